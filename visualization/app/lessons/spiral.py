"""The lesson on the death spiral."""

from collections.abc import Iterator

from ..pins import Run
from .lesson import Figure, Lesson
from .readings import BATTERIES, CONSUMER_BILL, OWNERS, PARTS, PV, RESOURCE_COST, only_if, part
from .trials import Trial

FEE = Figure("Volumetric fee", "¤/kWh", "volumetric_per_kwh", 4)
REFORM_AFTER = 3


def rise(run: Run) -> float:
    return CONSUMER_BILL(run) - CONSUMER_BILL(run, 1)


def judge(per_kwh: Run, per_kw: Run, *_: Run) -> str:
    return part(rise(per_kw), rise(per_kwh))


def explain(per_kwh: Run, per_kw: Run, fixed: Run, late: Run) -> Iterator[str]:
    yield (
        f"With a fee per kWh, {OWNERS.words(per_kwh)} homes invest. The DSO must raise the same "
        f"cost from the kWh that are left, so its fee {FEE.over(per_kwh)}, and the bill of those "
        f"who cannot invest {CONSUMER_BILL.over(per_kwh)}."
    )
    share = f": {rise(per_kw) / rise(per_kwh):.0%} of that rise" if rise(per_kwh) > 0 else ""
    dodge = (
        "A battery lowers a home's peak, so owners avoid this fee too: they buy"
        if BATTERIES(per_kw) > BATTERIES(per_kwh)
        else "Owners buy"
    )
    yield (
        f"With a fee per kW, their bill {CONSUMER_BILL.over(per_kw)}{share}. {dodge} "
        f"{BATTERIES.words(per_kw)} of batteries, against {BATTERIES.words(per_kwh)}."
    )
    yield (
        f"Nobody can avoid a fixed fee. Under it, their bill {CONSUMER_BILL.over(fixed)}. If it "
        f"comes only in period {REFORM_AFTER + 1}, the bill ends at {CONSUMER_BILL.words(late)}."
    )
    yield (
        f"From the fee per kWh to the fixed fee, PV {PV.between(per_kwh, fixed)}, and the last "
        f"year's resource cost {RESOURCE_COST.between(per_kwh, fixed)}."
        + only_if(PV(fixed) < PV(per_kwh), "Avoiding the fee was a reason to buy PV.")
    )


LESSON = Lesson(
    title="The death spiral",
    source="death-spiral",
    credit="After de Villena, Gautier, Ernst, Glavic and Fonteneau (2021).",
    setting="A grid's cost does not fall when customers buy less from it. For ten years, some of "
    "a hundred homes may buy PV and batteries, and the rest cannot. Under a fee per kWh, the bills "
    "of the rest rise.",
    question="The DSO charges per kW of each home's peak instead. How much of that rise remains?",
    predictions=PARTS,
    trials=(
        Trial("Per kWh", "VOL"),
        Trial("Per kW", "CAP"),
        Trial("Fixed", "FIX"),
        Trial("Fixed, late", "VOL", {"Fixed share": 100}, REFORM_AFTER),
    ),
    figures=(CONSUMER_BILL, BATTERIES, OWNERS, PV, RESOURCE_COST),
    judge=judge,
    explain=explain,
    next_step="Click an owner on the feeder to see why it invested.",
)
