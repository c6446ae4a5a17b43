import json
import os
import subprocess
import sys

import pandas as pd
import pytest

PERIODS = """case period dso_cost dso_revenue dso_balance volumetric_per_kwh capacity_per_kw
fixed_per_customer adopters pv_kwp battery_kwh import_kwh export_kwh losses_kwh peak_kw
consumer_bill system_cost"""
CUSTOMERS = """case period customer group kind bus demand_kwh pv_kwp battery_kwh import_kwh
export_kwh peak_kw allocated_losses_kwh network_charges bill levelised_cost_per_kwh"""


def test_run_writes_the_result_folder(cli, street_file, tmp_path):
    outcome = cli("run", street_file, "--out", out := tmp_path / "out", "--seed", 7)
    assert outcome.code == 0
    assert "Owners" in outcome.stdout
    for name, columns in (("periods", PERIODS.split()), ("customers", CUSTOMERS.split())):
        assert pd.read_csv(out / f"{name}.csv").columns[: len(columns)].tolist() == columns
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["format"], summary["seed"]) == (1, 7)
    assert {"report.html", "scenario.yaml", "intervals.parquet", "events.csv"} <= set(
        summary["files"]
    )


def test_json_is_all_that_stdout_holds(cli, street_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cases = "cases={a: {}, b: {seed: 2}}"
    for folder in ("street", "street-2"):
        printed = json.loads(
            cli("run", street_file, "--set", cases, "--case", "b", "--json").stdout
        )
        assert list(printed["cases"]) == ["b"]
        assert (tmp_path / "results" / folder / "periods.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--set", "perods=3"], '--set: unknown key "perods". Did you mean "periods"?'),
        (["--set", "periods"], "KEY=VALUE"),
        (["--case", "VOL"], 'no case "VOL"'),
        (["--seed", "-1"], "seed"),
        (["--set", "customers.consumers.bus=nowhere"], 'no bus "nowhere"'),
    ],
)
def test_bad_input_exits_2_and_leaves_no_folder(cli, street_file, tmp_path, arguments, cause):
    outcome = cli("run", street_file, *arguments, "--out", tmp_path / "out")
    assert (outcome.code, outcome.stdout) == (2, "")
    assert cause in outcome.stderr
    assert list(tmp_path.iterdir()) == [street_file]


def test_new_writes_a_commented_scenario_that_checks_and_never_overwrites(cli, tmp_path):
    assert cli("new", path := tmp_path / "mine.yaml", "--from", "death-spiral").code == 0
    assert "# " in path.read_text("utf-8")
    fewer = ["--set", "customers.consumers.count=2", "--set", "customers.candidates.count=2"]
    assert len(json.loads(cli("check", path, *fewer, "--json").stdout)["cases"]) == 8
    assert cli("new", path).code == 2


def test_list_names_the_bundled_scenarios(cli):
    assert "death-spiral" in json.loads(cli("list", "--json").stdout)["scenarios"]
    assert 'Did you mean "death-spiral"' in cli("run", "deathspiral").stderr


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs to pin a process to a core")
@pytest.mark.slow
def test_one_core_and_all_cores_give_the_same_files(street_file, tmp_path):
    cores = os.sched_getaffinity(0)
    for name, allowed in (("one", {min(cores)}), ("all", cores)):
        code = f"import os; os.sched_setaffinity(0, {allowed}); "
        code += "from tarifflab.cli.main import main; main()"
        arguments = ["run", street_file, "--set", "calendar.days=365", "--out", name]
        subprocess.run([sys.executable, "-c", code, *arguments], cwd=tmp_path, check=True)
    for path in (tmp_path / "one").iterdir():
        assert path.read_bytes() == (tmp_path / "all" / path.name).read_bytes(), path.name


@pytest.mark.slow
def test_help_loads_no_heavy_library(tmp_path):
    code = "import sys, tarifflab.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).split()
    assert not {"pandas", "numba", "mesa", "cvxpy", "scipy", "plotly"} & set(loaded)


def test_names_cannot_steer_the_terminal(cli, street_file):
    outcome = cli("check", street_file, "--set", r'cases={"a\e[2J\nb": {}}')
    assert "Cases: a [2J b\n" in outcome.stdout


def test_a_run_that_never_starts_shows_only_its_error(cli, street_file):
    outcome = cli("run", street_file, "--set", "customers.consumers.bus=nowhere")
    assert outcome.stderr.strip().startswith("--set: customers.consumers.bus")


def test_check_reads_a_utilitys_load_file(cli, street_file):
    outcome = cli("check", "fuel-risk", "--set", f"utility.load={{file: '{street_file}'}}")
    assert outcome.code == 2
    assert "found no rows" in outcome.stderr


def test_new_names_the_file_that_is_in_its_way(cli, street_file):
    assert f"{street_file} exists" in cli("new", street_file / "new.yaml").stderr


def test_a_bare_new_keeps_the_study_and_points_to_the_starter(cli, tmp_path):
    assert "--from starter" in cli("new", tmp_path / "a.yaml").stdout
    assert "count: 5000" in (tmp_path / "a.yaml").read_text("utf-8")
    assert "--from" not in cli("new", tmp_path / "b.yaml", "--from", "starter").stdout
    assert len((tmp_path / "b.yaml").read_text("utf-8").splitlines()) < 60


def test_a_file_that_only_one_case_cannot_use_names_that_case(cli, street_file, tmp_path):
    (tmp_path / "bad.csv").write_text("no readings\n")
    cases = "cases: {made up: {}, metered: {customers.consumers: {demand: {file: bad.csv}}}}\n"
    street_file.write_text(street_file.read_text() + cases)
    for command in ("check", "run"):
        done = cli(command, street_file)
        assert done.code == 2 and "bad.csv" in done.stderr and '(Case "metered")' in done.stderr
    (sweep := tmp_path / "sweep.yaml").write_text("scenario: street.yaml\n")
    assert '(Case "metered")' in cli("batch", sweep, "--out", tmp_path / "out").stderr
