"""A bill as an optimiser sees it: prices by interval, peaks, and a small programme over totals."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...environment.core.arrays import BoolArray, FloatArray
from ..billing.measures import HIGHEST, Measure


@dataclass(frozen=True, eq=False)
class Coupling:
    """What ties intervals together (blocks, netting, ratchets, minimum bills), as a small MILP.

    Its variables are `x = [totals, peaks_kw, pv_kwp, own variables]`, where `totals` is the sum of
    each flow's weights @ its kWh.
    It adds the least `cost @ x` with `matrix @ x <= limit` and `lower <= x <= upper`, which exists
    for any totals and peaks that a customer can reach and never falls as a peak grows.
    """

    import_weights: FloatArray
    """`[totals, intervals]`, as are the next two."""
    export_weights: FloatArray
    generation_weights: FloatArray
    cost: FloatArray
    matrix: FloatArray
    limit: FloatArray
    lower: FloatArray
    upper: FloatArray
    integer: BoolArray
    """Which variables are whole numbers: none, if the tariff is convex."""

    @property
    def weights(self) -> FloatArray:
        """`[flows, totals, intervals]`."""
        return np.array([self.import_weights, self.export_weights, self.generation_weights])

    def least_cost(self, given: FloatArray) -> float:
        """What it adds at these totals, peaks and kWp. NaN if they are beyond its reach."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        lower, upper = self.lower.copy(), self.upper.copy()
        lower[: len(given)] = upper[: len(given)] = given
        least = milp(
            self.cost,
            integrality=self.integer,
            bounds=Bounds(lower, upper),  # pyright: ignore[reportArgumentType]
            constraints=LinearConstraint(self.matrix, ub=self.limit),  # pyright: ignore[reportArgumentType]
            options={"mip_rel_gap": 0},
        )
        return float(least.fun) if least.success else np.nan


@dataclass(frozen=True, eq=False)
class BillTerms:
    """One tariff over one calendar, with VAT and the calendar's weights included.

    bill = fixed + per_kwp · pv_kwp + import_per_kwh @ import_kwh − export_per_kwh @ export_kwh
           − generation_per_kwh @ generation_kwh + per_kw @ peaks_kw + coupling
    """

    import_per_kwh: FloatArray
    export_per_kwh: FloatArray
    generation_per_kwh: FloatArray
    """Paid for PV output after curtailment, wherever it goes."""
    peak_windows: BoolArray
    """`[peaks, intervals]`: each peak is the highest import power in its window, unless
    `measures` says otherwise."""
    per_kw: FloatArray
    per_kwp: float = 0.0
    fixed: float = 0.0
    coupling: Coupling | None = None
    approximations: tuple[str, ...] = ()
    """In plain sentences, wherever these terms are not exactly the bill."""
    measures: tuple[Measure, ...] = ()
    """How each peak follows from the imports in its window. Empty, if all are plain."""
    interval_weights: FloatArray | None = None
    """The calendar's, by which the kWh above a contracted power count. By default, 1."""

    @property
    def all_measures(self) -> tuple[Measure, ...]:
        return self.measures or (HIGHEST,) * len(self.per_kw)

    def nearest_convex(self) -> Self:
        """With no negative price, and no selling above buying."""
        buy = np.maximum(self.import_per_kwh, 0)
        return replace(
            self, import_per_kwh=buy, export_per_kwh=np.clip(self.export_per_kwh, 0, buy)
        )

    def peaks_of(self, import_kwh: FloatArray, step_hours: float) -> FloatArray:
        """`[peaks]`: what these imports make them."""
        weights = self.interval_weights
        hours = step_hours * (np.ones(len(import_kwh)) if weights is None else weights)
        kw, windows = import_kwh / step_hours, map(np.flatnonzero, self.peak_windows)
        pairs = zip(self.all_measures, windows, strict=True)
        return np.array([measure.of(kw, window, hours) for measure, window in pairs])
