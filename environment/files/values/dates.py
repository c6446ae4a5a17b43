"""Dates and times of day, however they are spelt."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from math import nan
from typing import NamedTuple

import numpy as np

from ...core.arrays import FloatArray
from ...core.errors import InputError
from .remedies import remedy
from .vocabulary import fold

HOUR, DAY = 3600, 86400
"""In seconds, as all times in this package are."""

_MONTHS = (
    "jan ene gen sty tammi",
    "feb fev lut helmi",
    "mar mrt maa mrz",
    "apr avr abr kwi huhti",
    "may mai mei mag maj touko",
    "jun juin giu cze kesa",
    "jul juil lug lip heina",
    "aug aou ago sie elo",
    "sep set wrz syys",
    "oct okt ott out paz loka",
    "nov lis marras",
    "dec dez dic des gru joulu",
)
_MONTH_OF = {stem: month for month, stems in enumerate(_MONTHS, 1) for stem in stems.split()}
_OFFSET_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2}
_OFFSET_HOURS |= {"mez": 1, "mesz": 2, "eet": 2, "eest": 3, "aest": 10, "aedt": 11}
_OFFSET_HOURS |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6}
_OFFSET_HOURS |= {"pst": -8, "pdt": -7}

_NAME = r"[^\W\d_]{3,12}\.?"
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d)|(?:19|20)\d{6}"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?{_NAME}[-/ ,]*(?:de )?(?:\d{{4}}|\d\d)"
    rf"|{_NAME} \d\d?(?:st|nd|rd|th)?,? \d{{4}}|\d{{4}}[-/ ]{_NAME}[-/ ]\d\d?"
)
_CLOCK = (
    r"(?P<hour>\d\d?)(?:(?P<mark>[:.h]?)(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|uhr|h)? ?"
    rf"\(?(?P<zone>{'|'.join(_OFFSET_HOURS)})?\)? ?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?(?: ?\[[\w/]+\]| [a-z]{3,4})?"
)
_STAMP = re.compile(
    rf"(?:[^\W\d_]{{2,10}}\.?,? )??(?P<date>{_DATE})\.?"
    rf"(?:(?:[t_:]|,? +(?:- |at |um |kl\.? |klo )?|(?<=\d{{8}})){_CLOCK})?"
)
_HOURS = re.compile(r"([01]?\d|2[0-3]) ?- ?([01]?\d|2[0-4])")
_TIME_FIRST = re.compile(r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (\S{6,11})$")
_TIME_OF_DAY = re.compile(_CLOCK)
_RANGE = re.compile(r" +(?:-|–|to|bis|tot|à) +|(?<=[\dmz])[-–/](?=\d\d?:\d\d|\d{4}-\d\d-\d\dt)")


class Moment(NamedTuple):
    """What one cell says. NaN marks what it leaves out."""

    day_first: float = nan
    """Days since 1970, reading 03/04 as 3 April."""
    month_first: float = nan
    second: float = nan
    """Since midnight."""
    offset: float = nan
    """Seconds ahead of UTC."""
    until: float = nan
    """For a range such as 00:00-00:15, the second of the day at which it ends."""
    days_later: float = 0

    @property
    def has_date(self) -> bool:
        return self.day_first == self.day_first or self.month_first == self.month_first

    @property
    def has_time(self) -> bool:
        return self.second == self.second


def moment(cell: str) -> Moment:
    """The date, time of day or range of times in a cell."""
    if len(cell) > 90:
        return Moment()
    cell = cell.lower()
    if hours := _HOURS.fullmatch(cell):
        return Moment(second=int(hours[1]) * HOUR, until=int(hours[2]) * HOUR)
    single = _single(cell) or _single(_TIME_FIRST.sub(r"\2 \1", cell))
    # 00:00-00:15 and 2024-01-01 00:00-01:00 are ranges; 2024-01-01 00:00:00-08:00 is not.
    if single is not None and not (single.offset <= 0 and _ends_in_range(cell, single)):
        return single
    for cut in _RANGE.finditer(cell):
        start, end = _single(cell[: cut.start()]), _single(cell[cut.end() :])
        if start is not None and end is not None and start.has_time:
            return start._replace(until=end.second, days_later=_days_between(start, end))
    return single or Moment()


def _days_between(start: Moment, end: Moment) -> float:
    spans = (end.day_first - start.day_first, end.month_first - start.month_first)
    return min((days for days in spans if days >= 0), default=0)


def _ends_in_range(cell: str, single: Moment) -> bool:
    if "-" not in cell[-9:]:
        return False
    return not single.has_date or (" -" in cell[-8:] and ":" in cell[-3:] and cell.count(":") == 2)


def _single(cell: str) -> Moment | None:
    if found := _STAMP.fullmatch(cell):
        days = _days(found["date"])
    elif (found := _TIME_OF_DAY.fullmatch(cell)) and (found["mark"] in (":", "h") or found["half"]):
        days = (nan, nan)
    else:
        return None
    if found["hour"] is None:
        return Moment(*days)
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = round(float(found["second"].replace(",", "."))) if found["second"] else 0
    if found["half"] and hour <= 12:
        hour = hour % 12 + 12 * (found["half"] == "p")
    if hour > 25 or minute > 59 or second > 60:
        return None
    offset = _OFFSET_HOURS[found["zone"]] * HOUR if found["zone"] else nan
    if found["sign"]:
        offset = int(found["hours"]) * HOUR + int(found["minutes"] or 0) * 60
        offset *= -1 if found["sign"] == "-" else 1
    return Moment(*days, hour * HOUR + minute * 60 + second, offset)


@lru_cache(maxsize=4096)
def _days(text: str) -> tuple[float, float]:
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1:
        numbers = [text[:4], text[4:6], text[6:]]
    if len(numbers) == 2:
        name = re.findall(r"[a-z]{3,}", fold(re.sub(r"\d+(?:st|nd|rd|th)?", " ", text)))
        stems = [stem for stem in _MONTH_OF if name and name[0].startswith(stem)]
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        days = _day(year, _MONTH_OF[max(stems, key=len)], day) if stems else nan
        return days, days
    if len(numbers[0]) == 4:
        return _day(*numbers), _day(*numbers)
    first, second, year = numbers
    return _day(year, second, first), _day(year, first, second)


def _day(year: str, month: str | int, day: str) -> float:
    full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    try:
        days = (date(full_year, int(month), int(day)) - date(1970, 1, 1)).days
    except ValueError:
        return nan
    return days if 1900 <= full_year <= 2200 else nan


def zone_offset(cell: str) -> float:
    """The seconds ahead of UTC that a cell such as CEST or UTC+01:00 stands for; or NaN."""
    found = _single(f"00:00 {cell.lower()}") if cell[:1].isalpha() or ":" in cell else None
    return nan if found is None else found.offset


def counted_moment(cell: str) -> Moment:
    """A spreadsheet's day number, or Unix time in seconds or finer."""
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return Moment()
    if 30_000 < number < 80_000:
        # Spreadsheets count days from 30 December 1899, often to five decimals only.
        day, second = divmod(round((number - 25_569) * 1440) * 60, DAY)
        return Moment(day, day, second)
    for scale in (1, 1e3, 1e6, 1e9):
        if 6e8 < number / scale < 4e9:
            day, second = divmod(round(number / scale), DAY)
            return Moment(day, day, second, 0)
    return Moment()


@dataclass(frozen=True)
class Moments:
    """The moments of many cells, as arrays."""

    day: FloatArray
    second: FloatArray
    offset: FloatArray
    until: FloatArray
    days_later: FloatArray


def read_moments(
    cells: Sequence[str], day_first: bool | None, source: str, notes: list[str]
) -> Moments:
    """Parse the different cells of a column, settling the order of day and month for them all."""
    parsed = [moment(cell) for cell in cells]
    is_told = [m.has_date or m.has_time for m in parsed[:100]]
    if not any(is_told) or 2 * sum(is_told) < len(is_told) - 2:
        parsed = [counted_moment(cell) for cell in cells]
    table = np.array(parsed, float).reshape(-1, len(Moment._fields))
    by_day, by_month, second, offset, until, days_later = table.T
    if len(np.unique(offset[offset <= 0])) > 4:  # no zone has so many: 00:15-00:30 is a range
        offset, until = np.full(len(offset), nan), np.where(np.isnan(offset), until, -offset)
    if day_first is None:
        day_first = _is_day_first(cells, by_day, by_month, source, notes)
    return Moments(by_day if day_first else by_month, second, offset, until, days_later)


def _is_day_first(
    cells: Sequence[str], by_day: FloatArray, by_month: FloatArray, source: str, notes: list[str]
) -> bool:
    misfits = np.isnan(by_day).sum() - np.isnan(by_month).sum()
    differing = np.flatnonzero(np.abs(by_day - by_month) > 0)
    if misfits or not differing.size:
        return bool(misfits <= 0)
    example = cells[int(differing[0])].split()[0]
    if re.match(r"\d\d?\.", example):  # nobody puts the month first with dots
        return True
    day_run, month_run = (
        np.nanmax(days) - np.nanmin(days) < len(np.unique(days[~np.isnan(days)]))
        for days in (by_day, by_month)
    )
    if day_run == month_run:
        raise InputError(
            f"{source}: dates such as {example} fit both day-first and month-first. "
            f"Pass {remedy('day_first', True, False)}."
        )
    order = "day" if day_run else "month"
    notes.append(
        f"Dates such as {example} are read {order} first, as only then do the days follow each "
        f"other. If not, pass {remedy('day_first', not day_run)}."
    )
    return bool(day_run)


def spell(seconds: float) -> str:
    """A time on some clock, for a message."""
    return str(np.datetime64(int(seconds), "s"))[:16].replace("T", " ")
