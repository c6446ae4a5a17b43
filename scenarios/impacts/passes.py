"""One pass over all meters: scan the pieces, then bill the buckets that hold what was scattered.

A piece bills the meters that seem whole in it, so a table that is sorted by customer is read once
and never written. Every task's answer is kept under a digest of its question, and that is all
there is to resuming.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...environment.core.arrays import FloatArray
from ...environment.core.errors import InputError
from ..workers.inputs import Input, digest
from ..workers.tasks import ATTEMPTS, Fatal, Task, Workers
from . import jobs
from .billing import Billed, Order, Span, commonest
from .folder import Folder
from .scanning import pieces as cutting
from .scanning.runs import SLOTS, Note, sizes

A_RUN = 8
"""A run takes the memory of so many more readings than it has."""

type Progress = Callable[[str, int, int], None]
"""Told the stage, how much of it is done and how much there is: bytes, or buckets."""


@dataclass
class Passes:
    files: list[Path]
    identity: str
    """Of the files and of how they are read."""
    inputs: tuple[Input, ...]
    folder: Folder
    workers: Workers
    progress: Progress
    period: Span | None = None
    _scattered: dict[int, list[str]] = field(default_factory=dict)
    """By piece, the meters that seemed whole in it but have readings elsewhere."""
    _pieces: dict[int, Billed] = field(default_factory=dict)
    _buckets: dict[range, Billed] = field(default_factory=dict)

    def bill(self, order: Order) -> tuple[pd.DataFrame, list[Note]]:
        """A row for each meter in order of id, and the notes."""
        order = replace(order, period=self.period)
        is_first = not self._pieces
        self._scan(order, None if is_first else self._with_bills())
        self._gather(order)
        if is_first:
            if repeated := self._repeated():
                self._scattered = repeated
                self._scan(order, set(repeated))
                self._gather(order)
            self._agree_on_period(order)
        parts = self._parts()
        if problems := dict.fromkeys(problem for part in parts for problem in part.problems):
            raise InputError(*problems)
        # A piece with no bills is not asked again, so its columns may be an earlier order's.
        tables = [part.rows for part in parts if len(part.rows)] or [parts[0].rows]
        rows = pa.concat_tables(tables).sort_by("customer").to_pandas()
        return rows, list(dict.fromkeys(note for part in parts for note in part.notes))

    @property
    def mean_day_kw(self) -> FloatArray:
        """Of all meters together, `[FLOWS, hours of the day]`."""
        return np.sum([part.mean_day_kw for part in self._parts()], axis=0)

    def _parts(self) -> list[Billed]:
        buckets = sorted(self._buckets, key=lambda bucket: bucket.start)
        return [
            *map(self._pieces.__getitem__, sorted(self._pieces)),
            *map(self._buckets.__getitem__, buckets),
        ]

    def _with_bills(self) -> set[int]:
        return {number for number, billed in self._pieces.items() if len(billed.rows)}

    def _repeated(self) -> dict[int, list[str]]:
        names = pa.concat_tables(part.rows.select(["customer"]) for part in self._parts())
        every = names["customer"].to_pandas()
        repeated = set(every[every.duplicated()])
        return {
            number: own
            for number, billed in (self._pieces.items() if repeated else ())
            if (own := sorted(repeated.intersection(billed.rows["customer"].to_pylist())))
        }

    def _agree_on_period(self, order: Order) -> None:
        """Each task took the commonest span among its own meters. Few will have been wrong."""
        spans: Counter[Span] = Counter()
        for part in self._parts():
            ends = (part.rows[name].drop_null().to_pylist() for name in ("start", "end"))
            spans.update(map(Span, *ends))
        self.period = commonest(spans)
        order, fitting = replace(order, period=self.period), (None, self.period)
        self._scan(order, {n for n, billed in self._pieces.items() if billed.period not in fitting})
        self._gather(
            order, [b for b, billed in self._buckets.items() if billed.period not in fitting]
        )

    def _rest_key(self, number: int) -> str:
        return digest([self.identity, number, self._scattered.get(number)])

    def _question(self, order: Order) -> str:
        sizes = None if order.pv_kwp is None else sorted(order.pv_kwp.items())
        return digest([vars(order) | {"pv_kwp": sizes}, [each.digest for each in self.inputs]])

    def _scan(self, order: Order, numbers: set[int] | None) -> None:
        """These pieces, or all."""
        if numbers is not None and not numbers:
            return
        folder, question = self.folder, self._question(order)
        total, done = sum(path.stat().st_size for path in self.files), 0
        stage = "Reading" if numbers is None else "Reading again"
        started: dict[str, tuple[int, int]] = {}

        def tasks() -> Iterator[Task]:
            nonlocal done
            for number, piece in enumerate(cutting.pieces(self.files, order.options)):
                key, size = digest([self._rest_key(number), question]), sum(p.size for p in piece)
                if numbers is not None and number not in numbers:
                    done += size
                elif (has_rest := folder.has(self._rest_key(number))) and folder.has(key):
                    self._pieces[number] = folder.billed(key)
                    done += size
                else:
                    started[key] = number, size
                    piece = piece if self.workers.shares_disk else [p.copied() for p in piece]
                    arguments = (piece, order, self._scattered.get(number, []), not has_rest)
                    yield Task(key, jobs.scan, arguments, self.inputs)

        self.progress(stage, 0, total)
        for key, (billed, rest) in self._perform(tasks()):
            number, size = started.pop(key)
            if rest is not None:
                folder.keep(self._rest_key(number), rest)
            folder.keep_billed(key, billed)
            self._pieces[number], done = billed, done + size
            self.progress(stage, min(done, total - 1), total)
        self.progress(stage, total, total)

    def _gather(self, order: Order, buckets: list[range] | None = None) -> None:
        """These buckets, or all."""
        keys = [self._rest_key(number) for number in sorted(self._pieces)]
        folder, question = self.folder, digest([keys, self._question(order)])
        files = [folder.place(key) for key in keys]
        if buckets is None:
            buckets, self._buckets = _buckets(files), {}
        wanted = {digest([question, bucket]): bucket for bucket in buckets}
        self._buckets |= {b: folder.billed(key) for key, b in wanted.items() if folder.has(key)}
        due = [key for key in wanted if not folder.has(key)]

        def task(key: str) -> Task:
            runs = files, wanted[key]
            at_hand = runs if self.workers.shares_disk else jobs.gather(*runs)
            return Task(key, jobs.bill_bucket, (at_hand, order), self.inputs)

        kept = len(wanted) - len(due)
        for done, (key, billed) in enumerate(self._perform(map(task, due)), start=kept + 1):
            folder.keep_billed(key, billed)
            self._buckets[wanted[key]] = billed
            self.progress("Billing", done, len(wanted))

    def _perform(self, tasks: Iterator[Task]) -> Iterator[tuple[str, Any]]:
        with closing(self.workers.perform(tasks)) as answers:
            for key, answer in answers:
                if isinstance(answer, Fatal):
                    raise InputError(
                        f"A worker died {ATTEMPTS} times on the same meters, perhaps for lack of "
                        "memory. Use fewer workers, or give each more memory. Finished work is "
                        "kept: the same command resumes it."
                    )
                yield key, answer


def _buckets(files: list[Path]) -> list[range]:
    """Neighbouring slots that together hold about as many readings as two pieces."""
    readings = np.zeros(SLOTS)
    for path in files:
        with pa.memory_map(str(path)) as file:
            runs = pa.ipc.open_file(file).read_all()
            readings += np.bincount(runs["slot"].to_numpy(), A_RUN + sizes(runs), SLOTS)
    used = np.flatnonzero(readings)
    number = (np.cumsum(readings[used]) - 1) // (2 * cutting.PIECE_VALUES)
    parts = np.split(used, np.flatnonzero(np.diff(number)) + 1)
    return [range(int(part[0]), int(part[-1]) + 1) for part in parts if part.size]
