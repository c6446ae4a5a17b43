"""Mesa's `DataCollector`, with the columns of `periods.csv` and `customers.csv`."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from mesa import DataCollector

from ...agents.world.statement import Statement, Statements
from ...environment.demand.attributes import INCOME, WEIGHT
from ..results.groups import INCOME_IN_PERIOD, SHARE_OF_INCOME
from .figures import EFFORT, FIGURES

ALIASES = {f"feeder_{name}": name for name in FIGURES if name in Statement._fields}
"""In the rows of `mesa.batch_run`, a customer's column hides the model's of the same name."""


@dataclass(frozen=True, eq=False)
class Records:
    """One period's agent records. They are columns, and give Mesa its rows when it asks."""

    time: float
    period: int
    ids: np.ndarray
    statements: Statements
    added: dict[str, list[Any]]

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        rows = zip(self.ids.tolist(), self.statements, *self.added.values(), strict=True)
        return ((self.time, id_, self.period, *own, *added) for id_, own, *added in rows)


class Collector(DataCollector):
    """Collects once a period, at the DSO's review. Its agents are the customers."""

    def __init__(self, attributes: Collection[str] = ()) -> None:
        aliases = {alias: FIGURES[name] for alias, name in ALIASES.items()}
        columns = {name: partial(_of_statement, name) for name in Statement._fields}
        columns |= {name: partial(_of_sample, name) for name in attributes}
        if INCOME in attributes:
            columns |= {INCOME_IN_PERIOD: _income_in_period, SHARE_OF_INCOME: _share_of_income}
        super().__init__(
            model_reporters=FIGURES | EFFORT | aliases,
            agent_reporters={"period": lambda customer: customer.model.period} | columns,
        )

    def collect(self, model: Any) -> None:
        for name in model.dso.figures():
            if name not in self.model_reporters:
                self.model_vars[name] = [np.nan] * len(self.model_vars["period"])
            self.model_reporters[name] = partial(_of_dso, name)
        super().collect(model)
        # Statements come whole from the cohorts' arrays. A call for each cell would cost more
        # than the model, so only reporters that a user has added are called.
        reporters = list(self.agent_reporters.items())[1 + len(Statement._fields) :]
        added = {name: [read(each) for each in model.customers] for name, read in reporters}
        ids = np.array([each.unique_id for each in model.customers])
        statements = model.statements.amended(model.restated)
        records: Any = Records(model.time, model.period, ids, statements, added)
        self._agent_records[model.time] = records

    def result_tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The periods and the customers, as a result holds them."""
        first = [name for name in self.model_vars if name not in ALIASES | EFFORT]
        periods = self.get_model_vars_dataframe().loc[:, [*first, *EFFORT]]
        return periods, self._customers()

    def _customers(self) -> pd.DataFrame:
        records: list[Any] = list(self._agent_records.values())
        if not records:
            return pd.DataFrame(columns=list(self.agent_reporters))
        columns: dict[str, Any] = {
            "period": np.repeat([each.period for each in records], len(records[0].ids))
        }
        for name in Statement._fields:
            columns[name] = np.concatenate([each.statements.columns[name] for each in records])
        for name in list(self.agent_reporters)[len(columns) :]:
            parts = (each.added.get(name) or [None] * len(each.ids) for each in records)
            columns[name] = [value for part in parts for value in part]
        return pd.DataFrame(columns, copy=False)

    def _record_agents(self, model: Any) -> Iterator[tuple[Any, ...]]:  # pyright: ignore[reportIncompatibleMethodOverride]
        return iter(())  # `collect` does it


def _of_statement(name: str, customer: Any) -> Any:
    return getattr(customer.statement, name)


def _of_sample(name: str, customer: Any) -> Any:
    cohort = customer.cohort
    values = cohort.weights if name == WEIGHT else cohort.attributes.get(name)
    return np.nan if values is None else values[customer.row]


def _income_in_period(customer: Any) -> float:
    return _of_sample(INCOME, customer) * customer.model.calendar.years


def _share_of_income(customer: Any) -> float:
    income = _income_in_period(customer)
    return customer.statement.bill / income if income > 0 else np.nan


def _of_dso(name: str, model: Any) -> Any:
    return model.dso.figures().get(name, np.nan)
