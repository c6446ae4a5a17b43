"""The customers as a sample of a service area: how many each stands for, and what it is like."""

from collections import defaultdict
from collections.abc import Callable, Container, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ...environment.core.errors import DOUBT, InputError
from ...environment.core.streams import stream
from ...environment.core.wording import in_quotes
from ...environment.demand.attributes import WEIGHT, as_numbers
from .cohort import Cohort

type Tables = Callable[[Path], pd.DataFrame]


class Sampler:
    """Gives each cohort its attributes and weights, and notes what did not match."""

    def __init__(self, seed: int, tables: Tables, taken: Container[str]) -> None:
        """`taken` are the names that results use for columns of their own."""
        self.seed, self.tables, self.taken = seed, tables, taken
        self._notes: list[str] = []
        self._joined: defaultdict[Path, set[str]] = defaultdict(set)

    def describe(self, cohort: Cohort) -> None:
        given, weight = cohort.group.attributes, cohort.group.weight
        table = self._join(given, cohort) if isinstance(given, Path) else self._draw(given, cohort)
        if WEIGHT in table and weight is not None:
            raise InputError('both "weight" and the attributes give weights. Keep one of them.')
        if WEIGHT in table or weight is not None:
            own = table.pop(WEIGHT).fillna(1.0) if weight is None else np.full(len(cohort), weight)
            cohort.weigh(np.asarray(own, float))
        renamed = {name: f"{name}_attribute" for name in table.columns if name in self.taken}
        self._notes += [
            f'Results have a column "{old}", so that attribute is called "{new}".'
            for old, new in renamed.items()
        ]
        cohort.attributes = {
            str(name): values.to_numpy(float if values.dtype.kind == "f" else object)
            for name, values in table.rename(columns=renamed).items()
        }

    def notes(self, cohorts: list[Cohort]) -> list[str]:
        notes = list(self._notes)
        for path, joined in self._joined.items():
            if spare := [name for name in self.tables(path).index if name not in joined]:
                notes.append(
                    f"Ids in {path.name} with no meter: {len(spare):,} ({in_quotes(spare)})."
                )
        if any(cohort.is_weighted for cohort in cohorts):
            weights = np.concatenate([cohort.weights for cohort in cohorts])
            notes.append(
                f"The {len(weights):,} customers are a sample that stands for "
                f"{weights.sum():,.0f}, and totals, means and shares are of those. The feeder "
                "carries the sample as it is: its losses and reinforcement are scaled by the mean "
                f"weight, {weights.mean():,.6g}."
            )
        return notes

    def _join(self, path: Path, cohort: Cohort) -> pd.DataFrame:
        """By the meter's id in its file or else by the customer's, so repeats of a meter match."""
        table, ids = self.tables(path), cohort.ids
        known, names = set(table.index), cohort.profiles.names
        choices = zip(cohort.profiles.meters or names, names, ids, strict=True)
        keys = [next((name for name in each if name in known), each[0]) for each in choices]
        lacking = list(dict.fromkeys(key for key in keys if key not in known))
        if len(lacking) == len(set(keys)):
            raise InputError(
                f"{path} names none of these customers. It has {in_quotes(list(table.index), 3)}, "
                f"and they are {in_quotes(keys, 3)}. Spell them alike."
            )
        if lacking:
            self._notes.append(
                f'{DOUBT * (WEIGHT in table)}Customers of "{cohort.name}" that {path.name} lacks: '
                f'{len(lacking):,} ({in_quotes(lacking)}). Each counts as "unknown"'
                f"{', with a weight of 1' * (WEIGHT in table)}."
            )
        self._joined[path].update(keys)
        return table.reindex(keys)

    def _draw(
        self, shares: Mapping[str, Mapping[str, float]] | None, cohort: Cohort
    ) -> pd.DataFrame:
        """A customer's draw does not depend on how many follow it."""
        columns = {}
        for name, own in (shares or {}).items():
            draws = stream(self.seed, cohort.name, f"attribute {name}").random(len(cohort))
            ends = np.cumsum(list(own.values()))
            values = pd.Series(as_numbers(list(own)) or list(own))
            columns[name] = values.iloc[np.searchsorted(ends, draws * ends[-1], "right")].to_numpy()
        if columns.keys() - {WEIGHT}:
            self._notes.append(
                "Attributes that are drawn from shares have no tie to demand or to each other "
                "within a group, so only differences between groups can show in them."
            )
        return pd.DataFrame(columns)


def attribute_columns(cohorts: list[Cohort]) -> list[str]:
    """`weight`, if any has one, and each attribute that any has."""
    names = dict.fromkeys(name for cohort in cohorts for name in cohort.attributes)
    return [WEIGHT] * any(cohort.is_weighted for cohort in cohorts) + list(names)
