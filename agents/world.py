"""What agents share: the calendar, the feeder, each other, the rules in force and the event log."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from mesa import Model

from ..environment.arrays import FloatArray
from ..environment.calendar import Calendar
from ..environment.grid import Feeder, Flow
from ..markets.billing import Signals
from ..markets.objective import bill_terms
from ..markets.tariff import Tariff
from ..markets.terms import BillTerms
from .cohort import Cohort
from .customers import Consumer
from .ledger import Ledger, bill_cohorts
from .money import money
from .optimisation import Asset
from .rules import Rules

if TYPE_CHECKING:
    from .dso import DSO
    from .market_operator import MarketOperator


class World(Model):
    """The state of a run. `scenarios.Simulation` fills it and schedules what happens in it."""

    dso: DSO
    operator: MarketOperator
    flow: Flow
    """The last power flow."""
    ledger: Ledger
    """The last bills."""

    def __init__(self, seed: int, rules: Rules, calendar: Calendar, feeder: Feeder) -> None:
        super().__init__(rng=seed)
        self.seed, self.rules, self.calendar, self.feeder = seed, rules, calendar, feeder
        self.period = 1
        self.cohorts: list[Cohort] = []
        self.customers: list[Consumer] = []
        """Cohort after cohort, row after row: the order of every array over customers."""
        self.contracts: list[Tariff] = [rules.contract()]
        """The tariffs that anyone has been on, before the DSO's fees. The last is today's."""
        self.tariffs: list[Tariff] = []
        """The same, as announced for this period."""
        self.signals = Signals(year_repeats=calendar.years == 1)
        self.offers: dict[str, tuple[Asset, Asset]] = {}
        """The PV and battery on sale this period, by group."""
        self.events: list[dict[str, Any]] = []
        self.notes: dict[str, None] = {}
        self.tables: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self._terms: dict[tuple[int, str], BillTerms] = {}

    def publish(self, tariffs: Sequence[Tariff], signals: Signals | None = None) -> None:
        """Make these the prices that customers plan on."""
        self.tariffs, self.signals = list(tariffs), signals or self.signals
        self._terms = {}

    def terms_of(self, customer: Consumer) -> BillTerms:
        """The customer's tariff, as its optimiser sees it."""
        cohort = customer.cohort
        contract, _ = key = (int(cohort.contracts[customer.row]), cohort.name)
        if key not in self._terms:
            most_kwh = cohort.group.most_kwh(cohort.profiles, *self.offers[cohort.name])
            terms = bill_terms(self.tariffs[contract], self.calendar, self.signals, most_kwh)
            self._terms[key] = terms
            self.notes |= dict.fromkeys(terms.approximations)
        return self._terms[key]

    def bill(self, tariffs: Sequence[Tariff] | None = None, *, plain: bool = False) -> Ledger:
        """Everyone's bills for what the meters read now. See `bill_cohorts`."""
        return bill_cohorts(self.cohorts, tariffs or self.tariffs, self.signals, plain=plain)

    def each(self, by_cohort: Iterable[np.ndarray]) -> np.ndarray:
        """One array over all customers, from one for each cohort."""
        return np.concatenate(list(by_cohort))

    @property
    def sums_kwh(self) -> FloatArray:
        """Imports, exports and generation of all customers together, `[3, intervals]`."""
        return np.sum([cohort.sums_kwh for cohort in self.cohorts], axis=0)

    @property
    def net_load_kw(self) -> FloatArray:
        import_kwh, export_kwh, _ = self.sums_kwh
        return (import_kwh - export_kwh) / self.calendar.step_hours

    def log(self, actor: str, event: str, message: str) -> None:
        """Add a plain sentence to the event log."""
        row = {"period": self.period, "tick": int(self.time), "actor": actor, "event": event}
        self.events.append(row | {"message": message})

    def note(self, caveat: str) -> None:
        """Tell readers of the result, once, about an assumption or a shortfall."""
        self.notes[caveat] = None

    def record(self, table: str, columns: Mapping[str, Any] | pd.DataFrame) -> None:
        """Add this period's rows to a table of the result."""
        rows = pd.DataFrame(columns).copy(deep=False)
        rows.insert(0, "period", self.period)
        self.tables[table].append(rows)

    def money(self, amount: float) -> str:
        return money(amount, self.rules.tariff.currency)
