"""Customers: a consumer that buys PV becomes a prosumer, and with a battery a storsumer."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from math import inf
from typing import ClassVar

import networkx as nx
import numpy as np
from mesa.discrete_space import FixedAgent

from ...environment.core.arrays import FloatArray
from ...environment.core.errors import InputError
from ...environment.core.streams import one_draw
from ..control.controllers import CONTROLLERS
from ..devices.units import Generator, Unit
from ..optimisation.problem import Plan, Problem
from ..world.cohort import Cohort, Schedule
from ..world.statement import Statement
from ..world.world import World
from .shopping import Shopping


class Consumer(FixedAgent):
    """Buys all that it uses, and may wonder each period whether PV or a battery would pay."""

    kind: ClassVar[str] = "consumer"
    model: World[Consumer]

    def __init__(self, model: World[Consumer], cohort: Cohort, row: int) -> None:
        super().__init__(model)
        self.cohort, self.row = cohort, row
        self.name = cohort.ids[row]
        self.cell = model.cell_of(cohort.buses[row])
        self.shopping: Shopping | None = None
        """What it weighs this period, under the payback model."""

    @property
    def statement(self) -> Statement | None:
        """Its account for the last period billed."""
        world, place = self.model, (self.cohort.name, self.row)
        if place in world.restated:
            return world.restated[place]
        return world.statements and world.statements.of(*place)

    @statement.setter
    def statement(self, statement: Statement | None) -> None:
        self.model.restated[self.cohort.name, self.row] = statement

    @property
    def bus(self) -> str:
        """Its node in `model.feeder.graph`."""
        return self.model.feeder.buses[self.cohort.buses[self.row]]

    # A subclass may use these two names for its own ends, so the model asks the cohort instead.

    @cached_property
    def weight(self) -> float:
        """How many real customers it stands for."""
        return float(self.cohort.weights[self.row])

    @cached_property
    def attributes(self) -> dict[str, object]:
        """Such as its `income`. NaN where the scenario does not know."""
        return {name: values[self.row] for name, values in self.cohort.attributes.items()}

    def neighbours(self, branches: int = 1) -> list[Consumer]:
        """The other customers within this many branches of its bus."""
        world, bus = self.model, int(self.cohort.buses[self.row])
        near = nx.single_source_shortest_path_length(world.grid.G, bus, branches)
        agents = (agent for each in near for agent in world.cell_of(each).agents)
        others = (each for each in agents if isinstance(each, Consumer) and each is not self)
        return sorted(others, key=lambda other: other.unique_id or 0)

    @property
    def demand_kwh(self) -> FloatArray:
        """With its car and heat pump, unless it optimises them."""
        return self.cohort.fixed_kwh(self.row)

    @property
    def pv_kwh_per_kwp(self) -> FloatArray:
        """What a kWp gives on its roof: one of its own, if it has any, and so as worn as those."""
        new, left = (
            self.cohort.profiles.row_of("pv", self.row),
            self.cohort.condition(self.row, "pv"),
        )
        return new if left == 1 else new * left

    @property
    def pv_kwp(self) -> float:
        return float(self.cohort.pv_kwp[self.row])

    @property
    def battery_kwh(self) -> float:
        return float(self.cohort.battery_kwh[self.row])

    @property
    def may_invest(self) -> bool:
        """Once, or under the payback model for as long as it lacks a part of the offer."""
        if self.shopping and any(self.shopping.owned):
            return bool(self.shopping.offers)
        return self.cohort.group.invests and not self.cohort.invested_in[self.row]

    def acceptable_cost(self, bill: float) -> float:
        """It invests this period if that brings its cost from `bill` to below this."""
        if self.shopping:
            return bill if self.shopping.is_tempted else -inf
        draw = one_draw(self.model.seed, self.name, f"adoption {self.model.period}")
        return self.model.adoption_of(self.cohort).acceptable_cost(bill, draw)

    def investment_problem(self, cutoff: float = inf) -> Problem:
        """Which sizes, of what it does not own yet, would cost it least under today's tariff?"""
        offers = self.model.offers[self.cohort.name]
        return self._problem(self.cohort.units(self.row, offers), cutoff)

    def operation_problem(self) -> Problem:
        """How would what it owns cost it least under today's tariff?"""
        return self._problem(self.cohort.units(self.row), inf)

    def operate(self) -> Schedule | Problem | None:
        """Its schedule for the period, or the problem that gives it, or nothing new."""
        return self.operation_problem() if self.cohort.steers_loads(self.row) else None

    def follow(self, plan: Plan) -> None:
        """Live through the period as planned."""
        self.cohort.record(self.row, plan)

    def _problem(self, units: Mapping[str, Unit], cutoff: float) -> Problem:
        import_limit_kw, export_limit_kw = self.cohort.group.limits_kw
        if type(self).pv_kwh_per_kwp is not Consumer.pv_kwh_per_kwp:  # a subclass has its own sun
            pv = units["pv"]
            assert isinstance(pv, Generator)
            units = {**units, "pv": Generator(pv.size, self.pv_kwh_per_kwp)}
        return Problem.of_units(
            units,
            name=self.name,
            calendar=self.model.calendar,
            demand_kwh=self.demand_kwh,
            terms=self.model.terms_of(self),
            import_limit_kw=import_limit_kw,
            export_limit_kw=export_limit_kw,
            cutoff=cutoff,
        )


class Prosumer(Consumer):
    """Uses its own PV first, and exports the rest."""

    kind: ClassVar[str] = "prosumer"

    @property
    def pv_output_kwh(self) -> FloatArray:
        """What its PV can give, before curtailment."""
        return self.pv_kwp * self.pv_kwh_per_kwp

    def operate(self) -> Schedule | Problem | None:
        cohort = self.cohort
        if cohort.steers_loads(self.row) or (cohort.group.optimises and self._curtailing_may_pay()):
            return self.operation_problem()
        return self.schedule_with(np.zeros(len(self.demand_kwh)))

    def schedule_with(self, battery_kwh: FloatArray) -> Schedule:
        """Take from the grid what is missing; send it what is left, up to the export limit."""
        most_export_kwh = self.cohort.group.limits_kw[1] * self.model.calendar.step_hours
        used_kwh = self.demand_kwh + battery_kwh
        generation_kwh = np.clip(used_kwh + most_export_kwh, 0, self.pv_output_kwh)
        net_kwh = used_kwh - generation_kwh
        self._keep_to_import_limit(net_kwh)
        return Schedule(
            np.maximum(net_kwh, 0), np.maximum(-net_kwh, 0), generation_kwh, battery_kwh
        )

    def _curtailing_may_pay(self) -> bool:
        terms = self.model.terms_of(self)
        worth = np.minimum(terms.import_per_kwh, terms.export_per_kwh) + terms.generation_per_kwh
        return bool(np.any(worth < -1e-12))

    def _keep_to_import_limit(self, net_kwh: FloatArray) -> None:
        peak_kw = net_kwh.max() / self.model.calendar.step_hours
        if peak_kw > self.cohort.group.limits_kw[0] + 1e-9:
            raise InputError(
                f"{self.name} draws {peak_kw:.2f} kW, more than its limit. "
                f"Raise customers.{self.cohort.name}.import_limit_kw."
            )


class Storsumer(Prosumer):
    """Also has a battery, which it runs for the lowest bill or by a controller's rule."""

    kind: ClassVar[str] = "storsumer"

    def operate(self) -> Schedule | Problem | None:
        group, hours = self.cohort.group, self.model.calendar.step_hours
        if group.optimises:
            return self.operation_problem()
        import_limit_kw, export_limit_kw = group.limits_kw
        wanted_kwh = np.clip(
            CONTROLLERS[group.controller](self),
            -self.demand_kwh - export_limit_kw * hours,
            self.pv_output_kwh - self.demand_kwh + import_limit_kw * hours,
        )
        taken_kwh, _ = self.cohort.battery_of(self.row).follow(wanted_kwh, self.battery_kwh, hours)
        return self.schedule_with(taken_kwh)
