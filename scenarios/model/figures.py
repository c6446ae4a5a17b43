"""The columns of `periods.csv`, each a function of the model just after the DSO's review."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ...environment.core.arrays import BoolArray, FloatArray
from .accounts import resource_cost

if TYPE_CHECKING:
    from .simulation import Simulation

type Figure = Callable[[Simulation], Any]


def _are(model: Simulation, kind: str) -> BoolArray:
    assert model.statements is not None
    return model.statements.columns["kind"] == kind


def consumer_bill(model: Simulation) -> float:
    """The mean over those who have no PV or battery, and can never buy any."""
    may_invest = model.each(np.full(len(c), c.group.invests) for c in model.cohorts)
    return model.mean(model.ledger.total, among=_are(model, "consumer") & ~may_invest)


def system_cost(model: Simulation) -> float:
    """Equipment and bills, with the DSO's cost in place of its revenue."""
    account = model.dso.account
    equipment_cost = sum(cohort.total(cohort.equipment_cost) for cohort in model.cohorts)
    return equipment_cost + model.total(model.ledger.total) - account.revenue + account.cost


def _plain_fees(model: Simulation, at_first: bool = False) -> FloatArray:
    """What each would pay the DSO at this period's fees, if nobody had PV or a battery."""
    ledger = model.bill(plain=True, at_first=at_first)
    return model.with_losses(ledger, model.plain_allocation).network_charges


def cross_subsidy(model: Simulation) -> float:
    """What consumers pay the DSO beyond the share they would bear if nobody had PV or a battery."""
    consumers, weights = _are(model, "consumer"), model.weights
    paid, plain = weights * model.ledger.network_charges, weights * _plain_fees(model)
    if consumers.all() or plain.sum() == 0:
        return 0.0
    return paid[consumers].sum() - paid.sum() * plain[consumers].sum() / plain.sum()


def loss_cross_subsidy_kwh(model: Simulation) -> float:
    extra_kwh = model.each(model.allocation.kwh) - model.each(model.plain_allocation.kwh)
    return (model.weights * extra_kwh)[_are(model, "consumer")].sum()


def misalignment(model: Simulation, column: str = "alignment") -> float:
    """mean |alignment| ÷ mean bill; NaN unless customers pay on the whole."""
    assert model.statements is not None
    apart = np.abs(model.statements.columns[column])
    mean_bill = model.mean(model.ledger.total)
    return model.mean(apart) / mean_bill if mean_bill > 0 else np.nan


def transformer_kw(model: Simulation) -> float:
    """What the transformers of the lowest voltage could carry in the period; NaN if none."""
    feeder = model.flow.feeder
    found = [
        (feeder.nominal_kv[b.end], b.rating_kva) for b in feeder.branches if b.kind == "transformer"
    ]
    lowest_kv = min(found, default=(0, 0))[0]
    kva = sum(rating for kv, rating in found if kv == lowest_kv) or np.nan
    return kva * feeder.settings.power_factor * model.mean_weight


def _if_ac(values: Any, reduce: Callable[[Any], Any]) -> float:
    return np.nan if values is None else reduce(values)


FIGURES: dict[str, Figure] = {
    "period": lambda m: m.period,
    "dso_cost": lambda m: m.dso.account.cost,
    "dso_revenue": lambda m: m.dso.account.revenue,
    "dso_balance": lambda m: m.dso.account.balance,
    "volumetric_per_kwh": lambda m: m.dso.fees.volumetric_per_kwh,
    "capacity_per_kw": lambda m: m.dso.fees.capacity_per_kw,
    "fixed_per_customer": lambda m: m.dso.fees.fixed_per_customer,
    "adopters": lambda m: m.count(~_are(m, "consumer")),
    "pv_kwp": lambda m: sum(cohort.total(cohort.pv_kwp) for cohort in m.cohorts),
    "battery_kwh": lambda m: sum(cohort.total(cohort.battery_kwh) for cohort in m.cohorts),
    "import_kwh": lambda m: m.calendar.total(m.sums_kwh)[0],
    "export_kwh": lambda m: m.calendar.total(m.sums_kwh)[1],
    "losses_kwh": lambda m: m.calendar.total(m.losses_kwh),
    "peak_kw": lambda m: np.abs(m.net_load_kw).max(),
    "consumer_bill": consumer_bill,
    "system_cost": system_cost,
    "storsumers": lambda m: m.count(_are(m, "storsumer")),
    "generation_kwh": lambda m: m.calendar.total(m.sums_kwh)[2],
    "peak_import_kw": lambda m: max(m.net_load_kw.max(), 0),
    "peak_export_kw": lambda m: max(-m.net_load_kw.min(), 0),
    "cross_subsidy": cross_subsidy,
    "loss_cross_subsidy_kwh": loss_cross_subsidy_kwh,
    "loss_factor": lambda m: m.allocation.factor,
    "loss_fallbacks": lambda m: m.allocation.fallbacks,
    "reinforcement_per_year": lambda m: m.dso.reinforcement_per_year,
    "max_loading": lambda m: m.flow.peak_loading.max(initial=0),
    "min_voltage_pu": lambda m: _if_ac(m.flow.min_voltage_pu, np.min),
    "max_voltage_pu": lambda m: _if_ac(m.flow.max_voltage_pu, np.max),
    "violation_hours": lambda m: _if_ac(m.flow.any_violation_hours, float),
    "resource_cost": lambda m: sum(resource_cost(m, m.dso)),
    "misalignment": misalignment,
    "misalignment_by_demand": lambda m: misalignment(m, "alignment_by_demand"),
    "fee_level": lambda m: m.mean(_plain_fees(m, at_first=True)),
    "cars": lambda m: sum(c.total(c.owners_of("car")) for c in m.cohorts),
    "heat_pumps": lambda m: sum(c.total(c.owners_of("heat_pump")) for c in m.cohorts),
    "car_kwh": lambda m: sum(c.total(c.taken_by("car")) for c in m.cohorts),
    "heat_pump_kwh": lambda m: sum(c.total(c.taken_by("heat_pump")) for c in m.cohorts),
    "unserved_kwh": lambda m: sum(c.total(c.unserved_kwh) for c in m.cohorts),
    "curtailed_hours": lambda m: max(c.curtailed_hours.max() for c in m.cohorts),
    "transformer_kw": transformer_kw,
}
EFFORT: dict[str, Figure] = {
    "problems": lambda m: m.decisions.solved.total(),
    "cvxpy_problems": lambda m: m.decisions.solved["cvxpy"] + m.decisions.solved["milp"],
}
"""The last columns. Those that a DSO adds stand before them."""
