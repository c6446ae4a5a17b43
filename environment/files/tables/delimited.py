"""CSV and its kin, read a block at a time so that memory follows the numbers, not the text."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import TextIO

import pyarrow as pa
import pyarrow.csv

from ...core.errors import InputError
from ..values import limits
from ..values.cells import Column, decimal_mark
from ..values.options import ReadOptions
from .table import HEAD_ROWS, Table, find_body, no_readings

_SEPARATORS = ";\t,|"
_FIRST_BLOCK, _BLOCK = 1 << 18, 1 << 22
BLANKS = ["", "NA", "N/A", "n/a", "NaN", "nan", "null", "Null", "NULL", "-"]


def read_delimited(text: TextIO, source: str, options: ReadOptions) -> Table:
    """The table in `text`, whose lines end in a line feed."""
    lines = [_line(text, source) for _ in range(HEAD_ROWS + (options.header_row or 0) % 100_000)]
    lines = [line for line in lines if line]
    if not "".join(lines).strip():
        raise InputError(f"{source}: the file is empty. Export it again.")
    separator, body = _dialect(lines, source, options)
    table = Table.under(_split(lines, separator), body, source)
    table.separator = separator
    mark, plain = options.decimal, {}
    for block in _blocks("".join(lines[body:]), text, len(table.columns), source):
        if not (plain and _add_quickly(table, block, plain, mark)):
            _add_carefully(table, block)
            mark = mark or decimal_mark(c for column in table.columns for c in _last(column))
            plain = _types(table, mark)
    return table


def _line(text: TextIO, source: str) -> str:
    line = text.readline(limits.LINE_CHARACTERS + 1)
    limits.check(source, len(line), limits.LINE_CHARACTERS, "characters in a line")
    return line


def _split(lines: list[str], separator: str) -> list[list[str]]:
    """A row for each line. A quote must close soon, or a stray one would swallow the table."""
    rows: list[list[str]] = []
    while len(rows) < len(lines):
        own = lines[len(rows) : len(rows) + 4]
        odd = [at for at, line in enumerate(own) if line.count('"') % 2]
        opens = re.search(rf'(?:^|{re.escape(separator)})"[^"]*$', own[0]) if odd else None
        own = own[: odd[1] + 1] if opens and len(odd) > 1 and odd[0] == 0 else own[:1]
        try:
            row = next(csv.reader(own, delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            row = []
        rows += [row, *[[]] * (len(own) - 1)]
    return rows


def _dialect(lines: list[str], source: str, options: ReadOptions) -> tuple[str, int]:
    """The separator that gives most rows a date and a number, and the first of those rows."""
    start = options.header_row or 0
    best: tuple[int, str, int] | None = None
    for separator in options.separator or _SEPARATORS:
        if sum(separator in line for line in lines) == 0:
            continue
        found = find_body(_split(lines[start:], separator))
        if found and (best is None or found[1] > best[0]):
            best = (found[1], separator, found[0])
    if best is None:
        raise no_readings(source)
    return best[1], best[2] if options.header_row is None else start


def _blocks(start: str, text: TextIO, width: int, source: str) -> Iterator[str]:
    """Whole lines. The first block is small, as it is read with care to learn the columns."""
    block = start + text.read(max(0, _FIRST_BLOCK - len(start)))
    while block:
        block += _line(text, source) if not block.endswith("\n") else ""
        if '"' in block and block.count('"') % 2:  # a quoted cell runs on to another line
            for line in islice(iter(lambda: _line(text, source), ""), 100):
                block += line
                if line.count('"') % 2:
                    break
        yield block
        block = text.read(min(max(_BLOCK, width << 14), 16 * _BLOCK))


def _last(column: Column) -> list[str]:
    return column.texts.take(column.blocks[-1][-24:]).to_pylist()


def _types(table: Table, mark: str | None) -> dict[str, pa.DataType]:
    """Columns of plain numbers need never be text. Until the mark is known, only whole ones are."""
    fraction = rf"(?:\{mark}\d+)?(?:[eE][-+]?\d+)?" if mark else ""
    is_plain = re.compile(rf"(?:-?(?:0|[1-9]\d{{0,6}}){fraction})?").fullmatch
    number = pa.float64() if mark else pa.int64()
    return {
        str(at): number if any(cells) and all(map(is_plain, cells)) else pa.string()
        for at, cells in enumerate(map(_last, table.columns))
    }


def _parse(
    block: str, separator: str | None, types: dict[str, pa.DataType], mark: str | None
) -> pa.Table | None:
    data = block.encode()
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(
                column_names=list(types), use_threads=False, block_size=len(data) + 1
            ),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=types, null_values=BLANKS, decimal_point=mark or "."
            ),
        )
    except pa.ArrowInvalid:
        return None


def _add_quickly(table: Table, block: str, types: dict[str, pa.DataType], mark: str | None) -> bool:
    """Add the block if every row is complete and every cell is of its column's type."""
    if table.separator != " " and f'{table.separator} "' in block[:10_000]:
        return False  # Arrow does not see a quote that follows a space
    parsed = _parse(block, table.separator, types, mark)
    if parsed is None:
        # One odd cell or footer should not slow the many lines round it.
        if len(block) < _FIRST_BLOCK or not (cut := block.find("\n", len(block) // 2) + 1):
            return False
        if cut == len(block) or block.count('"', 0, cut) % 2:
            return False
        for half in (block[:cut], block[cut:]):
            if not _add_quickly(table, half, types, mark):
                _add_carefully(table, half)
        return True
    for column, cells in zip(table.columns, parsed.columns, strict=True):
        if cells.type == pa.string():
            column.add_texts(cells.combine_chunks())
        else:
            column.add_numbers(cells.to_numpy())
    table.count_rows(parsed.num_rows)
    return True


def _add_carefully(table: Table, block: str) -> None:
    """Add the block as text, whatever the length of its rows."""
    reader = csv.reader(io.StringIO(block), delimiter=table.separator or ",", skipinitialspace=True)
    first_row, rows, line = table.rows, [], 0
    try:
        for row in reader:
            if reader.line_num - line > 20:
                raise csv.Error
            # Empty rows stand for the further lines of a quoted cell, to keep line numbers true.
            rows += [row, *[[]] * (reader.line_num - line - 1)]
            line = reader.line_num
    except csv.Error:
        place = table.place(first_row + line)
        raise InputError(f"{place}: a quote opens here and is not closed. Remove it.") from None
    table.add_rows(rows)
