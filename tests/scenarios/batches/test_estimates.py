import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tarifflab.scenarios.batches.frontier import frontier, unbeaten
from tarifflab.scenarios.results.chance import changes, means


def test_an_interval_is_students_over_seeds_not_over_runs():
    runs = pd.DataFrame({"case": "a", "seed": [1, 1, 2, 2, 3, 3], "x": [0, 2, 3, 5, 9, 11]})
    row = means(runs, ["case"], ["x"]).iloc[0]
    assert (row["seeds"], row["mean"]) == (3, 5)
    expected = stats.ttest_1samp([1, 4, 10], 0).confidence_interval(0.95)
    assert (row["low"], row["high"]) == pytest.approx(tuple(expected))


def test_one_seed_gives_no_interval_and_a_failed_run_counts_for_nothing():
    runs = pd.DataFrame({"case": ["b", "b", "a"], "seed": [1, 2, 1], "x": [4, np.nan, np.nan]})
    table = means(runs, ["case"], ["x"])
    assert table[["case", "seeds"]].to_numpy().tolist() == [["b", 1], ["a", 0]]
    assert table["mean"][0] == 4
    assert table["low"].isna().all()


def test_a_change_within_seeds_is_free_of_their_luck():
    runs = pd.DataFrame({"k": [1, 1, 2, 2], "case": "a", "seed": [1, 2] * 2, "x": [10, 90, 13, 93]})
    table = changes(runs, "k", 1, ["x"])
    assert table[["low", "high"]].to_numpy().tolist() == [[0, 0], [3, 3]]


@given(st.lists(st.tuples(*[st.integers(0, 3)] * 3), min_size=1, max_size=12))
def test_the_unbeaten_are_those_that_no_other_beats_whatever_the_rounding(rows):
    beaten = [any(o != r and all(np.less_equal(o, r)) for o in rows) for r in rows]
    noise = 1e-13 * np.arange(len(rows))[:, None]
    assert (~unbeaten(np.array(rows) + noise)).tolist() == beaten


def test_mixes_compete_within_their_case_and_only_if_all_their_runs_ended():
    columns = ["dso.shares", "case", "adopters", "consumer_bill", "cross_subsidy", "system_cost"]
    rows = [
        ("good", "a", 9, 100, 5, 50),
        ("fewer owners", "a", 8, 100, 5, 50),
        ("reverse subsidy", "a", 9, 100, -6, 50),
        ("cheap", "a", 1, 100, 5, 49),
        ("fewer owners", "b", 0, 200, 9, 90),
        ("fails once", "a", 99, 1, 0, 1),
    ]
    runs = pd.DataFrame(rows, columns=columns).merge(pd.DataFrame({"seed": [1, 2]}), how="cross")
    table = frontier(runs.assign(error=[None] * 11 + ["no"]), ["dso.shares"])
    assert table["unbeaten"].tolist() == [True, False, False, True, True]
    assert table["seeds_unbeaten"].tolist() == [2, 0, 0, 2, 2]


def test_the_frontier_weighs_resource_cost_misalignment_and_the_peak():
    rows = [
        ("good", 50, 0.2, 9),
        ("dearer", 51, 0.2, 9),
        ("fairer", 60, 0.1, 9),
        ("tall", 50, 0.2, 10),
    ]
    runs = pd.DataFrame(rows, columns=["dso.shares", "resource_cost", "misalignment", "peak_kw"])
    table = frontier(
        runs.assign(case="a", seed=1, error=None, system_cost=[9, 1, 9, 9]), ["dso.shares"]
    )
    assert table["on_frontier"].tolist() == [True, False, True, False]
    assert table["unbeaten"].tolist() == [False, True, False, False]
