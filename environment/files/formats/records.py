"""JSON, as web services deliver it: the longest run of records in it is the table."""

import json
from collections.abc import Iterator
from typing import Any

from ...core.errors import InputError
from ..tables.table import Table
from ..tables.workbooks import cell_text
from ..values import limits
from ..values.cells import Column


def read_json(text: str, source: str) -> Table:
    """Records may be objects, rows, lines, or lists of one length. Other values are the titles."""
    try:
        leaves = dict(_leaves(_parsed(text), ()))
        lists = {path: value for path, value in leaves.items() if isinstance(value, list) and value}
        if not lists:
            raise InputError(f"{source}: this JSON holds no list of readings. Export it as CSV.")
        longest = max(lists, key=lambda path: len(lists[path]))
        records = lists[longest]
        if not isinstance(records[0], dict | list):
            alike = {
                p: v for p, v in lists.items() if (p[:-1], len(v)) == (longest[:-1], len(records))
            }
            names = [" ".join(path[-1:]) for path in alike]
            records = [
                dict(zip(names, row, strict=True)) for row in zip(*alike.values(), strict=True)
            ]
        rows = [_flat(record) for record in records]
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{source}: the JSON is damaged ({error}). Export it again.") from None
    keys = list(dict.fromkeys(key for row in rows for key in row))
    limits.check(source, len(keys) * len(rows), limits.VALUES // 10, "cells")
    titles = [
        f"{path[-1]}: {value}" for path, value in leaves.items() if path and path not in lists
    ]
    columns = [Column(key if isinstance(key, str) else "") for key in keys]
    table = Table(source, columns, [title[:200] for title in titles[: limits.TITLES]])
    table.add_rows([[cell_text(row.get(key)) for key in keys] for row in rows])
    return table


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        return [json.loads(line) for line in text.splitlines() if line.strip()]


def _leaves(value: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Everything that is not an object, and the keys that lead to it. Wrappers are opened."""
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(inner, (*path, key))
    else:
        yield path, value


def _flat(record: Any) -> dict[str | int, Any]:
    if isinstance(record, list):
        return dict(enumerate(record))
    return {" ".join(path): v for path, v in _leaves(record, ()) if not isinstance(v, list)}
