"""Policies: enacting them, announcing them, and what customers can foresee of those announced."""

from copy import copy

from ...agents.dso.periodic import DSO
from ...agents.settings.contracts import STANDARD
from ...agents.world.expectations import Prospect
from ...agents.world.world import World
from ..schema.group_tariffs import menus
from ..schema.idle_settings import idle_settings
from ..schema.policy import Policy
from ..schema.scenario import Scenario
from .neutrality import still_scaled


def enact(world: World, case: Scenario) -> None:
    """Put this period's policies in force, and publish those that are announced in it."""
    for policy, rules in case.timeline():
        name = policy.name.rstrip(".")
        if policy.period == world.period:
            _apply(world, policy, rules)
            spared = " Those who already own PV or a battery keep their tariff."
            world.log("Regulator", "policy", f"{name}.{spared * policy.grandfather}")
        elif policy.announced == world.period:
            news = f"Announced for period {policy.period}: {name}."
            spared = " Those who own PV or a battery by then will keep their tariff."
            world.log("Regulator", "announcement", news + spared * policy.grandfather)
    for note in idle_settings(case, world.rules):
        world.note(note)


def rules_in(case: Scenario, period: int) -> Scenario:
    """The case under the policies that have taken effect by then."""
    in_force = [rules for policy, rules in case.timeline() if policy.period <= period]
    return in_force[-1] if in_force else case


def prospects(world: World, case: Scenario, dso: DSO) -> list[Prospect]:
    """Play the announced policies through on today's meter readings, and take it all back."""
    now = world.period
    if not any(policy.is_known_in(now) and policy.period > now for policy in case.policies):
        return []
    found, dso = [], copy(dso)
    with world.supposing():
        for policy, rules in case.timeline(known_in=now):
            if policy.period > now:
                _apply(world, policy, rules)
                dso.set_tariffs()
                found.append(Prospect.of(world, policy.period, policy.grandfather))
    return found


def _apply(world: World, policy: Policy, rules: Scenario) -> None:
    assert isinstance(world.rules, Scenario)
    written, before, after = world.rules.contract(), menus(world.rules), menus(rules)
    if (amended := rules.contract()) != written or after != before:
        tariff = still_scaled(written, world.contracts[-1], amended)
        for group, menu in after.items():
            was = before.get(group, {STANDARD: written})
            in_force = world.menus.get(group, {STANDARD: -1})
            for name, new in menu.items():
                like = name if name in was else STANDARD
                menu[name] = still_scaled(was[like], world.contracts[in_force[like]], new)
        world.change_tariff(tariff, policy.grandfather, after)
    world.rules = rules
