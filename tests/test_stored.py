"""What users wrote and stored with earlier releases still works. Never edit stored/."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from tarifflab.scenarios import Batch, Result, batch, run
from tarifflab.visualization import batch_report, html_report

FORMATS = sorted((Path(__file__).parent / "stored").glob("format-*"))
pytestmark = pytest.mark.parametrize("stored", FORMATS, ids=lambda folder: folder.name)

# 24 kWh at 0.2, 6 of them at 0.1 more, and 24 of 36 kWh or 1 of 2 customers of a cost of 3.6.
BILLS = {"volumetric": 7.8, "fixed": 7.2}


@pytest.mark.parametrize("scenario", ["scenario.yaml", "result/scenario.yaml"])
def test_a_scenario_and_its_tariff_mean_what_they_did(stored, scenario):
    assert run(stored / scenario).summary.consumer_bill.to_dict() == approx(BILLS)


def test_a_result_folder_opens_whole(stored):
    result = Result.load(stored / "result")
    files = {path.stem for path in (stored / "result").iterdir()} - {"scenario", "summary"}
    assert result.tables.keys() == files
    assert result.summary.consumer_bill.to_dict() == approx(BILLS)
    assert "7.80" in html_report(result)


def test_a_batch_folder_opens_and_its_sweep_gives_the_same(stored, tmp_path):
    old, new = Batch.load(stored / "batch"), batch(stored / "sweep.yaml", tmp_path, workers=1)
    assert old.runs.consumer_bill.tolist() == approx([7.8, 10.2])
    pd.testing.assert_series_equal(old.runs.consumer_bill, new.runs.consumer_bill)
    assert "dso.cost.per_day" in batch_report(old)


def test_a_sweep_run_again_into_its_old_folder_loses_nothing(stored, tmp_path):
    out = shutil.copytree(stored / "batch", tmp_path / "batch")
    new = batch(stored / "sweep.yaml", out, workers=1)
    (kept,) = (out / "earlier").iterdir()
    for path in (stored / "batch").rglob("[!.]*.*"):
        assert (kept / path.relative_to(stored / "batch")).read_bytes() == path.read_bytes()
    old = Batch.load(kept)
    pd.testing.assert_frame_equal(old.runs, new.runs[old.runs.columns], atol=1e-9)
    assert new.periods[["resource_cost", "misalignment"]].notna().all(axis=None)
    assert len(new.periods) == len(old.periods) and kept.name in batch_report(new)
    told = []
    batch(stored / "sweep.yaml", out, workers=1, progress=lambda *counts: told.append(counts))
    assert told == [(2, 2)]


@pytest.mark.slow
def test_a_program_prints_what_it_did(stored):
    done = subprocess.run([sys.executable, stored / "program.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == (stored / "program.txt").read_text().splitlines()
