"""Whose electricity is billed: a meter in an uploaded file, or else a generated home."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from pydantic import Field

from ....environment.core.calendar import Calendar
from ....environment.core.errors import InputError
from ....environment.core.settings import InputPath, Settings
from ....environment.demand.generated import GeneratedDemand, generate_demand
from ....environment.devices.pv import Roofs, pv_kwh_per_kwp
from ....environment.files import Meters, ReadOptions
from ....environment.files.meters import customer_row
from ....environment.files.profiles import read_own_pv, read_submeter, read_system_load
from ....environment.weather.years import is_southern, load_weather
from ....markets.billing.signals import Signals
from ....markets.billing.usage import Usage
from ....scenarios.metered import metered_usage
from .form import Draft

YEAR = 2025


class Extras(Settings):
    """What a bill may need besides the meter and the tariff."""

    kwh_per_year: float = Field(default=4000, gt=0, le=1e7)
    """What the generated home uses in a year."""
    pv_kwp: float | None = Field(default=None, ge=0, le=1e6)
    """The size of the PV. A generated home gets that much, under the weather of Essen."""
    pv: InputPath | None = None
    """An uploaded file with the PV's output in kWh per kWp, for charges on generation."""
    system_load: InputPath | None = None
    """An uploaded file with the load that sets coincident peaks."""
    submeter: InputPath | None = None
    """An uploaded file with the readings of a sub-meter, for charges on one."""
    fuel_price: float | None = Field(default=None, ge=0)
    """The price of fuel, for a fuel clause."""


@dataclass(frozen=True, eq=False)
class MeterFile:
    """A file, what the visitor said about it, and what came of reading it so."""

    path: Path
    options: Draft = field(default_factory=dict)
    meters: Meters | None = None
    question: str = ""
    """Why there are no `meters`."""
    scenario: Path | None = None
    """The uploaded scenario that names it, if one does."""


@dataclass(frozen=True, eq=False)
class Home:
    usage: Usage
    signals: Signals
    notes: list[str]


def metered_home(file: MeterFile, customer: str, extras: Extras) -> Home:
    """As `tarifflab bill` takes it."""
    meters, notes, pv_kwh = file.meters, [], None
    assert meters
    row = customer_row(file.path, meters.names, customer)
    if extras.pv:
        if extras.pv_kwp is None:
            raise InputError("--pv is output per kWp. Give the size too, with --pv-kwp.")
        day_first = file.options.get("day_first")
        clock = ReadOptions.model_construct(timezone=meters.calendar.timezone, day_first=day_first)
        pv_kwh = read_own_pv(extras.pv, meters, row, clock, notes) * extras.pv_kwp
    usage = metered_usage(file.path, meters, row, extras.pv_kwp, notes, pv_kwh)
    return _home(usage, extras, notes)


def generated_home(timezone: str, extras: Extras) -> Home:
    return _home(_generated(timezone, extras.kwh_per_year, extras.pv_kwp or 0.0), extras, [])


def _home(usage: Usage, extras: Extras, notes: list[str]) -> Home:
    calendar = usage.calendar
    if extras.submeter:
        usage = replace(usage, submeter_kwh=read_submeter(extras.submeter, calendar, notes))
    load_kw = extras.system_load and read_system_load(extras.system_load, calendar, notes)
    return Home(usage, Signals(system_load_kw=load_kw, fuel_price=extras.fuel_price), notes)


@lru_cache(maxsize=8)
def _generated(timezone: str, kwh_per_year: float, kwp: float) -> Usage:
    calendar, southern = Calendar.of_year(YEAR, timezone, 15), is_southern(timezone)
    settings = GeneratedDemand(kwh_per_year=kwh_per_year, spread=0)
    demand = generate_demand(settings, calendar, 1, ["home"], southern=southern)
    pv = np.zeros_like(demand)
    if kwp:
        weather = load_weather("essen")
        weather = (
            load_weather("essen", -weather.latitude, weather.longitude) if southern else weather
        )
        pv = kwp * pv_kwh_per_kwp(weather, Roofs(), calendar, 1, ["home"])
    imports, exports = np.maximum(demand - pv, 0), np.maximum(pv - demand, 0)
    return Usage(calendar, imports, exports, pv, np.array([kwp]))
