"""The settings of a DSO that leads: what its link costs, and how it searches for its fees."""

from pydantic import Field, NonNegativeFloat

from ...environment.core.settings import Settings, Share
from ...markets.network.fees import STANDARD_FEES

LEADING_RULES = ("leader", "planner")
FEE_NAMES = tuple(STANDARD_FEES)
MOST_CUSTOMER_INTERVALS = 75_000
"""The largest joint problem: 8 customers for a year, or 111 for four weeks."""


class Link(Settings):
    """The neighbourhood's link to the wider grid. It carries the net flow, either way."""

    per_kw_year: NonNegativeFloat = 0
    """The yearly cost of each kW of capacity that must be built."""
    existing_kw: NonNegativeFloat = 0
    """Capacity that is there already, and costs nothing."""
    loss_share: Share = 0
    """Share of the flow that is lost. The DSO buys it at the supplier's energy price."""


class Iteration(Settings):
    """The search for fees that recover the cost of the flows that they bring about."""

    tolerance: float = Field(default=1e-6, gt=0, lt=1)
    """It has converged when each fee's revenue is within this share of its cost."""
    most: int = Field(default=60, ge=1, le=1000)
    """The number of iterations after which it gives up."""
    scan: bool = False
    """Then scale both fees up and down, to find every level at which the DSO breaks even."""


def too_large(customers: int, intervals: int) -> str | None:
    if customers * intervals <= MOST_CUSTOMER_INTERVALS:
        return None
    return (
        f"{customers:,} customers × {intervals:,} intervals are over the joint problem's limit of "
        f'{MOST_CUSTOMER_INTERVALS:,}. Use "calendar.weeks", or one customer for a whole block.'
    )
