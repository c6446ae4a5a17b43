"""The numbers in a table's columns of readings, and the decimal mark that they go by."""

import numpy as np

from ...core.arrays import BoolArray, FloatArray
from ...core.errors import InputError
from ..values.cells import Column, decimal_mark, grouped_example
from ..values.options import ReadOptions
from ..values.remedies import remedy
from ..values.vocabulary import fold
from .table import Table

_NO_READING = (-999, -9999, -99999, -999.9, -9999.9)


def name_currencies(table: Table) -> None:
    """Move a currency's sign from the cells of a column to its name."""
    for at, column in enumerate(table.columns):
        for sign in "€$£":
            if column.sample and all(sign in cell for cell in column.sample):
                labels, codes = column.coded
                bare = [label.replace(sign, "").strip() for label in labels]
                table.columns[at] = Column.of(column.header, bare, codes)
                table.columns[at].explain(sign)


def numbers_in(
    table: Table, columns: list[Column], is_reading: BoolArray | None, options: ReadOptions
) -> dict[Column, FloatArray]:
    marks = {column: options.decimal or decimal_mark(column.written()) for column in columns}
    common = next(filter(None, marks.values()), None)
    numbers = {}
    for column in columns:
        mark = marks[column] or common or _unproven_mark(table, column)
        values, odd = column.numbers(mark)
        for row, cell in sorted(odd.items()):
            if cell != column.header and (is_reading is None or is_reading[row]):
                raise InputError(
                    f'{table.place(row)}: "{cell[:40]}" in "{table.label(column)}" is not a number '
                    f'with the decimal mark "{mark}". Mend it, or empty it to count it as a gap.'
                )
        if np.fmin.reduce(values) <= max(_NO_READING) and "price" not in fold(column.header):
            # Loggers write -9999 for "no reading"; true exports come in more than one size.
            is_flag = np.isin(values, _NO_READING)
            if is_flag.sum() == (values < 0).sum():
                values[is_flag] = np.nan
        numbers[column] = values
    return numbers


def _unproven_mark(table: Table, column: Column) -> str:
    """The mark of a column whose numbers are all whole or like 1,234."""
    cells = column.written()
    if (example := grouped_example(cells)) is None:
        return "."
    mark = example[-4]
    if mark == ".":
        is_usual = table.separator != ";" or not any(c.isdecimal() and int(c) for c in cells)
    else:
        is_usual = table.separator == ";" and not any(c.isdecimal() and len(c) > 1 for c in cells)
    if is_usual and not any(cell.isdecimal() and len(cell) == 3 for cell in cells):
        return mark
    marks = remedy("decimal", '"."', '","')  # in YAML, a bare comma is no value
    raise InputError(
        f'{table.source}: in "{table.label(column)}", {example} may have decimals or thousands. '
        f"Pass the decimal mark: {marks}."
    )
