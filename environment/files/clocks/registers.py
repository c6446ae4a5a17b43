"""Registers that count up, and the energy between their readings."""

import numpy as np

from ...core.arrays import BoolArray, FloatArray, IntArray
from ...core.errors import InputError
from ..values import vocabulary as words
from ..values.channels import Channel, Findings
from ..values.dates import HOUR
from ..values.options import POWERS
from ..values.remedies import remedy
from .gaps import MOST_MISSING
from .intervals import Grid

_LONGEST_DIP, _LONGEST_SPIKE = 500, 12
"""In readings. A logger that loses the meter writes zeros for as long as that lasts."""
_LEAST_LEAP_KW = 100


def check_gaps(
    channel: Channel, at: IntArray, values: FloatArray, grid: Grid, rule: str | None
) -> None:
    """A register's total survives a gap but its shape does not, so the gap rule holds here too."""
    is_read = ~np.isnan(values)
    spans = np.diff(at[is_read])
    missing = (spans - grid.step)[(spans > 1.5 * grid.step) & (np.diff(values[is_read]) != 0)].sum()
    share = missing / (grid.step * grid.intervals)
    if (rule == "refuse" and missing) or (rule is None and share > MOST_MISSING):
        raise InputError(
            f'{channel.source}: "{channel.label}" has gaps: readings are missing for {share:.0%} '
            f"of the time. Export it again, or spread the energy with {remedy('gaps', 'fill')}."
        )


def counts_up(channel: Channel, values: FloatArray, hours: float) -> bool | None:
    """Whether values in order of time are a register's: use goes up and down, a count only up.

    None if they may be either.
    """
    if channel.unit in POWERS:
        return False
    changes = np.diff(values)
    if np.isnan(changes).any():
        values = values[~np.isnan(values)]
        changes = np.diff(values)
    rises, falls = np.count_nonzero(changes > 0), np.count_nonzero(changes < 0)
    if rises == 0 or falls > max(1, rises / 4):
        return False
    steps = changes[changes > 0]
    is_high = max(values[0], np.median(values)) > 50 * np.median(steps)
    is_uneven = np.ptp(steps) > 1e-6 * steps.max()
    is_steady = falls <= max(rises / 10, rises > 5)
    if words.says(words.REGISTER, channel.label) and is_steady:
        return bool(is_high or rises > 2)
    if is_high and (is_uneven or values[0] > 50 * steps[0]) and rises > 2 and is_steady:
        return bool(falls <= rises / 20 or values[0] > 50 * np.median(steps)) or None
    if not is_uneven:
        return False
    # The morning's sun only rises too, but not for a whole day.
    if (rises > 30 and falls <= max(1, rises / 500)) or (rises > 7 and not falls and hours > 16):
        return True
    if not falls:
        is_ahead = rises > 2 and values[0] > (2 if rises > 4 else 10) * steps.max()
        return None if rises > 7 or is_ahead else False
    restarts = np.median(values[1:][changes < 0]) < np.median(values) / 4
    return None if restarts and rises > 20 and is_steady else False  # such as a daily count


def may_count_up(channel: Channel) -> InputError:
    return InputError(
        f'{channel.source}: "{channel.label}" nearly always rises, so it may be a register '
        f"that counts up. Pass {remedy('cumulative', True, False)}."
    )


def _excursions(values: FloatArray) -> BoolArray:
    """Readings that leave the count, up or down, after which it goes on where it was."""
    values = values.copy()
    for fall in np.flatnonzero(np.diff(values) < 0):
        high, low = values[fall], values[fall + 1]
        after = values[fall + 1 : fall + _LONGEST_DIP]
        before = values[max(0, fall - _LONGEST_SPIKE) : fall + 1][::-1]
        # The way back is a leap of about the same size. A count that restarts climbs back slowly.
        runs = [
            run[:count]
            for run, is_back in ((after, after >= high), (before, before <= low))
            if (count := int(is_back.argmax()))
            and abs(run[count] - run[count - 1]) >= (high - low) / 2
        ]
        if runs:
            min(runs, key=len)[:] = np.nan
    return np.isnan(values)


def _leaps(at: IntArray, kwh: FloatArray) -> BoolArray:
    """Rises far beyond any other, as when a meter is changed for one that stands higher."""
    changes = np.diff(kwh)
    moves = np.flatnonzero(changes)
    is_leap = np.zeros(len(changes), bool)
    if len(moves) > 5:
        # A logger may repeat a reading while it waits for the next.
        kw = changes[moves] / np.diff(at[moves + 1], prepend=at[0]) * HOUR
        usual = np.quantile(np.abs(kw), 0.8, method="lower")
        is_leap[moves] = kw > max(_LEAST_LEAP_KW, 100 * usual)
    return is_leap


def differences(at: IntArray, kwh: FloatArray, grid: Grid, findings: Findings) -> FloatArray:
    """The energy in each interval, spread evenly between readings. NaN where the count restarts."""
    is_read = ~np.isnan(kwh)
    at, kwh = at[is_read], kwh[is_read]
    is_off = _excursions(kwh)
    findings.tally("Register readings that dip or spike and recover, left out: {}.", is_off.sum())
    at, kwh = at[~is_off], kwh[~is_off]
    if len(at) < 2:
        return np.full(grid.intervals, np.nan)
    changes = np.diff(kwh)
    is_break = (changes < 0) | _leaps(at, kwh)
    findings.tally(
        "Times that a register starts again or leaps, each leaving a gap: {}.", is_break.sum()
    )
    findings.tally(
        "Gaps between register readings, over which the energy is spread evenly: {}.",
        (np.diff(at) > 1.5 * grid.step).sum(),
    )
    edges = grid.start + grid.step * np.arange(grid.intervals + 1)

    def per_interval(between: np.ndarray) -> FloatArray:
        total = np.concatenate([[0], np.cumsum(between)])
        return np.diff(np.interp(edges, at, total, left=np.nan, right=np.nan))

    return np.where(per_interval(is_break) > 0, np.nan, per_interval(changes * ~is_break))
