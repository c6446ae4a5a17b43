"""A group's demand, sun and appliances, before any tariff acts on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...environment.core.arrays import FloatArray, IntArray
from ...environment.core.calendar import Calendar
from ...environment.core.rows import Rows, Table, blocks
from ...environment.devices.loads import Load
from ...markets.billing.usage import Usage
from ..devices.units import Asset, Generator, Store
from ..settings.group import Group


@dataclass(frozen=True, eq=False)
class Profiles:
    """What no tariff can change, `[customers, intervals]`. Cases share it."""

    calendar: Calendar
    names: tuple[str, ...]
    demand_kwh: Table
    by_device: Mapping[str, Table] = field(default_factory=dict)
    """Each `Device.profile` that the group needs."""
    loads: tuple[str, ...] = ()
    """Which of those are demand."""
    metered_export_kwh: FloatArray | None = None
    """Exports in meter data, from PV that the model does not otherwise see."""
    meters: tuple[str, ...] = ()
    """Each one's id in the meter file, if there is one."""
    appliances: Mapping[str, Sequence[Load]] = field(default_factory=dict)
    """Each one's car or heat pump, owned or not. Those owned are in `by_device` and `loads`."""

    @property
    def pv_kwh_per_kwp(self) -> Table | None:
        return self.by_device.get("pv")

    @property
    def unmade_bytes(self) -> int:
        """What it would take to hold the tables that are made as they are read."""
        tables = (self.demand_kwh, *self.by_device.values())
        return sum(8 * len(each) * len(self.calendar) for each in tables if isinstance(each, Rows))

    def made(self, *, whole: bool, workers: int | None) -> "Profiles":
        """With those tables as arrays if `whole`, and else ready to be read."""
        if not self.unmade_bytes:
            return self

        def made(table: Table) -> Table:
            if isinstance(table, Rows):
                if whole:
                    return table.whole(workers)
                table.prepare(workers)
            return table

        by_device = {key: made(table) for key, table in self.by_device.items()}
        demand_kwh = made(self.demand_kwh)
        return replace(self, demand_kwh=demand_kwh, by_device=by_device) if whole else self

    def row_of(self, device: str, row: int) -> FloatArray:
        """One customer's profile of a device, or zeros."""
        return self.by_device[device][row] if device in self.by_device else self._zeros

    @cached_property
    def _zeros(self) -> FloatArray:
        zeros = np.zeros(len(self.calendar))
        zeros.setflags(write=False)
        return zeros

    @cached_property
    def plain_usage(self) -> Usage:
        """The meters without PV, batteries or smart charging."""
        return Usage(self.calendar, sum((self.by_device[k] for k in self.loads), self.demand_kwh))

    @cached_property
    def demand_totals_kwh(self) -> FloatArray:
        return self.calendar.total(self.demand_kwh)

    @cached_property
    def pv_totals_kwh_per_kwp(self) -> FloatArray:
        sun = self.pv_kwh_per_kwp
        return np.zeros(len(self.demand_kwh)) if sun is None else self.calendar.total(sun)

    @cached_property
    def by_week(self) -> tuple[IntArray, FloatArray, FloatArray]:
        """Each week's first interval, and its demand and sun, `[customers, weeks]`. Unweighted."""
        starts = np.arange(0, len(self.calendar), 7 * 24 * 60 // self.calendar.step_minutes)
        sums = np.zeros((2, len(self.demand_kwh), len(starts)))
        for own, table in zip(sums, (self.demand_kwh, self.pv_kwh_per_kwp), strict=True):
            for rows, kwh in () if table is None else blocks(table):
                own[rows] = np.add.reduceat(kwh, starts, axis=1)
        return starts, sums[0], sums[1]

    @cached_property
    def _highest(self) -> tuple[float, dict[str, FloatArray]]:
        """The most demand of any customer in any interval, and the same of each profile."""
        tops = {key: np.array([profile.max()]) for key, profile in self.by_device.items()}
        return float(self.demand_kwh.max()), tops

    @cached_property
    def _most_of_appliances_kwh(self) -> dict[str, float]:
        return {k: max(x.most_kwh.max() for x in loads) for k, loads in self.appliances.items()}

    def most_kwh(self, group: Group, offers: Mapping[str, Asset]) -> float:
        """A bound on what one customer can import, export or generate in an interval."""
        (demand_kwh, tops), hours = self._highest, self.calendar.step_hours
        output_kwh = storing_kw = 0.0
        for key, device in group.devices.items():
            if key in self.appliances:
                storing_kw += self._most_of_appliances_kwh[key] / hours
                continue
            size = device.owned_size or offers[key].maximum * group.invests
            unit = device.unit(offers[key], tops.get(key, np.zeros(1)), hours)
            if isinstance(unit, Generator):
                if self.loads:  # for which an owner may add to it
                    size = max(size, offers[key].maximum * group.invests)
                # A tariff's terms take it as a bound on the kWp too, so darkness counts as sun.
                output_kwh += size * max(float(unit.kwh_per_unit[0]), hours)
            elif isinstance(unit, Store):
                battery = unit.battery
                storing_kw += size * max(battery.charge_kw_per_kwh, battery.discharge_kw_per_kwh)
        return max(demand_kwh, output_kwh) + storing_kw * hours
