"""Agents who remember what they knew and weighed, so that the app can say why they decided."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from ....agents.customers.kinds import Consumer, Prosumer, Storsumer
from ....agents.customers.shopping import Shopping
from ....agents.devices.units import Asset
from ....agents.market.operator import MarketOperator
from ....agents.optimisation.problem import Plan, Problem
from ....agents.optimisation.solving import solve
from ....environment.core.arrays import FloatArray, IntArray
from ....markets.local.clearing import Orders


class Outset(NamedTuple):
    """What a customer had, and was offered, when it last could invest."""

    period: int
    pv_kwp: float
    battery_kwh: float
    equipment_cost: float
    offers: Mapping[str, Asset]
    bill: float | None
    """Without investing. In an equilibrium nobody works that out."""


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
    outset: Outset | None = None
    _bill: float | None = None

    def acceptable_cost(self, bill: float) -> float:
        self._set_out(bill)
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
        if self.may_invest and (not self.outset or self.outset.period < self.model.period):
            self._set_out(None)
        # In an equilibrium nobody weighs a plan against a bill.
        bill, self._bill = self._bill, None
        if bill is None and not self.shopping:
            self.shopped = ()
        self.deliberation = None if bill is None else Deliberation(self.model.period, bill, problem)
        return problem

    def _set_out(self, bill: float | None) -> None:
        world, cost = self.model, float(self.cohort.equipment_cost[self.row])
        offers = world.offers[self.cohort.name]
        self.outset = Outset(world.period, self.pv_kwp, self.battery_kwh, cost, offers, bill)


class RememberingProsumer(Remembering, Prosumer):
    kind = Prosumer.kind


class RememberingStorsumer(Remembering, Storsumer):
    kind = Storsumer.kind


class OrderBook(NamedTuple):
    """A period's orders, of the intervals that had both sides. Each array is `[2, customers]`."""

    kwh: FloatArray
    """Bids, then offers."""
    worth: FloatArray
    """Those at their limit prices."""


class RememberingOperator(MarketOperator):
    """Clears like any operator, and keeps the sums of the orders that it saw."""

    book: OrderBook | None = None
    """None if nobody sent orders, as in an equilibrium."""

    def clear(self) -> None:
        self.book = None
        super().clear()

    def _orders(self) -> Iterator[tuple[IntArray, Orders]]:
        kwh, worth = np.zeros((2, 2, len(self.model.customers)))
        for intervals, orders in super()._orders():
            weights = self.model.calendar.weights[intervals]
            for side, ordered_kwh in enumerate((orders.bid_kwh, orders.offer_kwh)):
                kwh[side] += np.einsum("ct,t->c", ordered_kwh, weights)
                worth[side] += np.einsum("ct,ct,t->c", ordered_kwh, orders.limit_per_kwh, weights)
            yield intervals, orders
        self.book = OrderBook(kwh, worth)


AGENTS = (Remembering, RememberingProsumer, RememberingStorsumer, RememberingOperator)
