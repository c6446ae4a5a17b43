"""Tasks on this computer's cores."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from multiprocessing.connection import wait
from typing import Any

from .process import Worker
from .tasks import ATTEMPTS, Answers, Desk, Fatal, Task

type Hear = Callable[[str, Any], None]
"""Given a task's key and what it tells its desk."""


class LocalWorkers:
    """A process for each core, started when first needed and kept until `close`."""

    shares_disk = True

    def __init__(self, cores: int, inherited: dict[str, Any] | None = None) -> None:
        self.cores, self._inherited = cores, inherited
        self._workers: list[Worker] = []
        self._memory: dict[str, Any] = {}

    def perform(self, tasks: Iterable[Task]) -> Answers:
        """If the tasks are fewer than the cores, they share them as threads."""
        later = iter(tasks)
        first = deque(islice(later, self.cores))
        processes, waiting = len(first), _drained(first, later)
        if processes > 1:
            yield from self._in_processes(processes, lambda _: next(waiting, None))
        else:
            for task in waiting:
                yield task.key, task.function(Desk(self.cores, self._memory), *task.arguments)

    def perform_chains(
        self, chains: Sequence[Sequence[Task]], processes: int, hear: Hear
    ) -> Answers:
        """A chain's tasks use what those before left in memory, so a worker keeps to its chain.

        When all chains are taken, it helps with the longest. The last task may use every core.
        """
        queues = [deque(chain) for chain in chains]
        untaken, taken = iter(queues), dict[Worker, deque[Task]]()

        def draw(worker: Worker) -> Task | None:
            taken[worker] = taken.get(worker) or next(untaken, None) or max(queues, key=len)
            return taken[worker].popleft() if taken[worker] else None

        return self._in_processes(processes, draw, hear, is_last=lambda: not any(queues))

    def close(self) -> None:
        while self._workers:
            self._workers.pop().stop()

    def _in_processes(
        self,
        processes: int,
        draw: Callable[[Worker], Task | None],
        hear: Hear | None = None,
        is_last: Callable[[], bool] = lambda: False,
    ) -> Answers:
        while len(self._workers) < processes:
            self._workers.append(Worker(self._inherited))
        busy: dict[Any, tuple[Worker, Task, int]] = {}

        def start(worker: Worker, task: Task | None, attempt: int = 1) -> None:
            if task:
                worker.submit(task, self.cores if is_last() else self.cores // processes)
                busy[worker.pipe] = worker, task, attempt

        for worker in self._workers[:processes]:
            start(worker, draw(worker))
        while busy:
            for pipe in wait(list(busy)):
                worker, task, attempt = busy[pipe]
                kind, content = worker.receive()
                if kind == "news":
                    if hear:
                        hear(task.key, content)
                    continue
                del busy[pipe]
                if kind == "error":
                    raise content
                if kind == "death" and attempt < ATTEMPTS:
                    start(worker, task, attempt + 1)
                    continue
                start(worker, draw(worker))
                yield task.key, Fatal() if kind == "death" else content


def _drained(first: deque[Task], later: Iterator[Task]) -> Iterator[Task]:
    """Unlike `chain`, this lets go of each task, which may be large."""
    while first:
        yield first.popleft()
    yield from later
