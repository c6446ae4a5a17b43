"""What is wrong with a tariff although each of its parts is right on its own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ...environment.core.documents import Keys
from ...environment.core.errors import suggest
from .charges import Charge, FixedCharge, MinimumBill, Vat, VolumetricCharge
from .limits import Cap, Floor, Limit
from .power import PowerCharge
from .windows import windows_of

if TYPE_CHECKING:
    from .tariff import Tariff

EXPORT_LINE, CREDIT_LINE = "export", "credit"

# Nikolaidis (2017), Table 1.
_MEASURED = {
    "two_way": ("imports", "exports", "offset", "submeter"),
    "separate": ("consumption", "generation", "submeter"),
}
_METERS = {"two_way": "one two-way meter", "separate": "separate load and PV meters"}

type Faults = Iterator[tuple[Keys, str]]


def inconsistencies(tariff: Tariff) -> Faults:
    """The keys at fault in each, and its cause and remedy."""
    for check in (_names, _percentages, _offsets, _accounts, _limits, _day_sets, _meters):
        yield from check(tariff)


def basis_of(charge: Charge) -> str | None:
    """The kWh that a charge depends on, if it depends on any."""
    if isinstance(charge, FixedCharge):
        return charge.basis if charge.amount is None else None
    if isinstance(charge, Limit):
        return charge.basis if charge.per_kwh else None
    return charge.basis if isinstance(charge, VolumetricCharge) else None


def is_on_net_kwh(charge: Charge) -> bool:
    """Whether a charge depends on the kWh that are left after netting."""
    return basis_of(charge) == "net" and not isinstance(charge, Limit)


def _names(tariff: Tariff) -> Faults:
    named = [(keys, name) for keys, part in tariff.parts() if (name := getattr(part, "name", ""))]
    counts = Counter(name for _, name in named)
    for name, keys in {name: keys for keys, name in named}.items():
        if counts[name] > 1:
            yield keys, f'{counts[name]} charges are called "{name}". Give each its own name'
        if name in (EXPORT_LINE, CREDIT_LINE):
            yield keys, f'the line "{name}" belongs to the export scheme. Rename the charge'


def _plain_names(tariff: Tariff) -> list[str]:
    """The charges that do not depend on other lines."""
    return [c.name for c in tariff.charges if not isinstance(c, Vat | MinimumBill | Limit)]


def _export_names(tariff: Tariff) -> list[str]:
    return [EXPORT_LINE, CREDIT_LINE, *(account.name for account in tariff.export.accounts)]


def _percentages(tariff: Tariff) -> Faults:
    known = [charge.name for charge in tariff.charges if not isinstance(charge, Vat)]
    known += _export_names(tariff)
    for index, charge in enumerate(tariff.charges):
        if isinstance(charge, Vat):
            complaint = f'"{charge.name}" cannot be due on'
            yield from _unknown(("charges", index, "of"), charge.of or (), known, complaint)
            known.append(charge.name)


def _offsets(tariff: Tariff) -> Faults:
    if tariff.export.carries_money:
        known, what = _plain_names(tariff), "credit in money"
    else:
        known = [charge.name for charge in tariff.charges if is_on_net_kwh(charge)]
        what = "netting, which is on net kWh,"
    yield from _unknown(("export", "offsets"), tariff.offset_names, known, f"{what} cannot lower")


def _accounts(tariff: Tariff) -> Faults:
    payers: dict[str, str] = {}
    for index, account in enumerate(tariff.export.accounts):
        keys = ("export", "accounts", index, "pays")
        yield from _unknown(keys, account.pays, _plain_names(tariff), "credit cannot pay")
        for name in account.pays:
            if (payer := payers.setdefault(name, account.name)) != account.name:
                yield keys, f'"{payer}" already pays "{name}". Give each charge to one account'


def _limits(tariff: Tariff) -> Faults:
    known = _plain_names(tariff) + _export_names(tariff)
    caps = [charge for charge in tariff.charges if isinstance(charge, Cap)]
    for index, charge in enumerate(tariff.charges):
        if isinstance(charge, Limit):
            complaint = f"a {charge.kind} cannot hold for"
            yield from _unknown(("charges", index, "of"), charge.of, known, complaint)
            known.append(charge.name)
        for cap in caps:
            if isinstance(charge, Floor) and charge.is_above(cap, tariff.billing):
                yield (
                    ("charges", index),
                    f'the floor "{charge.name}" lies above the cap "{cap.name}" on the same '
                    "lines, so no bill can keep to both. Lower the floor or raise the cap",
                )


def _day_sets(tariff: Tariff) -> Faults:
    windows = (
        ((*keys, *inner), window)
        for keys, part in tariff.parts()
        for inner, window in windows_of(part).items()
    )
    for keys, window in windows:
        if (name := window.day_set) is not None and name not in tariff.day_sets:
            remedy = suggest(name, tariff.day_sets) if tariff.day_sets else "Add it there"
            yield (*keys, "day_set"), f'"day_sets" has no "{name}", so it names no day. {remedy}'


def _meters(tariff: Tariff) -> Faults:
    if tariff.meter == "both":
        return
    for who, quantity in _billed_quantities(tariff):
        if quantity not in _MEASURED[tariff.meter]:
            what = "the imports that are netted off" if quantity == "offset" else quantity
            yield (
                ("meter",),
                f"{who} bills {what}, which {_METERS[tariff.meter]} cannot measure. "
                'Set "meter: both", or bill something else',
            )


def _billed_quantities(tariff: Tariff) -> Iterator[tuple[str, str]]:
    """What must be measured, apart from the net energy that every arrangement gives."""
    export = tariff.export
    sells_all = export.scheme == "buy_all_sell_all"
    if sells_all or export.nets_over == "interval":
        yield f'the scheme "{export.scheme}"', "generation" if sells_all else "imports"
    drawn = "consumption" if sells_all else "imports"
    for charge in tariff.charges:
        if (basis := basis_of(charge)) not in (None, "net"):
            yield f'the charge "{charge.name}"', basis
        elif isinstance(charge, PowerCharge) or (
            is_on_net_kwh(charge) and charge.name not in tariff.offset_names
        ):
            yield f'the charge "{charge.name}"', drawn


def _unknown(keys: Keys, names: Iterable[str], known: list[str], complaint: str) -> Faults:
    for name in names:
        if name not in known:
            yield keys, f'{complaint} "{name}". {suggest(name, known)}'
