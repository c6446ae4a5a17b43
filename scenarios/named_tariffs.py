"""A tariff in a scenario: written out, or named by its file or its bundled name."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from ..environment.settings import folder_of
from ..markets.tariff import Tariff, bundled_tariffs, load_tariff


def named_tariff(source: str, folder: Path) -> Tariff:
    """The file of this name in `folder`, or else the bundled tariff."""
    path = folder / Path(source).expanduser()
    return load_tariff(source if source in bundled_tariffs() and not path.is_file() else path)


def _read_if_named(value: Any, info: ValidationInfo) -> Any:
    return named_tariff(value, folder_of(info)) if isinstance(value, str) else value


NamedTariff = Annotated[Tariff, BeforeValidator(_read_if_named)]
