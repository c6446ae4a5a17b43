"""The compiled walk through one piece of a tree, which does all for a bus while it is in the cache.

A bus draws on rows of several arrays, and Numba would compile anew for each number of arrays. So a
row is given by its address. The caller keeps the arrays alive.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit, types
from numba.extending import intrinsic
from numba.np.numpy_support import carray

from ...core.arrays import FloatArray, IntArray

kernel = njit(cache=True, nogil=True, fastmath={"nnan", "nsz", "reassoc"})


class Draws(NamedTuple):
    """The series that are drawn at a piece's buses. Each is as long as `zeros`."""

    addresses: IntArray
    """Bus after bus."""
    firsts: IntArray
    """Where each bus's start, and the last one's end."""
    zeros: FloatArray


@kernel
def go_up(
    rows: FloatArray, parent: IntArray, draws: Draws, coefficients: FloatArray, squares: FloatArray
) -> FloatArray:
    """Fill `rows` with the net demand at and below each bus, and add Σ coefficient × its square.

    Gives how far each goes above zero, and how far below. The last row is a spare.
    """
    length, peaks = len(squares), np.empty((2, len(parent)))
    is_begun = np.zeros(len(rows), np.bool_)
    for bus in range(len(parent) - 1, -1, -1):
        own, above = rows[bus], rows[parent[bus]]
        for row in (bus, parent[bus]):
            if not is_begun[row]:
                is_begun[row], fresh = True, rows[row]
                for t in range(length):
                    fresh[t] = 0.0
        for first in range(draws.firsts[bus], draws.firsts[bus + 1], 4):
            a, b, c, d = _four(draws, bus, first)
            for t in range(length):
                own[t] += a[t] + b[t] + c[t] + d[t]
        coefficient, highest, lowest = coefficients[bus], 0.0, 0.0
        for t in range(length):
            kwh = own[t]
            above[t] += kwh
            squares[t] += kwh * kwh * coefficient
            highest = kwh if kwh > highest else highest
            lowest = kwh if kwh < lowest else lowest
        peaks[0, bus], peaks[1, bus] = highest, -lowest
    return peaks


@kernel
def go_down(
    rows: FloatArray,
    parent: IntArray,
    draws: Draws,
    slopes: FloatArray,
    scale: FloatArray,
    top: FloatArray,
) -> FloatArray:
    """Make each row its parent's + slope × scale × itself, and give each draw's worth at its own.

    `top` is the first row's parent.
    """
    length, worths = len(scale), np.empty(len(draws.addresses) + 3)
    for bus in range(len(parent)):
        own, above, slope = rows[bus], rows[parent[bus]] if bus else top, slopes[bus]
        for t in range(length):
            own[t] = above[t] + slope * scale[t] * own[t]
        for first in range(draws.firsts[bus], draws.firsts[bus + 1], 4):
            a, b, c, d = _four(draws, bus, first)
            of_a = of_b = of_c = of_d = 0.0
            for t in range(length):
                of_a, of_b = of_a + own[t] * a[t], of_b + own[t] * b[t]
                of_c, of_d = of_c + own[t] * c[t], of_d + own[t] * d[t]
            worths[first], worths[first + 1] = of_a, of_b
            worths[first + 2], worths[first + 3] = of_c, of_d
    return worths[:-3]


@kernel
def _four(draws: Draws, bus: int, first: int) -> Any:
    """Memory serves several streams faster than one. Zeros make up the number."""
    return (
        _series(draws, bus, first),
        _series(draws, bus, first + 1),
        _series(draws, bus, first + 2),
        _series(draws, bus, first + 3),
    )


@kernel
def _series(draws: Draws, bus: int, at: int) -> Any:
    is_drawn = at < draws.firsts[bus + 1]
    address = draws.addresses[at] if is_drawn else np.int64(draws.zeros.ctypes.data)
    return carray(_pointer(address), len(draws.zeros))  # pyright: ignore


@intrinsic
def _pointer(_: Any, address: Any) -> Any:
    def build(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        return code.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(types.float64)(address), build
