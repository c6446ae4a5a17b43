"""A history of purchases, a row a year, from a CSV file or a workbook."""

import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from ...environment.core.arrays import BoolArray, FloatArray, IntArray
from ...environment.core.errors import InputError, suggest
from ...environment.core.text import read_bytes
from ...environment.files import ReadOptions
from ...environment.files.formats.small_tables import read_small_table
from ...environment.files.tables.table import Table
from ...environment.files.values.cells import Column, decimal_mark, grouped_example
from ...environment.files.values.vocabulary import fold

MOST_BYTES = 4_000_000
MOST_HOMES = 1e10
LONGEST_YEARS = 1000
USUAL_KWH_PER_KWP, USUAL_SELF_USE = 950.0, 0.3
PRICES = (
    "price_per_kwp",
    "subsidy_per_kwp",
    "upkeep_per_kwp_year",
    "retail_per_kwh",
    "export_per_kwh",
    "generation_per_kwh",
)
COLUMNS: dict[str, tuple[str, ...]] = {
    "year": ("calendar year", "jahr", "annee", "jaar"),
    "new_systems": ("new installations", "installations", "purchases", "buyers"),
    "payback_years": ("payback", "payback year", "payback period", "payback period years"),
    "homes": ("households", "dwellings"),
} | dict.fromkeys(PRICES, ())
"""Each column, and its other names."""
COUNTS = ("new_systems", "homes")
UNIT = r"(?i)\s*[(\[].*|\s+(count|number|no\.?|yyyy|years?|kw[hp]|eur|gbp|usd|aud|[€£$]|\S*/\S+)$"
"""What a header may end in, as when a row of units stands below it."""
OTHER_UNIT = re.compile(r"(?i)\b(c|ct|cents?|p|pence|wp?|mwh|months?|thousands?|k|1,?000s?)\b")
EXAMPLE = 'Write a header such as "year,new_systems,payback_years", and a row for each year.'


@dataclass(frozen=True)
class Home:
    """The typical buyer, for a history that gives prices in place of paybacks."""

    kwh_per_kwp: float | None = None
    self_use: float | None = None
    """The share of its output that it uses itself."""
    exported: float | None = None
    """The share that is paid as exported. By default, the rest."""

    def __post_init__(self) -> None:
        if self.kwh_per_kwp is not None and not 0 < self.kwh_per_kwp <= 8784:
            raise InputError("--kwh-per-kwp: give what a kWp makes in a year, such as 950.")
        for flag, share in (("--self-use", self.self_use), ("--exported", self.exported)):
            if share is not None and not 0 <= share <= 1:
                raise InputError(f"{flag}: give a share from 0 to 1, as 0.3 for 30%.")


@dataclass(frozen=True, eq=False)
class History:
    source: str
    years: IntArray
    """Ascending."""
    new_systems: FloatArray
    """NaN in years that are still to come."""
    payback_years: FloatArray
    homes: FloatArray | None = None
    """Those that could buy, counting those that have done so since the first year."""
    notes: tuple[str, ...] = ()


def read_history(path: Path, options: ReadOptions, home: Home) -> History:
    no_rows = f"found no rows with a year and a number. {EXAMPLE}"
    rows = _Rows(read_small_table(path, read_bytes(path, MOST_BYTES), options, no_rows), options)
    counts, notes = rows.numbers("new_systems", may_be_empty=True), rows.notes
    rows.refuse(counts % 1 > 0, "new_systems is not a whole number. Give a count of systems.")
    is_counted = ~np.isnan(counts)
    rows.refuse(
        ~is_counted & (is_counted[::-1].cumsum()[::-1] > 0),
        "new_systems is empty, which only years still to come may be. Fill it, or remove the row.",
    )
    if rows.has("payback_years"):
        paybacks = rows.numbers("payback_years")
        if home != Home():
            notes.append("The file gives paybacks, so the flags about a typical home are not used.")
    else:
        paybacks = _worked_out(rows, home)
    rows.refuse(
        ~((paybacks >= 1 / LONGEST_YEARS) & (paybacks <= LONGEST_YEARS)),
        f"the payback must lie above 0 and within {LONGEST_YEARS:,} years. Check this row.",
    )
    if not 1 < (usual := np.median(paybacks)) < 60:
        notes.append(f"A typical payback of {usual:.3g} years is unlikely. Check the units.")
    homes = None
    if rows.has("homes"):
        homes, sold = rows.numbers("homes"), np.nancumsum(counts)
        rows.refuse(
            (sold > homes) | (is_counted & (sold - counts >= homes)) | (homes < 1),
            "the systems to date leave no homes to buy this year's. Under homes, count all that "
            "could have PV, with or without it.",
        )
    if len(gaps := np.flatnonzero(np.diff(rows.years) > 1)):
        more = " Its buyers count as homes that could still buy." * (homes is not None)
        notes.append(f"There is no row for {rows.years[gaps[0]] + 1}.{more}")
    return History(str(path), rows.years, counts, paybacks, homes, tuple(notes))


def _worked_out(rows: "_Rows", home: Home) -> FloatArray:
    """The net price of a kWp over its first year's earnings."""
    if not (rows.has("price_per_kwp") and rows.has("retail_per_kwh")):
        raise rows.missing(
            "payback_years", 'Or give "price_per_kwp" and "retail_per_kwh" to work it out from.'
        )

    def optional(name: str) -> FloatArray:
        return rows.numbers(name) if rows.has(name) else np.zeros(len(rows.years))

    kwh = USUAL_KWH_PER_KWP if home.kwh_per_kwp is None else home.kwh_per_kwp
    used = USUAL_SELF_USE if home.self_use is None else home.self_use
    exported = 1 - used if home.exported is None else home.exported
    flags = {"--kwh-per-kwp": home.kwh_per_kwp, "--self-use": home.self_use}
    unset = " and ".join(flag for flag, value in flags.items() if value is None)
    prices = ", ".join(name for name in PRICES if rows.has(name))
    rows.notes.append(
        f"Paybacks are worked out from {prices}, for {kwh:,g} kWh a kWp, of which {used:.0%} is "
        f"used at home and {exported:.0%} paid as exported."
        + f" The rate depends on that: set {unset}."
        * bool(unset)
    )
    rows.note_near_misses()
    export = optional("export_per_kwh")
    shared = used * rows.numbers("retail_per_kwh") + exported * export
    # A home that earns more by selling all of its output does so.
    per_kwh = np.maximum(optional("generation_per_kwh") + shared, export)
    earnings = kwh * per_kwh - optional("upkeep_per_kwp_year")
    rows.refuse(earnings <= 0, "at these prices PV earns nothing, so it has no payback.")
    return (rows.numbers("price_per_kwp") - optional("subsidy_per_kwp")) / earnings


class _Rows:
    """The rows of a table that have a year, in the order of their years."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.columns = table, _known_columns(table)
        self.notes: list[str] = []
        self.cells = {name: _cells(column) for name, column in self.columns.items()}
        self.at, self.years = self._dated()
        cells = (row[at] for row in self.cells.values() for at in self.at)
        self.mark = options.decimal or decimal_mark(cells)

    def has(self, name: str) -> bool:
        return name in self.cells and any(self.cells[name][at] for at in self.at)

    def missing(self, name: str, otherwise: str = "") -> InputError:
        found = ", ".join(f'"{c.header}"' for c in self.table.columns[:12] if c.header)
        hint = f"The columns are {found}. Name one so, and fill it." if found else EXAMPLE
        return InputError(f'{self.table.source}: no column "{name}". {hint} {otherwise}'.strip())

    def refuse(self, is_wrong: BoolArray, cause: str) -> None:
        for at in self.at[is_wrong][:1].tolist():
            raise InputError(f"{self.table.place(at)}: {cause}")

    def numbers(self, name: str, may_be_empty: bool = False) -> FloatArray:
        if not self.has(name):
            raise self.missing(name)
        if unit := OTHER_UNIT.search(header := self.columns[name].header):
            raise InputError(
                f'{self.table.source}: "{header}" is in "{unit[0]}". Give plain counts, years, and '
                "whole currency units for a kWp or a kWh."
            )
        cells = [self.cells[name][at] for at in self.at]
        column = Column.of(name, cells, np.arange(len(cells)))
        values, odd = column.numbers(self._mark_of(name, cells))
        for row, cell in odd.items():
            place = self.table.place(int(self.at[row]))
            raise InputError(f'{place}: "{cell}" under {name} is not a number. Write a plain one.')
        if not may_be_empty:
            self.refuse(np.isnan(values), f"{name} is empty. Fill it, or remove the row.")
        self.refuse(values < 0, f"{name} is below zero. Correct it.")
        self.refuse(values > MOST_HOMES, f"{name} is beyond belief. Correct it.")
        return values

    def note_near_misses(self) -> None:
        """A misspelt price would count as zero."""
        absent = [name for name in PRICES if name not in self.columns]
        for column in self.table.columns:
            if column.header and column not in self.columns.values():
                hint = suggest(fold(column.header).replace(" ", "_"), absent)
                hint = f" {hint}" * hint.endswith("?")
                self.notes.append(f'The column "{column.header}" is not used.{hint}')

    def _mark_of(self, name: str, cells: list[str]) -> str:
        """The decimal mark. Where no cell proves it, a mark in a count groups thousands."""
        example = None if self.mark else grouped_example(cells)
        if example and name in COUNTS:
            return "," if "." in example else "."
        if example and not (self.table.separator == "," and "." in example):
            raise InputError(
                f"{self.table.source}: the mark in {example} may be a decimal mark or may group "
                "thousands. Pass --decimal."
            )
        return self.mark or "."

    def _dated(self) -> tuple[IntArray, IntArray]:
        """Rows without a year are passed over if they hold no figures, or stand below all years."""
        if "year" not in self.cells:
            raise self.missing("year")
        found: dict[int, int] = {}
        undated = []
        for at, cell in enumerate(self.cells["year"]):
            if match := re.fullmatch(r"((?:19|2[01])\d\d)(?:[.,]0+)?", cell):
                if (first := found.setdefault(int(match[1]), at)) != at:
                    raise InputError(
                        f"{self.table.place(at)}: {match[1]} also stands at "
                        f"{self.table.place(first)}. Keep one row for each year."
                    )
            elif sum(row[at][:1].isdigit() for row in self.cells.values()) > cell[:1].isdigit():
                undated.append(at)
        for at in undated:
            cell, place = self.cells["year"][at], self.table.place(at)
            if at < max(found.values(), default=at + 1) or re.search(r"\d", cell):
                raise InputError(f'{place}: "{cell}" is not a year. Write one as in 2015.')
            self.notes.append(f"{place} has no year, and is passed over.")
        years = np.array(sorted(found), np.int64)
        return np.array([found[year] for year in years.tolist()], np.int64), years


def _known_columns(table: Table) -> dict[str, Column]:
    """By our name, however a header is cased or spaced, and whatever unit follows it."""
    columns: dict[str, Column] = {}
    for name, others in COLUMNS.items():
        for names, unit in product(((name,), others), ("$", UNIT)):
            spellings = {_letters(each) for each in names}
            found = [c for c in table.columns if _letters(re.sub(unit, "", c.header)) in spellings]
            if len(found) > 1:
                raise InputError(f'{table.source}: two columns are "{name}". Keep one.')
            if found:
                columns[name] = found[0]
                break
    return columns


def _letters(header: str) -> str:
    return fold(header).replace(" ", "")


def _cells(column: Column) -> list[str]:
    """Each row's cell, without a currency sign."""
    labels, codes = column.coded
    return [labels[code].strip("€£$ ") for code in codes.tolist()]
