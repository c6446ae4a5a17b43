"""What PV saves on bills, along many paths of the fuel price: Nikolaidis (2017), eq. 2.16."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from ...environment.core.arrays import FloatArray
from ...environment.core.calendar import Calendar
from ...environment.core.errors import InputError
from ...environment.core.rows import Table
from ..billing.bills import bill
from ..billing.periods import MonthlyCalendar
from ..billing.resolution import check_billable
from ..billing.signals import NO_SIGNALS, Signals
from ..billing.usage import Usage
from ..tariffs.charges import EnergyCharge, FuelClause, Levy
from ..tariffs.tariff import Tariff

_PRICES_A_BATCH = 120_000  # keeps a bill's lines in the processor's cache


@dataclass(frozen=True, eq=False)
class Household:
    """One customer's year of twelve whole months, which repeats."""

    calendar: Calendar
    demand_kwh: FloatArray
    pv_kwh_per_kwp: FloatArray
    signals: Signals = NO_SIGNALS
    """What its bills need apart from the fuel price."""

    @cached_property
    def kwh_per_year(self) -> float:
        return float(self.demand_kwh.sum())

    @cached_property
    def kwh_per_kwp_year(self) -> float:
        return float(self.pv_kwh_per_kwp.sum())

    @property
    def first_day(self) -> date:
        return self.calendar.dates[0].item()

    def usage(self, pv_kwp: float) -> Usage:
        """Its meter, by the interval, with this much PV and no battery."""
        generation_kwh = pv_kwp * self.pv_kwh_per_kwp[None]
        net_kwh = self.demand_kwh - generation_kwh
        flows = np.maximum(net_kwh, 0), np.maximum(-net_kwh, 0), generation_kwh
        return Usage(self.calendar, *flows, np.array([pv_kwp]))

    def yielding(self, factor: float) -> "Household":
        return replace(self, pv_kwh_per_kwp=factor * self.pv_kwh_per_kwp)


def base_prices(tariff: Tariff) -> list[float]:
    """The base fuel price of each charge that follows fuel."""
    bases = [c.base_price for c in tariff.charges if isinstance(c, FuelClause)]
    indexes = [c.fuel_index for c in tariff.charges if isinstance(c, EnergyCharge | Levy)]
    return bases + [index.base_price for index in indexes if index]


def bills_from_totals(tariff: Tariff) -> bool:
    """Whether monthly totals are all that this tariff needs."""
    try:
        check_billable(tariff, MonthlyCalendar.of_months(date(2001, 1, 1), 12), NO_SIGNALS)
    except InputError:
        return False
    return True


def yearly_bills(
    tariff: Tariff, household: Household, pv_kwp: float, fuel_price: FloatArray
) -> FloatArray:
    """`[paths, years]`: what the household pays along `fuel_price`, `[paths, 12 × years]`.

    If monthly totals will do, all years are billed as one run and credit passes between them.
    Otherwise each year is billed by the interval, as one that repeats.
    """
    paths, years = len(fuel_price), fuel_price.shape[1] // 12
    usage, signals = household.usage(pv_kwp), household.signals
    if bills_from_totals(tariff):
        usage = _monthly(usage, household.first_day, years)
    else:
        fuel_price, signals = fuel_price.reshape(-1, 12), replace(signals, year_repeats=True)
    batches = np.array_split(fuel_price, -(-fuel_price.size // _PRICES_A_BATCH))
    paid = [bill(tariff, usage, replace(signals, fuel_price=each)).by_period for each in batches]
    return np.concatenate(paid).reshape(paths, years, -1).sum(axis=-1)


def value_of_savings(
    tariff: Tariff, household: Household, sizes_kwp: list[float], fuel_price: FloatArray
) -> FloatArray:
    """`[sizes, paths]`: (bills without PV − bills with it) ÷ the kWh that the PV makes."""
    without = yearly_bills(tariff, household, 0.0, fuel_price)
    return np.array(
        [
            (without - yearly_bills(tariff, household, kwp, fuel_price)).mean(axis=1)
            / (kwp * household.kwh_per_kwp_year)
            for kwp in sizes_kwp
        ]
    )


def _monthly(usage: Usage, first_day: date, years: int) -> Usage:
    def totals(kwh: Table | None) -> FloatArray:
        assert kwh is not None
        return np.tile(np.bincount(usage.calendar.month_index, kwh[0]), (1, years))

    flows = usage.import_kwh, usage.export_kwh, usage.generation_kwh
    return Usage.of_months(first_day, *map(totals, flows), pv_kwp=usage.pv_kwp)
