"""The Report tab: one section at a time of the report on the periods run so far."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...report.run import sections_of
from ..elements import Element, Tab, Ui, box, exhibit, panel, same, text
from ..screen import Data, as_json, cells
from ..visit import Visit
from ..widgets import Plot, Table


@dataclass
class Reading:
    section: str = ""


def data(visit: Visit) -> Data:
    experiment, view = visit.run, visit.state(Reading)
    if not experiment.runs():
        return {}
    sections = {section.title: section for section in sections_of(experiment.result())}
    opening = next(iter(sections.values()))
    section = sections.get(view.section, opening)
    warned = sections.values() if section is opening else ()
    warnings = [line for each in warned for line in each.warnings]
    return {
        "titles": list(sections),
        "title": section.title,
        "paragraphs": [*section.headlines, *warnings, *section.paragraphs, *section.notes],
        "tables": [
            {
                "title": table.title,
                "caption": table.caption,
                "cells": cells(table.cells),
                "look": table.look,
            }
            for table in section.tables
        ],
        "charts": [
            {"title": c.title, "caption": c.caption, "wide": c.wide, "figure": as_json(c.figure)}
            for c in section.charts
        ],
    }


def elements(ui: Ui, report: Data) -> Element:
    if not report:
        return panel([text("The report")], text("Run a period to get one.", "story"))
    titles, choose = same(report["titles"]), ui.setter(Reading, "section")
    picker = ui.choice(
        "Section",
        report["title"],
        titles,
        choose,
        bare=True,
        tip="The section of the report to show.",
    )
    tables = [
        exhibit(table, Table(rows=table["cells"], kind=table["look"]), "wide")
        for table in report["tables"]
    ]
    charts = [
        exhibit(c, Plot(figure=c["figure"], label=c["title"]), "wide" * c["wide"])
        for c in report["charts"]
    ]
    paragraphs = [text(paragraph, "wide") for paragraph in report["paragraphs"]]
    return panel(
        [picker], box("report", *paragraphs, *tables, *charts).key("section " + report["title"])
    )


def remember(visit: Visit) -> dict[str, str]:
    return {"section": section} if (section := visit.state(Reading).section) else {}


def recall(visit: Visit, address: Mapping[str, str]) -> None:
    visit.state(Reading).section = address.get("section", "")


TAB = Tab(
    "Report",
    "Every section of the report, for the periods run so far.",
    data,
    elements,
    remember=remember,
    recall=recall,
)
