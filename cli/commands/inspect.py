"""`tarifflab inspect`: what was understood of a meter file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..meter_options import with_read_options
from ..output import JsonFlag, out, print_json, warn

if TYPE_CHECKING:
    from ...environment.files import ReadOptions


@with_read_options
def command(
    meter: Annotated[Path, typer.Argument(help="A meter file, or a folder of them.")],
    options: "ReadOptions",
    as_json: JsonFlag = False,
) -> None:
    """Say how a meter file is read: columns, unit, interval, zone, span, totals and gaps."""
    from ...environment.files import read_meters
    from ...environment.files.summary import summary_of

    # Other commands refuse a file that is largely gaps; this one is there to show them.
    meters = read_meters(meter, options.model_copy(update={"gaps": options.gaps or "fill"}))
    summary = summary_of(meters)
    if as_json:
        print_json(summary)
    else:
        _print(summary)
    for doubt in summary["warnings"]:
        warn(doubt)


def _print(summary: dict[str, Any]) -> None:
    from rich.table import Table

    from ...environment.files.summary import in_words

    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for name, text in in_words(summary).items():
        table.add_row(name, _printable(text))
    out.print(table)
    for note in summary["notes"]:
        if note not in summary["warnings"]:
            out.print(f"Note: {_printable(note)}", soft_wrap=True)


def _printable(text: str) -> str:
    """Names from a file must not carry commands to the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)
