"""What a run gives: pandas tables, and the folder that stores them."""

import json
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal, Self

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from ...environment.core.errors import InputError, suggest
from ...environment.core.wording import abridged, counted
from ..schema.outline import as_html
from ..schema.scenario import Scenario
from .groups import groups
from .scorecard import scorecard
from .storage import MARKER, as_arrow, column_types, read_csv, whole_folder, write_csv

FORMAT = 1
LIBRARIES = ("tarifflab", "mesa", "cvxpy", "highspy", "numba", "numpy", "pvlib", "power-grid-model")
SUMMED = ("problems", "cvxpy_problems", "loss_fallbacks")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The tables of a run. Each starts with a `case` column."""

    scenario: Scenario
    tables: dict[str, pd.DataFrame]
    notes: list[str]
    """Assumptions and shortfalls that a reader should know of."""

    def __repr__(self) -> str:
        return f"<Result of {self.scenario.title!r}: {'; '.join(self._outline().values())}>"

    def _repr_html_(self) -> str:
        cells = self.scorecard.dropna(axis=1, how="all").to_html(float_format=_shown, na_rep="–")
        facts = self._outline() | {"Tables": ", ".join(self._table_names())}
        return as_html(self.scenario.title, self.scenario.description, facts, cells)

    def _outline(self) -> dict[str, str]:
        return {
            "Cases": f"{counted(len(self.cases), 'case')}: {abridged(self.cases)}",
            "Time": counted(int(self.periods["period"].to_numpy().max()), "period"),
            "Draws": counted(self.seeds, "seed"),
            "Tables": counted(len(self.tables), "table"),
        }

    def __getattr__(self, name: str) -> pd.DataFrame:
        """Every table is an attribute."""
        if name.startswith("_") or "tables" not in vars(self):  # as when it is being unpickled
            raise AttributeError(name)
        if name not in self.tables:
            hint = suggest(name, self._table_names(), most=40)
            raise AttributeError(f'This result has no table "{name}". {hint}')
        return self.tables[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.tables})

    def _table_names(self) -> list[str]:
        return list(dict.fromkeys(["scorecard", "summary", *self.tables]))

    @property
    def periods(self) -> pd.DataFrame:
        return self.tables["periods"]

    @property
    def customers(self) -> pd.DataFrame:
        return self.tables["customers"]

    @property
    def intervals(self) -> pd.DataFrame:
        return self.tables["intervals"]

    @property
    def events(self) -> pd.DataFrame:
        return self.tables["events"]

    @cached_property
    def groups(self) -> pd.DataFrame:
        """Worked out afresh if the folder is older than this table."""
        return self.tables["groups"] if "groups" in self.tables else groups(self.customers)

    @property
    def seeds(self) -> int:
        """How many seeds were run."""
        return len(self.by_seed("periods")["seed"].unique())

    def by_seed(self, name: Literal["periods", "groups", "accounts"]) -> pd.DataFrame:
        """That table of every seed, with a column `seed`."""
        stored = self.tables.get(f"{name}_by_seed")
        return getattr(self, name).assign(seed=self.scenario.seed) if stored is None else stored

    @cached_property
    def scorecard(self) -> pd.DataFrame:
        """A row a case, which answers a regulator's five questions. Means over the seeds."""
        return scorecard(self.by_seed("periods"), self.by_seed("groups"))

    @property
    def cases(self) -> list[str]:
        return self.periods["case"].unique().tolist()

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Headline figures by case: the last period's, but counts of problems over all periods."""
        by_case = self.periods.groupby("case", sort=False)
        last = by_case.tail(1).set_index("case").rename(columns={"period": "periods"})
        return last.assign(**{name: by_case[name].sum() for name in SUMMED})

    @property
    def solver_summary(self) -> str:
        """A sentence on how many problems the fast solver left to CVXPY, if there were any."""
        problems, general = self.periods[["problems", "cvxpy_problems"]].sum()
        if not problems:
            return ""
        return f"Customers solved {problems:,} problems, of which {general:,} needed CVXPY."

    def save(
        self,
        folder: str | Path,
        *,
        overwrite: bool = False,
        pages: Mapping[str, str | Callable[[Self], str]] | None = None,
    ) -> None:
        """Write the result folder, whole or not at all.

        `pages` are further text files, by name. One that is given as a function of the result is
        made while the tables are written.
        """
        pages = {"scenario.yaml": lambda result: result.scenario.to_yaml(), **(pages or {})}
        files: dict[str, Any] = dict.fromkeys(pages)
        with whole_folder(Path(folder), overwrite) as draft, ThreadPoolExecutor(2) as pool:
            writing = []
            for name, table in self.tables.items():
                if "time" in table:  # long, and CSV would lose the time zone
                    write, file, types = _write_parquet, f"{name}.parquet", None
                else:
                    write, file, types = write_csv, f"{name}.csv", column_types(table)
                writing.append(pool.submit(write, as_arrow(table), draft / file))
                files[file] = types
            texts = {name: page(self) if callable(page) else page for name, page in pages.items()}
            for each in writing:
                each.result()
            texts[MARKER] = json.dumps(self.as_json() | {"files": files}, indent=2) + "\n"
            for name, text in texts.items():
                (draft / name).write_text(text, encoding="utf-8", newline="\n")

    def as_json(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        figures = self.summary.astype(object).where(self.summary.notna(), None)
        return {
            "format": FORMAT,
            "versions": {name: version(name) for name in LIBRARIES},
            "title": self.scenario.title,
            "seed": self.scenario.seed,
            "seeds": self.seeds,
            "currency": self.scenario.tariff.currency,
            "cases": figures.to_dict("index"),
            "notes": self.notes,
        }

    @classmethod
    def load(cls, folder: str | Path) -> Self:
        """Read a result folder, even where its input files are gone."""
        folder, tables = Path(folder), {}
        if (folder / "batch.json").exists() and not (folder / MARKER).exists():
            raise InputError(f"{folder} holds a batch. Open it with Batch.load.")
        try:
            summary = json.loads((folder / MARKER).read_text("utf-8"))
            if "same_revenue" in summary:
                raise InputError(f"{folder} holds an impact study. Open it with Impact.load.")
            if summary["format"] != FORMAT:
                raise InputError(f"{folder} has format {summary['format']}. Upgrade Tarifflab.")
            for name, types in summary["files"].items():
                path = folder / Path(name).name
                if path.suffix == ".parquet":
                    tables[path.stem] = pd.read_parquet(path)
                elif path.suffix == ".csv":
                    tables[path.stem] = read_csv(path, types)
            return cls(Scenario.stored(folder / "scenario.yaml"), tables, summary["notes"])
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{folder} is not a whole result folder: {error}.") from None


def _shown(value: float) -> str:
    return f"{value:z,.{0 if abs(value) >= 100 else 3}f}"


def _write_parquet(table: pa.Table, path: Path) -> None:
    # Only the repeating columns gain from a dictionary.
    repeating: Any = [field.name for field in table.schema if not pa.types.is_floating(field.type)]
    parquet.write_table(table, path, use_dictionary=repeating)
