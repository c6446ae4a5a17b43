"""One open page. Clicks queue up, and a single thread works through them and plays the model."""

import logging
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Event
from time import monotonic
from typing import Protocol

from ...environment.core.errors import InputError, Problems, suggest
from ...environment.core.paths import fence_around
from ...scenarios.schema.catalogue import bundled_files
from .classroom import MOST_CUSTOMERS, headcount
from .controls import Control, controls
from .desk.uploads import without_folders
from .experiment import Experiment
from .memory.address import Address
from .memory.browsers import Belongings, belongings_of
from .memory.replay import PinnedRuns, TooCostly, replayed
from .screen import Data, hint, size_note, status

SECONDS_A_PERIOD = 1.0
"""Playing is no faster than this, so that a class can follow."""

type Action = Callable[[], object]

logger = logging.getLogger(__name__)


class Content(Protocol):
    """What a visit needs of an `elements.Tab`."""

    @property
    def name(self) -> str: ...
    @property
    def shows_figures(self) -> bool: ...
    @property
    def data(self) -> Callable[["Visit"], Data]: ...
    @property
    def remember(self) -> Callable[["Visit"], Mapping[str, str]]: ...
    @property
    def recall(self) -> Callable[["Visit", Mapping[str, str]], None]: ...


class OwnFiles(dict[str, None]):
    """The paths that a browser has opened. A link may mean no others."""


class Closed(Exception):
    """The page is gone, so a replay need not go on."""


class Visit:
    """`show` is given a new screen before and after each action."""

    def __init__(
        self,
        source: str,
        show: Callable[[Data], None],
        tabs: Iterable[Content] = (),
        figures: Callable[[Experiment], list[Data]] = lambda run: [],
        browser: str | None = None,
        query: str = "",
    ) -> None:
        self.experiment: Experiment | None = None
        self.tabs, self._figures = {tab.name: tab for tab in tabs}, figures
        self.tab, self.playing, self.message = next(iter(self.tabs), ""), False, ""
        self._own, self._kept = Belongings(), belongings_of(browser)
        self._show, self._default, self._closed = show, source, Event()
        self._refused = ""
        """The query of a link that was not followed. It stays until the visitor moves on."""
        self._is_costly = False
        self.screen: Data = {}
        self._file: Data = {}
        self._inputs = 0
        self._actions: SimpleQueue[Action] = SimpleQueue()
        self.ask(lambda: self.follow(query))

    def ask(self, action: Action) -> None:
        """Have `action` done, after those that were asked for before."""
        self._actions.put(action)

    def work(self, closed: Event) -> None:
        """Serve the page until it is closed."""
        due, self._closed = 0.0, closed
        while not closed.is_set():
            with suppress(Empty):
                wait = min(max(due - monotonic(), 0), 0.5) if self.playing else 0.5
                action = self._actions.get(timeout=wait)
                self._inputs += 1
                self.message, self._refused, self._is_costly = "", "", False
                self.do(action)
                continue
            if self.playing and monotonic() >= due:
                due = monotonic() + SECONDS_A_PERIOD
                self.do(self.run.step_period)
        if self.experiment:
            self.experiment.close()
        self._own.close()

    def catch_up(self) -> None:
        """Do all that was asked for, in this thread."""
        while not self._actions.empty():
            self.do(self._actions.get())

    def do(self, action: Action) -> None:
        """Whatever goes wrong becomes a message on a page that still works."""
        self._show(self.screen | {"busy": True})
        for step in (action, self._draw):
            try:
                step()
            except Closed:
                return
            except InputError as error:
                self.message = without_folders(str(error))
            except Exception as error:
                logger.exception("The app could not do what was asked")
                self.message = f"That failed: {error!r}. The terminal has the details."
        self.screen |= {
            "message": self.message,
            "costly": self._refused if self._is_costly else "",
            "sources": self._sources(),
            "inputs": self._inputs,
        }
        self._show(self.screen | {"busy": False})

    @property
    def run(self) -> Experiment:
        assert self.experiment  # until a scenario opens, the page offers nothing else
        return self.experiment

    def state[T](self, kind: type[T]) -> T:
        """This page's own `kind()`, made when first asked for. Its `close`, if any, is called."""
        return self._own.get(kind)

    def kept[T](self, kind: type[T]) -> T:
        """Like `state`, but it outlasts a reload, and the pages of one browser share it."""
        return self._kept.get(kind)

    # What a visitor can ask for

    def follow(self, query: str, at_any_cost: bool = False) -> None:
        """Take up the run that an address holds. If that fails, the usual scenario opens."""
        try:
            address = Address.read(query, self._default, self._sources())
            view = address.rest.get("view", self.tab)
            if view != self.tab and view not in self.tabs:
                raise InputError(f'No tab is called "{view[:60]}". {suggest(view[:60], self.tabs)}')
            experiment = replayed(address, self.kept(PinnedRuns), self._tell, at_any_cost)
        except Closed:
            raise
        except Exception as error:
            if not query:
                raise
            self._refused, self._is_costly = query, isinstance(error, TooCostly)
            if not self.experiment:
                self.open(self._default)
            if not isinstance(error, InputError):
                raise
            raise InputError(f"This link was not followed. {error}") from None
        if self.experiment:
            self.experiment.close()
        self.experiment, self.tab, self.playing = experiment, view, False
        with Problems() as problems:
            for tab in self.tabs.values():
                with problems.caught(f"The link's part for {tab.name}"):
                    tab.recall(self, address.rest)

    def open(self, source: str, is_own_upload: bool = False) -> None:
        if not source:
            return
        if not (is_own_upload or source in self._sources()):
            source = str(Path(source).expanduser())
            if fence_around(Path(source)):  # another visitor's
                raise InputError(f"{source}: no such file or bundled scenario. Check the path.")
        if self.experiment:
            self.experiment.open(source)
        else:
            self.experiment = Experiment(source)
        self.kept(OwnFiles)[source] = None
        self.playing = False

    def choose(self, case: str, full_size: bool) -> None:
        self.run.open(self.run.source, case, full_size)
        self.playing = False

    def play(self, playing: bool) -> None:
        self.playing = playing

    def reset(self) -> None:
        self.playing = False
        self.run.reset()

    def look(self, tab: str) -> None:
        self.tab = tab

    def download_scenario(self) -> None:
        text = without_folders(self.run.scenario_file().decode())
        self.offer(Path(self.run.source).stem + ".yaml", text.encode())

    def download_results(self) -> None:
        self.offer(Path(self.run.source).stem + "-results.zip", self.run.result_archive())

    def offer(self, name: str, content: bytes) -> None:
        """Have the browser save a file."""
        self._file = {"name": name, "content": content, "number": self._inputs}

    def _sources(self) -> list[str]:
        own = [path for path in [*self.kept(OwnFiles)] if Path(path).exists()]  # uploads go
        return [*dict.fromkeys([*bundled_files(), self._default, *own])]

    def _tell(self, progress: str) -> None:
        if self._closed.is_set():
            raise Closed
        self._show(self.screen | {"busy": True, "status": progress})

    def _query(self) -> str:
        run, rest = self.run, {"view": self.tab} if self.tab else {}
        for tab in self.tabs.values():
            rest |= tab.remember(self)
        pins = {name: pinned.recipe for name, pinned in run.pins.items()}
        return Address(run.source, run.recipe, pins, rest).query()

    def _draw(self) -> None:
        if not (run := self.experiment):
            return
        self.playing &= run.can_step
        self.kept(PinnedRuns).keep(run.source, run.pins)
        turned = {control.label for control in run.turned}
        self.screen |= {
            "source": run.source,
            "title": run.scenario.title,
            "description": run.scenario.description,
            "case": run.case,
            "cases": run.scenario.case_names,
            "status": status(run),
            "playing": self.playing,
            "can_step": run.can_step,
            "has_result": run.periods_done > 0,
            "pins": [*run.pins],
            "query": "" if self._refused else self._query(),
            "full_size": run.full_size if headcount(run.whole) > MOST_CUSTOMERS else None,
            "size_note": size_note(run),
            "hint": hint(run),
            "grandfather": run.grandfather if run.can_grandfather else None,
            "controls": {
                title: [_spec(control, control.label in turned) for control in group]
                for title, group in controls(run.rules).items()
            },
            "tab": self.tab,
            "file": self._file,
            "figures": [],
            "panels": None,
        }
        if tab := self.tabs.get(self.tab):
            self.screen["figures"] = self._figures(run) if tab.shows_figures else []
            self.screen["panels"] = tab.data(self)


def _spec(control: Control, waiting: bool) -> Data:
    plain = {key: value for key, value in vars(control).items() if key != "overrides"}
    return plain | {
        "options": list(control.options.items()),
        "waiting": waiting,
        "tip": control.tip,
    }
