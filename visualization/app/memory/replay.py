"""Running again what an address holds. The model is deterministic, so it is the same run."""

from collections.abc import Callable, Iterable

from ....environment.core.errors import InputError
from ....scenarios.schema.scenario import Scenario
from ..classroom import classroom_size, headcount
from ..experiment import Experiment
from ..pins import MOST_PINS, Pins, Run
from .address import Address
from .recipe import Recipe

MOST_WORK = 60_000_000
"""Customers × intervals × periods that a link may run unasked: six ten-year runs of 100 homes."""
MOST_RUNS_KEPT = 2 * MOST_PINS


class TooCostly(InputError):
    """The visitor may still ask for it."""


class PinnedRuns:
    """A browser's latest pins, so that a reload need not run them again."""

    def __init__(self) -> None:
        self._runs: dict[tuple[str, str, str], Run] = {}

    def keep(self, source: str, pins: Pins) -> None:
        latest = {(source, name, repr(run.recipe)): run for name, run in pins.items()}
        older = [(key, run) for key, run in self._runs.items() if key not in latest]
        self._runs = dict([*older, *latest.items()][-MOST_RUNS_KEPT:])

    def find(self, source: str, name: str, recipe: Recipe) -> Run | None:
        return self._runs.get((source, name, repr(recipe)))


def replayed(
    address: Address, known: PinnedRuns, tell: Callable[[str], None], at_any_cost: bool = False
) -> Experiment:
    """`tell` hears of each period before it runs."""
    source, pins = address.source, Pins()
    if len(address.pins) > MOST_PINS:
        raise InputError(f"It has more than {MOST_PINS} pins.")
    found = {name: known.find(source, name, recipe) for name, recipe in address.pins.items()}
    missing = [address.pins[name] for name, run in found.items() if not run]
    work = _work(Scenario.load(source), [*missing, address.recipe])
    if work > MOST_WORK and not at_any_cost:
        raise TooCostly(
            f"It would run {work / 1e6:,.0f} million intervals of customers, and a link may ask "
            f"for {MOST_WORK / 1e6:,.0f} million. That may take minutes."
        )
    for name, run in found.items():
        if not run:
            pinned = _played(source, address.pins[name], tell, f"pin {len(pins) + 1}")
            run = pinned.completed()
            pinned.close()
        if not run:
            raise InputError(f'Its pin "{name[:60]}" has no period.')
        pins.add(name, run)
    experiment = _played(source, address.recipe, tell, "the run")
    experiment.pins.update(pins)
    return experiment


def _work(scenario: Scenario, recipes: Iterable[Recipe]) -> int:
    """Building the customers counts as a period."""
    work = 0
    for recipe in recipes:
        case = scenario.case(recipe.case or scenario.case_names[0])
        _check_fit(recipe, case)
        customers = headcount(case if recipe.full_size else classroom_size(case))
        periods = 1 + recipe.periods + bool(recipe.events)
        work += customers * len(case.calendar.simulated()) * periods
    return work


def _check_fit(recipe: Recipe, case: Scenario) -> None:
    last = max([recipe.periods + bool(recipe.events), *(c.period for c in recipe.changes)])
    if last > case.periods:
        raise InputError(f"It asks for period {last}, and the scenario has {case.periods}.")
    known = {f"customers.{name}.controller" for name in case.customers}
    for key in (*recipe.set, *(key for change in recipe.changes for key in change.set)):
        if key.startswith("customers.") and key not in known:  # it would add a group
            raise InputError(f'The scenario has no group for "{key[:60]}".')


def _played(source: str, recipe: Recipe, tell: Callable[[str], None], what: str) -> Experiment:
    experiment = Experiment(source, recipe.case, recipe.full_size, recipe.set)
    waiting = {change.period: change for change in recipe.changes}

    def turn_controls() -> None:
        if change := waiting.pop(experiment.next_period, None):
            experiment.grandfather = change.grandfather
            experiment.propose(change.set)

    try:
        for period in range(1, recipe.periods + 1):
            tell(f"Replaying {what}: period {period} of {recipe.periods}")
            experiment.step_period()
            turn_controls()
        for _ in range(recipe.events):
            experiment.step_event()
            if experiment.periods_done > recipe.periods:
                raise InputError(
                    f"Period {recipe.periods + 1} ends before event {recipe.events + 1}."
                )
        turn_controls()
    except BaseException:
        experiment.close()
        raise
    return experiment
