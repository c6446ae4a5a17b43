"""Jobs side by side: whether that pays, how many fit in memory, and their outcomes in order."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import Any

from ...agents.control.charging_rules import CHARGING_RULES
from ...agents.control.controllers import CONTROLLERS
from ...environment.core.cores import free_bytes
from ...environment.core.errors import InputError
from ...markets.local.clearing import MECHANISMS
from ..model.population import Census
from ..model.simulation import Simulation
from ..workers.local import LocalWorkers
from ..workers.process import may_fork, may_start
from ..workers.tasks import ATTEMPTS, Desk, Fatal, Task
from .cases import Agents, Bench, Outcome
from .jobs import Job

type Progress = Callable[[str, int], None]
"""Told the case and the period, each time a period is done with any seed."""

REGISTERS: tuple[dict[str, Any], ...] = (CONTROLLERS, CHARGING_RULES, MECHANISMS)
"""What a user's program may add to."""
SECONDS_WORTH_A_FORK, SECONDS_WORTH_A_START = 2.0, 20.0
"""Less work than this is done sooner here. A process that starts afresh imports all again."""
SHARE_OF_FREE_MEMORY = 0.8
BYTES_A_PROCESS, BYTES_A_RECORD, SERIES_A_CUSTOMER = 400e6, 2e3, 8


def has_users_code(agents: Agents) -> bool:
    """It may keep records of its own, so it must see each period of each case."""
    modules = (getattr(each, "__module__", "") for known in REGISTERS for each in known.values())
    return bool(agents) or not all(str(module).startswith("tarifflab.") for module in modules)


def outcomes(
    by_seed: Sequence[Sequence[Job]], bench: Bench, cores: int, progress: Progress | None
) -> Generator[tuple[Job, Outcome]]:
    """Each job in order. Where it runs depends on the clock, but nothing in its outcome does."""
    jobs, told = [job for each in by_seed for job in each], dict[str, int]()

    def tell(job: Job, period: int) -> None:
        while progress and told.get(job.key, 0) < period:
            told[job.key] = told.get(job.key, 0) + 1
            progress(job.name, told[job.key])

    processes = 1
    must_stay = not may_start() or (len(by_seed) == 1 and has_users_code(bench.agents))
    if min(cores, len(jobs)) > 1 and not must_stay:
        # This also loads, or compiles, the solver once for all processes.
        model, seconds = bench.begin(jobs[0], cores, partial(tell, jobs[0]))
        seconds *= sum(job.case.periods for job in jobs) - model.period
        if seconds >= (SECONDS_WORTH_A_FORK if may_fork() else SECONDS_WORTH_A_START):
            processes = min(cores, len(jobs), _room_for(model))
        del model
    if processes > 1:
        yield from _apart(by_seed, bench, cores, processes, tell)
    else:
        yield from ((job, bench.finish(job, cores, partial(tell, job))) for job in jobs)


def _room_for(model: Simulation) -> int:
    """How many cases like this one fit in memory at once, by a generous estimate."""
    series_bytes = len(model.calendar) * 8 * SERIES_A_CUSTOMER
    case_bytes = BYTES_A_PROCESS + len(model.customers) * BYTES_A_RECORD * model.case.periods
    for cohort in model.cohorts:
        acts = cohort.group.invests or cohort.group.has_equipment or cohort.group.elasticity
        case_bytes += len(cohort) * series_bytes * (1 if acts else 1 / SERIES_A_CUSTOMER)
    return int(free_bytes() * SHARE_OF_FREE_MEMORY / case_bytes)


def _apart(
    by_seed: Sequence[Sequence[Job]],
    bench: Bench,
    cores: int,
    processes: int,
    tell: Callable[[Job, int], None],
) -> Iterator[tuple[Job, Outcome]]:
    jobs = {job.key: job for each in by_seed for job in each}
    # A fork has all that this process has. A fresh one knows nothing of what a user has added.
    inherited = {"bench": bench} if may_fork() else None
    added = () if inherited else (bench.agents, REGISTERS)
    chains = [[Task(job.key, _perform, (job, *added)) for job in each] for each in by_seed]

    def hear(key: str, period: int) -> None:
        bench.clear()  # the workers have their own by now
        tell(jobs[key], period)

    early: dict[str, Any] = {}
    with closing(LocalWorkers(cores, inherited)) as workers:
        answers = workers.perform_chains(chains, processes, hear)
        for key, job in jobs.items():
            while key not in early:
                early.update([next(answers)])
            answer = early.pop(key)
            if isinstance(answer, Fatal):
                raise InputError(
                    f"{job.place or 'The first seed'}: its process died {ATTEMPTS} times, perhaps "
                    "for lack of memory. Use fewer workers."
                )
            if isinstance(answer, InputError):
                raise answer
            yield job, answer


def _perform(
    desk: Desk, job: Job, agents: Agents = (), registers: Sequence[dict[str, Any]] = ()
) -> Outcome | InputError:
    """An error waits for its turn, so that a run reports the same one on any number of cores."""
    for ours, theirs in zip(REGISTERS, registers, strict=False):
        ours.update(theirs)
    bench: Bench = desk.memory.setdefault("bench", Bench(agents, Census()))
    try:
        return bench.finish(job, desk.threads, desk.tell)
    except InputError as error:
        return error
