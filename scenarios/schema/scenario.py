"""A scenario: everything that a run depends on, validated."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    PositiveFloat,
    PrivateAttr,
    ValidationInfo,
    field_validator,
)

from ...agents.settings.group import Group
from ...agents.settings.rules import Rules
from ...environment.core.documents import Document, Keys, read_document, to_yaml
from ...environment.core.errors import InputError, Problems, suggest
from ...environment.core.paths import named_path
from ...environment.core.settings import folder_of, needs_files
from ...environment.fuel.market import FuelMarket
from ...environment.grid import FeederSettings
from ...environment.weather.years import WEATHER_NAMES
from ...markets.network.wholesale import Wholesale, mean_energy_price
from ...markets.tariffs.tariff import Tariff
from .appraisal import Appraisal
from .catalogue import locate
from .conflicts import conflicts, forbidden_changes, other_currency
from .group_tariffs import inline_group_tariffs
from .named_tariffs import inlined, read_if_named
from .outline import as_html, outline
from .overrides import Overrides, check_cases, differences, overridden
from .period import Period
from .policy import Policy

FORMAT = 1
ONLY_CASE = "base"
"""The name of the one case of a scenario that lists none."""
TARIFF_KEYS = ("tariff", "same_revenue_as")

Name = Annotated[str, Field(min_length=1, max_length=200)]


class Scenario(Rules):
    """Everything that a run depends on.

    Get one from `Scenario.load`, which also checks its cases and policies.
    """

    format: Literal[1]
    """The version of this file format."""
    title: str = "Tarifflab scenario"
    """The report's heading."""
    description: str = ""
    """The report's introduction. A case's own says there what that case changes."""
    seed: int = Field(default=1, ge=0, lt=10**18)
    """Fixes every random draw. Cases share their draws."""
    periods: int = Field(default=1, ge=1, le=100)
    """How many tariff periods to run."""
    calendar: Period = Period()
    """The days and intervals of a period."""
    weather: str = "essen"
    """A bundled year, or an EPW, TMY3, PVGIS or NSRDB file."""
    feeder: FeederSettings = FeederSettings()
    """The grid."""
    customers: dict[Name, Group] = Field(min_length=1, max_length=250)
    """Groups of customers, by name."""
    wholesale: Wholesale = Wholesale()
    """What energy and capacity really cost, for `resource_cost` and `cost_caused`."""
    reference_per_kwh: dict[Name, PositiveFloat] | None = None
    """By group, the price at which elastic demand is as given. By default, its mean marginal
    price in period 1 of the scenario before any case. A group that is left out takes their mean."""
    same_revenue_as: Tariff | None = None
    """Scale all charges of `tariff` so that at the start it raises what this tariff would."""
    fuel: FuelMarket | None = None
    """A fuel price that moves from month to month. By default it stands still."""
    appraisal: Appraisal = Appraisal()
    """Studies of what PV is worth to its owner, and of what it costs the utility."""
    policies: tuple[Policy, ...] = Field(default=(), max_length=100)
    """Changes of the rules during the run."""
    cases: dict[Name, dict[str, Any] | None] = Field(default={}, max_length=100)
    """Named sets of overrides, which are run and reported side by side."""

    _source: Document | None = PrivateAttr(None)
    _whole: "Scenario | None" = PrivateAttr(None)
    """The scenario that this is a case of."""

    def __repr__(self) -> str:
        return f"<Scenario {self.title!r}: {'; '.join(self._outline().values())}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return as_html(self.title, self.description, self._outline())

    def _outline(self) -> dict[str, str]:
        days = self.calendar.length_days
        return outline(self.customers, self.periods, days, self.case_names, self.seed)

    @field_validator(*TARIFF_KEYS, mode="before", json_schema_input_type=Tariff | str | None)
    @classmethod
    def _read_tariff(cls, value: Any, info: ValidationInfo) -> Any:
        return read_if_named(value, info)

    @field_validator("weather")
    @classmethod
    def _find_weather(cls, source: str, info: ValidationInfo) -> str:
        if source in WEATHER_NAMES:
            return source
        path = named_path(source, folder_of(info))
        if not path.is_file() and needs_files(info):
            raise ValueError(
                f'no file or bundled year "{source}". {suggest(source, WEATHER_NAMES)}'
            )
        return str(path.resolve())

    @classmethod
    def load(cls, source: str | Path, overrides: Overrides | Document | None = None) -> Self:
        """Read a YAML file or a bundled scenario. `overrides` win over the file and its cases."""
        document = read_document(locate(source))
        if not isinstance(document.data, dict):
            document.validate(cls)
        return cls._checked(_with_overrides(_inline_tariffs(document), overrides or {}))

    @classmethod
    def stored(cls, path: Path) -> Self:
        """The scenario of a result folder, whose input files need not exist any more."""
        return cls._validated(replace(read_document(path), needs_files=False))

    def updated(self, overrides: Overrides | Document) -> Self:
        """A copy with `overrides`, such as `{"adoption.bias": 1.2}`, in every case."""
        return self._checked(_with_overrides(self.source, overrides))._part_of(self._whole)

    @property
    def source(self) -> Document:
        """The scenario as it was written, so that later errors can name their line."""
        return self._source or Document(self.model_dump(mode="json"), "scenario")

    @property
    def case_names(self) -> list[str]:
        return list(self.cases) or [ONLY_CASE]

    def case(self, name: str) -> Self:
        """One case, as a scenario without cases."""
        if name not in self.case_names:
            raise InputError(
                f'{self.source.name}: no case "{name}". {suggest(name, self.case_names)}'
            )
        if not self.cases:
            return self
        if name not in (known := self._cases if self._source else {}):
            known[name] = self._validated(_case(self.source, name))
        return known[name].model_copy()._part_of(self)

    @cached_property
    def _cases(self) -> dict[str, Self]:
        """Those made so far. They depend on `_source` alone, so copies may share them."""
        return {}

    def only(self, names: list[str]) -> Self:
        """A copy with just these cases."""
        with Problems() as problems:
            for name in names:
                with problems.caught():
                    self.case(name)
        cases = {name: self.cases[name] for name in names if self.cases}
        document = replace(self.source, data=self.source.data | {"cases": cases})
        return self._validated(document)._part_of(self._whole)

    @property
    def as_written(self) -> "Scenario":
        """The scenario before any case."""
        return self._whole or self

    def priced_wholesale(self) -> Wholesale:
        """`wholesale`, with a stand-in where it has no price. All cases get the same one."""
        if self.wholesale.is_stated or self.wholesale.stand_in_per_kwh is not None:
            return self.wholesale
        whole = self.as_written
        price = mean_energy_price(whole.contract(), whole.calendar.simulated())
        return self.wholesale.model_copy(update={"stand_in_per_kwh": price})

    def _part_of(self, whole: "Scenario | None") -> Self:
        self._whole = whole and (whole._whole or whole)
        return self

    def timeline(self, known_in: int | None = None) -> Iterator[tuple[Policy, Self]]:
        """Each policy in the order that it takes effect, and the rules from then on.

        With `known_in`, as if there were no policies but those known in that period.
        """
        document = self.source
        for index, policy in sorted(enumerate(self.policies), key=lambda item: item[1].period):
            if known_in and not policy.is_known_in(known_in):
                continue
            document = _applied(document, self.source, ("policies", index, "set"))
            rules = self._validated(document)
            if causes := list(forbidden_changes(self, rules)):
                place = self.source.place(("policies", index, "set"))
                raise InputError(*(f"{place}: {cause}" for cause in causes))
            yield policy, rules

    def to_yaml(self) -> str:
        """With every default and path written out, so that it runs the same anywhere, later."""
        data = self._resolved()
        cases = {name: differences(data, self.case(name)._resolved()) for name in self.cases}
        if self._whole:  # which the file will not know of
            data["wholesale"] = self.priced_wholesale().model_dump(mode="json")
        first = {key: data[key] for key in ("format", "title", "description", "seed", "periods")}
        return to_yaml(first | data | {"cases": cases})

    def _check_policies(self) -> None:
        """Together, and each that is announced without those that will come as a surprise."""
        list(self.timeline())
        for period in sorted({policy.announced for policy in self.policies if policy.announced}):
            if not all(policy.is_known_in(period) for policy in self.policies):
                hint = f"What is announced by period {period} builds on a policy that is not"
                with Problems() as problems, problems.caught(hint):
                    list(self.timeline(known_in=period))

    def _resolved(self) -> dict[str, Any]:
        data = before = self.model_dump(mode="json", by_alias=True, exclude={"cases"})
        policies = []
        for policy, rules in self.timeline():
            after = rules.model_dump(mode="json", by_alias=True, exclude={"cases"})
            policies.append(policy.model_dump() | {"set": differences(before, after)})
            before = after
        return data | {"policies": policies}

    @classmethod
    def _validated(cls, document: Document) -> Self:
        scenario = document.validate(cls)
        scenario._source = document
        if problems := [f"{document.place(keys)}: {why}" for keys, why in conflicts(scenario)]:
            raise InputError(*problems)
        return scenario

    @classmethod
    def _checked(cls, document: Document) -> Self:
        """The scenario, after validating it and every case under every policy."""

        def check(name: str | None) -> None:
            cls._validated(document if name is None else _case(document, name))._check_policies()

        check_cases([None, *_case_names(document)], check)
        scenario = cls._validated(document)
        for name in scenario.cases:
            for cause in other_currency(scenario, scenario.case(name)):
                raise InputError(f"{document.place(('cases', name))}: {cause}")
        return scenario


def _case_names(document: Document) -> list[str]:
    cases = document.data.get("cases")
    if not isinstance(cases, dict) or len(cases) > 100:
        return []  # validation says why
    return [name for name, overrides in cases.items() if isinstance(overrides, dict | None)]


def _case(document: Document, name: str) -> Document:
    return _applied(
        replace(document, data=document.data | {"cases": {}}), document, ("cases", name)
    )


def _applied(document: Document, changes: Document, at: Keys = ()) -> Document:
    # One at a time, so that an override can reach into a tariff that the one before it named.
    for key, value in (changes.at(at) or {}).items():
        document = _inline_tariffs(overridden(document, {key: value}, changes, at))
    return document


def _with_overrides(document: Document, overrides: Overrides | Document) -> Document:
    """Apply overrides to the scenario, and again at the end of each case that would undo them."""
    changes = overrides if isinstance(overrides, Document) else Document(overrides, "overrides")
    changes = changes.with_absolute_paths(("file", "series", "weather", *TARIFF_KEYS))
    document = _applied(document, changes)
    last = {key: value for key, value in changes.data.items() if not key.startswith("cases")}
    for name in _case_names(document) if last else ():
        with suppress(InputError):  # a case that is wrong in itself is reported with the rest
            case = _case(document, name)
            own = document.data["cases"][name] or {}
            # A section that the case removes stays removed, whatever is set within it.
            removed = tuple(f"{key}." for key, value in own.items() if value is None)
            again = {key: value for key, value in last.items() if not key.startswith(removed)}
            undone = differences(case.data, _applied(case, replace(changes, data=again)).data)
            kept = {key: value for key, value in own.items() if key not in undone}
            origins = {("cases", name, key): changes.origin((key,)) for key in undone}
            data = document.data | {"cases": document.data["cases"] | {name: kept | undone}}
            document = replace(document, data=data, origins={**document.origins, **origins})
    return document


def _inline_tariffs(document: Document) -> Document:
    """Write named tariffs out, so that overrides can reach into them."""
    own = {
        key: inlined(document.data[key], document.folder)
        for key in TARIFF_KEYS
        if key in document.data
    }
    return inline_group_tariffs(replace(document, data=document.data | own))
