"""The Mesa model: one case of a scenario, as discrete events on integer ticks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd

from ..agents.cohort import Schedule
from ..agents.customers import Consumer, Prosumer, Storsumer
from ..agents.dso import DSO
from ..agents.ex_post_dso import ExPostDSO
from ..agents.leader import Leader, Planner
from ..agents.ledger import Ledger
from ..agents.market_operator import MarketOperator
from ..agents.optimisation import Plan, Problem, solve_all
from ..agents.statements import statements
from ..agents.world import World
from ..environment.errors import InputError
from ..environment.grid import power_flow
from ..markets.losses import Allocation, allocate_losses
from . import collectors
from .appraising import appraise
from .books import check_books
from .fuel import record_fuel, set_fuel_price
from .neutrality import revenue_neutral
from .population import Census
from .scenario import Policy, Scenario

PROBLEMS_A_BATCH = 256
"""Plans hold five series each, so a large population is solved a part at a time."""
NEGLIGIBLE_GAP = 1e-4
DSO_CLASSES: dict[str, type[DSO]] = {"leader": Leader, "planner": Planner, "ex_post": ExPostDSO}
"""The rules that need a DSO of their own."""


class Phase(IntEnum):
    """What happens in a period, in order. The value is also the event's priority."""

    POLICY = 1
    TARIFF = 2
    INVESTMENT = 3
    OPERATION = 4
    DAYS = 5
    POWER_FLOW = 6
    BILLS = 7
    REVIEW = 8


class Simulation(World):
    """Call `run_period` or `run_event` until `running` is false.

    `agents` are subclasses of `Consumer`, `Prosumer`, `Storsumer` or `DSO`, to use in their place.
    """

    def __init__(
        self,
        scenario: Scenario,
        agents: Sequence[type[Consumer | DSO]] = (),
        workers: int | None = None,
        census: Census | None = None,
    ) -> None:
        population = (census or Census()).population(scenario)
        super().__init__(scenario.seed, scenario, scenario.calendar.simulated(), population.feeder)
        self.case, self.workers, self.cohorts = scenario, workers, population.cohorts
        self.notes = dict.fromkeys(population.notes)
        ours = (Consumer, Prosumer, Storsumer, DSO_CLASSES.get(scenario.dso.rule, DSO))
        self.classes: dict[str, Any] = {
            each.kind: each for each in (*ours, MarketOperator, *agents)
        }
        self.customers = [
            self.classes["consumer"](self, cohort, row)
            for cohort in self.cohorts
            for row in range(len(cohort))
        ]
        self.dso = self.classes["dso"](self)
        self.operator = self.classes["market_operator"](self)
        self.datacollector = collectors.data_collector()
        self.solved: Counter[str] = Counter()
        """This period's optimisation problems, by solver."""
        self.allocation: Allocation
        self.plain_allocation: Allocation
        """As it would be on the same feeder without PV and batteries."""
        self._planned: set[str] = set()
        self._days = int(self.calendar.day_index[-1]) + 1
        self._settled_days = 0
        self._agenda: set[int] = set()
        self._open()
        self._schedule_period()

    # The schedule

    def run_event(self) -> None:
        """Advance to the next event. Daily settlements pass as one."""
        if self.running:
            self._agenda.remove(tick := min(self._agenda))
            self.run_until(tick)

    def run_period(self) -> None:
        """Advance through the DSO's next review."""
        reviews = self.dso.account.periods
        while self.running and self.dso.account.periods == reviews:
            self.run_event()

    def add_policy(self, overrides: dict[str, Any], name: str, grandfather: bool = False) -> Policy:
        """Change the rules from the next tariff announcement on, and keep that in `self.case`."""
        period = self.period + (self.time >= self._tick(self.period, Phase.POLICY))
        if period > self.case.periods:
            raise InputError("No period is left for the change. Start again, or run more periods.")
        policy = Policy(period=period, name=name, set=overrides, grandfather=grandfather)
        written = self.case.source.data.get("policies", [])
        self.case = self.case.updated({"policies": [*written, policy.model_dump()]})
        if self.dso.account.periods + 1 == period:
            self._agenda.add(self._tick(period, Phase.POLICY))
        return policy

    def _tick(self, period: int, phase: Phase) -> int:
        """Each phase has a tick of its own, but `DAYS` has one for each day."""
        spare = self._days - 1
        return (period - 1) * (len(Phase) + spare) + phase + (spare if phase > Phase.DAYS else 0)

    def _schedule_period(self) -> None:
        period = self.dso.account.periods + 1
        events = [
            (Phase.POLICY, 0, self.enact_policies),
            (Phase.TARIFF, 0, self.announce_tariff),
            (Phase.INVESTMENT, 0, self.decide_investments),
            (Phase.OPERATION, 0, self.operate),
            *(
                (Phase.DAYS, day, self.end_day)
                for day in range(self._days * self.dso.settles_daily)
            ),
            (Phase.POWER_FLOW, 0, self.run_power_flow),
            (Phase.BILLS, 0, self.send_bills),
            (Phase.REVIEW, 0, self.review),
        ]
        priority: Any  # Mesa reads `.value`, but annotates its own three levels
        for priority, day, action in events:
            self.schedule_event(action, at=self._tick(period, priority) + day, priority=priority)
        stops = {phase: self._tick(period, phase) + day for phase, day, _ in events}
        if all(policy.period != period for policy in self.case.policies):
            del stops[Phase.POLICY]
        self._agenda.update(stops.values())

    # The events

    def enact_policies(self) -> None:
        self.period = self.dso.account.periods + 1
        for policy, rules in self.case.timeline():
            if policy.period != self.period:
                continue
            if rules.contract() != self.rules.contract():
                self._change_tariff(rules, policy.grandfather)
            self.rules = rules
            spared = " Those who already own PV or a battery keep their tariff."
            self.log(
                "Regulator", "policy", f"{policy.name.rstrip('.')}.{spared * policy.grandfather}"
            )

    def announce_tariff(self) -> None:
        self.solved.clear()
        self._planned.clear()
        self._settled_days = 0
        self._make_offers()
        set_fuel_price(self, self.case)
        record_fuel(self, self.case)
        self.operator.open()
        self.dso.announce()
        appraise(self, self.case)

    def decide_investments(self) -> None:
        self.operator.forget_trade()
        candidates = [at for at, customer in enumerate(self.customers) if customer.may_invest]
        if not candidates:
            return
        before = self._installed()
        for at, plan in zip(candidates, self._investment_plans(candidates), strict=True):
            owner = self.customers[at]
            if (
                plan
                and max(plan.pv_kwp - owner.pv_kwp, plan.battery_kwh - owner.battery_kwh) > 1e-6
            ):
                self.equip(at, plan.pv_kwp, plan.battery_kwh).follow(plan)
                owner.cohort.invested_in[owner.row] = self.period
                self._planned.add(owner.name)
        pv_kwp, battery_kwh = self._installed() - before
        bought = f", in {pv_kwp:,.1f} kWp of PV and {battery_kwh:,.1f} kWh of batteries"
        news = f"{len(self._planned):,} of {len(candidates):,} candidates invest"
        self.log("Customers", "investment", f"{news}{bought * bool(self._planned)}.")

    def operate(self) -> None:
        if plans := self.operator.joint_plans():
            for customer, plan in zip(self.customers, plans, strict=True):
                customer.follow(plan)
        else:
            self._run_equipment(frozen=self.rules.adoption.frozen_profiles)
        import_kwh, export_kwh, _ = self.calendar.total(self.sums_kwh)
        news = f"Customers import {import_kwh:,.0f} kWh and export {export_kwh:,.0f} kWh."
        self.log("Customers", "operation", news)
        self.operator.clear()

    def end_day(self) -> None:
        self.dso.settle_day(self._settled_days)
        self._settled_days += 1

    def run_power_flow(self) -> None:
        losses, first = self.rules.losses, self.period == 1
        connections = [cohort.connection for cohort in self.cohorts]
        plain = [cohort.plain_connection for cohort in self.cohorts]
        if self.plain_flow.feeder is not self.feeder:
            self.plain_flow = power_flow(self.feeder, self.calendar, plain)
        self._flow()
        factor = losses.factor_after(None if first else self.allocation)
        self.allocation = allocate_losses(
            losses.rule, self.calendar, connections, self.flow, factor
        )
        factor = losses.factor_after(None if first else self.plain_allocation)
        self.plain_allocation = allocate_losses(
            losses.rule, self.calendar, plain, self.plain_flow, factor
        )
        if self.allocation.fallbacks:
            self.note(
                f'Where the "{losses.rule}" loss rule would divide by zero, it shares by imports.'
            )
        lost_kwh, peak_kw = (
            self.calendar.total(self.flow.losses_kwh),
            np.abs(self.net_load_kw).max(),
        )
        self.log(
            "Feeder",
            "power flow",
            f"The feeder peaks at {peak_kw:,.1f} kW and loses {lost_kwh:,.1f} kWh.",
        )

    def send_bills(self) -> None:
        self.signals = replace(self.signals, system_load_kw=self.net_load_kw)
        self.ledger = self.operator.settle(self.with_losses(self.bill(), self.allocation))
        self.notes |= dict.fromkeys(self.ledger.notes)
        for customer, statement in zip(
            self.customers, statements(self, self.each(self.allocation.kwh)), strict=True
        ):
            customer.statement = statement
        mean, network = self.ledger.total.mean(), self.ledger.network_charges.mean()
        self.log(
            "Customers",
            "bills",
            f"The mean bill is {self.money(mean)}, of which {self.money(network)} goes to the DSO.",
        )

    def review(self) -> None:
        self.dso.review()
        check_books(self, self.allocation)
        self.datacollector.collect(self)
        collectors.record_intervals(self)
        self.running = self.period < self.case.periods
        if self.running:
            self._schedule_period()

    # What the events share

    def equip(self, at: int, pv_kwp: float, battery_kwh: float) -> Consumer:
        """Give `customers[at]` its new sizes, and the kind that they make it."""
        old = self.customers[at]
        cohort, row = old.cohort, old.row
        pv, storage = self.offers[cohort.name]
        cohort.equipment_cost[row] += pv.cost(pv_kwp - old.pv_kwp)
        cohort.equipment_cost[row] += storage.cost(battery_kwh - old.battery_kwh)
        cohort.pv_kwp[row], cohort.battery_kwh[row] = pv_kwp, battery_kwh
        return self._change_kind(
            at, "storsumer" if battery_kwh else "prosumer" if pv_kwp else "consumer"
        )

    def with_losses(self, ledger: Ledger, allocation: Allocation) -> Ledger:
        if not self.rules.losses.billed:
            return ledger
        amounts = self.each(allocation.kwh) * self.rules.losses.price_per_kwh
        return ledger.plus("allocated losses", "dso", amounts)

    def results(self) -> dict[str, pd.DataFrame]:
        """The tables of the periods completed so far."""
        periods, customers = collectors.collected(self.datacollector)
        tables = {name: pd.concat(parts, ignore_index=True) for name, parts in self.tables.items()}
        return {
            "periods": periods,
            "customers": customers,
            "events": pd.DataFrame(self.events),
        } | tables

    def close(self) -> None:
        """Free the customers' series at once: Mesa keeps references to a model that is done."""
        self.remove_all_agents()
        self.customers, self.cohorts = [], []
        self.datacollector = collectors.data_collector()

    def _open(self) -> None:
        """Install what customers own from the start, and give the DSO meter readings to go on."""
        for policy in self.case.policies:
            if policy.period > self.case.periods:
                self.note(f'The run ends before the policy "{policy.name}" takes effect.')
        self._make_offers()
        set_fuel_price(self, self.case)
        for at, customer in enumerate(self.customers):
            group, exports = customer.cohort.group, customer.cohort.profiles.metered_export_kwh
            if group.pv.capacity_kwp or group.battery.capacity_kwh:
                self.equip(at, group.pv.capacity_kwp, group.battery.capacity_kwh)
            elif exports is not None and exports[customer.row].any():
                self._change_kind(at, "prosumer")
        plain = [cohort.plain_connection for cohort in self.cohorts]
        self.flow = self.plain_flow = power_flow(self.feeder, self.calendar, plain)
        self.signals = replace(self.signals, system_load_kw=self.net_load_kw)
        if any(cohort.group.has_equipment for cohort in self.cohorts):
            self.dso.set_tariffs()
            self._run_equipment(frozen=False)
            self.signals = replace(self.signals, system_load_kw=self.net_load_kw)
        self._flow()
        if self.case.same_revenue_as:
            self.contracts = [revenue_neutral(self, self.case.same_revenue_as)]

    def _make_offers(self) -> None:
        self.offers = {
            cohort.name: cohort.group.offer(self.rules.technology, self.period, self.calendar.years)
            for cohort in self.cohorts
        }

    def _flow(self) -> None:
        connections = [cohort.connection for cohort in self.cohorts]
        if all(cohort.connection is cohort.plain_connection for cohort in self.cohorts):
            self.flow = self.plain_flow
        else:
            self.flow = power_flow(self.feeder, self.calendar, connections)

    def _investment_plans(self, candidates: list[int]) -> Iterator[Plan | None]:
        if plans := self.operator.joint_plans():
            return (plans[at] for at in candidates)
        bills = self.bill().total.tolist()
        customers = (self.customers[at] for at in candidates)
        problems = [
            customer.investment_problem(customer.acceptable_cost(bills[at]))
            for at, customer in zip(candidates, customers, strict=True)
        ]
        return self._solve(problems)

    def _run_equipment(self, frozen: bool) -> None:
        optimising: list[Consumer] = []
        problems: list[Problem] = []
        for customer in self.customers:
            group = customer.cohort.group
            if not (group.invests or group.has_equipment):
                continue
            if group.optimises and (frozen or customer.name in self._planned):
                continue
            choice = customer.operate()
            if isinstance(choice, Schedule):
                customer.cohort.record(customer.row, choice)
            elif choice is not None:
                optimising.append(customer)
                problems.append(choice)
        for customer, plan in zip(optimising, self._solve(problems), strict=True):
            assert plan is not None  # there was no cutoff
            customer.follow(plan)

    def _solve(self, problems: Sequence[Problem]) -> Iterator[Plan | None]:
        for first in range(0, len(problems), PROBLEMS_A_BATCH):
            for plan in solve_all(problems[first : first + PROBLEMS_A_BATCH], workers=self.workers):
                self.solved[plan.solver if plan else "ruled out"] += 1
                if plan and plan.gap > NEGLIGIBLE_GAP:
                    self.note("Some searches stopped at their limit, short of a proven optimum.")
                yield plan

    def _change_kind(self, at: int, kind: str) -> Consumer:
        old = self.customers[at]
        if kind != old.kind:
            self.customers[at] = new = self.classes[kind](self, old.cohort, old.row)
            vars(new).update(vars(old))  # its id and its account
            old.remove()
        return self.customers[at]

    def _change_tariff(self, rules: Scenario, grandfather: bool) -> None:
        """Move to the new tariff all who are on today's, but owners if they are grandfathered."""
        today = len(self.contracts) - 1
        self.contracts.append(rules.contract())
        for customer in self.customers:
            contracts = customer.cohort.contracts
            if contracts[customer.row] == today and not (
                grandfather and isinstance(customer, Prosumer)
            ):
                contracts[customer.row] = today + 1

    def _installed(self) -> np.ndarray:
        return np.sum([(c.pv_kwp.sum(), c.battery_kwh.sum()) for c in self.cohorts], axis=0)
