"""What a cohort's meters read, once any of them differs from plain demand.

Imports and exports are the two sides of one net series, and generation is kWp × sun, so one
`[customers, intervals]` array holds all three. Where a schedule departs from that, as when PV is
curtailed, those few values are kept beside it. So every reading comes back exactly.
"""

import numpy as np

from ...environment.core.arrays import FloatArray, IntArray
from ...environment.core.compiled import compiled
from ...environment.core.rows import EVERY, Index, Rows, Table, blocks, part_of, row_blocks
from ...environment.grid.solvers.series import batches


class Register(Rows):
    """One flow of every meter: what its rule gives, but for the exceptions."""

    def __init__(self, count: int, weights: FloatArray) -> None:
        self.shape, self._weights = (count, len(weights)), weights
        self._totals = np.full(count, np.nan)
        """NaN until it is asked for."""
        self._exceptions: dict[int, tuple[IntArray | slice, FloatArray]] = {}
        self._has_exceptions = np.zeros(count, bool)

    def by_rule(self, rows: Index, intervals: Index) -> FloatArray:
        """A new array."""
        raise NotImplementedError

    def add_by_rule(self, total: FloatArray, rows: slice, weights: FloatArray) -> None:
        """Add Σ weight × row, in the rows' order, without making the rows."""
        raise NotImplementedError

    def read(self, rows: Index, intervals: Index) -> FloatArray:
        part = self.by_rule(rows, intervals)
        if self._exceptions:
            numbers = np.arange(len(self))[rows]
            for place in np.flatnonzero(self._has_exceptions[rows]).tolist():
                row = int(numbers[place])
                whole, (at, kwh) = self._row_by_rule(row), self._exceptions[row]
                whole[at] = kwh
                part[place] = whole[intervals]
        return part

    def write(self, row: int, kwh: FloatArray) -> None:
        at = np.flatnonzero(kwh != self._row_by_rule(row))
        self._has_exceptions[row], self._totals[row] = at.size > 0, np.nan
        self._exceptions.pop(row, None)
        if 2 * at.size > len(kwh):
            self._exceptions[row] = EVERY, np.array(kwh, float)
        elif at.size:
            self._exceptions[row] = at, kwh[at]

    def totals(self, weights: FloatArray) -> FloatArray:
        if weights is not self._weights:
            return super().totals(weights)
        unknown = np.flatnonzero(np.isnan(self._totals))
        for rows in (unknown[block] for block in row_blocks(len(unknown), len(weights))):
            self._totals[rows] = self.totals_of(self.read(rows, EVERY), weights)
        return self._totals.copy()

    def summed(self, weights: FloatArray) -> FloatArray:
        total, first = np.zeros(self.shape[1]), 0
        for row in sorted(self._exceptions):
            self.add_by_rule(total, slice(first, row), weights)
            total += weights[row] * self[row]
            first = row + 1
        self.add_by_rule(total, slice(first, len(self)), weights)
        return total

    def _row_by_rule(self, row: int) -> FloatArray:
        return self.by_rule(slice(row, row + 1), EVERY)[0]


class Side(Register):
    """What lies above zero of the net series or, for exports, below it."""

    def __init__(self, net_kwh: FloatArray, is_export: bool, weights: FloatArray) -> None:
        super().__init__(len(net_kwh), weights)
        self.net_kwh, self.sign = net_kwh, -1.0 if is_export else 1.0

    def by_rule(self, rows: Index, intervals: Index) -> FloatArray:
        return _above_zero(np.ascontiguousarray(part_of(self.net_kwh, rows, intervals)), self.sign)

    def add_by_rule(self, total: FloatArray, rows: slice, weights: FloatArray) -> None:
        _add_above_zero(total, self.net_kwh[rows], self.sign, np.array(weights[rows], float))

    def less(self, other: Table) -> Table:
        is_pair = isinstance(other, Side) and other.net_kwh is self.net_kwh and other.sign < 0
        return self.net_kwh if is_pair and self.sign > 0 else super().less(other)


class Output(Register):
    def __init__(self, count: int, sun: Table | None, weights: FloatArray) -> None:
        super().__init__(count, weights)
        self.sun, self.kwp, self.condition = sun, np.zeros(count), np.ones(count)
        self._totals[:] = 0

    def by_rule(self, rows: Index, intervals: Index) -> FloatArray:
        kwp, condition = self.kwp[rows, None], self.condition[rows, None]
        if self.sun is None or not kwp.any():
            return np.zeros((len(kwp), self._weights[intervals].size))
        sun = part_of(self.sun, rows, intervals)
        return kwp * (sun if (condition == 1).all() else sun * condition)

    def add_by_rule(self, total: FloatArray, rows: slice, weights: FloatArray) -> None:
        if self.sun is not None:
            owners = rows.start + np.flatnonzero(self.kwp[rows])
            for customers, sun, places, _ in batches(self.sun, owners):
                factors = self.condition[customers], self.kwp[customers], weights[customers]
                _add_output(total, sun, places, np.array(factors, float))


class Meters:
    """They start as `plain_kwh` of imports, and change a row at a time."""

    def __init__(self, plain_kwh: Table, sun: Table | None, weights: FloatArray) -> None:
        self._net_kwh = np.empty(plain_kwh.shape)
        self.imports = Side(self._net_kwh, False, weights)
        self.exports = Side(self._net_kwh, True, weights)
        self.generation = Output(len(plain_kwh), sun, weights)
        for rows, kwh in blocks(plain_kwh):
            self._net_kwh[rows] = kwh
            for place in np.flatnonzero(kwh.min(axis=1) < 0).tolist():
                self.exchange(rows.start + place, kwh[place], np.zeros(len(weights)))

    def exchange(self, row: int, import_kwh: FloatArray, export_kwh: FloatArray) -> None:
        np.subtract(import_kwh, export_kwh, out=self._net_kwh[row])
        self.imports.write(row, import_kwh)
        self.exports.write(row, export_kwh)

    def add(self, row: int, more_kwh: FloatArray) -> None:
        """Use so much more behind the meter."""
        net_kwh = self._net_kwh[row] + more_kwh
        self.exchange(row, np.maximum(net_kwh, 0), np.maximum(-net_kwh, 0))

    def generate(self, row: int, kwh: FloatArray, pv_kwp: float, condition: float) -> None:
        self.generation.kwp[row], self.generation.condition[row] = pv_kwp, condition
        self.generation.write(row, kwh)


@compiled()
def _above_zero(rows: FloatArray, sign: float) -> FloatArray:
    above = np.empty(rows.shape)
    for row in range(len(rows)):
        for at in range(rows.shape[1]):
            above[row, at] = 0.0 if sign * rows[row, at] <= 0 else sign * rows[row, at]
    return above


@compiled()
def _add_above_zero(total: FloatArray, rows: FloatArray, sign: float, by: FloatArray) -> None:
    for row in range(len(rows)):
        own, weight = rows[row], by[row]
        for at in range(len(total)):
            total[at] += weight * (0.0 if sign * own[at] <= 0 else sign * own[at])


@compiled()
def _add_output(total: FloatArray, sun: FloatArray, rows: IntArray, factors: FloatArray) -> None:
    for place in range(len(rows)):
        own, (condition, kwp, weight) = sun[rows[place]], factors[:, place]
        for at in range(len(total)):
            total[at] += own[at] * condition * kwp * weight
