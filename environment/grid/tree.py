"""The feeder as a tree that hangs from its supply. Buses and branches are indices here."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.arrays import IntArray

BUSES_A_PIECE = 16


class Piece(NamedTuple):
    """Buses that hang together from the first of them. A place is an index into `buses`."""

    buses: IntArray
    """Each after its parent."""
    parent: IntArray
    """The place of each one's parent, or -1."""
    feeds: list[tuple[int, int]]
    """The pieces that hang from this one: from which place, and their number."""


@dataclass(frozen=True, eq=False)
class Tree:
    order: list[int]
    """The buses that the supply reaches, each after its parent."""
    parent: list[int]
    """The next bus towards the supply, or -1."""
    feeding_branch: list[int]
    """The branch from that parent, or -1."""
    depth: list[int]
    loop_branches: list[int]
    """The branches left over, each of which closes a loop."""

    @cached_property
    def children(self) -> list[list[int]]:
        """The buses that each bus feeds, the one with the longest reach first."""
        reach = [0] * len(self.parent)
        children: list[list[int]] = [[] for _ in self.parent]
        for bus in reversed(self.order[1:]):
            parent = self.parent[bus]
            reach[parent] = max(reach[parent], reach[bus] + 1)
            children[parent].append(bus)
        return [sorted(below, key=lambda bus: (-reach[bus], bus)) for below in children]

    @cached_property
    def leaves_first(self) -> list[int]:
        """Each bus straight after all that it feeds: depth-first post-order."""
        order, waiting = [], self.order[:1]
        while waiting:
            order.append(bus := waiting.pop())
            waiting += self.children[bus]
        return order[::-1]

    @cached_property
    def pieces(self) -> list[Piece]:
        """The tree cut into small ones, each before those that it feeds."""
        size, heads = [1] * len(self.parent), set(self.order[:1])
        for bus in self.leaves_first:
            for child in sorted(self.children[bus], key=size.__getitem__):
                if size[bus] + size[child] <= BUSES_A_PIECE:
                    size[bus] += size[child]
                else:
                    heads.add(child)
        pieces: list[tuple[list[int], list[int], list[tuple[int, int]]]] = []
        found: dict[int, tuple[int, int]] = {}
        for bus in reversed(self.leaves_first):
            number, above = found.get(self.parent[bus], (-1, -1))
            if bus in heads:
                if pieces:
                    pieces[number][2].append((above, len(pieces)))
                number, above = len(pieces), -1
                pieces.append(([], [], []))
            buses, parent, _ = pieces[number]
            found[bus] = number, len(buses)
            buses.append(bus)
            parent.append(above)
        return [Piece(np.array(buses), np.array(parent), feeds) for buses, parent, feeds in pieces]

    def path(self, start: int, end: int) -> list[int]:
        """The buses from `start` to `end`."""
        up, down = [start], [end]
        while up[-1] != down[-1]:
            deeper = up if self.depth[up[-1]] >= self.depth[down[-1]] else down
            deeper.append(self.parent[deeper[-1]])
        return up + down[-2::-1]


def grow_tree(buses: int, ends: IntArray, supply: int) -> Tree:
    """Search breadth first from `supply` along the branches whose buses are in `ends`."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(buses)]
    for branch, (start, end) in enumerate(ends.tolist()):
        neighbours[start].append((end, branch))
        neighbours[end].append((start, branch))
    order, parent, feeding, depth = [supply], [-1] * buses, [-1] * buses, [0] * buses
    for bus in order:
        for other, branch in neighbours[bus]:
            if other != supply and parent[other] < 0:
                parent[other], feeding[other], depth[other] = bus, branch, depth[bus] + 1
                order.append(other)
    return Tree(order, parent, feeding, depth, sorted(set(range(len(ends))) - set(feeding)))


def single_line_positions(tree: Tree) -> list[tuple[float, float]]:
    """A column for each step from the supply, and a row for each run of buses.

    The longest run carries straight on. Side runs take the first free row below it, from the far
    end backwards, so that no two cross.
    """
    positions = [(0.0, 0.0)] * len(tree.parent)
    next_free_row = [0] * (max(tree.depth) + 1)
    waiting = tree.order[:1]
    while waiting:
        run = [waiting.pop()]
        while below := tree.children[run[-1]]:
            run.append(below[0])
            waiting += below[:0:-1]
        row = max(next_free_row[tree.depth[bus]] for bus in run)
        for bus in run:
            positions[bus] = (float(tree.depth[bus]), float(-row))
            next_free_row[tree.depth[bus]] = row + 1
    return positions
