"""Rules that charge a car, chosen by name. Add your own to `CHARGING_RULES`."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ...environment.core.arrays import FloatArray
from ...environment.core.errors import InputError
from ..devices.car import Car

if TYPE_CHECKING:
    from ..world.world import World


class Owner(Protocol):
    """What a rule may ask of the customer whose car it charges."""

    @property
    def model(self) -> World: ...
    @property
    def demand_kwh(self) -> FloatArray: ...
    @property
    def pv_kwh_per_kwp(self) -> FloatArray: ...
    @property
    def pv_kwp(self) -> float: ...


type ChargingRule = Callable[[Owner], FloatArray]
"""The kWh wanted in each interval. A car takes no more than it can, and in time all it needs."""


def solar(owner: Owner) -> FloatArray:
    """Take what the PV has to spare, and leave the rest to the last moment."""
    return np.maximum(owner.pv_kwp * owner.pv_kwh_per_kwp - owner.demand_kwh, 0)


CHARGING_RULES: dict[str, ChargingRule] = {"solar": solar}


def charge_by_rules(world: World) -> None:
    """Plan the period's charging of every car that has such a rule."""
    if not any("car" in cohort.appliances for cohort in world.cohorts):
        return
    for owner in world.customers:
        stock, row = owner.cohort.appliances.get("car"), owner.row
        if stock and stock.owns[row] and isinstance(car := stock.device, Car):
            if car.charging not in CHARGING_RULES:
                continue
            owner.cohort.run_appliance(row, "car", 0 * stock.kwh[row])  # it sees its other demand
            wanted_kwh = np.asarray(CHARGING_RULES[car.charging](owner), float)
            if wanted_kwh.shape != stock.kwh[row].shape or np.isnan(wanted_kwh).any():
                raise InputError(
                    f'The charging rule "{car.charging}" must give a number for each of the '
                    f"{len(world.calendar):,} intervals."
                )
            owner.cohort.run_appliance(row, "car", stock.loads[row].following(wanted_kwh))
