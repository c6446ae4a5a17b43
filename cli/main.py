"""The entry point. Command modules import the model only when they run, so `--help` is instant."""

import atexit
import gc
import os
import sys
from importlib import import_module

import typer

from ..environment.core.errors import InputError
from .output import err, spell_for_any_console

COMMANDS = (
    "list",
    "new",
    "check",
    "run",
    "size",
    "bill",
    "inspect",
    "flow",
    "calibrate",
    "impact",
    "batch",
    "reproduce",
    "app",
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def tarifflab() -> None:
    """If the network tariff changes, what do customers do, who pays, and how is the grid used?"""


for name in COMMANDS:
    app.command(name)(import_module(f".commands.{name}", __package__).command)


def _start_lean() -> None:
    """Settings of the whole process, which only a command may make and no library."""
    # Imports and customers make many objects that stay. Python would search them again and again.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and none is used


def main() -> None:
    _start_lean()
    spell_for_any_console()
    try:
        app()
    except InputError as error:
        err.print(str(error), style="red", soft_wrap=True)
        sys.exit(2)
