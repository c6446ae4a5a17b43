"""The Mesa model: one case of a scenario, as discrete events within tariff periods."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...agents.control.charging_rules import charge_by_rules
from ...agents.customers.decisions import Decisions
from ...agents.customers.kinds import Consumer, Prosumer, Storsumer
from ...agents.customers.planning_error import note_planning_error
from ...agents.customers.response import respond_to_prices
from ...agents.customers.statements import statements
from ...agents.customers.uptake import take_up
from ...agents.dso.curtailing import curtail, release
from ...agents.dso.ex_post import ExPostDSO
from ...agents.dso.foreseeing import Leader, Planner
from ...agents.dso.periodic import DSO
from ...agents.market.operator import MarketOperator
from ...agents.world.sample import attribute_columns
from ...agents.world.timetable import Phase
from ...agents.world.world import World
from ...environment.core.errors import InputError
from ..schema.group_tariffs import menus
from ..schema.keywords import chosen
from ..schema.policy import Policy
from ..schema.reference_prices import with_reference_prices
from ..schema.scenario import Scenario
from .accounts import accounts, resource_cost
from .books import check_books
from .collectors import Collector
from .fuel import record_fuel, set_fuel_price
from .neutrality import revenue_neutral
from .policies import enact, prospects
from .population import Census
from .pv_studies import appraise
from .tables import record_intervals

DSO_CLASSES: dict[str, type[DSO]] = {"leader": Leader, "planner": Planner, "ex_post": ExPostDSO}
"""The rules that need a DSO of their own."""


class Simulation(World[Consumer]):
    """One case of a scenario. A `step` is a tariff period; `run_event` goes through it in parts.

    `scenario` is a `Scenario`, a file or a bundled name. `agents` are subclasses of `Consumer`,
    `Prosumer`, `Storsumer`, `DSO` or `MarketOperator`, to use in their place. `rng` is the seed.
    Any other keyword is an override, with `__` for the dot: `adoption__bias=1.2`.
    """

    def __init__(
        self,
        scenario: Scenario | str | Path,
        agents: Sequence[type[Consumer | DSO | MarketOperator]] = (),
        workers: int | None = None,
        census: Census | None = None,
        *,
        case: str | None = None,
        rng: int | None = None,
        **overrides: Any,
    ) -> None:
        scenario = chosen(scenario, case, rng, overrides)
        scenario = with_reference_prices(scenario, Simulation)
        population = (census or Census()).population(scenario, workers)
        super().__init__(scenario.seed, scenario, scenario.calendar.simulated(), population.feeder)
        self.case, self.cohorts = scenario, population.cohorts
        notes = list(population.notes)
        self.real_prices = scenario.priced_wholesale().prices(self.calendar, notes)
        self.notes = dict.fromkeys(notes)
        dso = DSO_CLASSES.get(scenario.dso.rule, DSO)
        ours = (Consumer, Prosumer, Storsumer, dso, MarketOperator)
        kinds: dict[str, Any] = {each.kind: each for each in (*ours, *agents)}
        self.customers = [
            kinds["consumer"](self, cohort, row)
            for cohort in self.cohorts
            for row in range(len(cohort))
        ]
        self.dso: DSO = kinds["dso"](self)
        self.operator: MarketOperator = kinds["market_operator"](self)
        self.decisions = Decisions(self, kinds, workers)
        self.datacollector = Collector(attribute_columns(self.cohorts))
        # Mesa's own adds 1 to the time, even in mid-period and after the end.
        self.step = self.run_period
        self._open()
        self._schedule_period()

    # The schedule

    def run_event(self) -> None:
        """Advance to the next event. Daily settlements pass as one."""
        if not self.running:
            return
        period = self.dso.account.periods + 1
        stops = {phase: time for phase, time, _ in self._events(period)}
        if all(period not in (policy.period, policy.announced) for policy in self.case.policies):
            del stops[Phase.POLICY]
        self.run_until(min(time for time in stops.values() if time > self.time))

    def run_period(self) -> None:
        """Advance through the DSO's next review."""
        reviews = self.dso.account.periods
        while self.running and self.dso.account.periods == reviews:
            self.run_event()

    def add_policy(self, overrides: dict[str, Any], name: str, grandfather: bool = False) -> Policy:
        """Change the rules from the next tariff announcement on, and keep that in `self.case`."""
        period = self.period + (self.time >= self.timetable.time(self.period, Phase.POLICY))
        if period > self.case.periods:
            raise InputError("No period is left for the change. Start again, or run more periods.")
        policy = Policy(period=period, name=name, set=overrides, grandfather=grandfather)
        written = self.case.source.data.get("policies", [])
        self.case = self.case.updated({"policies": [*written, policy.model_dump()]})
        return policy

    def _events(self, period: int) -> list[tuple[Phase, float, Callable[[], None]]]:
        days = range(self.timetable.days * self.dso.settles_daily)
        events = [
            (Phase.POLICY, 0, self.enact_policies),
            (Phase.TARIFF, 0, self.announce_tariff),
            (Phase.INVESTMENT, 0, self.decide_investments),
            (Phase.OPERATION, 0, self.operate),
            *((Phase.DAYS, day, self.end_day) for day in days),
            (Phase.POWER_FLOW, 0, self.run_power_flow),
            (Phase.BILLS, 0, self.send_bills),
            (Phase.REVIEW, 0, self.review),
        ]
        return [(phase, self.timetable.time(period, phase, day), act) for phase, day, act in events]

    def _schedule_period(self) -> None:
        priority: Any  # Mesa reads `.value`, but annotates its own three levels
        for priority, time, action in self._events(self.dso.account.periods + 1):
            self.schedule_event(action, at=time, priority=priority)

    # The events

    def enact_policies(self) -> None:
        self.period = self.dso.account.periods + 1
        enact(self, self.case)

    def announce_tariff(self) -> None:
        self.decisions.open_period()
        release(self)
        self._take_up()
        self.make_offers()
        set_fuel_price(self, self.case)
        record_fuel(self, self.case)
        self.operator.open()
        self.dso.announce()
        self.operator.outcome = self.dso.foreseen
        self.decisions.choose_tariffs()
        respond_to_prices(self, self.case.reference_per_kwh)
        charge_by_rules(self)
        self.decisions.look_ahead(lambda: prospects(self, self.case, self.dso))
        appraise(self, self.case)

    def _take_up(self) -> None:
        assert isinstance(self.rules, Scenario)
        take_up(self, self.rules.customers, self.case.periods)

    def decide_investments(self) -> None:
        self.operator.forget_trade()
        self.decisions.invest(self.operator.joint_plans())

    def operate(self) -> None:
        if plans := self.operator.joint_plans():
            for customer, plan in zip(self.customers, plans, strict=True):
                customer.follow(plan)
        else:
            self.decisions.operate(frozen=self.rules.adoption.frozen_profiles)
        curtail(self)
        import_kwh, export_kwh, _ = self.calendar.total(self.sums_kwh)
        news = f"Customers import {import_kwh:,.0f} kWh and export {export_kwh:,.0f} kWh."
        self.log("Customers", "operation", news)
        self.operator.clear()
        for cohort in self.cohorts:
            limit_kw = cohort.group.import_limit_kw
            if limit_kw and cohort.usage.peaks_kw.max() > limit_kw + 1e-4:
                self.note(
                    f'Some of "{cohort.name}" draw more than their import limit: it binds only '
                    "those who own PV, a battery or a load that optimises."
                )

    def end_day(self) -> None:
        self.dso.settle_day(self.timetable.day(self.period, self.time))

    def run_power_flow(self) -> None:
        self.solve_flows()
        self.share_losses()
        lost_kwh = self.calendar.total(self.losses_kwh)
        peak_kw = np.abs(self.net_load_kw).max()
        who = "The service area" if any(c.is_weighted for c in self.cohorts) else "The feeder"
        news = f"{who} peaks at {peak_kw:,.1f} kW and loses {lost_kwh:,.1f} kWh."
        self.log("Feeder", "power flow", news)

    def send_bills(self) -> None:
        self.signals = replace(self.signals, system_load_kw=self.net_load_kw)
        self.ledger = self.operator.settle(self.with_losses(self.bill(), self.allocation))
        self.notes |= dict.fromkeys(self.ledger.notes)
        if self.period == self.case.periods:
            note_planning_error(self)
        self.statements, self.restated = statements(self), {}
        mean, network = self.mean(self.ledger.total), self.mean(self.ledger.network_charges)
        news = f"The mean bill is {self.money(mean)}, of which the DSO gets {self.money(network)}."
        self.log("Customers", "bills", news)

    def review(self) -> None:
        self.dso.review()
        self.record("accounts", parties := accounts(self, self.dso))
        check_books(self, self.dso.account, parties, sum(resource_cost(self, self.dso)))
        self.datacollector.collect(self)
        record_intervals(self)
        self.running = self.period < self.case.periods
        if self.running:
            self._schedule_period()

    # Before and after

    def results(self) -> dict[str, pd.DataFrame]:
        """The tables of the periods completed so far."""
        periods, customers = self.datacollector.result_tables()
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
        self.datacollector = Collector()

    def _open(self) -> None:
        """Install what customers own from the start, and give the DSO meter readings to go on."""
        for policy in self.case.policies:
            if policy.period > self.case.periods:
                self.note(f'The run ends before the policy "{policy.name}" takes effect.')
        if own := menus(self.case):
            self.change_tariff(self.contracts[-1], grandfather=False, menus=own)
        self.make_offers()
        set_fuel_price(self, self.case)
        self.decisions.install()
        self._take_up()
        self.solve_flows()
        self.signals = replace(self.signals, system_load_kw=self.net_load_kw)
        if any(cohort.group.has_equipment for cohort in self.cohorts):
            self.dso.set_tariffs()
            self.decisions.operate()
            self.solve_flows()
            self.signals = replace(self.signals, system_load_kw=self.net_load_kw)
        if self.case.same_revenue_as:
            self.contracts = revenue_neutral(self, self.case.same_revenue_as)
