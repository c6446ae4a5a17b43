"""From what a table's time columns say to stamps, and the clock that those are on."""

import re

import numpy as np
import pandas as pd

from ...core.arrays import BoolArray, FloatArray
from ...core.errors import InputError
from ..values import vocabulary as words
from ..values.cells import Codes, Column
from ..values.channels import Stamps
from ..values.dates import DAY, HOUR, Moments, zone_offset
from ..values.remedies import remedy
from ..values.vocabulary import fold, says
from ..values.zones import offsets_at
from .table import Table

_ZONE_TITLE = (
    r"(?:\D*(?:time|zeit|zone|heure|tijd)\D*\b)?(?:utc|gmt|ce[s]?t|cet/cest)(?: ?[-+][\d:]+)?\W?"
)
_NAMED_ZONES = {
    "cet|cest|mez|mesz": "Europe/Brussels",
    "eet|eest": "Europe/Helsinki",
    "wet": "Europe/Lisbon",
}


def is_end(column: Column) -> bool:
    return says(words.END, column.header) and not says(words.START, column.header)


def whole_count(cell: str) -> float:
    """A whole number up to four digits, even if written as 7.0; otherwise NaN."""
    number = (
        float(cell.replace(",", "."))
        if re.fullmatch(r"\d+([.,]\d+)?([eE]\+?\d\d?)?", cell)
        else np.nan
    )
    return number if number.is_integer() and number < 10_000 else np.nan


def counted_times(column: Column, labels: Codes, has_date: BoolArray, table: Table) -> Moments:
    """Times of day from intervals that are numbered. The highest number tells their length."""
    counts = np.where(
        has_date, np.array([whole_count(cell) for cell in column.coded[0]])[labels], np.nan
    )
    nothing, most = np.full(len(counts), np.nan), np.nan_to_num(counts).max()
    for per_hour in (1, 2, 4, 6, 12):
        if 23 * per_hour - 1 <= most <= 25 * per_hour:
            return Moments(nothing, counts * HOUR / per_hour, nothing, nothing, nothing)
    if 2300 <= most <= 2400:  # such as 1730
        second = counts // 100 * HOUR + counts % 100 * 60
        return Moments(nothing, second, nothing, nothing, nothing)
    raise InputError(
        f'{table.source}: "{column.header}" counts to {most:.0f}, which is not a day of hours, '
        "half-hours or quarter-hours. Name the date and time with "
        f"{remedy('time_columns', 'NAME')}."
    )


def stamps_from(
    table: Table, columns: list[Column], start: list[Moments], end: list[Moments], notes: list[str]
) -> tuple[Stamps, BoolArray]:
    day, clock = start[0].day, start[-1]
    # Spreadsheets drop 00:00 from a full stamp.
    second = np.nan_to_num(clock.second) if len(start) == 1 else clock.second.copy()
    is_valid = ~np.isnan(day + second)
    if end:
        days_later = np.nan_to_num(end[0].day - day)
        until = np.where(np.isnan(end[0].day), end[0].second, np.nan_to_num(end[0].second))
    else:
        days_later, until = clock.days_later, clock.until
    length = days_later * DAY + until - second
    length = np.where(length < -2 * HOUR, length + DAY, length)
    label = ", ".join(map(table.label, columns))
    marks = None
    if np.isfinite(length).any() or says(words.START, columns[-1].header):
        marks = "start"
    elif is_end(columns[-1]):
        marks = "end"
    if marks != "start" and _midnight_ends_day(day[is_valid], second[is_valid]):
        notes.append("00:00 follows the evening of the same date, so it is read as 24:00.")
        second[second == 0] = DAY
    counts_hours = marks != "start" and bool((second[is_valid] >= DAY).any())
    wall = np.where(is_valid, day * DAY + second, 0).astype(np.int64)
    stamps = Stamps(
        table.source, wall, clock.offset, length, "end" if counts_hours else marks, label
    )
    stamps.zone = table.zone
    if counts_hours or (len(columns) == 2 and columns[1].is_numeric and np.nanmin(second) > 0):
        stamps.day_ends = pd.Series(second).groupby(day).transform("max").to_numpy(float)
        stamps.midnight = np.nan_to_num(day * DAY).astype(np.int64)
    return stamps, is_valid


def _midnight_ends_day(day: FloatArray, second: FloatArray) -> bool:
    """Whether, in the order of the file, 00:00 stands next to the late evening of its own date."""
    if len(day) < 24 or np.median(np.abs(np.diff(second))) > HOUR:
        return False
    pairs = (np.diff(day) == 0) & (np.abs(np.diff(second)) >= DAY - HOUR)
    pairs &= (second[1:] == 0) | (second[:-1] == 0)
    return bool(2 * pairs.sum() > (second == 0).sum())


def stated_offset(text: str) -> float:
    """The seconds ahead of UTC that a name such as "HourUTC" or "Time (GMT+1)" states; or NaN."""
    text = re.sub(r"(?<=[a-z])(?=UTC|GMT)|(?<=[a-z]{4})(?=utc|Utc)|(?<=UTC)(?=[A-Z])", " ", text)
    found = re.search(r"(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?[-+]\d[\d:]*)?", text.lower())
    return zone_offset(found[0]) if found and not re.search("bst|local", text.lower()) else np.nan


def holds_zones(column: Column) -> bool:
    if not re.search(r"zone|tz|offset|utc", fold(column.header)):
        return False
    return 2 * sum(not np.isnan(zone_offset(cell)) for cell in column.sample) > len(column.sample)


def add_stated_zone(stamps: Stamps, titles: list[str], notes: list[str]) -> None:
    """A zone in the name of the time column, or in a title such as "All times in UTC"."""
    about_time = [t for t in titles if re.fullmatch(_ZONE_TITLE, t.lower())]
    for text in (stamps.label, *about_time):
        if not np.isnan(offset := stated_offset(text)):
            stamps.offset = np.where(np.isnan(stamps.offset), offset, stamps.offset)
            notes += [f'The stamps are read as "{text}", as a title says.'] * (text in about_time)
            return
        for name, zone in _NAMED_ZONES.items():
            if re.search(rf"\b({name})\b", fold(text)):
                stamps.zone = stamps.zone or zone


def add_second_clock(
    stamps: Stamps, other: FloatArray, is_valid: BoolArray, zone: str | None
) -> bool:
    """If stamps are in UTC and `other` gives the same times locally, put them on that clock.

    Stamps that do not say so are in UTC if `other` is ahead of them just as far as `zone` is.
    """
    ahead = (other - stamps.wall)[is_valid]
    if not ahead.any() or not (np.abs(ahead) <= 14 * HOUR).all() or (ahead % 900).any():
        return False
    if (stamps.offset[is_valid] == 0).all():
        is_local = np.ptp(ahead) <= HOUR and (np.abs(ahead) >= HOUR).any()
    else:
        is_unsaid = np.isnan(stamps.offset[is_valid]).all()
        is_local = is_unsaid and zone and (offsets_at(stamps.wall[is_valid], zone) == ahead).all()
        # An unnamed end is ahead of its start too, but by one step.
        is_local = is_local and (ahead != np.median(np.abs(np.diff(stamps.wall[is_valid])))).any()
    if is_local:
        stamps.wall[is_valid] += ahead.astype(np.int64)
        stamps.offset = np.zeros(len(other))
        stamps.offset[is_valid] = ahead
    return bool(is_local)
