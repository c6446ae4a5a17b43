"""Runs that are kept under a name, and the result that compares them."""

from collections.abc import Mapping
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd

from ...environment.core.documents import Document
from ...environment.core.errors import InputError
from ...scenarios.results.result import Result
from ...scenarios.runs.running import combined
from ...scenarios.schema.overrides import differences
from ...scenarios.schema.scenario import Scenario
from ..report.run import html_report
from .memory.recipe import Recipe

THIS_RUN = "this run"
MOST_PINS = 5
"""With this run, as many lines as a chart can tell apart."""
MOST_LETTERS = 40


@dataclass(frozen=True, eq=False)
class Run:
    """The periods that a model has completed."""

    scenario: Scenario
    """It gives these tables when it is run."""
    tables: dict[str, pd.DataFrame]
    notes: list[str]
    recipe: Recipe
    turned: list[str]
    """The controls that differ at its start from the case as written, in words."""


class Pins(dict[str, Run]):
    """The first is the reference, which the others are compared with."""

    def add(self, name: str, run: Run) -> None:
        if len(self) >= MOST_PINS:
            raise InputError(f"There is room for {MOST_PINS} pins. Remove one under Compare.")
        self[self._checked(name)] = run

    def rename(self, old: str, new: str) -> None:
        if old in self and new != old:
            new = self._checked(new)
            self._become({new if name == old else name: run for name, run in self.items()})

    def lead_with(self, name: str) -> None:
        if name in self:
            self._become({name: self[name]} | self)

    def free_name(self, wish: str) -> str:
        """`wish`, cut to length, and numbered if it is taken."""
        wish = " ".join(wish.split())
        wish = wish if len(wish) <= MOST_LETTERS - 2 else f"{wish[: MOST_LETTERS - 3]}…"
        names = (wish, *(f"{wish} {number}" for number in range(2, MOST_PINS + 3)))
        return next(name for name in names if name not in (*self, THIS_RUN))

    def _checked(self, name: str) -> str:
        name = " ".join(name.split())
        if not (0 < len(name) <= MOST_LETTERS and name.isprintable()):
            raise InputError(f"A pin's name has 1 to {MOST_LETTERS} letters.")
        if name in (*self, THIS_RUN):
            raise InputError(f'The name "{name}" is taken. Choose another.')
        return name

    def _become(self, runs: dict[str, Run]) -> None:
        self.clear()
        self.update(runs)


def compared(runs: Mapping[str, Run]) -> Result:
    """The runs as the cases of one scenario."""
    last = [*runs.values()][-1].scenario
    written = _written(last)
    cases = {name: differences(written, _written(run.scenario)) for name, run in runs.items()}
    notes = {note: None for run in runs.values() for note in run.notes}
    tables = {name: run.tables for name, run in runs.items()}
    # In the scenario's own folder, where the files that its policies name are.
    document = Document(written | {"cases": cases}, "scenario", last.source.folder)
    return combined(Scenario._validated(document), tables, list(notes))


def archive(result: Result) -> bytes:
    """The folder that `tarifflab run` writes, zipped."""
    content = BytesIO()
    with TemporaryDirectory() as parent, ZipFile(content, "w", ZIP_DEFLATED) as zipped:
        folder = Path(parent, "results")
        result.save(folder, pages={"report.html": html_report(result)})
        for path in sorted(folder.iterdir()):
            zipped.write(path, path.name)
    return content.getvalue()


def _written(scenario: Scenario) -> dict[str, Any]:
    return scenario.model_dump(mode="json", by_alias=True)
