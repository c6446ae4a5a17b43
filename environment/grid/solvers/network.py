"""Any feeder, balanced or by phase, as power-grid-model solves it."""

from collections.abc import Callable
from math import hypot, inf, nan, radians, sqrt
from typing import Any

import numpy as np
from power_grid_model import (
    CalculationMethod,
    ComponentType,
    DatasetType,
    LoadGenType,
    PowerGridModel,
    WindingType,
    initialize_array,
)
from power_grid_model.errors import PowerGridBatchError

from ...core.arrays import FloatArray, IntArray
from ...core.errors import InputError
from ..feeder import Branch, Feeder, Source
from ..flow import State

IDEAL_SOURCE_VA = 1e30
"""A short-circuit power so large that the supply's voltage does not move."""
ZERO_SEQUENCE_RATIO = 4.0
"""Of a four-wire line whose neutral is like its phases: Z0 = Z + 3 × Z_neutral."""
_BRANCH_TYPES = (ComponentType.line, ComponentType.transformer, ComponentType.link)


class Network:
    """The feeder as power-grid-model's components, with a load at each of `load_buses`."""

    def __init__(self, feeder: Feeder, load_buses: IntArray, phases: int) -> None:
        self.feeder, self.load_buses, self.phases = feeder, load_buses, phases
        self.load_type = ComponentType.sym_load if phases == 1 else ComponentType.asym_load
        self.sources = {feeder.supply: Source(feeder.supply_voltage_pu), **feeder.other_supplies}
        self.shunt_buses = [feeder.bus_index[bus] for bus in feeder.shunts_kva]
        types = [None if each.is_upstream else _component_type(each) for each in feeder.branches]
        members = {kind: [at for at, t in enumerate(types) if t == kind] for kind in _BRANCH_TYPES}
        self.members = {kind: np.array(found) for kind, found in members.items() if found}
        self.model = PowerGridModel(self.components(), system_frequency=feeder.frequency_hz)

    def components(self) -> dict[Any, Any]:
        """The input data. Ids run through the buses, the branches, sources, loads and shunts."""
        feeder = self.feeder
        buses, source = len(feeder.buses), len(feeder.buses) + len(feeder.branches)
        volts = 1000 * np.array(list(feeder.nominal_kv.values()))
        load = source + len(self.sources)
        columns: dict[ComponentType, dict[str, Any]] = {
            ComponentType.node: {"id": np.arange(buses), "u_rated": volts},
            ComponentType.source: {
                "id": np.arange(source, load),
                "node": [feeder.bus_index[bus] for bus in self.sources],
                "status": 1,
                "u_ref": [each.voltage_pu for each in self.sources.values()],
                "u_ref_angle": [radians(each.angle_degree) for each in self.sources.values()],
                "sk": IDEAL_SOURCE_VA,
            },
            self.load_type: {
                "id": load + np.arange(len(self.load_buses)),
                "node": self.load_buses,
                "status": 1,
                "type": LoadGenType.const_power,
                "p_specified": 0,
                "q_specified": 0,
            },
        }
        if self.shunt_buses:
            siemens = (
                1000 * np.conj(list(feeder.shunts_kva.values())) / volts[self.shunt_buses] ** 2
            )
            columns[ComponentType.shunt] = {
                "id": load + len(self.load_buses) + np.arange(len(siemens)),
                "node": self.shunt_buses,
                "status": 1,
            } | {"g1": siemens.real, "b1": siemens.imag, "g0": siemens.real, "b0": siemens.imag}
        for kind, members in self.members.items():
            start, end = feeder.ends[members].T
            rows = [self._parameters(feeder.branches[at]) for at in members]
            columns[kind] = {"id": buses + members, "from_node": start, "to_node": end}
            columns[kind] |= {"from_status": 1, "to_status": 1}
            columns[kind] |= {key: [row[key] for row in rows] for key in rows[0]}
        data = {}
        for kind, values in columns.items():
            data[kind] = initialize_array(DatasetType.input, kind, len(values["id"]))
            for key, value in values.items():
                data[kind][key] = value
        return data

    def _parameters(self, branch: Branch) -> dict[str, Any]:
        start_v, end_v = (1000 * self.feeder.nominal_kv[bus] for bus in (branch.start, branch.end))
        rating_va, farad = 1000 * branch.rating_kva, 1e-9 * branch.capacitance_nf
        match _component_type(branch):
            case ComponentType.line:
                return {
                    "r1": branch.r_ohm,
                    "x1": branch.x_ohm,
                    "c1": farad,
                    "tan1": 0,
                    "r0": ZERO_SEQUENCE_RATIO * branch.r_ohm,
                    "x0": ZERO_SEQUENCE_RATIO * branch.x_ohm,
                    "c0": farad,
                    "tan0": 0,
                    "i_n": rating_va / (sqrt(3) * end_v) if rating_va < inf else nan,
                }
            case ComponentType.transformer:
                base_ohm = (end_v * branch.winding_pu) ** 2 / rating_va
                # By phase it is Dyn5; a balanced flow has no use for the phase shift.
                is_dyn = self.phases == 3
                return {
                    "u1": start_v * branch.ratio * branch.winding_pu,
                    "u2": end_v * branch.winding_pu,
                    "sn": rating_va,
                    "uk": hypot(branch.r_ohm, branch.x_ohm) / base_ohm,
                    "pk": rating_va * branch.r_ohm / base_ohm,
                    "i0": max(branch.magnetising_kva, branch.no_load_kw) / branch.rating_kva,
                    "p0": 1000 * branch.no_load_kw,
                    "winding_from": WindingType.delta if is_dyn else WindingType.wye_n,
                    "winding_to": WindingType.wye_n,
                    "clock": 5 if is_dyn else 0,
                } | dict.fromkeys(("tap_side", "tap_pos", "tap_min", "tap_max", "tap_size"), 0)
        return {}

    def solve(self, kw: FloatArray, kvar: FloatArray, when: Callable[[int], str]) -> State:
        """Solve for loads of `[intervals, loads × phases]`; `when` names an interval in errors."""
        feeder, intervals = self.feeder, len(kw)
        output = self._calculate(kw, kvar, when)
        start_kw, end_kw, loading = np.zeros((3, intervals, len(feeder.branches)))
        for kind, members in self.members.items():
            for key, into in (("p_from", start_kw), ("p_to", end_kw)):
                watts = output[kind][key]
                into[:, members] = (watts if self.phases == 1 else watts.sum(axis=2)) / 1000
            loading[:, members] = output[kind]["loading"]
        loading[:, feeder.rating_kva == inf] = 0
        for column, at in enumerate(self.members.get(ComponentType.transformer, ())):
            if rated_kv := feeder.branches[at].rated_kv:
                amperes = (
                    output[ComponentType.transformer][i][:, column] for i in ("i_from", "i_to")
                )
                kva = [sqrt(3) * kv * own for kv, own in zip(rated_kv, amperes, strict=True)]
                most_kva = np.max(kva, axis=0).reshape(intervals, -1).max(axis=1)
                loading[:, at] = most_kva / feeder.rating_kva[at]
        voltage_pu = output[ComponentType.node]["u_pu"].reshape(intervals, -1, self.phases)
        shunt_kw = np.square(voltage_pu[:, self.shunt_buses]).mean(axis=2)
        shunt_kw *= np.real(list(feeder.shunts_kva.values()))
        losses_kw = (
            feeder.settings.no_load_kw + (start_kw + end_kw).sum(axis=1) + shunt_kw.sum(axis=1)
        )

        def supplied_kw(bus: int) -> FloatArray:
            # An ideal source's own power is lost to rounding, so add up what leaves its bus.
            leaving = (
                start_kw[:, feeder.ends[:, 0] == bus],
                end_kw[:, feeder.ends[:, 1] == bus],
                kw[:, np.repeat(self.load_buses == bus, self.phases)],
                shunt_kw[:, np.equal(self.shunt_buses, bus)],
            )
            return np.hstack(leaving).sum(axis=1)

        for at in (at for at, branch in enumerate(feeder.branches) if branch.is_upstream):
            start_kw[:, at] = supplied_kw(feeder.ends[at, 1])
        start_depth, end_depth = np.array(feeder.tree.depth)[feeder.ends].T
        forward_kw = np.where(start_depth <= end_depth, start_kw, end_kw)
        supply_kw = feeder.settings.no_load_kw + supplied_kw(feeder.bus_index[feeder.supply])
        return State(voltage_pu, forward_kw, loading, losses_kw, supply_kw)

    def _calculate(self, kw: FloatArray, kvar: FloatArray, when: Callable[[int], str]) -> Any:
        shape = kw.shape if self.phases == 1 else (len(kw), -1, 3)
        loads = {
            "p_specified": np.multiply(kw, 1000, order="C").reshape(shape),
            "q_specified": np.multiply(kvar, 1000, order="C").reshape(shape),
        }
        wanted: Any = {kind: ["p_from", "p_to", "loading"] for kind in self.members}
        if any(branch.rated_kv for branch in self.feeder.branches):
            wanted[ComponentType.transformer] += ["i_from", "i_to"]
        wanted[ComponentType.node] = ["u_pu"]
        failed = 0
        # The first is the faster; the second still converges close to voltage collapse.
        for method in (CalculationMethod.iterative_current, CalculationMethod.newton_raphson):
            try:
                return self.model.calculate_power_flow(
                    symmetric=self.phases == 1,
                    calculation_method=method,
                    max_iterations=60,
                    update_data={self.load_type: loads},
                    output_component_types=wanted,
                )
            except PowerGridBatchError as error:
                failed = int(error.failed_scenarios[0])
        by_bus = kw[failed].reshape(-1, self.phases).sum(axis=1)
        largest = int(np.abs(by_bus).argmax())
        raise InputError(
            f"{self.feeder.origin}: the AC power flow does not converge {when(failed)}, with a net "
            f"demand of {by_bus.sum():,.1f} kW ({by_bus[largest]:,.1f} kW at bus "
            f'"{self.feeder.buses[self.load_buses[largest]]}"). That is more than the feeder can '
            "carry: check the units of loads and impedances, or strengthen it."
        )


def _component_type(branch: Branch) -> ComponentType:
    if branch.kind == "transformer":
        return ComponentType.transformer
    return ComponentType.line if branch.r_ohm or branch.x_ohm else ComponentType.link
