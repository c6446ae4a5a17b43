"""Which customers, buses and branches are drawn, and where."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....agents.world.world import World
from ....environment.core.arrays import FloatArray, IntArray
from ....environment.grid import Feeder
from ....environment.grid.tree import Tree, grow_tree, single_line_positions

MOST_HOMES = 150
MOST_BUSES = 100
"""Beyond this, buses that feed no drawn customer go, and a run of branches becomes one line."""


@dataclass(frozen=True, eq=False)
class Layout:
    feeder: Feeder
    homes: IntArray
    """The customers drawn, as places in `world.customers`."""
    buses: list[int]
    """The supply, then each bus after the one that feeds it."""
    lines: list[tuple[int, int, list[int]]]
    """From and to which of `buses` each runs, and the branches that it stands for."""
    positions: list[tuple[float, float]]

    @classmethod
    def of(cls, world: World, including: int | None = None) -> "Layout":
        feeder = world.flow.feeder
        tree, at_bus = feeder.tree, world.each(cohort.buses for cohort in world.cohorts)
        homes = _homes(tree, world.flow.peak_loading, at_bus, including)
        kept = _kept_buses(tree, set(at_bus[homes].tolist()))
        buses = [bus for bus in tree.order if bus in kept]
        place, lines = {bus: at for at, bus in enumerate(buses)}, []
        for bus in buses[1:]:
            run = [bus]
            while tree.parent[run[-1]] not in kept:
                run.append(tree.parent[run[-1]])
            branches = [tree.feeding_branch[each] for each in run]
            lines.append((place[tree.parent[run[-1]]], place[bus], branches))
        ends = np.array([line[:2] for line in lines], np.int64).reshape(-1, 2)
        positions = single_line_positions(grow_tree(len(buses), ends, 0))
        for branch in tree.loop_branches:
            start, end = sorted(feeder.ends[branch].tolist(), key=tree.depth.__getitem__)
            if start in kept and end in kept:
                lines.append((place[start], place[end], [branch]))
        return cls(feeder, homes, buses, lines, positions)

    def worst_branches(self, loading: FloatArray) -> list[int]:
        """For each line, the most loaded of its branches."""
        return [max(branches, key=loading.__getitem__) for _, _, branches in self.lines]

    def drawing(self, world: World) -> dict[str, Any]:
        feeder, flow = self.feeder, world.flow
        place = {feeder.buses[bus]: at for at, bus in enumerate(self.buses)}
        buses = [
            {"name": name, "column": x, "row": abs(y)}
            for name, (x, y) in zip(place, self.positions, strict=True)
        ]
        if flow.min_voltage_pu is not None and flow.max_voltage_pu is not None:
            for each, bus in zip(buses, self.buses, strict=True):
                each["range"] = [flow.min_voltage_pu[bus], flow.max_voltage_pu[bus]]
        worst = self.worst_branches(flow.peak_loading)
        lines = [
            {
                "from": start,
                "to": end,
                "name": feeder.branches[at].name
                + f" and {len(branches) - 1} more" * (len(branches) > 1),
                "transformer": any(feeder.branches[b].kind == "transformer" for b in branches),
                "closes_loop": at in feeder.tree.loop_branches,
                "is_rated": bool(np.isfinite(feeder.rating_kva[at])),
                "peak": [flow.peak_loading[at], flow.peak_forward_kw[at], flow.peak_reverse_kw[at]],
            }
            for (start, end, branches), at in zip(self.lines, worst, strict=True)
        ]
        homes = [
            {
                "name": each.name,
                "kind": each.kind,
                "bus": place[each.bus],
                "owns": [key for key, sizes in each.cohort.sizes.items() if sizes[each.row] > 0],
            }
            for each in (world.customers[at] for at in self.homes.tolist())
        ]
        return {"buses": buses, "lines": lines, "homes": homes, "note": self._note(world)}

    def _note(self, world: World) -> str:
        notes, count = [], len(world.customers)
        if len(self.homes) < count:
            notes.append(
                f"{len(self.homes):,} of {count:,} customers are drawn, from the most loaded "
                "part. Amounts beside arrows are those of all."
            )
        if len(self.buses) < len(self.feeder.buses):
            notes.append(f"{len(self.buses):,} of {len(self.feeder.buses):,} buses are drawn.")
        if (world.weights != 1).any():
            notes.append(f"Totals are for the {world.count():,.0f} whom the customers stand for.")
        return " ".join(notes)


def _homes(tree: Tree, loading: FloatArray, at_bus: IntArray, including: int | None) -> IntArray:
    """All, or the first that a walk meets which takes the most loaded way at each fork."""
    if len(at_bus) <= MOST_HOMES:
        return np.arange(len(at_bus))
    worst = [0.0] * len(tree.parent)
    for bus in tree.order[:0:-1]:
        worst[bus] = max(worst[bus], loading[tree.feeding_branch[bus]])
        worst[tree.parent[bus]] = max(worst[tree.parent[bus]], worst[bus])
    met, waiting = [], tree.order[:1]
    while waiting:
        met.append(bus := waiting.pop())
        waiting += sorted(tree.children[bus], key=worst.__getitem__)
    first = np.argsort(np.argsort(met)[at_bus], kind="stable")[:MOST_HOMES]
    if including is not None and including not in first:
        first[-1] = including
    return np.sort(first)


def _kept_buses(tree: Tree, inhabited: set[int]) -> set[int]:
    if len(tree.order) <= MOST_BUSES:
        return set(tree.order)
    on_the_way = set(inhabited)
    for bus in tree.order[:0:-1]:
        if bus in on_the_way:
            on_the_way.add(tree.parent[bus])
    ways_on = Counter(tree.parent[bus] for bus in on_the_way)
    return {tree.order[0], *inhabited, *(bus for bus in on_the_way if ways_on[bus] > 1)}
