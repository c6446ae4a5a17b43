"""Meter readings of one or more customers, on one calendar."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from ..core.arrays import FloatArray
from ..core.calendar import Calendar
from ..core.errors import InputError, suggest
from ..core.wording import in_quotes
from .assembly import Reading
from .clocks.alignment import Alignment, on_local_clock
from .clocks.gaps import Filler, Gap, is_blank_when_idle, nights
from .plausibility import doubt_meters
from .values.channels import Channel
from .values.options import GUESS_ALL, ReadOptions
from .values.remedies import remedy

FLOWS = ("import", "export", "generation")
_MOST_REGISTERS = 4
"""So few series may be those of one meter rather than of as many homes."""


@dataclass(frozen=True)
class ColumnRead:
    """How a column, or a kind of row, was understood."""

    name: str
    flow: str
    unit: str
    cumulative: bool


@dataclass(frozen=True)
class Origin:
    """What the file was like."""

    source: str = "The meter readings"
    columns: tuple[ColumnRead, ...] = ()
    time_column: str = ""
    stamps: str = "start"
    gaps: tuple[Gap, ...] = ()
    duplicates: int = 0
    is_local: bool = True
    """False if the calendar's zone is only the offset that the stamps carried."""
    is_padded: bool = False
    """Whether the file keeps wall-clock time with 24 hours every day."""
    calendar: Calendar | None = None
    """The file's own, wherever the readings have been moved since."""


@dataclass(frozen=True, eq=False)
class Meters:
    """Energy in each interval, as `[customers, intervals]`. A flow not in the file is None."""

    calendar: Calendar
    names: tuple[str, ...]
    import_kwh: FloatArray | None
    export_kwh: FloatArray | None = None
    generation_kwh: FloatArray | None = None
    """Measured apart. Beside it, and with no exports, `import_kwh` is the whole demand."""
    notes: tuple[str, ...] = ()
    """A sentence on each assumption, gap and fill, to show to the user."""
    origin: Origin = Origin()

    def on(self, calendar: Calendar) -> Self:
        """The same readings on another calendar, keeping weekdays and local hours.

        Each day takes its own date if the readings cover them all, and otherwise the day with the
        same weekday that is nearest in the year. Too short a span is refused.
        """
        if calendar is self.calendar:
            return self
        own = self.calendar if self.origin.is_local else on_local_clock(self.calendar, calendar)
        alignment = Alignment(own, calendar, self.origin.source)
        imports, exports, generation = (
            None if kwh is None else alignment.energies(kwh)
            for kwh in (self.import_kwh, self.export_kwh, self.generation_kwh)
        )
        notes, origin = (*self.notes, *alignment.notes), replace(self.origin, is_local=True)
        return type(self)(calendar, self.names, imports, exports, generation, notes, origin)


def read_meters(path: Path | str, options: ReadOptions = GUESS_ALL) -> Meters:
    """Read a meter file, or a folder of them. Raises `InputError` rather than guess in silence."""
    reading = Reading(Path(path), "meter", options)
    calendar, names = reading.calendar, tuple(reading.customers)
    filler = Filler(calendar, reading.source, options)
    kwh: dict[str, FloatArray] = {}
    without_imports = []
    for index, (name, channels) in enumerate(reading.customers.items()):
        flows = _flows(reading, filler, name, channels)
        without_imports += [] if "import" in flows else [name]
        for flow, series in flows.items():
            if flow not in kwh:
                kwh[flow] = np.zeros((len(names), len(calendar)))
            kwh[flow][index] = series
    notes = reading.findings.notes
    if "import" in kwh and without_imports:
        notes.append(f"No imports are given for {in_quotes(without_imports)}: they count as zero.")
    if kwh.keys() == {"import", "generation"} and all(c.flow != "import" for c in reading.channels):
        notes.append("Generation is measured apart: the imports are the whole demand, before it.")
    if kwh.keys() == {"import"} and not options.columns and len(names) <= _MOST_REGISTERS:
        notes += _idle_at_night(names, kwh["import"], calendar)
    if calendar.years < 1:
        days = "one day" if calendar.days == 1 else f"{calendar.days:.4g} days"
        notes.append(f"The readings cover {days}, which is less than a year.")
    columns = dict.fromkeys(
        ColumnRead(c.label, _direction(c), c.unit or "", bool(c.cumulative))
        for c in reading.channels
    )
    origin = Origin(
        source=reading.source,
        columns=tuple(columns),
        time_column=reading.channels[0].times.stamps.label,
        stamps=reading.stamps,
        gaps=tuple(filler.gaps),
        duplicates=reading.findings.duplicates,
        is_local=reading.clock.is_local,
        is_padded=reading.clock.is_padded,
        calendar=calendar,
    )
    sentences = (*reading.findings.sentences(), *filler.sentence(), *doubt_meters(reading, kwh))
    return Meters(
        calendar,
        names,
        kwh.get("import"),
        kwh.get("export"),
        kwh.get("generation"),
        sentences,
        origin,
    )


def customer_row(path: Path, names: tuple[str, ...], customer: str | None) -> int:
    """Which of a file's series is that of `customer`. With only one, it need not be named."""
    if customer is None and len(names) > 1:
        raise InputError(
            f"{path}: there are {len(names)} customers. Pass --customer. {suggest('', names)}"
        )
    if customer is not None and customer not in names:
        raise InputError(f'{path}: there is no customer "{customer}". {suggest(customer, names)}')
    return names.index(customer) if customer else 0


def _idle_at_night(names: tuple[str, ...], kwh: FloatArray, calendar: Calendar) -> list[str]:
    """A home always uses something, so such a series may be exports under an unknown name."""
    is_night = calendar.minute_of_day < 3 * 60
    return [
        f'"{name}" is read as a customer\'s imports, but it is zero every night. If it holds '
        f"exports, pass {remedy('export_columns', 'NAME')}."
        for name, own in zip(names, kwh, strict=True)
        if is_night.any() and own.any() and not own[is_night].any()
    ]


def _direction(channel: Channel) -> str:
    return channel.flow if channel.flow in ("export", "generation") else "import"


def _flows(
    reading: Reading, filler: Filler, name: str, channels: list[Channel]
) -> dict[str, FloatArray]:
    """One customer's imports, exports and generation: complete, and none of them negative."""
    options, findings = reading.options, reading.findings
    known_gaps = len(filler.gaps)
    net = [channel for channel in channels if channel.flow == "net"]
    is_beside = len({_direction(c) for c in channels if c not in net} - {"generation"})
    if net and is_beside:
        channels = [channel for channel in channels if channel not in net]
    flows = {
        flow: reading.series(own)
        for flow in FLOWS
        if (own := [channel for channel in channels if _direction(channel) == flow])
    }
    if net and is_beside == 1:
        flows = _with_other_direction(reading, flows, reading.series(net))
    for flow, series in flows.items():
        is_habit = is_blank_when_idle(series, reading.calendar)
        if is_habit and flow != "import":
            series[is_night := nights(series, reading.calendar)] = 0
            findings.tally(f"Blank {flow} from dusk to dawn, read as zero: {{}}.", is_night.sum())
        other = flows.get("export" if flow == "import" else "import")
        if other is not None and is_habit:
            # Some files leave out the direction that was idle.
            is_idle = np.isnan(series) & (other > 0)
            series[is_idle] = 0
            findings.tally(
                f"Blank {flow} while energy flows the other way, read as zero: {{}}.", is_idle.sum()
            )
        if flow != "import" and "import" in flows:
            # Panels are put up, and their register starts, long after the meter's.
            is_before = ~np.maximum.accumulate(~np.isnan(series)) & ~np.isnan(flows["import"])
            if is_before.sum() * reading.calendar.step_hours > 1:
                series[is_before] = 0
                findings.tally(
                    f"Intervals before any {flow}, counted as zero: {{}}.", is_before.sum()
                )
        filler.fill(series, name, flow)
        if flow != "import" and series.max() <= 0 and series.min() < 0 and not options.sign:
            findings.notes.append(f"The {flow} is written as negative numbers.")
            flows[flow] = np.abs(series)
    may_be_exports = flows.keys() == {"import", "generation"} and not options.generation_columns
    if may_be_exports and _is_net_meter(flows["import"], flows["generation"]):
        findings.notes.append(
            "Consumption stops when generation is high, so generation is read as exports. "
            f"If not, pass {remedy('generation_columns', 'NAME')}."
        )
        flows["export"] = flows.pop("generation")
        for channel in channels:
            channel.flow = "export" if channel.flow == "generation" else channel.flow
        filler.gaps[known_gaps:] = [
            replace(gap, flow="export") if gap.flow == "generation" else gap
            for gap in filler.gaps[known_gaps:]
        ]
    if "generation" in flows and (count := np.count_nonzero(flows["generation"] < 0)):
        findings.tally("Negative generation (standby), counted as zero: {} intervals.", count)
        flows["generation"] = np.maximum(flows["generation"], 0)
    return _unsigned(reading, name, flows)


def _with_other_direction(
    reading: Reading, flows: dict[str, FloatArray], net: FloatArray
) -> dict[str, FloatArray]:
    """Net = imports − exports, so any two of them give the third."""
    if "import" in flows:
        imports, exports = flows["import"], flows["import"] - net
        reading.findings.notes.append("The exports are the imports less the net readings.")
    else:
        imports, exports = net + np.abs(flows["export"]), flows["export"]
        reading.findings.notes.append("The imports are the net readings plus the exports.")
    derived = exports if "import" in flows else imports
    if -np.nansum(np.minimum(derived, 0)) > 0.02 * np.nansum(np.abs(net)):
        raise InputError(
            f"{reading.source}: the net readings are not imports less exports. Name the columns to "
            f"read with {remedy('columns', 'NAME')} and {remedy('export_columns', 'NAME')}."
        )
    np.maximum(derived, 0, out=derived)
    return flows | {"import": imports, "export": exports}


def _is_net_meter(consumption: FloatArray, generation: FloatArray) -> bool:
    """A home always uses something, but behind a net meter it imports nothing in full sun."""
    if not (generation > 0).any() or consumption.min() < 0:  # signed values hold the exports
        return False
    is_sunny = generation >= np.median(generation[generation > 0])
    is_nil = consumption <= 0.02 * consumption.mean()
    return bool(is_nil[is_sunny].mean() > 0.1 + 3 * (is_nil & (generation <= 0)).mean())


def _unsigned(reading: Reading, name: str, flows: dict[str, FloatArray]) -> dict[str, FloatArray]:
    """Split one signed series into imports and exports."""
    sign = reading.options.sign
    given = [flow for flow in ("import", "export") if flow in flows]
    signed = [flow for flow in given if flows[flow].min() < 0]
    if len(given) == 2 and signed:
        if signed == ["export"] and flows["export"].max() <= 0:
            return flows | {"export": np.abs(flows["export"])}
        when = reading.calendar.starts[int(flows[signed[0]].argmin())]
        raise InputError(
            f'{reading.source}: the {signed[0]} of "{name}" is negative at {when:%Y-%m-%d %H:%M}, '
            "though the other direction is given apart. Mend it, or name one signed column with "
            f"{remedy('columns', 'NAME')}."
        )
    if len(given) != 1 or not (signed or sign):
        return flows
    net = flows[given[0]]
    is_flipped = sign == "export-positive" if sign else given == ["export"]
    net = -net if is_flipped else net
    if sign is None:
        if net[reading.calendar.minute_of_day < 4 * 60].sum() < 0 or net.max() <= 0:
            raise InputError(
                f'{reading.source}: "{name}" has signed values, and as read it would export at '
                "night. Say which way is positive: "
                f"{remedy('sign', 'import-positive', 'export-positive')}."
            )
        reading.findings.notes.append(
            f"Negative values are read as {'imports' if is_flipped else 'exports'}. If not, pass "
            f"{remedy('sign', 'import-positive' if is_flipped else 'export-positive')}."
        )
    return flows | {"import": np.maximum(net, 0) + 0.0, "export": np.maximum(-net, 0) + 0.0}
