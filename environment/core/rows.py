"""`[customers, intervals]` that is too large to hold, and is made as it is read."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .arrays import FloatArray, IntArray
from .cores import on_threads

type Index = slice | IntArray
type Table = FloatArray | Rows
"""Read it as `table[row]`, `table[rows, span]` or through `blocks`, and it may be either."""

EVERY = slice(None)
VALUES_A_BLOCK = 1 << 17
"""Few enough to stay in the processor's cache."""


class Rows(NDArrayOperatorsMixin):
    """Stands for a read-only array. Indexing makes only the part that is asked for.

    Anything else that an array can do works too, but makes the whole of it for the moment.
    """

    shape: tuple[int, int]
    ndim = 2

    def read(self, rows: Index, intervals: Index) -> FloatArray:
        """Those intervals of each of those rows."""
        raise NotImplementedError

    def begin(self, workers: int | None = 1) -> None:
        """Make what all rows need. After this, threads may read side by side."""

    def prepare(self, workers: int | None = 1) -> None:
        """Make all that it keeps, so that forked processes share it."""
        self.begin(workers)

    def whole(self, workers: int | None = 1) -> FloatArray:
        self.begin(workers)
        whole = np.empty(self.shape)

        def fill(rows: slice) -> None:
            whole[rows] = self.read(rows, EVERY)

        on_threads(fill, row_blocks(*self.shape), workers)
        return whole

    def less(self, other: Table) -> Table:
        return Difference(self, other)

    def totals(self, weights: FloatArray) -> FloatArray:
        """By row, Σ weight × value."""
        return np.concatenate([self.totals_of(part, weights) for _, part in blocks(self)])

    def totals_of(self, part: FloatArray, weights: FloatArray) -> FloatArray:
        """Of some rows, rounded as they would be in the whole: NumPy sums a lone row otherwise."""
        padded = np.tile(part, (2, 1)) if len(part) == 1 < len(self) else part
        return np.einsum("ct,t->c", padded, weights)[: len(part)]

    def summed(self, weights: FloatArray) -> FloatArray:
        """By interval, Σ weight × row, in the rows' order."""
        total = np.zeros(self.shape[1])
        for row, weight in zip(self, weights.tolist(), strict=True):
            total += row if weight == 1 else weight * row
        return total

    def max(self, axis: int | None = None) -> Any:
        tops = [part.max(axis) for _, part in blocks(self)]
        return np.concatenate(tops) if axis in (1, -1) else np.max(tops, axis)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Any:
        rows, intervals = key if isinstance(key, tuple) else (key, EVERY)
        if _is_list(rows) and _is_list(intervals):
            return self.whole()[key]
        part = self.read(_index(rows), _index(intervals))
        if _is_list(intervals):  # laid out as NumPy would, as the order of a sum follows from that
            part = np.asfortranarray(part)
        return part[0 if _is_one(rows) else EVERY, 0 if _is_one(intervals) else EVERY]

    def __iter__(self) -> Iterator[FloatArray]:
        return (row for _, part in blocks(self) for row in part)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> FloatArray:
        return np.asarray(self.whole(), dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(each, Rows) for each in options.get("out", ())):
            return NotImplemented
        arrays = (np.asarray(each) if isinstance(each, Rows) else each for each in inputs)
        return getattr(ufunc, method)(*arrays, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "shape" or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)


class Difference(Rows):
    def __init__(self, more: Table, less: Table) -> None:
        self._more, self._less, self.shape = more, less, (len(more), more.shape[1])

    def read(self, rows: Index, intervals: Index) -> FloatArray:
        return part_of(self._more, rows, intervals) - part_of(self._less, rows, intervals)


class Mapped(Rows):
    """Each row of `source` as `change` leaves it. That is given whole rows, a few at a time."""

    def __init__(
        self, source: Rows, change: Callable[[FloatArray], FloatArray], intervals: int
    ) -> None:
        self.source, self.change, self.shape = source, change, (len(source), intervals)

    def begin(self, workers: int | None = 1) -> None:
        self.source.begin(workers)

    def read(self, rows: Index, intervals: Index) -> FloatArray:
        numbers = np.arange(len(self))[rows]
        part = np.empty((len(numbers), np.arange(self.shape[1])[intervals].size))
        for block in row_blocks(len(numbers), self.source.shape[1]):
            part[block] = self.change(self.source.read(numbers[block], EVERY))[:, intervals]
        return part


def net_of(more: Table, less: Table | None) -> Table:
    """One less the other, without a copy. Of a cohort's imports and exports it is a true array."""
    if less is None:
        return more
    return more.less(less) if isinstance(more, Rows) else Difference(more, less)


def part_of(table: Table, rows: Index, intervals: Index) -> FloatArray:
    """`Rows.read`, of either kind of table."""
    if isinstance(table, Rows):
        return table.read(rows, intervals)
    if isinstance(rows, slice) or isinstance(intervals, slice):
        return table[rows, intervals]
    return table[np.ix_(rows, intervals)]


def row_blocks(count: int, intervals: int) -> list[slice]:
    step = max(VALUES_A_BLOCK // max(intervals, 1), 1)
    return [slice(first, min(first + step, count)) for first in range(0, count, step)]


def blocks(table: Table, span: slice = EVERY) -> Iterator[tuple[slice, FloatArray]]:
    """A few rows at a time, in order: which they are, and their values in `span`."""
    for rows in row_blocks(len(table), len(range(table.shape[1])[span])):
        yield rows, part_of(table, rows, span)


def _is_one(key: Any) -> bool:
    return isinstance(key, int | np.integer)


def _is_list(key: Any) -> bool:
    return not isinstance(key, int | np.integer | slice)


def _index(key: Any) -> Index:
    if isinstance(key, slice):
        return key
    key = np.atleast_1d(key)
    return np.flatnonzero(key) if key.dtype == bool else key.astype(np.int64, copy=False)
