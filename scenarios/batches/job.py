"""One run, as a worker performs it. All that goes in and comes out is plain data."""

import json
import zlib
from collections.abc import Iterable
from typing import Any, TypedDict

import pandas as pd

from ...environment.core.documents import Document
from ...environment.core.errors import InputError
from ..model.population import Census
from ..results.result import Result
from ..schema.scenario import Scenario
from ..workers.inputs import relocated
from ..workers.tasks import ATTEMPTS, Desk, Task
from .plan import Run


class Outcome(TypedDict):
    error: str | None
    figures: dict[str, Any]
    periods: dict[str, list[Any]]
    notes: list[str]


def task_of(run: Run) -> Task:
    return Task(run.key, perform, (run.variant.packed, run.seed), run.variant.inputs)


def perform(desk: Desk, packed: bytes, seed: int) -> Outcome:
    """Simulate one variant with one seed."""
    census, as_at_home = desk.memory.setdefault("census", Census()), desk.as_at_home
    try:
        data = relocated(json.loads(zlib.decompress(packed)), desk.places) | {"seed": seed}
        result = _simulate(Scenario._validated(Document(data, "scenario")), census, desk.threads)
    except InputError as error:
        return failure(as_at_home(" ".join(error.problems)))
    except Exception as error:  # whatever it is, the other runs go on
        return failure(as_at_home(f"{type(error).__name__}: {error}"))
    return {
        "error": None,
        "figures": {name: values[0] for name, values in _columns(result.summary).items()},
        "periods": _columns(result.periods.drop(columns="case")),
        "notes": list(map(as_at_home, result.notes)),
    }


def failure(cause: str) -> Outcome:
    return {"error": cause, "figures": {}, "periods": {}, "notes": []}


def fatal_to_workers() -> Outcome:
    return failure(
        f"The worker died {ATTEMPTS} times during this run, perhaps for lack of memory. "
        "Use fewer workers, or give each more memory."
    )


def in_working_order(runs: Iterable[Run]) -> list[Run]:
    """Runs with the same customers follow each other, so that a worker builds them once."""
    return sorted(runs, key=lambda run: (run.seed, run.variant.population))


def _simulate(scenario: Scenario, census: Census, threads: int) -> Result:
    from ..runs.cases import run_alone

    tables, notes = run_alone(scenario, census, threads)
    return Result(scenario, {"periods": tables["periods"].assign(case="")}, notes)


def _columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    return {
        str(name): [None if pd.isna(value) else value for value in column.tolist()]
        for name, column in table.items()
    }
