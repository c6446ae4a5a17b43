"""Balanced AC flow on a radial feeder: currents add up to the supply, voltages drop from it.

Quantities are per unit of each bus's nominal voltage and of 1 kVA. Arrays follow the buses, and a
branch goes by the bus that it feeds. Real and imaginary parts are kept apart, with time as the last
axis, so that the processor solves several intervals with each instruction.
"""

from math import pi, sqrt
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from ...core.arrays import BoolArray, FloatArray, IntArray
from ..feeder import Branch, Feeder
from ..flow import State

TOLERANCE_PU = 1e-8
"""As in power-grid-model, whose iteration this is, so that both stop at the same voltages."""
MOST_SWEEPS = 40
INTERVALS_AT_A_TIME = 64

type ComplexArray = Any
"""Numba reads its items as Python's complex numbers."""
type Phasors = tuple[FloatArray, FloatArray]
"""Real and imaginary parts, `[buses, intervals]`."""


def can_sweep(feeder: Feeder) -> bool:
    is_tree = not (feeder.tree.loop_branches or feeder.other_supplies)
    return is_tree and feeder.settings.phases == "balanced"


class Sections(NamedTuple):
    """Each branch as a pi section. Its near end is the one towards the supply."""

    order: IntArray
    parent: IntArray
    gain: FloatArray
    """Far voltage over near voltage, without load."""
    impedance: ComplexArray
    """Seen from the far end."""
    near_shunt: ComplexArray
    far_shunt: ComplexArray
    bus_shunt: ComplexArray
    """All admittance to earth at the bus, with that of its branches."""
    near_scale: FloatArray
    """Loading per unit of current, or of power, at that end."""
    far_scale: FloatArray
    by_power: BoolArray


class Sweep:
    """A feeder that `can_sweep`, with a load at each of `load_buses`."""

    def __init__(self, feeder: Feeder, load_buses: IntArray) -> None:
        self.feeder, self.sections = feeder, _sections(feeder)
        self.load_rows = np.full(len(feeder.buses), -1)
        self.load_rows[load_buses] = np.arange(len(load_buses))
        self.branch_rows = np.array(feeder.tree.feeding_branch)

    def solve(self, kw: FloatArray, kvar: FloatArray) -> State | None:
        """For loads of `[loads, intervals]`. `None` close to voltage collapse, or beyond it."""
        feeder, intervals = self.feeder, kw.shape[1]
        voltage_pu = np.empty((len(feeder.buses), intervals))
        forward_kw, loading = np.empty((2, len(feeder.branches), intervals))
        losses_kw = np.empty(intervals)
        loads, found = (kw, kvar, self.load_rows), (voltage_pu, forward_kw, loading, losses_kw)
        if not _solve(
            self.sections, float(feeder.supply_voltage_pu), loads, self.branch_rows, found
        ):
            return None
        losses_kw += feeder.settings.no_load_kw
        supply_kw = losses_kw + kw.sum(axis=0)
        return State(voltage_pu.T[:, :, None], forward_kw.T, loading.T, losses_kw, supply_kw)


def _sections(feeder: Feeder) -> Sections:
    tree, count = feeder.tree, len(feeder.buses)
    impedance, near_shunt, far_shunt, bus_shunt = np.zeros((4, count), complex)
    gain, near_scale, far_scale = np.ones((3, count))
    by_power = np.zeros(count, bool)
    for bus in tree.order[1:]:
        branch = feeder.branches[tree.feeding_branch[bus]]
        series, earthed, scales = _pi_section(feeder, branch)
        shunts, ratio = (earthed / 2 / branch.ratio**2, earthed / 2), branch.ratio
        if branch.end == feeder.buses[bus]:
            gain[bus], impedance[bus] = 1 / ratio, series
        else:
            gain[bus], impedance[bus] = ratio, series * ratio**2
            shunts, scales = shunts[::-1], scales[::-1]
        (near_shunt[bus], far_shunt[bus]), (near_scale[bus], far_scale[bus]) = shunts, scales
        by_power[bus] = branch.kind == "transformer" and not branch.rated_kv
        bus_shunt[[tree.parent[bus], bus]] += shunts
    for name, kva in feeder.shunts_kva.items():
        bus_shunt[feeder.bus_index[name]] += kva.conjugate()
    shunts = (near_shunt, far_shunt, bus_shunt)
    order, parent = np.array(tree.order), np.array(tree.parent)
    return Sections(order, parent, gain, impedance, *shunts, near_scale, far_scale, by_power)


def _pi_section(feeder: Feeder, branch: Branch) -> tuple[complex, complex, tuple[float, float]]:
    """Impedance and admittance to earth, seen from `end`; loading per unit at `start` and `end`."""
    start_kv, end_kv = feeder.nominal_kv[branch.start], feeder.nominal_kv[branch.end]
    base_ohm, per_kva = 1000 * end_kv**2, 1 / branch.rating_kva
    series = complex(branch.r_ohm, branch.x_ohm) / base_ohm
    if branch.kind == "transformer":
        magnetising_kvar = sqrt(max(branch.magnetising_kva**2 - branch.no_load_kw**2, 0))
        earthed = complex(branch.no_load_kw, -magnetising_kvar) / branch.winding_pu**2
        first_kv, second_kv = branch.rated_kv or (start_kv, end_kv)
        return series, earthed, (per_kva * first_kv / start_kv, per_kva * second_kv / end_kv)
    if not series:  # a closed switch
        return 0j, 0j, (0.0, 0.0)
    siemens = 2 * pi * feeder.frequency_hz * 1e-9 * branch.capacitance_nf
    return series, 1j * siemens * base_ohm, (per_kva, per_kva)


@njit(cache=True, nogil=True, error_model="numpy")
def _solve(
    grid: Sections,
    supply_pu: float,
    loads: tuple[FloatArray, FloatArray, IntArray],
    branch_rows: IntArray,
    found: tuple[FloatArray, FloatArray, FloatArray, FloatArray],
) -> bool:
    """Fill `found` with voltages, forward flows, loading and losses, if every interval settles."""
    shape, intervals = (len(grid.order), INTERVALS_AT_A_TIME), len(found[3])
    volts, amps = (np.empty(shape), np.empty(shape)), (np.empty(shape), np.empty(shape))
    guess, moved = (np.empty(shape), np.empty(shape)), np.empty(INTERVALS_AT_A_TIME)
    for start in range(0, intervals, INTERVALS_AT_A_TIME):
        count = min(INTERVALS_AT_A_TIME, intervals - start)
        for bus in grid.order:
            above = grid.parent[bus]
            idle_pu = supply_pu if above < 0 else grid.gain[bus] * volts[0][above, 0]
            for at in range(count):
                volts[0][bus, at], volts[1][bus, at] = idle_pu, 0.0
                guess[0][bus, at], guess[1][bus, at] = supply_pu, 0.0
        for _ in range(MOST_SWEEPS):
            _add_currents(grid, loads, start, count, guess, amps)
            _drop_voltages(grid, count, volts, amps)
            if _guess_again(count, volts, guess, moved) == 0:
                break
        else:
            return False
        _read_off(grid, branch_rows, start, count, volts, amps, found)
    return True


@njit(cache=True, nogil=True, error_model="numpy")
def _add_currents(
    grid: Sections,
    loads: tuple[FloatArray, FloatArray, IntArray],
    start: int,
    count: int,
    volts: Phasors,
    amps: Phasors,
) -> None:
    """The current through the impedance of each branch, at these voltages."""
    kw, kvar, load_rows = loads
    for bus in grid.order:
        u, v, i, j = volts[0][bus], volts[1][bus], amps[0][bus], amps[1][bus]
        g, b = grid.bus_shunt[bus].real, grid.bus_shunt[bus].imag
        for at in range(count):
            i[at], j[at] = g * u[at] - b * v[at], g * v[at] + b * u[at]
        if load_rows[bus] >= 0:
            p, q = kw[load_rows[bus], start:], kvar[load_rows[bus], start:]
            for at in range(count):
                inverse = 1 / (u[at] * u[at] + v[at] * v[at])
                i[at] += (p[at] * u[at] + q[at] * v[at]) * inverse
                j[at] += (p[at] * v[at] - q[at] * u[at]) * inverse
    for bus in grid.order[:0:-1]:
        gain, i, j = grid.gain[bus], amps[0][bus], amps[1][bus]
        near_i, near_j = amps[0][grid.parent[bus]], amps[1][grid.parent[bus]]
        for at in range(count):
            near_i[at] += gain * i[at]
            near_j[at] += gain * j[at]


@njit(cache=True, nogil=True, error_model="numpy")
def _drop_voltages(grid: Sections, count: int, volts: Phasors, amps: Phasors) -> None:
    """The voltages at these currents."""
    for bus in grid.order[1:]:
        u, v, i, j = volts[0][bus], volts[1][bus], amps[0][bus], amps[1][bus]
        near_u, near_v = volts[0][grid.parent[bus]], volts[1][grid.parent[bus]]
        gain, r, x = grid.gain[bus], grid.impedance[bus].real, grid.impedance[bus].imag
        for at in range(count):
            u[at] = gain * near_u[at] - (r * i[at] - x * j[at])
            v[at] = gain * near_v[at] - (r * j[at] + x * i[at])


@njit(cache=True, nogil=True, error_model="numpy")
def _guess_again(count: int, volts: Phasors, guess: Phasors, moved: FloatArray) -> int:
    """Go on from `volts` where they have not settled, and return in how many intervals that is."""
    for at in range(count):
        moved[at] = 0.0
    for bus in range(len(volts[0])):
        u, v, old_u, old_v = volts[0][bus], volts[1][bus], guess[0][bus], guess[1][bus]
        for at in range(count):
            square = (u[at] - old_u[at]) ** 2 + (v[at] - old_v[at]) ** 2
            moved[at] += 0.0 if square <= TOLERANCE_PU**2 else 1.0
    for bus in range(len(volts[0])):
        u, v, old_u, old_v = volts[0][bus], volts[1][bus], guess[0][bus], guess[1][bus]
        for at in range(count):
            old_u[at] = u[at] if moved[at] else old_u[at]
            old_v[at] = v[at] if moved[at] else old_v[at]
    unsettled = 0
    for at in range(count):
        unsettled += moved[at] > 0
    return unsettled


@njit(cache=True, nogil=True, error_model="numpy")
def _read_off(
    grid: Sections,
    branch_rows: IntArray,
    start: int,
    count: int,
    volts: Phasors,
    amps: Phasors,
    found: tuple[FloatArray, FloatArray, FloatArray, FloatArray],
) -> None:
    losses = found[3][start:]
    for at in range(count):
        losses[at] = 0.0
    for bus in grid.order:
        u, v, i, j = volts[0][bus], volts[1][bus], amps[0][bus], amps[1][bus]
        voltage, g, r = found[0][bus, start:], grid.bus_shunt[bus].real, grid.impedance[bus].real
        for at in range(count):
            square = u[at] * u[at] + v[at] * v[at]
            voltage[at] = sqrt(square)
            losses[at] += g * square + r * (i[at] * i[at] + j[at] * j[at])
        above = grid.parent[bus]
        if above < 0:
            continue
        near_u, near_v, near_pu = volts[0][above], volts[1][above], found[0][above, start:]
        forward, loading = found[1][branch_rows[bus], start:], found[2][branch_rows[bus], start:]
        gain, near_y, far_y = grid.gain[bus], grid.near_shunt[bus], grid.far_shunt[bus]
        near_scale, far_scale = grid.near_scale[bus], grid.far_scale[bus]
        by_power = grid.by_power[bus]
        for at in range(count):
            near_i = gain * i[at] + near_y.real * near_u[at] - near_y.imag * near_v[at]
            near_j = gain * j[at] + near_y.real * near_v[at] + near_y.imag * near_u[at]
            far_i = i[at] - far_y.real * u[at] + far_y.imag * v[at]
            far_j = j[at] - far_y.real * v[at] - far_y.imag * u[at]
            forward[at] = near_u[at] * near_i + near_v[at] * near_j
            near = near_scale * near_pu[at] if by_power else near_scale
            far = far_scale * voltage[at] if by_power else far_scale
            near *= near * (near_i * near_i + near_j * near_j)
            far *= far * (far_i * far_i + far_j * far_j)
            loading[at] = sqrt(max(near, far))
