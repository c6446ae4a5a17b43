"""A group's customers side by side, so that meters, bills and flows are computed on arrays."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from ...environment.core.arrays import BoolArray, FloatArray, IntArray
from ...environment.core.rows import Table
from ...environment.core.weights import weighted_sum
from ...environment.devices.battery import Battery
from ...environment.grid import Connection
from ...markets.billing.usage import Usage
from ..devices.appliance import Appliance
from ..devices.technology import Ageing, Technology
from ..devices.units import Asset, Store, Unit
from ..optimisation.problem import Plan
from ..settings.group import Group
from .appliances import Stock
from .meters import Meters
from .profiles import Profiles


class Schedule(NamedTuple):
    """One customer's period, by interval."""

    import_kwh: FloatArray
    export_kwh: FloatArray
    generation_kwh: FloatArray
    battery_kwh: FloatArray
    """Charge less discharge."""
    fleet_kwh: FloatArray | None = None

    @property
    def intake_kwh(self) -> dict[str, FloatArray]:
        """By store, as in a `Plan`."""
        fleet = {} if self.fleet_kwh is None else {"fleet": self.fleet_kwh}
        return {"battery": self.battery_kwh, **fleet}


class Cohort:
    """The equipment and meter readings of one group. Each customer owns one row."""

    def __init__(
        self, name: str, group: Group, profiles: Profiles, ids: list[str], buses: IntArray
    ) -> None:
        self.name, self.group, self.profiles = name, group, profiles
        self.ids, self.buses = ids, buses
        count = len(ids)
        self.weights, self.is_weighted = np.ones(count), False
        """How many real customers each stands for, and whether the scenario says so."""
        self.attributes: dict[str, np.ndarray] = {}
        self.devices = group.devices
        self.appliances = {
            key: Stock(device, profiles.appliances[key])
            for key, device in self.devices.items()
            if isinstance(device, Appliance)
        }
        self.curtailed_hours = np.zeros(count)
        """For how long the DSO held each one's car or heat pump back this period."""
        self.reference_demand_kwh, self._given_up = profiles.demand_kwh, np.zeros(count)
        self.sizes = {key: np.zeros(count) for key in self.devices}
        """What each customer owns of each device."""
        self.intake_kwh = {key: np.zeros(count) for key in self.devices}
        """What each device took in over the period, less what it gave back."""
        self.equipment_cost = np.zeros(count)
        """Annualised investment and upkeep for one period, at the prices that were paid."""
        self.invested_in = np.zeros(count, dtype=np.int64)
        """The period of each customer's last investment, or 0."""
        self.payback_years = np.full(count, np.nan)
        """That of the last offer which each took up, under the payback model."""
        self.first_profiles = profiles
        """Before any car or heat pump, and any response to prices."""
        self.age_years = {key: np.zeros(count) for key in self.devices}
        """At the start of the period. Of a device that was added to, the mean by size."""
        self._ageing = dict.fromkeys(self.devices, Ageing())
        self.contracts = np.zeros(count, dtype=np.int64)
        """Which of the world's tariffs each is on: an old one, if grandfathered."""
        self._meters: Meters | None = None
        self._local_kwh: tuple[FloatArray | None, FloatArray | None] = (None, None)
        self._last_usage: Usage | None = None
        self._changed = np.zeros(count, bool)
        """Whose meters have changed since `_last_usage`."""

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def pv_bought_for_kwh(self) -> FloatArray:
        """Each one's demand when it last bought PV. PV owned from the start came before loads."""
        return self.first_profiles.demand_totals_kwh.copy()

    def weigh(self, weights: FloatArray) -> None:
        self.weights, self.is_weighted = weights, True
        self._forget("sums_kwh")

    def total(self, by_customer: np.ndarray) -> np.float64:
        """Over all the real customers that the group stands for."""
        return np.sum(self.weights * by_customer)

    def summed(self, series: Table) -> FloatArray:
        """The same for each interval, from `[customers, intervals]`."""
        return weighted_sum(series, self.weights)

    @property
    def pv_kwp(self) -> FloatArray:
        return self.sizes["pv"]

    @property
    def battery_kwh(self) -> FloatArray:
        return self.sizes["battery"]

    @property
    def has_pv(self) -> BoolArray:
        """Also where only the exports in meter data show it."""
        exports = self.profiles.metered_export_kwh
        return self.pv_kwp > 0 if exports is None else exports.any(axis=1)

    def unit(self, row: int, key: str, offer: Asset | None = None) -> Unit:
        """One customer's device, as worn as it is now or, if it owns none, as `offer` holds it."""
        if key in self.appliances:
            return self.appliances[key].loads[row]
        profiles, owned = self.profiles, float(self.sizes[key][row])
        size = offer if offer and not owned else Asset.fixed(owned)
        new = self.devices[key].unit(size, profiles.row_of(key, row), profiles.calendar.step_hours)
        return new.worn(self.condition(row, key))

    def units(self, row: int, offers: Mapping[str, Asset] | None = None) -> dict[str, Unit]:
        """All that is for its own problem to size or to run."""
        keys = (key for key in self.devices if key not in self.appliances or self._steers(row, key))
        return {key: self.unit(row, key, offers[key] if offers else None) for key in keys}

    def steers_loads(self, row: int) -> bool:
        return any(self._steers(row, key) for key in self.profiles.loads)

    def _steers(self, row: int, key: str) -> bool:
        return self.devices[key].is_optimised and bool(self.sizes[key][row])

    def fixed_kwh(self, row: int) -> FloatArray:
        """One customer's demand, with the appliances that keep to a rule."""
        demand_kwh: FloatArray = self.profiles.demand_kwh[row]
        for stock in self.appliances.values():
            if not stock.device.is_optimised:
                demand_kwh = demand_kwh + stock.kwh[row]
        return demand_kwh

    def condition(self, row: int, key: str) -> float:
        """The share of a device's first output, or capacity, that is left."""
        return self._ageing[key].condition(float(self.age_years[key][row]))

    def battery_of(self, row: int) -> Battery:
        """One customer's battery, as worn as it is now."""
        unit = self.unit(row, "battery")
        assert isinstance(unit, Store)
        return unit.battery

    def grow_older(self, years: float, technology: Technology) -> None:
        for key, device in self.devices.items():
            self.age_years[key] += years * (self.sizes[key] > 0)
            self._ageing[key] = device.ageing(technology)

    def record(self, row: int, schedule: Schedule | Plan) -> None:
        """Put one customer's schedule on its meter."""
        meters = self._meters_to_change(row)
        meters.exchange(row, schedule.import_kwh, schedule.export_kwh)
        meters.generate(row, schedule.generation_kwh, self.pv_kwp[row], self.condition(row, "pv"))
        for key, kwh in schedule.intake_kwh.items():
            self.intake_kwh[key][row] = self.profiles.calendar.total(kwh)
            if key in self.appliances:
                self.appliances[key].kwh[row] = kwh

    def acquire(self, key: str, is_new: BoolArray) -> None:
        """Give these customers an appliance. Until they next plan, it runs unsteered."""
        stock, profiles = self.appliances[key], self.profiles
        stock.owns |= is_new
        self.sizes[key][is_new], plain_kwh = 1, stock.plain_kwh
        stock.kwh[is_new] = new_kwh = plain_kwh[is_new]
        self.intake_kwh[key][is_new] = profiles.calendar.total(new_kwh)
        by_device, loads = {**profiles.by_device, key: plain_kwh}, sorted({*profiles.loads, key})
        self._change(replace(profiles, by_device=by_device, loads=tuple(loads)), is_new, new_kwh)

    def respond(self, demand_kwh: FloatArray, given_up: FloatArray) -> None:
        """Use this in place of `reference_demand_kwh`, and give up so much value by it."""
        more_kwh, self._given_up = demand_kwh - self.profiles.demand_kwh, given_up
        everyone = np.ones(len(self), bool)
        self._change(replace(self.profiles, demand_kwh=demand_kwh), everyone, more_kwh)

    def run_appliance(self, row: int, key: str, kwh: FloatArray) -> None:
        """Change what one appliance takes, and nothing else behind the meter."""
        stock = self.appliances[key]
        self._meters_to_change(row).add(row, kwh - stock.kwh[row])
        stock.kwh[row], self.intake_kwh[key][row] = kwh, self.profiles.calendar.total(kwh)

    def _change(self, profiles: Profiles, rows: BoolArray, more_kwh: FloatArray) -> None:
        """Take other profiles, by which these customers use so much more."""
        if self._meters is not None:
            for row, kwh in zip(np.flatnonzero(rows).tolist(), more_kwh, strict=True):
                self._meters_to_change(row).add(row, kwh)
        self.profiles = profiles
        self._forget("plain_connection", "usage", "connection", "sums_kwh")

    def _meters_to_change(self, row: int) -> Meters:
        if self._meters is None:
            profiles = self.profiles
            plain_kwh, sun = profiles.plain_usage.import_kwh, profiles.pv_kwh_per_kwp
            self._meters = Meters(plain_kwh, sun, profiles.calendar.weights)
        self._changed[row] = True
        self._forget("usage", "connection", "sums_kwh")
        return self._meters

    @property
    def _series(self) -> tuple[Table, Table, Table] | None:
        """Imports, exports and generation, unless the meters read plain demand."""
        if meters := self._meters:
            return meters.imports, meters.exports, meters.generation
        export_kwh = self.profiles.metered_export_kwh
        return None if export_kwh is None else (self.profiles.demand_kwh, export_kwh, export_kwh)

    def record_local_trade(
        self, bought_kwh: FloatArray | None, sold_kwh: FloatArray | None
    ) -> None:
        """Say which part of the imports and exports was traded with neighbours."""
        self._local_kwh = (bought_kwh, sold_kwh)
        self._forget("usage")

    def _forget(self, *readings: str) -> None:
        for reading in readings:
            self.__dict__.pop(reading, None)

    @cached_property
    def usage(self) -> Usage:
        """What the meters read. It stays the same object, with its sums, until that changes."""
        plain = self.profiles.plain_usage
        if self._series is None and self._local_kwh[0] is None:
            return plain
        imports, exports, generation = self._series or (plain.import_kwh, None, None)
        usage = Usage(
            plain.calendar, imports, exports, generation, self.pv_kwp.copy(), *self._local_kwh
        )
        if self._meters and all(kwh is None for kwh in self._local_kwh):
            if self._last_usage is not None:
                usage.following(self._last_usage, self._changed)
            self._last_usage, self._changed = usage, np.zeros(len(self), bool)
        return usage

    @cached_property
    def plain_connection(self) -> Connection:
        """What the feeder would see without PV, batteries or smart charging."""
        return Connection(self.buses, self.profiles.plain_usage.import_kwh, None)

    @cached_property
    def connection(self) -> Connection:
        """What the feeder sees."""
        if self._series is None:
            return self.plain_connection
        return Connection(self.buses, self._series[0], self._series[1])

    def net_kwh(self, interval: int) -> FloatArray:
        """Each customer's imports less exports in one interval."""
        imports, exports = self.usage.import_kwh, self.usage.export_kwh
        return imports[:, interval] - (0 if exports is None else exports[:, interval])

    @cached_property
    def sums_kwh(self) -> FloatArray:
        """Imports, exports and generation of all that it stands for, `[3, intervals]`."""
        sums_kwh = np.zeros((3, len(self.profiles.calendar)))
        for index, series in enumerate(self._series or [self.profiles.plain_usage.import_kwh]):
            sums_kwh[index] = self.summed(series)
        return sums_kwh

    @property
    def generation_totals_kwh(self) -> FloatArray:
        if self._series is None:
            return np.zeros(len(self))
        return self.profiles.calendar.total(self._series[2])

    @property
    def demand_totals_kwh(self) -> FloatArray:
        """Each customer's use over the period, loads included."""
        profiles = self.profiles
        return sum((self.intake_kwh[key] for key in profiles.loads), profiles.demand_totals_kwh)

    def owners_of(self, key: str) -> FloatArray:
        """1 for each who has this appliance."""
        return self.sizes.get(key, np.zeros(len(self)))

    def taken_by(self, key: str) -> FloatArray:
        """What each one's appliance took over the period."""
        return self.intake_kwh.get(key, np.zeros(len(self)))

    @property
    def unserved_kwh(self) -> FloatArray:
        return sum((stock.unserved_kwh for stock in self.appliances.values()), np.zeros(len(self)))

    @property
    def forgone_value(self) -> FloatArray:
        """What each one loses by the demand that it gives up or does not get."""
        lost = (s.unserved_kwh * s.device.unserved_per_kwh for s in self.appliances.values())
        return sum(lost, self._given_up)


class Member(Protocol):
    """Whoever owns a row of a cohort."""

    kind: ClassVar[str]
    cohort: Cohort
    row: int
