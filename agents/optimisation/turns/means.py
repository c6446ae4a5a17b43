"""Caps under a mean of the n highest peaks: a common level, and a rise for a few slots (days).

Those are too many to search, so they start soft: the price of power climbs towards each cap, which
lets stores and caps give way to each other in small steps. They harden from round to round.
"""

import numpy as np

from ....environment.core.arrays import FloatArray
from .home import Home
from .supply import BUYING, OVER_CAP, Supply

SOFTNESS = np.geomspace(1.5, 0.003, 30)
"""By round: the power over which the price grows e-fold, as a share of the home's mean power."""
STEPS = 10
"""The tiers in which it does so."""
MEMORY = 0.8
"""The weight of earlier rounds in the shadow prices, as those of one round are coarse."""


def harden_caps(home: Home) -> FloatArray:
    """Set the home's caps, and flows within them to start from. Returns shadow prices per kWh."""
    tiers, (tops_kwh, prices) = home.tiers, home.supply
    inside, tolls = np.flatnonzero(tiers.inside), prices[OVER_CAP] - prices[BUYING]
    kw_per_kwh = tiers.kw_per_kwh[inside]
    # The ramp starts so low that all intervals of a peak can share its price.
    ramp = np.linspace(-np.log(1 + np.bincount(tiers.peak_of[inside]).max()), 0, STEPS + 1)
    rows = np.insert(np.arange(len(prices)), BUYING, [BUYING] * STEPS)
    soft, ramped = Supply(tops_kwh[rows], prices[rows]), slice(BUYING, BUYING + STEPS + 1)
    soft.prices[ramped][1:] += np.outer(np.diff(np.exp(ramp)) / np.diff(ramp), tolls)

    needs_kwh = (x.fixed_kwh + x.draw_kwh / x.gain for x in home.problem.leeways.values())
    mean_kw = max(sum(needs_kwh, np.abs(home.problem.demand_kwh)).mean() * kw_per_kwh.max(), 1e-3)
    shadows = np.zeros(len(tolls))
    for soft_kw in SOFTNESS * mean_kw:
        caps_kw, shares = _soft_caps(home, soft_kw)
        shadows[inside] = MEMORY * shadows[inside] + (1 - MEMORY) * shares * tolls[inside]
        edges_kwh = (caps_kw + soft_kw * ramp[:, None]) / kw_per_kwh
        soft.tops_kwh[ramped, inside] = np.clip(edges_kwh, 0, home.limit_kwh)
        home.start_from(home.take_turns(1, supply=soft))
    caps_kw, _ = _soft_caps(home, 1e-12 * mean_kw)
    tops_kwh[BUYING, inside] = np.minimum(caps_kw / kw_per_kwh, home.limit_kwh)
    return shadows


def _soft_caps(home: Home, soft_kw: float) -> tuple[FloatArray, FloatArray]:
    """For each interval that counts: its cap, and its share of the price of passing that.

    A share is exp((power − cap) ÷ `soft_kw`). The caps are the lowest at which, for the flows that
    the home starts from, shares add up to at most 1 in each slot and to n in each peak.
    """
    tiers, inside = home.tiers, home.tiers.inside
    slots, width = tiers.slot_of[inside], tiers.slot_of.max() + 1
    cells = tiers.peak_of[inside] * width + slots
    net_kwh = sum(home.start.values(), home.net_kwh)
    powers = (np.maximum(net_kwh, 0) * tiers.kw_per_kwh)[inside] / soft_kw

    own = np.full(len(tiers.highest) * width, -np.inf)
    np.maximum.at(own, cells, powers)
    own += np.log(np.bincount(cells, np.exp(powers - own[cells]), len(own)).clip(1))
    own = own.reshape(-1, width)
    # If the k highest slots rise, the others share n − k. The right k gives the lowest level.
    others = np.logaddexp.accumulate(np.sort(own), axis=1)[:, ::-1]
    left = tiers.highest[:, None] - np.arange(width)
    levels = np.min(others - np.log(left.clip(1)), axis=1, where=left > 0, initial=np.inf)
    caps = np.maximum(own, levels[:, None]).ravel()[cells]
    return caps * soft_kw, np.exp(powers - caps)
