"""Why the DSO's fees moved: each change split exactly into its causes, and put into a sentence.

A fee is the money that it must raise over what it is billed on. So its change is the sum of one
effect for each part of that money, one for sales, and one for a policy.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...environment.core.wording import listed

FEES = {"volumetric": "/kWh", "capacity": "/kW", "fixed": " a customer"}
"""The kinds of fee, with their units."""
SALES, POLICY, REST = "sales", "policy", "rest"
WORTH_NAMING = 1 / 3
"""A second cause is named if its effect is at least this share of the first's."""
SUBJECTS = {
    "cost": "the grid's cost",
    "losses": "the cost of losses",
    "link losses": "the foreseen cost of the link's losses",
    "link capacity": "the foreseen cost of the link's capacity",
    "allowed": "the revenue that the published rule allows",
}

type Money = Callable[[float], str]


class Footing(NamedTuple):
    """What one kind of fee rests on."""

    fee: float
    needs: Mapping[str, float] = {}
    """The parts of the money of which it raises a share. Income is negative."""
    sales: float = 0.0
    """What it is billed on, in any unit. 0 if the DSO does not set this fee."""
    share: float = 0.0
    sold: str = "sales"
    """What `sales` are, in words."""
    charges: tuple[object, ...] = ()
    """Before scaling. Sales compare only while these stay the same."""

    @property
    def needed(self) -> float:
        return max(sum(self.needs.values()), 0.0)


@dataclass(frozen=True)
class Notice:
    """One announcement of the fees, with all that explains it. Each mapping is by kind of fee."""

    now: Mapping[str, Footing]
    before: Mapping[str, Footing] = field(default_factory=dict)
    """Empty in the first period."""
    follows_policy: bool = False
    without_policy: Mapping[str, Footing] = field(default_factory=dict)
    """What the last period's rules would give today, if that was worked out."""

    def effects(self, kind: str) -> dict[str, float]:
        """By cause, how far it moved this fee. They add up to the change."""
        if not self.before:
            return {}
        now, unchanged = self.now[kind], self._under_old_rules(kind)
        return _effects(self.before[kind], unchanged) | {POLICY: now.fee - unchanged.fee}

    def causes(self, kind: str) -> list[str]:
        """The one or two that did most to move this fee the way it went."""
        sign = 1 if self.now[kind].fee > self.before[kind].fee else -1
        pushes = {cause: sign * effect for cause, effect in self.effects(kind).items()}
        first, *others = sorted(pushes, key=lambda cause: -pushes[cause])
        return [first, *(c for c in others[:1] if pushes[c] >= WORTH_NAMING * pushes[first])]

    def in_words(self, kind: str, cause: str, money: Money) -> str:
        """A clause that says what happened."""
        old, new = self.before[kind], self._under_old_rules(kind)
        if cause == POLICY:
            return _policy_in_words(kind, new, self.now[kind])
        if cause == SALES:
            return f"{new.sold} {'rose' if new.sales > old.sales else 'fell'} {_by(old, new)}"
        if cause == REST:
            return "what its charges bring in changed"
        return _need_in_words(cause, old.needs.get(cause, 0), new.needs.get(cause, 0), money)

    def sentence(self, money: Money) -> str:
        """Such as "Sales fell 6%, so the DSO raises the volumetric fee from 0.0800 to …"."""
        kinds = [k for k in FEES if self.now[k].fee or (self.before and self.before[k].fee)]
        levels = listed([f"the {k} fee at {money(self.now[k].fee)}{FEES[k]}" for k in kinds])
        if not kinds:
            return "The DSO charges no fee on energy, peaks or customers."
        if not self.before:
            sets = f"The DSO sets {levels.replace(' fee at ', ' fee to ')}"
            return f"{sets}{', to recover its cost' * _sets_fees(self.now)}."
        moved = [k for k in kinds if money(self.now[k].fee) != money(self.before[k].fee)]
        if not moved:
            return f"The DSO keeps {levels}."
        lead, *others = sorted(moved, key=lambda kind: -self.now[kind].share)
        if not (_sets_fees(self.now) or _sets_fees(self.before) or self.follows_policy):
            return f"On average, the DSO's charges now put {levels}."
        why = " and ".join(self.in_words(lead, cause, money) for cause in self.causes(lead))
        if self.follows_policy and not self.without_policy:
            why = f"under the new rules, {why}"
        # The cause is that of the leading fee. The others may have their own.
        also = f"; it also {listed([self._move(k, money) for k in others])}" if others else ""
        return f"{why[0].upper()}{why[1:]}, so the DSO {self._move(lead, money)}{also}."

    def _move(self, kind: str, money: Money) -> str:
        old, new = self.before[kind].fee, self.now[kind].fee
        verb = "raises" if new > old else "lowers"
        return f"{verb} the {kind} fee {_from_to(old, new, money)}{FEES[kind]}"

    def _under_old_rules(self, kind: str) -> Footing:
        return (self.without_policy or self.now)[kind]


def _effects(old: Footing, new: Footing) -> dict[str, float]:
    """fee = needed × rate ÷ sales. Each factor's change counts at the mean of the others."""
    effects: dict[str, float] = {}
    rates = [each.fee * each.sales / each.needed for each in (old, new) if each.needed]
    if old.sales > 0 and new.sales > 0 and rates:
        rate = sum(rates) / len(rates)
        changes = {n: new.needs.get(n, 0) - old.needs.get(n, 0) for n in {**old.needs, **new.needs}}
        per_money = rate * (1 / old.sales + 1 / new.sales) / 2
        if not (old.needed and new.needed):  # fees stop at zero
            per_money *= (new.needed - old.needed) / sum(changes.values())
        effects = {name: change * per_money for name, change in changes.items()}
        effects[SALES] = rate * (old.needed + new.needed) / 2 * (1 / new.sales - 1 / old.sales)
    return effects | {REST: new.fee - old.fee - sum(effects.values())}


def _policy_in_words(kind: str, without: Footing, now: Footing) -> str:
    change, moved = now.fee - without.fee, now.share - without.share
    if abs(moved) >= 0.005 and moved * change > 0:
        return f"the new rules give the {kind} fee a share of {now.share:.0%}"
    if now.charges == without.charges and _effects(without, now).get(SALES, 0) / change > 0.5:
        verb = "raise" if now.sales > without.sales else "cut"
        sold = now.sold.replace("sales", "billed sales")
        return f"the new rules {verb} {sold} by {_by(without, now)}"
    return "the rules changed"


def _by(old: Footing, new: Footing) -> str:
    change = abs(new.sales / old.sales - 1)
    return f"{change:.0%}" if change >= 0.02 else f"{100 * change:.2g}%"


def _need_in_words(cause: str, old: float, new: float, money: Money) -> str:
    if cause == "reinforcement":
        return f"reinforcement adds {money(new - old)} to the cost"
    if cause == "balance":
        what, verb = ("shortfall", "recover") if old > 0 else ("surplus", "give back")
        if abs(new) < 0.005:
            return f"the {what} of {money(abs(old))} is cleared"
        if old * new > 0 and abs(old) >= 0.005:
            return _went(f"the {what} to {verb}", abs(old), abs(new), money)
        what, verb = ("shortfall", "recovered") if new > 0 else ("surplus", "given back")
        return f"a {what} of {money(abs(new))} is to be {verb}"
    if cause == "other income":
        return _went("income from its other charges", -old, -new, money)
    return _went(SUBJECTS[cause], old, new, money)


def _went(subject: str, old: float, new: float, money: Money) -> str:
    return f"{subject} {'rose' if new > old else 'fell'} {_from_to(old, new, money)}"


def _from_to(old: float, new: float, money: Money) -> str:
    return f"from {money(old).partition(' ')[0]} to {money(new)}"


def _sets_fees(footings: Mapping[str, Footing]) -> bool:
    return any(each.sales for each in footings.values())
