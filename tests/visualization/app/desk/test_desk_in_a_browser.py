import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect

ROOT = Path(__file__).parents[4]
OWN = ROOT / "examples/meter.csv"
REAL = ROOT.parent / "shared/data/meters/fluvius_en.csv"
DROP = "Meter file or scenario"


def upload(visitor, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    visitor.field(DROP).set_input_files(file)


def test_an_upload_under_an_edited_tariff_gets_the_bill_of_the_command(visit, tmp_path):
    meter, visitor = REAL if REAL.exists() else OWN, visit()
    visitor.press("Your data")
    visitor.field(DROP).set_input_files(meter)
    visitor.enter("timezone", "Europe/Amsterdam")
    visitor.sees(".facts", "Europe/Amsterdam")
    visitor.press("Bill it")
    visitor.field("Start from").select_option("spain")
    visitor.enter("energy: rate 1: per kWh", "dear")
    expect(visitor.field("energy: rate 1: per kWh")).to_have_attribute("aria-invalid", "true")
    visitor.enter("energy: rate 1: per kWh", "0.37")
    visitor.field("Add a charge").select_option("vat")
    visitor.enter("vat: rate", "0.21")
    visitor.sees(".desk .bill", "vat")

    shutil.copy(visitor.download("Download YAML"), tmp_path / "spain-edited.yaml")
    shutil.copy(meter, tmp_path)
    program, *words = shlex.split(visitor.page.locator(".command").inner_text())
    command = [Path(sys.executable).with_name(program), *words, "--json"]
    bill = json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout)
    rows = [row.split("\t") for row in visitor.page.locator(".bill tbody tr").all_inner_texts()]
    shown = {row[0].strip(): row[1].strip() for row in rows}
    lines = bill["lines"] | {"Total": bill["total"]}
    assert shown == {k: f"{v:z,.2f}" for k, v in lines.items()}
    assert "0.37" in (tmp_path / "spain-edited.yaml").read_text() and lines["vat"] > 0


def test_a_bad_upload_changes_nothing_and_another_visitor_sees_none_of_it(visit):
    one, other = visit(), visit()
    for visitor, name in ((one, "<b>one.csv"), (other, "other.csv")):
        visitor.press("Your data")
        upload(visitor, name, OWN.read_bytes())
        visitor.sees(".facts", name)
    before = one.page.locator(".facts, .files").all_inner_texts()
    upload(one, "photo.csv", bytes(range(256)))
    one.sees(".notice", "photo.csv: this is not a text file")
    upload(one, "s.yaml", b"{format: 1, tariff: flat, customers: {a: {}}, weather: ../../x.epw}")
    one.sees(".notice", 's.yaml:1: weather: "../../x.epw" lies outside the uploaded files')
    assert one.page.locator(".facts, .files").all_inner_texts() == before

    one.press("Tariff")
    one.enter("energy: per kWh", "0.777")
    one.sees(".desk .bill", "Before")
    assert "one.csv" not in other.page.content()
    other.press("Tariff")
    expect(other.field("energy: per kWh")).to_have_value("0.12")
    one.page.reload()
    one.press("Tariff")
    expect(one.field("energy: per kWh")).to_have_value("0.777")
    assert "other.csv" not in one.page.content()
