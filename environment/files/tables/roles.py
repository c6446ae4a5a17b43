"""Tells the columns of figures from those that say whose a row is, and of what kind."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray
from ..values import vocabulary as words
from ..values.cells import Codes, Column, combinations, narrow
from ..values.channels import Findings, Quantity
from ..values.options import ReadOptions
from ..values.vocabulary import fold, meaning, says
from .sections import directions, fuels_spelt_out, written_out
from .table import Table
from .time_columns import RowTimes

_MOST_KINDS, _MOST_FUELS = 200, 8


@dataclass(frozen=True)
class Group:
    """The rows of one customer that are of one kind."""

    customer: str | None
    kind: tuple[str, ...]
    rows: Codes | slice


class Roles(NamedTuple):
    others: list[Column]
    """The columns that tell neither the time nor a row's kind."""
    figures: list[Column]
    groups: list[Group]


def sort_columns(
    table: Table,
    times: RowTimes,
    is_reading: BoolArray,
    quantity: Quantity,
    options: ReadOptions,
    findings: Findings,
) -> Roles:
    others = [column for column in table.shown if column not in times.spent]
    named = table.named(options.customer_column) if options.customer_column else None
    others = [column if column is named else fuels_spelt_out(column) for column in others]
    kinds = [c for c in others if c is not named and _tells_kind(c, quantity, options)]
    others = [column for column in others if column not in kinds]
    is_long = bool(is_reading.sum() > 1.4 * times.is_valid.sum())
    figures = [c for c in others if c is not named and c.is_numeric and not _is_label(c, is_long)]
    labels = [column for column in others if column.sample and column not in figures]
    kinds = [written_out(column, is_reading) for column in kinds]
    customer = named or _customer_column(labels, kinds, times, is_reading, quantity, findings)
    customer = customer and written_out(customer, is_reading)
    kinds = [column for column in kinds if not _describes_customers(column, customer)]
    is_one = customer is None or _different(customer) == 1
    if is_long and is_one and len(figures) == 1 and all(_different(c) == 1 for c in kinds):
        kinds += filter(None, [directions(table, figures[0], times.codes, is_reading)])
    figures += [c for name in options.columns if (c := table.find(name)) and c not in figures]
    return Roles(others, figures, list(_groups(customer, kinds, is_reading)))


def _tells_kind(column: Column, quantity: Quantity, options: ReadOptions) -> bool:
    """Whether the cells say what a row's value is: its direction, rate band or unit."""
    if column.is_numeric or not column.sample or len(labels := column.coded[0]) > _MOST_KINDS:
        return False
    asked = {*options.columns, *options.export_columns, *options.generation_columns}
    if asked & set(labels):
        return True
    if quantity == "price":
        senses = [meaning(label) for label in column.sample]
        is_told = any(m.unit or (m.flow in ("import", "export") and not m.rest) for m in senses)
        return is_told or any("sequence" in fold(c) or fold(c) == "lmp" for c in labels)
    header = column.header
    if _tells_fuel(column):
        return True
    is_other = any(says(w, header) for w in (words.REMARK, words.CUSTOMER, words.METER))
    if is_other and not says(words.KIND, header):
        return False
    senses = [meaning(label) for label in labels if label != header]
    senses = [sense for sense in senses if sense.rest.count(" ") < 5]  # longer ones are prose
    known = sum(
        bool(m.flow or m.unit or m.is_foreign or (m.is_band and not m.rest)) for m in senses
    )
    unknown = sum(bool(m.rest and not (m.flow or m.unit or m.is_foreign)) for m in senses)
    return known > (0 if says(words.KIND, header) else unknown)


def _tells_fuel(column: Column) -> bool:
    """Whether some rows are of gas, rather than of homes that heat with it."""
    is_about_homes = says(words.APPLIANCE, column.header) or says(words.GROUP, column.header)
    labels = column.coded[0]
    return not is_about_homes and len(labels) <= _MOST_FUELS and any(map(words.names_fuel, labels))


def _describes_customers(column: Column, customer: Column | None) -> bool:
    """A word such as "solar" that sorts customers into groups says nothing of the readings."""
    if customer is None or _different(customer) < 2 or _tells_fuel(column):
        return False
    senses = [meaning(label) for label in column.coded[0] if label not in ("", column.header)]
    if all(sense.unit or (sense.flow and not sense.rest) for sense in senses):
        return False
    return len(combinations([customer, column])[1][0]) == len(customer.coded[0])


def _is_label(column: Column, is_long: bool) -> bool:
    """Whether a column of numbers names things, or numbers the rows, rather than measures."""
    cells, header, sense = column.sample, column.header, meaning(column.header)
    if sense.unit or sense.flow or not all(cell.isdecimal() for cell in cells):
        return False
    is_named = any(says(w, header) for w in (words.CUSTOMER, words.METER, words.KIND))
    # With a row for each time, "house" in whole watts is a home, unless it never changes.
    if (
        is_named
        and not sense.is_value
        and (is_long or (len(set(cells)) == 1 and int(cells[0]) > 0))
    ):
        return True
    is_count = len(cells) > 2 and bool((np.diff([float(cell) for cell in cells]) == 1).all())
    return (is_count and float(cells[0]) <= 1) or min(map(len, cells)) > 11


def _customer_column(
    columns: list[Column],
    kinds: list[Column],
    times: RowTimes,
    is_reading: BoolArray,
    quantity: Quantity,
    findings: Findings,
) -> Column | None:
    rows = int(is_reading.sum())
    labels = [
        column
        for column in columns
        if not any(says(w, column.header) for w in (words.REMARK, words.KIND))
        and len(column.coded[0]) <= max(1, rows / 2)
    ]
    customers = [column for column in labels if says(words.CUSTOMER, column.header)]
    best = max(customers, key=_different, default=None)
    if best and _different(best) > 1:
        return best
    # A new meter at the same home is not a new customer, so other columns count only if needed.
    if rows <= 1.4 * times.is_valid.sum():
        return best
    stamps = Column.of("", [str(code) for code in range(len(times.is_valid))], times.codes)
    if rows > 1.4 * len(combinations([stamps, *kinds])[1][0]):
        for column in sorted(labels, key=lambda c: not says(words.METER, c.header)):
            # Two unknown labels may well be imports and exports.
            is_likely = says(words.METER, column.header) or _different(column) > 2
            is_likely |= quantity == "price"  # bidding zones
            if is_likely and len(combinations([stamps, column, *kinds])[1][0]) > 0.9 * rows:
                if quantity != "price":
                    findings.notes.append(f'Each value of "{column.header}" is read as a customer.')
                return column
    return best


def _different(column: Column) -> int:
    return len(set(column.coded[0]) - {"", column.header})


def _groups(customer: Column | None, kinds: list[Column], keep: BoolArray) -> Iterator[Group]:
    columns = [customer, *kinds] if customer else kinds
    if not columns:
        if keep.any():
            yield Group(None, (), _as_slice(np.flatnonzero(keep)))
        return
    codes, parts = combinations(columns)
    pieces: dict[int, list[Codes]] = {}
    # A million rows at a time: sorting a long table at once would double the memory it needs.
    for start in range(0, len(codes), 1 << 20):
        rows = start + np.flatnonzero(keep[start : start + (1 << 20)])
        rows = narrow(rows[np.argsort(codes[rows], kind="stable")], len(codes))
        for piece in np.split(rows, np.flatnonzero(np.diff(codes[rows])) + 1) if rows.size else ():
            pieces.setdefault(int(codes[piece[0]]), []).append(piece)
    for code in sorted(pieces):
        cells = [column.coded[0][part[code]] for column, part in zip(columns, parts, strict=True)]
        name = cells.pop(0) if customer else None
        yield Group(name, tuple(cells), _as_slice(np.concatenate(pieces.pop(code))))


def _as_slice(rows: Codes) -> Codes | slice:
    strides = np.diff(rows)
    if strides.size and (strides == strides[0]).all():
        return slice(int(rows[0]), int(rows[-1]) + 1, int(strides[0]))
    return rows
