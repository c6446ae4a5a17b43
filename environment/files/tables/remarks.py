"""What a table says about its readings in words: beside them, and in its title rows."""

import re
from collections.abc import Sequence

import numpy as np

from ...core.arrays import BoolArray, FloatArray
from ..values import vocabulary as words
from ..values.cells import Column
from ..values.channels import ESTIMATES, Findings, NotElectricityError
from ..values.dates import moment
from ..values.options import ReadOptions, Unit
from ..values.remedies import remedy
from ..values.vocabulary import Flow, fold, meaning, says
from .offers import INWARD, Offer
from .table import Table

_MOST_REMARKS = 200
_ESTIMATE_CODE = re.compile(r"[esf]\d{0,2}|est|sub|l[23]")
_NUMBERED = re.compile(r"(.*?)[\s:=#]*\b([A-Z]{0,4}[ -]?\d[\dA-Z. -]{2,}[\dA-Z])")
_LONG_NUMBER = re.compile(r"\b[A-Z]{0,2}\d{12,}[\dA-Z]*\b")


def heed_remarks(
    columns: list[Column], cells: dict[Column, FloatArray], findings: Findings
) -> None:
    """Put zeros where a remark says that nothing was used, and count the estimates."""
    is_estimate: BoolArray | bool = False
    for column in columns:
        is_flag = says(words.ESTIMATED, column.header) and column not in cells
        if not column.sample or (
            column.is_numeric and not (is_flag and {*column.sample} <= {*"01"})
        ):
            continue
        labels, codes = column.coded
        if len(labels) > _MOST_REMARKS:
            continue
        is_stated = np.array([says(words.NOTHING_USED, label) for label in labels])
        for values in cells.values() if is_stated.any() else ():
            blank = is_stated[codes] & np.isnan(values)
            values[blank] = 0
            findings.tally('Blanks marked "no consumption", read as zero: {}.', blank.sum())
        is_said = np.array([_says_estimate(label, column.header) for label in labels])
        if is_said.any():
            is_estimate = is_estimate | is_said[codes]
    if np.any(is_estimate):
        is_read = np.any([~np.isnan(values) for values in cells.values()], axis=0)
        findings.tally(ESTIMATES, (is_estimate & is_read).sum())


def _says_estimate(cell: str, header: str) -> bool:
    if cell == header:
        return False
    if says(words.ESTIMATED, header) and fold(cell) in ("1", "true", "yes", "y", "ja", "oui", "x"):
        return True
    is_graded = says(words.REMARK, header) or says(words.ESTIMATED, header)
    return says(words.ESTIMATED, cell) or bool(is_graded and _ESTIMATE_CODE.fullmatch(fold(cell)))


def add_from_titles(
    offers: list[Offer], table: Table, options: ReadOptions, findings: Findings
) -> None:
    """Take the unit and direction from above the header, if the columns do not state them."""
    titles = table.titles
    senses = [meaning(title) for title in titles]
    units: set[Unit] = {sense.unit for sense in senses if sense.unit}
    # In a title, "export" is what was done to the file.
    flows: set[Flow] = {
        sense.flow
        for title, sense in zip(titles, senses, strict=True)
        if sense.flow and not sense.rest and not re.search("export|import|generated", fold(title))
    }
    has_unit = any(offer.unit for offer in offers)
    said = [*titles, *(offer.label for offer in offers)]
    if not (options.unit or any(says(words.ELECTRICITY, text) for text in said)):
        for title in titles:
            # Without a unit, the last word of a title is reason enough.
            if words.names_fuel(title if has_unit or units else fold(title).rpartition(" ")[2]):
                raise NotElectricityError(
                    f'{table.source}: its title says "{title}", which is not electricity. '
                    f"If it is, pass {remedy('unit', 'kWh')}."
                )
    if not has_unit and not options.unit and len(units) == 1:
        findings.notes.append(f"The unit, {min(units)}, is taken from the title rows.")
        for offer in offers:
            offer.unit = min(units)
    if not any(offer.flow for offer in offers) and len(flows) == 1:
        if min(flows) not in INWARD:
            findings.notes.append(f"The title rows say that the values are {min(flows)}.")
        for offer in offers:
            offer.flow = min(flows)


def connection_in(titles: Sequence[str], labels: Sequence[str]) -> str | None:
    """The number of the connection, or else of the meter, if titles or column names give one."""
    named = [
        (found[1] or before, found[2])
        for before, title in zip(["", *titles], titles, strict=False)
        if (found := _NUMBERED.fullmatch(title[:200])) and not moment(found[2]).has_date
    ]
    named = [(name, number) for name, number in named if not says(words.PAPERWORK, name)]
    unnamed = (number for text in (*titles, *labels) for number in _LONG_NUMBER.findall(text))
    for numbers in (
        [number for name, number in named if says(words.CUSTOMER, name)],
        [number for name, number in named if says(words.METER, name)],
        [number for number in unnamed if not moment(number).has_date],
    ):
        if numbers:
            return " ".join(dict.fromkeys(numbers))
    return None
