"""A DSO that prices each day once it is over, and so recovers that day's cost exactly."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...environment.core.arrays import FloatArray
from ...markets.billing.signals import Signals
from ...markets.network.ex_post import BUY, SELL, STANDING, DayPrices, joined, price_day
from ...markets.objective.marginal_prices import marginal_terms
from ...markets.objective.unknowns import bill_terms
from ...markets.tariffs.charges import EnergyCharge, FixedCharge
from ...markets.tariffs.tariff import Tariff
from .ex_post_records import record_settlement
from .periodic import DSO
from .reasons import Footing

if TYPE_CHECKING:
    from ..world.world import World


class ExPostDSO(DSO):
    """Announces forecast prices, settles every day on its meter readings, and bills at those."""

    settles_daily: ClassVar[bool] = True

    def __init__(self, model: World) -> None:
        super().__init__(model)
        _, starts = np.unique(model.calendar.day_index, return_index=True)
        self.days = list(map(slice, starts, [*starts[1:], len(model.calendar)]))
        self.day_weights = model.calendar.weights[starts]
        self.forecast: DayPrices
        """The prices that the forecasts imply, for all days."""
        self.settled: list[DayPrices] = []
        self.costs: FloatArray
        """What each day's prices must raise."""
        self.flows_kwh: FloatArray
        """All customers' purchases and sales as billed, `[2, intervals]`."""
        self._alpha: FloatArray
        self._energy_per_kwh: FloatArray

    def set_tariffs(self) -> None:
        """Publish the prices that would follow if the forecasts held and no battery ran."""
        world = self.model
        self._alpha = world.rules.dso.ex_post.alpha_by_interval(world.calendar)
        flows_kwh, costs = self.expected_flows_kwh(), self._daily_costs()
        self._energy_per_kwh = self._lowest_energy_prices()
        self.forecast = joined([self._price(day, flows_kwh, costs) for day in range(len(costs))])
        self.settled = []
        # Each customer would resell in half the period's intervals, as if it moved no price.
        capped = np.minimum(self.forecast.sell_per_kwh, self.forecast.buy_per_kwh)
        planned_on = self._signals(self.forecast._replace(sell_per_kwh=capped))
        world.publish(self._tariffs(), planned_on, forecast=self._signals(self.forecast))
        groups = [cohort.group for cohort in world.cohorts]
        if any(group.invests or (group.optimises and group.has_equipment) for group in groups):
            world.note(
                "Investors and optimising customers plan the whole period on forecast ex-post "
                "prices, with the network's sell price capped at its buy price. They are billed at "
                "the settled prices."
            )

    def settle_day(self, day: int) -> None:
        """Price the day that has just ended. After the last, the bills can go out."""
        if day == 0:
            self._read_meters()
        self.settled.append(self._price(day, self.flows_kwh, self.costs))
        if len(self.settled) == len(self.days):
            standing = np.sum(self.day_weights * [prices.standing for prices in self.settled])
            self.model.publish(self._tariffs(standing), self._signals(joined(self.settled)))

    def review(self) -> None:
        self.fees = self.average_fees()
        record_settlement(self)
        super().review()

    def expected_flows_kwh(self, *, errors: bool = True) -> FloatArray:
        """All customers' purchases and sales if no battery ran, `[2, intervals]`."""
        world = self.model
        forecasts, flows_kwh = world.rules.forecasts, np.zeros((2, len(world.calendar)))
        for customer in world.customers:
            cohort, row = customer.cohort, customer.row
            weight = cohort.weights[row]
            demand_kwh = cohort.profiles.plain_usage.import_kwh[row]
            metered_kwh = cohort.profiles.metered_export_kwh
            if errors:
                demand_kwh = forecasts.of_demand(demand_kwh, world.seed)
            if not customer.pv_kwp and metered_kwh is None:
                flows_kwh[0] += weight * demand_kwh
                continue
            sun_kwh = customer.pv_kwp * customer.pv_kwh_per_kwp
            sun_kwh = sun_kwh if metered_kwh is None else metered_kwh[row]
            if errors:
                sun_kwh = forecasts.of_sun(sun_kwh, world.seed)
            if metered_kwh is None:
                most_kwh = cohort.group.limits_kw[1] * world.calendar.step_hours
                net_kwh = demand_kwh - sun_kwh
                flows_kwh += (
                    weight * np.maximum(net_kwh, 0),
                    weight * np.clip(-net_kwh, 0, most_kwh),
                )
            else:
                flows_kwh += weight * demand_kwh, weight * sun_kwh
        return flows_kwh

    def _read_meters(self) -> None:
        world = self.model
        self.flows_kwh = world.sums_kwh[:2]
        exempt = 1 - world.signals.local_share("dso")
        for cohort in world.cohorts:
            if exempt and (local_kwh := cohort.usage.local_import_kwh) is not None:
                self.flows_kwh[0] -= exempt * cohort.summed(local_kwh)
        if world.rules.losses.price_per_kwh:  # these days' losses are part of their cost
            world.solve_flows()
        world.signals = replace(world.signals, system_load_kw=world.net_load_kw)
        self.costs = self._daily_costs()

    def _daily_costs(self) -> FloatArray:
        """An equal part of what no other charge covers, plus each day's unbilled losses."""
        world, losses = self.model, self.model.rules.losses
        other_income = 0.0
        if any(_pays_the_dso(contract) for contract in world.contracts):
            world.publish(self._tariffs(), self._without_prices())
            other_income = world.total(world.bill().network_charges)
        shared = (self.cost() - self.cost_of_losses() - other_income) / self.day_weights.sum()
        lost_kwh = np.bincount(world.calendar.day_index, world.losses_kwh)
        costs = shared + lost_kwh * losses.price_per_kwh * (not losses.billed)
        if costs.min() < 0:
            world.note("Where other charges raised more than the DSO's cost, it kept the surplus.")
        return np.maximum(costs, 0)

    def _price(self, day: int, flows_kwh: FloatArray, costs: FloatArray) -> DayPrices:
        hours, rule = self.days[day], self.model.rules.dso.ex_post
        bought_kwh, sold_kwh = flows_kwh[:, hours]
        bound = rule.signal_limit, self._energy_per_kwh[hours]
        return price_day(
            bought_kwh, sold_kwh, costs[day], self._alpha[hours], rule.near_zero, *bound
        )

    def _lowest_energy_prices(self) -> FloatArray:
        """What a first kWh costs apart from ex-post prices, under the cheapest contract."""
        world, free = self.model, np.zeros(len(self.model.calendar))
        calendar, signals = world.calendar, self._without_prices()
        whole = (bill_terms(tariff, calendar, signals) for tariff in self._tariffs())
        first = (marginal_terms(terms, free, free, 0.0, calendar.step_hours) for terms in whole)
        return np.min([terms.import_per_kwh for terms in first], axis=0) / calendar.weights

    def _tariffs(self, standing: float = 0.0) -> list[Tariff]:
        """Each contract with the DSO's charges, whose prices by interval come as signals."""
        world = self.model
        charges: list[EnergyCharge | FixedCharge] = [
            EnergyCharge(name=BUY, kind="energy", to="dso", basis="imports", per_kwh=0),
            EnergyCharge(name=SELL, kind="energy", to="dso", basis="exports", per_kwh=0),
        ]
        if standing:
            amount = standing / world.count() / world.calendar.days
            charges.append(
                FixedCharge(name=STANDING, kind="fixed", to="dso", amount=amount, per="day")
            )
        return self.tariffs_with(charges)

    def _signals(self, prices: DayPrices) -> Signals:
        signals, own = self.model.signals, {BUY: prices.buy_per_kwh, SELL: -prices.sell_per_kwh}
        return replace(signals, prices={**signals.prices, **own})

    def _without_prices(self) -> Signals:
        free = np.zeros(len(self.model.calendar))
        return self._signals(DayPrices(free, free, free > 0))

    def _announcement(self) -> str:
        cost, mean = map(self.model.money, (self.cost(), self.fees.volumetric_per_kwh))
        return (
            f"To recover a cost of {cost}, the DSO will price each day once it is over, and "
            f"expects a mean of {mean}/kWh."
        )

    def _without_policy(self) -> dict[str, Footing]:
        return {}


def _pays_the_dso(tariff: Tariff) -> bool:
    return tariff.export.by == "dso" or any(charge.to == "dso" for charge in tariff.charges)
