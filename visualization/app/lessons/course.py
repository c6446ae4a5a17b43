"""One visitor's way through the lessons and the challenge. Nothing here draws."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from ....environment.core.errors import InputError
from ....scenarios.schema.scenario import Scenario
from ..controls import Control, controls
from ..pins import MOST_PINS, Run
from ..visit import Visit
from . import cars, challenge, ex_post, losses, market, spiral
from .challenge import Attempt
from .lesson import Debrief, Lesson
from .trials import Sitting, Trial, prepare

LESSONS = {
    "spiral": spiral.LESSON,
    "losses": losses.LESSON,
    "market": market.LESSON,
    "ex-post": ex_post.LESSON,
    "cars": cars.LESSON,
}
CHALLENGE = "challenge"
TODAY, YOURS = "Today's fees", "Your fees"
MOST_KEPT = 50
"""Of attempts, and of a lesson's seeds."""


@dataclass
class Record:
    """What a browser has finished. It outlasts a reload."""

    predictions: dict[str, str] = field(default_factory=dict)
    debriefs: dict[str, dict[int, Debrief]] = field(default_factory=dict)
    """By lesson and seed, the latest last."""
    today: Attempt | None = None
    attempts: dict[int, Attempt] = field(default_factory=dict)
    """By their numbers."""


@dataclass
class Place:
    """Where one page is."""

    chosen: str = next(iter(LESSONS))
    seed: int | None = None
    """Until the visitor gives one here, it is that of the run."""
    runs: dict[str, Run] = field(default_factory=dict)
    """Of the chosen lesson and seed, until its debrief."""
    fees: dict[str, float] = field(default_factory=dict)
    """Those that the visitor has moved."""
    reference: Run | None = None


class Course:
    def __init__(self, visit: Visit) -> None:
        self.visit, self.record = visit, visit.kept(Record)
        self.place, self.sitting = visit.state(Place), visit.state(Sitting)

    def choose(self, key: str) -> None:
        if key != self.place.chosen and key in (*LESSONS, CHALLENGE):
            self._leave()
            self.place.chosen = key

    # A lesson

    @property
    def lesson(self) -> Lesson:
        return LESSONS[self.place.chosen]

    @property
    def seed(self) -> int:
        return self.visit.run.rules.seed if self.place.seed is None else self.place.seed

    @property
    def prediction(self) -> str:
        return self.record.predictions.get(self.place.chosen, "")

    @property
    def debriefs(self) -> dict[int, Debrief]:
        return self.record.debriefs.get(self.place.chosen, {})

    @property
    def has_begun(self) -> bool:
        """From then on the prediction stands."""
        return bool(self.debriefs or self.place.runs or self.sitting.doing)

    def predict(self, prediction: str) -> None:
        if not self.has_begun and prediction in self.lesson.predictions:
            self.record.predictions[self.place.chosen] = prediction

    def set_seed(self, written: str) -> None:
        if not (written.isdecimal() and len(written) <= 18):
            raise InputError(f'Seed stays as it was. "{written}" is not a whole number from 0 up.')
        self._leave()
        self.place.seed = int(written)

    def run_lesson(self) -> None:
        """Play the trials that are still to run, and pin them for the other tabs."""
        if not (prediction := self.prediction):
            raise InputError("Make your prediction first.")
        key, lesson, seed, runs = self.place.chosen, self.lesson, self.seed, self.place.runs
        self.place.seed = seed

        def keep(trial: Trial, run: Run) -> None:
            runs[trial.name] = run
            self._pin(trial, run, lesson.trials)
            if len(runs) == len(lesson.trials):
                debriefs = self.record.debriefs.get(key, {})
                self.record.debriefs[key] = _with(debriefs, seed, lesson.debrief(runs))
                self.record.predictions[key] = prediction  # another page may have started over
                runs.clear()

        left = [trial for trial in lesson.trials if trial.name not in runs]
        self.sitting.start(self.visit, lesson.source, seed, left, keep)

    def watch(self, trial: Trial) -> None:
        """Play one trial again, in the first tab."""
        seed = self.seed
        self.sitting.stop()
        self.visit.open(self.lesson.source)
        prepare(self.visit.run, trial, seed)
        self.visit.play(True)
        self.visit.look(next(iter(self.visit.tabs)))

    def start_over(self) -> None:
        self._leave()
        self.record.predictions.pop(self.place.chosen, None)
        self.record.debriefs.pop(self.place.chosen, None)

    # The challenge

    @property
    def fees(self) -> dict[str, float]:
        return {label: control.value for label, control in levers().items()} | self.place.fees

    def set_fee(self, label: str, written: object) -> None:
        fee, most = levers()[label].parsed(written), challenge.LEVERS[label].maximum
        if not 0 <= fee <= most:
            raise InputError(f"{label} stays as it was. It can be from 0 to {most:g}.")
        self.place.fees[label] = fee

    def attempt(self) -> None:
        """Run the visitor's fees and score them, after today's if they have not run yet."""
        fees, place, record = self.fees, self.place, self.record
        written = {label: control.value for label, control in levers().items()}
        moved = {label: fee for label, fee in fees.items() if fee != written[label]}

        def keep(trial: Trial, run: Run) -> None:
            if trial.name == TODAY:
                place.reference = run
                self._pin(trial, run, [trial])
                record.today = challenge.scored(written, run, run)
            elif place.reference:
                number = max(record.attempts, default=0) + 1
                scored = challenge.scored(fees, run, place.reference)
                record.attempts = _with(record.attempts, number, scored)

        trials = [*([] if place.reference else [Trial(TODAY)]), Trial(YOURS, controls=moved)]
        self.sitting.start(self.visit, challenge.SOURCE, _street().seed, trials, keep)

    def _pin(self, trial: Trial, run: Run, trials: Sequence[Trial]) -> None:
        """The first of `trials` leads, and clears an earlier go. The visitor's own pins stay."""
        pins, names = self.visit.run.pins, {each.name: f"Lesson: {each.name}" for each in trials}
        name, is_first = names[trial.name], trial.name == trials[0].name
        for old in names.values() if is_first else [name]:
            pins.pop(old, None)
        if len(pins) < MOST_PINS:
            pins.add(name, run)
        if is_first:
            pins.lead_with(name)

    def _leave(self) -> None:
        self.sitting.stop()
        self.place.runs = {}


def levers() -> dict[str, Control]:
    """The challenge's controls, at today's fees."""
    found = {each.label: each for group in controls(_street()).values() for each in group}
    return {label: found[label] for label in challenge.LEVERS}


@cache
def _street() -> Scenario:
    return Scenario.load(challenge.SOURCE)


def _with[T](old: dict[int, T], key: int, value: T) -> dict[int, T]:
    """A new dictionary that ends in `value`, as another page may be reading the old one."""
    others = [pair for pair in old.items() if pair[0] != key]
    return dict([*others, (key, value)][-MOST_KEPT:])
