"""Prices of a kWh through time, as exchanges and suppliers publish them."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..core.arrays import FloatArray
from ..core.calendar import Calendar
from ..core.errors import InputError
from ..core.wording import in_quotes
from .assembly import KILO, Reading
from .clocks.alignment import Alignment, in_zone
from .clocks.gaps import Filler
from .plausibility import PER_EURO, doubt_prices
from .values import vocabulary as words
from .values.channels import Channel
from .values.options import GUESS_ALL, ReadOptions
from .values.remedies import remedy

_MOST_PER_KWH = 2.0
"""In euros or the like. A typical price above this, with no unit given, is in cents or per MWh."""
_CURRENCY = re.compile(rf"\b({'|'.join(PER_EURO)})o?\b", re.IGNORECASE)


def read_prices(
    path: Path | str,
    calendar: Calendar,
    options: ReadOptions = GUESS_ALL,
    notes: list[str] | None = None,
    *,
    flow: str = "import",
    currency: str | None = None,
) -> FloatArray:
    """Prices per kWh as `[intervals]`, in the file's currency. Adds to `notes`.

    Of several prices in a file, that for `flow` ("import" or "export") and in `currency` is read.
    """
    reading = Reading(Path(path), "price", options, calendar.timezone)
    name, channels = _choose(reading, flow, currency)
    prices, filler = reading.series(channels), Filler(reading.calendar, str(path), options)
    filler.fill(prices, name, "price")
    stated = _currency(channels[0])
    prices /= _scale(reading, channels[0], prices, stated, currency)
    said = [*reading.findings.sentences(), *filler.sentence()]
    # Many countries call their money dollars.
    if stated and currency and stated != currency and "$" not in channels[0].label:
        said.append(f"Prices in {stated} are taken as {currency}, without conversion.")
    # A market's prices hold at the same instants in every zone.
    own = reading.calendar
    if options.timezone is None and (reading.clock.fixed_offset is None or own.timezone != "UTC"):
        own = in_zone(own, calendar.timezone)
    alignment = Alignment(own, calendar, str(path))
    if notes is not None:
        notes += [f"{path}: {sentence}" for sentence in said]
        notes += [*alignment.notes, *doubt_prices(str(path), prices, stated or currency)]
    return alignment.rates(prices)


def _choose(reading: Reading, flow: str, currency: str | None) -> tuple[str, list[Channel]]:
    def is_for_flow(channel: Channel) -> bool:
        is_sale = channel.flow in ("export", "generation") or "sell" in words.fold(channel.label)
        return is_sale == (flow == "export")

    names = list(reading.customers)
    preferences: list[Callable[[Channel], bool]] = [is_for_flow]
    preferences += [lambda channel: _currency(channel) == currency] * bool(currency)
    for is_better in preferences:
        names = [name for name in names if is_better(reading.customers[name][0])] or names
    if len(names) > 1:
        raise InputError(
            f"{reading.source}: has prices for {in_quotes(names, 20)}. "
            f"Choose one with {remedy('columns', 'NAME')}."
        )
    if len(reading.customers) > 1:
        reading.findings.notes.append(f'Of its prices, "{names[0]}" is read.')
    return names[0], reading.customers[names[0]]


def _wording(channel: Channel) -> list[str]:
    """The column's name, and then the titles that speak of units or money."""
    titles = (t for t in channel.titles if words.meaning(t).unit or "currency" in t.lower())
    return [channel.label, *titles]


def _currency(channel: Channel) -> str | None:
    found = (_CURRENCY.search(words.fold(text)) for text in _wording(channel))
    return next((match[1].upper() for match in found if match), None)


def _scale(
    reading: Reading, channel: Channel, prices: FloatArray, stated: str | None, wanted: str | None
) -> float:
    """What the file's figures are divided by, to be whole units of money a kWh."""
    notes, unit, label = reading.findings.notes, channel.unit, channel.label
    is_own = words.meaning(label).unit or _CURRENCY.search(words.fold(label))
    is_cents = any(
        words.says(words.CENTS, text) for text in ([label] if is_own else _wording(channel))
    )
    if is_cents:
        notes.append("Prices are read as cents, and divided by 100.")
    if unit is None:
        size = np.median(np.abs(prices)) / PER_EURO.get(stated or wanted or "", 1)
        # Exchanges trade in MWh, and often name only the currency.
        is_wholesale = re.search(r"\blb?mp\b", words.fold(label)) or (
            stated and size > _MOST_PER_KWH
        )
        if not (is_cents or is_wholesale) and size > _MOST_PER_KWH:
            raise InputError(
                f'{reading.source}: "{label}" does not say whether prices are per kWh or per MWh. '
                f"Pass {remedy('unit', 'kWh', 'MWh')}."
            )
        unit = "MWh" if is_wholesale and not is_cents else "kWh"
        notes.append(f"No unit is given, so prices are read as per {unit}, going by their size.")
    return KILO[unit] * (100 if is_cents else 1)
