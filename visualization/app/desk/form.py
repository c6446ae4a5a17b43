"""A form for any settings, built from their JSON Schema, and the edits that it sends back.

A draft is plain data, as in a YAML file. It may be wrong: then its faults stand at their fields.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from math import isfinite
from typing import Any

from pydantic import BaseModel

from ....environment.core.documents import Fault, Keys
from ....environment.core.errors import InputError
from .schemas import Schema, is_nested, label, members, plain, schema_of, tip

type Draft = dict[str, Any]

PRICES = ("per_kwh", "per_kw", "amount")
"""Shown even when empty, unless one of `STEPS` stands in their place."""
STEPS = ("blocks", "tiers", "steps")
FIRST = ("name", "kind", "scheme")


class Form:
    """`always` are keys to show even where they are not set. `files` can be chosen for a path."""

    def __init__(
        self,
        model: type[BaseModel],
        always: Sequence[str] = (),
        never: Sequence[str] = (),
        files: Sequence[str] = (),
    ) -> None:
        self.schema, self.always, self.never, self.files = schema_of(model), always, never, files

    def blocks(self, draft: Draft, faults: Sequence[Fault] = ()) -> list[dict[str, Any]]:
        """Groups of fields from top to bottom, each with its `depth`."""
        blocks = list(self._blocks(self.schema, draft, (), "", ""))
        places = {tuple(each["keys"]): each for b in blocks for each in (b, *b["fields"])}
        for keys, _, cause in faults:
            # A fault of a whole group goes to the first of its fields that it names.
            named = ((*keys, word) for word in re.findall(r'"(\w+)[":]', cause))
            around = (keys[:length] for length in range(len(keys), -1, -1))
            place = next(places[at] for at in (*named, *around) if at in places)
            place["errors"] = list(dict.fromkeys([*place["errors"], cause]))
        return blocks

    def edited(self, draft: Draft, edit: Mapping[str, Any]) -> Draft:
        """A copy after an edit, which has `keys`, what to `do` there, and perhaps a `value`."""
        draft = deepcopy(draft)
        try:
            self._apply(draft, tuple(edit["keys"]), edit["do"], edit.get("value"))
        except (LookupError, TypeError):
            raise InputError("The form has changed in another window. Try again.") from None
        return draft

    def _blocks(
        self, schema: Schema, value: Any, keys: Keys, title: str, within: str
    ) -> Iterator[dict[str, Any]]:
        kinds, schema = members(schema), _chosen(schema, value)
        whole = f"{within}: {title}" if within else title
        block = {"keys": keys, "depth": len(keys), "title": title, "name": whole, "errors": []}
        block |= {"tip": tip(schema), "fields": [], "more": [], "adds": None}
        block["removable"] = bool(keys) and keys[-1] not in self.always
        yield block
        if "properties" not in schema:
            yield from self._items(block, schema, value, within)
            return
        properties, inner = schema["properties"], []
        for key in sorted(properties, key=lambda key: key not in FIRST):
            own, is_needed = properties[key], key in schema.get("required", ())
            if key in self.never:
                continue
            is_given = value.get(key) is not None if is_nested(own) else key in value
            if not (is_given or is_needed or key in self.always or _is_price(key, value)):
                block["more"].append({"key": key, "label": label(key), "tip": tip(own)})
            elif is_nested(own):
                given = value.get(key) or _blank(own)
                inner += self._blocks(own, given, (*keys, key), label(key), whole)
            else:
                field = self._field(own, value.get(key, own.get("default")), (*keys, key), whole)
                is_kept = is_needed or key in self.always
                field["removable"] = key in value and not is_kept
                if key == "kind" and kinds:
                    field |= _kind_field(kinds)
                block["fields"].append(field)
        yield from inner

    def _items(
        self, block: dict[str, Any], schema: Schema, value: Any, within: str
    ) -> Iterator[dict[str, Any]]:
        keys, noun = block["keys"], block["title"].removesuffix("s").replace("during", "window")
        if isinstance(value, dict):
            block["adds"] = {"noun": noun, "named": True}
            for name, item in value.items():
                own = schema["additionalProperties"]
                yield from self._blocks(own, item, (*keys, name), f"{noun} {name}", within)
            return
        block["adds"] = {"noun": noun, "kinds": list(members(schema["items"]))}
        for at, item in enumerate(value):
            title = str(item.get("name") or f"{noun} {at + 1}")
            first, *others = self._blocks(schema["items"], item, (*keys, at), title, within)
            yield first | {"up": at > 0, "down": at < len(value) - 1}
            yield from others

    def _field(self, schema: Schema, value: Any, keys: Keys, within: str) -> dict[str, Any]:
        own, name = plain(schema), label(str(keys[-1]))
        field = {"keys": keys, "label": name, "name": f"{within}: {name}" if within else name}
        field |= {"tip": tip(schema), "errors": [], "value": _text(value), "control": "text"}
        options = _options(own, self.files)
        if options is not None:
            offered = [""] * (value is None or own["nullable"]) + options + [field["value"]]
            return field | {"control": "choice", "options": list(dict.fromkeys(offered))}
        return field | {"control": "lines"} if own.get("type") == "array" else field

    def _apply(self, draft: Draft, keys: Keys, verb: str, value: Any) -> None:
        holder: Any = draft
        around = schema = self.schema
        for at, key in enumerate(keys):
            around = schema
            own = _chosen(around, holder)
            schema = (
                own["properties"][key]
                if "properties" in own
                else own.get("items") or own["additionalProperties"]
            )
            if at < len(keys) - 1 or verb == "add":
                if isinstance(holder, dict) and not holder.get(key):
                    holder[key] = _blank(schema)
                holder = holder[key]
        last: Any = keys[-1] if keys else None
        if verb == "add":
            _add(holder, _chosen(schema, holder), str(value or ""))
        elif verb == "remove":
            del holder[last]
        elif verb in ("up", "down"):
            holder.insert(max(last + (1 if verb == "down" else -1), 0), holder.pop(last))
        elif last == "kind" and (kinds := members(around)):
            for key in holder.keys() - kinds[value]["properties"].keys():
                del holder[key]
            holder["kind"] = value
        elif (parsed := _parsed(plain(schema), str(value))) is not None or plain(schema)[
            "nullable"
        ]:
            holder[last] = parsed
        else:
            holder.pop(last, None)


def _chosen(schema: Schema, value: Any) -> Schema:
    """Of several kinds, the one that `value` is."""
    return kinds[value["kind"]] if (kinds := members(schema)) else plain(schema)


def _is_price(key: str, value: Draft) -> bool:
    return key in PRICES and not any(value.get(other) for other in STEPS)


def _kind_field(kinds: Mapping[str, Schema]) -> dict[str, Any]:
    about = "The kind of charge. Another kind drops the settings that it has no use for."
    return {"control": "choice", "options": list(kinds), "tip": about}


def _options(schema: Schema, files: Sequence[str]) -> list[str] | None:
    if schema.get("format") == "path":
        return list(files)
    if schema.get("type") == "boolean":
        return ["yes", "no"]
    return list(map(str, schema["enum"])) if "enum" in schema else None


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "\n".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value).replace("\t", "tab")


def _parsed(schema: Schema, text: str) -> Any:
    """What cannot be read stays text, for validation to explain."""
    text, kind = text.strip(), schema.get("type")
    if kind == "array":
        return [_parsed(plain(schema["items"]), line) for line in text.split("\n") if line.strip()]
    if kind == "boolean":
        return {"yes": True, "no": False}.get(text)
    if kind in ("number", "integer"):
        with suppress(ValueError):
            if isfinite(number := float(text.replace("−", "-"))):
                return int(number) if number.is_integer() else number
    return text or None


def _blank(schema: Schema) -> Any:
    """What a setting starts as."""
    own = plain(schema)
    if own.get("type") == "array":
        return []
    if not is_nested(schema):
        return schema.get("default")
    given = schema.get("default") or {}
    return {key: given[key] for key in own.get("required", ()) if key in given}


def _add(holder: Any, schema: Schema, name: str) -> None:
    """A setting to a group, an item (of the kind `name`) to a list, or an entry to a mapping."""
    if "properties" in schema:
        own = schema["properties"][name]
        holder[name] = _blank(own)
        if is_nested(own) and isinstance(holder[name], list):
            _add(holder[name], plain(own), "")
    elif isinstance(holder, dict):
        if not name.strip() or name.strip() in holder:
            raise InputError("Give it a name that no other has.")
        holder[name.strip()] = {}
    elif kinds := members(schema["items"]):
        kind, taken = kinds[name]["properties"]["kind"]["const"], {i.get("name") for i in holder}
        names = (f"{kind} {n}" if n > 1 else kind for n in range(1, len(holder) + 2))
        holder.append({"name": next(each for each in names if each not in taken), "kind": kind})
    else:
        times = {"hours": None} if "hours" in plain(schema["items"])["properties"] else {}
        holder.append(times)
