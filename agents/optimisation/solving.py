"""Choose a solver for each problem, and share many problems among the cores."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import batched
from typing import Literal

from ...environment.core.cores import on_threads, usable_cores
from ...environment.core.errors import InputError
from .fast.preparation import Summary, summarise
from .fast.solver import solve_fast
from .nonconvex.solver import is_awkward, may_be_awkward, solve_nonconvex
from .nonconvex.steering import solve_steered
from .problem import Plan, Problem, UnprovenError
from .turns.solver import solve_by_turns

type Solver = Literal["auto", "cvxpy"]

LARGEST_BATCH = 32


def solve(problem: Problem, solver: Solver = "auto") -> Plan | None:
    """The cheapest plan, or None if it costs `problem.cutoff` or more.

    With "auto", CVXPY gets only what no fast solver can take. At prices that are not convex, and
    where cars and heat pumps take turns, the plan is near the optimum and `gap` says how near.
    """
    if solver not in ("auto", "cvxpy"):
        raise InputError(f'There is no solver "{solver}". Choose auto or cvxpy.')
    summary = summarise(problem)
    for attempt in _fast_solvers(problem) if solver == "auto" else ():
        with suppress(UnprovenError):
            return attempt(problem, summary)
    from .reference.solver import solve_general

    return solve_general(problem)


def _fast_solvers(problem: Problem) -> Iterator[Callable[[Problem, Summary], Plan | None]]:
    """In the order in which to try them."""
    if problem.leeways:
        yield lambda problem, _: solve_by_turns(problem, solve)
        yield lambda problem, _: solve_steered(problem, solve)
    elif is_awkward(problem):
        yield from (solve_nonconvex, solve_fast)
    else:
        yield solve_fast
        if may_be_awkward(problem):
            yield solve_nonconvex


def solve_all(
    problems: Iterable[Problem], solver: Solver = "auto", workers: int | None = None
) -> list[Plan | None]:
    """`solve` for each problem, in order. The plans do not depend on the number of threads."""
    problems, workers = list(problems), workers or usable_cores()

    def solve_batch(batch: Iterable[Problem]) -> list[Plan | None]:
        return [solve(problem, solver) for problem in batch]

    size = min(math.ceil(len(problems) / (4 * workers)), LARGEST_BATCH) or 1
    solved = on_threads(solve_batch, list(batched(problems, size)), workers, parts_a_thread=1)
    return [plan for plans in solved for plan in plans]
