"""The lesson on net metering and losses."""

from collections.abc import Iterator

from ..pins import Run
from .lesson import Figure, Lesson
from .readings import DIRECTIONS, direction, only_if
from .trials import Trial

LOSSES = Figure("Losses", "kWh", "losses_kwh", 2)
OF_C, OF_D = (Figure(f"{who}'s losses", "kWh", "allocated_losses_kwh", 2, who) for who in "CD")


def judge(before: Run, with_pv: Run, *_: Run) -> str:
    return direction(OF_D(before), OF_D(with_pv))


def explain(before: Run, with_pv: Run, imports: Run, intervals: Run, battery: Run) -> Iterator[str]:
    why = (
        " C uses the grid day and night, but its net energy is zero, so all the losses go to D."
        if OF_C(with_pv) == 0
        else ""
    )
    yield (
        f"With C's PV, the energy lost in the day {LOSSES.between(before, with_pv)}. D's part "
        f"{OF_D.between(before, with_pv)}.{why}"
    )
    both_gain = all(own(imports) < own(before) for own in (OF_C, OF_D))
    yield (
        f"Shared by imports, the same losses put {OF_C.words(imports)} on C and "
        f"{OF_D.words(imports)} on D." + only_if(both_gain, "Both are better off than before.")
    )
    yield (
        f"Shared by net demand in each interval, they put {OF_C.words(intervals)} on C and "
        f"{OF_D.words(intervals)} on D."
        + only_if(OF_C(intervals) < 0, "C is paid, and D pays for more than the feeder loses.")
    )
    yield (
        f"If C adds a battery under the first rule, the feeder loses {LOSSES.words(battery)}, of "
        f"which D pays for {OF_D.words(battery)}."
    )


LESSON = Lesson(
    title="Net metering and losses",
    source="four-node",
    credit="After Nikolaidis (2017).",
    setting="C and D share a feeder for a day, and pay for its losses in proportion to their net "
    "energy. C installs PV that makes as much as C uses, and the feeder's losses fall.",
    question="D changes nothing. What happens to the amount that D pays for losses?",
    predictions=DIRECTIONS,
    trials=(
        Trial("No PV", "SC1"),
        Trial("PV", "SC2"),
        Trial("PV, by imports", "SC2", {"Loss rule": "imports"}),
        Trial("PV, by interval", "SC2", {"Loss rule": "interval_net_demand"}),
        Trial("PV and battery", "SC3"),
    ),
    figures=(OF_D, OF_C, LOSSES),
    judge=judge,
    explain=explain,
    next_step="Look at C's day. The scenario net-metering-losses asks the same of 38 customers.",
)
