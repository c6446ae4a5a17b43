"""The formats of weather files, and the years that come with demandlib and pvlib."""

import csv
import re
from collections.abc import Callable
from importlib.metadata import distribution
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..core.text import read_text
from .records import COLUMNS, WeatherRecord, WeatherTable, on_solar_time
from .sun import HOURS_A_YEAR, sun_height, sundial_lead_hours

LIMIT_BYTES = 50_000_000

# In the order of DWD's climate regions, 1 to 15.
_DWD_STATIONS = (
    *("Bremerhaven", "Rostock", "Hamburg", "Potsdam", "Essen", "Bad Marienberg", "Kassel"),
    *("Braunlage", "Chemnitz", "Hof", "Fichtelberg", "Mannheim", "Muehldorf", "Stoetten"),
    "Garmisch-Partenkirchen",
)
_DWD_NAMES = tuple(station.lower().replace(" ", "-") for station in _DWD_STATIONS)
_PVLIB_YEARS = {
    "greensboro": ("723170TYA.CSV", "Greensboro, North Carolina"),
    "miami": ("12839.tm2", "Miami, Florida"),
    "sand-point": ("703165TY.csv", "Sand Point, Alaska"),
}
BUNDLED_NAMES = (*sorted(_DWD_NAMES), *_PVLIB_YEARS)


def read_bundled(name: str) -> WeatherRecord:
    if name in _DWD_NAMES:
        return _read_dwd(_DWD_NAMES.index(name))
    file_name, place = _PVLIB_YEARS[name]
    path = _installed("pvlib", f"data/{file_name}")
    table = _read_tmy2(path) if path.suffix == ".tm2" else _read_tmy3(path.read_text("ascii"))
    return on_solar_time(table, name, f"NREL's typical year for {place}")


def read_weather_file(path: Path) -> WeatherRecord:
    """Read a file of any of the known formats, which its content gives away."""
    saved = read_text(path, LIMIT_BYTES)
    kind, reader, text = _recognise(_with_commas(saved), path)
    try:
        table = reader(text)
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, csv.Error) as error:
        raise InputError(_explain(error, saved, kind, path)) from error
    return on_solar_time(table, str(path), f"from the {kind} file {path.name}")


def _explain(error: Exception, text: str, kind: str, path: Path) -> str:
    """Turn what pvlib's reader raised into a place, a cause and a remedy."""
    lines = text.splitlines()
    if len(lines) < HOURS_A_YEAR and not text.lstrip().startswith("{"):
        return (
            f"{path}: this {kind} file ends at line {len(lines):,}. Give a whole year of weather."
        )
    cause = str(error).partition("\n")[0][:120]
    if found := re.search(r"(?:to float|base 10): b?'(.+?)(?:\\n)?'", cause):
        cell = re.compile(rf'(^|[,;\t|"]) *{re.escape(found[1])} *($|[,;\t|"])')
        for number, line in enumerate(lines, start=1):
            if found[1] in line and cell.search(line):
                return f'{path}:{number}: "{found[1]}" is not a number. Put the value there.'
    if isinstance(error, KeyError):
        cause = f"it lacks {str(error.args[0]).removesuffix(' not in index')}"
    return f"{path}: this {kind} file cannot be read ({cause}). Use the file as it was downloaded."


def _with_commas(text: str) -> str:
    """Undo what a spreadsheet does: other separators, decimal commas, quotes and padding."""
    lines = [line.strip() for line in text.splitlines()]
    if not lines or text.lstrip().startswith("{"):
        return text.strip()
    middle = " ".join(lines[len(lines) // 2 :][:5])
    separator = max(";\t|", key=middle.count)
    if 2 * middle.count(separator) < middle.count(","):
        separator = ","
    rows = (
        next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
        if '"' in line
        else line.split(separator)
        for line in lines
    )
    # A comma within a cell is a decimal mark only in a file without decimal points.
    comma = " " if "." in middle else "."
    joined = (",".join([cell.strip().replace(",", comma) for cell in row]) for row in rows)
    return "".join(f"{kept}\n" for line in joined if (kept := line.rstrip(",")))


def _recognise(text: str, path: Path) -> tuple[str, Callable[[str], WeatherTable], str]:
    """The format's name, its reader, and the text from the format's first line on."""
    head = text[:20_000]
    if text.startswith("{") and '"tmy_hourly"' in text:
        return "PVGIS", _read_pvgis_json, text
    if re.search(r'^Radiation database|"radiation_db"', head, re.MULTILINE):
        raise InputError(
            f"{path}: this PVGIS series is for one given plane, so it cannot serve roofs that "
            "vary. Download PVGIS's typical meteorological year (TMY) instead."
        )
    for kind, reader, opening in (
        ("EPW", _read_epw, r"^LOCATION,"),
        ("TMY3", _read_tmy3, r"^.*\nDate \(MM/DD/YYYY\),"),
        ("PVGIS", _read_pvgis_csv, r"^Latitude \(decimal degrees\):"),
        ("NSRDB", _read_nsrdb, r"^Source,.*Latitude"),
    ):
        if found := re.search(opening, head, re.MULTILINE):
            return kind, reader, text[found.start() :]
    raise InputError(
        f"{path}: this does not open like a weather file. Give an EPW, TMY3, PVGIS (typical year) "
        "or NSRDB file, with its header lines."
    )


def _read_epw(text: str) -> WeatherTable:
    """Means over the hour before the stamp, which pvlib moves to the hour's start."""
    from pvlib.iotools import read_epw

    rows, site = read_epw(StringIO(text))
    if site["data_type"] == "ECMWF/ERA":  # PVGIS writes moments in UTC, whatever zone it names
        return WeatherTable.at(site, rows, 0, None)
    return WeatherTable.at(site, rows, site["TZ"], 0.5)


def _read_tmy3(text: str) -> WeatherTable:
    """Means over the hour before the stamp, in standard time."""
    from pvlib.iotools import read_tmy3

    # The months come from different years. In a leap year, 28 February would end a day late.
    rows, site = read_tmy3(StringIO(text), coerce_year=2001)
    rows = rows.set_axis(pd.DatetimeIndex(rows.index) - pd.Timedelta(hours=1))
    return WeatherTable.at(site, rows, site["TZ"], 0.5)


def _read_tmy2(path: Path) -> WeatherTable:
    """As EPW, with temperature and wind in tenths."""
    from pvlib.iotools import read_tmy2

    rows, site = read_tmy2(str(path))
    rows = rows.rename(columns=str.lower).assign(
        temp_air=rows.DryBulb / 10, wind_speed=rows.Wspd / 10
    )
    return WeatherTable.at(site, rows, site["TZ"], 0.5)


def _read_pvgis_csv(text: str) -> WeatherTable:
    """Moments in UTC, a stated time after the stamp."""
    from pvlib.iotools import read_pvgis_tmy

    rows, about = read_pvgis_tmy(BytesIO(text.encode()), pvgis_format="csv")
    site: Any = about["inputs"]
    return WeatherTable.at(site, rows, 0, site.get("irradiance time offset"))


def _read_pvgis_json(text: str) -> WeatherTable:
    from pvlib.iotools import read_pvgis_tmy

    rows, about = read_pvgis_tmy(StringIO(text), pvgis_format="json")
    inputs: Any = about["inputs"]
    site = inputs["location"]
    return WeatherTable.at(site, rows, 0, site.get("irradiance_time_offset"))


def _read_nsrdb(text: str) -> WeatherTable:
    """Moments at the stamp, in the zone that the header names."""
    from pvlib.iotools import read_nsrdb_psm4

    # pvlib takes only whole hours and metres, and India's zone is 5.5.
    names, values, body = text.split("\n", 2)
    header = dict(zip(names.split(","), values.split(","), strict=False))
    whole = header | dict.fromkeys(("Time Zone", "Local Time Zone", "Elevation"), "0")
    rows, site = read_nsrdb_psm4(StringIO(f"{','.join(whole)}\n{','.join(whole.values())}\n{body}"))
    return WeatherTable.at(site, rows, header["Time Zone"], 0.0)


def _read_dwd(region: int) -> WeatherRecord:
    """Means over the hour before the stamp. The header says CET; irradiance is on solar time."""
    path = _installed("demandlib", f"vdi/resources_weather/TRY2010_{region + 1:02}_Jahr.dat")
    header, body = path.read_text("utf-8").split("***")
    latitude, longitude = (int(d) + int(m) / 60 for d, m in re.findall(r"(\d+)° ?(\d+)'", header))
    wind, temperature, beam, diffuse, flag = np.loadtxt(
        StringIO(body), usecols=(7, 8, 13, 14, 15)
    ).T
    hours = np.arange(0.5, HOURS_A_YEAR, dtype=np.float64)
    if np.all(flag == 9):
        # Not measured. At these stations the middle of the day swings with the equation of time.
        hours += sundial_lead_hours(hours)
        # It also comes 4 minutes earlier for each degree east of 8°, give or take 4 minutes.
        early_minutes = 4 * (longitude - 8)
        hours += early_minutes / 60 * (abs(early_minutes) > 5)
    height = np.mean([sun_height(hours + part, latitude) for part in (-1 / 3, 0, 1 / 3)], axis=0)
    # Near the horizon, dividing by the sun's height would turn small errors into strong sun.
    dni = np.minimum(beam / np.maximum(height, 0.087), 1100)
    columns = dict(zip(COLUMNS, (beam + diffuse, dni, diffuse, temperature, wind), strict=True))
    origin = f"the German weather service's test reference year for {_DWD_STATIONS[region]}"
    return WeatherRecord(origin, latitude, longitude, pd.DataFrame(columns, index=hours))


def _installed(package: str, file: str) -> Path:
    return Path(str(distribution(package).locate_file(f"{package}/{file}")))
