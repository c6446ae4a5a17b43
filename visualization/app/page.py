"""The Solara page: the frame around the open tab, and what each click on it asks of the visit."""

import os
from functools import partial
from pathlib import Path

import reacton
import solara

from . import SOURCE_VARIABLE
from .elements import Element, Ui, box, same, text
from .screen import Data
from .tabs import TABS
from .views.figures import figures
from .visit import Visit
from .widgets import Download

# The frame's own sheet comes first, then those of the folders.
SHEETS = sorted(Path(__file__).parent.rglob("*.css"), key=lambda path: (len(path.parts), path))
STYLE = "\n".join(sheet.read_text("utf-8") for sheet in SHEETS)
BY_NAME = {tab.name: tab for tab in TABS}
NOTHING_YET: Data = {}


@reacton.component
def Page() -> Element:
    screen, show = reacton.use_state(NOTHING_YET, eq=lambda old, new: old is new)

    def arrive() -> Visit:
        return Visit(os.environ[SOURCE_VARIABLE], show, TABS, figures, solara.get_session_id())

    # Made here and not in the module, or all visitors would share one model.
    visit = reacton.use_memo(arrive, [])
    solara.use_thread(visit.work, [], intrusive_cancel=False)
    return box(
        "tarifflab busy" if screen.get("busy", True) else "tarifflab",
        solara.Title("Tarifflab"),
        solara.Style(STYLE),
        Download(file=screen.get("file", {})),
        *Frame(screen, visit).parts(),
    )


class Frame(Ui):
    """What stands around the open tab."""

    def parts(self) -> list[Element | None]:
        screen = self.screen
        message = screen.get("message") and box(
            "message-bar", text(screen["message"]), self.button("Close", "close", lambda: None)
        )
        if "source" not in screen:
            opening = self.scenarios() if message else [text("Building the neighbourhood…")]
            return [box("opening", *opening), message]
        tab = BY_NAME[screen["tab"]]
        sidebar = self.sidebar() if tab.shows_controls else None
        return [self.header(), sidebar, self.main(), message]

    def header(self) -> Element:
        screen, visit = self.screen, self.visit
        can_step, playing, has_result = screen["can_step"], screen["playing"], screen["has_result"]
        is_still = can_step and not playing
        play = ("Pause", "pause") if playing else ("Play", "play")
        pin = (
            ("Unpin", "pin-off", visit.run.unpin)
            if screen["is_pinned"]
            else ("Pin", "pin", visit.run.pin)
        )
        return box(
            "header",
            text("Tarifflab", "brand"),
            self.button(*play, partial(visit.play, not playing), can_step, "lead"),
            self.button("Period", "skip-next", visit.run.step_period, is_still),
            self.button("Event", "debug-step-over", visit.run.step_event, is_still),
            self.button("Reset", "replay", visit.reset),
            text(screen["status"], "status"),
            self.button(*pin, has_result or screen["is_pinned"]),
            self.button("Scenario", "download", visit.download_scenario),
            self.button("Results", "download", visit.download_results, has_result),
        )

    def scenarios(self) -> list[Element]:
        screen, visit = self.screen, self.visit
        names = [(source, Path(source).name) for source in screen["sources"]]
        return [
            self.choice("Scenario", screen.get("source"), names, visit.open),
            self.field(visit.open, "Own file", "text", "", hint="Path, then Enter"),
        ]

    def sidebar(self) -> Element:
        screen, visit = self.screen, self.visit
        case, full_size = screen["case"], screen["full_size"]
        parts = self.scenarios()
        if len(screen["cases"]) > 1:
            choose = partial(visit.choose, full_size=bool(full_size))
            parts.append(self.choice("Case", case, same(screen["cases"]), choose))
        if full_size is not None:
            parts.append(self.field(partial(visit.choose, case), "Full size", "switch", full_size))
        for title, specs in screen["controls"].items():
            parts.append(text(title, "heading"))
            parts += [self.field(partial(visit.run.set, spec["label"]), **spec) for spec in specs]
        if screen["grandfather"] is not None:
            spare = partial(setattr, visit.run, "grandfather")
            parts.append(
                self.field(spare, "Owners keep their tariff", "switch", screen["grandfather"])
            )
        return box("sidebar", *parts, text(screen["hint"], "hint"))

    def main(self) -> Element:
        screen, visit = self.screen, self.visit
        tab = BY_NAME[screen["tab"]]
        tabs = [
            self.button(
                name, None, partial(visit.look, name), True, "open" * (each is tab), each.tip
            )
            for name, each in BY_NAME.items()
        ]
        top = box(
            "tabs", *tabs, text(screen["title"], "subject"), text(screen["size_note"], "hint")
        )
        figures = [
            box("figure", *(text(each[part], part) for part in ("name", "value", "pinned")))
            for each in screen["figures"]
        ]
        shown = screen["panels"]
        content = None if shown is None else tab.elements(self, shown)
        strip = box("figures", *figures) if figures else None
        return box("main", top, strip, box("view", content).key(f"view {tab.name}")).key("main")
