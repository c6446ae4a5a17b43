"""A run as jobs, one for each case and seed, and which periods they have in common."""

from collections.abc import Iterator, Sequence
from hashlib import sha256
from typing import NamedTuple

from ..schema.scenario import Scenario


class Job(NamedTuple):
    name: str
    case: Scenario
    replicate: int
    """0 for the scenario's own seed, which alone keeps every table."""
    place: str
    """What its errors start with."""
    pasts: tuple[str, ...]
    """For each period, a key that is equal for cases that run alike up to its end."""
    wanted: frozenset[str]
    """The pasts that the later jobs of this seed go on from."""

    @property
    def key(self) -> str:
        return f"{self.replicate} {self.name}"


def jobs_by_seed(scenario: Scenario, seeds: int, *, sharing: bool) -> list[list[Job]]:
    cases = {name: scenario.case(name) for name in scenario.case_names}
    pasts = [tuple(_pasts(case)) for case in cases.values()]
    starts = [_last_in_common(past, pasts[:at]) for at, past in enumerate(pasts) if sharing]
    found: list[list[Job]] = [[] for _ in range(seeds)]
    for at, (name, case) in enumerate(cases.items()):
        for replicate, jobs in enumerate(found):
            seed = case.seed + replicate
            place = [f"Case {name}"] if scenario.cases else []
            place += [f"{'seed' if place else 'Seed'} {seed}"] if replicate else []
            jobs.append(
                Job(
                    name,
                    case.updated({"seed": seed}) if replicate else case,
                    replicate,
                    ", ".join(place),
                    tuple(f"{replicate} {past}" for past in pasts[at]),
                    frozenset(f"{replicate} {past}" for past in starts[at + 1 :] if past),
                )
            )
    return found


def _pasts(case: Scenario) -> Iterator[str]:
    """A policy has no effect until it is known, except for a note if the run ends before it."""
    rest = repr(case.model_dump(exclude={"title", "description", "policies"}))
    for period in range(1, case.periods + 1):
        known = [p for p in case.policies if p.is_known_in(period) or p.period > case.periods]
        yield sha256(repr((rest, period, [p.model_dump() for p in known])).encode()).hexdigest()


def _last_in_common(past: Sequence[str], others: Sequence[Sequence[str]]) -> str | None:
    return next((key for key in reversed(past) if any(key in other for other in others)), None)
