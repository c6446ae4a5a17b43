"""The changes that a result shows, each with how sure it is, and the words for them."""

from functools import cached_property
from math import isnan, nan
from typing import Any, NamedTuple, Self

import pandas as pd

from ...markets.tariffs.money import symbol
from ...scenarios.results.bill_impact import UNCHANGED
from ...scenarios.results.chance import CONFIDENCE, last_period
from ...scenarios.results.result import Result
from ...scenarios.results.scorecard import case_changes, group_changes
from .section import number

NOT_CLEAR = "no clear difference"
REAL_COSTS = {"supplier": "energy", "state": "emissions", "dso": "the grid"}
"""What each party's real cost is. Customers' is their equipment."""


class Change(NamedTuple):
    """A mean over seeds. One seed gives no `low` and `high`."""

    mean: float
    low: float = nan
    high: float = nan
    least: float = UNCHANGED
    """Anything smaller is no change."""

    @classmethod
    def of(cls, row: Any, least: float = UNCHANGED) -> Self:
        return cls(float(row["mean"]), float(row["low"]), float(row["high"]), least)

    @property
    def is_nil(self) -> bool:
        return not any(abs(each) >= self.least for each in self[:3])

    @property
    def is_clear(self) -> bool:
        return abs(self.mean) >= self.least and not self.low <= 0 <= self.high


class Findings:
    """The last period of each case against the first case's, paired by seed."""

    def __init__(self, result: Result) -> None:
        self.result, self.card, self.seeds = result, result.scorecard, result.seeds
        self.first, *self.others = result.cases
        self.currency = symbol(result.scenario.tariff.currency)
        self.periods = result.by_seed("periods")
        self.last = last_period(self.periods)
        self.last_period = int(self.last["period"].to_numpy().max())
        days = result.scenario.calendar.length_days
        self.per = "a year" if days >= 365 else "a day" if days == 1 else f"in {days} days"

    @cached_property
    def costs(self) -> dict[str, Change]:
        """Of the cases that can be compared: what cars and heat pumps replace has no price."""
        changes = self.changes("resource_cost", UNCHANGED)
        return {case: each for case, each in changes.items() if case not in self.unlike_in_uptake}

    @cached_property
    def misalignments(self) -> dict[str, Change]:
        return self.changes("misalignment", 0.0005)

    @cached_property
    def peaks(self) -> dict[str, Change]:
        return self.changes("peak_kw", 0.05)

    @cached_property
    def shifts(self) -> pd.DataFrame:
        """The change in each group's cost."""
        return group_changes(self.result.by_seed("groups"))

    @cached_property
    def unlike_in_uptake(self) -> list[str]:
        """The cases that end with other numbers of cars or heat pumps than the first."""
        counts = pd.DataFrame({key: self.level(key) for key in ("cars", "heat_pumps")})
        differs = (counts - counts.loc[self.first]).abs().gt(1e-6).to_numpy().any(axis=1)
        return [str(case) for case in counts.index[differs]]

    @cached_property
    def upgrades(self) -> pd.DataFrame:
        """The rows of `periods` at whose end the DSO decides to reinforce."""
        annuities = self.periods["reinforcement_per_year"]
        before = annuities.groupby([self.periods["case"], self.periods["seed"]]).shift(fill_value=0)
        return self.periods.loc[annuities > before]

    def changes(self, figure: str, least: float) -> dict[str, Change]:
        """Of the other cases that have this figure."""
        rows = case_changes(self.periods, figure).drop(self.first).dropna(subset="mean")
        return {str(case): Change.of(row, least) for case, row in rows.iterrows()}

    def cost_parts(self, case: str) -> dict[str, float]:
        """What the change in resource cost is made of, as means over the seeds."""
        return {part: costs[case] - costs[self.first] for part, costs in self._real_costs.items()}

    @cached_property
    def _real_costs(self) -> dict[str, pd.Series]:
        """By part, then by case."""
        if "accounts" not in self.result.tables:
            return {}
        rows = last_period(self.result.by_seed("accounts"))
        own = "equipment and demand given up" if self.level("forgone_value").any() else "equipment"
        parts = rows["party"].map(REAL_COSTS).fillna(own).rename("part")
        costs = rows.groupby([parts, "case"])["real_cost"].sum() / self.seeds
        return {part: costs[part] for part in (own, *REAL_COSTS.values())}

    def shift(self, case: str, side: str) -> tuple[str, Change, float] | None:
        """A case's "winner" or "loser": its name, its change, and its cost before."""
        if pd.isna(group := self.card[side].get(case)):
            return None
        rows = self.shifts
        is_it = (rows["case"] == case) & (rows["by"] == "group") & (rows["group"] == group)
        row = rows.loc[is_it].iloc[0]
        return str(group), Change.of(row), float(row["before"])

    def level(self, figure: str) -> pd.Series:
        """By case, the last period's mean over the seeds."""
        values = self.last.reindex(columns=["case", figure])
        return values.groupby("case", sort=False)[figure].mean()

    def money(self, amount: float, signed: bool = False) -> str:
        return f"{digits(amount, signed)}\N{NO-BREAK SPACE}{self.currency}"

    def sureness(self, change: Change, in_points: bool = False) -> str:
        """Such as "95% interval −40 to −12 €"."""
        if isnan(change.low):
            return "one seed"
        if change.high - change.low < change.least / 10:
            return f"the same in all {self.seeds} seeds"
        scale, unit = (100, "points") if in_points else (1, self.currency)
        return f"{CONFIDENCE:.0%} interval {interval(change, scale)}\N{NO-BREAK SPACE}{unit}"


def stands_out(changes: dict[str, Change]) -> tuple[str, bool]:
    """The clear case that falls most or, if none falls, rises most. And whether it tops several."""
    clear = {case: change.mean for case, change in changes.items() if change.is_clear}
    extreme = min if min(clear.values()) < 0 else max
    case = extreme(clear, key=clear.__getitem__)
    means = [change.mean for change in changes.values()]
    return case, len(means) > 1 and clear[case] == extreme(means)


def digits(amount: float, signed: bool = False, like: float | None = None) -> str:
    """Whole units from 10 up, and otherwise cents. `like` sets that in the amount's place."""
    size = abs(amount if like is None else like)
    shown = number(amount, 0 if size >= 10 or size < UNCHANGED else 2)
    return ("+" * (signed and amount > 0 and float(shown.replace(",", "")) > 0) + shown).replace(
        "-", "−"
    )


def interval(change: Change, scale: float = 1) -> str:
    low, high = scale * change.low, scale * change.high
    like = max(abs(low), abs(high))
    return f"{digits(low, True, like)} to {digits(high, True, like)}"


def percent(share: float, signed: bool = False) -> str:
    if isnan(share):
        return "–"
    sign = "+" if signed and abs(share) >= 0.0005 else ""
    return f"{share:{sign}z,.{0 if abs(share) >= 0.0995 else 1}%}".replace("-", "−")


def share_of(change: float, before: float) -> str:
    """As a percentage, unless there was too little before for that to mean anything."""
    return percent(change / before, True) if before > max(abs(change) / 5, UNCHANGED) else ""


def joined(*parts: str) -> str:
    return "; ".join(filter(None, parts))


def quoted(name: object) -> str:
    return f"“{name}”"
