"""What a loss rule goes by: the readings of customers, or of pools of them."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from ...environment.core.arrays import FloatArray, IntArray
from ...environment.core.calendar import Calendar
from ...environment.core.rows import Table
from ...environment.grid import Connection, Flow, Pricing, cost_at_the_margin
from ...environment.grid.solvers.series import add_products, add_series, batches

type Readings = Metered | Pooled


class Metered:
    """A period's meter readings and flow. Arrays over customers run through every connection.

    Each customer's kWh count by its `parts`, so that a rule shares losses among real customers.
    """

    def __init__(
        self, calendar: Calendar, connections: Sequence[Connection], flow: Flow, parts: FloatArray
    ) -> None:
        self.calendar, self.connections, self.flow = calendar, connections, flow
        self.parts = parts
        """Each customer's weight over the mean weight."""
        totals = [each.totals(calendar) for each in connections]
        self.losses_kwh = float(calendar.total(flow.losses_kwh))
        self.import_kwh = parts * np.concatenate([each.import_kwh for each in totals])
        self.net_kwh = parts * np.concatenate([each.net_kwh for each in totals])
        self.gross_kwh = float(2 * self.import_kwh.sum() - self.net_kwh.sum())
        """Imports plus exports."""

    @cached_property
    def interval_totals_kwh(self) -> FloatArray:
        """What all customers import, and what they export, in each interval."""
        return self.pooled_kwh(np.zeros(len(self.parts), np.int64))[:, 0]

    def pooled_kwh(self, pools: IntArray) -> FloatArray:
        """The imports and the exports of each pool, `[2, pools, intervals]`."""
        kwh = np.zeros((2, pools.max() + 1, len(self.calendar)))
        for each, rows in zip(self.connections, self._rows, strict=True):
            own, parts = pools[rows], self.parts[rows]
            given = (kwh.shape, own.tobytes(), parts.tobytes())
            kwh += each.remembered("pools", given, partial(_pooled, each, own, parts, kwh.shape))
        return kwh

    def charged(self, per_import: FloatArray, per_export: FloatArray | None = None) -> FloatArray:
        """Each customer's imports and exports times the loss factors of their intervals."""
        kwh, first_row = np.zeros(len(self.parts)), np.zeros(len(self.parts), np.int64)
        for each, rows in zip(self.connections, self._rows, strict=True):
            for factors, series in zip((per_import, per_export), _series(each), strict=False):
                if factors is not None:
                    weighted = (factors * self.calendar.weights)[None]
                    add_products(kwh[rows], first_row, batches(series), weighted)
        return self.parts * kwh

    def marginal_kwh(self) -> FloatArray:
        """Each customer's net demand times the marginal loss factors of its bus."""
        kwh = cost_at_the_margin(self.flow.feeder, self.calendar, self.connections, Pricing())
        return self.parts * kwh

    def split(self, by_customer: FloatArray) -> list[FloatArray]:
        """By connection."""
        return [by_customer[rows] for rows in self._rows]

    @cached_property
    def _rows(self) -> list[slice]:
        ends = np.cumsum([len(each.buses) for each in self.connections]).tolist()
        return list(map(slice, [0, *ends], ends))


class Pooled:
    """The same with a pool in each customer's place, so that all rules share one reading."""

    def __init__(self, metered: Metered, pools: IntArray) -> None:
        self._metered, self._pools, self._kwh = metered, pools, metered.pooled_kwh(pools)
        self.calendar, self.connections = metered.calendar, metered.connections
        self.flow, self.losses_kwh = metered.flow, metered.losses_kwh
        self.parts, self.import_kwh, self.net_kwh = (
            np.bincount(pools, each)
            for each in (metered.parts, metered.import_kwh, metered.net_kwh)
        )
        self.gross_kwh, self.interval_totals_kwh = metered.gross_kwh, self._kwh.sum(axis=1)

    def charged(self, per_import: FloatArray, per_export: FloatArray | None = None) -> FloatArray:
        imports, exports = self._kwh
        for_exports = 0 if per_export is None else exports * per_export
        return self.calendar.total(imports * per_import + for_exports)

    def marginal_kwh(self) -> FloatArray:
        return np.bincount(self._pools, self._metered.marginal_kwh())


def _pooled(
    connection: Connection, pools: IntArray, parts: FloatArray, shape: tuple[int, ...]
) -> FloatArray:
    kwh = np.zeros(shape)
    for into, series in zip(kwh, _series(connection), strict=False):
        add_series(into, pools, batches(series), parts)
    return kwh


def _series(connection: Connection) -> list[Table]:
    """Its imports and, if it has any, its exports."""
    return [kwh for kwh in (connection.import_kwh, connection.export_kwh) if kwh is not None]
