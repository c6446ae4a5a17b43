"""An impact folder of an earlier release still opens. Never edit stored/."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from tarifflab.scenarios import Impact, impact
from tarifflab.visualization import impact_report

FORMATS = sorted((Path(__file__).parents[2] / "stored").glob("impact-*"))
TABLES = ("customers", "groups", "worst_hit", "rejected", "remarks", "unmatched")
pytestmark = pytest.mark.parametrize("stored", FORMATS, ids=lambda folder: folder.name)

# Made-up meters of 24, 21 and 39 kWh, with 6, 12 and 3 of them in the evening.
BILLS = {"today": [4.8, 4.2, 7.8], "evening": [4.2, 5.7, 4.8]}


def test_it_opens_whole_and_gives_its_report(stored):
    old = Impact.load(stored / "impact")
    assert {path.stem for path in (stored / "impact").iterdir()} == {*TABLES, "summary"}
    for name, bills in BILLS.items():
        assert old.customers.bill[old.customers.tariff == name].tolist() == approx(bills)
    assert old.tariffs.revenue.tolist() == approx([21.6, 18.9])  # the first meter counts twice
    assert (old.rejected.customer.tolist(), old.unmatched.customer.tolist()) == (["004"], ["005"])
    page = impact_report(old)
    assert "From today to evening" in page and "1 of 4 meters is rejected" in page


def test_its_inputs_give_the_same_figures(stored, tmp_path):
    tariffs = [stored / f"{name}.yaml" for name in BILLS]
    impact(stored / "meters.csv", tariffs, tmp_path, stored / "attributes.csv", workers=1)
    old, new = Impact.load(stored / "impact"), Impact.load(tmp_path)
    for name in ("customers", "groups", "worst_hit"):
        table = getattr(old, name)
        pd.testing.assert_frame_equal(table, getattr(new, name)[table.columns])
