import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tarifflab.visualization.app.tabs import TABS
from tarifflab.visualization.app.views.figures import figures
from tarifflab.visualization.app.visit import Visit

PATIENCE_MS = 90_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def address():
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

    def __init__(self, browser, address, query, width):
        self.faults = []
        self.page = page = browser.new_page(viewport={"width": width, "height": 768})
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        elsewhere = re.compile(f"^(?!{re.escape(address)}/)")
        page.route(elsewhere, lambda route: (self.faults.append(route.request.url), route.abort()))
        own = address.replace("http", "ws")
        page.on("websocket", lambda ws: ws.url.startswith(own) or self.faults.append(ws.url))
        page.goto(f"{address}/{query}")
        self.sees(".status", "eriod" if query else "Before period 1 of 1")

    def sees(self, where, text):
        expect(self.page.locator(where)).to_contain_text(text)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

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
    """Call it for a new `Visitor`. The test fails if any saw an error or a request elsewhere."""
    visitors = []

    def arrive(query="", width=1366):
        visitors.append(Visitor(browser, address, query, width))
        return visitors[-1]

    yield arrive
    faults = [fault for visitor in visitors for fault in visitor.faults]
    for visitor in visitors:
        visitor.page.context.close()
    assert not faults


@pytest.fixture
def headless():
    """Call it for a `Visit` without a browser. After `visit.do(action)`, read `visit.screen`."""

    def arrive(source, browser=None, query=""):
        visit = Visit(str(source), lambda screen: None, TABS, figures, browser, query)
        visit.catch_up()
        return visit

    return arrive
