"""The one bill function."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...environment.core.arrays import FloatArray
from ...environment.core.calendar import Calendar
from ...environment.core.errors import InputError, suggest
from ..tariffs.charges import FixedCharge, MinimumBill, PvCharge, Vat, VolumetricCharge
from ..tariffs.limits import Floor, Limit
from ..tariffs.power import CapacityCharge, ContractedCharge
from ..tariffs.prices import PARTIES
from ..tariffs.tariff import CREDIT_LINE, EXPORT_LINE, Tariff
from .capacity import capacity_line, contracted_line
from .energy import credits_at_retail, energy_line, export_earnings, retail_earnings
from .netting import CreditAccount, carry_credit
from .periods import Periods, billing_periods
from .piecewise import by_step, exceeds, largest, positive, ratio
from .resolution import caveats, check_billable, usage_caveats
from .series import series_notes
from .signals import NO_SIGNALS, Signals
from .usage import Readings, Usage
from .volumes import Volumes

type Lines = dict[str, FloatArray]


@dataclass(frozen=True, eq=False)
class Bills:
    """The itemised bills of some customers, in the tariff's currency."""

    tariff: Tariff = field(repr=False)
    periods: tuple[str, ...]
    """A label for each bill, such as "2024-03"."""
    lines: Mapping[str, FloatArray]
    """`[customers, bills]` by the name of the charge. Exports paid for are the negative line
    "export"; credit in money that is used up is the negative line "credit"."""
    ledger: CreditAccount
    """The credit account: all zero, unless the scheme is net metering."""
    _periods: Periods = field(repr=False)
    accounts: Mapping[str, CreditAccount] = field(default_factory=dict)
    """The scheme's `accounts` by name. What each pays is a negative line of that name."""
    _usage_notes: tuple[str, ...] = field(default=(), repr=False)

    @cached_property
    def by_period(self) -> FloatArray:
        """`[customers, bills]`: the total of each bill."""
        return sum(self.lines.values(), np.zeros(self.ledger.opening.shape))

    @cached_property
    def total(self) -> FloatArray:
        """`[customers]`: the total of all bills."""
        return self.by_period.sum(axis=1)

    @property
    def notes(self) -> tuple[str, ...]:
        """Where these bills may differ from real ones, in plain sentences."""
        tariff, calendar = self.tariff, self._periods.calendar
        own = (*tariff.notes, *self._usage_notes)
        return (*own, *caveats(tariff, calendar), *series_notes(tariff, calendar))

    def revenue(self, party: str) -> FloatArray:
        """`[customers]`: what the "supplier", the "dso" or the "state" gets of the total.

        Credit in money is borne by the charges that it offsets, in proportion to them.
        """
        if party not in PARTIES:
            raise InputError(f'Unknown party "{party}". {suggest(party, PARTIES)}')
        own = [charge.name for charge in self.tariff.charges if charge.to == party]
        if self.tariff.export.by == party:
            own.append(EXPORT_LINE)
        revenue = _add_up(self.lines, own) + np.zeros(self.ledger.opening.shape)
        credits = {account.name: account.pays for account in self.tariff.export.accounts}
        if CREDIT_LINE in self.lines:
            credits[CREDIT_LINE] = self.tariff.offset_names
        for line, offset in credits.items():
            mine = _add_up(self.lines, [name for name in own if name in offset])
            due = _add_up(self.lines, offset)
            share = ratio(mine, due) + (due == 0) * (self.tariff.export.by == party)
            revenue = revenue + self.lines[line] * share
        return revenue.sum(axis=1)


def bill(tariff: Tariff, usage: Usage, signals: Signals = NO_SIGNALS) -> Bills:
    """Bill every customer in `usage` for every billing period of its calendar."""
    periods = periods_of(tariff, usage.calendar, signals)
    paths = len(np.atleast_2d(0.0 if signals.fuel_price is None else signals.fuel_price))
    if len({paths, len(usage)} - {1}) > 1:
        raise InputError(
            f"fuel_price has {paths} paths for {len(usage)} customers. "
            "Give one path, one customer, or a path for each customer."
        )
    usage.read_ahead(lambda first: itemise(tariff, first, periods, signals))
    lines, ledger, accounts = itemise(tariff, usage, periods, signals)

    shape = (paths if len(usage) == 1 else len(usage), len(periods))

    def spread(account: CreditAccount) -> CreditAccount:
        entries = {name: np.broadcast_to(entry, shape) for name, entry in account.entries.items()}
        return CreditAccount(account.unit, **entries)

    return Bills(
        tariff,
        periods.labels,
        {name: np.broadcast_to(line, shape) for name, line in lines.items()},
        spread(ledger or CreditAccount("kwh", *np.zeros((6, 1, 1)))),
        periods,
        {name: spread(account) for name, account in accounts.items()},
        tuple(usage_caveats(tariff, usage)),
    )


def periods_of(tariff: Tariff, calendar: Calendar, signals: Signals = NO_SIGNALS) -> Periods:
    """The tariff's bills. A year that repeats holds one calendar year, wherever it starts."""
    is_whole = tariff.billing == "calendar_year" and signals.year_repeats and calendar.years == 1
    return billing_periods(calendar, "year" if is_whole else tariff.billing)


def itemise(
    tariff: Tariff, meter: Readings, periods: Periods, signals: Signals
) -> tuple[Lines, CreditAccount | None, dict[str, CreditAccount]]:
    """The lines in the order of their working: charges, exports, limits, minimum, VAT.

    With them come the credit under net metering, and the scheme's accounts.
    """
    check_billable(tariff, periods.calendar, signals)
    volumes = Volumes(tariff, meter, periods, signals)
    lines: Lines = {}
    for charge in tariff.charges:
        if isinstance(charge, VolumetricCharge):
            lines[charge.name] = energy_line(charge, volumes)
        elif isinstance(charge, CapacityCharge):
            lines[charge.name] = capacity_line(charge, tariff, meter, periods, signals)
        elif isinstance(charge, ContractedCharge):
            lines[charge.name] = contracted_line(charge, tariff, meter, periods, signals)
        elif isinstance(charge, FixedCharge):
            lines[charge.name] = _fixed_amount(charge, volumes) * periods.count(charge.per)
        elif isinstance(charge, PvCharge):
            per_bill = charge.per_kwp * periods.count(charge.per)
            lines[charge.name] = meter.installed_kwp()[:, None] * per_bill

    ledger = volumes.ledger
    if tariff.export.carries_money:
        earned, due = _money_earned(tariff, volumes), _add_up(lines, tariff.offset_names)
        ledger = carry_credit(earned, due, tariff.export, periods, signals.year_repeats)
        lines[CREDIT_LINE] = 0.0 - ledger.used
    if ledger and tariff.export.true_up == "pay_out":
        price = 1.0 if ledger.unit == "money" else tariff.export.per_kwh or 0.0
        lines[EXPORT_LINE] = 0.0 - ledger.paid * price
    elif not ledger and (tariff.export.has_price or EXPORT_LINE in signals.prices):
        lines[EXPORT_LINE] = 0.0 - export_earnings(volumes)

    accounts = {}
    for account in tariff.export.accounts:
        earned, due = export_earnings(volumes, account), positive(_add_up(lines, account.pays))
        kept = carry_credit(earned, due, account, periods, signals.year_repeats)
        accounts[account.name], lines[account.name] = kept, 0.0 - kept.used
        if account.true_up == "pay_out":
            lines[EXPORT_LINE] = lines.get(EXPORT_LINE, 0.0) - kept.paid

    for charge in tariff.charges:
        if isinstance(charge, Limit):
            lines[charge.name] = _limit_line(charge, _add_up(lines, charge.of), volumes)

    # Only under net billing is the export payment a part of the bill, not a payment beside it.
    beside = EXPORT_LINE if tariff.export.scheme != "net_billing" else None
    for charge in tariff.charges:
        if isinstance(charge, MinimumBill):
            subtotal = _add_up(lines, [name for name in lines if name != beside])
            lines[charge.name] = charge.share * _shortfall(charge, subtotal, periods)

    taxable = [name for name in lines if name != EXPORT_LINE]
    for charge in tariff.charges:
        if isinstance(charge, Vat):
            lines[charge.name] = charge.rate * _add_up(
                lines, taxable if charge.of is None else charge.of
            )
    return lines, ledger, accounts


def _add_up(lines: Mapping[str, FloatArray], names: list[str] | tuple[str, ...]) -> FloatArray:
    return sum((line for name, line in lines.items() if name in names), np.zeros((1, 1)))


def _fixed_amount(charge: FixedCharge, volumes: Volumes) -> FloatArray:
    if charge.amount is not None:
        return np.full((1, 1), charge.amount)
    by_class = volumes.due(charge.basis, charge.to, charge.name in volumes.offsets)
    kwh, bills = volumes.by_bill(by_class).sum(axis=-1), volumes.periods.count("bill")
    if charge.steps:
        return by_step(kwh, [(step.at_least * bills, step.amount) for step in charge.steps])
    amount = np.full((1, 1), charge.tiers[0].amount)
    for tier, following in pairwise(charge.tiers):
        limit_kwh = (tier.up_to or 0.0) * bills
        amount = amount + (following.amount - tier.amount) * exceeds(kwh, limit_kwh)
    return amount


def _limit_line(limit: Limit, subtotal: FloatArray, volumes: Volumes) -> FloatArray:
    level = (limit.amount or 0.0) * volumes.periods.count(limit.per)
    if limit.per_kwh:
        kwh = volumes.by_bill(volumes.due(limit.basis, limit.to, offset=True)).sum(axis=-1)
        level = level + kwh * limit.per_kwh
    if isinstance(limit, Floor):
        return largest(subtotal, level) - subtotal
    return 0.0 - positive(subtotal - level)


def _money_earned(tariff: Tariff, volumes: Volumes) -> FloatArray:
    if not credits_at_retail(volumes):
        return export_earnings(volumes)
    earnings = (
        retail_earnings(charge, volumes)
        for charge in tariff.charges
        if isinstance(charge, VolumetricCharge)
        and charge.basis == "net"
        and charge.name in volumes.offsets
    )
    return sum(earnings, np.zeros((1, len(volumes.periods))))


def _shortfall(minimum: MinimumBill, subtotal: FloatArray, periods: Periods) -> FloatArray:
    least = minimum.amount * periods.count(minimum.per)
    if minimum.per != "year":
        return largest(subtotal, least) - subtotal
    subtotal = subtotal + np.zeros(len(periods))
    year_of_bill = periods.overlap(periods.year_index, "day").argmax(axis=0)
    shortfall = np.zeros_like(subtotal)
    for year in np.unique(year_of_bill):
        bills = np.flatnonzero(year_of_bill == year)
        paid = subtotal[:, bills].sum(axis=1)
        shortfall[:, bills[-1]] = largest(paid, least[bills].sum()) - paid
    return shortfall
