import gc
import json
import math
import subprocess
import sys
import weakref
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

from tarifflab.agents.devices.fleet import Fleet
from tarifflab.agents.devices.units import Asset
from tarifflab.agents.optimisation.problem import Plan, Problem
from tarifflab.agents.optimisation.solving import solve, solve_all
from tarifflab.environment.core.calendar import Calendar
from tarifflab.environment.devices.battery import Battery
from tarifflab.markets.objective.terms import BillTerms


def cost_afresh(problem, plan):
    terms, hours = problem.terms, problem.calendar.step_hours
    peaks_kw = (terms.peak_windows * plan.import_kwh).max(axis=1) / hours
    return (
        terms.fixed
        + terms.per_kwp * plan.pv_kwp
        + terms.import_per_kwh @ plan.import_kwh
        - terms.export_per_kwh @ plan.export_kwh
        - terms.generation_per_kwh @ plan.generation_kwh
        + terms.per_kw @ peaks_kw
        + problem.pv.cost(plan.pv_kwp)
        + problem.storage.cost(plan.battery_kwh)
    )


@pytest.mark.parametrize("case", range(12))
def test_sizes_of_measured_homes_match_the_reference(shared_data, assert_feasible, case):
    folder = shared_data / "households"
    expected = json.loads((folder / "expected_sizing.json").read_text())[case]
    demand_kwh, sun = (
        pd.read_csv(folder / f"{name}_11_homes_2018.csv")[expected["home"]].to_numpy()
        for name in ("demand", "pv")
    )
    calendar, ones = Calendar.of_year(2018), np.ones(8760)
    evening = (calendar.minute_of_day >= 17 * 60) & (calendar.minute_of_day < 22 * 60)
    buy = expected["per_kwh"] + expected["extra_per_kwh_17_to_22"] * evening
    per_kw = np.array([float(expected["per_kw_year"])])
    terms = BillTerms(buy, expected["export_per_kwh"] * ones, 0 * ones, ones[None] > 0, per_kw)
    annuity = sum(1.02**-year for year in range(20))
    pv = Asset(0, 10, 1200 / annuity + 1 / 200, 500 / annuity)
    storage = Asset(0, 30, 200 * 20 / 8 / annuity + 1 / 100, 200 / annuity)
    problem = Problem("home", calendar, demand_kwh, sun, terms, pv, storage, Battery())

    plan = solve(problem)

    assert plan.solver == "fast"
    assert plan.cost == pytest.approx(expected["annual_cost"], rel=3e-6)
    assert plan.pv_kwp == pytest.approx(expected["pv_kwp"], abs=0.1)
    assert plan.battery_kwh == pytest.approx(expected["battery_kwh"], abs=0.3)
    assert_feasible(problem, plan)


@pytest.mark.parametrize("seed", range(90))
def test_fast_solver_equals_cvxpy(random_problem, assert_feasible, seed):
    problem = random_problem(seed) if seed < 70 else random_problem(seed, peaks=(3, 6))
    fast, reference = solve(problem), solve(problem, "cvxpy")
    assert fast.solver == "fast"
    assert fast.cost == pytest.approx(reference.cost, rel=3e-6, abs=3e-6)
    for plan in fast, reference:
        assert_feasible(problem, plan)
        assert cost_afresh(problem, plan) == pytest.approx(plan.cost, rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("solver", ["auto", "cvxpy"])
@pytest.mark.parametrize("seed", range(12))
def test_cutoff_never_changes_a_decision(random_problem, solver, seed):
    problem = random_problem(seed, peaks=(0, 1, 4))
    cost = solve(problem, solver).cost
    scale = max(abs(cost), 1)
    for below in (1e-5, 0.1, 10):
        assert solve(replace(problem, cutoff=cost - below * scale), solver) is None
    assert solve(replace(problem, cutoff=cost + 1e-5 * scale), solver).cost == cost


@pytest.mark.parametrize("start", [(0, 0), (0.01, 8), (500, 1e-6)])
def test_a_bad_guess_gives_the_same_cost(random_problem, start):
    for problem in map(random_problem, range(20)):
        plan = solve(replace(problem, start=start))
        assert plan.solver == "fast"
        assert plan.cost == pytest.approx(solve(problem).cost, rel=2e-6, abs=2e-6)


def test_plans_are_identical_on_any_number_of_threads(random_problem, small_problem):
    problems = [random_problem(seed, peaks=(0, 1, 4)) for seed in range(40)]
    problems += [small_problem([1, kwh, 1], [2, 0, 3], sell=0.4) for kwh in (1, 2, 3)]
    problems += [replace(problems[-1], fleet=Fleet(draw_kw=1, storage_kwh=1, charge_kw=3))] * 2
    alone, shared = solve_all(problems, workers=1), solve_all(problems, workers=4)
    assert {plan.solver for plan in alone} == {"fast", "milp"}
    for one, other in zip(alone, shared, strict=True):
        for field in fields(Plan):
            np.testing.assert_equal(getattr(one, field.name), getattr(other, field.name))


def test_sizes_without_a_maximum_are_found(small_problem):
    unlimited = {"pv": Asset(0, math.inf, 0.1), "storage": Asset(0, math.inf, 0.01)}
    plan = solve(small_problem([1, 1, 1], [1, 0, 0], **unlimited))
    assert plan.solver == "fast"
    assert (plan.pv_kwp, plan.battery_kwh) == pytest.approx((3, 2), abs=1e-4)


def test_negative_prices_without_a_battery_need_no_binaries(small_problem):
    prices = {"buy": [-0.1, 0.3], "sell": [-0.2, 0.1]}
    plan = solve(small_problem([1, 1], [3, 3], **prices, storage=Asset.fixed(0)))
    assert plan.solver == "fast"
    assert plan.generation_kwh == pytest.approx([0, 3])
    assert plan.cost == pytest.approx(-0.3)


def test_a_tariff_is_forgotten_with_its_terms(random_problem):
    problem = random_problem(1, peaks=(4,))
    solve(problem)
    terms = weakref.ref(problem.terms)
    del problem
    gc.collect()
    assert terms() is None


@pytest.mark.slow
def test_importing_the_package_does_not_import_cvxpy():
    code = "import sys, tarifflab.agents.optimisation; sys.exit('cvxpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
