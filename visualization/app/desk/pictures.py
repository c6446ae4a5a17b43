"""Pictures of a meter's readings and of a tariff's prices."""

from datetime import timedelta

import numpy as np
import plotly.graph_objects as go

from ....environment.core.arrays import FloatArray
from ....environment.core.calendar import Calendar
from ....environment.core.wording import listed
from ....environment.files import Meters
from ....markets.billing.series import read_series
from ....markets.tariffs.charges import EnergyCharge, EnergyPrices, Levy, Rate
from ....markets.tariffs.money import symbol
from ....markets.tariffs.tariff import Tariff
from ....markets.tariffs.windows import Window, covered, splits_intervals, windows_of
from ...charts.style import COLOURS, figure, text

LINES = {
    "Import": {"color": COLOURS[1]},
    "Export": {"color": COLOURS[0], "dash": "dash"},
    "Generation": {"color": COLOURS[2], "dash": "dot"},
}
_ON_IMPORTS = ("net", "imports", "consumption")
_HOURS = {"range": [0, 24], "dtick": 6}


def meter_charts(meters: Meters, row: int) -> tuple[go.Figure, go.Figure]:
    """The energy of each day, and the mean day, in which a wrong zone or unit shows."""
    calendar = meters.calendar
    days = np.unique(calendar.dates).astype(str).tolist()
    minutes, slot = np.unique(calendar.minute_of_day, return_inverse=True)
    by_day, by_hour = figure("", "kWh a day"), figure("Hour on the local clock", "Mean kW")
    flows = (meters.import_kwh, meters.export_kwh, meters.generation_kwh)
    for (name, line), kwh in zip(LINES.items(), flows, strict=True):
        if kwh is not None:
            daily = np.bincount(calendar.day_index, kwh[row]).round(3).tolist()
            mode = "lines" if len(days) > 40 else "lines+markers"
            by_day.add_scatter(x=days, y=daily, name=name, line=line, mode=mode)
            kw = np.bincount(slot, kwh[row]) / np.bincount(slot) / calendar.step_hours
            by_hour.add_trace(_steps(name, minutes, kw.round(4), calendar))
    by_hour.update_xaxes(_HOURS)
    by_day.update_xaxes(type="date" if len(days) > 4 else "category", nticks=4, tickangle=0)
    if len(days) > 4:  # with the year beside them, the labels run into each other
        by_day.update_xaxes(tickformat=f"{'%b' if len(days) > 120 else '%-d %b'}<br>%Y")
        by_day.update_xaxes(hoverformat="%-d %b %Y")
    for chart in (by_day, by_hour):
        chart.update_layout(showlegend=True).update_yaxes(rangemode="tozero")
    return by_day, by_hour


def price_calendar(tariff: Tariff, billed: Calendar) -> Calendar:
    """The year in which the bills start. A price file need only cover the days that are billed."""
    if any(getattr(part, "series", None) for _, part in tariff.parts()):
        return billed
    year = billed.starts[0].year
    start = billed.starts[0].replace(year, 1, 1, 0, 0, 0)
    days = (start.replace(year + 1).date() - start.date()) // timedelta(1)
    windows = [each for _, part in tariff.parts() for each in windows_of(part).values()]
    calendars = [Calendar.span(start, days * 1440 // step, step) for step in (60, 30, 15)]
    fitting = (c for c in calendars if not any(splits_intervals(w.times, c) for w in windows))
    return next(fitting, calendars[-1])


def listed_prices(tariff: Tariff, calendar: Calendar) -> dict[str, FloatArray]:
    """What the first kWh of a bill costs, and what one that is exported earns, before VAT."""
    charges = [charge for charge in tariff.charges if isinstance(charge, EnergyCharge | Levy)]

    def total(*parts: EnergyPrices) -> FloatArray:
        return sum((_first(part, tariff, calendar) for part in parts), np.zeros(len(calendar)))

    export = tariff.export
    prices = {"Import": total(*(c for c in charges if c.basis in _ON_IMPORTS))}
    earning = [export] * _has_export_price(tariff) + list(export.accounts)
    paying = [charge for charge in charges if charge.basis == "exports"]
    if earning or (paying and export.scheme == "none"):
        prices["Export"] = total(*earning) - total(*paying)
    return prices


def left_out(tariff: Tariff) -> str:
    """A sentence on all that `listed_prices` does not show."""
    export, drawn, others = tariff.export, [], []
    has_line = bool(export.accounts) or export.scheme == "none" or _has_export_price(tariff)
    bases = (*_ON_IMPORTS, "exports") if has_line else _ON_IMPORTS
    for charge in tariff.charges:
        if isinstance(charge, EnergyCharge | Levy) and charge.basis in bases:
            drawn.append(charge)
        else:
            others.append(f"“{charge.name}”")
    more = {
        "higher blocks": any(each.blocks for c in drawn for each in (c, *c.rates)),
        "the fuel index": any(charge.fuel_index for charge in drawn),
        "the netting of exports": export.nets_over != "interval"
        or any(charge.net_metering_coefficient for charge in drawn),
        "credit that lapses": bool(export.accounts) or export.scheme == "net_metering",
    }
    charges = [f"the charge{'s' * (len(others) > 1)} {listed(others)}"] if others else []
    parts = [what for what, applies in more.items() if applies] + charges
    omitted = f"Left out: {'; '.join(parts)}." if parts else "Nothing is left out."
    return f"The pictures show the listed price of a bill's first kWh. {omitted}"


def _has_export_price(tariff: Tariff) -> bool:
    return tariff.export.has_price and not tariff.export.carries_kwh


def year_chart(prices: FloatArray, calendar: Calendar, currency: str) -> go.Figure:
    days, step = np.unique(calendar.dates), calendar.step_minutes
    grid = np.full((1440 // step, len(days)), np.nan)
    grid[calendar.minute_of_day // step, calendar.day_index] = prices.round(6)
    for slot, day in np.argwhere(np.isnan(grid[:, 1:-1])):  # the hour that clocks skip
        grid[slot, day + 1] = grid[slot - 1, day + 1]
    unit, low, high = _unit(currency), prices.min(), prices.max()
    if high - low < 1e-9:  # one price, in the middle of its scale
        low, high = low - (abs(low) or 1), high + (abs(low) or 1)
    heat = go.Heatmap(
        z=grid.tolist(),
        x=days.astype(str).tolist(),
        y0=step / 120,
        dy=step / 60,
        zmin=low,
        zmax=high,
        colorscale=[[0, "#eef4f8"], [0.5, COLOURS[3]], [1, COLOURS[7]]],
        colorbar={"thickness": 10, "outlinewidth": 0, "title": {"text": unit, "side": "right"}},
        hovertemplate=f"%{{x|%a %e %b}}: %{{z}} {unit}<extra></extra>",
    )
    chart = figure("", "Hour", [heat]).update_yaxes(_HOURS, showgrid=False, zeroline=False)
    return chart.update_xaxes(tickformat="%b" if 150 < len(days) < 367 else "%e %b %y")


def day_chart(
    prices: dict[str, FloatArray], calendar: Calendar, day: int, currency: str
) -> go.Figure:
    own = calendar.day_index == day
    minutes = calendar.minute_of_day[own]
    lines = [_steps(name, minutes, p[own].round(6), calendar) for name, p in prices.items()]
    # One scale for all days, so that moving through the year shows.
    low, high = min(0, *(p.min() for p in prices.values())), max(p.max() for p in prices.values())
    margin = 0.05 * (high - low) or 1
    chart = figure("Hour", _unit(currency), lines).update_xaxes(_HOURS)
    return chart.update_yaxes(range=[low - margin, high + margin]).update_layout(showlegend=True)


def _unit(currency: str) -> str:
    return f"{text(symbol(currency))} per kWh"


def _steps(name: str, minutes: np.ndarray, values: FloatArray, calendar: Calendar) -> go.Scatter:
    hours = (np.append(minutes, minutes[-1] + calendar.step_minutes) / 60).round(3).tolist()
    line = LINES[name] | {"shape": "hv"}
    return go.Scatter(x=hours, y=[*values.tolist(), values[-1]], name=name, line=line, mode="lines")


def _first(part: EnergyPrices, tariff: Tariff, calendar: Calendar) -> FloatArray:
    def price(priced: EnergyPrices | Rate) -> float:
        blocks = getattr(priced, "blocks", ())
        return blocks[0].per_kwh if blocks else priced.per_kwh or 0.0

    prices = np.full(len(calendar), price(part))
    for rate in reversed(part.rates):
        prices[covered(rate.times, calendar, tariff.special_days)] = price(rate)
    if part.series:
        prices += part.series_factor * read_series(part, calendar, tariff.currency).per_kwh
    if isinstance(part, Window):
        prices *= covered(part.times, calendar, tariff.special_days)
    return prices
