"""Opens a file, an archive or a folder, telling formats apart by content rather than by name."""

import gzip
import io
import shutil
import zipfile
import zlib
from pathlib import Path, PurePath, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

from ...core.errors import InputError
from ...core.text import detect_encoding, unreadable
from ...core.wording import in_quotes
from ..tables.delimited import read_delimited
from ..tables.layout import channels_of
from ..tables.table import Table
from ..tables.workbooks import read_parquet, read_workbook
from ..values import limits
from ..values.channels import Channel, Findings, NotElectricityError, Quantity
from ..values.options import ReadOptions
from ..values.remedies import remedy
from ..values.vocabulary import known_words, names_fuel
from . import folders, partitions
from .nem12 import Nem12, is_nem12
from .publishers import explained, with_header
from .records import read_json

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".gz", ".xlsx", ".xlsm", ".parquet", ".pq", ".xml")
_ONLY_ALONE = (".zip", ".json", ".1")
"""Beside other files, these are more likely their source or their description."""


class _Bounded(io.RawIOBase):
    """A stream that stops at a limit, as a compressed file's stated size cannot be trusted."""

    def __init__(self, stream: io.BufferedIOBase, limit: int, source: str) -> None:
        self.stream, self.limit, self.source, self.count = stream, limit, source, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self.stream.readinto(buffer)
        self.count += count
        limits.check(self.source, self.count, self.limit, "bytes unpacked")
        return count


def read_channels(
    path: Path, quantity: Quantity, options: ReadOptions, findings: Findings
) -> list[Channel]:
    """Every run of readings in a file, or in the files of a folder or a zip archive."""
    opener = _Opener(quantity, options, findings)
    try:
        if path.is_dir():
            opener.add_folder(path)
        else:
            opener.add(path, path)
    except OSError as error:
        raise unreadable(path, error) from None
    files = {name: channels for name, channels in opener.files.items() if channels}
    channels = [channel for own in files.values() for channel in own]
    channels += opener.nem12.channels(str(path))
    if not channels:
        raise opener.other_services[0]
    findings.notes += [
        f"Not read: {str(error).partition('. ')[0]}." for error in opener.other_services
    ]
    if quantity != "price" and (path.is_dir() or len(opener.files) > 1):
        folders.name_customers(files, findings)
    return channels


def stem(path: Path) -> str:
    return folders.stem(path) or path.resolve().name


class _Opener:
    """Gathers the channels of files, each under the name by which the user knows it."""

    def __init__(self, quantity: Quantity, options: ReadOptions, findings: Findings) -> None:
        self.quantity: Quantity = quantity
        self.options, self.findings = options, findings
        self.files: folders.Files = {}
        self.nem12 = Nem12(findings)
        self.other_services: list[InputError] = []

    def add_folder(self, folder: Path) -> None:
        paths = partitions.entries(folder)
        files = self._chosen(str(folder), paths, [path for path in paths if path.is_file()])
        limits.check(str(folder), sum(p.stat().st_size for p in files), limits.FILE_BYTES, "bytes")
        for path in files:
            self.add(path, path)
            for channel in self.files.get(path, ()):
                channel.customer = channel.customer or partitions.customer_of(path)

    def _chosen[P: PurePath](self, source: str, paths: list[P], files: list[P]) -> list[P]:
        """The files that hold series, going by their names. The others get a note."""
        hidden = (".", "~$", "__MACOSX")
        shown = {p for p in paths if not p.name.startswith(hidden) and "__MACOSX" not in p.parts}
        limits.check(source, len(shown), limits.FILES, "files")
        files = [
            p
            for p in files
            if p in shown and p.stem.lower() not in ("readme", "license", "licence")
        ]
        files = [path for path in files if not names_fuel(folders.stem(path))] or files
        for suffixes in ((*_SUFFIXES, ".nem12"), _ONLY_ALONE):
            if chosen := [path for path in files if path.suffix.lower() in suffixes]:
                if others := sorted(shown - set(chosen)):
                    self.findings.notes.append(
                        f"Files not read: {in_quotes([p.name for p in others])}."
                    )
                return chosen
        if len(files) == 1:
            return files
        raise InputError(f"{source}: no series files here. They end in {', '.join(_SUFFIXES)}.")

    def add(self, path: Path, name: PurePath) -> None:
        try:
            if not (names := _archived(path)):
                self.files[name] = self._read(path, str(name))
            elif path == name:
                self._add_archive(path, names)
            else:
                raise InputError(f"{name}: an archive inside an archive. Unpack the outer one.")
        except NotElectricityError as error:
            self.other_services.append(error)
        except (gzip.BadGzipFile, zipfile.BadZipFile, EOFError, zlib.error):
            raise InputError(
                f"{name}: the archive is damaged or cut short. Copy it again."
            ) from None
        except OSError as error:
            raise unreadable(Path(name), error) from None
        except UnicodeError:
            raise InputError(
                f"{name}: not {self.options.encoding or 'valid'} text. "
                f"Pass {remedy('encoding', 'NAME')}."
            ) from None

    def _add_archive(self, path: Path, names: list[str]) -> None:
        members = {PurePosixPath(name): name for name in sorted(names)}
        chosen = self._chosen(str(path), list(members), list(members))
        with zipfile.ZipFile(path) as archive, TemporaryDirectory() as scratch:
            # A member is never unpacked beyond the size that the archive states for it.
            size = sum(archive.getinfo(members[member]).file_size for member in chosen)
            limit = limits.unpacked_bytes(path.stat().st_size)
            limits.check(str(path), size, limit, "bytes unpacked")
            unpacked = Path(scratch, "member")
            for member in chosen:
                name = PurePath(f"{path}/{member}")
                try:
                    with archive.open(members[member]) as packed, unpacked.open("wb") as file:
                        shutil.copyfileobj(packed, file)
                except RuntimeError:
                    raise InputError(
                        f"{name}: it has a password, or is packed in an unusual way. Unpack it."
                    ) from None
                try:
                    self.add(unpacked, name)
                except InputError as error:
                    problems = (p.replace(str(unpacked), str(name)) for p in error.problems)
                    raise InputError(*problems) from None

    def _of_table(self, table: Table, source: str) -> list[Channel]:
        table.source = source
        return channels_of(explained(table), self.quantity, self.options, self.findings)

    def _read(self, path: Path, source: str) -> list[Channel]:
        size = path.stat().st_size
        limits.check(source, size, limits.FILE_BYTES, "bytes")
        with path.open("rb") as file:
            magic = file.peek(4)[:4]
            if magic == b"PAR1":
                return self._of_table(read_parquet(path), source)
            if magic == b"PK\x03\x04":
                return self._of_table(read_workbook(path, self.options), source)
            if magic == b"\xd0\xcf\x11\xe0":
                raise InputError(f"{source}: an old or locked Excel file. Save it as xlsx or CSV.")
            if not magic.startswith(b"\x1f\x8b"):
                return self._read_text(_Bounded(file, limits.FILE_BYTES, source), size)
            limit = limits.unpacked_bytes(size)
            file.seek(-4, io.SEEK_END)
            stated = int.from_bytes(file.read(4), "little")
            if stated < 1100 * size:  # gzip cannot pack tighter, so more means a file cut short
                limits.check(source, stated, limit, "bytes unpacked")
            file.seek(0)
            return self._read_text(_Bounded(gzip.GzipFile(fileobj=file), limit, source), size)

    def _read_text(self, raw: _Bounded, size: int) -> list[Channel]:
        source, stream = raw.source, io.BufferedReader(raw, 1 << 20)
        head = stream.peek()
        encoding = self.options.encoding or detect_encoding(head, source, known_words)
        text = io.TextIOWrapper(stream, encoding, errors="replace")
        start = head[:20_000].decode(encoding, "replace").lstrip("\ufeff \t\r\n")
        is_json = start.startswith("{") or (start[:1] == "[" and start[1:].lstrip()[:1] in "[{")
        if not (is_json or start.startswith("<") or is_nem12(start, source) or with_header(start)):
            return self._of_table(read_delimited(text, source, self.options), source)
        limits.check(source, size, limits.DOCUMENT_BYTES, "bytes")
        raw.limit = min(raw.limit, limits.DOCUMENT_BYTES)
        whole = text.read().lstrip("\ufeff")
        if is_json:
            return self._of_table(read_json(whole, source), source)
        if start.startswith("<"):
            from .documents import read_xml

            return read_xml(whole.lstrip(), source, self.findings)
        if named := with_header(whole.lstrip()):
            return self._of_table(read_delimited(io.StringIO(named), source, self.options), source)
        self.nem12.add(whole, source)
        return []


def _archived(path: Path) -> list[str]:
    """The files in a zip archive. A workbook is one too, but has none in this sense."""
    if not path.is_file():  # a pipe can be read only once
        return []
    with path.open("rb") as file:
        if file.read(4) != b"PK\x03\x04":
            return []
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/")]
    is_document = "mimetype" in names or any(name.startswith("xl/") for name in names)
    return [] if is_document else names
