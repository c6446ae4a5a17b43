"""The equilibrium, the leader and the planner: on a seeded day or two, and in the bundled study."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tarifflab.agents.market.equilibrium import Neighbourhood
from tarifflab.scenarios import InputError, Scenario, Simulation, run
from tarifflab.visualization.report.sections.market import by_group, sections, who_trades_with_whom

BUNDLED = Scenario.model_validate(Scenario.load("local-market").source.data | {"cases": {}})
WHOLESALE = {"name": "wholesale", "kind": "energy", "per_kwh": 0.05}
NO_LEADER = {"dso.rule": "forecast_only", "dso.link": {}}


def taxed(per_kwh):
    return {"tariff.charges": [WHOLESALE, {"name": "tax", "kind": "levy", "per_kwh": per_kwh}]}


def small(overrides=None):
    """The bundled neighbourhood over two days in March."""
    days = {"calendar": {"start": "2018-03-08", "days": 2, "timezone": "UTC", "weeks": []}}
    return BUNDLED.updated(days | (overrides or {}))


def varied(seed):
    """Other customers, shares and prices, with most kinds of convex charge."""
    rng = np.random.default_rng(seed)
    blocks = [{"up_to": 20000, "per_kwh": 0.01}, {"per_kwh": 0.03}]
    return {
        "seed": seed,
        "customers.homes.count": 2,
        "customers.homes.demand": {"kwh_per_year": rng.uniform(1e5, 5e5)},
        "customers.homes.export_limit_kw": rng.uniform(20, 200),
        "customers.vehicles.fleet.vehicle_to_grid": bool(seed % 2),
        "technology.pv.max_kwp": rng.uniform(100, 900),
        "tariff.export.per_kwh": rng.uniform(0, 0.05),
        "tariff.charges": [
            WHOLESALE | {"rates": [{"hours": "17:00-21:00", "per_kwh": rng.uniform(0.05, 0.3)}]},
            {"name": "tax", "kind": "levy", "blocks": blocks},
            {"name": "feed-in", "kind": "levy", "per_kwh": 0.004, "basis": "exports"},
            {"name": "peak", "kind": "capacity", "per_kw": rng.uniform(0, 50), "floor_kw": 10},
            {"name": "meter", "kind": "fixed", "amount": 100, "per": "year"},
            {"name": "vat", "kind": "vat", "rate": 0.1, "of": ["wholesale", "tax"]},
        ],
        "market.network_fees_due": rng.random(),
        "market.tax_due": rng.random(),
    }


def costs(result):
    customers = result.customers.set_index(["case", "customer"])
    return customers.bill + customers.equipment_cost


@pytest.mark.parametrize("seed", range(3))
def test_the_market_balances_nobody_regrets_and_bills_are_as_planned(seed):
    model = Simulation(small(varied(seed)))
    model.run_period()
    trade, result = model.operator.trade, model.results()
    assert trade.bought_kwh.sum() > 0
    assert trade.bought_kwh.sum(axis=0) == approx(trade.sold_kwh.sum(axis=0), abs=1e-6)
    assert trade.paid.sum() == approx(0, abs=1e-6)
    assert trade.regret.max() < 1e-6 * result["periods"].system_cost[0]
    paid = result["customers"].bill + result["customers"].equipment_cost
    assert paid.tolist() == approx([plan.cost for plan in model.operator.outcome.plans], abs=1e-6)


def test_regret_shows_a_price_that_does_not_clear():
    model = Simulation(small(NO_LEADER | {"customers.school.export_limit_kw": 500}))
    model.announce_tariff()
    neighbourhood = Neighbourhood.of(model, model.tariffs)
    outcome = neighbourhood.clear()
    cheap = replace(outcome.trade, price_per_kwh=outcome.trade.price_per_kwh * 0.5)
    assert neighbourhood.with_regret(replace(outcome, trade=cheap)).trade.regret[0] > 1


@pytest.mark.parametrize("seed", range(3))
def test_at_fixed_tariffs_nobody_pays_more_than_planning_alone(seed):
    cases = {"with": {}, "without": {"market": None}}
    paid = costs(run(small(varied(seed) | NO_LEADER | {"adoption.bias": 0, "cases": cases})))
    assert (paid["with"] <= paid["without"] + 1e-4).all()
    assert paid["with"].sum() < paid["without"].sum()


@pytest.mark.parametrize("seed", range(3))
def test_the_planner_is_never_beaten(seed):
    cases = {"LM": {}, "NOLM": {"market": None}, "SO": {"dso.rule": "planner"}}
    cost = run(small(varied(seed) | {"cases": cases})).summary.system_cost
    assert cost["SO"] <= cost.min() + 1e-6


@pytest.mark.parametrize("rule", ["leader", "planner"])
def test_sunk_cost_and_the_feeders_losses_go_into_a_fixed_fee(rule):
    line = {"from": "a", "to": "b", "loss_coefficient": 1e-4}
    others = {"dso.cost.per_year": 9000, "losses.price_per_kwh": 0.05, "feeder.lines": [line]}
    period = run(small(others | {"dso.rule": rule})).periods.iloc[0]
    assert period.losses_kwh > 0 < period.fixed_per_customer
    assert period.dso_revenue == approx(period.dso_cost, rel=1e-5)


def test_only_capacity_beyond_what_exists_is_paid_for():
    period = run(small({"dso.link.existing_kw": 100, "dso.rule": "planner"})).periods.iloc[0]
    assert period.grid_capacity_kw == approx(period.peak_kw)
    built = (period.peak_kw - 100) * 100 * 2 / 365
    assert period.dso_cost == approx(built + 0.05 * period.link_losses_kwh)


def test_an_hourly_wholesale_price_prices_the_losses_too(tmp_path):
    times = pd.date_range("2018-03-08", periods=48, freq="h", tz="UTC")
    price = np.where(times.hour < 6, 0.02, 0.07)
    pd.DataFrame({"time": times, "per_kwh": price}).to_csv(tmp_path / "spot.csv", index=False)
    spot = {"name": "wholesale", "kind": "energy", "series": str(tmp_path / "spot.csv")}
    tariff = {"tariff.charges": [spot], "tariff.export.per_kwh": 0.01, "dso.link.per_kw_year": 0}
    result = run(small(tariff))
    assert result.periods.dso_cost[0] == approx(0.06 * price @ result.intervals.net_kw.abs())


def test_a_policy_opens_an_equilibrium_under_an_ordinary_dso(street):
    free = {f"technology.{asset}.deployment_cost": 0 for asset in ("pv", "battery")}
    opening = {"period": 2, "set": {"market": {"mechanism": "equilibrium"}}}
    few = {"calendar.days": 2, "customers.candidates.count": 3, "customers.consumers.count": 3}
    market = run(street(free | few | {"periods": 3, "policies": [opening]})).tables["market"]
    assert market.period.tolist() == [2, 3]
    assert (market.traded_kwh > 0).all() and (market.largest_regret < 1e-6).all()


def test_an_iteration_that_does_not_converge_says_so_everywhere():
    result = run(small({"dso.iteration.most": 1, "market": None}))
    summary = result.as_json()
    assert summary["cases"]["base"]["converged"] == 0
    assert any("did not converge" in note for note in summary["notes"])
    assert any("did not converge" in line for each in sections(result) for line in each.warnings)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (
            NO_LEADER | {"customers.company.pv": {"max_kwp": 1e20, "cost_per_kwp_year": 1}},
            "company: PV pays for itself at the export price, and has no size limit",
        ),
        ({"customers.vehicles.import_limit_kw": 50}, "vehicles: the .* cannot charge enough"),
        ({"customers.school.import_limit_kw": 5}, "school: .*import_limit_kw"),
        (NO_LEADER | {"tariff.export.per_kwh": 0.2}, "tariff.export: exports at times earn more"),
    ],
)
def test_a_problem_without_a_solution_names_the_customer_and_the_cause(overrides, message):
    with pytest.raises(InputError, match=message):
        run(small(overrides))


FALLING = [{"up_to": 10, "per_kwh": 0.2}, {"per_kwh": 0.1}]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"customers.homes.count": 5000}, "over the joint problem's limit"),
        ({"tariff.export": {"scheme": "net_metering"}}, "as metered"),
        ({"tariff.charges": [{"name": "e", "kind": "energy", "blocks": FALLING}]}, "not convex"),
        ({"tariff.charges": [WHOLESALE | {"basis": "consumption"}]}, "without end"),
        ({"customers.homes.controller": "self_consumption"}, 'Use "optimising"'),
        ({"customers.school.invests": True}, "deployment_cost: 0"),
        ({"market.mechanism": "community"}, "cannot foresee"),
        ({"dso.shares": {"fixed": 1}}, "ties each fee"),
        ({"tariff.charges": [WHOLESALE | {"to": "dso"}]}, "sets all the DSO's fees"),
        ({"dso.rule": "forecast_only"}, "dso.link: it has no effect"),
        ({"policies": [{"period": 1, "set": {"dso.rule": "planner"}}]}, "as cases"),
    ],
)
def test_what_has_no_equilibrium_is_refused_before_the_run(overrides, message):
    with pytest.raises(InputError, match=message):
        small(overrides)


def test_a_setting_of_the_market_does_not_open_one_where_a_case_has_none():
    scenario = Scenario.load("local-market", {"market.tax_due": 0.5})
    assert scenario.case("LM").market.tax_due == 0.5
    assert scenario.case("NOLM").market is None


def test_trades_are_traced_from_sellers_to_buyers_pro_rata():
    rows = [(0, "a", 0, 4), (0, "b", 1, 0), (0, "c", 3, 0), (1, "a", 2, 0), (1, "b", 0, 2)]
    day = pd.DataFrame([*rows, (1, "c", 0, 0)], columns=["time", "group", "bought_kwh", "sold_kwh"])
    assert who_trades_with_whom(day).to_numpy().tolist() == [[0, 1, 3], [2, 0, 0], [0, 0, 0]]


# Askeland, Backe, Bjarghov and Korpås (2021)


@pytest.fixture(scope="module")
def study():
    return run("local-market")


@pytest.mark.slow
def test_the_market_makes_the_capacity_fee_its_cost_and_the_companys_profit_zero(study):
    assert study.summary.converged[["LM", "NOLM"]].all()
    assert study.summary.capacity_per_kw["LM"] == approx(100)
    assert costs(study)["LM", "company"] == approx(0, abs=1e-4)


def test_at_the_printed_fees_the_vehicles_pay_what_was_published():
    fees = [
        {"name": "kWh", "kind": "energy", "per_kwh": 0.00299, "to": "dso"},
        {"name": "kW", "kind": "capacity", "per_kw": 85.5, "to": "dso"},
    ]
    printed = {"tariff.charges": [*taxed(0.016)["tariff.charges"], *fees], "market": None}
    idle = {f"customers.{group}.count": 0 for group in ("school", "homes", "company")}
    result = run(BUNDLED.updated(printed | idle | NO_LEADER))
    assert costs(result)["base", "vehicles"] == approx(50_834, rel=1e-3)


@pytest.mark.slow
def test_the_market_comes_close_to_the_planner_and_leaves_nobody_worse_off(study):
    cost, grid_kw = study.summary.system_cost, study.summary.grid_capacity_kw
    assert cost["SO"] <= cost["LM"] < cost["NOLM"]
    assert grid_kw["LM"] == approx(grid_kw["SO"], rel=0.02)
    assert grid_kw["LM"] < 0.85 * grid_kw["NOLM"]
    pv_kwp = study.customers.query("group == 'company'").set_index("case").pv_kwp
    assert pv_kwp["NOLM"] == 0 < pv_kwp["LM"]
    assert (costs(study)["LM"] <= costs(study)["NOLM"] + 1e-4).all()


@pytest.mark.slow
def test_the_dso_breaks_even_again_where_the_neighbourhood_leaves_the_grid(study):
    zeros = study.tables["fee_scan"].query("breaks_even")
    assert zeros.off_grid.tolist() == [False, True]
    assert zeros.factor.iloc[0] == 1 and zeros.factor.iloc[1] > 10


@pytest.mark.slow
def test_a_tax_widens_the_gap_to_the_planner_and_moves_pv_to_the_homes(study):
    def at(tax):
        changes = taxed(tax) | {"dso.iteration.scan": False}
        return run(Scenario.load("local-market", changes).only(["LM", "SO"]))

    results = [at(0), study, at(0.032)]
    gaps = [each.summary.system_cost["LM"] / each.summary.system_cost["SO"] - 1 for each in results]
    pv_kwp = [each.customers.query("case == 'LM'").set_index("group").pv_kwp for each in results]
    assert 0 <= gaps[0] < 0.001 < gaps[1] < gaps[2]
    assert 0 == pv_kwp[0].homes < pv_kwp[1].homes < pv_kwp[2].homes
    assert pv_kwp[0].company > pv_kwp[1].company > pv_kwp[2].company


@pytest.mark.slow
def test_the_report_shows_costs_prices_trades_and_convergence(study):
    titles = " | ".join(
        chart.title for each in (*by_group(study), *sections(study)) for chart in each.charts
    )
    for topic in ("Cost per", "PV by", "local price", "supplies whom", "Residual", "DSO's profit"):
        assert topic in titles
