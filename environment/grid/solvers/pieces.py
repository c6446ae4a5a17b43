"""Net demand added up a tree, a street or so at a time.

A series for every bus would take a quarter as much memory as the customers' own. Those of one
piece stay in the processor's cache, and only the flow into each piece is kept.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.arrays import FloatArray, IntArray
from ...core.compiled import compiled
from ..flow import Connection
from ..tree import Tree
from .series import Batch, add_series, batches


class Loads:
    """The customers of some connections, by the piece of the tree that they are in."""

    def __init__(self, tree: Tree, connections: Sequence[Connection], intervals: int) -> None:
        self.pieces = tree.pieces
        piece_of, place_of = np.empty((2, len(tree.parent)), np.int64)
        for number, piece in enumerate(self.pieces):
            piece_of[piece.buses], place_of[piece.buses] = number, np.arange(len(piece.buses))
        self.places = [place_of[each.buses] for each in connections]
        """By connection, where each customer's bus stands in its piece."""
        self._net_kwh = [each.net_kwh for each in connections]
        self._members: list[list[tuple[int, IntArray]]] = [[] for _ in self.pieces]
        for connection, each in enumerate(connections):
            order = np.lexsort((each.buses, piece_of[each.buses]))
            numbers, firsts = np.unique(piece_of[each.buses[order]], return_index=True)
            for number, customers in zip(numbers, np.split(order, firsts[1:]), strict=False):
                self._members[number].append((connection, customers))
        self._rows = np.empty((max(len(piece.buses) for piece in self.pieces), intervals))

    def count(self, number: int) -> int:
        return sum(len(customers) for _, customers in self._members[number])

    def read(self, number: int) -> Iterator[tuple[int, Batch]]:
        """The net demand of a piece's customers, with the connection that each batch is of."""
        for connection, customers in self._members[number]:
            for batch in batches(self._net_kwh[connection], customers):
                yield connection, batch

    def below(
        self, number: int, inflows_kwh: FloatArray, read: Sequence[tuple[int, Batch]] = ()
    ) -> FloatArray:
        """The net demand at and below each bus of a piece. The next call writes over it.

        It takes the `inflows_kwh` of the pieces that this one feeds.
        """
        piece = self.pieces[number]
        below_kwh = self._rows[: len(piece.buses)]
        below_kwh.fill(0)
        for connection, batch in read or self.read(number):
            add_series(below_kwh, self.places[connection], [batch])
        for place, fed in piece.feeds:
            below_kwh[place] += inflows_kwh[fed]
        add_up(below_kwh, piece.parent)
        return below_kwh

    def upwards(self, inflows_kwh: FloatArray) -> Iterator[tuple[IntArray, FloatArray]]:
        """Each piece's buses and their `below`, the supply's last. It fills `inflows_kwh`."""
        for number in reversed(range(len(self.pieces))):
            below_kwh = self.below(number, inflows_kwh)
            inflows_kwh[number] = below_kwh[0]
            yield self.pieces[number].buses, below_kwh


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


@compiled()
def add_squares(total: FloatArray, rows: FloatArray, coefficients: FloatArray) -> None:
    for row in range(len(rows)):
        own, coefficient = rows[row], coefficients[row]
        for at in range(len(own)):
            total[at] += own[at] * own[at] * coefficient
