"""What agents share: the calendar, the feeder, each other, the rules in force and the event log."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from mesa import Model
from mesa.discrete_space import Cell, Network

from ...environment.core.arrays import FloatArray
from ...environment.core.calendar import Calendar
from ...environment.core.weights import as_count, weighted_sum
from ...environment.grid import Connection, Feeder, Flow, power_flow
from ...markets.billing.signals import Signals
from ...markets.network.causation import energy_pricing
from ...markets.network.losses import Allocation, allocate_losses
from ...markets.network.wholesale import RealPrices
from ...markets.objective.terms import BillTerms
from ...markets.objective.unknowns import bill_terms
from ...markets.tariffs.money import money
from ...markets.tariffs.tariff import Tariff
from ..devices.units import Asset
from ..settings.adoption import Adoption
from ..settings.contracts import STANDARD
from ..settings.rules import Rules
from .cohort import Cohort, Member
from .ledger import Ledger, bill_cohorts
from .statement import Statement, Statements
from .timetable import Timetable


class World[Customer: Member](Model):
    """The state of a run. `scenarios.Simulation` fills it and schedules what happens in it."""

    flow: Flow
    """The last power flow."""
    allocation: Allocation
    """Its losses, shared out."""
    plain_flow: Flow
    """The flow on the same feeder without PV and batteries."""
    plain_allocation: Allocation
    ledger: Ledger
    """The last bills."""
    statements: Statements | None = None
    """Those of the last period billed."""
    real_prices: RealPrices
    """What energy and capacity cost society."""

    def __init__(self, seed: int, rules: Rules, calendar: Calendar, feeder: Feeder) -> None:
        super().__init__(rng=seed)
        self.seed, self.rules, self.calendar, self.feeder = seed, rules, calendar, feeder
        self.grid = Network(
            _numbered(feeder), random=self.random, layout=dict(enumerate(feeder.layout().values()))
        )
        """The feeder, with a cell for each bus."""
        self.timetable = Timetable(days=int(calendar.day_index[-1]) + 1)
        self.period = 1
        self.cohorts: list[Cohort] = []
        self.customers: list[Customer] = []
        """Cohort after cohort, row after row: the order of every array over customers."""
        self.contracts: list[Tariff] = [rules.contract()]
        """The tariffs that anyone has been on, before the DSO's fees. The last is today's."""
        self.tariffs: list[Tariff] = []
        """The same, as announced for this period."""
        self.menus: dict[str, dict[str, int]] = {}
        """Which of them are on offer, by group and name, to the groups that have their own."""
        self.signals = Signals(year_repeats=calendar.years == 1)
        self.offers: dict[str, dict[str, Asset]] = {}
        """What is on sale this period, by group and device."""
        self.restated: dict[tuple[str, int], Statement | None] = {}
        """The statements that a user's code has set since the last bills, by group and row."""
        self.events: list[dict[str, Any]] = []
        self.notes: dict[str, None] = {}
        self.tables: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self._flows: dict[tuple[Feeder | Connection, ...], Flow] = {}
        self._allocations: dict[tuple[Flow, str, float | None], Allocation] = {}
        self._forecast: Signals | None = None
        self._terms: dict[tuple[int, str | None], BillTerms] = {}

    # Prices and bills

    def make_offers(self) -> None:
        technology, years = self.rules.technology, self.calendar.years
        self.offers = {c.name: c.group.offer(technology, self.period, years) for c in self.cohorts}

    def adoption_of(self, cohort: Cohort) -> Adoption:
        return self.rules.adoption.amended(cohort.group.adoption)

    def menu_of(self, cohort: Cohort) -> dict[str, int]:
        """The contracts on offer to a group, by name."""
        return self.menus.get(cohort.name) or {STANDARD: len(self.contracts) - 1}

    def change_tariff(
        self,
        tariff: Tariff,
        grandfather: bool,
        menus: Mapping[str, Mapping[str, Tariff]] | None = None,
    ) -> None:
        """Make `tariff` today's and, if given, `menus` those of groups.

        All move to the new tariff of the same name, or else to the standard one. Those who own PV
        or a battery do not, if they are grandfathered.
        """
        before = {cohort: self.menu_of(cohort) for cohort in self.cohorts}
        if menus is not None:
            self.menus = {}
        for group, menu in (menus or {}).items():
            self.menus[group] = {name: len(self.contracts) + n for n, name in enumerate(menu)}
            self.contracts += menu.values()
        self.contracts.append(tariff)
        moves: dict[tuple[Cohort, int], tuple[int, bool]] = {}
        for cohort, menu in before.items():
            after = self.menu_of(cohort)
            for name, old in menu.items():
                new = after.get(name, after[STANDARD])
                moves[cohort, old] = new, self.contracts[new] == self.contracts[old]
        for customer in self.customers:
            cohort, row = customer.cohort, customer.row
            new, is_same = moves.get((cohort, int(cohort.contracts[row])), (None, False))
            is_spared = grandfather and customer.kind != "consumer" and not is_same
            if new is not None and not is_spared:
                cohort.contracts[row] = new

    @contextmanager
    def supposing(self) -> Iterator[None]:
        """Rules, tariffs and who is on which are as before once this block ends."""
        state, contracts = dict(vars(self)), [cohort.contracts.copy() for cohort in self.cohorts]
        vars(self).update(
            {k: each.copy() for k, each in state.items() if type(each) in (list, dict)}
        )
        try:
            yield
        finally:
            vars(self).update(state)
            for cohort, own in zip(self.cohorts, contracts, strict=True):
                cohort.contracts = own

    def publish(
        self,
        tariffs: Sequence[Tariff],
        signals: Signals | None = None,
        forecast: Signals | None = None,
    ) -> None:
        """Make these the prices that customers plan on. Controllers go by `forecast`, if given."""
        self.tariffs, self.signals = list(tariffs), signals or self.signals
        self._forecast, self._terms = forecast, {}

    def terms_of(self, customer: Member) -> BillTerms:
        """The customer's tariff, as its optimiser sees it."""
        cohort = customer.cohort
        contract, _ = key = (int(cohort.contracts[customer.row]), cohort.name)
        if key not in self._terms:
            self._terms[key] = self.terms_under(self.tariffs[contract], cohort, self.signals)
        return self._terms[key]

    @property
    def is_approximate(self) -> bool:
        """Whether any optimiser has seen terms this period that are not exactly its bill."""
        return any(terms.approximations for terms in self._terms.values())

    def terms_under(self, tariff: Tariff, cohort: Cohort, signals: Signals) -> BillTerms:
        """Any tariff, as the optimisers of a group would see it."""
        most_kwh = cohort.profiles.most_kwh(cohort.group, self.offers[cohort.name])
        terms = bill_terms(tariff, self.calendar, signals, most_kwh)
        self.notes |= dict.fromkeys(terms.approximations)
        return terms

    def expected_terms_of(self, customer: Member) -> BillTerms:
        """`terms_of`, at the forecast prices where the final ones are not known yet."""
        if self._forecast is None:
            return self.terms_of(customer)
        contract, _ = key = (int(customer.cohort.contracts[customer.row]), None)
        if key not in self._terms:
            self._terms[key] = bill_terms(self.tariffs[contract], self.calendar, self._forecast)
        return self._terms[key]

    def bill(
        self,
        tariffs: Sequence[Tariff] | None = None,
        *,
        plain: bool = False,
        at_first: bool = False,
    ) -> Ledger:
        """Everyone's bills for what the meters read now. See `bill_cohorts`."""
        menus = [self.menu_of(cohort) for cohort in self.cohorts] if plain else None
        return bill_cohorts(
            self.cohorts, tariffs or self.tariffs, self.signals, plain=menus, at_first=at_first
        )

    def with_losses(self, ledger: Ledger, allocation: Allocation) -> Ledger:
        if not self.rules.losses.billed:
            return ledger
        amounts = self.each(allocation.kwh) * self.rules.losses.price_per_kwh
        return ledger.plus("allocated losses", "dso", amounts)

    # The feeder

    def cell_of(self, bus: Any) -> Cell:
        """The cell of the bus with this index in `feeder.buses`."""
        return self.grid[bus]

    def rebuild(self, feeder: Feeder) -> None:
        """Put other branches between the same buses."""
        if feeder is not self.feeder:
            self.feeder, self.grid.G = feeder, _numbered(feeder)

    @property
    def connections(self) -> list[Connection]:
        return [cohort.connection for cohort in self.cohorts]

    @property
    def plain_connections(self) -> list[Connection]:
        return [cohort.plain_connection for cohort in self.cohorts]

    def solve_flows(self) -> None:
        """Run the power flow on the meters as they stand, and the plain one, if they changed."""
        feeder, calendar = self.feeder, self.calendar
        actual, plain = (feeder, *self.connections), (feeder, *self.plain_connections)
        self._flows = flows = {
            key: self._flows[key] for key in self._flows.keys() & {actual, plain}
        }
        if actual not in flows:
            loss_share = self.rules.dso.link.loss_share
            pricing = energy_pricing(self.net_load_kw, self.real_prices, loss_share)
            flows[actual] = power_flow(feeder, calendar, self.connections, pricing)
        if plain not in flows:
            flows[plain] = power_flow(feeder, calendar, self.plain_connections)
        self.flow, self.plain_flow = flows[actual], flows[plain]

    def share_losses(self) -> None:
        losses, weights = self.rules.losses, self.weights
        known, self._allocations = self._allocations, {}

        def shared(
            connections: list[Connection], flow: Flow, last: Allocation | None
        ) -> Allocation:
            factor = losses.factor_after(last)
            key = (flow, losses.rule, factor)
            known[key] = self._allocations[key] = known.get(key) or allocate_losses(
                losses.rule, self.calendar, connections, flow, factor, weights
            )
            return known[key]

        last = (self.allocation, self.plain_allocation) if self.period > 1 else (None, None)
        self.allocation = shared(self.connections, self.flow, last[0])
        self.plain_allocation = shared(self.plain_connections, self.plain_flow, last[1])
        if self.allocation.fallbacks:
            self.note(f'Where the loss rule "{losses.rule}" divides by zero, it shares by imports.')

    def each(self, by_cohort: Iterable[np.ndarray]) -> np.ndarray:
        """One array over all customers, from one for each cohort."""
        return np.concatenate(list(by_cohort))

    @property
    def weights(self) -> FloatArray:
        """How many real customers each one stands for."""
        return self.each(cohort.weights for cohort in self.cohorts)

    @property
    def mean_weight(self) -> float:
        """The feeder carries the sample as it is, so it stands for this many like it."""
        return float(self.weights.mean())

    def count(self, among: np.ndarray | bool = True) -> float:
        """How many real customers there are in the mask `among`."""
        return as_count(np.sum(self.weights * among))

    def summed(self, series: FloatArray) -> FloatArray:
        """Over all real customers, from `[customers, intervals]`."""
        return weighted_sum(series, self.weights)

    def total(self, by_customer: np.ndarray) -> float:
        return float(np.sum(self.weights * by_customer))

    def mean(self, by_customer: np.ndarray, among: np.ndarray | bool = True) -> float:
        """Over the customers in the mask `among`; NaN if there are none."""
        weights = self.weights * among
        return float(np.sum(weights * by_customer) / weights.sum()) if weights.any() else np.nan

    @property
    def sums_kwh(self) -> FloatArray:
        """Imports, exports and generation of all real customers, `[3, intervals]`."""
        return np.sum([cohort.sums_kwh for cohort in self.cohorts], axis=0)

    @property
    def losses_kwh(self) -> FloatArray:
        """By interval, of all the feeders that this one stands for."""
        return self.flow.losses_kwh * self.mean_weight

    @property
    def net_load_kw(self) -> FloatArray:
        import_kwh, export_kwh, _ = self.sums_kwh
        return (import_kwh - export_kwh) / self.calendar.step_hours

    # The record

    def log(self, actor: str, event: str, message: str) -> None:
        """Add a plain sentence to the event log."""
        tick = self.timetable.tick(self.time)
        row = {"period": self.period, "tick": tick, "actor": actor, "event": event}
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


def _numbered(feeder: Feeder) -> "nx.Graph[int]":
    """Mesa's renderers need nodes that are whole numbers, so each keeps its name as `bus`."""
    named: nx.Graph[Any] = feeder.graph
    return nx.convert_node_labels_to_integers(named, label_attribute="bus")
