"""What a tab is, and the elements that it is built from. All show their text as text."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import solara
from reacton import ipyvuetify
from reacton.core import Element

from .screen import Data
from .visit import Action, Visit
from .widgets import Field


@dataclass(frozen=True)
class Tab:
    name: str
    tip: str
    data: Callable[[Visit], Data]
    """Called in the visit's thread after each action, while the tab is open."""
    elements: Callable[["Ui", Data], Element]
    """Lays that data out. It runs in another thread, so only its actions may touch the visit."""
    shows_figures: bool = True
    shows_controls: bool = True
    remember: Callable[[Visit], Mapping[str, str]] = lambda visit: {}
    """What the page's address should hold for this tab, open or not, under keys of its own."""
    recall: Callable[[Visit, Mapping[str, str]], None] = lambda visit, address: None
    """Takes that up after a reload, once the run is replayed. Anyone may have written it."""


class Ui:
    """Makes the controls of one screen. What they do is queued for the visit's thread."""

    def __init__(self, screen: Data, visit: Visit) -> None:
        self.screen, self.visit = screen, visit

    def button(
        self,
        label: str,
        icon: str | None,
        action: Action,
        enabled: bool = True,
        style: str = "",
        tip: str = "",
        key: str = "",
    ) -> Element:
        """`icon` is a name from Material Design Icons. The style "lead" makes it stand out."""
        attributes = _tipped(f"{tip} Key: {key}" if key else tip)
        attributes |= {"aria-keyshortcuts": key} if key else {}
        attributes |= {"aria-current": "true"} if style == "open" else {}
        return solara.Button(
            label,
            on_click=lambda: self.visit.ask(action),
            icon_name=f"mdi-{icon}" if icon else "",
            disabled=not enabled,
            text=True,
            classes=[style],
            attributes=attributes,
        )

    def choice(
        self,
        label: str,
        value: Any,
        options: Iterable[tuple[str, str]],
        change: Callable[[Any], object],
        bare: bool = False,
        tip: str = "",
    ) -> Element:
        """`options` are values and their names. A `bare` field hides its label."""
        return self.field(change, label, "choice", value, options=list(options), bare=bare, tip=tip)

    def field(
        self, change: Callable[[Any], object], label: str, kind: str, value: Any, **more: Any
    ) -> Element:
        """A slider, choice, switch, number or text. `field.vue` reads `more`, such as `tip`."""
        # The count of inputs makes a field whose new value was refused show its old one again.
        spec = {"label": label, "kind": kind, "value": value, "inputs": self.screen["inputs"]}
        return Field(spec=spec | more, event_send=self.asking(change)).key(f"field {label}")

    def asking(self, change: Callable[[Any], object]) -> Callable[[Any], None]:
        """A handler for a widget's event, which queues `change` with the event's value."""
        return lambda value: self.visit.ask(partial(change, value))

    def setter(
        self, kind: type, name: str, parse: Callable[[Any], object] = str
    ) -> Callable[[Any], None]:
        """A `change` that sets an attribute of `visit.state(kind)`."""
        return lambda value: setattr(self.visit.state(kind), name, parse(value))


def box(classes: str, *children: Element | None, tip: str = "", **attributes: str) -> Element:
    shown = [child for child in children if child]
    return ipyvuetify.Html(
        tag="div", class_=classes, children=shown, attributes=_tipped(tip) | attributes
    )


def text(words: str, classes: str = "", tip: str = "") -> Element:
    return ipyvuetify.Html(tag="p", class_=classes, children=[words], attributes=_tipped(tip))


def panel(heading: list[Any], *content: Element | None) -> Element:
    return box("panel", box("heading", *heading), *content)


def exhibit(described: Data, content: Element, classes: str = "") -> Element:
    """A table or chart between its `title` and its `caption`."""
    title, caption = text(described["title"], "heading"), text(described["caption"], "hint")
    return box(f"exhibit {classes}", title, content, caption)


def same(names: Iterable[str]) -> list[tuple[str, str]]:
    """Options that are called what they are."""
    return [(name, name) for name in names]


def _tipped(tip: str) -> dict[str, str]:
    """Any element with `data-tip` gets the page's tooltip, in a Vue template too."""
    return {"data-tip": tip} if tip else {}
