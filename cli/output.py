"""Where commands print: answers on stdout, everything else on stderr."""

import json
from typing import Annotated, Any

import typer
from rich.console import Console

# Markup is off so that users' names stay text.
out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def warn(message: str) -> None:
    err.print(f"Warning: {message}", style="yellow", soft_wrap=True)
