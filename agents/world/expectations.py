"""What a group's customers expect of the years ahead: today's terms, until announced ones begin."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from math import ceil, inf, log
from typing import NamedTuple

import networkx as nx
import numpy as np

from ...environment.core.arrays import FloatArray, IntArray
from ...markets.billing.bills import bill
from ...markets.billing.signals import Signals
from ...markets.objective.terms import BillTerms
from ...markets.tariffs.tariff import Tariff
from ..devices.technology import Technology
from ..devices.units import Asset, Store
from ..optimisation.fast.preparation import is_coupled
from ..optimisation.problem import Plan, Problem
from ..optimisation.solving import solve
from .cohort import Cohort, Member
from .world import World

SIZE_STEP = 1.5
"""Bounds are solved for sizes that lie this factor apart, and shared by all just below one."""


class Prospect(NamedTuple):
    """The world under an announced policy, if nobody bought anything until then."""

    period: int
    spares_owners: bool
    technology: Technology
    tariffs: Sequence[Tariff]
    """With the fees that the DSO would set on today's meter readings."""
    signals: Signals
    contracts: Mapping[str, IntArray]
    """Which of `tariffs` each customer would be on, by group."""

    @classmethod
    def of(cls, world: World, period: int, spares_owners: bool = False) -> "Prospect":
        contracts = {cohort.name: cohort.contracts.copy() for cohort in world.cohorts}
        technology = world.rules.technology
        return cls(period, spares_owners, technology, world.tariffs, world.signals, contracts)


class Deal:
    """A tariff as one group would meet it, with bounds on its bills that spare most solves."""

    def __init__(
        self, of: "Expectations", tariff: Tariff, signals: Signals, terms: BillTerms
    ) -> None:
        self.of, self.tariff, self.signals, self.fixed = of, tariff, signals, terms.fixed
        self.terms = replace(terms, fixed=0.0) if terms.fixed else terms
        """Without fixed charges, which would move a solver's tolerance and so its last digits."""
        self._floors: dict[float, float] = {}

    @cached_property
    def plain_bills(self) -> FloatArray:
        """Each customer's bill without PV, a battery or smart charging."""
        return bill(self.tariff, self.of.cohort.profiles.plain_usage, self.signals).total

    @cached_property
    def _metered_bills(self) -> FloatArray:
        return bill(self.tariff, self.of.cohort.usage, self.signals).total

    def highest_bill(self, row: int) -> float:
        """With what it owns, it can do as it last did, but for what has worn away since."""
        cohort, metered = self.of.cohort, self._metered_bills[row]
        left = min(cohort.condition(row, key) for key in cohort.devices)
        lost = 1.0 if cohort.profiles.loads else 1 - left  # loads may have grown
        return float(metered + lost * max(self.plain_bills[row] - metered, 0))

    def lowest_bill(self, row: int, pv_kwp: float, battery_kwh: float) -> float:
        """No customer pays less than one with larger sizes, the best sun and no demand."""
        size = SIZE_STEP ** ceil(log(max(pv_kwp, battery_kwh, 1), SIZE_STEP))
        if size not in self._floors:
            # Where larger sizes earn nothing, as under most net metering, smaller ones do not.
            earns_nothing = any(key > size and cost >= 0 for key, cost in self._floors.items())
            self._floors[size] = 0.0 if earns_nothing else self._bill_without_demand(size)
        paid = self._most_paid_per_kwh_used * float(self.of.demand_kwh[row])
        return self.fixed + self._floors[size] - paid

    def has_slow_peaks(self, problem: Problem) -> bool:
        """Whether the search for peaks takes most of a solve, and `floor_of` can spare it."""
        if self.terms.coupling or problem.all_loads:
            return False
        priced = zip(self.terms.all_measures, self.terms.per_kw, strict=True)
        has_peaks = any(price and measure.above_kw is None for measure, price in priced)
        return has_peaks and (bool(problem.leeways) or is_coupled(self.terms))

    def floor_of(self, problem: Problem) -> float:
        """With given sizes, no bill is below its least for energy plus its least for peaks."""
        plan = self.of.solved(replace(problem, terms=self._without_peaks, needs_gap=True))
        hours, output_kwh = problem.calendar.step_hours, plan.pv_kwp * problem.pv_kwh_per_kwp
        given_kwh = output_kwh + plan.battery_kwh * problem.battery.discharge_kw_per_kwh * hours
        peaks_kw = self.terms.peaks_of(np.maximum(problem.demand_kwh - given_kwh, 0), hours)
        return self.fixed + plan.lower_bound + float(np.sum(self.terms.per_kw * peaks_kw))

    @cached_property
    def _without_peaks(self) -> BillTerms:
        terms = self.terms
        none = {"peak_windows": terms.peak_windows[:0], "per_kw": terms.per_kw[:0], "measures": ()}
        return replace(terms, **none)

    def _bill_without_demand(self, size: float) -> float:
        cohort, calendar = self.of.cohort, self.of.world.calendar
        loads = (cohort.unit(0, key) for key in cohort.profiles.loads)
        if any(isinstance(each, Store) and each.battery.discharge_kw_per_kwh for each in loads):
            return -inf  # such a load can earn money
        has_batteries = self.of.assets["battery"].maximum > 0 or cohort.battery_kwh.any()
        sizes = Asset(0, size), Asset.fixed(size * bool(has_batteries))
        nothing, sun = np.zeros(len(calendar)), self.of.best_sun
        problem = Problem(
            cohort.name, calendar, nothing, sun, self.terms, *sizes, cohort.group.battery
        )
        return self.of.solved(problem).cost

    @cached_property
    def _most_paid_per_kwh_used(self) -> float:
        """Demand earns money at a negative price, or by taking paid output that cannot be sold."""
        terms, weights = self.terms, self.of.world.calendar.weights
        saved = np.minimum(terms.generation_per_kwh, -terms.export_per_kwh)
        return float(np.max(np.maximum(-terms.import_per_kwh, saved) / weights, initial=0))


class Stage(NamedTuple):
    """A part of the horizon in which a customer's terms stay the same."""

    share: float
    """Of the horizon's years."""
    weight: float
    """The same, discounted."""
    without: Deal
    """Its terms if it buys nothing."""
    bought: Deal
    """If it buys now."""
    late: Deal
    """If it buys too late to be spared by the next period's policies."""


class Expectations:
    """One period's view ahead, which all customers of a group share."""

    def __init__(self, world: World, cohort: Cohort, prospects: Sequence[Prospect]) -> None:
        self.world, self.cohort, self.period = world, cohort, world.period
        self.effort: Counter[str] = Counter()
        """The problems solved for this view, by solver."""
        self.adoption = world.adoption_of(cohort)
        self.technology = technology = world.rules.technology
        self.assets = world.offers[cohort.name]
        self.demand_kwh = cohort.profiles.plain_usage.imports_kwh
        """Each customer's demand, loads included, which no tariff changes."""
        today = Prospect.of(world, self.period)
        self.prospects = [today, *(prospects if self.adoption.foresight == "announced" else ())]
        soon = [each for each in self.prospects if each.period <= self.period + 1][-1].technology
        devices = cohort.devices.items()
        self.quotes = {key: each.quote(technology, self.period) for key, each in devices}
        self.late_quotes = {key: each.quote(soon, self.period) for key, each in devices}
        """At the prices of the next period's policies."""
        self.mean_condition = {
            key: each.ageing(technology).mean_condition(technology.horizon_years)
            for key, each in devices
        }
        """What is left of a new device, on average over the horizon."""
        self._deals: list[Deal] = []
        self._stages: dict[tuple[int, ...], list[Stage]] = {}

    @cached_property
    def matching_kwp(self) -> FloatArray:
        """The PV that makes each customer's demand, as far as its roof allows."""
        kwh_per_kwp, none = self.cohort.profiles.pv_totals_kwh_per_kwp, np.zeros(len(self.cohort))
        kwp = np.divide(self.demand_kwh, kwh_per_kwp, out=none, where=kwh_per_kwp > 0)
        return np.clip(kwp, 0, self.assets["pv"].maximum)

    @cached_property
    def best_sun(self) -> FloatArray:
        sun = self.cohort.profiles.pv_kwh_per_kwp
        return np.zeros(len(self.world.calendar)) if sun is None else sun.max(axis=0)

    @cached_property
    def owning_shares(self) -> FloatArray:
        """The share of each customer's neighbours, of any group and by weight, who own PV."""
        world, cohort = self.world, self.cohort
        if not self.adoption.peers:
            return np.zeros(len(cohort))
        buses, count = world.each(each.buses for each in world.cohorts), len(world.feeder.buses)
        has_pv, weights = world.each(each.has_pv for each in world.cohorts), world.weights
        homes, owners = (np.bincount(buses, each, count) for each in (weights, weights * has_pv))
        near = np.zeros((count, 2))
        for bus in np.unique(cohort.buses).tolist():
            reach = self.adoption.peer_branches
            within = list(nx.single_source_shortest_path_length(world.grid.G, bus, reach))
            near[bus] = owners[within].sum(), homes[within].sum()
        owning, others = near[cohort.buses].T - [cohort.weights * cohort.has_pv, cohort.weights]
        return owning / np.where(others > 0, others, 1)

    def stages(self, customer: Member) -> list[Stage]:
        """A customer's horizon, from one change of its terms to the next."""
        path = tuple(int(each.contracts[self.cohort.name][customer.row]) for each in self.prospects)
        if path not in self._stages:
            self._deal(self.prospects[0], path[0], self.world.terms_of(customer))
            self._stages[path] = self._stages_along(path)
        return self._stages[path]

    def solved(self, problem: Problem) -> Plan:
        plan = solve(problem, self.world.rules.solver)
        assert plan is not None  # there was no cutoff
        self.effort[plan.solver] += 1
        return plan

    def _stages_along(self, path: Sequence[int]) -> list[Stage]:
        horizon, years = self.technology.horizon_years, self.world.calendar.years
        starts = [min((each.period - self.period) * years, horizon) for each in self.prospects]
        shares = np.diff([*starts, horizon]) / horizon
        discounted = (1 + self.technology.discount_rate) ** -np.array([*starts, horizon], float)
        fall = discounted[0] - discounted[-1]
        weights = -np.diff(discounted) / fall if fall else shares
        stages, without = [], path[0]
        bought = late = without
        for prospect, moved, share, weight in zip(
            self.prospects, path, shares, weights, strict=True
        ):
            # Once spared a change, an owner keeps its tariff under all later policies too.
            spares = prospect.spares_owners and prospect.tariffs[moved] != prospect.tariffs[without]
            if bought == without and not spares:
                bought = moved
            if late == without and not (spares and prospect.period > self.period + 1):
                late = moved
            without = moved
            if share:
                deals = (self._deal(prospect, each) for each in (without, bought, late))
                stages.append(Stage(float(share), float(weight), *deals))
        return stages

    def _deal(self, prospect: Prospect, contract: int, terms: BillTerms | None = None) -> Deal:
        tariff, signals = prospect.tariffs[contract], prospect.signals
        for deal in self._deals:
            if deal.signals is signals and deal.tariff == tariff:
                return deal
        terms = terms or self.world.terms_under(tariff, self.cohort, signals)
        self._deals.append(Deal(self, tariff, signals, terms))
        return self._deals[-1]
