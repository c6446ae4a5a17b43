"""Write the JSON Schema and the manual's generated pages: `make reference`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from tarifflab.cli.main import app
from tarifflab.environment.core import documents
from tarifflab.scenarios import Scenario
from tarifflab.scenarios.batches.sweep import Sweep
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

`--set` and sweeps apply after a case's own overrides, so they hold in every case. A value is read
as YAML, so text with a colon or a `#` needs quotes: `--set 'title="Plan #3"'`.

## Limits

| What | At most |
|---|---|
| File size | {documents.MOST_BYTES:,} bytes |
| Nesting | {documents.MOST_NESTING} levels |
| Values, with aliases expanded | {documents.MOST_VALUES:,} |
| Customers | {conflicts.MOST_CUSTOMERS:,} |
| Customers × intervals of a period | {conflicts.MOST_CUSTOMER_INTERVALS:,} |
"""
COMMANDS = """\
# Commands

`make reference` writes this page from the commands' `--help`. Bad input ends a command with a
message and exit code 2."""
METER_FLAGS = "Reading the meter file"
KEYS_HEADER = "| Key | Value | Default | Meaning |\n|---|---|---|---|"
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


def keys() -> str:
    """A table for each kind of settings, in the order in which a reader meets them."""
    roots = {"Scenario": schema(), "Sweep": Sweep.model_json_schema()}
    sections, waiting, printed = [], list(roots), dict[str, dict[str, str]]()
    definitions = roots["Scenario"]["$defs"] | roots["Sweep"]["$defs"] | roots
    for name in waiting:
        settings, found = definitions[name], []
        rows = {
            key: f"| `{key}` | {_kind(field, definitions, found)} "
            f"| {_default(field, key in settings.get('required', ()))} "
            f"| {_line(field.get('description', ''))} |"
            for key, field in settings["properties"].items()
        }
        shared = _take_shared(rows, printed)
        printed[name] = rows
        at = waiting.index(name) + 1
        waiting[at:at] = [each for each in dict.fromkeys(found) if each not in waiting]
        summary = _line(settings.get("description", "").split("\n\n")[0])
        table = "\n".join([KEYS_HEADER, *rows.values()]) if rows else ""
        sections.append("\n\n".join(filter(None, (f"## {name}", summary, shared, table))) + "\n")
    return "\n".join([INTRODUCTION, *sections])


def _take_shared(rows: dict[str, str], printed: dict[str, dict[str, str]]) -> str:
    """Remove the rows that an earlier table has, two or more at a time, and say where they are."""
    sentences = []
    for name, earlier in printed.items():
        same = [key for key, row in rows.items() if earlier.get(key) == row]
        if len(same) > 1:
            for key in same:
                del rows[key]
            listed = ", ".join(f"`{key}`" for key in same)
            sentences.append(f"Keys as in [{name}](#{name.lower()}): {listed}.")
    return " ".join(sentences)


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


def commands() -> str:
    """What `--help` says. The flags for meter files stand once, as several commands have them."""
    sections, for_meters = [], ""
    for name, command in typer.main.get_group(app).commands.items():
        panels = dict[str, list[Any]]()
        for each in command.params:
            panels.setdefault((each.rich_help_panel or "").partition(" (")[0], []).append(each)
        usage = [_usage(each) for each in command.params if each.required or not _is_flag(each)]
        line = " ".join(["tarifflab", name, *usage])
        sections += [f"## {name}", f"```console\n{line}\n```", command.help]
        for title, parameters in panels.items():
            if title == METER_FLAGS:
                for_meters = _table(parameters)
                sections.append("It also takes the [flags for meters](#reading-the-meter-file).")
            else:
                sections += [title and f"{title}:", _table(parameters)]
    parts = [COMMANDS, *sections, f"## {METER_FLAGS}", for_meters]
    return "\n\n".join(filter(None, parts)) + "\n"


def _is_flag(parameter: Any) -> bool:
    return parameter.opts[0].startswith("-")


def _usage(parameter: Any) -> str:
    value = (parameter.metavar or parameter.name.upper()).strip("[]")
    if not _is_flag(parameter):
        return value if parameter.required else f"[{value}]"
    flags = " / ".join(parameter.opts + parameter.secondary_opts)
    return flags if parameter.is_flag else f"{flags} {value}"


def _table(parameters: list[Any]) -> str:
    rows = ["| Argument | Meaning |", "|---|---|"]
    for each in parameters:
        default = f" Default: `{each.default}`." if each.default else ""
        rows.append(f"| `{_line(_usage(each))}` | {_line(each.help or '')}{default} |")
    return "\n".join(rows)


def glossary() -> str:
    rows = "".join(f"| {name} | {term.meaning} |\n" for name, term in TERMS.items())
    return (
        "# Glossary\n\nThe app and the reports explain their terms in these words. `make reference`"
        " writes this page from\n`visualization/glossary.py`.\n\n"
        f"| Term | Meaning |\n|---|---|\n{rows}"
    )


def files() -> dict[Path, str]:
    return {
        ROOT / "docs" / "reference" / "scenario.md": keys(),
        ROOT / "docs" / "reference" / "commands.md": commands(),
        ROOT / "docs" / "reference" / "glossary.md": glossary(),
        ROOT / "scenarios" / "scenario.schema.json": json.dumps(schema(), indent=1) + "\n",
    }


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, encoding="utf-8", newline="\n")
