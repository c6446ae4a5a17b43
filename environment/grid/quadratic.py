"""Losses as the square of each branch's flow: Nikolaidis (2017), Table 26 and eq. 4.2, 4.3."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..core.arrays import FloatArray
from .feeder import Feeder
from .flow import Connection, Flow, Pricing, time_blocks
from .solvers.pieces import Prices, Sums, add_down, add_up, walk
from .solvers.series import add_products, add_series, batches

if TYPE_CHECKING:
    from ..core.calendar import Calendar


def quadratic_flow(
    feeder: Feeder,
    calendar: "Calendar",
    connections: Sequence[Connection],
    pricing: Pricing | None = None,
) -> Flow:
    """Losses = no-load loss + Σ a × flow², where a branch's flow is the net demand below it."""
    hours, sums = calendar.step_hours, _walked(feeder, calendar, connections, pricing)
    losses_kwh = feeder.no_load_kw * hours + sums.squares / hours
    fed_buses = np.argsort(feeder.tree.feeding_branch)[1:]
    forward_kw, reverse_kw = sums.peaks_kwh[:, fed_buses] / hours
    peak_kva = np.maximum(forward_kw, reverse_kw) / feeder.settings.power_factor
    supply_kwh, loading = sums.net_kwh + losses_kwh, peak_kva / feeder.rating_kva
    priced = (pricing, sums.costs) if pricing else None
    return Flow(feeder, losses_kwh, supply_kwh, forward_kw, reverse_kw, loading, priced=priced)


def cost_at_the_margin(
    feeder: Feeder, calendar: "Calendar", connections: Sequence[Connection], pricing: Pricing
) -> FloatArray:
    """By customer, its net demand over the period at the prices of its own bus."""
    if not feeder.tree.loop_branches:
        return _walked(feeder, calendar, connections, pricing).costs

    prices = pricing.per_kwh * calendar.weights
    costs = [np.zeros(len(each.buses)) for each in connections]
    for span, factors in marginal_loss_factors(feeder, calendar, connections):
        factors *= prices[span]
        factors += (prices * pricing.upstream)[span]
        for cost, each in zip(costs, connections, strict=True):
            add_products(cost, each.buses, batches(each.net_kwh, span=span), factors)
    return np.concatenate(costs)


def _walked(
    feeder: Feeder, calendar: "Calendar", connections: Sequence[Connection], pricing: Pricing | None
) -> Sums:
    coefficients, prices = _coefficients_by_bus(feeder), None
    if pricing:
        per_kwh = pricing.per_kwh * calendar.weights
        prices = Prices(2 * coefficients / calendar.step_hours, per_kwh, per_kwh * pricing.upstream)
    return walk(feeder.tree, connections, len(calendar), coefficients, prices)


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
    order, length = feeder.tree.order, span.stop - span.start
    place = np.argsort(order)
    parent, factors = place[feeder.tree.parent][order], np.zeros((len(order), length))
    for each in connections:
        add_series(factors, place[each.buses], batches(each.net_kwh, span=span))
    add_up(factors, parent)
    slopes = 2 * _coefficients_by_bus(feeder)[order]
    add_down(factors, parent, slopes, np.ones(length), np.zeros(length))
    return factors[place]


def _coefficients_by_bus(feeder: Feeder) -> FloatArray:
    """That of the branch which feeds each bus; 0 at the supply."""
    return np.append(feeder.loss_coefficients, 0)[feeder.tree.feeding_branch]
