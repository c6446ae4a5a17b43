"""Making the studies that `appraisal` asks for, and recording their tables."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ...agents.world.profiles import Profiles
from ...agents.world.world import World
from ...environment.core.arrays import FloatArray
from ...environment.core.errors import InputError, Problems
from ...environment.core.streams import stream
from ...environment.demand.load_shapes import share_of_year
from ...environment.files import read_meters
from ...environment.files.values.remedies import as_scenario_keys
from ...environment.fuel.history import MONTH
from ...environment.fuel.market import FuelModel
from ...environment.fuel.prices import PERCENTILES, percentile_curves
from ...markets.billing.signals import Signals
from ...markets.tariffs.charges import FuelClause
from ...markets.tariffs.tariff import Tariff
from ...markets.utility.cost_of_losses import Fleet, Level, components, marginal_costs
from ...markets.utility.lost_revenue import break_even, takings, use_of_system
from ...markets.utility.payback import escalating, net_worth, payback_years, yearly_savings
from ...markets.utility.revenue_requirement import revenue_requirement
from ...markets.utility.savings import Household, base_prices, bills_from_totals, value_of_savings
from ..schema.appraisal import (
    LossCostStudy,
    PaybackStudy,
    RevenueStudy,
    SavingsStudy,
    Study,
    TariffStudy,
    UseOfSystemStudy,
    VoltageLevel,
)
from .fuel import find_customer, note_units

if TYPE_CHECKING:
    from ..schema.scenario import Scenario

FAN_PERCENTILES = (5, 10, 25, 50, 75, 90, 95)
SELF_CONSUMPTION = np.arange(11) / 10

type Tables = dict[str, pd.DataFrame]

# Cases share their profiles, so a study that is the same in all of them is made once a run.
_MADE: WeakKeyDictionary[Profiles, dict[tuple[str, bytes], Tables]] = WeakKeyDictionary()


def appraise(world: World, case: Scenario) -> None:
    """Make every study on the tariff as first announced, which then moves only with fuel."""
    if world.period > 1:
        return
    with Problems() as problems:
        for key, study in case.appraisal.studies():
            with problems.caught(case.source.place(("appraisal", key))):
                _make(world, study, case.fuel.model() if case.fuel else None)


def _make(world: World, study: Study, fuel: FuelModel | None) -> None:
    cohort, row = find_customer(world.cohorts, study.customer)
    profiles, load_kw = cohort.profiles, world.net_load_kw
    assert profiles.pv_kwh_per_kwp is not None
    demand_kwh, sun = profiles.plain_usage.import_kwh[row], profiles.pv_kwh_per_kwp[row]
    home = Household(world.calendar, demand_kwh, sun, Signals(load_kw))
    if isinstance(study, LossCostStudy):
        return world.record("cost_of_losses", _cost_of_losses(world, study, sun))
    tariff = (study.tariff if isinstance(study, TariffStudy) else None) or world.tariffs[-1]
    if isinstance(study, SavingsStudy | PaybackStudy):
        _note_limits(world, tariff, _start_price(study, tariff, fuel))
    made = _MADE.setdefault(profiles, {})
    key = (repr((world.seed, row, study, tariff, fuel)), load_kw.tobytes())
    if key not in made:
        made[key] = _tables(study, tariff, home, fuel, world.seed)
    for name, table in made[key].items():
        world.record(name, table)


def _tables(
    study: Study, tariff: Tariff, home: Household, fuel: FuelModel | None, seed: int
) -> Tables:
    match study:
        case SavingsStudy():
            assert fuel is not None
            return _savings(study, tariff, home, fuel, seed)
        case PaybackStudy():
            return _payback(study, tariff, home, fuel, seed)
        case RevenueStudy():
            price = fuel.start_price if fuel and not study.tariff else None
            home = replace(home, signals=replace(home.signals, fuel_price=price))
            return _lost_revenue(study, tariff, home)
        case _:
            assert isinstance(study, UseOfSystemStudy)
            return _use_of_system(study, home)


def _savings(
    study: SavingsStudy, tariff: Tariff, home: Household, fuel: FuelModel, seed: int
) -> Tables:
    paths = fuel.paths(study.paths, 12 * study.years, seed, "savings")
    curves, sizes = percentile_curves(paths), list(study.pv_kwp)
    steady = value_of_savings(tariff, home, sizes, np.full_like(paths[:1], fuel.start_price))[:, 0]
    risks, distributions = [], []
    for method, prices in (("sample paths", paths), ("percentile curves", curves)):
        values = value_of_savings(tariff, home, sizes, prices)
        for kwp, at_start_price, value in zip(sizes, steady, values, strict=True):
            ranked = np.sort(value) if prices is curves else np.percentile(value, PERCENTILES)
            which = {"pv_kwp": kwp, "method": method}
            distributions.append(
                pd.DataFrame(which | {"percentile": PERCENTILES, "value_per_kwh": ranked})
            )
            risks.append(
                which
                | {
                    "pv_to_load": kwp * home.kwh_per_kwp_year / (home.kwh_per_year or np.nan),
                    "currency": tariff.currency,
                    "at_start_price": at_start_price,
                    "mean": value.mean(),
                    **{f"p{rank}": ranked[rank - 1] for rank in (5, 50, 95)},
                    "target_per_kwh": study.target_per_kwh,
                    "chance_below_target": (value.round(12) < study.target_per_kwh).mean(),
                }
            )
    fan = {f"p{rank}": np.append(fuel.start_price, curves[rank - 1]) for rank in FAN_PERCENTILES}
    months = np.datetime64(home.first_day, "M") + MONTH * np.arange(-1, paths.shape[1])
    return {
        "fuel_fan": pd.DataFrame({"month": months.astype(str)} | fan),
        "savings_risk": pd.DataFrame(risks),
        "savings_distribution": pd.concat(distributions, ignore_index=True),
    }


def _payback(
    study: PaybackStudy, tariff: Tariff, home: Household, fuel: FuelModel | None, seed: int
) -> Tables:
    def draw(name: str) -> FloatArray:
        return getattr(study, name).draw(stream(seed, "payback", name), study.draws)

    start_price = _start_price(study, tariff, fuel)
    if fuel and not study.fuel_escalation:
        fuel = replace(fuel, start_price=start_price)
        prices = fuel.paths(study.draws, 12 * study.years, seed, "payback")
    else:
        rises = draw("fuel_escalation") if study.fuel_escalation else np.zeros(study.draws)
        prices = escalating(start_price, rises, study.years)
    savings = yearly_savings(tariff, home, study.pv_kwp, draw("yield_factor"), prices)
    upkeep = study.pv_kwp * study.upkeep_per_kwp_year
    worth = net_worth(draw("cost"), savings - upkeep, draw("discount_rate"))
    years, value = payback_years(worth), worth[:, -1]

    ends = np.arange(1, 2 * study.years + 1) / 2
    within = np.searchsorted(np.sort(years), ends, side="right") / study.draws
    median = np.percentile(years, 50, method="inverted_cdf")
    summary = {
        "tariff": tariff.name or "",
        "currency": tariff.currency,
        "pv_kwp": study.pv_kwp,
        "life_years": study.years,
        "draws": study.draws,
        "median_years": median if np.isfinite(median) else np.nan,
        "chance_never": np.isinf(years).mean(),
        "mean_net_present_value": value.mean(),
    }
    by_rank = {"percentile": PERCENTILES, "net_present_value": np.percentile(value, PERCENTILES)}
    histogram = {"years": ends, "chance": np.diff(within, prepend=0), "chance_within": within}
    return {
        "payback": pd.DataFrame([summary]),
        "payback_histogram": pd.DataFrame(histogram),
        "net_present_value": pd.DataFrame(by_rank),
    }


def _lost_revenue(study: RevenueStudy, tariff: Tariff, home: Household) -> Tables:
    if not home.kwh_per_year:
        raise InputError(
            'this customer uses nothing, so no sales are lost. Name another "customer".'
        )
    scale = (study.kwh_per_year or home.kwh_per_year) / home.kwh_per_year
    average = takings(tariff, replace(home, demand_kwh=scale * home.demand_kwh), 0.0)
    before, after = (takings(tariff, home, kwp) for kwp in (0.0, study.pv_kwp))
    owners = np.array(study.installed_mw) * 1000 / study.pv_kwp
    lost_kwh = owners * (before.sales_kwh - after.sales_kwh)
    lost = owners * (before.revenue - after.revenue)
    table = {
        "tariff": tariff.name or "",
        "currency": tariff.currency,
        "installed_mw": study.installed_mw,
        "owners": owners,
        "lost_sales_kwh": lost_kwh,
        "share_of_sales": lost_kwh / (study.customers * average.sales_kwh),
        "lost_revenue": lost,
        "share_of_revenue": lost / (study.customers * average.revenue or np.nan),
    }
    return {"lost_revenue": pd.DataFrame(table)}


def _use_of_system(study: UseOfSystemStudy, home: Household) -> Tables:
    if len({tariff.currency for tariff in study.tariffs.values()}) > 1:
        raise InputError("the tariffs differ in currency, so they cannot be compared. Use one.")
    rows, crossings, reference = [], [], None
    for scheme, tariff in study.tariffs.items():
        lines = use_of_system(tariff, home, study.pv_kwp, SELF_CONSUMPTION)
        if not lines:
            raise InputError(f'"{scheme}" gives the DSO nothing. Mark its charges "to: dso".')
        total = np.sum(list(lines.values()), axis=0)
        for charge, amounts in (*lines.items(), ("all", total)):
            which: dict[str, object] = {
                "scheme": scheme,
                "charge": charge,
                "currency": tariff.currency,
            }
            which["is_total"] = amounts is total
            columns = {"self_consumption": SELF_CONSUMPTION, "per_kwp_year": amounts}
            share = None if reference is None else break_even(SELF_CONSUMPTION, amounts, reference)
            rows.append(pd.DataFrame(which | columns))
            crossings += [np.nan if share is None else share] * len(amounts)
        reference = total if reference is None else reference
    table = pd.concat(rows, ignore_index=True).assign(break_even=crossings)
    return {"use_of_system": table}


def _cost_of_losses(world: World, study: LossCostStudy, sun: FloatArray) -> pd.DataFrame:
    utility, hours = world.rules.utility, world.calendar.step_hours
    assert utility is not None
    requirement, fleet = revenue_requirement(utility), Fleet(utility)
    levels, load_mw = [], np.zeros(len(sun))
    for name, level in reversed(study.levels.items()):
        own_kwh = level.share_of_sales * requirement.sales_kwh * _shape_of(world, level)
        load_mw = load_mw + own_kwh / hours / 1000
        levels.insert(0, Level(name, load_mw, level.loss_factor, level.cost_per_kw_year))
    given = (study.generation_per_kw_year, study.energy_per_kwh)
    per_kw, per_kwh = (
        usual if own is None else own
        for own, usual in zip(given, marginal_costs(requirement), strict=True)
    )
    green_mw = sum(farm.total_mw * farm.capacity_factor for farm in utility.renewables.values())
    parts = []
    for installed_mw in (0.0, *study.installed_mw):
        pv_mw = installed_mw * sun / hours
        firm_mw = fleet.firm_mw(load_mw - green_mw, pv_mw)
        rows = pd.DataFrame(
            components(levels, pv_mw, installed_mw, firm_mw, per_kw, per_kwh, hours)
        )
        saved = (parts[0] if parts else rows)["cost_per_year"] - rows["cost_per_year"]
        rows.insert(0, "installed_mw", installed_mw)
        parts.append(rows.assign(saved_per_kwp_year=saved / (1000 * installed_mw or np.nan)))
    return pd.concat(parts, ignore_index=True).rename(columns={"name": "component"})


def _shape_of(world: World, level: VoltageLevel) -> FloatArray:
    """The share of a year's energy in each interval."""
    if not level.file:
        world.note(
            "In the cost of losses, German standard load shapes stand in for a voltage level's. "
            "They peak in winter, so where the real peak is a summer day's, PV is worth more."
        )
        kwh = share_of_year(level.shape, world.calendar)
        return kwh / kwh.sum()
    notes: list[str] = []
    with as_scenario_keys(notes):
        meters = read_meters(level.file, level.read).on(world.calendar)
        notes += meters.notes
    world.notes |= dict.fromkeys(notes)
    if meters.import_kwh is None or not meters.import_kwh.any():
        raise InputError(f"{level.file} holds no load. Check its columns.")
    return meters.import_kwh.sum(axis=0) / meters.import_kwh.sum()


def _start_price(study: Study, tariff: Tariff, fuel: FuelModel | None) -> float:
    """The study's, or the market's, or the price that the tariff bills at when given none."""
    if isinstance(study, PaybackStudy) and study.fuel_price:
        return study.fuel_price
    if fuel:
        return fuel.start_price
    stated = [c.price for c in tariff.charges if isinstance(c, FuelClause) and c.price is not None]
    return next(iter([*stated, *base_prices(tariff)]), 1.0)


def _note_limits(world: World, tariff: Tariff, start_price: float) -> None:
    note_units(world, tariff, start_price)
    if tariff.export.true_up_month is None and not bills_from_totals(tariff):
        world.note(
            "The appraised tariff needs usage by the interval, so each year is billed on its own "
            "and credit that is left at its end is lost."
        )
