"""Typical grids for any number of customers: streets under substations under one supply."""

from math import ceil, sqrt
from typing import NamedTuple

from .equipment import CABLES, TRANSFORMER_LOSSES_KW, standard_rating_kva
from .feeder import Branch, Feeder, line_rating_kva, transformer_impedance_ohm
from .settings import FeederSettings

LOW_KV, MEDIUM_KV = 0.4, 20.0
MEDIUM_CABLE = "NA2XS2Y 1x185"
SUBSTATIONS_IN_A_ROW = 10
DIVERSITY = 6.0
"""One customer alone peaks at 1 + DIVERSITY times its part in the peak of a large group."""


class Area(NamedTuple):
    cable: str
    span_km: float
    """Between the buses of a street."""
    customers_a_bus: int
    customers_a_street: int
    customers_a_substation: int
    substations_apart_km: float


AREAS = {
    "rural": Area("NFA2X 4x70", 0.08, 2, 16, 48, 1.5),
    "suburban": Area("NAYY 4x150", 0.05, 4, 40, 160, 0.6),
    "urban": Area("NAYY 4x240", 0.04, 8, 72, 360, 0.3),
}


def design_peak_kw(customers: int, kw_per_customer: float) -> float:
    """The peak of a group, in Velander's form: one term in n and one in √n."""
    return kw_per_customer * (customers + DIVERSITY * sqrt(customers))


def generated_feeder(settings: FeederSettings, customers: int) -> Feeder:
    """A radial grid whose every branch carries the design peak of the customers below it."""
    area = AREAS[settings.kind]

    def peak_kva(served: int) -> float:
        return design_peak_kw(served, settings.design_kw_per_customer) / settings.power_factor

    nominal_kv = {"supply": MEDIUM_KV}
    branches: list[Branch] = []
    load_buses: list[str] = []
    substations = _split(max(customers, 1), area.customers_a_substation)
    primary = "supply"
    for at, served in enumerate(substations):
        station = f"S{at + 1}"
        if len(substations) > 1:
            before = primary if at % SUBSTATIONS_IN_A_ROW else "supply"
            primary = f"M{at + 1}"
            onward = sum(substations[at : at - at % SUBSTATIONS_IN_A_ROW + SUBSTATIONS_IN_A_ROW])
            nominal_kv[primary] = MEDIUM_KV
            span = (MEDIUM_CABLE, area.substations_apart_km, MEDIUM_KV)
            branches.append(_line(before, primary, *span, peak_kva(onward)))
        nominal_kv[station] = LOW_KV
        branches.append(_transformer(primary, station, peak_kva(served)))
        for street, onward in enumerate(_split(served, area.customers_a_street), 1):
            before = station
            for number, here in enumerate(_split(onward, area.customers_a_bus), 1):
                bus = f"{station}.{street}.{number}"
                nominal_kv[bus] = LOW_KV
                span = (area.cable, area.span_km, LOW_KV)
                branches.append(_line(before, bus, *span, peak_kva(onward)))
                load_buses += [bus] * here
                before, onward = bus, onward - here
    return Feeder(
        settings,
        nominal_kv,
        tuple(branches),
        "supply",
        tuple(load_buses),
        supply_voltage_pu=settings.supply_voltage_pu or 1.0,
    )


def _split(total: int, most: int) -> list[int]:
    """The fewest near-equal parts of `total` that are at most `most`."""
    parts = ceil(total / most)
    return [total // parts + (part < total % parts) for part in range(parts)]


def _line(
    start: str, end: str, cable: str, length_km: float, voltage_kv: float, peak_kva: float
) -> Branch:
    r_ohm_per_km, x_ohm_per_km, max_current_a = CABLES[cable]
    single = Branch(
        f"{start}-{end}",
        "line",
        start,
        end,
        r_ohm_per_km * length_km,
        x_ohm_per_km * length_km,
        line_rating_kva(max_current_a, voltage_kv),
        length_km,
    )
    circuits = ceil(peak_kva / single.rating_kva)
    return single if circuits == 1 else single.uprated(circuits)


def _transformer(start: str, end: str, peak_kva: float) -> Branch:
    rating_kva = standard_rating_kva(peak_kva)
    unit_kva = min(int(rating_kva), max(TRANSFORMER_LOSSES_KW))
    no_load_kw, load_loss_kw = TRANSFORMER_LOSSES_KW[unit_kva]
    unit = Branch(
        f"transformer {end}",
        "transformer",
        start,
        end,
        *transformer_impedance_ohm(unit_kva, load_loss_kw, 4.0, LOW_KV),
        rating_kva=unit_kva,
        no_load_kw=no_load_kw,
    )
    # A handful of customers have a share of the smallest unit, not its whole no-load loss.
    is_shared = unit_kva == min(TRANSFORMER_LOSSES_KW)
    return unit.uprated((ceil(peak_kva) if is_shared else rating_kva) / unit_kva)
