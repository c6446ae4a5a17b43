"""How a message names a read option. Readers spell it by `remedy` alone, so it can be reworded."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from ...core.errors import InputError

SWITCHES = {
    "--day-first": ("day_first", True),
    "--month-first": ("day_first", False),
    "--cumulative": ("cumulative", True),
    "--per-interval": ("cumulative", False),
}
SCENARIO_KEY = re.compile(r" \(in a scenario, `(\w+)`\)")
"""The part of a remedy that is of no use where there are only flags."""

_REMEDY = re.compile(
    r"(--[a-z-]+(?: or --[a-z-]+)?)(?: ((?:(?!--)[^()])*))?" + SCENARIO_KEY.pattern
)
_TOGETHER = re.compile(rf"{_REMEDY.pattern}(?: and {_REMEDY.pattern})*")
_PLAIN_FORM = (
    'This file takes no options: give it the columns "time" and "import_kwh", as in '
    '"2024-03-01 17:30,0.25", on the local clock and without gaps.'
)

type Rewording = AbstractContextManager[None]
"""Rewords the errors that its block raises, and the notes that it adds."""


def flag_of(key: str, value: object = None) -> str:
    if isinstance(value, bool):
        return next(flag for flag, meaning in SWITCHES.items() if meaning == (key, value))
    return "--" + key.replace("_", "-").replace("columns", "column")


def remedy(key: str, *values: str | bool) -> str:
    """How to set an option to one of `values`, both as a flag and as a scenario key."""
    if isinstance(values[0], bool):
        flags = " or ".join(flag_of(key, value) for value in values)
    else:
        flags = f"{flag_of(key)} {' or '.join(map(str, values))}"
    return f"{flags} (in a scenario, `{key}`)"


def as_scenario_keys(notes: list[str], beside: str = "file") -> Rewording:
    """For a file that a document names under the key `beside`."""

    def spelt(options: dict[str, str]) -> str:
        pairs = ", ".join(f"{key}: {values}" for key, values in options.items())
        return f"`read: {{{pairs}}}` beside `{beside}`"

    return _respelt(spelt, notes)


def as_assignments(notes: list[str], flag: str) -> Rewording:
    """For a file whose options follow one flag, as KEY=VALUE."""
    return _respelt(lambda given: " ".join(f"{flag} {k}={v}" for k, v in given.items()), notes)


def without_options(notes: list[str]) -> Rewording:
    """For a file that no option reaches, and that must be mended itself."""

    def bare(message: str) -> str:
        first, *sentences = re.split(r"(?<=\.) (?=[A-Z])", message)
        return " ".join([first, *(each for each in sentences if not _REMEDY.search(each))])

    def mended(problem: str) -> str:
        return f"{bare(problem)} {_PLAIN_FORM}" if _REMEDY.search(problem) else problem

    return _reworded(mended, bare, notes)


def _respelt(spelt: Callable[[dict[str, str]], str], notes: list[str]) -> Rewording:
    def options(remedies: re.Match[str]) -> dict[str, str]:
        return {
            key: values or " or ".join(str(SWITCHES[f][1]).lower() for f in flags.split(" or "))
            for flags, values, key in _REMEDY.findall(remedies[0])
        }

    def reworded(message: str) -> str:
        return _TOGETHER.sub(lambda remedies: spelt(options(remedies)), message)

    return _reworded(reworded, reworded, notes)


@contextmanager
def _reworded(
    problem: Callable[[str], str], note: Callable[[str], str], notes: list[str]
) -> Iterator[None]:
    known = len(notes)
    try:
        yield
    except InputError as error:
        raise InputError(*map(problem, error.problems)) from None
    notes[known:] = map(note, notes[known:])
