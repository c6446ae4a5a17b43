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
    (chart := page.locator(".lower .js-plotly-plot").last).scroll_into_view_if_needed()
    expect(chart.locator(".point")).to_have_count(4)
    drawn = chart.evaluate("plot => plot.data[0].y")
    assert drawn == headless.periods["consumer_bill"].tolist()
    assert "report.html" in ZipFile(lecturer.download("Results")).namelist()

    page.locator(".home:not(.consumer)").last.click()
    lecturer.sees(".reasoning", "It invested in period")
    lecturer.press("Its day")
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
    lecturer.sees(".report", "Capacity share 50%")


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


def test_a_page_of_another_site_cannot_connect(address):
    connection = HTTPConnection(urlsplit(address).netloc)
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    upgrade |= {"Sec-WebSocket-Key": "A" * 22 + "==", "Origin": "http://other.invalid"}
    connection.request("GET", "/jupyter/api/kernels/a/channels?session_id=b", headers=upgrade)
    assert connection.getresponse().status == 403


def test_a_reload_in_mid_run_gives_the_same_run_and_pins(visit, street_file):
    lecturer = visit()
    page = lecturer.page
    lecturer.enter("Own file", str(street_file))
    lecturer.sees(".status", "Before period 1 of 4")
    lecturer.enter("PV price", "900")
    lecturer.press("Period")
    lecturer.press("Pin")
    lecturer.enter("Capacity share", "50")
    for button in ("Period", "Event", "Event", "Compare (1)"):
        lecturer.press(button)
    lecturer.enter("Name of pin 1", "Cheap PV")
    lecturer.enter("Fixed share", "20")  # which still waits
    lecturer.sees(".sidebar .waiting >> nth=-1", "Fixed share")

    lecturer.sees(".lower .runs >> nth=0", "Cheap PV")
    parts = (".status", ".sidebar", ".scorecard", ".pin >> nth=-1")
    before = {part: page.locator(part).text_content() for part in parts}
    scenario, address = lecturer.download("Scenario").read_bytes(), page.url
    assert before[".status"] == "Period 3 of 4: investment"
    page.reload()
    for part, words in before.items():
        expect(page.locator(part)).to_have_text(words)
    assert (lecturer.download("Scenario").read_bytes(), page.url) == (scenario, address)

    stranger = visit("?" + urlsplit(address).query)
    stranger.sees(".message-bar", "this browser has not opened")


def test_a_shared_link_works_by_keyboard_and_fits_a_phone(visit):
    student = visit('?case=SC2&pins={"No PV":{"case":"SC1","periods":1}}', width=390)
    page = student.page
    page.keyboard.press("n")
    student.sees(".figure >> nth=-1", "2.64 kWh")
    student.sees(".figure >> nth=-1", "3.60 kWh")
    page.keyboard.press("c")
    student.field("Loss rule").focus()
    page.keyboard.press("Tab")
    student.sees("#tooltip", "Fixes every random draw")
    page.keyboard.press("Escape")
    expect(page.locator("#tooltip")).to_be_hidden()
    for tab in page.locator(".tabs button").all():
        tab.press("Enter")
        expect(tab).to_have_attribute("aria-current", "true")
        assert page.locator(".tarifflab").evaluate("page => page.scrollWidth") <= 390
        untipped = page.locator(
            ".tarifflab :is(button, input, select, .figure):visible"
        ).evaluate_all(
            "all => all.filter(each => !each.closest('[data-tip]')).map(each => each.outerHTML)"
        )
        assert not untipped
