"""Whether a meter's values are plain, are wrong, or need the full reader's judgement."""

from dataclasses import dataclass, field

import numpy as np

from ....environment.core.arrays import FloatArray
from ....environment.core.calendar import Calendar
from ....environment.files import ReadOptions
from ....environment.files.assembly import LIKELY_WH
from ....environment.files.clocks.gaps import MOST_MISSING
from .runs import Dialect

NO_IMPORTS = "there are no imports to bill: every such reading is blank. Export it again."
_FEWEST_SIGNED = 0.01
"""With a smaller share of negative readings, they are errors and not exports."""
_SPIKE_KW, _SPIKE_RATIO, _MOST_KWH = 100, 100, 1e9


@dataclass
class Series:
    """kWh in each interval of a calendar. NaN is a gap."""

    calendar: Calendar
    flows: dict[str, FloatArray]
    read: range
    """From its first interval with a row to its last."""
    remarks: list[str] = field(default_factory=list)


def screened(series: Series, dialect: Dialect, options: ReadOptions) -> Series | str | None:
    """The series, if its values leave the reader nothing to decide but how to fill gaps."""
    flows, hours = series.flows, series.calendar.step_hours
    for flow in [flow for flow, values in flows.items() if np.isnan(np.fmax.reduce(values))]:
        del flows[flow]
    if "import" not in flows:
        return NO_IMPORTS
    if options.sign and flows.keys() == {"import"}:
        if np.isnan(flows["import"]).any():
            return None
        net = flows["import"] * (1 if options.sign == "import-positive" else -1)
        flows |= {"import": np.maximum(net, 0) + 0.0, "export": np.maximum(-net, 0) + 0.0}
    if flows.keys() == {"import", "generation"}:
        return None
    for flow, values in flows.items():
        least, most = values.min(), np.fmax.reduce(values)
        if spike := spike_in(values, most, series.calendar):
            return spike
        if np.isnan(least):
            least, is_gap = np.fmin.reduce(values), np.isnan(values)
            is_shared = all(np.array_equal(is_gap, np.isnan(other)) for other in flows.values())
            is_late = flow != "import" and is_gap.argmin() * hours > 1
            if not is_shared and (is_late or is_gap.mean() > MOST_MISSING):
                return None
        if least < 0:
            return _stray_negative(values, flow, series.calendar)
        if dialect.unit is None and most > LIKELY_WH:
            return None
        falls = np.count_nonzero(values[1:] < values[:-1])
        may_count_up = options.cumulative is None and most > least and 5 * falls <= len(values)
        if may_count_up and falls <= max(1, np.count_nonzero(values[1:] > values[:-1]) / 4):
            return None
    return series


def spike_in(values: FloatArray, most_kwh: float, calendar: Calendar) -> str | None:
    """Why the highest of the values, `most_kwh`, cannot be right, if so."""
    if not most_kwh / calendar.step_hours > _SPIKE_KW:
        return None
    at = int(np.nanargmax(values))
    others = np.delete(values, at)
    usual = np.quantile(others[others > 0], 0.95, method="lower") if (others > 0).any() else 0
    if values[at] <= _SPIKE_RATIO * usual and values[at] < _MOST_KWH:
        return None
    if usual >= _MOST_KWH / _SPIKE_RATIO:
        return f"no meter reads {values[at]:.6g} kWh in an interval. Check the unit."
    return (
        f"a spike of {values[at]:,.6g} kWh at {calendar.starts[at]:%Y-%m-%d %H:%M} is over "
        f"{_SPIKE_RATIO} times what the meter reads in a busy hour. Mend it, or empty it."
    )


def _stray_negative(values: FloatArray, flow: str, calendar: Calendar) -> str | None:
    rows = np.flatnonzero(values < 0)
    is_flag = (values[rows] <= -999).all() and np.isfinite(values[rows]).all()
    if flow != "import" or is_flag or len(rows) > _FEWEST_SIGNED * len(values):
        return None
    return (
        f"the import is negative at {calendar.starts[rows[0]]:%Y-%m-%d %H:%M}: "
        f"{values[rows[0]]:g}. Mend it or, if it is an export, pass --sign import-positive."
    )
