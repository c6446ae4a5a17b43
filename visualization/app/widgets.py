"""The page's few widgets, each a Vue template beside this file. All show their text as text."""

from collections.abc import Callable, Sequence
from typing import Any

import solara


@solara.component_vue("plot.vue", vuetify=False)
def Plot(figure: str, label: str = "") -> None:
    """A Plotly figure, as JSON. Solara's own would check every trace again, at each step."""


@solara.component_vue("field.vue", vuetify=False)
def Field(spec: dict[str, Any], event_send: Callable[[Any], None] | None = None) -> None:
    """A slider, choice, switch, number or text."""


@solara.component_vue("table.vue", vuetify=False)
def Table(rows: list[list[str]], kind: str = "", tips: Sequence[str] = ()) -> None:
    """Formatted cells, and a tooltip for each column."""


@solara.component_vue("log.vue", vuetify=False)
def Log(rows: list[dict[str, Any]]) -> None:
    """Rows of the event log."""


@solara.component_vue("download.vue", vuetify=False)
def Download(file: dict[str, Any]) -> None:
    """Saves `content` under `name` whenever `file` changes."""


@solara.component_vue("mark.vue", vuetify=False)
def Mark(index: int, colour: str) -> None:
    """The symbol that the charts give the run at `index`."""


@solara.component_vue("fold.vue", vuetify=False)
def Fold() -> None:
    """The button that hides the controls."""


@solara.component_vue("comforts.vue", vuetify=False)
def Comforts(query: str) -> None:
    """Tooltips and keys. It keeps `query` in the page's address."""


@solara.component_vue("figures.vue", vuetify=False)
def Figures(figures: list[dict[str, str]]) -> None:
    """Each has a `name`, a `value`, the reference's as `pinned`, and a `tip`."""
