"""Solar time and the sun's place in the sky.

A moment is given in "solar hours": hours since the start of 1 January of a 365-day year, by a
sundial. The sun is highest at 12, 36, 60 and so on, at any longitude.
These few formulas are not taken from pvlib, which needs a second to import.
"""

import numpy as np
import pandas as pd

from ..core.arrays import FloatArray

HOURS_A_YEAR = 8760


def hours_of_year(clock: pd.DatetimeIndex) -> FloatArray:
    """Hours since 1 January on the stamps' own clock. 29 February counts as 28 February."""
    stamps = clock.tz_localize(None).to_numpy()
    since_new_year: np.ndarray = np.subtract(stamps, stamps.astype("datetime64[Y]"))
    hours: FloatArray = np.divide(since_new_year, np.timedelta64(1, "h"))
    return hours - 24 * (np.asarray(pd.Series(stamps).dt.is_leap_year) & (hours >= 59 * 24))


def sundial_lead_hours(hours: FloatArray) -> FloatArray:
    """The equation of time: how far a sundial is ahead of mean solar time (Spencer, 1971)."""
    day = _day_angle(hours)
    radians = (
        0.0000075
        + 0.001868 * np.cos(day)
        - 0.032077 * np.sin(day)
        - 0.014615 * np.cos(2 * day)
        - 0.040849 * np.sin(2 * day)
    )
    return 720 / np.pi * radians / 60


def _declination(hours: FloatArray) -> FloatArray:
    """In radians (Spencer, 1971)."""
    day = _day_angle(hours)
    terms = ((-0.399912, 0.070257), (-0.006758, 0.000907), (-0.002697, 0.00148))
    radians = np.full(np.shape(day), 0.006918)
    for turns, (even, odd) in enumerate(terms, start=1):
        radians = radians + even * np.cos(turns * day) + odd * np.sin(turns * day)
    return radians


def _day_angle(hours: FloatArray) -> FloatArray:
    day_of_year = hours / 24 + 0.5
    return 2 * np.pi / 365 * (day_of_year - 1)


def sun_position(solar_hours: FloatArray, latitude: float) -> tuple[FloatArray, FloatArray]:
    """The sun's zenith angle, and its azimuth clockwise from north, in degrees."""
    declination = _declination(solar_hours)
    hour_angle, north = np.radians(15 * (solar_hours % 24 - 12)), np.radians(latitude)
    zenith = np.arccos(
        np.cos(declination) * np.cos(north) * np.cos(hour_angle)
        + np.sin(declination) * np.sin(north)
    )
    from_south = np.arctan2(
        np.sin(hour_angle), np.cos(hour_angle) * np.sin(north) - np.tan(declination) * np.cos(north)
    )
    return np.degrees(zenith), np.degrees(from_south) + 180


def sun_height(solar_hours: FloatArray, latitude: float) -> FloatArray:
    """The cosine of the zenith angle, and 0 at night."""
    return np.maximum(np.cos(np.radians(sun_position(solar_hours, latitude)[0])), 0)
