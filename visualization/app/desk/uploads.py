"""One visitor's files, in a fenced folder that goes when the visitor does."""

import gzip
import re
import shutil
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from io import BytesIO
from itertools import count
from pathlib import Path
from tempfile import gettempdir, mkdtemp
from zipfile import BadZipFile, ZipFile, ZipInfo

import pyarrow as pa
import pyarrow.parquet as pq

from ....environment.core.errors import InputError
from ....environment.core.paths import fence, fence_around, named_path, unfence

MOST_BYTES = 50_000_000
"""For all of a visitor's uploads together, each counted as what it unpacks to."""
MOST_FILES = 1000
LIMIT = f"{MOST_BYTES // 10**6} MB"
DOCUMENTS = (".yaml", ".yml")
_PREFIX = "tarifflab-uploads-"
_DAMAGED = (BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, RuntimeError, pa.ArrowException)


class Uploads:
    """Each upload gets a new folder, which also holds links to all earlier files.

    So a file never changes under a run that reads it, and undoing an upload is removing its folder.
    """

    def __init__(self) -> None:
        self.root = Path(mkdtemp(prefix=_PREFIX)).resolve()
        fence(self.root)
        self._numbers, self.used_bytes = count(1), 0
        self.folder = self._new_folder()
        self._last: tuple[list[Path], Path, int] = [], self.folder, 0
        """The files of the last upload, the folder before it, and its size."""

    @property
    def names(self) -> list[str]:
        files = (path for path in self.folder.rglob("*") if path.is_file())
        return sorted(path.relative_to(self.folder).as_posix() for path in files)

    def holds(self, path: Path) -> bool:
        return fence_around(path) == self.root

    def name_of(self, path: Path | str) -> str:
        """What the visitor calls a file."""
        return Path(*Path(path).relative_to(self.root).parts[1:]).as_posix()

    @contextmanager
    def adding(self, files: Mapping[str, bytes]) -> Iterator[list[Path]]:
        """Keep `files`, unless the block raises. A zip that holds a YAML file is unpacked."""
        room = MOST_BYTES - self.used_bytes
        contents: dict[str, bytes] = {}
        for name, content in files.items():
            try:
                room -= max(len(content), _unpacked_bytes(content, room))
                if room < 0:
                    raise too_large(name)
                contents |= _bundle(content) or {name: content}
            except (*_DAMAGED, OSError):
                raise InputError(f"{name}: it is damaged, cut short or locked.") from None
        earlier = [name for name in self.names if name not in contents]
        if len(earlier) + len(contents) > MOST_FILES:
            raise InputError(f"That makes more than {MOST_FILES:,} files. Put meters in one table.")
        before = self.folder, self.used_bytes
        with self._all_or_nothing():
            self.folder, self.used_bytes = self._new_folder(), MOST_BYTES - room
            for name in earlier:
                self._place(name).hardlink_to(before[0] / name)
            paths = [self._write(name, content) for name, content in contents.items()]
            yield paths
        self._last = paths, before[0], self.used_bytes - before[1]

    def take_back(self, path: Path) -> None:
        """Undo the last upload, if it brought `path` or the files in it."""
        brought, folder, size = self._last
        files = list(path.iterdir()) if path.is_dir() else [path]
        if any(new.samefile(file) for file in files[:1] for new in brought):
            for file in {*brought, *files}:
                file.unlink()
            self.folder, self.used_bytes = folder, self.used_bytes - size
            self._last = [], folder, 0

    def gathered(self, paths: list[Path]) -> Path:
        """A folder of just these files."""
        (folder := self._new_folder() / f"{len(paths)} files").mkdir()
        for path in paths:
            (folder / path.name).hardlink_to(path)
        return folder

    @contextmanager
    def making(self, name: str, content: bytes) -> Iterator[Path]:
        """Keep a file of the app's own making apart from the uploads, unless the block raises."""
        if self.used_bytes + len(content) > MOST_BYTES:
            raise too_large(name)
        with self._all_or_nothing():
            (path := self._new_folder() / name).write_bytes(content)
            self.used_bytes += len(content)
            yield path

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        before, folders = (self.folder, self.used_bytes), set(self.root.iterdir())
        try:
            yield
        except BaseException:
            for folder in set(self.root.iterdir()) - folders:
                shutil.rmtree(folder)
            self.folder, self.used_bytes = before
            raise

    def close(self) -> None:
        shutil.rmtree(self.root, ignore_errors=True)
        unfence(self.root)

    def _new_folder(self) -> Path:
        (folder := self.root / str(next(self._numbers))).mkdir()
        return folder

    def _place(self, name: str) -> Path:
        path = named_path(name, self.folder)
        if self.folder not in path.parents:
            raise InputError(f'"{name}" cannot be the name of a file. Rename it.')
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def _write(self, name: str, content: bytes) -> Path:
        try:
            with (path := self._place(name)).open("xb") as file:  # never through a link
                file.write(content)
        except OSError as error:
            raise InputError(f"{name}: it cannot be kept ({error.strerror}).") from None
        return path


def without_folders(text: str) -> str:
    """`text` with a visitor's own names for uploaded files, not their place on the server."""
    start = re.escape(str(Path(gettempdir()).resolve() / _PREFIX))
    return re.sub(rf"{start}\w+[/\\]\d+[/\\]", "", text)


def too_large(name: str) -> InputError:
    return InputError(
        f"{name}: too large. Your files may take {LIMIT} in all, counted unpacked. "
        "Cut it down, remove your files, or use the command line."
    )


def _unpacked_bytes(content: bytes, room: int, depth: int = 0) -> int:
    """What a file grows to when it is read. Counting stops once that is more than `room`."""
    if content.startswith(b"\x1f\x8b"):
        return len(gzip.GzipFile(fileobj=BytesIO(content)).read(room + 1))
    if content.startswith(b"PAR1"):
        about = pq.read_metadata(BytesIO(content))
        stated = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        return max(stated, 8 * about.num_rows * about.num_columns)
    if not content.startswith(b"PK\x03\x04") or depth > 2:  # readers go no deeper
        return len(content)
    total = 0
    with ZipFile(BytesIO(content)) as archive:
        for member in archive.infolist():
            if (left := room - total) < member.file_size:
                return room + 1
            inner = _unpacked_bytes(_read(archive, member), left, depth + 1)
            total += max(member.file_size, inner)
    return total


def _read(archive: ZipFile, member: ZipInfo) -> bytes:
    with archive.open(member) as file:
        return file.read(member.file_size)  # and no more, should that be a lie


def _bundle(content: bytes) -> dict[str, bytes]:
    """The files of a zip with a scenario or a tariff in it. Any other zip is the meter reader's."""
    if not content.startswith(b"PK\x03\x04"):
        return {}
    with ZipFile(BytesIO(content)) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and "__MACOSX" not in m.filename]
        if not any(member.filename.lower().endswith(DOCUMENTS) for member in members):
            return {}
        return {member.filename: _read(archive, member) for member in members}
