"""How a series of readings becomes the sums and peaks that charges are on."""

import sys
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from ...environment.core.arrays import FloatArray, IntArray, frozen, run_starts
from ...environment.core.compiled import compiled

_LONGEST_SHORT_RUN = 129
"""NumPy sums a longer run in halves, and its cost for each run then matters little."""


@dataclass(frozen=True, eq=False)
class Measure:
    """The mean of the `highest` weighted powers in a window, with at most one from each slot.

    With `above_kw`, it is instead the kWh drawn above that power. Both are convex in the powers,
    and never fall as one of them grows.
    """

    weights: FloatArray | None = None
    """`[intervals]`."""
    highest: int = 1
    slots: IntArray | None = None
    """`[intervals]`, never falling: such as the day of each. Needed if `highest` is above 1."""
    above_kw: float | None = None

    @property
    def key(self) -> Hashable:
        arrays = (None if each is None else each.tobytes() for each in (self.weights, self.slots))
        return (*arrays, self.highest, self.above_kw)

    def counted(self, kw: FloatArray, window: IntArray) -> IntArray:
        """Which of the intervals in `window` set the measure: the highest first, for a peak."""
        if self.above_kw is not None:
            return window[kw[window] > self.above_kw]
        ranked = window[np.argsort(-self.weighted(kw)[window], kind="stable")]
        if self.slots is not None:
            ranked = ranked[np.sort(np.unique(self.slots[ranked], return_index=True)[1])]
        return ranked[: self.highest]

    def of(self, kw: FloatArray, window: IntArray, hours: FloatArray) -> float:
        """The measure of one customer's powers. `hours` is what each interval stands for."""
        if self.above_kw is not None:
            return float((np.maximum(kw[window] - self.above_kw, 0) * hours[window]).sum())
        if self.highest == 1 and len(window):  # needs no ranking
            return float(self.weighted(kw)[window].max())
        counted = self.counted(kw, window)
        return float(self.weighted(kw)[counted].mean()) if len(counted) else 0.0

    def weighted(self, kw: FloatArray) -> FloatArray:
        return kw if self.weights is None else kw * self.weights


HIGHEST = Measure()
"""The plain peak."""


def mean_of_highest(by_slot: FloatArray, groups: IntArray, count: int, highest: int) -> FloatArray:
    """`[customers, count]` from `[customers, slots]`. A group with fewer slots uses them all."""
    means = np.zeros((len(by_slot), count))
    for group in np.unique(groups):
        means[:, group] = np.sort(by_slot[:, groups == group], axis=1)[:, -highest:].mean(axis=1)
    return means


def slot_means(kwh: FloatArray, slots: IntArray | None) -> FloatArray:
    """Each interval's kWh replaced by the mean of its slot, if there are slots."""
    if slots is None:
        return kwh
    return (np.add.reduceat(kwh, run_starts(slots), axis=1) / np.bincount(slots))[:, slots]


class Reduction:
    """The sum or the maximum of `kWh × factors` in each group. Group −1 is left out.

    It takes two steps: over each run of like intervals, and then over each group's runs.
    """

    def __init__(
        self, operation: np.ufunc, groups: IntArray, count: int, factors: FloatArray
    ) -> None:
        self.operation, self.count, self._runs = operation, count, run_starts(groups, factors)
        order = np.argsort(groups[self._runs], kind="stable")
        self._order = order[groups[self._runs[order]] >= 0]
        starts = self._runs[self._order]
        self._factors = factors[starts]
        self.groups, self._firsts = np.unique(groups[starts], return_index=True)

        sizes, in_time = np.diff(self._runs, append=len(groups))[self._order], np.argsort(starts)
        self._short_runs = None
        # Numba takes a second to load, which few bills repay. Every simulation has loaded it.
        if "numba" in sys.modules and 1 < sizes.max(initial=0) <= _LONGEST_SHORT_RUN:
            self._short_runs = starts[in_time], sizes[in_time], in_time

    def of(self, kwh: FloatArray) -> FloatArray:
        """`[rows, self.groups]`, which are the groups that have any interval."""
        return self.operation.reduceat(self._by_run(kwh), self._firsts, axis=1)

    def _by_run(self, kwh: FloatArray) -> FloatArray:
        if self._short_runs:
            kernel = _sum_runs if self.operation is np.add else _top_runs
            return kernel(frozen(kwh), *self._short_runs, self._factors)
        if len(self._runs) < kwh.shape[1]:
            kwh = self.operation.reduceat(kwh, self._runs, axis=1, dtype=float)
        return kwh.take(self._order, axis=1) * self._factors


@compiled()
def _sum_runs(
    x: FloatArray, starts: IntArray, sizes: IntArray, places: IntArray, factors: FloatArray
) -> FloatArray:
    """`np.add.reduceat` to the last bit, without its cost for each run.

    NumPy adds a run's first value to the sum of the rest, which it takes in eight lanes.
    An index that cannot be negative, by `max` or by its type, spares each read a test, and the
    loops of a fixed length are unrolled.
    """
    by_run = np.empty((len(x), len(starts)))
    for first_row in range(0, len(x), 2):  # two rows stream from memory faster than one
        for run in range(len(starts)):
            start, rest, place = max(starts[run], 0), sizes[run] - 1, np.uintp(places[run])
            for step in range(2):
                r = np.uintp(min(first_row + step, len(x) - 1))
                total = -0.0
                if rest >= 8:
                    i, j = start + 1, start + 5
                    a, b, c, d = x[r, i], x[r, i + 1], x[r, i + 2], x[r, i + 3]
                    e, f, g, h = x[r, j], x[r, j + 1], x[r, j + 2], x[r, j + 3]
                    for eight in range(1, rest >> 3):
                        i = max(start + 1 + 8 * eight, 0)
                        j = i + 4
                        a, b, c, d = a + x[r, i], b + x[r, i + 1], c + x[r, i + 2], d + x[r, i + 3]
                        e, f, g, h = e + x[r, j], f + x[r, j + 1], g + x[r, j + 2], h + x[r, j + 3]
                    total = ((a + b) + (c + d)) + ((e + f) + (g + h))
                for more in range(7):
                    if more == rest & 7:
                        break
                    total += x[r, np.uintp(start + 1 + (rest & ~7) + more)]
                by_run[r, place] = (x[r, start] + total) * factors[place]
    return by_run


@compiled()
def _top_runs(
    x: FloatArray, starts: IntArray, sizes: IntArray, places: IntArray, factors: FloatArray
) -> FloatArray:
    """As `_sum_runs`, for `np.maximum.reduceat`."""
    by_run = np.empty((len(x), len(starts)))
    for r in range(len(x)):
        for run, place in enumerate(places):
            top, has_gap = -np.inf, False
            for i in range(starts[run], starts[run] + sizes[run]):
                value = x[r, np.uintp(i)]
                top, has_gap = max(top, value), has_gap | np.isnan(value)
            by_run[r, place] = np.nan if has_gap else top * factors[place]
    return by_run
