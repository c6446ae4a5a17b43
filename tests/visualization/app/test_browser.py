from http.client import HTTPConnection
from urllib.parse import urlsplit
from zipfile import ZipFile

from playwright.sync_api import expect

from tarifflab.scenarios import run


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
