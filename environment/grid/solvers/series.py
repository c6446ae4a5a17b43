"""Customers' series against the rows of buses, in one reading and without a copy of either."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeGuard

import numpy as np

from ...core.arrays import FloatArray, IntArray, frozen
from ...core.compiled import compiled
from ...core.rows import EVERY, Table, part_of, row_blocks


class Batch(NamedTuple):
    """Some customers, whose series are `kwh[rows, start:]`."""

    customers: IntArray
    kwh: FloatArray
    rows: IntArray
    start: int


def is_ordinary(kwh: Table) -> TypeGuard[FloatArray]:
    """Whether compiled code can read it in place."""
    return isinstance(kwh, np.ndarray) and kwh.flags.c_contiguous and kwh.dtype == np.float64


def batches(kwh: Table, customers: IntArray | None = None, span: slice = EVERY) -> Iterator[Batch]:
    """All at once if the table is an ordinary array, and otherwise a few at a time."""
    customers = np.arange(len(kwh)) if customers is None else customers
    intervals = range(kwh.shape[1])[span]
    if is_ordinary(kwh):
        yield Batch(customers, frozen(kwh), customers, intervals.start)
        return
    for block in row_blocks(len(customers), len(intervals)):
        part = frozen(part_of(kwh, customers[block], span))
        yield Batch(customers[block], part, np.arange(len(part)), 0)


def add_series(
    into: FloatArray, places: IntArray, series: Iterable[Batch], by: FloatArray | float = 1.0
) -> None:
    """Add each customer's series, times `by`, to the row of `into` that `places` gives it."""
    for customers, kwh, rows, start in series:
        factors = by[customers] if isinstance(by, np.ndarray) else np.full(len(rows), by, float)
        _add_series(into, places[customers], factors, kwh, rows, start)


def add_products(
    into: FloatArray, places: IntArray, series: Iterable[Batch], prices: FloatArray
) -> None:
    """Add Σ price × kWh to each customer's entry, at the row of `prices` that `places` gives it."""
    for customers, kwh, rows, start in series:
        into[customers] += _products(prices, places[customers], kwh, rows, start)


@compiled()
def _add_series(
    into: FloatArray, places: IntArray, by: FloatArray, kwh: FloatArray, rows: IntArray, start: int
) -> None:
    """Up to four neighbours at a time, as memory serves several streams faster than one."""
    first = 0
    while first < len(rows):
        last = first
        while last < min(first + 3, len(rows) - 1) and places[last + 1] == places[first]:
            last += 1
        total, a, by_a = into[places[first]], kwh[rows[first], start:], by[first]
        if last == first:
            for at in range(len(total)):
                total[at] += by_a * a[at]
        else:
            b, by_b = kwh[rows[last], start:], by[last]
            c, by_c = kwh[rows[last - 1], start:], by[last - 1] if last > first + 1 else 0.0
            d, by_d = kwh[rows[first + 1], start:], by[first + 1] if last > first + 2 else 0.0
            for at in range(len(total)):  # in the rows' order, so batches do not change the sum
                total[at] = total[at] + by_a * a[at] + by_d * d[at] + by_c * c[at] + by_b * b[at]
        first = last + 1


@compiled(fastmath={"reassoc"})
def _products(
    prices: FloatArray, places: IntArray, kwh: FloatArray, rows: IntArray, start: int
) -> FloatArray:
    totals = np.empty(len(rows))
    for first in range(0, len(rows), 2):
        second = min(first + 1, len(rows) - 1)
        price, own, total = prices[places[first]], kwh[rows[first], start:], 0.0
        next_price, next_own, next_total = prices[places[second]], kwh[rows[second], start:], 0.0
        for at in range(len(price)):
            total += price[at] * own[at]
            next_total += next_price[at] * next_own[at]
        totals[second], totals[first] = next_total, total
    return totals
