"""A year of weather at one place, and the rule that lays it on a calendar."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.arrays import FloatArray
from ..core.calendar import Calendar
from ..core.errors import InputError, suggest
from .files import BUNDLED_NAMES, read_bundled, read_weather_file
from .records import WeatherRecord
from .sun import HOURS_A_YEAR, hours_of_year, sundial_lead_hours

WEATHER_NAMES: tuple[str, ...] = BUNDLED_NAMES
FARTHEST_ZONE_HOURS = 2.0
FARTHEST_MOVE_DEGREES = 10.0


@dataclass(frozen=True, eq=False)
class Weather:
    """365 days of weather. Compares and hashes by identity, so caches can key on it."""

    description: str
    """A sentence for reports: what the data are and where they are from."""
    latitude: float
    longitude: float
    readings: pd.DataFrame
    """`ghi`, `dni`, `dhi` (W/m²), `temp_air` (°C) and `wind_speed` (m/s), named as in pvlib.
    The index is the middle of each reading, in solar hours (see `sun`)."""

    def on(self, calendar: Calendar) -> pd.DataFrame:
        """The mean weather in each interval, indexed by the interval's middle in solar hours.

        Weather is matched by date and solar time, whatever the year; 29 February repeats the
        28th. Means come from a monotone cubic through the running total, which keeps the energy
        of each reading and gives steps shorter than a reading a smooth course.
        """
        from scipy.interpolate import PchipInterpolator

        # The year is a ring: pad it with its own ends.
        pad = len(self.readings) // 365
        middles = np.pad(self.readings.index.to_numpy(), pad, mode="wrap")
        middles[:pad] -= HOURS_A_YEAR
        middles[-pad:] += HOURS_A_YEAR
        edges = (middles[:-1] + middles[1:]) / 2
        values = np.pad(self.readings.to_numpy(), ((pad - 1, pad - 1), (0, 0)), mode="wrap")
        totals = np.cumulative_sum(values * np.diff(edges)[:, None], axis=0, include_initial=True)
        total_at = PchipInterpolator(edges, totals)

        hours, half = self._solar_hours(calendar), calendar.step_hours / 2
        means = (total_at(hours + half) - total_at(hours - half)) / calendar.step_hours
        return pd.DataFrame(means, index=hours, columns=self.readings.columns)

    def _solar_hours(self, calendar: Calendar) -> FloatArray:
        """The middle of each interval.

        A zone within two hours of the place's solar time is taken to be its own. For any other,
        the place moves to the zone's standard meridian, so that noon stays noon.
        """
        zone, year = calendar.starts.tz, calendar.starts[:1].to_pydatetime()[0].year
        offsets = [datetime(year, month, 1, tzinfo=zone).utcoffset() for month in (1, 7)]
        zone_hours = min(offset or timedelta() for offset in offsets) / timedelta(hours=1)
        ahead_hours = (self.longitude / 15 - zone_hours + 12) % 24 - 12
        if abs(ahead_hours) > FARTHEST_ZONE_HOURS:
            ahead_hours = 0.0
        shift = pd.Timedelta(hours=zone_hours + ahead_hours + calendar.step_hours / 2)
        mean_solar_hours = hours_of_year(calendar.starts.tz_convert("UTC") + shift)
        return mean_solar_hours + sundial_lead_hours(mean_solar_hours)


def load_weather(
    source: str | Path = "essen", latitude: float | None = None, longitude: float | None = None
) -> Weather:
    """Read one of `WEATHER_NAMES`, or an EPW, TMY3, PVGIS or NSRDB file.

    With `latitude` or `longitude` (degrees north and east), the weather stands in for that place.
    """
    record = _read(source)
    place = _place(record.latitude, record.longitude)
    description = f"Weather is {record.origin} ({place})"
    weather = Weather(f"{description}.", record.latitude, record.longitude, record.readings)
    latitude = record.latitude if latitude is None else latitude
    longitude = record.longitude if longitude is None else longitude
    if (latitude, longitude) != (record.latitude, record.longitude):
        description += f", as a stand-in for {_place(latitude, longitude)}."
        return replace(_moved(weather, latitude, longitude), description=description)
    if source in WEATHER_NAMES:
        return replace(weather, description=f"{description}, as a stand-in for local weather.")
    return weather


@cache
def is_southern(timezone: str) -> bool:
    """Whether the zone's main city lies south of the equator, by the tz database's own table."""
    table = (files("tzdata") / "zoneinfo" / "zone.tab").read_text("utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return any(zone == timezone and place.startswith("-") for _, place, zone, *_ in rows)


def _read(source: str | Path) -> WeatherRecord:
    if isinstance(source, str) and source in WEATHER_NAMES:
        return read_bundled(source)
    path = Path(source)
    if isinstance(source, str) and path.name == source and not path.suffix and not path.is_file():
        raise InputError(
            f'"{source}" is neither bundled weather nor a file. '
            + suggest(source, WEATHER_NAMES, most=len(WEATHER_NAMES))
        )
    return read_weather_file(path)


def _moved(weather: Weather, latitude: float, longitude: float) -> Weather:
    """The same weather at another place. Across the equator, the seasons move by half a year."""
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError(
            f"Latitude {latitude:g}, longitude {longitude:g} is no place on Earth. "
            "Give degrees north (-90 to 90) and east (-180 to 180)."
        )
    if abs(abs(latitude) - abs(weather.latitude)) > FARTHEST_MOVE_DEGREES:
        raise InputError(
            f"Weather from latitude {weather.latitude:g} cannot stand in for latitude "
            f"{latitude:g}: the sun's path differs too much. Use weather from within "
            f"{FARTHEST_MOVE_DEGREES:g}° of it, such as a PVGIS typical year for the place."
        )
    readings = weather.readings
    if latitude * weather.latitude < 0 and abs(latitude - weather.latitude) > FARTHEST_MOVE_DEGREES:
        readings = readings.set_axis((readings.index + 182 * 24) % HOURS_A_YEAR).sort_index()
    return replace(weather, latitude=latitude, longitude=longitude, readings=readings)


def _place(latitude: float, longitude: float) -> str:
    north, east = "NS"[latitude < 0], "EW"[longitude < 0]
    return f"{abs(latitude):.1f}° {north}, {abs(longitude):.1f}° {east}"
