"""Overrides: how cases, policies, sweeps and `--set` change a scenario.

A dotted key (`dso.shares`) replaces the value at that place. A plain key with a mapping under it
merges, down to the leaves. An item of a list is reached by its `name`, or its position from 0.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from ...environment.core.documents import Document, Keys, parse_document
from ...environment.core.errors import InputError, suggest
from ...environment.core.wording import in_quotes

type Overrides = Mapping[str, Any]


def parse_override(text: str) -> tuple[str, Any]:
    """Split `KEY=VALUE` from the command line. The value is YAML."""
    key, equals, value = text.partition("=")
    if not (key.strip() and equals and value.strip()):
        raise InputError(f"--set {text}: write KEY=VALUE, as in --set periods=5.")
    return key.strip(), parse_document(value, f"--set {key}").data


def overridden(document: Document, overrides: Overrides, changes: Document, at: Keys) -> Document:
    """`document` with `overrides`, which stand at `at` in `changes`, so errors point there."""
    data, origins = _unshared(document.data), dict(document.origins)

    def put(parent: Any, target: Keys, source: Keys, overrides: Overrides) -> None:
        for key, value in overrides.items():
            here = (*source, key)
            holder, path = _reach(parent, str(key), changes.place(here))
            last, whole = path[-1], (*target, *path)
            present = holder.get(last) if isinstance(holder, dict) else holder[last]
            if len(path) == 1 and isinstance(value, Mapping) and isinstance(present, dict | list):
                put(present, whole, here, value)
                continue
            holder[last] = _unshared(value)
            for stale in [keys for keys in origins if keys[: len(whole)] == whole]:
                del origins[stale]
            for depth in range(len(target) + 1, len(whole)):
                origins.setdefault(whole[:depth], changes.origin(here))
            origins[whole] = changes.origin(here)
            for keys, origin in changes.origins.items():
                if keys[: len(here)] == here:
                    origins[(*whole, *keys[len(here) :])] = origin

    put(data, (), at, overrides)
    return replace(document, data=data, origins=origins)


def check_cases[Case: str | None](cases: Sequence[Case], check: Callable[[Case], object]) -> None:
    """Raise the problems of all cases at once. One that only some have says which.

    None stands for the scenario before any case.
    """
    found: dict[str, set[Case]] = {}
    for case in cases:
        try:
            check(case)
        except InputError as error:
            for problem in error.problems:
                found.setdefault(problem, set()).add(case)
    if found:
        raise InputError(*(in_cases(problem, own, len(cases)) for problem, own in found.items()))


def in_cases(problem: str, cases: Collection[str | None], among: int) -> str:
    names = sorted(name for name in cases if name is not None)
    if None in cases or len(cases) == among or all(f" cases.{n}" in problem for n in names):
        return problem
    return f"{problem} ({'Case' if len(names) == 1 else 'Cases'} {in_quotes(names)})"


def _unshared(value: Any) -> Any:
    """A deep copy in which YAML aliases are copies too, so that an override changes only one."""
    if isinstance(value, Mapping):
        return {key: _unshared(item) for key, item in value.items()}
    return [_unshared(item) for item in value] if isinstance(value, list | tuple) else value


def _reach(holder: Any, dotted: str, place: str) -> tuple[Any, Keys]:
    """The container of the value that `dotted` names, and the keys that lead to that value."""
    path: list[Any] = []
    while True:
        known = _keys_by_name(holder)
        # Users' names may hold dots, so a name that exists wins over splitting at the first dot.
        fits = [name for name in known if f"{dotted}.".startswith(f"{name}.")]
        name = max(fits, key=len, default=dotted.partition(".")[0])
        if not fits and isinstance(holder, list):
            raise InputError(f'{place}: the list has no item "{name}". {suggest(name, known)}')
        if not fits and name != dotted and path in (["customers"], ["cases"]):
            _refuse_misspelt(path[0], name, known, place)
        path.append(key := known.get(name, name))
        if name == dotted:
            return holder, tuple(path)
        if isinstance(holder, dict) and holder.get(key) is None:
            holder[key] = {}
        holder, dotted = holder[key], dotted[len(name) + 1 :]
        if not isinstance(holder, dict | list):
            raise InputError(f'{place}: "{name}" is a single value, with no "{dotted}" in it.')


def _refuse_misspelt(section: str, name: str, known: Iterable[str], place: str) -> None:
    """Users choose these names, so a slip would add a group or a case instead of changing one."""
    if get_close_matches(name.lower(), [each.lower() for each in known], cutoff=0.85):
        raise InputError(
            f'{place}: "{section}" has no "{name}". {suggest(name, known)} '
            f"To add it, give all of {section}.{name} at once."
        )


def _keys_by_name(holder: dict[str, Any] | list[Any]) -> dict[str, Any]:
    if isinstance(holder, dict):
        return {key: key for key in holder}
    named = {
        str(item["name"]): index
        for index, item in enumerate(holder)
        if isinstance(item, dict) and "name" in item
    }
    return named | {str(index): index for index in range(len(holder))}


def differences(before: Overrides, after: Overrides, prefix: str = "") -> dict[str, Any]:
    """The overrides that turn `before` into `after`."""
    found: dict[str, Any] = {}
    for key, new in after.items():
        old = before.get(key)
        if isinstance(old, dict) and isinstance(new, dict) and _is_reachable(old, new):
            found |= differences(old, new, f"{prefix}{key}.")
        elif new != old or key not in before:
            found[f"{prefix}{key}"] = new
    return found


def _is_reachable(old: dict[str, Any], new: dict[str, Any]) -> bool:
    """Dotted keys can only append keys, and none whose own name holds a dot."""
    return [*new][: len(old)] == [*old] and not any("." in key for key in new.keys() - old.keys())
