"""The bill as an optimiser's objective, got by billing a customer whose flows are unknown."""

from copy import copy
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...environment.core.arrays import BoolArray, FloatArray, IntArray
from ...environment.core.calendar import Calendar
from ..billing.bills import itemise, periods_of
from ..billing.measures import HIGHEST, Measure
from ..billing.piecewise import Linear, Neglected, Programme, Unknown
from ..billing.signals import NO_SIGNALS, Signals
from ..billing.usage import Flow, Mix
from ..tariffs.charges import Charge, EnergyCharge, Levy
from ..tariffs.power import CapacityCharge
from ..tariffs.tariff import Tariff
from .constraints import Constraints, constrain
from .terms import BillTerms, Coupling

_FLOWS = ("import", "export", "generation")


@dataclass(frozen=True, eq=False)
class _Sum(Unknown):
    """`weights @ flow[intervals]`."""

    flow: int
    intervals: IntArray
    weights: FloatArray


@dataclass(frozen=True, eq=False)
class _Peak(Unknown):
    window: BoolArray
    measure: Measure


def bill_terms(
    tariff: Tariff, calendar: Calendar, signals: Signals = NO_SIGNALS, most_kwh: float = 1000.0
) -> BillTerms:
    """Terms that equal `bill` for a customer who does not trade locally.

    `most_kwh` is the most that the customer can import, export or generate in one interval.
    Blocks beyond its reach are left out, and a tariff that is not convex solves faster and more
    surely the tighter it is.
    """
    meter = _UnknownMeter(calendar, most_kwh)
    periods = periods_of(tariff, calendar, signals)
    lines, *_ = itemise(tariff, meter, periods, signals)
    total = Linear(meter.programme, {})
    for line in lines.values():
        total = sum(np.broadcast_to(line, (1, len(periods)))[0], total)

    constraints = constrain(total)
    unknowns = {number: meter.programme.unknowns[number] for number in constraints.slopes}
    peaks = {number: each for number, each in unknowns.items() if isinstance(each, _Peak)}
    least_per_kw = np.array([constraints.slopes[number][0] for number in peaks])
    notes = [each.reason for each in unknowns.values() if isinstance(each, Neglected)]
    notes += [
        f'A higher peak can lower "{charge.name}". The optimiser cannot count on that.'
        for charge in tariff.charges
        if _can_fall_with_a_peak(charge)
    ]
    measures = tuple(peak.measure for peak in peaks.values())

    prices = meter.weights(meter.sums_in(total))
    per_kw = np.maximum(least_per_kw, 0)
    return BillTerms(
        import_per_kwh=prices[0],
        export_per_kwh=0.0 - prices[1],
        generation_per_kwh=0.0 - prices[2],
        peak_windows=np.array([peak.window for peak in peaks.values()], dtype=bool).reshape(
            len(peaks), len(calendar)
        ),
        per_kw=per_kw,
        per_kwp=total.terms.get(_UnknownMeter.PV, 0.0),
        fixed=float(total.constant),
        coupling=_coupling(total, constraints, meter, dict(zip(peaks, per_kw, strict=True))),
        approximations=tuple(dict.fromkeys(notes)),
        measures=() if all(measure is HIGHEST for measure in measures) else measures,
        interval_weights=calendar.weights if calendar.is_sample else None,
    )


def _can_fall_with_a_peak(charge: Charge) -> bool:
    if isinstance(charge, CapacityCharge):
        rises = [high.amount - low.amount for low, high in pairwise(charge.steps)]
        return min([charge.per_kw or 0.0, *(block.per_kw for block in charge.blocks), *rises]) < 0
    return isinstance(charge, EnergyCharge | Levy) and any(
        block.up_to_per_kw and following.per_kwh > block.per_kwh
        for each in (charge, *charge.rates)
        for block, following in pairwise(each.blocks)
    )


class _UnknownMeter:
    """`Readings` whose every answer is an unknown."""

    PV = 0

    def __init__(self, calendar: Calendar, most_kwh: float) -> None:
        self.calendar, self.most_kwh = calendar, most_kwh
        self.programme = Programme()
        # PV can be several times as large as the power that it is allowed to deliver.
        self._kwp = self.programme.add(Unknown(0, 10 * most_kwh / calendar.step_hours))
        self._error = Linear(self.programme, {})

    def sums(
        self, flow: Flow, groups: IntArray, count: int, prices: FloatArray | None = None
    ) -> FloatArray:
        if flow == "submeter":
            reason = "The optimiser does not see the sub-meter, and takes it to read zero."
            return np.full((1, count), self.programme.neglect(reason))
        if flow not in _FLOWS:
            return np.zeros((1, count))
        factors = self.calendar.weights if prices is None else self.calendar.weights * prices
        order = np.argsort(groups, kind="stable")
        bounds = np.searchsorted(groups[order], np.arange(count + 1))
        sums = np.full((1, count), Linear(self.programme, {}))
        for group in np.flatnonzero(np.diff(bounds)):
            intervals = order[bounds[group] : bounds[group + 1]]
            weights = factors[intervals]
            low, high = (self.most_kwh * cut(weights, 0).sum() for cut in (np.minimum, np.maximum))
            unknown = _Sum(low, high, _FLOWS.index(flow), intervals, weights)
            key = (flow, intervals.tobytes(), weights.tobytes())
            sums[0, group] = self.programme.add(unknown, key) + self._error
        return sums

    def peaks(
        self,
        mix: Mix,
        groups: IntArray,
        count: int,
        minutes: int | None,
        measure: Measure = HIGHEST,
    ) -> FloatArray:
        error = Linear(self.programme, {})
        if "generation" in dict(mix):
            error += self.programme.neglect(
                "Under buy-all-sell-all the peak of consumption is billed. The optimiser sees "
                "the peak of imports, which PV can lower."
            )
        if ("export", 1.0) in mix:
            error += self.programme.neglect(
                "The peak of imports plus exports is billed. A customer who plans alone sees "
                "the peak of imports."
            )
        if minutes and minutes > self.calendar.step_minutes:
            error += self.programme.neglect(
                f"Peaks are billed as means over {minutes} minutes. The optimiser sees the peaks "
                f"of {self.calendar.step_minutes} minutes, which can be higher."
            )
        peaks, key = np.full((1, count), Linear(self.programme, {})), measure.key
        most_kw = np.full(len(groups), self.most_kwh / self.calendar.step_hours)
        hours = self.calendar.weights * self.calendar.step_hours
        for group in np.unique(groups[groups >= 0]):
            window = groups == group
            peak = _Peak(0, measure.of(most_kw, np.flatnonzero(window), hours), window, measure)
            peaks[0, group] = self.programme.add(peak, (window.tobytes(), key)) + error
        return peaks

    def installed_kwp(self) -> FloatArray:
        return np.array([self._kwp])

    def netted_by_hour(self) -> "_UnknownMeter":
        if self.calendar.step_minutes == 60:
            return self
        netted = copy(self)
        netted._error = self.programme.neglect(
            "Exports cancel imports within each hour. The optimiser nets them within each "
            f"interval of {self.calendar.step_minutes} minutes."
        )
        return netted

    def sums_in(self, expression: Linear) -> dict[_Sum, float]:
        """The coefficients of the sums in an expression, in the order of their making."""
        unknowns = (
            (self.programme.unknowns[n], value) for n, value in sorted(expression.terms.items())
        )
        return {each: value for each, value in unknowns if isinstance(each, _Sum)}

    def weights(self, sums: dict[_Sum, float]) -> FloatArray:
        """`[flows, intervals]`: the coefficient of each kWh."""
        weights = np.zeros((len(_FLOWS), len(self.calendar)))
        for each, coefficient in sums.items():
            weights[each.flow, each.intervals] += coefficient * each.weights
        return weights


def _coupling(
    total: Linear, constraints: Constraints, meter: _UnknownMeter, per_kw: dict[int, float]
) -> Coupling | None:
    if not constraints.rows:
        return None
    # Rows whose sums are multiples of each other share one total.
    totals: dict[tuple[tuple[_Sum, str], ...], tuple[int, dict[_Sum, float]]] = {}
    uses: list[tuple[int, int, float]] = []
    for row, expression in enumerate(constraints.rows):
        if sums := meter.sums_in(expression):
            scale = float(np.copysign(max(map(abs, sums.values())), next(iter(sums.values()))))
            form = {each: value / scale for each, value in sums.items()}
            key = tuple((each, f"{value:.11g}") for each, value in form.items())
            uses.append((row, totals.setdefault(key, (len(totals), form))[0], scale))

    numbers = [*per_kw, _UnknownMeter.PV, *constraints.variables]
    columns = {number: len(totals) + place for place, number in enumerate(numbers)}
    matrix = np.zeros((len(constraints.rows), len(totals) + len(columns)))
    for row, column, scale in uses:
        matrix[row, column] = scale
    for row, expression in enumerate(constraints.rows):
        for number in expression.terms.keys() & columns.keys():
            matrix[row, columns[number]] = expression.terms[number]

    cost = [total.terms.get(number, 0.0) - per_kw.get(number, 0.0) for number in numbers]
    cost[len(per_kw)] = 0.0  # it is in `per_kwp`
    weights = np.zeros((len(_FLOWS), len(totals), len(meter.calendar)))
    for column, form in totals.values():
        weights[:, column] = meter.weights(form)
    given, own = len(totals) + len(per_kw) + 1, constraints.variables.values()
    integer = np.array([False] * given + [variable.binary for variable in own])
    return Coupling(
        import_weights=weights[0],
        export_weights=weights[1],
        generation_weights=weights[2],
        cost=np.array([0.0] * len(totals) + cost),
        matrix=matrix,
        limit=np.array([-expression.constant for expression in constraints.rows], dtype=float),
        lower=np.array(
            [-np.inf] * len(totals) + [0.0] * (len(per_kw) + 1) + [each.lower for each in own]
        ),
        upper=np.where(integer, 1.0, np.inf),
        integer=integer,
    )
