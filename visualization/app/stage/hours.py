"""One day, interval by interval: each home's devices, and the power on each branch."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....agents.market.records import peak_day
from ....agents.world.cohort import Cohort
from ....agents.world.timetable import Phase
from ....environment.core.arrays import FloatArray, IntArray
from ....environment.grid.flow import State
from ....environment.grid.solvers.series import add_series, batches
from ....scenarios.model.simulation import Simulation
from .parts import NOTHING, Arrow, Marks, Scene, has_passed, moment, overloads, quantity

DEVICES = ("pv", "battery", "car", "heat_pump")


def has_hours(model: Simulation) -> bool:
    """Between the tariff and the power flow, the meters hold parts of two periods."""
    return not has_passed(model, Phase.TARIFF) or has_passed(model, Phase.POWER_FLOW)


def notable_days(model: Simulation) -> dict[str, int]:
    days, sun = model.calendar.day_index, model.sums_kwh[2]
    found = {"peak": int(days[peak_day(model)[0]])}
    roofs = (cohort.profiles.pv_kwh_per_kwp for cohort in model.cohorts)
    if not sun.any():
        sun = next((each[0] for each in roofs if each is not None), sun)
    return found | ({"sunniest": int(np.bincount(days, sun).argmax())} if sun.any() else {})


@dataclass(frozen=True, eq=False)
class Day:
    model: Simulation
    span: slice
    homes_kw: dict[str, FloatArray]
    """`[customers, intervals]`: "net" at the meter, what PV gives, and what other devices take."""
    grid: State
    """Without buses' voltages under the quadratic model."""

    @classmethod
    def of(cls, model: Simulation, day: int) -> Self:
        intervals = np.flatnonzero(model.calendar.day_index == day)
        span, hours = slice(int(intervals[0]), int(intervals[-1]) + 1), model.calendar.step_hours
        parts = [_behind_the_meters(cohort, span) for cohort in model.cohorts]
        homes_kw = {key: model.each(part[key] for part in parts) / hours for key in parts[0]}
        return cls(model, span, homes_kw, _grid(model, span))

    def scenes(self) -> list[Scene]:
        """One for each interval."""
        net_kw, lost_kw = (
            self.model.net_load_kw,
            self.model.losses_kwh / self.model.calendar.step_hours,
        )
        intervals = range(self.span.start, self.span.stop)
        return [self._scene(at, net_kw[at], lost_kw[at]) for at in intervals]

    def busiest(self, is_sunny: bool) -> int:
        """The interval of the day to open at."""
        if is_sunny and self.homes_kw["pv"].any():
            return int(self.homes_kw["pv"].sum(axis=0).argmax())
        return int(np.abs(self.model.net_load_kw[self.span]).argmax())

    def voltages_pu(self, buses: IntArray) -> FloatArray | None:
        """`[intervals, buses]`, on the phase that is furthest from 1."""
        if not self.grid.voltage_pu.size:
            return None
        low, high = (pick(self.grid.voltage_pu[:, buses], axis=2) for pick in (np.min, np.max))
        return np.where(1 - low >= high - 1, low, high)

    def _scene(self, interval: int, net_kw: float, lost_kw: float) -> Scene:
        model, at = self.model, interval - self.span.start
        kw = {key: model.total(each[:, at]) for key, each in self.homes_kw.items()}
        stores = "batteries take" if kw["battery"] > 0 else "batteries give"
        doing = {"pv": "PV gives", "battery": stores, "heat_pump": "heat pumps take"}
        doing["car"] = "cars take" if kw["car"] > 0 else "cars give"
        used_kw = net_kw + kw["pv"] - sum(kw[key] for key in DEVICES[1:])
        parts = [f"{doing[k]} {quantity(abs(kw[k]), 'kW')}" for k in DEVICES if abs(kw[k]) >= 0.05]
        result = f"{'draw' if net_kw >= 0 else 'send back'} {quantity(abs(net_kw), 'kW')}"
        why = f"At {moment(model, interval)}, customers {result}"
        if parts:
            why += f": {', '.join(parts)}, and all else uses {quantity(used_kw, 'kW')}"
        supply_kw = net_kw + lost_kw
        way, words = ("out", "from the grid") if supply_kw >= 0 else ("in", "to the grid")
        label = f"{quantity(abs(supply_kw), 'kW')} {words}"
        return Scene(
            f"{model.calendar.starts[interval]:%H:%M}",
            f"{why}.",
            [*filter(None, [overloads(model, self.grid.loading[at])])],
            [Arrow("supplier", way, "energy", label, abs(supply_kw)), *self._trade(interval)],
            captions={"dso": f"loses {lost_kw:,.2f} kW"},
            marks=Marks(self.homes_kw["net"][:, at], "kW", "draws", "feeds in"),
        )

    def _trade(self, interval: int) -> list[Arrow]:
        model, trade = self.model, self.model.operator.trade
        if not trade:
            return []
        bought_kw, sold_kw = (
            kwh[:, interval] / model.calendar.step_hours
            for kwh in (trade.bought_kwh, trade.sold_kwh)
        )
        if (total_kw := model.total(bought_kw)) <= NOTHING:
            return []
        amount, price = quantity(total_kw, "kW"), model.money(trade.price_per_kwh[interval])
        return [
            Arrow("market", "in", "energy", f"{amount} sold", total_kw, sold_kw, "kW", True),
            Arrow("market", "out", "energy", f"at {price}/kWh", total_kw, bought_kw, "kW", True),
        ]


def _behind_the_meters(cohort: Cohort, span: slice) -> dict[str, FloatArray]:
    """In kWh. The meters do not keep what stores take, but it is all that is left over."""
    usage, none = cohort.usage, np.zeros((len(cohort), span.stop - span.start))
    import_kwh, export_kwh, pv_kwh = (
        none if flow is None else flow[:, span]
        for flow in (usage.import_kwh, usage.export_kwh, usage.generation_kwh)
    )
    kwh = {"net": import_kwh - export_kwh, "pv": pv_kwh, "car": none, "heat_pump": none}
    kwh |= {key: stock.kwh[:, span] for key, stock in cohort.appliances.items()}
    used_kwh = cohort.profiles.demand_kwh[:, span] + kwh["car"] + kwh["heat_pump"]
    stored_kwh = kwh["net"] + pv_kwh - used_kwh
    # Beside a battery, a fleet's charging cannot be told from the battery's.
    is_fleet = ((cohort.owners_of("fleet") > 0) & (cohort.battery_kwh == 0))[:, None]
    return kwh | {"battery": stored_kwh * ~is_fleet, "car": kwh["car"] + stored_kwh * is_fleet}


def _grid(model: Simulation, span: slice) -> State:
    """On the feeder of the last power flow, before any reinforcement."""
    feeder, hours = model.flow.feeder, model.calendar.step_hours
    if feeder.settings.model == "ac":
        from ....environment.grid.ac import ac_solver

        return ac_solver(feeder, model.calendar, model.connections)(span)
    tree, below_kw = feeder.tree, np.zeros((len(feeder.buses), span.stop - span.start))
    for each in model.connections:
        add_series(below_kw, each.buses, batches(each.net_kwh, span=span), 1 / hours)
    for bus in tree.order[:0:-1]:
        below_kw[tree.parent[bus]] += below_kw[bus]
    forward_kw = below_kw[np.argsort(tree.feeding_branch)[1:]].T
    loading = np.abs(forward_kw) / feeder.settings.power_factor / feeder.rating_kva
    losses_kw, supply_kw = (
        kwh[span] / hours for kwh in (model.flow.losses_kwh, model.flow.supply_kwh)
    )
    return State(np.zeros((0, 0, 0)), forward_kw, loading, losses_kw, supply_kw)
