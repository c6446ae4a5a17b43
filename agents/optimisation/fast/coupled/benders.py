"""The search for sizes when a tariff has many peaks, or totals that change its prices.

`Master` proposes sizes and peaks and bounds the cost from below. For a proposal, `Mixture` finds
the multipliers on the totals and a real dispatch, which bounds the cost from above. Both learn
from the same passes of the compiled solver.
"""

import math
from typing import NamedTuple

import numpy as np

from .....environment.core.arrays import FloatArray, IntArray, frozen
from ...problem import UnprovenError
from ..bands import price_levels
from ..caps import Slots
from ..operation import CHARGE, DISCHARGE, EXPORT, GENERATION, IMPORT, add_cut, dispatch
from ..search import GAP, Space, at_open_end, build_choices, deployment_cost
from ..site import Prices, Site, kernel, price_edges
from ..storage_value import value_storage
from .master import Master, Proposal
from .mixture import Mixture
from .programme import Programme
from .simplex import Simplex
from .totals import Totals

MOST_PASSES = 1500


class Candidate(NamedTuple):
    cost: float
    point: FloatArray
    whole: FloatArray
    shares: FloatArray
    dispatches: list[FloatArray]


class CoupledSearch:
    def __init__(
        self,
        site: Site,
        space: Space,
        totals: Totals,
        slots: Slots,
        programme: Programme | Simplex | None = None,
    ) -> None:
        self._base, self._site, self._space, self._totals = site, site, space, totals
        self._month_spans = np.searchsorted(site.grid.edges, totals.month_edges)
        spans = np.searchsorted(site.grid.edges, totals.example, side="right") - 1
        self._penalty = site.grid.penalty[spans]
        self._master = Master(
            programme or Programme(totals.coupling), totals, space, site.store, slots
        )
        self._slots = slots
        highest_price = max(float(np.abs(totals.base_costs).max()), 0.1)
        self._mixture = Mixture(totals, len(space.low) - 2, highest_price)
        self._has_binaries = bool(totals.coupling.integer.any())
        self._value = np.empty(len(site.sun) + 1)
        self._multipliers = np.full(len(totals), np.nan)
        self._best = Candidate(math.inf, space.low, np.empty(0), np.empty(0), [])
        self.passes = 0

    def run(self, cutoff: float) -> tuple[float, FloatArray, FloatArray]:
        """A lower bound, the best point and its dispatch, which is empty at the cutoff."""
        space = self._space
        lows, highs, deployment, bounds = build_choices(space)
        deployment += space.fixed
        self._learn(self._start())
        proposals: dict[int, Proposal] = {}  # those made since the last pass
        tried: set[tuple[int, bytes]] = set()
        while True:
            choice = int(bounds.argmin())
            box, bound = (lows[choice], highs[choice]), float(bounds[choice])
            if bound >= cutoff:
                return bound, self._best.point, np.empty((5, 0))
            if self._closed(bound, self._best.cost):
                break
            if choice not in proposals:
                proposal = proposals[choice] = self._master.propose(*box)
                if not at_open_end(space, proposal.point):
                    bounds[choice] = max(bound, proposal.bound + deployment[choice])
                continue
            proposal = proposals[choice]
            proposals.clear()
            trial = (choice, (proposal.whole if self._has_binaries else proposal.point).tobytes())
            if trial in tried:  # nothing more to learn
                break
            tried.add(trial)
            if self._has_binaries:
                self._descend(box, proposal, deployment[choice], cutoff)
            else:
                self._evaluate(proposal.point, proposal.whole, proposal.bound + deployment[choice])
        return bound, self._best.point, self._blend()

    def coupling_cost(self, flows: FloatArray, peaks_kw: FloatArray) -> float:
        """What the coupling adds to the bill of the dispatch that `run` returned."""
        point = np.concatenate([self._best.point[:2], peaks_kw])
        return self._mixture.coupling_cost(point, self._totals.of_flows(flows), self._best.whole)

    @staticmethod
    def _closed(bound: float, cost: float) -> bool:
        return cost - bound <= GAP * max(abs(bound), 1.0)

    def _start(self) -> FloatArray:
        start = np.clip(self._space.start, self._space.low, self._space.high)
        return np.append(start, start[2 + self._slots.peak])

    def _learn(self, point: FloatArray, whole: FloatArray | None = None) -> None:
        """Give the master cuts at `point`, at the marginal prices of leaving the battery idle."""
        generation_kwh = point[0] * self._base.sun
        net_kwh = self._base.demand_kwh - generation_kwh
        idle = np.array([np.maximum(net_kwh, 0), np.maximum(-net_kwh, 0), generation_kwh])
        self._mixture.reset(point[: len(self._space.low)], whole)
        self._mixture.add(0.0, self._totals.of_flows(idle))
        self._reprice(self._mixture.best().multipliers)
        self._pass(point)

    def _descend(
        self, box: tuple[FloatArray, FloatArray], proposal: Proposal, extra: float, cutoff: float
    ) -> None:
        """Search with the binaries fixed, as a linear master is far quicker than a mixed one."""
        lowest, tried = math.inf, set()
        while proposal.point.tobytes() not in tried:
            tried.add(proposal.point.tobytes())
            self._evaluate(proposal.point, proposal.whole, proposal.bound + extra)
            proposal = self._master.propose(*box, proposal.whole)
            lowest = min(self._best.cost, cutoff * (1 + 2 * math.copysign(GAP, cutoff)))
            if self._closed(proposal.bound + extra, lowest + GAP * abs(lowest) / 2):
                return

    def _evaluate(self, point: FloatArray, whole: FloatArray, bound: float) -> None:
        """Operate at `point`, more exactly the nearer `bound` is to the best cost so far."""
        space, totals, mixture = self._space, self._totals, self._mixture
        sizes = point[: len(space.low)]
        assets = space.fixed + float((space.per_unit * sizes).sum()) + deployment_cost(space, point)
        mixture.reset(sizes, whole)
        dispatches: list[FloatArray] = []
        mix = None
        while True:
            priced_cost = self._pass(point)
            if mix:
                room = min(mix.cost + assets, self._best.cost) - bound
                if mix.threshold - priced_cost <= max(room / 4, GAP / 4 * max(abs(bound), 1.0)):
                    break
                if mix.cost + assets - (mix.threshold - priced_cost) > self._best.cost:
                    break  # the point cannot win
            flows = dispatch(self._site, point, self._value)
            if not flows.size:
                raise UnprovenError("no dispatch")
            dispatches.append(flows)
            reached = totals.of_flows(flows)
            mixture.add(priced_cost - float((self._multipliers * reached).sum()), reached)
            mix = mixture.best()
            if not self._reprice(mix.multipliers):
                break
        if mix.cost + assets < self._best.cost and not mix.stretched:
            self._best = Candidate(mix.cost + assets, point, whole, mix.shares, dispatches)

    def _reprice(self, multipliers: FloatArray) -> bool:
        """Move to new multipliers. False if they are the old ones."""
        if self.passes and (np.abs(multipliers - self._multipliers) < 1e-11).all():
            return False
        self._multipliers, base = multipliers, self._base
        buy, export_cost, curtail = self._totals.costs(multipliers)
        buy = np.maximum(buy, 0)  # `Mixture` leaves only rounding to mend
        by_class = Prices(buy, np.minimum(-export_cost, buy), curtail)
        prices = Prices(*(frozen(price[self._totals.class_of]) for price in by_class))
        self._site = base._replace(
            prices=prices,
            price_edges=price_edges(prices),
            levels=price_levels(by_class, self._penalty, base.grid.export_limit_kwh, base.store),
        )
        return True

    def _pass(self, point: FloatArray) -> float:
        """The least energy cost at `point` under the multipliers. The master gets the cuts."""
        self.passes += 1
        if self.passes > MOST_PASSES:
            raise UnprovenError("too many passes")
        cuts = _monthly_cuts(self._site, point, self._month_spans, self._value)
        self._master.add_cuts(cuts, self._value, self._multipliers)
        return float(cuts[:, 0].sum() + (cuts[:, 1:] * point).sum())

    def _blend(self) -> FloatArray:
        """The best mix as one dispatch, in which opposite flows cancel."""
        site, store, best = self._base, self._base.store, self._best
        parts = [part for part in zip(best.shares, best.dispatches, strict=True) if part[0] > 0]
        if len(parts) < 2:
            return parts[0][1] if parts else np.empty((5, 0))
        flows = np.sum([share * flows for share, flows in parts], axis=0) / best.shares.sum()
        gain_kwh = (
            flows[CHARGE] * store.charge_efficiency - flows[DISCHARGE] / store.discharge_efficiency
        )
        flows[CHARGE] = np.maximum(gain_kwh, 0) / store.charge_efficiency
        flows[DISCHARGE] = np.maximum(-gain_kwh, 0) * store.discharge_efficiency
        use_kwh = site.demand_kwh + flows[CHARGE] - flows[DISCHARGE]
        usable_kwh = np.maximum(use_kwh + site.grid.export_limit_kwh, 0)
        flows[GENERATION] = np.minimum(flows[GENERATION], usable_kwh)
        flows[IMPORT] = np.maximum(use_kwh - flows[GENERATION], 0)
        flows[EXPORT] = np.maximum(flows[GENERATION] - use_kwh, 0)
        return flows


@kernel
def _monthly_cuts(
    site: Site, point: FloatArray, month_spans: IntArray, value: FloatArray
) -> FloatArray:
    value_storage(site, point, value)
    cuts = np.zeros((len(month_spans) - 1, len(point) + 1))
    for month in range(len(cuts)):
        add_cut(site, point, value, month_spans[month], month_spans[month + 1], cuts[month])
    return cuts
