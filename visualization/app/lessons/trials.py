"""Runs that a lesson or the challenge prescribes, played as the visitor's own."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..experiment import Experiment
from ..pins import Run
from ..visit import Visit


@dataclass(frozen=True)
class Trial:
    """A run that a visitor could also make by hand."""

    name: str
    case: str | None = None
    controls: Mapping[str, Any] = field(default_factory=dict)
    """Their values, by label."""
    after_periods: int = 0
    """When the controls are turned."""


class Sitting:
    """Plays trials, a period to each of the visit's turns, so the page is drawn and can stop it."""

    def __init__(self) -> None:
        self._steps: Iterator[str] | None = None
        self._left_at: object = None
        self.doing = ""
        """The name of the trial under way."""
        self.note = ""

    def start(
        self,
        visit: Visit,
        source: str,
        seed: int,
        trials: Sequence[Trial],
        keep: Callable[[Trial, Run], None],
    ) -> None:
        """`keep` is given each run when it is over, and while it is still the visitor's."""

        def steps() -> Iterator[str]:
            for trial in trials:
                visit.open(source)
                yield from played(visit.run, trial, seed)
                run = visit.run.completed()
                assert run
                keep(trial, run)

        self._steps, self._left_at, self.note = steps(), _place(visit.run), ""
        self._advance(visit, self._steps)

    def stop(self) -> None:
        self._steps, self.doing, self.note = None, "", ""

    def _advance(self, visit: Visit, steps: Iterator[str]) -> None:
        if steps is not self._steps:
            return
        self.stop()  # and so it stays if the step fails
        if self._left_at != _place(visit.run):
            self.note = "Stopped, as you took over the run. Run goes on from there."
        elif doing := next(steps, ""):
            self._steps, self.doing, self._left_at = steps, doing, _place(visit.run)
            visit.ask(lambda: self._advance(visit, steps))


def prepare(experiment: Experiment, trial: Trial, seed: int) -> None:
    """Bring the open scenario to where `trial` has turned its controls."""
    experiment.open(experiment.source, trial.case, settings={"seed": seed})
    for _ in range(trial.after_periods):
        experiment.step_period()
    for label, value in trial.controls.items():
        experiment.set(label, value)


def played(experiment: Experiment, trial: Trial, seed: int) -> Iterator[str]:
    """Run `trial` on the open scenario. Yields its name before each period that is left."""
    prepare(experiment, trial, seed)
    while experiment.can_step:
        yield trial.name
        experiment.step_period()


def _place(experiment: Experiment) -> object:
    """It changes if the visitor steps, starts anew or turns a control."""
    return experiment.model, experiment.recipe
