"""From the stamps in a file to instants, through both clock changes."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from ...core.arrays import BoolArray, IntArray
from ...core.errors import InputError
from ..values.cells import Codes
from ..values.channels import Channel, Findings, Stamps, Times
from ..values.dates import DAY, HOUR, spell
from ..values.options import ReadOptions
from ..values.remedies import remedy
from ..values.zones import candidates, offsets_at, standard_offset, year_of, zone_fitting

_ASK_ZONE = f"Pass {remedy('timezone', 'ZONE')}, such as Europe/Brussels."


@dataclass(frozen=True)
class Clock:
    """How to read the stamps that carry no offset, and the zone of the result."""

    zone: str
    fixed_offset: int | None = None
    """Set if those stamps ignore clock changes."""
    is_local: bool = True
    """False if `zone` is only the offset of the stamps, and people may live by another clock."""
    is_padded: bool = False
    """Wall-clock stamps with 24 hours every day: the hour that was skipped is empty or zero."""


@dataclass(frozen=True)
class Instants:
    """When each reading of a channel was stamped."""

    at: IntArray
    is_skipped: BoolArray
    """The row pads out an hour that the clocks skipped."""
    twin: IntArray
    """Where an hour that repeats is given once: how much later its second pass is. Else 0."""


def choose_clock(
    channels: list[Channel],
    options: ReadOptions,
    fallback: str | None,
    findings: Findings,
    may_be_padded: bool = True,
) -> Clock:
    """The clock of a whole reading. `fallback` serves if stamps show changes but name no zone.

    Without `may_be_padded`, zeros in an hour that the clocks skipped are readings like any other.
    """
    files = _of_each_file(channels)
    for times in files:
        _mend(times, options, findings)
    naive = [times for times in files if np.isnan(times.stamps.offset[times.codes]).any()]
    named = next((times.stamps.zone for times in files if times.stamps.zone), None)
    zone = options.timezone or named
    if named and not options.timezone:
        findings.notes.append(f"The file's clock is read as that of {named}.")
    if zone is None and not naive:
        return _from_offsets(files, findings)
    if zone and naive and all(times.stamps.is_standard_time for times in naive):
        findings.notes.append(f"The stamps are read as the standard time of {zone} all year.")
        return Clock(zone, standard_offset(zone, year_of(int(naive[0].stamps.wall.max()))))
    changes = [change for times in naive for change in _clock_changes(times)]
    if zone is None and not changes:
        findings.notes.append(
            "The stamps name no time zone and show no clock change, so they are read as UTC. "
            f"For local time, pass {remedy('timezone', 'ZONE')}."
        )
        return Clock("UTC", 0)
    zone = zone or fallback
    if zone is None:
        raise InputError(
            f"{changes[0][1]}, as when clocks change, but the file names no zone. {_ASK_ZONE} "
            f"If it is only a gap, pass {remedy('timezone', 'UTC')} and {remedy('gaps', 'fill')}."
        )
    if any(np.ptp(offsets_at(np.array([at - DAY, at + DAY]), named or zone)) for at, _ in changes):
        return Clock(zone)
    if changes and options.gaps is None:
        raise InputError(
            f"{changes[0][1]}, as when clocks change, but in {named or zone} they did not change "
            f"then. {_ASK_ZONE} If it is only a gap, pass {remedy('gaps', 'fill')}."
        )
    padding = {times.stamps: _padding(times, named or zone) for times in naive}
    for channel in channels:
        stamps = channel.times.stamps
        if len(codes := padding.get(stamps, ())) == 0:
            continue
        values = channel.values[np.isin(channel.times.codes, codes)]
        if (np.nan_to_num(values) if may_be_padded else ~np.isnan(values)).any():
            when = int(stamps.wall[codes[0]])
            findings.notes.append(
                f"There are readings around {spell(when)}, in an hour that {named or zone} "
                "skipped, so the stamps are read as its standard time all year."
            )
            return Clock(zone, standard_offset(named or zone, year_of(when)))
    return Clock(zone, is_padded=any(map(len, padding.values())))


def _mend(times: Times, options: ReadOptions, findings: Findings) -> None:
    """Put right what stamps claim, where the user or the night of a clock change shows it wrong."""
    stamps = times.stamps
    if options.written_in:
        is_utc = options.written_in == "UTC"
        stamps.offset = np.full(len(stamps.wall), 0 if is_utc else np.nan)
        stamps.zone = stamps.zone if is_utc else options.written_in
    if not (zone := stamps.zone or options.timezone):
        return
    if not options.written_in and (stamps.offset[times.codes] == 0).all():
        as_local = replace(stamps, offset=np.full(len(stamps.wall), np.nan))
        for at, sign in _clock_changes(Times(as_local, times.codes)):
            first, last, exists = candidates(np.array([at, at + HOUR]), zone)
            if first[0] != last[0] if "twice" in sign else not exists[1]:
                findings.notes.append(
                    f"{sign}, just when the clocks of {zone} changed, so the stamps are read as "
                    f"local time though marked as UTC. If not, pass {remedy('written_in', 'UTC')}."
                )
                stamps.offset = as_local.offset
                break
    # The second pass of the hour that repeats may start by the old clock: 02:00 to 01:15.
    rows = np.flatnonzero((stamps.length <= 0) & (stamps.length > -HOUR) & np.isnan(stamps.offset))
    if rows.size:
        first, last, _ = candidates(stamps.wall[rows] - HOUR, zone)
        rows = rows[first != last]
        stamps.wall[rows] -= HOUR
        stamps.length[rows] += HOUR


def _of_each_file(channels: list[Channel]) -> list[Times]:
    """Each file's stamps, each as often as any one channel has it."""
    most: dict[Stamps, IntArray] = {}
    for times in dict.fromkeys(channel.times for channel in channels):
        counts = np.bincount(times.codes, minlength=len(times.stamps.wall))
        most[times.stamps] = np.maximum(counts, most.get(times.stamps, 0))
    return [Times(s, np.repeat(np.arange(len(counts)), counts)) for s, counts in most.items()]


def _from_offsets(files: list[Times], findings: Findings) -> Clock:
    offsets = np.concatenate([times.stamps.offset[times.codes] for times in files])
    wall = np.concatenate([times.stamps.wall[times.codes] for times in files])
    zone = zone_fitting(wall - offsets.astype(np.int64), offsets) or "UTC"
    findings.notes.append(
        f"The stamps carry offsets but name no zone, so hours of the day are those of {zone}. "
        f"For another clock, pass {remedy('timezone', 'ZONE')}."
    )
    return Clock(zone, is_local=zone != "UTC" and bool(np.ptp(offsets)))


def usual_step(times: IntArray) -> int:
    """The commonest distance between neighbouring stamps, to the minute if it is that long."""
    steps = np.diff(np.sort(times))
    steps = steps[steps > 0]
    if steps.size and np.median(steps) >= 55:
        steps = (steps[steps >= 30] + 30) // 60 * 60
    sizes, counts = np.unique(steps, return_counts=True)
    return int(sizes[counts.argmax()]) if steps.size else 0


def _clock_changes(times: Times) -> list[tuple[int, str]]:
    """When wall-clock stamps skip or repeat an hour as clocks do, and how it shows."""
    stamps = times.stamps
    codes = times.codes[np.isnan(stamps.offset[times.codes])]
    signs: list[tuple[int, str]] = []
    if stamps.day_ends is not None and stamps.midnight is not None:
        midnights, first = np.unique(stamps.midnight[codes], return_index=True)
        ends = stamps.day_ends[codes[first]]
        is_odd = (ends == DAY + HOUR) | ((ends == DAY - HOUR) & _is_change_night(midnights + HOUR))
        for midnight, end in zip(midnights[is_odd], ends[is_odd], strict=True):
            signs.append((midnight + HOUR, f"{spell(midnight)[:10]} has {end / HOUR:.0f} hours"))
    wall, counts = np.unique(stamps.wall[codes], return_counts=True)
    step = usual_step(wall)
    if 0 < step <= HOUR:
        for at in wall[:-1][(np.diff(wall) == step + HOUR) & _is_change_night(wall[:-1] + step)]:
            signs.append((at, f"the hour after {spell(at)} is skipped"))
        repeats = wall[counts > np.median(counts)]
        for at in repeats[_is_change_night(repeats)][:200]:
            if (np.abs(repeats - at) < DAY / 2).sum() == HOUR // step:
                signs.append((at, f"{spell(at)} comes twice"))
    return [(at, f"{stamps.source}: {sign}") for at, sign in signs]


def _is_change_night(wall: IntArray) -> BoolArray:
    """Clocks change early on a Sunday in spring or autumn."""
    month = wall.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12 + 1
    is_sunday = (wall // DAY + 3) % 7 == 6
    return is_sunday & np.isin(month, (3, 4, 9, 10, 11)) & (wall % DAY <= 4 * HOUR)


def _padding(times: Times, zone: str) -> Codes:
    """The stamps at times that the zone skipped, where the hour after has rows of its own."""
    stamps = times.stamps
    if stamps.day_ends is not None:
        wall = np.where(stamps.day_ends == DAY, stamps.wall, 0)[times.codes]
    else:
        wall = stamps.wall[times.codes]
    first, _, exists = candidates(wall - (stamps.marks == "end"), zone)
    exists |= ~np.isnan(stamps.offset[times.codes])
    rows = np.flatnonzero(~exists)
    rows = rows[np.isin(first[rows], first[exists])] if rows.size else rows
    # Until it is known which end stamps mark, one on the edge of the hour proves nothing.
    if len(set(wall[rows])) > 1:
        rows = rows[wall[rows] != (np.max if stamps.marks == "end" else np.min)(wall[rows])]
    return times.codes[rows]


def marks_end(
    times: Times, clock: Clock, step: int, options: ReadOptions, notes: list[str]
) -> bool:
    """Whether stamps end their intervals. Failing a word on it, exports cover whole days."""
    stamps = times.stamps
    if said := options.stamps or stamps.marks:
        return said == "end"
    wall = stamps.wall[times.codes]
    edges = np.array([wall.min(), wall.max()])
    if edges[0] % DAY and (stamps.offset[times.codes] == 0).all():
        edges = edges + offsets_at(edges, clock.zone)
    first, last = (edges + 30) // 60 * 60 % DAY
    is_long = edges[1] - edges[0] > 2 * DAY and stamps.label.lower() != "time"
    if (
        (first == step and last == 0)
        or (is_long and first != 0 and last == 0)
        or (is_long and first == step and last != DAY - step)
    ):
        notes.append(
            "The stamps are read as the ends of their intervals, as they run from "
            f"{spell(first)[11:]} to {spell(last)[11:]}. If not, pass {remedy('stamps', 'start')}."
        )
        return True
    if first != 0 and stamps.label.lower() != "time":
        notes.append(
            "The stamps are read as the starts of their intervals. "
            f"If not, pass {remedy('stamps', 'end')}."
        )
    return False


def instants(times: Times, clock: Clock, ends: bool) -> Instants:
    """The instant of each stamp. In the hour that repeats, the order of the rows decides."""
    stamps = times.stamps
    wall, offset = stamps.wall[times.codes], stamps.offset[times.codes]
    if clock.fixed_offset is not None:
        offset = np.where(np.isnan(offset), clock.fixed_offset, offset)
    zone = stamps.zone or clock.zone
    if stamps.day_ends is not None and stamps.midnight is not None:
        counted = np.isnan(offset) & (stamps.day_ends[times.codes] != DAY)
        midnight = stamps.midnight[times.codes][counted]
        offset[counted] = midnight - candidates(midnight, zone)[0]
    known = ~np.isnan(offset)
    stated = wall - np.nan_to_num(offset).astype(np.int64)
    if known.all():
        return Instants(stated, ~known, np.zeros(len(wall), np.int64))
    # The end of the last interval before a change is written by either clock: try both.
    readings = [
        _localise(times, early, zone, known, stated) for early in ((0, 1) if ends else (0,))
    ]
    if len(readings) == 1:
        return readings[0]
    return min(
        readings, key=lambda r: (-len(np.unique(r.at[~r.is_skipped])), np.count_nonzero(r.twin))
    )


@lru_cache(maxsize=2)
def _candidates(stamps: Stamps, early: int, zone: str) -> tuple[IntArray, IntArray, BoolArray]:
    """Worked out once for a file, however many customers it has."""
    return candidates(stamps.wall - early, zone)


def _localise(times: Times, early: int, zone: str, known: BoolArray, stated: IntArray) -> Instants:
    wall = times.stamps.wall[times.codes]
    first, last, exists = (each[times.codes] for each in _candidates(times.stamps, early, zone))
    first, last = np.where(known, stated, first + early), np.where(known, stated, last + early)
    at, twin = first.copy(), np.zeros(len(wall), np.int64)
    if (rows := np.flatnonzero(first != last)).size:
        newest_first = np.sign(np.diff(wall)).sum() < 0
        rows = rows[::-1] if newest_first else rows
        passes = pd.Series(wall[rows]).groupby(wall[rows])
        turn, count = passes.cumcount().to_numpy(), passes.transform("size").to_numpy()
        at[rows] = np.where(turn % 2 == 1, last[rows], first[rows])
        for night in np.unique(wall[rows] // DAY):
            own = wall[rows] // DAY == night
            goes_on = wall.max() > wall[rows[own]].max()
            if goes_on and (count[own] == 1).all() and not np.isin(last[rows[own]], at).any():
                is_first_row = wall.min() == wall[rows[own]].min()
                if is_first_row:
                    at[rows[own]] = last[rows[own]]
                else:
                    twin[rows[own]] = (last - first)[rows[own]]
    is_skipped = ~np.logical_or(exists, known)
    if is_skipped.any():
        is_skipped[is_skipped] = np.isin(at[is_skipped], at[~is_skipped])
    return Instants(at, is_skipped, twin)
