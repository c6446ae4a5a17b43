"""Recomputing what a study published."""

from collections.abc import Callable

from . import death_spiral, ex_post_tariff, fuel_risk, local_market, losses
from .patterns import Computed
from .publications import Publication, load_publication
from .rows import Row, judged
from .trials import Trials

COMPUTATIONS: dict[str, Callable[[Trials, Publication], Computed]] = {
    "death-spiral": death_spiral.compute,
    "ex-post-tariff": ex_post_tariff.compute,
    "four-node": losses.compute_four_node,
    "fuel-risk": fuel_risk.compute,
    "local-market": local_market.compute,
    "net-metering-losses": losses.compute_cyprus,
}


def reproduce(scenario: str, progress: Callable[[str], None] | None = None) -> list[Row]:
    """Every published number and pattern of a bundled study, beside the model's."""
    publication = load_publication(scenario)
    computed = COMPUTATIONS[scenario](Trials(scenario, progress), publication)
    return judged(scenario, publication, computed)
