"""Turn a `Problem` into the arrays of the compiled solver, sharing what depends on the tariff."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ....environment.core.arrays import FloatArray, frozen
from ....environment.core.errors import InputError
from ....markets.objective.terms import BillTerms, Coupling
from ...devices import units
from ...devices.units import Asset
from ..problem import Problem
from .bands import price_levels
from .caps import Caps, Slots, caps_of, reach_of
from .search import Space
from .site import UNLIMITED, Grid, Prices, Site, Store, price_edges

LIMIT_PENALTY = 1e5
"""On imports above the limit, as a multiple of the highest price."""
FEW_PEAKS = 2
LONGEST_SPAN = 512
"""Intervals that are summed together. Another number would change the last digits of results."""


class Setting(NamedTuple):
    """What all customers with one tariff, one kind of store and the same limits have in common."""

    prices: Prices
    grid: Grid
    store: Store
    levels: FloatArray
    price_edges: NDArray[np.uint64]
    flat_prices: tuple[float, ...]
    """Prices that lie between selling and buying in every interval."""
    lowest_curtail: float
    is_convex: bool
    """Whether selling never pays more than buying costs."""
    is_coupled: bool
    slots: Slots
    dearest: float | None
    """The most that a kWh can cost, if there are caps, all hard, and the store is a plain one."""


class Summary(NamedTuple):
    use_kwh: float
    kwh_per_kwp: float
    peak_kwh: float


_settings: WeakKeyDictionary[BillTerms, dict[tuple[object, ...], Setting]] = WeakKeyDictionary()


def is_coupled(terms: BillTerms) -> bool:
    """Whether the bill has more to it than prices and a few peaks."""
    peaks = [measure for measure in terms.all_measures if measure.above_kw is None]
    has_means = any(measure.slots is not None for measure in peaks)
    return terms.coupling is not None or len(peaks) > FEW_PEAKS or has_means


def summarise(problem: Problem) -> Summary:
    demand_kwh, sun = problem.demand_kwh, problem.pv_kwh_per_kwp
    use_kwh, sun_kwh, peak_kwh = demand_kwh.sum(), sun.sum(), demand_kwh.max()
    if not math.isfinite(use_kwh + sun_kwh):
        raise InputError(f"{problem.name}: demand or PV output has gaps. Fill them with numbers.")
    if sun.min() < 0:
        raise InputError(f"{problem.name}: PV output is negative. Count standby use as demand.")
    return Summary(float(use_kwh), float(sun_kwh), float(peak_kwh))


def energy_floors(setting: Setting, summary: Summary) -> FloatArray:
    """Bounds on the energy cost that need no pass, each a constant and a slope in kWp.

    At a price between selling and buying, not even a perfect store beats paying it for each kWh
    used and earning it for each kWh made.
    """
    floors = [
        (price * summary.use_kwh, -max(price - setting.lowest_curtail, 0) * summary.kwh_per_kwp)
        for price in setting.flat_prices
    ]
    return np.array(floors or [(-1e12, 0.0)])


def setting_of(problem: Problem, store: units.Store, summary: Summary) -> Setting:
    hours = problem.calendar.step_hours
    strained = bool(problem.all_loads) or summary.peak_kwh > problem.import_limit_kw * hours
    limits = problem.import_limit_kw, problem.export_limit_kw
    key = (store.battery, store.draw_kwh, hours, limits, strained)
    known = _settings.setdefault(problem.terms, {})
    if (setting := known.get(key)) is None:
        setting = known[key] = _setting(problem, _store(problem, store), strained)
    return setting


def _setting(problem: Problem, store: Store, strained: bool) -> Setting:
    terms = problem.terms
    buy, sell = frozen(terms.import_per_kwh), frozen(terms.export_per_kwh)
    prices = Prices(buy, sell, frozen(-terms.generation_per_kwh))
    caps = caps_of(terms)
    grid = _grid(problem, caps, strained)
    penalty = np.repeat(grid.penalty, np.diff(grid.edges).astype(int))
    cheapest, best_paid = float(buy.min()), max(float(sell.max()), 0.0)
    is_plain = store.laps == 1 and store.kept == 1 and store.draw_kwh == 0
    has_hard_caps = caps.numbers.size > 0 and np.isinf(caps.contracted_kw).all()
    return Setting(
        prices=prices,
        grid=grid,
        store=store,
        levels=price_levels(prices, penalty, grid.export_limit_kwh, store),
        price_edges=price_edges(prices),
        flat_prices=(best_paid, cheapest) if best_paid <= cheapest else (),
        lowest_curtail=float(prices.curtail.min()),
        is_convex=bool((sell <= buy).all()),
        is_coupled=is_coupled(terms),
        slots=caps.slots,
        dearest=(_highest_price(problem) or 1.0) if is_plain and has_hard_caps else None,
    )


def _store(problem: Problem, store: units.Store) -> Store:
    hours, battery = problem.calendar.step_hours, store.battery
    return Store(
        usable=float(battery.usable_kwh(1.0)),
        charge=battery.charge_kw_per_kwh * hours,
        discharge=battery.discharge_kw_per_kwh * hours,
        charge_efficiency=float(battery.charge_efficiency),
        discharge_efficiency=float(battery.discharge_efficiency),
        kept=battery.kept(hours),
        draw_kwh=float(store.draw_kwh),
        laps=2 + 2000 // len(problem.calendar) if battery.cyclic else 1,
    )


def _grid(problem: Problem, caps: Caps, strained: bool) -> Grid:
    terms, calendar, hours = problem.terms, problem.calendar, problem.calendar.step_hours
    traits = np.column_stack([caps.numbers, caps.weights, caps.contracted_kw, caps.excess_per_kwh])
    changes = (traits[1:] != traits[:-1]).any(axis=1)
    if is_coupled(terms):
        changes |= np.diff(calendar.month_index) != 0
    changes[LONGEST_SPAN - 1 :: LONGEST_SPAN] = True
    edges = np.concatenate([[0], np.flatnonzero(changes) + 1, [len(calendar)]])
    firsts = edges[:-1]
    numbers, weights = caps.numbers[firsts], caps.weights[firsts]
    contracted_kw, excess_per_kwh = caps.contracted_kw[firsts], caps.excess_per_kwh[firsts]

    per_kw, highest_price = np.maximum(terms.per_kw, 0), _highest_price(problem)
    if coupling := terms.coupling:
        per_kw = per_kw + _steepest(coupling)[len(coupling.import_weights) :][: len(per_kw)]
    per_cap = np.concatenate([per_kw, per_kw[caps.slots.peak] * caps.slots.share])
    penalty = (per_cap[numbers] * weights).sum(axis=1) / hours
    if problem.import_limit_kw < math.inf:
        # If demand stays within the limit, a kWh above it could at best save the dearest kWh.
        dearest = (highest_price or 1.0) + per_kw.sum() / hours
        penalty += max(2 * dearest, strained * LIMIT_PENALTY * (highest_price or 1.0))
    is_contracted = contracted_kw < problem.import_limit_kw
    return Grid(
        edges=edges.astype(np.uint64),
        caps=numbers,
        kwh_per_kw=hours / np.where(numbers < 0, 1, weights),
        fixed_cap_kwh=np.minimum(contracted_kw.clip(0, problem.import_limit_kw) * hours, UNLIMITED),
        penalty=np.where(is_contracted, excess_per_kwh, penalty),
        import_limit_kwh=min(problem.import_limit_kw * hours, UNLIMITED),
        export_limit_kwh=min(problem.export_limit_kw * hours, UNLIMITED),
    )


def _highest_price(problem: Problem) -> float:
    price = float(np.abs(problem.terms.import_per_kwh).max())
    if coupling := problem.terms.coupling:
        on_totals = _steepest(coupling)[: len(coupling.import_weights)]
        price += on_totals.max(initial=0) * problem.calendar.weights.max()
    return price


def _steepest(coupling: Coupling) -> FloatArray:
    """Generous guesses at the most that each variable adds. Too low a one shows as an open gap."""
    reach = np.abs(coupling.matrix).max(axis=0, initial=0)
    return np.abs(coupling.cost) + np.abs(coupling.cost).sum() * reach


def site_of(problem: Problem, setting: Setting) -> Site:
    return Site(frozen(problem.demand_kwh), frozen(problem.pv_kwh_per_kwp), *setting[:5])


def space_of(problem: Problem, storage: Asset, store: Store, summary: Summary) -> Space:
    use_kwh, sun_kwh, peak_kwh = summary
    terms, hours, pv = problem.terms, problem.calendar.step_hours, problem.pv
    mean_kw = (abs(use_kwh) / len(problem.demand_kwh) + store.draw_kwh) / hours or 1.0
    matching_kwp = mean_kw * hours * len(problem.demand_kwh) / sun_kwh if sun_kwh > 0 else 1.0
    most_kwp = pv.maximum if pv.maximum < math.inf else pv.minimum + 100 * matching_kwp
    most_kwh = storage.maximum if storage.maximum < math.inf else storage.minimum + 1000 * mean_kw
    most_kw = min(max(peak_kwh + store.charge * most_kwh, 0) / hours, problem.import_limit_kw)

    guess = problem.start or (0.0, 0.0)
    start_kwp, start_kwh = guess[0] or matching_kwp, guess[1] or 10 * mean_kw
    start_kw = max(0.5 * peak_kwh / hours, mean_kw)
    reach = reach_of(terms)
    low, high, start, per_unit = np.array(
        [
            [pv.minimum, storage.minimum] + [0.0] * len(reach),
            [most_kwp, most_kwh] + [most_kw * each for each in reach],
            [min(start_kwp, most_kwp), min(start_kwh, most_kwh)] + [start_kw] * len(reach),
            [pv.cost_per_unit + terms.per_kwp, storage.cost_per_unit, *terms.per_kw.tolist()],
        ],
        dtype=float,
    )
    if_built = (float(pv.cost_if_built), float(storage.cost_if_built))
    open_ended = (bool(pv.maximum == math.inf), bool(storage.maximum == math.inf))
    return Space(low, high, start, per_unit, float(terms.fixed), if_built, open_ended)
