"""What a user can say about a series file. Each setting overrides one guess."""

import codecs
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from ...core.settings import Settings, Timezone

Unit = Literal["Wh", "kWh", "MWh", "W", "kW", "MW"]
UNITS: tuple[Unit, ...] = ("Wh", "kWh", "MWh", "W", "kW", "MW")
POWERS: tuple[Unit, ...] = ("W", "kW", "MW")


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


Columns = Annotated[tuple[str, ...], BeforeValidator(_listed)]


class ReadOptions(Settings):
    """How to read a series file. What is left out is worked out from the file."""

    timezone: Timezone | None = None
    """The IANA zone of the local clock, such as Europe/Brussels. Default: the file's, or UTC."""
    written_in: Timezone | None = None
    """The zone of the stamps themselves, such as UTC, where it is not that of the local clock and
    the file does not say so, or says another."""
    unit: Unit | None = None
    """The unit of the values: energy an interval, or mean power. For prices, what they are per."""
    day_first: bool | None = None
    """Whether 03/04/2024 is 3 April (true) or 4 March (false)."""
    stamps: Literal["start", "end"] | None = None
    """Which end of its interval a time stamp marks."""
    time_columns: Columns = ()
    """The column of the time stamps, or those of their date and time. Names, or numbers from 1."""
    columns: Columns = ()
    """The columns, or the kinds of row, that hold imports (in a PV or price file, the values)."""
    export_columns: Columns = ()
    """The columns, or the kinds of row, that hold exports."""
    generation_columns: Columns = ()
    """The columns, or the kinds of row, that hold generation."""
    customer_column: str | None = None
    """The column that says whose reading a row is."""
    sign: Literal["import-positive", "export-positive"] | None = None
    """Which direction is positive where one signed value holds both."""
    cumulative: bool | None = None
    """Whether the values are readings of a register that counts up."""
    gaps: Literal["fill", "zero", "refuse"] | None = None
    """What to do with missing intervals: fill from the same time on like days, count as zero, or
    refuse the file. Default: fill, unless over a tenth of a series is missing."""
    sheet: str | None = None
    """The sheet of a workbook: its name, or its number from 1."""
    header_row: Annotated[int, Field(ge=0)] | None = None
    """The line that names the columns, from 1; 0 if there is none."""
    separator: str | None = None
    """The character between the fields of a text file, or "tab"."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    encoding: str | None = None
    """The encoding of a text file, such as cp1250."""
    system_kwp: Annotated[float, Field(gt=0)] | None = None
    """In a PV file, the size of the system whose output it holds. Default: the size that its title
    rows state, or 1."""

    @field_validator("unit", mode="before")
    @classmethod
    def _in_any_case(cls, unit: Any) -> Any:
        return {known.lower(): known for known in UNITS}.get(str(unit).lower(), unit)

    @field_validator("separator")
    @classmethod
    def _one_character(cls, separator: str | None) -> str | None:
        separator = "\t" if separator in ("tab", "\\t") else separator
        if separator is not None and (
            len(separator) != 1 or not separator.isascii() or separator in '"\r\n'
        ):
            raise ValueError(f'"{separator}" cannot separate fields. Give one character, or "tab"')
        return separator

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            if encoding is not None:
                codecs.encode("", encoding).decode(encoding)
        except (LookupError, TypeError, AttributeError, UnicodeError):
            raise ValueError(f'unknown encoding "{encoding}". Give one such as cp1252') from None
        return encoding


GUESS_ALL = ReadOptions.model_construct()
"""No overrides."""


def or_else(options: ReadOptions, **defaults: Any) -> ReadOptions:
    """`options`, with these values for what it leaves open."""
    return options.model_copy(
        update={key: value for key, value in defaults.items() if getattr(options, key) is None}
    )
