"""Sections as one HTML page that needs no network."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import plotly.graph_objects as go
from jinja2 import Environment, StrictUndefined
from plotly.offline import get_plotlyjs

from ..glossary import terms_in
from .section import Section

TEMPLATE = Path(__file__).with_name("page.html")


def render(
    title: str,
    introduction: str,
    opening: Section,
    sections: Sequence[Section],
    gather: bool = True,
) -> str:
    """A page that starts with `opening`. With `gather`, that shows every section's headlines."""
    if gather:
        lines = [line for section in (opening, *sections) for line in section.headlines]
        opening = replace(opening, headlines=lines)
        sections = [replace(section, headlines=()) for section in sections]
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["plot"] = _plot
    return environment.from_string(TEMPLATE.read_text("utf-8")).render(
        title=title,
        introduction=introduction,
        warnings=[line for section in (opening, *sections) for line in section.warnings],
        sections=[opening, *sections],
        terms=terms_in("\n".join(line for each in (opening, *sections) for line in _words(each))),
        style=TEMPLATE.with_name("page.css").read_text("utf-8"),
        plotly=get_plotlyjs(),
    )


def _words(section: Section) -> Iterator[str]:
    yield from (section.title, *section.headlines, *section.paragraphs, *section.notes)
    for exhibit in (*section.charts, *section.tables):
        yield from (exhibit.title, exhibit.caption)
    for table in section.tables:
        yield from map(str, table.cells.columns)


def _plot(figure: go.Figure) -> str:
    """JSON that cannot close the script element that holds it."""
    return str(figure.to_json(engine="json")).replace("<", "\\u003c")
