import pytest

from tarifflab.environment.core.documents import to_yaml
from tarifflab.environment.core.errors import InputError
from tarifflab.environment.core.paths import fence, named_path, unfence
from tarifflab.markets import load_tariff
from tarifflab.scenarios import Scenario, batch

TARIFF = "charges: [{name: energy, kind: energy, per_kwh: 0.2}]"
PLAIN = {"format": 1, "periods": 2, "customers": {"homes": {}}, "tariff": "flat"}


def group(**keys):
    return {"customers": {"homes": keys}}


def priced_by(name):
    return {"charges": [{"name": "spot", "kind": "energy", "series": name}]}


PLACES = {
    "demand": lambda name: group(demand={"file": name}),
    "pv": lambda name: group(pv={"file": name}),
    "attributes": lambda name: group(attributes=name),
    "weather": lambda name: {"weather": name},
    "feeder": lambda name: {"feeder": {"file": name}},
    "wholesale": lambda name: {"wholesale": {"series": name}},
    "tariff": lambda name: {"tariff": name},
    "yardstick": lambda name: {"same_revenue_as": name},
    "series": lambda name: {"tariff": priced_by(name)},
    "group's tariff": lambda name: group(tariff=name),
    "group's override": lambda name: group(tariff={"charges.0.series": name}),
    "option": lambda name: group(opt_in={"other": name}),
    "case": lambda name: {"cases": {"a": {"customers.homes.demand.file": name}}},
    "policy": lambda name: {"policies": [{"period": 2, "set": {"tariff": name}}]},
    "policy of a case": lambda name: {
        "cases": {"a": {"policies": [{"period": 2, "set": {"tariff": priced_by(name)}}]}}
    },
}


@pytest.fixture
def inside(tmp_path, monkeypatch):
    """A fenced folder, beside one that is also the home and the working directory."""
    inside, outside = tmp_path / "inside", tmp_path / "outside"
    for folder in (inside, outside):
        folder.mkdir()
        (folder / "there.yaml").write_text(TARIFF)
    (inside / "link").symlink_to(outside)
    monkeypatch.setenv("HOME", str(outside))
    monkeypatch.chdir(outside)
    fence(inside)
    yield inside
    unfence(inside)


def load(folder, keys):
    (folder / "scenario.yaml").write_text(to_yaml(PLAIN | keys))
    return Scenario.load(folder / "scenario.yaml")


def refusal(action, *arguments):
    with pytest.raises(InputError, match="lies outside the uploaded files") as caught:
        action(*arguments)
    return str(caught.value)


@pytest.mark.parametrize("place", PLACES)
def test_no_place_in_a_scenario_leads_out_or_tells_what_is_there(inside, place):
    for way in (f"{inside.parent}/outside", "../outside", "~", "link"):
        there, absent = (
            refusal(load, inside, PLACES[place](f"{way}/{name}.yaml"))
            for name in ("there", "absent")
        )
        assert there.replace("there.yaml", "absent.yaml") == absent


@pytest.mark.parametrize(
    "name",
    ["..", "../inside/there.yaml", "link/../there.yaml", "~nobody/x", "../*/there.yaml", "."],
)
def test_detours_and_folders_that_hold_a_link_are_refused(inside, name):
    refusal(named_path, name, inside)
    refusal(named_path, f"{inside}/../outside/there.yaml", inside)


def test_a_pattern_is_only_a_name(inside):
    with pytest.raises(InputError, match="no such file"):
        load(inside, {"tariff": "*/there.yaml"})


def test_a_tariff_that_a_scenario_names_is_fenced_too(inside):
    (inside / "spot.yaml").write_text(to_yaml(priced_by("../outside/there.yaml")))
    refusal(load_tariff, inside / "spot.yaml")
    refusal(load, inside, {"tariff": "spot.yaml"})


def test_overrides_and_sweeps_stay_in(inside):
    refusal(load(inside, {}).updated, {"weather": "there.yaml"})  # found in the working directory
    sweep = {"format": 1, "scenario": "../outside/there.yaml", "seeds": [1]}
    (inside / "sweep.yaml").write_text(to_yaml(sweep))
    refusal(batch, inside / "sweep.yaml", inside / "out")


def test_names_within_the_fence_and_bundled_ones_work(inside):
    (inside / "below").mkdir()
    for name in ("../there.yaml", str(inside / "there.yaml")):
        assert load(inside / "below", {"tariff": name}).tariff.charges[0].per_kwh == 0.2
    assert load(inside, {"tariff": "spain"}).tariff.timezone == "Europe/Madrid"


def test_other_folders_are_not_fenced(inside):
    assert load(inside.parent, {"tariff": "~/there.yaml"}).tariff.charges[0].per_kwh == 0.2
