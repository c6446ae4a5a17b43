"""Cars and heat pumps under netting, blocks, steps or minimum bills: they go by marginal prices.

PV and battery are then planned around them at the real terms, so the plan's cost is its real bill.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import inf

import numpy as np

from ....environment.core.arrays import FloatArray
from ....markets.objective.marginal_prices import mean_price_of_peaks, uncoupled_terms
from ....markets.objective.terms import BillTerms
from ..problem import Plan, Problem, UnprovenError, relative_gap
from .home import Home
from .operation import cost_of, operate

MOST_TANGENTS = 3
MARGINAL_ERROR = 0.01
"""Marginal prices may misjudge a plan by this share of what its imports cost at them."""

type Solve = Callable[[Problem], Plan | None]


def around(loads_kwh: Mapping[str, FloatArray], problem: Problem, solve_rest: Solve) -> Plan:
    """The best sizes, PV and battery while the loads stand still."""
    demand_kwh = sum(loads_kwh.values(), problem.demand_kwh)
    plan = solve_rest(replace(problem, demand_kwh=demand_kwh, leeways={}, cutoff=inf))
    assert plan is not None  # there was no cutoff
    return replace(plan, load_kwh=loads_kwh, solver="turns", gap=inf)


def solve_at_tangents(problem: Problem, solve_rest: Solve) -> Plan:
    """If the prices prove wrong for the plan that they led to, they move towards its own."""
    coupling = problem.terms.coupling
    assert coupling is not None
    if problem.all_loads:
        raise UnprovenError("a fleet")
    has_steps = bool(coupling.integer.any())
    unsteered = {key: x.fixed_kwh + x.draw_kwh / x.gain for key, x in problem.leeways.items()}
    at = around(unsteered, replace(problem, import_limit_kw=inf), solve_rest)
    tangents, plans, bound = [], [], -inf
    for _ in range(1 if has_steps else MOST_TANGENTS):
        tangent = _tangent(problem, at, has_steps)
        tangents.append((tangent, at.cost - cost_of(replace(problem, terms=tangent), at)))
        # A convex bill lies above each of its tangents, and so above their mean.
        linear = replace(problem, terms=_mean([terms for terms, _ in tangents]))
        # Tangents say nothing of other sizes.
        is_below = not has_steps and problem.pv.minimum == problem.pv.maximum
        try:
            home = Home(replace(linear, needs_gap=problem.needs_gap and is_below), *_sizes(at))
        except UnprovenError:
            convex = replace(linear, terms=linear.terms.nearest_convex(), needs_gap=False)
            home = Home(convex, *_sizes(at))
        steered = operate(home)
        expected = steered.cost + float(np.mean([offset for _, offset in tangents]))
        bound = max(bound, expected - (steered.cost - steered.lower_bound))
        plans.append(at := around(steered.load_kwh, problem, solve_rest))
        at_stake = max(np.sum(linear.terms.import_per_kwh * steered.import_kwh), 1)
        if at.cost - expected <= MARGINAL_ERROR * at_stake:
            break
    best = min(plans, key=lambda plan: plan.cost)
    return replace(best, gap=relative_gap(best.cost, bound))


def _sizes(plan: Plan) -> tuple[float, float]:
    return plan.pv_kwp, plan.battery_kwh


def _tangent(problem: Problem, at: Plan, has_steps: bool) -> BillTerms:
    usage = at.import_kwh - at.export_kwh, at.generation_kwh, at.pv_kwp, problem.calendar.step_hours
    tangent = uncoupled_terms(problem.terms, *usage)
    per_kw = np.round(tangent.per_kw, 9)
    if has_steps and len(per_kw) and not per_kw.any():  # on a step, power only seems to be free
        per_kw += mean_price_of_peaks(problem.terms, *usage)
    # Rounding must not make a price negative, or selling better than buying.
    buy, sell = (np.round(x, 12) for x in (tangent.import_per_kwh, tangent.export_per_kwh))
    sell = np.where(np.abs(sell - buy) < 1e-9, buy, sell)
    return replace(tangent, import_per_kwh=buy, export_per_kwh=sell, per_kw=per_kw)


def _mean(tangents: list[BillTerms]) -> BillTerms:
    prices = ("import_per_kwh", "export_per_kwh", "generation_per_kwh", "per_kw")
    means = {key: np.mean([getattr(each, key) for each in tangents], axis=0) for key in prices}
    return replace(tangents[0], **means)
