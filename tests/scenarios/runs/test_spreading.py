"""Cases side by side, in real processes."""

import subprocess
import sys

import psutil
import pytest

from tarifflab.scenarios import run
from tarifflab.scenarios.runs import spreading

FORKING = """
import os, sys, time
from pathlib import Path
from tarifflab.scenarios import InputError, Scenario, Simulation, run
from tarifflab.scenarios.runs import spreading

spreading.SECONDS_WORTH_A_FORK = 0
parent, review = os.getpid(), Simulation.review
policy = {"period": 3, "set": {"technology.price_level": 0.5}}
cases = {"a": {}, "b": {"policies": [policy]}, "c": {"adoption.bias": 0.5}}
street = Scenario.load("street.yaml", {"cases": cases, "calendar.days": 3})

def in_workers(act):
    def watched(model):
        if os.getpid() != parent:
            act(model)
        review(model)
    watched.__name__ = "review"
    Simulation.review = watched

def failure():
    try:
        run(street, workers=2)
    except InputError as error:
        return str(error)

def die_once(model):
    if not Path("died").exists():
        Path("died").touch()
        os._exit(1)

def refuse_all_but_the_first_is_slow(model):
    time.sleep(0 if model.case.policies else 0.5)
    raise InputError("No.")

run(street, workers=1, seeds=3).save("one")
in_workers(die_once)
told = []
run(street, workers=2, seeds=3, progress=lambda *at: told.append(at)).save("two")
assert sorted(told) == sorted([(name, p) for name in cases for p in (1, 2, 3, 4)] * 3)
in_workers(refuse_all_but_the_first_is_slow)
assert failure() == "Case a: No.", failure()
in_workers(lambda model: os._exit(1))
assert "died 3 times" in failure()
in_workers(lambda model: (print("busy", flush=True), time.sleep(600)))
run(street, workers=2)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_forks_give_the_same_bytes_and_errors_outlast_a_death_and_end_with_the_run(
    street_file, tmp_path, python, until
):
    process = python("-c", FORKING, stdout=subprocess.PIPE, text=True)
    assert process.stdout.readline().startswith("busy")
    workers = psutil.Process(process.pid).children()
    assert len(workers) == 2
    process.kill()
    until(lambda: not any(w.is_running() and w.status() != "zombie" for w in workers), seconds=30)
    one, two = ({f.name: f.read_bytes() for f in (tmp_path / n).iterdir()} for n in ("one", "two"))
    assert (tmp_path / "died").exists()
    assert "customers.csv" in one
    assert one == two


@pytest.mark.parametrize(("free_gb", "processes"), [(0.1, []), (1.2, [2]), (100, [3])])
def test_no_more_cases_run_at_once_than_fit_in_memory(street, monkeypatch, free_gb, processes):
    asked = []

    def here_all_the_same(by_seed, bench, cores, processes, tell):
        asked.append(processes)
        return ((job, bench.finish(job, 1, lambda _: None)) for job in by_seed[0])

    monkeypatch.setattr(spreading, "SECONDS_WORTH_A_FORK", 0)
    monkeypatch.setattr(spreading, "SECONDS_WORTH_A_START", 0)
    monkeypatch.setattr(spreading, "free_bytes", lambda: free_gb * 1e9)
    monkeypatch.setattr(spreading, "_apart", here_all_the_same)
    run(street({"periods": 1, "calendar.days": 1, "cases": {"a": {}, "b": {}, "c": {}}}), workers=8)
    assert asked == processes
