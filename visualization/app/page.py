"""The Solara page: the frame around the open tab, and what each click on it asks of the visit."""

import os
from functools import partial
from pathlib import Path

import reacton
import solara
from solara.routing import use_router
from solara.scope import get_session_id

from ...scenarios.schema.scenario import Scenario
from ..glossary import explain, setting
from . import SOURCE_VARIABLE
from .elements import Element, Ui, box, same, text
from .screen import Data
from .tabs import TABS
from .views import compare
from .views.figures import figures
from .visit import Action, Visit
from .widgets import Comforts, Download, Figures, Fold

# The frame's own sheet comes first, then those of the folders.
SHEETS = sorted(Path(__file__).parent.rglob("*.css"), key=lambda path: (len(path.parts), path))
STYLE = "\n".join(sheet.read_text("utf-8") for sheet in SHEETS)
BY_NAME = {tab.name: tab for tab in TABS}
NOTHING_YET: Data = {}
SIZE_TIP = "A large case runs with about 100 customers, to be quick. Full size runs them all."
BUTTONS = {
    "Play": ("play", "P", "Run period after period."),
    "Pause": ("pause", "P", "Stop when this period ends."),
    "Period": ("skip-next", "N", "Run to the end of the period."),
    "Event": ("debug-step-over", "E", explain("Event")),
    "Reset": ("replay", "", "Go back to the start, with the controls as they stand."),
    "Pin": ("pin", "K", "Keep the periods run so far, to compare other runs with."),
    "Scenario": ("download", "", "Download a file that repeats this run, changes included."),
    "Results": ("download", "", "Download the tables and the report of this run and the pins."),
}
"""The icon, key and tooltip of each button of the header."""


@reacton.component
def Page() -> Element:
    screen, show = reacton.use_state(NOTHING_YET, eq=lambda old, new: old is new)
    query = use_router().search or ""

    def arrive() -> Visit:
        source, browser = os.environ[SOURCE_VARIABLE], get_session_id()
        return Visit(source, show, TABS, figures, browser, query)

    # Made here and not in the module, or all visitors would share one model.
    visit = reacton.use_memo(arrive, [])
    solara.use_thread(visit.work, [], intrusive_cancel=False)
    return box(
        "tarifflab busy" if screen.get("busy", True) else "tarifflab",
        solara.Title("Tarifflab"),
        solara.Style(STYLE),
        Download(file=screen.get("file", {})),
        Comforts(query=screen.get("query", "")),
        *Frame(screen, visit).parts(),
    )


class Frame(Ui):
    """What stands around the open tab."""

    def parts(self) -> list[Element | None]:
        screen = self.screen
        if "source" not in screen:
            waiting = text(screen.get("status", "Building the neighbourhood…"))
            opening = self.scenarios() if screen.get("message") else [waiting]
            return [box("opening", *opening), self.message()]
        sidebar = self.sidebar() if BY_NAME[screen["tab"]].shows_controls else None
        return [self.header(), self.tabs(), sidebar, self.main(), self.message()]

    def message(self) -> Element | None:
        if not (words := self.screen.get("message")):
            return None
        query = self.screen["costly"]
        follow = partial(self.visit.follow, query, at_any_cost=True)
        anyway = self.button("Run it anyway", "play", follow, tip="Follow the link, and wait.")
        close = self.button("Close", "close", lambda: None, tip="Hide this message.")
        return box("message-bar", text(words), anyway if query else None, close, role="alert").key(
            "message"
        )

    def header(self) -> Element:
        screen, visit = self.screen, self.visit
        can_step, playing, has_result = screen["can_step"], screen["playing"], screen["has_result"]
        is_still = can_step and not playing

        def button(label: str, action: Action, enabled: bool = True, style: str = "") -> Element:
            icon, key, tip = BUTTONS[label]
            return self.button(label, icon, action, enabled, style, tip, key)

        running = box(
            "buttons",
            button(
                "Pause" if playing else "Play", partial(visit.play, not playing), can_step, "lead"
            ),
            button("Period", lambda: visit.run.step_period(), is_still),
            button("Event", lambda: visit.run.step_event(), is_still),
            button("Reset", visit.reset),
        )
        keeping = box(
            "buttons keeping",
            button("Pin", lambda: visit.run.pin(), has_result),
            button("Scenario", visit.download_scenario),
            button("Results", visit.download_results, has_result or bool(screen["pins"])),
        )
        status = box(
            "status", text(screen["status"]), tip=f"Period: {explain('Period')}", role="status"
        )
        return box(
            "header", text("Tarifflab", "brand"), Fold(), running, status, keeping, role="banner"
        )

    def tabs(self) -> Element:
        screen, visit = self.screen, self.visit
        tabs = [
            self.button(
                f"{name} ({len(screen['pins'])})"
                if tab is compare.TAB and screen["pins"]
                else name,
                None,
                partial(visit.look, name),
                style="open" * (name == screen["tab"]),
                tip=tab.tip,
                key=str(number),
            )
            for number, (name, tab) in enumerate(BY_NAME.items(), start=1)
        ]
        subject = text(
            screen["title"], "subject", f"{screen['title']}\n{screen['description']}".strip()
        )
        size = text(screen["size_note"], "hint", SIZE_TIP) if screen["size_note"] else None
        about = (subject, size) if BY_NAME[screen["tab"]].shows_controls else ()
        return box("tabs", box("buttons", *tabs, role="navigation"), *about)

    def scenarios(self) -> list[Element]:
        screen, visit = self.screen, self.visit
        names = [(source, Path(source).name) for source in screen["sources"]]
        own = "The path of a scenario file on the computer that runs Tarifflab."
        return [
            self.choice(
                "Scenario", screen.get("source"), names, visit.open, tip=explain("Scenario")
            ),
            self.field(visit.open, "Own file", "text", "", hint="Path, then Enter", tip=own),
        ]

    def sidebar(self) -> Element:
        screen, visit = self.screen, self.visit
        case, full_size = screen["case"], screen["full_size"]
        parts = self.scenarios()
        if len(screen["cases"]) > 1:
            choose = partial(visit.choose, full_size=bool(full_size))
            parts.append(
                self.choice("Case", case, same(screen["cases"]), choose, tip=explain("Case"))
            )
        if full_size is not None:
            resize = partial(visit.choose, case)
            parts.append(self.field(resize, "Full size", "switch", full_size, tip=SIZE_TIP))

        def turn(label: str, value: object) -> None:
            visit.run.set(label, value)

        def spare(is_on: bool) -> None:
            visit.run.grandfather = is_on

        for title, specs in screen["controls"].items():
            parts.append(text(title, "heading"))
            parts += [self.field(partial(turn, spec["label"]), **spec) for spec in specs]
        if (is_on := screen["grandfather"]) is not None:
            tip = setting(Scenario, "policies.grandfather")
            parts.append(self.field(spare, "Owners keep their tariff", "switch", is_on, tip=tip))
        hint = text(screen["hint"], "hint")
        return box("sidebar", *parts, hint, role="complementary").key("sidebar")

    def main(self) -> Element:
        screen = self.screen
        tab, shown = BY_NAME[screen["tab"]], screen["panels"]
        content = None if shown is None else tab.elements(self, shown)
        strip = Figures(figures=screen["figures"]) if screen["figures"] else None
        view = box("view", content).key(f"view {tab.name}")
        return box("main", strip, view, role="main").key("main")
