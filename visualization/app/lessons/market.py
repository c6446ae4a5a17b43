"""The lesson on a local market."""

from collections.abc import Iterator

from ..pins import Run
from .lesson import Figure, Lesson
from .readings import BATTERIES, PARTS, PEAK, PV, RESOURCE_COST, only_if, part
from .trials import Trial

COMPANY_PV = Figure("Company's PV", "kWp", "pv_kwp", customer="company")
VEHICLES_PEAK = Figure("Charging site's peak", "kW", "peak_kw", customer="vehicles")


def judge(alone: Run, trading: Run, planned: Run) -> str:
    return part(*_saved_and_possible(alone, trading, planned))


def explain(alone: Run, trading: Run, planned: Run) -> Iterator[str]:
    saved, possible = _saved_and_possible(alone, trading, planned)
    share = f", so the market gets {saved / possible:.0%} of the way" if possible > 0 else ""
    yield (
        f"With a market, the year's resource cost {RESOURCE_COST.between(alone, trading)}. The "
        f"planner's is {RESOURCE_COST.words(planned)}{share}."
    )
    yield (
        "Alone, each pays for its own peak, which need not be the link's. With a market, the "
        f"local price says when the link is full, and the shared peak "
        f"{PEAK.between(alone, trading)}. The planner's is {PEAK.words(planned)}."
    )
    if VEHICLES_PEAK(trading) > VEHICLES_PEAK(alone) and PEAK(trading) < PEAK(alone):
        yield (
            f"Yet the charging site's own peak {VEHICLES_PEAK.between(alone, trading)}: it now "
            "charges hard when its neighbours have room or power to spare."
        )
    needs_buyers = COMPANY_PV(alone) == 0 < COMPANY_PV(trading)
    yield (
        f"The company's PV {COMPANY_PV.between(alone, trading)}."
        + only_if(needs_buyers, "It uses nothing, and builds only once it can sell next door.")
    )


def _saved_and_possible(alone: Run, trading: Run, planned: Run) -> tuple[float, float]:
    cost = RESOURCE_COST(alone)
    return cost - RESOURCE_COST(trading), cost - RESOURCE_COST(planned)


LESSON = Lesson(
    title="A local market",
    source="local-market",
    credit="After Askeland, Backe, Bjarghov and Korpås (2021).",
    setting="A school, a block of homes, an energy company and a charging site share one link to "
    "the grid, and pay for its capacity. A planner who decided for all of them could lower the "
    "cost of the whole.",
    question="Each acts for itself, but they may trade. How much of the planner's saving do they "
    "reach?",
    predictions=PARTS,
    trials=(
        Trial("No market", "NOLM"),
        # The case LM is the same, but goes on to scan other fees, which takes four times as long.
        Trial("Market", "NOLM", {"Local market": "equilibrium", "Fees due on local trade": 0}),
        Trial("Planner", "SO"),
    ),
    figures=(RESOURCE_COST, PEAK, PV, BATTERIES),
    judge=judge,
    explain=explain,
    next_step="Look at the day and the prices of the customer called vehicles.",
)
