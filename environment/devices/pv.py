"""What a kWp of PV yields on each customer's roof."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from ..core.arrays import FloatArray, IntArray
from ..core.calendar import Calendar
from ..core.cores import on_threads
from ..core.rows import Index, Rows, part_of
from ..core.settings import Settings
from ..core.streams import stream
from ..weather.sun import sun_position
from ..weather.years import Weather

ALBEDO = 0.2
POWER_PER_KELVIN = -0.0037
INVERTER_EFFICIENCY = 0.96
_VALUES_A_BLOCK = 50_000  # keeps pvlib's temporaries in the processor's cache


def _ascending(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError(f"the range runs backwards. Write [{ends[1]:g}, {ends[0]:g}]")
    return ends


_Tilt = Annotated[float, Field(ge=0, le=90)]
_Azimuth = Annotated[float, Field(ge=-180, le=180)]


class Roofs(Settings):
    """The roofs of a group. Each customer draws a tilt and an azimuth, evenly within the ranges."""

    tilt_degrees: Annotated[tuple[_Tilt, _Tilt], AfterValidator(_ascending)] = (20.0, 45.0)
    """Lowest and highest slope, in degrees: 0 is flat."""
    azimuth_degrees: Annotated[tuple[_Azimuth, _Azimuth], AfterValidator(_ascending)] = (
        -60.0,
        60.0,
    )
    """Range of directions, in degrees: 0 faces the equator, -90 east and 90 west."""
    losses: float = Field(default=0.14, ge=0, lt=1)
    """Share of the output lost to soiling, shade, mismatch and wiring, before the inverter."""
    kwh_per_kwp: float | None = Field(default=None, gt=0, le=3000)
    """If given, output is scaled so that the average roof yields this much a year, in kWh/kWp."""


def pv_kwh_per_kwp(
    weather: Weather, roofs: Roofs, calendar: Calendar, seed: int, owners: Sequence[str]
) -> FloatArray:
    """The AC output of each owner's roof in kWh per kWp, `[owners, intervals]`."""
    return RoofRows(weather, roofs, calendar, seed, owners).whole()


class RoofRows(Rows):
    """`pv_kwh_per_kwp`, made at the first reading and kept for the hours of daylight alone."""

    def __init__(
        self, weather: Weather, roofs: Roofs, calendar: Calendar, seed: int, owners: Sequence[str]
    ) -> None:
        self.weather, self.roofs, self.calendar = weather, roofs, calendar
        self.seed, self.owners, self.shape = seed, owners, (len(owners), len(calendar))
        self._made: tuple[IntArray, FloatArray] | None = None

    def begin(self, workers: int | None = 1) -> None:
        if self._made is not None:
            return
        weather, roofs, calendar = self.weather, self.roofs, self.calendar
        draws = [stream(self.seed, owner, "roof").random(2) for owner in self.owners]
        columns, output = _output(weather, roofs, calendar, np.reshape(draws, (-1, 2)), workers)
        if roofs.kwh_per_kwp is not None:
            expected_kwh = expected_kwh_per_kwp(weather, roofs, calendar.step_minutes)
            output *= roofs.kwh_per_kwp / expected_kwh
        self._made = columns, output

    def read(self, rows: Index, intervals: Index) -> FloatArray:
        self.begin()
        assert self._made is not None
        columns, output = self._made
        if isinstance(rows, slice):
            return output[rows].take(columns[intervals], axis=1)
        return part_of(output, rows, columns[intervals])


def expected_kwh_per_kwp(weather: Weather, roofs: Roofs, step_minutes: int = 60) -> float:
    """The mean yield in 365 days over all possible roofs, before any scaling to `kwh_per_kwp`."""
    nodes, weights = np.polynomial.legendre.leggauss(5)
    draws = (np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2) + 1) / 2
    year = Calendar.of_year(2019, step_minutes=step_minutes)
    columns, output = _output(weather, roofs, year, draws)
    yields = output.take(columns, axis=1).sum(axis=1)
    return float(np.average(yields, weights=np.outer(weights, weights).ravel()))


def _output(
    weather: Weather, roofs: Roofs, calendar: Calendar, draws: FloatArray, workers: int | None = 1
) -> tuple[IntArray, FloatArray]:
    """kWh per kWp for roofs that lie at `draws` (`[roofs, 2]`, 0 to 1) in the two ranges.

    It gives each interval's column, and `[roofs, columns]`. All of the night shares column 0.
    Hay and Davies' sky, ASHRAE's reflection of the beam, Faiman's cell temperature, and PVWatts'
    module and inverter, the inverter being rated at 1 kW of input per kWp.
    """
    from pvlib import iam, inverter, irradiance, pvsystem, temperature

    tilts = np.interp(draws[:, :1], (0, 1), roofs.tilt_degrees)
    westwards = np.interp(draws[:, 1:], (0, 1), roofs.azimuth_degrees)
    azimuths = 180 + westwards if weather.latitude >= 0 else -westwards % 360

    sky = weather.on(calendar)
    daylight = np.flatnonzero(sky["ghi"].to_numpy() > 0.01)
    hours = sky.index.to_numpy()[daylight]
    ghi, dni, dhi, air_celsius = (
        sky[column].to_numpy()[daylight] for column in ("ghi", "dni", "dhi", "temp_air")
    )
    wind_m_per_s: Any = sky["wind_speed"].to_numpy()[daylight]  # pvlib's default is a float
    zenith, sun_azimuth = sun_position(hours, weather.latitude)
    zenith = np.minimum(zenith, 90)  # the sun may rise after the middle of an interval
    height = np.maximum(np.cos(np.radians(zenith)), 0.087)
    above_the_air = irradiance.get_extra_radiation(hours / 24 + 0.5)

    output, columns = np.zeros((len(draws), 1 + len(daylight))), np.zeros(len(calendar), np.int64)
    columns[daylight] = np.arange(1, 1 + len(daylight))

    def fill(block: slice) -> None:
        tilt = tilts[block]
        facing = np.maximum(
            irradiance.aoi_projection(tilt, azimuths[block], zenith, sun_azimuth), 0
        )
        beam = dni * facing
        diffuse = irradiance.haydavies(
            tilt, azimuths[block], dhi, dni, above_the_air, projection_ratio=facing / height
        ) + irradiance.get_ground_diffuse(tilt, ghi, ALBEDO)
        absorbed = beam * iam.ashrae(np.degrees(np.arccos(facing))) + diffuse
        cell_celsius = temperature.faiman(beam + diffuse, air_celsius, wind_m_per_s)
        dc_kw = pvsystem.pvwatts_dc(absorbed, cell_celsius, 1 - roofs.losses, POWER_PER_KELVIN)
        ac_kw = inverter.pvwatts(dc_kw, 1.0, INVERTER_EFFICIENCY)
        output[block, 1:] = ac_kw * calendar.step_hours

    step = max(_VALUES_A_BLOCK // max(len(daylight), 1), 1)
    on_threads(fill, [slice(at, at + step) for at in range(0, len(draws), step)], workers)
    return columns, output
