"""What the regulator lays down for the DSO: its cost, its allowed revenue and its fees."""

from typing import Any, Literal, Self

from pydantic import Field, NonNegativeFloat, field_validator, model_validator

from ...environment.core.settings import Settings, Share
from ...markets.network.curtailment import Curtailment
from ...markets.network.ex_post import ExPost
from ...markets.network.fees import STANDARD_FEES, standard_fee
from ...markets.network.reinforcement import ReinforcementSettings
from ...markets.tariffs.charges import Charge
from .attributes import adding_up
from .foresight import LEADING_RULES, Iteration, Link

PERIODIC_RULES = ("balancing_account", "forecast_only", "as_published")


class DsoCost(Settings):
    """These add up, along with the feeder's losses at `losses.price_per_kwh`."""

    per_year: NonNegativeFloat = 0
    """Sunk cost, as an amount."""
    per_day: NonNegativeFloat = 0
    """Sunk cost, as an amount for each day."""
    per_kwh_of_demand: NonNegativeFloat = 0
    """Sunk cost, per kWh of all customers' demand. PV and batteries do not lower it."""
    reinforcement: ReinforcementSettings | None = None
    """If given, the DSO upgrades whatever was overloaded, and pays from the next period on."""


class TimeOfUse(Settings):
    """A level of the volumetric fee."""

    hours: str
    """Such as "17:00-22:00", on the local clock."""
    weight: NonNegativeFloat
    """The fee in those hours, over the fee in hours that no level names."""


class Regulation(Settings):
    """How the DSO sets its fees. Without `shares`, it keeps the tariff as written."""

    shares: dict[str, Share] = Field(default={})
    """The part of its revenue that each fee must raise: `volumetric`, `capacity`, `fixed`, or the
    name of any of the tariff's charges that goes `to: dso`. They add up to 1."""
    time_of_use: tuple[TimeOfUse, ...] = ()
    """Levels of the `volumetric` fee."""
    net_metering_coefficient: Share | None = None
    """Puts the `volumetric` fee on imports less this share of exports. By default the fee is on
    whatever the export scheme leaves."""
    rule: Literal[
        "balancing_account", "forecast_only", "as_published", "ex_post", "leader", "planner"
    ] = "balancing_account"
    """The allowed revenue: cost plus what is still owed; cost alone; or the rule printed by
    de Villena et al. (2021), which diverges. Or `ex_post`: prices set after each day.
    A `leader` foresees the response to its fees, and a `planner` decides for everyone."""
    ex_post: ExPost = ExPost()
    """How the `ex_post` rule prices a day."""
    cost: DsoCost = DsoCost()
    """What the grid costs."""
    curtail: Curtailment | None = None
    """If given, it caps cars and heat pumps in an overload, and reinforces only what is left."""
    link: Link = Link()
    """What the link to the wider grid costs a `leader` or a `planner`."""
    iteration: Iteration = Iteration()
    """How a `leader` searches for its fees."""

    @field_validator("shares")
    @classmethod
    def _add_up(cls, shares: dict[str, float]) -> dict[str, float]:
        return shares and adding_up(shares)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.rule == "ex_post" and self.shares:
            raise ValueError('the rule "ex_post" sets its own prices. Leave "shares" empty')
        if self.time_of_use and not self.shares.get("volumetric"):
            raise ValueError('"time_of_use" needs a volumetric fee. Give "shares.volumetric"')
        has_fee = self.shares.get("volumetric") or self.rule in LEADING_RULES
        if self.net_metering_coefficient is not None and not has_fee:
            raise ValueError(
                '"net_metering_coefficient" needs a volumetric fee. Give "shares.volumetric"'
            )
        return self

    @property
    def volumetric_basis(self) -> dict[str, Any]:
        """The keys of the `volumetric` fee that say which kWh it is on."""
        if self.net_metering_coefficient is None:
            return {}
        return {"basis": "imports", "net_metering_coefficient": self.net_metering_coefficient}

    def fees(self) -> list[Charge]:
        """The standard fees that have a share, as yet unscaled."""
        rates = [{"hours": level.hours, "per_kwh": level.weight} for level in self.time_of_use]
        changes = {"volumetric": {"rates": rates, **self.volumetric_basis}}
        return [
            standard_fee(name, **changes.get(name, {}))
            for name in STANDARD_FEES
            if self.shares.get(name)
        ]
