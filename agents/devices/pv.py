"""Rooftop PV."""

from collections.abc import Hashable
from typing import Self

import numpy as np
from pydantic import NonNegativeFloat, model_validator

from ...environment.core.arrays import FloatArray
from ...environment.core.errors import InputError
from ...environment.core.rows import Table
from ...environment.core.settings import InputPath
from ...environment.demand.daily import DailyProfile, check_one_source, every_day
from ...environment.devices.pv import RoofRows, Roofs
from ...environment.files import ReadOptions, read_pv
from ...environment.weather.years import is_southern
from .device import Device, Premises
from .technology import Ageing, Quote, Technology
from .units import Asset, Generator


class Pv(Roofs, Device):
    """Output follows the weather and the roof, unless `file` or `daily_kw_per_kwp` is given."""

    capacity_kwp: NonNegativeFloat = 0
    """What each customer owns from the start."""
    max_kwp: NonNegativeFloat | None = None
    """Replaces `technology.pv.max_kwp` for this group."""
    cost_per_kwp_year: NonNegativeFloat | None = None
    """Replaces all of `technology.pv`'s costs for this group, in every period."""
    file: InputPath | None = None
    """Output in kWh per kWp: one column for all, or a column per home."""
    read: ReadOptions = ReadOptions()
    """Overrides for what is guessed about `file`."""
    daily_kw_per_kwp: DailyProfile | None = None
    """The same day again and again, in equal steps from midnight."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        check_one_source(self, Roofs, "daily_kw_per_kwp")
        return self

    @property
    def owned_size(self) -> float:
        return self.capacity_kwp

    def offer(self, technology: Technology, period: int, years: float) -> Asset:
        listed, _ = technology.offer(period, years)
        return listed.amended(self.max_kwp, self.cost_per_kwp_year, years)

    def quote(self, technology: Technology, period: int) -> Quote:
        return technology.own_quote(self.cost_per_kwp_year) or technology.quotes(period)[0]

    def ageing(self, technology: Technology) -> Ageing:
        return Ageing(technology.pv.fade_per_year)

    def profile_key(self, invests: bool) -> Hashable | None:
        if not (self.capacity_kwp or (invests and self.max_kwp != 0)):
            return None
        return self.model_dump_json(exclude={"capacity_kwp", "max_kwp", "cost_per_kwp_year"})

    def profile(self, premises: Premises) -> Table:
        """The kWh that a kWp gives on each roof."""
        if self.daily_kw_per_kwp:
            sun = every_day(self.daily_kw_per_kwp, premises.whole, len(premises.owners))
        else:
            sun = self._measured(premises) if self.file else self._modelled(premises)
        return premises.sampled(sun)

    def unit(self, size: Asset, profile: FloatArray, step_hours: float) -> Generator:
        return Generator(size, profile)

    def _modelled(self, premises: Premises) -> Table:
        weather, calendar = premises.weather(), premises.whole
        premises.notes.append(weather.description)
        if weather.latitude > 0 and is_southern(zone := calendar.timezone):
            premises.notes.append(
                f"That weather has its summer in July, but {zone} lies south of the equator. "
                'Give a "weather" file of the place.'
            )
        return RoofRows(weather, self, calendar, premises.seed, premises.owners)

    def _measured(self, premises: Premises) -> FloatArray:
        assert self.file is not None
        demand, columns = premises.meter_file, premises.columns
        names, kwh_per_kwp = read_pv(self.file, premises.whole, self.read, premises.notes, demand)
        row_of = {name: row for row, name in enumerate(names)}
        if len(names) == 1 or demand is None:
            return kwh_per_kwp[np.arange(len(columns)) % len(names)]
        if missing := [column for column in columns if column not in row_of]:
            raise InputError(
                f'{self.file} has no column "{missing[0]}". Name its columns as in the demand '
                "file, or give one column for all."
            )
        return kwh_per_kwp[[row_of[column] for column in columns]]
