"""The fast solver. It trusts nothing: a plan counts only if its own bill meets a lower bound."""

from weakref import WeakKeyDictionary

import numpy as np

from ...environment.arrays import FloatArray
from ...markets.terms import BillTerms
from .coupled import CoupledSearch
from .operation import CHARGE, DISCHARGE, EXPORT, GENERATION, IMPORT, metered
from .preparation import is_coupled, setting_of, site_of, space_of
from .problem import Plan, Problem, UnprovenError, relative_gap
from .search import search
from .totals import Totals

LOOSEST_GAP = 2e-5
LIMIT_TOLERANCE_KWH = 1e-6
TUNE = [0.3, 2.0, 1.0]
PASSES = []


_totals: WeakKeyDictionary[BillTerms, Totals] = WeakKeyDictionary()


def solve_fast(problem: Problem) -> Plan | None:
    use_kwh, sun_kwh = float(problem.demand_kwh.sum()), float(problem.pv_kwh_per_kwp.sum())
    if problem.fleet and problem.storage.maximum > 0:
        raise UnprovenError("two stores")
    peak_kwh = float(problem.demand_kwh.max())
    setting = setting_of(problem, peak_kwh)
    site = site_of(problem, setting)
    space = space_of(problem, setting.store, use_kwh, sun_kwh, peak_kwh)

    if is_coupled(problem.terms):
        if problem.terms not in _totals:
            _totals[problem.terms] = Totals.of(problem.terms, problem.calendar)
        months = problem.calendar.month_index
        edges = np.searchsorted(months, np.arange(months[-1] + 2))
        coupled = CoupledSearch(site, space, _totals[problem.terms], edges)
        bound, point, flows = coupled.run(problem.cutoff)
        PASSES.append(coupled.passes)
    else:
        if not setting.is_convex:
            raise UnprovenError("prices that need binaries")
        # Even with a perfect store, each kWh used costs such a price and each kWh made earns it.
        floors = [
            (price * use_kwh, -max(price - setting.lowest_curtail, 0) * sun_kwh)
            for price in setting.flat_prices
        ]
        floors = np.array(floors or [(-1e12, 0.0)])
        bound, point, flows, n = search(site, space, floors, float(problem.cutoff), *TUNE)
        PASSES.append(n)
        coupled = None
    if bound >= problem.cutoff:
        return None
    if not flows.size:
        raise UnprovenError("no dispatch")

    energy_cost, peaks_kw, overshoot_kwh = metered(site, flows)
    pv_kwp, battery_kwh = float(point[0]), 0.0 if problem.fleet else float(point[1])
    terms = problem.terms
    coupling_cost = coupled.coupling_cost(flows, peaks_kw) if coupled else 0.0
    cost = energy_cost + coupling_cost + terms.fixed + terms.per_kwp * pv_kwp
    cost += float((peaks_kw * terms.per_kw).sum())
    cost += problem.pv.cost(pv_kwp) + problem.storage.cost(battery_kwh)
    gap = relative_gap(cost, bound)
    if not (gap <= LOOSEST_GAP and overshoot_kwh <= LIMIT_TOLERANCE_KWH):
        raise UnprovenError(f"a gap of {gap:.2g}")
    return _plan(problem, pv_kwp, battery_kwh, cost, gap, flows) if cost < problem.cutoff else None


def _plan(
    problem: Problem, pv_kwp: float, battery_kwh: float, cost: float, gap: float, flows: FloatArray
) -> Plan:
    charge_kwh, discharge_kwh, fleet_kwh = flows[CHARGE], flows[DISCHARGE], None
    if problem.fleet:
        fleet_kwh = charge_kwh - discharge_kwh
        charge_kwh[:] = discharge_kwh[:] = 0.0
    meter = flows[IMPORT], flows[EXPORT], flows[GENERATION]
    return Plan(
        pv_kwp, battery_kwh, cost, "fast", gap, *meter, charge_kwh, discharge_kwh, fleet_kwh
    )
