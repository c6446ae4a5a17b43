"""The tab on which files are uploaded, and which says how they were read."""

from functools import partial
from pathlib import Path

from ....environment.core.documents import Document, Fault
from ....environment.core.wording import abridged
from ....environment.files import ReadOptions
from ....environment.files.summary import in_words, summary_of
from ....scenarios.schema.outline import outline
from ..elements import Element, Tab, Ui, box, panel, same, text
from ..screen import Data, as_json
from ..visit import Visit
from ..widgets import Plot, Table
from . import runs
from .desk import Desk
from .flags import asked_for
from .homes import MeterFile
from .pictures import meter_charts
from .seat import Seat, alert, at, desk_of, drop, form, notes, notice, opener, sit_down, worded
from .uploads import LIMIT

MOST_NAMES = 500
AFTERWARDS = "neighbourhood"
"""What runs once the files of the open run are removed."""


def data(visit: Visit) -> Data:
    desk = desk_of(visit)
    with desk.lock:
        is_running = desk.scenario and str(desk.scenario) == visit.run.source
        return {
            "notices": visit.state(Seat).notices,
            "files": desk.uploads.names,
            "used": f"{desk.uploads.used_bytes / 1e6:.1f} of {LIMIT}",
            "scenario": _scenario(visit) if is_running else None,
            "form": _form(desk, desk.shown) if desk.shown else None,
            "meter": _meter(desk, desk.meter) if desk.meter else None,
            "running": visit.run.scenario.title,
        }


def _scenario(visit: Visit) -> Data:
    run = visit.run.scenario
    rows = outline(run.customers, run.periods, run.calendar.length_days, run.case_names, run.seed)
    rows["Tariff"] = run.tariff.name or ", ".join(charge.name for charge in run.tariff.charges)
    return {
        "rows": [["Scenario", run.title], *map(list, rows.items())],
        "notes": [worded(note) for note in visit.run.model.notes],
    }


def _form(desk: Desk, file: MeterFile) -> Data:
    checked = Document(file.options, "").checked(ReadOptions)
    faults = checked if isinstance(checked, list) else []
    faults += [Fault((key,), "", "Answer here.") for key in asked_for(file.question)[:1]]
    return {
        "name": file.path.name,
        "question": worded(file.question),
        "waits": file is desk.asking,
        "blocks": desk.reading_form().blocks(file.options, faults),
    }


def _meter(desk: Desk, file: MeterFile) -> Data:
    assert file.meters
    summary, names = summary_of(file.meters), file.meters.names
    by_day, by_hour = meter_charts(file.meters, names.index(desk.customer))
    return {
        "rows": [["File", file.path.name], *map(list, in_words(summary).items())],
        "doubts": [worded(note) for note in summary["warnings"]],
        "notes": [worded(note) for note in summary["notes"] if note not in summary["warnings"]],
        "names": names[:MOST_NAMES],
        "customer": desk.customer,
        "by_day": as_json(by_day),
        "by_hour": as_json(by_hour),
        "scenario": file.scenario and file.scenario.name,
    }


def elements(ui: Ui, shown: Data) -> Element:
    right = [_as_scenario(ui, shown["scenario"]) if shown["scenario"] else None]
    if shown["meter"]:
        right.append(_as_meter(ui, shown, shown["meter"]))
    if not any(right):
        story = "Answer the question, and the file is read." if shown["form"] else _INVITATION
        right = [panel([text("How it was read")], text(story, "story"))]
    guesses = _guesses(ui, shown) if shown["form"] else None
    pictures = _pictures(ui, shown["meter"]) if shown["meter"] else None
    left = box("column", _files(ui, shown), guesses, pictures)
    return box("desk", left, box("column", *right))


_INVITATION = (
    "Upload a meter export as your network operator or supplier gives it: CSV, Excel, Parquet, "
    "Green Button or NEM12. Or upload a scenario together with the files that it names. "
    "Without a file, the Tariff tab bills a generated home."
)


def _files(ui: Ui, shown: Data) -> Element:
    visit, names = ui.visit, shown["files"]

    def take(desk: Desk, files: dict[str, bytes]) -> None:
        if desk.receive(files, opener(visit)) == "tariff":
            visit.look("Tariff")

    def remove(desk: Desk) -> None:
        if desk.uploads.holds(Path(visit.run.source)):
            visit.open(AFTERWARDS)
        desk.close()

    tip = "A meter export, a scenario or a tariff. If it names files in subfolders, zip them all."
    kept = (
        "Archives count unpacked. Only this browser sees your files. "
        "They are removed a minute after you close its last page."
    )
    return panel(
        [text("Your files")],
        drop(ui, "Meter file or scenario", tip, take),
        notice(shown, "drop"),
        text(f"{abridged(names, 8)} ({shown['used']})", "files") if names else None,
        box(
            "actions",
            text(kept, "hint"),
            ui.button(
                "Remove my files",
                "delete",
                at(visit, "drop", remove),
                bool(names),
                tip="Removes all uploads now, and your edits of the tariff.",
            ),
        ),
    )


def _guesses(ui: Ui, shown: Data) -> Element:
    own = shown["form"]
    tip = "Drops the question. A file that was never read is removed."
    cancel = ui.button("Cancel", "close", at(ui.visit, "Reading", Desk.give_up), tip=tip)
    title = f"A question on {own['name']}" if own["waits"] else "Fix a guess"
    return panel(
        [text(title, "grows"), cancel if own["waits"] else None],
        alert(own["question"], "question"),
        text("What you leave empty is worked out from the file.", "hint"),
        form(ui, "Reading", own["blocks"], Desk.answer),
        notice(shown, "Reading"),
    )


def _as_scenario(ui: Ui, scenario: Data) -> Element:
    tip = "The scenario is loaded. Watch it run."
    go = ui.button("Go to the run", "play", partial(_watch, ui.visit), style="lead", tip=tip)
    return panel(
        [text("How the scenario was read", "grows"), go],
        Table(rows=scenario["rows"], kind="facts"),
        notes(scenario["notes"]),
    )


def _as_meter(ui: Ui, shown: Data, meter: Data) -> Element:
    title = "Last good reading" if shown["form"]["waits"] else "How it was read"
    return panel(
        [text(title, "grows"), box("actions", *_uses(ui, shown, meter))],
        notice(shown, "run"),
        alert("\n".join(meter["doubts"]), "doubts"),
        Table(rows=meter["rows"], kind="facts"),
        notes(meter["notes"]),
    )


def _pictures(ui: Ui, meter: Data) -> Element:
    choose = at(ui.visit, "run", lambda desk, name: setattr(desk, "customer", name))
    tip = "Whose readings are drawn here, and billed on the Tariff tab."
    who = ui.choice("Meter", meter["customer"], same(meter["names"]), choose, bare=True, tip=tip)
    by_day = text("Day by day", tip="The energy of each day, with any gaps filled.")
    mean = text("The mean day", tip="A wrong zone shifts it, and a wrong unit scales it.")
    return box(
        "pair",
        panel([by_day, who if len(meter["names"]) > 1 else None], Plot(figure=meter["by_day"])),
        panel([mean], Plot(figure=meter["by_hour"])),
    )


def _uses(ui: Ui, shown: Data, meter: Data) -> list[Element]:
    visit = ui.visit

    def alone(desk: Desk) -> None:
        assert desk.meter
        scenario = runs.on_their_own(desk.meter, desk.editor.finished())
        desk.run_as("my-meters", scenario, opener(visit))
        _watch(visit)

    def join(desk: Desk) -> None:
        assert desk.meter
        desk.run_as("with-my-data", runs.with_meters(visit.run.whole, desk.meter), opener(visit))
        _watch(visit)

    uses = [
        ("Bill it", "receipt", lambda desk: visit.look("Tariff"), "Opens the Tariff tab."),
        ("Run these meters", "play", alone, "A new run of them alone, under your tariff."),
        ("Add to the open run", "plus", join, f"Starts “{shown['running']}” again, with them."),
    ]
    if meter["scenario"]:
        tip = f"Starts {meter['scenario']} with its meter file read as it is here."
        uses[2] = ("Use in the scenario", "check", lambda desk: desk.run_anew(opener(visit)), tip)
    return [
        ui.button(label, icon, at(visit, "run", action), style="lead" * (not place), tip=tip)
        for place, (label, icon, action, tip) in enumerate(uses)
    ]


def _watch(visit: Visit) -> None:
    visit.look(next(iter(visit.tabs)))


TAB = Tab(
    "Your data",
    "Upload a meter file or a scenario, and see how it was read.",
    data,
    elements,
    shows_figures=False,
    shows_controls=False,
    remember=sit_down,
)
