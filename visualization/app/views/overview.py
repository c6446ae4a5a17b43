"""The Overview tab: the feeder, the event log and three charts."""

from ..elements import Element, Tab, Ui, box, panel, text
from ..experiment import Experiment
from ..screen import Data, unbroken
from ..visit import Visit
from ..widgets import Log
from .charts import charts_data, charts_row
from .feeder import card_panel, feeder_data, feeder_panel

MOST_EVENTS = 300


def data(visit: Visit) -> Data:
    run = visit.run
    return {"feeder": feeder_data(visit), "charts": charts_data(visit), "log": _log(run)}


def elements(ui: Ui, shown: Data) -> Element:
    story = (
        Log(rows=shown["log"])
        if shown["log"]
        else text(ui.screen["description"] or "Press Play.", "story")
    )
    beside = card_panel(ui, shown["feeder"]) or panel([text("What happens")], story)
    upper = box("upper", feeder_panel(ui, shown["feeder"]), beside)
    return box("panels staged", upper, charts_row(ui, shown["charts"]))


def _log(experiment: Experiment) -> list[Data]:
    """The latest period first, and each period in the order that things happened."""
    events = sorted(experiment.model.events[-MOST_EVENTS:], key=lambda event: -event["period"])
    return [event | {"message": unbroken(event["message"])} for event in events]


TAB = Tab("Overview", "The feeder, what happens on it, and three charts.", data, elements)
