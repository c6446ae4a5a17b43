import shlex
import time
from pathlib import Path

import pandas as pd
import pytest

from tarifflab.environment import InputError
from tarifflab.environment.core.documents import to_yaml
from tarifflab.markets import load_tariff
from tarifflab.visualization.app.desk import desk as module
from tarifflab.visualization.app.desk import runs
from tarifflab.visualization.app.desk.flags import asked_for, bill_command, for_the_form
from tarifflab.visualization.app.desk.seat import Seat, desk_of, opener

HOURS = pd.date_range("2024-04-03", periods=24, freq="h")
UNCLEAR = ("time,import_kwh\n" + "".join(f"{t:%d/%m/%Y %H:%M},0.5\n" for t in HOURS)).encode()
CLEAR = ("time,import_kwh\n" + "".join(f"{t:%Y-%m-%d %H:%M},0.25\n" for t in HOURS)).encode()
PRICES = ("time,price (EUR/kWh)\n" + "".join(f"{t:%Y-%m-%d %H:%M},0.3\n" for t in HOURS)).encode()
TARIFF = b"charges: [{name: spot, kind: energy, series: prices.csv}]"


def scenario(file="home.csv", **keys):
    street = {"format": 1, "title": "Mine", "calendar": {"start": "2024-04-03", "days": 1}}
    street |= {"customers": {"homes": {"demand": {"file": file}}}, "tariff": "flat"}
    return to_yaml(street | keys).encode()


def setting(key, value):
    return {"keys": [key], "do": "set", "value": value}


@pytest.fixture
def visit(headless):
    visit = headless("four-node")
    yield visit
    desk_of(visit).close()


@pytest.fixture
def desk(visit):
    return desk_of(visit)


def shown(visit, tab):
    visit.do(lambda: visit.look(tab))
    assert not visit.message
    return visit.screen["panels"]


def imports_kwh(visit):
    visit.run.step_period()
    return visit.run.result().customers.set_index("customer")["import_kwh"]


def test_a_question_is_answered_in_the_form_while_the_last_reading_stands(visit, desk):
    desk.receive({"clear.csv": CLEAR}, opener(visit))
    desk.receive({"unclear.csv": UNCLEAR}, opener(visit))
    page = shown(visit, "Your data")
    assert page["form"]["question"] == (
        "unclear.csv: dates such as 03/04/2024 fit both day-first and month-first. Set “day first”."
    )
    assert [f["label"] for f in page["form"]["blocks"][0]["fields"] if f["errors"]] == ["day first"]
    assert ["Import", "6.000 kWh"] in page["meter"]["rows"]
    desk.answer(setting("day_first", "yes"))
    desk.answer(setting("timezone", "Europe/Brusels"))
    assert "Europe/Brussels" in str(shown(visit, "Your data")["form"]["blocks"])
    desk.answer(setting("timezone", "Europe/Brussels"))
    assert "2024-04-03T00:00:00+02:00" in dict(shown(visit, "Your data")["meter"]["rows"])["Span"]
    command = shown(visit, "Tariff")["bill"]["command"]
    assert command.endswith("time-of-use.yaml --day-first --timezone Europe/Brussels")


@pytest.mark.parametrize("names", [["unclear.csv"], ["a.csv", "b.csv"]])
def test_a_cancelled_question_takes_its_upload_with_it(visit, desk, names):
    desk.receive(dict.fromkeys(names, UNCLEAR), opener(visit))
    desk.give_up()
    assert not [path for path in desk.uploads.root.rglob("*") if path.is_file()]
    assert not desk.uploads.used_bytes and not desk.shown


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"home.csv": bytes(range(256))}, "not a text file"),
        ({"s.yaml": scenario("absent.csv")}, "no file"),
        ({"s.yaml": scenario(__file__)}, "lies outside"),
        ({"s.yaml": scenario(calendar={"days": 60})}, "cover"),
        ({"s.yaml": scenario(calendar={"start": "13.04.2024"})}, "a date, as in 2025-01-31"),
        ({"s.yaml": scenario(), "t.yaml": scenario()}, "both scenarios"),
        ({"t.yaml": b"charges: [{kind: energy}]"}, "is missing"),
        ({"s.yaml": b"scenario: four-node"}, "tarifflab batch"),
    ],
)
def test_a_bad_upload_leaves_all_as_it_was(visit, desk, files, message):
    desk.receive({"home.csv": CLEAR}, opener(visit))

    def state():
        tabs = [shown(visit, tab) for tab in ("Your data", "Tariff")]
        return tabs, visit.run.model, sorted(desk.uploads.root.rglob("*"))

    before = state()
    with pytest.raises(InputError, match=message):
        desk.receive(files, opener(visit))
    assert state() == before


def test_a_scenario_runs_with_its_files_once_its_question_is_answered(visit, desk):
    files = {"s.yaml": scenario(tariff="t.yaml"), "t.yaml": TARIFF, "prices.csv": PRICES}
    desk.receive(files | {"home.csv": UNCLEAR}, opener(visit))
    assert visit.run.source == "four-node"
    desk.answer(setting("day_first", "yes"))
    desk.run_anew(opener(visit))
    assert ["Scenario", "Mine"] in shown(visit, "Your data")["scenario"]["rows"]
    assert imports_kwh(visit).tolist() == [12]
    visit.download_scenario()
    visit.do(lambda: None)
    assert b"file: home.csv" in visit.screen["file"]["content"]


def test_a_policy_finds_its_file_among_the_uploads_in_the_results_too(
    visit, desk, tmp_path, monkeypatch
):
    (tmp_path / "t.yaml").write_text("charges: [{name: outside, kind: energy, per_kwh: 9}]")
    monkeypatch.chdir(tmp_path)
    keys = {"periods": 2, "policies": [{"period": 2, "set": {"tariff": "t.yaml"}}]}
    files = {"s.yaml": scenario(**keys), "t.yaml": TARIFF, "prices.csv": PRICES, "home.csv": CLEAR}
    desk.receive(files, opener(visit))
    visit.run.step_period()
    visit.run.step_period()
    written = visit.run.result().scenario.to_yaml()
    assert "spot" in written and "outside" not in written


def test_a_tariff_is_downloaded_to_stand_beside_its_price_file(visit, desk, tmp_path):
    desk.receive({"home.csv": CLEAR}, opener(visit))
    desk.attach({"t.yaml": TARIFF, "prices.csv": PRICES})
    assert shown(visit, "Tariff")["bill"]["rows"][-1] == ["Total", "1.80"]
    (tmp_path / "prices.csv").write_bytes(PRICES)
    (tmp_path / "t.yaml").write_text(desk.editor.as_yaml())
    assert load_tariff(tmp_path / "t.yaml").charges[0].series == tmp_path / "prices.csv"


def test_meters_and_the_edited_tariff_are_taken_into_a_run(visit, desk):
    desk.receive({"a.csv": CLEAR, "b.csv": CLEAR.replace(b"0.25", b"1")}, opener(visit))
    desk.run_as("own", runs.on_their_own(desk.meter, desk.editor.tariff), opener(visit))
    assert imports_kwh(visit).to_dict() == {"a": 6, "b": 24}
    desk.start_from("rising-blocks")
    desk.run_as("own", runs.with_tariff(visit.run.whole, desk.editor.tariff), opener(visit))
    assert visit.run.scenario.tariff == load_tariff("rising-blocks")
    desk.receive({"s.yaml": scenario("a.csv")}, opener(visit))
    desk.receive({"c.csv": CLEAR.replace(b"0.25", b"2")}, opener(visit))
    desk.run_as("own", runs.with_meters(visit.run.whole, desk.meter), opener(visit))
    assert sorted(imports_kwh(visit)) == [6, 48]


def test_a_visitor_cannot_open_the_files_of_another(visit, desk, headless):
    desk.receive({"s.yaml": scenario(), "home.csv": CLEAR}, opener(visit))
    other, there = headless("four-node"), visit.run.source
    messages = []
    for source in (there, there.replace("s.yaml", "t.yaml")):
        other.do(lambda source=source: other.open(source))
        messages.append(other.message.replace("t.yaml", "s.yaml"))
    assert other.run.source == "four-node" and messages[0] == messages[1] != ""
    with pytest.raises(InputError, match="lies outside"):
        desk_of(other).receive({"s.yaml": scenario(str(desk.meter.path))}, opener(other))
    desk_of(other).close()


def test_files_outlast_a_reload_and_go_when_the_last_page_has_closed(headless, monkeypatch):
    monkeypatch.setattr(module, "GRACE_SECONDS", 0.01)
    first, second = (headless("four-node", "one browser") for _ in range(2))
    desk_of(first).receive({"home.csv": CLEAR}, opener(first))
    file = Path(desk_of(second).meter.path)
    first.state(Seat).close()
    time.sleep(0.05)
    assert file.exists()
    second.state(Seat).close()
    desk_of(second)._timer.join()
    assert not file.parents[1].exists() and not desk_of(second).meter


def test_flags_become_fields_and_fields_flags():
    message = "If not, pass --month-first (in a scenario, `day_first`), or --export-column NAME."
    assert for_the_form(message) == "If not, set “day first” to no, or “export columns”."
    assert asked_for(message) == ["day_first", "export_columns"]
    assert for_the_form("Pass --timezone UTC and --gaps fill.") == (
        "Set “timezone” to UTC and “gaps” to fill."
    )
    command = bill_command("-a b.csv", "t.yaml", {"columns": ["$(x)", "y"], "unit": None})
    assert shlex.split(command)[2:] == [
        *("./-a b.csv", "--tariff", "t.yaml"),
        *("--column", "$(x)", "--column", "y"),
    ]
