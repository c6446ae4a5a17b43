"""Each customer's net load at the marginal cost of a kWh at its own bus."""

from collections.abc import Sequence

import numpy as np

from ...environment.core.arrays import FloatArray, IntArray
from ...environment.core.calendar import Calendar
from ...environment.core.compiled import compiled
from ...environment.core.rows import Rows, Table, net_of
from ...environment.grid import Connection, Feeder, marginal_loss_factors

INTERVALS_AT_A_TIME = 512
"""Few enough that a row for each bus stays in the processor's cache."""

type Series = list[tuple[IntArray, FloatArray, int]]
"""Of each connection in a span: its buses, its net kWh, and the column at which the span starts."""


def energy_cost_caused(
    feeder: Feeder,
    calendar: Calendar,
    connections: Sequence[Connection],
    per_kwh: FloatArray,
    upstream: FloatArray,
) -> FloatArray:
    """By customer, Σ price × net load × (`upstream` + the marginal loss factor of its bus)."""
    nets_kwh = [net_of(each.import_kwh, each.export_kwh) for each in connections]
    if feeder.tree.loop_branches:
        spans = marginal_loss_factors(feeder, calendar, connections)
    else:
        starts = range(0, len(calendar), INTERVALS_AT_A_TIME)
        spans = ((slice(at, min(at + INTERVALS_AT_A_TIME, len(calendar))), None) for at in starts)
    costs = [np.zeros(len(each.buses)) for each in connections]
    weighted = per_kwh * calendar.weights
    for span, factors in spans:
        series = [
            (each.buses, *_holding(kwh, span))
            for each, kwh in zip(connections, nets_kwh, strict=True)
        ]
        if factors is None:
            factors = _radial_factors(feeder, calendar, series, span.stop - span.start)
        _to_prices(factors, upstream[span], weighted[span])
        for cost in costs:
            _add_cost(cost, factors, *series.pop(0))  # so that no two spans are held at once
    return np.concatenate(costs)


def _holding(kwh: Table, span: slice) -> tuple[FloatArray, int]:
    """An array that holds the span, and the column at which it starts."""
    if isinstance(kwh, Rows):
        return np.ascontiguousarray(kwh[:, span]), 0
    return np.ascontiguousarray(kwh, np.float64), span.start


def _radial_factors(
    feeder: Feeder, calendar: Calendar, series: Series, intervals: int
) -> FloatArray:
    """`marginal_loss_factors` without loops, compiled, as every period of a run needs them."""
    tree = feeder.tree
    order, parent = np.array(tree.order), np.array(tree.parent)
    slopes = np.append(2 * feeder.loss_coefficients / calendar.step_hours, 0)[tree.feeding_branch]
    by_bus = np.zeros((len(parent), intervals))
    for own in series:
        _add_load(by_bus, *own)
    _to_factors(by_bus, order, parent, slopes)
    return by_bus


@compiled()
def _add_load(by_bus: FloatArray, buses: IntArray, kwh: FloatArray, start: int) -> None:
    for row in range(len(buses)):
        load, own = by_bus[buses[row]], kwh[row, start:]
        for at in range(len(load)):
            load[at] += own[at]


@compiled()
def _to_factors(by_bus: FloatArray, order: IntArray, parent: IntArray, slopes: FloatArray) -> None:
    """Add loads up towards the supply, and then slope × flow down from it."""
    for bus in order[:0:-1]:
        above, own = by_bus[parent[bus]], by_bus[bus]
        for at in range(len(own)):
            above[at] += own[at]
    by_bus[order[0]] = 0
    for bus in order[1:]:
        above, own, slope = by_bus[parent[bus]], by_bus[bus], slopes[bus]
        for at in range(len(own)):
            own[at] = above[at] + slope * own[at]


@compiled()
def _to_prices(factors: FloatArray, upstream: FloatArray, per_kwh: FloatArray) -> None:
    for bus in range(len(factors)):
        own = factors[bus]
        for at in range(len(own)):
            own[at] = (own[at] + upstream[at]) * per_kwh[at]


@compiled(fastmath={"reassoc"})
def _add_cost(
    cost: FloatArray, prices: FloatArray, buses: IntArray, kwh: FloatArray, start: int
) -> None:
    for row in range(len(buses)):
        price, own, total = prices[buses[row]], kwh[row, start:], 0.0
        for at in range(len(price)):
            total += price[at] * own[at]
        cost[row] += total
