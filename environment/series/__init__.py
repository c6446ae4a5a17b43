"""The one way in for time series: meter exports, PV output and prices."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .options import ReadOptions

if TYPE_CHECKING:
    from .meters import Meters, read_meters
    from .profiles import read_prices, read_pv

__all__ = ["Meters", "ReadOptions", "read_meters", "read_prices", "read_pv"]

_MODULES = {
    "Meters": "meters",
    "read_meters": "meters",
    "read_prices": "profiles",
    "read_pv": "profiles",
}


def __getattr__(name: str) -> Any:
    # The readers load pandas and Arrow, which a schema or `--help` should not wait for.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)
