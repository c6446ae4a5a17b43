"""Running a study's bundled scenario, as it is and with the changes that the study made to it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from ...agents.world.cohort import Cohort
from ..model.population import Census, Population
from ..results.result import Result
from ..results.weighting import cost_of
from ..runs.cases import run_alone
from ..runs.running import combined
from ..schema.catalogue import bundled_files
from ..schema.overrides import Overrides
from ..schema.scenario import Scenario

POWERS = {"peakier": 1.5, "peakiest": 2.0}
"""Of the daily load shapes, in sensitivities. Round numbers, the same for every study."""


class Peakier(Census):
    """Raises each group's mean day to a power. Every customer keeps its energy."""

    def __init__(self, power: float, spared: Sequence[str]) -> None:
        super().__init__()
        self.power, self.spared = power, spared

    def population(self, scenario: Scenario, workers: int | None = None) -> Population:
        plain = super().population(scenario, workers)
        return replace(plain, cohorts=list(map(self._reshaped, plain.cohorts)))

    def _reshaped(self, cohort: Cohort) -> Cohort:
        if cohort.name in self.spared:
            return cohort
        calendar, kwh = cohort.profiles.calendar, cohort.profiles.demand_kwh
        slot = calendar.minute_of_day // calendar.step_minutes
        mean_day = np.bincount(slot, kwh.mean(axis=0)) / np.bincount(slot)
        peaky = kwh * mean_day[slot] ** (self.power - 1)
        peaky *= (calendar.total(kwh) / calendar.total(peaky))[:, None]
        profiles = replace(cohort.profiles, demand_kwh=peaky)
        return Cohort(cohort.name, cohort.group, profiles, cohort.ids, cohort.buses)


@dataclass(frozen=True)
class Trials:
    """Runs that share their customers' profiles, and leave out the last period's grid tables."""

    scenario: str
    progress: Callable[[str], None] | None = None
    """Told what is run next."""
    overrides: Overrides = field(default_factory=dict)
    """Changes to every run."""
    census: Census = field(default_factory=Census)

    def peakier(self, spared: Sequence[str] = ()) -> dict[str, Self]:
        """The same trials with each of `POWERS`, in all groups but the `spared`."""
        return {
            name: replace(self, census=Peakier(power, spared)) for name, power in POWERS.items()
        }

    def load(self, changes: Overrides | None = None) -> Scenario:
        # By its path, so that a user's file of the same name cannot stand in for it.
        return Scenario.load(bundled_files()[self.scenario], {**self.overrides, **(changes or {})})

    def run(
        self, changes: Overrides | None = None, cases: Sequence[str] = (), label: str = ""
    ) -> Result:
        """All cases, or only `cases`, with `changes`."""
        scenario, tables = self.load(changes), {}
        for name in cases or scenario.case_names:
            if self.progress:
                self.progress(", ".join(filter(None, (name, label))))
            tables[name] = run_alone(scenario.case(name), self.census).tables
        return combined(scenario, tables, [])


def by_case(table: pd.DataFrame, column: str, **where: object) -> pd.Series:
    """The mean of a column in each case, over the rows that have the values in `where`."""
    for name, value in where.items():
        table = table.loc[table[name] == value]
    return table.groupby("case", sort=False)[column].mean()


def with_costs(customers: pd.DataFrame) -> pd.DataFrame:
    """The table of customers, with each one's bill and equipment as its `cost`."""
    return customers.assign(cost=cost_of(customers))
