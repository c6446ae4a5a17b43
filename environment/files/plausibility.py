"""A last look at what was read, for the mistakes that no rule of reading foresaw.

Nothing here changes a figure. Each doubt names its likely cause, and the option that mends it.
"""

import numpy as np

from ..core.arrays import FloatArray
from ..core.calendar import Calendar
from ..core.errors import DOUBT
from ..core.wording import in_quotes
from .assembly import Reading
from .values.dates import HOUR
from .values.remedies import remedy
from .values.zones import offsets_at, seconds, standard_offset

PER_EURO: dict[str, int] = dict.fromkeys(("EUR", "USD", "GBP", "CHF", "AUD", "CAD", "NZD"), 1)
PER_EURO |= {"PLN": 4, "RON": 5, "DKK": 7, "NOK": 10, "SEK": 10, "CZK": 25, "HUF": 400}
"""Roughly what a euro buys: enough to tell a price per kWh from one per MWh."""

_HOME_PEAK_KW = 100
_HOME_MEAN_KW = (0.003, 20)
_PER_KWH = (0.001, 1.5)
_NOON, _QUIETEST_HOUR = 12.25, 3.5
"""In standard time. Zones lie a little east of their people, so the sun is a little late."""
_FURTHEST_NOON_HOURS = 2.5


def doubt_meters(reading: Reading, kwh: dict[str, FloatArray]) -> list[str]:
    """Doubts about a meter file. `kwh` has each flow as `[customers, intervals]`."""
    doubts = _size(reading, kwh["import"]) if "import" in kwh else []
    doubts += doubt_clock({flow: each.sum(axis=0) for flow, each in kwh.items()}, reading.calendar)
    return [f"{DOUBT}{reading.source}: {doubt}" for doubt in doubts]


def doubt_clock(kwh: dict[str, FloatArray], calendar: Calendar) -> list[str]:
    """Whether the sun or the night is at the wrong hour. `kwh` has each flow of all customers."""
    doubts = []
    sun = next((flow for flow in ("generation", "export") if flow in kwh and kwh[flow].any()), None)
    if sun and (shift := _off_noon(kwh[sun], calendar)):
        cause = _wrong_clock(shift, calendar, calendar.timezone)
        if sun == "export" and abs(shift) > 7 and "import" in kwh:
            cause += (
                " Or imports and exports are swapped: name them with "
                f"{remedy('columns', 'NAME')} and {remedy('export_columns', 'NAME')}."
            )
        doubts.append(f"the {sun} centres on {_clock(_NOON + shift)}, which PV's cannot. {cause}")
    elif not sun and "import" in kwh and (shift := _off_night(kwh["import"], calendar)):
        doubts.append(
            f"use is high at night and lowest around {_clock(_QUIETEST_HOUR + shift)}. "
            f"{_wrong_clock(shift, calendar, calendar.timezone)}"
        )
    return doubts


def doubt_pv(source: str, kwh_per_kwp: FloatArray, calendar: Calendar, read_in: str) -> list[str]:
    """Doubts about PV output on `calendar`, whose stamps were read in the zone `read_in`."""
    doubts, mean = [], kwh_per_kwp.mean(axis=0)
    is_night = (calendar.minute_of_day < 3 * 60) | (calendar.minute_of_day >= 23 * 60)
    if shift := _off_noon(mean, calendar):
        dark = ", so that some of it falls at night" if mean[is_night].any() else ""
        doubts.append(
            f"the output centres on {_clock(_NOON + shift)}{dark}. "
            f"{_wrong_clock(shift, calendar, read_in)}"
        )
    elif mean[is_night].sum() > 0.05 * mean.sum():
        doubts.append(
            "much of the output falls at night, so this may be the wrong column. "
            f"Check {remedy('columns', 'NAME')}."
        )
    a_year = mean.sum() / calendar.years
    if calendar.days > 300 and not 300 < a_year < 3000:
        doubts.append(
            f"a kWp gives {a_year:,.4g} kWh a year, where 700 to 2,000 is usual. Check "
            f"{remedy('unit', 'UNIT')} and {remedy('system_kwp', 'KWP')}."
        )
    return [f"{DOUBT}{source}: {doubt}" for doubt in doubts]


def doubt_prices(source: str, per_kwh: FloatArray, currency: str | None) -> list[str]:
    """Doubts about prices. In a currency of unknown worth, any price may be right."""
    if not per_kwh.any() or (currency and currency not in PER_EURO):
        return []
    usual = float(np.median(np.abs(per_kwh[per_kwh != 0])))
    size = usual / PER_EURO.get(currency or "", 1)
    if size > _PER_KWH[1]:
        cause = (
            f"They may be per MWh: pass {remedy('unit', 'MWh')}. For cents, say so in the header."
        )
    elif size < _PER_KWH[0]:
        cause = f"They may be per kWh already: pass {remedy('unit', 'kWh')}."
    else:
        return []
    return [f"{DOUBT}{source}: a kWh typically costs {usual:.3g} {currency or 'here'}. {cause}"]


def _size(reading: Reading, kwh: FloatArray) -> list[str]:
    """Loads too large or too small for a home. A file in MW, or a unit given, is none by choice."""
    if reading.options.unit or any(c.unit in ("MW", "MWh") for c in reading.channels):
        return []
    names, hours = np.array(list(reading.customers), object), reading.calendar.step_hours
    mean_kw, peak_kw = kwh.mean(axis=1) / hours, kwh.max(axis=1) / hours
    doubts = []
    if (is_large := (mean_kw > _HOME_MEAN_KW[1]) | (peak_kw >= _HOME_PEAK_KW)).any():
        row = int(np.where(is_large, peak_kw, 0).argmax())
        if np.median(kwh[row]) * 100 < kwh[row].max():
            when = reading.calendar.starts[int(kwh[row].argmax())]
            cause = (
                f"The reading at {when:%Y-%m-%d %H:%M} may be faulty: empty it to have it filled."
            )
        elif (np.diff(kwh[row]) >= 0).mean() > 0.9:
            cause = f"It may be a register: pass {remedy('cumulative', True)}."
        else:
            cause = (
                f"The values may be Wh or W: pass {remedy('unit', 'Wh', 'W')}. "
                "For a larger customer, naming the unit ends this warning."
            )
        who = in_quotes(list(names[is_large]), 3)
        doubts.append(f"up to {peak_kw[row]:,.0f} kW for {who} is too much for a home. {cause}")
    if 0 < mean_kw.max() < _HOME_MEAN_KW[0] and reading.calendar.days >= 1:
        doubts.append(
            f"a mean of {1000 * mean_kw.max():.2g} W is too little for a home. "
            f"The values may be kWh or MWh: pass {remedy('unit', 'kWh', 'MWh')}."
        )
    return doubts


def _standard_hours(calendar: Calendar) -> FloatArray:
    """The middle of each interval, in hours of standard time."""
    ahead = standard_offset(calendar.timezone, calendar.starts[0].year)
    return (seconds(calendar.starts) + ahead + 30 * calendar.step_minutes) / HOUR % 24


def _off_noon(kwh: FloatArray, calendar: Calendar) -> float:
    """The hours by which a daily hump is later than the sun's, if they are too many; or 0."""
    if calendar.days < 1 or not kwh.any():
        return 0
    centre = (kwh * np.exp(2j * np.pi * (_standard_hours(calendar) - _NOON) / 24)).sum() / kwh.sum()
    shift = float(np.angle(centre)) * 12 / np.pi
    # Wind, or a battery that sells morning and evening, has no such hump.
    return shift if abs(centre) > 0.5 and abs(shift) > _FURTHEST_NOON_HOURS else 0


def _off_night(kwh: FloatArray, calendar: Calendar) -> float:
    """The hours by which the daily lull is later than the small hours, if those are busy; or 0."""
    if calendar.days < 2:
        return 0
    hour = calendar.minute_of_day // 60
    # The median leaves out a car that charges on some nights.
    by_hour = np.array([np.median(kwh[hour == at]) for at in range(24)])
    smooth = sum(np.roll(by_hour, by) for by in range(-2, 3)) / np.full(24, 5)
    lull, mean = int(smooth.argmin()), by_hour.mean()
    is_behind_pv = smooth[lull] < 0.1 * mean and 8 <= lull <= 16
    # Storage heaters fill the night too, but the evening is then busier than the day.
    is_lived_by_day = 8 <= lull <= 16 and by_hour[17:22].mean() > 1.5 * smooth[lull]
    shift = (lull + 0.5 - _QUIETEST_HOUR + 12) % 24 - 12
    if is_behind_pv or (is_lived_by_day and not _is_about(shift, -_hours_ahead(calendar))):
        return 0
    contrast = 1.4 if calendar.days >= 28 else 2  # a hot week can have busy nights
    is_shifted = abs(shift) > 4 and min(mean, smooth[3]) > contrast * smooth[lull]
    return shift if is_shifted else 0


def _hours_ahead(calendar: Calendar) -> float:
    return offsets_at(seconds(calendar.starts[:1]), calendar.timezone)[0] / HOUR


def _is_about(shift: float, hours: float) -> bool:
    return abs(hours) > 1 and abs((shift - hours + 12) % 24 - 12) <= 2.5


def _wrong_clock(shift: float, calendar: Calendar, read_in: str) -> str:
    if _is_about(shift, -_hours_ahead(calendar)):
        return f"The stamps seem to be in UTC: pass {remedy('written_in', 'UTC')}."
    if _is_about(shift, _hours_ahead(calendar)):
        mend = remedy("written_in", calendar.timezone)
        return f"The stamps seem to be local, though marked as UTC: pass {mend}."
    return (
        f"The stamps, read in {read_in}, seem {abs(shift):.0f} hours "
        f"{'late' if shift > 0 else 'early'}: pass the local {remedy('timezone', 'ZONE')}, "
        f"and the stamps' own {remedy('written_in', 'ZONE')}."
    )


def _clock(hours: float) -> str:
    return f"{round(hours) % 24:02}:00"
