"""The fuel price and the utility's costs in a run: one path that all cases share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...agents.world.cohort import Cohort
from ...environment.core.errors import InputError, Problems, suggest
from ...environment.fuel.history import MONTH
from ...environment.fuel.market import FuelModel
from ...environment.fuel.prices import long_run_shares
from ...markets.tariffs.tariff import Tariff
from ...markets.utility.revenue_requirement import Requirement, fuel_per_tonne, revenue_requirement
from ...markets.utility.savings import base_prices

if TYPE_CHECKING:
    from ...agents.world.world import World
    from ..schema.scenario import Scenario

SUSPICIOUS_RATIO = 4


def set_fuel_price(world: World, case: Scenario) -> None:
    """Give this period's months their prices. Customers know them when they plan."""
    if case.fuel:
        world.signals = replace(world.signals, fuel_price=_this_period(world, case)[1])


def record_fuel(world: World, case: Scenario) -> None:
    """Record this period's fuel prices and, when new, the model and the utility's costs."""
    if case.fuel:
        months, prices = _this_period(world, case)
        world.record("fuel_path", {"month": months.astype(str), "price": prices})
        mean = f"{prices.mean():,.2f} {case.fuel.unit}".strip()
        world.log("Fuel market", "fuel", f"Fuel costs {mean} on average.")
        start_price = case.fuel.model().start_price
        note_units(world, world.contracts[-1], start_price)
        if world.period == 1:
            _record_model(world, case.fuel.model())
    changed = world.period == 1 or any(policy.period == world.period for policy in case.policies)
    if world.rules.utility and changed:
        _record_costs(world, revenue_requirement(world.rules.utility))


def note_units(world: World, tariff: Tariff, start_price: float) -> None:
    """Warn of a tariff that ignores fuel, or that seems to price it in another unit."""
    if not (bases := base_prices(tariff)):
        world.note(
            'A tariff with no "fuel" charge and no "fuel_index" does not feel the fuel price.'
        )
    for base in bases:
        if base > 0 and not 1 / SUSPICIOUS_RATIO < start_price / base < SUSPICIOUS_RATIO:
            world.note(
                f"Fuel starts at {start_price:,.2f}, far from a tariff's base price of "
                f"{base:,.2f}. Check that both are in one unit."
            )


def check_fuel_inputs(case: Scenario, cohorts: Sequence[Cohort]) -> None:
    """Read the histories, fit the model and dispatch the fleet, so that errors show early."""
    with Problems() as problems:
        with problems.caught(case.source.place(("fuel",))):
            if case.fuel:
                case.fuel.model()
        for rules in (case, *(rules for _, rules in case.timeline())):
            with problems.caught(rules.source.place(("utility",))):
                rules.contract()
        for key, study in case.appraisal.studies():
            with problems.caught(case.source.place(("appraisal", key, "customer"))):
                find_customer(cohorts, study.customer)


def find_customer(cohorts: Sequence[Cohort], name: str | None) -> tuple[Cohort, int]:
    """The cohort and row of a customer, of a group's first, or of the first with a roof."""
    groups = {cohort.name: (cohort, 0) for cohort in cohorts}
    known = {id_: (c, row) for c in cohorts for row, id_ in enumerate(c.ids)} | groups
    if name is not None and name not in known:
        raise InputError(f'there is no customer or group "{name}". {suggest(name, groups | known)}')
    for cohort, row in groups.values() if name is None else [known[name]]:
        sun = cohort.profiles.pv_kwh_per_kwp
        if sun is not None and sun[row].any():
            return cohort, row
    who = "no customer has a" if name is None else f'"{name}" has no'
    raise InputError(f'{who} PV output to appraise. Give a "pv.capacity_kwp", or "invests: true".')


def _this_period(world: World, case: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """The calendar's months, moved on by the periods that have passed, and their prices."""
    assert case.fuel is not None
    passed = int((world.period - 1) * world.calendar.years * 12)
    months: np.ndarray = np.unique(world.calendar.dates.astype("datetime64[M]")) + passed * MONTH
    steps = np.subtract(months, np.datetime64(case.calendar.start, "M")).astype(np.int64)
    return months, case.fuel.model().paths(1, int(steps[-1]) + 1, world.seed, "run")[0, steps]


def _record_model(world: World, model: FuelModel) -> None:
    regimes = pd.DataFrame([regime.model_dump() for regime in model.regimes])
    regimes.insert(0, "regime", range(1, len(regimes) + 1))
    world.record("fuel_regimes", regimes.assign(share_of_months=long_run_shares(model.regimes)))
    fits = [
        {
            "regimes": len(fit.regimes),
            "months": fit.changes + 1,
            "parameters": fit.parameters,
            "log_likelihood": fit.log_likelihood,
            "aic": fit.aic,
            "bic": fit.bic,
            "used": fit.regimes == model.regimes,
        }
        for fit in model.fits
    ]
    if fits:
        world.record("fuel_fit", pd.DataFrame(fits))


def _record_costs(world: World, requirement: Requirement) -> None:
    utility, rates, derived = requirement.utility, requirement.rates, requirement.derived_rates
    world.record("utility_plants", pd.DataFrame(map(asdict, requirement.stations)))
    costs = [
        {"cost": name, "kind": kind, "per_year": float(amount)}
        for kind, part in (
            ("fixed", requirement.fixed_costs),
            ("variable", requirement.variable_costs),
        )
        for name, amount in part.items()
    ]
    world.record("utility_costs", pd.DataFrame(costs))
    fuels = [
        {"fuel": name, "per_tonne": fuel_per_tonne(line, utility), **asdict(line)}
        for name, line in requirement.fuels.items()
    ]
    if fuels:
        world.record("utility_fuels", pd.DataFrame(fuels).astype({"r_squared": float}))
    blocks = requirement.blocks
    table = {
        "block": range(1, len(blocks) + 1),
        "up_to_kwh": [block.up_to or np.nan for block in blocks],
        "per_kwh": [block.per_kwh for block in blocks],
        "customer_charge": rates.customer_charge,
        "flat_per_kwh": rates.flat_per_kwh,
        "derived_customer_charge": derived.customer_charge,
        "derived_flat_per_kwh": derived.flat_per_kwh,
        "fuel_slope": requirement.fuel_slope,
    }
    world.record("utility_rates", table)
    for note in requirement.notes:
        world.note(note)
    if not utility.load.file:
        world.note(
            "The utility's load is a stand-in duration curve with its peak and its sales, and "
            "renewables give their mean output in every hour."
        )
