"""Real processes, and a Dask scheduler on loopback."""

import json
import os
import subprocess
import sys
import time
from importlib.util import find_spec

import pytest


@pytest.fixture
def python(tmp_path):
    """Start Python with these arguments. Whatever still runs after the test is killed."""
    started = []

    def start(*arguments, **options):
        command = [sys.executable, *map(str, arguments)]
        started.append(subprocess.Popen(command, **{"cwd": tmp_path} | options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def until():
    def wait(condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    return wait


@pytest.fixture
def dask():
    """In CI its absence is a failure."""
    if find_spec("distributed") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Dask is not installed")


@pytest.fixture
def scheduler(dask, python, until, tmp_path):
    """Its process and its address."""
    file = tmp_path / "scheduler.json"
    options = "--host 127.0.0.1 --port 0 --no-dashboard --dashboard-address 127.0.0.1:0".split()  # noqa: SIM905
    process = python("-m", "dask", "scheduler", *options, "--scheduler-file", file)
    until(lambda: file.exists() and file.read_text().endswith("}"))
    return process, json.loads(file.read_text())["address"]
