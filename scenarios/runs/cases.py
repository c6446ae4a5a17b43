"""One case from start to end, or from the last period that it shares with another."""

from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import closing, contextmanager
from time import perf_counter
from typing import NamedTuple

import pandas as pd
from threadpoolctl import threadpool_limits

from ...agents.customers.kinds import Consumer
from ...agents.dso.periodic import DSO
from ...agents.market.operator import MarketOperator
from ...environment.core.errors import InputError, Problems
from ..model.population import Census
from ..model.simulation import Simulation
from ..model.tables import grid_tables, loss_rules_table
from ..schema.scenario import Scenario
from .branching import copied, turn_to
from .jobs import Job

type Agents = Sequence[type[Consumer | DSO | MarketOperator]]
type Tables = dict[str, pd.DataFrame]

COMPARED = ("periods", "customers", "accounts")
"""What further seeds give."""


class Outcome(NamedTuple):
    tables: Tables
    notes: list[str]


class Bench:
    """Runs jobs in their order, and keeps from each what later ones can use."""

    def __init__(self, agents: Agents, census: Census) -> None:
        self.agents, self.census = agents, census
        self._kept: dict[str, Simulation] = {}
        """Models between two periods, by their past."""

    def begin(
        self, job: Job, threads: int, tell: Callable[[int], None]
    ) -> tuple[Simulation, float]:
        """Run a period, or until another case parts from it. Gives the last period's seconds."""
        partings = (period for period, past in enumerate(job.pasts, 1) if past in job.wanted)
        last, seconds = next(partings, 1), 0.0
        with _at_work(job.place):
            model = Simulation(job.case, self.agents, threads, self.census)
            for _ in range(last):
                start = perf_counter()
                model.run_period()
                seconds = perf_counter() - start
                tell(model.period)
        self._kept[job.pasts[last - 1]] = model
        return model, seconds

    def finish(self, job: Job, threads: int, tell: Callable[[int], None]) -> Outcome:
        """`tell` is given the period that the case has reached."""
        with _at_work(job.place):
            model = self._resumed(job) or Simulation(job.case, self.agents, threads, self.census)
            model.decisions.workers = threads
            tell(model.dso.account.periods)
            while model.running:
                model.run_period()
                tell(model.period)
                if (past := job.pasts[model.period - 1]) in job.wanted:
                    self._kept[past] = copied(model)
            if job.replicate:
                tables = {k: table for k, table in model.results().items() if k in COMPARED}
            else:
                tables = final_tables(model)
        notes = list(model.notes)
        _discard(model)
        return Outcome(tables, notes)

    def clear(self, but: Container[str] = ()) -> None:
        for past in [past for past in self._kept if past not in but]:
            _discard(self._kept.pop(past))

    def _resumed(self, job: Job) -> Simulation | None:
        model = None
        if past := next((past for past in reversed(job.pasts) if past in self._kept), None):
            model = copied(self._kept[past]) if past in job.wanted else self._kept.pop(past)
            turn_to(model, job.case)
        self.clear(but=job.wanted)
        return model


def run_alone(case: Scenario, census: Census, threads: int | None = None) -> Outcome:
    """A case that shares no period with another, with the tables of its periods only."""
    with _at_work(), closing(Simulation(case, workers=threads, census=census)) as model:
        model.run_model()
        return Outcome(model.results(), list(model.notes))


@contextmanager
def _at_work(place: str = "") -> Iterator[None]:
    """Errors start with `place`. BLAS keeps to one thread, as it rounds differently on more."""
    with Problems() as problems, problems.caught(place), threadpool_limits(1):
        yield


def _discard(model: Simulation) -> None:
    """A model and its agents refer to each other, so its series would wait for a collection."""
    model.close()
    vars(model).clear()


def final_tables(model: Simulation) -> Tables:
    """Every table of a case: those of each period, and those that describe the last."""
    if not model.dso.account.periods:
        raise InputError("There is no result yet. Run a period first.")
    return model.results() | grid_tables(model) | {"loss_rules": loss_rules_table(model)}
