"""YAML documents that remember their lines, so that every error can name its place."""

import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from io import StringIO
from pathlib import Path
from typing import Any, NamedTuple, Self, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails
from ruamel.yaml import YAML
from ruamel.yaml.composer import MaxDepthExceededError
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from .errors import InputError, suggest
from .paths import named_path
from .text import read_exact_text

MOST_BYTES = 1024 * 1024
MOST_NESTING = 32
MOST_VALUES = 100_000
"""Counted with aliases expanded."""

type Keys = tuple[str | int, ...]


class Fault(NamedTuple):
    """Something wrong in a document, with the keys that lead to it."""

    keys: Keys
    place: str
    cause: str


@dataclass(frozen=True)
class Document:
    """Plain data, and where each part of it came from."""

    data: Any
    name: str
    folder: Path = Path()
    """Where relative paths start."""
    origins: Mapping[Keys, str] = field(default_factory=dict)
    """Such as "street.yaml:14", by the keys that lead to the value."""

    needs_files: bool = True
    """Whether the files that it names must exist."""

    def at(self, keys: Keys) -> Any:
        value = self.data
        for key in keys:
            value = value[key]
        return value

    def with_absolute_paths(self, path_keys: Collection[str]) -> Self:
        """With the files named under these keys made absolute, for use in another document."""

        def absolute(value: Any, key: str) -> Any:
            if isinstance(value, Mapping):
                return {name: absolute(item, str(name)) for name, item in value.items()}
            if isinstance(value, list | tuple):
                return [absolute(item, key) for item in value]
            if isinstance(value, str | Path) and key.rpartition(".")[2] in path_keys:
                with suppress(InputError):  # validation reports it, at its place
                    if (path := named_path(value, self.folder)).exists():
                        return str(path.resolve())
                return str(value)
            return value

        return replace(self, data=absolute(self.data, ""))

    def origin(self, keys: Keys) -> str:
        """Where the value at `keys`, or else the nearest thing around it, was written."""
        while keys and keys not in self.origins:
            keys = keys[:-1]
        return self.origins.get(keys, self.name)

    def place(self, keys: Keys) -> str:
        """Such as "street.yaml:14: customers.homes"."""
        return f"{self.origin(keys)}: {_dotted(keys)}" if keys else self.name

    def validate[M: BaseModel](self, model: type[M]) -> M:
        """The data as `model`, or an `InputError` with every problem in it."""
        if isinstance(found := self.checked(model), list):
            problems = dict.fromkeys(f"{fault.place}: {fault.cause}" for fault in found)
            raise InputError(*sorted(problems, key=self._line_of))
        return found

    def checked[M: BaseModel](self, model: type[M]) -> M | list[Fault]:
        """The data as `model`, or else all that is wrong with it."""
        context = {"folder": self.folder, "needs_files": self.needs_files}
        try:
            return model.model_validate(self.data, context=context)
        except ValidationError as error:
            return [self._explain(model, details) for details in _without_echoes(error)]

    def _line_of(self, problem: str) -> int:
        line = problem.removeprefix(f"{self.name}:").partition(":")[0]
        return int(line) if line.isdecimal() else 0

    def _explain(self, model: type[BaseModel], error: ErrorDetails) -> Fault:
        keys = tuple(_keys_in(self.data, error["loc"]))
        given, context = error["input"], error.get("ctx", {})
        match error["type"]:
            case "extra_forbidden" | "invalid_key":
                key = str(error["loc"][-1])
                hint = suggest(key, _valid_keys(model, error["loc"][:-1]))
                inside = f": {_dotted(keys[:-1])}" if keys[:-1] else ""
                return Fault(keys, self.origin(keys) + inside, f'unknown key "{key}". {hint}')
            case "missing":
                cause = f'"{error["loc"][-1]}" is missing. Add it'
            case "union_tag_not_found":
                cause = f"{context['discriminator']} is missing. Add it".replace("'", '"')
            case "union_tag_invalid":
                choices = context["expected_tags"].replace("'", "").split(", ")
                cause = f'unknown kind "{context["tag"]}". {suggest(context["tag"], choices)}'
            case "value_error":
                cause = str(context["error"])
            case "model_type" | "dict_type" | "model_attributes_type":
                cause = f'{_shown(given)} does not fit here. Write "key: value" lines'
            case "tuple_type" | "list_type":
                cause = f"{_shown(given)} does not fit here. Write a list, as in [a, b]"
            case "date_parsing" | "date_from_datetime_parsing":
                cause = f"{_shown(given)} does not fit here. Write a date, as in 2025-01-31"
            case _:
                wanted = error["msg"].replace("Input should", "It should").split(", unable")[0]
                cause = f"{_shown(given)} does not fit here. {wanted}"
        cause += "" if cause.endswith((".", "?", "…")) else "."
        return Fault(keys, self.place(keys), cause)


def read_document(path: Path | str) -> Document:
    """Read a YAML (or JSON) file."""
    path = Path(path)
    return parse_document(read_exact_text(path, MOST_BYTES), str(path), path.parent)


def parse_document(text: str, name: str, folder: Path = Path()) -> Document:
    yaml = YAML(typ="safe", pure=True)
    yaml.max_depth = MOST_NESTING
    origins: dict[Keys, str] = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # such as for an anchor used twice
            root = yaml.compose(text)
        if root is None:
            raise InputError(f"{name}: the file is empty.")
        for count, (keys, line) in enumerate(_walk(root, (), root.start_mark.line)):
            if len(keys) > MOST_NESTING:
                raise MaxDepthExceededError
            if count > MOST_VALUES:
                raise InputError(
                    f"{name}: more than {MOST_VALUES:,} values once aliases are expanded. "
                    "Put long series in a CSV file."
                )
            origins[keys] = f"{name}:{line + 1}"
        return Document(yaml.constructor.construct_document(root), name, folder, origins)
    except InputError:
        raise
    except MaxDepthExceededError:
        raise InputError(f"{name}: nested more than {MOST_NESTING} deep. Flatten it.") from None
    except MarkedYAMLError as error:
        marks = [mark.line + 1 for mark in (error.problem_mark, error.context_mark) if mark]
        start = f" ({error.context} from line {marks[-1]})" if len(set(marks)) > 1 else ""
        raise InputError(
            f"{name}:{marks[0] if marks else 1}: unreadable YAML: {error.problem}{start}. "
            "Check the brackets, quotes and indentation (spaces, not tabs)."
        ) from None
    except (YAMLError, ValueError, TypeError, KeyError, AssertionError) as error:
        raise InputError(f"{name}: unreadable YAML: {' '.join(str(error).split())}.") from None


def to_yaml(data: Any) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style = None
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.representer.ignore_aliases = lambda data: True
    yaml.width = 4096
    yaml.dump(data, text := StringIO())
    return text.getvalue()


def _walk(node: Node, keys: Keys, line: int) -> Iterator[tuple[Keys, int]]:
    yield keys, line
    if isinstance(node, MappingNode):
        for key, value in node.value:
            if not isinstance(key, ScalarNode):
                raise MarkedYAMLError(problem="a key must be text", problem_mark=key.start_mark)
            if not key.tag.endswith(":merge"):
                key.tag = "tag:yaml.org,2002:str"  # a case may be called 2030
            yield from _walk(value, (*keys, key.value), key.start_mark.line)
    elif isinstance(node, SequenceNode):
        for index, item in enumerate(node.value):
            yield from _walk(item, (*keys, index), item.start_mark.line)


def _without_echoes(error: ValidationError) -> list[ErrorDetails]:
    """Drop "too short" for a list that is short only because its items were refused."""
    errors = error.errors()
    around = {each["loc"][:n] for each in errors for n in range(len(each["loc"]))}
    return [each for each in errors if each["type"] != "too_short" or each["loc"] not in around]


def _keys_in(data: Any, location: Keys) -> Iterator[str | int]:
    """Pydantic's location, without the names that it inserts for the members of a union."""
    for key in location:
        in_mapping = isinstance(data, Mapping) and key in data
        if in_mapping or (isinstance(data, list) and isinstance(key, int) and key < len(data)):
            data = data[key]  # pyright: ignore[reportArgumentType, reportCallIssue]
            yield key


def _valid_keys(model: type[BaseModel], location: Keys) -> list[str]:
    """The keys that the settings at `location` accept."""
    models = [model]
    for key in location:
        tagged = [each for each in models if key in _tags(each)] if len(models) > 1 else []
        fields = [each.model_fields[key] for each in models if key in each.model_fields]
        if tagged or fields:
            models = tagged or [found for each in fields for found in _models_in(each.annotation)]
    return list(
        dict.fromkeys(info.alias or key for m in models for key, info in m.model_fields.items())
    )


def _tags(model: type[BaseModel]) -> tuple[Any, ...]:
    kind = model.model_fields.get("kind")
    return (model.__name__, *(get_args(kind.annotation) if kind else ()))


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    annotation = getattr(annotation, "__value__", annotation)
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _dotted(keys: Keys) -> str:
    return ".".join(map(str, keys))


def _shown(value: Any) -> str:
    if value is None:
        return "an empty value"
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 40 else f"{text[:39]}…"
