import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from tarifflab.agents import CONTROLLERS, DSO
from tarifflab.scenarios import InputError, Result, run
from tarifflab.scenarios.runs import spreading

SMALL = {
    "seed": 5,
    "periods": 2,
    "calendar.days": 2,
    "cases": {"VOL": {}, "FIX": {"dso.shares": {"fixed": 1}}},
}


def test_differences_are_paired_by_seed_and_other_tables_are_the_first_seeds(street, tmp_path):
    run(street(SMALL), seeds=3, workers=1).save(tmp_path / "result")
    result = Result.load(tmp_path / "result")
    alone = [run(street(SMALL | {"seed": seed})) for seed in (5, 6, 7)]
    for name in alone[0].tables.keys() - {"differences"}:
        pd.testing.assert_frame_equal(result.tables[name], alone[0].tables[name], check_dtype=False)
    gaps = [each.summary.resource_cost.diff()["FIX"] for each in alone]
    low, high = stats.ttest_1samp(gaps, 0).confidence_interval()
    row = result.differences.set_index(["case", "figure"]).loc["FIX", "resource_cost"]
    assert row.to_dict() == approx({"mean": np.mean(gaps), "low": low, "high": high})
    assert result.scorecard.resource_cost_change_low["FIX"] == approx(low) != approx(high)
    assert set(result.differences.figure) == set(result.periods.columns[2:])
    assert (result.seeds, alone[0].seeds) == (3, 1)
    assert alone[0].differences[["low", "high"]].isna().all(axis=None)


@pytest.mark.slow
def test_other_cores_give_the_same_with_a_users_own_agent_and_controller(street, monkeypatch):
    class Counting(DSO):
        def figures(self):
            return {"drawn": self.model.seed}

    monkeypatch.setattr(spreading, "SECONDS_WORTH_A_START", 0)
    monkeypatch.setattr(spreading, "may_fork", lambda: False)
    monkeypatch.setitem(CONTROLLERS, "idle", lambda owner: 0 * owner.demand_kwh)
    scenario, told = street(SMALL | {"customers.candidates.controller": "idle"}), []
    here = run(scenario, agents=[Counting], seeds=2, workers=1)
    apart = run(
        scenario, agents=[Counting], seeds=2, workers=2, progress=lambda *at: told.append(at)
    )
    for name, table in here.tables.items():
        pd.testing.assert_frame_equal(table, apart.tables[name], check_exact=True)
    assert apart.periods_by_seed.drawn.unique().tolist() == [5, 6]
    assert len(told) == 2 * 2 * 2


@pytest.mark.parametrize("seeds", [0, 1.5, [1, 2], True, 10**6])
def test_seeds_are_a_count(seeds):
    with pytest.raises(InputError, match="Say how many"):
        run("four-node", seeds=seeds)
