"""The tariffs of groups, worked out from their names and overrides."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...agents.settings.contracts import STANDARD, by_name
from ...environment.core.documents import Document, Keys
from ...environment.core.errors import InputError, Problems
from ...markets.tariffs.tariff import Tariff
from .named_tariffs import inlined, named_tariff, written
from .overrides import overridden

if TYPE_CHECKING:
    from .scenario import Scenario

type Menus = dict[str, dict[str, Tariff]]
"""By group and name. A group that has only the scenario's tariff is left out."""


def menus(scenario: Scenario) -> Menus:
    found: Menus = {}
    for keys, tariff in group_tariffs(scenario):
        found.setdefault(str(keys[1]), {})[str(keys[3]) if len(keys) > 3 else STANDARD] = tariff
    return found


def group_tariffs(scenario: Scenario) -> list[tuple[Keys, Tariff]]:
    """Each with the keys at which it is given. A group's own comes before its options."""
    found: list[tuple[Keys, Tariff]] = []
    with Problems() as problems:
        for name, group in scenario.customers.items():
            options = {label: each for label, each in group.opt_in.items() if each is not None}
            if group.tariff is None and not options:
                continue
            with problems.caught():
                keys: Keys = ("customers", name, "tariff")
                own = _resolved(group.tariff or {}, scenario.contract(), scenario.source, keys)
                found.append((keys, own))
                for label, given in options.items():
                    keys = ("customers", name, "opt_in", label)
                    found.append((keys, _resolved(given, own, scenario.source, keys)))
    return found


def _resolved(
    given: Tariff | str | dict[str, Any], base: Tariff, source: Document, keys: Keys
) -> Tariff:
    if isinstance(given, Tariff):
        return given
    if isinstance(given, str):
        try:
            return named_tariff(given, source.folder)
        except InputError as error:
            raise InputError(*(f"{source.place(keys)}: {p}" for p in error.problems)) from None
    if not given:
        return base
    document = Document(written(base), source.place(keys), source.folder, {}, source.needs_files)
    return overridden(document, given, source, keys).validate(Tariff)


def inline_group_tariffs(document: Document) -> Document:
    """Write groups' named tariffs out, so that overrides can reach into them."""

    def changes(group: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        if "tariff" in group:
            yield "tariff", inlined(group["tariff"], document.folder)
        if isinstance(options := by_name(group.get("opt_in")), dict):
            yield (
                "opt_in",
                {label: inlined(each, document.folder) for label, each in options.items()},
            )

    if not isinstance(groups := document.data.get("customers"), dict):
        return document
    groups = {
        name: group | dict(changes(group)) if isinstance(group, dict) else group
        for name, group in groups.items()
    }
    return replace(document, data=document.data | {"customers": groups})


def names_a_group_tariff(key: str, scenario: Scenario) -> bool:
    """Whether an override reaches only into the `tariff` or `opt_in` of a group."""
    places = (f"customers.{n}.{end}." for n in scenario.customers for end in ("tariff", "opt_in"))
    return f"{key}.".startswith(tuple(places))
