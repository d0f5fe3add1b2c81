"""The limits on a search's work and time. The search runs on a thread, so that it can be stopped.

The kernels hold no interpreter lock. The caller's thread is then free to draw progress, watch the
clock and take Ctrl-C. It stops the kernels by lowering the work limit that they poll.

HiGHS needs the fresh thread too. It is asked for one worker, which it refuses in any thread where
the user has already run it with several.
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from ..base.arguments import Indices, real_number
from ..base.progress import Progress
from ..feasibility.oracle import NO_LIMIT
from ..kernels.compiler import clock
from ..kernels.types import DOUBTS, LIMIT, WORK

Answer = TypeVar("Answer")
_POLL_S = 0.02
_TYPICAL_WORK = 1e10  # with no limit, the bar is half full after this much


def check_limits(work_limit: float | None, time_limit_s: float | None) -> None:
    """Refuse a user's limit that is not a number from 0 up. None is the default."""
    for name, limit in {"work_limit": work_limit, "time_limit_s": time_limit_s}.items():
        if limit is not None:
            real_number(name, limit, closed=True, infinite=True)


class WorkLimit:
    """The limits on a search's work and time. `default` holds if the user gives no `work_limit`.

    `meter` is the array in which the kernels count their work, and read the present stage's limit.
    """

    def __init__(
        self, meter: Indices, default: float, work_limit: float | None, time_limit_s: float | None
    ) -> None:
        self.set_by_user, self.is_timed = work_limit is not None, time_limit_s is not None
        work_limit = default if work_limit is None else work_limit
        self.meter, self._work_limit, self._ceiling = meter, work_limit, work_limit
        self._time_limit_s = math.inf if time_limit_s is None else time_limit_s
        self._lock = threading.Lock()
        self._stage, self._guarantee_ends = "starting", 0.0
        self._job_limits: list[WorkLimit] = []  # of the jobs that are running in parallel
        self.stopped = self.abandoned = False

    @property
    def left(self) -> float:
        """The work that may still be done."""
        return 0.0 if self.stopped else max(self._ceiling - self.meter.item(WORK), 0.0)

    @property
    def allowed(self) -> float:
        """The work that the present stage may still do."""
        return max(float(self.meter[LIMIT] - self.meter[WORK]), 0.0)

    @property
    def done(self) -> int:
        """The work done so far, including the work of the jobs that are still running."""
        return int(self.meter[WORK]) + sum(job_limit.done for job_limit in self._job_limits)

    def run(self, work: Callable[[], Answer], bar: Progress, note: Callable[[], str]) -> Answer:
        """Call `work` on a thread, and return its answer or raise its error.

        Meanwhile, update the progress `bar` with the text from `note`, and enforce the time limit.
        """
        answers: list[Answer] = []
        errors: list[BaseException] = []

        def target() -> None:
            try:
                answers.append(work())
            except BaseException as error:
                errors.append(error)

        deadline = clock() + self._time_limit_s
        thread = threading.Thread(target=target, name="jpactoolbox search", daemon=True)
        try:
            thread.start()
            while thread.is_alive():
                thread.join(_POLL_S)
                done = self.done
                if clock() > deadline and done >= self._guarantee_ends:
                    self.stop()
                whole = self._work_limit if self._work_limit < math.inf else done + _TYPICAL_WORK
                bar.update(min(done / max(whole, 1), 1), f"{self._stage}: {note()}")
        except BaseException:
            self.stop(abandoned=True)
            raise
        if errors:
            raise errors[0]
        return answers[0]

    def leave_if_abandoned(self) -> None:
        """End the search's thread if the caller was interrupted, and no longer waits for it."""
        if self.abandoned:
            raise KeyboardInterrupt

    @contextmanager
    def within(self, work: float) -> Iterator[None]:
        """Limit the stages inside the `with` block to `work` units in all."""
        outer, self._ceiling = self._ceiling, min(self._ceiling, self.meter[WORK] + work)
        try:
            yield
        finally:
            self._ceiling = outer

    def open_job(self, meter: Indices, work: float) -> "WorkLimit":
        """Return the limit for a job with its own meter. Stopping this limit stops the job too."""
        job_limit = WorkLimit(meter, work, None, None)
        with self._lock:
            job_limit.set_by_user, job_limit.abandoned = self.set_by_user, self.abandoned
            job_limit.stopped = self.stopped and self.done >= self._guarantee_ends
            job_limit.allow(self._stage, work)
            self._job_limits = [*self._job_limits, job_limit]
        return job_limit

    def close_job(self, job_limit: "WorkLimit") -> None:
        """Add an ended job's work, and its count of undecided tests, to this meter."""
        with self._lock:
            self._job_limits = [other for other in self._job_limits if other is not job_limit]
            self.meter[WORK] += job_limit.done
            self.meter[DOUBTS] += job_limit.meter[DOUBTS]

    def allow(self, stage: str, work: float, guaranteed_work: float = 0) -> None:
        """Begin a stage that may do `work` units, or all the remaining work if that is less.

        The stage gets its `guaranteed_work` however tight the limits on work and time are.
        """
        with self._lock:
            start, allowed = self.meter.item(WORK), max(min(work, self.left), guaranteed_work)
            self._stage, self._guarantee_ends = stage, start + guaranteed_work
            limit = start + int(min(allowed, NO_LIMIT // 2)) if allowed else -1
            self.meter[LIMIT] = -1 if self.abandoned else limit

    def stop(self, abandoned: bool = False) -> None:
        """Make the kernels of this search, and of its jobs, return at their next poll."""
        with self._lock:
            self.stopped, self.meter[LIMIT] = True, -1
            self.abandoned |= abandoned
            for job_limit in self._job_limits:
                job_limit.stop(abandoned)
