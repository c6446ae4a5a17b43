import gc
import math
import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

# Before NumPy loads. Its idle threads would spin on the cores of the other tests.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from tarifflab.cli.main import main
from tarifflab.environment.core.documents import to_yaml
from tarifflab.scenarios import Scenario
from tarifflab.scenarios.runs import spreading

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

SLOW_FIXTURES = {"browser", "python", "thesis"}
"""A test that uses one of these fixtures, even through another, is marked `slow`."""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """Spare the garbage collector from searching every library again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def runs_stay_in_this_process():
    """However busy the computer is. A test of spreading lowers these thresholds again."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spreading, "SECONDS_WORTH_A_FORK", math.inf)
        patch.setattr(spreading, "SECONDS_WORTH_A_START", math.inf)
        yield


@pytest.fixture(scope="session")
def shared_data():
    """Real data with answers from other tools, which is not ours to ship."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared/data is not here")
    return folder


@dataclass
class Outcome:
    code: int
    stdout: str
    stderr: str


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run the command in this process: `cli("bill", path, "--json")`."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["tarifflab", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


# Two summer weeks keep a run quick; costs are scaled to them.
STREET = {
    "format": 1,
    "periods": 4,
    "calendar": {"start": "2018-06-01", "days": 14, "timezone": "Europe/Brussels"},
    "customers": {
        "candidates": {"count": 12, "invests": True, "demand": {"kwh_per_year": 6000}},
        "consumers": {"count": 20},
    },
    "tariff": {
        "currency": "EUR",
        "charges": [{"name": "energy", "kind": "energy", "per_kwh": 0.132}],
        "export": {"scheme": "net_billing", "per_kwh": 0.04},
    },
    "dso": {"cost": {"per_kwh_of_demand": 0.08}, "shares": {"volumetric": 1}},
}


@pytest.fixture
def street_file(tmp_path):
    path = tmp_path / "street.yaml"
    path.write_text(to_yaml(STREET), encoding="utf-8")
    return path


@pytest.fixture
def street(street_file):
    """A small scenario, with overrides: `street({"periods": 2})`."""
    return lambda overrides=None: Scenario.load(street_file, overrides)


@pytest.fixture(scope="session")
def browser():
    """The system's Chromium, headless. In CI its absence is a failure."""
    from playwright.sync_api import sync_playwright

    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)
