"""The Solara page: where each part of a screen goes, and what each click asks of the visit."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, get_args

import reacton
import solara
from reacton import ipyvuetify
from reacton.core import Element

from . import SOURCE_VARIABLE
from .screen import Data, Tab
from .trends import TITLES
from .visit import Action, Visit
from .widgets import Download, Field, Log, Plot, Table

STYLE = Path(__file__).with_name("app.css").read_text("utf-8")
NOTHING_YET: Data = {}


@reacton.component
def Page() -> Element:
    screen, show = reacton.use_state(NOTHING_YET, eq=lambda old, new: old is new)
    # Made here and not in the module, or all visitors would share one model.
    visit = reacton.use_memo(lambda: Visit(os.environ[SOURCE_VARIABLE], show), [])
    solara.use_thread(visit.work, [], intrusive_cancel=False)
    return _box(
        "tarifflab busy" if screen.get("busy", True) else "tarifflab",
        solara.Title("Tarifflab"),
        solara.Style(STYLE),
        Download(file=screen.get("file", {})),
        *Arrangement(screen, visit).parts(),
    )


class Arrangement:
    """The elements of one screen."""

    def __init__(self, screen: Data, visit: Visit) -> None:
        self.screen, self.visit = screen, visit

    def parts(self) -> list[Element | None]:
        screen = self.screen
        message = screen.get("message") and _box(
            "message-bar", _text(screen["message"]), self.button("Close", "close", lambda: None)
        )
        if "source" not in screen:
            opening = self.scenarios() if message else [_text("Building the neighbourhood…")]
            return [_box("opening", *opening), message]
        return [self.header(), self.sidebar(), self.main(), message]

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
        return _box(
            "header",
            _text("Tarifflab", "brand"),
            self.button(*play, partial(visit.play, not playing), can_step, "lead"),
            self.button("Period", "skip-next", visit.run.step_period, is_still),
            self.button("Event", "debug-step-over", visit.run.step_event, is_still),
            self.button("Reset", "replay", visit.reset),
            _text(screen["status"], "status"),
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
            parts.append(self.choice("Case", case, _same(screen["cases"]), choose))
        if full_size is not None:
            parts.append(self.field(partial(visit.choose, case), "Full size", "switch", full_size))
        for title, specs in screen["controls"].items():
            parts.append(_text(title, "heading"))
            parts += [self.field(partial(visit.run.set, spec["label"]), **spec) for spec in specs]
        if screen["grandfather"] is not None:
            spare = partial(setattr, visit.run, "grandfather")
            parts.append(
                self.field(spare, "Owners keep their tariff", "switch", screen["grandfather"])
            )
        return _box("sidebar", *parts, _text(screen["hint"], "hint"))

    def main(self) -> Element:
        screen, panels = self.screen, self.screen["panels"]
        tabs = [
            self.button(
                tab, None, partial(self.visit.look, tab=tab), True, "open" * (tab == screen["tab"])
            )
            for tab in get_args(Tab.__value__)
        ]
        top = _box(
            "tabs", *tabs, _text(screen["title"], "subject"), _text(screen["size_note"], "hint")
        )
        figures = [
            _box("figure", *(_text(each[part], part) for part in ("name", "value", "pinned")))
            for each in panels.get("figures", ())
        ]
        body = {"Overview": self.overview, "Customer": self.customer, "Report": self.report}
        content = body[screen["tab"]](panels) if panels else None
        return _box("main", top, _box("figures", *figures), content)

    def overview(self, panels: Data) -> Element:
        def chart(position: int, name: str, figure: str) -> Element:
            choose = partial(self.visit.view.charts.__setitem__, position)
            picker = self.choice(f"Chart {position + 1}", name, TITLES.items(), choose, bare=True)
            return _panel([picker], Plot(figure=figure))

        story = (
            Log(rows=panels["log"])
            if panels["log"]
            else _text(self.screen["description"] or "Press Play.", "story")
        )
        return _box(
            "panels",
            _box("upper", self.feeder(panels["feeder"]), _panel([_text("What happens")], story)),
            _box("lower", *(chart(at, **each) for at, each in enumerate(panels["charts"]))),
        )

    def feeder(self, feeder: Data) -> Element:
        heading = [_text("The feeder"), _text("Click a customer to inspect it", "hint")]
        if feeder["colouring"]:
            options = [("loading", "Lines by loading"), ("voltage", "Lines by voltage")]
            heading.append(
                self.choice(
                    "Lines", feeder["colouring"], options, self.looking("colouring"), bare=True
                )
            )

        def inspect(name: str) -> None:
            self.visit.ask(partial(self.visit.look, customer=name, tab="Customer"))

        return _panel(heading, Plot(figure=feeder["figure"], event_pick=inspect))

    def customer(self, panels: Data) -> Element:
        customer, dates = panels["customer"], panels["customer"]["dates"]
        names = customer["names"].items()
        who = self.choice("Customer", customer["name"], names, self.looking("customer"), bare=True)
        bill = (
            Table(rows=customer["bill"], kind="bill")
            if customer["bill"]
            else _text("It has had no bill yet.", "hint")
        )
        story = _box(
            "story", _text(customer["portrait"]), _text(customer["reasoning"], "reasoning"), bill
        )
        day = self.field(
            lambda day: self.visit.look(day=int(day)),
            "Day",
            "slider",
            customer["day"],
            maximum=len(dates) - 1,
            step=1,
            readings=dates,
            bare=True,
        )
        return _box(
            "panels inspector",
            _box("upper", self.feeder(panels["feeder"]), _panel([who], story)),
            _box(
                "lower day",
                _panel(
                    [_text("Its day"), day if len(dates) > 1 else None],
                    Plot(figure=customer["power"]),
                ),
                _panel([_text("Its prices that day")], Plot(figure=customer["prices"])),
            ),
        )

    def report(self, panels: Data) -> Element:
        if not (report := panels["report"]):
            return _panel([_text("The report")], _text("Run a period to get one.", "story"))
        titles = _same(report["titles"])
        picker = self.choice("Section", report["title"], titles, self.looking("section"), bare=True)
        tables = [_exhibit(table, Table(rows=table["cells"]), "wide") for table in report["tables"]]
        charts = [
            _exhibit(c, Plot(figure=c["figure"]), "wide" * c["wide"]) for c in report["charts"]
        ]
        paragraphs = [_text(paragraph, "wide") for paragraph in report["paragraphs"]]
        return _panel(
            [picker],
            _box("report", *paragraphs, *tables, *charts).key("section " + report["title"]),
        )

    def looking(self, at: str) -> Callable[[Any], None]:
        return lambda value: self.visit.look(**{at: value})

    def button(
        self, label: str, icon: str | None, action: Action, enabled: bool = True, style: str = ""
    ) -> Element:
        return solara.Button(
            label,
            on_click=lambda: self.visit.ask(action),
            icon_name=f"mdi-{icon}" if icon else "",
            disabled=not enabled,
            text=True,
            classes=[style],
        )

    def choice(
        self,
        label: str,
        value: Any,
        options: Iterable[tuple[str, str]],
        change: Callable[[Any], object],
        bare: bool = False,
    ) -> Element:
        return self.field(change, label, "choice", value, options=list(options), bare=bare)

    def field(
        self, change: Callable[[Any], object], label: str, kind: str, value: Any, **more: Any
    ) -> Element:
        # The count of inputs makes a field whose new value was refused show its old one again.
        spec = {"label": label, "kind": kind, "value": value, "inputs": self.screen["inputs"]}
        ask = self.visit.ask
        return Field(spec=spec | more, event_send=lambda new: ask(partial(change, new))).key(
            f"field {label}"
        )


def _box(classes: str, *children: Element | None) -> Element:
    return ipyvuetify.Html(tag="div", class_=classes, children=[c for c in children if c])


def _text(words: str, classes: str = "") -> Element:
    return ipyvuetify.Html(tag="p", class_=classes, children=[words])


def _panel(heading: list[Any], content: Element) -> Element:
    return _box("panel", _box("heading", *heading), content)


def _exhibit(exhibit: Data, content: Element, classes: str) -> Element:
    title, caption = _text(exhibit["title"], "heading"), _text(exhibit["caption"], "hint")
    return _box(f"exhibit {classes}", title, content, caption)


def _same(names: Iterable[str]) -> list[tuple[str, str]]:
    return [(name, name) for name in names]
