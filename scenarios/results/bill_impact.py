"""Who wins and who loses, by group and by decile of consumption."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...environment.core.arrays import BoolArray, FloatArray
from ...environment.core.weights import quantiles
from .chance import last_period
from .weighting import cost_of, weights_of

UNCHANGED = 0.005
"""A cost that moves by less than this, half a cent, makes neither a winner nor a loser."""


def bill_impact(customers: pd.DataFrame) -> pd.DataFrame:
    """Each case's last period against the first case's; with one case, against its first period.

    A customer's cost is `cost_of` its row. Shares of charges are of network charges, or of whole
    bills where the tariff gives the DSO nothing.
    """
    cases = dict(list(last_period(customers).groupby("case", sort=False)))
    before = (
        next(iter(cases.values())) if len(cases) > 1 else customers.loc[customers["period"] == 1]
    )
    cost_before = pd.Series(cost_of(before).to_numpy(), index=before["customer"])
    return pd.DataFrame(
        [
            {"case": case} | row
            for case, after in cases.items()
            for row in _impact(after, cost_before)
        ]
    )


def _impact(after: pd.DataFrame, cost_before: pd.Series) -> Iterator[dict[str, Any]]:
    charges = after["network_charges"] if after["network_charges"].any() else after["bill"]
    # Empty for those who exist in this case alone.
    before = cost_before.reindex(after["customer"]).to_numpy()
    change, weights = cost_of(after).to_numpy() - before, weights_of(after).to_numpy()
    demand_kwh = after["demand_kwh"].to_numpy()
    amounts = {"charges": charges, "peak": after["coincident_kw"], "loading": after["loading_kw"]}
    weighted = {name: np.nan_to_num(weights * each.to_numpy()) for name, each in amounts.items()}
    for by, part, among in _parts(after["group"], demand_kwh, weights):
        own, changes = weights[among], change[among]
        low, high = quantiles(changes, own, [0.1, 0.9], interpolate=True).tolist()
        yield {
            "by": by,
            "part": part,
            "customers": own.sum(),
            "mean_demand_kwh": _mean(demand_kwh[among], own),
            "winners": own[changes < -UNCHANGED].sum(),
            "losers": own[changes > UNCHANGED].sum(),
            "mean_cost_before": _mean(before[among], own),
            "mean_change": _mean(changes, own),
            "change_10th_percentile": low,
            "change_90th_percentile": high,
        } | {
            f"share_of_{name}": each[among].sum() / whole if (whole := each.sum()) else 0.0
            for name, each in weighted.items()
        }


def _parts(
    groups: pd.Series, demand_kwh: FloatArray, weights: FloatArray
) -> Iterator[tuple[str, str, BoolArray]]:
    yield "all", "all", np.ones(len(groups), bool)
    codes, names = pd.factorize(groups)
    yield from (("group", str(name), codes == code) for code, name in enumerate(names))
    if len(groups) >= 10:
        order, deciles = np.argsort(demand_kwh, kind="stable"), np.empty(len(groups), int)
        deciles[order] = (weights[order].cumsum() - weights[order]) * 10 // weights.sum() + 1
        yield from (("decile", str(decile), deciles == decile) for decile in np.unique(deciles))


def _mean(values: FloatArray, weights: FloatArray) -> float:
    known = ~np.isnan(values)
    return (values * weights)[known].sum() / weights[known].sum() if known.any() else np.nan
