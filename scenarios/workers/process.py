"""One process that performs tasks: a fork of this one, or a fresh one."""

import gc
import multiprocessing
import os
import signal
import sys
import traceback
import warnings
from contextlib import suppress
from threading import Thread
from typing import Any, Literal
from weakref import WeakSet

import cloudpickle

from .tasks import Desk, Task

ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")
} | {"VECLIB_MAXIMUM_THREADS": "1"}

type Message = tuple[Literal["news", "answer", "error", "death"], Any]

_our_ends: WeakSet[Any] = WeakSet()
"""Of every worker's pipes. A fork closes its copies, or no worker would see its parent end."""


def may_start() -> bool:
    """The workers of a `multiprocessing.Pool` may have no children."""
    return not multiprocessing.current_process().daemon


def may_fork() -> bool:
    """A fork could inherit a lock that another thread holds, as in a notebook or the app."""
    return sys.platform == "linux" and len(sys._current_frames()) == 1


class Worker:
    """With `inherited` it is a fork, whose desk has that in its memory without any copying."""

    def __init__(self, inherited: dict[str, Any] | None = None) -> None:
        self._inherited = inherited
        self._start()

    def submit(self, task: Task, threads: int) -> None:
        if not self._process.is_alive():
            self.restart()
        with suppress(ConnectionError):  # `receive` reports the death
            self.pipe.send_bytes(cloudpickle.dumps((task.function, task.arguments, threads)))

    def receive(self) -> Message:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self.restart()
            return "death", None

    def restart(self) -> None:
        self.stop()
        self._start()

    def stop(self) -> None:
        self._process.terminate()
        self._lifeline.close()
        self._process.join()
        self.pipe.close()

    def _start(self) -> None:
        self.pipe, its_pipe = multiprocessing.Pipe()
        its_lifeline, self._lifeline = multiprocessing.Pipe(duplex=False)
        _our_ends.update((self.pipe, self._lifeline))
        work: dict[str, Any] = {"target": _serve, "args": (its_pipe, its_lifeline, self._inherited)}
        if self._inherited is None:
            # Unlike the standard library's, loky's processes do not run the user's script again.
            from loky.backend.process import LokyProcess

            self._process = LokyProcess(**work, env=ONE_THREAD, daemon=True)
        else:
            _stop_solver_threads()
            self._process = multiprocessing.get_context("fork").Process(**work, daemon=True)
        with warnings.catch_warnings():
            # Python also counts the idle threads of Arrow and OpenBLAS, which prepare for forks.
            warnings.filterwarnings("ignore", ".* is multi-threaded", DeprecationWarning)
            self._process.start()
        its_pipe.close()
        its_lifeline.close()


def _stop_solver_threads() -> None:
    """HiGHS keeps idle threads, for which a fork would wait in vain. It starts them as needed."""
    for module in ("highspy._core", "scipy.optimize._highspy._core"):
        if solver := getattr(sys.modules.get(module), "_Highs", None):
            solver.resetGlobalScheduler(True)


def _serve(pipe: Any, lifeline: Any, inherited: dict[str, Any] | None) -> None:
    for end in _our_ends:
        end.close()
    gc.freeze()  # or each collection would copy every inherited page
    _depend_on_parent(lifeline)
    memory = inherited or {}
    while True:
        pipe.poll(None)
        try:
            function, arguments, threads = pipe.recv()
            desk = Desk(threads, memory, tell=lambda news: pipe.send(("news", news)))
            pipe.send(("answer", function(desk, *arguments)))
        except (EOFError, BrokenPipeError):
            return
        except Exception as error:
            error.add_note(f"In a worker:\n{traceback.format_exc()}")
            pipe.send_bytes(cloudpickle.dumps(("error", error)))


def _depend_on_parent(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    Thread(target=watch, daemon=True).start()
