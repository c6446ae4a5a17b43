import json
import subprocess

import numpy as np
import pandas as pd
import pytest

from tarifflab.environment import read_meters
from tarifflab.markets import Tariff, Usage, bill, load_tariff
from tarifflab.markets.network.fees import scaled_whole
from tarifflab.markets.tariffs.tariff import bundled_tariffs
from tarifflab.scenarios import Impact, InputError
from tarifflab.scenarios.impacts import jobs

FILES = ("customers.parquet", "groups.csv", "rejected.csv", "worst_hit.csv", "summary.json")


@pytest.fixture
def attributes(tmp_path):
    def write(**columns):
        count = len(next(iter(columns.values())))
        table = pd.DataFrame({"customer": [f"{n:03}" for n in range(count)]} | columns)
        table.to_csv(tmp_path / "attributes.csv", index=False)
        return tmp_path / "attributes.csv"

    return write


def same_files(one, other):
    return all((one / name).read_bytes() == (other / name).read_bytes() for name in FILES)


def test_every_bundled_tariff_gives_the_bills_of_bill(readings, study, attributes, tmp_path):
    table = readings(4, "2023-01-01", 8760)
    table["generation_kwh"] = table["export_kwh"] * 1.5
    tariffs = {name: load_tariff(name) for name in bundled_tariffs()}
    tariffs = {name: each.model_copy(update={"currency": "X"}) for name, each in tariffs.items()}
    found = study(table, tariffs, attributes=attributes(pv_kwp=[3, 1, 1, 4])).customers
    read = read_meters(tmp_path / "meters.parquet")
    flows = read.import_kwh, read.export_kwh, read.generation_kwh
    usage = Usage(read.calendar, *flows, np.array([3, 1, 1, 4]))
    for name, tariff in tariffs.items():
        own = found.loc[found["tariff"] == name, "bill"]
        np.testing.assert_allclose(own, bill(tariff, usage).total, rtol=1e-12, err_msg=name)


def test_weight_three_is_as_three_copies(readings, study, attributes):
    table, incomes = readings(7), [9e3, 2e4, 3e4, 4e4, 5e4, 6e4, 7e4]
    weighted = study(
        table, attributes=attributes(weight=[3, *[1] * 6], income=incomes), same_revenue=True
    )
    copies = [table.query("customer == '000'").assign(customer=name) for name in ("007", "008")]
    copied = study(
        pd.concat([table, *copies]),
        attributes=attributes(income=[*incomes, 9e3, 9e3]),
        same_revenue=True,
    )
    pd.testing.assert_frame_equal(weighted.tariffs, copied.tariffs)
    for name in ("groups", "worst_hit"):
        tables = (getattr(each, name).drop(columns="meters") for each in (weighted, copied))
        pd.testing.assert_frame_equal(*tables, atol=1e-9)


def test_figures_by_income_are_those_worked_by_hand(readings, study, attributes):
    table = readings(4, "2023-01-01", 8760, exports=False).assign(import_kwh=0.5)
    old, new = (
        Tariff.model_validate({"charges": [{"name": "a", "kind": "energy", "per_kwh": price}]})
        for price in (0.2, 0.25)
    )
    known = attributes(weight=[1, 2, 5], income=[8000, 10000, 50000], tenure=["rent", "rent", ""])
    known.write_text(known.read_text() + "stranger,9,1,own\n")
    result = study(table, {"old": old, "new": new}, attributes=known)
    assert result.tariffs["revenue"].tolist() == pytest.approx([9 * 876, 9 * 1095])
    assert result.tariffs["losers"].tolist() == [0, 9]
    renting = result.groups.query("by == 'tenure' and group == 'rent'")
    assert renting["share_of_income"].tolist() == pytest.approx([2628 / 28000, 3285 / 28000])
    assert renting["above_10_percent"].tolist() == pytest.approx([1 / 3, 1])
    assert result.groups.query("by == 'tenure' and group == 'unknown'")["customers"].max() == 6
    assert result.unmatched.to_numpy().tolist() == [["003", "attributes"], ["stranger", "meters"]]
    assert all(name in str(result.summary["warnings"]) for name in ('"003"', '"stranger"'))


@pytest.mark.parametrize(
    ("price", "export", "passes"),
    [
        (0.2, {"scheme": "net_billing", "per_kwh": 0.05}, [1]),
        (0.002, {"scheme": "none"}, [2]),
        (
            0.2,
            {"scheme": "net_metering", "carry": "money", "netting": "hour", "per_kwh": 0.4},
            [2, 3, 4],
        ),
    ],
)
def test_a_scaled_tariff_raises_the_same_and_bills_as_bill_does(
    price, export, passes, readings, study, attributes, tmp_path
):
    charges = [
        {"name": "energy", "kind": "energy", "per_kwh": price},
        {"name": "vat", "kind": "vat", "rate": 0.2},
    ]
    if export["scheme"] == "none":
        charges.append({"name": "least", "kind": "minimum", "amount": 400 * price, "per": "month"})
    new, stages = Tariff.model_validate({"name": "new", "charges": charges, "export": export}), []
    result = study(
        readings(),
        ["flat", new],
        attributes=attributes(weight=np.arange(1, 9) / 2),
        same_revenue=True,
        progress=lambda stage, *_: stages.append(stage),
    )
    first, second = result.summary["tariffs"]
    assert second["revenue"] == pytest.approx(first["revenue"], rel=1e-9)
    assert stages.count("Billing") in passes
    read = read_meters(tmp_path / "meters.parquet")
    usage = Usage(read.calendar, read.import_kwh, read.export_kwh)
    found = result.customers.query("tariff == 'new'")["bill"]
    np.testing.assert_allclose(found, bill(scaled_whole(new, second["scale"]), usage).total)
    if export["scheme"] == "none":
        np.testing.assert_allclose(found, second["scale"] * bill(new, usage).total)


def test_a_charge_by_the_size_of_the_pv_takes_it_from_the_attributes(readings, study, attributes):
    by_size = Tariff.model_validate(
        {"name": "pv", "charges": [{"name": "a", "kind": "pv", "per_kwp": 1, "per": "day"}]}
    )
    with pytest.raises(InputError, match="pv_kwp as a column of the attributes"):
        study(readings(4), ["flat", by_size])
    result = study(readings(4), ["flat", by_size], attributes=attributes(pv_kwp=[4, 0, 0, None]))
    assert result.customers.query("tariff == 'pv'")["bill"].tolist() == pytest.approx([36, 0, 0])
    assert result.rejected["customer"].tolist() == ["003"]


def test_a_contracted_power_is_everyones_and_can_be_changed(readings, cli, tmp_path):
    readings(3).to_parquet(meters := tmp_path / "meters.parquet")
    charge = "{name: power, kind: contracted, kw: 4, per_kw: 1, per: day}"
    (tmp_path / "power.yaml").write_text(f"charges: [{charge}]")
    tariffs = ["--tariff", "flat", "--tariff", tmp_path / "power.yaml"]
    for kw, flags in ((4, []), (6, ["--contracted", 6])):
        out = ["--out", tmp_path / str(kw), "--workers", 1, "--json"]
        done = cli("impact", meters, *tariffs, *out, *flags)
        assert json.loads(done.stdout)["tariffs"][1]["revenue"] == pytest.approx(3 * 9 * kw)
        assert f'power: every meter is billed for {kw} kW of "power"' in done.stderr


def test_a_charge_on_a_submeter_is_refused(readings, study):
    charge = {"name": "pump", "kind": "energy", "per_kwh": -0.05, "basis": "submeter"}
    with pytest.raises(InputError, match='rebate: the charge "pump" is on a sub-meter'):
        study(readings(2), {"old": "flat", "rebate": Tariff.model_validate({"charges": [charge]})})


def test_a_note_names_the_files_that_it_is_about(readings, study, tmp_path):
    (folder := tmp_path / "meters" / "north").mkdir(parents=True)
    for name, rows in readings(3).groupby("customer"):
        rows = rows.assign(status="ok", **{"comment": "-"} if name == "001" else {})
        rows.assign(time=rows["time"].dt.tz_localize(None)).to_csv(
            folder / f"{name}.csv", index=False
        )
    notes = study(folder.parent, read={"timezone": "Europe/Brussels"}).summary["notes"]
    assert 'north/000.csv, north/002.csv: Not read: "status".' in notes
    assert 'north/001.csv: Not read: "status", "comment".' in notes


def test_the_command_writes_its_files_and_keeps_names_as_text(readings, cli, attributes, tmp_path):
    table = readings(30)
    table.loc[:100, "import_kwh"] = np.nan
    table["customer"] = table["customer"].replace("000", "=<script>x</script>")
    table.to_parquet(meters := tmp_path / "meters.parquet")
    known = attributes(income=np.arange(30) * 900, tenure=["<b>own</b>", "rent"] * 15)
    out = tmp_path / "out"
    arguments = ["impact", meters, "--tariff", "flat", "--out", out, "--attributes", known]
    arguments += ["--workers", 1]
    assert "nothing to compare" in cli(*arguments).stderr
    outcome = cli(*arguments, "--tariff", "time-of-use", "--json")
    summary = json.loads(outcome.stdout)
    assert [summary[key] for key in ("format", "customers", "rejected")] == [1, 29, 1]
    assert outcome.code == 0 and "1 of 30 meters is rejected" in outcome.stderr
    columns = pd.read_parquet(out / "customers.parquet").columns.tolist()
    assert columns == ["customer", "tariff", "weight", "bill", "change"]
    assert "\"'=<script>" in (out / "rejected.csv").read_text()
    assert Impact.load(out).rejected["customer"][0] == "=<script>x</script>"
    page = (out / "report.html").read_text("utf-8")
    assert "1 of 30 meters is rejected" in page[: page.index("<nav>")]
    assert "<script>x" not in page and "<b>own" not in page
    assert all(words in page for words in ("By tenure", "By use", "over 10%", "worst-hit 1%"))

    assert "Report:" in cli(*arguments, "--tariff", "time-of-use").stdout
    arguments += ["--tariff", "monthly-peak"]
    assert "--overwrite" in cli(*arguments).stderr
    assert cli(*arguments, "--overwrite").code == 0
    assert "holds other files" in cli(*arguments, "--out", tmp_path).stderr


PAUSING_SCRIPT = """\
from tarifflab.scenarios import impact
from tarifflab.scenarios.impacts.scanning import pieces, text

def pause(stage, done, total):
    if stage == "Billing":
        print("midway", flush=True)
        input()

pieces.PIECE_VALUES, text.BLOCK_CHARACTERS = 600, 20_000
impact({meters!r}, ["flat", "time-of-use"], "killed", workers=2, progress=pause)
"""


@pytest.mark.usefixtures("small_pieces")
def test_a_killed_study_resumes_to_the_same_tables(readings, study, python, tmp_path, monkeypatch):
    whole = study(readings(12).sort_values("time"), ["flat", "time-of-use"])
    meters, out = tmp_path / "meters.parquet", tmp_path / "killed"
    script = PAUSING_SCRIPT.format(meters=str(meters))
    first = python("-c", script, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    assert first.stdout.readline() == "midway\n"
    with pytest.raises(InputError, match="Another study"):
        study(meters, out=out)
    first.kill()
    first.wait()
    monkeypatch.setattr(jobs, "read_piece", None)  # nothing is read a second time
    study(meters, ["flat", "time-of-use"], out=out)
    assert same_files(out, whole.folder) and not (out / ".work").exists()


@pytest.mark.usefixtures("small_pieces")
def test_dask_gives_the_same_without_a_shared_disk_and_with_a_lost_worker(
    readings, study, scheduler, python, tmp_path, monkeypatch
):
    from distributed import Client

    options = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0 --no-nanny".split()  # noqa: SIM905
    (away := tmp_path / "away").mkdir()
    workers = [
        python("-m", "dask", "worker", scheduler[1], *options, "--local-directory", n, cwd=away)
        for n in (1, 2)
    ]
    table = readings(15).sample(frac=1, random_state=0)
    number = table["customer"].astype(int)
    (tmp_path / "meters").mkdir()
    table[number < 7].to_parquet(tmp_path / "meters/a.parquet", index=False, row_group_size=300)
    table[number.between(7, 13)].to_csv(tmp_path / "meters/b.csv", index=False)
    table[number == 14].to_parquet(tmp_path / "meters/c.parquet", index=False)
    prices = table.drop_duplicates("time").sort_values("time")[["time", "import_kwh"]]
    prices.set_axis(["time", "price_per_kwh"], axis=1).to_csv(tmp_path / "spot.csv", index=False)
    (tmp_path / "spot.yaml").write_text("charges: [{name: a, kind: energy, series: spot.csv}]")
    given = {"tariffs": ["flat", tmp_path / "spot.yaml"], "read": {"timezone": "Europe/Brussels"}}

    monkeypatch.chdir(tmp_path)  # from where the workers are, "meters" leads nowhere
    here = study("meters", **given)
    with Client(scheduler[1], set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    there = study(
        "meters",
        **given,
        workers=None,
        scheduler=scheduler[1],
        progress=lambda _, done, total: done > total / 3 and workers[0].kill(),
    )
    assert workers[0].poll() is not None
    assert here.summary["customers"] == 15 and same_files(here.folder, there.folder)
