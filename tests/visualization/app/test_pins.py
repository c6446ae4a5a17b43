from io import BytesIO
from zipfile import ZipFile

import pytest

from tarifflab.scenarios import InputError, Result


@pytest.fixture
def pinned(headless):
    visit = headless("four-node")
    for case in ("SC1", "SC2", "SC3"):
        visit.choose(case, False)
        visit.run.step_period()
        visit.run.pin()
    return visit


def test_pins_keep_their_names_and_order_on_scorecard_charts_and_download(pinned, tmp_path):
    pinned.run.pins.rename("SC2", "=PV <b>")
    pinned.run.pins.lead_with("SC3")
    pinned.run.unpin("SC1")
    pinned.do(lambda: pinned.look("Compare"))
    shown, names = pinned.screen["panels"], ["SC3", "=PV <b>", "this run"]
    assert [row[0] for row in shown["scorecard"][1:]] == ["SC3\nthe reference", *names[1:]]
    assert shown["scorecard"][-1][1] == "the same"
    assert all("SC3" in c["figure"] and "SC1" not in c["figure"] for c in shown["charts"])
    ZipFile(BytesIO(pinned.run.result_archive())).extractall(tmp_path / "results")
    assert Result.load(tmp_path / "results").cases == names


@pytest.mark.parametrize("name", ["", "SC2", "this run", "x" * 41])
def test_a_name_that_would_not_tell_runs_apart_is_refused(pinned, name):
    with pytest.raises(InputError, match="name"):
        pinned.run.pins.rename("SC1", name)
    assert [*pinned.run.pins] == ["SC1", "SC2", "SC3"]


def test_pins_are_named_for_what_was_turned_until_there_is_no_room(pinned):
    pinned.run.pin()
    pinned.run.set("Seed", "12")
    pinned.run.step_period()
    pinned.run.pin()
    assert [*pinned.run.pins][3:] == ["SC3 2", "Seed 12"]
    pinned.do(lambda: pinned.look("Compare"))
    assert "not the same people" in pinned.screen["panels"]["warnings"][-1]
    with pytest.raises(InputError, match="Remove one"):
        pinned.run.pin()
