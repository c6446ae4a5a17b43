"""The feeder, and the power that flows on it.

Start at `feeder.py`.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from .feeder import Branch, Feeder
from .flow import Connection, Flow, Pricing
from .generated import generated_feeder
from .line_lists import read_lines
from .pandapower_files import read_pandapower
from .quadratic import cost_at_the_margin, marginal_loss_factors, quadratic_flow
from .settings import FeederSettings, LineSettings, TransformerSettings
from .written import written_feeder

if TYPE_CHECKING:
    from ..core.calendar import Calendar

__all__ = [
    "Branch",
    "Connection",
    "Feeder",
    "FeederSettings",
    "Flow",
    "LineSettings",
    "Pricing",
    "TransformerSettings",
    "build_feeder",
    "cost_at_the_margin",
    "marginal_loss_factors",
    "power_flow",
]


def build_feeder(settings: FeederSettings, customers: int) -> Feeder:
    """The feeder that `settings` describe. A generated one is sized for `customers`."""
    if settings.is_generated:
        return generated_feeder(settings, customers)
    if settings.file is None:
        return written_feeder(settings, settings.lines)
    if settings.file.suffix.lower() == ".json":
        feeder = read_pandapower(settings.file, settings)
        if customers and any(feeder.stored_loads_kva.values()):
            note = f"{settings.file}: The customers take the place of its loads and generators."
            return replace(feeder, notes=(*feeder.notes, note))
        return feeder
    return written_feeder(settings, read_lines(settings.file), str(settings.file))


def power_flow(
    feeder: Feeder,
    calendar: "Calendar",
    connections: Sequence[Connection],
    pricing: Pricing | None = None,
) -> Flow:
    """Losses, loading and, under the AC model, voltages over the calendar.

    The quadratic model works out `cost_at_the_margin` under `pricing` from the same reading.
    """
    if feeder.settings.model == "ac":
        from .ac import ac_flow

        return ac_flow(feeder, calendar, connections)
    return quadratic_flow(feeder, calendar, connections, pricing)
