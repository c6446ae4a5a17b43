"""A customer's choice of PV, battery and operation: one problem, and the solvers for it."""

from .problem import Asset, Plan, Problem
from .solving import Solver, solve, solve_all

__all__ = ["Asset", "Plan", "Problem", "Solver", "solve", "solve_all"]
