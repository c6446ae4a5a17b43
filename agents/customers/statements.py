"""Each customer's account of a period: a row of `customers.csv`."""

from typing import NamedTuple

import numpy as np

from ...markets.network.causation import alignment, causes
from ..world.appliances import APPLIANCES
from ..world.world import World


class Statement(NamedTuple):
    customer: str
    group: str
    kind: str
    bus: str
    demand_kwh: float
    pv_kwp: float
    battery_kwh: float
    import_kwh: float
    export_kwh: float
    peak_kw: float
    allocated_losses_kwh: float
    network_charges: float
    bill: float
    levelised_cost_per_kwh: float
    """Bill and equipment cost per kWh of demand; NaN without demand."""
    equipment_cost: float
    coincident_kw: float
    """Its net load when the feeder's is highest."""
    loading_kw: float
    """Its mean flow in the grid's most loaded hours, in the direction that loads the grid."""
    cost_caused: float
    alignment: float
    """Its bill less `cost_caused` and an equal part of what all bills raise beyond that."""
    alignment_by_demand: float
    """The same, with that residual shared in proportion to demand."""
    payback_years: float
    """That of the last offer which it took up, under the payback model; otherwise NaN."""
    cars: float
    heat_pumps: float
    car_kwh: float
    heat_pump_kwh: float
    unserved_kwh: float
    curtailed_hours: float
    forgone_value: float
    """What it loses by demand that it gives up or does not get."""


def statements(world: World) -> list[Statement]:
    """Everyone's statement for the period just billed."""
    cohorts, each, ledger = world.cohorts, world.each, world.ledger
    demand_kwh = each(cohort.demand_totals_kwh for cohort in cohorts)
    equipment_cost = each(cohort.equipment_cost for cohort in cohorts)
    peak = int(world.net_load_kw.argmax())
    at_peak_kwh = each(cohort.net_kwh(peak) for cohort in cohorts)
    caused = causes(
        world.flow.feeder,
        world.calendar,
        world.connections,
        world.net_load_kw,
        world.real_prices,
        world.rules.dso.link.loss_share,
        world.flow,
    )
    numbers = (
        demand_kwh,
        each(cohort.pv_kwp for cohort in cohorts),
        each(cohort.battery_kwh for cohort in cohorts),
        each(cohort.usage.imports_kwh for cohort in cohorts),
        each(cohort.usage.exports_kwh for cohort in cohorts),
        each(cohort.usage.peaks_kw for cohort in cohorts),
        each(world.allocation.kwh),
        ledger.network_charges,
        ledger.total,
        (ledger.total + equipment_cost) / np.where(demand_kwh > 0, demand_kwh, np.nan),
        equipment_cost,
        at_peak_kwh / world.calendar.step_hours,
        caused.loading_kw,
        caused.cost,
        alignment(ledger.total, caused.cost, np.ones(len(demand_kwh)), world.weights),
        alignment(ledger.total, caused.cost, demand_kwh, world.weights),
        each(cohort.payback_years for cohort in cohorts),
        *(each(cohort.owners_of(key) for cohort in cohorts) for key in APPLIANCES),
        *(each(cohort.taken_by(key) for cohort in cohorts) for key in APPLIANCES),
        each(cohort.unserved_kwh for cohort in cohorts),
        each(cohort.curtailed_hours for cohort in cohorts),
        each(cohort.forgone_value for cohort in cohorts),
    )
    buses = world.feeder.buses
    names = (
        [customer.name for customer in world.customers],
        [customer.cohort.name for customer in world.customers],
        [customer.kind for customer in world.customers],
        [buses[bus] for cohort in cohorts for bus in cohort.buses.tolist()],
    )
    columns = (*names, *(column.tolist() for column in numbers))
    return list(map(Statement._make, zip(*columns, strict=True)))
