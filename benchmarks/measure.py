"""What every benchmark shares: CPU timing, the yardstick R, and the verdict on a target."""

import time
from collections.abc import Callable
from functools import cache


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
