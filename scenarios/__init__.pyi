from .batches.running import batch
from .batches.tables import Batch
from .result import Result
from .running import run
from .scenario import InputError, Scenario
from .simulation import Simulation

__all__ = ["Batch", "InputError", "Result", "Scenario", "Simulation", "batch", "run"]
