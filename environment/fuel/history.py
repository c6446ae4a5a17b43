"""A fuel's past prices, month by month, from a CSV file or a workbook."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np
from pydantic import PositiveFloat

from ..core.arrays import FloatArray
from ..core.errors import InputError
from ..core.settings import InputPath, Settings
from ..core.text import read_bytes
from ..core.wording import in_quotes
from ..files import ReadOptions
from ..files.values.remedies import as_scenario_keys

if TYPE_CHECKING:
    from ..files.tables.table import Table
    from ..files.values.cells import Column

MOST_BYTES = 16_000_000
MONTH = np.timedelta64(1, "M")

# A cell that names a month but no day: 2017-03, 2017M03, 03/2017, Mar 2017, Mar-17, 2017 Mar.
# 03.2017 and 201703 could be prices, so they count only at the start of a line.
_NAME = r"[^\W\d_]{3,12}\.?"
_MONTH_CELL = re.compile(
    r'(?:^|(?<=[;,\t|]))[ "]*(?:'
    rf"(?P<year_a>\d{{4}})(?:[-/M](?P<month_a>\d\d?)|[-/ ](?P<name_a>{_NAME}))"
    rf"|(?:(?P<month_b>\d\d?)[-/]|(?P<name_b>{_NAME})[-/ ])(?P<year_b>\d{{4}}|(?<=\D[-/ ])\d\d)"
    r')[ "]*(?=$|[;,\t|])'
    r'|^[ "]*(?:(?P<month_c>\d\d?)\.(?P<year_c>(?:19|20)\d\d)'
    r'|(?P<year_d>(?:19|20)\d\d)(?P<month_d>[01]\d))[ "]*(?=[;,\t|])',
    re.MULTILINE,
)


class HistoryFile(Settings):
    """Past prices: a column of dates or months, and one of prices."""

    file: InputPath
    """A CSV file or an xlsx workbook. Daily or weekly prices are averaged by month."""
    factor: PositiveFloat = 1
    """What its prices are multiplied by, to change their unit or currency."""
    read: ReadOptions = ReadOptions()
    """Overrides for what is guessed about `file`, such as `columns: Brent`."""


@dataclass(frozen=True, eq=False)
class PriceHistory:
    """Positive prices of consecutive months."""

    name: str
    months: np.ndarray
    """As `datetime64[M]`."""
    prices: FloatArray


def read_history(source: HistoryFile) -> PriceHistory:
    """Read a history. The same file gives the same object, so its fit is remembered."""
    return _history(source.model_dump_json(), read_bytes(source.file, MOST_BYTES))


@lru_cache(maxsize=8)
def _history(settings: str, content: bytes) -> PriceHistory:
    source = HistoryFile.model_validate_json(settings)
    table = _table(source, content)
    dates = _date_column(table, source.read)
    days = _days(table, dates, source.read)
    prices = _prices(table, _price_column(table, dates, source.read), days, source.read)
    rows = np.flatnonzero(~np.isnan(days) & ~np.isnan(prices))
    if not len(rows):
        raise InputError(f"{table.source}: no row has both a date and a price. Check the columns.")
    rows = rows[np.argsort(days[rows], kind="stable")]
    repeated = np.diff(days[rows]) == 0
    for at in np.flatnonzero(repeated & (np.diff(prices[rows]) != 0))[:1].tolist():
        raise InputError(
            f"{table.place(rows.item(at + 1))}: this date has another price at "
            f"{table.place(rows.item(at))}. Keep one price for each date."
        )
    rows = rows[np.append(True, ~repeated)]
    months, first, index = np.unique(_months(days[rows]), return_index=True, return_inverse=True)
    for at in np.flatnonzero(np.diff(months) > MONTH)[:1].tolist():
        start, end = months[at] + MONTH, months[at + 1] - MONTH
        raise InputError(
            f"{table.place(rows.item(first[at + 1]))}: there is no price for {start}"
            f"{f' to {end}' if end > start else ''}. Fill the gap, or keep one side of it."
        )
    means = np.bincount(index, prices[rows]) / np.bincount(index)
    return PriceHistory(table.source, months, source.factor * means)


def _table(source: HistoryFile, content: bytes) -> Table:
    from ..files.formats.small_tables import read_small_table

    no_rows = 'found no rows with a month and a price. Write them as in "2017-03,51.59".'
    with as_scenario_keys([]):
        return read_small_table(
            source.file, content, source.read, no_rows, partial(_MONTH_CELL.sub, _first_day)
        )


def _first_day(cell: re.Match[str]) -> str:
    """A month as a date, which the readers of series know in any language."""
    from ..files.values.dates import moment

    parts = {key.partition("_")[0]: value for key, value in cell.groupdict().items() if value}
    year = parts["year"]
    day = f"1 {parts['name']} {year}" if "name" in parts else f"{year}-{parts['month']}-01"
    return day if moment(day).has_date else cell[0]


def _months(days: FloatArray) -> np.ndarray:
    return days.astype(np.int64).astype("datetime64[D]").astype("datetime64[M]")


def _date_column(table: Table, options: ReadOptions) -> Column:
    from ..files.values.dates import counted_moment, moment

    if options.time_columns:
        return table.named(options.time_columns[0])
    for read in (moment, counted_moment):
        for column in table.columns:
            if 2 * sum(read(cell).has_date for cell in column.sample) > len(column.sample):
                return column
    raise InputError(f"{table.source}: no column holds dates. Write months as in 2017-03.")


def _days(table: Table, column: Column, options: ReadOptions) -> FloatArray:
    """Each row's date in days since 1970, or NaN. Day or month comes first, whichever fits more."""
    from ..files.values.dates import read_moments

    cells, codes = column.coded
    orders = (True, False) if options.day_first is None else (options.day_first,)
    readings = [read_moments(cells, order, table.source, []).day for order in orders]
    dated = [days[~np.isnan(days)] for days in readings]
    fits = [(len(days), len(np.unique(_months(days)))) for days in dated]
    if fits[0] == fits[-1] and not np.array_equal(dated[0], dated[-1]):
        raise InputError(
            f'{table.source}: its dates fit both day-first and month-first. Set "read.day_first".'
        )
    return readings[fits.index(max(fits))][codes]


def _price_column(table: Table, dates: Column, options: ReadOptions) -> Column:
    if options.columns:
        return table.named(options.columns[0])
    numeric = [each for each in table.columns if each is not dates and each.is_numeric]
    if len(numeric) == 1:
        return numeric[0]
    if not numeric:
        raise InputError(f"{table.source}: no column holds prices. Write them as plain numbers.")
    names = in_quotes(map(table.label, numeric), 8)
    raise InputError(f'{table.source}: {names} all hold numbers. Name one in "read.columns".')


def _prices(table: Table, column: Column, days: FloatArray, options: ReadOptions) -> FloatArray:
    """Each row's price, or NaN."""
    from ..files.values.cells import decimal_mark, grouped_example

    cells = column.written()
    mark, example = options.decimal or decimal_mark(cells), grouped_example(cells)
    if not mark and example and not (table.separator in (",", None) and "." in example):
        raise InputError(
            f"{table.source}: the mark in {example} may be a decimal mark or may group thousands. "
            'Set "read.decimal".'
        )
    prices, unreadable = column.numbers(mark or ".")
    dated = np.flatnonzero(~np.isnan(days))
    for row in (row for row in unreadable if not np.isnan(days[row])):
        raise InputError(f'{table.place(row)}: "{unreadable[row]}" is not a price. Write a number.')
    for row in np.flatnonzero(np.isnan(days) & ~np.isnan(prices)).tolist():
        if len(dated) and dated[0] < row < dated[-1]:
            raise InputError(f"{table.place(row)}: this price has no date. Write one like 2017-03.")
    for row in dated[prices[dated] <= 0][:1]:
        raise InputError(
            f"{table.place(row)}: the price {prices[row]:g} is not above zero, and the model works "
            "on logarithms. Correct it, or give monthly means."
        )
    return prices
