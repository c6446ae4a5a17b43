"""One store's turn: its cheapest flows, exactly, while all else in the home stays as it is."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....environment.core.arrays import FloatArray
from .supply import Supply, kernel

TIE = 1e-10
"""Prices closer than this share count as equal."""
ZERO, ONE = np.uint64(0), np.uint64(1)
"""Unsigned, so that indexing needs no sign test."""
OFFER = np.dtype(
    [("price", "f8"), ("amount", "f8"), ("at_meter", "f8"), ("origin", "u8")], align=True
)
"""Its amount is stored kWh ÷ `fade`, so that a store's losses need no work on each offer."""


class Mover(NamedTuple):
    """A battery or a load. It takes `least_kwh`, and as much as it likes of two further steps.

    A battery's steps are discharging less and charging; a heat pump's, its compressor and its
    backup heater. A kWh of a step adds its gain to the store.
    """

    least_kwh: FloatArray
    steps_kwh: FloatArray
    """`[2, intervals]`, as are the gains."""
    gains: FloatArray
    draw_kwh: FloatArray
    """What leaves the store if it takes the least."""
    room_kwh: FloatArray
    kept: float
    is_eager: bool
    is_lossless: bool
    """Whether `kept` and all gains are 1, as a car's are. Then a turn needs no division."""
    times: NDArray[np.uint64]
    """The intervals in which anything can happen to it. Most cars are unplugged for the rest."""


@kernel
def take_turn(
    mover: Mover, supply: Supply, others_kwh: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Its flows at the meter, and what a stored kWh is worth, by interval."""
    low, high = np.full(len(others_kwh), -np.inf), np.full(len(others_kwh), np.inf)
    flows_kwh = flows_of_turn(mover, supply, others_kwh, (low, high))
    worth = 0.0
    for t in range(len(others_kwh) - 1, -1, -1):
        low[t] = worth = max(min(worth * mover.kept, high[t]), low[t])
    return flows_kwh, low


@kernel
def flows_of_turn(
    mover: Mover,
    supply: Supply,
    others_kwh: FloatArray,
    ranges: tuple[FloatArray, FloatArray] | None,
) -> FloatArray:
    """Its flows at the meter. It narrows any `ranges` (low, high) of a stored kWh's worth.

    It keeps the offers of all intervals so far, sorted by their price per stored kWh. A draw takes
    up the cheapest, and the dearest lapse as far as the store could not have held them.
    """
    least_kwh, steps_kwh, gains, draw_kwh, room_kwh, kept, is_eager, is_lossless, times = mover
    tops_kwh, prices = supply
    flows_kwh, offers = least_kwh.copy(), np.empty(len(times) * (len(prices) + 2), OFFER)
    first = last = ZERO  # offers `first` to `last − 1` stand, cheapest first
    held, fade, tie = 0.0, 1.0, TIE if is_eager else -TIE
    for t in times:
        fade *= kept
        if fade < 1e-3:
            for i in range(first, last):
                offer = offers[i]
                offer.price = min(offer.price / fade, 1e100)
                offer.amount *= fade
                offer.at_meter = min(offer.at_meter / fade, 1e100)
            held, fade = held * fade, 1.0
        start, tier = others_kwh[t] + least_kwh[t], ZERO
        for step in range(2):
            end = start + steps_kwh[step, t]
            if not start < end:
                continue
            per_stored = 1.0 if is_lossless else fade / gains[step, t]
            while start < end:
                while tops_kwh[tier, t] <= start:
                    tier += ONE
                top = min(tops_kwh[tier, t], end)
                own = prices[tier, t] * per_stored
                beaten = own + tie * (abs(own) + TIE)
                i = last
                while i > first and offers[i - ONE].price > beaten:
                    offers[i] = offers[i - ONE]
                    i -= ONE
                offer, amount = offers[i], top - start
                if not is_lossless:
                    amount /= per_stored
                offer.price, offer.amount, offer.at_meter, offer.origin = own, amount, per_stored, t
                held, last, start = held + amount, last + ONE, top

        needed, room = draw_kwh[t], room_kwh[t]
        if not is_lossless:
            needed, room = needed / fade, room / fade
        while needed > 1e-11 and first < last:
            offer = offers[first]
            taken = min(needed, offer.amount)
            flows_kwh[offer.origin] += taken * offer.at_meter
            if ranges is not None:
                ranges[0][t] = offer.price / fade
            offer.amount -= taken
            needed, held = needed - taken, held - taken
            if offer.amount <= 0:
                first += ONE
        while held > room and first < last:
            offer = offers[last - ONE]
            lapsed = offer.amount if room == 0 else min(held - room, offer.amount)
            if ranges is not None and lapsed > 1e-9:
                ranges[1][t] = offer.price / fade
            offer.amount -= lapsed
            if offer.amount > 0:
                held = room
            else:
                held, last = held - lapsed, last - ONE
        if first == last:
            first, last, held = ZERO, ZERO, 0.0
    for i in range(first, last):
        if offers[i].price < 0:  # it is paid to end the period full
            flows_kwh[offers[i].origin] += offers[i].amount * offers[i].at_meter
    return flows_kwh
