"""The panel that draws the feeder, and the customer who is picked on it."""

from dataclasses import dataclass

import pandas as pd

from ....scenarios.model.tables import grid_tables
from ...charts.feeder import Colouring, feeder_diagram
from ..elements import Element, Ui, panel, text
from ..screen import Data, as_json
from ..visit import Visit
from ..widgets import Plot


@dataclass
class Focus:
    """Whatever does not fit the run gets a default."""

    colouring: Colouring = "loading"
    customer: str = ""
    day: int | None = None


def feeder_data(visit: Visit, marked: str | None = None) -> Data:
    model, view = visit.run.model, visit.state(Focus)
    grid, names, limits = grid_tables(model), model.feeder.buses, model.case.feeder
    customers = pd.DataFrame(
        [(each.name, each.kind, names[each.cohort.buses[each.row]]) for each in model.customers],
        columns=["customer", "kind", "bus"],
    )
    has_voltages = model.flow.min_voltage_pu is not None
    colouring = view.colouring if has_voltages else "loading"
    diagram = feeder_diagram(
        grid["buses"],
        grid["branches"],
        customers,
        colouring,
        (limits.min_voltage_pu, limits.max_voltage_pu),
        marked=marked,
    )
    return {"figure": as_json(diagram), "colouring": colouring if has_voltages else None}


def feeder_panel(ui: Ui, feeder: Data) -> Element:
    heading = [text("The feeder"), text("Click a customer to inspect it", "hint")]
    if colouring := feeder["colouring"]:
        options = [("loading", "Lines by loading"), ("voltage", "Lines by voltage")]
        heading.append(
            ui.choice("Lines", colouring, options, ui.setter(Focus, "colouring"), bare=True)
        )

    def inspect(name: str) -> None:
        ui.visit.state(Focus).customer = name
        ui.visit.look("Customer")

    return panel(heading, Plot(figure=feeder["figure"], event_pick=ui.asking(inspect)))
