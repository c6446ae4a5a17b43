"""A bound on what any investment could achieve, for a whole group at once and from totals alone.

It rules out about half of all who weigh an investment, before their series are even read.
"""

from collections.abc import Mapping
from math import inf

import numpy as np

from ...environment.core.arrays import FloatArray
from ...markets.objective.terms import BillTerms
from ..devices.units import Asset
from ..world.cohort import Cohort


def least_costs(cohort: Cohort, terms: BillTerms, offers: Mapping[str, Asset]) -> FloatArray:
    """Each one's bill and equipment cost at least this, if it owns nothing yet.

    At a price between selling and buying, not even a free and perfect store beats paying it for
    each kWh used and earning it for each kWh made.
    """
    profiles, pv, weights = cohort.profiles, offers["pv"], cohort.profiles.calendar.weights
    lowest = max(float(np.max(terms.export_per_kwh / weights)), 0.0)
    highest = float(np.min(terms.import_per_kwh / weights))
    is_subsidised = offers["battery"].cost_per_unit < 0 or (terms.per_kw < 0).any()
    if terms.coupling or cohort.group.has_equipment or is_subsidised or lowest > highest:
        return np.full(len(cohort), -inf)
    sun_kwh, paid = profiles.pv_totals_kwh_per_kwp, np.max(terms.generation_per_kwh / weights)
    per_kwp = pv.cost_per_unit + terms.per_kwp + pv.cost_if_built / (pv.maximum or inf)
    # The bound is highest at one end of the range, or where the largest PV just pays for itself.
    even = per_kwp / np.where(sun_kwh > 0, sun_kwh, inf) - paid
    prices = np.array(np.broadcast_arrays(lowest, highest, np.clip(even, lowest, highest)))
    margins = np.maximum(prices + paid, 0) * sun_kwh - per_kwp
    gains = np.multiply(margins, pv.maximum, out=np.zeros(margins.shape), where=margins > 0)
    return terms.fixed + np.max(prices * profiles.demand_totals_kwh - gains, axis=0)
