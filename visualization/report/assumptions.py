"""What the result rests on, with stand-ins marked."""

from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...agents.devices.technology import Technology
from ...agents.settings.adoption import Adoption
from ...environment.core.errors import InputError
from ...environment.core.wording import abridged, counted
from ...environment.weather.years import WEATHER_NAMES
from ...markets.network.reinforcement import ReinforcementSettings
from ...markets.tariffs.money import symbol
from ...scenarios.results.result import Result
from ...scenarios.schema.scenario import Scenario
from .findings import Findings, quoted, stands_out
from .section import Cell, Line, Section, Table

MOST_CHARACTERS = 40
MOST_RATIO = 10
"""A price this many times the given one is no likely doubt."""
NEAR_THE_EURO = ("EUR", "USD", "GBP", "CHF")


class Assumption(NamedTuple):
    text: str
    stands_in: bool = False
    """Whether Tarifflab supplied it, for want of the user's own."""


type Topic = Callable[[Scenario, str], Iterator[Assumption]]
"""Given a case, and the symbol of its currency."""


def assumptions(found: Findings) -> Section:
    result = found.result
    cases = {name: result.scenario.case(name) for name in result.cases}
    unit, rows = symbol(result.scenario.tariff.currency), []
    for title, topic in TOPICS.items():
        if topic is _wholesale and "resource_cost" not in result.periods:
            continue
        holds_in: dict[Assumption, list[str]] = {}
        for name, case in cases.items():
            for each in topic(case, unit):
                holds_in.setdefault(each, []).append(name)
        lines = [
            Line(
                f"{each.text}{f' (in {abridged(names)})' * (len(names) < len(cases))}.",
                "stand-in" if each.stands_in else "",
            )
            for each, names in holds_in.items()
        ]
        if topic is _wholesale:
            lines += _tipping_point(found, cases)
        if lines:
            rows.append((title, Cell(*lines)))
    cells = pd.DataFrame(rows, columns=["Topic", "Assumption"], dtype=object)
    key = "A stand-in is Tarifflab's own. Replace it with your data before you rely on the size of "
    tables = [Table("", cells, f"{key}a figure. Intervals cover chance alone, not these.", "words")]
    if len(cases) > 1 or any(case.policies for case in cases.values()):
        changes = [(name, _changes(result.scenario, name, case)) for name, case in cases.items()]
        cells = pd.DataFrame(changes, columns=["Case", "What it changes"], dtype=object)
        tables.insert(0, Table("", cells, look="words"))
    notes, warnings = [*result.notes, _method(result)], dict.fromkeys(_euros(cases.values()))
    return Section("What this rests on", tables=tables, notes=notes, warnings=list(warnings))


def _tipping_point(found: Findings, cases: dict[str, Scenario]) -> Iterator[Line]:
    """The flat wholesale price at which the answer's first sentence would turn round."""
    if not any(change.is_clear for change in found.costs.values()):
        return
    case, _ = stands_out(found.costs)
    given = cases[found.first].wholesale
    if given != cases[case].wholesale or given.per_kwh is None:
        return
    kwh = found.level("import_kwh") - found.level("export_kwh") + found.level("losses_kwh")
    kwh += found.level("link_losses_kwh").fillna(0)
    more_kwh, change = kwh[case] - kwh[found.first], found.costs[case].mean
    price = given.per_kwh - change / more_kwh if abs(more_kwh) > 1e-6 else 0
    if 0 < price < MOST_RATIO * given.per_kwh:
        yield Line(
            f"{'Above' if price > given.per_kwh else 'Below'} {price:,.3g} {found.currency}/kWh, "
            f"{quoted(case)} would be {'dearer' if change < 0 else 'cheaper'} than "
            f"{quoted(found.first)}."
        )


def _euros(cases: Iterable[Scenario]) -> Iterator[str]:
    for case in cases:
        if (currency := case.tariff.currency) not in NEAR_THE_EURO and any(
            each.stands_in for each in _equipment(case, currency)
        ):
            yield (
                f"PV and batteries have the default prices, which are euros, read as {currency}. "
                'Costs that include equipment mean little until "technology" is given.'
            )


def _changes(scenario: Scenario, name: str, case: Scenario) -> Cell:
    keys = dict(scenario.cases.get(name) or {})
    keys.pop("policies", None)
    in_words = str(keys.pop("description", ""))
    settings = abridged([_setting(key, value) for key, value in keys.items()])
    lines = [Line(in_words), Line(settings, "aside" if in_words else "")]
    for policy in sorted(case.policies, key=lambda each: each.period):
        spared = "; those who already own PV or a battery keep their tariff" * policy.grandfather
        when = f"{policy.period}{f', announced in {policy.announced}' * bool(policy.announced)}"
        lines.append(Line(f"From period {when}: {policy.name.rstrip('.')}{spared}."))
    return Cell(*lines) or Cell(Line("Nothing: the scenario as written.", "aside"))


def _setting(key: str, value: Any) -> str:
    shown = "none" if value is None else str(value).replace("'", "")
    return f"{key} = {shown}" if len(shown) <= MOST_CHARACTERS else key


def _wholesale(case: Scenario, unit: str) -> Iterator[Assumption]:
    given = case.wholesale
    if given.series:
        yield Assumption(f"Energy is worth the prices in {given.series.name}")
    elif given.per_kwh is not None:
        worth = f"Energy is worth {given.per_kwh:,.4g} {unit}/kWh at every hour"
        yield Assumption(f"{worth}, so moving its use in time saves none of that cost")
    else:
        try:
            price = f", {case.priced_wholesale().stand_in_per_kwh:,.4g} {unit}/kWh"
        except (InputError, OSError):  # a stored result's price file may be gone
            price = ""
        text = f"No wholesale price is given, so energy is worth the supplier's mean price{price}"
        yield Assumption(text, stands_in=True)
    if given.carbon_per_kwh:
        yield Assumption(f"Emissions add {given.carbon_per_kwh:,.4g} {unit}/kWh")
    if price := given.network_per_kw_year:
        yield Assumption(f"A kW in the grid's most loaded hours causes {price:,g} {unit} a year")
    else:
        yield Assumption("A kW in the grid's most loaded hours is given no cost", stands_in=True)


def _sample(case: Scenario, _: str) -> Iterator[Assumption]:
    for name, group in case.customers.items():
        if group.count != 0 and group.weight is not None:
            yield Assumption(f"Each of {quoted(name)} stands for {group.weight:,.6g} customers")
        if group.count != 0 and isinstance(group.attributes, Path):
            yield Assumption(f"Attributes, and any weights, are from {group.attributes.name}")
        elif group.count != 0 and isinstance(group.attributes, dict):
            drawn = abridged(list(group.attributes))
            yield Assumption(f"Drawn from shares for {quoted(name)}, whatever their use: {drawn}")


def _demand(case: Scenario, _: str) -> Iterator[Assumption]:
    sources: dict[Assumption, list[str]] = {}
    for name, group in case.customers.items():
        source = Assumption("Generated from standard load shapes", stands_in=True)
        if group.demand.file:
            source = Assumption(f"Measured, from {group.demand.file.name}")
        elif group.demand.daily_kw:
            source = Assumption("One given day, repeated")
        if group.count != 0:
            sources.setdefault(source, []).append(name)
    for source, names in sources.items():
        yield (
            source._replace(text=f"{source.text}: {abridged(names)}")
            if len(sources) > 1
            else source
        )


def _sun(case: Scenario, _: str) -> Iterator[Assumption]:
    roofs = [g.pv for g in case.customers.values() if g.invests or g.pv.capacity_kwp]
    weather = Assumption(f"The weather in {Path(case.weather).name}")
    if case.weather in WEATHER_NAMES:
        weather = Assumption(f'The bundled year "{case.weather}", in every period', stands_in=True)
    yield from dict.fromkeys(
        Assumption(f"PV output from {pv.file.name}")
        if pv.file
        else Assumption("One given day, repeated")
        if pv.daily_kw_per_kwp
        else weather
        for pv in roofs
    )


def _equipment(case: Scenario, unit: str) -> Iterator[Assumption]:
    groups, prices = case.customers.values(), case.technology
    if any(
        g.pays_listed_prices
        or (g.pv.capacity_kwp and g.pv.cost_per_kwp_year is None)
        or (g.battery.capacity_kwh and g.battery.cost_per_kwh_year is None)
        for g in groups
    ):
        level, fall = prices.price_level, prices.price_fall_per_period
        falls = fall and case.periods > 1 and any(group.invests for group in groups)
        yield Assumption(
            f"PV costs {level * prices.pv.price_per_kwp:,g} {unit}/kWp and a battery "
            f"{level * prices.battery.price_per_kwh:,g} {unit}/kWh"
            f"{f', less {100 * fall:g}% of that each period' * bool(falls)}, spread over "
            f"{prices.horizon_years} years at {100 * prices.discount_rate:g}%",
            stands_in=prices == Technology(),
        )
    own = [
        name
        for name, group in case.customers.items()
        if (group.pv.cost_per_kwp_year, group.battery.cost_per_kwh_year) != (None, None)
    ]
    if own:
        yield Assumption(f"Yearly costs of their own: {abridged(own)}")


def _buyers(case: Scenario, _: str) -> Iterator[Assumption]:
    if names := [name for name, group in case.customers.items() if group.invests]:
        joint = case.dso.rule in ("leader", "planner") or (
            case.market and case.market.is_equilibrium
        )
        how = "whatever pays" if joint else f'by the model "{case.adoption.model}"'
        yield Assumption(f"Only {abridged(names)} may buy PV or a battery, and they buy {how}")
        if not joint:
            yield from _paybacks(case, names)


def _paybacks(case: Scenario, groups: list[str]) -> Iterator[Assumption]:
    usual = Adoption()
    for name in groups:
        own = case.adoption.amended(case.customers[name].adoption)
        if own.model == "payback":
            yield Assumption(
                f"At a payback of ten years, {100 * own.rate:.3g}% of {name} buy in a year, with "
                f"an exponent of {own.exponent:g}",
                stands_in=(own.rate, own.exponent) == (usual.rate, usual.exponent),
            )


def _grid(case: Scenario, unit: str) -> Iterator[Assumption]:
    feeder, cost = case.feeder, case.dso.cost
    if feeder.is_generated:
        yield Assumption(f"A generated {feeder.kind} feeder", stands_in=True)
    else:
        yield Assumption(f"The feeder in {feeder.file.name if feeder.file else 'the scenario'}")
    if works := cost.reinforcement:
        usual = ReinforcementSettings()
        costs = (works.line_cost_per_km, works.transformer_cost_per_kva)
        yield Assumption(
            f"Reinforced above {works.max_loading:.0%} of a rating, at {costs[0]:,g} {unit}/km and "
            f"{costs[1]:,g} {unit}/kVA",
            stands_in=costs == (usual.line_cost_per_km, usual.transformer_cost_per_kva),
        )
    sunk = {
        "a year": cost.per_year,
        "a day": cost.per_day,
        "per kWh of demand": cost.per_kwh_of_demand,
    }
    if amounts := [f"{amount:,.10g} {unit} {per}" for per, amount in sunk.items() if amount]:
        yield Assumption(f"The DSO bears {' and '.join(amounts)}, whatever customers do")


TOPICS: dict[str, Topic] = {
    "Real costs": _wholesale,
    "The sample": _sample,
    "Demand": _demand,
    "Sun": _sun,
    "Equipment": _equipment,
    "Buyers": _buyers,
    "The grid": _grid,
}


def _method(result: Result) -> str:
    scenario, calendar, seeds = result.scenario, result.scenario.calendar, result.seeds
    drawn, again = f"seed {scenario.seed}", ""
    if seeds > 1:
        drawn = f"seeds {scenario.seed} to {scenario.seed + seeds - 1}"
        again = f" with --seeds {seeds}"
    return (
        f"Simulated by Tarifflab {version('tarifflab')} with {drawn}. A period is "
        f"{counted(calendar.length_days, 'day')} in steps of {calendar.step_minutes} minutes. "
        f"Energy and money balance in every period. {result.solver_summary} To get these numbers "
        f"again, run the scenario.yaml beside this report{again}."
    )
