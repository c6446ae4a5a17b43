"""A year of readings, whatever its format: checked, and put on solar time."""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ..core.arrays import FloatArray
from ..core.errors import InputError
from .sun import HOURS_A_YEAR, hours_of_year, sun_height, sundial_lead_hours

# What each column is, and its range. Formats mark a missing value by a number outside it.
COLUMNS = {
    "ghi": ("global horizontal irradiance", -20, 1600),
    "dni": ("direct normal irradiance", -20, 1600),
    "dhi": ("diffuse horizontal irradiance", -20, 1600),
    "temp_air": ("air temperature", -90, 70),
    "wind_speed": ("wind speed", 0, 90),
}


class WeatherRecord(NamedTuple):
    origin: str
    """Completes the sentence "Weather is …"."""
    latitude: float
    longitude: float
    readings: pd.DataFrame


class WeatherTable(NamedTuple):
    """A file as pvlib reads it."""

    rows: pd.DataFrame
    latitude: float
    longitude: float
    utc_offset_hours: float
    middle_hours: float | None
    """How long after its stamp a reading has its middle. None if the file does not say."""

    @classmethod
    def at(cls, site: Any, rows: pd.DataFrame, zone_hours: Any, middle_hours: float | None) -> Self:
        latitude, longitude = float(site["latitude"]), float(site["longitude"])
        return cls(rows, latitude, longitude, float(zone_hours), middle_hours)


def on_solar_time(table: WeatherTable, name: str, origin: str) -> WeatherRecord:
    """Check that the table holds one year of credible weather, and index it by solar hours."""
    if not (abs(table.latitude) <= 90 and abs(table.longitude) <= 180):
        raise InputError(
            f"{name}: latitude {table.latitude:g}, longitude {table.longitude:g} is no place on "
            "Earth. Correct the header."
        )
    if not (abs(table.utc_offset_hours) <= 14 and abs(table.middle_hours or 0) <= 1):
        raise InputError(
            f"{name}: the time zone or time offset is out of range. Correct the header."
        )
    stamps = pd.Series(table.rows.index)
    leap_day = ((stamps.dt.month == 2) & (stamps.dt.day == 29)).to_numpy()
    rows = table.rows.loc[~leap_day & stamps.notna().to_numpy()]
    hours = hours_of_year(pd.DatetimeIndex(rows.index))
    _check_whole_year(hours, name)
    readings = pd.DataFrame({column: _checked(rows, column, name) for column in COLUMNS})

    hours = hours - table.utc_offset_hours + table.longitude / 15
    hours += sundial_lead_hours(hours)
    if table.middle_hours is None:
        hours += _best_fitting_delay(readings, hours, table.latitude)
    else:
        hours += table.middle_hours
    _check_daylight(readings["ghi"].to_numpy(), hours, name)
    readings = readings.set_axis(hours % HOURS_A_YEAR).sort_index()
    return WeatherRecord(origin, table.latitude, table.longitude, readings)


def _check_whole_year(hours: FloatArray, name: str) -> None:
    minutes, counts = np.unique(np.round(hours * 60), return_counts=True)
    if np.any(counts > 1):
        raise InputError(
            f"{name}: {_moment(minutes[counts > 1][0])} comes more than once. "
            "Give one year of weather, with one row for each time."
        )
    step = min(np.median(np.diff(minutes)), 60) if len(minutes) > 1 else 60
    wanted = np.arange(minutes[0] % step if len(minutes) else 0, HOURS_A_YEAR * 60, step)
    if len(missing := np.setdiff1d(wanted, minutes)):
        raise InputError(
            f"{name}: {len(missing):,} of the year's {len(wanted):,} readings are missing, the "
            f"first on {_moment(missing[0])}. Give a whole year of weather, hourly or finer."
        )


def _moment(minute_of_year: float) -> str:
    moment = pd.Timestamp(2001, 1, 1) + pd.Timedelta(minutes=minute_of_year)
    return f"{moment.day} {moment:%B at %H:%M}"


def _checked(rows: pd.DataFrame, column: str, name: str) -> FloatArray:
    meaning, lowest, highest = COLUMNS[column]
    if list(rows.columns).count(column) != 1:
        raise InputError(f"{name}: there must be one column of {meaning}. Download it with one.")
    values = np.asarray(pd.to_numeric(rows[column], errors="coerce"), dtype=float)
    if len(bad := np.flatnonzero(~((values >= lowest) & (values <= highest)))):
        when = _moment(60 * hours_of_year(pd.DatetimeIndex(rows.index[bad[:1]]))[0].round(6))
        raise InputError(
            f"{name}: {meaning} is missing or outside {lowest} to {highest} in {len(bad):,} of "
            f'the rows, first on {when} ("{rows[column].iloc[bad[0]]}"). Fill in those values.'
        )
    return values if column == "temp_air" else np.maximum(values, 0)


def _best_fitting_delay(readings: pd.DataFrame, hours: FloatArray, latitude: float) -> float:
    """The time after the stamps at which global = diffuse + direct · cos(zenith) holds best."""
    ghi, dni, dhi = readings[["ghi", "dni", "dhi"]].to_numpy().T

    def misfit(delay: float) -> float:
        return np.abs(dhi + dni * sun_height(hours + delay, latitude) - ghi).sum()

    return float(min(np.arange(-30, 61, 2) / 60, key=misfit))


def _check_daylight(ghi: FloatArray, solar_hours: FloatArray, name: str) -> None:
    """Over a year, daylight is centred on noon. If not, the header's zone or place is wrong."""
    if ghi.mean() < 20:
        raise InputError(f"{name}: there is next to no sun all year. Give irradiance in W/m².")
    late_hours = np.angle(np.sum(ghi * np.exp(2j * np.pi * (solar_hours - 12) / 24))) * 12 / np.pi
    if abs(late_hours) > 0.85:
        raise InputError(
            f"{name}: daylight is centred {abs(late_hours):.1f} hours "
            f"{'after' if late_hours > 0 else 'before'} solar noon. Correct the time zone or the "
            "longitude (negative in the west) in the header."
        )
