import numpy as np
import pytest

from tarifflab.scenarios import Scenario, Simulation
from tarifflab.visualization.app.stage import inspector
from tarifflab.visualization.app.stage.deliberation import AGENTS


def after_a_period(scenario):
    model = Simulation(scenario, AGENTS)
    model.run_period()
    return model


def lines(chart):
    return {trace.name: np.array(trace.y[:-1]) for trace in chart.data}


def test_the_reason_agrees_with_what_each_customer_did(street):
    model = after_a_period(street())
    model.add_policy({"technology.price_level": 0.1}, "Prices collapse")
    model.run_event()
    model.run_event()  # new prices, which played no part in the last decision
    candidates = model.customers[:12]
    assert 0 < sum(customer.pv_kwp > 0 for customer in candidates) < 12
    for customer in candidates:
        choice, words = customer.deliberation, inspector.reasoning(customer)
        assert (choice.best.cost < choice.problem.cutoff) == (customer.pv_kwp > 0)
        assert words.startswith("It invested in period 1" if customer.pv_kwp else "It did not")
        assert model.money(choice.problem.cutoff) in words
        if customer.pv_kwp:
            assert choice.best.pv_kwp == pytest.approx(customer.pv_kwp, rel=1e-3)
        else:
            assert choice.bill == pytest.approx(customer.statement.bill)
    assert "cannot invest" in inspector.reasoning(model.customers[-1])


def test_equipment_that_does_not_pay_is_told_apart_from_an_unlucky_draw(street):
    customer = after_a_period(street({"technology.price_level": 50})).customers[0]
    assert "no PV or battery would bring its cost below" in inspector.reasoning(customer)


def test_the_bill_adds_up_to_the_statement(street):
    model = after_a_period(street({"market": {}}))
    owner = next(customer for customer in model.customers if customer.pv_kwp)
    amounts = dict(inspector.itemised_bill(owner).to_numpy())
    total = float(amounts.pop("Total"))
    assert amounts.keys() == {"energy", "volumetric", "export", "local trade"}
    assert total == pytest.approx(owner.statement.bill, abs=0.005)
    assert sum(map(float, amounts.values())) == pytest.approx(total, abs=0.025)


def test_the_day_shows_the_battery_filling_at_dawn_and_emptying_at_dusk():
    customer = after_a_period(Scenario.load("four-node").case("SC3")).customers[0]
    day = lines(inspector.power_chart(customer, 0))
    assert day["Battery charging"].tolist() == [0] * 6 + [1] * 3 + [0] * 9 + [-1] * 3 + [0] * 3
    assert day["PV"].sum() == day["Demand"].sum() == 24
    assert day["Net import"].sum() == 0


@pytest.mark.parametrize(
    ("export", "earns"),
    [({"scheme": "net_billing", "per_kwh": 0.04}, 0.04), ({"scheme": "net_metering"}, 0.212)],
)
def test_prices_include_the_dsos_fee(street, export, earns):
    model = after_a_period(street({"tariff.export": export, "adoption.bias": 0}))
    prices = lines(inspector.price_chart(model.customers[0], 3))
    assert prices["Import"] == pytest.approx(0.132 + 0.08)
    assert prices["Export"] == pytest.approx(earns)


def test_ex_post_prices_are_those_that_were_billed():
    case = Scenario.load(
        "ex-post-tariff",
        {"calendar": {"start": "2018-06-01", "days": 1}, "customers.first.pv.capacity_kwp": 8},
    ).case("25% + PV")
    owner = after_a_period(case).customers[0]
    prices, usage = lines(inspector.price_chart(owner, 0)), owner.cohort.usage
    assert usage.export_kwh[0].any()
    paid = prices["Import"] @ usage.import_kwh[0] - prices["Export"] @ usage.export_kwh[0]
    assert paid == pytest.approx(owner.statement.bill)


PAYBACK = {"adoption": {"model": "payback", "rate": 10}, "technology.pv.fade_per_year": 0.005}


def test_under_payback_the_reason_gives_the_payback_and_the_threshold(street):
    model = after_a_period(street(PAYBACK))
    solved = model.decisions.solved.copy()
    candidates = model.customers[:12]
    assert 0 < sum(customer.pv_kwp > 0 for customer in candidates) < 12
    for customer in candidates:
        (weighed,), words = customer.shopped, inspector.reasoning(customer)
        assert (weighed.payback_years < weighed.longest_payback_years) == (customer.pv_kwp > 0)
        assert words.startswith("It invested in period 1" if customer.pv_kwp else "It did not")
        assert f"threshold of {weighed.longest_payback_years:.1f} years" in words
        if customer.pv_kwp:
            assert f"pay back in {customer.statement.payback_years:.1f} years" in words
            assert f"it chose {customer.pv_kwp:.1f} kWp" in words
    assert model.decisions.solved == solved  # looking changes no result


def test_an_owner_explains_its_purchase_and_the_battery_that_it_then_passed_over(street):
    dear = {"adoption.rate": 1000, "technology.battery.price_per_kwh": 5000}
    model = after_a_period(street(PAYBACK).updated(dear))
    model.run_period()
    bought, passed = inspector.reasoning(model.customers[0]).split("It did not invest ")
    assert bought.startswith("It invested in period 1")
    assert passed.startswith("in period 2: an offer of a battery") and "never pay back" in passed


def test_a_tempting_offer_is_told_apart_from_one_that_pays(street):
    dear = {"adoption.rate": 1e6, "technology.price_level": 8}
    words = inspector.reasoning(after_a_period(street(PAYBACK).updated(dear)).customers[0])
    assert "no size would cover its cost" in words
