"""What a cohort's meters read, once any of them differs from plain demand.

Imports and exports are the two sides of one net series, and generation is kWp × sun, so one
`[customers, intervals]` array holds all three. Where a schedule departs from that, as when PV is
curtailed, those few values are kept beside it. So every reading comes back exactly.
"""

import numpy as np

from ...environment.core.arrays import FloatArray, IntArray
from ...environment.core.rows import Index, Rows, Table, blocks, part_of


class Register(Rows):
    """One flow of every meter: what its rule gives, but for the exceptions."""

    def __init__(self, count: int, weights: FloatArray) -> None:
        self.shape, self._weights = (count, len(weights)), weights
        self._totals = np.zeros(count)
        self._exceptions: dict[int, tuple[IntArray | slice, FloatArray]] = {}
        self._has_exceptions = np.zeros(count, bool)

    def by_rule(self, rows: Index, intervals: Index) -> FloatArray:
        """A new array."""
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
        self._has_exceptions[row] = at.size > 0
        self._exceptions.pop(row, None)
        if 2 * at.size > len(kwh):
            self._exceptions[row] = slice(None), np.array(kwh, float)
        elif at.size:
            self._exceptions[row] = at, kwh[at]
        self._totals[row] = self.totals_of(kwh[None], self._weights)[0]

    def totals(self, weights: FloatArray) -> FloatArray:
        return self._totals.copy() if weights is self._weights else super().totals(weights)

    def _row_by_rule(self, row: int) -> FloatArray:
        return self.by_rule(slice(row, row + 1), slice(None))[0]


class Side(Register):
    """What lies above zero of the net series or, for exports, below it."""

    def __init__(self, net_kwh: FloatArray, is_export: bool, weights: FloatArray) -> None:
        super().__init__(len(net_kwh), weights)
        self.net_kwh, self.is_export = net_kwh, is_export
        self._totals = Rows.totals(self, weights)

    def by_rule(self, rows: Index, intervals: Index) -> FloatArray:
        net_kwh = part_of(self.net_kwh, rows, intervals)
        kwh = np.maximum(net_kwh, 0)
        return np.subtract(kwh, net_kwh, out=kwh) if self.is_export else kwh

    def less(self, other: Table) -> Table:
        is_pair = isinstance(other, Side) and other.net_kwh is self.net_kwh and other.is_export
        return self.net_kwh if is_pair and not self.is_export else super().less(other)


class Output(Register):
    def __init__(self, count: int, sun: Table | None, weights: FloatArray) -> None:
        super().__init__(count, weights)
        self.sun, self.kwp, self.condition = sun, np.zeros(count), np.ones(count)

    def by_rule(self, rows: Index, intervals: Index) -> FloatArray:
        kwp, condition = self.kwp[rows, None], self.condition[rows, None]
        if self.sun is None or not kwp.any():
            return np.zeros((len(kwp), self._weights[intervals].size))
        sun = part_of(self.sun, rows, intervals)
        return kwp * (sun if (condition == 1).all() else sun * condition)


class Meters:
    """They start as `plain_kwh` of imports, and change a row at a time."""

    def __init__(self, plain_kwh: Table, sun: Table | None, weights: FloatArray) -> None:
        self._net_kwh = np.empty(plain_kwh.shape)
        for rows, kwh in blocks(plain_kwh):
            self._net_kwh[rows] = kwh
        self.imports = Side(self._net_kwh, False, weights)
        self.exports = Side(self._net_kwh, True, weights)
        self.generation = Output(len(plain_kwh), sun, weights)
        for row in np.flatnonzero(self._net_kwh.min(axis=1) < 0).tolist():
            self.exchange(row, self._net_kwh[row].copy(), np.zeros(len(weights)))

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
