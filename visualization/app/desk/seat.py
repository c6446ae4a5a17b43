"""One open page's place at its visitor's desk, and the elements that both of its tabs use."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import solara

from ....environment.core.errors import InputError
from ....environment.core.paths import fence_around
from ..elements import Element, Ui, box, text
from ..screen import Data
from ..visit import OwnFiles, Visit
from .desk import Desk
from .flags import for_the_form
from .inbox import Inbox
from .uploads import LIMIT, MOST_BYTES, without_folders


class Seat:
    def __init__(self) -> None:
        self.desk: Desk | None = None
        self.notices: dict[str, str] = {}
        """What went wrong in the last action, by the place where it arose."""
        self.day: int | None = None
        self.bill = ""

    def close(self) -> None:
        if self.desk:
            self.desk.leave()


def desk_of(visit: Visit) -> Desk:
    seat = visit.state(Seat)
    if not seat.desk:
        seat.desk = visit.kept(Desk)
        seat.desk.arrive()
    return seat.desk


def sit_down(visit: Visit, *_: object) -> Mapping[str, str]:
    """Any open page keeps the desk, whichever tab it shows. None of it goes in the address."""
    desk_of(visit)
    return {}


def at(visit: Visit, place: str, action: Callable[..., object]) -> Callable[..., None]:
    """`action(desk, …)`, with its errors shown at `place`."""

    def attempt(*values: Any) -> None:
        desk, seat = desk_of(visit), visit.state(Seat)
        seat.notices = {}
        with desk.lock:
            try:
                action(desk, *values)
            except InputError as error:
                seat.notices = {place: worded(str(error))}

    return attempt


def opener(visit: Visit) -> Callable[[Path], None]:
    def run(path: Path) -> None:
        visit.open(str(path), is_own_upload=True)
        # In the list of scenarios, it takes the place of earlier uploads of its name.
        for other in map(Path, [*(own := visit.kept(OwnFiles))]):
            if other != path and other.name == path.name and fence_around(other):
                own.pop(str(other), None)

    return run


def worded(message: str) -> str:
    return for_the_form(without_folders(message))


def notice(shown: Data, place: str) -> Element | None:
    return alert(shown["notices"].get(place, ""), place)


def alert(message: str, place: str) -> Element | None:
    return Notice(message=message).key(f"notice {place}") if message else None


def drop(ui: Ui, label: str, tip: str, take: Callable[[Desk, dict[str, bytes]], object]) -> Element:
    inbox = ui.visit.state(Inbox)

    def finish(_: object) -> None:
        attempt = at(ui.visit, "drop", lambda desk, arrived: take(desk, arrived.files()))
        ui.visit.ask(partial(attempt, inbox.take()))

    spec = {"label": label, "tip": tip, "limit": LIMIT, "most": MOST_BYTES}
    return Drop(spec=spec, event_piece=inbox.add, event_finish=finish).key("drop")


def form(ui: Ui, name: str, blocks: list[Data], edit: Callable[[Desk, Any], object]) -> Element:
    spec = {"blocks": blocks, "name": name, "inputs": ui.screen["inputs"]}
    return Fields(spec=spec, event_send=ui.asking(at(ui.visit, name, edit))).key(f"form {name}")


def notes(sentences: list[str]) -> Element | None:
    return box("notes", *(text(each) for each in sentences)) if sentences else None


@solara.component_vue("drop.vue", vuetify=False)
def Drop(
    spec: Data,
    event_piece: Callable[[Any], None] | None = None,
    event_finish: Callable[[Any], None] | None = None,
) -> None:
    """Takes files, and sends them in pieces."""


@solara.component_vue("fields.vue", vuetify=False)
def Fields(spec: Data, event_send: Callable[[Any], None] | None = None) -> None:
    """The blocks of a `Form`."""


@solara.component_vue("notice.vue", vuetify=False)
def Notice(message: str) -> None:
    """What went wrong, which a screen reader announces."""
