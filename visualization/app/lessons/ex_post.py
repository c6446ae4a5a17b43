"""The lesson on a tariff that is set after each day."""

from collections.abc import Iterator

from ..pins import Run
from .lesson import Figure, Lesson
from .readings import CONSUMER_BILL, DIRECTIONS, PEAK, direction, only_if
from .trials import Trial

BALANCE = Figure("DSO's balance", "¤", "dso_balance")
PRICE = Figure("Price", "¤", "", 2)


def judge(passive: Run, fuzzy: Run, planning: Run, sunny: Run) -> str:
    return direction(PEAK(passive), PEAK(planning))


def explain(passive: Run, fuzzy: Run, planning: Run, sunny: Run) -> Iterator[str]:
    yield (
        f"With batteries that plan for the lowest bill, the peak {PEAK.between(passive, planning)}."
        f" In its hour they {_doing_at_peak(planning)}."
    )
    prices = passive.tables["ex_post_prices"]
    is_busy = prices["net_kw"] > prices["net_kw"].groupby(prices["time"].dt.date).transform("mean")
    buy, sell = prices["buy_per_kwh"][is_busy].mean(), prices["sell_per_kwh"][~is_busy].mean()
    yield (
        f"Before any battery moves, a kWh costs {PRICE.words(passive, buy)} on average in the "
        f"day's busy hours, and earns {PRICE.words(passive, sell)} in its quiet ones."
        + only_if(buy < sell, "So it pays to charge just when the grid is busy.")
    )
    yield (
        "Fuzzy rules do not seek the lowest bill: they read the gap between the buy and the sell "
        f"price as a signal. With them the peak {PEAK.between(passive, fuzzy)}, and in its hour "
        f"the batteries {_doing_at_peak(fuzzy)}."
    )
    breaks_even = not any(map(BALANCE, (passive, fuzzy, planning, sunny)))
    yield (
        "When the owners add PV, the grid's cost is spread over fewer kWh, and the bill of the "
        f"other homes {CONSUMER_BILL.between(fuzzy, sunny)}."
        + only_if(breaks_even, "The DSO breaks even in every run.")
    )


def _doing_at_peak(run: Run) -> str:
    top = run.tables["ex_post_prices"].nlargest(1, "net_kw").iloc[0]
    added_kw = top["net_kw"] - top["net_without_batteries_kw"]
    if not round(added_kw):
        return "are at rest"
    return f"{'charge' if added_kw > 0 else 'discharge'} at {PEAK.words(run, abs(added_kw))}"


LESSON = Lesson(
    title="Prices set after the day",
    source="ex-post-tariff",
    credit="After Borquez, Chavez, Barbosa, Jamett and Acuna (2020).",
    setting="The DSO sets each day's prices once the day is over, so that they recover its cost "
    "exactly. They differ from hour to hour with the feeder's load. Half of a hundred homes get a "
    "battery.",
    question="Each battery plans the next day for the lowest bill. What happens to the feeder's "
    "peak?",
    predictions=DIRECTIONS,
    trials=(
        Trial("No batteries", "0%"),
        Trial("Fuzzy rules", "50%"),
        Trial("Lowest bill", "50%", {"Battery control": "day_ahead"}),
        Trial("Fuzzy, with PV", "50% + PV"),
    ),
    figures=(PEAK, CONSUMER_BILL, BALANCE),
    judge=judge,
    explain=explain,
    next_step="Compare the feeder's mean days, and look at an owner's day.",
)
