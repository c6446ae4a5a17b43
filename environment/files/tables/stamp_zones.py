"""What a table says of the clock of its stamps: in names, titles, or a second column of stamps."""

import re

import numpy as np

from ...core.arrays import BoolArray, FloatArray
from ..values.cells import Column
from ..values.channels import Stamps
from ..values.dates import HOUR, zone_offset
from ..values.vocabulary import fold
from ..values.zones import offsets_at

_ZONE_TITLE = (
    r"(?:\D*(?:time|zeit|zone|heure|tijd)\D*\b)?(?:utc|gmt|ce[s]?t|cet/cest)(?: ?[-+][\d:]+)?\W?"
)
_NAMED_ZONES = {
    "cet|cest|mez|mesz": "Europe/Brussels",
    "eet|eest": "Europe/Helsinki",
    "wet": "Europe/Lisbon",
}


def stated_offset(text: str) -> float:
    """The seconds ahead of UTC that a name such as "HourUTC" or "Time (GMT+1)" states; or NaN."""
    text = re.sub(r"(?<=[a-z])(?=UTC|GMT)|(?<=[a-z]{4})(?=utc|Utc)|(?<=UTC)(?=[A-Z])", " ", text)
    found = re.search(r"(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?[-+]\d[\d:]*)?", text.lower())
    return zone_offset(found[0]) if found and not re.search("bst|local", text.lower()) else np.nan


def holds_zones(column: Column) -> bool:
    if not re.search(r"zone|tz|offset|utc", fold(column.header)):
        return False
    return 2 * sum(not np.isnan(zone_offset(cell)) for cell in column.sample) > len(column.sample)


def add_stated_zone(stamps: Stamps, titles: list[str], notes: list[str]) -> None:
    """A zone in the name of the time column, or in a title such as "All times in UTC"."""
    about_time = [t for t in titles if re.fullmatch(_ZONE_TITLE, t.lower())]
    for text in (stamps.label, *about_time):
        if not np.isnan(offset := stated_offset(text)):
            stamps.offset = np.where(np.isnan(stamps.offset), offset, stamps.offset)
            notes += [f'The stamps are read as "{text}", as a title says.'] * (text in about_time)
            return
        for name, zone in _NAMED_ZONES.items():
            if re.search(rf"\b({name})\b", fold(text)):
                stamps.zone = stamps.zone or zone


def add_second_clock(
    stamps: Stamps, other: FloatArray, is_valid: BoolArray, zone: str | None
) -> bool:
    """If stamps are in UTC and `other` gives the same times locally, put them on that clock.

    Stamps that do not say so are in UTC if `other` is ahead of them just as far as `zone` is.
    """
    ahead = (other - stamps.wall)[is_valid]
    if not ahead.any() or not (np.abs(ahead) <= 14 * HOUR).all() or (ahead % 900).any():
        return False
    if (stamps.offset[is_valid] == 0).all():
        is_local = np.ptp(ahead) <= HOUR and (np.abs(ahead) >= HOUR).any()
    else:
        is_unsaid = np.isnan(stamps.offset[is_valid]).all()
        is_local = is_unsaid and zone and (offsets_at(stamps.wall[is_valid], zone) == ahead).all()
        # An unnamed end is ahead of its start too, but by one step.
        is_local = is_local and (ahead != np.median(np.abs(np.diff(stamps.wall[is_valid])))).any()
    if is_local:
        stamps.wall[is_valid] += ahead.astype(np.int64)
        stamps.offset = np.zeros(len(other))
        stamps.offset[is_valid] = ahead
    return bool(is_local)
