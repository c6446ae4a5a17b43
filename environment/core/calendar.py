"""The intervals of a tariff period, on the local clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Self, cast

import numpy as np
import pandas as pd

from .arrays import FloatArray, IntArray
from .errors import InputError
from .rows import Rows, Table

STEPS_MINUTES = (5, 6, 10, 12, 15, 20, 30, 60)
MINUTES_A_DAY = 24 * 60


@dataclass(frozen=True, eq=False)
class Calendar:
    """Intervals of equal length in a time zone. Clock changes give days of 23 and 25 hours.

    Calendars compare and hash by identity, so caches can key on them.
    """

    starts: pd.DatetimeIndex
    """When each interval starts: ascending, with a time zone."""
    step_minutes: int
    weights: FloatArray
    """How many intervals of the period each one stands for: 1, except in representative weeks."""

    def __post_init__(self) -> None:
        if self.step_minutes not in STEPS_MINUTES:
            steps = ", ".join(map(str, STEPS_MINUTES))
            raise InputError(f"A step of {self.step_minutes} minutes is not one of {steps}.")

    @classmethod
    def span(cls, start: pd.Timestamp, intervals: int, step_minutes: int = 60) -> Self:
        """Consecutive intervals from `start`, in its time zone."""
        starts = pd.date_range(start, periods=intervals, freq=f"{step_minutes}min")
        return cls(starts, step_minutes, np.ones(intervals))

    @classmethod
    def of_days(cls, first: date, days: int, timezone: str = "UTC", step_minutes: int = 60) -> Self:
        """Whole local days."""
        start, end = (_midnight(day, timezone) for day in (first, first + timedelta(days)))
        return cls.span(
            start, int((end - start).total_seconds()) // (60 * step_minutes), step_minutes
        )

    @classmethod
    def of_year(cls, year: int, timezone: str = "UTC", step_minutes: int = 60) -> Self:
        """One local calendar year."""
        first = date(year, 1, 1)
        return cls.of_days(first, (date(year + 1, 1, 1) - first).days, timezone, step_minutes)

    def sample(self, intervals: IntArray, weights: Sequence[float] | FloatArray) -> Self:
        """Some intervals that stand for the whole calendar, in proportion to `weights`."""
        scaled = np.asarray(weights, dtype=float) * self.weights.sum() / np.sum(weights)
        return type(self)(pd.DatetimeIndex(self.starts[intervals]), self.step_minutes, scaled)

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def timezone(self) -> str:
        return str(self.starts.tz)

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @cached_property
    def is_sample(self) -> bool:
        """Whether intervals stand for more than themselves."""
        return bool(np.any(self.weights != 1))

    @cached_property
    def _wall_clock(self) -> np.ndarray:
        return self.starts.tz_localize(None).to_numpy().astype("datetime64[m]")

    @cached_property
    def dates(self) -> np.ndarray:
        """The local date of each interval, as `datetime64[D]`."""
        return self._wall_clock.astype("datetime64[D]")

    @cached_property
    def minute_of_day(self) -> IntArray:
        return self._wall_clock.astype(np.int64) % MINUTES_A_DAY

    @cached_property
    def weekday(self) -> IntArray:
        """0 for Monday to 6 for Sunday."""
        return (self.dates.astype(np.int64) + 3) % 7  # 1 January 1970 was a Thursday

    @cached_property
    def month(self) -> IntArray:
        """1 for January to 12 for December."""
        return self.dates.astype("datetime64[M]").astype(np.int64) % 12 + 1

    @cached_property
    def day_index(self) -> IntArray:
        """Which of the calendar's local days each interval is in, from 0."""
        return np.unique(self.dates, return_inverse=True)[1]

    @cached_property
    def month_index(self) -> IntArray:
        """Which of the calendar's months each interval is in, from 0."""
        return np.unique(self.dates.astype("datetime64[M]"), return_inverse=True)[1]

    @cached_property
    def days(self) -> float:
        """The days that the calendar stands for. A whole day counts 1, whatever its hours."""
        if self.is_sample:
            return float(self.weights.sum() * self.step_hours / 24)
        # Read the clock a minute before each end: midnight itself may be skipped.
        start = (self.starts[:1] - pd.Timedelta(minutes=1)).tz_localize(None)
        end = (self.starts[-1:] + pd.Timedelta(minutes=self.step_minutes - 1)).tz_localize(None)
        return float((end.to_numpy() - start.to_numpy())[0] / np.timedelta64(1, "D"))

    @cached_property
    def years(self) -> float:
        """The years that the calendar stands for. Any 365 or 366 days count exactly 1."""
        return 1.0 if 364.9 < self.days < 366.1 else self.days / 365

    def total(self, per_interval: Table) -> FloatArray:
        """Sum over the period along the last axis, each interval counted by its weight."""
        if isinstance(per_interval, Rows):
            return per_interval.totals(self.weights)
        # Not a matrix product: BLAS sums in an order that depends on its number of threads.
        return np.einsum("...t,t->...", per_interval, self.weights)


def _midnight(day: date, timezone: str) -> pd.Timestamp:
    # Some zones change their clocks at midnight.
    midnight = pd.Timestamp(day).tz_localize(timezone, ambiguous=True, nonexistent="shift_forward")
    return cast(pd.Timestamp, midnight)
