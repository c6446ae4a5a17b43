"""A tariff in a scenario: written out, or named by its file or its bundled name."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from ...environment.core.errors import InputError
from ...environment.core.paths import named_path
from ...environment.core.settings import folder_of
from ...markets.tariffs.tariff import BUNDLED, Tariff, load_tariff


def named_tariff(source: str, folder: Path) -> Tariff:
    """The file of this name in `folder`, or else the bundled tariff."""
    path = named_path(source, folder)
    if source in _bundled_names() and not path.is_file():
        return _bundled(source)
    return load_tariff(path)


def written(tariff: Tariff) -> dict[str, Any]:
    return tariff.model_dump(mode="json", by_alias=True, exclude_unset=True)


def inlined(given: Any, folder: Path) -> Any:
    """A named tariff written out. Anything else stays as it is."""
    if isinstance(given, str):
        with suppress(InputError):  # validation reports it, along with any other error
            return written(named_tariff(given, folder))
    return given


# A scenario is validated once for each case and policy, and YAML is slow to parse.
@cache
def _bundled_names() -> frozenset[str]:
    return frozenset(path.stem for path in BUNDLED.glob("*.yaml"))


@cache
def _bundled(name: str) -> Tariff:
    return load_tariff(BUNDLED / f"{name}.yaml")


def read_if_named(value: Any, info: ValidationInfo) -> Any:
    return named_tariff(value, folder_of(info)) if isinstance(value, str) else value


NamedTariff = Annotated[Tariff, BeforeValidator(read_if_named)]
