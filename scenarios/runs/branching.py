"""A copy of a model between two periods, from which another case goes on."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import is_dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel

from ...environment.core.rows import Rows
from ..model.policies import rules_in
from ..model.simulation import Simulation
from ..schema.scenario import Scenario


def copied(model: Simulation) -> Simulation:
    """It shares with `model` what no period changes: the profiles, and what is on record."""
    shared: dict[int, Any] = {}
    for fixed in (model.calendar, model.case, model.rules, *(c.profiles for c in model.cohorts)):
        _gather(fixed, shared)
    tables = [part for parts in model.tables.values() for part in parts]
    records = model.datacollector._agent_records.values()
    return deepcopy(model, shared | {id(each): each for each in (*tables, *records)})


def turn_to(model: Simulation, case: Scenario) -> None:
    """Go on as `case`, which has had the same past."""
    model.case, model.rules = case, rules_in(case, model.period)


def _gather(value: Any, shared: dict[int, Any]) -> None:
    """Also its parts, as the model may hold them by themselves."""
    if id(value) in shared:
        return
    if isinstance(value, np.ndarray | Rows | BaseModel):
        shared[id(value)] = value
    elif is_dataclass(value) and hasattr(value, "__dict__"):
        shared[id(value)] = value
        _gather(vars(value), shared)
    elif isinstance(value, Mapping | list | tuple):
        for part in value.values() if isinstance(value, Mapping) else value:
            _gather(part, shared)
