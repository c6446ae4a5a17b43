"""A feasible plan for a home with a car or a heat pump to steer, and a bound on what it misses."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import inf

import numpy as np

from ....environment.core.arrays import FloatArray
from ....markets.objective.marginal_prices import marginal_terms
from ..problem import Plan, Problem, UnprovenError, relative_gap
from .bound import lower_bound
from .home import Flows, Home
from .turn import costs_by_stretch

ROUNDS = 2
CAP_TRIALS = 10
"""Each narrows the range of every peak to 0.62 of what it was."""
SECOND_RANGE = 0.15
SIZINGS = 2
MARGINAL_ERROR = 0.01
"""Marginal prices may misjudge a plan by this share of what its imports cost at them."""
GOLDEN = (5**0.5 - 1) / 2

type Solve = Callable[[Problem], Plan | None]


def solve_by_turns(problem: Problem, solve_rest: Solve) -> Plan | None:
    """As `solve`. Sizes take turns too: `solve_rest` chooses them while the loads stand still."""
    pv, storage = problem.pv, problem.storage
    if problem.terms.coupling:
        return _at_marginal_prices(problem, solve_rest)
    if pv.minimum == pv.maximum and storage.minimum == storage.maximum:
        best = _operate(Home(problem, pv.minimum, storage.minimum))
        return best if best.cost < problem.cutoff else None
    plans = [_operate(Home(problem, pv.minimum, storage.minimum))]
    loads_kwh = plans[0].load_kwh
    for _ in range(SIZINGS):
        sized = _around(loads_kwh, problem, solve_rest)
        if sized.sizes == plans[-1].sizes:
            break
        plans.append(sized)
        plans.append(_operate(Home(problem, sized.pv_kwp, sized.battery_kwh)))
        loads_kwh = plans[-1].load_kwh
    best = min(plans, key=lambda plan: plan.cost)
    bound = max(plan.cost - plan.gap * max(abs(plan.cost), 1) for plan in plans)
    return replace(best, gap=relative_gap(best.cost, bound)) if best.cost < problem.cutoff else None


def _around(loads_kwh: Mapping[str, FloatArray], problem: Problem, solve_rest: Solve) -> Plan:
    """The best sizes, PV and battery while the loads stand still."""
    demand_kwh = sum(loads_kwh.values(), problem.demand_kwh)
    plan = solve_rest(replace(problem, demand_kwh=demand_kwh, leeways={}, cutoff=inf))
    assert plan is not None  # there was no cutoff
    return replace(plan, load_kwh=loads_kwh, solver="turns", gap=inf)


def _at_marginal_prices(problem: Problem, solve_rest: Solve) -> Plan | None:
    """Under netting, blocks or minimum bills, loads go by the bill's tangent, if that holds."""
    terms, hours = problem.terms, problem.calendar.step_hours
    assert terms.coupling is not None
    if terms.coupling.integer.any() or terms.measures or problem.all_loads:
        raise UnprovenError("a bill that has no tangent below it")
    unsteered = {key: x.fixed_kwh + x.draw_kwh / x.gain for key, x in problem.leeways.items()}
    at = _around(unsteered, replace(problem, import_limit_kw=inf), solve_rest)
    tangent = marginal_terms(
        terms, at.import_kwh - at.export_kwh, at.generation_kwh, at.pv_kwp, hours
    )
    # Rounding must not make a price negative, or selling better than buying.
    buy, sell = (np.round(x, 12) for x in (tangent.import_per_kwh, tangent.export_per_kwh))
    sell = np.where(np.abs(sell - buy) < 1e-9, buy, sell)
    linear = replace(problem, terms=replace(tangent, import_per_kwh=buy, export_per_kwh=sell))
    steered = _operate(Home(linear, at.pv_kwp, at.battery_kwh))
    expected = steered.cost + at.cost - _cost(linear, at)
    plan = _around(steered.load_kwh, problem, solve_rest)
    if plan.cost - expected > MARGINAL_ERROR * max(np.sum(buy * steered.import_kwh), 1):
        raise UnprovenError("marginal prices that change with the plan")
    if problem.pv.minimum == problem.pv.maximum:  # the tangent says nothing of other sizes
        bound = expected - steered.gap * max(abs(steered.cost), 1)
        plan = replace(plan, gap=relative_gap(plan.cost, bound))
    return plan if plan.cost < problem.cutoff else None


def _operate(home: Home) -> Plan:
    if (home.peak_of >= 0).any():
        home.cap(_best_caps(home))
    flows_kwh, worths = _start(home), {} if home.problem.needs_gap else None
    home.take_turns(flows_kwh, ROUNDS, worths)
    plan = _plan(home, flows_kwh)
    if worths is None:
        return plan
    return replace(plan, gap=relative_gap(plan.cost, lower_bound(home, flows_kwh, worths)))


def _start(home: Home) -> Flows:
    """Heat pumps follow their need. Cars, which go first, and the battery do nothing yet."""
    flows_kwh = {key: np.zeros(len(home.net_kwh)) for key in home.movers}
    for key, leeway in home.problem.leeways.items():
        if not leeway.is_eager:
            flows_kwh[key] = leeway.fixed_kwh + leeway.draw_kwh / leeway.gain
    return flows_kwh


def _best_caps(home: Home) -> FloatArray:
    """A golden-section search for all peaks at once, each judged by the cost of its own stretch."""
    per_kw, inside = home.problem.terms.per_kw, home.peak_of >= 0
    # An interval outside all windows goes with the next one, for which it may store energy.
    following = np.minimum(np.cumsum(inside) - inside, inside.sum() - 1)
    stretch = home.peak_of[inside][following]
    start = _start(home)

    def cost_at(caps_kw: FloatArray) -> FloatArray:
        home.cap(caps_kw)
        home.take_turns(flows_kwh := dict(start), ROUNDS)
        net_kwh = sum(flows_kwh.values(), home.net_kwh)
        return costs_by_stretch(home.supply, net_kwh, stretch, len(per_kw)) + per_kw * caps_kw

    most_kwh = sum(
        (m.least_kwh + m.steps_kwh.sum(axis=0) for m in home.movers.values()), home.net_kwh
    )
    low, high = np.zeros((2, len(per_kw)))
    np.maximum.at(high, stretch, np.minimum(most_kwh, home.limit_kwh) * home.kw_per_kwh)
    best = _golden_section(cost_at, low, high, CAP_TRIALS)
    if len(home.movers) > 2:  # turns then miss more than a second search would gain
        return best
    # A stay that spans two stretches lets one's wild early trials mislead the other's search.
    near = SECOND_RANGE * high
    return _golden_section(cost_at, np.maximum(best - near, 0), best + near, CAP_TRIALS)


def _golden_section(
    cost_at: Callable[[FloatArray], FloatArray], low: FloatArray, high: FloatArray, trials: int
) -> FloatArray:
    best = low + GOLDEN * (high - low)
    least = cost_at(best)
    for _ in range(trials):
        trial = low + high - best
        cost = cost_at(trial)
        is_better = cost < least
        best, other = np.where(is_better, trial, best), np.where(is_better, best, trial)
        least = np.minimum(cost, least)
        low, high = np.where(other < best, other, low), np.where(other > best, other, high)
    return best


def _plan(home: Home, flows_kwh: Flows) -> Plan:
    problem = home.problem
    net_kwh = sum(flows_kwh.values(), home.net_kwh)
    curtailed_kwh = np.maximum(-net_kwh - problem.export_limit_kw * home.hours, 0)
    curtailed_kwh[home.spills] = np.maximum(-net_kwh[home.spills], 0)
    if net_kwh.max() > home.limit_kwh + 1e-6 or (curtailed_kwh > home.output_kwh + 1e-9).any():
        raise UnprovenError("a limit that is not met")
    net_kwh = net_kwh + curtailed_kwh
    import_kwh, export_kwh = (np.where(kwh > 1e-10, kwh, 0.0) for kwh in (net_kwh, -net_kwh))
    generation_kwh = np.maximum(home.output_kwh - curtailed_kwh, 0)
    stored_kwh = flows_kwh.get("battery", np.zeros(len(net_kwh)))
    plan = Plan(
        home.pv_kwp,
        home.battery_kwh,
        inf,
        "turns",
        inf,
        import_kwh,
        export_kwh,
        generation_kwh,
        np.maximum(stored_kwh, 0),
        np.maximum(-stored_kwh, 0),
        {key: flows_kwh[key] for key in problem.leeways},
    )
    return replace(plan, cost=_cost(problem, plan))


def _cost(problem: Problem, plan: Plan) -> float:
    """Under terms without a coupling."""
    terms = problem.terms
    energy = terms.import_per_kwh * plan.import_kwh - terms.export_per_kwh * plan.export_kwh
    return float(
        np.sum(energy - terms.generation_per_kwh * plan.generation_kwh)
        + np.sum(terms.per_kw * terms.peaks_of(plan.import_kwh, problem.calendar.step_hours))
        + terms.fixed
        + terms.per_kwp * plan.pv_kwp
        + problem.pv.cost(plan.pv_kwp)
        + problem.storage.cost(plan.battery_kwh)
    )
