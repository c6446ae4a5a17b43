"""Rules that run a battery, chosen by name. Add your own to `CONTROLLERS`."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ..environment.arrays import FloatArray

if TYPE_CHECKING:
    from .customers import Storsumer

type Controller = Callable[[Storsumer], FloatArray]
"""The kWh to charge (+) or discharge (−) in each interval. The battery does what it can of it."""

OPTIMISING = "optimising"
"""No rule: the owner solves its own problem over the whole period."""


def self_consumption(owner: Storsumer) -> FloatArray:
    """Store surplus PV, and cover later demand with it: Nikolaidis (2017), eq. 3.14."""
    return owner.pv_output_kwh - owner.demand_kwh


CONTROLLERS: dict[str, Controller] = {"self_consumption": self_consumption}
