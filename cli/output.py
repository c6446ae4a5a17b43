"""Where commands print: answers on stdout, everything else on stderr."""

from __future__ import annotations

import codecs
import io
import json
import re
import sys
import unicodedata
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console

from ..environment.core.errors import DOUBT

if TYPE_CHECKING:
    import pandas as pd
    from rich.progress import Progress

# Markup is off so that users' names stay text.
out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]


_PLAINER = {"€": "EUR", "£": "GBP", "…": "~", "×": "x", "÷": "/", "·": "-", "°": "", "ß": "ss"}
_PLAINER |= dict(zip("−–—‘’“”łŁøØđĐ", "---''\"\"lLoOdD", strict=True))


def spell_for_any_console() -> None:
    """Where the output's encoding lacks a character, as cp1252 does, print a plainer one."""
    codecs.register_error("plainer", _plainer)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="plainer")


def _plainer(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _PLAINER.get(character, bare or "?"), error.start + 1


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def printable(name: str) -> str:
    """A user's name on one line, without the control codes that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", name)


def warn(message: str) -> None:
    err.print(f"Warning: {printable(message)}", style="yellow", soft_wrap=True)


def print_note(note: str) -> None:
    """A remark on the input: faint, unless it doubts that the figures can be right."""
    if note.startswith(DOUBT):
        warn(note)
    else:
        err.print(printable(note), style="dim", soft_wrap=True)


def print_table(cells: pd.DataFrame) -> None:
    """Print formatted cells: names in the first column, figures in the rest. None is cut short."""
    from rich import box
    from rich.cells import cell_len
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
    for index, title in enumerate(cells.columns):
        width = max(map(cell_len, [*title.split(), *map(printable, cells[title])]))
        table.add_column(title, justify="right" if index else "left", width=width, overflow="fold")
    for row in cells.itertuples(index=False):
        table.add_row(*map(printable, row))
    needed = sum((column.width or 0) + 2 for column in table.columns)
    Console(markup=False, emoji=False, highlight=False, width=max(out.width, needed)).print(table)


def progress_bars(ticking: bool = True) -> Progress:
    """Ticking takes a thread, and a process with threads cannot fork its workers."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    name = TextColumn("{task.description}", markup=False)
    columns = (name, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    return Progress(*columns, console=err, auto_refresh=ticking)
