"""DSOs that foresee how customers respond: the leader, and the central planner as its benchmark.

Askeland, Backe, Bjarghov and Korpås (2021), Energy Economics 94, 105065.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...environment.core.arrays import FloatArray
from ...environment.core.wording import counted
from ...environment.grid import Connection, power_flow
from ...markets.billing.bills import bill
from ...markets.billing.usage import Usage
from ...markets.local.bill_parts import wholesale_per_kwh
from ...markets.local.trade import part_of
from ...markets.network.fees import standard_fee, with_fees
from ...markets.tariffs.charges import Charge
from ..settings.foresight import FEE_NAMES
from .fee_search import Response, iterate, scan
from .periodic import DSO, Fees
from .reasons import Footing

if TYPE_CHECKING:
    from ..market.equilibrium import Neighbourhood, Outcome
    from ..world.world import World
    from .link_problem import LinkUse

USE_FEES: tuple[str, ...] = FEE_NAMES[:2]


class ForeseeingDSO(DSO):
    """Pays for the link to the wider grid. What fees on use do not raise, all share equally."""

    def __init__(self, model: World) -> None:
        super().__init__(model)
        self.link: LinkUse
        self.levels: dict[str, float] = {}
        """The fees that it has settled on, by name."""

    def announce(self) -> None:
        self.model.publish(self.model.contracts)
        self.foresee()
        super().announce()

    def foresee(self) -> None:
        """Work out what everyone will do this period, and `commit` to it."""
        raise NotImplementedError

    def set_tariffs(self) -> None:
        self.model.publish(self.tariffs_with(self.fees_at(self.levels)))

    def fees_at(self, levels: Mapping[str, float]) -> list[Charge]:
        """Standard fees at these prices. The link carries exports too, so they count in peaks."""
        basis = self.model.rules.dso.volumetric_basis
        changes = {"volumetric": basis, "capacity": {"with_exports": True}}
        return [
            standard_fee(name, **changes.get(name, {})).scaled(at) for name, at in levels.items()
        ]

    def cost(self) -> float:
        return super().cost() + self.link.capacity_cost + self.link.loss_cost

    def figures(self) -> dict[str, Any]:
        link = self.link
        return {"grid_capacity_kw": link.capacity_kw, "link_losses_kwh": link.losses_kwh}

    def wholesale_per_kwh(self) -> FloatArray:
        world = self.model
        return wholesale_per_kwh(world.rules.tariff, world.calendar, world.signals)

    def serve(self, outcome: Outcome) -> LinkUse:
        """Solve its own problem for the flows of `outcome`."""
        from .link_problem import serve

        world, net_kwh = self.model, self.model.summed(outcome.import_kwh - outcome.export_kwh)
        return serve(world.rules.dso.link, world.calendar, self.wholesale_per_kwh(), net_kwh)

    def commit(self, outcome: Outcome, fees: dict[str, float], recovered: float) -> None:
        """Settle on `fees`, which are to recover `recovered`, and a fixed fee for the rest."""
        world = self.model
        buses = world.each(cohort.buses for cohort in world.cohorts)
        meters = Connection(buses, outcome.import_kwh, outcome.export_kwh)
        world.flow = power_flow(world.feeder, world.calendar, [meters])
        rest = self.left_to_raise(self.cost(), recovered)
        if rest > 1e-9 * self.cost():
            fees = fees | {"fixed": rest / world.count() / world.calendar.years}
        self.levels, self.foreseen = fees, outcome

    def _footings(self, fees: Fees) -> dict[str, Footing]:
        needs, link = self._cost_to_raise(), self.link
        if "volumetric" not in self.levels:  # no fee on use pays for the link
            needs |= {"link losses": link.loss_cost, "link capacity": link.capacity_cost}
        needs["cost"] -= link.loss_cost + link.capacity_cost
        fixed = Footing(fees.fixed_per_customer, needs, self.model.count())
        return super()._footings(fees) | {"fixed": fixed}

    def _without_policy(self) -> dict[str, Footing]:
        """That would take a second search."""
        return {}


class Leader(ForeseeingDSO):
    """Tries fees on the neighbourhood until those on use recover what that use costs.

    The volumetric fee is to recover the link's losses, and the capacity fee its new capacity.
    """

    def foresee(self) -> None:
        from ..market.equilibrium import Neighbourhood

        world, settings = self.model, self.model.rules.dso.iteration
        tariffs = self.tariffs_with(self.fees_at(dict.fromkeys(USE_FEES, 1.0)))
        neighbourhood = Neighbourhood.of(world, tariffs, USE_FEES)
        respond = partial(self.response, neighbourhood)
        history = list(iterate(respond, self.first_fees(), settings))
        self.last, self.iterations = history[-1], len(history)
        outcome, self.link = self.last.detail
        fees = dict(zip(USE_FEES, self.last.fees.tolist(), strict=True))
        self.commit(neighbourhood.with_regret(outcome), fees, self.last.costs.sum())
        self._record(history)
        if settings.scan:
            self._record_scan(scan(respond, self.last, settings.tolerance))

    def first_fees(self) -> FloatArray:
        """What one more kWh and kW cost the DSO. At fees of zero, exporting PV may have no end."""
        link, calendar = self.model.rules.dso.link, self.model.calendar
        price = np.average(np.maximum(self.wholesale_per_kwh(), 0), weights=calendar.weights)
        return np.array([link.loss_share * price, link.per_kw_year])

    def response(
        self, neighbourhood: Neighbourhood, fees: FloatArray
    ) -> Response[tuple[Outcome, LinkUse]]:
        """Clear the neighbourhood at these fees, and see what it is billed and what it costs."""
        world = self.model
        outcome = neighbourhood.clear(dict(zip(USE_FEES, fees.tolist(), strict=True)))
        link, trade = self.serve(outcome), outcome.trade
        local_kwh = (trade.bought_kwh, trade.sold_kwh) if trade else (None, None)
        usage = Usage(
            world.calendar, outcome.import_kwh, outcome.export_kwh, None, None, *local_kwh
        )
        at_one = with_fees(
            part_of(world.rules.tariff, []), self.fees_at(dict.fromkeys(USE_FEES, 1.0))
        )
        lines = bill(at_one, usage, world.signals).lines
        billed = np.array([np.sum(world.weights[:, None] * lines[name]) for name in USE_FEES])
        costs = np.array([link.loss_cost, link.capacity_cost])
        return Response(fees, billed, costs, (outcome, link))

    def _footings(self, fees: Fees) -> dict[str, Footing]:
        footings, costs, billed = super()._footings(fees), self.last.costs, self.last.billed
        causes = (("link losses", "foreseen sales"), ("link capacity", "foreseen peaks"))
        for at, (name, (need, sold)) in enumerate(zip(USE_FEES, causes, strict=True)):
            needs, share = {need: float(costs[at])}, float(costs[at]) / (self.cost() or 1)
            footings[name] = Footing(fees[at], needs, float(billed[at]), share, sold)
        return footings

    @property
    def converged(self) -> bool:
        return self.last.residual <= self.model.rules.dso.iteration.tolerance

    def figures(self) -> dict[str, Any]:
        search = {"iterations": self.iterations, "residual": self.last.residual}
        return super().figures() | search | {"converged": int(self.converged)}

    def _record(self, history: list[Response[tuple[Outcome, LinkUse]]]) -> None:
        world, numbers = self.model, {"iteration": range(1, len(history) + 1)}
        world.record("iterations", numbers | _columns(history, world))
        tries = counted(len(history), "iteration")
        news = f"The DSO's fees converge in {tries}."
        if not self.converged:
            news = (
                f"The DSO's fees did not converge: after {tries}, a fee misses the cost that it "
                f"should recover by {100 * self.last.residual:.3g}%. The results are those of the "
                "last fees tried, and are not an equilibrium."
            )
            world.note(news)
        world.log("DSO", "iteration", news)

    def _record_scan(self, rows: list[tuple[float, Response[Any], bool]]) -> None:
        factors, responses, breaks_even = (list(each) for each in zip(*rows, strict=True))
        off_grid = [response.is_off_grid for response in responses]
        flags = {"breaks_even": breaks_even, "off_grid": off_grid}
        self.model.record("fee_scan", {"factor": factors} | _columns(responses, self.model) | flags)


class Planner(ForeseeingDSO):
    """Decides for everyone, for the least cost of customers and link together. No fee is on use."""

    def foresee(self) -> None:
        from ..market.equilibrium import Neighbourhood
        from .link_problem import LinkProblem

        world = self.model
        link = partial(LinkProblem, world.rules.dso.link, world.calendar, self.wholesale_per_kwh())
        outcome = Neighbourhood.of(world, world.contracts, link=link).clear()
        self.link = self.serve(outcome)
        self.commit(outcome, {}, 0.0)


def _columns(responses: list[Response[tuple[Outcome, LinkUse]]], world: World) -> dict[str, Any]:
    outcomes, links = zip(*(response.detail for response in responses), strict=True)
    plans = [list(zip(world.weights.tolist(), each.plans, strict=True)) for each in outcomes]
    return {
        "volumetric_per_kwh": [response.fees[0] for response in responses],
        "capacity_per_kw": [response.fees[1] for response in responses],
        "dso_profit": [response.profit for response in responses],
        "residual": [response.residual for response in responses],
        "grid_capacity_kw": [link.capacity_kw for link in links],
        "pv_kwp": [sum(weight * plan.pv_kwp for weight, plan in each) for each in plans],
        "battery_kwh": [sum(weight * plan.battery_kwh for weight, plan in each) for each in plans],
    }
