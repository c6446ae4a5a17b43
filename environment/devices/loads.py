"""Demand that can move in time: a car's charging, or a heat pump's running."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..core.arrays import FloatArray, IntArray
from ..core.compiled import compiled


class Leeway(NamedTuple):
    """How far a load may run ahead of its use: a store that starts empty, with bounds that move.

    stored[t] = kept · stored[t−1] + gain[t] · taken[t] + backup[t] − draw[t]
    0 ≤ stored[t] ≤ room[t],   0 ≤ taken[t] ≤ most[t],   0 ≤ backup[t] ≤ most_backup[t]

    The meter sees taken + backup + fixed. All but `kept` are by interval.
    """

    draw_kwh: FloatArray
    room_kwh: FloatArray
    most_kwh: FloatArray
    gain: FloatArray
    most_backup_kwh: FloatArray
    fixed_kwh: FloatArray
    kept: float = 1.0
    is_eager: bool = False
    """Whether it takes the earliest of equally cheap plans, or else the latest."""


@dataclass(frozen=True, eq=False)
class Load:
    """One customer's car or heat pump, in kWh at the meter by interval."""

    kwh: FloatArray
    """What it takes when no price steers it."""
    most_kwh: FloatArray
    """The most that it can take."""
    leeway: Leeway | None = None
    """Given if it can be steered."""
    deadlines: IntArray | None = None
    """The intervals after which it cannot make up for what it has missed: a car has left."""
    unserved_kwh: float = 0.0
    """Over the period, what it needs and cannot take."""

    def worn(self, condition: float) -> Self:
        return self

    def following(self, wanted_kwh: FloatArray) -> FloatArray:
        """What a car takes if it keeps as close to `wanted_kwh` as its stays allow."""
        assert self.leeway is not None
        return _follow(wanted_kwh, self.leeway.draw_kwh, self.leeway.room_kwh, self.most_kwh)

    def capped(self, planned_kwh: FloatArray, cap_kwh: FloatArray) -> tuple[FloatArray, FloatArray]:
        """What it takes under a cap, catching up as soon as it can, and what it never gets."""
        is_last = np.zeros(len(planned_kwh), bool)
        is_last[-1] = True
        if self.deadlines is not None:
            is_last[self.deadlines] = True
        return _catch_up(planned_kwh, np.minimum(cap_kwh, self.most_kwh), is_last)


def constant(value: float, intervals: int) -> FloatArray:
    """A series that takes no memory."""
    return np.broadcast_to(float(value), intervals)


@compiled()
def _follow(
    wanted_kwh: FloatArray, draw_kwh: FloatArray, room_kwh: FloatArray, most_kwh: FloatArray
) -> FloatArray:
    taken_kwh, stored_kwh = np.empty(len(wanted_kwh)), 0.0
    for t in range(len(wanted_kwh)):
        stored_kwh -= draw_kwh[t]
        kwh = min(max(wanted_kwh[t], -stored_kwh), room_kwh[t] - stored_kwh, most_kwh[t])
        taken_kwh[t] = max(kwh, 0.0)
        stored_kwh += taken_kwh[t]
    return taken_kwh


@compiled()
def _catch_up(
    planned_kwh: FloatArray, most_kwh: FloatArray, is_last: np.ndarray
) -> tuple[FloatArray, FloatArray]:
    taken_kwh, lost_kwh, owed_kwh = np.empty(len(most_kwh)), np.zeros(len(most_kwh)), 0.0
    for t in range(len(most_kwh)):
        owed_kwh += planned_kwh[t]
        taken_kwh[t] = owed_kwh if owed_kwh <= most_kwh[t] + 1e-9 else most_kwh[t]
        owed_kwh -= taken_kwh[t]
        if is_last[t]:
            lost_kwh[t], owed_kwh = owed_kwh, 0.0
    return taken_kwh, lost_kwh
