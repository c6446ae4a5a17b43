"""The kWh that charges are due on: as metered, and after exports have been netted off.

Volumes are `[customers, spans, classes]`. A span is a bill, or a day under daily netting. A class
is all the intervals in which every charge has one rate.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...environment.core.arrays import FloatArray, IntArray
from ...environment.core.calendar import Calendar
from ..tariffs.charges import FuelClause, Rate, VolumetricCharge
from ..tariffs.day_sets import SpecialDays
from ..tariffs.export import Export
from ..tariffs.prices import Basis
from ..tariffs.tariff import EXPORT_LINE, Tariff
from ..tariffs.windows import Times, covered
from .netting import CreditAccount, carry_credit
from .periods import Periods
from .piecewise import apportion, positive, ratio, sum_last, worth_of_part
from .signals import Signals
from .usage import Flow, Readings

OUTSIDE = -1
"""The rate where a charge does not apply. Rate 0 is its own price, and `rates` count from 1."""

_MIXED_RATES = (
    "Where kWh of different prices are netted together, what is left is priced by the hours of "
    "each price, not by the customer's kWh at it."
)


@dataclass(frozen=True, eq=False)
class Cells:
    """The calendar, cut by span and class."""

    index: IntArray
    """The cell of each interval: span × classes + class."""
    hours: FloatArray
    """`[spans, classes]`."""
    rates: IntArray
    """`[charges, classes]`: the rate that each charge has in each class."""
    first_spans: IntArray
    """The first span of each bill."""


def rates_of(priced: VolumetricCharge | Export) -> tuple[Rate, ...]:
    return () if isinstance(priced, FuelClause) else priced.rates


class Volumes:
    """The kWh of some customers, in the terms of one tariff."""

    def __init__(self, tariff: Tariff, meter: Readings, periods: Periods, signals: Signals) -> None:
        self.meter, self.periods, self.signals = meter, periods, signals
        self.tariff, self.export, self.offsets = tariff, tariff.export, tariff.offset_names
        charges = [charge for charge in tariff.charges if isinstance(charge, VolumetricCharge)]
        schedules = {
            each.name: (each.times, *(r.times for r in rates_of(each))) for each in charges
        }
        schedules[EXPORT_LINE] = (Times(), *(rate.times for rate in self.export.rates))
        for account in self.export.accounts:
            schedules[account.name] = (Times(), *(rate.times for rate in account.rates))
        daily = self.export.nets_over == "day"
        self.cells = _cells(periods, daily, tariff.special_days, tuple(schedules.values()))
        self.rates = dict(zip(schedules, self.cells.rates, strict=True))

        self.ledger: CreditAccount | None = None
        self._left: dict[Flow, FloatArray] = {}
        if self.export.nets_over in ("day", "bill"):
            netted = [c for c in charges if c.name in self.offsets or c.basis == "offset"]
            self._net(self._pools(netted))

    def due(
        self, basis: Basis, party: str, offset: bool, prices: FloatArray | None = None
    ) -> FloatArray:
        """The kWh that a party's charge is due on, or their worth at `prices`.

        `offset` says whether netting may lower the charge.
        """
        if basis in ("exports", "generation", "submeter"):
            return self.metered("export" if basis == "exports" else basis, prices)
        if basis == "offset":
            return self.traded("import", prices) - self.left("import", prices)
        sells_all = self.export.scheme == "buy_all_sell_all"
        kwh = (self.left if basis == "net" and offset else self.traded)("import", prices)
        if basis == "consumption" or (basis == "net" and sells_all):
            kwh = kwh + self.metered("generation", prices) - self.metered("export", prices)
        return _plus(kwh, self.signals.local_share(party), self.metered("local_import", prices))

    def counted_exports(self, party: str, prices: FloatArray | None = None) -> FloatArray:
        """Exports, with as much of local sales as the party counts of local purchases."""
        local = self.metered("local_export", prices)
        return _plus(self.traded("export", prices), self.signals.local_share(party), local)

    def sold(self, prices: FloatArray | None = None) -> FloatArray:
        """The kWh that earn the export price, or their worth at `prices`."""
        if self.export.scheme == "buy_all_sell_all":
            return self.metered("generation", prices) - self.metered("local_export", prices)
        return self.left("export", prices)

    def metered(self, flow: Flow, prices: FloatArray | None = None) -> FloatArray:
        return self._read(self.meter, flow, prices)

    def traded(self, flow: Flow, prices: FloatArray | None = None) -> FloatArray:
        """Imports or exports without the local market's."""
        local = self.metered("local_import" if flow == "import" else "local_export", prices)
        return _plus(self.metered(flow, prices), -1.0, local)

    def left(self, flow: Flow, prices: FloatArray | None = None) -> FloatArray:
        """The traded imports or exports that netting leaves."""
        if self.export.nets_over == "interval":
            return self.traded(flow, prices)
        if self.export.nets_over == "hour":
            return self._read(self.meter.netted_by_hour(), flow, prices)
        if prices is None:
            return self._left[flow]
        calendar, hours = self.meter.calendar, self.cells.hours
        hourly = prices * calendar.weights * calendar.step_hours
        mean = ratio(np.bincount(self.cells.index, hourly, hours.size).reshape(hours.shape), hours)
        whole, worth = self.traded(flow), self.traded(flow, prices)
        return worth_of_part(self._left[flow], whole, worth, mean, _MIXED_RATES)

    def by_bill(self, by_span: FloatArray) -> FloatArray:
        """Sum along the second axis, from spans to bills."""
        if len(self.cells.first_spans) == by_span.shape[1]:
            return by_span
        return np.add.reduceat(by_span, self.cells.first_spans, axis=1)

    def _read(self, meter: Readings, flow: Flow, prices: FloatArray | None) -> FloatArray:
        hours = self.cells.hours
        return meter.sums(flow, self.cells.index, hours.size, prices).reshape(-1, *hours.shape)

    def _pools(self, netted: list[VolumetricCharge]) -> list[list[int]]:
        """The classes that are netted together: one pool for each time-of-use period."""
        pools: dict[Hashable, list[int]] = {}
        for number in range(self.cells.hours.shape[1]):
            rates = [(charge, int(self.rates[charge.name][number])) for charge in netted]
            if self.export.carries_kwh:
                key = frozenset(_time_of_use(*each) for each in rates) - {()}
            else:
                key = tuple(rate for _, rate in rates)
            pools.setdefault(key, []).append(number)
        return list(pools.values())

    def _net(self, pools: list[list[int]]) -> None:
        """Cancel imports against exports in each span and pool, and then against kWh credit."""
        imports, exports = self.traded("import"), self.traded("export")
        gross = imports - exports
        net = np.stack([gross[..., pool].sum(axis=-1) for pool in pools], axis=-1)
        deficit = positive(net)
        surplus = deficit - net
        if self.export.carries_kwh:
            repeats = self.signals.year_repeats
            pooled = carry_credit(surplus, deficit, self.export, self.periods, repeats)
            deficit = deficit - pooled.used
            entries = {name: sum_last(kwh) for name, kwh in pooled.entries.items()}
            self.ledger = CreditAccount("kwh", **entries)
        self._left["import"] = self._spread(deficit, imports, pools)
        self._left["export"] = self._spread(surplus, exports, pools)

    def _spread(self, by_pool: FloatArray, parts: FloatArray, pools: list[list[int]]) -> FloatArray:
        by_class = np.zeros((len(by_pool), *self.cells.hours.shape), dtype=by_pool.dtype)
        for number, pool in enumerate(pools):
            by_class[..., pool] = apportion(
                by_pool[..., number], parts[..., pool], self.cells.hours[:, pool], _MIXED_RATES
            )
        return by_class


def _plus(kwh: FloatArray, share: float, local_kwh: FloatArray) -> FloatArray:
    return kwh + share * local_kwh if share and local_kwh.any() else kwh


def _time_of_use(charge: VolumetricCharge, rate: int) -> tuple[str, ...]:
    """What tells a rate from others whatever the season, as kWh credit outlasts the season."""
    if rate == OUTSIDE:
        return ()
    words = [charge.hours, charge.days, charge.day_set]
    if rate:
        own = rates_of(charge)[rate - 1]
        words += [own.name] if own.name else [own.hours, own.days, own.day_set]
    return tuple(word for word in words if word)


@lru_cache(maxsize=64)
def _cells(
    periods: Periods,
    daily: bool,
    special: SpecialDays,
    schedules: tuple[tuple[Times, ...], ...],
) -> Cells:
    calendar = periods.calendar
    rates = np.stack([_rate_by_interval(each, calendar, special) for each in schedules])
    classes = np.zeros(len(calendar), dtype=np.int64)
    for rate in rates:
        classes = np.unique(classes * (rate.max() + 2) + rate + 1, return_inverse=True)[1]
    examples = np.unique(classes, return_index=True)[1]

    spans = calendar.day_index if daily else periods.index
    index = spans * len(examples) + classes
    size = (spans[-1] + 1) * len(examples)
    hours = np.bincount(index, calendar.weights * calendar.step_hours, size).astype(float)
    first_spans = spans[np.unique(periods.index, return_index=True)[1]]
    return Cells(index, hours.reshape(-1, len(examples)), rates[:, examples], first_spans)


def _rate_by_interval(
    schedule: tuple[Times, ...], calendar: Calendar, special: SpecialDays
) -> IntArray:
    rate = np.zeros(len(calendar), dtype=np.int64)
    for number in range(len(schedule) - 1, 0, -1):
        rate[covered(schedule[number], calendar, special)] = number
    return np.where(covered(schedule[0], calendar, special), rate, OUTSIDE)
