"""From a meter's readings to its series, as the meter reader would give it.

That reader takes a tenth of a second for a year of stamps. So it is asked once where the stamps
that many meters share fall, and those meters follow suit. Only an odd one goes to it alone.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ....environment.core.arrays import FloatArray, IntArray
from ....environment.core.calendar import Calendar
from ....environment.core.errors import DOUBT, InputError
from ....environment.files import Meters, ReadOptions, read_meters
from ....environment.files.meters import FLOWS
from ....environment.files.values.dates import DAY, HOUR
from .cells import MICRO, as_written, is_wall, spelt
from .runs import Dialect, Meter, Note, remarks_on
from .screening import NO_IMPORTS, Series, screened, spike_in

_SAMPLED_METERS = 15


@dataclass(frozen=True)
class _Placing:
    """Where the reader puts the readings of some stamps."""

    calendar: Calendar
    stamps: IntArray
    """Which stamp's reading each interval takes; −1 for none."""
    shares: FloatArray | None
    """What that reading is multiplied by. None if the intervals are simply the stamps."""
    notes: tuple[str, ...]


def read_series(
    meters: Iterable[Meter], options: ReadOptions, notes: list[Note]
) -> Iterator[tuple[Meter, Series | str]]:
    """Each meter with its series, or with the reason why it has none."""
    alike: defaultdict[tuple[Dialect, int], list[Meter]] = defaultdict(list)
    for meter in meters:
        if meter.fault or len(meter.time) < 2:
            yield meter, meter.fault or "one time stamp is no series. Export a longer span."
        else:
            meter = in_order(meter)
            alike[meter.dialect, step_of(meter.time)].append(meter)
    for (dialect, _), group in alike.items():
        own = _options_for(dialect, options)
        while group:
            left: list[Meter] = []
            yield from _by_shared_stamps(group, own, notes, left)
            if len(left) == len(group):
                yield from ((meter, _alone(meter, own)) for meter in left)
                break
            group = left


def in_order(meter: Meter) -> Meter:
    """Of two equal stamps, the earlier row stays first, unless the newest rows come first."""
    time = meter.time
    if not (falls := np.count_nonzero(time[1:] < time[:-1])):
        return meter
    meter = meter.rows(slice(None, None, -1)) if 2 * falls > len(time) else meter
    order = np.argsort(meter.time)
    if not np.diff(meter.time[order]).all():
        order = np.argsort(meter.time, kind="stable")
    return meter.rows(order)


def step_of(time: IntArray) -> int:
    """The usual distance between sorted stamps, in seconds. Gaps are the longer ones."""
    middle = time[len(time) // 2 - 1 :][:25].tolist()
    distances = sorted(later - at for at, later in pairwise(middle) if later > at)
    return round(distances[len(distances) // 4] / MICRO) if distances else 0


def _options_for(dialect: Dialect, options: ReadOptions) -> ReadOptions:
    """Those that are left to apply, now that cells have been read."""
    if dialect.time_header is None:
        return ReadOptions(gaps=options.gaps, stamps="start", cumulative=False)
    kept = ("timezone", "written_in", "stamps", "sign", "cumulative", "gaps")
    return ReadOptions.model_validate({key: getattr(options, key) for key in kept})


def _by_shared_stamps(
    group: list[Meter], options: ReadOptions, notes: list[Note], left: list[Meter]
) -> Iterator[tuple[Meter, Series | str]]:
    """Meters with stamps that most of the group lack are added to `left`."""
    sample = group[:: -(-len(group) // _SAMPLED_METERS)]
    axis, dialect = _shared_stamps(sample, options), group[0].dialect
    placing = None
    if len(axis) > 1 and not options.cumulative:
        padding = _padding(axis, sample, options)
        placing = _placing(axis.tobytes(), padding, dialect, options)  # pyright: ignore[reportArgumentType]
    if isinstance(placing, _Placing):
        files = sorted({meter.file for meter in group})
        notes += [Note(text, file) for text in placing.notes for file in files]
    # If the stamps themselves are refused, one meter shows whether that holds for all.
    same = [m for m in group if np.array_equal(m.time, axis)] if isinstance(placing, str) else []
    is_refused = bool(same) and _alone(same[0], options) == placing
    for meter in group:
        series = isinstance(placing, _Placing) and _placed(meter, axis, placing, options)
        if is_refused and np.array_equal(meter.time, axis):
            yield meter, str(placing)
        elif series is False:
            left.append(meter)
        else:
            yield meter, series or _alone(meter, options)


def _shared_stamps(sample: list[Meter], options: ReadOptions) -> IntArray:
    """Those that half the meters have: each once, or twice in a night when clocks go back."""
    is_same = all(np.array_equal(meter.time, sample[0].time) for meter in sample)
    each = [np.unique(m.time, return_counts=True) for m in (sample[:1] if is_same else sample)]
    stamps, twice = (
        found[2 * counts >= len(each)]
        for parts in ([s for s, _ in each], [s[counts > 1] for s, counts in each])
        for found, counts in [np.unique(np.concatenate(parts), return_counts=True)]
    )
    if not twice.size or not (options.written_in or is_wall(stamps, sample[0].dialect.clock)):
        return stamps
    seconds, years = twice // MICRO, np.ptp(stamps) // MICRO // (365 * DAY) + 1
    is_night = (seconds + HOUR) % DAY <= 5 * HOUR
    is_change = is_night.all() and len(twice) * step_of(stamps) <= years * HOUR
    return np.sort(np.append(stamps, twice)) if is_change else stamps


def _padding(axis: IntArray, sample: list[Meter], options: ReadOptions) -> tuple[int, ...]:
    """The stamps in an hour that the clocks skipped, if no meter has a reading in it."""
    zone = options.written_in or options.timezone
    if not zone or not is_wall(axis, sample[0].dialect.clock):
        return ()
    wall = as_written(axis, "wall").to_pandas().dt
    is_skipped = wall.tz_localize(zone, ambiguous=True, nonexistent="NaT").isna()
    skipped = axis[is_skipped.to_numpy()]
    read = (values[np.isin(m.time, skipped)] for m in sample for values in m.flows.values())
    is_padding = skipped.size and not any(np.nan_to_num(values).any() for values in read)
    return tuple(np.flatnonzero(is_skipped).tolist()) if is_padding else ()


@lru_cache(maxsize=8)
def _placing(
    stamps: bytes, padding: tuple[int, ...], dialect: Dialect, options: ReadOptions
) -> _Placing | str | None:
    """Number the stamps from 1 to 2, and see where the reader puts each. Text is its refusal."""
    axis = np.frombuffer(stamps, np.int64)
    marks = 1 + np.arange(len(axis)) / len(axis)
    marks[list(padding)] = 0
    probe = Meter("", 0, dialect, None, axis, {"import": marks})
    read = _read(probe, options.model_copy(update={"cumulative": False, "sign": None}))
    if isinstance(read, str):
        return read
    if read.import_kwh is None:
        return None
    calendar, found = read.calendar, read.import_kwh[0]
    for gap in read.origin.gaps:
        first = int(calendar.starts.searchsorted(gap.start))
        found[first : first + gap.intervals] = np.nan
    per_reading = calendar.step_hours if dialect.unit == "kW" else 1.0
    shares = np.where(found < 0.999999 * per_reading, 0.5, 1.0) * per_reading
    numbers = np.nan_to_num((found / shares - 1) * len(axis), nan=-1)
    taken = numbers.round().astype(np.int64)
    wanted = np.setdiff1d(np.arange(len(axis)), padding)
    if np.abs(numbers - taken).max() > 1e-6 or not np.array_equal(
        np.setdiff1d(taken, [-1]), wanted
    ):
        return None  # it did more than move them, such as add up minutes
    is_simple = np.array_equal(taken, np.arange(len(axis))) and (shares == 1).all()
    notes = (
        n for n in read.notes if not n.startswith((DOUBT, "Missing intervals", "The readings"))
    )
    return _Placing(calendar, taken, None if is_simple else shares, tuple(notes))


def _placed(
    meter: Meter, axis: IntArray, placing: _Placing, options: ReadOptions
) -> Series | str | Literal[False] | None:
    """False if the meter has other stamps, and None if only the full reader can judge it."""
    flows, read = meter.flows, range(len(placing.calendar))
    remarks = [meter.remark] if meter.remark else []
    if not np.array_equal(meter.time, axis):
        first, end = (np.searchsorted(axis, meter.time, side) for side in ("left", "right"))
        if (first == end).any():
            return False
        turn = np.arange(len(first)) - np.searchsorted(meter.time, meter.time)
        counts = np.bincount(first, minlength=len(axis))[first]
        if ((end - first > 1) & (counts != end - first)).any():
            return None
        at, again = np.minimum(first + turn, end - 1), np.flatnonzero(first + turn >= end)
        flows = {flow: np.full(len(axis), np.nan) for flow in flows}
        for flow, values in meter.flows.items():
            is_read = ~np.isnan(values)
            flows[flow][at[is_read][::-1]] = values[is_read][::-1]
            for row in again[np.abs(flows[flow][at[again]] - values[again]) > 1e-9][:1]:
                return (
                    f"{spelt(int(meter.time[row]), meter.dialect.clock)} comes twice, with "
                    f"{flows[flow][at[row]]:g} and {values[row]:g}. Remove one. If the rows are of "
                    "different customers, pass --customer-column; if clocks changed, --timezone."
                )
        if again.size:
            remarks.append(f"Duplicate readings, each counted once: {again.size:,}.")
        rows = np.flatnonzero((placing.stamps >= at.min()) & (placing.stamps <= at.max()))
        read = range(rows[0], rows[-1] + 1) if rows.size else read
    if placing.shares is not None:
        unplaced = np.ones(len(axis) + 1, bool)
        unplaced[placing.stamps] = False
        if any(np.nan_to_num(values[unplaced[:-1]]).any() for values in flows.values()):
            return None
        flows = {f: np.append(v, np.nan)[placing.stamps] * placing.shares for f, v in flows.items()}
    return screened(Series(placing.calendar, dict(flows), read, remarks), meter.dialect, options)


def _alone(meter: Meter, options: ReadOptions) -> Series | str:
    read = _read(meter, options)
    if isinstance(read, str):
        return read
    if read.import_kwh is None:
        return NO_IMPORTS
    flows = {flow: kwh[0] for flow in FLOWS if (kwh := getattr(read, f"{flow}_kwh")) is not None}
    for values in flows.values():
        if spike := spike_in(values, np.nanmax(values), read.calendar):
            return spike
    return Series(read.calendar, flows, range(len(read.calendar)), remarks_on(read))


def _read(meter: Meter, options: ReadOptions) -> Meters | str:
    dialect = meter.dialect
    unit = f"_{dialect.unit}" if dialect.unit else ""
    columns = {dialect.time_header or "time": as_written(meter.time, dialect.clock)}
    columns |= {f"{flow}{unit}": pa.array(values) for flow, values in meter.flows.items()}
    with TemporaryDirectory() as folder:
        path = Path(folder, "meter.parquet")
        pq.write_table(pa.table(columns), path, compression="none")
        try:
            return read_meters(path, options)
        except InputError as error:
            causes = (each.removeprefix(str(path)).lstrip(":0123456789") for each in error.problems)
            said = " ".join(cause.strip() for cause in causes)
            return said.replace(' of "meter"', "").replace('"meter"', "it")
        except (ValueError, ArithmeticError, LookupError) as error:  # the others go on
            return f"its readings defeat the reader ({type(error).__name__}: {error}). Check them."
