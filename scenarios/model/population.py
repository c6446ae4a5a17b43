"""From a scenario's groups to customers with demand, sun and a place on the feeder."""

import os
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain, cycle, islice

import numpy as np

from ...agents.devices.appliance import Appliance
from ...agents.devices.device import Premises
from ...agents.settings.group import Group
from ...agents.world.cohort import Cohort
from ...agents.world.profiles import Profiles
from ...agents.world.sample import Sampler
from ...environment.core.arrays import FloatArray, IntArray
from ...environment.core.calendar import Calendar
from ...environment.core.errors import InputError, Problems
from ...environment.core.rows import Mapped, Rows, Table
from ...environment.core.streams import stream
from ...environment.demand.attributes import read_attributes
from ...environment.demand.daily import every_day
from ...environment.demand.generated import DemandRows
from ...environment.files import read_meters
from ...environment.files.meters import Origin
from ...environment.files.values.remedies import as_scenario_keys
from ...environment.grid import Feeder, build_feeder
from ...environment.weather.years import Weather, is_southern, load_weather
from ..results.groups import TAKEN_NAMES
from ..schema.conflicts import beyond_limits
from ..schema.period import Period
from ..schema.scenario import Scenario

PROFILES_MB = 1500
"""Generated profiles up to this size are held. Larger ones are made again as they are read."""

type Weathers = Callable[[str], Weather]
"""Gives the weather of a bundled name or a file."""


@dataclass(frozen=True)
class Population:
    feeder: Feeder
    cohorts: list[Cohort]
    notes: list[str]
    """Where the data came from, and what was assumed of it."""


class Census:
    """Builds populations. Each keeps the profiles of the one before, where they are the same."""

    def __init__(self) -> None:
        self._profiles: dict[Hashable, tuple[Profiles, list[str]]] = {}
        self._weather: Weathers = cache(load_weather)
        self._attributes = cache(read_attributes)
        self._outlined: tuple[object, Population] | None = None

    def population(self, scenario: Scenario, workers: int | None = None) -> Population:
        """Ready to run. `workers` is the number of cores that may generate its profiles."""
        self._gather(scenario)
        unmade_bytes = sum(profiles.unmade_bytes for profiles, _ in self._profiles.values())
        whole = unmade_bytes <= _profiles_mb() * 1e6
        for key, (profiles, notes) in self._profiles.items():
            self._profiles[key] = profiles.made(whole=whole, workers=workers), notes
        self._outlined = None
        return self._populate(scenario)

    def outline(self, scenario: Scenario) -> Population:
        """To look at, not to run: files are read, but demand and PV are not generated."""
        key = (
            scenario.seed,
            scenario.calendar,
            scenario.weather,
            scenario.feeder,
            [*scenario.customers.items()],
        )
        if self._outlined is None or self._outlined[0] != key:
            self._outlined = key, self._populate(scenario)
        return self._outlined[1]

    def _gather(self, scenario: Scenario) -> dict[str, Hashable]:
        """Hold the profiles of this scenario's groups, and no others. It gives their keys."""
        groups = {name: group for name, group in scenario.customers.items() if group.count != 0}
        keys = {name: _profile_key(scenario, name, group) for name, group in groups.items()}
        self._profiles = {k: v for k, v in self._profiles.items() if k in keys.values()}
        with Problems() as problems:
            for name, key in keys.items():
                with problems.caught(scenario.source.place(("customers", name))):
                    if key not in self._profiles:
                        self._profiles[key] = _profiles(scenario, name, self._weather)
        return keys

    def _populate(self, scenario: Scenario) -> Population:
        keys = self._gather(scenario)
        groups = {name: scenario.customers[name] for name in keys}
        profiles = {name: self._profiles[key][0] for name, key in keys.items()}
        ids = _unique_ids(profiles)
        feeder, buses = _connect(scenario, groups, ids)
        cohorts = [
            Cohort(name, groups[name], profiles[name], ids[name], buses[name]) for name in groups
        ]
        sampler = Sampler(scenario.seed, self._attributes, TAKEN_NAMES)
        with Problems() as problems:
            for cohort in cohorts:
                with problems.caught(
                    scenario.source.place(("customers", cohort.name, "attributes"))
                ):
                    sampler.describe(cohort)
        notes = [note for key in keys.values() for note in self._profiles[key][1]]
        notes += sampler.notes(cohorts)
        return Population(feeder, cohorts, list(dict.fromkeys([*notes, *feeder.notes])))


def _profiles_mb() -> float:
    given = os.environ.get("TARIFFLAB_PROFILES_MB", "").strip()
    if given and not given.isdecimal():
        raise InputError(f'TARIFFLAB_PROFILES_MB is "{given}". Give whole megabytes, such as 8000.')
    return float(given or PROFILES_MB)


def _profile_key(scenario: Scenario, name: str, group: Group) -> Hashable:
    devices = _profiled(group)
    return (
        (scenario.seed, scenario.calendar, name, group.count, group.demand.model_dump_json()),
        (scenario.weather, *devices.items())
        if devices or group.demand.seasons == "weather"
        else None,
        group.invests or group.has_equipment or bool(group.elasticity),
    )


def _profiled(group: Group) -> dict[str, Hashable]:
    """The devices that need a profile, and the settings that each one depends on."""
    keys = {key: device.profile_key(group.invests) for key, device in group.devices.items()}
    return {key: settings for key, settings in keys.items() if settings is not None}


def _profiles(scenario: Scenario, name: str, weathers: Weathers) -> tuple[Profiles, list[str]]:
    group, period, calendar = scenario.customers[name], scenario.calendar, scenario.calendar.whole()
    notes: list[str] = []
    export_kwh = origin = None
    count = 1 if group.count is None else group.count
    names = [name] if count == 1 else [f"{name}-{number}" for number in range(1, count + 1)]
    columns = owners = [f"{name}/{row}" for row in range(count)]
    if group.demand.file:
        with as_scenario_keys(notes):
            columns, demand_kwh, export_kwh, origin = _measured(group, calendar, notes)
        names = _numbered(columns if len(set(columns)) > 1 else [name] * len(columns))
        owners = [f"{name}/{row}" for row in range(len(names))]
    elif group.demand.daily_kw:
        demand_kwh = every_day(group.demand.daily_kw, calendar, count)
    else:
        southern = group.demand.seasons == "weather" and weathers(scenario.weather).latitude < 0
        demand_kwh = DemandRows(group.demand, calendar, scenario.seed, owners, southern)
        notes.append("Demand that no meter file gives is generated from standard load shapes.")
        if is_southern(period.timezone) and not southern:
            notes.append(
                "Generated demand has its winter in January. Give a meter file instead, or a "
                '"weather" file of the place and "demand.seasons: weather".'
            )
    sampled, weather = partial(_simulated, period=period), partial(weathers, scenario.weather)
    premises = Premises(
        calendar,
        period.simulated(),
        sampled,
        scenario.seed,
        owners,
        columns,
        origin,
        weather,
        notes,
    )
    devices = {key: group.devices[key] for key in _profiled(group)}
    appliances = {key: each for key, each in devices.items() if isinstance(each, Appliance)}
    devices = {key: each for key, each in devices.items() if key not in appliances}
    with as_scenario_keys(notes):
        of_devices = {key: device.profile(premises) for key, device in devices.items()}
        loads = {key: each.loads(premises) for key, each in appliances.items()}
    profiles = Profiles(
        period.simulated(),
        tuple(names),
        sampled(demand_kwh),
        of_devices,
        tuple(key for key, device in devices.items() if device.is_load),
        None if export_kwh is None else np.asarray(sampled(export_kwh)),
        tuple(columns) if group.demand.file else (),
        loads,
    )
    return profiles, notes


def _measured(
    group: Group, calendar: Calendar, notes: list[str]
) -> tuple[list[str], FloatArray, FloatArray | None, Origin]:
    """Each customer's column name, demand and metered exports, and what the file was like."""
    file = group.demand.file
    assert file is not None
    meters = read_meters(file, group.demand.read).on(calendar)
    if meters.import_kwh is None:
        raise InputError(f"{file} holds no imports, so it cannot stand for demand.")
    found = len(meters.names)
    count = group.count or found
    if cause := beyond_limits(count, len(calendar)):
        raise InputError(cause)
    notes += meters.notes
    if meters.generation_kwh is not None:
        notes.append(f'The generation in {file.name} is not used: a group\'s PV comes from "pv".')
    if count != found:
        use = f"the first {count:,} are used" if count < found else f"they repeat to make {count:,}"
        notes.append(f"{file.name} holds {found:,} meters: {use}.")
    rows = np.arange(count) % found
    export_kwh = meters.export_kwh
    if export_kwh is not None and not export_kwh.any():
        export_kwh = None
    if export_kwh is not None and (group.invests or group.has_equipment or group.elasticity):
        raise InputError(
            f"{file} holds exports, so the demand behind these meters is unknown, and they cannot "
            'be given a device or an elasticity. Use gross demand, or remove those and "invests".'
        )
    if count == found:
        return list(meters.names), meters.import_kwh, export_kwh, meters.origin
    names = [meters.names[row] for row in rows]
    export_kwh = None if export_kwh is None else export_kwh[rows]
    return names, meters.import_kwh[rows], export_kwh, meters.origin


def _simulated(series: Table, period: Period) -> Table:
    """The representative weeks of each row, scaled to keep its total over the period."""
    if not period.weeks:
        return series
    if isinstance(series, Rows):
        return Mapped(series, partial(_weeks_of, period=period), len(period.simulated()))
    return _weeks_of(series, period)


def _weeks_of(series: FloatArray, period: Period) -> FloatArray:
    weeks = np.ascontiguousarray(series[:, period.kept()])
    total = period.simulated().total(weeks)
    return weeks * (series.sum(axis=1) / np.where(total == 0, 1, total))[:, None]


def _numbered(names: Iterable[str]) -> list[str]:
    """Tell repeats apart: b1, b2, b1#2."""
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return numbered


def _unique_ids(profiles: dict[str, Profiles]) -> dict[str, list[str]]:
    uses = Counter(name for each in profiles.values() for name in each.names)
    return {
        group: [name if uses[name] == 1 else f"{group}/{name}" for name in each.names]
        for group, each in profiles.items()
    }


def _connect(
    scenario: Scenario, groups: dict[str, Group], ids: dict[str, list[str]]
) -> tuple[Feeder, dict[str, IntArray]]:
    counts = [len(each) for each in ids.values()]
    wanted: dict[str, list[str | None]] = {}
    for (name, group), count in zip(groups.items(), counts, strict=True):
        named = group.bus if isinstance(group.bus, tuple) else (group.bus,)
        wanted[name] = list(islice(cycle(named or (None,)), count))
    draws = {name: stream(scenario.seed, name, "bus").random(len(ids[name])) for name in ids}
    with Problems() as problems, problems.caught(scenario.source.place(("feeder",))):
        feeder = build_feeder(scenario.feeder, sum(counts))
    with Problems() as problems:
        for name, own in wanted.items():
            with problems.caught(scenario.source.place(("customers", name, "bus"))):
                feeder.place(own, draws[name])
    buses = feeder.place([*chain(*wanted.values())], np.concatenate([*draws.values()]))
    return feeder, dict(zip(ids, np.split(buses, np.cumsum(counts)[:-1]), strict=True))
