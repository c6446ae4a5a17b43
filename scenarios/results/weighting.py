"""Totals and means over rows of `customers.csv`, each counted by its weight."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ...environment.demand.attributes import WEIGHT


def weights_of(customers: pd.DataFrame) -> pd.Series:
    """How many real customers each row stands for."""
    return customers[WEIGHT].fillna(1) if WEIGHT in customers else pd.Series(1, customers.index)


def totals(customers: pd.DataFrame, by: Any, columns: Sequence[str], **how: Any) -> pd.DataFrame:
    """With the count of `customers` too. `by` is a column's name, or a list of them."""
    weights = weights_of(customers)
    each = {name: customers[name].to_numpy() * weights.to_numpy() for name in columns}
    sums = pd.DataFrame(each | {"customers": weights.to_numpy()}, customers.index)
    keys = [customers[name] for name in by] if isinstance(by, list) else customers[by]
    return sums.groupby(keys, **how).sum()


def means(customers: pd.DataFrame, by: Any, columns: Sequence[str], **how: Any) -> pd.DataFrame:
    """Over the rows that have a value, with the count of `customers` too."""
    known = customers.assign(**{name: customers[name].notna() for name in columns})
    sums, counts = (totals(rows, by, columns, **how) for rows in (customers, known))
    return (sums / counts).assign(customers=sums["customers"])


def cost_of(customers: pd.DataFrame) -> pd.Series:
    """Bill, equipment, and the value of demand that was given up, which old results lack."""
    return customers["bill"] + customers["equipment_cost"] + customers.get("forgone_value", 0.0)
