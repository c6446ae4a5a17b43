"""Totals, means and percentiles over rows of `customers.csv`, each counted by its weight."""

from collections.abc import Sequence
from typing import Any

import numpy as np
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


def percentile(values: np.ndarray, weights: np.ndarray, share: float) -> float:
    """As pandas interpolates it among as many copies of each value as its weight."""
    known = ~np.isnan(values)
    if not known.any():
        return np.nan
    order = np.argsort(values[known])
    ranked, copies = values[known][order], weights[known][order]
    ends = np.cumsum(copies / min(copies.min(), 1))
    whole, part = divmod(share * (ends[-1] - 1), 1)
    low, high = ranked[np.searchsorted(ends[:-1], [whole, whole + 1], "right")]
    return float(low + (high - low) * part)


def cost_of(customers: pd.DataFrame) -> pd.Series:
    """Bill, equipment, and the value of demand that was given up, which old results lack."""
    return customers["bill"] + customers["equipment_cost"] + customers.get("forgone_value", 0.0)
