"""A feasible plan for a home with a car or a heat pump to steer, and a bound on what it misses."""

from dataclasses import replace

from ..problem import Plan, Problem, relative_gap
from .home import Home
from .operation import operate
from .tangents import Solve, around, solve_at_tangents

SIZINGS = 2


def solve_by_turns(problem: Problem, solve_rest: Solve) -> Plan | None:
    """As `solve`. Sizes take turns too: `solve_rest` chooses them while the loads stand still."""
    pv, storage = problem.pv, problem.storage
    if problem.terms.coupling:
        best = solve_at_tangents(problem, solve_rest)
        return best if best.cost < problem.cutoff else None
    if pv.minimum == pv.maximum and storage.minimum == storage.maximum:
        best = operate(Home(problem, pv.minimum, storage.minimum))
        return best if best.cost < problem.cutoff else None
    plans = [operate(Home(problem, pv.minimum, storage.minimum))]
    loads_kwh = plans[0].load_kwh
    for _ in range(SIZINGS):
        sized = around(loads_kwh, problem, solve_rest)
        if sized.sizes == plans[-1].sizes:
            break
        plans.append(sized)
        plans.append(operate(Home(problem, sized.pv_kwp, sized.battery_kwh)))
        loads_kwh = plans[-1].load_kwh
    best = min(plans, key=lambda plan: plan.cost)
    bound = max(plan.lower_bound for plan in plans)
    return replace(best, gap=relative_gap(best.cost, bound)) if best.cost < problem.cutoff else None
