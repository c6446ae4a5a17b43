"""What customers' meters recorded, and the sums and peaks of it that bills are made from."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Literal, Protocol, Self, get_args

import numpy as np

from ...environment.core.arrays import BoolArray, FloatArray, IntArray
from ...environment.core.calendar import Calendar
from ...environment.core.errors import InputError
from ...environment.core.rows import EVERY, Index, Table, row_blocks
from .measures import HIGHEST, Measure, mean_of_highest
from .periods import MonthlyCalendar, clock_slots

type Flow = Literal["import", "export", "generation", "local_import", "local_export", "submeter"]
type Mix = tuple[tuple[Flow, float], ...]
"""A sum of flows, each times a number."""

FLOWS: tuple[Flow, ...] = get_args(Flow.__value__)
_MOST_REMEMBERED = 64


class Readings(Protocol):
    """All that a bill asks of a meter. `Usage` answers in numbers, an optimiser in unknowns.

    `groups` gives each interval a group from 0 to `count − 1`, or −1 to leave it out.
    """

    @property
    def calendar(self) -> Calendar: ...

    def sums(
        self, flow: Flow, groups: IntArray, count: int, prices: FloatArray | None = None
    ) -> FloatArray:
        """`[customers, count]`: the kWh of each group, or their worth at `prices`."""
        ...

    def peaks(
        self,
        mix: Mix,
        groups: IntArray,
        count: int,
        minutes: int | None,
        measure: Measure = HIGHEST,
    ) -> FloatArray:
        """`[customers, count]`: each group's `measure` of its mean powers over `minutes`."""
        ...

    def installed_kwp(self) -> FloatArray:
        """`[customers]`: the size of the PV."""
        ...

    def netted_by_hour(self) -> "Readings":
        """What is left of the trade with the supplier if each hour's exports cancel its imports."""
        ...


@dataclass(frozen=True, eq=False)
class Usage:
    """The kWh of customers, each flow `[customers, intervals]`.

    The arrays are not copied and must not change: sums and peaks are remembered, so that billing
    the same usage again at other prices does not read them a second time.
    """

    calendar: Calendar
    import_kwh: Table
    export_kwh: Table | None = None
    generation_kwh: Table | None = None
    """PV output after curtailment. If left out, it is zero unless there are signs of PV."""
    pv_kwp: FloatArray | None = None
    """`[customers]`. If left out, it is zero unless there are signs of PV."""
    local_import_kwh: FloatArray | None = None
    """The part of the imports that was bought on a local market."""
    local_export_kwh: FloatArray | None = None
    """The part of the exports that was sold there."""
    submeter_kwh: FloatArray | None = None
    """What a meter of its own read for one device, such as a heat pump. It is part of the rest."""
    _memory: dict[Hashable, FloatArray] = field(default_factory=dict, init=False, repr=False)
    _outdated: dict[Hashable, BoolArray] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        expected = (len(self), len(self.calendar))
        for flow in FLOWS:
            if (kwh := self._kwh(flow)) is not None and np.shape(kwh) != expected:
                raise InputError(
                    f"{flow}_kwh has the shape {np.shape(kwh)}. Give one row for each customer "
                    f"and one column for each of the {len(self.calendar)} intervals."
                )
        if self.pv_kwp is not None and np.shape(self.pv_kwp) != (len(self),):
            raise InputError(f"pv_kwp needs one size for each of the {len(self)} customers.")

    @classmethod
    def of_months(
        cls,
        first: date,
        import_kwh: FloatArray,
        export_kwh: FloatArray | None = None,
        generation_kwh: FloatArray | None = None,
        pv_kwp: FloatArray | None = None,
    ) -> Self:
        """Usage from totals, `[customers, months]`, for tariffs that need no hours or peaks."""
        calendar = MonthlyCalendar.of_months(first, np.shape(import_kwh)[-1])
        return cls(calendar, import_kwh, export_kwh, generation_kwh, pv_kwp)

    def following(self, earlier: "Usage", changed: BoolArray) -> Self:
        """Take over the sums and peaks of a usage that differs only in the `changed` customers."""
        for key, value in list(earlier._memory.items()):
            self._memory[key] = value
            self._outdated[key] = changed | earlier._outdated.get(key, False)
        return self

    def __len__(self) -> int:
        return len(self.import_kwh)

    @cached_property
    def imports_kwh(self) -> FloatArray:
        """`[customers]`: the imports of the whole period."""
        return self._total("import")

    @cached_property
    def exports_kwh(self) -> FloatArray:
        """`[customers]`: the exports of the whole period."""
        return self._total("export")

    @cached_property
    def peaks_kw(self) -> FloatArray:
        """`[customers]`: the highest import power."""
        return self.peaks((("import", 1.0),), np.zeros(len(self.calendar), np.int64), 1, None)[:, 0]

    def sums(
        self, flow: Flow, groups: IntArray, count: int, prices: FloatArray | None = None
    ) -> FloatArray:
        if self._known(flow) is None:
            return np.zeros((1, count))

        def compute(rows: Index) -> FloatArray:
            factors = self.calendar.weights if prices is None else self.calendar.weights * prices
            return self._reduce(rows, np.add, ((flow, 1.0),), groups, count, factors)

        priced = None if prices is None else prices.tobytes()
        return self._remember((flow, groups.tobytes(), count, priced), compute)

    def peaks(
        self,
        mix: Mix,
        groups: IntArray,
        count: int,
        minutes: int | None,
        measure: Measure = HIGHEST,
    ) -> FloatArray:
        if isinstance(self.calendar, MonthlyCalendar):
            raise InputError("Monthly totals do not show peaks. Give usage by the interval.")
        mix, hours = self._present(mix), self.calendar.step_hours
        longer = minutes if minutes and minutes > self.calendar.step_minutes else None

        def highest(rows: Index, groups: IntArray, count: int) -> FloatArray:
            to_kw = measure.weighted(np.full(len(groups), 1 / hours))
            return np.maximum(self._reduce(rows, np.maximum, mix, groups, count, to_kw, longer), 0)

        def compute(rows: Index) -> FloatArray:
            if measure.above_kw is not None:
                weights, free_kwh = self.calendar.weights, measure.above_kw * hours
                return self._reduce(rows, np.add, mix, groups, count, weights, longer, free_kwh)
            if measure.slots is None:
                return highest(rows, groups, count)
            inside, slots = groups >= 0, np.full(len(groups), -1)
            cells = measure.slots[inside] * count + groups[inside]
            cells, slots[inside] = np.unique(cells, return_inverse=True)
            by_slot = highest(rows, slots, len(cells))
            return mean_of_highest(by_slot, cells % count, count, measure.highest)

        return self._remember((mix, groups.tobytes(), count, minutes, measure.key), compute)

    def power_kw(self, mix: Mix, minutes: int | None) -> FloatArray:
        """`[customers, intervals]`: the mean power in each interval's slot of `minutes`."""
        kwh = self._mixed(self._present(mix), slice(None))
        is_longer = minutes is not None and minutes > self.calendar.step_minutes
        return (self._averaged(kwh, minutes or 0) if is_longer else kwh) / self.calendar.step_hours

    def installed_kwp(self) -> FloatArray:
        if self.pv_kwp is not None:
            return np.asarray(self.pv_kwp, dtype=float)
        if self.exports_kwh.any() or (
            self.generation_kwh is not None and self.generation_kwh.any()
        ):
            raise InputError(
                "The tariff has a charge per kWp, but the size of the PV is not known. "
                "Give pv_kwp (--pv-kwp)."
            )
        return np.zeros(len(self))

    def netted_by_hour(self) -> "Usage":
        return self._netted_by_hour

    @cached_property
    def _netted_by_hour(self) -> "Usage":
        bought = self._mixed((("import", 1.0), ("local_import", -1.0)), slice(None))
        sold = self._mixed((("export", 1.0), ("local_export", -1.0)), slice(None))
        net = self._averaged(bought - sold, 60)
        return Usage(self.calendar, np.maximum(net, 0), np.maximum(-net, 0))

    def _kwh(self, flow: Flow) -> Table | None:
        return getattr(self, f"{flow}_kwh")

    def _present(self, mix: Mix) -> Mix:
        return tuple(term for term in mix if term[1] and self._known(term[0]) is not None)

    def _known(self, flow: Flow) -> Table | None:
        """A flow, or None if it is zero."""
        kwh = self._kwh(flow)
        has_pv = self.pv_kwp is not None and np.any(self.pv_kwp)
        if kwh is None and flow == "generation" and (has_pv or self.exports_kwh.any()):
            raise InputError(
                "The tariff bills generation or total consumption, which imports and exports "
                "do not show. Give generation_kwh (--pv and --pv-kwp)."
            )
        return kwh

    def _total(self, flow: Flow) -> FloatArray:
        total = self.sums(flow, np.zeros(len(self.calendar), np.int64), 1)[:, 0]
        return total + np.zeros(len(self))

    def _remember(self, key: Hashable, compute: Callable[[Index], FloatArray]) -> FloatArray:
        value, outdated = self._memory.pop(key, None), self._outdated.pop(key, None)
        if value is None or (outdated is not None and outdated.all()):
            value = _checked(compute(EVERY))
        elif outdated is not None and outdated.any():
            value = value.copy()
            value[outdated] = _checked(compute(np.flatnonzero(outdated)))
        value.flags.writeable = False
        self._memory[key] = value
        for stale in list(self._memory)[:-_MOST_REMEMBERED]:
            self._memory.pop(stale, None)
            self._outdated.pop(stale, None)
        return value

    def _mixed(self, mix: Mix, rows: Index) -> FloatArray:
        terms = [
            kwh[rows] if factor == 1 else kwh[rows] * factor
            for flow, factor in mix
            if (kwh := self._kwh(flow)) is not None
        ]
        return sum(terms[1:], terms[0]) if terms else np.zeros_like(self.import_kwh[rows])

    def _averaged(self, kwh: FloatArray, minutes: int) -> FloatArray:
        """Each interval's kWh replaced by the mean of its slot of the clock."""
        slots = clock_slots(self.calendar, minutes)
        return (np.add.reduceat(kwh, _starts(slots), axis=1) / np.bincount(slots))[:, slots]

    def _reduce(
        self,
        rows: Index,
        operation: np.ufunc,
        mix: Mix,
        groups: IntArray,
        count: int,
        factors: FloatArray,
        minutes: int | None = None,
        free_kwh: float | None = None,
    ) -> FloatArray:
        """Reduce `kWh × factors` by group: first each run of like intervals, then the runs.

        With `free_kwh`, only what lies above it counts. A few rows at a time, so that all but the
        first read stays in the cache.
        """
        runs = np.union1d(_starts(groups), _starts(factors))
        order = np.argsort(groups[runs], kind="stable")
        order = order[groups[runs][order] >= 0]
        numbers = np.arange(len(self))[rows]
        result = np.zeros((len(numbers), count))
        if not len(order):
            return result
        group_of_run, factor_of_run = groups[runs][order], factors[runs][order]
        firsts = _starts(group_of_run)
        for block in row_blocks(len(numbers), len(groups)):
            kwh = self._mixed(mix, block if rows is EVERY else numbers[block])
            if minutes:
                kwh = self._averaged(kwh, minutes)
            if free_kwh is not None:
                kwh = np.maximum(kwh - free_kwh, 0)
            if len(runs) < len(groups):
                kwh = operation.reduceat(kwh, runs, axis=1, dtype=float)
            by_run = kwh.take(order, axis=1) * factor_of_run
            result[block, group_of_run[firsts]] = operation.reduceat(by_run, firsts, axis=1)
        return result


def _checked(values: FloatArray) -> FloatArray:
    if not np.isfinite(values).all():
        raise InputError("The usage holds a value that is not a number. Fill the gap.")
    return values


def _starts(values: IntArray | FloatArray) -> IntArray:
    """Where each run of equal values starts."""
    return np.flatnonzero(np.append(True, values[1:] != values[:-1]))
