"""The demo's findings, on a few winter days of it."""

import pytest

from tarifflab.scenarios import Scenario, run
from tarifflab.visualization.report.run import sections_of

SMALL = {
    "periods": 2,
    "calendar.days": 4,
    "customers.houses.car.share": {"from": 0, "to": 1},
    "customers.houses.car.charger_kw": 22,
    "customers.houses.heat_pump.share": 0,
}


@pytest.fixture(scope="module")
def demo():
    return run(Scenario.load("five-tariffs", SMALL))


def test_every_design_recovers_the_same_cost(demo):
    first = demo.periods.query("period == 1")
    assert first.dso_revenue.tolist() == pytest.approx([first.dso_cost.iloc[0]] * 5, rel=0.02)


def test_fees_for_the_same_use_fall_as_cars_share_the_cost_unless_they_are_fixed(demo):
    drift = demo.scorecard.fee_drift
    assert drift["per kWh"] < -0.1
    assert drift["fixed"] == pytest.approx(0, abs=0.02)


def test_a_peak_that_cars_raise_is_explained(demo):
    section = next(each for each in sections_of(demo) if each.title == "Cars and heat pumps")
    assert demo.summary.peak_kw.idxmax() == "time of use"
    assert "“time of use”" in section.headlines[0]
    assert "cars charge together: at 00:00" in section.headlines[0]


def test_an_upgrade_that_falls_after_the_run_is_named_and_is_no_overload(demo):
    opening = sections_of(demo)[0]
    assert demo.summary.max_loading["time of use"] > 1
    assert "“time of use”" in opening.warnings[-1]
    assert "only after the run" in opening.warnings[-1]
    grid = [line.text for line in opening.tables[0].cells.iloc[1, 4].lines]
    assert "upgrade after period 2" in grid
    assert not any("overloaded" in line for line in grid)


def test_a_cases_description_says_what_it_changes(demo):
    changes = sections_of(demo)[-1].tables[0].cells.set_index("Case")["What it changes"]
    assert [line.text for line in changes["fixed"].lines] == [
        demo.scenario.case("fixed").description,
        "dso.shares = {fixed: 1}",
    ]
