"""Jobs on all the cores, with the same answers on any number of them.

Each job has an exact test and a limit on work of its own, and sees nothing of the others.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ..feasibility.oracle import Oracle
from .work import WorkLimit

Answer = TypeVar("Answer")
Job = Callable[[Oracle, WorkLimit], Answer]


def cores() -> int:
    """Return how many cores this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def in_parallel(
    jobs: Sequence[Job[Answer]], oracle: Oracle, work: WorkLimit, each: float
) -> list[Answer]:
    """Return the jobs' answers. They may do `each` of the work apiece, which `work` counts."""
    oracles = [oracle.another() for _ in jobs]
    with work.shared_out([own.demands.meter for own in oracles], each) as limits:
        if min(cores(), len(jobs)) < 2:
            return list(map(_call, jobs, oracles, limits))
        with ThreadPoolExecutor(cores(), "jpactoolbox search") as pool:
            return list(pool.map(_call, jobs, oracles, limits))


def _call(job: Job[Answer], oracle: Oracle, limit: WorkLimit) -> Answer:
    return job(oracle, limit)
