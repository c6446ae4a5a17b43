"""A link that an earlier release made still leads to its run. Never edit stored/."""

from pathlib import Path

import pytest
from pytest import approx

from tarifflab.environment.core.documents import parse_document

FORMATS = sorted((Path(__file__).parents[3] / "stored").glob("address-*"))
pytestmark = pytest.mark.parametrize("stored", FORMATS, ids=lambda folder: folder.name)


def test_a_link_gives_its_controls_its_pin_and_its_view(stored, headless):
    visit = headless("starter", query=(stored / "pinned.txt").read_text().strip())
    assert (visit.tab, visit.screen["panels"]["name"]) == ("Customer", "D")
    losses_kwh = {
        name: run.tables["customers"].allocated_losses_kwh.tolist()
        for name, run in visit.run.runs().items()
    }
    # C imports 12 kWh and exports as many, and D imports 48: by net energy, and then by imports.
    assert losses_kwh == {"SC2": approx([0, 2.64]), "this run": approx([0.528, 2.112])}


def test_a_link_gives_a_reform_in_mid_run_and_stops_within_a_period(stored, headless):
    run = headless("four-node", query=(stored / "reformed.txt").read_text().strip()).run
    assert (run.source, run.periods_done, run.recipe.events) == ("starter", 2, 1)
    written = parse_document(run.scenario_file().decode(), "scenario.yaml").data
    (reform,) = written["policies"]
    assert written["tariff"]["export"]["per_kwh"] == 0.02
    assert (reform["period"], reform["grandfather"]) == (2, True)
    assert reform["set"] == {"tariff.export.per_kwh": 0.01}
