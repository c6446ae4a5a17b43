import numpy as np
import pytest
from pytest import approx

from tarifflab.scenarios import Scenario, run
from tarifflab.visualization.report.run import sections_of

SMALL = {"calendar.days": 14, "customers.houses.count": 20}


def section_of(result):
    return next(each for each in sections_of(result) if each.title == "Cars and heat pumps")


@pytest.fixture(scope="module")
def street():
    return run(Scenario.load("electrification", SMALL | {"periods": 5}))


def test_every_case_recovers_the_dsos_cost(street):
    sums = street.periods.groupby("case")[["dso_revenue", "dso_cost"]].sum()
    assert (sums.dso_revenue / sums.dso_cost).tolist() == approx([1] * 5, abs=0.05)


def test_the_log_counts_those_who_get_a_car(street):
    news = street.events.query("case == 'flat fee' and event == 'uptake'")["message"]
    first, second, *_ = news[news.str.contains("a car")]
    counts = street.periods.query("case == 'flat fee'")["cars"].astype(int).tolist()
    assert (
        first == f'In "houses", {counts[0]} customer{" gets" if counts[0] == 1 else "s get"} a car.'
    )
    assert second.endswith(f"a car. Now {counts[1]} have one.")


def test_the_worst_day_stacks_up_to_the_peak_beside_the_transformer(street):
    charts = {chart.title: chart.figure for chart in section_of(street).charts}
    *layers, rating = charts["The worst day: time of use"].data[:4]
    last = street.periods.query("case == 'time of use'").iloc[-1]
    stack_kw = np.sum([layer.y for layer in layers], axis=0)
    assert (stack_kw.max(), rating.y[0]) == approx((last.peak_kw, last.transformer_kw), abs=0.02)
    assert stack_kw.argmax() == 10  # hours after noon
    assert charts["The peak per home"].data[1].y[-1] == approx(last.peak_kw / 20)


def test_cases_that_differ_in_uptake_are_not_ranked_by_cost():
    cases = {"cases": {"fewer": {"customers.houses.car.share": 0}}, "periods": 1}
    result = run(Scenario.load("electrification", SMALL | cases).only(["flat fee", "fewer"]))
    opening = sections_of(result)[0]
    assert "cannot be compared" in section_of(result).warnings[0]
    assert not any("the whole" in line for line in (*opening.headlines, *opening.paragraphs))
