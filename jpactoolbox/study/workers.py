"""Where a study's runs happen: in this process, in local worker processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Generator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from functools import partial
from queue import SimpleQueue
from typing import Any, NamedTuple

from ..base.errors import JpacError
from .experiment import Experiment, Outcome

_BATCH_S = 0.2  # runs go out in batches of about this length, to hide the cost of sending them
_WORTH_WORKERS_S = 3.0  # starting workers takes about a second
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_DIED = "The worker process died in this run; it may have run out of memory."


class Run(NamedTuple):
    """One network at one point of the sweep, on which every method is run."""

    point: tuple[int, ...]  # the index along each swept axis
    settings: Mapping[str, Any]  # the swept settings at that point
    number: int  # from 1


FinishedRun = tuple[Run, list[Outcome]]


class ClusterStopped(JpacError):
    """The Dask scheduler or its workers can take no more runs."""


def on_cores(
    experiment: Experiment, runs: Sequence[Run], workers: int | None
) -> Generator[FinishedRun, None, None]:
    """Yield the runs as worker processes finish them.

    With `workers=None`, all cores are used once the first runs show that the study is long enough.
    """
    import loky

    if multiprocessing.current_process().daemon:  # a worker of a Pool may have no children
        workers = 1
    queue, timer = deque(runs), _RunTimer()
    automatic, workers = workers is None, workers or loky.cpu_count()
    while queue and (workers == 1 or (automatic and timer.estimate(len(queue)) < _WORTH_WORKERS_S)):
        finished, seconds = _Batch(experiment, [queue.popleft()])()
        timer.record(len(finished), seconds)
        yield from finished
    while queue:
        lost = yield from _dispatch(experiment, queue, _local_pool(workers, len(queue)))
        # A death breaks the whole pool, so try each lost run alone to find the cause.
        for run in (run for batch in lost for run in batch):
            if (yield from _dispatch(experiment, deque([run]), _local_pool(1, 1))):
                yield run, experiment.failed(_DIED)


def on_cluster(
    experiment: Experiment, runs: Sequence[Run], client: Any
) -> Generator[FinishedRun, None, None]:
    """Yield the runs as a Dask cluster finishes them.

    The scheduler itself repeats the batch of a worker that dies. A batch that kills several workers
    is sent again run by run, to find the cause.
    """
    pool = _dask_pool(client)
    try:
        lost = yield from _dispatch(experiment, deque(runs), pool)
        fatal = [batch for batch in lost if len(batch) == 1]
        suspects = deque(run for batch in lost if len(batch) > 1 for run in batch)
        fatal += yield from _dispatch(experiment, suspects, pool, batched=False)
        for (run,) in fatal:
            yield run, experiment.failed(_DIED)
    except Exception as error:  # a run's own errors are outcomes, so this is the cluster's
        raise ClusterStopped(
            f"The Dask cluster stopped ({type(error).__name__}). Is the scheduler up, and is the "
            "same jpactoolbox installed on every worker?"
        ) from error


@dataclass(eq=False, repr=False)
class _Batch:
    """Some runs as one opaque callable, so that Dask does not look for task keys in them."""

    experiment: Experiment
    runs: list[Run]

    def __call__(self) -> tuple[list[FinishedRun], float]:
        """Return the runs with their outcomes, and the seconds that they took."""
        started = time.perf_counter()
        finished = [(run, self.experiment.run(run.settings, run.number)) for run in self.runs]
        return finished, time.perf_counter() - started


class _Pool(NamedTuple):
    """Worker processes, local or on a cluster."""

    submit: Callable[[_Batch], Any]  # returns a future
    size: Callable[[], int]  # how many batches can run at once now
    death: type[Exception]  # the error that says that a worker died
    release: Callable[[Collection[Any]], None]  # is given the futures that are not finished


def _local_pool(workers: int, runs: int) -> _Pool:
    """Start worker processes, but no more than there are runs.

    loky's workers, unlike the standard library's, do not run the user's script again, so the script
    needs no main guard, and they can be sent a lambda.
    """
    import loky

    executor = loky.ProcessPoolExecutor(
        min(workers, runs), initializer=end_with, initargs=(os.getpid(),), env=_ONE_THREAD
    )

    def release(unfinished: Collection[Any]) -> None:
        executor.shutdown(kill_workers=bool(unfinished))

    return _Pool(executor.submit, lambda: workers, BrokenExecutor, release)


def _dask_pool(client: Any) -> _Pool:
    from distributed import KilledWorker

    def size() -> int:
        return max(sum(client.nthreads().values()), 1)

    def release(unfinished: Collection[Any]) -> None:
        for future in unfinished:
            future.release()

    return _Pool(partial(client.submit, pure=False), size, KilledWorker, release)


def _dispatch(
    experiment: Experiment, queue: deque[Run], pool: _Pool, batched: bool = True
) -> Generator[FinishedRun, None, list[list[Run]]]:
    """Keep a pool busy with the queue, and yield each run as it finishes.

    Returns the batches that were lost when workers died. If the pool breaks, the runs that were
    never sent stay in the queue.
    """
    timer, lost, broken = _RunTimer(), [], False
    sent: dict[Any, list[Run]] = {}
    done: SimpleQueue[Any] = SimpleQueue()
    try:
        while sent or (queue and not broken):
            if queue and not broken and len(sent) < 2 * pool.size():
                count = timer.batch_size(len(queue)) if batched else 1
                batch = [queue.popleft() for _ in range(count)]
                try:
                    future = pool.submit(_Batch(experiment, batch))
                except pool.death:
                    lost.append(batch)
                    broken = True
                else:
                    sent[future] = batch
                    future.add_done_callback(done.put)
                continue
            future = done.get()
            try:
                finished, seconds = future.result()
            except pool.death:
                lost.append(sent[future])
            else:
                timer.record(len(finished), seconds)
                yield from finished
            del sent[future]
    finally:
        pool.release(sent)
    return lost


class _RunTimer:
    """The mean time of a run. The first batch is left out, since it loads or compiles code."""

    def __init__(self) -> None:
        self._runs, self._seconds, self._warm = 0, 0.0, False

    def record(self, runs: int, seconds: float) -> None:
        """Count a finished batch."""
        if self._warm:
            self._runs, self._seconds = self._runs + runs, self._seconds + seconds
        self._warm = True

    def estimate(self, runs: int) -> float:
        """Return the seconds that this many runs will take; 0 until enough has been measured."""
        return runs * self._seconds / self._runs if self._seconds > 0.1 else 0.0

    def batch_size(self, waiting: int) -> int:
        """Return how many of the waiting runs to send together. The last batches are small."""
        size = int(_BATCH_S / (self.estimate(1) or _BATCH_S))
        return max(1, min(size, waiting // 8))


def end_with(parent: int) -> None:
    """Make this process ignore Ctrl-C and end with its parent, even if the parent is killed."""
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
