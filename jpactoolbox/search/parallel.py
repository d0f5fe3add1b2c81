"""Jobs on all the cores, with the same answers on any number of them.

Each job has an exact test and a limit on work of its own, and sees nothing of the others.
"""

import math
import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.oracle import Oracle
from ..kernels.types import GUESS
from . import tuning
from .work import WorkLimit

Answer = TypeVar("Answer")
Job = Callable[[Oracle, WorkLimit], Answer]


def cores() -> int:
    """Return how many cores this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class JobQueue:
    """Jobs whose answers and work are taken in the order they were given, whichever ends first.

    A job must depend only on what it is given. On one core it runs when its answer is taken.
    Keep one queue for many short jobs: a new thread takes milliseconds to find a free core.
    """

    def __init__(self, oracle: Oracle, work: WorkLimit) -> None:
        self._oracle, self._work = oracle, work
        self._pool = ThreadPoolExecutor(cores(), "jpactoolbox search") if cores() > 1 else None
        self._open: deque[tuple[Callable[[], Any], WorkLimit]] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def submit(self, job: Job[Any], allowed: float, oracle: Oracle | None = None) -> None:
        """Queue a job that may do so much work, with a new test or else a copy of the queue's."""
        oracle = oracle or self._oracle.another()
        limit = self._work.open_part(oracle.demands.meter, allowed)
        run = partial(job, oracle, limit)
        self._open.append((self._pool.submit(run).result if self._pool else run, limit))

    def next_result(self) -> Any:
        """Wait for the oldest job, count its work, and return its answer."""
        answer, limit = self._open.popleft()
        try:
            return answer()
        finally:
            self._work.close_part(limit)

    def map(self, jobs: Sequence[Job[Answer]], each: float) -> list[Answer]:
        """Return these jobs' answers. No other job may be waiting."""
        for job in jobs:
            self.submit(job, each)
        return [self.next_result() for _ in jobs]

    def tangents(self, index: Indices, q: Floats, rows: Floats, precise: bool) -> None:
        """Do as `Oracle.tangents`, with a share of the rows for each job."""
        guess = self._oracle.demands.per_link[GUESS]

        def job(places: Indices, own: Oracle, _: WorkLimit) -> Floats:
            own.tangents(index, q, rows, precise, places)
            return own.demands.per_link[GUESS, index[places]]  # for the next step to start from

        shares = np.array_split(np.arange(len(index)), tuning.JOBS)
        guess[index] = np.concatenate(self.map([partial(job, s) for s in shares], math.inf))


def in_parallel(
    jobs: Sequence[Job[Answer]], oracle: Oracle, work: WorkLimit, each: float
) -> list[Answer]:
    """Return the jobs' answers. They may do `each` of the work apiece, which `work` counts."""
    with JobQueue(oracle, work) as queue:
        return queue.map(jobs, each)
