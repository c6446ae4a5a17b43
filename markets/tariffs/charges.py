"""The kinds of charge that add up to a tariff. More are in `power.py` and `limits.py`.

Each has `scaled(factor)`, under which its line on the bill is `factor` times as large.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from ...environment.core.settings import InputPath, Settings, Share
from ...environment.files import ReadOptions
from .limits import Cap, Floor
from .power import CapacityCharge, ContractedCharge
from .prices import BaseCharge, Basis, EnergyBlocks, Party, Per, Priced, Tiers, WholeSteps
from .windows import Window, hidden


class Rate(Priced, Window):
    """A time-of-use or seasonal price within one charge."""

    name: str | None = None
    """Rates of one name, such as "peak" in two seasons, share their kWh credit."""
    per_kwh: float | None = None
    """Price of a kWh at these times."""
    blocks: EnergyBlocks = ()
    """Prices by block, in place of `per_kwh`."""

    @model_validator(mode="after")
    def _has_times_and_a_price(self) -> Self:
        self._check_one_of("per_kwh", "blocks")
        if not any(self.times):
            raise ValueError('this rate has no times. Add "hours", "days" or "months"')
        return self

    def scaled(self, factor: float) -> Self:
        return self._times(factor, "per_kwh", "blocks")


def _all_in_use(rates: tuple[Rate, ...]) -> tuple[Rate, ...]:
    if (index := hidden([rate.times for rate in rates])) is not None:
        raise ValueError(
            f"rate {index + 1} never applies, as earlier rates cover all its times. Put it first"
        )
    return rates


class EnergyPrices(Priced):
    """Prices of a kWh through time."""

    per_kwh: float | None = None
    """Price of a kWh at the times that no rate covers."""
    rates: Annotated[tuple[Rate, ...], AfterValidator(_all_in_use)] = ()
    """Other prices for some times. Where they overlap, the first one counts."""
    series: InputPath | None = None
    """A file with a price per kWh for each interval, such as spot prices; added to the others."""
    series_factor: float = 1.0
    """What the prices in `series` are multiplied by."""
    read: ReadOptions = ReadOptions()
    """Overrides for what is guessed about `series`."""


class _Volumetric(BaseCharge, Window):
    basis: Basis = "net"
    """Which kWh count: `net` (imports, less what the export scheme nets off), `imports` (gross),
    `offset` (the imports that were netted off), `consumption`, `generation`, `exports` or
    `submeter`."""


class FuelIndex(Settings):
    """Multiplies a charge's prices by `1 + share × (fuel price ÷ base_price − 1)`."""

    share: float = Field(default=1.0, ge=0)
    """The part of the prices that moves in proportion to fuel."""
    base_price: float = Field(gt=0)
    """The fuel price at which the prices are as written, per tonne or barrel."""


class _PerKwh(_Volumetric, EnergyPrices):
    fuel_index: FuelIndex | None = None
    """Ties all its prices to the fuel price, so that blocks and rates keep their proportions."""
    blocks: EnergyBlocks = ()
    """Rising or falling prices by block, in place of `per_kwh`."""
    blocks_per: Literal["bill", "month", "day"] = "bill"
    """What the block limits are given for: daily limits are multiplied by the days on the bill."""
    net_metering_coefficient: Share = 0
    """With `basis: imports`, the share of exports that is taken off them, even to below zero."""

    @property
    def has_blocks_per_kw(self) -> bool:
        return any(block.up_to_per_kw for each in (self, *self.rates) for block in each.blocks)

    @model_validator(mode="after")
    def _has_a_price(self) -> Self:
        if self.blocks or not (self.rates or self.series):
            self._check_one_of("per_kwh", "blocks")
        has_blocks = any(each.blocks for each in (self, *self.rates))
        if self.net_metering_coefficient and (self.basis != "imports" or has_blocks):
            raise ValueError('"net_metering_coefficient" needs "basis: imports", and no blocks')
        return self

    def scaled(self, factor: float) -> Self:
        series = ("series_factor",) if self.series else ()
        return self._times(factor, "per_kwh", "blocks", "rates", *series)


class EnergyCharge(_PerKwh):
    """A price per kWh: flat, in blocks, by season or time of use, or from a series."""

    kind: Literal["energy"]
    """Marks an energy charge."""


class Levy(_PerKwh):
    """An energy charge that goes to the state."""

    kind: Literal["levy"]
    """Marks a levy."""
    to: Party = "state"
    """Whose revenue it is."""


class FuelClause(_Volumetric):
    """A price per kWh that follows fuel: `slope × (fuel price − base_price)`."""

    kind: Literal["fuel"]
    """Marks a fuel clause."""
    slope: float
    """Change in the price of a kWh for each unit by which the fuel price changes."""
    base_price: float
    """The fuel price at which nothing is due, per tonne or barrel."""
    price: float | None = None
    """The fuel price when the run supplies none. By default, `base_price`."""

    def scaled(self, factor: float) -> Self:
        return self._times(factor, "slope")


class FixedCharge(BaseCharge):
    """A customer charge, which may depend on the tier or step that the bill's kWh reach."""

    kind: Literal["fixed"]
    """Marks a fixed charge."""
    amount: float | None = None
    """What is due each day, month, bill or year."""
    tiers: Tiers = ()
    """Amounts by the kWh on a bill, in place of `amount`. A tier includes its end."""
    steps: WholeSteps = ()
    """The same, for steps that include their start."""
    basis: Basis = "net"
    """Which kWh pick the tier or step, as for an energy charge."""
    per: Per
    """What the amount is due for."""

    @model_validator(mode="after")
    def _has_a_price(self) -> Self:
        self._check_one_of("amount", "tiers", "steps")
        if self.amount is not None and self.basis != "net":
            raise ValueError('one "amount" does not depend on kWh. Leave "basis" out')
        return self

    def scaled(self, factor: float) -> Self:
        return self._times(factor, "amount", "tiers", "steps")


class PvCharge(BaseCharge):
    """A price on installed PV."""

    kind: Literal["pv"]
    """Marks a charge per kWp."""
    per_kwp: float
    """Price of a kWp each day, month, bill or year."""
    per: Per
    """What the price is due for."""

    def scaled(self, factor: float) -> Self:
        return self._times(factor, "per_kwp")


class MinimumBill(BaseCharge):
    """Tops the bill up to an amount, after credits and before VAT."""

    kind: Literal["minimum"]
    """Marks a minimum bill."""
    amount: float
    """The least that is due."""
    per: Per
    """What the amount is given for. A yearly minimum is settled on the year's last bill."""
    share: float = 1.0
    """The share of the shortfall that is charged."""

    def scaled(self, factor: float) -> Self:
        return self._times(factor, "share")


class Vat(BaseCharge):
    """VAT, or any other percentage of lines on the bill."""

    kind: Literal["vat"]
    """Marks a percentage."""
    to: Party = "state"
    """Whose revenue it is."""
    rate: float
    """As a fraction: 0.19 for 19%."""
    of: tuple[str, ...] | None = None
    """The lines that it is due on. By default all but export payments and other percentages."""

    @model_validator(mode="after")
    def _is_a_fraction(self) -> Self:
        if self.rate > 1:
            raise ValueError(f'"rate" is {self.rate:.0%}. Write a fraction, as 0.19 for 19%')
        return self

    def scaled(self, factor: float) -> Self:
        return self._times(factor, "rate")


def _kind(charge: Any) -> str:
    return str(charge["kind"] if isinstance(charge, dict) else charge.kind)


def _with_kind(charge: Any) -> Any:
    if isinstance(charge, BaseCharge) or (isinstance(charge, dict) and "kind" in charge):
        return charge
    raise ValueError('"kind" is missing. Write as in {name: supply, kind: energy, per_kwh: 0.2}')


VolumetricCharge = EnergyCharge | Levy | FuelClause
Charge = Annotated[
    Annotated[EnergyCharge, Tag("energy")]
    | Annotated[Levy, Tag("levy")]
    | Annotated[FuelClause, Tag("fuel")]
    | Annotated[CapacityCharge, Tag("capacity")]
    | Annotated[ContractedCharge, Tag("contracted")]
    | Annotated[FixedCharge, Tag("fixed")]
    | Annotated[PvCharge, Tag("pv")]
    | Annotated[Floor, Tag("floor")]
    | Annotated[Cap, Tag("cap")]
    | Annotated[MinimumBill, Tag("minimum")]
    | Annotated[Vat, Tag("vat")],
    Discriminator(_kind),
    BeforeValidator(_with_kind),
]
