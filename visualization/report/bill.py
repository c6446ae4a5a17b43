"""One customer's page: its bills by month and line, and the hours that set its peaks."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...environment.core.calendar import Calendar
from ...environment.core.wording import listed
from ...markets.billing.bills import Bills
from ...markets.billing.contracts import advise
from ...markets.billing.peak_hours import Peak, peaks_behind
from ...markets.billing.signals import Signals
from ...markets.billing.usage import Usage
from ...markets.tariffs.money import money, symbol
from ...markets.tariffs.power import CapacityCharge, ContractedCharge, PowerCharge
from ..charts.style import INK, SYMBOLS, bars, colour, figure, text
from .page import render
from .section import Chart, Section, Table, numbers

MOST_POINTS = 40_000
"""A longer load is drawn by the highest power of every few intervals."""
MOST_TIMES = 3
"""Listed for one peak."""
LOAD_COLOURS = {"imports": "#9aa5b1", "exports": "#cfd8c4"}


def bill_page(
    title: str,
    bills: Mapping[str, Bills],
    usage: Usage,
    signals: Signals,
    notes: Sequence[str] = (),
) -> str:
    """The first customer's bills under each tariff by name, as a page that needs no network."""
    ranked = dict(sorted(bills.items(), key=lambda item: item[1].total[0]))
    calendar, sections = usage.calendar, []
    for name, each in ranked.items():
        prefix = f"{name}: " * (len(ranked) > 1)
        sections += [_bills(prefix, each), *_load(prefix, each, usage, signals)]
    flows = f"{usage.imports_kwh[0]:,.0f} kWh imported"
    if usage.exports_kwh[0]:
        flows += f" and {usage.exports_kwh[0]:,.0f} kWh exported"
    span = f"{calendar.dates[0]} to {calendar.dates[-1]}, on the clock of {calendar.timezone}"
    opening = _opening(ranked, usage, signals, notes)
    return render(title, f"{flows}, from {span}.", opening, sections, gather=False)


def _opening(
    ranked: Mapping[str, Bills], usage: Usage, signals: Signals, notes: Sequence[str]
) -> Section:
    headlines, warnings = [], []
    for name, bills in ranked.items():
        currency, lines = bills.tariff.currency, _line_totals(bills)
        headline = f'Under "{name}" it all comes to {money(bills.total[0], currency)}.'
        if len(lines) > 1 and lines[largest := max(lines, key=lines.__getitem__)] > 0:
            headline += f' The largest line is "{largest}", at {money(lines[largest], currency)}.'
        advice = (each.sentence(currency) for each in advise(bills.tariff, usage, signals))
        headlines += [headline, *advice]
        warnings += [f"{name}: " * (len(ranked) > 1) + note for note in bills.notes]
    if len({bills.tariff.currency for bills in ranked.values()}) > 1:
        warnings.append("The tariffs are in different currencies, and nothing is converted.")
    return Section("In short", headlines=headlines, warnings=warnings, notes=notes)


def _line_totals(bills: Bills) -> dict[str, float]:
    return {name: float(line[0].sum()) for name, line in bills.lines.items()}


def _bills(prefix: str, bills: Bills) -> Section:
    unit, lines = symbol(bills.tariff.currency), {n: line[0] for n, line in bills.lines.items()}
    shown = {name: line.round(2) for name, line in lines.items() if line.round(2).any()}
    chart = bars("Bill", unit, bills.periods, shown).update_layout(barmode="relative")
    total = go.Scatter(
        x=[text(period) for period in bills.periods],
        y=bills.by_period[0].round(2).tolist(),
        name="total",
        mode="markers",
        marker={
            "color": INK,
            "symbol": "diamond",
            "size": 8,
            "line": {"color": "white", "width": 1},
        },
    )
    amounts = [*lines.values(), bills.by_period[0]]
    columns = [[*bills.periods, "All"], *(numbers([*each, each.sum()], 2) for each in amounts)]
    cells = pd.DataFrame(zip(*columns, strict=True), columns=["Bill", *lines, "Total"])
    return Section(
        f"{prefix}Bills",
        [bills.tariff.name] if bills.tariff.name else [],
        [Chart("Each bill by line", chart.add_trace(total), wide=True)],
        [Table("", cells, f"In {bills.tariff.currency}."), *_credit(bills)],
    )


def _credit(bills: Bills) -> Iterator[Table]:
    accounts = dict(bills.accounts)
    if bills.tariff.export.scheme == "net_metering":
        accounts["credit"] = bills.ledger
    names = {"earned": "Earned", "used": "Used", "paid": "Paid out", "lapsed": "Lapsed"}
    for name, account in accounts.items():
        if account.earned[0].any():
            entries = {new: account.entries[old][0] for old, new in names.items()}
            entries = {key: values for key, values in entries.items() if values.round(2).any()}
            cells = {
                key: numbers(each, 2)
                for key, each in (entries | {"Left": account.closing[0]}).items()
            }
            unit = "kWh" if account.unit == "kwh" else bills.tariff.currency
            yield Table(
                f'The account "{name}"',
                pd.DataFrame({"Bill": bills.periods} | cells),
                f"In {unit}.",
            )


def _load(prefix: str, bills: Bills, usage: Usage, signals: Signals) -> Iterator[Section]:
    tariff, calendar = bills.tariff, usage.calendar
    charges = [charge for charge in tariff.charges if isinstance(charge, PowerCharge)]
    if prefix and not charges:
        return
    traces, tables = list(_flows(usage)), []
    for index, charge in enumerate(charges):
        peaks = peaks_behind(charge, tariff, usage, signals)
        traces += _marks(charge, peaks, calendar, index)
        if any(len(peak.intervals) for peak in peaks):
            tables.append(_peak_table(charge, peaks, calendar))
    chart = figure("", "kW", traces).update_layout(height=380, showlegend=True)
    caption = "Drag across the chart to look closer."
    if any((charge.minutes or 0) > calendar.step_minutes for charge in charges):
        caption += " A mark is a mean over several intervals, so it can lie below the line."
    yield Section(
        f"{prefix}The hours that set the peaks" if charges else "The load",
        [_rule(charge, calendar) for charge in charges] or ["This tariff has no charge on power."],
        [Chart("Power at the meter", chart, caption, wide=True)],
        tables,
    )


def _stamps(calendar: Calendar, intervals: np.ndarray, form: str = "%Y-%m-%d %H:%M") -> list[str]:
    return pd.DatetimeIndex(calendar.starts[intervals]).strftime(form).tolist()


def _flows(usage: Usage) -> Iterator[go.Scatter]:
    calendar = usage.calendar
    firsts = np.arange(0, len(calendar), len(calendar) // MOST_POINTS + 1)
    for name, kwh, sign in (("imports", usage.import_kwh, 1), ("exports", usage.export_kwh, -1)):
        if kwh is not None and (sign > 0 or kwh[0].any()):
            kw = sign * np.maximum.reduceat(kwh[0], firsts) / calendar.step_hours
            line = {"color": LOAD_COLOURS[name], "width": 1, "shape": "hv"}
            x, y = _stamps(calendar, firsts), kw.round(3).tolist()
            yield go.Scatter(x=x, y=y, name=name, mode="lines", line=line)


def _marks(
    charge: PowerCharge, peaks: list[Peak], calendar: Calendar, index: int
) -> Iterator[go.Scatter]:
    shade, is_contract = colour(index + 1), isinstance(charge, ContractedCharge)
    if isinstance(charge, ContractedCharge):
        yield go.Scatter(
            x=_stamps(calendar, np.array([0, -1])),
            y=[charge.kw] * 2,
            name=text(f"{charge.name}: {charge.kw:g} kW"),
            mode="lines",
            line={"color": shade, "width": 1.5, "dash": "dash"},
        )
    if any(len(peak.intervals) for peak in peaks):
        yield go.Scatter(
            x=_stamps(calendar, np.concatenate([peak.intervals for peak in peaks])),
            y=np.concatenate([peak.kw for peak in peaks]).round(3).tolist(),
            name=text(f"above {charge.name}" if is_contract else f"sets {charge.name}"),
            mode="markers",
            marker={
                "color": shade,
                "symbol": SYMBOLS[index % len(SYMBOLS)],
                "size": 4 if is_contract else 8,
            },
        )


def _peak_table(charge: PowerCharge, peaks: list[Peak], calendar: Calendar) -> Table:
    measured = numbers((peak.measured for peak in peaks), 2)
    cells: dict[str, list[str]] = {"Period": [peak.period for peak in peaks]}
    if isinstance(charge, ContractedCharge):
        hours = (len(peak.intervals) * calendar.step_hours for peak in peaks)
        cells |= {
            "Hours above": numbers(hours, 0 if calendar.step_hours == 1 else 2),
            "kWh above": measured,
        }
        return Table(f'Above the {charge.kw:g} kW of "{charge.name}"', pd.DataFrame(cells))
    cells |= {
        "Set by": [_times(peak, calendar) for peak in peaks],
        "Peak, kW": measured,
        "Billed, kW": numbers((peak.billed_kw for peak in peaks), 2),
    }
    if cells["Billed, kW"] == measured:
        del cells["Billed, kW"]
    return Table(f'The peaks of "{charge.name}"', pd.DataFrame(cells))


def _times(peak: Peak, calendar: Calendar) -> str:
    stamps = _stamps(calendar, peak.intervals[:MOST_TIMES], "%d %b %H:%M")
    times = [
        f"{stamp.lstrip('0')} ({kw:.2f} kW)" for stamp, kw in zip(stamps, peak.kw, strict=False)
    ]
    more = len(peak.intervals) - len(times)
    return ", ".join(times) + f" and {more} more" * (more > 0)


def _rule(charge: PowerCharge, calendar: Calendar) -> str:
    """How a charge on power works, in a sentence or two."""
    minutes = max(charge.minutes or 0, calendar.step_minutes)
    slot = {60: "hour", 30: "half-hour", 15: "quarter-hour"}.get(minutes, f"{minutes}-minute span")
    times = " within its times" if any(charge.times) or charge.during else ""
    if not isinstance(charge, CapacityCharge):
        price = "costs extra" if charge.excess_per_kwh else "costs nothing here"
        return f'"{charge.name}" is a contract for {charge.kw:g} kW{times}. Drawing more {price}.'
    peak = f"the highest {slot}"
    if charge.coincident_hours:
        peak = f"the mean import in the system's {charge.coincident_hours} busiest hours"
    elif charge.highest > 1:
        peak = f"the mean of the {charge.highest} highest {slot}s"
    rule = f'"{charge.name}" is on {peak} of each {charge.over}{times}'
    rule += ", at most one a day." if charge.one_per_day else "."
    steps = {
        "weighted by the time of day or year": charge.weights,
        f"raised to at least {charge.floor_kw:g} kW": charge.floor_kw,
        "raised to a share of earlier peaks": charge.ratchet,
        f"averaged over {charge.rolling_months} months": charge.rolling_months > 1,
        "used to pick a step": charge.steps,
    }
    then = [step for step, applies in steps.items() if applies]
    return f"{rule} The power is {listed(then)}." if then else rule
