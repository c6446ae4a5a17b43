"""A bound on what any investment could achieve, for a whole group at once and from weekly sums.

It rules out most of those who weigh an investment in vain, before their series are even read.
"""

from collections.abc import Mapping
from math import inf

import numpy as np

from ...environment.core.arrays import FloatArray, IntArray
from ...markets.objective.terms import BillTerms
from ..devices.units import Asset
from ..world.cohort import Cohort

STEPS = 8
"""From no PV to the largest."""


def least_costs(cohort: Cohort, terms: BillTerms, offers: Mapping[str, Asset]) -> FloatArray:
    """Each one's bill and equipment cost at least this, if it owns nothing yet.

    Not even a perfect store beats netting each week: buying what is then missing at the week's
    lowest price, in even amounts, and selling what is left at its highest.
    """
    profiles, pv, battery = cohort.profiles, offers["pv"], offers["battery"]
    starts, demand_kwh, sun_kwh = profiles.by_week
    sell = np.maximum.reduceat(terms.export_per_kwh, starts).clip(0)
    buy = np.minimum.reduceat(terms.import_per_kwh, starts)
    paid = np.maximum.reduceat(terms.generation_per_kwh, starts).clip(0)
    is_plain = not (terms.coupling or cohort.group.has_equipment or (terms.per_kw < 0).any())
    if not is_plain or (sell > buy).any() or pv.maximum == inf:
        return np.full(len(cohort), -inf)
    for_peaks = _peak_prices(terms, starts, profiles.calendar.step_hours)
    # A store can also carry its fill from each week to the next, which seldom pays for it.
    carried = np.maximum(buy - np.roll(sell, 1), 0).sum() + for_peaks.max()
    margin = float(carried) - battery.cost_per_unit
    fixed = terms.fixed - (margin * battery.maximum if margin > 0 else 0)
    per_kwp = pv.cost_per_unit + terms.per_kwp + pv.cost_if_built / (pv.maximum or inf)
    per_kwp -= np.einsum("cw,w->c", sun_kwh, paid)
    rows, step_kwp, least = np.arange(len(cohort)), pv.maximum / STEPS, np.full(len(cohort), inf)
    for kwp in (np.arange(STEPS) + 0.5) * step_kwp:
        net_kwh = demand_kwh - kwp * sun_kwh
        prices = np.where(net_kwh > 0, buy, sell)
        worst = (net_kwh * for_peaks).argmax(axis=1)
        prices[rows, worst] += for_peaks[worst] * (net_kwh[rows, worst] > 0)
        # At these prices the cost is a line in kWp, which no plan can undercut.
        slope = per_kwp - np.einsum("cw,cw->c", prices, sun_kwh)
        cost = np.einsum("cw,cw->c", prices, demand_kwh) + slope * kwp
        np.minimum(least, fixed + cost - np.abs(slope) * step_kwp / 2, out=least)
    return least


def _peak_prices(terms: BillTerms, starts: IntArray, step_hours: float) -> FloatArray:
    """By week, what a kWh adds to the fees on plain peaks at least, if that week sets them."""
    hours = step_hours * np.diff(starts, append=len(terms.import_per_kwh))
    peaks = zip(terms.per_kw, terms.peak_windows, strict=True) if not terms.measures else ()
    fees = (per_kw * np.logical_and.reduceat(window, starts) for per_kw, window in peaks)
    return sum(fees, np.zeros(len(starts))) / hours
