from .batches.running import batch
from .batches.tables import Batch
from .impacts.result import Impact
from .impacts.running import impact
from .model.simulation import Simulation
from .results.result import Result
from .runs.running import run
from .schema.scenario import InputError, Scenario

__all__ = [
    "Batch",
    "Impact",
    "InputError",
    "Result",
    "Scenario",
    "Simulation",
    "batch",
    "impact",
    "run",
]
