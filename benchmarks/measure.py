"""What every benchmark shares: CPU timing, the yardstick R, and the verdict on a target."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

SAMPLE_SECONDS = 1.0
"""Adding up the pages of a large process takes some hundredths of a second."""


class Cost(NamedTuple):
    cpu_seconds: float
    seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.cpu_seconds:.1f} s of CPU in {self.seconds:.1f} s, {self.gigabytes:.2f} GB"


def command_cost(*arguments: object) -> Cost:
    """Of `tarifflab` with all its processes. A page of memory that they share counts once."""
    command = [str(Path(sys.executable).with_name("tarifflab")), *map(str, arguments)]
    start, sampled, most_bytes = time.perf_counter(), 0.0, 0
    # An installed package has bytecode.
    usual = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=usual)
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        time.sleep(0.02)
        if time.perf_counter() < sampled + SAMPLE_SECONDS:
            continue
        sampled = time.perf_counter()
        with suppress(psutil.Error):  # one has just ended
            sizes = [p.memory_full_info() for p in (process, *process.children(recursive=True))]
            most_bytes = max(most_bytes, sum(getattr(size, "pss", size.rss) for size in sizes))
    _, status, usage = ended
    if status:
        sys.exit(f"This failed: {command}")
    # The peak of the largest process may fall between two samples.
    most_bytes = max(most_bytes, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - start, most_bytes / 1e9)


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The CPU time of `work`, over all threads: the least of `repeats` calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


@cache
def household_lp_seconds() -> float:
    """R: the CPU time of one household-year as a CVXPY + HiGHS LP."""
    from yardstick import household_lp

    return cpu_seconds(household_lp())


def verdict(
    what: str, measured: float, *, at_most: float | None = None, at_least: float | None = None
) -> bool:
    """Print a measured figure beside its target, and return whether it holds."""
    holds = (at_most is None or measured <= at_most) and (at_least is None or measured >= at_least)
    target = f"at least {at_least:g}" if at_most is None else f"at most {at_most:g}"
    print(f"{'ok  ' if holds else 'MISS'} {what}: {measured:,.4g} ({target})", flush=True)
    return holds
