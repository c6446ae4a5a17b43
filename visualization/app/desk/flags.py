"""Between the forms and the command line: the same options, in each one's words."""

import re
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from ....environment.files import ReadOptions
from ....environment.files.values.remedies import SWITCHES, flag_of
from .schemas import label

_KEYS = [*ReadOptions.model_fields, "customer", "pv", "pv_kwp", "system_load", "submeter"]
_FLAG = re.compile(r"(?<![\w-])(--[a-z]+(?:-[a-z]+)*)(?: (?:ZONE|UNIT|NAME|CHAR|FILE|KWP|N)\b)?")
_ELSEWHERE = re.compile(r" \(in (?:a scenario|Python), `[\w.]+`\)")
_ANSWER = re.compile(r"” (UTC|fill|zero|start|end|[kM]?Wh?|(?:im|ex)port-positive|\d+)\b")
_EITHER = re.compile(r"(--day-first|--cumulative) or (?:--month-first|--per-interval)")
_BY_FLAG = {flag_of(key): key for key in _KEYS} | {f: key for f, (key, _) in SWITCHES.items()}


def asked_for(message: str) -> list[str]:
    """The options that a reader's message offers as its remedy."""
    flags = (found[1] for found in _FLAG.finditer(message))
    return list(dict.fromkeys(_BY_FLAG[flag] for flag in flags if flag in _BY_FLAG))


def for_the_form(message: str) -> str:
    """A message that names fields where it named flags."""

    def field(found: re.Match[str]) -> str:
        if (flag := found[1]) not in _BY_FLAG:
            return found[0]
        answer = f" to {'yes' if SWITCHES[flag][1] else 'no'}" if flag in SWITCHES else ""
        return f"“{label(_BY_FLAG[flag])}”{answer}"

    message = _EITHER.sub(lambda found: f"“{label(_BY_FLAG[found[1]])}”", message)
    message = _FLAG.sub(field, _ELSEWHERE.sub("", message))
    message = _ANSWER.sub(r"” to \1", message)
    return message.replace("Pass “", "Set “").replace("pass “", "set “")


def bill_command(meter: str, tariff: str, options: Mapping[str, Any]) -> str:
    """The command that gives the same bill."""
    meter = f"./{meter}" if meter.startswith("-") else meter
    return shlex.join(["tarifflab", "bill", meter, "--tariff", tariff, *_words(options)])


def _words(options: Mapping[str, Any]) -> Iterator[str]:
    for key, value in options.items():
        if isinstance(value, bool):
            yield flag_of(key, value)
        elif value is not None:
            for each in value if isinstance(value, list) else [value]:
                yield from (flag_of(key), str(each))
