"""Jobs on all the cores, with the same answers on any number of them.

Each job has its own exact test and its own work limit, and sees nothing of the other jobs.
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
from . import tuning
from .work import WorkLimit

Answer = TypeVar("Answer")
Job = Callable[[Oracle, WorkLimit], Answer]


def cores() -> int:
    """Return how many cores this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class JobQueue:
    """Jobs whose answers and work are collected in the order of submission, whichever ends first.

    A job must depend only on its arguments. On one core it runs when its answer is collected. Keep
    one queue for many short jobs: a new thread takes milliseconds to find a free core.
    """

    def __init__(self, oracle: Oracle, work: WorkLimit) -> None:
        self._oracle, self._work = oracle, work
        self._pool = ThreadPoolExecutor(cores(), "jpactoolbox search") if cores() > 1 else None
        self._pending: deque[tuple[Callable[[], Any], WorkLimit]] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def submit(self, job: Job[Any], allowed: float, oracle: Oracle | None = None) -> None:
        """Queue a job with the work limit `allowed`, and `oracle` or a copy of the queue's test."""
        oracle = oracle or self._oracle.for_another_thread()
        limit = self._work.open_job(oracle.demands.meter, allowed)
        run = partial(job, oracle, limit)
        self._pending.append((self._pool.submit(run).result if self._pool else run, limit))

    def next_result(self) -> Any:
        """Wait for the oldest job, count its work, and return its answer."""
        answer, limit = self._pending.popleft()
        try:
            return answer()
        finally:
            self._work.close_job(limit)

    def map(self, jobs: Sequence[Job[Answer]], work_each: float) -> list[Answer]:
        """Return these jobs' answers. No other job may be waiting."""
        for job in jobs:
            self.submit(job, work_each)
        return [self.next_result() for _ in jobs]

    def tangents(self, index: Indices, q: Floats, rows: Floats, precise: bool) -> None:
        """Compute `Oracle.tangents` in parallel, with a share of the rows for each job."""
        guess = self._oracle.demands.guess

        def job(positions: Indices, oracle: Oracle, _: WorkLimit) -> Floats:
            oracle.tangents(index, q, rows, precise, positions)
            # For the next step to start from.
            return oracle.demands.guess[index[positions]]

        shares = np.array_split(np.arange(len(index)), tuning.JOBS)
        guess[index] = np.concatenate(self.map([partial(job, s) for s in shares], math.inf))


def in_parallel(
    jobs: Sequence[Job[Answer]], oracle: Oracle, work: WorkLimit, work_each: float
) -> list[Answer]:
    """Return the jobs' answers. Each job may do `work_each` units, which are charged to `work`."""
    with JobQueue(oracle, work) as queue:
        return queue.map(jobs, work_each)
