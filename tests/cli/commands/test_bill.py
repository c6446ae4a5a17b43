import json

import pandas as pd
import pytest
from pytest import approx

HOURS = pd.date_range("2023-01-01", periods=59 * 24, freq="h")


@pytest.fixture
def table(tmp_path):
    def save(name, **columns):
        pd.DataFrame({"time": HOURS, **columns}).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return save


@pytest.fixture
def solar_home(table):
    noon = HOURS.hour == 12
    return table("home.csv", import_kwh=0.5 * ~noon, export_kwh=4.0 * noon)


@pytest.fixture
def bill(cli):
    def run(*arguments):
        outcome = cli("bill", *arguments, "--timezone", "UTC", "--json")
        assert outcome.code == 0, outcome.stderr
        return json.loads(outcome.stdout)

    return run


def test_each_period_is_itemised(bill, solar_home):
    answer = bill(solar_home, "--tariff", "flat")
    assert answer["total"] == approx(59 * (11.5 * 0.22 - 4 * 0.04) + 10)
    assert [period["period"] for period in answer["periods"]] == ["2023-01", "2023-02"]
    for period in answer["periods"]:
        assert period["total"] == approx(sum(period["lines"].values()))


def test_several_tariffs_are_ranked(bill, cli, solar_home):
    arguments = (solar_home, "--tariff", "flat", "--tariff", "net-metering")
    assert [each["tariff"] for each in bill(*arguments)["ranking"]] == ["net-metering", "flat"]
    assert "1. net-metering" in cli("bill", *arguments, "--timezone", "UTC").stdout


def test_the_export_scheme_can_be_replaced(bill, solar_home):
    def total(name, *flags):
        return bill(solar_home, "--tariff", name, *flags)["total"]

    assert total("flat", "--export", "net_metering") == total("net-metering")
    assert total("flat", "--export", "{scheme: net_metering, carry: money}") == total(
        "net-metering"
    )
    assert total("net-metering", "--export", "net_billing", "--export-price", 0.04) == total("flat")


def test_pv_is_set_against_a_file_of_demand(bill, table):
    demand = table("demand.csv", import_kwh=1.0)
    pv = table("pv.csv", kwh_per_kwp=0.75 * (HOURS.hour == 12))
    january = bill(demand, "--tariff", "flat", "--pv", pv, "--pv-kwp", 4)["periods"][0]
    assert (january["import_kwh"], january["export_kwh"]) == (31 * 23, 31 * 2)


def test_coincident_peaks_take_the_system_load_from_a_file(bill, solar_home, table, tmp_path):
    (tariff := tmp_path / "tariff.yaml").write_text(
        "charges: [{name: peak, kind: capacity, per_kw: 10, over: month, coincident_hours: 1}]"
    )
    load = table("system.csv", import_kwh=1.0 + (HOURS.hour == 10 + 2 * HOURS.month))
    periods = bill(solar_home, "--tariff", tariff, "--system-load", load)["periods"]
    assert [period["total"] for period in periods] == [0, 5]


def test_names_stay_text(cli, solar_home, tmp_path):
    (tariff := tmp_path / "tariff.yaml").write_text(
        "name: '[/b]'\ncharges: [{name: '[red]x', kind: energy, per_kwh: 1}]"
    )
    shown = cli("bill", solar_home, "--tariff", tariff, "--timezone", "UTC").stdout
    assert "[/b]" in shown
    assert "[red]x" in shown


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        (["--tariff", "cyprus-05"], "--pv-kwp"),
        (["--tariff", "cyprus-05", "--pv-kwp", "-1"], "zero or more"),
        (["--tariff", "flat", "--export", "net_billing"], "needs a price"),
        (["--tariff", "flat", "--customer", "nobody"], 'no customer "nobody"'),
        (["--tariff", "missing.yaml"], "no such file"),
    ],
)
def test_bad_input_exits_2_with_a_remedy(cli, solar_home, flags, remedy):
    outcome = cli("bill", solar_home, "--timezone", "UTC", "--json", *flags)
    assert (outcome.code, outcome.stdout) == (2, "")
    assert remedy in outcome.stderr


def test_it_tells_the_best_subscribed_power_and_bills_another(cli, solar_home):
    [advice] = json.loads(cli("bill", solar_home, "--tariff", "subscription", "--json").stdout)[
        "contracts"
    ]
    assert (advice["kw"], advice["best_kw"], advice["saving"]) == (4, 0.5, approx(3.5 * 689 / 6))
    text = cli("bill", solar_home, "--tariff", "subscription", "--contracted", 0.5).stdout
    assert "0.5 kW is the best choice" in text


@pytest.mark.parametrize(
    ("name", "power", "expected"),
    [
        ("spain", "3", 'Name one, as in "peak power=3"'),
        ("spain", "peek power=3", 'Did you mean "peak power"'),
        ("subscription", "-1", "is no power"),
        ("flat", "3", "no tariff has such a charge"),
    ],
)
def test_a_bad_contracted_power_is_refused(cli, solar_home, name, power, expected):
    outcome = cli("bill", solar_home, "--tariff", name, f"--contracted={power}")
    assert outcome.code == 2 and expected in " ".join(outcome.stderr.split())


def test_the_page_shows_the_bills_and_the_hours_of_the_peaks(cli, table, tmp_path):
    meter = table("a<b>.csv", import_kwh=1 + 5.0 * (HOURS == "2023-02-07 18:00"))
    words = ("bill", meter, "--tariff", "sweden", "--tariff", "spain", "--out", tmp_path / "p.html")
    assert cli(*words).code == 0
    page = (tmp_path / "p.html").read_text(encoding="utf-8")
    assert "7 Feb 18:00 (6.00 kW)" in page and "a&lt;b&gt;.csv" in page
    assert f"<td>{81.25 * 8 / 3:.2f}</td>" in page
    assert "--overwrite" in cli(*words).stderr
    assert cli(*words, "--overwrite").code == 0


def test_names_in_a_tariff_cannot_command_the_terminal(cli, tmp_path):
    (meter := tmp_path / "m.csv").write_text(
        "time,import_kwh\n" + "".join(f"2024-01-01T{hour:02}:00Z,1\n" for hour in range(24))
    )
    (tariff := tmp_path / "t.yaml").write_text(
        'name: "a\\e[2Jb"\ncharges: [{name: "c\\e[2Jd", kind: energy, per_kwh: 1}]'
    )
    done = cli("bill", meter, "--tariff", tariff)
    assert done.code == 0 and "24.00" in done.stdout and "\x1b" not in done.stdout
