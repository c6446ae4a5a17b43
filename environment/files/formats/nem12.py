"""NEM12, the interval data format of the Australian market operator (AEMO)."""

import csv
import re
from dataclasses import dataclass

import numpy as np

from ...core.arrays import BoolArray, FloatArray
from ...core.errors import InputError
from ...core.wording import in_quotes
from ..values.channels import ESTIMATES, Channel, Findings, Stamps, Times
from ..values.dates import DAY, HOUR, moment, spell
from ..values.options import Unit
from ..values.vocabulary import Flow, meaning

_START = re.compile(r'^\W*(?:100\W+NEM12|200"?([,;\t]).*\n\W*300\W+\d{8}\b)', re.I | re.MULTILINE)
_BASIC_METER = re.compile(r"^\W*(?:100\W+NEM13|250\W+\w{10}\W.*\b\d{14}\b)", re.I | re.MULTILINE)
_FLOWS: dict[str, Flow] = {"E": "import", "B": "export"}
_NOT_ACTUAL = ("E", "S", "F")
"""The quality flags of estimated, substituted and finally substituted readings."""
_MARKET_TIME = 10 * HOUR


@dataclass
class _Day:
    version: tuple[str, str]
    """When it was last updated, and when its file was made."""
    source: str
    values: FloatArray
    is_estimate: BoolArray

    def grade(self, quality: str, intervals: slice) -> None:
        if quality.startswith("N"):  # null data, which is sent as zeros
            self.values[intervals] = np.nan
        self.is_estimate[intervals] = quality.startswith(_NOT_ACTUAL)


def is_nem12(start: str, source: str) -> bool:
    if _BASIC_METER.match(start[:5000]):
        raise InputError(
            f"{source}: this is NEM13, which holds a basic meter's monthly or quarterly readings. "
            "Tariffs need readings every 5 to 60 minutes: ask for NEM12."
        )
    return _START.search(start[:5000]) is not None


class Nem12:
    """The days of each register in any number of files. Of a day sent twice, the later counts."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self._streams: dict[tuple[str, str, Unit | None], dict[float, _Day]] = {}
        self._sources: list[str] = []

    def add(self, text: str, source: str) -> None:
        """Records 200 name a register, 300 hold a day of it, and 400 grade parts of that day."""
        self._sources.append(source)
        separator = max(",;\t", key=text[:5000].count)
        stream, day, count, made = None, None, 0, ""
        sent: list[tuple[dict[float, _Day], float, _Day]] = []
        for number, line in enumerate(text.splitlines(), 1):
            try:
                row = [c.strip() for c in next(csv.reader([line], delimiter=separator), [])] or [""]
                row = [cell.removesuffix(".0") for cell in row]
                if row[0] == "100":
                    made = "".join(row[2:3])
                elif row[0] == "200":
                    key = row[1], row[4].upper(), meaning(row[7]).unit
                    stream, count = self._streams.setdefault(key, {}), 1440 // _whole(row[8])
                elif row[0] == "300" and stream is not None:
                    date, day = _day(row, count, made, source)
                    sent.append((stream, date, day))
                elif row[0] == "400" and day is not None:
                    day.grade(row[3], slice(_whole(row[1]) - 1, _whole(row[2])))
                elif row[0] == "300" or sum(map(bool, row)) >= count > 0:
                    raise ValueError  # a day's values, under a damaged record number or no register
            except (ValueError, IndexError, OverflowError, ZeroDivisionError, csv.Error):
                raise InputError(
                    f"{source}:{number}: this NEM12 record is incomplete or out of place "
                    f"(a day has {count} numbers here). Export the file again."
                ) from None
        for stream, date, day in sent:
            stream[date] = self._later(stream[date], day, date) if date in stream else day

    def _later(self, known: _Day, day: _Day, date: float) -> _Day:
        self.findings.tally("Days sent twice, read as their later version: {}.", 1)
        is_same = np.array_equal(known.values, day.values, equal_nan=True)
        if known.version == day.version and known.source != day.source and not is_same:
            raise InputError(
                f"{day.source}: {spell(date * DAY)[:10]} differs from the same day of the same NMI "
                f"in {known.source}, and neither is marked as later. Remove one."
            )
        return day if day.version >= known.version else known

    def channels(self, source: str) -> list[Channel]:
        channels, others = [], []
        for (customer, suffix, unit), days in self._streams.items():
            if suffix[:1] in _FLOWS and unit and days:
                times, values = _series(days, source)
                flow = _FLOWS[suffix[0]]
                channels.append(
                    Channel(customer, suffix, flow, unit, times, values, cumulative=False)
                )
                self.findings.tally(ESTIMATES, sum(day.is_estimate.sum() for day in days.values()))
            else:
                others.append(suffix)
        if self._sources and not channels:
            raise InputError(
                f"{source}: no days of active energy (suffix E or B). Export it again."
            )
        if others:
            self.findings.notes.append(f"Not read: {in_quotes(others)}.")
        return channels


def _whole(cell: str) -> int:
    return int(float(cell))


def _day(row: list[str], count: int, made: str, source: str) -> tuple[float, _Day]:
    date = moment(row[1]).day_first
    quality, *rest = row[2 + count :] or [""]
    values = np.array([float(cell.replace(",", ".") or "nan") for cell in row[2 : 2 + count]])
    if np.isnan(date) or len(values) < count or quality[:1].isdigit() or np.isinf(values).any():
        raise ValueError
    day = _Day(("".join(rest[2:3]), made), source, values, np.zeros(count, bool))
    day.grade(quality, slice(None))
    return date, day


def _series(days: dict[float, _Day], source: str) -> tuple[Times, FloatArray]:
    values = [day.values for day in days.values()]
    length = np.concatenate([np.full(len(own), DAY / len(own)) for own in values])
    starts = [date * DAY + np.arange(0, DAY, DAY / len(day.values)) for date, day in days.items()]
    wall = np.concatenate(starts).astype(np.int64)
    stamps = Stamps(source, wall, np.full(len(wall), float(_MARKET_TIME)), length, "start")
    return Times(stamps, np.arange(len(wall))), np.concatenate(values)
