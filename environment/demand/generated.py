"""Generated demand: a standard load shape under a random layer of habits and appliances."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from pydantic import Field, PositiveFloat

from ..core.arrays import FloatArray, IntArray
from ..core.calendar import Calendar
from ..core.cores import on_threads
from ..core.rows import EVERY, Index, Rows, row_blocks
from ..core.settings import Settings, Share
from ..core.streams import stream
from ..weather.sun import HOURS_A_YEAR
from .load_shapes import Shape, share_of_year

if TYPE_CHECKING:
    from .lives import Lives, Year

CONNECTION_KW = 17.25
"""Three phases of 25 A at 230 V."""
LARGE_CONNECTION_PER_MEAN = 10.0
"""A customer too large for a house connection has one of this many times its mean power."""
_HABITS_MINUTES = (-60, -30, 0, 0, 30, 60)
_INTERVALS_A_PART = 256


class GeneratedDemand(Settings):
    """Demand made from a BDEW 2025 standard load shape, with randomness of each customer's own."""

    shape: Shape = "home"
    """The kind of customer: `home` (BDEW H25), `shop` (G25, any small business), `farm` (L25), or
    `school` (G25, closed at weekends, over Christmas and for six weeks of summer)."""
    kwh_per_year: PositiveFloat = 4000.0
    """Mean yearly use of a customer, in kWh."""
    spread: float = Field(default=0.35, ge=0, le=2)
    """Standard deviation ÷ mean of yearly use across customers. At 0, each uses `kwh_per_year`."""
    randomness: Share = 1.0
    """1 for a single customer, 0 for the smooth shape alone, 1 ÷ √N for a block of N flats."""


class Conduct(NamedTuple):
    """How one customer departs from the standard shape."""

    standby: float
    """Load that never stops, as a share of the mean load."""
    appliance_share: float
    """Share of the remaining use that comes in runs of large appliances."""
    appliance_size: float
    """Factor on the appliances' power."""
    restlessness: float
    """Standard deviation of the activity, from day to day and from hour to hour."""
    trips_a_day: float
    """Chance that an absence begins on a given day."""


def generate_demand(
    settings: GeneratedDemand,
    calendar: Calendar,
    seed: int,
    owners: Sequence[str],
    *,
    southern: bool = False,
) -> FloatArray:
    """Each owner's demand in kWh, `[owners, intervals]`, on a calendar without gaps.

    Yearly use is log-normal across owners. On a calendar of a year, a row adds up to it exactly.
    The step does not change what an owner does: quarter-hours add up to the hourly series,
    except where they reach the connection's limit. `southern` puts the winter in July.
    """
    return DemandRows(settings, calendar, seed, owners, southern).whole()


class DemandRows(Rows):
    """`generate_demand`, made again whenever it is read.

    A row's first reading lives its whole year. It leaves the row's scale and bookmarks, a fortieth
    of the hourly series in size, with which a span of time costs only its own hours.
    """

    def __init__(
        self,
        settings: GeneratedDemand,
        calendar: Calendar,
        seed: int,
        owners: Sequence[str],
        southern: bool = False,
    ) -> None:
        if calendar.is_sample:
            raise ValueError("Generate demand on the whole calendar, then take the sample from it.")
        self.settings, self.calendar, self.seed = settings, calendar, seed
        self.owners, self.southern = owners, southern
        self.shape = (len(owners), len(calendar))
        self._yearly_kwh, self._scales, self._totals_kwh = np.zeros((3, len(owners)))
        self._is_known, self._meets_limit = np.zeros((2, len(owners)), bool)
        self._made: tuple[FloatArray, Year, Lives] | None = None

    def prepare(self, workers: int | None = 1) -> None:
        if not self._is_known.all():
            self.begin(workers)
            on_threads(lambda rows: self.read(rows, EVERY).size, row_blocks(*self.shape), workers)

    def begin(self, workers: int | None = 1) -> None:
        if self._made is None:
            self._made = self._begun()

    def totals(self, weights: FloatArray) -> FloatArray:
        if weights is not self.calendar.weights:
            return super().totals(weights)
        self.prepare()
        return self._totals_kwh.copy()

    def read(self, rows: Index, intervals: Index) -> FloatArray:
        self.begin()
        numbers = np.arange(*rows.indices(len(self))) if isinstance(rows, slice) else rows
        if isinstance(intervals, slice):
            start, stop, step = intervals.indices(self.shape[1])
            if step == 1:
                return self._span(numbers, start, max(start, stop))
        at = np.arange(self.shape[1])[intervals]
        kwh = np.empty((len(numbers), len(at)))
        for part in np.unique(parts := at // _INTERVALS_A_PART):
            own = at[parts == part]
            span_kwh = self._span(numbers, int(own.min()), int(own.max()) + 1)
            kwh[:, parts == part] = span_kwh[:, own - own.min()]
        return kwh

    def _span(self, rows: IntArray, start: int, stop: int) -> FloatArray:
        from .lives import live

        if (start, stop) == (0, self.shape[1]):
            return self._whole_rows(rows)
        assert self._made is not None
        smooth, year, lives = self._made
        if self.settings.randomness > 0 and stop > start:
            kwh = live(year, lives, rows, start, stop)
            kwh *= self._scales[rows, None]
        else:
            kwh = np.zeros((len(rows), stop - start))
        self._blend(kwh, rows, smooth[start:stop])
        # Use that waits at the connection's limit may come from any time before.
        lacking = np.flatnonzero(~self._is_known[rows] | self._meets_limit[rows])
        for block in row_blocks(len(lacking), self.shape[1]):
            kwh[lacking[block]] = self._whole_rows(rows[lacking[block]])[:, start:stop]
        return kwh

    def _whole_rows(self, rows: IntArray) -> FloatArray:
        from .lives import defer_excess, live

        assert self._made is not None
        smooth, year, lives = self._made
        for row in rows[~self._is_known[rows]].tolist():
            self._draw(row, lives)
        if self.settings.randomness > 0:
            kwh, yearly_kwh = live(year, lives, rows, 0, self.shape[1]), self._yearly_kwh[rows]
            self._scales[rows] = yearly_kwh / (kwh.sum(axis=1) if self.calendar.years == 1 else 1)
            kwh *= self._scales[rows, None]
            large_kw = LARGE_CONNECTION_PER_MEAN * yearly_kwh / HOURS_A_YEAR
            limits_kwh = np.maximum(CONNECTION_KW, large_kw) * self.calendar.step_hours
            for place in np.flatnonzero(kwh.max(axis=1) > limits_kwh).tolist():
                self._meets_limit[rows[place]] = True
                defer_excess(kwh[place], limits_kwh[place])
        else:
            kwh = np.zeros((len(rows), self.shape[1]))
        self._blend(kwh, rows, smooth)
        if not self._is_known[rows].all():
            self._totals_kwh[rows] = self.totals_of(kwh, self.calendar.weights)
            self._is_known[rows] = True
        return kwh

    def _blend(self, kwh: FloatArray, rows: IntArray, smooth: FloatArray) -> None:
        if (randomness := self.settings.randomness) < 1:
            kwh *= randomness
            kwh += (1 - randomness) * self._yearly_kwh[rows, None] * smooth

    def _draw(self, row: int, lives: "Lives") -> None:
        settings, random = self.settings, stream(self.seed, self.owners[row], "demand")
        sigma = np.sqrt(np.log1p(settings.spread**2))
        size = random.lognormal(-(sigma**2) / 2, sigma)
        self._yearly_kwh[row] = settings.kwh_per_year * size
        lives.habits[row] = random.integers(len(_HABITS_MINUTES))
        lives.conduct[row] = _draw_conduct(settings.shape, size, random)
        state = random.bit_generator.state["state"]
        lives.states[row] = (*divmod(state["state"], 1 << 64), *divmod(state["inc"], 1 << 64))

    def _begun(self) -> "tuple[FloatArray, Year, Lives]":
        from .lives import HOURS_A_BOOKMARK, REACH_HOURS, Lives, Year

        calendar, shape, count = self.calendar, self.settings.shape, len(self)
        habits = [share_of_year(shape, calendar, late, self.southern) for late in _HABITS_MINUTES]
        steps_an_hour = 60 // calendar.step_minutes
        hour_starts = np.arange(0, len(calendar), steps_an_hour)
        hourly_habits = np.array([np.add.reduceat(habit, hour_starts) for habit in habits])
        day_of_hour = calendar.day_index[hour_starts]
        busy_days = _busy_days(self.seed, day_of_hour[-1] + 1)
        year = Year(np.array(habits), hourly_habits, day_of_hour, busy_days, steps_an_hour)
        marks = (len(hour_starts) + REACH_HOURS) // HOURS_A_BOOKMARK + 1
        lives = Lives(
            np.zeros(count, np.int64),
            np.zeros((count, len(Conduct._fields))),
            np.zeros((count, 4), np.uint64),
            np.zeros((count, marks, 2), np.uint64),
            np.zeros((count, marks, 4)),
        )
        return habits[_HABITS_MINUTES.index(0)], year, lives


def _busy_days(seed: int, days: int) -> FloatArray:
    """A standard normal value a day that all customers share, as they share cold spells."""
    draws = stream(seed, "everyone", "busy days").standard_normal(days + 2)
    return (draws[:-2] + draws[1:-1] + draws[2:]) / np.sqrt(3)


def _draw_conduct(shape: Shape, size: float, random: np.random.Generator) -> Conduct:
    if shape != "home":
        return Conduct(random.uniform(0.2, 0.35), 0.05, 0.3, 0.1, 0.0)
    return Conduct(
        standby=random.uniform(0.22, 0.42),
        appliance_share=random.uniform(0.3, 0.5),
        # A home that uses more runs its appliances more often, rather than owning stronger ones.
        appliance_size=random.lognormal(-0.3, 0.4) / size**0.4,
        restlessness=random.uniform(0.2, 0.3),
        trips_a_day=random.uniform(1, 5) / 365,
    )
