"""All customers' decisions in a period: each poses its own problem, and the cores share them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import batched
from math import inf
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..optimisation.problem import NEGLIGIBLE_GAP, Plan, Problem
from ..optimisation.solving import solve_all
from ..settings.foresight import LEADING_RULES
from ..world.cohort import Schedule
from ..world.expectations import Expectations, Prospect
from ..world.world import World
from .kinds import Consumer
from .purchases import Tally
from .screening import least_costs
from .shopping import NEGLIGIBLE_SIZE, Shopping
from .switching import choose_tariffs

PROBLEMS_A_BATCH = 64
"""Plans hold five series each, so a large population is solved a part at a time.

It is not set by the cores: a user's controller may see what those of earlier batches did.
"""


class Purchase(NamedTuple):
    at: int
    """The buyer's place in `world.customers`."""
    sizes: Mapping[str, float]
    """All that it then owns."""
    plan: Plan | None = None
    """How it runs that, if it was sized for today's terms and new equipment."""
    payback_years: float = np.nan


class Decisions:
    """Asks customers what they buy and how they run it, and carries that out."""

    def __init__(
        self, world: World[Consumer], kinds: Mapping[str, type[Consumer]], workers: int | None
    ) -> None:
        self.world, self.kinds, self.workers = world, kinds, workers
        self.solved: Counter[str] = Counter()
        """This period's optimisation problems, by solver."""
        self.unproven = 0.0
        """The most that those whose devices took turns could have saved beyond their plans."""

    def install(self) -> None:
        """Give customers what they own from the start."""
        for at, customer in enumerate(self.world.customers):
            devices, exports = customer.cohort.devices, customer.cohort.profiles.metered_export_kwh
            if owned := {key: each.owned_size for key, each in devices.items() if each.owned_size}:
                self._equip(at, owned)
            elif exports is not None and exports[customer.row].any():
                self._change_kind(at, "prosumer")

    def open_period(self) -> None:
        """What customers own has aged, and what they weighed is past."""
        world = self.world
        self.solved.clear()
        self.unproven = 0.0
        for cohort in world.cohorts:
            cohort.grow_older(world.calendar.years * (world.period > 1), world.rules.technology)
        for customer in world.customers:
            customer.shopping = None

    def look_ahead(self, prospects: Callable[[], Sequence[Prospect]]) -> None:
        """Those who go by paybacks form their view of the years to come."""
        world, rules = self.world, self.world.rules
        investing = {c: world.adoption_of(c) for c in world.cohorts if c.group.invests}
        for adoption in investing.values():
            for key in adoption.idle_keys:
                world.note(f'"adoption.{key}" has no effect under the model "{adoption.model}".')
        cohorts = [cohort for cohort, adoption in investing.items() if adoption.model == "payback"]
        if not cohorts:
            return
        if rules.dso.rule in LEADING_RULES or (rules.market and rules.market.is_equilibrium):
            return world.note("In an equilibrium, all buy at once what pays, whatever its payback.")
        ahead = prospects()
        views = {cohort: Expectations(world, cohort, ahead) for cohort in cohorts}
        for customer in world.customers:
            if view := views.get(customer.cohort):
                customer.shopping = Shopping(customer, view)

    def choose_tariffs(self) -> None:
        """Those with several tariffs on offer each take their cheapest."""
        choose_tariffs(self.world, self._solve)

    def invest(self, joint_plans: Sequence[Plan] | None) -> None:
        """Each candidate buys its part of `joint_plans`, or its best plan if good enough."""
        world, shoppers = self.world, self._shoppers()
        tallies = [Tally(view.cohort, shopping) for view, shopping in shoppers.items()]
        if candidates := [at for at, customer in enumerate(world.customers) if customer.may_invest]:
            if joint_plans:
                chosen = (Purchase(at, joint_plans[at].sizes, joint_plans[at]) for at in candidates)
            else:
                chosen = self._weigh(candidates)
            self._carry_out(chosen, world.weights[candidates].sum())
        for view in shoppers:
            self.solved.update(view.effort)
        if tallies:
            world.record("purchases", pd.DataFrame([tally.row() for tally in tallies]))

    def operate(self, frozen: bool = False) -> None:
        """Each customer runs what it owns. If `frozen`, optimising owners keep their plans."""
        world = self.world
        active = {c for c in world.cohorts if c.group.invests or c.group.has_equipment}

        def keeps_its_plan(customer: Consumer) -> bool:
            has_just_planned = customer.cohort.invested_in[customer.row] == world.period
            return customer.cohort.group.optimises and (frozen or has_just_planned)

        self._operate(c for c in world.customers if c.cohort in active and not keeps_its_plan(c))
        if self.unproven > NEGLIGIBLE_GAP * world.count():
            news = "no bound is known on what exact plans could save"
            if self.unproven < inf:
                news = f"exact plans could save at most {world.money(self.unproven)} in all"
            world.log("Customers", "turns", f"Where devices took turns, {news}.")
            world.note(
                "Cars, heat pumps and batteries take turns to plan, which can miss the least bill. "
                'The event log bounds by how much, and "solver: cvxpy" is exact.'
            )

    def _operate(self, customers: Iterable[Consumer]) -> None:
        def posed() -> Iterator[tuple[Consumer, Problem]]:
            for customer in customers:
                choice = customer.operate()
                if isinstance(choice, Schedule):
                    customer.cohort.record(customer.row, choice)
                elif choice is not None:
                    yield customer, choice

        for customer, plan in self._solve_for(posed()):
            assert plan is not None  # there was no cutoff
            customer.follow(plan)
            if plan.solver == "turns":
                weight = float(customer.cohort.weights[customer.row])
                self.unproven += weight * plan.gap * max(abs(plan.cost), 1)

    def _weigh(self, candidates: list[int]) -> Iterator[Purchase]:
        """All decide before any buys, so that no decision depends on the order."""
        customers, bills = self.world.customers, self.world.bill().total.tolist()
        cutoffs = {at: customers[at].acceptable_cost(bills[at]) for at in candidates}
        sizing, purchases = [], []
        for at, cutoff in cutoffs.items():
            if (shopping := customers[at].shopping) is None:
                sizing.append(at)
            elif cutoff > -inf and shopping.gain_of(shopping.best) > bills[at] - cutoff:
                payback_years = shopping.payback_years if shopping.payback_years < inf else np.nan
                sizes = shopping.beside_its_own(shopping.best)._asdict()
                purchases.append(Purchase(at, sizes, None, payback_years))
        plans = self._solve_for(
            (at, customers[at].investment_problem(cutoffs[at]))
            for at in self._screened(sizing, cutoffs)
        )
        yield from purchases
        for at, plan in plans:
            if plan:
                yield Purchase(at, plan.sizes, plan)

    def _screened(self, candidates: list[int], cutoffs: Mapping[int, float]) -> list[int]:
        """Without those whom a bound rules out. A subclass's own problem may know better."""
        world, floors, left = self.world, {}, []
        for at in candidates:
            customer = world.customers[at]
            if type(customer) is Consumer:
                cohort, terms = key = customer.cohort, world.terms_of(customer)
                if key not in floors:
                    floors[key] = least_costs(cohort, terms, world.offers[cohort.name])
                if floors[key][customer.row] >= cutoffs[at]:
                    self.solved["ruled out"] += 1
                    continue
            left.append(at)
        return left

    def _carry_out(self, purchases: Iterable[Purchase], candidates: float) -> None:
        world, investors, bought, unplanned = self.world, 0.0, np.zeros(2), []
        for at, sizes, plan, payback_years in purchases:
            owner = world.customers[at]
            cohort, row = owner.cohort, owner.row
            added = (sizes["pv"] - owner.pv_kwp, sizes["battery"] - owner.battery_kwh)
            if max(added) <= NEGLIGIBLE_SIZE:
                continue
            owner = self._equip(at, sizes)
            if plan:
                owner.follow(plan)
            elif cohort.group.optimises:
                unplanned.append(owner)
            if added[0] > NEGLIGIBLE_SIZE:
                cohort.pv_bought_for_kwh[row] = cohort.profiles.plain_usage.imports_kwh[row]
            cohort.invested_in[row], cohort.payback_years[row] = world.period, payback_years
            weight = float(cohort.weights[row])
            investors, bought = investors + weight, bought + np.multiply(weight, added)
        self._operate(unplanned)
        verb = "invests" if round(investors) == 1 else "invest"
        news = f"{investors:,.0f} of {candidates:,.0f} candidates {verb}"
        if investors:
            sizes = zip(bought, ("kWp of PV", "kWh of batteries"), strict=True)
            parts = [f"{size:,.1f} {what}" for size, what in sizes if size > NEGLIGIBLE_SIZE]
            news += f", in {' and '.join(parts)}"
        world.log("Customers", "investment", f"{news}.")

    def _shoppers(self) -> dict[Expectations, list[Shopping]]:
        by_group = defaultdict(list)
        for customer in self.world.customers:
            if customer.shopping:
                by_group[customer.shopping.expectations].append(customer.shopping)
        return by_group

    def _solve_for[Who](
        self, posed: Iterable[tuple[Who, Problem]]
    ) -> Iterator[tuple[Who, Plan | None]]:
        """A problem may hold series of its own, so ours are posed only as their turn comes.

        A user's subclass may look at its neighbours, so those are all posed before anyone acts.
        """
        if not all(kind.__module__.startswith("tarifflab.") for kind in self.kinds.values()):
            posed = list(posed)
        return (
            (who, plan)
            for some in batched(posed, PROBLEMS_A_BATCH)
            for (who, _), plan in zip(some, self._solve([each for _, each in some]), strict=True)
        )

    def _solve(self, problems: Sequence[Problem]) -> Iterator[Plan | None]:
        for some in batched(problems, PROBLEMS_A_BATCH):
            for plan in solve_all(some, self.world.rules.solver, self.workers):
                self.solved[plan.solver if plan else "ruled out"] += 1
                if plan and plan.gap > NEGLIGIBLE_GAP and plan.solver != "turns":
                    self.world.note("Some searches hit their limit short of a proven optimum.")
                yield plan

    def _equip(self, at: int, sizes: Mapping[str, float]) -> Consumer:
        """Give `customers[at]` its new sizes, and the kind that they make it."""
        owner = self.world.customers[at]
        cohort, row = owner.cohort, owner.row
        for key, size in sizes.items():
            added = size - float(cohort.sizes[key][row])
            cohort.equipment_cost[row] += self.world.offers[cohort.name][key].cost(added)
            cohort.sizes[key][row] = size
            if added > 0:
                cohort.age_years[key][row] *= 1 - added / size
        kind = "storsumer" if owner.battery_kwh else "prosumer" if owner.pv_kwp else "consumer"
        return self._change_kind(at, kind)

    def _change_kind(self, at: int, kind: str) -> Consumer:
        customers = self.world.customers
        if kind != (old := customers[at]).kind:
            customers[at] = self.kinds[kind](self.world, old.cohort, old.row)
            vars(customers[at]).update(vars(old))  # its id and its account
            old.remove()
        return customers[at]
