"""A home with given sizes: a search for its peaks, the turns within them, and the plan."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from ....environment.core.arrays import FloatArray
from ..problem import Plan, Problem, UnprovenError, relative_gap
from .alone import caps_alone
from .bound import lower_bound
from .home import Flows, Home
from .means import harden_caps
from .supply import costs_by_stretch

ROUNDS = 2
CAP_TRIALS = 10
"""Each narrows the range of every peak to 0.62 of what it was."""
SECOND_RANGE = 0.15
GOLDEN = (5**0.5 - 1) / 2


def operate(home: Home) -> Plan:
    shadows = None
    if home.tiers.has_means:
        shadows = harden_caps(home)
    elif home.tiers.inside.any():
        caps_kw, shadows = caps_alone(home) if len(home.movers) == 1 else (_best_caps(home), None)
        home.cap(caps_kw)
    worths = {} if home.problem.needs_gap else None
    flows_kwh = home.take_turns(ROUNDS, worths)
    plan = _plan(home, flows_kwh)
    if worths is None:
        return plan
    bound = lower_bound(home, flows_kwh, worths, shadows)
    return replace(plan, gap=relative_gap(plan.cost, bound))


def _best_caps(home: Home) -> FloatArray:
    """A golden-section search for all peaks at once, each judged by the cost of its own stretch.

    Several stores' turns are not exact, so they give no slopes to go by.
    """
    per_kw, tiers = home.problem.terms.per_kw, home.tiers

    def cost_at(caps_kw: FloatArray) -> FloatArray:
        home.cap(caps_kw)
        net_kwh = sum(home.take_turns(ROUNDS).values(), home.net_kwh)
        costs = costs_by_stretch(
            home.reached, net_kwh, tiers.edges, tiers.stretch_of_run, len(per_kw)
        )
        return costs + per_kw * caps_kw

    most_kwh = sum(
        (m.least_kwh + m.steps_kwh.sum(axis=0) for m in home.movers.values()), home.net_kwh
    )
    low, high = np.zeros((2, len(per_kw)))
    most_kw = np.minimum(most_kwh, home.limit_kwh) * tiers.kw_per_kwh
    by_run = np.maximum.reduceat(most_kw, tiers.edges[:-1].astype(int))
    np.maximum.at(high, tiers.stretch_of_run, by_run)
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
    return replace(plan, cost=cost_of(problem, plan))


def cost_of(problem: Problem, plan: Plan) -> float:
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
