"""What one visitor has brought and edited. Whatever raises `InputError` leaves it as it was."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from threading import RLock, Timer
from typing import Any

from ....environment.core.documents import Document, Fault, read_document, to_yaml
from ....environment.core.errors import InputError
from ....environment.core.text import read_exact_text
from ....environment.files import ReadOptions, read_meters
from ....markets.tariffs import tariff as tariffs
from ....markets.tariffs.urdb import find_record
from ....scenarios.schema.scenario import Scenario
from . import runs
from .editor import Editor
from .flags import asked_for
from .form import Draft, Form
from .homes import Extras, Home, MeterFile, generated_home, metered_home
from .uploads import DOCUMENTS, Uploads

GRACE_SECONDS = 60.0
"""How long everything is kept after the visitor's last page closes, so that a reload finds it."""
FIRST_TARIFF = "time-of-use"
GUESSES = ("timezone", "unit", "day_first", "stamps", "columns", "export_columns")

type Opener = Callable[[Path], None]
"""Starts a run of a scenario file."""


class Desk:
    def __init__(self) -> None:
        self.lock = RLock()
        """The pages of one browser share a desk, each with a thread of its own."""
        self._pages = 0
        self._timer: Timer | None = None
        self._empty()

    def _empty(self) -> None:
        self.meter: MeterFile | None = None
        """The last one that could be read."""
        self.asking: MeterFile | None = None
        """One that waits for an answer."""
        self.customer, self.bills_meter = "", False
        self.extras: Draft = {}
        self.scenario: Path | None = None
        self.own_tariffs: dict[str, Path] = {}

    @cached_property
    def uploads(self) -> Uploads:
        return Uploads()

    @cached_property
    def editor(self) -> Editor:
        return Editor(tariffs.BUNDLED / f"{FIRST_TARIFF}.yaml", self.uploads)

    # Uploads

    def receive(self, files: Mapping[str, bytes], run: Opener) -> str:
        """Take a scenario or a tariff with the files it names, or else meter files. Says which."""
        with self.uploads.adding(files) as paths:
            kinds = {path: _kind(path) for path in paths}
            scenarios, own = ([p for p in paths if kinds[p] == k] for k in ("scenario", "tariff"))
            if len(scenarios) > 1:
                names = f"{scenarios[0].name} and {scenarios[1].name}"
                raise InputError(f"{names} are both scenarios. Upload one at a time.")
            if scenarios:
                self._open_scenario(scenarios[0], run)
            elif own:
                self.editor = Editor(own[0], self.uploads)
            else:
                path = self.uploads.gathered(paths) if len(paths) > 1 else paths[0]
                self._take(_first_reading(MeterFile(path)))
            self.own_tariffs |= {self.uploads.name_of(path): path for path in own}
        self.editor.check()
        return "scenario" if scenarios else "tariff" if own else "meter"

    def attach(self, files: Mapping[str, bytes]) -> None:
        """Take a tariff, or files for the tariff's form to choose from."""
        with self.uploads.adding(files) as paths:
            own = [path for path in paths if _kind(path) != "series"]
            if own:
                self.editor = Editor(own[0], self.uploads)
            self.own_tariffs |= {self.uploads.name_of(path): path for path in own}
        self.editor.check()

    def _open_scenario(self, path: Path, run: Opener) -> None:
        groups = Scenario.load(path).customers.values()
        files = [
            MeterFile(demand.file, demand.read.model_dump(mode="json", exclude_defaults=True))
            for demand in (group.demand for group in groups)
            if demand.file
        ]
        read = [_first_reading(replace(file, scenario=path)) for file in files]
        if asking := next((file for file in read if not file.meters), None):
            self._take(asking)
            return
        run(path)
        self.scenario = path
        if read:
            self._take(read[0])

    # Meters

    @property
    def shown(self) -> MeterFile | None:
        return self.asking or self.meter

    def reading_form(self) -> Form:
        asked = asked_for(self.asking.question) if self.asking else ()
        return Form(ReadOptions, (*GUESSES, *asked), ["system_kwp"])

    def answer(self, edit: Mapping[str, Any]) -> None:
        """Read the file again with a changed option. If that fails, the last reading stands."""
        if file := self.shown:
            self._take(_read(replace(file, options=self.reading_form().edited(file.options, edit))))

    def give_up(self) -> None:
        """Drop the question, and with it an upload that was never read."""
        file, self.asking = self.asking, None
        if file and not (self.meter and self.meter.path == file.path):
            self.uploads.take_back(file.scenario or file.path)
            self.own_tariffs = {k: path for k, path in self.own_tariffs.items() if path.exists()}
            self.editor.check()

    def _take(self, file: MeterFile) -> None:
        if not file.meters:
            self.asking = file
            return
        self.meter, self.asking, self.bills_meter = file, None, True
        if self.customer not in file.meters.names:
            self.customer = file.meters.names[0]

    # Tariffs and bills

    def start_from(self, name: str) -> None:
        """A bundled or an uploaded tariff."""
        bundled = {path.stem: path for path in tariffs.BUNDLED.glob("*.yaml")}
        if not (path := (bundled | self.own_tariffs).get(name)):
            raise InputError(f'There is no tariff "{name}".')
        self.editor = Editor(path, self.uploads)

    @property
    def billed(self) -> MeterFile | None:
        return self.meter if self.bills_meter else None

    @property
    def given_extras(self) -> Draft:
        unused = "kwh_per_year" if self.billed else "pv"
        return {key: value for key, value in self.extras.items() if key != unused}

    def checked_extras(self) -> Extras | list[Fault]:
        return Document(self.given_extras, "", self.uploads.folder).checked(Extras)

    def home(self, extras: Extras) -> Home:
        if self.billed:
            return metered_home(self.billed, self.customer, extras)
        return generated_home(self.editor.tariff.timezone or "UTC", extras)

    # Runs

    def run_as(self, name: str, scenario: dict[str, Any], run: Opener) -> Path:
        with self.uploads.making(f"{name}.yaml", to_yaml(scenario).encode()) as path:
            try:
                run(path)
            except InputError as error:  # the visitor has never seen that file's lines
                place = rf"^{re.escape(str(path))}(:\d+)?: "
                raise InputError(*(re.sub(place, "", each) for each in error.problems)) from None
        return path

    def run_anew(self, run: Opener) -> None:
        """The uploaded scenario, with its meter file read as the form says."""
        if self.meter and (path := self.meter.scenario):
            new = self.run_as(path.stem, runs.read_anew(self.meter), run)
            self.scenario, self.meter = new, replace(self.meter, scenario=new)

    # The end of the visit

    def arrive(self) -> None:
        with self.lock:
            self._pages += 1
            if self._timer:
                self._timer.cancel()

    def leave(self) -> None:
        with self.lock:
            self._pages -= 1
            if not self._pages and "uploads" in vars(self):
                self._timer = Timer(GRACE_SECONDS, self._close_if_left)
                self._timer.daemon = True
                with suppress(RuntimeError):  # Python is exiting, which closes every desk
                    self._timer.start()

    def _close_if_left(self) -> None:
        with self.lock:
            if not self._pages:
                self.close()

    def close(self) -> None:
        """Remove all files, and start afresh."""
        vars(self).pop("editor", None)
        if uploads := vars(self).pop("uploads", None):
            uploads.close()
        self._empty()


def _kind(path: Path) -> str:
    """Whether a file is a scenario, a tariff or a series."""
    if path.suffix.lower() in DOCUMENTS:
        data = read_document(path).data
        keys = data.keys() if isinstance(data, dict) else set()
        if "scenario" in keys:
            raise InputError(f"{path}: this is a sweep. Run it with tarifflab batch.")
        return "tariff" if "charges" in keys else "scenario"
    if path.suffix.lower() == ".json":
        with suppress(InputError):
            text = read_exact_text(path, tariffs.MOST_BYTES)
            if "ratestru" in text.lower() or find_record(text, str(path)) is not None:
                return "tariff"
    return "series"


def _read(file: MeterFile) -> MeterFile:
    options = Document(file.options, "").checked(ReadOptions)
    if isinstance(options, list):
        return replace(file, meters=None, question="")
    try:
        return replace(file, meters=read_meters(file.path, options), question="")
    except InputError as error:
        return replace(file, meters=None, question=str(error))


def _first_reading(file: MeterFile) -> MeterFile:
    """A file that no answer could make readable is refused."""
    file = _read(file)
    if not (file.meters or asked_for(file.question)):
        raise InputError(file.question)
    return file
