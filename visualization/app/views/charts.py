"""A row of three live charts, each of which the visitor can swap for another."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from ...charts.style import colour
from ..elements import Element, Ui, box, panel, text
from ..pins import THIS_RUN
from ..screen import Data, as_json
from ..visit import Visit
from ..widgets import Mark, Plot
from .trends import TIPS, TITLES, live_chart, periods_table, telling_charts


@dataclass
class Charts:
    chosen: dict[int, str] = field(default_factory=dict)
    """The name of each chart, by its position."""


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
        label, change = f"Chart {at + 1}", partial(choose, at)
        picker = ui.choice(label, name, TITLES.items(), change, bare=True, tip=TIPS[name])
        return panel([picker], _key(ui.screen["pins"]), Plot(figure=figure, label=TITLES[name]))

    return box("lower", *(chart(at, **each) for at, each in enumerate(charts)))


def _key(pins: list[str]) -> Element:
    """With several pins, Plotly's own would leave a chart no room."""
    names = [*pins, THIS_RUN] if pins else []
    return box("runs", *(box("run", run_mark(at), text(name)) for at, name in enumerate(names)))


def run_mark(index: int) -> Element:
    return Mark(index=index, colour=colour(index))


def remember(visit: Visit) -> dict[str, str]:
    return {f"chart{at + 1}": name for at, name in visit.state(Charts).chosen.items()}


def recall(visit: Visit, address: Mapping[str, str]) -> None:
    names = {at: address.get(f"chart{at + 1}", "") for at in range(3)}
    visit.state(Charts).chosen = {at: name for at, name in names.items() if name in TITLES}
