import os
import re
import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit
from zipfile import ZipFile

import pytest
from playwright.sync_api import expect

from tarifflab.scenarios import run

PATIENCE_MS = 90_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def address(browser):
    command = [Path(sys.executable).with_name("tarifflab"), "app", "four-node", "--no-browser"]
    # Solara behaves differently where it sees pytest.
    environment = {key: value for key, value in os.environ.items() if "PYTEST" not in key}
    with subprocess.Popen(
        [*command, "--port", "0"], stdout=subprocess.PIPE, text=True, env=environment
    ) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0]
        finally:
            server.terminate()


class Visitor:
    """A browser of its own, which notes every error and stops any request to another address."""

    def __init__(self, browser, address):
        self.faults = []
        self.page = page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        elsewhere = re.compile(f"^(?!{re.escape(address)}/)")
        page.route(elsewhere, lambda route: (self.faults.append(route.request.url), route.abort()))
        own = address.replace("http", "ws")
        page.on("websocket", lambda ws: ws.url.startswith(own) or self.faults.append(ws.url))
        page.goto(address)
        self.sees(".status", "Before period 1 of 1")

    def sees(self, where, text):
        expect(self.page.locator(where)).to_contain_text(text)

    def press(self, name):
        self.page.get_by_role("button", name=name).click()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def enter(self, label, value):
        self.field(label).fill(value)
        self.field(label).blur()

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        return started.value.path()


@pytest.fixture
def visit(browser, address):
    visitors = []

    def arrive():
        visitors.append(Visitor(browser, address))
        return visitors[-1]

    yield arrive
    faults = [fault for visitor in visitors for fault in visitor.faults]
    for visitor in visitors:
        visitor.page.context.close()
    assert not faults


def test_a_lecture_gives_the_numbers_of_the_headless_run(visit, street_file, tmp_path):
    name = "<img src=x>{{7*7}}"
    street_file.write_text(street_file.read_text().replace("candidates", f'"{name}"'))
    lecturer = visit()
    page = lecturer.page
    lecturer.enter("Own file", str(street_file))
    lecturer.sees(".status", "Before period 1 of 4")
    lecturer.press("Event")
    lecturer.sees(".log", "The DSO sets the volumetric fee to 0.0800")
    lecturer.press("Period")
    lecturer.sees(".status", "Period 1 of 4: done")

    lecturer.enter("PV price", "-5")
    lecturer.sees(".message-bar", "PV price stays as it was")
    expect(lecturer.field("PV price")).to_have_value("1200")
    lecturer.enter("Capacity share", "50")
    expect(lecturer.field("Volumetric share")).to_have_value("50")
    expect(page.locator(".message-bar")).to_have_count(0)
    lecturer.press("Play")
    lecturer.sees(".status", "Period 4 of 4: done")
    lecturer.sees(".log", "the capacity share to 50%")

    (scenario := tmp_path / "lecture.yaml").write_bytes(lecturer.download("Scenario").read_bytes())
    headless = run(scenario)
    assert headless.periods["capacity_per_kw"].iloc[-1] > 0
    drawn = page.locator(".lower .js-plotly-plot").last.evaluate("plot => plot.data[0].y")
    assert drawn == headless.periods["consumer_bill"].tolist()
    assert "report.html" in ZipFile(lecturer.download("Results")).namelist()

    owners = page.locator(".upper .trace").last.locator(".point")
    owners.last.click(force=True)
    lecturer.sees(".reasoning", "It invested in period")
    customer = lecturer.field("Customer").input_value()
    assert customer.startswith(name)
    lecturer.sees(".upper select >> nth=-1", customer)
    bill = headless.customers.set_index(["period", "customer"]).loc[(4, customer), "bill"]
    lecturer.sees(".bill tr >> nth=-1", f"{bill:,.2f}")
    lecturer.sees(".day", "Net import")
    lecturer.field("Customer").select_option("consumers-1")
    lecturer.sees(".reasoning", "It cannot invest")

    lecturer.press("Pin")
    lecturer.press("Reset")
    lecturer.press("Period")
    lecturer.press("Report")
    lecturer.field("Section").select_option("Bills")
    lecturer.sees(".report", "pinned")


def test_two_visitors_do_not_share_a_model(visit):
    first, second = visit(), visit()
    first.field("Scenario").select_option("net-metering-losses")
    first.sees(".subject", "Cypriot feeder")
    first.press("Period")
    first.sees(".status", "done")
    second.enter("Own file", "missing.yaml")
    second.sees(".message-bar", "no such file")
    second.sees(".status", "Before period 1")
    second.press("Period")
    second.sees(".figure >> nth=-1", "3.60 kWh")
    expect(first.page.locator(".figures")).not_to_contain_text("3.60 kWh")
    expect(first.page.locator(".message-bar")).to_have_count(0)


def test_the_server_answers_only_to_its_own_name(address):
    def status(**headers):
        connection = HTTPConnection(urlsplit(address).netloc)
        connection.request("GET", "/readyz", headers=headers)
        return connection.getresponse().status

    assert (status(), status(Host="other.invalid")) == (200, 400)
