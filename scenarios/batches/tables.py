"""What a batch gives: pandas tables, and the files that hold them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import batched
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from ...environment.core.errors import InputError
from ..results.chance import means
from ..results.storage import column_types, read_csv, write_csv
from .folder import MANIFEST, Folder
from .frontier import MIX, frontier
from .plan import Plan
from .sweep import Sweep, as_text

RUNS_A_CHUNK = 100


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """The tables of a batch. Each starts with the varied keys and `case`."""

    folder: Path
    sweep: Sweep
    title: str
    currency: str
    version: str
    """The release of Tarifflab that made it."""
    runs: pd.DataFrame
    """A row a run, with `seed`, `status`, `error` and the headline figures."""
    notes: list[str]
    """Assumptions and shortfalls that a reader should know of."""

    def __repr__(self) -> str:
        return f"<Batch of {self.title!r}: {len(self.runs)} runs, {len(self.failed)} failed>"

    @property
    def failed(self) -> pd.DataFrame:
        """The runs that failed, with their cause in `error`."""
        return self.runs.loc[self.runs["status"] != "ok", :"error"]

    @cached_property
    def periods(self) -> pd.DataFrame:
        """A row for each period of each run, read from the folder when first asked for."""
        return pd.read_parquet(self.folder / "periods.parquet")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Each figure's `mean` over the seeds, and its 95% interval from `low` to `high`."""
        figures = self.runs.loc[:, "error":].select_dtypes("number").columns.tolist()
        return means(self.runs, [*self.sweep.vary, "case"], figures)

    @cached_property
    def frontier(self) -> pd.DataFrame | None:
        """If `dso.shares` is varied: a row a mix, and whether it is `on_frontier`."""
        return frontier(self.runs, list(self.sweep.vary)) if MIX in self.sweep.vary else None

    @classmethod
    def load(cls, folder: str | Path) -> Self:
        """Read a finished batch, even where its scenario and input files are gone."""
        folder = Path(folder)
        manifest = Folder(folder).manifest()
        if "columns" not in manifest:
            raise InputError(f"{folder} holds an unfinished batch. The same command resumes it.")
        try:
            return cls._of(folder, manifest)
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{folder} is not a whole batch: {error}. Run it again.") from None

    @classmethod
    def _of(cls, folder: Path, manifest: Mapping[str, Any]) -> Self:
        runs = read_csv(folder / "runs.csv", manifest["columns"])
        runs["error"] = runs["error"].where(runs["status"] != "ok")
        about = {key: manifest[key] for key in ("title", "currency", "version", "notes")}
        return cls(folder.resolve(), Sweep.model_validate(manifest["sweep"]), runs=runs, **about)


def collate(plan: Plan, folder: Folder, manifest: dict[str, Any]) -> Batch:
    """Write the tables from the stored runs, so that they do not depend on how those came about."""
    labels, chunks = _labels(plan), []
    notes = dict.fromkeys(folder.notes())
    types: dict[str, set[type]] = {}
    for runs in batched(plan.runs(), RUNS_A_CHUNK):
        rows = []
        for outcome in map(folder.outcome, runs):
            status = "ok" if outcome["error"] is None else "failed"
            rows.append({"status": status, "error": outcome["error"] or ""} | outcome["figures"])
            notes |= dict.fromkeys(outcome["notes"])
            for name, values in outcome["periods"].items():
                types.setdefault(name, set()).update(map(type, values))
        chunks.append(pd.DataFrame([{k: _or_nan(v) for k, v in row.items()} for row in rows]))
    figures = pd.concat(chunks, ignore_index=True).drop(columns=labels.columns, errors="ignore")
    table = labels.join(figures)
    _write_periods(plan, folder, labels, types)
    with folder.writing("runs.csv") as draft:
        write_csv(table, draft)
    manifest = manifest | {"notes": list(notes), "columns": column_types(table)}
    batch = Batch._of(folder.path, manifest)
    for name, derived in (("summary.csv", batch.summary), ("frontier.csv", batch.frontier)):
        if derived is not None:
            with folder.writing(name) as draft:
                write_csv(derived, draft)
    folder.write_json(MANIFEST, manifest)
    return batch


def _labels(plan: Plan) -> pd.DataFrame:
    """What tells the runs apart. A mapping of numbers also gets a column for each number."""
    columns: dict[str, list[Any]] = {}
    for key in plan.sweep.vary:
        values = [variant.values[key] for variant in plan.variants]
        columns[key] = values if all(map(_is_number, values)) else list(map(as_text, values))
        if all(isinstance(v, dict) and all(map(_is_number, v.values())) for v in values):
            absent = 0.0 if key == MIX else np.nan
            for name in dict.fromkeys(name for value in values for name in value):
                columns.setdefault(f"{key}.{name}", [float(v.get(name, absent)) for v in values])
    variants = pd.DataFrame(columns | {"case": [variant.case for variant in plan.variants]})
    return variants.merge(pd.DataFrame({"seed": plan.seeds}), how="cross")


def _write_periods(
    plan: Plan, folder: Folder, labels: pd.DataFrame, types: dict[str, set[type]]
) -> None:
    """A chunk at a time, so that memory does not grow with the batch."""
    left = pa.Table.from_pandas(labels, preserve_index=False).replace_schema_metadata()
    right = pa.schema({name: _arrow_type(found) for name, found in types.items()})
    schema = pa.schema([*left.schema, *right])
    with folder.writing("periods.parquet") as draft, parquet.ParquetWriter(draft, schema) as file:
        for runs in batched(enumerate(plan.runs()), RUNS_A_CHUNK):
            rows: list[int] = []
            columns: dict[str, list[Any]] = {name: [] for name in types}
            for row, run in runs:
                periods = folder.outcome(run)["periods"]
                count = len(periods.get("period", ()))
                rows += [row] * count
                for name, column in columns.items():
                    column += periods.get(name, [None] * count)
            if rows:
                arrays = [*left.take(rows).columns, *pa.table(columns, right).columns]
                file.write_table(pa.table(arrays, schema=schema))


def _arrow_type(found: set[type]) -> pa.DataType:
    exact = {frozenset([int]): pa.int64(), frozenset([bool]): pa.bool_()}
    return pa.string() if str in found else exact.get(frozenset(found - {type(None)}), pa.float64())


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _or_nan(value: Any) -> Any:
    return np.nan if value is None else value
