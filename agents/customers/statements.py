"""Drawing up everyone's statement from the period's meters, flows and bills."""

from itertools import accumulate

import numpy as np

from ...markets.network.causation import alignment, causes
from ..world.appliances import APPLIANCES
from ..world.statement import Statement, Statements
from ..world.world import World


def statements(world: World) -> Statements:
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
    columns = (*(np.array(each, object) for each in names), *map(np.array, numbers))
    firsts = accumulate(map(len, cohorts), initial=0)
    return Statements(
        dict(zip(Statement._fields, columns, strict=True)),
        {cohort.name: first for cohort, first in zip(cohorts, firsts, strict=False)},
    )
