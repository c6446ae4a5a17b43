"""What one customer of a meter file is billed for."""

from pathlib import Path

import numpy as np

from ..environment.core.arrays import FloatArray
from ..environment.core.errors import InputError
from ..environment.files.meters import Meters
from ..markets.billing.usage import Usage


def metered_usage(
    path: Path,
    meters: Meters,
    row: int,
    kwp: float | None,
    notes: list[str],
    pv_kwh: FloatArray | None = None,
) -> Usage:
    """`pv_kwh` takes the place of any generation in the file. Adds to `notes`."""
    imports, exports, generation = (
        None if kwh is None else kwh[row : row + 1]
        for kwh in (meters.import_kwh, meters.export_kwh, meters.generation_kwh)
    )
    if imports is None:
        raise InputError(f"{path}: there are no imports to bill. Name their column with --column.")
    generation = generation if pv_kwh is None else pv_kwh
    if generation is not None and exports is None:
        notes.append(f"{path} has no exports, so it is taken as demand that the PV meets first.")
        imports, exports = np.maximum(imports - generation, 0), np.maximum(generation - imports, 0)
    sizes = None if kwp is None else np.array([kwp])
    return Usage(meters.calendar, imports, exports, generation, sizes)
