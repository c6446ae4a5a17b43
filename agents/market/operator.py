"""The market operator: it matches neighbours' surplus and demand, and settles between them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from mesa import Agent

from ...environment.core.arrays import FloatArray, IntArray
from ...environment.core.rows import EVERY, part_of
from ...markets.local.clearing import MECHANISMS, Joint, Orders, Rule, check_trades
from ...markets.local.trade import Limits, limit_prices
from ..customers.kinds import Consumer
from ..world.cohort import Cohort
from ..world.ledger import Ledger
from ..world.world import World
from .records import LocalTrade, record_trade

if TYPE_CHECKING:
    from ..optimisation.problem import Plan
    from .equilibrium import Outcome

ORDERS_AT_A_TIME = 250_000
"""Few enough to stay in the processor's cache."""


class MarketOperator(Agent[World[Consumer]]):
    """Idle while the rules have no `market`. It takes no fee, and never owns any energy."""

    kind: ClassVar[str] = "market_operator"

    def __init__(self, model: World) -> None:
        super().__init__(model)
        self.trade: LocalTrade | None = None
        """What is on the meters as traded with neighbours."""
        self.outcome: Outcome | None = None
        """This period's equilibrium, once the operator or a leading DSO has found it."""

    def open(self) -> None:
        """Say what is due on local trade this period."""
        world, market = self.model, self.model.rules.market
        due = market.due_by_party if market else {}
        world.signals = replace(world.signals, due_on_local_trade=due)
        if market is None:
            self.forget_trade()

    def forget_trade(self) -> None:
        """Customers plan on their tariff alone, so the last period's trade leaves the meters."""
        if self.trade:
            self._meter(None)

    def joint_plans(self) -> list[Plan] | None:
        """Every customer's sizes and schedule, if they are settled together and not one by one."""
        world, market = self.model, self.model.rules.market
        if self.outcome is None and market and market.is_equilibrium:
            from .equilibrium import Neighbourhood

            neighbourhood = Neighbourhood.of(world, world.tariffs)
            self.outcome = neighbourhood.with_regret(neighbourhood.clear())
        return self.outcome.plans if self.outcome else None

    def clear(self) -> None:
        """Find this period's trades and prices, and put them on the meters."""
        market = self.model.rules.market
        if market is None:
            return
        rule = MECHANISMS[market.mechanism]
        if isinstance(rule, Joint):
            assert self.outcome and self.outcome.trade  # customers have followed `joint_plans`
            trade = self.outcome.trade
        else:
            trade = self._match(market.mechanism, rule)
        self._meter(trade)
        record_trade(self.model, market.mechanism, trade)

    def settle(self, ledger: Ledger) -> Ledger:
        """The bills, with what each customer pays its neighbours or is paid by them."""
        return ledger.plus("local trade", "neighbours", self.trade.paid) if self.trade else ledger

    def _match(self, name: str, rule: Rule) -> LocalTrade:
        calendar = self.model.calendar
        bought_kwh, sold_kwh = np.zeros((2, len(self.model.customers), len(calendar)))
        price = np.zeros(len(calendar))
        weights = self.model.weights[:, None]
        is_weighted = bool((weights != 1).any())
        for intervals, own in self._orders():
            # An order is that of all the real customers whom its customer stands for.
            orders = own._replace(net_kwh=own.net_kwh * weights) if is_weighted else own
            trades = rule(orders)
            check_trades(name, orders, trades)
            net_kwh = trades.net_kwh / weights if is_weighted else trades.net_kwh
            bought_kwh[:, intervals] = np.maximum(net_kwh, 0)
            sold_kwh[:, intervals] = np.maximum(-net_kwh, 0)
            price[intervals] = np.where(trades.net_kwh.any(axis=0), trades.price_per_kwh, 0)
        return LocalTrade(calendar, bought_kwh, sold_kwh, price)

    def _orders(self) -> Iterator[tuple[IntArray, Orders]]:
        """Each customer bids what its schedule imports, and offers what it exports."""
        world = self.model
        two_sided = np.flatnonzero(np.all(world.sums_kwh[:2] > 0, axis=0))
        if not len(two_sided):
            return
        limits = [self._limits(cohort) for cohort in world.cohorts]
        step = max(ORDERS_AT_A_TIME // len(world.customers), 16)
        for intervals in np.split(two_sided, range(step, len(two_sided), step)):
            parts = [
                _orders_of(*each, intervals) for each in zip(world.cohorts, limits, strict=True)
            ]
            net_kwh, limit = (np.concatenate(each) for each in zip(*parts, strict=True))
            # A meter that imports and exports in one interval orders only the difference.
            both = (net_kwh.max(axis=0) > 0) & (net_kwh.min(axis=0) < 0)
            if both.any():
                yield intervals[both], Orders(net_kwh[:, both], limit[:, both])

    def _limits(self, cohort: Cohort) -> dict[int, tuple[Limits, Limits]]:
        """The limit prices of bids and of offers, under each tariff that the cohort is on."""
        world = self.model
        return {
            contract: limit_prices(world.tariffs[contract], cohort.usage, world.signals)
            for contract in np.unique(cohort.contracts).tolist()
        }

    def _meter(self, trade: LocalTrade | None) -> None:
        self.trade, first = trade, 0
        for cohort in self.model.cohorts:
            rows = slice(first, first := first + len(cohort))
            if trade:
                cohort.record_local_trade(trade.bought_kwh[rows], trade.sold_kwh[rows])
            else:
                cohort.record_local_trade(None, None)


def _orders_of(
    cohort: Cohort, limits: dict[int, tuple[Limits, Limits]], intervals: IntArray
) -> tuple[FloatArray, FloatArray]:
    usage = cohort.usage
    net_kwh = part_of(usage.import_kwh, EVERY, intervals)
    if usage.export_kwh is not None:
        net_kwh -= part_of(usage.export_kwh, EVERY, intervals)
    limit = np.zeros(net_kwh.shape)
    for contract, (bids, offers) in limits.items():
        own = np.where(net_kwh > 0, bids.at(intervals), offers.at(intervals))
        np.copyto(limit, own, where=(cohort.contracts == contract)[:, None])
    return net_kwh, limit
