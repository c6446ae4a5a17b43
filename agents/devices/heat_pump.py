"""A heat pump, with its backup heater and its store of heat."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from ...environment.core.arrays import FloatArray
from ...environment.core.errors import DOUBT, InputError
from ...environment.core.settings import InputPath, Share
from ...environment.core.streams import stream
from ...environment.devices.heating import Climate, cop_at, heat_shares
from ...environment.devices.loads import Leeway, Load, constant
from ...environment.files import ReadOptions, read_meters
from .appliance import Appliance, one_of
from .device import Premises

COVERED_SHARE = 0.99
"""Unless its size is given, a pump needs no backup in this share of the intervals."""
FEW_DEGREE_DAYS = {"heat_kwh_per_year": 300, "cooling_kwh_per_year": 100}
MUCH_BACKUP = 0.05


class HeatPump(Appliance):
    """The need for heat follows the weather, unless `file` is given. It is always met."""

    heat_kwh_per_year: NonNegativeFloat = 14_000
    """Mean yearly need for heat, hot water included."""
    hot_water_share: Share = 0.18
    """The part of it that does not depend on the weather."""
    cooling_kwh_per_year: NonNegativeFloat = 0
    """Mean yearly heat removed, in proportion to the degrees above 22 °C."""
    cooling_cop: PositiveFloat = 3.5
    """Heat removed ÷ electricity."""
    spread: float = Field(default=0.35, ge=0, le=2)
    """Standard deviation ÷ mean of those needs across homes."""
    file: InputPath | None = None
    """Measured electricity, in any form of a meter file. Times the COP, it is the need for heat."""
    read: ReadOptions = ReadOptions()
    """Overrides for what is guessed about `file`."""
    cop: Annotated[
        Annotated[float, Field(ge=1, le=20)] | Literal["air", "ground"],
        one_of("air, ground, or a number from 1 to 20"),
    ] = "air"
    """Heat ÷ electricity: a number, or that of an `air` or `ground` source in the weather."""
    max_kw: PositiveFloat | None = None
    """Highest electric power. A backup heater with a COP of 1 does the rest. By default, enough
    for 99% of the period, or for all of `file`."""
    control: Literal["thermostat", "optimising"] = "thermostat"
    """Follow the need, or run ahead of it into the store for the least bill."""
    store_kwh: NonNegativeFloat = 12
    """Heat that the tank and the building can hold in advance. It starts empty."""
    store_loss_per_hour: float = Field(default=0.02, ge=0, lt=1)
    """Share of the stored heat that is lost each hour."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        self.refuse_beside_file(
            "heat_kwh_per_year", "hot_water_share", "cooling_kwh_per_year", "spread"
        )
        return self

    @property
    def is_optimised(self) -> bool:
        return self.control == "optimising"

    def loads(self, premises: Premises) -> list[Load]:
        whole, simulated = premises.whole, premises.simulated
        if isinstance(self.cop, str):
            cop = cop_at(_climate(premises).outdoor_c, self.cop)
        else:
            cop = np.full(len(whole), self.cop)
        heat_kwh, cooling_kwh = (
            self._measured(premises, cop) if self.file else self._needs(premises)
        )
        loads, backup_kwh = [], 0.0
        own_cop = cop[whole.starts.get_indexer(simulated.starts)]
        for heat, cooling in zip(*map(premises.sampled, (heat_kwh, cooling_kwh)), strict=True):
            load, backup = self._load(heat, cooling, own_cop, simulated.step_hours)
            loads.append(load)
            backup_kwh += simulated.total(backup)
        if backup_kwh > MUCH_BACKUP * heat_kwh.sum():
            premises.notes.append(
                f"Some heat pumps are too small for their homes: on thermostats, backup heaters "
                f"give {backup_kwh / heat_kwh.sum():.0%} of the group's heat."
            )
        return loads

    def _load(
        self, heat_kwh: FloatArray, cooling_kwh: FloatArray, cop: FloatArray, hours: float
    ) -> tuple[Load, FloatArray]:
        """One home's pump, and what its backup heater takes."""
        wanted_kwh, count = heat_kwh / cop, len(cop)
        covered_kwh = np.quantile(wanted_kwh, 1.0 if self.file else COVERED_SHARE)
        most_kwh = constant(self.max_kw * hours if self.max_kw else covered_kwh, count)
        backup_kwh = np.maximum(wanted_kwh - most_kwh, 0) * cop
        leeway = None
        if self.is_optimised:
            room_kwh, kept = (
                constant(self.store_kwh, count),
                (1 - self.store_loss_per_hour) ** hours,
            )
            leeway = Leeway(heat_kwh, room_kwh, most_kwh, cop, backup_kwh, cooling_kwh, kept)
        rest_kwh = backup_kwh + cooling_kwh
        kwh = np.minimum(wanted_kwh, most_kwh) + rest_kwh
        return Load(kwh, most_kwh + rest_kwh, leeway), backup_kwh

    def _needs(self, premises: Premises) -> tuple[FloatArray, FloatArray]:
        """Heat, and electricity for cooling, `[customers, intervals]`."""
        climate, calendar = _climate(premises), premises.whole
        self._check_climate(climate, premises.notes)
        premises.notes.append("Heat pumps' demand is generated from the weather.")
        sigma = np.sqrt(np.log1p(self.spread**2))
        draws = [stream(premises.seed, owner, "heat") for owner in premises.owners]
        sizes = np.array([[random.lognormal(-(sigma**2) / 2, sigma)] for random in draws])
        shares = np.array([heat_shares(climate, calendar, self.hot_water_share, r) for r in draws])
        cooling_kwh = self.cooling_kwh_per_year / self.cooling_cop * climate.cooling
        return self.heat_kwh_per_year * sizes * shares, sizes * cooling_kwh

    def _check_climate(self, climate: Climate, notes: list[str]) -> None:
        needs = (self.heat_kwh_per_year * (1 - self.hot_water_share), self.cooling_kwh_per_year)
        found = (climate.heating_degree_days, climate.cooling_degree_days)
        for (key, few), kwh, days in zip(FEW_DEGREE_DAYS.items(), needs, found, strict=True):
            if kwh and not days:
                raise InputError(f'this weather never calls for "{key}". Set it to 0.')
            if kwh > 10 * days and days < few:
                notes.append(
                    f'{DOUBT}"{key}" falls on only {days:.0f} degree days of this weather, which '
                    "makes very high peaks. Lower it, or give the weather of the place."
                )

    def _measured(self, premises: Premises, cop: FloatArray) -> tuple[FloatArray, FloatArray]:
        assert self.file is not None
        meters = read_meters(self.file, self.read).on(premises.whole)
        if meters.import_kwh is None:
            raise InputError(f"{self.file} holds no imports, so it cannot stand for a heat pump.")
        premises.notes.extend(meters.notes)
        row_of = {name: row for row, name in enumerate(meters.names)}
        if missing := [column for column in premises.columns if column not in row_of]:
            rows = premises.in_turn(len(row_of), self.file.name, "heat pumps")
            if len(missing) < len(premises.columns):
                premises.notes.append(
                    f'{DOUBT}{self.file.name} has no heat pump "{missing[0]}", so all go to the '
                    "customers in turn, though some are named as in the demand file."
                )
        else:
            rows = [row_of[column] for column in premises.columns]
        heat_kwh = meters.import_kwh[rows] * cop
        return heat_kwh, np.broadcast_to(0.0, heat_kwh.shape)


def _climate(premises: Premises) -> Climate:
    weather = premises.weather()
    premises.notes.append(weather.description)
    return Climate.of(weather, premises.whole)
