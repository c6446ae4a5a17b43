"""Tables in Excel workbooks and Parquet files."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date, datetime, time, timedelta
from itertools import batched, islice
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...core.errors import InputError, suggest
from ...core.settings import known_timezone
from ..values import limits
from ..values.cells import Column
from ..values.dates import moment
from ..values.options import ReadOptions
from ..values.remedies import remedy
from .table import HEAD_ROWS, Row, Table, find_body, no_readings


def read_workbook(path: Path, options: ReadOptions) -> Table:
    """The sheet of readings in an xlsx file."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            parts = archive.infolist()
        limit = min(limits.DOCUMENT_BYTES, limits.unpacked_bytes(path.stat().st_size))
        limits.check(str(path), sum(part.file_size for part in parts), limit, "bytes unpacked")
        if not any(part.filename.startswith("xl/") for part in parts):
            raise InputError(
                f"{path}: this archive is not an xlsx workbook. Unpack it, or save it as CSV."
            )
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles, which do not matter here
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                return _table(_sheet(book.worksheets, str(path), options), str(path), options)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise InputError(f"{path}: the workbook is damaged ({error}). Save it again.") from None


def _sheet(sheets: list[Any], source: str, options: ReadOptions) -> Any:
    by_title = {sheet.title: sheet for sheet in sheets}
    if (name := options.sheet) is not None:
        by_number = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
        if name not in by_number | by_title:
            raise InputError(f'{source}: no sheet "{name}". {suggest(name, by_title)}')
        return (by_number | by_title)[name]
    heads = {title: list(islice(_rows(sheet), HEAD_ROWS)) for title, sheet in by_title.items()}
    titles = [title for title, head in heads.items() if find_body(head)]
    titles = [title for title in titles if _has_times_of_day(heads[title])] or titles
    if len(titles) > 1:
        raise InputError(
            f"{source}: the sheets {', '.join(titles)} all hold readings. "
            f"Pass {remedy('sheet', 'NAME')}."
        )
    return by_title[titles[0]] if titles else sheets[0]


def _has_times_of_day(head: list[Row]) -> bool:
    return sum(len(row) > 24 or any(moment(cell).second > 0 for cell in row) for row in head) > 5


def _table(sheet: Any, source: str, options: ReadOptions) -> Table:
    rows = _rows(sheet)
    head = list(islice(rows, HEAD_ROWS + (options.header_row or 0)))
    width = max(map(len, head), default=0)
    head = [[*row, *[""] * (width - len(row))] for row in head]
    if (found := find_body(head)) is None:
        raise no_readings(source)
    body = found[0] if options.header_row is None else options.header_row
    table = Table.under(head, body, source)
    table.add_rows(head[body:])
    for block in batched(rows, 20_000):
        table.add_rows(block)
    return table


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state the wrong size
    return ([cell_text(cell) for cell in row] for row in sheet.iter_rows(values_only=True))


def cell_text(cell: object) -> str:
    if isinstance(cell, datetime) and cell.year <= 1900:  # how 24:00 comes back
        cell = cell - datetime(1899, 12, 31)
    if isinstance(cell, timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, float):
        # With an exponent, 1.234 cannot be taken for a thousand.
        return f"{cell:.0f}" if cell.is_integer() else f"{cell}{'' if 'e' in str(cell) else 'e0'}"
    return "" if cell is None else str(cell)


def read_parquet(path: Path) -> Table:
    """The table in a Parquet file."""
    import pyarrow.parquet

    source = str(path)
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            about = file.metadata
            limits.check(source, about.num_rows, limits.ROWS, "rows")
            limits.check(source, about.num_rows * about.num_columns, limits.VALUES, "cells")
            size = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
            limits.check(source, size, limits.FILE_BYTES, "bytes unpacked")
            fields = [f for f in file.schema_arrow if not pa.types.is_nested(f.type)]
            names = ["" if f.name.startswith("__index_level") else f.name for f in fields]
            table = Table(source, [Column(name) for name in names])
            for batch in file.iter_batches(max(4096, 1_000_000 // max(1, len(fields)))):
                for column, field in zip(table.columns, fields, strict=True):
                    _add(table, column, batch.column(field.name))
                table.count_rows(batch.num_rows)
    except (pa.ArrowException, OSError, KeyError) as error:
        raise InputError(f"{path}: the Parquet file is damaged ({error}). Save it again.") from None
    if not table.rows:
        raise InputError(f"{path}: the table has no rows. Export it again.")
    return table


def _add(table: Table, column: Column, cells: pa.Array) -> None:
    if pa.types.is_floating(cells.type):
        column.add_numbers(cells.to_numpy(zero_copy_only=False))
        return
    if pa.types.is_timestamp(cells.type) and cells.type.tz not in (None, "UTC"):
        try:
            table.zone = known_timezone(cells.type.tz)
        except ValueError:
            table.zone = None  # a bare offset, which the stamps carry anyway
    if not pa.types.is_dictionary(cells.type):
        cells = cells.cast(pa.string()) if pa.types.is_null(cells.type) else cells
        cells = cells.dictionary_encode()
    column.add_texts(cells.dictionary.cast(pa.string()).take(cells.indices))
