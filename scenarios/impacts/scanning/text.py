"""CSV and its kin, in blocks of whole lines that Arrow parses."""

import csv
import gzip
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import BinaryIO, TextIO

import pyarrow as pa
import pyarrow.csv

from ....environment.core.text import detect_encoding
from ....environment.files import ReadOptions
from ....environment.files.tables.delimited import BLANKS
from ....environment.files.tables.table import Table, find_body
from ....environment.files.values import limits
from ....environment.files.values.cells import decimal_mark, grouped_example, tidy
from ....environment.files.values.vocabulary import meaning
from .layout import ABOUT_ZONE, Layout, layout_of
from .runs import faulty
from .tables import NO_ID, Source, runs_in

BLOCK_CHARACTERS = 1 << 24
_HEAD_LINES = 40
_LONGEST_LINE = 50 * limits.LINE_CHARACTERS


@dataclass(frozen=True)
class Text:
    """What the first lines of a file say of the rest."""

    layout: Layout
    separator: str
    mark: str | None
    width: int
    header_lines: int


@contextmanager
def opened(path: Path, options: ReadOptions) -> Iterator[tuple[TextIO, BinaryIO]]:
    """The text, unpacked if need be, and the file beneath it."""
    with path.open("rb") as file:
        is_packed = file.peek(2)[:2] == b"\x1f\x8b"
        raw = io.BufferedReader(gzip.GzipFile(fileobj=file) if is_packed else file, 1 << 20)  # pyright: ignore[reportArgumentType]
        encoding = options.encoding or detect_encoding(raw.peek(), str(path))
        yield io.TextIOWrapper(raw, encoding, errors="replace"), file


def head_of(text: TextIO) -> list[str]:
    return list(islice(iter(lambda: text.readline(_LONGEST_LINE), ""), _HEAD_LINES))


def text_of(head: list[str], options: ReadOptions) -> Text | None:
    """None unless the lines start a plain table."""
    start, best = options.header_row or 0, None
    for separator in options.separator or ";\t,|":
        if any(separator in line for line in head):
            rows = [_cells(line.lstrip("\ufeff"), separator) for line in head]
            if (found := find_body(rows[start:])) and (best is None or found[1] > best[0]):
                best = found[1], separator, rows, start or found[0]
    if best is None or options.header_row == 0:
        return None
    _, separator, rows, body = best
    # The first readings may be the bad ones, which look like no readings at all.
    above = [at for at in range(body) if len(rows[at]) == len(rows[body])]
    for end in dict.fromkeys((body, above[0] + 1 if above else body)):
        table = Table.under(rows, end, "")
        if any(meaning(title).unit or ABOUT_ZONE.search(title) for title in table.titles):
            return None
        headers = [column.header for column in table.columns]
        whole = [row for row in rows[end:] if len(row) == len(headers)][:12]
        if whole and (layout := layout_of(headers, list(zip(*whole, strict=True)), options)):
            figures = [tidy(row[each.column]) for each in layout.figures[:50] for row in whole]
            mark = options.decimal or decimal_mark(figures) or ("." if separator == "," else None)
            if mark or not grouped_example(figures):
                return Text(layout, separator, mark, len(headers), end)
    return None


def blocks(start: str, text: TextIO) -> Iterator[bytes]:
    while block := start + text.read(BLOCK_CHARACTERS):
        start = ""
        yield (block + text.readline(_LONGEST_LINE)).rstrip("\x1a\0").encode()


def runs_in_block(
    block: bytes, form: Text, source: Source, options: ReadOptions, notes: list[str]
) -> list[pa.Table]:
    faults: dict[str, str] = {}
    table = _parsed(block, form, pa.float64())
    if table is None and (table := _parsed(block, form, pa.string())) is None:
        block = _mended(block, form, source, faults, notes)
        table = _parsed(block, form, pa.string()) if block else None
    tables = [faulty(faults, source.number)] if faults else []
    if table is None:
        return tables
    columns = {int(name): table[name] for name in table.column_names}
    options = options.model_copy(update={"decimal": form.mark})
    return [*runs_in(columns, form.layout, source, options, notes), *tables]


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _parsed(block: bytes, form: Text, figures: pa.DataType) -> pa.Table | None:
    """None unless each line is a complete row, and each of its figures of that type."""
    layout, is_quoted = form.layout, b'"' in block
    if is_quoted and f'{form.separator} "'.encode() in block:
        return None  # Arrow does not see a quote that follows a space
    types = dict.fromkeys(map(str, layout.columns), pa.dictionary(pa.int32(), pa.string()))
    types |= {str(each.column): figures for each in layout.figures}
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(
                column_names=list(map(str, range(form.width))),
                use_threads=False,
                block_size=len(block) + 1,
            ),
            pyarrow.csv.ParseOptions(delimiter=form.separator, ignore_empty_lines=not is_quoted),
            pyarrow.csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=BLANKS,
                decimal_point=form.mark or ".",
            ),
        )
    except pa.ArrowInvalid:
        return None
    # A stray quote would swallow the lines after it, and their customers with them.
    is_whole = not is_quoted or len(table) == block.count(b"\n") + (not block.endswith(b"\n"))
    return table if is_whole else None


def _mended(
    block: bytes, form: Text, source: Source, faults: dict[str, str], notes: list[str]
) -> bytes:
    """Short rows filled with blanks, and without the rows that cannot be split into cells."""
    mended, separator, ids = io.StringIO(), form.separator, form.layout.customer
    writer = csv.writer(mended, delimiter=separator, lineterminator="\n")
    is_wide = any(each.customer for each in form.layout.figures)
    for line in block.decode().split("\n"):
        if '"' not in line and line.count(separator) == form.width - 1:
            mended.write(f"{line}\n")
            continue
        row = _cells(line, separator)
        if row and line.count('"') % 2 == 0 and not "".join(row[form.width :]).strip():
            writer.writerow((row + [""] * form.width)[: form.width])
        elif line.strip():
            cause = (
                f"the row {line[:80]!r} has a stray quote, or more cells than the header has "
                "names. Mend it."
            )
            if is_wide:
                notes.append(f"A row is left out: {cause}")
            elif ids is None:
                faults.setdefault(source.customer, cause)
            else:
                cell = "".join(line.replace('"', "").split(separator)[ids : ids + 1])
                faults.setdefault(tidy(cell) or NO_ID, cause)
    return mended.getvalue().encode()
