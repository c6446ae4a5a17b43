"""Series that go with meter readings: PV output, system load and sub-meters."""

import re
from datetime import timedelta
from pathlib import Path

import numpy as np

from ..core.arrays import FloatArray
from ..core.calendar import MINUTES_A_DAY, Calendar
from ..core.errors import DOUBT, InputError
from ..core.wording import in_quotes
from .assembly import Reading
from .clocks.alignment import Alignment, on_local_clock
from .clocks.gaps import Filler, nights
from .meters import Meters, Origin, read_meters
from .plausibility import doubt_pv
from .values.channels import Channel, Findings
from .values.options import GUESS_ALL, ReadOptions
from .values.remedies import as_assignments, remedy, without_options
from .values.vocabulary import fold

_MOST_KW_PER_KWP = 1.5
_SYSTEM_SIZE = re.compile(
    r"(?P<name>(?:system.?(?:size|capacity)|(?:nominal|peak|installed).?(?:power|capacity)"
    r"|nennleistung|anlagen(?:leistung|gr[öo]\w+)|puissance.cr[êe]te|piekvermogen|potencia.pico"
    r"|potenza.(?:di.picco|nominale))[^\d|]{0,40}\|?[ \t]*)"
    r"(?P<size>\d+(?:[.,]\d+)?) ?(?P<unit>[kM]?Wp?)?",
    re.IGNORECASE,
)


def read_pv(
    path: Path | str,
    calendar: Calendar,
    options: ReadOptions = GUESS_ALL,
    notes: list[str] | None = None,
    demand: Origin | None = None,
) -> tuple[tuple[str, ...], FloatArray]:
    """Names, and PV output in kWh per kWp as `[profiles, intervals]`. Adds to `notes`.

    Days are chosen as in `Meters.on`. A single profile keeps its solar time. A profile for each
    home, or one with the same span as the file of `demand`, keeps its clock time as demand does.
    """
    # PV is zero when clocks change, so only the demand beside it can show that rows are padding.
    may_be_padded = demand is None or demand.is_padded
    reading = Reading(Path(path), "pv", options, calendar.timezone, may_be_padded)
    kwh, own, said = _output(reading)
    own = own if reading.clock.is_local else on_local_clock(own, calendar)
    if (peak := kwh.max() / own.step_hours) > _MOST_KW_PER_KWP or kwh.min() < -0.05:
        raise InputError(
            f"{path}: output runs from {kwh.min() / own.step_hours:.3g} to {peak:.3g} kW, which "
            f"1 kWp cannot give. Give the system's size with {remedy('system_kwp', 'KWP')}, or "
            f"check {remedy('unit', 'UNIT')}."
        )
    is_together = len(kwh) > 1 or _same_span(reading.calendar, demand and demand.calendar)
    alignment = Alignment(own, calendar, str(path), by_sun=not is_together)
    kwh = alignment.energies(np.maximum(kwh, 0))
    said += doubt_pv(str(path), kwh, calendar, reading.clock.zone)
    if notes is not None:
        notes += [*said, *alignment.notes]
    return tuple(reading.customers), kwh


def _output(reading: Reading) -> tuple[FloatArray, Calendar, list[str]]:
    """kWh per kWp without gaps, its calendar, and the notes on it."""
    calendar, findings = reading.calendar, reading.findings
    filler = Filler(calendar, reading.source, reading.options)
    kwh = np.empty((len(reading.customers), len(calendar)))
    sleeps = False
    for series, (name, channels) in zip(kwh, reading.customers.items(), strict=True):
        if len({channel.flow for channel in channels}) > 1:
            raise InputError(
                f"{reading.source}: any of {in_quotes([c.label for c in channels])} could hold the "
                f"PV output. Pass {remedy('columns', 'NAME')}."
            )
        series[:] = reading.series(channels)
        series /= reading.options.system_kwp or _stated_kwp(channels[0], findings)
        series[is_night := nights(series, calendar)] = 0
        findings.tally("Blanks from dusk to dawn, read as zero: {}.", is_night.sum())
        sleeps |= is_night.any()
        filler.fill(series, name, "PV output")
    if sleeps:  # then the first night and the last are missing too
        minutes, step = calendar.minute_of_day, calendar.step_minutes
        before, after = int(minutes[0]) // step, (MINUTES_A_DAY - int(minutes[-1]) - 1) // step
        kwh = np.pad(kwh, ((0, 0), (before, after)))
        calendar = Calendar.span(
            calendar.starts[0] - timedelta(minutes=before * step), kwh.shape[1], step
        )
    return (
        kwh,
        calendar,
        [f"{reading.source}: {s}" for s in (*findings.sentences(), *filler.sentence())],
    )


def _stated_kwp(channel: Channel, findings: Findings) -> float:
    """The size of the system in the title rows; 1 if there is none, or the output is per kWp."""
    found = _SYSTEM_SIZE.search("|".join(channel.titles))
    if not found or re.search(r"kwp|per kw\b|specific|spezifisch", fold(channel.label)):
        return 1
    unit = found["unit"] or next(iter(re.findall(r"\b[kM]?W(?=p?\b)", found["name"])), "kW")
    kwp = float(found["size"].replace(",", ".")) * {"w": 1e-3, "m": 1e3}.get(unit[0].lower(), 1)
    if kwp not in (0, 1):
        findings.notes.append(
            f"The output is divided by the system's {kwp:g} kWp, which the title rows state. "
            f"If it is per kWp already, pass {remedy('system_kwp', '1')}."
        )
    return kwp or 1


def read_own_pv(
    path: Path, meters: Meters, row: int, options: ReadOptions, notes: list[str]
) -> FloatArray:
    """One customer's PV output as `[1, intervals]`: the file's only series, or that of its name."""
    with as_assignments(notes, "--pv-read"):
        names, kwh = read_pv(path, meters.calendar, options, notes, meters.origin)
    if len(names) == 1:
        return kwh
    if (name := meters.names[row]) not in names:
        raise InputError(
            f'{path}: none of {in_quotes(list(names))} is named like the meter, "{name}". '
            "Name one so, or give a file with one series."
        )
    return kwh[[names.index(name)]]


def read_system_load(path: Path, calendar: Calendar, notes: list[str]) -> FloatArray:
    """The sum of a meter file's imports in kW, as `[intervals]`. Adds to `notes`."""
    with without_options(notes):
        meters = read_meters(path, ReadOptions(timezone=calendar.timezone)).on(calendar)
        said = [note for note in meters.notes if not note.startswith(DOUBT)]  # it is no home
        notes += [note if note.startswith(str(path)) else f"{path}: {note}" for note in said]
    if meters.import_kwh is None:
        raise InputError(f"{path}: there is no load here. Give columns time and import_kwh.")
    return meters.import_kwh.sum(axis=0) / calendar.step_hours


def read_submeter(path: Path, calendar: Calendar, notes: list[str]) -> FloatArray:
    """The kWh of all the meters in a file together, as `[1, intervals]`. Adds to `notes`."""
    return read_system_load(path, calendar, notes)[None] * calendar.step_hours


def _same_span(one: Calendar, other: Calendar | None) -> bool:
    return other is not None and (
        (one.timezone, one.starts[0], len(one) * one.step_minutes)
        == (other.timezone, other.starts[0], len(other) * other.step_minutes)
    )
