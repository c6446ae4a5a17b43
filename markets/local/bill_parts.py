"""The bill of a customer who trades locally, as an optimiser sees it: one part for each charge."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...environment.core.arrays import FloatArray
from ...environment.core.calendar import Calendar
from ...environment.core.errors import InputError
from ..billing.signals import Signals
from ..objective.terms import BillTerms
from ..tariffs.charges import EnergyCharge, FixedCharge, Levy, MinimumBill, Vat
from ..tariffs.limits import Limit
from ..tariffs.power import CapacityCharge
from ..tariffs.tariff import EXPORT_LINE, Tariff
from .trade import part_of, terms_of_part

_ANY_SIZE_KWH = 1e6


class BillPart(NamedTuple):
    """One line of the bill and its VAT: `terms`, applied to the flows that this line counts."""

    name: str
    terms: BillTerms
    local_share: float
    """The share of local purchases that it counts as imports."""
    sales_share: float = 1.0
    """The share of local sales that it counts as exports."""
    two_way: bool = False
    """Whether its peak is that of imports plus exports."""


def bill_parts(tariff: Tariff, calendar: Calendar, signals: Signals) -> list[BillPart]:
    """Parts that add up to `bill`, whatever is traded locally."""
    if problems := [*obstacles(tariff, signals)]:
        raise InputError(*(f"An equilibrium cannot be found: {each}" for each in problems))

    def terms(part: Tariff) -> BillTerms:
        return terms_of_part(part, calendar, signals, most_kwh=_ANY_SIZE_KWH)

    parts = [BillPart(EXPORT_LINE, terms(part_of(tariff, [], tariff.export)), 0.0, 0.0)]
    for charge in tariff.charges:
        if isinstance(charge, Vat):
            continue
        two_way = isinstance(charge, CapacityCharge) and charge.with_exports
        one_way = charge.model_copy(update={"with_exports": False}) if two_way else charge
        own = terms(part_of(tariff, [one_way]))
        if own.coupling and own.coupling.integer.any():
            raise InputError(
                f'An equilibrium cannot be found: the charge "{charge.name}" is not convex. '
                "Give it one price, or rising blocks."
            )
        share = signals.local_share(charge.to)
        nets = isinstance(charge, EnergyCharge | Levy) and charge.net_metering_coefficient
        parts.append(BillPart(charge.name, own, share, share if nets else 1.0, two_way))
    return parts


def obstacles(tariff: Tariff, signals: Signals) -> Iterator[str]:
    """Why a bill is not a sum of convex parts, if it is not, each with its remedy."""
    export = tariff.export
    if export.scheme not in ("none", "net_billing") or export.nets_over != "interval":
        yield 'the export scheme does not pay for exports as metered. Use plain "net_billing".'
    elif export.accounts:
        yield "credit accounts tie exports to other lines. Give exports a plain price."
    for charge in tariff.charges:
        name = f'the charge "{charge.name}"'
        if isinstance(charge, MinimumBill):
            yield f"{name} depends on the whole bill. Remove it."
        elif isinstance(charge, Limit):
            yield f"{name} depends on other lines. Remove it."
        elif isinstance(charge, CapacityCharge) and charge.steps:
            yield f'{name} jumps from step to step, so it is not convex. Give one "per_kw".'
        elif isinstance(charge, EnergyCharge | Levy) and charge.has_blocks_per_kw:
            yield f"{name} has blocks that move with the peak. Give one price."
        elif isinstance(charge, FixedCharge) and charge.amount is None:
            yield f'{name} jumps from tier to tier, so it is not convex. Give one "amount".'
        elif isinstance(charge, CapacityCharge) and charge.coincident_hours:
            yield f'{name} depends on what everyone else does. Remove "coincident_hours".'
        elif getattr(charge, "basis", None) == "consumption" and signals.local_share(charge.to) < 1:
            yield (
                f"{name} is on consumption and spares local purchases, so buying and selling "
                "the same kWh would lower it without end. Put it on imports, or make it all due."
            )
        elif any(low > high for prices in _blocks(charge) for low, high in pairwise(prices)):
            yield f"{name} has falling blocks, so it is not convex. Give one price."


def wholesale_per_kwh(tariff: Tariff, calendar: Calendar, signals: Signals) -> FloatArray:
    """`[intervals]`: the supplier's price of a kWh, before VAT and in its first block."""
    own = tuple(c for c in tariff.charges if c.to == "supplier" and not isinstance(c, Vat))
    part = part_of(tariff.model_copy(update={"charges": ()}), own)
    terms = terms_of_part(part, calendar, signals, most_kwh=1e-6)
    return np.asarray(terms.import_per_kwh / calendar.weights)


def _blocks(charge: object) -> list[list[float]]:
    if isinstance(charge, CapacityCharge):
        return [[block.per_kw for block in charge.blocks]]
    if isinstance(charge, EnergyCharge | Levy):
        return [[block.per_kwh for block in each.blocks] for each in (charge, *charge.rates)]
    return []
