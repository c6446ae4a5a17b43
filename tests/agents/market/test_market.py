"""The mechanisms that clear orders, inside a run of several periods."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tarifflab.environment.core.rows import Rows
from tarifflab.markets.local.clearing import MECHANISMS
from tarifflab.markets.tariffs.tariff import bundled_tariffs
from tarifflab.scenarios import InputError, Simulation, run

BY_ORDERS = ["community", "double_auction"]
OWNERS = {"periods": 1, "customers.candidates": {"count": 12, "pv": {"capacity_kwp": 5}}}


@pytest.mark.parametrize("mechanism", BY_ORDERS)
def test_energy_and_payments_balance_in_every_period(street, mechanism):
    model = Simulation(street({"market": {"mechanism": mechanism}, "adoption.bias": 0.5}))
    while model.running:
        model.run_period()
        trade = model.operator.trade
        assert trade.bought_kwh.sum() > 0
        assert trade.bought_kwh.sum(axis=0) == approx(trade.sold_kwh.sum(axis=0), abs=1e-9)
        assert model.ledger.paid_to["neighbours"].sum() == approx(0, abs=1e-9)


@pytest.mark.parametrize("mechanism", BY_ORDERS)
@pytest.mark.parametrize("tariff", bundled_tariffs())
def test_at_fixed_tariffs_nobody_pays_more_for_a_market(street, tariff, mechanism):
    market = {"mechanism": mechanism, "network_fees_due": 0.3, "tax_due": 0.5}
    cases = {"without": {}, "with": {"market": market}}
    customers = run(street(OWNERS | {"tariff": tariff, "dso.shares": {}, "cases": cases})).customers
    bills = customers.pivot(index="customer", columns="case", values="bill")
    assert (bills["with"] <= bills["without"] + 1e-6).all()


def test_a_community_splits_the_spread_between_buyer_and_seller(street):
    result = run(street(OWNERS | {"cases": {"without": {}, "with": {"market": {}}}}))
    market = result.tables["market"].iloc[0]
    assert market.mean_price_per_kwh == approx((0.132 + 0.04) / 2)
    saved = result.summary.system_cost["without"] - result.summary.system_cost["with"]
    assert saved == approx(market.traded_kwh * (0.132 - 0.04))


def test_the_dso_learns_to_recover_the_fees_that_local_trade_is_spared(street):
    market = {"network_fees_due": 0}
    result = run(street(OWNERS | {"periods": 3, "market": market}))
    periods, traded_kwh = result.periods, result.tables["market"].traded_kwh[0]
    assert periods.dso_balance[0] == approx(-traded_kwh * periods.volumetric_per_kwh[0])
    assert periods.dso_balance[1] == approx(0, abs=1e-6)


def test_investors_do_not_count_on_the_market(street):
    result = run(street({"cases": {"without": {}, "with": {"market": {}}}}))
    pv_kwp = result.periods.pivot(index="period", columns="case", values="pv_kwp")
    assert pv_kwp["with"].iloc[-1] > 0
    assert pv_kwp["with"].tolist() == approx(pv_kwp["without"].tolist())


def test_policies_open_and_close_the_market(street):
    policies = [{"period": 2, "set": {"market": {}}}, {"period": 3, "set": {"market": None}}]
    result = run(street(OWNERS | {"periods": 3, "policies": policies}))
    assert result.tables["market"].period.tolist() == [2]
    first, second, third = result.periods.system_cost
    assert second < first == approx(third)


@pytest.mark.parametrize("mechanism", BY_ORDERS)
def test_owners_who_keep_net_metering_do_not_sell_below_retail(street, mechanism):
    reform = {"tariff.export": {"scheme": "net_billing", "per_kwh": 0.04}}
    overrides = {
        "periods": 2,
        "customers.early": {"count": 3, "pv": {"capacity_kwp": 2}, "demand": {"spread": 0}},
        "customers.early.demand.kwh_per_year": 7000,
        "tariff.export": {"scheme": "net_metering"},
        "technology.price_fall_per_period": 0.9,
        "technology.price_level": 6,
        "adoption.bias": 0,
        "market": {"mechanism": mechanism},
        "policies": [{"period": 2, "set": reform, "grandfather": True}],
    }
    result = run(street(overrides))
    sold_kwh = result.tables["market_customers"].groupby(["period", "group"]).sold_kwh.sum()
    assert result.customers.query("group == 'early'").export_kwh.min() > 0
    assert sold_kwh[2, "early"] == 0 < sold_kwh[2, "candidates"]


def test_the_peak_day_adds_up_to_the_feeders_flow(street):
    result = run(street(OWNERS | {"market": {}}))
    day = result.tables["market_peak_day"].groupby("time").sum(numeric_only=True)
    net_kw = day.from_grid_kwh - day.to_grid_kwh
    assert len(day) == 24
    assert np.abs(net_kw).max() == approx(result.periods.peak_kw[0])


def test_an_unknown_mechanism_is_refused_with_the_nearest(street):
    with pytest.raises(InputError, match='Did you mean "double_auction"'):
        street({"market": {"mechanism": "double auction"}})


def test_the_example_adds_a_mechanism_of_its_own():
    try:
        example = runpy.run_path(str(Path(__file__).parents[3] / "examples/own_mechanism.py"))
    finally:
        MECHANISMS.pop("fixed_price", None)
    last = example["result"].tables["market"].groupby("case").last()
    assert last.mean_price_per_kwh["fixed_price"] == approx(0.07)


def test_more_batches_of_orders_do_not_rebuild_more_meters(street, monkeypatch):
    rebuilt, whole = [], Rows.whole
    monkeypatch.setattr(Rows, "whole", lambda *given: rebuilt.append(given) or whole(*given))

    def clear(orders_at_a_time):
        monkeypatch.setattr("tarifflab.agents.market.operator.ORDERS_AT_A_TIME", orders_at_a_time)
        model = Simulation(street(OWNERS | {"market": {}}))
        model.announce_tariff()
        rebuilt.clear()
        model.operator.clear()
        return len(rebuilt), model.operator.trade.bought_kwh.sum()

    count, traded_kwh = clear(10**9)
    assert traded_kwh > 0
    assert clear(1) == (count, approx(traded_kwh))
