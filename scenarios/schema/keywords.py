"""From the keywords that Mesa's sliders and `batch_run` pass, to one case of a scenario."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...environment.core.errors import InputError
from .scenario import Scenario


def chosen(
    scenario: Scenario | str | Path, case: str | None, rng: int | None, keywords: Mapping[str, Any]
) -> Scenario:
    """The case, or with None the scenario as written, under the seed and the overrides."""
    if isinstance(scenario, str | Path):
        scenario = Scenario.load(scenario)
    elif not isinstance(scenario, Scenario):
        raise InputError(
            f'"scenario" is a {type(scenario).__module__}.{type(scenario).__name__}. Give a '
            "Tarifflab scenario, a file or a bundled name. For SolaraViz, subclass Simulation "
            "with only the sliders as arguments, as examples/mesa_app.py does."
        )
    overrides = {key.replace("__", "."): value for key, value in keywords.items()}
    if rng is not None and overrides.setdefault("seed", rng) != rng:
        raise InputError('"rng" and "seed" are the same thing, and they differ. Give one of them.')
    if overrides:
        plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in overrides.items()}
        scenario = (scenario if case is None else scenario.only([case])).updated(plain)
    return scenario if case is None else scenario.case(case)
