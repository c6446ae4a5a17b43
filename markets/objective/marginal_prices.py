"""What one more kWh or kW costs under blocks, netting and minimum bills."""

from dataclasses import replace

import numpy as np

from ...environment.core.arrays import FloatArray
from .terms import BillTerms, Coupling

NUDGE_KWH = 1e-4
"""Added to every flow, so that one which is zero gets the price of rising, not of falling."""
LOWER_PEAKS = 0.3
"""About the share of a peak that is left once cars and heat pumps avoid it."""


def marginal_terms(
    terms: BillTerms, net_kwh: FloatArray, generation_kwh: FloatArray, pv_kwp: float, hours: float
) -> BillTerms:
    """Terms with plain peaks and no coupling, whose prices are the bill's slopes at this usage."""
    terms = uncoupled_terms(terms, net_kwh, generation_kwh, pv_kwp, hours)
    return _with_plain_peaks(terms, _nudged_imports(net_kwh) / hours) if terms.measures else terms


def _with_plain_peaks(terms: BillTerms, import_kw: FloatArray) -> BillTerms:
    """A mean of peaks becomes the peak of the times that weigh most, and an excess a price."""
    prices, windows, per_kw = terms.import_per_kwh, [], []
    for measure, window, price in zip(
        terms.measures, terms.peak_windows, terms.per_kw, strict=True
    ):
        if measure.above_kw is not None:
            weights = 1.0 if terms.interval_weights is None else terms.interval_weights
            prices = prices + price * weights * (window & (import_kw > measure.above_kw))
        else:
            weights = measure.weighted(window.astype(float))
            windows.append(window & (weights == weights.max()))
            per_kw.append(price * weights.max())
    return replace(
        terms,
        import_per_kwh=prices,
        peak_windows=np.array(windows, dtype=bool).reshape(len(windows), len(prices)),
        per_kw=np.array(per_kw),
        measures=(),
    )


def uncoupled_terms(
    terms: BillTerms, net_kwh: FloatArray, generation_kwh: FloatArray, pv_kwp: float, hours: float
) -> BillTerms:
    """As `marginal_terms`, but peaks are measured as before."""
    if (coupling := terms.coupling) is None:
        return terms
    totals, peaks_kw = _totals_and_peaks(terms, net_kwh, generation_kwh, hours)
    slopes = _slopes(coupling, np.array([*totals, *peaks_kw, pv_kwp]))
    on_import, on_export, on_generation = np.einsum(
        "fnt,n->ft", coupling.weights, slopes[: len(totals)]
    )
    return replace(
        terms,
        import_per_kwh=terms.import_per_kwh + on_import,
        export_per_kwh=terms.export_per_kwh - on_export,
        generation_per_kwh=terms.generation_per_kwh - on_generation,
        per_kw=np.maximum(terms.per_kw + slopes[len(totals) : -1], 0),
        coupling=None,
    )


def mean_price_of_peaks(
    terms: BillTerms, net_kwh: FloatArray, generation_kwh: FloatArray, pv_kwp: float, hours: float
) -> float:
    """What the coupling saves for each kW if all peaks fall far: a slope across its steps."""
    assert terms.coupling is not None
    totals, peaks_kw = _totals_and_peaks(terms, net_kwh, generation_kwh, hours)
    now, lower = (
        terms.coupling.least_cost(np.array([*totals, *share * peaks_kw, pv_kwp]))
        for share in (1, LOWER_PEAKS)
    )
    return float((now - lower) / ((1 - LOWER_PEAKS) * peaks_kw.sum())) if now > lower else 0.0


def _nudged_imports(net_kwh: FloatArray) -> FloatArray:
    return np.maximum(net_kwh, 0) + 2 * NUDGE_KWH


def _totals_and_peaks(
    terms: BillTerms, net_kwh: FloatArray, generation_kwh: FloatArray, hours: float
) -> tuple[FloatArray, FloatArray]:
    assert terms.coupling is not None
    import_kwh = _nudged_imports(net_kwh)
    flows_kwh = (import_kwh, np.maximum(-net_kwh, 0) + NUDGE_KWH, generation_kwh + NUDGE_KWH)
    totals = np.einsum("fnt,ft->n", terms.coupling.weights, np.array(flows_kwh))
    return totals, terms.peaks_of(import_kwh, hours)


def _slopes(coupling: Coupling, given: FloatArray) -> FloatArray:
    """How the coupling's least cost moves with its first variables: their dual values."""
    from scipy.optimize import linprog

    bounds = np.column_stack([coupling.lower, coupling.upper])
    fixing = np.eye(len(given), len(coupling.cost))
    programme = (coupling.cost, coupling.matrix, coupling.limit, fixing, given)
    if coupling.integer.any():
        whole = linprog(*programme, bounds, integrality=coupling.integer)
        if whole.success:
            bounds[coupling.integer] = whole.x[coupling.integer].round()[:, None]
    solution = linprog(*programme, bounds)
    if not solution.success:
        raise RuntimeError(f"The tariff's marginal prices were not found: {solution.message}")
    return solution.eqlin.marginals
