"""AC power flow, balanced or by phase: by a sweep where that will do, or by power-grid-model."""

from collections.abc import Callable, Sequence
from functools import cache
from math import acos, inf, tan
from typing import TYPE_CHECKING

import numpy as np

from ..core.arrays import FloatArray, IntArray
from ..core.errors import InputError
from .feeder import Feeder
from .flow import Connection, Flow, State, time_blocks
from .solvers.series import add_series, batches
from .solvers.sweep import Sweep, can_sweep

if TYPE_CHECKING:
    from ..core.calendar import Calendar
    from .solvers.network import Network


def ac_solver(
    feeder: Feeder, calendar: "Calendar", connections: Sequence[Connection]
) -> Callable[[slice], State]:
    """Solves any span of time. Customers import at the power factor and export at unity."""
    settings, hours = feeder.settings, calendar.step_hours
    phases = 3 if settings.phases == "by_phase" else 1
    buses = np.concatenate([each.buses for each in connections])
    load_buses, load = np.unique(buses, return_inverse=True)
    turn = np.argsort(np.argsort(buses, kind="stable"))
    starts = np.cumsum([len(each.buses) for each in connections])[:-1]
    rows = np.split(load * phases + turn % phases, starts)
    sweep = Sweep(feeder, load_buses) if can_sweep(feeder) else None
    network = cache(lambda: _network(feeder, load_buses, phases))

    def solve(span: slice) -> State:
        kw = np.zeros((len(load_buses) * phases, span.stop - span.start))
        for each, into in zip(connections, rows, strict=True):
            add_series(kw, into, batches(each.import_kwh, span=span), 1 / hours)
        kvar = kw * tan(acos(settings.power_factor))
        for each, into in zip(connections, rows, strict=True):
            if each.export_kwh is not None:
                add_series(kw, into, batches(each.export_kwh, span=span), -1 / hours)
        return (sweep and sweep.solve(kw, kvar)) or network().solve(
            kw.T,
            kvar.T,
            lambda at: f"at {calendar.starts[span.start + at]:%Y-%m-%d %H:%M}",
        )

    return solve


def ac_flow(feeder: Feeder, calendar: "Calendar", connections: Sequence[Connection]) -> Flow:
    settings, hours = feeder.settings, calendar.step_hours
    phases = 3 if settings.phases == "by_phase" else 1
    solve = ac_solver(feeder, calendar, connections)
    losses_kw, supply_kw, any_outside = np.zeros((3, len(calendar)))
    forward_kw, reverse_kw, loading = np.zeros((3, len(feeder.branches)))
    lowest, highest, outside_hours = np.outer([inf, 0, 0], np.ones(len(feeder.buses)))
    for span in time_blocks(len(calendar), phases * len(feeder.buses), 1 << 18):
        state = solve(span)
        losses_kw[span], supply_kw[span] = state.losses_kw, state.supply_kw
        forward_kw = np.maximum(forward_kw, state.forward_kw.max(axis=0))
        reverse_kw = np.maximum(reverse_kw, -state.forward_kw.min(axis=0))
        loading = np.maximum(loading, state.loading.max(axis=0))
        low = high = state.voltage_pu[:, :, 0]
        if phases > 1:
            low, high = state.voltage_pu.min(axis=2), state.voltage_pu.max(axis=2)
        lowest, highest = np.minimum(lowest, low.min(axis=0)), np.maximum(highest, high.max(axis=0))
        outside = (low < settings.min_voltage_pu) | (high > settings.max_voltage_pu)
        any_outside[span] = outside.any(axis=1)
        if any_outside[span].any():
            outside_hours += np.einsum("tb,t->b", outside, calendar.weights[span]) * hours
    return Flow(
        feeder,
        losses_kw * hours,
        supply_kw * hours,
        forward_kw,
        reverse_kw,
        loading,
        lowest,
        highest,
        outside_hours,
        any_violation_hours=float(calendar.total(any_outside)) * hours,
    )


def solve_stored_loads(feeder: Feeder) -> State:
    """One balanced power flow, at the loads that came with the feeder."""
    loads = feeder.stored_loads_kva or {feeder.supply: 0j}
    network = _network(feeder, np.array([feeder.bus_index[bus] for bus in loads]), phases=1)
    kva = np.array([list(loads.values())])
    held = [list(loads).index(bus) for bus in feeder.held_voltages_pu]
    scale_kva = np.abs(kva).sum() or 1.0

    def solved(added: FloatArray) -> State:
        kvar = np.imag(kva).copy()
        kvar[0, held] += added * scale_kva
        return network.solve(np.real(kva), kvar, lambda _: "at the stored loads")

    def misses_pu(added: FloatArray) -> FloatArray:
        voltage_pu = solved(added).voltage_pu[0, network.load_buses[held], 0]
        return voltage_pu - list(feeder.held_voltages_pu.values())

    if not held:
        return solved(np.zeros(0))
    from scipy.optimize import root

    # Generators give whatever reactive power holds their voltage.
    added = root(misses_pu, np.zeros(len(held)), options={"eps": 1e-8, "factor": 0.1}).x
    if np.abs(misses_pu(added)).max() > 1e-6:
        raise InputError(
            f"{feeder.origin}: the generators cannot hold their voltages. Check their vm_pu, or "
            "make them static generators."
        )
    return solved(added)


def _network(feeder: Feeder, load_buses: IntArray, phases: int) -> "Network":
    from .solvers.network import Network  # most runs never need its library

    return Network(feeder, load_buses, phases)
