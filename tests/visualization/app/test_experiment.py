from io import BytesIO
from zipfile import ZipFile

import pandas as pd
import pytest

from tarifflab.environment.core.documents import to_yaml
from tarifflab.scenarios import InputError, Result, Scenario, run
from tarifflab.scenarios.schema.catalogue import bundled_files
from tarifflab.visualization.app.classroom import classroom_size, headcount
from tarifflab.visualization.app.controls import controls, rebalanced
from tarifflab.visualization.app.experiment import Experiment
from tarifflab.visualization.app.screen import size_note
from tarifflab.visualization.app.views.figures import figures


@pytest.fixture
def experiment(street_file):
    return Experiment(str(street_file))


def finish(experiment):
    while experiment.can_step:
        experiment.step_period()
    return experiment.result()


def assert_same(shown, headless):
    for table in ("periods", "customers", "events"):
        ours, theirs = (each.tables[table].drop(columns="case") for each in (shown, headless))
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def test_stepping_by_event_gives_the_headless_runs_numbers(headless, street_file, street):
    visit = headless(street_file)
    experiment = visit.run
    visit.look("Customer")  # looking changes nothing
    while experiment.can_step:
        visit.do(experiment.step_event)
        assert not visit.message
    assert experiment.result().periods["adopters"].iloc[-1] > 0
    assert_same(experiment.result(), run(street()))


@pytest.mark.parametrize("events", [0, 2])
def test_changes_in_mid_run_make_one_policy_that_the_download_replays(experiment, tmp_path, events):
    experiment.step_period()
    for _ in range(events):
        experiment.step_event()
    first = 3 if events else 2
    experiment.set("Fixed share", "20")
    experiment.set("Fixed share", "50")
    experiment.set("Export price", "0.01")
    experiment.grandfather = True
    (file := tmp_path / "download.yaml").write_bytes(experiment.scenario_file())
    result = finish(experiment)
    (policy,) = experiment.model.case.policies
    assert (policy.period, policy.grandfather) == (first, True)
    assert "the fixed share to 50% and the export price to 0.01 €/kWh" in policy.name
    fixed = result.periods.set_index("period")["fixed_per_customer"]
    assert fixed[first - 1] == 0 < fixed[first]
    assert_same(result, run(file))


def test_a_change_that_is_taken_back_makes_no_policy(experiment):
    experiment.step_period()
    experiment.set("PV price", "900")
    experiment.set("PV price", "1200")
    experiment.step_period()
    assert not experiment.model.case.policies


def test_reset_and_a_new_seed_start_again_with_the_controls_as_they_stand(experiment):
    for restart in (experiment.reset, lambda: experiment.set("Seed", "7")):
        experiment.step_period()
        experiment.set("PV price", price := experiment.rules.technology.pv.price_per_kwp - 100)
        experiment.step_period()
        restart()
        case = experiment.model.case
        assert (experiment.periods_done, case.policies) == (0, ())
        assert case.technology.pv.price_per_kwp == price
    assert experiment.model.seed == 7


@pytest.mark.parametrize("periods", [0, 1])
@pytest.mark.parametrize(
    ("label", "value", "cause"),
    [
        ("PV price", "-5", "greater than or equal to 0|at least 0|0 or more"),
        ("PV price", "1,200", "not a number"),
        ("Export price", "nan", "not a number"),
        ("Seed", "1.5", "seed"),
        ("Local market", "equilibrium", "deployment cost"),
    ],
)
def test_an_impossible_setting_leaves_the_run_as_it_was(experiment, periods, label, value, cause):
    for _ in range(periods):
        experiment.step_period()
    before = experiment.scenario_file()
    with pytest.raises(InputError, match=f"{label} stays as it was.*({cause})"):
        experiment.set(label, value)
    assert experiment.scenario_file() == before
    experiment.step_period()
    assert experiment.periods_done == periods + 1


def test_the_archive_holds_both_runs_and_a_scenario_that_repeats_them(experiment, tmp_path):
    experiment.step_period()
    experiment.step_period()
    experiment.step_event()  # half a period is left out
    experiment.pin("before")
    experiment.set("Seed", "2")
    experiment.set("Local market", "community")
    finish(experiment)
    ZipFile(BytesIO(experiment.result_archive())).extractall(folder := tmp_path / "results")
    saved = Result.load(folder)
    assert saved.summary["periods"].to_dict() == {"before": 2, "this run": 4}
    assert (folder / "report.html").is_file()
    pd.testing.assert_frame_equal(saved.periods, run(folder / "scenario.yaml").periods)


def test_a_pin_belongs_to_its_scenario(experiment):
    with pytest.raises(InputError, match="Run a period first"):
        experiment.pin()
    experiment.open("four-node", "SC1")
    experiment.step_period()
    experiment.pin()
    with pytest.raises(InputError, match="no such file"):
        experiment.open("missing.yaml")
    experiment.open("four-node", "SC2")
    experiment.step_period()
    losses = figures(experiment)[-1]
    assert (losses["value"], losses["pinned"]) == ("2.64 kWh", "3.60 kWh")
    experiment.open("net-metering-losses")
    assert not experiment.pins
    experiment.open("four-node")
    assert [*experiment.pins] == ["SC1"]


def test_classroom_size_keeps_proportions_and_the_cost_per_customer(street, street_file):
    large = {
        "customers.candidates.count": 200,
        "customers.consumers.count": 800,
        "dso.cost.per_year": 50_000,
        "policies": [{"period": 2, "set": {"dso": {"cost": {"per_year": 60_000}}}}],
    }
    small = classroom_size(street(large))
    assert [group.count for group in small.customers.values()] == [20, 80]
    assert small.dso.cost.per_year == 5000
    assert [rules.dso.cost.per_year for _, rules in small.timeline()] == [6000]
    assert headcount(classroom_size(street())) == 32
    street_file.write_text(to_yaml(street(large).source.data), encoding="utf-8")
    assert size_note(Experiment(str(street_file))) == "Classroom size: 100 of 1,000 customers."


def test_the_other_shares_make_room_in_proportion():
    shares = {"volumetric": 0.6, "capacity": 0.2, "fixed": 0.2}
    assert rebalanced(shares, "fixed", 0.6) == {"volumetric": 0.3, "capacity": 0.1, "fixed": 0.6}
    alone = {"volumetric": 1.0, "capacity": 0.0, "fixed": 0.0}
    assert rebalanced(alone, "volumetric", 0) == {"capacity": 0.5, "fixed": 0.5}


def test_every_control_shows_what_it_was_set_to(street):
    scenario = street({"market": {}, "technology.pv.deployment_cost": 0})
    for group in controls(scenario).values():
        for control in group:
            for value in set(control.options) - {"equilibrium"} or [1]:
                changed = controls(scenario.updated(control.overrides(value))).values()
                (again,) = (c for each in changed for c in each if c.label == control.label)
                assert str(again.value) in (str(value), "1.0")


@pytest.mark.parametrize("name", bundled_files())
def test_every_bundled_scenario_opens_at_classroom_size(headless, name):
    visit = headless(name)
    experiment = visit.run
    assert len(experiment.model.customers) <= 150
    assert experiment.case == Scenario.load(name).case_names[0]
    assert len(visit.screen["panels"]["charts"]) == 3
    visit.do(lambda: visit.look("Customer"))
    card = visit.screen["panels"]["feeder"]["card"]
    assert card["portrait"]
    assert all(isinstance(line, str) for line in card["chose"])  # so no table of a bill yet
