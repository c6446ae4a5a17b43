"""Finds the columns of a table that tell the time, and reads them as one stamp a row."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.arrays import BoolArray
from ...core.errors import InputError
from ..values import vocabulary as words
from ..values.cells import Codes, Column, combinations
from ..values.channels import Stamps
from ..values.dates import DAY, HOUR, Moments, counted_moment, moment, read_moments, zone_offset
from ..values.options import ReadOptions
from ..values.remedies import remedy
from ..values.vocabulary import fold, is_only, meaning, says
from .stamps import (
    add_second_clock,
    add_stated_zone,
    counted_times,
    holds_zones,
    is_end,
    stamps_from,
    stated_offset,
    whole_count,
)
from .table import Table

type _Kind = Literal["stamp", "date", "clock", "count"]

_FEWEST_TIMES = 23


@dataclass(frozen=True)
class RowTimes:
    """The stamp of each row of a table."""

    stamps: Stamps
    codes: Codes
    is_valid: BoolArray
    """For each stamp, whether it could be read."""
    columns: list[Column]
    """The columns that gave the stamps."""
    spent: list[Column]
    """Every column about time, none of which holds readings."""


def kind_of(column: Column, is_named: bool = False) -> _Kind | None:
    """Whether a column holds full stamps, dates, times of day or numbered intervals."""
    cells, header = column.sample, column.header
    if column.is_numeric:
        if not is_named and (meaning(header).unit or meaning(header).is_foreign):
            return None
        if (
            is_named
            or not header
            or any(says(w, header) for w in (words.TIME, words.START, words.END))
        ):
            if _most([moment(cell).has_date for cell in cells]):
                return "stamp" if max(map(len, cells)) > 8 else "date"
            if _most([counted_moment(cell).has_date for cell in cells]):
                return "stamp" if any(counted_moment(c).second for c in cells) else "date"
        is_reading = meaning(header).flow or meaning(header).is_value
        is_count = is_named or (says(words.COUNT, header) and not is_reading)
        is_whole = is_count and _most([whole_count(cell) >= 0 for cell in cells])
        return "count" if is_whole and len(column.coded[0]) > 2 else None
    moments = [moment(cell) for cell in cells]
    if _most([m.has_date for m in moments]):
        later = [moment(cell) for cell in column.coded[0][:50]]
        times = {m.second for m in (*moments, *later) if m.has_time}
        return "stamp" if len(times) > 1 else "date"
    if _most([m.has_time for m in moments]):
        return "clock" if len(column.coded[0]) > 1 else None
    return None


def _most(truths: list[bool]) -> bool:
    return 2 * sum(truths) > len(truths)


def read_times(table: Table, options: ReadOptions, notes: list[str]) -> RowTimes:
    named = [table.named(name) for name in options.time_columns]
    parts = _date_parts(table)
    kinds: dict[Column, _Kind] = {
        c: kind for c in table.shown if c not in parts and (kind := kind_of(c, c in named))
    }
    hidden = {c: clock for c in table.shown if (clock := _disguised_clock(c, c in named))}
    spent = [*kinds, *parts, *hidden]
    kinds = {column: kind for column, kind in kinds.items() if column not in hidden}
    if named and not set(named) & set(parts):
        kinds = {column: kind for column, kind in kinds.items() if column in named}
    kinds |= {clock: "clock" for column, clock in hidden.items() if not named or column in named}
    is_undated = not {"stamp", "date"} & set(kinds.values())
    is_typical = is_undated and len(parts) == 2 and is_only(words.MONTH, parts[0].header)
    if is_typical:
        kinds[_in_some_year(parts, notes)] = "date"
    elif is_undated and len(parts) == 3:
        kinds[_joined("{}-{}-{}", parts)] = "date"
    minutes = [c for c in table.columns if is_only(words.MINUTE, c.header) and c.is_numeric]
    hours = [column for column, kind in kinds.items() if kind == "count"]
    if minutes and hours:
        spent += minutes
        kinds[_joined("{}:{:0>2}", [hours[0], minutes[0]])] = "clock"
    if list(kinds.values()) == ["clock"] and (dates := _headings(next(iter(kinds)))):
        kinds[dates] = "date"
    start, end = _start_and_end(kinds, table)
    zones = [c for c in table.columns if c not in spent and holds_zones(c)][:1]
    others = [c for c in kinds if kinds[c] == "stamp" and c not in (*start, *end) and not is_end(c)]
    twins = others[:1] if len(start) == 1 else []
    if len(start) == 2:
        start[0] = _filled_down(*start)
    codes, labels = combinations([*start, *end, *twins, *zones])
    said: list[Moments] = []
    for column, label in zip([*start, *end, *twins], labels, strict=False):
        if kinds.get(column) == "count":
            said.append(counted_times(column, label, ~np.isnan(said[0].day), table))
        else:
            moments = read_moments(column.coded[0], options.day_first, table.source, notes)
            said.append(Moments(*(array[label] for array in vars(moments).values())))
    twin = said.pop() if twins else None
    stamps, is_valid = stamps_from(table, start, said[: len(start)], said[len(start) :], notes)
    for column in zones:
        stated = np.array([zone_offset(cell) for cell in column.coded[0]])[labels[-1]]
        stamps.offset = np.where(np.isnan(stamps.offset), stated, stamps.offset)
    add_stated_zone(stamps, table.titles, notes)
    if twin and np.isnan(twin.offset).all():
        other = twin.day * DAY + np.nan_to_num(twin.second)
        if add_second_clock(stamps, other, is_valid, options.timezone):
            notes.append(f'"{stamps.label}" is in UTC, and "{twins[0].header}" in local time.')
    stamps.is_standard_time = is_typical
    stamps.wall -= stamps.wall % HOUR * table.is_sampled
    if kinds.get(start[-1]) == "count" and np.nanmin(said[1].second) > 0:
        stamps.marks = "start" if says(words.START, start[-1].header) else "end"
        stamps.wall -= int(np.nanmin(said[1].second)) * (stamps.marks == "start")
    return RowTimes(stamps, codes, is_valid, start, [*spent, *zones])


def _disguised_clock(column: Column, is_named: bool) -> Column | None:
    """Times of day that look like numbers, as times: 17.30, or a spreadsheet's share of a day."""
    header, sense = column.header, meaning(column.header)
    about_time = any(says(w, header) for w in (words.TIME, words.COUNT, words.START, words.END))
    is_reading = sense.unit or sense.flow or sense.is_value or sense.is_foreign
    if not (is_named or (about_time and not is_reading)) or not column.sample:
        return None
    for minutes_of in (_dotted_minutes, _share_of_day_minutes):
        if any(minutes_of(cell) is None for cell in column.sample):
            continue
        labels, codes = column.coded
        minutes = [minutes_of(label) for label in labels]
        known = {minute for minute in minutes if minute is not None}
        # In decimal hours, half past is .5 and never .3.
        is_sure = minutes_of is not _dotted_minutes or any(minute % 60 == 30 for minute in known)
        if is_sure and len(known) >= _FEWEST_TIMES:
            times = ["" if at is None else f"{at // 60}:{at % 60:02}" for at in minutes]
            return Column.of(header, times, codes)
    return None


def _dotted_minutes(cell: str) -> int | None:
    found = re.fullmatch(r"([01]?\d|2[0-4])(?:\.([0-5][05]?))?", cell)
    return int(found[1]) * 60 + int(f"{found[2] or '':0<2}") if found else None


def _share_of_day_minutes(cell: str) -> int | None:
    if not re.fullmatch(r"1|0(?:[.,]\d+(?:e0)?)?", cell):
        return None
    minutes = float(cell.replace(",", ".")) * 24 * 60
    return round(minutes) if abs(minutes - 5 * round(minutes / 5)) < 0.1 else None


def _date_parts(table: Table) -> list[Column]:
    """Columns of the year, month and day, in that order."""
    parts = [
        next((c for c in table.columns if is_only(part, c.header) and c.is_numeric), None)
        for part in (words.YEAR, words.MONTH, words.DAY)
    ]
    return [c for c in parts if c and all(cell.isdecimal() and len(cell) < 5 for cell in c.sample)]


def _in_some_year(parts: list[Column], notes: list[str]) -> Column:
    """The dates of a typical year, which has months and days only."""
    dates = _joined("2018-{}-{}", parts)
    if any(re.fullmatch("2018-0?2-29", date) for date in dates.coded[0]):
        dates = _joined("2024-{}-{}", parts)
    notes.append("The dates name no year: they are read as a typical one that starts on a Monday.")
    return dates


def _joined(pattern: str, columns: list[Column]) -> Column:
    codes, parts = combinations(columns)
    labels = [[c.coded[0][at] for at in part] for c, part in zip(columns, parts, strict=True)]
    texts = [pattern.format(*cells) for cells in zip(*labels, strict=True)]
    return Column.of(", ".join(column.header for column in columns), texts, codes)


def _filled_down(dates: Column, times: Column) -> Column:
    """Some reports give the date only in the first row of each day."""
    labels, codes = dates.coded
    if "" not in labels:
        return dates
    is_blank = codes == labels.index("")
    has_time = np.array([label[:1].isdigit() for label in times.coded[0]])[times.coded[1]]
    if (is_blank & has_time).mean() < 0.5:
        return dates
    last = np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(codes))))
    return Column.of(dates.header, labels, np.where(has_time, codes[last], codes))


def _headings(times: Column) -> Column | None:
    """Others put the date in the column of times, as a heading above each day."""
    labels, codes = times.coded
    is_date = np.array([moment(label).has_date for label in labels])[codes]
    if not is_date.any():
        return None
    last = np.maximum.accumulate(np.where(is_date, np.arange(len(codes)), 0))
    return Column.of(
        "date", [cell if moment(cell).has_date else "" for cell in labels], codes[last]
    )


def _start_and_end(kinds: dict[Column, _Kind], table: Table) -> tuple[list[Column], list[Column]]:
    """The columns of the stamp, and those of the interval's end if the table gives both."""

    def of(*wanted: _Kind) -> list[Column]:
        found = [column for kind in wanted for column in kinds if kinds[column] == kind]
        # Starts come first; then UTC, which has no hour that repeats; then the most detailed.
        return sorted(
            found,
            key=lambda c: (
                is_end(c),
                wanted.index(kinds[c]),
                not says(words.START, c.header),
                np.isnan(stated_offset(c.header)),
                "local" in fold(c.header) or "lokal" in fold(c.header),
                -round(np.log2(len(c.coded[0])) / 3),
            ),
        )

    stamps, dates, clocks = of("stamp"), of("date"), of("clock") or of("count")
    if stamps and dates and clocks and len(stamps[0].coded[0]) <= 2 * len(dates[0].coded[0]):
        stamps = []  # such as the time at which each day was sent
    if stamps:
        start, others = stamps[:1], stamps[1:] + of("clock")
    elif dates and clocks:
        start, others = [dates[0], clocks[0]], of("clock")[1:]
    elif dates and len(dates[0].coded[1]) >= _FEWEST_TIMES * len(dates[0].coded[0]):
        raise InputError(
            f'{table.source}: "{table.label(dates[0])}" has many rows for each date, but no column '
            "holds times of day such as 17:30. Tariffs need readings every 5 to 60 minutes: write "
            f"the times so, or name the date and time with {remedy('time_columns', 'NAME')}."
        )
    elif dates:
        raise InputError(
            f'{table.source}: "{table.label(dates[0])}" has dates but no times of day, so these '
            "are daily or monthly figures. Tariffs need readings every 5 to 60 minutes: export "
            f"those, or name the date and time with {remedy('time_columns', 'NAME')}."
        )
    else:
        raise InputError(
            f"{table.source}: no column holds dates. Name it with {remedy('time_columns', 'NAME')}."
        )
    if len(stamps) == 2 and not any(column.header for column in stamps):
        return start, stamps[1:]
    ends = [] if is_end(start[-1]) else [column for column in others if is_end(column)]
    is_stated = ~np.isnan([stated_offset(column.header) for column in (start[-1], *ends)])
    ends = [
        end for end, own in zip(ends, is_stated[1:], strict=True) if own == is_stated[0]
    ] or ends
    return start, ends[:1]
