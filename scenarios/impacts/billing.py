"""Bills some meters over one period, under every tariff."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ...environment.core.arrays import FloatArray
from ...environment.core.calendar import Calendar
from ...environment.core.errors import InputError
from ...environment.files import ReadOptions
from ...environment.files.clocks.gaps import Filler
from ...environment.files.meters import FLOWS
from ...markets.billing.bills import bill
from ...markets.billing.signals import Signals
from ...markets.billing.usage import Usage
from ...markets.network.fees import scaled_whole
from ...markets.tariffs.tariff import Tariff
from ..workers.inputs import relocated
from ..workers.tasks import Desk
from .scanning.runs import Meter, Note
from .scanning.screening import Series
from .scanning.series import read_series

TRAITS = ("import_kwh", "export_kwh", "peak_kw", "evening_kwh", "night_kwh")
EVENING_HOURS, NIGHT_HOURS = (17, 21), (0, 6)


class Span(NamedTuple):
    """In seconds since 1970."""

    start: int
    end: int


@dataclass(frozen=True)
class Order:
    """What to bill, as plain data."""

    options: ReadOptions
    tariffs: dict[str, dict[str, Any]]
    scales: tuple[tuple[float, ...], ...]
    """For each tariff, the factors to bill it at."""
    system_load: str | None = None
    fuel_price: float | None = None
    pv_kwp: Mapping[str, float] | None = None
    period: Span | None = None
    """By default the commonest among the meters at hand."""


@dataclass
class Billed:
    rows: pa.Table
    """One for each meter: its `cause` for rejection, or its traits and bills."""
    period: Span | None = None
    notes: list[Note] = field(default_factory=list)
    problems: tuple[str, ...] = ()
    """Why a tariff cannot be billed over this period."""
    mean_day_kw: list[list[float]] = field(default_factory=list)
    """Of all the meters that were billed together, `[FLOWS, hours of the day]`."""


def commonest(spans: Mapping[Span, int]) -> Span | None:
    """Of equally common ones, the longest."""
    return max(spans, key=lambda s: (spans[s], s.end - s.start, s.start), default=None)


def bill_meters(meters: Iterable[Meter], order: Order, desk: Desk) -> Billed:
    notes: list[Note] = []
    read = list(read_series(meters, order.options, notes))
    spans = [None if isinstance(series, str) else _span(series) for _, series in read]
    own_period = commonest(Counter(filter(None, spans)))
    period = own_period and (order.period or own_period)
    causes, remarks = [], []
    alike: defaultdict[tuple[Any, ...], dict[int, Series]] = defaultdict(dict)
    for row, (meter, series) in enumerate(read):
        if period and not isinstance(series, str):
            series = _ready(series, meter.customer, period, order)
        causes.append(series if isinstance(series, str) else None)
        remarks.append(None if isinstance(series, str) else " ".join(series.remarks) or None)
        if not isinstance(series, str):
            alike[series.calendar, *series.flows][row] = series

    names = [
        *TRAITS,
        *(f"bill_{t}_{s}" for t, own in enumerate(order.scales) for s in range(len(own))),
    ]
    figures, problems, zones = np.full((len(names), len(read)), np.nan), (), [None] * len(read)
    mean_day_kw = np.zeros((len(FLOWS), 24))
    try:
        for (calendar, *_), own in alike.items():
            usage = _usage(list(own.values()), [read[row][0].customer for row in own], order)
            figures[:, list(own)] = [*_traits(usage), *_bills(usage, order, desk, notes)]
            mean_day_kw += _mean_day_kw(usage)
            for row in own:
                zones[row] = calendar.timezone
    except InputError as error:
        problems = tuple(map(desk.as_at_home, error.problems))
    columns = {
        "customer": pa.array([meter.customer for meter, _ in read], pa.string()),
        "file": pa.array([meter.file for meter, _ in read], pa.int32()),
        "cause": pa.array(causes, pa.string()),
        "remarks": pa.array(remarks, pa.string()),
        "zone": pa.array(zones, pa.string()),
        "start": pa.array([span and span.start for span in spans], pa.int64()),
        "end": pa.array([span and span.end for span in spans], pa.int64()),
    }
    rows = pa.table(columns | dict(zip(names, figures, strict=True)))
    notes = [Note(desk.as_at_home(text), file) for text, file in dict.fromkeys(notes)]
    return Billed(rows, period, notes, problems, mean_day_kw.tolist())


@lru_cache(maxsize=64)
def _start(calendar: Calendar) -> int:
    return int(calendar.starts[0].timestamp())


def _span(series: Series) -> Span:
    start, step = _start(series.calendar), 60 * series.calendar.step_minutes
    return Span(start + series.read.start * step, start + series.read.stop * step)


@lru_cache(maxsize=16)
def calendar_of(period: Span, step_minutes: int, zone: tzinfo | str | None) -> Calendar:
    start = pd.Timestamp(period.start, unit="s", tz="UTC").tz_convert(zone).as_unit("us")
    return Calendar.span(start, (period.end - period.start) // (60 * step_minutes), step_minutes)


@lru_cache(maxsize=16)
def _filler(calendar: Calendar, gaps: Any) -> Filler:
    return Filler(calendar, "", ReadOptions(gaps=gaps))


def _ready(series: Series, customer: str, period: Span, order: Order) -> Series | str:
    """On the period's calendar with no gaps, or the reason why it cannot be."""
    own, minutes = _span(series), series.calendar.step_minutes
    first, off = divmod(period.start - _start(series.calendar), 60 * minutes)
    if off or (period.end - period.start) % (60 * minutes):
        return f"its intervals of {minutes} minutes are out of step with the other meters'."
    calendar = calendar_of(period, minutes, series.calendar.starts.tz)
    flows, remarks = dict(series.flows), list(series.remarks)
    if first or len(calendar) != len(series.calendar):
        at = first + np.arange(len(calendar))
        at[(at < 0) | (at >= len(series.calendar))] = -1
        flows = {flow: np.append(values, np.nan)[at] for flow, values in flows.items()}
    if own.start < period.start or own.end > period.end:
        remarks.append("Its readings outside the period are left out.")
    filler = _filler(calendar, order.options.gaps)
    filler.gaps.clear()
    for flow, values in flows.items():
        if np.isnan(values.min()):
            flows[flow] = values.copy()
            try:
                filler.fill(flows[flow], "", flow)
            except InputError as error:
                return str(error).removeprefix(": ").replace(' of ""', "")
    if filler.gaps:
        count, kwh = (sum(getattr(g, key) for g in filler.gaps) for key in ("intervals", "filled"))
        remarks.append(f"Missing intervals: {count:,}, filled with {kwh:,.1f} kWh.")
    if "generation" in flows and "export" not in flows:
        net = flows["import"] - flows["generation"]
        flows |= {"import": np.maximum(net, 0), "export": np.maximum(-net, 0)}
        remarks.append("It has no exports, so it is taken as demand that the PV meets first.")
    for flow in [flow for flow in flows if flow != "import" and "generation" not in flows]:
        if not flows[flow].any():
            del flows[flow]
    if order.pv_kwp is not None and len(flows) > 1 and customer not in order.pv_kwp:
        return 'it has PV, and a tariff charges by its size. Give its "pv_kwp" in the attributes.'
    if not flows["import"][0] and not flows["import"].any():
        remarks.append("It reads zero throughout.")
    return Series(calendar, flows, range(len(calendar)), remarks)


def _usage(alike: list[Series], customers: list[str], order: Order) -> Usage:
    flows = {f"{flow}_kwh": np.array([s.flows[flow] for s in alike]) for flow in alike[0].flows}
    sizes = order.pv_kwp
    kwp = None if sizes is None else np.array([sizes.get(name, 0.0) for name in customers])
    return Usage(alike[0].calendar, pv_kwp=kwp, **flows)


def _traits(usage: Usage) -> list[FloatArray]:
    kwh, calendar = usage.import_kwh, usage.calendar
    hour = calendar.minute_of_day // 60
    within = [(first <= hour) & (hour < end) for first, end in (EVENING_HOURS, NIGHT_HOURS)]
    return [
        kwh.sum(axis=1),
        np.zeros(len(kwh)) if usage.export_kwh is None else usage.export_kwh.sum(axis=1),
        kwh.max(axis=1) / calendar.step_hours,
        *(np.einsum("ct,t->c", kwh, each.astype(float)) for each in within),
    ]


def _mean_day_kw(usage: Usage) -> FloatArray:
    hour, day_kwh = usage.calendar.minute_of_day // 60, np.zeros((len(FLOWS), 24))
    for row, flow in enumerate(FLOWS):
        if (kwh := getattr(usage, f"{flow}_kwh")) is not None:
            day_kwh[row] = np.bincount(hour, kwh.sum(axis=0), 24)
    return day_kwh / np.maximum(np.bincount(hour, minlength=24), 1) / usage.calendar.step_hours


def _bills(usage: Usage, order: Order, desk: Desk, notes: list[Note]) -> list[FloatArray]:
    load_kw = None
    if order.system_load:
        path = Path(desk.places.get(order.system_load, order.system_load))
        load_kw, said = _system_load(path, path.stat().st_mtime_ns, usage.calendar)
        notes += map(Note, said)
    signals, totals = Signals(system_load_kw=load_kw, fuel_price=order.fuel_price), []
    for (name, data), scales in zip(order.tariffs.items(), order.scales, strict=True):
        tariff = Tariff.model_validate(relocated(data, desk.places))
        try:
            each = [bill(scaled_whole(tariff, scale), usage, signals) for scale in scales]
            notes += [Note(f"{name}: {note}") for note in each[0].notes]
        except InputError as error:
            raise InputError(*(f"{name}: {_in_our_terms(p)}" for p in error.problems)) from None
        totals += [np.broadcast_to(bills.total, len(usage)) for bills in each]
    return totals


def _in_our_terms(problem: str) -> str:
    """Flags that describe one meter are columns here."""
    problem = problem.replace("(--pv and --pv-kwp)", "as a column of the meters")
    return problem.replace("(--pv-kwp)", "as a column of the attributes")


@lru_cache(maxsize=4)
def _system_load(path: Path, _modified: int, calendar: Calendar) -> tuple[FloatArray, list[str]]:
    from ...environment.files.profiles import read_system_load

    notes: list[str] = []
    return read_system_load(path, calendar, notes), notes
