"""The terms of local trade: what is still due on it, and what it is worth to each side."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import AfterValidator

from ...environment.core.arrays import FloatArray
from ...environment.core.calendar import Calendar
from ...environment.core.errors import suggest
from ...environment.core.rows import Table
from ...environment.core.settings import Settings, Share
from ..billing.bills import bill
from ..billing.signals import Signals
from ..billing.usage import Usage
from ..objective.terms import BillTerms
from ..objective.unknowns import bill_terms
from ..tariffs.charges import Charge, EnergyPrices, Vat, VolumetricCharge
from ..tariffs.export import Export
from ..tariffs.power import PowerCharge
from ..tariffs.tariff import EXPORT_LINE, Tariff
from .clearing import MECHANISMS, Joint

PRICE_DECIMALS = 9
"""Limit prices are rounded, so that rounding errors put nobody first in the queue."""
_WITHIN_FIRST_BLOCK_KWH = 1e-6


def _known_mechanism(name: str) -> str:
    if name not in MECHANISMS:
        raise ValueError(f'unknown mechanism "{name}". {suggest(name, MECHANISMS)}')
    return name


class Market(Settings):
    """A market in which customers trade with their neighbours before they trade with the grid."""

    mechanism: Annotated[str, AfterValidator(_known_mechanism)] = "community"
    """How it clears: `community`, `double_auction` or `equilibrium`."""
    network_fees_due: Share = 1
    """The share of each locally traded kWh that the DSO's energy and capacity charges count."""
    tax_due: Share = 1
    """The share of each locally bought kWh that the state's levies count."""

    @property
    def is_equilibrium(self) -> bool:
        return MECHANISMS[self.mechanism] is Joint.EQUILIBRIUM

    @property
    def due_by_party(self) -> dict[str, float]:
        return {"dso": self.network_fees_due, "state": self.tax_due}


class Limits(NamedTuple):
    """The limit prices of one side of the market: `by_interval + by_customer`."""

    by_interval: FloatArray
    by_customer: FloatArray

    def at(self, intervals: np.ndarray) -> FloatArray:
        return self.by_interval[intervals] + self.by_customer[:, None]


def limit_prices(tariff: Tariff, usage: Usage, signals: Signals) -> tuple[Limits, Limits]:
    """What a kWh bought locally takes off each customer's bill, and what one sold adds to it.

    The tariff's listed prices give the shape over time. Blocks, netting and minimum bills make a
    kWh worth more to some than to others, so each customer's prices are shifted until they add up
    to what the bill function says of trading everything. Lower peaks are not counted on.
    """
    calendar, flat = usage.calendar, _without_peaks(tariff)
    saved, earned = _listed_prices(tariff, calendar, signals)
    alone = bill(flat, usage, signals).total

    def shifted(listed: FloatArray, kwh: Table | None, flow: str, sign: int) -> Limits:
        shift = np.zeros(len(usage))
        if kwh is not None:
            worth = sign * (bill(flat, replace(usage, **{flow: kwh}), signals).total - alone)
            unlisted = worth - np.einsum("ct,t->c", kwh, listed * calendar.weights)
            total_kwh = calendar.total(kwh)
            np.divide(unlisted, total_kwh, out=shift, where=total_kwh > 1e-3)
        return Limits(listed.round(PRICE_DECIMALS), shift.round(PRICE_DECIMALS))

    return (
        shifted(saved, usage.import_kwh, "local_import_kwh", -1),
        shifted(earned, usage.export_kwh, "local_export_kwh", +1),
    )


def part_of(tariff: Tariff, charges: Iterable[Charge], export: Export | None = None) -> Tariff:
    """A tariff of just these charges and this export scheme, with the VAT that is due on them."""
    vat = [charge for charge in tariff.charges if isinstance(charge, Vat)]
    scheme = export or Export(scheme="none")
    return tariff.model_copy(update={"charges": (*charges, *vat), "export": scheme})


def terms_of_part(
    part: Tariff, calendar: Calendar, signals: Signals, **options: float
) -> BillTerms:
    """`bill_terms`, without the price signals that are meant for the rest of the tariff."""
    names = [charge.name for charge in part.charges]
    names += [EXPORT_LINE] * (part.export.scheme != "none")
    prices = {name: each for name, each in signals.prices.items() if name in names}
    return bill_terms(part, calendar, replace(signals, prices=prices), **options)


def _without_peaks(tariff: Tariff) -> Tariff:
    charges = tuple(charge for charge in tariff.charges if not isinstance(charge, PowerCharge))
    return tariff.model_copy(update={"charges": charges})


def _listed_prices(
    tariff: Tariff, calendar: Calendar, signals: Signals
) -> tuple[FloatArray, FloatArray]:
    """By interval, what the first kWh bought locally saves, and the first kWh exported earns."""
    export, saved, netted = tariff.export, np.zeros(len(calendar)), np.zeros(len(calendar))

    def listed(part: Tariff) -> BillTerms:
        return terms_of_part(part, calendar, signals, most_kwh=_WITHIN_FIRST_BLOCK_KWH)

    for charge in tariff.charges:
        if isinstance(charge, VolumetricCharge):
            price = listed(part_of(tariff, [charge])).import_per_kwh / calendar.weights
            saved += price * (1 - signals.local_share(charge.to))
            netted += price * (charge.name in tariff.offset_names)
    if export.nets_over in ("day", "bill") or (export.carries_money and not export.has_price):
        return saved, netted
    earned = np.zeros(len(calendar))
    for each in (export, *export.accounts):
        prices = {key: getattr(each, key) for key in EnergyPrices.model_fields}
        as_metered = Export.model_construct(scheme="net_billing", **prices)
        earned += listed(part_of(tariff, [], as_metered)).export_per_kwh / calendar.weights
    return saved, earned
