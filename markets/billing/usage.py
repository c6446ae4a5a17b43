"""What customers' meters recorded, and the sums and peaks of it that bills are made from."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial
from typing import Literal, NamedTuple, Protocol, Self, get_args

import numpy as np

from ...environment.core.arrays import BoolArray, FloatArray, IntArray
from ...environment.core.calendar import Calendar
from ...environment.core.errors import InputError
from ...environment.core.rows import EVERY, Index, Table, row_blocks
from .measures import HIGHEST, Measure, Reduction, mean_of_highest, slot_means
from .periods import MonthlyCalendar, clock_slots

type Flow = Literal["import", "export", "generation", "local_import", "local_export", "submeter"]
type Mix = tuple[tuple[Flow, float], ...]
"""A sum of flows, each times a number."""

FLOWS: tuple[Flow, ...] = get_args(Flow.__value__)
_MOST_REMEMBERED = 64
_LARGE = 1 << 22
"""So many values take longer to read again than one customer takes to bill."""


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


class _Reading(NamedTuple):
    """How a sum or a peak is made from the flows."""

    mix: Mix
    reduction: Reduction
    slots: IntArray | None = None
    """Of the clock, to average over first."""
    free_kwh: float | None = None
    """Only what lies above it counts."""
    then: Callable[[FloatArray], FloatArray] | None = None

    def fill(self, result: FloatArray, kwh: FloatArray) -> None:
        kwh = slot_means(kwh, self.slots)
        if self.free_kwh is not None:
            kwh = np.maximum(kwh - self.free_kwh, 0)
        result[:, self.reduction.groups] = self.reduction.of(kwh)

    def finish(self, result: FloatArray) -> FloatArray:
        if self.reduction.operation is np.maximum:
            result = np.maximum(result, 0)
        result = self.then(result) if self.then else result
        if not np.isfinite(result).all():
            raise InputError("The usage holds a value that is not a number. Fill the gap.")
        return result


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
    _memory: dict[Hashable, tuple[_Reading, FloatArray]] = field(
        default_factory=dict, init=False, repr=False
    )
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

    def read_ahead(self, ask: Callable[["Usage"], object]) -> None:
        """Make all the sums and peaks that `ask` will need in one pass, if that saves time.

        It finds out which they are by trying `ask` on the first customer.
        """
        if self._memory or len(self) < 2 or len(self) * len(self.calendar) < _LARGE:
            return
        given = {name: getattr(self, name) for name in ("pv_kwp", *(f"{f}_kwh" for f in FLOWS))}
        first = replace(self, **{name: v[:1] for name, v in given.items() if v is not None})
        ask(first)
        readings = [reading for reading, _ in first._memory.values()]
        values = zip(readings, self._read(readings, EVERY), strict=True)
        self._memory.update(zip(first._memory, values, strict=True))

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

        def plan() -> _Reading:
            factors = self.calendar.weights if prices is None else self.calendar.weights * prices
            return _Reading(((flow, 1.0),), Reduction(np.add, groups, count, factors))

        priced = None if prices is None else prices.tobytes()
        return self._remember((flow, groups.tobytes(), count, priced), plan)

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

        def plan() -> _Reading:
            slots = self._slots(minutes)
            if measure.above_kw is not None:
                sums = Reduction(np.add, groups, count, self.calendar.weights)
                return _Reading(mix, sums, slots, free_kwh=measure.above_kw * hours)
            to_kw = measure.weighted(np.full(len(groups), 1 / hours))
            if measure.slots is None:
                return _Reading(mix, Reduction(np.maximum, groups, count, to_kw), slots)
            inside, index = groups >= 0, np.full(len(groups), -1)
            cells = measure.slots[inside] * count + groups[inside]
            cells, index[inside] = np.unique(cells, return_inverse=True)
            mean = partial(
                mean_of_highest, groups=cells % count, count=count, highest=measure.highest
            )
            return _Reading(mix, Reduction(np.maximum, index, len(cells), to_kw), slots, then=mean)

        return self._remember((mix, groups.tobytes(), count, minutes, measure.key), plan)

    def power_kw(self, mix: Mix, minutes: int | None) -> FloatArray:
        """`[customers, intervals]`: the mean power in each interval's slot of `minutes`."""
        kwh = self._mixed(self._present(mix), EVERY)
        return slot_means(kwh, self._slots(minutes)) / self.calendar.step_hours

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
        bought = self._mixed((("import", 1.0), ("local_import", -1.0)), EVERY)
        sold = self._mixed((("export", 1.0), ("local_export", -1.0)), EVERY)
        net = slot_means(bought - sold, self._slots(60))
        return Usage(self.calendar, np.maximum(net, 0), np.maximum(-net, 0))

    def _slots(self, minutes: int | None) -> IntArray | None:
        if minutes and minutes > self.calendar.step_minutes:
            return clock_slots(self.calendar, minutes)
        return None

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

    def _remember(self, key: Hashable, plan: Callable[[], _Reading]) -> FloatArray:
        reading, value = self._memory.pop(key, None) or (plan(), None)
        outdated = self._outdated.pop(key, None)
        if value is None or (outdated is not None and outdated.all()):
            (value,) = self._read([reading], EVERY)
        elif outdated is not None and outdated.any():
            value = value.copy()
            (value[outdated],) = self._read([reading], np.flatnonzero(outdated))
        value.flags.writeable = False
        self._memory[key] = reading, value
        for stale in list(self._memory)[:-_MOST_REMEMBERED]:
            self._memory.pop(stale, None)
            self._outdated.pop(stale, None)
        return value

    def _read(self, readings: list[_Reading], rows: Index) -> list[FloatArray]:
        """A few rows at a time, so that all but the first read of them stays in the cache."""
        numbers = np.arange(len(self))[rows]
        results = [np.zeros((len(numbers), each.reduction.count)) for each in readings]
        mixes = dict.fromkeys(each.mix for each in readings)
        for block in row_blocks(len(numbers), len(self.calendar)):
            for mix in mixes:
                kwh = self._mixed(mix, block if rows is EVERY else numbers[block])
                for reading, result in zip(readings, results, strict=True):
                    if reading.mix == mix:
                        reading.fill(result[block], kwh)
        return [each.finish(result) for each, result in zip(readings, results, strict=True)]

    def _mixed(self, mix: Mix, rows: Index) -> FloatArray:
        terms = [
            kwh[rows] if factor == 1 else kwh[rows] * factor
            for flow, factor in mix
            if (kwh := self._kwh(flow)) is not None
        ]
        return sum(terms[1:], terms[0]) if terms else np.zeros_like(self.import_kwh[rows])
