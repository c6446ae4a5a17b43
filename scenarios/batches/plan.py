"""From a sweep to its runs, each validated, and named after all that its result depends on."""

import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

from ...environment.core.documents import Document, Keys
from ...environment.core.errors import InputError, Problems, suggest
from ...environment.core.paths import named_path
from ..schema.catalogue import bundled_files
from ..schema.overrides import in_cases
from ..schema.scenario import ONLY_CASE, Scenario
from ..workers.inputs import Input, digest, relocated
from .inputs import input_paths
from .sweep import MOST_RUNS, Sweep

MOST_PROBLEMS = 20
SCHEMA = Path(__file__).parents[1] / "scenario.schema.json"


@dataclass(frozen=True, slots=True)
class Variant:
    """One case at one point of the sweep."""

    values: dict[str, Any]
    case: str
    packed: bytes
    """The resolved scenario, as compressed JSON."""
    inputs: tuple[Input, ...]
    digest: str
    population: str
    """The same for variants whose customers have the same profiles."""


@dataclass(frozen=True, slots=True)
class Run:
    variant: Variant
    seed: int

    @property
    def key(self) -> str:
        """Runs with the same key have the same result."""
        return f"{self.variant.digest}-{self.seed}"


@dataclass
class Plan:
    sweep: Sweep
    title: str
    seeds: tuple[int, ...]
    variants: list[Variant] = field(default_factory=list)
    inputs: dict[Path, Input] = field(default_factory=dict)
    currencies: set[str] = field(default_factory=set)
    version: str = field(default_factory=lambda: version("tarifflab"))
    schema: str = field(default_factory=lambda: digest(json.loads(SCHEMA.read_bytes())))
    """Of all the keys that a scenario can have. A new one changes every run's digest."""

    def __len__(self) -> int:
        return len(self.variants) * len(self.seeds)

    def runs(self) -> Iterator[Run]:
        """In the order of `runs.csv`: by varied values, then by case, then by seed."""
        return (Run(variant, seed) for variant, seed in product(self.variants, self.seeds))


def plan_runs(sweep: Sweep, document: Document) -> Plan:
    """Validate every variant and read its files, so that no mistake shows hours into a batch."""
    scenario = Scenario.load(_scenario_file(sweep, document))
    cases = _cases(scenario, sweep, document)
    plan = Plan(sweep, sweep.title or scenario.title, sweep.seeds or (scenario.seed,))
    if (count := sweep.point_count * len(cases) * len(plan.seeds)) > MOST_RUNS:
        raise InputError(
            f"{document.name}: {count:,} runs are over the limit of {MOST_RUNS:,}. "
            "Use fewer values, cases or seeds, or sample ranges in place of lists."
        )
    problems: dict[str, set[str]] = {}
    read: set[str] = set()
    for point in sweep.points():
        overrides = _overrides(sweep, document, point)
        values = {key: value for key, (_, value) in point.items()}
        for name, case in cases.items():
            try:
                updated = case.updated(overrides)._part_of(scenario)
                plan.variants.append(_variant(plan, updated, values, name))
                _check_files(updated, plan.variants[-1], read)
            except InputError as error:
                for problem in error.problems:
                    problems.setdefault(problem, set()).add(name)
        if len(problems) >= MOST_PROBLEMS:
            break
    if problems:
        said = [in_cases(problem, own, len(cases)) for problem, own in problems.items()]
        raise InputError(*said[:MOST_PROBLEMS])
    return plan


def _scenario_file(sweep: Sweep, document: Document) -> Path:
    path, bundled = named_path(sweep.scenario, document.folder), bundled_files()
    if path.is_file():
        return path
    if sweep.scenario in bundled:
        return bundled[sweep.scenario]
    hint = "A path starts at the sweep." if path.suffix else suggest(sweep.scenario, bundled)
    raise InputError(
        f'{document.place(("scenario",))}: no file or bundled scenario "{sweep.scenario}". {hint}'
    )


def _cases(scenario: Scenario, sweep: Sweep, document: Document) -> dict[str, Scenario]:
    if sweep.cases == ():
        return {ONLY_CASE: scenario.only([])}
    cases = {}
    with Problems() as problems:
        for index, name in enumerate(sweep.cases or scenario.case_names):
            with problems.caught(document.origin(("cases", index))):
                cases[name] = scenario.case(name)
    return cases


def _overrides(sweep: Sweep, document: Document, point: dict[str, tuple[int, Any]]) -> Document:
    """The overrides of one point, each of which remembers its line in the sweep."""
    written: dict[str, Keys] = {key: ("set", key) for key in sweep.set}
    written |= {key: ("vary", key, position) for key, (position, _) in point.items()}
    origins: dict[Keys, str] = {(key,): document.origin(keys) for key, keys in written.items()}
    data = sweep.set | {key: value for key, (_, value) in point.items()}
    return Document(data, document.name, document.folder, origins)


def _variant(plan: Plan, scenario: Scenario, values: dict[str, Any], case: str) -> Variant:
    paths = input_paths(scenario)
    plan.inputs |= {path: Input.at(path) for path in paths if path not in plan.inputs}
    plan.currencies.add(scenario.tariff.currency)
    inputs = tuple(plan.inputs[path] for path in paths)
    data = scenario._resolved()
    data["wholesale"] = scenario.priced_wholesale().model_dump(mode="json")
    for key in ("title", "description", "seed"):
        del data[key]
    content = relocated(data, {str(each.path): each.digest for each in inputs})
    return Variant(
        values,
        case,
        zlib.compress(json.dumps(data).encode()),
        inputs,
        digest([plan.version, plan.schema, content]),
        digest([content[key] for key in ("calendar", "weather", "customers")]),
    )


def _check_files(scenario: Scenario, variant: Variant, read: set[str]) -> None:
    """Read the files and build the feeder, once for each way in which the sweep uses them."""
    groups = scenario.customers.values()
    if not variant.inputs and scenario.feeder.is_generated and not any(g.bus for g in groups):
        return
    uses = [(g.bus, g.demand.file, g.demand.read, g.pv.file, g.pv.read) for g in groups]
    uses += [(g.attributes, g.weight is None) for g in groups if isinstance(g.attributes, Path)]
    use = digest([variant.inputs, scenario.calendar, scenario.feeder, uses])
    if use not in read:
        from ..model.checks import check_inputs

        read.add(use)
        check_inputs(scenario)
