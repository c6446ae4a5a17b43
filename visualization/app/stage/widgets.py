"""The stage's widgets, each a Vue template beside this file. Both show their text as text."""

from collections.abc import Callable
from typing import Any

import solara


@solara.component_vue("stage.vue", vuetify=False)
def Stage(
    picture: str,
    chosen: dict[str, str],
    event_pick: Callable[[dict[str, str]], None] | None = None,
    event_turn_to: Callable[[int | str], None] | None = None,
) -> None:
    """A `picture`, as JSON. `chosen`, like a pick, names an "agent" or a "customer"."""


@solara.component_vue("card.vue", vuetify=False)
def AgentCard(card: dict[str, Any]) -> None:
    """The fields of a `Card`."""
