"""How a series of powers becomes the one number that a charge is on."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from ...environment.core.arrays import FloatArray, IntArray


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
