import json
from random import Random
from urllib.parse import urlencode

import pandas as pd
import pytest

from tarifflab.scenarios import InputError, Scenario, Simulation
from tarifflab.scenarios.schema.catalogue import bundled_files
from tarifflab.visualization.app.controls import controls
from tarifflab.visualization.app.experiment import Experiment
from tarifflab.visualization.app.memory import replay
from tarifflab.visualization.app.memory.address import Address
from tarifflab.visualization.app.memory.recipe import is_turnable

MOVES = [
    ("Fixed share", "35"),
    ("Capacity share", "20"),
    ("Export scheme", "net_metering"),
    ("Export scheme", "net_billing"),
    ("Export price", "0.013"),
    ("Local market", "community"),
    ("Local market", "none"),
    ("Fees due on local trade", "40"),
    ("PV price", "700"),
    ("Loss rule", "marginal"),
]


def assert_same(one, other):
    assert one.scenario_file() == other.scenario_file()
    assert (one.model.time, one.model.events) == (other.model.time, other.model.events)
    assert [*one.runs()] == [*other.runs()]
    for ours, theirs in zip(one.runs().values(), other.runs().values(), strict=True):
        for table in ("periods", "customers"):
            pd.testing.assert_frame_equal(
                ours.tables[table], theirs.tables[table], check_exact=True
            )


@pytest.mark.parametrize("seed", range(6))
def test_whatever_was_clicked_the_address_gives_the_same_run_and_pins(street_file, seed):
    random, source = Random(seed), str(street_file)
    live = Experiment(source)

    def turn():
        live.grandfather = random.random() < 0.5
        live.set(*random.choice(MOVES))

    clicks = [turn] * 8 + [live.step_event] * 4 + [live.step_period] * 3 + [live.pin, live.reset]
    for click in random.choices(clicks, k=22):
        try:
            click()
        except InputError as error:
            assert "no effect" in str(error) or "no result" in str(error)
    query = Address(source, live.recipe, {n: run.recipe for n, run in live.pins.items()}).query()
    again = replay.replayed(Address.read(query, "", [source]), replay.PinnedRuns(), print)
    assert_same(live, again)
    for each in (live, again):
        each.step_period()
    assert_same(live, again)


@pytest.mark.parametrize("name", bundled_files())
def test_every_control_has_a_tooltip_and_fits_in_an_address(name):
    scenario = Scenario.load(name)
    for case in scenario.case_names:
        for control in (c for group in controls(scenario.case(case)).values() for c in group):
            assert control.tip.partition(f"{control.key}: ")[2]
            for value in control.options or [1]:
                assert all(is_turnable(*each) for each in control.overrides(value).items())


def link(**parts):
    return urlencode({k: v if isinstance(v, str) else json.dumps(v) for k, v in parts.items()})


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("format=2", "another version"),
        ("scenario=four-nod", 'Did you mean "four-node"'),
        ("case=SC9", 'no case "SC9"'),
        ("view=Nowhere", "No tab is called"),
        ("periods=1&periods=0", "twice"),
        ("periods=-1", 'In "periods"'),
        ("periods=2", "asks for period 2, and the scenario has 1"),
        ("events=9", "ends before"),
        ('set={"seed":', "cut short"),
        ('set={"seed":1e999}', "cannot be read"),
        pytest.param("set=" + "[" * 20_000, "cannot be read", id="deep"),
        pytest.param("x" * 30_001, "longer than", id="long"),
        (link(set={"seed": -1}), "seed"),
        (link(set={"periods": 100}), 'no control sets "periods"'),
        (link(set={"customers.more.controller": "fuzzy"}), "no group"),
        (link(changes=[{"period": 3, "set": {}}]), "has not got to"),
        (link(pins={"a": {}}), "has no period"),
        (link(pins={"this run": {"periods": 1}}), "is taken"),
        (link(pins={name: {"periods": 1} for name in "abcdef"}), "more than 5 pins"),
    ],
)
def test_a_bad_link_gets_its_message_and_a_page_that_works(headless, query, cause):
    visit = headless("four-node", query=query)
    assert visit.message.startswith("This link was not followed.")
    assert cause in visit.message
    assert (visit.screen["status"], visit.screen["query"]) == ("Before period 1 of 1", "")


def test_a_link_opens_only_files_that_its_browser_has_opened(headless, street_file):
    owner, path = headless("four-node", "owner"), str(street_file)
    owner.do(lambda: owner.open(path))
    query = owner.screen["query"]
    assert street_file.parent.name not in query
    assert headless("four-node", "owner", query).run.source == path
    for each in (
        query,
        link(scenario=path),
        link(file=path),
        link(set={"weather": path}),
        link(set={"tariff": path}),
        link(set={"tariff.export": {"scheme": "net_billing", "series": path}}),
        link(pins={"a": {"periods": 1, "set": {"tariff.export.series": path}}}),
    ):
        other = headless("four-node", "other", each)
        assert other.run.source == "four-node"
        assert path not in other.screen["sources"]
        assert any(w in other.message for w in ("has not opened", "No bundled", "no control sets"))


def test_a_costly_link_waits_to_be_asked_for(headless, monkeypatch):
    large = headless("four-node", query="scenario=death-spiral&full_size=true&periods=10")
    assert "578 million" in large.message and large.run.source == "four-node"
    monkeypatch.setattr(replay, "MOST_WORK", 50)
    visit = headless("four-node", query="periods=1")
    assert not visit.run.periods_done
    visit.do(lambda: visit.follow(visit.screen["costly"], at_any_cost=True))
    assert visit.run.periods_done == 1


def test_a_reload_does_not_run_its_pins_again(headless, monkeypatch):
    before = headless("four-node", "pinning")
    for action in (before.run.step_period, before.run.pin, before.reset):
        before.do(action)
    monkeypatch.setattr(Simulation, "run_period", pytest.fail)
    assert [*headless("four-node", "pinning", before.screen["query"]).run.pins] == ["SC1"]


def test_a_link_holds_what_is_looked_at(headless):
    view = "view=Customer&customer=D&card=customer&day=0&chart2=bill&section=Bills"
    visit = headless("four-node", query=f"periods=1&{view}")
    assert (visit.tab, visit.screen["panels"]["name"]) == ("Customer", "D")
    assert set(view.split("&")) < set(visit.screen["query"].split("&"))
