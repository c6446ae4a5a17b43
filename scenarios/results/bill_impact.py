"""Who wins and who loses, by group and by decile of consumption."""

import numpy as np
import pandas as pd

from .chance import last_period
from .weighting import cost_of, means, percentile, totals, weights_of

UNCHANGED = 0.005
"""A cost that moves by less than this, half a cent, makes neither a winner nor a loser."""


def bill_impact(customers: pd.DataFrame) -> pd.DataFrame:
    """Each case's last period against the first case's; with one case, against its first period.

    A customer's cost is its bill plus its equipment's annualised cost. Shares of charges are of
    network charges, or of whole bills where the tariff gives the DSO nothing.
    """
    cases = dict(list(last_period(customers).groupby("case", sort=False)))
    before = (
        next(iter(cases.values())) if len(cases) > 1 else customers.loc[customers["period"] == 1]
    )
    cost_before = pd.Series(cost_of(before).to_numpy(), index=before["customer"])
    parts = [_impact(after, cost_before).assign(case=case) for case, after in cases.items()]
    table = pd.concat(parts, ignore_index=True)
    return table.loc[:, ["case", *table.columns[:-1]]]


def _impact(after: pd.DataFrame, cost_before: pd.Series) -> pd.DataFrame:
    charges = after["network_charges"] if after["network_charges"].any() else after["bill"]
    before = after["customer"].map(cost_before)  # empty for those who exist in this case alone
    change = cost_of(after) - before
    weights = weights_of(after)
    ranked = weights.iloc[np.argsort(after["demand_kwh"].to_numpy(), kind="stable")]
    rows = after.assign(
        all="all",
        decile=((ranked.cumsum() - ranked) * 10 // weights.sum() + 1).astype(int),
        before=before,
        change=change,
        wins=change < -UNCHANGED,
        loses=change > UNCHANGED,
        **{
            name: amounts / ((weights * amounts).sum() or np.nan)
            for name, amounts in (
                ("charges", charges),
                ("peak", after["coincident_kw"]),
                ("loading", after["loading_kw"]),
            )
        },
    )
    cuts = ["all", "group", "decile"] if len(after) >= 10 else ["all", "group"]
    return pd.concat([_summed(rows, by) for by in cuts], ignore_index=True)


def _summed(rows: pd.DataFrame, by: str) -> pd.DataFrame:
    sort = by == "decile"
    mean = means(rows, by, ["demand_kwh", "before", "change"], sort=sort)
    total = totals(rows, by, ["wins", "loses", "charges", "peak", "loading"], sort=sort)
    changes = rows[["change"]].assign(weight=weights_of(rows))
    parts = [part for _, part in changes.groupby(rows[by], sort=sort)]
    low, high = ([percentile(p["change"], p["weight"], at) for p in parts] for at in (0.1, 0.9))
    table = pd.DataFrame(
        {
            "customers": total["customers"],
            "mean_demand_kwh": mean["demand_kwh"],
            "winners": total["wins"],
            "losers": total["loses"],
            "mean_cost_before": mean["before"],
            "mean_change": mean["change"],
            "change_10th_percentile": low,
            "change_90th_percentile": high,
            "share_of_charges": total["charges"],
            "share_of_peak": total["peak"],
            "share_of_loading": total["loading"],
        }
    )
    table.insert(0, "part", table.index.astype(str))
    table.insert(0, "by", by)
    return table
