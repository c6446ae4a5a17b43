"""From the columns of a piece to runs. A bad cell marks its customer and no other."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from ....environment.core.arrays import FloatArray, IntArray
from ....environment.demand.attributes import as_ids
from ....environment.files import ReadOptions
from ....environment.files.assembly import KILO
from ....environment.files.values import vocabulary as words
from . import cells
from .layout import Figures, Layout
from .runs import Dialect, faulty, runs_of, stable_order

NO_ID = "(no id)"


@dataclass(frozen=True)
class Source:
    """A file of readings."""

    number: int
    name: str
    customer: str
    """Whose they are, if the file does not say."""


def runs_in(
    columns: Mapping[int, pa.ChunkedArray],
    layout: Layout,
    source: Source,
    options: ReadOptions,
    notes: list[str],
) -> list[pa.Table]:
    stamps = [columns[at] for at in layout.time]
    if not len(stamps[0]):
        return []
    time, clock = cells.times(stamps, options.day_first, source.name, notes)
    notes += layout.notes
    read = _long if layout.customer is not None else _wide
    rows = _Rows(columns, layout, source, options.decimal, time, clock, notes)
    return read(rows)


@dataclass(frozen=True)
class _Rows:
    columns: Mapping[int, pa.ChunkedArray]
    layout: Layout
    source: Source
    mark: str | None
    time: IntArray
    clock: str
    notes: list[str]

    def stamp(self, row: int) -> str:
        parts = (self.columns[at][row].as_py() for at in self.layout.time)
        return " ".join(str(part) for part in parts if part is not None)[:60]

    def values(self, figures: Figures) -> tuple[FloatArray, dict[int, str]]:
        """In kWh or kW, and what is wrong with each row that has a time and no number."""
        values, odd = cells.numbers(self.columns[figures.column], self.mark)
        scale = KILO[figures.unit or "kWh"]
        return values if scale == 1 else values * scale, {
            row: f'"{cell[:40]}" in "{figures.header}" is not a number, at '
            for row, cell in odd.items()
            if self.time[row] != cells.NO_TIME
        }

    def dialect(self, figures: list[Figures]) -> Dialect | None:
        units = {each.unit and ("kWh" if "h" in each.unit else "kW") for each in figures}
        return Dialect(self.clock, self.layout.time_header, *units) if len(units) == 1 else None

    def undated(self, values: list[FloatArray]) -> list[int]:
        """Rows with a reading but no time. Repeated headers and empty rows have neither."""
        if self.time.min() != cells.NO_TIME:
            return []
        rows = np.flatnonzero(self.time == cells.NO_TIME)
        return rows[np.any([~np.isnan(each[rows]) for each in values], axis=0)].tolist()

    def is_total(self, *texts: str) -> bool:
        if found := any(words.says(words.TOTAL, text) for text in texts):
            self.notes.append("Rows of totals are left out.")
        return found


_MIXED_UNITS = "its columns mix energy, power or no unit. Pass --unit, or export them alike."


def _no_time(stamp: str) -> str:
    return f'"{stamp}" is not a date and time like the others. Mend the row.'


def _long(rows: _Rows) -> list[pa.Table]:
    layout, time = rows.layout, rows.time
    assert layout.customer is not None
    codes, labels = cells.coded(rows.columns[layout.customer])
    merged, ids = pd.factorize(as_ids(labels).to_pandas().replace("", NO_ID))
    codes = codes if len(ids) == len(labels) else merged[codes]
    faults, flows = {NO_ID: "some rows name no customer. Give each its id."}, {}
    for figures in layout.figures:
        flows[figures.flow], odd = rows.values(figures)
        for row, cause in odd.items():
            if ids[codes[row]] not in faults:
                faults[ids[codes[row]]] = f"{cause}{rows.stamp(row)}. Mend it, or empty it."
    for row in rows.undated(list(flows.values())):
        if (name := ids[codes[row]]) not in faults and not rows.is_total(name, rows.stamp(row)):
            faults[name] = _no_time(rows.stamp(row))
    lost = {name: cause for name, cause in faults.items() if name != NO_ID}
    if time.min() == cells.NO_TIME:
        kept = time != cells.NO_TIME
        codes, time, flows = codes[kept], time[kept], {k: v[kept] for k, v in flows.items()}
    if not len(codes):
        return [faulty(lost, rows.source.number)]

    firsts = np.append(0, np.flatnonzero(codes[1:] != codes[:-1]) + 1)
    if len(firsts) > len(ids) or len(np.unique(codes[firsts])) < len(firsts):
        order, counts = stable_order(codes), np.bincount(codes)
        time, flows = time[order], {flow: values[order] for flow, values in flows.items()}
        present, bounds = np.flatnonzero(counts), np.append(0, np.cumsum(counts[counts > 0]))
    else:
        present, bounds = codes[firsts], np.append(firsts, len(codes))
    names = pa.array(ids[present], pa.string())
    if (dialect := rows.dialect(list(layout.figures))) is None:
        return [faulty(dict.fromkeys(names.to_pylist(), _MIXED_UNITS), rows.source.number)]
    nameless = {NO_ID: faults[NO_ID]} if NO_ID in ids else None
    runs = runs_of(names, rows.source.number, dialect, bounds, time, flows, nameless)
    return [runs, faulty(lost, rows.source.number)] if lost else [runs]


def _wide(rows: _Rows) -> list[pa.Table]:
    """A column for each customer, or those of the one that the file is named for."""
    kept = rows.time != cells.NO_TIME
    time, faults = rows.time[kept], {}
    alike: dict[tuple[Dialect, tuple[str, ...]], dict[str, list[FloatArray]]] = {}
    customers = rows.layout.by_customer()
    for customer, figures in customers.items():
        name, read = customer or rows.source.customer, [rows.values(each) for each in figures]
        for row, cause in (next(iter(odd.items())) for _, odd in read if odd):
            faults[name] = f"{cause}{rows.stamp(row)}. Mend it, or empty it."
        values = [each for each, _ in read]
        for row in rows.undated(values) if len(time) < len(kept) else ():
            if rows.is_total(stamp := rows.stamp(row)):
                continue
            if customer is None:
                faults.setdefault(name, _no_time(stamp))
            else:  # the row is everybody's, so it counts as a gap in each meter
                rows.notes.append(f"A row is left out: {_no_time(stamp)}")
            break
        if (dialect := rows.dialect(figures)) is None:
            faults[name] = _MIXED_UNITS
        elif name not in faults:
            key = dialect, tuple(each.flow for each in figures)
            alike.setdefault(key, {})[name] = [
                v if len(v) == len(time) else v[kept] for v in values
            ]
    tables = [faulty(faults, rows.source.number)] if faults else []
    for (dialect, flows), own in alike.items():
        stacked = dict(
            zip(flows, map(np.concatenate, zip(*own.values(), strict=True)), strict=True)
        )
        bounds, times = np.arange(len(own) + 1) * len(time), np.tile(time, len(own))
        tables.append(runs_of(list(own), rows.source.number, dialect, bounds, times, stacked))
    return tables
