"""How a batch's figures and varied values are named and rounded."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ....markets.tariffs.money import symbol
from ....scenarios.batches.frontier import MIX
from ....scenarios.batches.tables import Batch
from ..section import number


@dataclass(frozen=True)
class Figure:
    column: str
    title: str
    unit: str
    decimals: int

    @property
    def scale(self) -> int:
        """From the column to `unit`."""
        return 100 if self.unit == "%" else 1

    @property
    def leads(self) -> bool:
        """Whether the report's opening tells of it."""
        return self.column in ("resource_cost", "misalignment", "peak_kw", "pv_kwp")

    @property
    def follows_demand(self) -> bool:
        """Whether it mostly tells how much a seed's customers happen to use."""
        return self.column in ("resource_cost", "peak_kw", "consumer_bill", "system_cost")

    @property
    def heading(self) -> str:
        return self.title if self.column == "adopters" else f"{self.title}, {self.unit}"

    @property
    def phrase(self) -> str:
        return self.title if self.title.isupper() else self.title.lower()

    def digits(self, value: float) -> str:
        return number(self.scale * value, self.decimals)

    def shown(self, value: float) -> str:
        return f"{self.digits(value)} {self.unit}".replace(" %", "%")


def figures_of(batch: Batch) -> list[Figure]:
    """The headline figures that say something in this batch."""
    money = symbol(batch.currency)
    known = [
        ("resource_cost", "Resource cost", money),
        ("misalignment", "Misalignment", "%"),
        ("peak_kw", "Peak", "kW"),
        ("adopters", "Owners", "customers"),
        ("pv_kwp", "PV", "kWp"),
        ("battery_kwh", "Batteries", "kWh"),
        ("consumer_bill", "Non-owners' bill", money),
        ("cross_subsidy", "Cross-subsidy", money),
    ]
    if "resource_cost" not in batch.runs:  # stored before there was one
        known = [*known[2:], ("system_cost", "System cost", money)]
    return [
        Figure(column, title, unit, 0 if size >= 100 else 2 if unit == money else 1)
        for column, title, unit in known
        if (size := batch.runs[column].abs().max()) >= 0.005 or column.endswith("_cost")
    ]


def fees(batch: Batch) -> list[str]:
    """The names in the varied `dso.shares`."""
    columns = [name for name in batch.runs.columns if name not in batch.sweep.vary]
    return [name.removeprefix(f"{MIX}.") for name in columns if name.startswith(f"{MIX}.")]


def label(batch: Batch, key: str, value: Any = None) -> str:
    """A varied value in few characters or, without one, the key with what its values mean."""
    if key == MIX and (names := fees(batch)):
        if value is None:
            return f"{'/'.join(names)} shares, %"
        shares = json.loads(value)
        return "/".join(f"{100 * shares.get(name, 0):.3g}" for name in names)
    if value is None:
        return key
    if isinstance(value, float):
        return f"{value:.{4 if key in batch.sweep.sampled and value < 1e4 else 10}g}"
    return str(value)


def setting(batch: Batch, row: pd.Series, keys: Sequence[str]) -> str:
    """Such as "adoption.bias 1.2, case VOL"."""
    return ", ".join(f"{key} {label(batch, key, row[key])}" for key in keys)
