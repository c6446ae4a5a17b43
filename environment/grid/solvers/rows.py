"""Customers' series against rows of buses, without a copy of either."""

import numpy as np
from numba import njit

from ...core.arrays import FloatArray, IntArray


def add_rows(into: FloatArray, places: IntArray, kwh: FloatArray, span: slice, by: float) -> None:
    """`into[places] += by × kwh[:, span]`, where places may repeat."""
    _add_rows(into, places, *_readable(kwh, span), by)


def _readable(kwh: FloatArray, span: slice) -> tuple[FloatArray, int]:
    """An array of the one type that is compiled for, and where `span` starts in it."""
    start = span.start
    if not (isinstance(kwh, np.ndarray) and kwh.flags.c_contiguous and kwh.dtype == np.float64):
        kwh, start = np.ascontiguousarray(kwh[:, span], np.float64), 0
    view = kwh.view()
    view.setflags(write=False)
    return view, start


@njit(cache=True, nogil=True)
def _add_rows(into: FloatArray, places: IntArray, kwh: FloatArray, start: int, by: float) -> None:
    for row in range(len(places)):
        load, own = into[places[row]], kwh[row, start:]
        for at in range(len(load)):
            load[at] += by * own[at]
