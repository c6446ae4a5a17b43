"""A change of the rules during a run, as a scenario states it."""

from typing import Any, Self

from pydantic import Field, model_validator

from ...environment.core.settings import Settings


class Policy(Settings):
    """A change of the rules, at the start of a period."""

    period: int = Field(ge=1)
    """The first period under the new rules. The run's first is 1."""
    name: str = "The rules change"
    """What the event log and the report call it."""
    set: dict[str, Any]
    """Overrides of `tariff`, `dso`, `technology`, `adoption`, `losses`, `market` or `utility`,
    or of a group's `tariff`, `opt_in`, `car.share` or `heat_pump.share`."""
    grandfather: bool = False
    """Those who already own PV or a battery keep their tariff. The DSO's fees still move."""
    announced: int | None = Field(default=None, ge=1)
    """The period from which customers know of it. Only the `payback` model of adoption looks
    ahead. By default it comes as a surprise."""

    @model_validator(mode="after")
    def _is_announced_in_time(self) -> Self:
        if self.announced and self.announced > self.period:
            raise ValueError(
                f"it is announced in period {self.announced}, after it takes effect in period "
                f"{self.period}. Announce it earlier"
            )
        return self

    def is_known_in(self, period: int) -> bool:
        return (self.announced or self.period) <= period
