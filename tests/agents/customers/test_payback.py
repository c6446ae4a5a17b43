"""The payback model: who buys, what, and that nothing moves it which should not."""

from math import exp, inf

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tarifflab.agents import Consumer
from tarifflab.agents.settings.adoption import Adoption
from tarifflab.scenarios import Result, Scenario, Simulation, run

EAGER = {"adoption.rate": 1e9, "customers.homes.count": 1}
BATTERIES = {"technology.battery.max_kwh": 10}
FLEET = {"draw_kw": 0.25, "storage_kwh": 1, "charge_kw": 1, "charge_efficiency": 1}
VARIED = {"adoption": {"model": "payback", "rate": 4, "peers": 1}, "dso.shares": {}, "periods": 3}


def shopping(scenario):
    model = Simulation(scenario)
    model.run_event()
    return [customer.shopping for customer in model.customers if customer.shopping]


def owners(result):
    rows = result.customers.query("kind != 'consumer'")
    return set(zip(rows.period, rows.customer, strict=True))


@given(st.floats(1e-9, 0.999), st.floats(0.1, 5), st.floats(0.01, 3), st.floats(0, 1))
def test_the_longest_payback_is_that_whose_chance_is_the_draw(draw, exponent, years, share):
    payback = Adoption(exponent=exponent, peers=2).longest_payback_years(draw, years, share)
    hazard = 0.02 * (10 / payback) ** exponent * (1 + 2 * share)
    assert -np.expm1(-hazard * years) == approx(draw)


def test_a_rate_or_an_exponent_of_zero_needs_no_division():
    assert Adoption(rate=0).longest_payback_years(0.0, 1) == 0
    flat = Adoption(exponent=0, rate=0.5)
    assert [flat.longest_payback_years(draw, 1) for draw in (0.39, 0.40)] == [inf, 0]


@pytest.mark.parametrize(
    ("changes", "offer", "payback_years"),
    [
        ({}, (4, 0), 10),
        ({"customers.homes.pv.max_kwp": 1}, (1, 0), 2210 / (365 * 3 * 0.3)),
        ({"technology.pv.upkeep_per_kwp_year": 21}, (4, 0), 5840 / 500),
        # 9.5% less on average, all of it from the exports.
        ({"technology.pv.fade_per_year": 0.01}, (4, 0), 5840 / (584 - 365 * 1.14 * 0.05)),
        ({"customers.homes.pv.cost_per_kwp_year": 73, "technology.discount_rate": 0}, (4, 0), 10),
        (BATTERIES | {"technology.battery.price_per_kwh": 2000}, (4, 0), 10),
        (BATTERIES, (4, 4), 6640 / (584 + 365 * (3.8 * 0.3 - 4 / 0.95 * 0.05))),
        (
            BATTERIES | {"technology.battery.life_years": 10},  # bought once more, for 40 a year
            (4, 4),
            6640 / (544 + 365 * (3.8 * 0.3 - 4 / 0.95 * 0.05)),
        ),
    ],
)
def test_the_payback_is_the_offers_price_over_its_saving(plain, changes, offer, payback_years):
    home = shopping(plain({"customers.homes.battery.cyclic": True}, changes))[0]
    assert (home.offer, home.payback_years) == (approx(offer), approx(payback_years, rel=1e-5))


def test_the_offer_decides_whether_and_the_customers_own_problem_what(plain, tmp_path):
    result = run(plain(EAGER, {"periods": 2}))
    assert result.customers.pv_kwp.tolist() == approx([4 / 3] * 2, rel=1e-3)  # exports do not pay
    assert result.customers.payback_years.tolist() == approx([10, 10])
    assert result.purchases.buyers.tolist() == [1, 0]
    result.save(tmp_path / "result")
    again = run(Result.load(tmp_path / "result").scenario)
    pd.testing.assert_frame_equal(again.customers, result.customers)


def test_nobody_buys_what_does_not_pay(plain):
    result = run(plain(EAGER, {"technology.price_level": 4}))
    assert result.purchases.payback_years[0] == approx(40)
    assert not owners(result) and result.customers.payback_years.isna().all()


def test_two_half_years_give_the_chance_of_one_year(plain):
    homes = {"customers.homes.count": 1500, "adoption.rate": 0.1, "technology.price_level": 0.5}

    def tempted(changes):
        model, names = Simulation(plain(homes, changes)), set()
        model.decisions.invest = lambda plans: None
        while model.running:
            model.run_period()
            names |= {each.name for each in model.customers if _accepts(each.shopping, 5)}
        assert model.customers[0].shopping.payback_years == approx(5, rel=0.005)
        return len(names) / 1500

    chance = approx(1 - exp(-0.4), abs=0.035)  # three standard errors
    assert tempted({}) == chance
    assert tempted({"calendar.days": 182, "periods": 2}) == chance


def _accepts(weighed, payback_years):
    return payback_years < weighed.longest_payback_years


def test_better_terms_lose_no_buyer(street):
    cut = {"period": 2, "announced": 1, "grandfather": True, "set": {"tariff.export.per_kwh": 0}}
    scenario = street(VARIED | {"policies": [cut], "customers.candidates.count": 30, "periods": 2})
    before = owners(run(scenario))
    for better in (
        {"tariff.export.per_kwh": 0.1},
        {"technology.pv.price_per_kwp": 800},
        {"technology.battery.price_per_kwh": 10},
    ):
        assert set() < before < owners(run(scenario.updated(better)))


def test_a_fixed_charge_changes_no_purchase(street):
    energy = {"name": "energy", "kind": "energy", "per_kwh": 0.25}
    fixed = {"name": "standing", "kind": "fixed", "amount": 900, "per": "year"}
    without, with_it = (
        run(street(VARIED | {"tariff.charges": charges})).customers
        for charges in ([energy], [energy, fixed])
    )
    assert without.pv_kwp.any() and (with_it.bill > without.bill + 30).all()
    columns = ["pv_kwp", "battery_kwh", "payback_years"]
    pd.testing.assert_frame_equal(without[columns], with_it[columns], rtol=1e-9)


NIGHT = {"name": "night", "kind": "energy", "per_kwh": -0.2, "hours": "00:00-04:00"}
PAID = {"name": "paid", "kind": "energy", "per_kwh": -0.2, "basis": "generation"}
NO_BATTERY = {"technology.battery.max_kwh": 0}
PEAK = {"name": "peak", "kind": "capacity", "per_kw": 90}
ENERGY = {"name": "energy", "kind": "energy", "per_kwh": 0.132}


@pytest.mark.parametrize(
    "changes",
    [
        {"tariff.export": {"scheme": "net_metering"}},
        {"tariff.charges": [ENERGY, PEAK]},
        {"tariff.charges": [ENERGY, PAID], "tariff.export.per_kwh": -0.3} | NO_BATTERY,
        {"tariff.charges": [ENERGY, NIGHT | {"per_kwh": -0.09}]},
        {"customers.candidates.pv.capacity_kwp": 3, "technology.pv.fade_per_year": 1},
    ],
)
def test_the_bound_that_spares_solves_never_hides_a_payback(street, changes):
    few = {"customers.candidates.count": 4, "calendar.days": 3, "adoption.rate": 0}
    model = Simulation(street(VARIED | few | changes))
    model.run_period()
    model.run_event()
    for weighed in (customer.shopping for customer in model.customers[:4]):
        for offer in weighed.offers:
            assert 0 < weighed._shortest_payback(offer) <= weighed.payback_of(offer) * (1 + 1e-6)


@pytest.mark.parametrize("more", [{}, {"highest": 2, "one_per_day": True}])
def test_nor_does_the_bound_that_spares_a_search_for_peaks(street, more):
    few = {"customers.candidates.count": 4, "calendar.days": 7, "adoption.rate": 0}
    car = {"customers.candidates.car": {"charging": "optimising"}}
    model = Simulation(street(VARIED | few | car | {"tariff.charges": [ENERGY, PEAK | more]}))
    model.run_period()
    model.run_event()
    for weighed in (customer.shopping for customer in model.customers[:4]):
        for offer in weighed.offers:
            assert 0 < weighed._closer_payback(offer) <= weighed.payback_of(offer) * (1 + 1e-6)


def test_most_customers_need_no_solve(plain):
    result = run(plain({"customers.homes.count": 300, "adoption.rate": 0.02}))
    assert 0 < result.periods.adopters[0] < result.periods.problems[0] < 100


def test_a_groups_own_keys_outlast_a_policy_and_the_rest_follow_it(plain):
    homes = plain().source.data["customers"]["homes"] | {"count": 3}
    groups = {
        "customers.homes": homes,
        "customers.tenants": homes | {"adoption": {"rate": 0}},
        "customers.classic": homes | {"adoption": {"model": "cost_ratio", "bias": 0}},
    }
    policy = {"period": 2, "set": {"adoption.rate": 1e9}}
    result = run(plain(groups, {"adoption.rate": 0, "periods": 2, "policies": [policy]}))
    bought = result.customers.query("pv_kwp > 0").groupby("group").period.min()
    assert bought.to_dict() == {"classic": 1, "homes": 2}
    assert '"adoption.rate" has no effect under the model "cost_ratio".' in result.notes


@pytest.mark.parametrize("branches", [0, 2])
def test_peers_are_the_neighbours_on_the_feeder(plain, branches):
    homes = plain().source.data["customers"]["homes"]
    sunny = homes | {"count": 7, "invests": False, "pv": homes["pv"] | {"capacity_kwp": 2}}
    street = {"customers.sunny": sunny, "feeder.kind": "rural", "adoption.peer_branches": branches}
    alone, among = (shopping(plain(street, {"adoption.peers": peers})) for peers in (0, 3))
    shares = [
        np.mean([each.pv_kwp > 0 for each in home.customer.neighbours(branches)] or [0])
        for home in among
    ]
    assert len(set(shares)) > 1
    for one, other, share in zip(alone, among, shares, strict=True):
        assert (other.longest_payback_years / one.longest_payback_years) ** 2 == approx(
            1 + 3 * share
        )


def test_an_owner_adds_a_battery_once_it_pays_and_then_nothing(plain):
    cheap = {"period": 3, "set": {"technology.battery.price_per_kwh": 100}}
    changes = {"technology.battery.price_per_kwh": 5000, "tariff.export.per_kwh": 0.1}
    result = run(plain(EAGER, BATTERIES, changes, {"periods": 4, "policies": [cheap]}))
    home = result.customers
    assert home.kind.tolist() == ["prosumer"] * 2 + ["storsumer"] * 2
    assert home.pv_kwp.nunique() == home.battery_kwh[2:].nunique() == 1
    assert home.payback_years[2] < 3 < home.payback_years[1]
    assert result.purchases.top_ups.tolist() == [0, 0, 1, 0]


def test_an_owner_adds_pv_only_for_demand_that_came_after_it(plain):
    owner = {"customers.homes.pv.capacity_kwp": 0.5, "periods": 2}
    assert run(plain(EAGER, owner)).customers.pv_kwp.tolist() == [0.5, 0.5]
    with_cars = plain(EAGER, owner, {"customers.homes.fleet": FLEET})
    assert shopping(with_cars)[0].offers == [approx((5.5, 0))]  # 18 kWh a day
    result = run(with_cars)
    home, added = result.customers, result.purchases.pv_kwp[0]
    assert added > 1 and result.purchases.candidates.tolist() == [0, 0]
    assert home.pv_kwp.tolist() == approx([0.5 + added] * 2)
    paid = 2 * 1000 + 1210 * (0.5 + added)
    assert home.equipment_cost[0] == approx(paid / with_cars.technology.annuity)
    assert "of 1 candidates" not in " ".join(result.events.query("period == 2").message)


def test_more_pv_must_also_pay_for_its_deployment(plain):
    owner = {"customers.homes.pv.capacity_kwp": 2, "customers.homes.fleet": FLEET}
    assert run(plain(EAGER, owner, {"technology.pv.deployment_cost": 9000})).periods.pv_kwp[0] == 2


def test_a_home_without_a_roof_is_offered_a_battery(plain):
    (flat,) = shopping(plain(EAGER, BATTERIES, {"customers.homes.pv.max_kwp": 0}))
    assert flat.offers == [approx((0, 4.38))] and flat.payback_years == inf


def test_an_own_acceptable_cost_still_decides(plain):
    class Choosy(Consumer):
        def acceptable_cost(self, bill):
            # The best plan gains 438 − 2,613 ÷ 16.7 = 281 a year.
            return [bill, bill - 270, bill - 290, super().acceptable_cost(bill)][self.row]

    result = run(plain({"customers.homes.count": 4, "adoption.rate": 0}), agents=[Choosy])
    assert (result.customers.pv_kwp > 0).tolist() == [True, True, False, False]


def test_an_equilibrium_says_that_it_ignores_paybacks(plain):
    market = {"market": {"mechanism": "equilibrium"}, "technology.pv.deployment_cost": 0}
    result = run(plain(market, {"customers.homes.count": 2, "adoption.rate": 0}))
    assert result.periods.pv_kwp[0] > 2 and "whatever its payback" in " ".join(result.notes)


def test_rooftop_reform_has_the_reforms_of_neighbourhood():
    old, new = Scenario.load("neighbourhood"), Scenario.load("rooftop-reform")
    assert (old.adoption.model, new.adoption.model) == ("cost_ratio", "payback")
    for name in old.case_names:
        policies = [p.model_copy(update={"announced": None}) for p in new.case(name).policies]
        assert policies == list(old.case(name).policies)
