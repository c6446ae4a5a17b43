"""The panel that holds the stage, and the card of the agent who is picked on it."""

import json
from dataclasses import dataclass

from ....agents.customers.kinds import Consumer
from ..elements import Element, Ui, box, panel, text
from ..screen import Data, cells, unbroken
from ..stage.cards import CARDS, customer_card
from ..stage.inspector import itemised_bill
from ..stage.parts import CAST, cast_of
from ..stage.picture import picture
from ..stage.widgets import AgentCard, Stage
from ..visit import Visit


@dataclass
class Focus:
    """Whatever does not fit the run gets a default."""

    customer: str = ""
    agent: str = ""
    """One of the cast, who then has the card in the customer's place."""
    is_open: bool = False
    """Whether the card covers the event log."""
    day: int | str | None = None
    """A number, "peak" or "sunniest"."""

    def pick(self, who: dict[str, str]) -> None:
        self.customer, self.agent = who.get("customer", self.customer), who.get("agent", "")
        self.is_open = True


def feeder_data(visit: Visit, marked: Consumer | None = None, day: str = "peak") -> Data:
    """`marked` has the card if nobody else does, and `day` is shown until another is chosen."""
    model, focus = visit.run.model, visit.state(Focus)
    if focus.is_open and not (marked or focus.agent):
        marked = next((each for each in model.customers if each.name == focus.customer), None)
    chosen, name, card = {}, "", None
    if focus.is_open and focus.agent in cast_of(model):
        chosen, name, card = {"agent": focus.agent}, CAST[focus.agent], CARDS[focus.agent](model)
    elif marked:
        chosen, name, card = {"customer": marked.name}, marked.name, customer_card(model, marked)
        if (bill := itemised_bill(marked)) is not None:
            card = card._replace(chose=[*card.chose, cells(bill)])
    at = model.customers.index(marked) if marked else None
    drawn = picture(model, day if focus.day is None else focus.day, at, visit.run.halted)
    return {
        "picture": json.dumps(drawn, separators=(",", ":")),
        "chosen": chosen,
        "name": name,
        "card": card and {part: _unbroken(lines) for part, lines in card._asdict().items()},
    }


def feeder_panel(ui: Ui, feeder: Data) -> Element:
    stage = Stage(
        picture=feeder["picture"],
        chosen=feeder["chosen"],
        event_pick=ui.asking(lambda who: ui.visit.state(Focus).pick(who)),
        event_turn_to=ui.asking(ui.setter(Focus, "day", lambda day: day)),
    )
    return box("panel", stage)


def card_panel(ui: Ui, feeder: Data) -> Element | None:
    """The card of whoever was picked, until it is closed."""
    if not feeder["card"]:
        return None

    def close() -> None:
        ui.visit.state(Focus).is_open = False

    buttons = [ui.button("Log", "close", close, tip="Close this card, and show the event log.")]
    if "customer" in feeder["chosen"]:
        tip = "Chart this customer's power and prices, in the Customer tab."
        buttons.insert(0, ui.button("Its day", None, lambda: ui.visit.look("Customer"), tip=tip))
    return panel([text(feeder["name"], "who"), *buttons], AgentCard(card=feeder["card"]))


def _unbroken(lines: str | list[object]) -> object:
    if isinstance(lines, str):
        return unbroken(lines)
    return [unbroken(line) if isinstance(line, str) else line for line in lines]
