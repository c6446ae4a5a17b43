"""Reading the JSON Schema of settings: what a value may be, and what to call it."""

from functools import cache
from typing import Any

from pydantic import BaseModel

type Schema = dict[str, Any]

_UNITS = {"kwh": "kWh", "kw": "kW", "kwp": "kWp", "pv": "PV"}


@cache
def schema_of(model: type[BaseModel]) -> Schema:
    """With every reference replaced by what it refers to."""
    whole = model.model_json_schema()

    def resolved(part: Any) -> Any:
        if isinstance(part, list):
            return [resolved(each) for each in part]
        if not isinstance(part, dict):
            return part
        known = whole["$defs"][part["$ref"].rpartition("/")[2]] if "$ref" in part else {}
        return {k: resolved(v) for k, v in (known | part).items() if k not in ("$ref", "$defs")}

    return resolved(whole)


def plain(schema: Schema) -> Schema:
    """The first of the forms that a value may take, and whether it is `nullable`."""
    forms = schema.get("anyOf", [schema])
    return forms[0] | schema | {"nullable": {"type": "null"} in forms}


def members(schema: Schema) -> dict[str, Schema]:
    """The kinds that a value may be, if it has a choice."""
    return {each["properties"]["kind"]["const"]: each for each in schema.get("oneOf", ())}


def is_nested(schema: Schema) -> bool:
    """Whether it holds settings, as opposed to one value or a list of values."""
    own = plain(schema)
    return is_nested(own["items"]) if "items" in own else "oneOf" in own or own["type"] == "object"


def label(key: str) -> str:
    """Close to the key, as messages and the downloaded file speak of that."""
    return " ".join(_UNITS.get(word, word) for word in key.split("_"))


def tip(schema: Schema) -> str:
    """The description that the reference gives."""
    words = " ".join(schema.get("description", "").replace("`", "").split())
    words = words.replace("with null,", "left empty,")
    is_list = plain(schema).get("type") == "array" and not is_nested(schema)
    return f"{words} One on each line." if is_list else words
