"""A table of cells, and where its header lies among title rows."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Self

import pyarrow as pa

from ...core.errors import InputError, suggest
from ..values import limits
from ..values.cells import Column, is_number, tidy
from ..values.dates import counted_moment, moment
from ..values.remedies import remedy
from ..values.vocabulary import DAY, MONTH, YEAR, fold, is_only, meaning

type Row = Sequence[str]

HEAD_ROWS = 200
"""The header is looked for within this many rows."""


@dataclass(eq=False)
class Table:
    """Named columns of equal length."""

    source: str
    columns: list[Column]
    titles: list[str] = field(default_factory=list)
    """The cells above the header."""
    first_line: int = 1
    rows: int = 0
    lines: Sequence[int] | None = None
    """The line of each row, if rows do not simply follow `first_line`."""
    separator: str | None = None
    zone: str | None = None
    overlong: list[int] = field(default_factory=list)
    """Rows with numbers beyond the last column."""
    hidden: list[Column] = field(default_factory=list)
    """Columns that only repeat others."""
    is_sampled: bool = False
    """Whether each stamp is some minutes into the hour that it stands for."""

    @property
    def shown(self) -> list[Column]:
        return [column for column in self.columns if column not in self.hidden]

    @classmethod
    def under(cls, head: Sequence[Row], body: int, source: str) -> Self:
        """An empty table with the header that `head` has above its row `body`."""
        above = [[tidy(cell) for cell in row] for row in head[:body]]
        above = [row for row in above if any(row) and not row[0].startswith("```")]
        widths = Counter(len(row) for row in head[body:] if any(row))
        width = widths.most_common(1)[0][0] if widths else 0
        names = above.pop() if above and _is_header(above[-1], width) else []
        while above and names and _needs_row_above(names, above[-1]):
            names = _joined(above.pop(), names)
        columns = [Column(name) for name in [*names, *[""] * (width - len(names))]]
        titles = [cell for row in above for cell in row if cell]
        return cls(source, columns, titles[: limits.TITLES], body + 1)

    def place(self, row: int) -> str:
        return f"{self.source}:{self.first_line + row if self.lines is None else self.lines[row]}"

    def label(self, column: Column) -> str:
        if column.header or column not in self.columns:
            return column.header
        return f"column {self.columns.index(column) + 1}"

    def find(self, name: str) -> Column | None:
        """The column with this name, or else with this number from 1."""
        for same in (str.strip, fold):
            for column in self.columns:
                if same(name) and same(name) in (same(column.header), same(column.name)):
                    return column
        if name.isdecimal() and 0 < int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        return None

    def named(self, name: str) -> Column:
        if column := self.find(name):
            return column
        headers = (column.header for column in self.columns if column.header)
        raise InputError(f'{self.source}: no column "{name}". {suggest(name, headers)}')

    def add_rows(self, rows: Sequence[Row]) -> None:
        width = len(self.columns)
        self.overlong += [
            self.rows + at
            for at, row in enumerate(rows)
            if len(row) > width and any(is_number(tidy(cell)) for cell in row[width:])
        ]
        cells = zip_longest(*(row[:width] for row in rows), fillvalue="")
        for column, texts in zip_longest(self.columns, cells, fillvalue=None):
            if column is not None:
                column.add_texts(pa.array(texts or [""] * len(rows), pa.string()))
        self.count_rows(len(rows))

    def refuse_overlong(self) -> None:
        """Decimal commas between commas would be read as whole numbers."""
        last = self.columns[-1]
        is_split = self.separator == "," and self.columns[0].header and not last.header
        if self.overlong or (is_split and last.sample and all(map(str.isdecimal, last.sample))):
            raise InputError(
                f"{self.place(self.overlong[0] if self.overlong else 0)}: the row has more numbers "
                "than the header has names. If commas both separate fields and mark decimals, save "
                "the file with semicolons."
            )

    def count_rows(self, rows: int) -> None:
        self.rows += rows
        limits.check(self.source, self.rows, limits.ROWS, "rows")
        limits.check(self.source, self.rows * len(self.columns), limits.VALUES, "cells")
        most = max((len(column.texts) for column in self.columns), default=0)
        limits.check(self.source, most, limits.LABELS, "different time stamps or labels")


def _is_header(row: Row, width: int) -> bool:
    return sum(map(bool, row)) > 1 or len(row) >= width


def _needs_row_above(names: Row, above: Row) -> bool:
    """Whether `names` is only a row of units, or repeats names under a row of groups."""
    if sum(map(bool, above)) < 2 and not (len(above) == len(names) and not above[0]):
        return False
    given = [name for name in names if name]
    senses = [meaning(name) for name in names[:50] if name]
    units = sum(bool(m.unit and not (m.flow or m.rest or m.is_value)) for m in senses)
    only_units = units > 0 and not any(m.flow for m in senses) and len(above) >= len(names) - 1
    is_pair = above[0].endswith(":") or any(moment(cell).has_date for cell in above[:20])
    spans = len(above) == len(names) and (len(set(given)) < len(given) or not names[0])
    return not is_pair and ((only_units and _names_columns(above, names)) or spans)


def _names_columns(above: Row, units: Row) -> bool:
    # Under a line such as "Customer,Smith", a header such as "time,kWh" stands alone.
    stamp = fold(units[0])
    return not re.search(r"time|dat|zeit|tijd|fecha", stamp) or any(
        meaning(cell).flow for cell in above[1:50] if not meaning(cell).rest
    )


def _joined(groups: Row, names: Row) -> list[str]:
    joined, group = [], ""
    for upper, lower in zip_longest(groups, names, fillvalue=""):
        group = upper or (group if lower else "")
        joined.append(f"{group} {lower}".strip())
    return joined


def _kind(cell: str) -> str:
    """d for a date, t for a time of day, c for a number that may be a date, n for other numbers."""
    if not cell:
        return " "
    found = moment(cell)
    if found.has_date or found.has_time:
        return "d" if found.has_date else "t"
    if not is_number(cell):
        return "a"
    return "c" if counted_moment(cell).has_date or re.fullmatch(r"(19|20)\d\d", cell) else "n"


def find_body(head: Sequence[Row]) -> tuple[int, int] | None:
    """The first row of readings in `head`, and how many rows look like readings."""
    if typical_year := _typical_year(head):
        return typical_year
    shapes = ["".join(_kind(tidy(cell)) for cell in _ends(row)) for row in head]
    votes = Counter(
        (at, kind)
        for shape in shapes
        if re.search("[nc].*[dc]|[dc].*[nc]|d.*d", shape)
        for at, kind in enumerate(shape)
        if kind in "dc"
    )
    votes = votes or Counter((s.index("d"), "d") for s in shapes if "d" in s and len(s) > 1)
    if not votes:
        return None
    at, kind = max(votes, key=lambda key: votes[key] * (30 if key[1] == "d" else 1))
    runs: list[list[int]] = [[]]
    for row, shape in enumerate(shapes):
        cell = shape[at : at + 1]
        if cell == kind or (runs[-1] and cell == " " and re.search("[tn]", shape)):
            runs[-1].append(row)
        elif shape.strip() and runs[-1]:
            runs.append([])
    longest = max(runs, key=len)
    # Title rows hold dates too, but in short runs and in another shape.
    first = next(
        run[0]
        for run in runs
        if run is longest
        or (run and shapes[run[0]] == shapes[longest[0]])
        or (len(run) > 2 and any("n" in shapes[row] for row in run))
    )
    while first > 1 and _is_damaged_reading(head[first - 1], head[first]):
        first -= 1
    return first, votes[at, kind]


def _typical_year(head: Sequence[Row]) -> tuple[int, int] | None:
    """Under a header with a month and a day but no year, no cell looks like a date."""
    for at, row in enumerate(head[:-1]):
        month, day, year = (
            any(is_only(part, cell) for cell in row[:8]) for part in (MONTH, DAY, YEAR)
        )
        if (
            month
            and day
            and not year
            and not any(moment(tidy(c)).has_date for c in head[at + 1][:8])
        ):
            return at + 1, len(head) - at
    return None


def _ends(row: Row) -> Iterable[str]:
    return row if len(row) <= 24 else [*row[:16], *row[-8:]]


def _is_damaged_reading(row: Row, reading: Row) -> bool:
    fractions = sum(bool(re.fullmatch(r"-?\d+[.,]\d+", cell.strip())) for cell in row)
    return len(row) == len(reading) and fractions > 0 and len(row) < 20


def no_readings(source: str) -> InputError:
    return InputError(
        f"{source}: found no rows with a date and a number in its first {HEAD_ROWS} lines. "
        'A series needs a value every 5 to 60 minutes, as in columns "time" and "import_kwh". '
        f"If they are there, pass {remedy('header_row', 'N')} or {remedy('separator', 'CHAR')}."
    )
