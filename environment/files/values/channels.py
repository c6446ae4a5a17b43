"""What every kind of file is reduced to: runs of values with time stamps, not yet on a calendar."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...core.arrays import FloatArray, IntArray
from ...core.errors import InputError
from .cells import Codes
from .dates import spell
from .options import Unit
from .vocabulary import Flow

type Quantity = Literal["meter", "pv", "price"]

ESTIMATES = "Readings that the file marks as estimated or substituted, read like the others: {}."


class NotElectricityError(InputError):
    """A file of gas, heat or water. In a folder, it is passed over."""


@dataclass(eq=False)
class Stamps:
    """The different time stamps of a file, in seconds."""

    source: str
    wall: IntArray
    """Since 1970, on the clock that the file uses."""
    offset: FloatArray
    """How far that clock is ahead of UTC; NaN where the file does not say."""
    length: FloatArray
    """Of the interval; NaN where the file does not say."""
    marks: Literal["start", "end"] | None = None
    label: str = ""
    zone: str | None = None
    """The local zone, if the file names it."""
    midnight: IntArray | None = None
    """Where intervals are numbered within a day: when each stamp's day began."""
    day_ends: FloatArray | None = None
    """And that day's last stamp, from midnight. 23 or 25 hours means that they count time gone."""
    is_standard_time: bool = False
    """Known to ignore clock changes, as typical years do."""


@dataclass(eq=False)
class Times:
    """The stamp of each reading. Channels with the same stamps share one, and so their placing."""

    stamps: Stamps
    codes: Codes


@dataclass(eq=False)
class Channel:
    """One customer's readings of one thing."""

    customer: str | None
    label: str
    flow: Flow | None
    unit: Unit | None
    times: Times
    cells: FloatArray
    rows: Codes | slice = field(default_factory=lambda: slice(None))
    """Which of `cells` are this channel's. A long table is not copied for each customer."""
    line: Callable[[int], str] | None = None
    """The file and line of a row of `cells`."""
    cumulative: bool | None = None
    is_energy: bool = False
    """Known to be no mean power, though the unit may not be."""
    titles: Sequence[str] = ()
    """What the file says above its table."""

    @property
    def values(self) -> FloatArray:
        return self.cells[self.rows]

    @property
    def source(self) -> str:
        return self.times.stamps.source

    def stamp(self, reading: int) -> str:
        return spell(int(self.times.stamps.wall[self.times.codes[reading]]))

    def place(self, reading: int) -> str:
        if self.line is None:
            return self.source
        return self.line(int(np.arange(len(self.cells))[self.rows][reading]))


@dataclass
class Findings:
    """What reading had to assume or mend."""

    notes: list[str] = field(default_factory=list)
    tallies: Counter[str] = field(default_factory=Counter)
    """Sentences with a place for a count, which adds up over customers."""
    duplicates: int = 0

    def tally(self, sentence: str, count: int | np.integer) -> None:
        if count:
            self.tallies[sentence] += int(count)

    def sentences(self) -> tuple[str, ...]:
        counted = [text.replace("{}", f"{count:,}", 1) for text, count in self.tallies.items()]
        if self.duplicates:
            counted.append(f"Duplicate readings, each counted once: {self.duplicates:,}.")
        return tuple(dict.fromkeys([*self.notes, *counted]))
