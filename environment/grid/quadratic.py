"""Losses as the square of each branch's flow: Nikolaidis (2017), Table 26 and eq. 4.2, 4.3."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..core.arrays import FloatArray
from ..core.rows import Table, net_of
from .feeder import Feeder
from .flow import Connection, Flow, time_blocks

if TYPE_CHECKING:
    from ..core.calendar import Calendar


def quadratic_flow(feeder: Feeder, calendar: "Calendar", connections: Sequence[Connection]) -> Flow:
    """Losses = no-load loss + Σ a × flow², where a branch's flow is the net demand below it."""
    hours = calendar.step_hours
    highest_kwh, lowest_kwh = np.zeros((2, len(feeder.branches)))
    squares, square = np.zeros((2, len(calendar)))
    net_demand_kwh = np.zeros(len(calendar))
    for bus, below_kwh in _net_demand_below(feeder, connections, slice(None)):
        if (branch := feeder.tree.feeding_branch[bus]) < 0:
            net_demand_kwh = below_kwh
            continue
        highest_kwh[branch], lowest_kwh[branch] = below_kwh.max(), below_kwh.min()
        np.square(below_kwh, out=square)
        square *= feeder.loss_coefficients[branch]
        squares += square

    losses_kwh = feeder.no_load_kw * hours + squares / hours
    forward_kw, reverse_kw = np.maximum([highest_kwh, -lowest_kwh], 0) / hours
    peak_kva = np.maximum(forward_kw, reverse_kw) / feeder.settings.power_factor
    supply_kwh = net_demand_kwh + losses_kwh
    return Flow(
        feeder, losses_kwh, supply_kwh, forward_kw, reverse_kw, peak_kva / feeder.rating_kva
    )


def _net_demand_below(
    feeder: Feeder, connections: Sequence[Connection], span: slice
) -> Iterator[tuple[int, FloatArray]]:
    """Each bus that feeds a customer, and the net demand at and below it; the supply last.

    A bus hands its series on to its parent, so only a few exist at a time. They stay in the
    processor's cache, and each customer's series is read once.
    """
    customers: list[list[tuple[Table, int]]] = [[] for _ in feeder.buses]
    for connection in connections:
        net_kwh = net_of(connection.import_kwh, connection.export_kwh)
        for row, bus in enumerate(connection.buses.tolist()):
            customers[bus].append((net_kwh, row))

    handed_on: dict[int, FloatArray] = {}
    for bus in feeder.tree.leaves_first:
        below_kwh = handed_on.pop(bus, None)
        for net_kwh, row in customers[bus]:
            if below_kwh is None:
                below_kwh = net_kwh[row, span].astype(np.float64)
            else:
                below_kwh += net_kwh[row, span]
        if below_kwh is None:
            continue
        yield bus, below_kwh
        if (parent := feeder.tree.parent[bus]) in handed_on:
            handed_on[parent] += below_kwh
        else:
            handed_on[parent] = below_kwh


def marginal_loss_factors(
    feeder: Feeder, calendar: "Calendar", connections: Sequence[Connection]
) -> Iterator[tuple[slice, FloatArray]]:
    """The loss that one more kWh at each bus would add: spans of time, with `[buses, span]` each.

    A bus's factor is Σ 2 × a × flow over the branches from the supply. A branch that closes a
    loop takes the flow at which both ways round give the same factor.
    """
    closing = feeder.tree.loop_branches
    starts, ends = feeder.ends[closing].T
    one_each = np.eye(len(closing))
    transfers = [Connection(starts, one_each), Connection(ends, -one_each)]
    per_transfer = _tree_factors(feeder, transfers, slice(0, len(closing)))
    own_slopes = np.diag(2 * feeder.loss_coefficients[closing])
    # Not the plain inverse: a loop of switches loses nothing, however its flow divides.
    transfer_per_gap = np.linalg.pinv(per_transfer[starts] - per_transfer[ends] + own_slopes)

    for span in time_blocks(len(calendar), len(feeder.buses), 1 << 22):
        factors = _tree_factors(feeder, connections, span)
        if closing:
            transfer_kwh = np.einsum("kl,lt->kt", transfer_per_gap, factors[ends] - factors[starts])
            factors += np.einsum("bk,kt->bt", per_transfer, transfer_kwh)
        factors /= calendar.step_hours
        yield span, factors


def _tree_factors(feeder: Feeder, connections: Sequence[Connection], span: slice) -> FloatArray:
    tree = feeder.tree
    factors = np.zeros((len(feeder.buses), span.stop - span.start))
    for bus, below_kwh in _net_demand_below(feeder, connections, span):
        if (branch := tree.feeding_branch[bus]) >= 0:
            np.multiply(below_kwh, 2 * feeder.loss_coefficients[branch], out=factors[bus])
    for bus in tree.order[1:]:
        factors[bus] += factors[tree.parent[bus]]
    return factors
