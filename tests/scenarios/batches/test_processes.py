"""Batches in real processes, which are killed, and on a real Dask cluster on loopback."""

import os
import shutil
import socket
import subprocess
import time
from dataclasses import replace

import pytest

from tarifflab.scenarios import InputError
from tarifflab.scenarios.batches.running import batch
from tarifflab.scenarios.workers import cluster, local

psutil = pytest.importorskip("psutil")

# No main guard, on purpose.
PAUSING_SCRIPT = """\
from tarifflab.scenarios.batches.running import batch

def pause(done, total):
    if done == 5:
        print("midway", flush=True)
        input()

batch("sweep.yaml", "out", workers=2, progress=pause)
"""


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_killed_batch_resumes_and_a_second_one_is_kept_out(
    sweep, out, python, until, is_undisturbed
):
    sweep.with_name("script.py").write_text(PAUSING_SCRIPT)
    first = python("script.py", stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    assert first.stdout.readline() == "midway\n"
    with pytest.raises(InputError, match="Another batch"):
        batch(sweep, out, overwrite=True)

    workers = psutil.Process(first.pid).children()
    assert len(workers) >= 2
    first.kill()
    until(lambda: all(map(is_gone, workers)), seconds=30)
    assert not (out / "runs.csv").exists()
    counts = []
    batch(sweep, out, workers=1, progress=lambda done, _: counts.append(done))
    assert counts == list(range(5, 13))
    assert is_undisturbed(out)


@pytest.mark.slow
def test_local_workers_give_the_same_even_if_they_are_lost(sweep, out, is_undisturbed):
    killed = []

    def kill_workers(done, _):
        if done == 3:
            killed.extend(
                p for p in psutil.Process().children() if "LokyProcess" in str(p.cmdline())
            )
            for process in killed:
                assert process.environ()["OMP_NUM_THREADS"] == "1"
                process.kill()

    batch(sweep, out, workers=2, progress=kill_workers)
    assert len(killed) == 2
    assert is_undisturbed(out)


@pytest.mark.slow
def test_a_run_that_kills_every_worker_is_recorded_as_failed(sweep, out, monkeypatch):
    class Doomed(local.Worker):
        def submit(self, task, threads):
            if task.arguments[1] == 1:  # the seed
                return super().submit(task, threads)
            return super().submit(replace(task, function=lambda *_: os._exit(1)), threads)

    monkeypatch.setattr(local, "Worker", Doomed)
    monkeypatch.setattr(local, "ATTEMPTS", 2)
    sweep.write_text("scenario: village.yaml\ncases: [VOL]\nseeds: [1, 2]")
    runs = batch(sweep, out, workers=2).runs
    assert runs["status"].tolist() == ["ok", "failed"]
    assert "The worker died" in runs["error"][1]


def test_dask_gives_the_same_without_a_shared_disk_and_with_a_lost_worker(
    sweep, out, scheduler, python, until, tmp_path, monkeypatch, is_undisturbed
):
    from distributed import Client

    process, address = scheduler
    options = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0 --no-nanny".split()  # noqa: SIM905
    workers = [
        python("-m", "dask", "worker", address, *options, "--nthreads", n, "--local-directory", n)
        for n in (1, 2)
    ]
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)

    # Once the inputs are shipped, they are gone from where the scenario says that they are.
    ship = cluster._ship

    def ship_and_hide(client, source):
        parcel = ship(client, source)
        shutil.move(source.path, f"{source.path}.hidden")
        return parcel

    with monkeypatch.context() as patch:
        patch.setattr(cluster, "_ship", ship_and_hide)
        patch.setattr(cluster.Input, "has_changed", lambda _: False)
        batch(
            sweep, out, scheduler=address, progress=lambda done, _: done == 3 and workers[0].kill()
        )
    assert is_undisturbed(out)
    assert not list((tmp_path / "2").rglob("*.csv"))

    for hidden in tmp_path.glob("*.hidden"):
        hidden.rename(hidden.with_suffix(""))
    other = tmp_path / "other"
    with pytest.raises(InputError, match="same command resumes"):
        batch(
            sweep, other, scheduler=address, progress=lambda done, _: done == 2 and process.kill()
        )
    assert len(list(other.glob("runs/*"))) >= 2


def test_a_cluster_without_workers_is_given_up(sweep, out, scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "IDLE_SECONDS", 0)
    with pytest.raises(InputError, match="has had no worker"):
        batch(sweep, out, scheduler=scheduler[1])


@pytest.mark.usefixtures("dask")
@pytest.mark.parametrize("listens", [False, True])
@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_is_an_error(sweep, out, cli, monkeypatch, listens):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listens:
            ours.listen()
        start = time.monotonic()
        outcome = cli(
            "batch", sweep, "--out", out, "--scheduler", f"127.0.0.1:{ours.getsockname()[1]}"
        )
    assert time.monotonic() - start < 20
    assert outcome.code == 2
    assert "No Dask scheduler answers" in outcome.stderr
    assert not out.exists()
