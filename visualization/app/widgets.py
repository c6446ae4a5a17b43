"""The page's few widgets, each a Vue template beside this file. All show their text as text."""

from collections.abc import Callable
from typing import Any

import solara


@solara.component_vue("plot.vue", vuetify=False)
def Plot(figure: str, event_pick: Callable[[str], None] | None = None) -> None:
    """A Plotly figure, as JSON. Solara's own would check every trace again, at each step."""


@solara.component_vue("field.vue", vuetify=False)
def Field(spec: dict[str, Any], event_send: Callable[[Any], None] | None = None) -> None:
    """A slider, choice, switch, number or text."""


@solara.component_vue("table.vue", vuetify=False)
def Table(rows: list[list[str]], kind: str = "") -> None:
    """Formatted cells."""


@solara.component_vue("log.vue", vuetify=False)
def Log(rows: list[dict[str, Any]]) -> None:
    """Rows of the event log."""


@solara.component_vue("download.vue", vuetify=False)
def Download(file: dict[str, Any]) -> None:
    """Saves `content` under `name` whenever `file` changes."""
