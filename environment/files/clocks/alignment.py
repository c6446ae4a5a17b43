"""Moves a series to a calendar of another year, step or zone, keeping weekdays and local hours."""

from math import gcd

import numpy as np

from ...core.arrays import FloatArray, IntArray
from ...core.calendar import Calendar
from ...core.errors import InputError
from ..values.dates import DAY
from ..values.zones import candidates, offsets_at, seconds, standard_offset, year_of

_YEAR_DAYS = 365.2425
_FURTHEST_DAYS = 7.5
"""How far in the seasons a day may lie from the one that it stands in for."""


def same_intervals(one: Calendar, other: Calendar) -> bool:
    return one is other or (
        (one.step_minutes, len(one)) == (other.step_minutes, len(other))
        and np.array_equal(seconds(one.starts), seconds(other.starts))
        and np.array_equal(one.minute_of_day, other.minute_of_day)
    )


def in_zone(calendar: Calendar, zone: str) -> Calendar:
    """The same instants on another clock."""
    return Calendar(calendar.starts.tz_convert(zone), calendar.step_minutes, calendar.weights)


def on_local_clock(source: Calendar, target: Calendar) -> Calendar:
    """Stamps in UTC, or at an offset that the target's zone has, are instants in that zone."""
    start = seconds(source.starts[:1])
    offset = offsets_at(start, source.timezone)[0]
    in_year = offsets_at(start + np.array([0, 182 * DAY]), target.timezone)
    return in_zone(source, target.timezone) if offset == 0 or offset in in_year else source


class Alignment:
    """Which intervals of a source make up each interval of a target.

    With `by_sun`, hours are matched in standard time, as the sun ignores clock changes.
    """

    def __init__(self, source: Calendar, target: Calendar, name: str, by_sun: bool = False) -> None:
        self.source, self.target = source, target
        self.notes: list[str] = []
        self._parts: IntArray | None = None
        if same_intervals(source, target):
            return
        begin, step = int(seconds(source.starts[:1])[0]), source.step_minutes * 60
        phase = int(source.minute_of_day[0] - target.minute_of_day[0])
        part = 60 * gcd(source.step_minutes, target.step_minutes, phase)
        starts = seconds(target.starts)
        at = (starts[:, None] + np.arange(0, target.step_minutes * 60, part)).ravel()
        wall = at + offsets_at(at, target.timezone)
        is_second_pass = candidates(wall, target.timezone)[0] != at

        def instants(shift: IntArray | int) -> IntArray:
            first, last, _ = candidates(wall + shift, source.timezone)
            return np.where(is_second_pass, last, first)

        shift, same_dates = 0, instants(0)
        if same_dates.min() < begin or same_dates.max() >= begin + step * len(source):
            days, which = np.unique(wall // DAY, return_inverse=True)
            shift = (_stand_ins(days, source, target, name) - days)[which] * DAY
            self.notes.append(
                f"{name}: each day from {target.dates[0]} to {target.dates[-1]} takes the day of "
                "the file that has the same weekday and is nearest in the year."
            )
        if by_sun:
            ahead = standard_offset(target.timezone, year_of(at[0]))
            found = at + shift + ahead - standard_offset(source.timezone, year_of(begin))
        else:
            found = instants(shift)
        self._parts = np.clip((found - begin) // step, 0, len(source) - 1).reshape(len(target), -1)
        self._note_changes(name, by_sun)

    def _note_changes(self, name: str, by_sun: bool) -> None:
        source, target = self.source, self.target
        if source.timezone != target.timezone:
            self.notes.append(
                f"{name}: moved from {source.timezone} to {target.timezone}, keeping "
                f"{'standard time, as the sun does' if by_sun else 'the hours on the clock'}."
            )
        if source.step_minutes != target.step_minutes:
            effect = (
                "spread evenly over"
                if source.step_minutes > target.step_minutes
                else "combined into"
            )
            self.notes.append(
                f"{name}: readings of {source.step_minutes} minutes are {effect} intervals of "
                f"{target.step_minutes}, which changes their peaks."
            )

    def rates(self, values: FloatArray) -> FloatArray:
        """Values such as prices, which are averaged over an interval. Time is the last axis."""
        if self._parts is None:
            return values
        total = np.take(values, self._parts[:, 0], axis=-1)
        for part in self._parts.T[1:]:
            total += np.take(values, part, axis=-1)
        total /= self._parts.shape[1]
        return total

    def energies(self, kwh: FloatArray) -> FloatArray:
        """Values that add up over an interval."""
        if self._parts is None:
            return kwh
        return self.rates(kwh) * (self.target.step_minutes / self.source.step_minutes)


def days_apart(days: IntArray, others: IntArray) -> FloatArray:
    """`[days, others]`: how far apart in the seasons. Infinite if their weekdays differ."""
    apart = days[:, None] - others
    in_year = np.abs((apart + _YEAR_DAYS / 2) % _YEAR_DAYS - _YEAR_DAYS / 2)
    return np.where(apart % 7 == 0, in_year, np.inf)


def _stand_ins(days: IntArray, source: Calendar, target: Calendar, name: str) -> IntArray:
    """For each day, the whole day of the source with its weekday that is nearest in the year."""
    dates = source.dates.astype(np.int64)
    ends_early = source.minute_of_day[-1] + source.step_minutes < 24 * 60
    whole = np.arange(dates[0] + (source.minute_of_day[0] > 0), dates[-1] + 1 - ends_early)
    if len(whole) > 366:  # one year of several, so that neighbouring days stay neighbours
        first = int(np.clip(days[0] - whole[0], 0, len(whole) - 365))
        whole = whole[first : first + 365]
    distance = days_apart(days, whole)
    is_short = source.days < min(target.days, 365) - 0.1
    if is_short or distance.min(axis=1, initial=np.inf).max() > _FURTHEST_DAYS:
        raise InputError(
            f"{name}: covers {source.days:.4g} days ({source.dates[0]} to {source.dates[-1]}), but "
            f"{target.days:.4g} are needed ({target.dates[0]} to {target.dates[-1]}, or the same "
            "weeks of another year). Give a file that covers them: less is never stretched."
        )
    return whole[distance.argmin(axis=1)]
