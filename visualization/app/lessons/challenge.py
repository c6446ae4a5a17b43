"""The challenge: fees that recover the cost, spare the transformer and hit no group too hard."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

from ....markets.tariffs.money import money
from ....scenarios.runs.running import combined
from ..pins import Run

TITLE = "The challenge"
SOURCE = "full-transformer"
SETTING = (
    "Cars and heat pumps overload this street's transformer, and the DSO's fees fall short of its "
    "cost. You set the fees for one year.",
    "Five groups live here: flats, houses, solar homes, drivers, and all-electric homes with a car "
    "and a heat pump. Cars and pumps run for the least bill. The supplier's energy is 4 cents "
    "cheaper from 22:00 to 06:00.",
)
MOST_RISE = 0.05
GOALS = (
    "Recover the DSO's cost",
    "Keep the transformer within its rating",
    f"Raise no group's bill by over {MOST_RISE:.0%}",
)


class Lever(NamedTuple):
    """How one of the scenario's controls is offered as a slider."""

    maximum: float
    step: float
    tip: str


LEVERS = {
    "Day fee": Lever(0.12, 0.001, "On each kWh imported from 06:00 to 22:00."),
    "Night fee": Lever(0.12, 0.001, "On each kWh imported from 22:00 to 06:00."),
    "Peak fee": Lever(4, 0.05, "On each kW of a home's highest hour in each month."),
    "Fixed fee": Lever(200, 2, "The same for every home, whatever it uses."),
}


class Goal(NamedTuple):
    is_met: bool
    figure: str
    margin: str
    """By how much it is met or missed, as a sentence."""


@dataclass(frozen=True)
class Attempt:
    fees: Mapping[str, float]
    goals: tuple[Goal, ...]
    """In the order of `GOALS`."""
    rises: Mapping[str, float]
    """Of each group's mean bill, as a share of the same homes' bill under today's fees."""
    misalignment: float

    @property
    def score(self) -> int:
        return sum(goal.is_met for goal in self.goals)

    @property
    def is_won(self) -> bool:
        return self.score == len(self.goals)


def scored(fees: Mapping[str, float], run: Run, reference: Run) -> Attempt:
    result = combined(run.scenario, {"today": reference.tables, "yours": run.tables}, [])
    card, year = result.scorecard.iloc[-1], run.tables["periods"].iloc[-1]
    bills = result.groups.query("by == 'group'").set_index(["case", "group"])["bill"]
    rises = (bills["yours"] / bills["today"] - 1).to_dict()
    goals = (
        _recovery(card["cost_recovery"], year["dso_cost"], run.scenario.tariff.currency),
        _loading(card["peak_kw"], year["transformer_kw"]),
        _fairness(rises),
    )
    return Attempt(dict(fees), goals, rises, card["misalignment"])


def percent(share: float, sign: str = "") -> str:
    """Rounded up, so that a figure just over its limit does not look equal to it."""
    return f"{ceil(round(1000 * share, 6)) / 10:{sign}z.1f}%"


def _recovery(recovery: float, cost: float, currency: str) -> Goal:
    is_met, gap = recovery >= 1, money(abs(recovery - 1) * cost, currency)
    margin = f"Revenue is {gap} {'above' if is_met else 'short of'} the cost."
    return Goal(bool(is_met), percent(-recovery).removeprefix("-"), margin)  # rounded down


def _loading(peak_kw: float, rating_kw: float) -> Goal:
    is_met = peak_kw <= rating_kw
    margin = (
        f"The peak is {abs(peak_kw - rating_kw):.1f} kW {'below' if is_met else 'above'} the "
        f"{rating_kw:.0f} kW that it can carry."
    )
    return Goal(bool(is_met), percent(peak_kw / rating_kw), margin)


def _fairness(rises: Mapping[str, float]) -> Goal:
    group = max(rises, key=rises.__getitem__)
    rise, shown = rises[group], percent(rises[group], "+")
    if rise <= 1e-9:
        return Goal(True, shown, "No group pays more.")
    is_met, points = rise <= MOST_RISE, abs(float(shown[:-1]) - 100 * MOST_RISE)
    margin = f"{points:.1f} points {'below' if is_met else 'above'} the limit"
    return Goal(is_met, shown, f"The bill of {group} rises most, {margin}.")
