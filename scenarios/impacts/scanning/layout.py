"""Which columns of a table hold the customer, the time and the readings."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

import numpy as np

from ....environment.core.errors import InputError
from ....environment.core.wording import in_quotes
from ....environment.files import ReadOptions
from ....environment.files.formats.opening import read_channels
from ....environment.files.values import vocabulary as words
from ....environment.files.values.cells import MISSING, is_number, tidy
from ....environment.files.values.channels import Channel, Findings
from ....environment.files.values.dates import counted_moment, moment
from ....environment.files.values.options import Unit
from ....environment.files.values.vocabulary import fold, meaning, says

_TRIED_COLUMNS = 40
ABOUT_ZONE = re.compile(r"(?i)(?<![a-z])(utc|gmt|ces?t|tz|offset|time.?zone)(?![a-z])")


@dataclass(frozen=True)
class Figures:
    """A column of readings."""

    column: int
    header: str
    customer: str | None
    """In a wide table."""
    flow: str
    unit: Unit | None


@dataclass(frozen=True)
class Layout:
    """A table that is plain enough to be read in pieces: long, wide, or of one meter."""

    time: tuple[int, ...]
    """The stamp, or its date and its time of day."""
    time_header: str
    customer: int | None
    figures: tuple[Figures, ...]
    notes: tuple[str, ...]

    @property
    def columns(self) -> list[int]:
        ids = [] if self.customer is None else [self.customer]
        return [*ids, *self.time, *(each.column for each in self.figures)]

    def by_customer(self) -> dict[str | None, list[Figures]]:
        found: dict[str | None, list[Figures]] = {}
        for each in self.figures:
            found.setdefault(each.customer, []).append(each)
        return found

    def of(self, figures: Sequence[Figures]) -> Self:
        return replace(self, figures=tuple(figures))


def layout_of(
    headers: Sequence[str], samples: Sequence[Sequence[str]], options: ReadOptions
) -> Layout | None:
    """From each column's first cells. None if only the full reader can make sense of the table."""
    cells = [[c for c in map(tidy, column) if c.lower() not in MISSING] for column in samples]
    if not (time := _time_columns(headers, cells, options)):
        return None
    others = [at for at in range(len(headers)) if at not in time[1]]
    customer = _customer_column(headers, cells, others, options)
    if options.customer_column and customer is None:
        return None
    others = [at for at in others if at != customer]
    if len(others) <= _TRIED_COLUMNS and any(ABOUT_ZONE.search(headers[at]) for at in others):
        return None
    texts = [at for at in others if cells[at] and not any(map(is_number, cells[at]))]
    if any(_tells_kind(headers[at], cells[at]) for at in texts):
        return None
    # Among homes, a column of text is a bad meter. Beside one meter's columns, it is a label.
    senses = (meaning(headers[at]) for at in others)
    is_one_meter = len(others) <= 3 and any(s.flow or s.unit or s.is_value for s in senses)
    is_wide = customer is None and not is_one_meter
    labels = {at for at in texts if not is_wide or says(words.REMARK, headers[at])}
    labels -= {at for at in labels if meaning(headers[at]).unit}
    offered = tuple((at, headers[at]) for at in others if at not in labels and headers[at])
    figures = _figures(offered, options)  # pyright: ignore[reportArgumentType]
    if not figures or (customer is not None and any(each.customer for each in figures)):
        return None
    read = {each.column for each in figures}
    unread = [headers[at] for at in others if at not in read and headers[at]]
    notes = (f"Not read: {in_quotes(unread)}.",) if unread else ()
    return Layout(time[0], ", ".join(headers[at] for at in time[0]), customer, figures, notes)


def _find(name: str, headers: Sequence[str]) -> int | None:
    for same in (str.strip, fold):
        if (at := next((i for i, h in enumerate(headers) if same(h) == same(name)), -1)) >= 0:
            return at
    return int(name) - 1 if name.isdecimal() and 0 < int(name) <= len(headers) else None


def _time_kind(header: str, cells: Sequence[str]) -> str | None:
    if not cells or (is_number(cells[0]) and not re.fullmatch(r"\d{5,}(\.\d+)?", cells[0])):
        return None
    is_count = is_number(cells[0])
    if is_count and not says(words.TIME, header):
        return None
    found = [m if (m := moment(c)).has_date or m.has_time else counted_moment(c) for c in cells]
    dates, times = (sum(getattr(m, part) for m in found) for part in ("has_date", "has_time"))
    if 2 * max(dates, times) <= len(cells):
        return None
    return "stamp" if dates and times else "date" if dates else "clock"


def _time_columns(
    headers: Sequence[str], cells: Sequence[Sequence[str]], options: ReadOptions
) -> tuple[tuple[int, ...], set[int]] | None:
    """The columns that give the stamps, and all that are about time."""
    kinds = {at: kind for at, h in enumerate(headers) if (kind := _time_kind(h, cells[at]))}
    if options.time_columns:
        named = [_find(name, headers) for name in options.time_columns]
        is_plain = len(named) <= 2 and all(at in kinds for at in named)
        return (tuple(at or 0 for at in named), set(kinds)) if is_plain else None

    def of(kind: str) -> list[int]:
        found = [at for at in kinds if kinds[at] == kind]
        for is_better in (
            lambda header: not says(words.END, header),
            lambda header: says(words.START, header),
            lambda header: "utc" in fold(header),
            lambda header: fold(header) == "time",
        ):
            found = [at for at in found if is_better(headers[at])] or found
        return found

    stamps, dates, clocks = of("stamp"), of("date"), of("clock")
    if len(stamps) == 1 and not clocks:
        return (stamps[0],), set(kinds)
    if len(dates) == len(clocks) == 1 and not stamps:
        return (dates[0], clocks[0]), set(kinds)
    return None


def _customer_column(
    headers: Sequence[str], cells: Sequence[Sequence[str]], others: list[int], options: ReadOptions
) -> int | None:
    if options.customer_column:
        return _find(options.customer_column, headers)
    if exact := [at for at in others if headers[at].lower() == "customer"]:
        return exact[0]
    if len(others) > _TRIED_COLUMNS:
        return None
    senses = {at: meaning(headers[at]) for at in others}
    if not any(sense.flow or sense.unit or sense.is_value for sense in senses.values()):
        return None  # "house" is then a home among homes
    ids = [
        at
        for at, sense in senses.items()
        if not (sense.flow or sense.unit or sense.is_value or re.search(r"\d", headers[at]))
        and not any(says(kind, headers[at]) for kind in (words.KIND, words.REMARK))
        and not any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", cell) for cell in cells[at])
    ]
    ranked = [at for kind in (words.CUSTOMER, words.METER) for at in ids if says(kind, headers[at])]
    return ranked[0] if ranked else None


def _tells_kind(header: str, cells: Sequence[str]) -> bool:
    """Whether a column of text says what a row's value is: its direction, unit or fuel."""
    if says(words.CUSTOMER, header) or says(words.REMARK, header):
        return False
    senses = map(meaning, cells)
    return any(
        sense.unit or sense.is_foreign or (sense.flow and not sense.rest) for sense in senses
    )


@lru_cache(maxsize=8)
def _figures(offered: tuple[tuple[int, str], ...], options: ReadOptions) -> tuple[Figures, ...]:
    """What the meter reader makes of these headers."""
    is_told = options.columns or options.export_columns or options.generation_columns
    if len(offered) > _TRIED_COLUMNS and not is_told:
        first = _figures(offered[:_TRIED_COLUMNS], options)  # pyright: ignore[reportArgumentType]
        if len(first) == _TRIED_COLUMNS and all(
            (each.customer, each.flow, each.unit) == (each.header, "import", options.unit)
            for each in first
        ):  # a column for each home: no need to weigh thousands of names
            homes = (pair for pair in offered if pair[1].lower() not in ("total", "sum", "mean"))
            return tuple(Figures(at, name, name, "import", options.unit) for at, name in homes)
    columns = {header: at for at, header in offered}
    asked = {
        key: tuple(next((h for at, h in offered if str(at + 1) == name), name) for name in names)
        for key in ("columns", "export_columns", "generation_columns")
        if (names := getattr(options, key))
    }
    try:
        channels = _channels(list(columns), ReadOptions.model_validate(asked))
    except InputError:
        return ()
    figures = {
        (channel.customer, flow): Figures(
            columns[channel.label],
            channel.label,
            channel.customer,
            flow,
            options.unit or channel.unit,
        )
        for channel in channels
        if channel.label in columns
        for flow in [channel.flow if channel.flow in ("export", "generation") else "import"]
    }
    # Otherwise some flow has several columns, such as day and night, which the full reader adds.
    is_plain = len(figures) == len(channels) and len(columns) == len(offered)
    return tuple(figures.values()) if is_plain else ()


def _channels(headers: list[str], options: ReadOptions) -> list[Channel]:
    """Read a made-up day under these headers."""
    values = np.random.default_rng(0).integers(1001, 9999, (24, len(headers))) / 10_000
    with TemporaryDirectory() as folder:
        path = Path(folder, "headers.csv")
        with path.open("w", encoding="utf-8", newline="") as file:
            rows = ([f"2021-06-01 {hour:02}:00", *row] for hour, row in enumerate(values.tolist()))
            csv.writer(file).writerows([["time", *headers], *rows])
        return read_channels(path, "meter", options, Findings())
