"""The challenge's sheet: the levers, the goals, and the attempts so far."""

from functools import partial

from ...charts.style import GREY, colour, figure
from ...glossary import explain
from ..elements import Element, Ui, box, panel, text
from ..screen import Data, as_json, unbroken
from ..widgets import Plot, Table
from .challenge import GOALS, LEVERS, MOST_RISE, SETTING, TITLE, Attempt, Goal, percent
from .course import TODAY, Course, levers
from .parts import meanings, run_row

# A goal's column among the attempts, and how it is measured.
MEASURES = {
    "Cost recovery": explain("Cost recovery"),
    "Loading": "The feeder's peak, as a share of what the transformer can carry.",
    "Highest rise": "Of a group's mean bill, against the same homes under today's fees.",
}


def data(course: Course) -> Data:
    attempts, today = course.record.attempts, course.record.today
    latest = attempts[max(attempts)] if attempts else None
    rows = [_row(str(number), attempts[number]) for number in reversed(attempts)]
    return {
        "fees": course.fees,
        "units": {label: control.unit for label, control in levers().items()},
        "latest": latest,
        "verdict": _verdict(attempts) if attempts else "",
        "chart": _rises(latest) if latest else None,
        "attempts": [*rows, _row(TODAY, today)] if today else [],
    }


def elements(ui: Ui, course: Course, shown: Data) -> list[Element | None]:
    sliders = [
        ui.field(
            partial(course.set_fee, label),
            label,
            "slider",
            shown["fees"][label],
            unit=f" {shown['units'][label]}",
            **lever._asdict(),
        )
        for label, lever in LEVERS.items()
    ]
    setting = [text(paragraph, tip=meanings(paragraph)) for paragraph in SETTING]
    tip = "Run a year with these fees, and score it. It replaces your current run."
    back = ui.button(TODAY, "replay", lambda: course.place.fees.clear(), tip="Put the fees back.")
    run = run_row(ui, course, shown, course.attempt, True, tip, back)
    latest = shown["latest"]
    goals = map(_goal, GOALS, MEASURES.values(), latest.goals if latest else [None] * len(GOALS))
    score = latest and text(shown["verdict"], "verdict " + ("met" if latest.is_won else "missed"))
    title = "Change in each group's mean bill"
    chart = latest and panel([text(title)], Plot(figure=shown["chart"], label=title))
    columns = {
        "Attempt": "The latest comes first.",
        "Score": "The goals that are met.",
        **MEASURES,
        "Misalignment": f"{explain('Misalignment')} Among winners, the lowest is best.",
        **{f"{label}\n{shown['units'][label]}": lever.tip for label, lever in LEVERS.items()},
    }
    table = Table(rows=[[*columns], *shown["attempts"]], tips=[*columns.values()])
    return [
        box("column", panel([text(TITLE)], *setting, *sliders, run)),
        box("column", panel([text("The goals")], score, *goals), chart),
        box("across attempts", panel([text("Your attempts")], table)) if latest else None,
    ]


def _goal(title: str, tip: str, goal: Goal | None) -> Element:
    if not goal:
        return box("goal", text("○", "mark"), text(title, "aim"), tip=tip)
    state = "met" if goal.is_met else "missed"
    return box(
        f"goal {state}",
        text(_mark(goal), "mark"),
        text(title, "aim"),
        text(goal.figure, "value"),
        text(unbroken(f"{state.capitalize()}. {goal.margin}"), "hint"),
        tip=tip,
    )


def _verdict(attempts: dict[int, Attempt]) -> str:
    number = max(attempts)
    latest = attempts[number]
    said = f"Attempt {number} meets {latest.score} of {len(GOALS)} goals."
    if not latest.is_won:
        return said
    best = min(each.misalignment for each in attempts.values() if each.is_won)
    return f"{said} You have won. Can you win with a misalignment below {best:.1%}?"


def _row(name: str, attempt: Attempt) -> list[str]:
    return [
        name,
        f"{attempt.score} of {len(GOALS)}",
        *(f"{goal.figure} {_mark(goal)}" for goal in attempt.goals),
        f"{attempt.misalignment:.1%}",
        *(f"{fee:g}" for fee in attempt.fees.values()),
    ]


def _mark(goal: Goal) -> str:
    return "✓" if goal.is_met else "✗"


def _rises(attempt: Attempt) -> str:
    rises, limit = list(attempt.rises.values()), 100 * MOST_RISE
    chart = figure("Limit dotted", "").add_bar(
        x=[100 * rise for rise in rises],
        y=[f"{group} {percent(rise, '+')}" for group, rise in attempt.rises.items()],
        orientation="h",
        marker_color=[colour(int(rise > MOST_RISE)) for rise in rises],
        hoverinfo="y",
    )
    chart.add_vline(limit, line={"color": GREY, "dash": "dot", "width": 1.5}, layer="below")
    low, high = min(0, 100 * min(rises)), max(limit, 100 * max(rises))
    chart.update_xaxes(range=[1.1 * low, 1.1 * high], ticksuffix="%")
    return as_json(chart.update_yaxes(autorange="reversed", showgrid=False, ticksuffix=" "))
