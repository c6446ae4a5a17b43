"""Losses as the square of each branch's flow: Nikolaidis (2017), Table 26 and eq. 4.2, 4.3."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import FloatArray
from .feeder import Feeder
from .flow import Connection, Flow, summed_by, time_blocks

if TYPE_CHECKING:
    from ..calendar import Calendar


def quadratic_flow(feeder: Feeder, calendar: "Calendar", connections: Sequence[Connection]) -> Flow:
    """Losses = no-load loss + Σ a × flow², where a branch's flow is the net demand below it."""
    hours = calendar.step_hours
    highest_kwh, lowest_kwh = np.zeros((2, len(feeder.branches)))
    squares, square = np.zeros((2, len(calendar)))
    net_demand_kwh = np.zeros(len(calendar))
    for bus, below_kwh in _net_demand_below(feeder, connections):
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
    feeder: Feeder, connections: Sequence[Connection]
) -> Iterator[tuple[int, FloatArray]]:
    """Each bus that feeds a customer, and the net demand at and below it; the supply last.

    A bus hands its series on to its parent, so only a few exist at a time. They stay in the
    processor's cache, and each customer's series is read once.
    """
    customers: list[list[tuple[Connection, int]]] = [[] for _ in feeder.buses]
    for connection in connections:
        for row, bus in enumerate(connection.buses.tolist()):
            customers[bus].append((connection, row))

    handed_on: dict[int, FloatArray] = {}
    for bus in feeder.tree.leaves_first:
        below_kwh = handed_on.pop(bus, None)
        for connection, row in customers[bus]:
            if below_kwh is None:
                below_kwh = connection.import_kwh[row].astype(np.float64)
            else:
                below_kwh += connection.import_kwh[row]
            if connection.export_kwh is not None:
                below_kwh -= connection.export_kwh[row]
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

    A bus's factor is Σ 2 × a × flow over the branches from the supply. Around a loop the flow
    divides so that both ways give the same factor, which is one sparse linear system.
    """
    from scipy.sparse import block_array, coo_array, diags_array
    from scipy.sparse.linalg import splu

    buses, branches = len(feeder.buses), len(feeder.branches)
    fed = np.array(feeder.tree.order[1:], dtype=np.int64)
    where = (feeder.ends.ravel(), np.repeat(np.arange(branches), 2))
    inflow = coo_array((np.tile([-1.0, 1.0], branches), where), (buses, branches)).tocsr()[fed]
    # The floor settles how a loop of switches, which lose nothing, divides its flow.
    slopes = diags_array(np.maximum(2 * feeder.loss_coefficients, 1e-30))
    system = splu(block_array([[slopes, -inflow.T], [inflow, None]], format="csc"))

    rows = [connection.buses for connection in connections]
    for span in time_blocks(len(calendar), buses + branches + sum(map(len, rows))):
        length = span.stop - span.start
        net_kwh = summed_by(rows, [each.net_kwh(span) for each in connections], (buses, length))
        known = np.vstack([np.zeros((branches, length)), net_kwh[fed] / calendar.step_hours])
        factors = np.zeros((buses, length))
        factors[fed] = system.solve(known)[branches:]
        yield span, factors
