"""Scenarios that take a visitor's meters and tariff into a run."""

from typing import Any
from zoneinfo import available_timezones

import numpy as np

from ....environment.core.documents import parse_document
from ....environment.core.errors import InputError
from ....environment.files import Meters
from ....markets.tariffs.tariff import Tariff
from ....scenarios.schema.scenario import Scenario
from .homes import MeterFile

GROUP = "my meters"
YEARS = 10


def on_their_own(file: MeterFile, tariff: Tariff) -> dict[str, Any]:
    """The meters under the tariff. With a whole year of their demand, they may invest."""
    meters = file.meters
    assert meters
    calendar = _calendar(meters)
    has_exports = meters.export_kwh is not None and bool(meters.export_kwh.any())
    invests = "days" not in calendar and not has_exports
    if invests:
        story = "They may buy PV and batteries, at the default prices and in the weather of Essen."
    elif has_exports:
        story = "Nobody invests, as exports hide the demand behind a meter."
    else:
        story = "Nobody invests, as that takes a year of readings."
    return {
        "format": 1,
        "title": f"The meters in {file.path.name}",
        "description": f"Your meters under your tariff, on a generated feeder. {story}",
        "periods": YEARS if invests else 1,
        "calendar": calendar,
        "customers": {GROUP: _group(file) | {"invests": invests}},
        "tariff": _written(tariff),
    }


def with_meters(case: Scenario, file: MeterFile) -> dict[str, Any]:
    data = _as_data(case)
    customers = data["customers"] | {GROUP: _group(file)}
    return data | {"customers": customers, "title": _titled(case, "my meters")}


def with_tariff(case: Scenario, tariff: Tariff) -> dict[str, Any]:
    return _as_data(case) | {"tariff": _written(tariff), "title": _titled(case, "my tariff")}


def read_anew(file: MeterFile) -> dict[str, Any]:
    """The scenario that names `file`, with the visitor's answers on how to read it."""
    assert file.scenario
    scenario = Scenario.load(file.scenario)
    groups = [name for name, each in scenario.customers.items() if each.demand.file == file.path]
    answers = {f"customers.{name}.demand.read": file.options for name in groups}
    return _as_data(scenario.updated(answers))


def _as_data(scenario: Scenario) -> dict[str, Any]:
    """With whole paths, as it will be read from another folder."""
    return parse_document(scenario.to_yaml(), scenario.source.name).data


def _titled(case: Scenario, what: str) -> str:
    return case.title if what in case.title else f"{case.title}, with {what}"


def _group(file: MeterFile) -> dict[str, Any]:
    return {"demand": {"file": str(file.path), "read": file.options}}


def _written(tariff: Tariff) -> dict[str, Any]:
    return tariff.model_dump(mode="json", exclude_unset=True)


def _calendar(meters: Meters) -> dict[str, Any]:
    """The whole days of the readings, or their first year."""
    calendar = meters.calendar
    days = np.unique(calendar.dates)
    ends_early = calendar.minute_of_day[-1] + calendar.step_minutes < 1440
    days = days[int(calendar.minute_of_day[0] > 0) : len(days) - int(ends_early)]
    if not len(days):
        raise InputError("A run needs at least one whole day of readings.")
    zone = calendar.timezone
    if zone not in available_timezones():
        raise InputError(f"The stamps give only an offset, {zone}. For a run, set “timezone”.")
    written = {"start": str(days[0]), "timezone": zone, "step_minutes": calendar.step_minutes}
    return written | ({"days": len(days)} if len(days) < 365 else {})
