"""From a revenue requirement to flat or block rates: Nikolaidis (2017), section 2.4.1."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, NonNegativeFloat, PositiveFloat

from ...environment.core.errors import InputError
from ...environment.core.settings import Settings
from ..tariffs.charges import EnergyCharge
from ..tariffs.prices import EnergyBlock
from ..tariffs.tariff import Tariff


class BlockShape(Settings):
    """A block of a month's kWh, and its price relative to the other blocks'."""

    up_to: PositiveFloat | None = None
    """Where it ends, in kWh a month. The last has no end."""
    weight: PositiveFloat
    """Its price, up to a factor that all blocks share."""


def _in_order(blocks: tuple[BlockShape, ...]) -> tuple[BlockShape, ...]:
    ends = [block.up_to for block in blocks]
    if blocks and ends != [*sorted({end for end in ends if end}), None]:
        raise ValueError('give each block but the last an "up_to", in rising order')
    return blocks


def _a_share(value: Any) -> Any:
    if value != "fixed_costs" and not (isinstance(value, int | float) and 0 <= value <= 1):
        raise ValueError(f'{value} is no share. Give a number from 0 to 1, or "fixed_costs"')
    return value


class RateDesign(Settings):
    """How a utility's costs are split between a customer charge and an energy charge."""

    customer_share: Annotated[float | Literal["fixed_costs"], BeforeValidator(_a_share)] = 0.0
    """The share of the revenue that the customer charge raises, or `fixed_costs` for just those."""
    blocks: Annotated[tuple[BlockShape, ...], AfterValidator(_in_order)] = Field(
        default=(), max_length=20
    )
    """The shape of the energy charge. The average customer pays the same as under a flat rate."""
    customer_charge: NonNegativeFloat | None = None
    """A published charge a month, in place of the derived one."""
    flat_per_kwh: NonNegativeFloat | None = None
    """A published flat rate, in place of the derived one. Blocks are shaped from it."""
    published: bool = True
    """Whether the two above count. With `false`, all rates are derived from the costs."""


@dataclass(frozen=True)
class Rates:
    """A two-part rate at the benchmark's reference price."""

    customer_charge: float
    """A month."""
    flat_per_kwh: float


def two_part_rates(
    fixed_cost: float, variable_cost: float, share: float | str, customers: int, sales_kwh: float
) -> Rates:
    """Raise `share` of a year's costs by the customer and month, the rest by the kWh: eq. 2.13."""
    total = fixed_cost + variable_cost
    by_customer = fixed_cost if isinstance(share, str) else share * total
    return Rates(by_customer / customers / 12, (total - by_customer) / sales_kwh)


def block_rates(
    flat_per_kwh: float, shape: Sequence[BlockShape], average_kwh: float
) -> tuple[EnergyBlock, ...]:
    """Prices in the proportions of `shape`, under which `average_kwh` cost what they do flat."""
    shape = shape or [BlockShape(weight=1)]
    ends = np.minimum([block.up_to or np.inf for block in shape], average_kwh)
    weighted_kwh = (np.diff(ends, prepend=0) * [block.weight for block in shape]).sum()
    per_weight = float(flat_per_kwh * average_kwh / weighted_kwh)
    return tuple(EnergyBlock(up_to=b.up_to, per_kwh=b.weight * per_weight) for b in shape)


def with_rates(
    tariff: Tariff,
    rates: Rates,
    blocks: Sequence[EnergyBlock],
    fuel_slope: float,
    base_price: float,
) -> Tariff:
    """`tariff` with a customer charge, an energy charge and a monthly fuel adjustment.

    `fuel_slope` is the change in the cost of a kWh for each unit by which fuel leaves `base_price`.
    Blocks keep their proportions as fuel moves (section 2.4.1.2), so they are indexed to it.
    """
    flat = rates.flat_per_kwh
    energy: dict[str, Any] = {"per_kwh": flat}
    clause = [{"name": "fuel", "kind": "fuel", "slope": fuel_slope, "base_price": base_price}]
    if len(blocks) > 1 and flat:
        energy = {"blocks": blocks, "blocks_per": "month"}
        if fuel_slope:
            index = {"share": fuel_slope * base_price / flat, "base_price": base_price}
            energy, clause = energy | {"fuel_index": index}, []
    charges = [
        {"name": "customer", "kind": "fixed", "amount": rates.customer_charge, "per": "month"},
        EnergyCharge(name="energy", kind="energy", **energy),
        *(clause if fuel_slope else []),
    ]
    added = Tariff.model_validate({"charges": charges}).charges
    for name in {charge.name for charge in added} & {charge.name for charge in tariff.charges}:
        raise InputError(
            f'the tariff already has a charge "{name}", which the utility\'s rates would add. '
            'Rename or remove it, or set "utility: null" to keep the tariff as written.'
        )
    return tariff.model_copy(update={"charges": (*added, *tariff.charges)})
