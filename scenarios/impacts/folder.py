"""The folder of an impact study: finished tasks while it runs, and its tables after."""

import json
import shutil
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...environment.core.errors import InputError
from ..workers.folder import WorkFolder
from .billing import Billed, Span
from .scanning.runs import Note

FORMAT, KIND = 1, "impact"
SUMMARY, REPORT, WORK = "summary.json", "report.html", ".work"


class Folder(WorkFolder):
    work = "study"

    def is_ours(self) -> bool:
        return (self.path / WORK).is_dir() or self.summary() is not None

    def summary(self) -> dict[str, Any] | None:
        """That of a finished study."""
        try:
            summary = json.loads((self.path / SUMMARY).read_text("utf-8"))
            kind, found = summary["kind"], summary["format"]
        except (OSError, ValueError, KeyError, TypeError):
            return None
        if kind == KIND and found != FORMAT:
            raise InputError(f"{self.path} has format {found}. Upgrade Tarifflab.")
        return summary if kind == KIND else None

    def begin(self) -> None:
        (self.path / WORK).mkdir(exist_ok=True)

    def finish(self) -> None:
        shutil.rmtree(self.path / WORK, ignore_errors=True)

    def place(self, key: str) -> Path:
        return (self.path / WORK / f"{key}.arrow").resolve()

    def has(self, key: str) -> bool:
        """A damaged file counts as none, so that its task is done again."""
        try:
            with pa.memory_map(str(self.place(key))) as file:
                return pa.ipc.open_file(file).num_record_batches >= 0
        except (OSError, pa.ArrowException):
            return False

    def keep(self, key: str, table: pa.Table) -> None:
        with (
            self.writing(f"{WORK}/{key}.arrow") as draft,
            pa.ipc.new_file(str(draft), table.schema) as file,
        ):
            file.write_table(table)

    def keep_billed(self, key: str, billed: Billed) -> None:
        about = json.dumps([billed.period, billed.notes, billed.problems, billed.mean_day_kw])
        self.keep(key, billed.rows.replace_schema_metadata({"about": about}))

    def billed(self, key: str) -> Billed:
        with pa.OSFile(str(self.place(key))) as file:
            rows = pa.ipc.open_file(file).read_all()
        period, notes, *rest = json.loads(rows.schema.metadata[b"about"])
        notes = [Note(*each) for each in notes]
        return Billed(rows.replace_schema_metadata(), period and Span(*period), notes, *rest)
