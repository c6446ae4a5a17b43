import numpy as np
import pandas as pd
import pytest

from tarifflab.agents.world.meters import Meters
from tarifflab.environment import Calendar, InputError
from tarifflab.environment.core.rows import Rows, net_of
from tarifflab.markets import Usage
from tarifflab.scenarios import Scenario, Simulation, run

WEEK = Calendar.span(pd.Timestamp("2024-06-03", tz="UTC"), 168)
STREET = {"customers.candidates.count": 12, "customers.consumers.count": 20, "periods": 3}
STREET |= {"adoption.bias": 0.5}


def test_meters_give_back_exactly_what_was_recorded():
    random = np.random.default_rng(0)
    plain, sun = random.random((2, 5, 168))
    plain[4, 7] = -1
    meters = Meters(plain, sun, WEEK.weights)
    expected = np.array([plain, 0 * plain, 0 * plain])
    for row, share_odd in ((0, 1.0), (1, 0.1), (2, 1.0), (0, 0.0)):
        net, odd = random.normal(size=168), random.random(168) * (random.random(168) < share_odd)
        flows = np.maximum(net, 0) + odd, np.maximum(-net, 0) + odd, 3 * (sun[row] * 0.9) - odd
        meters.exchange(row, *flows[:2])
        meters.generate(row, flows[2], 3, 0.9)
        expected[:, row] = flows
    for register, kwh in zip(
        (meters.imports, meters.exports, meters.generation), expected, strict=True
    ):
        np.testing.assert_array_equal(register, kwh)
        np.testing.assert_array_equal(register[[2, 1], 20:30], kwh[[2, 1], 20:30])
        np.testing.assert_array_equal(WEEK.total(register), WEEK.total(kwh))
        assert 0 not in register._exceptions
    np.testing.assert_array_equal(net_of(meters.imports, meters.exports), expected[0] - expected[1])


def test_a_usage_that_follows_others_has_the_sums_of_a_new_one():
    kwh = np.random.default_rng(0).random((6, 168))
    usage = Usage(WEEK, kwh)
    assert usage.peaks_kw.all() and usage.imports_kwh.all()
    for row in (1, 4):  # nothing is asked of the one in between
        kwh, changed = kwh.copy(), np.arange(6) == row
        kwh[row] *= 2
        usage = Usage(WEEK, kwh).following(usage, changed)
    np.testing.assert_array_equal(usage.peaks_kw, kwh.max(axis=1))
    np.testing.assert_array_equal(usage.imports_kwh, Usage(WEEK, kwh).imports_kwh)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"losses.rule": "interval_imports", "customers.consumers.weight": 3},
        {"calendar.weeks": [{"start": "2018-06-04", "weight": 1}], "feeder.model": "ac"},
    ],
)
def test_profiles_that_are_made_again_give_the_same_result_as_those_held(changes, monkeypatch):
    scenario = Scenario.load("death-spiral", STREET | changes).only(["EVEN"])
    held = run(scenario)
    monkeypatch.setenv("TARIFFLAB_PROFILES_MB", "0")
    assert isinstance(Simulation(scenario).cohorts[1].profiles.demand_kwh, Rows)
    assert held.customers["pv_kwp"].any()
    for name, table in run(scenario).tables.items():
        pd.testing.assert_frame_equal(table, held.tables[name], check_exact=True)


def test_a_large_population_is_never_made_whole(monkeypatch):
    monkeypatch.setenv("TARIFFLAB_PROFILES_MB", "0")
    monkeypatch.setattr(Rows, "whole", lambda *_: pytest.fail("A whole table was made."))
    assert len(run(Scenario.load("death-spiral", STREET).only(["TOU"])).customers) == 96


def test_a_limit_that_is_no_number_is_refused(monkeypatch):
    monkeypatch.setenv("TARIFFLAB_PROFILES_MB", "2 GB")
    with pytest.raises(InputError, match="Give whole megabytes"):
        run("four-node")
