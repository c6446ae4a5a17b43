"""The DSO's curtailment of cars and heat pumps, after their owners have planned."""

import numpy as np

from ...environment.core.arrays import BoolArray, FloatArray
from ...environment.core.wording import counted
from ...markets.network.curtailment import Curtailment, worst_loading
from ..world.cohort import Cohort
from ..world.world import World

MARGIN = 0.95
"""It acts at this share of the limit, as it sees the meters and not the losses."""


def release(world: World) -> None:
    """Take the last period's curtailment off the meters."""
    for cohort in world.cohorts:
        for key, stock in cohort.appliances.items():
            for row, kwh in stock.uncurtailed_kwh.items():
                cohort.run_appliance(row, key, kwh)
            stock.uncurtailed_kwh, stock.lost_kwh[:], cohort.curtailed_hours[:] = {}, 0, 0


def curtail(world: World) -> None:
    """Cap each day's worst interval, see where catching up moves the load, and go on."""
    dso, calendar = world.rules.dso, world.calendar
    if (settings := dso.curtail) is None:
        return
    limit = MARGIN * (dso.cost.reinforcement.max_loading if dso.cost.reinforcement else 1)
    is_capped = np.zeros((len(world.feeder.buses), len(calendar)), bool)
    midnights = np.flatnonzero(np.diff(calendar.day_index, prepend=-1))
    for _ in range(int(settings.hours_per_day * 60 + 1e-9) // calendar.step_minutes):
        loading = worst_loading(world.feeder, _bus_kw(world)) * ~is_capped
        worst = np.maximum.reduceat(loading, midnights, axis=1)[:, calendar.day_index]
        buses, intervals = np.nonzero((loading > limit) & (loading == worst))
        if not len(buses):
            break
        _, firsts = np.unique(
            buses * len(midnights) + calendar.day_index[intervals], return_index=True
        )
        is_capped[buses[firsts], intervals[firsts]] = True
        for cohort in world.cohorts:
            for row in np.flatnonzero(np.isin(cohort.buses, buses)).tolist():
                _cap(cohort, row, is_capped[cohort.buses[row]], settings)
    hours = world.each(cohort.curtailed_hours for cohort in world.cohorts)
    if hours.any():
        who = counted(round(world.count(hours > 0)), "customer")
        news = f"The DSO curtails {who}. The most for any is {hours.max():,.1f} hours."
        world.log("DSO", "curtailment", news)


def _bus_kw(world: World) -> FloatArray:
    bus_kwh = np.zeros((len(world.feeder.buses), len(world.calendar)))
    for each in world.connections:
        for row, bus in enumerate(each.buses):
            bus_kwh[bus] += each.import_kwh[row]
            if each.export_kwh is not None:
                bus_kwh[bus] -= each.export_kwh[row]
    return bus_kwh / world.calendar.step_hours


def _cap(cohort: Cohort, row: int, is_capped: BoolArray, settings: Curtailment) -> None:
    calendar = cohort.profiles.calendar
    cap_kwh = np.where(is_capped, settings.to_kw * calendar.step_hours, np.inf)
    is_held = np.zeros(len(calendar), bool)
    for key, stock in cohort.appliances.items():
        if stock.owns[row]:
            planned_kwh = stock.uncurtailed_kwh.setdefault(row, stock.kwh[row].copy())
            kwh, lost_kwh = stock.loads[row].capped(planned_kwh, cap_kwh)
            cohort.run_appliance(row, key, kwh)
            stock.lost_kwh[row] = calendar.total(lost_kwh)
            is_held |= is_capped & (np.cumsum(planned_kwh - kwh - lost_kwh) + lost_kwh > 1e-6)
    cohort.curtailed_hours[row] = calendar.total(is_held * calendar.step_hours)
