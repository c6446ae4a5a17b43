"""The Lessons tab: the list of lessons, beside the one that is chosen."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial

from ....environment.core.errors import InputError
from ..elements import Element, Tab, Ui, box, text
from ..screen import Data
from ..visit import Visit
from . import challenge, challenge_view, lesson_view
from .course import CHALLENGE, LESSONS, Course, Place


def data(visit: Visit) -> Data:
    course = Course(visit)
    record, chosen = course.record, course.place.chosen
    entries = [
        (key, f"{number}. {lesson.title}", lesson.question, key in record.debriefs)
        for number, (key, lesson) in enumerate(LESSONS.items(), start=1)
    ]
    is_won = any(attempt.is_won for attempt in record.attempts.values())
    entries.append((CHALLENGE, challenge.TITLE, "Set fees that meet three goals at once.", is_won))
    view = challenge_view if chosen == CHALLENGE else lesson_view
    shown = {"entries": entries, "chosen": chosen}
    return shown | {"doing": course.sitting.doing, "note": course.sitting.note} | view.data(course)


def elements(ui: Ui, shown: Data) -> Element:
    course, chosen = Course(ui.visit), shown["chosen"]
    entries = [
        ui.button(
            title,
            "check-circle" if is_done else "circle-outline",
            partial(course.choose, key),
            style="open" * (key == chosen),
            tip="Done. " * is_done + tip,
        )
        for key, title, tip, is_done in shown["entries"]
    ]
    view = challenge_view if chosen == CHALLENGE else lesson_view
    return box(
        "course",
        box("contents", text("Play the regulator", "heading"), *entries),
        box("sheet", *view.elements(ui, course, shown)).key(f"sheet {chosen}"),
    )


def remember(visit: Visit) -> dict[str, str]:
    place = visit.state(Place)
    address = {} if place.chosen == Place.chosen else {"lesson": place.chosen}
    return address | ({} if place.seed is None else {"lesson-seed": str(place.seed)})


def recall(visit: Visit, address: Mapping[str, str]) -> None:
    course = Course(visit)
    course.choose(address.get("lesson", ""))
    with suppress(InputError):
        course.set_seed(address.get("lesson-seed", ""))
    for label in challenge.LEVERS if visit.run.source == challenge.SOURCE else ():
        with suppress(InputError):  # the sidebar's controls go further than the sliders
            course.set_fee(label, visit.run.control(label).value)


TAB = Tab(
    "Lessons",
    "Play the regulator: five lessons with a prediction to make, and a challenge.",
    data,
    elements,
    shows_figures=False,
    shows_controls=False,
    remember=remember,
    recall=recall,
)
