"""Standard cables and transformers."""

from typing import NamedTuple


class Cable(NamedTuple):
    """A three-phase cable or overhead line: typical data-sheet values of one conductor at 20 °C."""

    r_ohm_per_km: float
    x_ohm_per_km: float
    max_current_a: float


CABLES = {
    "NAYY 4x50": Cable(0.642, 0.083, 142),
    "NAYY 4x120": Cable(0.253, 0.080, 242),
    "NAYY 4x150": Cable(0.208, 0.080, 270),
    "NAYY 4x240": Cable(0.125, 0.080, 357),
    "NFA2X 4x70": Cable(0.443, 0.069, 205),
    "NA2XS2Y 1x95": Cable(0.313, 0.132, 252),
    "NA2XS2Y 1x185": Cable(0.161, 0.117, 362),
}

TRANSFORMER_LOSSES_KW = {
    50: (0.090, 1.10),
    100: (0.145, 1.75),
    160: (0.210, 2.35),
    250: (0.300, 3.25),
    400: (0.430, 4.60),
    630: (0.600, 6.50),
    800: (0.650, 8.40),
    1000: (0.770, 10.50),
}
"""No-load and rated load loss by kVA: typical of recent European oil-filled units."""


def standard_rating_kva(needed_kva: float) -> float:
    """The smallest standard transformer, or bank of the largest, that carries `needed_kva`."""
    largest = max(TRANSFORMER_LOSSES_KW)
    fitting = (size for size in TRANSFORMER_LOSSES_KW if size >= needed_kva)
    return next(fitting, -(-needed_kva // largest) * largest)
