"""A tariff as tiers of prices, with charges on power as caps. All homes on it share them."""

from math import inf
from weakref import WeakKeyDictionary

import numpy as np

from ....markets.objective.terms import BillTerms
from ..problem import UnprovenError
from .supply import BUYING, CURTAILING, OVER_CAP, OVER_LIMIT, SELLING

LIMIT_PENALTY = 1e4
"""On imports above the limit, as a multiple of the highest price."""


class Tiers:
    """Series are by interval. A run is a span of intervals in which none of them changes."""

    def __init__(self, terms: BillTerms, hours: float) -> None:
        count = len(terms.import_per_kwh)
        if len(terms.per_kw) and (terms.peak_windows[terms.per_kw > 0].sum(axis=0) > 1).any():
            raise UnprovenError("several charges on the power of one interval")
        self.peak_of = np.full(count, -1)
        """The peak that an interval counts towards, if any."""
        self.kw_per_kwh = np.zeros(count)
        """By how much."""
        self.slot_of = np.zeros(count, np.int64)
        """Its slot, such as its day, among those of its peak. A plain peak has one."""
        self.highest = np.ones(len(terms.per_kw), np.int64)
        """By peak: of how many slots it is the mean."""
        self.contracted_kwh = np.full(count, inf)
        self.prices = prices = np.empty((OVER_LIMIT + 1, count))
        """Those of a `Supply`."""
        prices[CURTAILING], prices[BUYING:] = -terms.generation_per_kwh, terms.import_per_kwh
        prices[SELLING] = np.maximum(terms.export_per_kwh, prices[CURTAILING])
        self.resells = prices[SELLING] > prices[BUYING]
        for peak in np.flatnonzero(terms.per_kw):
            measure, inside = terms.all_measures[peak], np.flatnonzero(terms.peak_windows[peak])
            if measure.above_kw is None:
                weight = (1.0 if measure.weights is None else measure.weights[inside]) / hours
                self.peak_of[inside], self.kw_per_kwh[inside] = peak, weight
            else:
                weight = 1.0 if terms.interval_weights is None else terms.interval_weights[inside]
                self.contracted_kwh[inside] = measure.above_kw * hours
            if measure.highest > 1 and measure.slots is not None and len(inside):
                slots, self.slot_of[inside] = np.unique(measure.slots[inside], return_inverse=True)
                self.highest[peak] = min(measure.highest, len(slots))
            # Passing a cap costs as much as it adds to the bill, so none is too low to keep to.
            prices[OVER_CAP, inside] += terms.per_kw[peak] * weight / self.highest[peak]
        dearest = np.abs(prices[OVER_CAP]).max() or 1
        prices[OVER_LIMIT] = prices[OVER_CAP] + LIMIT_PENALTY * dearest
        self.peak_of[self.kw_per_kwh == 0] = -1
        self.inside = inside = self.peak_of >= 0
        self.has_means = bool((self.highest[self.peak_of[inside]] > 1).any())

        # An interval outside all windows goes with the next one, for which it may store energy.
        following = np.minimum(np.cumsum(inside) - inside, inside.sum() - 1)
        stretch = self.peak_of[inside][following] if inside.any() else self.peak_of
        changes = (np.diff(stretch) != 0) | (np.diff(self.kw_per_kwh) != 0)
        self.edges = np.flatnonzero(np.concatenate([[True], changes, [True]])).astype(np.uint64)
        """Where each run starts, and the last ends."""
        self.stretch_of_run = stretch[self.edges[:-1]]
        """The peak by whose cap the cost of each run is judged."""


_known: WeakKeyDictionary[BillTerms, Tiers] = WeakKeyDictionary()


def tiers_under(terms: BillTerms, hours: float) -> Tiers:
    if (tiers := _known.get(terms)) is None:
        tiers = _known[terms] = Tiers(terms, hours)
    return tiers
