"""What the sheets of a lesson and of the challenge share."""

from collections.abc import Callable
from typing import Any

import solara

from ...glossary import terms_in
from ..elements import Element, Ui, box, text
from ..screen import Data
from ..visit import Action
from .course import Course


@solara.component_vue("predictions.vue", vuetify=False)
def Predictions(spec: dict[str, Any], event_send: Callable[[str], None] | None = None) -> None:
    """A question and its answers, of which one can be chosen."""


def run_row(
    ui: Ui, course: Course, shown: Data, run: Action, can_run: bool, tip: str, *more: Element | None
) -> Element:
    """The button that runs or stops, and what is running."""
    button = (
        ui.button("Stop", "stop", course.sitting.stop, style="lead", tip="Stop after this period.")
        if shown["doing"]
        else ui.button("Run", "play", run, can_run, "lead", tip)
    )
    doing = f"Running: {shown['doing']}…" if shown["doing"] else shown["note"]
    return box("run-row", button, *more, text(doing, "hint doing"))


def meanings(words: str) -> str:
    """The glossary's entries for the terms in `words`, as a tooltip."""
    return " ".join(f"{term}: {meaning}" for term, meaning in terms_in(words).items())
