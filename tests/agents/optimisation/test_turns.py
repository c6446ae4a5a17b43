"""Devices that take turns, against the CVXPY problem that defines them."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tarifflab.agents import Asset, solve
from tarifflab.scenarios import Scenario, Simulation, run

ENERGY = {"name": "energy", "kind": "energy", "per_kwh": 0.3}
NIGHT = ENERGY | {"rates": [{"hours": "22:00-06:00", "per_kwh": 0.15}]}
PEAK = {"name": "peak", "kind": "capacity", "per_kw": 3, "over": "month"}
CONTRACT = {
    "name": "power",
    "kind": "contracted",
    "kw": 3,
    "per_kw": 50,
    "per": "year",
    "excess_per_kwh": 0.2,
}
TARIFFS = {
    "night": [NIGHT],
    "peak": [NIGHT, PEAK],
    "day peak": [ENERGY, PEAK | {"hours": "07:00-21:00"}],
    "contract": [NIGHT, CONTRACT],
}
UNPAID = {"scheme": "net_billing", "per_kwh": 0}
CAR = {"car": {"charging": "optimising", "kwh_per_year": 5000, "spread": 0}}
PUMP = {"heat_pump": {"control": "optimising"}}
PV = {"pv": {"capacity_kwp": 6}}
HOMES = {
    "car": CAR | PV | {"export_limit_kw": 1},
    "pump": PUMP,
    "all": CAR | PUMP | PV | {"battery": {"capacity_kwh": 6}, "import_limit_kw": 9},
}


def problem_of(street_file, charges, home, **more):
    changes = {
        "calendar": {"start": "2018-02-22", "days": 14},
        "customers.home": home,
        "customers.candidates.count": 0,
        "customers.consumers.count": 0,
        "tariff.charges": charges,
        "dso.shares": {},
    }
    return Simulation(Scenario.load(street_file, changes | more)).customers[0].operation_problem()


@pytest.mark.parametrize("home", HOMES)
@pytest.mark.parametrize("tariff", TARIFFS)
def test_the_optimum_lies_between_the_plan_and_its_bound(street_file, tariff, home):
    problem = problem_of(street_file, TARIFFS[tariff], HOMES[home])
    plan, exact = solve(problem), solve(problem, "cvxpy")
    assert plan.solver == "turns"
    assert plan.cost * (1 - plan.gap) - 1e-5 <= exact.cost <= plan.cost + 1e-5
    assert plan.cost == approx(exact.cost, rel=0.02 if home == "all" else 2e-3)
    used_kwh = problem.demand_kwh + sum(plan.intake_kwh.values())
    assert plan.import_kwh - plan.export_kwh + plan.generation_kwh == approx(used_kwh)
    if car := problem.leeways.get("car"):
        ahead_kwh = np.cumsum(plan.load_kwh["car"] - car.draw_kwh)
        assert np.all((ahead_kwh > -1e-6) & (ahead_kwh < car.room_kwh + 1e-6))
        assert np.all(plan.load_kwh["car"] <= car.most_kwh + 1e-9)


@pytest.mark.parametrize("home", ["car", "pump"])
def test_one_load_alone_is_proved_optimal(street_file, home):
    assert solve(problem_of(street_file, [NIGHT], HOMES[home])).gap < 1e-6


@pytest.mark.parametrize(
    "home", [CAR, PUMP, CAR | {"import_limit_kw": 6}], ids=["car", "pump", "limit"]
)
@pytest.mark.parametrize("energy", [ENERGY, NIGHT], ids=["flat", "night"])
@pytest.mark.parametrize("per_kw", [0.3, 10])
def test_one_load_alone_finds_its_best_peak(street_file, home, energy, per_kw):
    charges = [energy, PEAK | {"per_kw": per_kw}]
    problem = problem_of(street_file, charges, home, **{"calendar.start": "2018-02-01"})
    plan, exact = solve(problem), solve(problem, "cvxpy")
    assert plan.solver == "turns" and plan.cost == approx(exact.cost, rel=2e-5)
    assert exact.cost * (1 - 1e-3) < plan.lower_bound <= exact.cost + 1e-5


def test_a_car_uses_all_the_room_under_a_peak_that_it_cannot_lower(street_file):
    car = {"car": CAR["car"] | {"kwh_per_year": 2000}}
    problem = problem_of(street_file, [ENERGY, PEAK], car, **{"calendar.start": "2018-02-01"})
    demand_kwh = np.full(len(problem.calendar), 0.3)
    demand_kwh[np.flatnonzero(problem.leeways["car"].most_kwh == 0)[0]] = 6
    plan = solve(replace(problem, demand_kwh=demand_kwh))
    assert plan.load_kwh["car"].max() == approx(5.7)


@pytest.mark.parametrize(
    ("charges", "export", "home"),
    [
        ([NIGHT], {"scheme": "net_metering", "per_kwh": 0}, "all"),
        ([NIGHT], {"scheme": "net_billing", "per_kwh": -0.02}, "all"),
        ([ENERGY | {"rates": [{"hours": "02:00-04:00", "per_kwh": -0.05}]}], UNPAID, "pump"),
        ([ENERGY | {"rates": [{"hours": "02:00-04:00", "per_kwh": -0.05}]}], UNPAID, "car"),
    ],
)
def test_netting_and_negative_prices_take_turns_too(street_file, charges, export, home):
    problem = problem_of(street_file, charges, HOMES[home], **{"tariff.export": export})
    plan, exact = solve(problem), solve(problem, "cvxpy")
    assert plan.solver == "turns"
    assert plan.cost * (1 - plan.gap) - 1e-3 <= exact.cost <= plan.cost + 1e-3
    assert plan.cost == approx(exact.cost, rel=0.02)


def test_sizes_take_turns_too(street_file):
    problem = problem_of(street_file, [NIGHT], HOMES["all"])
    problem = replace(problem, pv=Asset(0, 10, 3.0), storage=Asset(0, 20, 1.0))
    plan, exact = solve(problem), solve(problem, "cvxpy")
    assert plan.cost * (1 - plan.gap) <= exact.cost <= plan.cost < 1.02 * exact.cost
    assert solve(replace(problem, cutoff=exact.cost - 1)) is None


def test_rising_blocks_go_by_their_marginal_price(street_file):
    blocks = [{"up_to": 50, "per_kwh": 0.2}, {"per_kwh": 0.4}]
    charges = [{"name": "energy", "kind": "energy", "blocks": blocks}]
    problem = problem_of(street_file, charges, HOMES["all"])
    plan, exact = solve(problem), solve(problem, "cvxpy")
    assert plan.solver == "turns" and exact.cost - 1e-3 <= plan.cost <= 1.02 * exact.cost


MEAN = PEAK | {"highest": 3, "one_per_day": True}
HALF_AT_NIGHT = {"weights": [{"hours": "22:00-06:00", "weight": 0.5}]}
STEPS = [{"at_least": kw, "amount": amount} for kw, amount in ((0, 5), (2, 10), (5, 25), (10, 45))]


@pytest.mark.parametrize("home", ["car", "all"])
@pytest.mark.parametrize(
    "charge",
    [
        MEAN | HALF_AT_NIGHT,
        MEAN | {"per_kw": None, "steps": STEPS},
        PEAK | {"floor_kw": 2.5},
    ],
    ids=["mean", "steps", "floor"],
)
def test_means_steps_and_floors_of_power_take_turns_too(street_file, charge, home):
    problem = problem_of(street_file, [NIGHT, charge], HOMES[home])
    plan, exact = solve(problem), solve(problem, "cvxpy")
    assert plan.solver == "turns"
    assert plan.cost * (1 - plan.gap) - 1e-3 <= exact.cost <= plan.cost + 1e-3
    assert plan.cost == approx(exact.cost, rel=0.04)


MEANS = {
    "days": [MEAN | HALF_AT_NIGHT | {"per_kw": 30}],
    "hours": [PEAK | {"highest": 5, "per_kw": 30}],
    "beside a plain peak": [
        MEAN | {"hours": "07:00-21:00", "per_kw": 30},
        PEAK | {"name": "night", "hours": "21:00-07:00"},
    ],
}


@pytest.mark.parametrize("home", HOMES)
@pytest.mark.parametrize(
    "start", ["2018-02-01", "2018-02-27"], ids=["one month", "two days of one"]
)
@pytest.mark.parametrize("tariff", MEANS)
def test_a_few_slots_rise_above_the_rest_under_a_mean_of_peaks(street_file, tariff, start, home):
    charges = [ENERGY, *MEANS[tariff]]
    problem = problem_of(street_file, charges, HOMES[home], **{"calendar.start": start})
    plan, exact = solve(problem), solve(problem, "cvxpy")
    assert plan.solver == "turns"
    assert plan.lower_bound - 1e-5 <= exact.cost <= plan.cost + 1e-5
    assert plan.cost == approx(exact.cost, rel=0.01)


def test_two_charges_on_the_same_power_are_left_to_cvxpy(street_file):
    charges = [NIGHT, PEAK, PEAK | {"name": "evening", "hours": "17:00-21:00"}]
    assert solve(problem_of(street_file, charges, CAR)).solver == "cvxpy"


def test_a_plan_that_needs_no_gap_is_the_same_plan(street_file):
    problem = problem_of(street_file, TARIFFS["peak"], HOMES["all"])
    plan, quick = solve(problem), solve(replace(problem, needs_gap=False))
    assert (quick.cost, quick.gap) == (plan.cost, np.inf)


@pytest.mark.parametrize("case", ["time of use", "with a battery", "with a monthly peak"])
def test_measured_homes_have_the_bills_of_a_separate_programme(shared_data, case):
    expected = json.loads((shared_data / "devices/expected_homes.json").read_text())[case]
    scenario = Scenario.load(shared_data / "devices/home/home.yaml").only([case])
    bill = run(scenario).customers.bill[0]
    assert 0 <= bill - expected["least_bill"] + 1e-3 < 0.01 * expected["plain_bill"]
    problem = Simulation(scenario.case(case)).customers[0].operation_problem()
    assert solve(problem, "cvxpy").cost == approx(expected["least_bill"], rel=1e-4)


@pytest.mark.parametrize("charge", [PEAK, MEAN])
@pytest.mark.parametrize("per_kwh", [0.05, -0.05])
def test_a_home_with_no_store_has_its_least_bill_without_a_search(street_file, charge, per_kwh):
    more = {"tariff.export": UNPAID | {"per_kwh": per_kwh}, "calendar.days": 40}
    problem = problem_of(street_file, [NIGHT, charge], PV | {"export_limit_kw": 1}, **more)
    plan = solve(problem)
    assert (plan.solver, plan.gap) == ("fast", 0)
    assert plan.cost == approx(solve(problem, "cvxpy").cost)
