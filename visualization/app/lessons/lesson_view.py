"""A lesson's sheet: the question, the prediction, the runs and the debrief."""

from functools import partial

from ....environment.core.wording import listed
from ...glossary import explain
from ..elements import Element, Ui, box, panel, text
from ..screen import Data
from ..widgets import Plot, Table
from .course import LESSONS, Course
from .lesson import Lesson
from .parts import Predictions, meanings, run_row


def data(course: Course) -> Data:
    debrief = None if course.place.runs else course.debriefs.get(course.seed)
    return {
        "prediction": course.prediction,
        "has_begun": course.has_begun,
        "seed": course.seed,
        "debrief": debrief,
        "table": debrief.table if debrief else course.lesson.table(course.place.runs),
        "answers": {seed: each.answer for seed, each in course.debriefs.items()},
    }


def elements(ui: Ui, course: Course, shown: Data) -> list[Element | None]:
    debrief, lesson = shown["debrief"], LESSONS[shown["chosen"]]
    title, closer = lesson.figures[0].title, debrief and _closer_look(ui, course, lesson)
    chart = debrief and panel([text(title)], Plot(figure=debrief.chart, label=f"{title}, by run"))
    return [
        box("column", _question(ui, course, shown), _runs(ui, course, shown), closer),
        box("column", _debrief(shown), chart),
    ]


def _question(ui: Ui, course: Course, shown: Data) -> Element:
    lesson, debrief = LESSONS[shown["chosen"]], shown["debrief"]
    spec = {
        "question": lesson.question,
        "options": list(lesson.predictions),
        "chosen": shown["prediction"],
        "answer": debrief.answer if debrief else "",
        "is_fixed": shown["has_begun"],
        "tip": "Your prediction. The runs will show which is right.",
    }
    return panel(
        [text(lesson.title)],
        text(lesson.setting, tip=meanings(lesson.setting)),
        Predictions(spec=spec, event_send=ui.asking(course.predict)),
    )


def _runs(ui: Ui, course: Course, shown: Data) -> Element:
    lesson = LESSONS[shown["chosen"]]
    seed = ui.field(course.set_seed, "Seed", "number", str(shown["seed"]), tip=explain("Seed"))
    tip = "Play these runs one after the other. They replace your current run, and are pinned."
    again = ui.button(
        "Start over", "replay", course.start_over, tip="Forget this prediction and its results."
    )
    more = (seed, again if shown["has_begun"] else None)
    source = f"Figures are the last period's, from generated or stand-in data. {lesson.credit}"
    return panel(
        [text("The runs")],
        run_row(ui, course, shown, course.run_lesson, bool(shown["prediction"]), tip, *more),
        Table(rows=shown["table"], tips=["", *(figure.tip for figure in lesson.figures)]),
        text(source, "hint"),
    )


def _closer_look(ui: Ui, course: Course, lesson: Lesson) -> Element:
    watch = [
        ui.button(t.name, "eye", partial(course.watch, t), tip="Play this run again, and watch it.")
        for t in lesson.trials
    ]
    heading = [text("Watch a run again")]
    return box("closer", panel(heading, box("watch", *watch), text(lesson.next_step, "hint")))


def _debrief(shown: Data) -> Element:
    debrief, prediction = shown["debrief"], shown["prediction"]
    heading = [text("What happened")]
    if not debrief:
        first = "Press Run." if prediction else "Make your prediction, then press Run."
        return panel(heading, text("The runs are under way." if shown["doing"] else first, "hint"))
    is_right = prediction == debrief.answer
    verdict = (
        f"✓ You were right: “{prediction}”."
        if is_right
        else f"✗ You said “{prediction}”. The answer is “{debrief.answer}”."
    )
    return panel(
        heading,
        text(verdict, "verdict " + ("met" if is_right else "missed")),
        *(text(paragraph, "finding") for paragraph in debrief.paragraphs),
        text(_other_seeds(shown["answers"]), "hint seeds"),
    )


def _other_seeds(answers: dict[int, str]) -> str:
    if len(answers) == 1:
        return "This is one seed. Give another and run again, to see whether the answer holds."
    seeds: dict[str, list[str]] = {}
    for seed in sorted(answers):
        seeds.setdefault(answers[seed], []).append(str(seed))
    return " ".join(
        f"“{answer}” with seed{'s' * (len(each) > 1)} {listed(each)}."
        for answer, each in seeds.items()
    )
