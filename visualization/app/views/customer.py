"""The Customer tab: one customer's bill, day and decision."""

import pandas as pd

from ..elements import Element, Tab, Ui, box, panel, text
from ..screen import Data, as_json, cells, unbroken
from ..stage import inspector
from ..visit import Visit
from ..widgets import Plot, Table
from .feeder import Focus, feeder_data, feeder_panel

MOST_CUSTOMERS_LISTED = 500


def data(visit: Visit) -> Data:
    model, view = visit.run.model, visit.state(Focus)
    named = (each for each in model.customers if each.name == view.customer)
    customer, calendar = next(named, model.customers[0]), model.calendar
    dates = pd.DatetimeIndex(pd.unique(calendar.dates))
    day = inspector.telling_day(model) if view.day is None else min(view.day, len(dates) - 1)
    bill = inspector.itemised_bill(customer)
    listed = [*model.customers[:MOST_CUSTOMERS_LISTED], customer]
    return {
        "feeder": feeder_data(visit, customer.name),
        "name": customer.name,
        "names": {each.name: f"{each.name} ({each.kind})" for each in listed},
        "portrait": unbroken(inspector.portrait(customer)),
        "reasoning": unbroken(inspector.reasoning(customer)),
        "bill": None if bill is None else cells(bill),
        "day": day,
        "dates": [f"{date:%a} {date.day} {date:%b}" for date in dates],
        "power": as_json(inspector.power_chart(customer, day)),
        "prices": as_json(inspector.price_chart(customer, day)),
    }


def elements(ui: Ui, shown: Data) -> Element:
    dates, names = shown["dates"], shown["names"].items()
    who = ui.choice("Customer", shown["name"], names, ui.setter(Focus, "customer"), bare=True)
    bill = (
        Table(rows=shown["bill"], kind="bill")
        if shown["bill"]
        else text("It has had no bill yet.", "hint")
    )
    story = box("story", text(shown["portrait"]), text(shown["reasoning"], "reasoning"), bill)
    day = ui.field(
        ui.setter(Focus, "day", int),
        "Day",
        "slider",
        shown["day"],
        maximum=len(dates) - 1,
        step=1,
        readings=dates,
        bare=True,
    )
    return box(
        "panels inspector",
        box("upper", feeder_panel(ui, shown["feeder"]), panel([who], story)),
        box(
            "lower day",
            panel([text("Its day"), day if len(dates) > 1 else None], Plot(figure=shown["power"])),
            panel([text("Its prices that day")], Plot(figure=shown["prices"])),
        ),
    )


TAB = Tab("Customer", "One customer's bill, day and decision.", data, elements)
