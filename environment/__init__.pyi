from .battery import Battery
from .calendar import Calendar
from .demand import GeneratedDemand, generate_demand
from .errors import InputError
from .pv import Roofs, pv_kwh_per_kwp
from .series import ReadOptions, read_meters
from .weather import load_weather

__all__ = [
    "Battery",
    "Calendar",
    "GeneratedDemand",
    "InputError",
    "ReadOptions",
    "Roofs",
    "generate_demand",
    "load_weather",
    "pv_kwh_per_kwp",
    "read_meters",
]
