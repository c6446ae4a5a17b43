"""Arrays. A series is `[intervals]`; a population is `[customers, intervals]`."""

import numpy as np
from numpy.typing import NDArray

type FloatArray = NDArray[np.float64]
type IntArray = NDArray[np.int64]
type BoolArray = NDArray[np.bool_]


def frozen(values: FloatArray) -> FloatArray:
    """A read-only, contiguous view: Numba compiles anew for each other kind of array."""
    view = np.ascontiguousarray(values, dtype=float).view()
    view.setflags(write=False)
    return view


def run_starts(*series: IntArray | FloatArray) -> IntArray:
    """Where each run starts in which none of the series changes."""
    changes = np.any([values[1:] != values[:-1] for values in series], axis=0)
    return np.flatnonzero(np.append(True, changes))
