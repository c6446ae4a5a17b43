"""Charging records, as chargers export them: who plugged in when, until when, and for how much."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.arrays import BoolArray, FloatArray
from ..core.calendar import Calendar
from ..core.errors import InputError
from ..core.text import read_bytes
from ..core.wording import in_quotes
from .clocks.alignment import days_apart
from .formats.small_tables import read_small_table
from .tables.table import Table
from .values import limits
from .values.cells import Column, decimal_mark, grouped_example
from .values.dates import DAY, HOUR, read_moments, spell
from .values.options import ReadOptions
from .values.vocabulary import fold
from .values.zones import candidates, offsets_at

IDLE_DAYS = 14
"""Records cover this long before their first stay and after their last, as a car may be away."""
# Each role's names, the surest first.
_ARRIVE = (r"arriv|ankunft|aankomst|plug(ged)? ?in|\bconnect", r"start|begin|debut|\b(from|von)\b")
_LEAVE = (
    r"leave|depart|abfahrt|vertrek|plug(ged)? ?out|unplug|disconn",
    r"\b(end|stop|fin|bis|to\b)",
)
_ENERGY = (r"\bk?wh\b", r"energ|verbrauch|consum")
_CAR = (
    r"\b(car|vehicle|ev|auto|fahrzeug)\b",
    r"user|driver|customer|rfid",
    r"charge(r| ?point)|station",
)
_NO_ENERGY = r"price|cost|preis|tarif|\bper\b|meter|start|end\b|stop"
_NO_STAYS = (
    'found no stays. Give rows of car, arrive, leave and kwh, with times as in "2024-03-01 17:30".'
)


class Records(NamedTuple):
    """One car's stays in order. Times are hours since 1970 on the calendar's clock."""

    arrive: FloatArray
    leave: FloatArray
    kwh: FloatArray


def read_stays(
    path: Path, calendar: Calendar, options: ReadOptions, notes: list[str]
) -> dict[str, Records]:
    """Each car's stays, laid on the calendar by weekday and local time. Adds to `notes`."""
    table = read_small_table(path, read_bytes(path, limits.DOCUMENT_BYTES), options, _NO_STAYS)
    if not table.rows:
        raise InputError(f"{path}: {_NO_STAYS}")
    said: list[str] = []
    arrive, leave = _times(table, calendar.timezone, options, said)
    is_stay = ~np.isnan(arrive)
    kwh, (names, cars) = _energies(table, options, is_stay), _cars(table, options, said)
    if np.any(kwh[~is_stay] > 0):
        said.append("Rows that have an energy but no times, such as totals, are left out.")
    for row in np.flatnonzero(is_stay & (np.array(names)[cars] == ""))[:1].tolist():
        raise InputError(f"{table.place(row)}: the stay names no car. Name it, or remove the row.")
    for row in np.flatnonzero(leave < arrive)[:1].tolist():
        raise InputError(
            f"{table.place(row)}: the stay ends at {spell(leave[row] * HOUR)}, before it starts at "
            f"{spell(arrive[row] * HOUR)}. Correct it, or remove the row."
        )
    order = np.lexsort((leave, arrive, cars))
    order = order[is_stay[order]]
    overlaps = (np.diff(cars[order]) == 0) & (arrive[order][1:] < leave[order][:-1])
    for at in np.flatnonzero(overlaps)[:1]:
        before, row = order[at : at + 2].tolist()
        raise InputError(
            f'{table.place(row)}: "{names[cars[row]]}" arrives at {spell(arrive[row] * HOUR)}, but '
            f"stays until {spell(leave[before] * HOUR)} by {table.place(before)}. Stays that "
            f"overlap: {overlaps.sum():,}. Correct them, or give each car a name of its own."
        )
    moves = _moves(arrive[is_stay] // 24, calendar, str(path), said)
    notes += [note if note.startswith(str(path)) else f"{path}: {note}" for note in said]
    by_car = np.split(order, np.flatnonzero(np.diff(cars[order])) + 1)
    found = {names[cars[r[0]]]: _moved(Records(arrive[r], leave[r], kwh[r]), moves) for r in by_car}
    return dict(sorted(found.items()))


def _named(columns: list[Column], patterns: tuple[str, ...]) -> list[Column]:
    found = ([c for c in columns if re.search(pattern, fold(c.header))] for pattern in patterns)
    return next(filter(None, found), [])


def _unclear(table: Table, what: str, usual: str, key: str) -> InputError:
    headers = in_quotes(map(table.label, table.columns), 12)
    return InputError(
        f'{table.source}: it is not clear which of {headers} holds {what}. Call it "{usual}", or '
        f"name it in `read.{key}`."
    )


def _times(table: Table, zone: str, options: ReadOptions, notes: list[str]) -> FloatArray:
    """Arrivals and departures. Each is one column, or a date and a time. NaN in blank rows."""
    if given := [table.named(name) for name in options.time_columns]:
        ends = [given[: len(given) // 2], given[len(given) // 2 :]]
    else:
        others = [c for c in table.columns if not re.search(r"wh\b|meter|soc\b", fold(c.header))]
        ends = [_named(others, names) for names in (_ARRIVE, _LEAVE)]
    for columns, what, usual in zip(
        ends, ("arrival", "departure"), ("arrive", "leave"), strict=True
    ):
        if len(columns) not in (1, 2):
            raise _unclear(table, f"the {what}", usual, "time_columns")
    cells = [
        " ".join(parts).strip()
        for columns in ends
        for parts in zip(*(np.array(c.coded[0], object)[c.coded[1]] for c in columns), strict=True)
    ]
    has_digits = np.reshape([bool(re.search(r"\d", cell)) for cell in cells], (2, -1)).any(axis=0)
    is_stay = np.tile(has_digits | ~has_digits.any(), 2)
    # Many blank cells would pass for a column without dates.
    cells = np.where(is_stay, np.array(cells, object), cells[int(is_stay.argmax())]).tolist()
    moments = read_moments(cells, options.day_first, table.source, notes)
    wall = moments.day * DAY + moments.second + np.nan_to_num(moments.days_later) * DAY
    for at in np.flatnonzero(np.isnan(wall))[:1]:
        raise InputError(
            f'{table.place(at % table.rows)}: "{cells[at]}" is no date with a time. Write it as '
            "2024-03-01 17:30, or remove the row."
        )
    wall, offset = np.round(wall).astype(np.int64), moments.offset
    local = options.timezone or zone
    if written_in := options.written_in or table.zone:
        offset = wall - candidates(wall, written_in)[0]
    instants = wall - np.nan_to_num(offset).astype(np.int64)
    wall = np.where(np.isnan(offset), wall, instants + offsets_at(instants, local))
    return np.where(is_stay, wall / HOUR, np.nan).reshape(2, -1)


def _energies(table: Table, options: ReadOptions, is_stay: BoolArray) -> FloatArray:
    others = [c for c in table.columns if not re.search(_NO_ENERGY, fold(c.header))]
    columns = [table.named(name) for name in options.columns] or _named(others, _ENERGY)
    if len(columns) != 1:
        raise _unclear(table, "the energy", "kwh", "columns")
    (column,) = columns
    stated = re.search(r"\b[km]?wh\b", f"{fold(column.header)} {column.unit}")
    unit = (options.unit or (stated[0] if stated else "")).lower()
    if unit not in (kwh_per_unit := {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3}):
        raise InputError(
            f'{table.source}: is "{column.header}" in kWh or Wh? Say so in `read.unit`.'
        )
    mark = options.decimal or decimal_mark(column.written())
    if not mark and "," in (example := grouped_example(column.written()) or ""):
        raise InputError(
            f"{table.source}: the comma in {example} may be decimal or group thousands. "
            "Give `read.decimal`."
        )
    values, _ = column.numbers(mark or ".")
    kwh = values * kwh_per_unit[unit]
    for row in np.flatnonzero(is_stay & ~((kwh >= 0) & (kwh <= 1e4)))[:1]:
        raise InputError(
            f"{table.place(row)}: the stay's energy is missing, negative or over 10,000 kWh. "
            "Correct it, or remove the row."
        )
    return kwh


def _cars(table: Table, options: ReadOptions, notes: list[str]) -> tuple[list[str], np.ndarray]:
    given = options.customer_column
    others = [c for c in table.columns if not re.search(r"type|wh\b|time|date", fold(c.header))]
    columns = [table.named(given)] if given else _named(others, _CAR)
    if not columns:
        notes.append("No column names the car, so all stays are those of one.")
        return ["car"], np.zeros(table.rows, np.int64)
    if fold(columns[0].header) != "car" and not given:
        notes.append(f'Cars are told apart by "{columns[0].header}".')
    names, codes = columns[0].coded
    return names, codes.astype(np.int64)


def _moves(
    days: FloatArray, calendar: Calendar, source: str, notes: list[str]
) -> dict[int, np.ndarray] | None:
    """The days of the records that move by each number of days. None, if none needs to."""
    wanted = np.unique(calendar.dates).astype(np.int64)
    first, last = int(days.min()), int(days.max())
    if first - IDLE_DAYS <= wanted[0] <= last and first <= wanted[-1] <= last + IDLE_DAYS:
        return None
    start = int(np.clip(wanted[0], first, max(last - 364, first)))
    own = np.arange(start, max(min(last + 1, start + 365), start + 7))
    distance = days_apart(wanted, own)
    if distance.min(axis=1).max() > IDLE_DAYS:
        raise InputError(
            f"{source}: the stays run from {spell(first * DAY)[:10]} to "
            f"{spell(last * DAY)[:10]}, but {calendar.dates[0]} to {calendar.dates[-1]} are "
            "needed, or the same weeks of another year. Give records that cover them."
        )
    notes.append("Each day takes the stays of the nearest day in the year with the same weekday.")
    chosen = own[distance.argmin(axis=1)]
    return {int(by): chosen[wanted - chosen == by] for by in np.unique(wanted - chosen)}


def _moved(records: Records, moves: dict[int, np.ndarray] | None) -> Records:
    if moves is None:
        return records
    table, day = np.array(records), records.arrive // 24
    parts = [table[:, np.isin(day, own)] + [[24 * by], [24 * by], [0]] for by, own in moves.items()]
    table = np.concatenate(parts, axis=1)
    arrive, leave, kwh = table[:, np.argsort(table[0], kind="stable")]
    # Where the end of the records meets their start, a stay may run into the next.
    return Records(arrive, np.minimum(leave, np.append(arrive[1:], np.inf)), kwh)
