"""The figures that several lessons read, and ways to turn figures into words."""

from .lesson import Figure

CONSUMER_BILL = Figure("Consumer's bill", "¤", "consumer_bill")
PEAK = Figure("Feeder's peak", "kW", "peak_kw")
RESOURCE_COST = Figure("Resource cost", "¤", "resource_cost")
OWNERS = Figure("Owners", "", "adopters")
PV = Figure("PV", "kWp", "pv_kwp")
BATTERIES = Figure("Batteries", "kWh", "battery_kwh")

DIRECTIONS = ("It falls", "It stays within 2%", "It rises")
PARTS = ("None of it", "Up to half", "More than half")


def only_if(holds: object, sentence: str) -> str:
    """A sentence to append, unless this run does not bear it out."""
    return f" {sentence}" if holds else ""


def direction(old: float, new: float) -> str:
    """One of `DIRECTIONS`."""
    falls, stays, rises = DIRECTIONS
    return stays if abs(new - old) <= 0.02 * abs(old) else rises if new > old else falls


def part(some: float, whole: float) -> str:
    """One of `PARTS`."""
    none, little, most = PARTS
    return none if some <= 0 else little if some <= whole / 2 else most
