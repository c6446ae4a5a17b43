"""The lesson on cars and heat pumps."""

from collections.abc import Iterator

from ...report.sections.electrification import peak_of
from ..pins import Run
from .lesson import Figure, Lesson
from .readings import PEAK, RESOURCE_COST, only_if
from .trials import Trial

UPGRADES = Figure("Upgrades decided", "¤/year", "reinforcement_per_year")
TRANSFORMER = Figure("Transformer", "kW", "transformer_kw")
FEES = ("Flat fee", "Cheap nights", "Subscription")


def judge(*runs: Run) -> str:
    peaks = [PEAK.series(run)[-1] for run in runs]
    return FEES[peaks.index(max(peaks))]


def explain(flat: Run, nights: Run, subscription: Run) -> Iterator[str]:
    (flat_hour, flat_cars), (night_hour, night_cars) = _at_peak(flat), _at_peak(nights)
    lined_up = night_hour == 22 and PEAK(nights) > PEAK(flat)
    yield (
        f"On a flat fee, cars charge on arrival. The last year's peak is {PEAK.words(flat)} at "
        f"{flat_hour}:00, with {flat_cars} for cars. With cheap nights it is {PEAK.words(nights)} "
        f"at {night_hour}:00, with {night_cars} for cars."
        + only_if(lined_up, "They all wait for the same hour, and start together.")
    )
    yield (
        "A subscription gives each home a reason to spread its own load. Against the flat fee, the "
        f"peak {PEAK.between(flat, subscription)}."
    )
    yield (
        f"The old transformer can carry {TRANSFORMER.words(flat, TRANSFORMER(flat, 1))}. The DSO "
        f"first has to reinforce {_first_upgrade(flat)} on the flat fee, {_first_upgrade(nights)} "
        f"with cheap nights, and {_first_upgrade(subscription)} with the subscription."
    )
    yield _saving(flat, subscription)


def _saving(flat: Run, subscription: Run) -> str:
    """An upgrade is paid from the year after it is decided, so the last year's cost can mislead."""
    saved, last = RESOURCE_COST(flat) - RESOURCE_COST(subscription), flat.scenario.periods
    said = (
        f"In year {last}, the subscription's resource cost is "
        f"{RESOURCE_COST.words(flat, abs(saved))} {'below' if saved >= 0 else 'above'} the flat "
        "fee's."
    )
    spared = UPGRADES(flat, last - 1) - UPGRADES(subscription, last - 1)
    if spared <= 0:
        return f"{said} The DSO pays no less for reinforcement in that year."
    said += (
        f" The DSO pays {RESOURCE_COST.words(flat, spared)} less for reinforcement in that year."
    )
    if UPGRADES(subscription) >= UPGRADES(flat):
        return (
            f"{said} But at least as much falls due in year {last + 1}, just after the run. So the "
            "upgrade is put off, not avoided."
        )
    loading = PEAK(subscription) / TRANSFORMER(subscription)
    return (
        f"{said} That saving lasts only until the upgrade falls due: the peak is already at "
        f"{loading:.0%} of what the transformer can carry."
    )


def _at_peak(run: Run) -> tuple[int, str]:
    """The hour of the last period's peak, and what cars drew in it."""
    peak = peak_of(run.tables["intervals"], run.scenario)
    return peak.when.hour, PEAK.words(run, peak.cars_kw)


def _first_upgrade(run: Run) -> str:
    years = (year for year, cost in enumerate(UPGRADES.series(run), start=1) if cost)
    return f"after year {year}" if (year := next(years, 0)) else "in none of these years"


LESSON = Lesson(
    title="Cars in the street",
    source="electrification",
    credit="",
    setting="In ten years, 80% of sixty homes get an electric car and 50% a heat pump. Both run "
    "for the least bill. The DSO's fee per kWh can be flat, or cheap from 22:00 and dear in the "
    "evening. Or each home subscribes to 4 kW, and pays extra above that.",
    question="Which leaves the highest peak in the last year?",
    predictions=FEES,
    trials=tuple(map(Trial, FEES, ("flat fee", "time of use", "subscription"))),
    figures=(PEAK, UPGRADES, RESOURCE_COST),
    judge=judge,
    explain=explain,
    next_step="Look at a driver's day, or try the scenario's other cases.",
)
