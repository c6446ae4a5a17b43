"""The price files that a tariff names, each read once for a calendar."""

from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ...environment.core.arrays import FloatArray
from ...environment.core.calendar import Calendar
from ...environment.files import ReadOptions
from ...environment.files.values.options import or_else
from ...environment.files.values.remedies import as_scenario_keys
from ..tariffs.charges import EnergyPrices
from ..tariffs.export import Account, Export
from ..tariffs.tariff import Tariff


class Series(NamedTuple):
    per_kwh: FloatArray
    notes: tuple[str, ...]


def read_series(priced: EnergyPrices, calendar: Calendar, currency: str | None = None) -> Series:
    """The prices in the `series` of a charge or of an export scheme."""
    assert priced.series is not None
    is_export = isinstance(priced, Export | Account) or getattr(priced, "basis", None) == "exports"
    options: Any = priced.read  # frozen, and so hashable
    modified = priced.series.stat().st_mtime_ns
    return _read(priced.series, modified, calendar, options, is_export, currency)


def series_notes(tariff: Tariff, calendar: Calendar) -> list[str]:
    """What had to be assumed or filled in to read the tariff's price files."""
    priced = [each for _, each in tariff.parts() if isinstance(each, EnergyPrices)]
    read = (read_series(each, calendar, tariff.currency) for each in priced if each.series)
    return list(dict.fromkeys(note for series in read for note in series.notes))


@lru_cache(maxsize=16)
def _read(
    path: Path,
    _modified: int,
    calendar: Calendar,
    options: ReadOptions,
    is_export: bool,
    currency: str | None,
) -> Series:
    from ...environment.files import read_prices

    notes: list[str] = []
    options = or_else(options, timezone=calendar.timezone)
    with as_scenario_keys(notes, beside="series"):
        flow = "export" if is_export else "import"
        prices = read_prices(path, calendar, options, notes, flow=flow, currency=currency)
    return Series(prices, tuple(notes))
