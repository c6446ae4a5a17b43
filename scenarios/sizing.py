"""One measured home's best PV and battery, outside any run."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..agents.devices.units import Asset
from ..agents.optimisation.problem import NEGLIGIBLE_GAP, Plan, Problem
from ..agents.optimisation.solving import Solver, solve
from ..agents.settings.group import Group
from ..agents.world.profiles import Profiles
from ..environment.core.calendar import Calendar
from ..environment.core.errors import InputError
from ..environment.files import Meters, ReadOptions, read_meters
from ..environment.files.meters import customer_row
from ..environment.files.profiles import read_own_pv, read_submeter, read_system_load
from ..environment.files.values.options import GUESS_ALL, or_else
from ..markets.billing.bills import bill
from ..markets.billing.contracts import (
    advise,
    cheapest,
    choices_up_to,
    contracts_in,
    with_contracts,
)
from ..markets.billing.series import series_notes
from ..markets.billing.signals import Signals
from ..markets.billing.usage import Usage
from ..markets.objective.unknowns import bill_terms
from ..markets.tariffs.money import money
from ..markets.tariffs.power import ContractedCharge
from ..markets.tariffs.tariff import Tariff
from .schema.scenario import Scenario


class Sizing(NamedTuple):
    pv_kwp: float
    battery_kwh: float
    annual_cost: float
    """Bill + O&M + annualised investment."""
    annual_bill: float
    annual_cost_without: float
    solver: str
    gap: float
    approximation: float
    """The plan's real bill, less the one that the optimiser saw."""
    contracts: list[dict[str, Any]]
    """For each contracted power, the best one and a sentence of `advice`."""


class Extras(NamedTuple):
    """What only some tariffs need, and a PV size that is not to be chosen."""

    system_load: Path | None = None
    submeter: Path | None = None
    fuel_price: float | None = None
    pv_kwp: float | None = None


NO_EXTRAS = Extras()


def size_home(
    meter: Path,
    pv: Path,
    tariff: Tariff,
    scenario: Scenario,
    options: ReadOptions,
    solver: Solver,
    customer: str | None = None,
    extras: Extras = NO_EXTRAS,
    pv_options: ReadOptions = GUESS_ALL,
) -> tuple[Sizing, list[str]]:
    """The answer, and notes on it. Costs, limits and the battery are those that the scenario's
    first investing group has in its first period."""
    meters = _one_year_of_demand(meter, options, customer)
    assert meters.import_kwh is not None
    calendar, notes = meters.calendar, list(meters.notes)
    clock = or_else(pv_options, timezone=options.timezone, day_first=options.day_first)
    sun = read_own_pv(pv, meters, 0, clock, notes)
    system_load, submeter, fuel_price, fixed_kwp = extras
    submeter_kwh = read_submeter(submeter, calendar, notes) if submeter else None
    load_kw = read_system_load(system_load, calendar, notes) if system_load else None
    notes += series_notes(tariff, calendar)
    if tariff.currency != scenario.tariff.currency:
        notes.append(
            f"Technology costs in {scenario.tariff.currency} are taken as {tariff.currency}."
        )
    group = next((each for each in scenario.customers.values() if each.invests), None)
    group = group or Group(invests=True)
    offers = group.offer(scenario.technology, period=1, years=1)
    if fixed_kwp is not None:
        offers["pv"] = replace(offers["pv"], minimum=fixed_kwp, maximum=fixed_kwp)
    signals = Signals(system_load_kw=load_kw, fuel_price=fuel_price, year_repeats=True)
    demand_kwh = meters.import_kwh
    most_kwh = Profiles(calendar, meters.names, demand_kwh, {"pv": sun}).most_kwh(group, offers)

    def problem_under(tariff: Tariff) -> Problem:
        terms = bill_terms(tariff, calendar, signals, most_kwh)
        assets = offers["pv"], offers["battery"], group.battery
        return Problem(
            str(meter), calendar, demand_kwh[0], sun[0], terms, *assets, *group.limits_kw
        )

    problem = problem_under(tariff)
    plan = _solved(problem, solver)
    flows = plan.import_kwh[None], plan.export_kwh[None], plan.generation_kwh[None]
    usage = Usage(calendar, *flows, np.array([plan.pv_kwp]), submeter_kwh=submeter_kwh)
    without = bill(tariff, Usage(calendar, demand_kwh, submeter_kwh=submeter_kwh), signals)
    equipment = problem.pv.cost(plan.pv_kwp) + problem.storage.cost(plan.battery_kwh)
    annual_bill, error = plan.cost - equipment, 0.0
    notes += [*without.notes, *filter(None, [tariff.export.note]), *problem.terms.approximations]
    if problem.terms.approximations:
        error = float(bill(tariff, usage, signals).total[0]) - annual_bill
        notes.append(_size_of_error(error, float(without.total[0]), tariff.currency))
    if plan.gap > NEGLIGIBLE_GAP:
        notes.append(
            f"The search ended short of a proof: a plan up to {plan.gap:.2%} cheaper may exist."
        )

    contracts = []
    for charge, advice in zip(contracts_in(tariff), advise(tariff, usage, signals), strict=True):
        found = advice._asdict() | {"advice": advice.sentence(tariff.currency)}
        if not advice.is_limit and plan.solver == "fast":
            most_kw = most_kwh / calendar.step_hours
            found |= _best_contract(charge, tariff, plan, problem_under, most_kw)
        contracts.append(found)
    sizing = Sizing(
        plan.pv_kwp,
        plan.battery_kwh,
        plan.cost + error,
        annual_bill + error,
        float(without.total[0]),
        plan.solver,
        plan.gap,
        error,
        contracts,
    )
    return sizing, list(dict.fromkeys(notes))


def _solved(problem: Problem, solver: Solver = "auto") -> Plan:
    plan = solve(problem, solver)
    assert plan is not None  # there was no cutoff
    return plan


def _size_of_error(error: float, plain_bill: float, currency: str) -> str:
    share = f" ({abs(error / plain_bill):.2%} of the bill without investing)" if plain_bill else ""
    return (
        f"The plan's real bill is {money(abs(error), currency)} "
        f"{'above' if error > 0 else 'below'} the one that the optimiser saw{share}. "
        "The figures given are the real ones."
    )


def _best_contract(
    charge: ContractedCharge,
    tariff: Tariff,
    written: Plan,
    problem_under: Callable[[Tariff], Problem],
    most_kw: float,
) -> dict[str, Any]:
    """The power that costs least once the sizes, and their operation, are chosen to suit it."""
    problem_at = cache(lambda kw: problem_under(with_contracts(tariff, {charge.name: kw})))

    @cache
    def plan_at(build: tuple[Asset, Asset], kw: float) -> Plan:
        # Without its deployment cost, which would be saved at some powers, the cost is convex.
        pv, storage = (replace(asset, cost_if_built=0.0) for asset in build)
        plan = _solved(replace(problem_at(kw), pv=pv, storage=storage))
        return replace(plan, cost=plan.cost + sum(a.cost_if_built for a in build if a.maximum > 0))

    def cost_at(build: tuple[Asset, Asset], kw: float) -> float:
        return plan_at(build, kw).cost

    best_kw, best, problem = charge.kw, written, problem_at(charge.kw)
    for build in product(problem.pv.choices(), problem.storage.choices()):
        with suppress(InputError):  # without equipment, an import limit may be out of reach
            kw = cheapest(choices_up_to(charge, most_kw), partial(cost_at, build))
            if cost_at(build, kw) < best.cost - NEGLIGIBLE_GAP * abs(best.cost):
                best_kw, best = kw, plan_at(build, kw)
    advice = f'"{charge.name}": {charge.kw:g} kW is the best choice.'
    if best is not written:
        advice = (
            f'"{charge.name}": {best_kw:g} kW in place of {charge.kw:g} kW would save '
            f"{money(written.cost - best.cost, tariff.currency)} a year, with "
            f"{best.pv_kwp:.2f} kWp of PV and a battery of {best.battery_kwh:.2f} kWh."
        )
    sizes = {"pv_kwp": best.pv_kwp, "battery_kwh": best.battery_kwh}
    return {"best_kw": best_kw, "saving": written.cost - best.cost, **sizes, "advice": advice}


def _one_year_of_demand(meter: Path, options: ReadOptions, customer: str | None) -> Meters:
    meters = read_meters(meter, options)
    row = customer_row(meter, meters.names, customer)
    if meters.import_kwh is None or (
        meters.export_kwh is not None and meters.export_kwh[row].any()
    ):
        raise InputError(
            f"{meter} holds exports, so the demand behind it is unknown. Give gross demand."
        )
    calendar, names = meters.calendar, (meters.names[row],)
    meters = Meters(
        calendar, names, meters.import_kwh[[row]], notes=meters.notes, origin=meters.origin
    )
    if calendar.years < 1:
        raise InputError(
            f"{meter} covers {calendar.days:.0f} days. Sizing needs a whole year of data."
        )
    if calendar.years == 1:
        return meters
    first = pd.Timestamp(
        calendar.dates[0 if calendar.minute_of_day[0] == 0 else 24 * 60 // calendar.step_minutes]
    )
    year = Calendar.of_days(first.date(), 365, calendar.timezone, calendar.step_minutes)
    cut = meters.on(year)
    return replace(
        cut, notes=(*cut.notes, f"{meter}: only the year from {first:%Y-%m-%d} is used.")
    )
