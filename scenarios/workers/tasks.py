"""A task, and what a worker has at hand to perform it."""

from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from .inputs import Input

ATTEMPTS = 3
"""How many workers a task may lose before it is taken for the cause."""


@dataclass(frozen=True)
class Desk:
    """What a worker gives to each task."""

    threads: int
    memory: dict[str, Any] = field(default_factory=dict)
    """Stays with the worker from task to task."""
    places: Mapping[str, str] = field(default_factory=dict)
    """Where this computer keeps the task's inputs, if not where they were."""
    tell: Callable[[Any], None] = lambda _: None
    """Sends word of the task's progress, if anyone listens."""

    def as_at_home(self, message: str) -> str:
        for original, copy in self.places.items():
            message = message.replace(copy, original)
        return message


@dataclass(frozen=True, eq=False)
class Task:
    """`function(desk, *arguments)`. The function must be one that a worker can import."""

    key: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    inputs: tuple[Input, ...] = ()
    """Files that many tasks read. A cluster gets each once."""


class Fatal:
    """The answer of a task during which every worker died."""


type Answers = Generator[tuple[str, Any]]


class Workers(Protocol):
    shares_disk: bool
    """Whether a task can open this computer's files."""

    def perform(self, tasks: Iterable[Task]) -> Answers:
        """Each task's key and answer as it ends. A task is drawn only when a worker is free."""
        ...
