"""Meter readings of one or more customers, on one calendar."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..calendar import Calendar
from ..errors import InputError
from .options import GUESS_ALL, ReadOptions


@dataclass(frozen=True, eq=False)
class Meters:
    """Energy in each interval, as `[customers, intervals]`. A flow not in the file is None."""

    calendar: Calendar
    names: tuple[str, ...]
    import_kwh: FloatArray | None
    export_kwh: FloatArray | None = None
    generation_kwh: FloatArray | None = None
    notes: tuple[str, ...] = ()

    def on(self, calendar: Calendar) -> "Meters":
        """The same readings on another calendar."""
        if not calendar.starts.equals(self.calendar.starts):
            raise InputError("The series is on another calendar.")
        return self


def read_meters(path: Path | str, options: ReadOptions = GUESS_ALL) -> Meters:
    """Read a meter file."""
    table = pd.read_csv(path, index_col=0, parse_dates=True)
    step = (table.index[1] - table.index[0]) // pd.Timedelta(minutes=1)
    start = pd.Timestamp(table.index[0]).tz_localize(options.timezone or "UTC")
    calendar = Calendar.span(start, len(table), step)
    values = np.ascontiguousarray(table.to_numpy(float).T)
    if "import_kwh" in table:
        return Meters(
            calendar, (Path(path).stem,), values[:1], values[1:2] if len(values) > 1 else None
        )
    return Meters(calendar, tuple(table.columns), values)


def read_pv(
    path: Path | str,
    calendar: Calendar,
    options: ReadOptions = GUESS_ALL,
    notes: list[str] | None = None,
) -> tuple[tuple[str, ...], FloatArray]:
    """Names, and PV output in kWh per kWp."""
    meters = read_meters(path, options).on(calendar)
    assert meters.import_kwh is not None
    return meters.names, meters.import_kwh


def read_prices(
    path: Path | str,
    calendar: Calendar,
    options: ReadOptions = GUESS_ALL,
    notes: list[str] | None = None,
) -> FloatArray:
    """Prices per kWh."""
    return read_pv(path, calendar, options)[1][0]
