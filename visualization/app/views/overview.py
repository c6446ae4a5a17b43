"""The Overview tab: the feeder, the event log and three charts."""

from dataclasses import dataclass, field
from functools import partial

from ..elements import Element, Tab, Ui, box, panel, text
from ..experiment import Experiment
from ..screen import Data, as_json, unbroken
from ..visit import Visit
from ..widgets import Log, Plot
from .feeder import feeder_data, feeder_panel
from .trends import TITLES, live_chart, periods_table, telling_charts

MOST_EVENTS = 300


@dataclass
class Charts:
    chosen: dict[int, str] = field(default_factory=dict)
    """The name of each chart, by its position."""


def data(visit: Visit) -> Data:
    run = visit.run
    return {"feeder": feeder_data(visit), "charts": charts_data(visit), "log": _log(run)}


def elements(ui: Ui, shown: Data) -> Element:
    story = (
        Log(rows=shown["log"])
        if shown["log"]
        else text(ui.screen["description"] or "Press Play.", "story")
    )
    upper = box("upper", feeder_panel(ui, shown["feeder"]), panel([text("What happens")], story))
    return box("panels", upper, charts_row(ui, shown["charts"]))


def charts_data(visit: Visit) -> list[Data]:
    run, periods = visit.run, periods_table(visit.run)
    names = dict(enumerate(telling_charts(run))) | visit.state(Charts).chosen
    return [
        {"name": name, "figure": as_json(live_chart(run, name, periods))} for name in names.values()
    ]


def charts_row(ui: Ui, charts: list[Data]) -> Element:
    def choose(position: int, name: str) -> None:
        ui.visit.state(Charts).chosen[position] = name

    def chart(at: int, name: str, figure: str) -> Element:
        picker = ui.choice(f"Chart {at + 1}", name, TITLES.items(), partial(choose, at), bare=True)
        return panel([picker], Plot(figure=figure))

    return box("lower", *(chart(at, **each) for at, each in enumerate(charts)))


def _log(experiment: Experiment) -> list[Data]:
    """The latest period first, and each period in the order that things happened."""
    events = sorted(experiment.model.events[-MOST_EVENTS:], key=lambda event: -event["period"])
    return [event | {"message": unbroken(event["message"])} for event in events]


TAB = Tab("Overview", "The feeder, what happens on it, and three charts.", data, elements)
