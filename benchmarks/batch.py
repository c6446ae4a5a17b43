"""Batches: two workers against one, and the coordinator's memory from 100 to 1,000 runs.

Each batch is the whole command, in a process of its own. The first ratio is of elapsed times, so it
needs two idle cores. It includes some seconds of start-up, which weigh more in a shorter batch.
"""

import json
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from measure import verdict

# The coordinator's own peak: its workers are other processes.
COMMAND = """
import resource
from tarifflab.cli.main import app
code = app(standalone_mode=False)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
raise SystemExit(code)
"""


def sweep(candidates: int, values: int, seeds: int, **overrides: int) -> dict[str, Any]:
    counts = {"customers.candidates.count": candidates, "customers.consumers.count": 5 * candidates}
    return {
        "scenario": "death-spiral",
        "cases": ["VOL"],
        "set": counts | overrides,
        "vary": {"adoption.bias": {"min": 0.6, "max": 1.4}},
        "samples": values,
        "seeds": list(range(seeds)),
    }


def measured(definition: dict[str, Any], workers: int) -> tuple[float, int, bytes]:
    """Elapsed seconds, the coordinator's peak memory, and runs.csv."""
    with TemporaryDirectory() as folder:
        Path(folder, "sweep.yaml").write_text(json.dumps(definition))
        arguments = ["batch", "sweep.yaml", "--out", "out", "--workers", str(workers)]
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", COMMAND, *arguments], cwd=folder, capture_output=True, text=True
        )
        seconds = time.perf_counter() - start
        if done.returncode:
            sys.exit(done.stderr)
        return seconds, int(done.stdout.split()[-1]), Path(folder, "out/runs.csv").read_bytes()


def speed() -> bool:
    measured(sweep(10, 1, 1), workers=1)  # compiles the solver, if need be
    study = sweep(100, 40, 6)
    (one, _, serial), (two, _, parallel) = (measured(study, workers) for workers in (1, 2))
    print(f"240 runs of 600 customers and 10 years: {one:.1f} s on one worker, {two:.1f} s on two")
    if serial != parallel:
        sys.exit("The two batches differ.")
    return verdict("two workers over one", one / two, at_least=1.7)


def memory() -> bool:
    few, many = (
        measured(sweep(2, values, 5, **{"calendar.days": 7}), workers=2)[1] for values in (20, 200)
    )
    return verdict("coordinator's peak memory, 1,000 runs over 100", many / few, at_most=1.1)


if __name__ == "__main__":
    sys.exit(not all([memory(), speed()]))
