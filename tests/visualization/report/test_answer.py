from dataclasses import replace

import pandas as pd
import pytest

from tarifflab.scenarios import Scenario, run
from tarifflab.visualization.report.findings import Findings
from tarifflab.visualization.report.run import sections_of


@pytest.fixture(scope="module")
def four_node():
    return run("four-node")


def answer(result):
    return [line.replace("\xa0", " ") for line in sections_of(result)[0].headlines]


def with_seeds(result, changes):
    """As if, in each seed, SC2 and SC3 cost the whole and D so much more than SC1."""
    periods, groups = [], []
    for seed, change in enumerate(changes):
        more = change * (result.periods.case != "SC1")
        periods.append(result.periods.assign(seed=seed, resource_cost=1000 + more))
        more = change * ((result.groups.case != "SC1") & (result.groups.group == "D"))
        groups.append(result.groups.assign(seed=seed, cost=500 + more, change=more))
    tables = {"periods_by_seed": periods, "groups_by_seed": groups}
    joined = {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}
    return replace(result, tables=result.tables | joined)


def test_the_answer_names_the_case_the_group_the_amount_and_the_one_seed(four_node):
    whole, people, causes = answer(four_node)
    saved = -four_node.summary.resource_cost.diff()["SC2"]
    assert whole.startswith(f"“SC2” makes the whole cheapest: {saved:.2f} $ a day less than “SC1”")
    # C is a consumer in the first case alone, so a mean over consumers would show +34%.
    assert "“D” pays 0.02 $ more a day (+0.5%; one seed)" in people
    assert "reverses if shared costs are split per kWh" in causes


def test_an_interval_that_spans_zero_is_no_clear_difference(four_node):
    result = with_seeds(four_node, [-40, 10, 90])
    whole, people, _ = answer(result)
    assert whole.startswith("There is no clear difference") and "−143 to +183" in whole
    assert "“D” sees no clear difference" in people
    cells = sections_of(result)[0].tables[0].cells
    assert cells.iloc[1, 1].startswith("no clear difference")
    assert not {line.tone for line in cells.iloc[1, 1].lines} & {"better", "worse"}


def test_a_clear_loss_comes_with_its_interval(four_node):
    whole, people, _ = answer(with_seeds(four_node, [40, 50, 60]))
    assert whole.startswith("No case makes the whole clearly cheaper than “SC1”")
    assert "adds 50 $ a day (+5.0%; 95% interval +25 to +75 $)" in whole
    assert "“D” pays 50 $ more a day (+10%; 95% interval +25 to +75 $), and no group" in people


def test_cases_that_only_move_money_say_so(street):
    cases = {"VOL": {}, "FIX": {"dso.shares": {"fixed": 1}}}
    result = run(street({"periods": 1, "customers.candidates.invests": False, "cases": cases}))
    assert "only move money" in answer(result)[0]
    rests_on = sections_of(result)[-1].tables[-1].cells.set_index("Topic").Assumption
    price = rests_on["Real costs"].lines[0]
    assert "0.132 €/kWh" in price.text and price.tone == "stand-in"


def test_a_single_case_is_set_against_its_first_period(street):
    result = run(street())
    costs = result.groups.query("group == 'consumers'").cost.tolist()
    assert f"“consumers” pays {costs[-1] - costs[0]:.2f} € more in 14 days" in answer(result)[1]


def test_what_the_user_gave_is_no_stand_in(four_node):
    rests_on = sections_of(four_node)[-1].tables[-1].cells.set_index("Topic").Assumption
    assert [line.tone for line in rests_on["Real costs"].lines] == ["", "stand-in", ""]
    assert {line.tone for topic in ("Demand", "Sun") for line in rests_on[topic].lines} == {""}


def test_the_answer_turns_round_at_the_price_that_the_report_names(four_node):
    line = sections_of(four_node)[-1].tables[-1].cells.Assumption[0].lines[-1].text
    side, price, *_ = line.split()
    assert side == "Below" and "“SC2” would be dearer than “SC1”" in line
    for factor, is_cheaper in ((0.99, False), (1.01, True)):
        result = run(Scenario.load("four-node", {"wholesale.per_kwh": factor * float(price)}))
        assert (result.scorecard.resource_cost_change["SC2"] < 0) == is_cheaper


def test_euro_prices_under_another_currency_are_a_warning():
    result = run(Scenario.load("four-node", {"tariff.currency": "CLP"}))
    assert "read as CLP" in sections_of(result)[-1].warnings[0]


def test_a_case_with_other_people_is_a_warning(four_node):
    result = run(Scenario.load("four-node", {"cases.SC3": {"customers.D.count": 0}}))
    (warning,) = sections_of(result)[0].warnings
    assert "“SC3” has other customers" in warning and not sections_of(four_node)[0].warnings


def test_the_scorecard_takes_the_peak_in_the_direction_that_binds():
    result = run(Scenario.load("four-node", {"cases.SC3": {"customers.C.pv.capacity_kwp": 9}}))
    assert result.scorecard.peak_direction.tolist() == ["import", "import", "export"]
    assert result.scorecard.peak_kw["SC3"] == 6
    assert result.bill_impact.query("case == 'SC3' and part == 'C'").share_of_loading.item() > 1


def test_the_answer_says_what_the_change_in_cost_is_made_of(four_node):
    parts = Findings(four_node).cost_parts("SC2")
    assert sum(parts.values()) == pytest.approx(four_node.scorecard.resource_cost_change["SC2"])
    assert parts["energy"] < 0 < parts["equipment"]
    said = f"from {-parts['energy']:.2f} $ less for energy and {parts['equipment']:.2f} $ more for"
    assert said in answer(four_node)[0]
