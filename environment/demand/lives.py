"""The compiled part of generated demand: each customer's hours, from any bookmark on.

It draws what NumPy's `Generator` would draw from the same PCG64 state. Having the state in an
array is what lets a block of customers run in one call, and a life resume in mid-year.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit, types
from numba.extending import intrinsic

from ..core.arrays import FloatArray, IntArray
from ..core.errors import InputError
from ..weather.sun import HOURS_A_YEAR

try:  # NumPy keeps these tables in C. Numba has a copy, but promises no place for it.
    from numba.np.random._constants import fe_double, ke_double, we_double, ziggurat_exp_r
except ImportError:
    raise InputError(
        'Demand cannot be generated with this version of Numba. Run: pip install "numba<0.69"'
    ) from None

HOURS_A_BOOKMARK = 256
REACH_HOURS = 3
"""No run of an appliance reaches further from the hour that holds its middle."""

# Power, as a multiple of the mean load of a typical customer; mean hours a run; share of runs.
_APPLIANCES = np.array(
    [
        (3.4, 0.08, 0.44),  # kettle, microwave
        (2.6, 0.45, 0.26),  # hob, washing machine, dishwasher
        (3.2, 0.90, 0.22),  # oven, dryer
        (3.0, 2.40, 0.08),  # water or room heater
    ]
)
_PCG_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645

type State = tuple[Any, Any, Any, Any]
"""PCG64's state and increment, each as its high and its low 64 bits."""


class Year(NamedTuple):
    """What all customers of a group share."""

    shapes: FloatArray
    """`[habits, intervals]`."""
    hourly_shapes: FloatArray
    day_of_hour: IntArray
    busy_days: FloatArray
    steps_an_hour: int


class Lives(NamedTuple):
    """By customer."""

    habits: IntArray
    conduct: FloatArray
    """The fields of `generated.Conduct`."""
    states: np.ndarray
    """The `State` before the first hour."""
    marked_states: np.ndarray
    """`[customers, bookmarks, 2]`. Bookmark k lies `REACH_HOURS` before hour k × 256."""
    marked_moods: FloatArray
    """`[customers, bookmarks, 4]`: all else that an hour hands on to the next."""


@njit(cache=True, nogil=True)
def live(year: Year, lives: Lives, rows: IntArray, start: int, stop: int) -> FloatArray:
    """Use as shares of the year, `[rows, start:stop]`. It leaves bookmarks wherever it passes.

    A `start` above 0 needs those of an earlier call.
    """
    steps, hours = year.steps_an_hour, len(year.day_of_hour)
    mark = start // steps // HOURS_A_BOOKMARK
    last_hour = min((stop - 1) // steps + 1 + REACH_HOURS, hours)
    use, whole = np.empty((len(rows), stop - start)), np.zeros(year.shapes.shape[1])
    for place in range(len(rows)):
        whole[start:stop] = 0
        _live(whole, year, lives, rows[place], mark, last_hour)
        for t in range(stop - start):
            use[place, t] = whole[start + t]
    return use


@njit(cache=True, nogil=True)
def _live(use: FloatArray, year: Year, lives: Lives, row: int, mark: int, last_hour: int) -> None:
    """Add one customer's use. Its expected value is its habit's shape.

    use = standby + activity · (shape − standby), of which `appliance_share` comes as a Poisson
    process of appliance runs. Activity is 0 while away, and else the square of 1 plus a shared, a
    daily and an hourly term, scaled to a mean of 1.
    """
    shape, hourly_shape = year.shapes[lives.habits[row]], year.hourly_shapes[lives.habits[row]]
    day_of_hour, busy_days, steps_an_hour = year.day_of_hour, year.busy_days, year.steps_an_hour
    standby, appliance_share, power, restlessness, trips_a_day = lives.conduct[row]
    standby, power = standby / HOURS_A_YEAR, power / HOURS_A_YEAR
    mean_trip_days, daily_memory, hourly_memory = 6.0, 0.6, 0.7
    mean_run = 0.0
    for kind in range(len(_APPLIANCES)):
        mean_run += power * _APPLIANCES[kind, 0] * _APPLIANCES[kind, 1] * _APPLIANCES[kind, 2]
    # A uniform draw of width √12 has a variance of 1.
    daily_kick = restlessness * (12 * (1 - daily_memory**2)) ** 0.5 * 0.52
    hourly_kick = restlessness * (12 * (1 - hourly_memory**2)) ** 0.5 * 0.8
    shared = restlessness * 0.3  # the squares of the three weights add up to 1
    to_mean_of_one = (1 + trips_a_day * mean_trip_days) / (1 + restlessness**2)
    idle = standby / steps_an_hour

    first, states, moods = lives.states[row], lives.marked_states[row], lives.marked_moods[row]
    if mark:
        first_hour = mark * HOURS_A_BOOKMARK - REACH_HOURS
        state = (states[mark, 0], states[mark, 1], first[2], first[3])
        days_away, daily, hourly, until_next_run = moods[mark]
        day = day_of_hour[first_hour - 1]
    else:
        first_hour, day, days_away, daily, hourly = 0, -1, 0.0, 0.0, 0.0
        state, wait = _exponential((first[0], first[1], first[2], first[3]))
        until_next_run = mean_run * wait

    for hour in range(first_hour, last_hour):
        if hour == (mark + 1) * HOURS_A_BOOKMARK - REACH_HOURS:
            mark += 1
            states[mark, 0], states[mark, 1] = state[0], state[1]
            moods[mark, 0], moods[mark, 1] = days_away, daily
            moods[mark, 2], moods[mark, 3] = hourly, until_next_run
        if day_of_hour[hour] != day:
            day = day_of_hour[hour]
            state, draw = _uniform(state)
            daily = daily_memory * daily + daily_kick * (draw - 0.5)
            days_away = max(days_away - 1, 0.0)
            if days_away == 0:
                state, draw = _uniform(state)
                if draw < trips_a_day:
                    state, wait = _exponential(state)
                    days_away = 2.0 + int((mean_trip_days - 1.5) * wait)
        state, draw = _uniform(state)
        draw -= 0.5
        hourly = hourly_memory * hourly + hourly_kick * draw
        swing = shared * busy_days[day] + daily + hourly
        activity = 0.0 if days_away else to_mean_of_one * (1 + swing) ** 2

        cycling = idle * (1 + 0.3 * draw)  # fridges and pumps
        small_loads = activity * (1 - appliance_share)
        if steps_an_hour == 1:  # a loop of one turn would cost as much as all the rest
            use[hour] += cycling + small_loads * (shape[hour] - idle)
        else:
            for t in range(hour * steps_an_hour, min((hour + 1) * steps_an_hour, len(use))):
                use[t] += cycling + small_loads * (shape[t] - idle)

        until_next_run -= activity * appliance_share * max(hourly_shape[hour] - standby, 0)
        while until_next_run < 0:
            state, per_step, start, end = _draw_run(state, hour, steps_an_hour, power)
            for t in range(max(int(start), 0), min(int(end) + 1, len(use))):
                use[t] += per_step * (min(end, t + 1.0) - max(start, float(t)))
            state, wait = _exponential(state)
            until_next_run += mean_run * wait


@njit(inline="always")
def _draw_run(
    state: State, hour: int, steps_an_hour: int, power: float
) -> tuple[State, float, float, float]:
    """A run of an appliance, centred on a random moment of `hour`: its use a step, and its ends."""
    state, pick = _uniform(state)
    state, length = _uniform(state)
    state, moment = _uniform(state)
    kind = 0
    for each in range(len(_APPLIANCES) - 1):
        kind += pick > _APPLIANCES[each, 2]
        pick -= _APPLIANCES[each, 2]
    steps = _APPLIANCES[kind, 1] * (0.5 + length) * steps_an_hour
    start = (hour + moment) * steps_an_hour - steps / 2
    return state, power * _APPLIANCES[kind, 0] / steps_an_hour, start, start + steps


@njit(cache=True, nogil=True)
def defer_excess(kwh: FloatArray, limit_kwh: float) -> None:
    """Use beyond the connection's limit waits for the next interval."""
    for t in range(len(kwh)):
        if kwh[t] > limit_kwh:
            if t + 1 < len(kwh):
                kwh[t + 1] += kwh[t] - limit_kwh
            kwh[t] = limit_kwh


@njit(forceinline=True)
def _uniform(state: State) -> tuple[State, float]:
    state, bits = _bits(state)
    return state, float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@njit(forceinline=True)
def _exponential(state: State) -> tuple[State, Any]:
    """Marsaglia and Tsang's ziggurat, on NumPy's tables."""
    while True:
        state, bits = _bits(state)
        layer, across = (bits >> np.uint64(3)) & np.uint64(255), bits >> np.uint64(11)
        value = float(np.int64(across)) * we_double[layer]
        if across < ke_double[layer]:
            return state, value
        state, draw = _uniform(state)
        if layer == 0:
            return state, ziggurat_exp_r - np.log1p(-draw)
        above, below = fe_double[np.int64(layer) - 1], fe_double[layer]
        if (above - below) * draw + below < np.exp(-value):
            return state, value


@njit(forceinline=True)
def _bits(state: State) -> tuple[State, Any]:
    """O'Neill's PCG XSL RR 128/64."""
    high, low = _advanced(state[0], state[1], state[2], state[3])  # pyright: ignore
    mixed, turn = high ^ low, high >> np.uint64(58)
    bits = (mixed >> turn) | (mixed << ((np.uint64(64) - turn) & np.uint64(63)))
    return (high, low, state[2], state[3]), bits


@intrinsic
def _advanced(_: Any, high: Any, low: Any, step_high: Any, step_low: Any) -> Any:
    """state × multiplier + increment, in the 128 bits that Numba has no type for."""

    def build(context: Any, builder: Any, signature: Any, halves: Any) -> Any:
        half = halves[0].type
        wide = type(half)(128)
        state, step = (
            builder.or_(builder.shl(builder.zext(top, wide), wide(64)), builder.zext(end, wide))
            for top, end in (halves[:2], halves[2:])
        )
        state = builder.add(builder.mul(state, wide(_PCG_MULTIPLIER)), step)
        parts = [builder.trunc(each, half) for each in (builder.lshr(state, wide(64)), state)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(types.uint64, 2)(high, low, step_high, step_low), build
