"""One visitor's run: its model, the changes made to it, and the runs that it is compared with."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ...agents.settings.rules import Rules
from ...environment.core.errors import InputError
from ...environment.core.wording import listed
from ...scenarios.model.policies import rules_in
from ...scenarios.model.population import Census
from ...scenarios.model.simulation import Simulation
from ...scenarios.results.result import Result
from ...scenarios.runs.cases import final_tables
from ...scenarios.schema.scenario import Scenario
from .classroom import classroom_size
from .controls import Control, controls
from .memory.recipe import Change, Recipe, merged
from .pins import THIS_RUN, Pins, Run, archive, compared
from .stage.deliberation import AGENTS

NO_RESULT = "There is no result yet. Run a period first."


class Experiment:
    """Whatever raises `InputError` leaves it as it was, except a step, which halts the run."""

    model: Simulation

    def __init__(
        self,
        source: str,
        case: str | None = None,
        full_size: bool = False,
        settings: dict[str, Any] | None = None,
    ) -> None:
        self._pins: dict[str, Pins] = defaultdict(Pins)
        self._last_turned = ""
        self.grandfather = False
        """Whether owners keep their tariff when it changes in the middle of a run."""
        self._census = Census()
        self.source = ""
        self.open(source, case, full_size, settings)

    # Choosing what to run

    def open(
        self,
        source: str,
        case: str | None = None,
        full_size: bool = False,
        settings: dict[str, Any] | None = None,
    ) -> None:
        """Start a case of a bundled scenario or a file, by default the first, with overrides."""
        scenario = Scenario.load(source)
        case = case or scenario.case_names[0]
        whole = scenario.case(case)
        if not whole.wholesale.is_stated:  # or turning the energy price would move the yardstick
            price = whole.priced_wholesale().stand_in_per_kwh
            whole = whole.updated({"wholesale.stand_in_per_kwh": price})
        self._start(whole if full_size else classroom_size(whole), settings or {})
        self.source, self.scenario, self.case, self.whole = source, scenario, case, whole
        self.full_size = full_size

    def reset(self) -> None:
        """Go back to the start, with the controls as they stand."""
        self._start(self._base, self._next_run()[0])

    def set(self, label: str, value: Any) -> None:
        """Turn a control. In mid-run, a rule changes from the next period; all else starts anew."""
        control = self.control(label)
        try:
            overrides = control.overrides(control.parsed(value))
            if self.takes_policies and all(map(_is_rule, overrides)):
                self.propose(overrides)
            else:
                self._start(self._base, merged(self._next_run()[0], overrides))
            self._last_turned = label
        except InputError as error:
            causes = " ".join(problem.removeprefix("overrides: ") for problem in error.problems)
            raise InputError(f"{label} stays as it was. {causes}") from None

    def propose(self, overrides: dict[str, Any]) -> None:
        """Changes wait for the next step, so that several make one policy."""
        proposal = merged(self._proposal, overrides)
        self._proposed = rules_in(self._with_proposal(proposal), self.next_period)
        self._proposal, self._changes = proposal, merged(self._changes, overrides)
        if not (self.turned or self.can_grandfather):
            self._withdraw()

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
        return (self._proposed or self._coming()) if self.takes_policies else self._next_run()[1]

    @property
    def turned(self) -> list[Control]:
        """The controls whose new values are not in force yet."""
        return _moved(self._coming(), self._proposed) if self._proposed else []

    # Results

    def completed(self) -> Run | None:
        done = self.periods_done
        if done and not self.halted and (not self._run or self._run.scenario.periods != done):
            scenario = self.model.case.updated({"periods": done})
            changes = [change for change in self._enacted if change.period <= done]
            recipe = self.recipe.model_copy(update={"changes": changes, "events": 0})
            turned = [control.in_words() for control in _moved(self._base, self._opening)]
            tables, notes = final_tables(self.model), list(self.model.notes)
            self._run = Run(scenario, tables, notes, recipe, turned)
        return self._run

    @property
    def recipe(self) -> Recipe:
        """What it takes to get here again, with the changes that still wait."""
        return Recipe(
            case=self.case if self.scenario.cases else None,
            full_size=self.full_size,
            set=self._settings,
            changes=[*self._enacted, *([self._change()] if self._proposal else [])],
            periods=self.periods_done,
            events=self._events,
        )

    @property
    def pins(self) -> Pins:
        """Those of this scenario. Another's wait until it is opened again."""
        return self._pins[self.source]

    def pin(self, name: str | None = None) -> None:
        """Keep the periods completed so far, to compare other runs with."""
        if not (run := self.completed()):
            raise InputError(NO_RESULT)
        self.pins.add(name or self.pins.free_name(self._nickname()), run)

    def unpin(self, name: str) -> None:
        self.pins.pop(name, None)

    def runs(self) -> dict[str, Run]:
        """The pins, then this run if it has completed a period."""
        return self.pins | ({THIS_RUN: run} if (run := self.completed()) else {})

    def result(self) -> Result:
        """The pins and this run, as the cases of a scenario."""
        if not (runs := self.runs()):
            raise InputError(NO_RESULT)
        return compared(runs)

    def scenario_file(self) -> bytes:
        """The scenario that replays this run, with the changes made along the way."""
        return self._with_proposal(self._proposal).to_yaml().encode()

    def result_archive(self) -> bytes:
        """The folder that `tarifflab run` writes, zipped."""
        return archive(self.result())

    def close(self) -> None:
        self.model.close()

    def _start(self, base: Scenario, settings: dict[str, Any]) -> None:
        opening = base.updated(settings) if settings else base
        model = Simulation(opening, AGENTS, census=self._census)
        if self.source:
            self.close()
        self.model, self.halted, self._events = model, False, 0
        self._base, self._settings, self._opening = base, settings, opening
        self._run: Run | None = None
        self._changes: dict[str, Any] = {}
        """All that was changed since the run started."""
        self._enacted: list[Change] = []
        self._withdraw()

    def _next_run(self) -> tuple[dict[str, Any], Scenario]:
        """The settings with the controls as they stand, and the rules that those give."""
        if self._changes:
            # A change may have rested on one of the scenario's own policies.
            with suppress(InputError):
                settings = merged(self._settings, self._changes)
                return settings, self._base.updated(settings)
        return self._settings, self._opening

    def _coming(self) -> Scenario:
        return rules_in(self.model.case, self.next_period)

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
            change = self._change()
            self.model.add_policy(change.set, self._announcement(), change.grandfather)
            self._enacted.append(change)
            self._withdraw()
        self.halted, done = True, self.periods_done
        advance()
        self.halted = False
        self._events = self._events + 1 if self.periods_done == done else 0

    def _announcement(self) -> str:
        moves = [control.in_words() for control in self.turned]
        return f"The regulator sets {listed(moves)}" if moves else "The rules change"

    def _change(self) -> Change:
        spared = self.grandfather and self.can_grandfather
        return Change(period=self.next_period, set=self._proposal, grandfather=spared)

    def _nickname(self) -> str:
        """The control that was turned last, or else the case."""
        rules = rules_in(self.model.case, self.periods_done) if self._enacted else self._opening
        before = self._opening if self._enacted else self._base
        moved = _moved(before, rules)
        for control in sorted(moved, key=lambda control: control.label != self._last_turned):
            return f"{control.label} {control.reading}"
        return self.case if self.scenario.cases else "as written"


def _moved(before: Scenario, after: Scenario) -> list[Control]:
    old = _by_label(before)
    return [
        control
        for label, control in _by_label(after).items()
        if label not in old or control.value != old[label].value
    ]


def _by_label(rules: Scenario) -> dict[str, Control]:
    return {control.label: control for group in controls(rules).values() for control in group}


def _is_rule(key: str) -> bool:
    return key.partition(".")[0] in Rules.model_fields
