"""The payback model: a standard offer decides whether a customer buys, and its own problem what."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from ...environment.core.streams import one_draw
from ...markets.objective.terms import BillTerms
from ..devices.technology import Quote
from ..devices.units import Asset, Generator, Store
from ..optimisation.problem import Problem
from ..world.cohort import Member
from ..world.expectations import Deal, Expectations

KWH_PER_KWP = 1.0
"""The battery on offer."""
DEMAND_KWH_PER_KWH = 1000
"""A customer without a roof is offered a kWh of battery for each so much of its yearly demand."""
GROWTH = 1.05
"""An owner is offered more PV once its demand is this many times what its PV was bought for."""
NEGLIGIBLE_SIZE = 1e-6


class Sizes(NamedTuple):
    """In kWp and kWh, by the key of the device."""

    pv: float
    battery: float


NOTHING = Sizes(0.0, 0.0)


class Shopper(Member, Protocol):
    name: str

    def investment_problem(self, cutoff: float = inf) -> Problem: ...
    def operation_problem(self) -> Problem: ...


class Shopping:
    """What one customer weighs in one period. Sizes are those that it would add.

    Nothing is solved until it is asked for, and most draws are settled by bounds alone.
    """

    def __init__(self, customer: Shopper, expectations: Expectations) -> None:
        self.customer, self.expectations = customer, expectations
        cohort, row = customer.cohort, customer.row
        self.owned = Sizes(float(cohort.pv_kwp[row]), float(cohort.battery_kwh[row]))
        self.stages = expectations.stages(customer)
        self.offers = self._offers()
        self._bills: dict[tuple[Deal, Sizes], float] = {}
        self._floors: dict[tuple[Deal, Sizes], float] = {}

    # Whether

    @cached_property
    def is_tempted(self) -> bool:
        """Whether an offer pays back sooner than the longest that it accepts."""
        at_most = self._longest(self.expectations.adoption.rush_years * self._has_a_deadline)
        is_possible = any(self._may_pay_back(offer, at_most) for offer in self.offers)
        return is_possible and self.payback_years < self.longest_payback_years

    @cached_property
    def offer(self) -> Sizes:
        """The offer that pays back soonest."""
        best, *others = self.offers or [NOTHING]
        for other in others:
            if self._may_pay_back(other, self.payback_of(best)):
                best = min(best, other, key=self.payback_of)
        return best

    @property
    def payback_years(self) -> float:
        return self.payback_of(self.offer) if self.offers else inf

    @cached_property
    def longest_payback_years(self) -> float:
        return self._longest(self.rushed_years)

    @cached_property
    def rushed_years(self) -> float:
        """The years of later purchases that a deadline brings forward to this period."""
        if not (self._has_a_deadline and self.offers):
            return 0.0
        # The plainest offer measures the cut. A cheaper battery would soften it, and lose buyers.
        now, late = (self.payback_of(self.offers[0], late) for late in (False, True))
        return self.expectations.adoption.rushed_years(now, late)

    @property
    def expects_change(self) -> bool:
        """Whether an announced policy would change its terms as a buyer."""
        return len({stage.bought for stage in self.stages}) > 1

    def payback_of(self, offer: Sizes, late: bool = False) -> float:
        """Its price over its mean yearly saving, net of upkeep and replacements."""
        saving = sum(
            stage.share * self._saving(stage.without, stage.late if late else stage.bought, offer)
            for stage in self.stages
        )
        quotes = self.expectations.late_quotes if late else self.expectations.quotes
        return self._payback(offer, saving, quotes)

    def _offers(self) -> list[Sizes]:
        """What it lacks of PV that makes its demand, alone or with a battery."""
        view, owned, row = self.expectations, self.owned, self.customer.row
        demand_kwh, kwp = float(view.demand_kwh[row]), float(view.matching_kwp[row])
        has_grown = demand_kwh > GROWTH * self.customer.cohort.pv_bought_for_kwh[row]
        more_kwp = max(kwp - owned.pv, 0.0) if has_grown or not owned.pv else 0.0

        def battery_beside(kwp: float) -> float:
            kwh = KWH_PER_KWP * kwp or demand_kwh / view.world.calendar.years / DEMAND_KWH_PER_KWH
            return 0.0 if owned.battery else min(max(kwh, 0.0), view.assets["battery"].maximum)

        offers = [Sizes(more_kwp, 0.0), Sizes(more_kwp, battery_beside(owned.pv + more_kwp))]
        if owned.pv:
            offers.append(Sizes(0.0, battery_beside(owned.pv)))
        return [offer for offer in dict.fromkeys(offers) if max(offer) > NEGLIGIBLE_SIZE]

    @cached_property
    def _draw(self) -> float:
        view = self.expectations
        return one_draw(view.world.seed, self.customer.name, f"adoption {view.period}")

    @property
    def _has_a_deadline(self) -> bool:
        view = self.expectations
        return view.late_quotes != view.quotes or any(s.late is not s.bought for s in self.stages)

    def _longest(self, rushed_years: float) -> float:
        view = self.expectations
        years, share = view.world.calendar.years, float(view.owning_shares[self.customer.row])
        return view.adoption.longest_payback_years(self._draw, years + rushed_years, share)

    def _may_pay_back(self, offer: Sizes, years: float) -> bool:
        """False if a bound shows that it takes this long or longer."""
        return self._shortest_payback(offer) < years and self._closer_payback(offer) < years

    def _closer_payback(self, offer: Sizes) -> float:
        """A bound that takes a solve, but no search for peaks. Zero where that saves little."""
        if not all(each.bought.has_slow_peaks(self.as_it_is) for each in self.stages):
            return 0.0
        saving = sum(
            each.share * (self._bill(each.without, NOTHING) - self._floor(each.bought, offer))
            for each in self.stages
        )
        return self._payback(offer, saving, self.expectations.quotes)

    def _shortest_payback(self, offer: Sizes) -> float:
        """A bound that takes no solve of its own."""
        row, sizes = self.customer.row, self.beside_its_own(offer)
        saving = sum(
            each.share * (each.without.highest_bill(row) - each.bought.lowest_bill(row, *sizes))
            for each in self.stages
        )
        return self._payback(offer, float(saving), self.expectations.quotes)

    def _payback(self, offer: Sizes, saving: float, quotes: Mapping[str, Quote]) -> float:
        price, per_year = 0.0, saving / self.expectations.world.calendar.years
        for key, size in zip(Sizes._fields, offer, strict=True):
            price += quotes[key].price(size)
            per_year -= quotes[key].running_per_unit_year * size
        return price / per_year if per_year > 0 else inf

    # What

    @cached_property
    def best(self) -> Sizes:
        """What it gains most by. Each stage has a best plan, and the choice lies between them."""
        deals = dict.fromkeys(stage.bought for stage in self.stages)
        choices = [NOTHING]
        for problem in self._investment_problems():
            plans = [
                self.expectations.solved(self._expected(problem, deal.terms)) for deal in deals
            ]
            ends = [np.subtract((each.pv_kwp, each.battery_kwh), self.owned) for each in plans]
            between = [row for pair in combinations(ends, 2) for row in np.linspace(*pair, 5)[1:-1]]
            for added in (*ends, *between):
                choices.append(Sizes(*np.where(added > NEGLIGIBLE_SIZE, added, 0.0).tolist()))
            if len(self.stages) > 1 and self.peak_kw <= problem.import_limit_kw:
                most = np.subtract((problem.pv.maximum, problem.storage.maximum), self.owned)
                choices += [offer for offer in self.offers if np.all(offer <= most)]
        return max(choices, key=self.gain_of)

    def gain_of(self, added: Sizes) -> float:
        """What it expects to save in a period, discounted, less what the equipment costs."""
        if added == NOTHING:
            return 0.0
        saving = sum(s.weight * self._saving(s.without, s.bought, added) for s in self.stages)
        assets = self.expectations.assets
        return saving - sum(assets[key].cost(size) for key, size in added._asdict().items())

    def _investment_problems(self) -> Iterator[Problem]:
        problem = self.customer.investment_problem()
        yield problem
        # More PV has a deployment cost of its own, so it is a second problem.
        if self.owned.pv and any(offer.pv for offer in self.offers):
            yield replace(problem, pv=self.expectations.assets["pv"].above(self.owned.pv))

    # Bills

    @cached_property
    def as_it_is(self) -> Problem:
        """Its operation with what it owns before it buys."""
        return self.customer.operation_problem()

    @property
    def peak_kw(self) -> float:
        return float(self.customer.cohort.profiles.plain_usage.peaks_kw[self.customer.row])

    def _saving(self, without: Deal, bought: Deal, added: Sizes) -> float:
        return self._bill(without, NOTHING) - self._bill(bought, added)

    def _bill(self, deal: Deal, added: Sizes) -> float:
        is_plain = added == self.owned == NOTHING and not self.customer.cohort.profiles.loads
        if is_plain and not deal.terms.approximations:
            return float(deal.plain_bills[self.customer.row])
        if (deal, added) not in self._bills:
            plan = self.expectations.solved(self._operation(deal, added))
            self._bills[deal, added] = deal.fixed + plan.cost
        return self._bills[deal, added]

    def _floor(self, deal: Deal, added: Sizes) -> float:
        if (deal, added) not in self._floors:
            self._floors[deal, added] = deal.floor_of(self._operation(deal, added))
        return self._floors[deal, added]

    def _operation(self, deal: Deal, added: Sizes) -> Problem:
        pv, storage = map(Asset.fixed, self.beside_its_own(added))
        # One who draws more than its limit today has a bill all the same.
        limit_kw = max(self.as_it_is.import_limit_kw, self.peak_kw)
        problem = replace(self.as_it_is, pv=pv, storage=storage, import_limit_kw=limit_kw)
        return self._expected(problem, deal.terms)

    def _expected(self, problem: Problem, terms: BillTerms) -> Problem:
        """Under other terms. What it owns counts as it is, and the rest as worn on average."""
        mean, owned = self.expectations.mean_condition, self.owned
        pv = Generator(problem.pv, problem.pv_kwh_per_kwp).worn(1 if owned.pv else mean["pv"])
        store = Store(problem.storage, problem.battery)
        battery = store.worn(1 if owned.battery else mean["battery"]).battery
        sun = pv.kwh_per_unit
        return replace(problem, terms=terms, pv_kwh_per_kwp=sun, battery=battery, needs_gap=False)

    def beside_its_own(self, added: Sizes) -> Sizes:
        return Sizes(self.owned.pv + added.pv, self.owned.battery + added.battery)
