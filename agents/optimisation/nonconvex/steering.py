"""Cars and heat pumps at prices that are not convex.

They are steered at the nearest convex prices. Then they stand still, and PV and battery are planned
around them at the real prices.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from ..problem import Plan, Problem, UnprovenError, relative_gap


def solve_steered(problem: Problem, solve: Callable[[Problem], Plan | None]) -> Plan | None:
    """As `solve`, which gets only problems that are convex or have nothing to steer."""
    terms, convex = problem.terms, problem.terms.nearest_convex()
    buy, sell = convex.import_per_kwh, convex.export_per_kwh
    is_convex = (buy == terms.import_per_kwh).all() and (sell == terms.export_per_kwh).all()
    if is_convex or terms.coupling or inf in (problem.pv.maximum, problem.storage.maximum):
        raise UnprovenError("no convex prices nearby")
    steered = solve(replace(problem, terms=convex, cutoff=inf))
    assert steered is not None  # there was no cutoff
    loads_kwh = {key: steered.load_kwh[key] for key in problem.leeways}
    demand_kwh = sum(loads_kwh.values(), problem.demand_kwh)
    plan = solve(replace(problem, demand_kwh=demand_kwh, leeways={}))
    if plan is None:
        return None

    # No plan gains more from the real prices than if it ran the meter flat out where they differ.
    hours, stores = problem.calendar.step_hours, problem.stores.values()
    charge_kwh = hours * sum(s.battery.charge_kw_per_kwh * s.size.maximum for s in stores)
    discharge_kwh = hours * sum(s.battery.discharge_kw_per_kwh * s.size.maximum for s in stores)
    in_kwh = problem.demand_kwh + problem.most_steered_kwh + charge_kwh
    out_kwh = problem.pv.maximum * problem.pv_kwh_per_kwp + discharge_kwh - problem.demand_kwh
    gains = np.maximum(
        (buy - terms.import_per_kwh) * np.clip(in_kwh, 0, problem.import_limit_kw * hours),
        (terms.export_per_kwh - sell) * np.clip(out_kwh, 0, problem.export_limit_kw * hours),
    )
    bound = steered.lower_bound - float(gains.sum())
    loads_kwh |= plan.load_kwh
    return replace(plan, load_kwh=loads_kwh, solver="turns", gap=relative_gap(plan.cost, bound))
