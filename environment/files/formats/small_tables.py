"""Opens a table that is no series of readings, and is small enough to be held as text."""

import io
from collections.abc import Callable
from pathlib import Path

from ...core.errors import InputError
from ...core.text import decode, detect_encoding
from ..tables.delimited import read_delimited
from ..tables.table import Table, no_readings
from ..tables.workbooks import read_parquet, read_workbook
from ..values.options import ReadOptions
from ..values.vocabulary import known_words


def read_small_table(
    path: Path,
    content: bytes,
    options: ReadOptions,
    no_rows: str,
    rewritten: Callable[[str], str] = str,
) -> Table:
    """The table in `content`, the bytes of a CSV, xlsx or Parquet file.

    `no_rows` is the cause and remedy if no row has a date. Text is `rewritten` before it is read.
    """
    source = str(path)
    if content.startswith((b"\x1f\x8b", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is packed, or an old workbook. Save it as CSV or xlsx.")
    try:
        if content.startswith(b"PAR1"):
            return read_parquet(path)
        if content.startswith(b"PK\x03\x04"):
            return read_workbook(path, options)
        encoding = options.encoding or detect_encoding(content, source, known_words)
        text = io.StringIO(decode(content, source, encoding), newline=None).read()
        table = read_delimited(io.StringIO(rewritten(text)), source, options)
    except InputError as error:
        if error.problems != no_readings(source).problems:
            raise
        raise InputError(f"{source}: {no_rows}") from None
    table.refuse_overlong()
    return table
