"""Like for like: what the same people pay in each case."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...agents.world.statement import Statement
from ...environment.core.weights import classes
from ...environment.demand.attributes import HIGH_BURDEN, WEIGHT
from .weighting import cost_of, weights_of

STATUSES = ("never_owners", "always_owners", "switchers")
MEANS = ("bill", "cost", "change", "alignment", "alignment_by_demand")
INCOME_IN_PERIOD, SHARE_OF_INCOME = "income_in_period", "share_of_income"
TAKEN_NAMES = frozenset(
    {*Statement._fields, *MEANS, INCOME_IN_PERIOD, SHARE_OF_INCOME, "case", "period", "status"}
)
"""Columns of `customers.csv`, and of what is made of it, that are no attribute."""


def groups(customers: pd.DataFrame) -> pd.DataFrame:
    """Means by case and period, over each part of each of the `splits`.

    `change` is against the first case in the same period, over those who exist in both.
    """
    rows, weights = with_changes(customers), weights_of(customers).to_numpy()
    # Each figure is the ratio of two weighted sums.
    values = rows.reindex(columns=list(MEANS)).to_numpy(float).T
    ratios = {name: (each, ~np.isnan(each)) for name, each in zip(MEANS, values, strict=True)}
    if INCOME_IN_PERIOD in customers:
        ratios |= _burdens(customers)
    case_codes, cases = pd.factorize(rows["case"])
    period_codes, periods = pd.factorize(rows["period"], sort=True)
    times, parts = case_codes * len(periods) + period_codes, []
    for by, labels in splits(customers):
        ordered = _in_order(labels).cat
        codes, names = ordered.codes.to_numpy(), ordered.categories.astype("str").to_numpy()
        known = codes >= 0
        keys, cells = np.unique((times * len(names) + codes)[known], return_inverse=True)
        time, group = np.divmod(keys, len(names))
        counts = np.bincount(cells, weights[known]).astype(weights.dtype)
        part = {"time": time, "by": by, "group": names[group], "customers": counts}
        for name, pair in ratios.items():
            top, bottom = (np.bincount(cells, np.nan_to_num(x * weights)[known]) for x in pair)
            part[name] = top / np.where(bottom > 0, bottom, np.nan)
        parts.append(pd.DataFrame(part))
    table = pd.concat(parts).sort_values("time", kind="stable", ignore_index=True)
    case, period = np.divmod(table.pop("time").to_numpy(), len(periods))
    table.insert(0, "period", periods[period])
    table.insert(0, "case", cases[case].astype("str"))
    return table


def splits(customers: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    """Each way to split customers, with a label for every row. Any further column is one."""
    yield "group", customers["group"]
    yield "status", statuses(customers)
    for name in attribute_names(customers):
        yield name, classes_of(customers, name)


def attribute_names(customers: pd.DataFrame) -> list[str]:
    return [name for name in customers.columns if name not in TAKEN_NAMES and name != WEIGHT]


def classes_of(customers: pd.DataFrame, name: str) -> pd.Series:
    """Numbers go by quintile, each customer's as it was first known, so that nobody moves."""
    values = customers[name]
    if not pd.api.types.is_numeric_dtype(values):
        return classes(values.map(_label, na_action="ignore"), weights_of(customers).to_numpy())
    each = (
        customers.assign(weight=weights_of(customers)).groupby("customer")[[name, WEIGHT]].first()
    )
    return classes(each[name], each[WEIGHT].to_numpy(float))[customers["customer"]].set_axis(
        values.index
    )


def _label(value: object) -> str:
    """An attribute may be a number in one group and text in another."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _burdens(customers: pd.DataFrame) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Without those whose income is unknown."""
    income, bills = customers[INCOME_IN_PERIOD].to_numpy(float), customers["bill"].to_numpy()
    earns, is_burdened = ~np.isnan(income), bills > HIGH_BURDEN * np.maximum(income, 0)
    return {SHARE_OF_INCOME: (bills * earns, income), "above_10_percent": (is_burdened, earns)}


def statuses(customers: pd.DataFrame) -> pd.Series:
    """Whether, in that period, a customer owns PV or a battery in no case, in all or in some."""
    owns = (customers["kind"] != "consumer").groupby([customers["period"], customers["customer"]])
    share = owns.transform("mean").to_numpy()
    codes = np.select([share == 0, share == 1], [0, 1], 2)
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(STATUSES)), customers.index)


def with_changes(customers: pd.DataFrame) -> pd.DataFrame:
    """With each customer's `cost`, and its `change` from the first case in the same period."""
    cost = cost_of(customers)
    in_first = cost.where(customers["case"] == customers["case"].iloc[0])
    before = in_first.groupby([customers["period"], customers["customer"]]).transform("first")
    return customers.assign(cost=cost, change=cost - before)


def _in_order(labels: pd.Series) -> pd.Series:
    """As categories, in their own order or else in that of their first appearance."""
    if isinstance(labels.dtype, pd.CategoricalDtype):
        return labels
    return labels.astype(pd.CategoricalDtype(labels.dropna().unique()))
