"""The whole `death-spiral` study, from the command line to the written report."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import household_lp_seconds, verdict


def study(*arguments: str) -> tuple[float, float, float]:
    """CPU seconds, wall seconds and peak gigabytes of a run in a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(sys.executable).with_name("tarifflab"), "run", "death-spiral", *arguments]
        start = time.perf_counter()
        process = subprocess.Popen(
            [*command, "--out", folder], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"The run failed: {command}")
        gigabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
        return usage.ru_utime + usage.ru_stime, time.perf_counter() - start, gigabytes


def sized(candidates: int) -> list[str]:
    counts = {"candidates": candidates, "consumers": 5 * candidates}
    return [f"--set=customers.{group}.count={count}" for group, count in counts.items()]


def main() -> bool:
    study(*sized(10))  # Numba compiles once, and keeps the result
    tenth_seconds, _, _ = study(*sized(100))
    seconds, wall_seconds, gigabytes = study()
    r_seconds = household_lp_seconds()
    print(f"R = {r_seconds:.2f} s. The study took {seconds:.0f} s of CPU in {wall_seconds:.0f} s.")
    holds = [
        verdict("eight cases, CPU in R", seconds / r_seconds, at_most=100),
        verdict("eight cases, GB", gigabytes, at_most=2),
        verdict("6,000 customers over 600, CPU", seconds / tenth_seconds, at_most=12),
    ]
    return all(holds)


if __name__ == "__main__":
    sys.exit(not main())
