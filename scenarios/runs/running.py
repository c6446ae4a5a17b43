"""Running a scenario: every case, with one seed or several."""

from collections import defaultdict
from contextlib import closing
from dataclasses import replace
from numbers import Integral
from pathlib import Path

import pandas as pd

from ...environment.core.cores import usable_cores
from ...environment.core.errors import InputError
from ...environment.demand.attributes import WEIGHT
from ..model.checks import check_inputs
from ..model.simulation import Simulation
from ..results.bill_impact import bill_impact
from ..results.chance import differences
from ..results.groups import groups
from ..results.result import Result
from ..results.weighting import weights_of
from ..schema.reference_prices import with_reference_prices
from ..schema.scenario import Scenario
from .cases import Agents, Bench, Outcome
from .jobs import jobs_by_seed
from .spreading import Progress, has_users_code, outcomes

MOST_SEEDS = 1000
BY_SEED = ("periods", "groups", "accounts")
"""The tables that are kept of every seed."""


def run(
    scenario: Scenario | str | Path,
    *,
    agents: Agents = (),
    workers: int | None = None,
    progress: Progress | None = None,
    seeds: int = 1,
) -> Result:
    """Run every case of a scenario, given as such, as a file or by its bundled name.

    `agents` are your own subclasses, to use in place of ours. `workers` is the number of cores to
    use, by default all; it never changes the result. With several `seeds`, counted up from the
    scenario's, `differences` has intervals. The other tables stay those of the first seed.
    """
    if not isinstance(scenario, Scenario):
        scenario = Scenario.load(scenario)
    if isinstance(seeds, bool) or not isinstance(seeds, Integral) or not 1 <= seeds <= MOST_SEEDS:
        raise InputError(f"seeds is {seeds!r}. Say how many, from 1 to {MOST_SEEDS:,}.")
    scenario = with_reference_prices(scenario, Simulation)
    jobs = jobs_by_seed(scenario, seeds, sharing=not has_users_code(agents))
    cores, cases = workers or usable_cores(), len(scenario.case_names)
    results, ended = list[Result](), dict[str, Outcome]()
    with closing(outcomes(jobs, Bench(agents, check_inputs(scenario)), cores, progress)) as each:
        for job, outcome in each:
            if len(ended) == cases:
                results.append(_of_one_seed(scenario, len(results), ended))
                ended.clear()
            ended[job.name] = outcome
    # By now the workers and the customers' profiles are gone, which leaves room to join tables.
    results.append(_of_one_seed(scenario, len(results), ended))
    return _of_all_seeds(results)


def _of_one_seed(scenario: Scenario, replicate: int, outcomes: dict[str, Outcome]) -> Result:
    names = scenario.case_names
    notes = dict.fromkeys(note for name in names for note in outcomes[name].notes)
    result = combined(scenario, {name: outcomes[name].tables for name in names}, list(notes))
    if replicate:  # all that is kept of it
        return replace(result, tables={name: result.tables[name] for name in BY_SEED})
    return result


def _of_all_seeds(results: list[Result]) -> Result:
    first, *others = results
    if not others:
        return first
    seeded = dict(enumerate(results, first.scenario.seed))
    tables = {
        f"{name}_by_seed": pd.concat(
            [_with_seed(result.tables[name], seed) for seed, result in seeded.items()],
            ignore_index=True,
        )
        for name in BY_SEED
    }
    tables["differences"] = differences(tables["periods_by_seed"])
    notes = {note: note for note in first.notes}
    for seed, result in seeded.items():
        for note in result.notes:
            notes.setdefault(note, f"With seed {seed}: {note}")
    return Result(first.scenario, first.tables | tables, list(notes.values()))


def _with_seed(table: pd.DataFrame, seed: int) -> pd.DataFrame:
    return table.assign(seed=seed).loc[:, ["case", "seed", *table.columns[1:]]]


def combined(
    scenario: Scenario, cases: dict[str, dict[str, pd.DataFrame]], notes: list[str]
) -> Result:
    """One result from the tables of each case."""
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for case, tables in cases.items():
        for name, table in tables.items():
            parts[name].append(table.assign(case=case)[["case", *table.columns]])
    zone = scenario.calendar.timezone
    for part in (part for each in parts.values() for part in each if "time" in part):
        part["time"] = part["time"].dt.tz_convert(zone)  # cases may differ; a column has one
    joined = {name: pd.concat(each, ignore_index=True) for name, each in parts.items()}
    customers = joined["customers"]
    if WEIGHT in customers:  # some cases may have none
        customers[WEIGHT] = weights_of(customers)
    compared = {
        "bill_impact": bill_impact(customers),
        "groups": groups(customers),
        "differences": differences(joined["periods"].assign(seed=scenario.seed)),
    }
    return Result(scenario, joined | compared, notes)
