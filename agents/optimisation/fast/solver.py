"""The fast solver. It trusts nothing: a plan counts only if its own bill meets a lower bound."""

from contextlib import suppress

import numpy as np

from ...devices.units import Store
from ..problem import Plan, Problem, UnprovenError, relative_gap
from .operation import CHARGE, DISCHARGE, EXPORT, GENERATION, IMPORT, dispatch, metered
from .preparation import Summary, energy_floors, setting_of, site_of, space_of
from .search import search
from .site import UNLIMITED

LOOSEST_GAP = 2e-5
LIMIT_TOLERANCE_KWH = 1e-6


def solve_fast(problem: Problem, summary: Summary) -> Plan | None:
    """As `solve`, but raises `UnprovenError` where another solver is needed."""
    coupling = problem.terms.coupling
    if coupling and coupling.integer.any():
        with suppress(UnprovenError):
            return _solve(problem, summary, branches=True)
    return _solve(problem, summary, branches=False)


def _solve(problem: Problem, summary: Summary, branches: bool) -> Plan | None:
    """If it `branches`, our own tree takes any binaries. HiGHS is slower, but copes with more."""
    load, store = only_store(problem)
    terms, setting = problem.terms, setting_of(problem, store, summary)
    site, space = site_of(problem, setting), space_of(problem, store.size, setting.store, summary)

    coupled = None
    if not (setting.is_convex or terms.coupling):
        raise UnprovenError("prices that need binaries")
    is_settled = setting.is_coupled and _leaves_no_choice(problem)
    if is_settled:
        no_caps = np.full(len(terms.per_kw) + len(setting.slots.peak), UNLIMITED)
        bound, point = -np.inf, np.concatenate([space.low[:2], no_caps])
        flows = dispatch(site, point, np.zeros(len(site.sun) + 1))
    elif setting.is_coupled:
        from .coupled.benders import CoupledSearch
        from .coupled.branching import Tree
        from .coupled.totals import Totals

        if branches:
            coupled = Tree(problem, setting, site, space)
        else:
            coupled = CoupledSearch(site, space, Totals.of(terms, problem.calendar), setting.slots)
        bound, point, flows = coupled.run(problem.cutoff)
    else:
        floors = energy_floors(setting, summary)
        bound, point, flows = search(site, space, floors, float(problem.cutoff))
    if bound >= problem.cutoff:
        return None
    if not flows.size:
        raise UnprovenError("no dispatch")

    pv_kwp, battery_kwh = float(point[0]), 0.0 if load else float(point[1])
    caps = len(terms.per_kw) + len(setting.slots.peak)
    energy_cost, peaks_kw, overshoot_kwh = metered(site, flows, caps)
    if terms.measures:
        peaks_kw = terms.peaks_of(flows[IMPORT], problem.calendar.step_hours)
    cost = float(
        energy_cost
        + (peaks_kw * terms.per_kw).sum()
        + (coupled.coupling_cost(flows, peaks_kw) if coupled else 0.0)
        + terms.fixed
        + terms.per_kwp * pv_kwp
        + problem.pv.cost(pv_kwp)
        + problem.storage.cost(battery_kwh)
    )
    gap = 0.0 if is_settled else relative_gap(cost, bound)
    if overshoot_kwh > LIMIT_TOLERANCE_KWH:
        raise UnprovenError("a limit that is not met")
    if not gap <= LOOSEST_GAP:
        raise UnprovenError(f"a gap of {gap:.2g}")
    if cost >= problem.cutoff:
        return None
    charge_kwh, discharge_kwh, load_kwh = flows[CHARGE], flows[DISCHARGE], {}
    if load:
        load_kwh[load] = charge_kwh - discharge_kwh
        charge_kwh[:] = discharge_kwh[:] = 0.0
    meter = flows[IMPORT], flows[EXPORT], flows[GENERATION]
    return Plan(pv_kwp, battery_kwh, cost, "fast", gap, *meter, charge_kwh, discharge_kwh, load_kwh)


def _leaves_no_choice(problem: Problem) -> bool:
    """Without a store, if it never pays to import in place of PV, the peaks are what they are."""
    terms, pv = problem.terms, problem.pv
    if terms.coupling or problem.all_loads or problem.storage.maximum or pv.minimum < pv.maximum:
        return False
    saved = terms.import_per_kwh + terms.generation_per_kwh
    return bool((saved > 0).all() and (terms.per_kw >= 0).all())


def only_store(problem: Problem) -> tuple[str | None, Store]:
    """The one store that a pass can run, and its name if it is a load."""
    if not (loads := problem.all_loads):
        return None, Store(problem.storage, problem.battery)
    if len(loads) > 1 or problem.storage.maximum > 0:
        raise UnprovenError("several stores")
    ((name, store),) = loads.items()
    if np.ndim(store.draw_kwh):
        raise UnprovenError("a draw that varies")
    return name, store
