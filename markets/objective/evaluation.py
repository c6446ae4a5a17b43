"""What an optimiser's terms make of given meter readings."""

import numpy as np

from ..billing.usage import Usage
from .terms import BillTerms


def bill_as_seen(terms: BillTerms, usage: Usage, row: int) -> float:
    """One customer's bill by the equation of `BillTerms`: the real one, but for approximations."""
    imports, exports, generation = (
        np.zeros(len(usage.calendar)) if kwh is None else kwh[row]
        for kwh in (usage.import_kwh, usage.export_kwh, usage.generation_kwh)
    )
    pv_kwp = 0.0 if usage.pv_kwp is None else float(usage.pv_kwp[row])
    peaks = terms.peaks_of(imports, usage.calendar.step_hours)
    energy = terms.import_per_kwh * imports - terms.export_per_kwh * exports
    value = (energy - terms.generation_per_kwh * generation).sum() + (terms.per_kw * peaks).sum()
    value += terms.fixed + terms.per_kwp * pv_kwp
    if (coupling := terms.coupling) is None:
        return float(value)
    totals = np.einsum("fnt,ft->n", coupling.weights, np.array([imports, exports, generation]))
    return float(value + coupling.least_cost(np.concatenate([totals, peaks, [pv_kwp]])))
