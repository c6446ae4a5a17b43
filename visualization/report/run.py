"""The report of a run. Each part adds its sections where the result has something for them."""

from collections.abc import Iterable
from dataclasses import replace
from enum import Enum, auto

from ...scenarios.results.result import Result
from .assumptions import assumptions
from .findings import Findings
from .page import render
from .scorecard import opening
from .section import Section
from .sections import (
    attributes,
    choices,
    electrification,
    ex_post,
    fuel,
    grid,
    impact,
    market,
    purchases,
    spiral,
    summary,
    who_pays,
)


class Shown(Enum):
    OPEN = auto()
    IF_ROOM = auto()
    """Open while the page has no more than `MOST_CHARTS` open, and otherwise folded."""
    FOLDED = auto()


MOST_CHARTS = 12


def parts(found: Findings) -> list[tuple[Iterable[Section], Shown]]:
    """In reading order: who pays, what customers do, the grid. Folded sections follow open ones.

    A part gives no section if the result has nothing for it, as an old one may not.
    """
    result = found.result
    return [
        (electrification.sections(found), Shown.OPEN),
        (who_pays.sections(found), Shown.OPEN),
        (attributes.sections(found), Shown.OPEN),
        (choices.sections(result), Shown.OPEN),
        (spiral.what_customers_do(result), Shown.OPEN),
        (purchases.sections(result), Shown.OPEN),
        (spiral.the_grid(result), Shown.OPEN),
        (fuel.sections(result), Shown.IF_ROOM),
        (ex_post.sections(result), Shown.IF_ROOM),
        (market.sections(result), Shown.IF_ROOM),
        (attributes.figures(found), Shown.FOLDED),
        (impact.sections(result), Shown.FOLDED),
        (market.by_group(result), Shown.FOLDED),
        (spiral.details(result), Shown.FOLDED),
        (grid.sections(result), Shown.FOLDED),
        (summary.sections(result), Shown.FOLDED),
    ]


def html_report(result: Result) -> str:
    """The report as a self-contained HTML page."""
    first, *rest = sections_of(result)
    title, introduction = result.scenario.title, result.scenario.description
    return render(title, introduction, first, rest, gather=False)


def sections_of(result: Result) -> list[Section]:
    """The report's sections, from its opening on."""
    found = Findings(result)
    return [opening(found), *_body(found), assumptions(found)]


def _body(found: Findings) -> list[Section]:
    sections = [(section, shown) for part, shown in parts(found) for section in part]
    room = MOST_CHARTS - sum(len(each.charts) for each, shown in sections if shown is Shown.OPEN)
    placed = []
    for section, shown in sections:
        if shown is Shown.IF_ROOM and len(section.charts) <= room:
            room, shown = room - len(section.charts), Shown.OPEN
        placed.append(replace(section, folded=shown is not Shown.OPEN))
    return sorted(placed, key=lambda section: section.folded)
