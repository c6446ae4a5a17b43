"""Net demand added up a tree, a street or so at a time.

A series for every bus would take a quarter as much memory as the customers' own. Those of one
piece stay in the processor's cache, and only the flow into each piece is kept.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.arrays import FloatArray, IntArray
from ...core.compiled import compiled
from ...core.errors import InputError
from ...core.rows import Table, part_of
from ..flow import Connection, time_blocks
from ..tree import Tree
from .series import add_series, batches, is_ordinary

MOST_VALUES_HELD = 1 << 22
"""A piece whose customers' series have more is worked on a span of time at a time."""
ROWS_A_KEPT_ROW = 16
"""A connection keeps its sums by piece if it has this many customers for each."""


class Prices(NamedTuple):
    """The price at a bus is its parent's + its slope × `scale` × the net demand at and below it."""

    slopes: FloatArray
    scale: FloatArray
    at_supply: FloatArray


class Sums(NamedTuple):
    net_kwh: FloatArray
    """Of all customers, by interval."""
    squares: FloatArray
    """By interval, Σ coefficient × (the net demand at and below a bus)²."""
    peaks_kwh: FloatArray
    """By bus, how far that demand goes above zero, and how far below."""
    costs: FloatArray
    """By customer, its net demand at the prices of its bus."""


def walk(
    tree: Tree,
    connections: Sequence[Connection],
    intervals: int,
    coefficients: FloatArray,
    prices: Prices | None = None,
) -> Sums:
    """Go through the pieces from the supply down, and read each customer's series once for all."""
    from .buses import Draws, go_down, go_up

    pieces, tables = tree.pieces, [each.net_kwh for each in connections]
    for each, table in zip(connections, tables, strict=True):
        if table.shape != (len(each.buses), intervals):  # the kernels would read beyond it
            raise InputError(
                f"Series of the shape {table.shape} cannot flow. Give one row for each of "
                f"{len(each.buses)} customers, and one column for each of {intervals} intervals."
            )
    # A piece's row is its inflow until its parent has taken that, and then the price above it.
    links = _inflows_kwh(tree, connections, intervals)
    net_kwh = links[0].copy()
    squares, peaks_kwh = np.zeros(intervals), np.zeros((2, len(tree.parent)))
    if prices:
        links[0] = prices.at_supply
    fed_at = np.array([tree.parent[piece.buses[0]] for piece in pieces[1:]], np.int64)
    series = _Series(tree, [*tables, links[1:]], [*(each.buses for each in connections), fed_at])
    rows, zeros = np.empty((max(len(p.buses) for p in pieces) + 1, intervals)), np.zeros(intervals)
    costs, first = np.zeros(len(series.order)), 0
    for number, (buses, parent, feeds) in enumerate(pieces):
        firsts, first = series.firsts[first : first + len(buses) + 1], first + len(buses)
        own = slice(firsts[0], firsts[-1])
        for span in time_blocks(intervals, own.stop - own.start, MOST_VALUES_HELD):
            draws = Draws(series.addresses(own, span), firsts - firsts[0], zeros[span])
            peaks = go_up(rows, parent, draws, coefficients[buses], squares[span])
            peaks_kwh[:, buses] = np.maximum(peaks_kwh[:, buses], peaks)
            if prices:
                slopes, above = prices.slopes[buses], links[number, span]
                costs[own] += go_down(rows, parent, draws, slopes, prices.scale[span], above)
                for place, fed in feeds:
                    links[fed, span] = rows[place, : len(above)]
    by_customer = costs[np.argsort(series.order)][: len(costs) - len(fed_at)]
    return Sums(net_kwh, squares, peaks_kwh, by_customer)


class _Series:
    """The rows of some tables, in the order of their buses in the tree's pieces."""

    def __init__(self, tree: Tree, tables: list[Table], buses: list[IntArray]) -> None:
        rank = np.argsort(np.concatenate([piece.buses for piece in tree.pieces]))
        ranks = rank[np.concatenate(buses)]
        self.order = np.argsort(ranks, kind="stable")
        self.firsts = np.searchsorted(ranks[self.order], np.arange(len(rank) + 1))
        """Where each bus's rows start."""
        self._tables, self._held = tables, list[FloatArray]()
        self._table = np.repeat(np.arange(len(tables)), [len(each) for each in buses])[self.order]
        self._row = np.concatenate([np.arange(len(each)) for each in buses])[self.order]
        self._to_read = [at for at, table in enumerate(tables) if not is_ordinary(table)]
        in_place = (_addresses(t) if is_ordinary(t) else np.zeros(len(t), np.int64) for t in tables)
        self._addresses = np.concatenate(list(in_place))[self.order]

    def addresses(self, some: slice, span: slice) -> IntArray:
        """Of those rows from the start of `span`. They hold until the next call."""
        addresses, self._held = self._addresses[some] + 8 * span.start, []
        for at in self._to_read:
            if (places := np.flatnonzero(self._table[some] == at)).size:
                part = part_of(self._tables[at], self._row[some][places], span)
                self._held.append(np.ascontiguousarray(part, np.float64))
                addresses[places] = _addresses(self._held[-1])
        return addresses


def _addresses(rows: FloatArray) -> IntArray:
    return rows.ctypes.data + 8 * rows.shape[1] * np.arange(len(rows))


def _inflows_kwh(tree: Tree, connections: Sequence[Connection], intervals: int) -> FloatArray:
    """The net demand in and below each piece."""
    piece_of, fed_by = np.empty(len(tree.parent), np.int64), np.full(len(tree.pieces), -1)
    for number, piece in enumerate(tree.pieces):
        piece_of[piece.buses], fed_by[[fed for _, fed in piece.feeds]] = number, number

    def added(each: Connection, into: FloatArray | None = None) -> FloatArray:
        into = np.zeros((len(fed_by), intervals)) if into is None else into
        pieces = piece_of[each.buses]
        add_series(into, pieces, batches(each.net_kwh, np.argsort(pieces, kind="stable")))
        return into

    inflows_kwh = np.zeros((len(fed_by), intervals))
    for each in connections:
        if len(each.buses) >= ROWS_A_KEPT_ROW * len(fed_by):
            inflows_kwh += each.remembered("pieces", tree, partial(added, each))
        else:
            added(each, inflows_kwh)
    add_up(inflows_kwh, fed_by)
    return inflows_kwh


@compiled()
def add_up(rows: FloatArray, parent: IntArray) -> None:
    """Add each row to its parent's, which stands before it."""
    for row in range(len(rows) - 1, 0, -1):
        above, own = rows[parent[row]], rows[row]
        for at in range(len(own)):
            above[at] += own[at]


@compiled()
def add_down(
    rows: FloatArray, parent: IntArray, slopes: FloatArray, scale: FloatArray, top: FloatArray
) -> None:
    """Make each row its parent's + slope × scale × itself. `top` is the first row's parent."""
    for row in range(len(rows)):
        above, own, slope = rows[parent[row]] if row else top, rows[row], slopes[row]
        for at in range(len(own)):
            own[at] = above[at] + slope * scale[at] * own[at]
