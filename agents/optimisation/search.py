"""Cutting planes over (kWp, kWh, a few peaks), for tariffs whose prices are known beforehand."""

from typing import NamedTuple

import numpy as np

from ...environment.arrays import FloatArray
from .operation import add_cut, dispatch
from .planes import height_at, lowest_point
from .site import UNLIMITED, Site, kernel
from .storage_value import new_scratch, value_storage

GAP = 1e-6
MOST_PASSES = 200


class Space(NamedTuple):
    """The points (kWp, kWh, peaks in kW) to choose from, and what they cost besides energy."""

    low: FloatArray
    high: FloatArray
    start: FloatArray
    per_unit: FloatArray
    fixed: float
    if_built: tuple[float, float]
    open_ended: tuple[bool, bool]
    """Whether `high` only stands in for an asset that has no largest size."""


@kernel
def search(
    site: Site,
    space: Space,
    energy_floors: FloatArray,
    cutoff: float,
    REACH: float,
    GROW: float,
    SHRINK: float,
) -> tuple[float, FloatArray, FloatArray, int]:
    """A lower bound on the cost, the best point, its dispatch, and the number of passes.

    Each choice of what to build is a box with a deployment cost. All share the same planes, and the
    box with the lowest bound is searched next. There is no dispatch once the bound meets `cutoff`.
    """
    size, count = len(space.low), len(energy_floors)
    planes = np.zeros((count + MOST_PASSES, size + 1))
    for i in range(count):
        _start_plane(space, planes[i])
        planes[i, 0] += energy_floors[i, 0]
        planes[i, 1] += energy_floors[i, 1]
    lows, highs, deployment, bounds = build_choices(space)
    points, seen = np.empty((4, size)), np.zeros(4, np.int64)
    centres, centre_costs, reach = np.empty((4, size)), np.full(4, UNLIMITED), np.full(4, REACH)
    trial, near_low, near_high = np.empty(size), np.empty(size), np.empty(size)
    best, best_cost, passes = space.low.copy(), UNLIMITED, 0
    value = best_value = np.empty(0)
    scratch = np.empty((0, 0))

    while True:
        choice = 0
        for other in range(4):
            choice = other if bounds[other] < bounds[choice] else choice
        low, high, point, centre = lows[choice], highs[choice], points[choice], centres[choice]
        if seen[choice] < count:
            seen[choice] = count
            bound = lowest_point(planes[:count], low, high, point) + deployment[choice]
            for j in range(2):
                if space.open_ended[j] and point[j] == space.high[j]:
                    bound = -UNLIMITED  # it may be cheaper still beyond
            bounds[choice] = max(bounds[choice], bound)
            continue
        bound = bounds[choice]
        if bound >= cutoff:
            return bound, best, np.empty((5, 0)), passes
        if best_cost - bound <= GAP * max(abs(best_cost), 1.0) or passes == MOST_PASSES:
            return bound, best, dispatch(site, best, best_value, scratch), passes

        if passes == 0:
            value, best_value = np.empty(len(site.sun) + 1), np.empty(len(site.sun) + 1)
            scratch = new_scratch(site)
        # Far from the points tried so far the planes say little, so steps stay near the best.
        first_visit = centre_costs[choice] == UNLIMITED
        for j in range(size):
            middle = space.start[j] if first_visit else centre[j]
            step = 0.0 if first_visit else reach[choice] * (middle + 0.3 * space.start[j])
            near_low[j] = min(max(middle - step, low[j]), high[j])
            near_high[j] = max(min(middle + step, high[j]), low[j])
        promised = lowest_point(planes[:count], near_low, near_high, trial) + deployment[choice]
        if (
            not first_visit
            and centre_costs[choice] - promised <= GAP * max(abs(best_cost), 1.0) / 4
        ):
            for j in range(size):
                trial[j] = point[j]

        plane = planes[count]
        _start_plane(space, plane)
        value_storage(site, trial, value, scratch)
        add_cut(site, trial, value, 0, len(site.grid.penalty), plane)
        count, passes = count + 1, passes + 1

        cost = height_at(plane, trial)
        if cost + deployment[choice] < centre_costs[choice]:
            if not first_visit and centre_costs[choice] - cost - deployment[choice] > 0.5 * (
                centre_costs[choice] - promised
            ):
                reach[choice] *= GROW
            centre_costs[choice] = cost + deployment[choice]
            for j in range(size):
                centre[j] = trial[j]
        else:
            reach[choice] *= SHRINK
        cost += space.if_built[0] * (trial[0] > 0) + space.if_built[1] * (trial[1] > 0)
        if cost < best_cost:
            best, best_cost = trial.copy(), cost
            value, best_value = best_value, value


@kernel
def _start_plane(space: Space, plane: FloatArray) -> None:
    plane[0] = space.fixed
    for j in range(len(space.per_unit)):
        plane[1 + j] = space.per_unit[j]


@kernel
def build_choices(space: Space) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Both, battery only, PV only, neither: boxes, deployment costs and first lower bounds."""
    lows, highs = np.empty((4, len(space.low))), np.empty((4, len(space.low)))
    deployment, bounds = np.zeros(4), np.full(4, -UNLIMITED)
    for choice in range(4):
        for j in range(len(space.low)):
            lows[choice, j], highs[choice, j] = space.low[j], space.high[j]
        for j in range(2):
            if choice >> j & 1:
                highs[choice, j] = 0.0
                if not (space.if_built[j] > 0 and space.low[j] == 0 < space.high[j]):
                    bounds[choice] = UNLIMITED  # not on offer, or part of another choice
            elif space.high[j] > 0:
                deployment[choice] += space.if_built[j]
    return lows, highs, deployment, bounds
