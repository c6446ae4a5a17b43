"""All that it takes to repeat a run of a scenario. It can say only what the controls can."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

MOST_PERIODS = 100
# No key here names a file or sets the size of a run.
PLAIN_KEYS = re.compile(
    r"seed|losses\.rule|adoption\.(bias|rate|exponent)|customers\..+\.controller"
    r"|technology\.(pv\.price_per_kwp|battery\.price_per_kwh)"
    r"|tariff\.(export\.per_kwh|charges\.\d+\.(per_kwh|per_kw|amount))"
)
MAPPING_KEYS = {
    "dso.shares": re.compile(".+"),
    "market": re.compile("mechanism|network_fees_due|tax_due"),
    "tariff.export": re.compile("scheme|by|per_kwh"),
}


def is_turnable(key: str, value: Any) -> bool:
    """Whether a control could make this override."""
    if not isinstance(value, dict):
        return _is_plain(value) and bool(
            PLAIN_KEYS.fullmatch(key) or (key, value) == ("market", None)
        )
    inner = MAPPING_KEYS.get(key)
    return bool(inner) and all(inner.fullmatch(k) and _is_plain(v) for k, v in value.items())


def merged(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """Overrides that do what both would, without those that `later` replaces."""
    replaced = tuple(f"{key}." for key in later)
    return {k: v for k, v in earlier.items() if not f"{k}.".startswith(replaced)} | dict(later)


def _is_plain(value: Any) -> bool:
    return value is None or isinstance(value, str | int | float)


def _turnable(overrides: dict[str, Any]) -> dict[str, Any]:
    for key, value in overrides.items():
        if not is_turnable(key, value):
            raise ValueError(f'no control sets "{key[:60]}" like that')
    return overrides


type Turned = Annotated[dict[str, Any], AfterValidator(_turnable)]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True)


class Change(Part):
    """Controls that were turned in mid-run."""

    period: int = Field(ge=2, le=MOST_PERIODS)
    set: Turned
    grandfather: bool = False


class Recipe(Part):
    case: str | None = Field(default=None, max_length=200)
    full_size: bool = False
    set: Turned = {}
    """The controls at the start, where they were turned."""
    changes: list[Change] = []
    periods: int = Field(default=0, ge=0, le=MOST_PERIODS)
    """How many are done."""
    events: int = Field(default=0, ge=0, le=10)
    """How many of the next period are done."""

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        periods = [change.period for change in self.changes]
        if periods != sorted({*periods}):
            raise ValueError("the changes must be in order, and at most one a period")
        if periods and periods[-1] > self.periods + 1 + bool(self.events):
            raise ValueError(f"the run has not got to the change in period {periods[-1]}")
        return self
