"""Periods that cases have in common are run once, and no result shows it."""

import pytest

from tarifflab.agents import DSO
from tarifflab.scenarios import Scenario, Simulation, run

CHEAPER = {"period": 3, "set": {"technology.price_level": 0.5}}
FIXED = {"period": 4, "set": {"dso.shares": {"fixed": 1}}}
CASES = {
    "as is": {},
    "cheaper": {"policies": [CHEAPER]},
    "cheaper, then fixed": {"policies": [CHEAPER, FIXED]},
    "announced": {"policies": [FIXED | {"announced": 2}]},
    "too late": {"policies": [FIXED | {"period": 5}]},
    "twin": {},
    "other": {"dso.shares": {"capacity": 1}},
}


@pytest.fixture
def reviews(monkeypatch):
    seen, review = [], Simulation.review

    def counted(model):
        seen.append(model.period)
        review(model)

    counted.__name__ = "review"
    monkeypatch.setattr(Simulation, "review", counted)
    return seen


def assert_as_if_alone(scenario):
    together = run(scenario, workers=1)
    for name in scenario.case_names:
        alone = run(scenario.only([name]), workers=1)
        assert set(alone.notes) <= set(together.notes)
        for key in alone.tables.keys() - {"bill_impact", "groups", "differences"}:
            ours, table = alone.tables[key], together.tables[key]
            theirs = table.loc[table.case == name, ours.columns]
            assert ours.to_csv(index=False) == theirs.astype(ours.dtypes).to_csv(index=False), key


def test_each_past_is_run_once_and_every_period_is_told(street, reviews):
    told = []
    run(
        street({"cases": CASES, "calendar.days": 1}),
        workers=1,
        progress=lambda *at: told.append(at),
    )
    assert reviews == [1, 2, 3, 4, 3, 4, 4, 2, 3, 4, 1, 2, 3, 4, 1, 2, 3, 4]
    assert told == [(name, period) for name in CASES for period in (1, 2, 3, 4)]


def test_a_users_own_agent_sees_every_period(street, reviews):
    run(street({"cases": CASES, "calendar.days": 1}), agents=[type("Own", (DSO,), {})], workers=2)
    assert reviews == [1, 2, 3, 4] * len(CASES)


def test_a_case_that_goes_on_from_another_is_as_if_run_alone(street):
    assert_as_if_alone(street({"cases": CASES, "calendar.days": 3}))


def test_so_is_one_with_cars_heat_pumps_paybacks_and_elastic_demand(street):
    homes = {
        "count": 5,
        "invests": True,
        "elasticity": -0.2,
        "car": {"share": 0.4, "charging": "optimising"},
        "heat_pump": {"share": 0.4},
    }
    more_cars = {"period": 3, "set": {"customers.candidates.car.share": 1}}
    settings = {
        "customers.candidates": homes,
        "calendar.days": 3,
        "adoption": {"model": "payback", "rate": 10},
        "cases": {"as is": {}, "cars": {"policies": [more_cars]}, "fixed": {"policies": [FIXED]}},
    }
    assert_as_if_alone(street(settings))


def test_so_is_the_neighbourhood():
    small = {"periods": 3, "calendar.start": "2018-06-01", "calendar.days": 3}
    counts = {"customers.houses.count": 8, "customers.flats.count": 3}
    assert_as_if_alone(Scenario.load("neighbourhood", small | counts))
