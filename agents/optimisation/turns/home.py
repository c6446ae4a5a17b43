"""A problem with given sizes, as those who take turns see it."""

from math import inf

import numpy as np

from ....environment.core.arrays import FloatArray
from ....environment.devices.loads import Leeway
from ..problem import Problem, UnprovenError
from .supply import BUYING, CURTAILING, OVER_CAP, OVER_LIMIT, SELLING, Supply, set_caps
from .tiers import tiers_under
from .turn import Mover, flows_of_turn, take_turn

type Flows = dict[str, FloatArray]


class Home:
    """Of terms without a coupling. Only convex prices and one peak at a time can be proved."""

    def __init__(self, problem: Problem, pv_kwp: float, battery_kwh: float) -> None:
        self.problem, self.hours = problem, problem.calendar.step_hours
        self.pv_kwp, self.battery_kwh = pv_kwp, battery_kwh
        if problem.all_loads:
            raise UnprovenError("a fleet")
        terms = problem.terms
        # PV is switched off where importing is cheaper, and held back where exporting costs.
        self.output_kwh = pv_kwp * problem.pv_kwh_per_kwp
        self.output_kwh[terms.import_per_kwh + terms.generation_per_kwh < 0] = 0
        self.spills = terms.export_per_kwh + terms.generation_per_kwh < 0
        self.net_kwh = problem.demand_kwh - self.output_kwh
        self.movers = {key: _of_load(leeway) for key, leeway in problem.leeways.items()}
        if battery_kwh:
            self.movers["battery"] = battery_mover(problem, battery_kwh)
        # Heat pumps follow their need at first. Cars, which go first, and the battery do nothing.
        start = {key: np.zeros(len(self.net_kwh)) for key in self.movers}
        for key, leeway in problem.leeways.items():
            if not leeway.is_eager:
                start[key] = leeway.fixed_kwh + leeway.draw_kwh / leeway.gain
        self.start_from(start)
        self.tiers = tiers_under(terms, self.hours)
        self.limit_kwh = problem.import_limit_kw * self.hours
        self.supply = self._supply()
        first = CURTAILING if battery_kwh or self.net_kwh.min() < 1e-9 else BUYING
        last = OVER_LIMIT if self.limit_kwh < inf else OVER_CAP
        self.reached = Supply(*(each[first : last + 1] for each in self.supply))
        """A view of the tiers that this home can reach. Fewer take less time."""

    def _supply(self) -> Supply:
        problem, terms, prices = self.problem, self.problem.terms, self.tiers.prices
        if self.battery_kwh and prices[SELLING].min() < 0:
            raise UnprovenError("negative prices with a battery")
        # Without a battery, prices of exports count only where there is a surplus.
        may_sell = (self.net_kwh < 0) | bool(self.battery_kwh)
        if (may_sell & self.tiers.resells).any() or (terms.per_kw < 0).any():
            raise UnprovenError("prices that are not convex")
        if not self.battery_kwh:
            prices = prices.copy()
            np.copyto(prices[:BUYING], terms.import_per_kwh, where=~may_sell)
        # No flow reaches this, and it is finite.
        most_out_kwh = self.output_kwh - np.minimum(problem.demand_kwh, 0) + 1
        if self.battery_kwh:
            most_out_kwh -= self.movers["battery"].least_kwh
        tops_kwh = np.empty(prices.shape)
        tops_kwh[CURTAILING] = -np.minimum(most_out_kwh, problem.export_limit_kw * self.hours)
        tops_kwh[BUYING] = np.minimum(self.tiers.contracted_kwh, self.limit_kwh)
        tops_kwh[SELLING], tops_kwh[OVER_CAP], tops_kwh[OVER_LIMIT] = 0, self.limit_kwh, inf
        return Supply(tops_kwh, prices)

    def cap(self, caps_kw: FloatArray) -> None:
        """Let imports pass these peaks only at a penalty."""
        tops_kwh, tiers = self.supply.tops_kwh[BUYING], self.tiers
        set_caps(tops_kwh, caps_kw, tiers.edges, tiers.peak_of, tiers.kw_per_kwh, self.limit_kwh)

    def start_from(self, flows_kwh: Flows) -> None:
        self.start, each = flows_kwh, list(flows_kwh.values())
        self._first_others_kwh = sum(each, self.net_kwh) - each[0]

    def take_turns(
        self, rounds: int, worths: Flows | None = None, supply: Supply | None = None
    ) -> Flows:
        """Better flows than at the start. Fills any `worths` with that of a kWh in each store."""
        supply = supply or self.reached
        flows_kwh, others_kwh, moved = dict(self.start), self._first_others_kwh, None
        for left in reversed(range(rounds if len(self.movers) > 1 else 1)):
            for key, mover in self.movers.items():
                if moved is not None:
                    others_kwh = others_kwh + moved
                    others_kwh -= flows_kwh[key]
                if worths is None or left:
                    moved = flows_of_turn(mover, supply, others_kwh, None)
                else:
                    moved, worths[key] = take_turn(mover, supply, others_kwh)
                flows_kwh[key] = moved
        return flows_kwh


def _of_load(leeway: Leeway) -> Mover:
    matters = (leeway.most_kwh > 0) | (leeway.most_backup_kwh > 0) | (leeway.draw_kwh > 0)
    matters[1:] |= leeway.room_kwh[1:] < leeway.room_kwh[:-1]
    return Mover(
        np.array(leeway.fixed_kwh),
        np.array([leeway.most_kwh, leeway.most_backup_kwh]),
        np.array([leeway.gain, np.ones(len(leeway.gain))]),
        np.array(leeway.draw_kwh),
        np.array(leeway.room_kwh),
        float(leeway.kept),
        leeway.is_eager,
        bool(leeway.kept == 1 and (leeway.gain == 1).all()),
        np.flatnonzero(matters | (leeway.kept < 1)).astype(np.uint64),
    )


def battery_mover(problem: Problem, size_kwh: float) -> Mover:
    battery, hours, ones = (
        problem.battery,
        problem.calendar.step_hours,
        np.ones(len(problem.calendar)),
    )
    if battery.cyclic:
        raise UnprovenError("a battery that ends as it began")
    out_kwh = battery.discharge_kw_per_kwh * size_kwh * hours
    return Mover(
        -out_kwh * ones,
        np.outer([out_kwh, battery.charge_kw_per_kwh * size_kwh * hours], ones),
        np.outer([1 / battery.discharge_efficiency, battery.charge_efficiency], ones),
        out_kwh / battery.discharge_efficiency * ones,
        battery.usable_kwh(size_kwh) * ones,
        float(battery.kept(hours)),
        False,
        False,
        np.arange(len(ones), dtype=np.uint64),
    )
