"""Nikolaidis (2017), chapters 3 and 4, through the ordinary model."""

from functools import cache

import numpy as np
import pytest

from tarifflab.scenarios.runs.running import run
from tarifflab.scenarios.schema.scenario import Scenario


@cache
def result_of(name, *overrides):
    return run(Scenario.load(name, dict(overrides)))


def allocated(result, customer):
    rows = result.customers
    return rows.loc[rows["customer"] == customer, "allocated_losses_kwh"].tolist()


def test_four_node_losses_fall_with_pv_and_again_with_a_battery():
    result = result_of("four-node")
    assert result.periods["losses_kwh"].tolist() == pytest.approx([3.60, 2.64, 2.52])
    assert result.periods["loss_cross_subsidy_kwh"].tolist() == pytest.approx([0, 0.24, 0.12])
    assert result.customers["kind"].tolist()[::2] == ["consumer", "prosumer", "storsumer"]


@pytest.mark.parametrize(
    ("rule", "c_kwh", "d_kwh"),
    [
        (1, [1.20, 0, 0], [2.40, 2.64, 2.52]),
        (2, [1.20, 0.528, 0.3978], [2.40, 2.112, 2.1222]),
        (3, [1.20, 0.60, 0.45], [2.40, 2.04, 2.07]),
        (4, [1.20, -0.24, -0.18], [2.40, 2.88, 2.70]),
    ],
)
def test_four_node_allocations_are_those_of_table_24(rule, c_kwh, d_kwh):
    result = result_of("four-node", ("losses.rule", rule))
    assert allocated(result, "C") == pytest.approx(c_kwh, abs=2e-4)
    assert allocated(result, "D") == pytest.approx(d_kwh, abs=2e-4)


@pytest.mark.parametrize(
    ("coefficient", "d_kwh"), [(0.005, [1.68, 2.04, 1.95]), (0.02, [3.84, 3.84, 3.66])]
)
def test_the_cross_subsidy_depends_on_the_shared_line(coefficient, d_kwh):
    result = result_of("four-node", ("feeder.lines.0.loss_coefficient", coefficient))
    assert allocated(result, "D") == pytest.approx(d_kwh)


def test_billed_losses_add_to_billed_consumption():
    bills = result_of("four-node").customers["bill"] / 0.10
    assert bills.tolist() == pytest.approx([25.2, 50.4, 0, 50.64, 0, 50.52], abs=1e-9)


def test_under_a_fixed_factor_the_dso_bears_the_difference():
    result = result_of("four-node", ("losses.factor", 0.05))
    assert allocated(result, "D") == pytest.approx([2.4] * 3)
    assert result.periods["dso_balance"].tolist() == pytest.approx([0, -0.024, -0.012], abs=1e-9)


def test_table_28s_totals_give_table_29s_loss_factors():
    # A day that holds each case's totals, on a feeder that loses just what was published.
    table_28 = [(9.86, 500, 0), (7.69, 432.4, 112.4), (6.64, 406.1, 84.8), (6.12, 379.7, 57.2)]
    cases = {
        f"{case}/{rule}": {
            "losses.rule": rule,
            "feeder.no_load_kw": losses / 24,
            "customers.D.demand.daily_kw": [imports / 24],
            "customers.C.pv.capacity_kwp": exports / 12,
        }
        for rule in (1, 2)
        for case, (losses, imports, exports) in enumerate(table_28)
    }
    lossless = {f"feeder.lines.{line}.loss_coefficient": 0 for line in range(3)}
    scenario = Scenario.load("four-node", lossless | {"customers.C.demand.daily_kw": [0]})
    periods = run(Scenario.model_validate(scenario.source.data | {"cases": cases})).periods
    percent = 100 * periods["loss_factor"].to_numpy()
    assert percent[[1, 2]] == pytest.approx([2.403, 2.067], abs=2e-3)
    # The thesis misprints 1.6351 as 1.6476.
    assert percent[[0, 3, 4, 5, 6, 7]] == pytest.approx(
        [1.9720, 1.8975, 1.9720, 1.7784, 1.6351, 1.6118], abs=2e-4
    )


def test_cyprus_sales_and_imports_are_close_to_table_28():
    periods = result_of("net-metering-losses").periods
    net_kwh = periods["import_kwh"] - periods["export_kwh"]
    assert net_kwh.tolist() == pytest.approx([500, 320, 321.3, 322.5], rel=0.05)
    assert periods["import_kwh"].tolist() == pytest.approx([500, 432.4, 406.1, 379.7], rel=0.05)
    assert periods["storsumers"].tolist() == [0, 0, 9, 18]


def test_cyprus_losses_fall_yet_net_metering_puts_more_on_pure_consumers():
    by_net_energy = result_of("net-metering-losses").periods
    by_imports = result_of("net-metering-losses", ("losses.rule", 2)).periods
    assert np.all(np.diff(by_net_energy["losses_kwh"]) < 0)
    _, prosumers, mixed, storsumers = by_net_energy["loss_cross_subsidy_kwh"]
    assert prosumers > max(mixed, 0) and mixed > storsumers
    assert by_imports["loss_cross_subsidy_kwh"][1] < 0


def test_storsumers_cut_the_evening_peak_and_prosumers_do_not():
    none, prosumers, mixed, storsumers = result_of("net-metering-losses").periods["peak_kw"]
    assert prosumers == pytest.approx(none, rel=0.01)
    assert storsumers < mixed < 0.9 * none


@pytest.mark.parametrize("phases", ["balanced", "by_phase"])
def test_the_books_balance_under_ac_too(phases):
    ac = result_of("net-metering-losses", ("feeder.model", "ac"), ("feeder.phases", phases)).periods
    quadratic = result_of("net-metering-losses").periods
    assert ac["min_voltage_pu"].between(0.9, 0.99).all()
    assert np.all(ac["losses_kwh"] > quadratic["losses_kwh"])


def test_reverse_flow_brings_reinforcement_and_a_higher_fee():
    overrides = {
        "periods": 3,
        "customers.late.pv.capacity_kwp": 15,
        "losses.billed": False,
        "losses.price_per_kwh": 0,
        "dso": {"shares": {"fixed": 1}, "cost": {"per_year": 1000, "reinforcement": {}}},
    }
    periods = run(Scenario.load("net-metering-losses", overrides).only(["case1"])).periods
    assert periods["max_loading"][0] > 1 > periods["max_loading"][1]
    assert periods["fixed_per_customer"][1] > periods["fixed_per_customer"][0]
