"""Exact dynamic programming over a store's charge, for piecewise linear costs of any shape.

A curve has a row for each piece and one for its end. A step back in time splits the cost of the
interval and that of all later ones into convex runs, merges each pair by slope, and keeps the
lower envelope. A store that fills or empties forgets its past, so most steps have one pair.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from ....environment.core.arrays import FloatArray, IntArray
from ..kernels import compiler

PLACE, COST, SLOPE = range(3)
"""The columns of a curve: where each piece starts, the cost there, and its slope."""
TINY = 1e-10
"""Charge is a share of the store's size, and prices are near 1, so one tolerance serves both."""
OUT_OF_REACH = 1e30
MANY_PIECES = 64
"""Long runs of equal prices can double the pieces at each step. Beyond this, a curve is thinned."""
MOST_PIECES = 2048

kernel = compiler("nonconvex/curves", "nonconvex/intervals", "fast/site")


class Curves(NamedTuple):
    """One curve for each interval, all in one table."""

    rows: FloatArray
    first: IntArray
    last: IntArray
    """The row that ends each curve."""


@kernel
def sweep(moves: Curves, final: FloatArray, kept: float) -> tuple[Curves, float, float]:
    """The least cost from each interval on, by the charge before it, and then `final`.

    `moves` are the intervals' costs by the gain in charge. Each curve starts at a cost of zero:
    what the first one lacks is returned too, and is NaN if a curve has too many pieces. Last
    comes the most by which thinning can have moved that cost, or that of the path to follow.
    """
    count, room, steps = len(moves.first), final[-1, PLACE], moves.rows
    first, last = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64)
    rows = np.empty((12 * count + len(final) + MOST_PIECES, 3))
    _copy(final, len(final), rows)
    last[count], offset, error, top = len(final) - 1, 0.0, 0.0, kept * room
    curve, pair, spare = np.empty((3, 4 * MOST_PIECES, 3))
    for t in range(count - 1, -1, -1):
        size, run = 0, first[t + 1]
        while run < last[t + 1]:
            run_end, move = _convex_until(rows, run, last[t + 1]), moves.first[t]
            while move < moves.last[t]:
                move_end = _convex_until(steps, move, moves.last[t])
                if size:
                    pieces = _merge(rows, run, run_end, steps, move, move_end, top, pair)
                    size = lower_envelope(curve, size, pair, pieces, spare)
                    _copy(spare, size + 1, curve)
                else:
                    size = _merge(rows, run, run_end, steps, move, move_end, top, curve)
                    size = _pad(curve, size, top)
                if size >= MOST_PIECES - 16:
                    return Curves(rows, first, last), np.nan, error
                move = move_end
            run = run_end
        tolerance = 100 * TINY
        while size > MANY_PIECES:
            size, moved = _thin(curve, size, tolerance)
            error, tolerance = error + 2 * moved, 2 * tolerance
        first[t] = last[t + 1] + 1
        last[t] = first[t] + size
        if last[t] >= len(rows):
            larger = np.empty((2 * len(rows), 3))
            _copy(rows, first[t], larger)
            rows = larger
        for i in range(size + 1):
            rows[first[t] + i, PLACE] = curve[i, PLACE] / kept
            rows[first[t] + i, COST] = curve[i, COST] - curve[0, COST]
            rows[first[t] + i, SLOPE] = curve[i, SLOPE] * kept
        offset += curve[0, COST]
    return Curves(rows, first, last), offset, error


@kernel
def follow(
    moves: Curves, later: Curves, kept: float, charge: float, natural: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The best gain in each interval, and the charge after it. Ties go to the most `natural`."""
    gains, charges = np.empty((2, len(natural)))
    steps, rows = moves.rows, later.rows
    for t in range(len(natural)):
        charge *= kept
        i, j, last_i, last_j = moves.first[t], later.first[t + 1], moves.last[t], later.last[t + 1]
        room = rows[last_j, PLACE]
        gain, most = max(steps[i, PLACE], -charge), min(steps[last_i, PLACE], room - charge)
        best, least_cost = 0.0, OUT_OF_REACH
        while True:
            while i + 1 < last_i and steps[i + 1, PLACE] <= gain:
                i += 1
            while j + 1 < last_j and rows[j + 1, PLACE] - charge <= gain:
                j += 1
            cost = along(steps, i, gain) + along(rows, j, charge + gain)
            is_nearer = abs(gain - natural[t]) < abs(best - natural[t])
            if cost < least_cost - TINY or (cost <= least_cost + TINY and is_nearer):
                best = gain
            least_cost = min(least_cost, cost)
            corner = min(steps[i + 1, PLACE], rows[j + 1, PLACE] - charge, most)
            if corner <= gain:
                break
            gain = natural[t] if gain < natural[t] < corner else corner
        charge = min(max(charge + best, 0.0), room)
        gains[t], charges[t] = best, charge
    return gains, charges


@kernel
def worth_of_charge(
    moves: Curves, gains: FloatArray, charges: FloatArray, room: float, kept: float, final: float
) -> FloatArray:
    """`[intervals + 1]`: the dual values of an optimal path, were its directions fixed.

    The worth lies between the slopes on either side of each gain. It can fall only where the store
    is empty, and rise only where it is full.
    """
    count, steps, near = len(gains), moves.rows, 100 * TINY
    lows, highs, worth = np.empty((3, count + 1))
    low, high = -OUT_OF_REACH, OUT_OF_REACH
    for t in range(count):
        left, right = -OUT_OF_REACH, OUT_OF_REACH
        for i in range(moves.first[t], moves.last[t]):
            if steps[i, PLACE] < gains[t] - near:
                left = steps[i, SLOPE]
            if steps[i + 1, PLACE] > gains[t] + near:
                right = steps[i, SLOPE]
                break
        if left <= right:  # a concave corner says nothing
            low, high = min(max(low, left), right), min(max(high, left), right)
        lows[t], highs[t] = low, high
        low = -OUT_OF_REACH if charges[t] < near else low / kept
        high = OUT_OF_REACH if charges[t] > room - near else high / kept
    worth[count] = final
    for t in range(count - 1, -1, -1):
        worth[t] = min(max(kept * worth[t + 1], lows[t]), highs[t])
    return worth


@kernel
def lower_envelope(
    one: FloatArray, pieces: int, other: FloatArray, others: int, lower: FloatArray
) -> int:
    """Write the lower of two curves, over the range of the first. Returns its number of pieces."""
    size, i, j, place, top = 0, 0, -1 if others else 0, one[0, PLACE], one[pieces, PLACE]
    while place < top - TINY or not size:
        while i + 1 < pieces and one[i + 1, PLACE] <= place + TINY:
            i += 1
        while j < others and other[j + 1, PLACE] <= place + TINY:
            j += 1
        end = min(one[i + 1, PLACE], other[j + 1, PLACE] if j < others else top)
        cost, slope = along(one, i, place), one[i, SLOPE]
        if 0 <= j < others:
            its_cost, its_slope = along(other, j, place), other[j, SLOPE]
            above = its_cost - cost
            above_at_end = above + (its_slope - slope) * (end - place)
            if min(above, above_at_end) < -TINY:
                if above > TINY:
                    size = append(lower, size, place, cost, slope)
                    place += above / (slope - its_slope)
                    cost, slope = along(other, j, place), its_slope
                elif above_at_end > TINY:
                    size = append(lower, size, place, its_cost, its_slope)
                    place += above / (slope - its_slope)
                    cost = along(one, i, place)
                else:
                    cost, slope = its_cost, its_slope
        size = append(lower, size, place, cost, slope)
        place = end
    close(lower, size, top)
    return size


@njit(inline="always")  # a call would count references to the array
def along(curve: FloatArray, piece: int, place: float) -> float:
    return curve[piece, COST] + curve[piece, SLOPE] * (place - curve[piece, PLACE])


@kernel
def append(curve: FloatArray, size: int, place: float, cost: float, slope: float) -> int:
    """Start a piece at `place`, unless it only continues the last. Returns the new size."""
    if size and place <= curve[size - 1, PLACE] + TINY:  # the last piece has no length
        size -= 1
        place, cost = curve[size, PLACE], cost - slope * (place - curve[size, PLACE])
    is_straight = size > 0 and abs(slope - curve[size - 1, SLOPE]) <= 1e-12
    if is_straight and abs(along(curve, size - 1, place) - cost) <= 10 * TINY:
        return size
    curve[size, PLACE], curve[size, COST], curve[size, SLOPE] = place, cost, slope
    return size + 1


@njit(inline="always")
def close(curve: FloatArray, size: int, end: float) -> None:
    curve[size, PLACE], curve[size, COST], curve[size, SLOPE] = end, along(curve, size - 1, end), 0


@kernel
def _copy(source: FloatArray, rows: int, target: FloatArray) -> None:
    for i in range(rows):
        for column in range(3):
            target[i, column] = source[i, column]


@kernel
def _convex_until(curve: FloatArray, piece: int, last: int) -> int:
    piece += 1
    while piece < last and curve[piece, SLOPE] >= curve[piece - 1, SLOPE] - 1e-12:
        piece += 1
    return piece


@kernel
def _merge(
    later: FloatArray,
    i: int,
    end: int,
    moves: FloatArray,
    first: int,
    j: int,
    top: float,
    merged: FloatArray,
) -> int:
    """The least of moves(gain) + later(charge + gain) over two convex runs, for 0 ≤ charge ≤ top.

    The runs are rows `i` to `end`, and `first` to `j`. Returns the number of pieces.
    """
    size, place = 0, later[i, PLACE] - moves[j, PLACE]
    cost = later[i, COST] + moves[j, COST]
    while (i < end or j > first) and place < top - TINY:
        if j == first or (i < end and later[i, SLOPE] <= -moves[j - 1, SLOPE]):
            slope = later[i, SLOPE]
            i += 1
        else:
            j -= 1
            slope = -moves[j, SLOPE]
        following = later[i, PLACE] - moves[j, PLACE]
        if following > TINY:
            size = append(merged, size, max(place, 0.0), cost - slope * min(place, 0.0), slope)
        place, cost = following, cost + slope * (following - place)
    if size:
        close(merged, size, min(place, top))
    return size


@kernel
def _thin(curve: FloatArray, size: int, tolerance: float) -> tuple[int, float]:
    """Cut corners, but no two in a row. Returns the new size, and the most that any cost moved."""
    pieces, i, moved = 0, 0, 0.0
    while i < size:
        slope, step = curve[i, SLOPE], 1
        if i + 1 < size:
            chord = (curve[i + 2, COST] - curve[i, COST]) / (curve[i + 2, PLACE] - curve[i, PLACE])
            cut = abs(chord - slope) * (curve[i + 1, PLACE] - curve[i, PLACE])
            if cut <= tolerance:
                slope, step, moved = chord, 2, max(moved, cut)
        curve[pieces, PLACE], curve[pieces, COST] = curve[i, PLACE], curve[i, COST]
        curve[pieces, SLOPE] = slope
        pieces, i = pieces + 1, i + step
    close(curve, pieces, curve[size, PLACE])
    return pieces, moved


@kernel
def _pad(curve: FloatArray, size: int, top: float) -> int:
    """Make the first merged curve cover all charges from 0 to `top`."""
    if size and curve[0, PLACE] > TINY:
        for i in range(size, -1, -1):
            for column in range(3):
                curve[i + 1, column] = curve[i, column]
        curve[0, PLACE], curve[0, COST], curve[0, SLOPE] = 0.0, OUT_OF_REACH, 0.0
        size += 1
    if size and curve[size, PLACE] < top - TINY:
        curve[size, COST] = OUT_OF_REACH
        size += 1
    if size:
        close(curve, size, top)
    return size
