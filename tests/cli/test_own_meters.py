"""What is said to someone who brings meters and tariffs of their own."""

from pathlib import Path

import pandas as pd
import pytest

from tarifflab.scenarios import InputError, Result

TARIFF = "currency: EUR\ncharges: [{name: network, kind: energy, per_kwh: 0.1, to: dso}]"
STUDY = """format: 1
calendar: {start: 2023-10-28, days: 3, timezone: Europe/Brussels}
tariff: tariff.yaml
customers: {homes: {demand: {file: meters/%s}}}
"""
IMPACT = "impact", "meters", "--tariff", "tariff.yaml", "--tariff", "flat", "--workers", "1"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Only the clock of `local` goes back, which it takes a zone to read."""
    monkeypatch.chdir(tmp_path)
    Path("meters").mkdir()
    Path("tariff.yaml").write_text(TARIFF)
    hours = pd.date_range("2023-10-28", periods=73, freq="1h", tz="Europe/Brussels")
    for name, times in {"clear": hours, "local": hours.tz_localize(None)}.items():
        table = pd.DataFrame({"time": times, "import_kwh": [1 + n % 5 / 10 for n in range(73)]})
        table.to_csv(f"meters/{name}.csv", index=False)


def test_a_scenario_is_told_its_own_key_and_that_key_works(cli):
    Path("study.yaml").write_text(STUDY % "local.csv")
    assert "`read: {timezone: ZONE}` beside `file`" in cli("check", "study.yaml").stderr
    Path("study.yaml").write_text(STUDY % "local.csv, read: {timezone: Europe/Brussels}")
    assert "is valid" in cli("check", "study.yaml").stdout


@pytest.mark.parametrize(
    ("shares", "is_on_top"), [("{volumetric: 1}", True), ("{network: 1}", False), ("{}", False)]
)
def test_fees_on_top_of_a_tariffs_own_are_noted(cli, shares, is_on_top):
    dso = f"dso: {{cost: {{per_year: 100}}, shares: {shares}}}"
    Path("study.yaml").write_text(STUDY % "clear.csv" + dso)
    said = cli("check", "study.yaml").stdout
    assert "is valid" in said
    assert ('on top of the tariff\'s own network charges ("network")' in said) == is_on_top


def test_a_date_in_a_rejected_meters_cause_is_no_line_number(cli):
    Path("meters/local.csv").write_text(
        Path("meters/local.csv").read_text().replace(",", ";").replace("time", "Title\n\ntime")
    )
    cli(*IMPACT, "--out", "out")
    assert pd.read_csv("out/rejected.csv")["cause"][0].startswith("2023-10-29 02:00 comes twice")


def test_a_folder_of_another_kind_names_what_opens_it(cli):
    cli(*IMPACT, "--out", "out")
    with pytest.raises(InputError, match=r"Impact\.load"):
        Result.load("out")
    with pytest.raises(InputError, match=r"Batch\.load"):
        Result.load(next(Path(__file__).parents[1].glob("stored/**/batch.json")).parent)
