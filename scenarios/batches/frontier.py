"""The tariff mixes that none beats."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...environment.core.arrays import BoolArray, FloatArray

MIX = "dso.shares"
AIMS = {
    "on_frontier": ("resource_cost", "misalignment", "peak_kw"),
    "unbeaten": ("adopters", "consumer_bill", "cross_subsidy", "system_cost"),
}
"""Each verdict on a mix, and the figures that it weighs."""
ROUNDING = 1e-9
"""Figures that differ by less than this share of the largest are equal."""


def unbeaten(costs: FloatArray) -> BoolArray:
    """The Pareto frontier: rows than which no other is lower in a column, and higher in none."""
    slack = ROUNDING * np.maximum(np.abs(costs).max(axis=0, initial=0), 1)
    return np.array(
        [
            not np.any((costs <= row + slack).all(axis=1) & (costs < row - slack).any(axis=1))
            for row in costs
        ],
        dtype=bool,
    )


def frontier(runs: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Each tariff mix's means, and whether another with the same other keys and case beats it.

    A mix with a failed run is left out, as its mean is over other draws than the rest.
    """
    others = [*(key for key in keys if key != MIX), "case"]
    shares = [name for name in runs if str(name).startswith(f"{MIX}.") and name not in keys]
    labels = [*others, MIX, *shares]
    by_mix = runs.groupby(labels, sort=False, dropna=False)
    # A folder may be older than some of the figures.
    verdicts = {
        name: list(aims) for name, aims in AIMS.items() if aims[0] in runs or name == "unbeaten"
    }
    figures = [aim for aims in verdicts.values() for aim in aims]
    whole = runs.loc[by_mix["error"].transform("count") == 0].reindex(
        columns=[*labels, "seed", *figures]
    )

    def judged(table: pd.DataFrame, aims: list[str], within: list[str]) -> BoolArray:
        costs = table[aims].fillna(0)
        if "adopters" in aims:  # more is better, and a subsidy is as bad in either direction
            costs = costs.assign(adopters=-costs.adopters, cross_subsidy=costs.cross_subsidy.abs())
        values = costs.to_numpy(float)
        groups = table.groupby(within, sort=False, dropna=False).ngroup().to_numpy()
        found = np.zeros(len(table), bool)
        for group in np.unique(groups):
            found[groups == group] = unbeaten(values[groups == group])
        return found

    counts = {f"seeds_{n}": judged(whole, aims, [*others, "seed"]) for n, aims in verdicts.items()}
    mixes = (
        whole.assign(**counts)
        .groupby(labels, sort=False, dropna=False, as_index=False)
        .agg({**dict.fromkeys(figures, "mean"), **dict.fromkeys(counts, "sum")})
    )
    return mixes.assign(**{name: judged(mixes, aims, others) for name, aims in verdicts.items()})
