"""Net demand added up a tree, a street or so at a time.

A series for every bus would take a quarter as much memory as the customers' own. Those of one
piece stay in the processor's cache, and only the flow into each piece is kept.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from ...core.arrays import FloatArray, IntArray
from ...core.compiled import compiled
from ..flow import Connection
from ..tree import Tree
from .series import Batch, add_series, batches

MOST_VALUES_HELD = 1 << 22
"""The series of a piece's customers are read again each time, if they have more."""
ROWS_A_KEPT_ROW = 16
"""A connection keeps its sums by piece if it has this many customers for each."""


class Loads:
    """The customers of some connections, by the piece of the tree that they are in."""

    def __init__(self, tree: Tree, connections: Sequence[Connection], intervals: int) -> None:
        self.pieces, self.intervals = tree.pieces, intervals
        piece_of, place_of = np.empty((2, len(tree.parent)), np.int64)
        fed_by = np.full(len(self.pieces), -1)
        for number, piece in enumerate(self.pieces):
            piece_of[piece.buses], place_of[piece.buses] = number, np.arange(len(piece.buses))
            fed_by[[fed for _, fed in piece.feeds]] = number
        self.places = [place_of[each.buses] for each in connections]
        """By connection, where each customer's bus stands in its piece."""
        self.inflows_kwh = np.zeros((len(self.pieces), intervals))
        """The net demand in and below each piece."""
        self._net_kwh = [each.net_kwh for each in connections]
        self._members: list[list[tuple[int, IntArray]]] = [[] for _ in self.pieces]
        self._held: dict[int, list[tuple[int, Batch]]] = {}
        for connection, each in enumerate(connections):
            pieces = piece_of[each.buses]
            order = np.lexsort((each.buses, pieces))
            numbers, firsts = np.unique(pieces[order], return_index=True)
            for number, customers in zip(numbers, np.split(order, firsts[1:]), strict=False):
                self._members[number].append((connection, customers))
            if len(pieces) >= ROWS_A_KEPT_ROW * len(self.pieces):
                add = partial(self._by_piece, connection, pieces)
                self.inflows_kwh += each.remembered("pieces", tree, add)
            else:
                add_series(self.inflows_kwh, pieces, batches(self._net_kwh[connection], order))
        add_up(self.inflows_kwh, fed_by)

    def downwards(self) -> Iterator[tuple[int, FloatArray]]:
        """Each piece's number, and the net demand at and below its buses, in rows used again."""
        rows = np.empty((max(len(piece.buses) for piece in self.pieces), self.intervals))
        for number, piece in enumerate(self.pieces):
            below_kwh = rows[: len(piece.buses)]
            below_kwh.fill(0)
            for connection, batch in self.read(number):
                add_series(below_kwh, self.places[connection], [batch])
            for place, fed in piece.feeds:
                below_kwh[place] += self.inflows_kwh[fed]
            add_up(below_kwh, piece.parent)
            yield number, below_kwh

    def read(self, number: int) -> Iterable[tuple[int, Batch]]:
        """The net demand of a piece's customers, with the connection that each batch is of."""
        if number not in self._held:
            members, self._held = self._members[number], {}
            found = (
                (each, b) for each, rows in members for b in batches(self._net_kwh[each], rows)
            )
            if sum(len(rows) for _, rows in members) * self.intervals > MOST_VALUES_HELD:
                return found
            self._held[number] = list(found)
        return self._held[number]

    def _by_piece(self, connection: int, pieces: IntArray) -> FloatArray:
        kwh, order = np.zeros(self.inflows_kwh.shape), np.argsort(pieces, kind="stable")
        add_series(kwh, pieces, batches(self._net_kwh[connection], order))
        return kwh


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


@compiled(fastmath={"nnan", "nsz"})
def add_squares(total: FloatArray, rows: FloatArray, coefficients: FloatArray) -> FloatArray:
    """Add Σ coefficient × row². Returns how far each row goes above zero, and how far below."""
    peaks = np.empty((2, len(rows)))
    for row in range(len(rows)):
        own, coefficient, highest, lowest = rows[row], coefficients[row], 0.0, 0.0
        for at in range(len(own)):
            kwh = own[at]
            total[at] += kwh * kwh * coefficient
            highest = kwh if kwh > highest else highest
            lowest = kwh if kwh < lowest else lowest
        peaks[0, row], peaks[1, row] = highest, -lowest
    return peaks
