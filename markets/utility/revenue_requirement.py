"""What an integrated utility must earn in a year: Nikolaidis (2017), eq. 2.1 to 2.3 and 2.11."""

from dataclasses import dataclass

import numpy as np

from ...environment.core.arrays import FloatArray
from ...environment.core.errors import DOUBT, InputError
from ...environment.fuel.calibration import Regression, regress
from ...environment.fuel.history import read_history
from ..tariffs.prices import EnergyBlock
from ..tariffs.tariff import Tariff
from .rate_design import Rates, block_rates, two_part_rates, with_rates
from .settings import HOURS_A_YEAR, Generator, Plant, SystemLoad, Utility

MJ_PER_MWH = 3600


@dataclass(frozen=True)
class Station:
    """A year of one kind of plant, at the benchmark's reference price."""

    name: str
    capacity_mw: float
    recovery_factor: float
    capital_cost: float
    upkeep_cost: float
    output_mwh: float
    fuel_per_mwh: float = 0.0
    variable_per_mwh: float = 0.0
    """Fuel, emissions and variable upkeep."""
    fuel_slope_per_mwh: float = 0.0
    """The change in `fuel_per_mwh` for each unit by which the benchmark's price changes."""


@dataclass(frozen=True, eq=False)
class Requirement:
    """A utility's yearly costs, and the rates that recover them."""

    utility: Utility
    stations: tuple[Station, ...]
    """Renewables, then the plants in merit order."""
    fuels: dict[str, Regression]
    sales_kwh: float
    notes: tuple[str, ...] = ()
    """What was assumed or filled in to read the load."""

    @property
    def fixed_costs(self) -> dict[str, float]:
        return {
            "generation capital": sum(station.capital_cost for station in self.stations),
            "fixed upkeep": sum(station.upkeep_cost for station in self.stations),
            "network": self.utility.network_cost_per_year,
            "customer service": self.utility.customer_cost_per_year,
            "other": self.utility.other_cost_per_year,
        }

    @property
    def variable_costs(self) -> dict[str, float]:
        fuel = sum(station.output_mwh * station.fuel_per_mwh for station in self.stations)
        whole = sum(station.output_mwh * station.variable_per_mwh for station in self.stations)
        return {"fuel": fuel, "emissions and variable upkeep": whole - fuel}

    @property
    def fuel_slope(self) -> float:
        """Per kWh sold, for each unit of the benchmark's price. Dispatch stays put: eq. 2.15."""
        return sum(s.output_mwh * s.fuel_slope_per_mwh for s in self.stations) / self.sales_kwh

    @property
    def derived_rates(self) -> Rates:
        fixed, variable = sum(self.fixed_costs.values()), sum(self.variable_costs.values())
        share = self.utility.rates.customer_share
        return two_part_rates(fixed, variable, share, self.utility.customers, self.sales_kwh)

    @property
    def rates(self) -> Rates:
        """The derived rates, but for those that are given as published."""
        design, derived = self.utility.rates, self.derived_rates
        if not design.published:
            return derived
        return Rates(
            derived.customer_charge if design.customer_charge is None else design.customer_charge,
            derived.flat_per_kwh if design.flat_per_kwh is None else design.flat_per_kwh,
        )

    @property
    def blocks(self) -> tuple[EnergyBlock, ...]:
        """The energy charge by block of a month's kWh. A flat rate is one block."""
        average_kwh = self.sales_kwh / self.utility.customers / 12
        return block_rates(self.rates.flat_per_kwh, self.utility.rates.blocks, average_kwh)

    def tariff(self, terms: Tariff | None = None) -> Tariff:
        """The rates as a tariff. `terms` gives the currency, the export scheme and any taxes."""
        base_price = self.utility.benchmark.price if self.utility.benchmark else 0.0
        terms = terms or Tariff(charges=())
        return with_rates(terms, self.rates, self.blocks, self.fuel_slope, base_price)


def revenue_requirement(utility: Utility) -> Requirement:
    """Cost the fleet, and dispatch it in merit order against the load that renewables leave."""
    notes: list[str] = []
    load_mw, fuels = load_curve(utility.load, notes), _fuel_lines(utility)
    stations = []

    green_mw = {name: r.total_mw * r.capacity_factor for name, r in utility.renewables.items()}
    residual_mw = np.maximum(load_mw - sum(green_mw.values()), 0)
    used = float((load_mw - residual_mw).mean()) / (sum(green_mw.values()) or 1)
    for name, farm in utility.renewables.items():
        stations.append(_station(name, farm, utility, green_mw[name] * used))

    running = {
        name: _running_costs(plant, utility, fuels) for name, plant in utility.plants.items()
    }
    order = sorted(running, key=lambda name: (running[name][1], name))
    firm_mw = [utility.plants[name].total_mw * utility.plants[name].availability for name in order]
    for name, mean_mw in zip(order, dispatch(residual_mw, np.array(firm_mw)), strict=True):
        stations.append(_station(name, utility.plants[name], utility, mean_mw, *running[name]))
    sales_kwh = float(load_mw.mean()) * HOURS_A_YEAR * 1000
    return Requirement(utility, tuple(stations), fuels, sales_kwh, tuple(notes))


def recovery_factor(discount_rate: float, life_years: float) -> float:
    """The yearly payment that repays 1 with interest: r ÷ (1 − (1 + r)⁻ⁿ)."""
    if discount_rate < 1e-9:
        return 1 / life_years
    return discount_rate / (1 - (1 + discount_rate) ** -life_years)


def dispatch(load_mw: FloatArray, capacities_mw: FloatArray) -> FloatArray:
    """The mean output of each plant, when each serves what those before it leave."""
    if (short_mw := load_mw.max() - capacities_mw.sum()) > 1e-9 * load_mw.max():
        raise InputError(
            f"the fleet cannot meet the load: {capacities_mw.sum():,.1f} MW are available for a "
            f"peak of {load_mw.max():,.1f} MW after renewables. Add {short_mw:,.1f} MW of plant."
        )
    served_mw = [np.minimum(load_mw, top_mw).mean() for top_mw in capacities_mw.cumsum()]
    return np.diff(served_mw, prepend=0)


def load_curve(load: SystemLoad, notes: list[str] | None = None) -> FloatArray:
    """The load in equal slices of a year, in MW.

    Without a file: minimum + (peak − minimum) × (1 − share of the year)ᵏ, with k set by the mean.
    """
    if load.file:
        return _measured_load(load, [] if notes is None else notes)
    assert load.mwh_per_year is not None and load.peak_mw is not None
    from scipy.optimize import brentq

    mean_mw = load.mwh_per_year / HOURS_A_YEAR
    minimum_mw = mean_mw / 2 if load.minimum_mw is None else load.minimum_mw
    rest_of_year, range_mw = np.linspace(1, 0, HOURS_A_YEAR), load.peak_mw - minimum_mw

    def curve(power: float) -> FloatArray:
        return minimum_mw + range_mw * rest_of_year**power

    steepest = 100.0 * HOURS_A_YEAR
    if curve(steepest).mean() >= mean_mw:
        raise InputError("one hour at the peak uses more than the year's sales allow. Check both.")
    if curve(0).mean() <= mean_mw:
        return curve(0)
    return curve(brentq(lambda k: curve(k).mean() - mean_mw, 0, steepest))  # pyright: ignore[reportArgumentType]


def _measured_load(load: SystemLoad, notes: list[str]) -> FloatArray:
    from ...environment.files import read_meters
    from ...environment.files.values.remedies import as_scenario_keys

    assert load.file is not None
    with as_scenario_keys(notes):
        meters = read_meters(load.file, load.read)
        notes += [f"{load.file}: {note}" for note in meters.notes if not note.startswith(DOUBT)]
    if meters.import_kwh is None or not meters.import_kwh.any():
        raise InputError(f"{load.file} holds no load. Check its columns.")
    if meters.calendar.years < 0.99:
        raise InputError(f"{load.file} covers {meters.calendar.days:.0f} days. Give a whole year.")
    return meters.import_kwh.sum(axis=0) / meters.calendar.step_hours / 1000


def _fuel_lines(utility: Utility) -> dict[str, Regression]:
    """Each fuel's price against the benchmark's, both per tonne."""
    lines = {name: Regression(fuel.intercept, fuel.slope) for name, fuel in utility.fuels.items()}
    for name, fuel in utility.fuels.items():
        if fuel.history and (benchmark := utility.benchmark) and benchmark.history:
            line = regress(read_history(fuel.history), read_history(benchmark.history))
            slope = line.slope / benchmark.units_per_tonne
            lines[name] = Regression(line.intercept, slope, line.r_squared)
    return lines


def fuel_per_tonne(line: Regression, utility: Utility) -> float:
    """A fuel's price at the benchmark's reference price: eq. 2.10."""
    benchmark = utility.benchmark
    return line.intercept + line.slope * (
        benchmark.price * benchmark.units_per_tonne if benchmark else 0.0
    )


def _running_costs(
    plant: Plant, utility: Utility, fuels: dict[str, Regression]
) -> tuple[float, float, float]:
    """Per MWh: fuel (eq. 2.11), all variable costs, and the slope of fuel on the benchmark."""
    other = plant.upkeep_per_mwh + plant.carbon_per_mwh
    if plant.fuel is None or plant.efficiency is None:
        return 0.0, other, 0.0
    line = fuels[plant.fuel]
    if (price := fuel_per_tonne(line, utility)) < 0 or line.slope < 0:
        raise InputError(
            f'"{plant.fuel}" comes to {price:,.2f} a tonne, with a slope of {line.slope:.3g}. '
            "Neither may be negative: check its figures and the benchmark's."
        )
    tonnes = MJ_PER_MWH / (plant.efficiency * utility.fuels[plant.fuel].mj_per_tonne)
    units_per_tonne = utility.benchmark.units_per_tonne if utility.benchmark else 0.0
    return tonnes * price, tonnes * price + other, tonnes * line.slope * units_per_tonne


def _station(
    name: str, generator: Generator, utility: Utility, mean_mw: float, *running_costs: float
) -> Station:
    factor = recovery_factor(utility.discount_rate, generator.life_years)
    capital = 1000 * generator.total_mw * generator.overnight_cost_per_kw * factor
    upkeep = 1000 * generator.total_mw * generator.upkeep_per_kw_year
    output_mwh = float(mean_mw) * HOURS_A_YEAR
    return Station(name, generator.total_mw, factor, capital, upkeep, output_mwh, *running_costs)
