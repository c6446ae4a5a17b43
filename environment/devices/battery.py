"""The one battery model. Its size is the owner's choice; all else scales with that size."""

import numpy as np
from pydantic import Field, PositiveFloat

from ..core.arrays import FloatArray
from ..core.compiled import compiled
from ..core.settings import Efficiency, Settings


class Battery(Settings):
    """How a battery behaves. Power is measured on the house's side, and it starts empty.

    stored[t] = kept · stored[t−1] + charge[t] · charge_efficiency
                − discharge[t] ÷ discharge_efficiency,   0 ≤ stored[t] ≤ usable capacity
    """

    charge_kw_per_kwh: PositiveFloat = 0.4
    """Highest charging power, per kWh of capacity."""
    discharge_kw_per_kwh: PositiveFloat = 0.25
    """Highest discharging power, per kWh of capacity."""
    charge_efficiency: Efficiency = 0.95
    """Share of the energy taken in that is stored."""
    discharge_efficiency: Efficiency = 0.95
    """Share of the energy released that reaches the house."""
    minimum_charge: float = Field(default=0.0, ge=0, lt=1)
    """Share of the capacity that is never used. "Empty" means this level."""
    self_discharge_per_hour: float = Field(default=0.0, ge=0, lt=1)
    """Share of the usable charge that is lost each hour."""
    cyclic: bool = False
    """An optimising owner chooses the starting charge, and ends the period with the same."""

    def usable_kwh(self, capacity_kwh: float) -> float:
        return capacity_kwh * (1 - self.minimum_charge)

    def kept(self, step_hours: float) -> float:
        """Share of the stored energy that is still there one interval later."""
        return (1 - self.self_discharge_per_hour) ** step_hours

    def follow(
        self, wanted_kwh: FloatArray, capacity_kwh: float, step_hours: float, start_kwh: float = 0.0
    ) -> tuple[FloatArray, FloatArray]:
        """Charge (+) and discharge (−) as wanted, as far as the limits allow.

        Returns the energy taken in each interval, and the usable energy stored at its end.
        """
        return _follow(
            wanted_kwh,
            self.usable_kwh(capacity_kwh),
            self.charge_kw_per_kwh * capacity_kwh * step_hours,
            self.discharge_kw_per_kwh * capacity_kwh * step_hours,
            self.charge_efficiency,
            self.discharge_efficiency,
            self.kept(step_hours),
            start_kwh,
        )


@compiled()
def _follow(
    wanted_kwh: FloatArray,
    usable_kwh: float,
    most_in_kwh: float,
    most_out_kwh: float,
    charge_efficiency: float,
    discharge_efficiency: float,
    kept: float,
    level_kwh: float,
) -> tuple[FloatArray, FloatArray]:
    taken_kwh, stored_kwh = np.empty(len(wanted_kwh)), np.empty(len(wanted_kwh))
    for t, wanted in enumerate(wanted_kwh):
        level_kwh *= kept
        if wanted >= 0:
            taken_kwh[t] = min(wanted, most_in_kwh, (usable_kwh - level_kwh) / charge_efficiency)
            level_kwh = min(level_kwh + taken_kwh[t] * charge_efficiency, usable_kwh)
        else:
            taken_kwh[t] = -min(-wanted, most_out_kwh, level_kwh * discharge_efficiency)
            level_kwh = max(level_kwh + taken_kwh[t] / discharge_efficiency, 0.0)
        stored_kwh[t] = level_kwh
    return taken_kwh, stored_kwh
