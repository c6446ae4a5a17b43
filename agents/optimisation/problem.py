"""What a customer can choose, and what it chose."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from ...environment.core.arrays import FloatArray
from ...environment.core.calendar import Calendar
from ...environment.core.errors import InputError
from ...environment.devices.battery import Battery
from ...environment.devices.loads import Leeway, Load
from ...markets.objective.terms import BillTerms
from ..devices.fleet import Fleet
from ..devices.units import Asset, Generator, Store, Unit

NEGLIGIBLE_GAP = 1e-4
"""Users are told of any plan whose gap is larger."""


@dataclass(frozen=True, eq=False, slots=True)
class Problem:
    """One customer's choice of sizes and operation. With fixed sizes, of operation alone."""

    name: str
    calendar: Calendar
    demand_kwh: FloatArray
    pv_kwh_per_kwp: FloatArray
    """What the sun offers. PV can be curtailed."""
    terms: BillTerms
    pv: Asset
    storage: Asset
    battery: Battery
    import_limit_kw: float = math.inf
    export_limit_kw: float = math.inf
    fleet: Fleet | None = None
    """Short for an entry "fleet" in `loads`."""
    cutoff: float = math.inf
    """Only a plan that costs less than this is of interest."""
    start: tuple[float, float] | None = None
    """A guess at the best (kWp, kWh), which can shorten the search."""
    loads: Mapping[str, Store] = field(default_factory=dict)
    """Further devices by name, each of a given size."""
    leeways: Mapping[str, Leeway] = field(default_factory=dict)
    """The cars and heat pumps to steer, by name. Those that keep to a rule are part of demand."""
    needs_gap: bool = True
    """If not, devices that take turns spare themselves the bound, and their gap is infinite."""

    @classmethod
    def of_units(cls, units: Mapping[str, Unit], **rest: Any) -> Self:
        """From a customer's devices. Only "pv" and "battery" can have a size to choose."""
        stores = {key: unit for key, unit in units.items() if isinstance(unit, Store)}
        pv, battery = units["pv"], stores.pop("battery")
        leeways = {k: u.leeway for k, u in units.items() if isinstance(u, Load) and u.leeway}
        assert isinstance(pv, Generator) and len(stores) + len(leeways) == len(units) - 2
        return cls(
            pv=pv.size,
            pv_kwh_per_kwp=pv.kwh_per_unit,
            storage=battery.size,
            battery=battery.battery,
            loads=stores,
            leeways=leeways,
            **rest,
        )

    def __post_init__(self) -> None:
        shape = self.calendar.weights.shape
        series = (self.demand_kwh, self.pv_kwh_per_kwp, self.terms.import_per_kwh)
        if any(values.shape != shape for values in series):
            raise InputError(
                f"{self.name}: demand, PV and prices have "
                f"{', '.join(str(values.size) for values in series)} values. "
                f"Give one of each for all {shape[0]} intervals of the calendar."
            )
        if not (self.import_limit_kw >= 0 and self.export_limit_kw >= 0):
            raise InputError(f"{self.name}: import and export limits must be zero or more.")

    @property
    def all_loads(self) -> Mapping[str, Store]:
        if not (fleet := self.fleet):
            return self.loads
        size, hours = Asset.fixed(fleet.owned_size), self.calendar.step_hours
        return {**self.loads, "fleet": fleet.unit(size, self.demand_kwh, hours)}

    @property
    def most_steered_kwh(self) -> FloatArray | float:
        """The most that cars and heat pumps can take together, by interval."""
        parts = ((x.most_kwh, x.most_backup_kwh, x.fixed_kwh) for x in self.leeways.values())
        return sum((kwh for part in parts for kwh in part), 0.0)

    @property
    def stores(self) -> dict[str, Store]:
        """The battery, and then the loads."""
        return {"battery": Store(self.storage, self.battery), **self.all_loads}


@dataclass(frozen=True, eq=False, slots=True)
class Plan:
    """The best sizes, and their operation in each interval."""

    pv_kwp: float
    battery_kwh: float
    cost: float
    """The bill plus the assets' costs."""
    solver: Literal["fast", "turns", "cvxpy", "milp"]
    gap: float
    """No plan is cheaper by more than this share of the cost (or of 1, if the cost is less)."""
    import_kwh: FloatArray
    export_kwh: FloatArray
    generation_kwh: FloatArray
    """After curtailment."""
    charge_kwh: FloatArray
    """On the house's side, as is `discharge_kwh`."""
    discharge_kwh: FloatArray
    load_kwh: Mapping[str, FloatArray] = field(default_factory=dict)
    """What each load takes in, less what it gives back."""

    @property
    def lower_bound(self) -> float:
        """What no plan can beat."""
        return self.cost - self.gap * max(abs(self.cost), 1)

    @property
    def sizes(self) -> dict[str, float]:
        """The sizes that were chosen, by device."""
        return {"pv": self.pv_kwp, "battery": self.battery_kwh}

    @property
    def intake_kwh(self) -> dict[str, FloatArray]:
        """Charge less discharge, by store."""
        return {"battery": self.charge_kwh - self.discharge_kwh, **self.load_kwh}

    @property
    def fleet_kwh(self) -> FloatArray | None:
        return self.load_kwh.get("fleet")


def relative_gap(cost: float, lower_bound: float) -> float:
    return max(cost - lower_bound, 0.0) / max(abs(cost), 1.0)


class UnprovenError(Exception):
    """The fast solver cannot prove a plan optimal, so the general solver must take over."""
