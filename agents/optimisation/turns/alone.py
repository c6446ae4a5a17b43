"""The best caps for a load that takes turns with nothing: a bisection on what a kW more would save.

Its turn is exact, so the worth of its stored energy gives that saving. Most of a car's stays fit
under any cap worth trying, and are solved only once.
"""

from typing import NamedTuple

import numpy as np

from ....environment.core.arrays import BoolArray, FloatArray, IntArray
from .home import Home
from .supply import BUYING, OVER_CAP, Supply, kernel
from .turn import Mover, flows_of_turn

PRECISION = 1e-5
"""Of a cap, as a share of the highest that could bind."""
SEARCHES = 3
"""A stay that spans two peaks lets one's trials mislead the other's search, which then restarts."""
HAIR = 1e-9
"""More than rounding, and less than anything real."""


class Peaks(NamedTuple):
    per_kw: FloatArray
    """A cap rises while a kW more saves more than this."""
    peak_of: IntArray
    """That of `Tiers`, as is the next."""
    kw_per_kwh: FloatArray
    limit_kwh: float


class Spells(NamedTuple):
    """Spans of intervals between which the store is empty, so that each can be solved apart."""

    edges: IntArray
    """`[spells + 1, 2]`: where each starts among the intervals, and among the mover's times."""
    peaks: IntArray
    """`[spells, 2]`: the range of the peaks that it counts towards."""
    solved_at_kw: FloatArray
    """`[spells, peaks]`."""
    is_slack: BoolArray
    """Whether higher caps than those would save it nothing."""


def caps_alone(home: Home) -> tuple[FloatArray, FloatArray]:
    """The caps in kW, and their shadow prices per kWh by interval. It moves the home's caps."""
    (mover,), tiers, terms = home.movers.values(), home.tiers, home.problem.terms
    # Of equally good caps, the highest lets a car charge earliest.
    peaks = Peaks(terms.per_kw * (1 - HAIR), tiers.peak_of, tiers.kw_per_kwh, float(home.limit_kwh))
    return _bisect(mover, home.supply, home.net_kwh, peaks)


@kernel
def _bisect(
    mover: Mover, supply: Supply, others_kwh: FloatArray, peaks: Peaks
) -> tuple[FloatArray, FloatArray]:
    per_kw, peak_of, kw_per_kwh, limit_kwh = peaks
    count, least_kwh, steps_kwh = len(per_kw), mover.least_kwh, mover.steps_kwh
    trial, top = np.zeros(count), np.zeros(count)
    for t, peak in enumerate(peak_of):
        if peak >= 0:
            kwh = others_kwh[t] + least_kwh[t] + HAIR
            trial[peak] = max(trial[peak], kwh * kw_per_kwh[t])
            most_kwh = min(kwh + steps_kwh[0, t] + steps_kwh[1, t], limit_kwh + HAIR)
            top[peak] = max(top[peak], most_kwh * kw_per_kwh[t])
    # The first trial is the peak of the demand that cannot move, which is often the answer.
    low, high = np.zeros(count), top.copy()
    for peak in range(count):
        trial[peak] = min(trial[peak], top[peak])
        low[peak] = max(trial[peak] - PRECISION / 2 * top[peak], 0.0)

    spells, shadows, saved = _spells(mover, peaks), np.zeros(len(peak_of)), np.zeros(count)
    at_low, saved_at_low = shadows, saved
    for left in range(SEARCHES - 1, -1, -1):
        is_open = True
        while is_open:
            _try(trial, mover, supply, others_kwh, peaks, spells, shadows, saved)
            is_open = False
            for peak in range(count):
                if saved[peak] > per_kw[peak] and trial[peak] < high[peak]:
                    low[peak] = trial[peak]
                else:
                    high[peak] = trial[peak]
                is_wide = high[peak] - low[peak] > PRECISION * top[peak]
                trial[peak] = (low[peak] + high[peak]) / 2 if is_wide else high[peak]
                is_open |= is_wide
        # The other caps have moved since the ends of each range were tried.
        _try(low, mover, supply, others_kwh, peaks, spells, shadows, saved)
        at_low, saved_at_low = shadows.copy(), saved.copy()
        _try(high, mover, supply, others_kwh, peaks, spells, shadows, saved)
        for peak in range(count if left else 0):
            if saved_at_low[peak] <= per_kw[peak] and low[peak] > 0:
                low[peak], high[peak] = 0.0, low[peak]
            elif saved[peak] > per_kw[peak] and high[peak] < top[peak]:
                low[peak], high[peak] = high[peak], top[peak]
            else:
                continue
            trial[peak], is_open = (low[peak] + high[peak]) / 2, True
        if not is_open:
            break

    # Between the two ends lie the shadow prices that add up to the price of each peak.
    for t, peak in enumerate(peak_of):
        if at_low[t] != shadows[t] and saved_at_low[peak] > saved[peak]:
            share = (per_kw[peak] - saved[peak]) / (saved_at_low[peak] - saved[peak])
            shadows[t] += min(max(share, 0.0), 1.0) * (at_low[t] - shadows[t])
    return high, shadows


@kernel
def _spells(mover: Mover, peaks: Peaks) -> Spells:
    times, room_kwh, peak_of = mover.times, mover.room_kwh, peaks.peak_of
    edges, count = np.zeros((len(times) + 2, 2), np.int64), 1
    for i, t in enumerate(times):
        if room_kwh[t] == 0:
            edges[count, 0], edges[count, 1] = t + 1, i + 1
            count += 1
    edges[count, 0], edges[count, 1] = len(peak_of), len(times)
    ranges = np.zeros((count, 2), np.int64)
    for spell in range(count):
        first, last = len(peaks.per_kw), -1
        for peak in peak_of[edges[spell, 0] : edges[spell + 1, 0]]:
            first, last = min(first, peak if peak >= 0 else first), max(last, peak)
        ranges[spell, 0], ranges[spell, 1] = first, last + 1
    never = np.full((count, len(peaks.per_kw)), -1.0)
    return Spells(edges[: count + 1], ranges, never, np.zeros(count, np.bool_))


@kernel
def _try(
    caps_kw: FloatArray,
    mover: Mover,
    supply: Supply,
    others_kwh: FloatArray,
    peaks: Peaks,
    spells: Spells,
    shadows: FloatArray,
    saved: FloatArray,
) -> None:
    """Bring up to date what a higher cap would save: per kWh by interval, and per kW by peak."""
    (_, peak_of, kw_per_kwh, limit_kwh), (edges, ranges, solved_at_kw, is_slack) = peaks, spells
    tops_kwh, prices = supply
    (least_kwh, steps_kwh, gains), all_times = mover[:3], mover.times
    low, high, times = np.empty(len(peak_of)), np.empty(len(peak_of)), np.empty_like(all_times)
    stale, count, length = np.empty(len(ranges), np.int64), 0, 0
    for spell in range(len(ranges)):
        is_stale = False
        for peak in range(ranges[spell, 0], ranges[spell, 1]):
            rise_kw = caps_kw[peak] - solved_at_kw[spell, peak]
            is_stale |= rise_kw < 0 or (rise_kw > 0 and not is_slack[spell])
        if not is_stale:
            continue
        stale[count], count = spell, count + 1
        for peak in range(ranges[spell, 0], ranges[spell, 1]):
            solved_at_kw[spell, peak] = caps_kw[peak]
        for i in range(edges[spell, 1], edges[spell + 1, 1]):
            times[length], length = all_times[i], length + 1
        for t in range(np.uint64(edges[spell, 0]), np.uint64(edges[spell + 1, 0])):
            low[t], high[t] = -np.inf, np.inf
            if peak_of[t] >= 0:
                tops_kwh[BUYING, t] = min(caps_kw[peak_of[t]] / kw_per_kwh[t], limit_kwh)

    flows_of_turn(Mover(*(*mover[:-1], times[:length])), supply, others_kwh, (low, high))

    for spell in stale[:count]:
        worth, is_slack[spell] = 0.0, True
        for signed in range(edges[spell + 1, 0] - 1, edges[spell, 0] - 1, -1):
            t = np.uint64(signed)
            worth = max(min(worth * mover.kept, high[t]), low[t])
            spare_kwh = tops_kwh[BUYING, t] - others_kwh[t] - least_kwh[t]
            if spare_kwh >= steps_kwh[0, t] + steps_kwh[1, t] or tops_kwh[BUYING, t] >= limit_kwh:
                shadow = 0.0
            else:
                step = int(spare_kwh >= steps_kwh[0, t])
                bid = np.inf if spare_kwh < 0 else worth * gains[step, t]
                shadow = max(min(bid, prices[OVER_CAP, t]) - prices[BUYING, t], 0.0)
            if peak_of[t] >= 0 and (shadow or shadows[t]):
                saved[peak_of[t]] += (shadow - shadows[t]) / kw_per_kwh[t]
                shadows[t] = shadow
                is_slack[spell] &= shadow == 0
