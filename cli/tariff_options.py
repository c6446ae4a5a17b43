"""The flags that complete or amend a tariff, which `bill`, `size` and `impact` share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..environment.core.errors import InputError

if TYPE_CHECKING:
    from ..markets.tariffs.tariff import Tariff


def flag(text: str, placeholder: str) -> Any:
    return typer.Option(help=text, metavar=placeholder, show_default=False)


ExportScheme = Annotated[
    str | None,
    flag("A scheme in place of the tariff's: its name, or '{scheme: …, carry: …}'.", "SCHEME"),
]
ExportPrice = Annotated[float | None, flag("What it pays for a kWh.", "PRICE")]
Contracted = Annotated[
    list[str] | None,
    flag("The contracted power. If the tariff has several, repeat it as NAME=KW.", "KW"),
]
SystemLoad = Annotated[Path | None, flag("The load for coincident peaks.", "FILE")]
Submeter = Annotated[Path | None, flag("The readings of a sub-meter, for charges on one.", "FILE")]
FuelPrice = Annotated[float | None, flag("The price for a fuel clause.", "PRICE")]


def check_numbers(**flags: float | None) -> None:
    for name, value in flags.items():
        if value is not None and not 0 <= value < float("inf"):
            raise InputError(
                f"--{name.replace('_', '-')}: {value:g} does not fit here. "
                "Give a number of zero or more."
            )


def load_tariffs(
    names: list[str], scheme: str | None, price: float | None, contracted: list[str] | None
) -> "dict[str, Tariff]":
    """By name, as the flags amend them."""
    from ..markets.tariffs.tariff import load_tariff

    tariffs = {name: _with_export(load_tariff(name), scheme, price) for name in names}
    return with_contracted(tariffs, contracted)


def with_contracted(
    tariffs: "dict[str, Tariff]", contracted: list[str] | None
) -> "dict[str, Tariff]":
    for assignment in contracted or ():
        tariffs = tariffs | _with_contract(tariffs, assignment)
    return tariffs


def _with_export(tariff: "Tariff", scheme: str | None, price: float | None) -> "Tariff":
    from ..environment.core.documents import Document, parse_document
    from ..markets.tariffs.tariff import Tariff

    if scheme is None and price is None:
        return tariff
    plain = tariff.model_dump(mode="json", exclude_unset=True)
    given = (
        plain.get("export", "none") if scheme is None else parse_document(scheme, "--export").data
    )
    export = given if isinstance(given, dict) else {"scheme": str(given).replace("-", "_")}
    if price is not None:
        if scheme is None and tariff.export.accounts:
            raise InputError(
                "--export-price: this tariff's exports earn credit in accounts. Change their "
                "prices in a copy of it, or replace them with --export net_billing."
            )
        export = export | {"per_kwh": price}
    place = "--export-price" if scheme is None else "--export"
    return Document(plain | {"export": export}, place).validate(Tariff)


def _with_contract(tariffs: "dict[str, Tariff]", assignment: str) -> "dict[str, Tariff]":
    """Those of the tariffs that an assignment of `--contracted` changes."""
    from ..environment.core.errors import suggest
    from ..markets.billing.contracts import contracts_in, with_contracts

    name, _, number = assignment.rpartition("=")
    try:
        check_numbers(contracted=(kw := float(number)))
    except ValueError:
        raise InputError(
            f'--contracted: "{number}" is no power. Give kW, as in 4.6 or "peak power=4.6".'
        ) from None
    changed, known = {}, []
    for key, tariff in tariffs.items():
        known += (own := [charge.name for charge in contracts_in(tariff)])
        if len(own) > 1 and not name:
            raise InputError(
                f'--contracted: {key} has {len(own)} powers. Name one, as in "{own[0]}={number}".'
            )
        if name.strip() in own or (own and not name):
            changed[key] = with_contracts(tariff, {name.strip() or own[0]: kw})
    if not changed:
        cause = f'none is called "{name}". {suggest(name, known)}' if known else "leave it out."
        raise InputError(
            f"--contracted: {'' if known else 'no tariff has such a charge, so '}{cause}"
        )
    return changed
