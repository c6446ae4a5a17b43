"""The base of every validated input, and the field types that inputs share."""

from functools import cache
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
)

from .errors import suggest
from .paths import named_path


class Settings(BaseModel):
    """A frozen input that refuses unknown keys. A field's docstring is its entry in the manual."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _truth_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool):
            expected = str(cls.model_fields[info.field_name or ""].annotation)
            if not any(word in expected for word in ("bool", "Any")):
                raise ValueError(f"{str(value).lower()} does not fit here. Give a number or a name")
        return value


def folder_of(info: ValidationInfo) -> Path:
    """Where relative paths start in the document being validated."""
    return (info.context or {}).get("folder", Path())


def needs_files(info: ValidationInfo) -> bool:
    return (info.context or {}).get("needs_files", True)


def _existing(path: Path, info: ValidationInfo) -> Path:
    found = named_path(path, folder_of(info)).resolve()
    if not found.exists() and needs_files(info):
        raise ValueError(f'no file "{found}". A relative path starts at the file that names it')
    return found


_timezones = cache(available_timezones)  # which reads some hundred files


def known_timezone(name: str) -> str:
    """The name itself if it is an IANA time zone; a `ValueError` with the nearest one if not."""
    if name != "UTC" and name not in (zones := _timezones()):
        raise ValueError(f'unknown time zone "{name}". {suggest(name, sorted(zones), most=3)}')
    return name


InputPath = Annotated[Path, AfterValidator(_existing)]
"""A file or folder that exists. Relative paths start at the document that names them."""

Timezone = Annotated[str, AfterValidator(known_timezone)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
