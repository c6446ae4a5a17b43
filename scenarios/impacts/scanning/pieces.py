"""Cuts meter files into pieces that each fit in memory, and reads a piece as runs."""

import gzip
import re
import zlib
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ....environment.core.errors import InputError
from ....environment.core.text import unreadable
from ....environment.files import Meters, ReadOptions, read_meters
from ....environment.files.formats.opening import stem
from ....environment.files.formats.partitions import customer_of
from ....environment.files.meters import FLOWS
from . import cells, parquet, text
from .runs import Dialect, Note, faulty, remarks_on, runs_of
from .tables import Source, runs_in

PIECE_VALUES = 1 << 21
"""Readings in a piece. With the size of a block of text, this sets a worker's memory."""
MOST_FILES = 500
_DAMAGE = (pa.ArrowException, OSError, EOFError, zlib.error, gzip.BadGzipFile, UnicodeError)
_NOT_METERS = (".md", ".json", ".yaml", ".yml", ".html", ".pdf", ".log", ".crc", ".py", ".png")


@dataclass(frozen=True)
class Part:
    """A file, or some of it. With no cut, block or fault, it is the whole file."""

    source: Source
    size: int
    """How many of the file's bytes it stands for."""
    cut: parquet.Cut | None = None
    block: tuple[text.Text, bytes] | None = None
    fault: str | None = None
    copy: tuple[tuple[int, bytes], ...] | None = None
    """The bytes that it needs, each at its place, for a computer that lacks the file."""

    def copied(self) -> Self:
        if self.block or self.fault:
            return self
        path = Path(self.source.name)
        try:
            size = path.stat().st_size
            about = pq.read_metadata(path) if self.cut else None
            ranges = parquet.byte_ranges(about, self.cut, size) if self.cut else [range(size)]
            with path.open("rb") as file:
                return replace(
                    self, copy=tuple((file.seek(r.start), file.read(len(r))) for r in ranges)
                )
        except _DAMAGE as error:
            return replace(self, fault=_damaged(error))


type Piece = list[Part]


def meter_files(meters: Path, apart: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """The files to read and those passed over. `apart` are other inputs, and the output."""
    try:
        meters.stat()
    except OSError as error:
        raise unreadable(meters, error) from None
    if not meters.is_dir():
        return [meters], []

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: {error.strerror}. Check its permissions.")

    files, others, skipped = [], [], {path.resolve() for path in apart}
    for folder, folders, names in meters.walk(on_error=refuse, follow_symlinks=True):
        real = folder.resolve()
        skipped.add(real)  # against links that lead in a circle
        folders[:] = [
            n for n in folders if n[0] not in "._" and (real / n).resolve() not in skipped
        ]
        for path in (folder / n for n in names if n[0] != "." and real / n not in skipped):
            is_other = path.suffix.lower() in _NOT_METERS or path.name.startswith(("_", "~$"))
            is_other |= path.stem.lower() in ("readme", "license", "licence")
            (others if is_other else files).append(path)
    if not files:
        raise InputError(f"{meters}: there are no meter files here. Give CSV or Parquet files.")
    return sorted(files), sorted(others)


def pieces(files: Sequence[Path], options: ReadOptions) -> Iterator[Piece]:
    """Always the same for the same files. Small files share a piece."""
    piece, values = [], 0
    for number, path in enumerate(files):
        source = Source(number, str(path), customer_of(path) or stem(path))
        for part, count in _parts(path, source, options):
            if piece and (values + count > PIECE_VALUES or len(piece) == MOST_FILES):
                yield piece
                piece, values = [], 0
            piece.append(part)
            values += count
    yield piece


def _parts(path: Path, source: Source, options: ReadOptions) -> Iterator[tuple[Part, int]]:
    """Each with about how many readings it holds."""
    try:
        size = path.stat().st_size
        if _is_parquet(path):
            with pq.ParquetFile(path) as file:
                about = file.metadata
                values = about.num_rows * max(1, about.num_columns - 3)
                layout = parquet.layout_in(file, options) if values > PIECE_VALUES else None
            cuts = list(parquet.cuts(about, layout, PIECE_VALUES)) if layout else []
            total = sum(cut.values for cut in cuts)
            yield from ((Part(source, size * c.values // total, cut=c), c.values) for c in cuts)
            if cuts:
                return
        else:
            density = PIECE_VALUES / text.BLOCK_CHARACTERS
            values = int(size * density * (10 if path.suffix == ".gz" else 1))
            if values > PIECE_VALUES and (yield from _blocks(path, source, options)):
                return
        yield Part(source, size), values
    except _DAMAGE as error:
        yield Part(source, 0, fault=_damaged(error)), 0


def _blocks(
    path: Path, source: Source, options: ReadOptions
) -> Generator[tuple[Part, int], None, bool]:
    """Yields the parts of a plain table of text. Returns whether the file is one."""
    try:
        with text.opened(path, options) as (lines, file):
            head, done = text.head_of(lines), 0
            if (form := text.text_of(head, options)) is None:
                return False
            if not (options.encoding or lines.encoding.startswith(("utf", "cp1252"))):
                guess = f"The text is read as {lines.encoding}. If ids look odd, pass --encoding."
                form = replace(form, layout=replace(form.layout, notes=(*form.layout.notes, guess)))
            for block in text.blocks("".join(head[form.header_lines :]), lines):
                yield Part(source, file.tell() - done, block=(form, block)), PIECE_VALUES
                done = file.tell()
    except InputError:  # not text
        return False
    return True


def _is_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def _damaged(error: Exception) -> str:
    cause = getattr(error, "strerror", None) or str(error).strip()[:200]
    return f"the file cannot be read ({cause}). Copy or export it again."


def read_piece(
    piece: Piece, options: ReadOptions, notes: list[Note], memory: dict[str, Any]
) -> pa.Table:
    """What cannot be read is a fault of the customer that its file is named for."""
    tables = [faulty({}, 0)]
    for part in piece:
        source, fault, said = part.source, part.fault, list[str]()
        if not fault:
            try:
                tables += _read(part, options, said, memory)
            except _DAMAGE as error:
                fault = _damaged(error)
            except InputError as error:
                if part.block or part.cut:  # not one meter's doing: an option is lacking
                    raise
                fault = " ".join(error.problems).removeprefix(source.name)
                fault = re.sub(r"^:(?=\d)", "line ", fault).lstrip(": ")
        if fault:
            tables.append(faulty({source.customer: fault}, source.number))
            if part.cut or part.fault:
                said.append(f"{fault} Any meters in it are missing or have gaps.")
        notes += [Note(each, source.number) for each in said]
    return pa.concat_tables(tables)


def _read(
    part: Part, options: ReadOptions, notes: list[str], memory: dict[str, Any]
) -> list[pa.Table]:
    source = part.source
    if part.block:
        return text.runs_in_block(part.block[1], part.block[0], source, options, notes)
    if part.cut and part.copy is None:
        # The footer of a table with thousands of columns takes longer to read than a piece does.
        if memory.get("source") != source:
            memory |= {"file": parquet.opened(Path(source.name), part.cut.layout), "source": source}
        columns = parquet.columns_of(memory["file"], part.cut)
        return runs_in(columns, part.cut.layout, source, options, notes)
    with _at_hand(part) as path:
        if _is_parquet(path):
            with pq.ParquetFile(path) as file:
                about, cut = file.metadata, part.cut
                if not cut and about.num_rows and (layout := parquet.layout_in(file, options)):
                    cut = parquet.Cut(layout, range(about.num_row_groups), 0)
            if cut:
                with parquet.opened(path, cut.layout, about) as file:
                    columns = parquet.columns_of(file, cut)
                return runs_in(columns, cut.layout, source, options, notes)
        elif blocks := [each.block for each, _ in _blocks(path, source, options) if each.block]:
            read = (text.runs_in_block(data, form, source, options, notes) for form, data in blocks)
            return [table for tables in read for table in tables]
        return _of_any_format(read_meters(path, options), source, notes)


@contextmanager
def _at_hand(part: Part) -> Iterator[Path]:
    """The file, or a sparse copy of it."""
    if part.copy is None:
        yield Path(part.source.name)
        return
    with TemporaryDirectory() as folder:
        path = Path(folder, Path(part.source.name).name)
        with path.open("wb") as file:
            for start, data in part.copy:
                file.seek(start)
                file.write(data)
        try:
            yield path
        except InputError as error:
            at_home = (each.replace(str(path), part.source.name) for each in error.problems)
            raise InputError(*at_home) from None


def _of_any_format(meters: Meters, source: Source, notes: list[str]) -> list[pa.Table]:
    """What the full reader made of a file."""
    calendar, count = meters.calendar, len(meters.names)
    flows = {flow: kwh for flow in FLOWS if (kwh := getattr(meters, f"{flow}_kwh")) is not None}
    own = remarks_on(meters) if count == 1 else []
    notes += [note for note in meters.notes if note not in own]
    if count > 1:
        notes.append("This is no plain long or wide table, so it was read whole.")
    filled: Counter[str] = Counter()
    for gap in meters.origin.gaps:
        filled[gap.customer] += gap.intervals
    remarks = [
        " ".join(own) or (f"Missing intervals: {filled[name]:,}." if filled[name] else None)
        for name in meters.names
    ]
    time = np.tile(calendar.starts.as_unit("us").asi8, count)  # pyright: ignore[reportAttributeAccessIssue]
    dialect = Dialect(cells.clock_of(calendar.timezone), None, "kWh")
    bounds = np.arange(count + 1) * len(calendar)
    values = {flow: kwh.ravel() for flow, kwh in flows.items()}
    names = [source.customer if name == stem(Path(source.name)) else name for name in meters.names]
    return [runs_of(names, source.number, dialect, bounds, time, values, remarks=remarks)]
