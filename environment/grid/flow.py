"""What goes into a power flow, and what comes out."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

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
    _totals: "dict[Calendar, Totals]" = field(default_factory=dict, init=False, repr=False)

    @property
    def net_kwh(self) -> Table:
        return net_of(self.import_kwh, self.export_kwh)

    def totals(self, calendar: "Calendar") -> Totals:
        """Worked out once, so a group that does not change costs nothing in later periods."""
        if calendar not in self._totals:
            imports = calendar.total(self.import_kwh)
            exports = 0 * imports if self.export_kwh is None else calendar.total(self.export_kwh)
            self._totals[calendar] = Totals(imports, exports)
        return self._totals[calendar]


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
    inflows_kwh: FloatArray | None = field(default=None, repr=False)
    """The net demand that each of the tree's pieces takes in, under the quadratic model."""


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
