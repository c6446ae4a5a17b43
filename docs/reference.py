"""Write the scenario reference, the JSON Schema and the glossary: `make reference`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tarifflab.environment.core import documents
from tarifflab.scenarios import Scenario
from tarifflab.scenarios.schema import conflicts
from tarifflab.visualization.glossary import TERMS

ROOT = Path(__file__).parents[1]
type Schema = dict[str, Any]

INTRODUCTION = f"""\
# Scenario reference

A scenario is a YAML file. Unknown keys are errors, and relative paths start at the file. Money is
in the tariff's currency; other units are in the keys' names. For help in an editor, point it at
[scenario.schema.json](../../scenarios/scenario.schema.json), which the package also holds.
`make reference` writes this page from the code.

## Overrides

`cases`, a policy's `set`, a sweep and `--set` all change a scenario in the same way:

| Override | Effect |
|---|---|
| `dso.shares: {{fixed: 1}}` | A dotted key replaces whatever stands there |
| `dso: {{rule: forecast_only}}` | A plain key with a mapping merges, down to the leaves |
| `tariff.charges.energy.per_kwh: 0.2` | A list's item goes by its `name`, or its position from 0 |

`--set` and sweeps apply after a case's own overrides, so they hold in every case.

## Limits

| What | At most |
|---|---|
| File size | {documents.MOST_BYTES:,} bytes |
| Nesting | {documents.MOST_NESTING} levels |
| Values, with aliases expanded | {documents.MOST_VALUES:,} |
| Customers | {conflicts.MOST_CUSTOMERS:,} |
| Customers × intervals of a period | {conflicts.MOST_CUSTOMER_INTERVALS:,} |
"""
WORDS = {
    "string": "text",
    "integer": "whole number",
    "boolean": "true or false",
    "object": "mapping",
}
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def schema() -> Schema:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema"
    } | Scenario.model_json_schema()


def page(root: Schema) -> str:
    """A table for each kind of settings, in the order in which a reader meets them."""
    sections, waiting = [], ["Scenario"]
    definitions = root["$defs"] | {"Scenario": root}
    for name in waiting:
        settings, found = definitions[name], []
        rows = [
            f"| `{key}` | {_kind(field, definitions, found)} "
            f"| {_default(field, key in settings.get('required', ()))} "
            f"| {_line(field.get('description', ''))} |"
            for key, field in settings["properties"].items()
        ]
        at = waiting.index(name) + 1
        waiting[at:at] = [each for each in dict.fromkeys(found) if each not in waiting]
        summary = _line(settings.get("description", "").split("\n\n")[0])
        table = "\n".join(["| Key | Value | Default | Meaning |", "|---|---|---|---|", *rows])
        sections.append("\n\n".join(filter(None, (f"## {name}", summary, table))) + "\n")
    return "\n".join([INTRODUCTION, *sections])


def _kind(field: Schema, definitions: Schema, found: list[str]) -> str:
    return " or ".join(dict.fromkeys(_kinds(field, definitions, found)))


def _kinds(field: Schema, definitions: Schema, found: list[str]) -> Iterator[str]:
    if name := field.get("$ref", "").rpartition("/")[2]:
        if "properties" in definitions[name]:
            found.append(name)
            yield f"[{name}](#{name.lower()})"
        else:
            yield from _kinds(definitions[name], definitions, found)
    elif options := field.get("anyOf") or field.get("oneOf"):
        for option in options:
            yield from _kinds(option, definitions, found)
    elif values := field.get("enum") or ([field["const"]] if "const" in field else []):
        yield ", ".join(f"`{value}`" for value in values)
    elif field.get("type") == "array":
        item = field.get("items") or field.get("prefixItems", [{}])[0]
        yield f"list of {_kind(item, definitions, found)}"
    elif isinstance(value := field.get("additionalProperties"), dict):
        yield f"name → {_kind(value, definitions, found)}"
    elif field.get("type") != "null":
        word = field.get("format") or WORDS.get(field.get("type", ""), field.get("type", "any"))
        bounds = [f"{sign} {field[key]:,}" for key, sign in BOUNDS.items() if key in field]
        yield f"{word} {', '.join(bounds)}".strip()


def _default(field: Schema, required: bool) -> str:
    default = field.get("default")
    if required:
        return "required"
    written = default if isinstance(default, str) else json.dumps(default)
    return "" if default in (None, [], "") or "{" in written else f"`{written}`"


def _line(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def glossary() -> str:
    rows = "".join(f"| {name} | {term.meaning} |\n" for name, term in TERMS.items())
    return (
        "# Glossary\n\nThe app and the reports explain their terms in these words. `make reference`"
        " writes this page from\n`visualization/glossary.py`.\n\n"
        f"| Term | Meaning |\n|---|---|\n{rows}"
    )


def files() -> dict[Path, str]:
    return {
        ROOT / "docs" / "reference" / "scenario.md": page(schema()),
        ROOT / "docs" / "glossary.md": glossary(),
        ROOT / "scenarios" / "scenario.schema.json": json.dumps(schema(), indent=1) + "\n",
    }


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, encoding="utf-8", newline="\n")
