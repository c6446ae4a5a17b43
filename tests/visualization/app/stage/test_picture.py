"""What is drawn is what the model did, on every bundled scenario."""

import json
from functools import partial

import numpy as np
import pytest
from pytest import approx

from tarifflab.scenarios import Scenario, Simulation
from tarifflab.scenarios.schema.catalogue import bundled_files
from tarifflab.visualization.app.classroom import classroom_size
from tarifflab.visualization.app.stage import layout
from tarifflab.visualization.app.stage.cards import CARDS, customer_card
from tarifflab.visualization.app.stage.deliberation import AGENTS
from tarifflab.visualization.app.stage.hours import Day, notable_days
from tarifflab.visualization.app.stage.picture import picture
from tarifflab.visualization.app.views.feeder import Focus


def drawn(model, *choices):
    """As the browser gets it."""
    return json.loads(json.dumps(picture(model, *choices), allow_nan=False))


def named(shown):
    return {scene["name"]: scene for scene in shown["scenes"]}


def total(scene, agent, way, unit=None):
    own = (each for each in scene["arrows"] if (each["agent"], each["way"]) == (agent, way))
    return sum(a["amount"] for a in own if a["kind"] != "word" and unit in (None, a["unit"]))


def after_a_period(scenario):
    model = Simulation(scenario, AGENTS)
    model.run_period()
    return model


@pytest.fixture(scope="module", params=bundled_files())
def model(request):
    """Its last case, up to the first policy."""
    scenario = Scenario.load(request.param)
    case = classroom_size(scenario.case(scenario.case_names[-1]))
    model = Simulation(case, AGENTS)
    for _ in range(min([policy.period for policy in case.policies] or [1])):
        model.run_period()
    yield model
    model.close()


def test_the_money_drawn_is_that_of_the_accounts(model):
    shown = drawn(model)
    bills, review = (named(shown)[name] for name in ("Bills", "Review"))
    accounts = model.results()["accounts"].query("period == @model.period").set_index("party")
    for_losses = sum(each["amount"] for each in review["handovers"])
    for party in ("dso", "supplier", "state"):
        paid_in, paid_out = total(bills, party, "in"), total(bills, party, "out")
        own = accounts.loc[party]
        assert paid_in + for_losses * (party == "supplier") == approx(own.received, abs=1e-5)
        assert paid_out + for_losses * (party == "dso") == approx(own.paid, abs=1e-5)
        net = total(review, party, "in") - total(review, party, "out")
        assert net == approx(paid_in - paid_out, abs=1e-5)
    groups = accounts.iloc[: len(model.cohorts)]
    for way, column in (("in", "paid"), ("out", "received")):
        by_agent = (total(bills, agent["key"], way) for agent in shown["cast"])
        assert sum(by_agent) == approx(groups[column].sum(), abs=1e-5)
    assert total(bills, "market", "in") == approx(total(bills, "market", "out"))
    billed = {each.name: each.statement.bill for each in model.customers}
    own = sum(np.array(a["each"]) * (1 if a["way"] == "in" else -1) for a in bills["arrows"])
    assert own == approx([billed[home["name"]] for home in shown["homes"]], abs=0.005)
    assert bills["marks"]["each"] == approx(own, abs=0.005)


def test_the_energy_fees_and_purchases_drawn_are_those_of_the_tables(model):
    scenes, tables = named(drawn(model)), model.results()
    now, energy = tables["periods"].iloc[-1], scenes.get("Trade") or scenes["Energy"]
    for way, column in (("out", "import_kwh"), ("in", "export_kwh")):
        kwh = total(energy, "supplier", way) + total(energy, "market", way)
        assert kwh == approx(now[column], abs=1e-5)
    traded_kwh = tables["market"]["traded_kwh"].iloc[-1] if "market" in tables else 0
    assert total(energy, "market", "in") == approx(traded_kwh, abs=1e-5)
    if not model.dso.settles_daily:  # its table has the fee as settled
        fees = now[["volumetric_per_kwh", "capacity_per_kw", "fixed_per_customer"]]
        announced = [a["amount"] for a in scenes["Tariff"]["arrows"] if a["agent"] == "dso"]
        assert [fee for fee in announced if fee] == [fee for fee in fees if fee]
    before = tables["periods"]["pv_kwp"].iloc[-2] if model.period > 1 else None
    if before is None:
        before = sum(c.total(c.pv_kwp * (c.invested_in == 0)) for c in model.cohorts)
    bought_kwp = total(scenes["Purchases"], "installers", "out", "kWp")
    assert bought_kwp == approx(now["pv_kwp"] - before, abs=1e-5)


def test_the_hours_drawn_are_those_of_the_power_flow(model):
    shown, flow, hours = drawn(model), model.flow, model.calendar.step_hours
    day = Day.of(model, shown["day"]["number"])
    supplied = [
        total(s, "supplier", "out") - total(s, "supplier", "in") for s in shown["day"]["scenes"]
    ]
    assert supplied == approx((model.net_load_kw + model.losses_kwh / hours)[day.span])
    assert np.abs(model.net_load_kw[day.span]).max() == approx(np.abs(model.net_load_kw).max())
    assert day.grid.supply_kw == approx(flow.supply_kwh[day.span] / hours, rel=1e-5)
    assert np.all(day.grid.loading <= flow.peak_loading + 1e-6)
    for key in ("battery", "car", "heat_pump"):
        for customer, kw in zip(model.customers, day.homes_kw[key], strict=True):
            sizes = customer.cohort.sizes
            owns = any(sizes[k][customer.row] for k in sizes.keys() & {key, "fleet"})
            assert owns or np.abs(kw).max() < 1e-5


def test_every_agent_has_a_card(model):
    cards = [CARDS[agent["key"]](model) for agent in drawn(model)["cast"]]
    for card in (*cards, *(customer_card(model, model.customers[at]) for at in (0, -1))):
        assert all(card) and "nan" not in repr(card).split()


@pytest.mark.parametrize("feeder", ["quadratic", "ac"])
def test_the_days_together_reach_each_branchs_peaks(street, feeder):
    owners = {"count": 12, "pv": {"capacity_kwp": 25}, "battery": {"capacity_kwh": 5}}
    weak = {"kind": "rural", "model": feeder, "design_kw_per_customer": 1}
    changes = {"customers.candidates": owners, "feeder": weak, "dso.cost.reinforcement": {}}
    model = after_a_period(street(changes))
    days = [Day.of(model, day) for day in range(14)]
    forward_kw = np.concatenate([day.grid.forward_kw for day in days])
    assert forward_kw.max(axis=0).clip(0) == approx(model.flow.peak_forward_kw, abs=1e-4)
    assert -forward_kw.min(axis=0).clip(None, 0) == approx(model.flow.peak_reverse_kw, abs=1e-4)
    loading = np.max([day.grid.loading.max(axis=0) for day in days], axis=0)
    assert loading == approx(model.flow.peak_loading, abs=1e-6)
    stored_kwh = sum(day.homes_kw["battery"][:12].sum(axis=1) for day in days)
    assert stored_kwh == approx(model.cohorts[0].intake_kwh["battery"], abs=1e-5)
    sunniest = np.argmax([day.homes_kw["pv"].sum() for day in days])
    assert notable_days(model)["sunniest"] == sunniest

    shown = drawn(model, "sunniest")
    noon = shown["day"]["scenes"][shown["day"]["opens_at"]]
    assert "customers send back" in noon["why"] and "overloaded" in noon["more"][0]
    assert len(named(shown)["Review"]["reinforced"]) == len(model.dso.upgrades) > 0
    assert (shown["day"]["voltage"] is None) == (feeder == "quadratic")


def test_each_event_adds_its_scene_and_looking_changes_nothing(street):
    scenario = street({"market": {"mechanism": "double_auction"}, "periods": 2})
    model, unseen = Simulation(scenario, AGENTS), Simulation(scenario)
    assert [*named(drawn(model))] == ["Start"]
    for each in (model, unseen):
        each.run_period()
        each.add_policy({"dso.shares": {"fixed": 1}}, "All is fixed")
    order = ["Policy", "Tariff", "Purchases", "Trade", "Power", "Bills", "Review"]
    for count in range(1, len(order) + 1):
        model.run_event()
        shown = drawn(model)
        assert [*named(shown)] == order[:count]
        assert shown["cast"][0]["key"] == "regulator"
        assert (shown["day"] is None) == (order[count - 1] in order[1:4])
        for card in CARDS.values():
            assert card(model).portrait
    unseen.run_period()
    assert model.results()["periods"].equals(unseen.results()["periods"])


def test_trade_runs_through_the_pool_within_the_orders(street):
    model = after_a_period(street({"market": {}}))
    trade = named(drawn(model))["Trade"]
    bid, offered, sold, bought = (np.array(a["each"]) for a in trade["arrows"][:4])
    assert {arrow["agent"] for arrow in trade["arrows"][:4]} == {"market"}
    assert bought.any() and np.all(bought <= bid + 1e-3) and np.all(sold <= offered + 1e-3)
    assert trade["why"].endswith("buyers bid 0.1320 € and sellers ask 0.0400 €.")


def test_of_a_large_feeder_the_most_loaded_part_is_drawn(street):
    model = after_a_period(street({"customers.consumers.count": 1500, "adoption.bias": 99}))
    shown = drawn(model, "peak", 1511)
    assert len(shown["homes"]) == layout.MOST_HOMES
    assert shown["homes"][-1]["name"] == "consumers-1500"
    assert len(shown["buses"]) <= 2 * layout.MOST_HOMES
    assert max(line["peak"][0] for line in shown["lines"]) == model.flow.peak_loading.max()
    assert shown["note"].startswith("150 of 1,512 customers are drawn")
    bills = named(shown)["Bills"]
    assert total(bills, "dso", "in") == approx(model.dso.account.revenue)


def test_cards_open_between_a_new_export_scheme_and_its_tariff(headless, street_file):
    visit = headless(street_file)
    visit.do(visit.run.step_period)
    visit.run.model.add_policy({"tariff.export": {"scheme": "net_metering"}}, "Netting begins")
    visit.do(visit.run.step_event)
    visit.look("Customer")
    for who in ({"customer": "consumers-1"}, *({"agent": agent} for agent in CARDS)):
        visit.do(partial(visit.state(Focus).pick, who))
        assert not visit.message


def test_a_run_that_stops_in_mid_event_keeps_its_own_message(headless, street, tmp_path):
    diverging = street({"dso.rule": "as_published", "periods": 12})
    (path := tmp_path / "diverging.yaml").write_text(diverging.to_yaml(), encoding="utf-8")
    visit = headless(path)
    while visit.run.can_step:
        visit.do(visit.run.step_period)
    assert "That rule diverges" in visit.message
