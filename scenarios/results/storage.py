"""Folders that appear whole or not at all, and tables that are safe to open in a spreadsheet."""

import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import compute, csv

from ...environment.core.errors import InputError

MARKER = "summary.json"
_DRAFT = re.compile(r"\..*\.[0-9a-f]{8}\.new")
# A spreadsheet runs a cell that starts like this. Quotes count too, so that reading can undo it.
_FORMULA = r"^('*[=+\-@\t\r])"


def check_destination(folder: Path, overwrite: bool) -> None:
    """Refuse a place where a result would harm something, or could not be written."""
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. Choose a folder for the result.")
        if folder.exists() and any(not _DRAFT.fullmatch(p.name) for p in folder.iterdir()):
            if not _files_of_result(folder):
                raise InputError(f"{folder} holds other files. Choose a new or empty folder.")
            if not overwrite:
                raise InputError(f"{folder} holds a result. Choose another, or pass --overwrite.")
        parent = next(
            each for each in (folder.resolve(), *folder.resolve().parents) if each.exists()
        )
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Choose another folder.") from None
    if not (parent.is_dir() and os.access(parent, os.W_OK)):
        raise InputError(f"{parent} is not a folder that can be written to. Choose another.")


def _files_of_result(folder: Path) -> set[str]:
    """The files that an earlier result lists as its own. None if `folder` holds no result."""
    try:
        summary = json.loads((folder / MARKER).read_text("utf-8"))
        is_result = "format" in summary and "tarifflab" in summary["versions"]
        return {MARKER, *summary["files"]} if is_result else set()
    except (OSError, ValueError, KeyError, TypeError):
        return set()


@contextmanager
def whole_folder(folder: Path, overwrite: bool = False) -> Iterator[Path]:
    """A hidden folder to fill, whose files become those of `folder` if the block ends well."""
    check_destination(folder, overwrite)
    target = folder.resolve()
    # Files cannot be renamed from one disk to another, as into a container's volume.
    is_apart = target.exists() and (target.is_mount() or not os.access(target.parent, os.W_OK))
    name = f".{target.name[:100]}.{secrets.token_hex(4)}"
    draft = (target if is_apart else target.parent) / f"{name}.new"
    try:
        draft.mkdir(parents=True)
        yield draft
        check_destination(folder, overwrite)
        if target.exists():
            _exchange_files(target, draft, draft.with_name(f"{name}.old"))
        else:
            draft.rename(target)
    except OSError as error:
        raise InputError(f"{folder}: cannot write the result: {error.strerror or error}.") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _exchange_files(target: Path, draft: Path, aside: Path) -> None:
    """Swap files rather than folders: a shell may stand in `target`, and a user's files lie there.

    The marker leaves first and comes last, so a mixture is never taken for a result.
    """
    new = sorted((path.name for path in draft.iterdir()), key=lambda name: name == MARKER)
    replaced = {*_files_of_result(target), *new}
    old = [path.name for path in target.iterdir() if path.name in replaced]
    moves = [(target / n, aside / n) for n in sorted(old, key=lambda name: name != MARKER)]
    moves += [(draft / name, target / name) for name in new]
    aside.mkdir()
    done: list[tuple[Path, Path]] = []
    try:
        for source, destination in moves:
            source.rename(destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.rename(source)
        aside.rmdir()
        raise
    shutil.rmtree(aside, ignore_errors=True)


def write_csv(table: pd.DataFrame | pa.Table, path: Path) -> None:
    """Write UTF-8 CSV, with a quote before any text that a spreadsheet would take for a formula."""
    columns = as_arrow(table) if isinstance(table, pd.DataFrame) else table
    names = [re.sub(_FORMULA, r"'\1", name) for name in columns.column_names]
    header = ",".join(
        name
        if name.replace("_", "").replace(".", "").isalnum()
        else '"' + name.replace('"', '""') + '"'
        for name in names
    )
    safe = pa.Table.from_arrays([_as_text(column) for column in columns.columns], names)
    with path.open("wb") as file:
        file.write(f"{header}\n".encode())
        csv.write_csv(safe, file, csv.WriteOptions(include_header=False))


def as_arrow(table: pd.DataFrame) -> pa.Table:
    """Unlike a data frame, this is safe to read from another thread."""
    texts = {name: "str" for name, kind in table.dtypes.items() if kind == "object"}
    return pa.Table.from_pandas(table.astype(texts), preserve_index=False)


def _as_text(column: Any) -> Any:
    is_text = pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
    if is_text and any(re.match(_FORMULA, text or "") for text in column.unique().to_pylist()):
        options = compute.ReplaceSubstringOptions(_FORMULA, r"'\1")
        return compute.call_function("replace_substring_regex", [column], options)
    return column


def read_csv(path: Path, types: dict[str, str]) -> pd.DataFrame:
    """Read what `write_csv` wrote. `types` are those of `column_types`."""
    arrow = {"text": pa.string(), "integer": pa.int64(), "number": pa.float64(), "flag": pa.bool_()}
    table = csv.read_csv(
        path,
        csv.ReadOptions(column_names=list(types), skip_rows=1),
        csv.ParseOptions(newlines_in_values=True),
        csv.ConvertOptions(column_types={name: arrow[kind] for name, kind in types.items()}),
    ).to_pandas()
    for name in (name for name, kind in types.items() if kind == "text"):
        table[name] = table[name].str.replace(_FORMULA.replace("^", "^'"), r"\1", regex=True)
    return table


def column_types(table: pd.DataFrame) -> dict[str, str]:
    """What CSV forgets: a customer called 007 is not the number 7."""
    kinds = {"i": "integer", "u": "integer", "f": "number", "b": "flag"}
    return {str(name): kinds.get(dtype.kind, "text") for name, dtype in table.dtypes.items()}
