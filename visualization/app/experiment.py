"""One visitor's run: its model, the changes made to it, and the run that it is compared with."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd

from ...agents.settings.rules import Rules
from ...environment.core.errors import InputError
from ...scenarios.model.population import Census
from ...scenarios.model.simulation import Simulation
from ...scenarios.results.result import Result
from ...scenarios.runs.cases import final_tables
from ...scenarios.runs.running import combined
from ...scenarios.schema.overrides import differences
from ...scenarios.schema.scenario import Scenario
from ..report.run import html_report
from ..report.section import listed
from .classroom import classroom_size
from .controls import Control, controls
from .stage.deliberation import AGENTS

THIS_RUN, PINNED = "this run", "pinned"


@dataclass(frozen=True, eq=False)
class Run:
    """The periods that a model has completed."""

    scenario: Scenario
    """It gives these tables when it is run."""
    tables: dict[str, pd.DataFrame]
    notes: list[str]


class Experiment:
    """Whatever raises `InputError` leaves it as it was, except a step, which halts the run."""

    model: Simulation

    def __init__(self, source: str) -> None:
        self.pinned: Run | None = None
        self.grandfather = False
        """Whether owners keep their tariff when it changes in the middle of a run."""
        self._census = Census()
        self.source = ""
        self.open(source)

    # Choosing what to run

    def open(self, source: str, case: str | None = None, full_size: bool = False) -> None:
        """Start a case of a bundled scenario or a file, as it is written. By default the first."""
        scenario = Scenario.load(source)
        case = case or scenario.case_names[0]
        whole = scenario.case(case)
        if not whole.wholesale.is_stated:  # or turning the energy price would move the yardstick
            price = whole.priced_wholesale().stand_in_per_kwh
            whole = whole.updated({"wholesale.stand_in_per_kwh": price})
        self._start(whole if full_size else classroom_size(whole))
        if source != self.source:
            self.pinned = None
        self.source, self.scenario, self.case, self.whole = source, scenario, case, whole
        self.full_size = full_size

    def reset(self) -> None:
        """Go back to the start, with the controls as they stand."""
        self._start(self._next_opening())

    def set(self, label: str, value: Any) -> None:
        """Turn a control. In mid-run, a rule changes from the next period; all else starts anew."""
        control = self.control(label)
        try:
            overrides = control.overrides(control.parsed(value))
            if self.takes_policies and all(map(_is_rule, overrides)):
                self._propose(overrides)
            else:
                self._start(self._next_opening().updated(overrides))
        except InputError as error:
            causes = " ".join(problem.removeprefix("overrides: ") for problem in error.problems)
            raise InputError(f"{label} stays as it was. {causes}") from None

    def control(self, label: str) -> Control:
        if not (control := _by_label(self.rules).get(label)):
            raise InputError(f"{label} has no effect on this run.")
        return control

    # Running

    def step_period(self) -> None:
        self._step(self.model.run_period)

    def step_event(self) -> None:
        self.completed()  # half-way through a period, the model cannot give its tables
        self._step(self.model.run_event)

    @property
    def periods_done(self) -> int:
        return self.model.dso.account.periods

    @property
    def can_step(self) -> bool:
        return self.model.running and not self.halted

    @property
    def next_period(self) -> int:
        """The first period whose tariff has not been announced."""
        return self.model.period + 1 if self.model.time else 1

    @property
    def takes_policies(self) -> bool:
        return self.can_step and 1 < self.next_period <= self.model.case.periods

    @property
    def can_grandfather(self) -> bool:
        """Whether the customers' own tariff is about to change. The DSO's fees spare nobody."""
        return bool(self._proposed and self._proposed.tariff != self._coming().tariff)

    @property
    def rules(self) -> Scenario:
        """What the controls show: the rules of the next period, or else of the next run."""
        return (self._proposed or self._coming()) if self.takes_policies else self._next_opening()

    @property
    def turned(self) -> list[Control]:
        """The controls whose new values are not in force yet."""
        if not self._proposed:
            return []
        before = _by_label(self._coming())
        return [
            control
            for label, control in _by_label(self._proposed).items()
            if label not in before or control.value != before[label].value
        ]

    # Results

    def completed(self) -> Run | None:
        done = self.periods_done
        if done and not self.halted and (not self._run or self._run.scenario.periods != done):
            scenario = self.model.case.updated({"periods": done})
            self._run = Run(scenario, final_tables(self.model), list(self.model.notes))
        return self._run

    def pin(self) -> None:
        """Keep the periods completed so far, to compare later runs with."""
        self.pinned = self._needed()

    def unpin(self) -> None:
        self.pinned = None

    def result(self) -> Result:
        """This run and the pinned one, as two cases of a scenario."""
        this = self._needed()
        runs = ({PINNED: self.pinned} if self.pinned else {}) | {THIS_RUN: this}
        written = _written(this.scenario)
        cases = {name: differences(written, _written(run.scenario)) for name, run in runs.items()}
        notes = {note: None for run in runs.values() for note in run.notes}
        tables = {name: run.tables for name, run in runs.items()}
        return combined(Scenario.model_validate(written | {"cases": cases}), tables, list(notes))

    def scenario_file(self) -> bytes:
        """The scenario that replays this run, with the changes made along the way."""
        return self._with_proposal(self._proposal).to_yaml().encode()

    def result_archive(self) -> bytes:
        """The folder that `tarifflab run` writes, zipped."""
        result, archive = self.result(), BytesIO()
        with TemporaryDirectory() as parent, ZipFile(archive, "w", ZIP_DEFLATED) as zipped:
            folder = Path(parent, "results")
            result.save(folder, pages={"report.html": html_report(result)})
            for path in sorted(folder.iterdir()):
                zipped.write(path, path.name)
        return archive.getvalue()

    def close(self) -> None:
        self.model.close()

    def _start(self, opening: Scenario) -> None:
        model = Simulation(opening, AGENTS, census=self._census)
        if self.source:
            self.close()
        self.model, self._opening, self.halted = model, opening, False
        self._run: Run | None = None
        self._changes: dict[str, Any] = {}
        """All that was changed since the run started."""
        self._withdraw()

    def _next_opening(self) -> Scenario:
        # A change may have rested on one of the scenario's own policies.
        with suppress(InputError):
            return self._opening.updated(self._changes) if self._changes else self._opening
        return self._opening

    def _coming(self) -> Scenario:
        return _rules_in(self.model.case, self.next_period)

    def _propose(self, overrides: dict[str, Any]) -> None:
        """Changes wait for the next step, so that several make one policy."""
        proposal = self._proposal | overrides
        self._proposed = _rules_in(self._with_proposal(proposal), self.next_period)
        self._proposal, self._changes = proposal, self._changes | overrides
        if not (self.turned or self.can_grandfather):
            self._withdraw()

    def _withdraw(self) -> None:
        self._proposal: dict[str, Any] = {}
        self._proposed: Scenario | None = None

    def _with_proposal(self, proposal: dict[str, Any]) -> Scenario:
        case = self.model.case
        if not proposal:
            return case
        policy = {
            "period": self.next_period,
            "name": self._announcement(),
            "set": proposal,
            "grandfather": self.grandfather and self.can_grandfather,
        }
        return case.updated({"policies": [*case.source.data.get("policies", []), policy]})

    def _step(self, advance: Callable[[], None]) -> None:
        if not self.can_step:
            return
        if self._proposal and self.periods_done == self.model.period:
            spared = self.grandfather and self.can_grandfather
            self.model.add_policy(self._proposal, self._announcement(), spared)
            self._withdraw()
        self.halted = True
        advance()
        self.halted = False

    def _announcement(self) -> str:
        moves = [control.in_words() for control in self.turned]
        return f"The regulator sets {listed(moves)}" if moves else "The rules change"

    def _needed(self) -> Run:
        if not (run := self.completed()):
            raise InputError("There is no result yet. Run a period first.")
        return run


def _rules_in(case: Scenario, period: int) -> Scenario:
    in_force = [rules for policy, rules in case.timeline() if policy.period <= period]
    return in_force[-1] if in_force else case


def _by_label(rules: Scenario) -> dict[str, Control]:
    return {control.label: control for group in controls(rules).values() for control in group}


def _is_rule(key: str) -> bool:
    return key.partition(".")[0] in Rules.model_fields


def _written(scenario: Scenario) -> dict[str, Any]:
    return scenario.model_dump(mode="json", by_alias=True)
