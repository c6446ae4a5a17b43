"""Valid settings that the scenario's other choices leave without the effect they seem to have."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...agents.settings.foresight import LEADING_RULES
from ...environment.core.wording import in_quotes
from ...environment.weather.forecasts import Forecasts
from ...markets.network.ex_post import ExPost
from ...markets.network.fees import STANDARD_FEES

if TYPE_CHECKING:
    from ...agents.settings.rules import Rules
    from .scenario import Scenario

WITHOUT_FORECASTS = ("optimising", "self_consumption")


def idle_settings(scenario: Scenario, rules: Rules | None = None) -> Iterator[str]:
    """A sentence for each, under the `rules` in force. By default, those at the start."""
    rules = rules or scenario
    dso, market = rules.dso, rules.market
    groups = [group for group in scenario.customers.values() if group.count != 0]
    yield from _fees_on_top(rules)
    if dso.rule in LEADING_RULES or (market and market.is_equilibrium):
        mode = f"a {dso.rule}" if dso.rule in LEADING_RULES else "a market equilibrium"
        if any(group.invests for group in groups):
            yield (
                f'Under {mode}, all buy at once what pays. "adoption.bias" and the other keys of '
                '"adoption" have no effect.'
            )
        elif rules.adoption.frozen_profiles:
            yield f'"adoption.frozen_profiles" has no effect under {mode}: all plan anew.'
    if dso.rule == "ex_post":
        return
    if dso.ex_post != ExPost():
        yield f'"dso.ex_post" has no effect under the rule "{dso.rule}".'
    if rules.forecasts != Forecasts() and all(g.controller in WITHOUT_FORECASTS for g in groups):
        yield '"forecasts" has no effect: no controller and no ex-post DSO goes by them.'


def _fees_on_top(rules: Rules) -> Iterator[str]:
    """A tariff with network charges of its own is not what is billed if `shares` adds more."""
    shares, charges = rules.dso.shares, rules.tariff.charges
    names = {charge.name for charge in charges}
    added = [name for name in STANDARD_FEES if shares.get(name) and name not in names]
    own = [charge.name for charge in charges if charge.to == "dso" and charge.name not in shares]
    if added and own:
        yield (
            f'"dso.shares" adds fees ({in_quotes(added)}) on top of the tariff\'s own network '
            f"charges ({in_quotes(own)}). To scale those to the DSO's cost instead, name them in "
            'the case\'s "dso.shares". To bill the tariff as written, remove "dso.shares".'
        )
