"""What goes into a power flow, and what comes out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..core.arrays import FloatArray, IntArray
from ..core.rows import Table, net_of
from .feeder import Feeder

if TYPE_CHECKING:
    from ..core.calendar import Calendar


class Totals(NamedTuple):
    """Each customer's energy over the period."""

    import_kwh: FloatArray
    export_kwh: FloatArray

    @property
    def net_kwh(self) -> FloatArray:
        return self.import_kwh - self.export_kwh


@dataclass(frozen=True, eq=False)
class Connection:
    """What a group of customers exchange with the grid. Its arrays must not change."""

    buses: IntArray
    """The index of each customer's bus."""
    import_kwh: Table
    """`[customers, intervals]`."""
    export_kwh: Table | None = None
    _sums: dict[str, tuple[object, Any]] = field(default_factory=dict, init=False, repr=False)

    @property
    def net_kwh(self) -> Table:
        return net_of(self.import_kwh, self.export_kwh)

    def totals(self, calendar: "Calendar") -> Totals:
        def add() -> Totals:
            imports = calendar.total(self.import_kwh)
            exports = 0 * imports if self.export_kwh is None else calendar.total(self.export_kwh)
            return Totals(imports, exports)

        return self.remembered("totals", calendar, add)

    def remembered[Sum](self, name: str, given: object, add: Callable[[], Sum]) -> Sum:
        """The last sum of this name, if `given` is the same. A group at rest is not read again."""
        if name not in self._sums or self._sums[name][0] != given:
            self._sums[name] = given, add()
        return self._sums[name][1]


class Pricing(NamedTuple):
    """A kWh at a bus costs `per_kwh` × (`upstream` + the marginal loss factor there)."""

    per_kwh: FloatArray | float = 1.0
    upstream: FloatArray | float = 0.0


@dataclass(frozen=True, eq=False)
class Flow:
    """A period on the feeder. Voltages are `None` under the quadratic model."""

    feeder: Feeder
    losses_kwh: FloatArray
    """In each interval."""
    supply_kwh: FloatArray
    """Taken from the upstream grid in each interval; negative when the feeder exports."""
    peak_forward_kw: FloatArray
    """Each branch's largest flow away from the supply, or 0."""
    peak_reverse_kw: FloatArray
    """Each branch's largest flow towards the supply, or 0."""
    peak_loading: FloatArray
    """Each branch's largest load as a share of its rating; 0 if it has none."""
    min_voltage_pu: FloatArray | None = None
    """Each bus's lowest voltage, on any phase."""
    max_voltage_pu: FloatArray | None = None
    violation_hours: FloatArray | None = None
    """How long each bus is outside the voltage limits."""
    any_violation_hours: float | None = None
    """How long at least one bus is."""
    priced: tuple[Pricing, FloatArray] | None = field(default=None, repr=False)
    """A `cost_at_the_margin` that was worked out on the way."""

    def cost_under(self, pricing: Pricing) -> FloatArray | None:
        is_known = self.priced is not None and all(map(np.array_equal, self.priced[0], pricing))
        return self.priced[1] if self.priced and is_known else None


class State(NamedTuple):
    """Solved intervals. The first axis of each array is time."""

    voltage_pu: FloatArray
    """`[intervals, buses, phases]`, with one phase if balanced."""
    forward_kw: FloatArray
    """Into each branch, at the end nearer the supply."""
    loading: FloatArray
    losses_kw: FloatArray
    supply_kw: FloatArray


def time_blocks(intervals: int, rows: int, most_values: int) -> list[slice]:
    """Spans of time short enough that `rows` series of that length take little memory."""
    length = max(most_values // max(rows, 1), 16)
    return [slice(at, min(at + length, intervals)) for at in range(0, intervals, length)]
