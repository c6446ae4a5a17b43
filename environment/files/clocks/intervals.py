"""Lays each channel on a regular grid: in order, without duplicates, as energy per interval."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import BoolArray, FloatArray, IntArray
from ...core.calendar import STEPS_MINUTES
from ...core.errors import InputError
from ..values.channels import Channel, Findings, Times
from ..values.dates import DAY, HOUR
from ..values.options import ReadOptions
from ..values.remedies import remedy
from .instants import Clock, instants, marks_end, usual_step

STEPS = tuple(60 * minutes for minutes in STEPS_MINUTES)
_STEADY_RUN = 12
"""This many equal distances in a row are a change of step, not gaps."""


@dataclass(frozen=True)
class Placing:
    """When the readings with some stamps were taken, in order of time and each time once."""

    rows: IntArray | slice
    """The reading that stands for each time."""
    at: IntArray
    """The instant of its stamp."""
    length: IntArray
    step: int
    """The usual length."""
    ends: bool
    repeats: IntArray
    """Further readings of the same times: `[2, n]`, the reading and which time it repeats."""
    padding: IntArray
    """Readings at times that never were, in the form of `repeats`."""
    halved: IntArray
    """Times that share one reading, as the file gives an hour that repeats only once."""
    is_stray: BoolArray
    """Times that fall between the others."""
    long_rows: int
    """How many readings were left out because they sum up days or months."""

    @cached_property
    def common_length(self) -> int:
        """The shortest time that is a whole number of every reading's length."""
        return int(np.lcm.reduce(np.unique(self.length)))

    @cached_property
    def start(self) -> IntArray:
        return self.at - self.length if self.ends else self.at


@dataclass(frozen=True)
class Grid:
    start: int
    step: int
    intervals: int


def place(times: Times, clock: Clock, options: ReadOptions, notes: list[str]) -> Placing:
    stamps = times.stamps
    stated = _whole(stamps.length[times.codes])
    is_long = stated > 2 * HOUR
    if is_long.all():
        raise too_coarse(stamps.source, int(np.median(stated)))
    step = usual_step(stamps.wall[times.codes][~is_long]) or int(np.nan_to_num(stated[0]))
    if step == 0:
        raise InputError(f"{stamps.source}: one time stamp is no series. Export a longer span.")
    kept = np.flatnonzero(~is_long)
    if is_long.any():
        times = Times(stamps, times.codes[kept])
    ends = marks_end(times, clock, step, options, notes)
    when = instants(times, clock, ends)
    minutes = (when.at + 30) // 60 * 60
    # Loggers stamp a few seconds late.
    at = minutes if step >= 60 and (np.abs(when.at - minutes) <= 20).mean() > 0.9 else when.at
    if (
        step >= 300
        and not (options.stamps or stamps.marks == "start")
        and ((at + 60) % step == 0).all()
    ):
        at, ends = at + 60, True  # 00:14 ends the first quarter-hour
    skipped = at[when.is_skipped]
    real, twins = np.flatnonzero(~when.is_skipped), np.flatnonzero(when.twin)
    rows = kept[np.concatenate([real, twins])]
    at = np.concatenate([at[real], at[twins] + when.twin[twins]])
    at, first, which = np.unique(at, return_index=True, return_inverse=True)
    again = np.flatnonzero(first[which] != np.arange(len(which)))
    chosen = rows[first]
    length = _lengths(at, stated[chosen], step, ends)
    start = at - length if ends else at
    phase = np.bincount(start[length == step] % step, minlength=1).argmax() if step <= HOUR else 0
    is_whole = len(chosen) == len(stated) and bool((np.diff(chosen) == 1).all())
    return Placing(
        rows=slice(None) if is_whole else chosen,
        at=at,
        length=length,
        step=step,
        ends=ends,
        repeats=np.array([rows[again], which[again]]),
        padding=np.array([kept[when.is_skipped], np.searchsorted(at, skipped)]),
        halved=np.flatnonzero(np.isin(chosen, kept[twins])),
        is_stray=(start - phase) % np.minimum(length, step) != 0,
        long_rows=int(is_long.sum()),
    )


def _whole(length: FloatArray) -> FloatArray:
    """Some files end an interval at 00:59 or 00:59:59."""
    for short in (1, 60):
        length = np.where(
            ~np.isin(length, (60, *STEPS)) & np.isin(length + short, STEPS), length + short, length
        )
    return length


def _lengths(at: IntArray, stated: FloatArray, step: int, ends: bool) -> IntArray:
    """Each reading's length: as stated, or that of the steady run it is in, or the usual one."""
    length = np.full(len(at), step)
    distances = np.diff(at)
    edges = np.flatnonzero(np.diff(distances, prepend=-1, append=-1))
    firsts = edges[:-1][np.diff(edges) >= _STEADY_RUN]
    runs = [first for first in firsts if distances[first] in (60, *STEPS, step)]
    # A run's step holds until the next run begins, so gaps inside it stay gaps.
    for index, first in enumerate(runs):
        length[first + ends if index else 0 :] = distances[first]
    room = np.concatenate([[DAY], distances] if ends else [distances, [DAY]])
    length = np.where(
        np.isin(room, STEPS) & (room < length) & (length > length.min()), room, length
    )
    return np.where(np.isin(stated, STEPS) & (stated <= room), stated, length).astype(np.int64)


def too_coarse(source: str, step: int) -> InputError:
    apart = f"{step / DAY:.0f} days" if step > 1.5 * DAY else f"{step / HOUR:.3g} hours"
    return InputError(
        f"{source}: the readings are {apart} apart. Tariffs by time of day and peak need one every "
        "5 to 60 minutes, not daily or monthly figures. Export interval data."
    )


def ordered(channel: Channel, placing: Placing, findings: Findings) -> FloatArray:
    """The channel's value at each of the placing's times."""
    values = channel.values
    once = values[placing.rows]
    rows, times = placing.padding
    if rows.size:
        # The moment of the change has a name by either clock, and some files give both.
        is_used = np.nan_to_num(values[rows]) != 0
        findings.tally(
            "Empty rows in the hour that the clocks skipped, left out: {}.", (~is_used).sum()
        )
        rows, times, once = rows[is_used], times[is_used], once.copy()
        if (wrong := rows[np.abs(once[times] - values[rows]) > 1e-9]).size:
            raise InputError(
                f"{channel.place(wrong[0])}: a reading at a time that the clocks skipped. "
                f"Check {remedy('timezone', 'ZONE')}."
            )
        findings.duplicates += int((~np.isnan(once[times])).sum())
        once[times] = values[rows]
    rows, times = placing.repeats
    if rows.size:
        once, again = once.copy(), values[rows]
        fills = np.isnan(once[times]) & ~np.isnan(again)
        once[times[fills]] = again[fills]
        clashes = np.flatnonzero(np.abs(once[times] - again) > 1e-9)
        if clashes.size and not (channel.cumulative and placing.is_stray.any()):
            row = int(rows[clashes[0]])
            when = channel.stamp(row)
            raise InputError(
                f"{channel.place(row)}: {when} comes twice, with {once[times[clashes[0]]]:g} and "
                f"{values[row]:g}. Remove one. If the rows are of different customers, pass "
                f"{remedy('customer_column', 'NAME')}; if of different kinds, name them with "
                f"{remedy('columns', 'NAME')} and {remedy('export_columns', 'NAME')}; if clocks "
                f"changed, pass {remedy('timezone', 'ZONE')}."
            )
        findings.duplicates += len(rows)
    return once


def grid_step(channel: Channel, placing: Placing) -> int:
    """The shortest step of a calendar that holds each of the channel's readings whole."""
    if channel.cumulative and placing.is_stray.mean() > 0.05:
        distance = np.quantile(np.diff(placing.at), 0.9)
        longest = 900 if distance <= 900 else HOUR if distance <= 6 * HOUR else int(distance)
    elif channel.cumulative and placing.step not in STEPS and placing.step < HOUR:
        longest = 300 if placing.step < 300 else HOUR
    else:
        longest = placing.common_length
    if longest > HOUR:
        raise too_coarse(channel.source, longest)
    if step := next((step for step in STEPS if step % longest == 0), None):
        return step
    raise InputError(
        f"{channel.source}: the readings are {longest / 60:g} minutes apart, which does not divide "
        "an hour. Export them at 5, 10, 15, 30 or 60 minutes."
    )


def on_grid(
    channel: Channel,
    values: FloatArray,
    placing: Placing,
    grid: Grid,
    is_rate: bool,
    findings: Findings,
) -> FloatArray:
    """Each interval's sum of the values, or their mean if they are rates. NaN marks a gap."""
    result = np.full(grid.intervals, np.nan)
    start, length = placing.start, placing.length
    first = (start[0] - grid.start) // grid.step
    is_regular = start[-1] - start[0] == (len(start) - 1) * grid.step and not placing.is_stray.any()
    is_inside = (
        0 <= first <= grid.intervals - len(values) and (start[0] - grid.start) % grid.step == 0
    )
    if is_regular and is_inside and (length == grid.step).all():
        result[first : first + len(values)] = values
        return result
    is_read = ~np.isnan(values)
    slot, within = np.divmod(start - grid.start, grid.step)
    if (stray := np.flatnonzero(is_read & (placing.is_stray | (within + length > grid.step)))).size:
        row = int(np.arange(len(channel.times.codes))[placing.rows][stray[0]])
        raise InputError(
            f"{channel.place(row)}: the stamp {channel.stamp(row)} "
            f"is out of step with readings every {placing.step / 60:g} minutes. Mend the row, or "
            "export the data at a fixed interval."
        )
    slot, length, values = slot[is_read], length[is_read], values[is_read]
    covered = np.bincount(slot, length / grid.step, grid.intervals)
    sums = np.bincount(slot, values * (length / grid.step if is_rate else 1), grid.intervals)
    is_part = (covered > 0) & (covered < 0.999)
    findings.tally("Intervals read only in part, and scaled up in proportion: {}.", is_part.sum())
    return np.divide(sums, np.where(is_part, covered, 1), out=result, where=covered > 0)
