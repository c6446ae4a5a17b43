"""One period of the app for a hundred households: the model, the server, the stage, the charts."""

import re
import shutil
import sys
import time
from statistics import mean
from threading import Thread

from measure import household_lp_seconds, verdict
from playwright.sync_api import Page, expect, sync_playwright

from tarifflab.visualization.app.server import HOST, listen, serve

SCENARIOS = ("death-spiral", "neighbourhood")
PERIODS = 10


def period_seconds(page: Page) -> list[float]:
    """The CPU time of each period, in this process and in the page's, from click to picture."""
    metrics = page.context.new_cdp_session(page)
    metrics.send("Performance.enable")

    def clock() -> float:
        readings = metrics.send("Performance.getMetrics")["metrics"]
        return time.process_time() + next(
            m["value"] for m in readings if m["name"] == "ProcessTime"
        )

    def press(button: str, status: str) -> float:
        start = clock()
        page.get_by_role("button", name=button, exact=True).click()
        page.locator(".status", has_text=status).wait_for()
        page.locator(".stage").wait_for()
        page.wait_for_timeout(1000)  # the charts follow the text
        return clock() - start

    def play() -> list[float]:
        seconds = [press("Period", f"Period {period} of") for period in range(1, PERIODS + 1)]
        press("Reset", "Before")
        return seconds

    # The least of two runs, as in `cpu_seconds`: Numba and the browser compile during the first.
    return list(map(min, play(), play()))


def main() -> bool:
    chromium = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not chromium:
        sys.exit("Chromium is not on the PATH.")
    r_seconds, listener, holds = household_lp_seconds(), listen(0), []
    Thread(target=serve, args=(SCENARIOS[0], listener), daemon=True).start()
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_default_timeout(120_000)
        page.goto(f"http://{HOST}:{listener.getsockname()[1]}")
        for source in SCENARIOS:
            page.get_by_label("Scenario", exact=True).select_option(source)
            expect(page).to_have_url(re.compile(f"scenario={source}"), timeout=120_000)
            expect(page.locator(".status")).to_contain_text("Before", timeout=120_000)
            seconds = period_seconds(page)
            print(f"R = {r_seconds:.2f} s. A period of {source} takes {mean(seconds):.2f} s.")
            holds.append(verdict("the slowest period, in R", max(seconds) / r_seconds, at_most=0.5))
    return all(holds)


if __name__ == "__main__":
    sys.exit(not main())
