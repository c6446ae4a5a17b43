"""The feeder: buses, the branches between them, and where they are supplied."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf, sqrt
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

import numpy as np

from ..core.arrays import FloatArray, IntArray
from ..core.errors import InputError, suggest
from ..core.wording import in_quotes
from .settings import FeederSettings
from .tree import Tree, grow_tree, single_line_positions

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, slots=True)
class Branch:
    """A line, transformer or closed switch. A transformer's `start` is its high-voltage bus."""

    name: str
    kind: Literal["line", "transformer", "switch"]
    start: str
    end: str
    r_ohm: float = 0.0
    """Series resistance of a phase, seen from `end`."""
    x_ohm: float = 0.0
    rating_kva: float = inf
    length_km: float = 0.0
    circuits: int = 1
    """How many run side by side. Impedance and rating are those of them all."""
    capacitance_nf: float = 0.0
    no_load_kw: float = 0.0
    magnetising_kva: float = 0.0
    ratio: float = 1.0
    """A transformer's turns ratio over the ratio of its buses' nominal voltages."""
    winding_pu: float = 1.0
    """The voltage of its second winding, at its tap, over that bus's nominal voltage."""
    rated_kv: tuple[float, float] | None = None
    """Its windings' rated voltages, if its loading goes by current rather than by power."""
    is_upstream: bool = False
    """It stands for the grid between two supplies, which is not modelled and loses nothing."""

    def uprated(self, factor: float) -> Self:
        """The same design with `factor` times the copper and iron."""
        return replace(
            self,
            r_ohm=self.r_ohm / factor,
            x_ohm=self.x_ohm / factor,
            rating_kva=self.rating_kva * factor,
            circuits=round(self.circuits * factor) if self.kind == "line" else self.circuits,
            capacitance_nf=self.capacitance_nf * factor,
            no_load_kw=self.no_load_kw * factor,
            magnetising_kva=self.magnetising_kva * factor,
        )


class Source(NamedTuple):
    """The voltage that the upstream grid holds at a bus."""

    voltage_pu: float
    angle_degree: float = 0.0


def line_rating_kva(current_a: float, voltage_kv: float) -> float:
    return sqrt(3) * voltage_kv * current_a


def transformer_impedance_ohm(
    rating_kva: float, load_loss_kw: float, short_circuit_percent: float, voltage_kv: float
) -> tuple[float, float]:
    """Resistance and reactance, seen from the side at `voltage_kv`."""
    base_ohm = 1000 * voltage_kv**2 / rating_kva
    r_pu, z_pu = load_loss_kw / rating_kva, short_circuit_percent / 100
    return r_pu * base_ohm, sqrt(max(z_pu**2 - r_pu**2, 0)) * base_ohm


@dataclass(frozen=True, eq=False, repr=False)
class Feeder:
    """A connected grid. Arrays over buses follow `buses`; those over branches, `branches`."""

    settings: FeederSettings
    nominal_kv: Mapping[str, float]
    """The voltage between phases of every bus, by name."""
    branches: tuple[Branch, ...]
    supply: str
    load_buses: tuple[str, ...]
    """Where customers go who name no bus. A bus that is listed twice takes twice as many."""
    stored_loads_kva: Mapping[str, complex] = field(default_factory=dict)
    """The loads that came with the feeder, kW + j·kvar by bus."""
    supply_voltage_pu: float = 1.0
    frequency_hz: float = 50.0
    origin: str = "feeder"
    """What messages call it."""
    notes: tuple[str, ...] = ()
    """What of its file was left out or simplified."""
    other_supplies: Mapping[str, Source] = field(default_factory=dict)
    """By bus. Each hangs from `supply` by an upstream branch, so that there is still one tree."""
    shunts_kva: Mapping[str, complex] = field(default_factory=dict)
    """What the grid itself takes at a bus at nominal voltage, such as a transformer on standby."""
    held_voltages_pu: Mapping[str, float] = field(default_factory=dict)
    """The buses whose voltage a generator among the stored loads holds."""

    def __post_init__(self) -> None:
        if self.supply not in self.nominal_kv:
            raise InputError(
                f'{self.origin}: the supply "{self.supply}" is not a bus. '
                f"{suggest(self.supply, self.buses)}"
            )
        if len(self.tree.order) < len(self.buses):
            reached = set(self.tree.order)
            island = [bus for at, bus in enumerate(self.buses) if at not in reached]
            raise InputError(
                f"{self.origin}: an island of {listed(island)} has no path to the supply "
                f'"{self.supply}". Connect it or remove it.'
            )
        if self.tree.loop_branches and self.settings.model == "quadratic":
            closing = self.tree.loop_branches[0]
            loop = [self.buses[bus] for bus in self.tree.path(*self.ends[closing].tolist())]
            raise InputError(
                f'{self.origin}: {self.branches[closing].kind} "{self.branches[closing].name}" '
                f"closes a loop through {listed(loop)}, and the quadratic model needs a radial "
                'feeder. Open the loop, or set "model: ac".'
            )

    def __repr__(self) -> str:
        return f"<Feeder of {len(self.buses)} buses, supplied at {self.supply!r}>"

    @cached_property
    def buses(self) -> tuple[str, ...]:
        return tuple(self.nominal_kv)

    @cached_property
    def bus_index(self) -> dict[str, int]:
        return {bus: at for at, bus in enumerate(self.buses)}

    @cached_property
    def ends(self) -> IntArray:
        """The start and end bus of each branch, `[branches, 2]`."""
        pairs = [(self.bus_index[each.start], self.bus_index[each.end]) for each in self.branches]
        return np.array(pairs, dtype=np.int64).reshape(-1, 2)

    @cached_property
    def tree(self) -> Tree:
        return grow_tree(len(self.buses), self.ends, self.bus_index[self.supply])

    @cached_property
    def graph(self) -> "nx.Graph[str]":
        """Nodes are bus names, with `nominal_kv`; each edge has its `branch` and `length_km`."""
        import networkx as nx

        graph: nx.Graph[str] = nx.Graph(supply=self.supply)
        graph.add_nodes_from((bus, {"nominal_kv": kv}) for bus, kv in self.nominal_kv.items())
        for branch in self.branches:
            graph.add_edge(branch.start, branch.end, branch=branch, length_km=branch.length_km)
        return graph

    @cached_property
    def rating_kva(self) -> FloatArray:
        return np.array([branch.rating_kva for branch in self.branches])

    @cached_property
    def loss_coefficients(self) -> FloatArray:
        """Each branch's kW of loss per (kW of flow)²: a = R ÷ (V cos φ)², at nominal voltage."""
        per_kva2 = [each.r_ohm / (1000 * self.nominal_kv[each.end] ** 2) for each in self.branches]
        return np.array(per_kva2) / self.settings.power_factor**2

    @cached_property
    def no_load_kw(self) -> float:
        in_cores_kw = sum(branch.no_load_kw for branch in self.branches)
        return (
            self.settings.no_load_kw
            + in_cores_kw
            + sum(kva.real for kva in self.shunts_kva.values())
        )

    def layout(self) -> dict[str, tuple[float, float]]:
        """Where each bus goes in a single-line diagram, with the supply at the top left."""
        return dict(zip(self.buses, single_line_positions(self.tree), strict=True))

    def place(self, wanted: Sequence[str | None], keys: Sequence[float] | FloatArray) -> IntArray:
        """The index of each customer's bus.

        Those who want none are spread evenly over the load buses, in the order of their `keys`.
        """
        if unknown := [bus for bus in wanted if bus is not None and bus not in self.bus_index]:
            raise InputError(
                *(
                    f'{self.origin}: there is no bus "{bus}" to put a customer on. '
                    f"{suggest(bus, self.buses)}"
                    for bus in list(dict.fromkeys(unknown))[:10]
                )
            )
        placed = np.array([-1 if bus is None else self.bus_index[bus] for bus in wanted], np.int64)
        free = np.flatnonzero(placed < 0)
        in_turn = free[np.argsort(np.asarray(keys)[free], kind="stable")]
        places = np.array([self.bus_index[bus] for bus in self.load_buses], np.int64)
        placed[in_turn] = places[
            (2 * np.arange(len(free)) + 1) * len(places) // (2 * len(free) or 1)
        ]
        return placed


def listed(names: Sequence[str], kind: Literal["bus", "branch"] = "bus") -> str:
    return f"{kind}{'es' if len(names) > 1 else ''} {in_quotes(names, 8)}"
