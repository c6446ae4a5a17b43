"""The query of the page's address, which holds a run and its pins. Anyone may have written it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any, Self
from urllib.parse import parse_qsl, urlencode

from pydantic import TypeAdapter, ValidationError

from ....environment.core.errors import InputError, suggest
from ....scenarios.schema.catalogue import bundled_files
from .recipe import Recipe

FORMAT = "1"
MOST_CHARACTERS = 30_000
PINS = TypeAdapter(dict[str, Recipe])


@dataclass(frozen=True)
class Address:
    source: str
    recipe: Recipe
    pins: Mapping[str, Recipe] = field(default_factory=dict)
    rest: Mapping[str, str] = field(default_factory=dict)
    """The open `view`, and whatever the tabs remember."""

    def query(self) -> str:
        is_bundled = self.source in bundled_files()
        where = {"scenario": self.source} if is_bundled else {"file": _alias(self.source)}
        run = self.recipe.model_dump(exclude_defaults=True)
        if self.pins:
            run["pins"] = PINS.dump_python(dict(self.pins), exclude_defaults=True)
        written = {key: value if key == "case" else _compact(value) for key, value in run.items()}
        return urlencode({"format": FORMAT, **where, **written, **self.rest}, safe=":,{}[]")

    @classmethod
    def read(cls, query: str, default: str, own_files: Iterable[str]) -> Self:
        """It can mean a bundled scenario or one of `own_files`. It is never taken for a path."""
        if len(query) > MOST_CHARACTERS:
            raise InputError(f"It is longer than {MOST_CHARACTERS:,} characters.")
        pairs = parse_qsl(query, keep_blank_values=True)
        if len(rest := dict(pairs)) < len(pairs):
            raise InputError("It gives one of its keys twice.")
        if rest.pop("format", FORMAT) != FORMAT:
            raise InputError("It was made by another version of Tarifflab.")
        source = _source(rest.pop("scenario", None), rest.pop("file", None), own_files) or default
        given = {key: rest.pop(key) for key in Recipe.model_fields if key in rest}
        run = {key: text if key == "case" else _parsed(key, text) for key, text in given.items()}
        try:
            pins = PINS.validate_python(_parsed("pins", rest.pop("pins", "{}")))
        except ValidationError as error:
            raise _refusal(error, "pins") from None
        try:
            return cls(source, Recipe.model_validate(run), pins, rest)
        except ValidationError as error:
            raise _refusal(error) from None


def _source(name: str | None, alias: str | None, own_files: Iterable[str]) -> str | None:
    if alias is not None:
        if source := {_alias(path): path for path in own_files}.get(alias):
            return source
        raise InputError(
            f'It needs the file "{alias.rpartition("~")[0][:60]}", which this browser has not '
            "opened. Open that yourself, then follow the link again."
        )
    if name is not None and name not in (bundled := bundled_files()):
        raise InputError(
            f'No bundled scenario is called "{name[:60]}". {suggest(name[:60], bundled)}'
        )
    return name


def _alias(path: str) -> str:
    """Tells files of one name apart, without saying where they are."""
    return f"{Path(path).name}~{sha256(path.encode(errors='replace')).hexdigest()[:8]}"


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def _parsed(key: str, text: str) -> Any:
    try:
        value = json.loads(text)
        json.dumps(value, allow_nan=False, ensure_ascii=False).encode()  # finite, and real text
    except (ValueError, RecursionError):
        raise InputError(f'Its "{key}" cannot be read. Was the link cut short?') from None
    return value


def _refusal(error: ValidationError, *within: str) -> InputError:
    first = error.errors()[0]
    place = ".".join(str(part)[:60] for part in (*within, *first["loc"]))
    cause = first["msg"].removeprefix("Value error, ")
    return InputError(f"In {f'"{place}"' if place else 'it'}, {cause[0].lower()}{cause[1:]}.")
