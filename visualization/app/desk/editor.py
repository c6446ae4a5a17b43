"""A tariff while it is edited."""

import re
from collections.abc import Mapping
from itertools import dropwhile, takewhile
from pathlib import Path
from typing import Any

from ....environment.core.documents import Document, Fault, to_yaml
from ....environment.core.errors import InputError
from ....environment.core.text import read_exact_text
from ....markets.tariffs.tariff import MOST_BYTES, Tariff, load_tariff
from .form import Draft, Form
from .uploads import Uploads

MOST_UNDOS = 100


class Editor:
    """`tariff` is the last draft without faults."""

    def __init__(self, path: Path, uploads: Uploads) -> None:
        self.path, self._uploads = path, uploads
        self.original = self.tariff = load_tariff(path)
        lines = dropwhile(_is_preamble, read_exact_text(path, MOST_BYTES).splitlines())
        self.remarks = [line[1:].strip() for line in takewhile(lambda x: x[:1] == "#", lines)]
        """The comment at the top of the file, which names its source and its stand-ins."""
        self.draft: Draft = self._with_names(self.original)
        self.faults: list[Fault] = []
        self.earlier: list[Draft] = []

    @property
    def form(self) -> Form:
        always = ("currency", "billing", "charges", "export", "to")
        return Form(Tariff, always, ["format"], self._uploads.names)

    @property
    def is_edited(self) -> bool:
        return self._with_names(self.tariff) != self._with_names(self.original)

    @property
    def file_name(self) -> str:
        return re.sub(r"^\W+|-edited$", "", self.path.stem) + "-edited" * self.is_edited + ".yaml"

    def edit(self, edit: Mapping[str, Any]) -> None:
        if (draft := self.form.edited(self.draft, edit)) != self.draft:
            self.earlier, self.draft = [*self.earlier[-MOST_UNDOS:], self.draft], draft
            self.check()

    def undo(self) -> None:
        if self.earlier:
            self.draft = self.earlier.pop()
            self.check()

    def check(self) -> None:
        found = Document(self.draft, "tariff", self._uploads.folder).checked(Tariff)
        self.faults, self.tariff = (found, self.tariff) if isinstance(found, list) else ([], found)

    def finished(self) -> Tariff:
        if self.faults:
            raise InputError("The tariff has errors. Mend them first.")
        return self.tariff

    def as_yaml(self) -> str:
        """A file that stands beside the files that it names."""
        remarks = self.remarks
        if self.is_edited and remarks:
            remarks = ["Edited. The tariff that it started from said:", *remarks]
        head = "".join(f"# {line}\n" for line in remarks)
        return head + to_yaml({"format": 1} | self._with_names(self.finished()))

    def _with_names(self, tariff: Tariff) -> Draft:
        def named(value: Any, key: str = "") -> Any:
            if isinstance(value, dict):
                return {inner: named(item, inner) for inner, item in value.items()}
            if isinstance(value, list):
                return [named(item) for item in value]
            is_file = key == "series" and isinstance(value, str)
            return self._uploads.name_of(value) if is_file else value

        return named(tariff.model_dump(mode="json", exclude_unset=True))


def _is_preamble(line: str) -> bool:
    return line.strip() in ("", "---")
