"""Scenarios, the model that runs them, and their results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..environment.errors import InputError
    from .batches.running import batch
    from .batches.tables import Batch
    from .result import Result
    from .running import run
    from .scenario import Scenario
    from .simulation import Simulation

__all__ = ["Batch", "InputError", "Result", "Scenario", "Simulation", "batch", "run"]

_HOMES = {
    "Batch": ".batches.tables",
    "InputError": "..environment.errors",
    "Result": ".result",
    "Scenario": ".scenario",
    "Simulation": ".simulation",
    "batch": ".batches.running",
    "run": ".running",
}


def __getattr__(name: str) -> Any:
    # Listing scenarios or refusing a bad one should not wait for Mesa to load.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
