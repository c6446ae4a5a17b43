"""Everyone's bills for one period, each under the tariff that the customer is on."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from ...environment.core.arrays import FloatArray
from ...markets.billing.bills import bill
from ...markets.billing.signals import Signals
from ...markets.billing.usage import Usage
from ...markets.tariffs.prices import PARTIES
from ...markets.tariffs.tariff import Tariff
from ..settings.contracts import STANDARD
from .cohort import Cohort


@dataclass(frozen=True)
class Ledger:
    """Money over the period. Every array has one entry per customer, cohort after cohort."""

    total: FloatArray
    paid_to: dict[str, FloatArray]
    lines: dict[str, FloatArray]
    notes: tuple[str, ...] = ()
    """Where these bills may differ from real ones."""

    @property
    def network_charges(self) -> FloatArray:
        return self.paid_to["dso"]

    def plus(self, line: str, party: str, amounts: FloatArray) -> Self:
        """With one more line, for something that is settled outside the tariff."""
        return replace(
            self,
            total=self.total + amounts,
            paid_to=self.paid_to | {party: self.paid_to.get(party, 0) + amounts},
            lines=self.lines | {line: self.lines.get(line, 0) + amounts},
        )


def bill_cohorts(
    cohorts: Sequence[Cohort],
    tariffs: Sequence[Tariff],
    signals: Signals,
    *,
    plain: Sequence[Mapping[str, int]] | None = None,
    at_first: bool = False,
) -> Ledger:
    """Bill the meters as they stand or as they would without PV and batteries.

    For that, `plain` gives the tariffs on offer to each cohort. Nobody is then grandfathered.
    `at_first` also leaves out all that has changed demand since the start.
    """
    count = sum(map(len, cohorts))
    total = np.zeros(count)
    paid_to = {party: np.zeros(count) for party in PARTIES}
    lines: dict[str, FloatArray] = defaultdict(lambda: np.zeros(count))
    first, notes = 0, []
    for number, cohort in enumerate(cohorts):
        usage, contracts = cohort.usage, cohort.contracts
        if plain:
            profiles = cohort.first_profiles if at_first else cohort.profiles
            usage, menu = profiles.plain_usage, plain[number]
            contracts = np.where(np.isin(contracts, [*menu.values()]), contracts, menu[STANDARD])
        for contract in np.unique(contracts):
            rows = np.flatnonzero(contracts == contract)
            own = _billed(tariffs[contract], usage, signals)
            notes += own.notes
            total[first + rows] = own.total[rows]
            for party, amounts in own.paid_to.items():
                paid_to[party][first + rows] = amounts[rows]
            for name, amounts in own.lines.items():
                lines[name][first + rows] = amounts[rows]
        first += len(cohort)
    return Ledger(total, paid_to, dict(lines), tuple(notes))


_last: WeakKeyDictionary[Usage, tuple[Tariff, Signals, Ledger]] = WeakKeyDictionary()


def _billed(tariff: Tariff, usage: Usage, signals: Signals) -> Ledger:
    """A period asks for the same bills several times, above all of those who never act."""
    last = _last.get(usage)
    if not (last and last[0] is tariff and last[1] is signals):
        bills = bill(tariff, usage, signals)
        paid_to = {party: bills.revenue(party) for party in PARTIES}
        lines = {k: np.ascontiguousarray(line).sum(axis=1) for k, line in bills.lines.items()}
        last = _last[usage] = tariff, signals, Ledger(bills.total, paid_to, lines, bills.notes)
    return last[2]
