"""How a scenario gives a group's attributes: as a table, or as shares to draw from."""

from math import isclose
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Discriminator, Tag

from ...environment.core.settings import InputPath, Share
from ...environment.demand.attributes import INCOME, WEIGHT, as_numbers


def _as_labels(shares: Any) -> Any:
    """YAML reads `true` and `false` as no text."""
    if not isinstance(shares, dict):
        raise ValueError("give each value its share, as in {owner: 0.6, tenant: 0.4}")
    return {str(k).lower() if isinstance(k, bool) else k: share for k, share in shares.items()}


def adding_up(shares: dict[str, float]) -> dict[str, float]:
    if not isclose(total := sum(shares.values()), 1, abs_tol=1.1e-3):  # thirds may be 0.333
        raise ValueError(f"the shares add up to {total:g}. Make them add up to 1")
    return shares


def _fit_their_names(drawn: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
    for name in drawn.keys() & {WEIGHT, INCOME}:
        numbers = as_numbers(list(drawn[name]))
        if numbers is None or (name == WEIGHT and min(numbers) <= 0):
            kind = "numbers above zero" if name == WEIGHT else "numbers"
            raise ValueError(f'the values of "{name}" must be {kind}, as in {{200: 0.4, 300: 0.6}}')
    return drawn


def _bare_file(given: Any) -> Any:
    """`{file: …}`, as for demand and PV, is the file itself."""
    is_file = isinstance(given, dict) and list(given) == ["file"]
    return given["file"] if is_file and not isinstance(given["file"], dict) else given


Shares = Annotated[dict[str, Share], BeforeValidator(_as_labels), AfterValidator(adding_up)]
Attributes = Annotated[
    Annotated[InputPath, Tag("table")]
    | Annotated[dict[str, Shares], AfterValidator(_fit_their_names), Tag("shares")],
    Discriminator(lambda given: "shares" if isinstance(given, dict) else "table"),
    BeforeValidator(_bare_file),
]
