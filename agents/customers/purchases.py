"""A period's purchases under the payback model, by group: the rows of `purchases.csv`."""

from collections.abc import Sequence

import numpy as np

from ..world.cohort import Cohort
from .shopping import Shopping

PANEL = 5
"""The customers whose offers stand for their group's. Most others' are never worked out."""


def typical_payback_years(shopping: Sequence[Shopping]) -> float:
    """The median over a few customers, spread evenly by demand. NaN if it never pays back.

    Buyers' own paybacks would not do: they are the better ones, and a year may have none.
    """
    if not shopping:
        return np.nan
    ranked = sorted(shopping, key=lambda each: each.expectations.demand_kwh[each.customer.row])
    ends = np.cumsum([each.customer.cohort.weights[each.customer.row] for each in ranked])
    picks = np.unique(np.searchsorted(ends, (np.arange(PANEL) + 0.5) / PANEL * ends[-1], "right"))
    median = float(np.median([ranked[at].payback_years for at in picks]))
    return median if median < np.inf else np.nan


class Tally:
    """Counts a group's purchases between its making and `row`."""

    def __init__(self, cohort: Cohort, shopping: Sequence[Shopping]) -> None:
        self.cohort, self.weights = cohort, cohort.weights
        self.before = np.array([cohort.pv_kwp, cohort.battery_kwh])
        newcomers = [each for each in shopping if each.offers and not any(each.owned)]
        self.candidates = self.weights[[each.customer.row for each in newcomers]].sum()
        self.payback_years = typical_payback_years(newcomers)

    def row(self) -> dict[str, str | float]:
        added = np.array([self.cohort.pv_kwp, self.cohort.battery_kwh]) - self.before
        has_bought, was_owner = added.any(axis=0), self.before.any(axis=0)
        return {
            "group": self.cohort.name,
            "candidates": self.candidates,
            "payback_years": self.payback_years,
            "buyers": self.weights[has_bought & ~was_owner].sum(),
            "top_ups": self.weights[has_bought & was_owner].sum(),
            "pv_kwp": np.sum(self.weights * added[0]),
            "battery_kwh": np.sum(self.weights * added[1]),
        }
