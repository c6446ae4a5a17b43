import numpy as np
import pytest

from tarifflab.agents import solve
from tarifflab.agents.customers import decisions
from tarifflab.agents.customers.screening import least_costs
from tarifflab.scenarios import Simulation, run

ENERGY = {"name": "energy", "kind": "energy", "per_kwh": 0.3}
NIGHT = ENERGY | {"rates": [{"hours": "22:00-06:00", "per_kwh": 0.15}]}
PEAK = {"name": "peak", "kind": "capacity", "per_kw": 36, "over": "year"}
BY_COST = {"adoption": {"model": "cost_ratio"}}
FREE_BATTERY = {"max_kwh": 30, "price_per_kwh": 0, "deployment_cost": 0, "upkeep_per_kwh_year": 0}
LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"tariff.charges": [NIGHT, PEAK]},
        {"tariff.charges": [ENERGY, PEAK | {"per_kw": 3000}]},
        {"tariff.charges": [ENERGY, PEAK], "technology.price_level": 0.1},
        {"tariff.export.per_kwh": 0.25},
        {"tariff.export.per_kwh": -0.1},
        {"technology.pv.max_kwp": 0},
        {"technology.battery": FREE_BATTERY, "customers.homes.battery": LOSSLESS},
        {
            "technology.battery": FREE_BATTERY | {"max_kwh": 3000},
            "customers.homes.battery": LOSSLESS,
            "tariff.charges": [ENERGY, PEAK],
        },
    ],
)
def test_no_plan_costs_less_than_the_bound(plain, changes):
    model = Simulation(plain(BY_COST, changes, {"customers.homes.count": 1}))
    model.run_event()
    problem = model.customers[0].investment_problem()
    (least,) = least_costs(model.cohorts[0], problem.terms, model.offers["homes"])
    assert -np.inf < least <= solve(problem).cost + 1e-6


def test_screening_spares_solves_and_changes_no_result(plain, monkeypatch):
    scenario, posed, solve_all = plain(BY_COST, {"periods": 2}), [], decisions.solve_all
    monkeypatch.setattr(
        decisions, "solve_all", lambda some, *rest: posed.extend(some) or solve_all(some, *rest)
    )
    screened, fewer = run(scenario, workers=1), len(posed)
    monkeypatch.setattr(decisions, "least_costs", lambda cohort, *_: np.full(len(cohort), -np.inf))
    whole = run(scenario, workers=1)
    assert 0 < fewer < len(posed) - fewer
    assert screened.customers.equals(whole.customers) and screened.periods.equals(whole.periods)
