"""Whole studies, from the command line to the written report."""

import subprocess
import sys
import tempfile
from filecmp import dircmp
from pathlib import Path
from statistics import median

from measure import Cost, command_cost, verdict

DEMO_R = 12
"""A minute, where R is five seconds."""


def study(name: str, *arguments: str) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        return command_cost("run", name, *arguments, "--out", folder)


def r_now() -> float:
    """In a process of its own, which keeps this one small: a child starts with its memory."""
    code = "import measure; print(measure.household_lp_seconds())"
    return float(subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent))


def sized(candidates: int) -> list[str]:
    counts = {"candidates": candidates, "consumers": 5 * candidates}
    return [f"--set=customers.{group}.count={count}" for group, count in counts.items()]


def main() -> bool:
    study("death-spiral", *sized(10))  # Numba compiles once, and keeps the result
    for name in ("neighbourhood", "five-tariffs"):
        study(name, "--set=periods=1")
    # A shared machine's speed drifts, so R is taken on both sides of the longest run, and last.
    tenth, lps = study("death-spiral", *sized(100)), [r_now()]
    whole = study("death-spiral")
    lps.append(r_now())
    starter, demo = study("starter"), study("five-tariffs", "--seeds=3")
    check = min(command_cost("check", "death-spiral") for _ in range(3))
    with tempfile.TemporaryDirectory() as folder:
        one, two = Path(folder, "one"), Path(folder, "two")
        village = command_cost("run", "neighbourhood", "--out", two)
        command_cost("run", "neighbourhood", "--workers=1", "--out", one)
        differing = dircmp(one, two).diff_files
    r_seconds = median([*lps, r_now()])
    print(f"R = {r_seconds:.2f} s\ndeath-spiral: {whole}\nstarter: {starter}\nthe demo: {demo}")
    print(f"neighbourhood: {village}\ncheck: {check}")
    holds = [
        verdict("death-spiral, CPU in R", whole.cpu_seconds / r_seconds, at_most=8),
        verdict("death-spiral, GB in all processes", whole.gigabytes, at_most=1),
        verdict("death-spiral, elapsed over CPU", whole.seconds / whole.cpu_seconds, at_most=0.6),
        verdict("6,000 customers over 600, CPU", whole.cpu_seconds / tenth.cpu_seconds, at_most=12),
        verdict("starter, elapsed in R", starter.seconds / r_seconds, at_most=3),
        verdict("the demo, elapsed in R", demo.seconds / r_seconds, at_most=DEMO_R),
        verdict("neighbourhood, elapsed in R", village.seconds / r_seconds, at_most=5),
        verdict("its files that differ on one core", len(differing), at_most=0),
        verdict("check death-spiral, CPU in R", check.cpu_seconds / r_seconds, at_most=0.4),
    ]
    return all(holds)


if __name__ == "__main__":
    sys.exit(not main())
