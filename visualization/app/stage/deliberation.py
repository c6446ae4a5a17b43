"""Customers who remember what they weighed, so that the inspector can say why they decided."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

from ....agents.customers.kinds import Consumer, Prosumer, Storsumer
from ....agents.customers.shopping import Shopping
from ....agents.optimisation.problem import Plan, Problem
from ....agents.optimisation.solving import solve


@dataclass(frozen=True, eq=False)
class Deliberation:
    """One customer's choice in one period, with the prices, bill and draw that it faced."""

    period: int
    bill: float
    """What it would pay without investing."""
    problem: Problem
    """Its `cutoff` is the cost below which the customer invests."""

    @cached_property
    def best(self) -> Plan:
        """A run stops at the proof that no plan beats the cutoff, so this is solved on demand."""
        plan = solve(replace(self.problem, cutoff=inf))
        assert plan is not None  # there was no cutoff
        return plan


class Remembering(Consumer):
    """Behaves like any consumer, and keeps what it last weighed."""

    deliberation: Deliberation | None = None
    """Under the cost-ratio rule."""
    shopped: tuple[Shopping, ...] = ()
    """Under the payback model: when it last bought, if it has, and when it last could."""
    _bill: float | None = None

    def acceptable_cost(self, bill: float) -> float:
        if self.shopping:
            self.shopping.as_it_is  # noqa: B018 (kept now, before its equipment ages)
            bought_in = self.cohort.invested_in[self.row]
            bought = (each for each in self.shopped if each.expectations.period == bought_in)
            self.shopped, self.deliberation = (*bought, self.shopping), None
        else:
            self.shopped, self._bill = (), bill
        return super().acceptable_cost(bill)

    def investment_problem(self, cutoff: float = inf) -> Problem:
        problem = super().investment_problem(cutoff)
        # In an equilibrium nobody weighs a plan against a bill.
        bill, self._bill = self._bill, None
        if bill is None and not self.shopping:
            self.shopped = ()
        self.deliberation = None if bill is None else Deliberation(self.model.period, bill, problem)
        return problem


class RememberingProsumer(Remembering, Prosumer):
    kind = Prosumer.kind


class RememberingStorsumer(Remembering, Storsumer):
    kind = Storsumer.kind


AGENTS = (Remembering, RememberingProsumer, RememberingStorsumer)
