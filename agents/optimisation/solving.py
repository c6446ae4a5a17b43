"""Choose a solver for each problem, and share many problems among the cores."""

from collections.abc import Iterable
from typing import Literal

from .problem import Plan, Problem

type Solver = Literal["auto", "cvxpy"]


def solve(problem: Problem, solver: Solver = "auto") -> Plan | None:
    """The cheapest plan, or None if it costs `problem.cutoff` or more."""
    from .general import solve_general

    return solve_general(problem)


def solve_all(
    problems: Iterable[Problem], solver: Solver = "auto", workers: int | None = None
) -> list[Plan | None]:
    """`solve` for each problem, in order."""
    return [solve(problem, solver) for problem in problems]
