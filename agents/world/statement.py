"""Each customer's account of a period: a row of `customers.csv`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Statement(NamedTuple):
    customer: str
    group: str
    kind: str
    bus: str
    demand_kwh: float
    pv_kwp: float
    battery_kwh: float
    import_kwh: float
    export_kwh: float
    peak_kw: float
    allocated_losses_kwh: float
    network_charges: float
    bill: float
    levelised_cost_per_kwh: float
    """Bill and equipment cost per kWh of demand; NaN without demand."""
    equipment_cost: float
    coincident_kw: float
    """Its net load when the feeder's is highest."""
    loading_kw: float
    """Its mean flow in the grid's most loaded hours, in the direction that loads the grid."""
    cost_caused: float
    alignment: float
    """Its bill less `cost_caused` and an equal part of what all bills raise beyond that."""
    alignment_by_demand: float
    """The same, with that residual shared in proportion to demand."""
    payback_years: float
    """That of the last offer which it took up, under the payback model; otherwise NaN."""
    cars: float
    heat_pumps: float
    car_kwh: float
    heat_pump_kwh: float
    unserved_kwh: float
    curtailed_hours: float
    forgone_value: float
    """What it loses by demand that it gives up or does not get."""


@dataclass(frozen=True, eq=False)
class Statements:
    """Everyone's, as columns that never change. A row takes five times the memory."""

    columns: Mapping[str, np.ndarray]
    """By field of `Statement`, in its order."""
    firsts: Mapping[str, int]
    """The row at which each group starts."""

    def of(self, group: str, row: int) -> Statement:
        at = self.firsts[group] + row
        return Statement._make(column.item(at) for column in self.columns.values())

    def amended(self, rows: Mapping[tuple[str, int], Statement | None]) -> "Statements":
        """With these in place of those of the same group and row."""
        if not rows:
            return self
        columns = {name: column.copy() for name, column in self.columns.items()}
        for (group, row), statement in rows.items():
            for column, value in zip(columns.values(), statement or (), strict=False):
                column[self.firsts[group] + row] = value
        return Statements(columns, self.firsts)

    def __iter__(self) -> Iterator[Statement]:
        columns = (column.tolist() for column in self.columns.values())
        return map(Statement._make, zip(*columns, strict=True))

    def __deepcopy__(self, memo: object) -> "Statements":
        return self
