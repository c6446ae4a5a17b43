"""How much of this computer there is to use."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

PARTS_A_THREAD = 8
"""For fewer, a thread is not worth starting."""


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)  # Linux only
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def free_bytes() -> int:
    """The memory that can still be had, also within a container's limit."""
    import psutil

    free = psutil.virtual_memory().available
    with suppress(OSError, ValueError):  # no container, or no limit
        limit = int(Path("/sys/fs/cgroup/memory.max").read_text())
        free = min(free, limit - psutil.Process().memory_info().rss)
    return free


def on_threads[Part, Answer](
    work: Callable[[Part], Answer],
    parts: Sequence[Part],
    workers: int | None = None,
    parts_a_thread: int = PARTS_A_THREAD,
) -> list[Answer]:
    """Do parts that do not depend on each other. No thread outlives the call, so forks are safe."""
    cores = min(workers or usable_cores(), len(parts) // parts_a_thread)
    if cores <= 1:
        return list(map(work, parts))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(cores) as pool:
        return list(pool.map(work, parts))
