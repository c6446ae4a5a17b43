import numpy as np
import pandas as pd
import pytest

from tarifflab.environment.core.errors import InputError
from tarifflab.scenarios import Scenario, run
from tarifflab.scenarios.model.checks import check_inputs
from tarifflab.scenarios.results.result import Result
from tarifflab.visualization.report.run import html_report
from tarifflab.visualization.report.sections import fuel

STREET = """
format: 1
periods: 3
customers:
  homes: {count: 4, demand: {daily_kw: [0.5]}}
  roofs:
    count: 4
    invests: true
    demand: {daily_kw: [0.5]}
    pv: {daily_kw_per_kwp: [0, 0.35, 0]}
    battery: {max_kwh: 0}
tariff:
  charges:
    - {name: energy, kind: energy, per_kwh: 0.02, fuel_index: {share: 1, base_price: 50}}
dso: {cost: {per_kwh_of_demand: 0.02}, shares: {volumetric: 1}}
adoption: {bias: 0}
fuel: {start_price: 50, regimes: [{drift: 0, volatility: 0.05}]}
"""


@pytest.fixture
def street(tmp_path):
    (tmp_path / "street.yaml").write_text(STREET)
    return lambda **overrides: Scenario.load(tmp_path / "street.yaml", overrides)


@pytest.fixture(scope="module")
def thesis():
    """The bundled study for one year, with the tariff of Cyprus appraised once."""
    once = {
        f"appraisal.{part}": None
        for part in ("payback", "lost_revenue", "use_of_system", "cost_of_losses")
    }
    scenario = Scenario.load("fuel-risk")
    later = {name: changes | once for name, changes in list(scenario.cases.items())[1:]}
    return run(scenario.updated({"periods": 1} | {f"cases.{n}": c for n, c in later.items()}))


def first_case(result, table):
    return result.tables[table].query("case == 'flat I'")


def test_fuel_costs_and_recovery_factors_are_those_of_table_5(thesis):
    plants = first_case(thesis, "utility_plants").set_index("name")
    thermal = plants.loc[["steam", "combined cycle", "open cycle"]]
    assert thermal["fuel_per_mwh"].tolist() == pytest.approx([70.3, 85.6, 131.2], abs=0.2)
    assert thermal["recovery_factor"].tolist() == pytest.approx([0.1037, 0.1061, 0.1101], abs=2e-4)
    assert first_case(thesis, "utility_fuels")["per_tonne"].round().tolist() == [279, 468]


def test_block_rates_are_those_of_table_8(thesis):
    printed = [0.0757, 0.0673, 0.0841, 0.0826, 0.0688, 0.1485, 0.1320, 0.1650, 0.1620, 0.1350]
    assert thesis.tables["utility_rates"]["per_kwh"].tolist() == pytest.approx(printed, abs=1e-4)


def test_the_printed_customer_charge_leaves_out_fixed_upkeep(thesis):
    rates = first_case(thesis, "utility_rates").iloc[0]
    upkeep = first_case(thesis, "utility_costs").set_index("cost")["per_year"]["fixed upkeep"]
    assert rates["derived_customer_charge"] == pytest.approx(64.93, abs=0.02)
    assert rates["derived_customer_charge"] - upkeep / 482_000 / 12 == pytest.approx(
        62.55, abs=0.02
    )
    assert 0.081 < rates["derived_flat_per_kwh"] < 0.086


def test_the_chances_of_missing_the_target_are_close_to_table_11(thesis):
    curves = thesis.tables["savings_risk"].query("method == 'percentile curves'")
    small, large = (
        curves.query("pv_kwp == @kwp")["chance_below_target"].tolist() for kwp in (1, 6)
    )
    assert small == pytest.approx([0.7273, 0.6263, 0.8081, 0, 0, 0], abs=0.08)
    assert large == pytest.approx([0.7273] * 3 + [0] * 3, abs=0.08)
    assert small[1] < small[0] < small[2]
    assert large[0] == large[1] == large[2]


def test_sample_paths_spread_less_than_percentile_curves(thesis):
    risk = thesis.tables["savings_risk"].set_index(["method", "case", "pv_kwp"])
    spread = risk["p95"] - risk["p5"]
    assert (spread["sample paths"] < spread["percentile curves"]).all()


def test_half_pay_back_within_ten_years_and_few_never(thesis):
    within = thesis.tables["payback_histogram"].set_index("years")["chance_within"]
    never = thesis.tables["payback"]["chance_never"].item()
    assert within[10.0] == pytest.approx(0.5, abs=0.1)
    assert 0 < never < 0.01
    assert within[20.0] + never == pytest.approx(1)


def test_use_of_system_revenue_is_that_of_tables_a5_and_a11(thesis):
    rows = first_case(thesis, "use_of_system").set_index(["scheme", "charge"]).sort_index()
    per_kwh = rows.loc["per kWh imported"]
    assert rows.loc["per kWp", "per_kwp_year"].tolist() == pytest.approx([47.24] * 22)
    network = per_kwh.loc["use of system"]
    assert network["per_kwp_year"].tolist() == pytest.approx(np.linspace(91.77, 0, 11), abs=0.02)
    assert network["break_even"].iloc[0] == pytest.approx(0.485, abs=0.002)
    assert per_kwh.loc["all", "per_kwp_year"].iloc[0] == pytest.approx(47.24 + 58.34, abs=0.02)
    assert per_kwh.loc["all", "break_even"].iloc[0] == pytest.approx(0.55, abs=0.02)


def test_the_charge_per_kwp_makes_revenue_fall_less_than_sales(thesis):
    row = thesis.tables["lost_revenue"].set_index("installed_mw").loc[60]
    assert row["share_of_sales"] == pytest.approx(60_000 * 1610 / (430_000 * 3500))
    assert 0.7 < row["share_of_revenue"] / row["share_of_sales"] < 0.9


def test_the_report_shows_the_study_also_from_a_saved_folder(thesis, tmp_path):
    thesis.save(tmp_path / "out")
    for result in (thesis, Result.load(tmp_path / "out")):
        titles = [chart.title for section in fuel.sections(result) for chart in section.charts]
        assert titles[:2] == ["Where the fuel price may go", "Savings by rate, 1 kWp"]
        assert "Chance of saving less, 6 kWp" in titles
        assert "Years until the discounted savings repay the cost" in titles
    assert "the chance that a kWh of PV saves less than" in html_report(thesis)


def test_bills_follow_the_recorded_path_which_cases_share(street):
    result = run(street(cases={"a": {}, "b": {"periods": 2, "dso.shares": {"fixed": 1}}}))
    path, shorter = (rows for _, rows in result.tables["fuel_path"].groupby("case"))
    assert path["month"].iloc[[0, -1]].tolist() == ["2018-01", "2020-12"]
    assert path["price"].nunique() == 36
    assert shorter["price"].tolist() == path["price"].tolist()[:24]

    home = result.customers.query("case == 'a' and customer == 'homes-1'")
    kwh = 12 * pd.date_range("2018-01", periods=12, freq="MS").days_in_month.to_numpy()
    expected = (path["price"].to_numpy().reshape(3, 12) * kwh).sum(axis=1) * 0.02 / 50
    assert (home["bill"] - home["network_charges"]).tolist() == pytest.approx(expected)


def test_dearer_fuel_drives_adoption_and_then_the_dsos_fees(street):
    drifts = {"steady": 0, "rising": 0.1}
    cases = {k: {"fuel.regimes": [{"drift": v, "volatility": 0}]} for k, v in drifts.items()}
    result = run(street(cases=cases))
    assert result.summary["adopters"].tolist() == [0, 4]
    steady, rising = result.summary["volumetric_per_kwh"]
    assert rising > 1.05 * steady
    assert [chart.title for s in fuel.sections(result) for chart in s.charts] == ["The fuel price"]


def test_short_periods_move_through_the_months(street):
    path = run(street(calendar={"days": 20}, periods=4)).tables["fuel_path"]
    assert path["month"].tolist() == ["2018-01", "2018-01", "2018-02", "2018-02"]


def test_a_policy_can_change_the_utilitys_rate_design(street):
    utility = {
        "customers": 1000,
        "load": {"mwh_per_year": 4380, "peak_mw": 1},
        "plants": {"dam": {"capacity_mw": 1}},
        "network_cost_per_year": 120_000,
    }
    policy = {"period": 2, "set": {"utility.rates.customer_share": 1}}
    changes = {"tariff.charges": [], "dso.shares": {}, "customers.roofs.count": 0}
    result = run(street(utility=utility, policies=[policy], periods=2, **changes))
    assert result.tables["utility_rates"]["customer_charge"].tolist() == [0, 10]
    assert result.periods["consumer_bill"].tolist() == pytest.approx([120, 120])
    assert any("does not feel the fuel price" in note for note in result.notes)


def test_users_appraise_their_own_tariff_meter_and_history(street, tmp_path):
    times = pd.date_range("2018-01-01", periods=8760, freq="h")
    pd.DataFrame({"time": times, "import_kwh": 1.0}).to_csv(tmp_path / "meter.csv", index=False)
    prices = 50 * np.exp(np.random.default_rng(1).normal(0, 0.03, 60).cumsum())
    months = pd.period_range("2013-01", periods=60, freq="M")
    pd.DataFrame({"month": months, "price": prices}).to_csv(tmp_path / "oil.csv", index=False)
    (tmp_path / "mine.yaml").write_text(
        "charges: [{name: fuel, kind: fuel, slope: 0.002, base_price: 0}]"
    )
    own = {"tariff": str(tmp_path / "mine.yaml"), "customer": "roofs", "pv_kwp": 1}
    changes = {
        "periods": 1,
        "customers.roofs.demand": {"file": str(tmp_path / "meter.csv")},
        "fuel.history": {"file": str(tmp_path / "oil.csv")},
        "fuel.start_price": None,
        "fuel.fit": "one_regime",
        "appraisal.savings": own | {"pv_kwp": [1], "target_per_kwh": 0.1, "paths": 200},
        "appraisal.payback": own | {"cost": 1000, "draws": 200},
    }
    result = run(street(**changes))
    risk = result.tables["savings_risk"]
    assert risk["at_start_price"].tolist() == pytest.approx([0.002 * prices[-1]] * 2)
    assert risk["pv_to_load"].tolist() == pytest.approx([0.35 / 3] * 2)
    assert result.tables["net_present_value"]["net_present_value"].nunique() == 99
    assert "Fit to the price history" in html_report(result)


SAVINGS = {"pv_kwp": [1], "target_per_kwh": 0.1}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"appraisal.savings": SAVINGS | {"paths": 10**6}}, "Use at most 200,000"),
        ({"appraisal.savings": SAVINGS, "fuel": None}, "no fuel price to vary"),
        ({"appraisal.savings": SAVINGS, "calendar.days": 7}, "twelve whole months"),
        ({"appraisal.savings": SAVINGS | {"customer": "rofs"}}, 'Did you mean "roofs"'),
        ({"appraisal.savings": SAVINGS | {"customer": "homes"}}, "has no PV output"),
        ({"appraisal.payback": {"pv_kwp": 1, "cost": 9, "discount_rate": 8}}, "0.08 for 8%"),
    ],
)
def test_an_appraisal_that_cannot_be_made_is_refused_before_the_run(street, changes, message):
    with pytest.raises(InputError, match=message):
        check_inputs(street(**changes))


def test_a_fleet_that_is_too_small_stops_the_command(cli):
    outcome = cli("check", "fuel-risk", "--set", "utility.plants.steam.units=1")
    assert outcome.code == 2
    assert "utility: the fleet cannot meet the load" in outcome.stderr
