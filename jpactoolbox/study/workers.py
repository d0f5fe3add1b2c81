"""Where runs happen: in this process, in local worker processes, or on a Dask cluster."""

import itertools
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from typing import Any

from ..base.errors import JpacError
from .experiment import Outcome, Plan

Task = tuple[Any, Mapping[str, Any], int]  # its place in the dataset, its settings, its number
Finished = Iterator[tuple[Any, list[Outcome]]]

_BATCH_S = 0.2  # runs go out in batches of about this length, to hide the cost of sending them
_WORTH_WORKERS_S = 3.0  # starting workers takes about a second
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_DIED = "The worker process died in this run; it may have run out of memory."


class ClusterStopped(JpacError):
    """The scheduler or its workers can run no more."""


def in_process(plan: Plan, tasks: Sequence[Task]) -> Finished:
    """Run the tasks one after the other."""
    for place, point, number in tasks:
        yield place, plan.run(point, number)


def on_cores(plan: Plan, tasks: Sequence[Task], workers: int | None) -> Finished:
    """Run the tasks in worker processes; with `workers=None` on all cores, if that pays."""
    import loky

    if workers == 1 or multiprocessing.current_process().daemon:  # a Pool's may have no children
        yield from in_process(plan, tasks)
        return
    queue = deque(tasks)
    if workers is None:
        workers, pace = loky.cpu_count(), _Pace()
        while queue and (workers == 1 or pace.seconds_for(len(queue)) < _WORTH_WORKERS_S):
            yield from pace.note(*_run_batch(plan, [queue.popleft()]))
    while queue:
        suspects = yield from _on_pool(plan, queue, workers)
        for task in suspects:  # a worker died: try what was under way alone, to find the cause
            if (yield from _on_pool(plan, deque([task]), 1)):
                yield task[0], plan.failed(_DIED)


def on_cluster(plan: Plan, tasks: Sequence[Task], client: Any) -> Finished:
    """Run the tasks through a Dask client. The scheduler reruns those of a worker that dies."""
    from distributed import KilledWorker, as_completed

    queue, pace, running = deque(tasks), _Pace(), as_completed(loop=client.loop)
    sent: dict[Any, list[Task]] = {}
    try:
        while queue or sent:
            while queue and len(sent) < 2 * max(sum(client.nthreads().values()), 1):
                batch = pace.take(queue)
                future = client.submit(_Job(plan, batch), pure=False)
                sent[future] = batch
                running.add(future)
            future = next(running)
            batch = sent.pop(future)
            try:
                yield from pace.note(*future.result())
            except KilledWorker:
                if len(batch) == 1:
                    yield batch[0][0], plan.failed(_DIED)
                for task in batch if len(batch) > 1 else ():
                    sent[alone := client.submit(_Job(plan, [task]), pure=False)] = [task]
                    running.add(alone)
    except Exception as error:  # a run's own errors are outcomes, so this is the cluster's
        raise ClusterStopped(
            f"The Dask cluster stopped ({type(error).__name__}). Is the scheduler up, and is the "
            "same jpactoolbox installed on every worker?"
        ) from error
    finally:
        for future in sent:
            future.release()


class _Job:
    """A batch as one opaque callable, so that Dask does not look for task keys in it."""

    def __init__(self, plan: Plan, batch: list[Task]) -> None:
        self._plan, self._batch = plan, batch

    def __call__(self) -> tuple[list[Any], float]:
        return _run_batch(self._plan, self._batch)


class _Pace:
    """The measured time of a run. The first is left out, since it loads or compiles code."""

    def __init__(self) -> None:
        self._runs, self._seconds, self._warm = 0, 0.0, False

    def note(self, finished: list[Any], seconds: float) -> list[Any]:
        if self._warm:
            self._runs, self._seconds = self._runs + len(finished), self._seconds + seconds
        self._warm = True
        return finished

    def seconds_for(self, runs: int) -> float:
        return runs * self._seconds / self._runs if self._seconds > 0.1 else 0.0

    def take(self, queue: deque[Task]) -> list[Task]:
        size = int(_BATCH_S / (self.seconds_for(1) or _BATCH_S))
        return [queue.popleft() for _ in range(max(1, min(size, len(queue) // 8)))]


def _run_batch(plan: Plan, batch: Sequence[Task]) -> tuple[list[Any], float]:
    started = time.perf_counter()
    return list(in_process(plan, batch)), time.perf_counter() - started


def _on_pool(plan: Plan, queue: deque[Task], workers: int) -> Any:
    """Empty the queue. If a worker dies, stop, and return the tasks that were under way.

    loky's workers, unlike the standard library's, do not run the user's script again, so it needs
    no main guard, and they can be sent a lambda.
    """
    import loky

    pool = loky.ProcessPoolExecutor(
        min(workers, len(queue)), initializer=end_with, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    pace, batch = _Pace(), []
    sent: dict[Any, list[Task]] = {}
    try:
        while queue or sent:
            while queue and len(sent) < 2 * workers:
                batch = pace.take(queue)
                sent[pool.submit(_run_batch, plan, batch)], batch = batch, []
            for future in wait(sent, return_when=FIRST_COMPLETED).done:
                yield from pace.note(*future.result())
                del sent[future]
    except BrokenExecutor:
        return [*batch, *itertools.chain(*sent.values())]
    finally:
        pool.shutdown(kill_workers=bool(sent))
    return []


def end_with(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it, even if it is killed outright."""
    import psutil

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.3)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
