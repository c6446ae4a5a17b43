"""Options and notes of the files that the meter's own flags do not reach."""

import json

import pandas as pd
import pytest


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hours = pd.DataFrame({"time": pd.date_range("2024-05-13", periods=72, freq="1h")})
    hours.assign(import_kwh=1.0).to_csv("meter.csv", index=False)
    hours.assign(kWh=2.0 * hours.time.dt.hour.between(10, 13)).to_csv("pv.csv", index=False)
    zones = {"Nord (EUR/MWh)": 100, "Sud (EUR/MWh)": 200}
    hours.assign(**zones).drop(30).to_csv("spot.csv", index=False)

    def with_tariff(read="{}"):
        charge = f"{{name: spot, kind: energy, series: spot.csv, read: {read}}}"
        (tmp_path / "tariff.yaml").write_text(f"currency: EUR\ncharges: [{charge}]")
        return "bill", "meter.csv", "--tariff", "tariff.yaml", "--json"

    return with_tariff


def test_a_price_series_takes_options_and_reports_its_gaps(cli, files):
    assert "`read: {columns: NAME}` beside `series`" in cli(*files()).stderr
    said = json.loads(cli(*files("{columns: Sud}")).stdout)
    assert said["total"] == pytest.approx(72 * 0.2)
    assert any("spot.csv: Missing intervals: 1" in note for note in said["notes"])


def test_the_pv_file_takes_options(cli, files):
    command = *files("{columns: Nord}"), "--pv", "pv.csv", "--pv-kwp", "1"
    assert "--pv-read system_kwp=KWP" in cli(*command).stderr
    assert 'Did you mean "system_kwp"' in cli(*command, "--pv-read", "system_kw=4").stderr
    said = json.loads(cli(*command, "--pv-read", "system_kwp=4").stdout)
    assert said["total"] == pytest.approx((72 - 12 * 0.5) * 0.1)


def test_check_and_run_pass_on_notes_and_doubts(cli, files, tmp_path):
    files("{columns: Nord, unit: kWh}")
    (tmp_path / "study.yaml").write_text(
        "format: 1\ncalendar: {start: 2024-05-13, days: 3}\ntariff: tariff.yaml\n"
        "customers: {homes: {demand: {file: meter.csv}}}"
    )
    assert "spot.csv: Missing intervals: 1" in cli("check", "study.yaml").stdout
    assert "Warning: Implausible" in cli("run", "study.yaml").stderr


@pytest.mark.parametrize(
    "part",
    [
        "customers: {homes: {demand: {file: odd.csv}}}",
        "customers: {homes: {pv: {capacity_kwp: 1, file: odd.csv}}}",
        "customers: {homes: {heat_pump: {file: odd.csv}}}",
        "customers: {homes: {car: {file: odd.csv}}}",
    ],
)
def test_a_file_in_a_scenario_is_offered_keys_and_no_flags(cli, files, tmp_path, part):
    files("{columns: Nord}")
    stamps = "03/04/2024 10:00", "03/04/2024 11:00"
    header, row = ("arrive,leave", f",{stamps[1]}") if "car" in part else ("time", "")
    (tmp_path / "odd.csv").write_text(f"{header},kwh\n{stamps[0]}{row},1\n{stamps[1]}{row},1\n")
    (tmp_path / "study.yaml").write_text(
        f"format: 1\ncalendar: {{start: 2024-05-13, days: 3}}\ntariff: tariff.yaml\n{part}"
    )
    assert "Pass `read: {day_first: true or false}` beside" in cli("check", "study.yaml").stderr


def test_a_file_that_takes_no_options_is_offered_none(cli, files, tmp_path):
    (tmp_path / "load.csv").write_text("time,load\n2024-05-13 00:00,1\n2024-05-13 00:15,2\n")
    error = cli(*files("{columns: Nord}"), "--system-load", "load.csv").stderr
    assert "states no unit" in error and "takes no options" in error and "--unit" not in error
