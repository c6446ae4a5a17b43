"""The Customer tab: one customer's bill, day and decision."""

from collections.abc import Mapping

from ..elements import Element, Tab, Ui, box, panel, text
from ..screen import Data, as_json
from ..stage import inspector
from ..stage.picture import dates_of, day_number
from ..stage.widgets import AgentCard
from ..visit import Visit
from ..widgets import Plot
from .feeder import Focus, feeder_data, feeder_panel

MOST_CUSTOMERS_LISTED = 500


def data(visit: Visit) -> Data:
    model, view = visit.run.model, visit.state(Focus)
    named = (each for each in model.customers if each.name == view.customer)
    customer = next(named, model.customers[0])
    day = day_number(model, "sunniest" if view.day is None else view.day)
    listed = [*model.customers[:MOST_CUSTOMERS_LISTED], customer]
    return {
        "feeder": feeder_data(visit, customer, "sunniest"),
        "name": customer.name,
        "names": {each.name: f"{each.name} ({each.kind})" for each in listed},
        "day": day,
        "dates": dates_of(model),
        "power": as_json(inspector.power_chart(customer, day)),
        "prices": as_json(inspector.price_chart(customer, day)),
    }


def elements(ui: Ui, shown: Data) -> Element:
    dates, names = shown["dates"], shown["names"].items()
    feeder, tip = shown["feeder"], "Whose card and day are shown."

    def choose(name: str) -> None:
        ui.visit.state(Focus).pick({"customer": name})

    who = ui.choice("Customer", shown["name"], names, choose, bare=True, tip=tip)
    is_customer = "customer" in feeder["chosen"]
    card = panel([who if is_customer else text(feeder["name"])], AgentCard(card=feeder["card"]))
    whose = "Its" if is_customer else f"{shown['name']}: its"
    day = ui.field(
        ui.setter(Focus, "day", int),
        "Day",
        "slider",
        shown["day"],
        maximum=len(dates) - 1,
        step=1,
        readings=dates,
        tip="The day of these charts, and of the slider under the feeder.",
        bare=True,
    )
    return box(
        "panels inspector staged",
        box("upper", feeder_panel(ui, feeder), card),
        box(
            "lower day",
            panel(
                [text(f"{whose} day"), day if len(dates) > 1 else None], Plot(figure=shown["power"])
            ),
            panel([text(f"{whose} prices that day")], Plot(figure=shown["prices"])),
        ),
    )


def remember(visit: Visit) -> dict[str, str]:
    focus = visit.state(Focus)
    card = (focus.agent or "customer") if focus.is_open else ""
    day = "" if focus.day is None else str(focus.day)
    parts = {"customer": focus.customer, "card": card, "day": day}
    return {key: value for key, value in parts.items() if value}


def recall(visit: Visit, address: Mapping[str, str]) -> None:
    focus, card, day = visit.state(Focus), address.get("card", ""), address.get("day", "")
    focus.customer, focus.is_open = address.get("customer", ""), bool(card)
    focus.agent = "" if card == "customer" else card
    focus.day = int(day) if day.isdecimal() and len(day) < 6 else day or None


TAB = Tab(
    "Customer",
    "One customer's bill, day and decision.",
    data,
    elements,
    remember=remember,
    recall=recall,
)
