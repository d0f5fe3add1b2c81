"""The work that a search has left. It runs on a thread of its own, so that it can be stopped.

The kernels hold no interpreter lock. The caller's thread is then free to draw progress, watch the
clock and take Ctrl-C; it stops them by lowering the work limit that they poll.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from ..base.arguments import Indices, real_number
from ..base.progress import Progress
from ..feasibility.oracle import NO_LIMIT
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
    """The limits on a search's work and time. `usual` holds if the user gives no `work_limit`."""

    def __init__(
        self, meter: Indices, usual: float, work_limit: float | None, time_limit_s: float | None
    ) -> None:
        self.set_by_user, self.is_timed = work_limit is not None, time_limit_s is not None
        work_limit = usual if work_limit is None else work_limit
        self._meter, self._work_limit, self._ceiling = meter, work_limit, work_limit
        self._time_limit_s = math.inf if time_limit_s is None else time_limit_s
        self._deadline = math.inf
        self._lock = threading.Lock()
        self._stage, self._guarantee_ends = "starting", 0.0
        self._parts: list[WorkLimit] = []  # of the jobs that are running in parallel
        self.stopped = self.abandoned = False

    @property
    def left(self) -> float:
        """The work that may still be done."""
        return 0.0 if self.stopped else max(self._ceiling - self._meter[WORK], 0.0)

    @property
    def allowed(self) -> float:
        """The work that the present stage may still do."""
        return max(float(self._meter[LIMIT] - self._meter[WORK]), 0.0)

    @property
    def _done(self) -> int:
        return int(self._meter[WORK]) + sum(part._done for part in self._parts)

    def run(self, work: Callable[[], Answer], bar: Progress, note: Callable[[], str]) -> Answer:
        """Return what `work` returns, or raise what it raises."""
        answers: list[Answer] = []
        errors: list[BaseException] = []

        def target() -> None:
            try:
                answers.append(work())
            except BaseException as error:
                errors.append(error)

        thread = threading.Thread(target=target, name="jpactoolbox search", daemon=True)
        try:
            thread.start()
            while thread.is_alive():
                thread.join(_POLL_S)
                done = self._done
                if time.perf_counter() > self._deadline and done >= self._guarantee_ends:
                    self._stop()
                whole = self._work_limit if self._work_limit < math.inf else done + _TYPICAL_WORK
                bar.update(min(done / max(whole, 1), 1), f"{self._stage}: {note()}")
        except BaseException:
            self._stop(abandoned=True)
            raise
        if errors:
            raise errors[0]
        return answers[0]

    def start_clock(self) -> None:
        """Start the time limit. It is called after any compiling."""
        self._deadline = min(self._deadline, time.perf_counter() + self._time_limit_s)

    def leave_if_abandoned(self) -> None:
        """End the work if no one is waiting for it any more."""
        if self.abandoned:
            raise KeyboardInterrupt

    @contextmanager
    def within(self, work: float) -> Iterator[None]:
        """Let the stages inside share no more than this."""
        outer, self._ceiling = self._ceiling, min(self._ceiling, self._meter[WORK] + work)
        try:
            yield
        finally:
            self._ceiling = outer

    def open_part(self, meter: Indices, work: float) -> "WorkLimit":
        """Return the limit of a job with a meter of its own. It stops when this one does."""
        part = WorkLimit(meter, work, None, None)
        with self._lock:
            part.set_by_user, part.abandoned = self.set_by_user, self.abandoned
            part.stopped = self.stopped and self._done >= self._guarantee_ends
            part.allow(self._stage, work)
            self._parts = [*self._parts, part]
        return part

    def close_part(self, part: "WorkLimit") -> None:
        """Count the work and the doubts of a job that has ended."""
        with self._lock:
            self._parts = [other for other in self._parts if other is not part]
            self._meter[WORK] += part._done
            self._meter[DOUBTS] += part._meter[DOUBTS]

    def allow(self, stage: str, work: float, guaranteed_work: float = 0) -> None:
        """Begin a stage that may do `work` units, or all the remaining work if that is less.

        The stage gets its `guaranteed_work` however tight the limits on work and time are.
        """
        with self._lock:
            start, allowed = int(self._meter[WORK]), max(min(work, self.left), guaranteed_work)
            self._stage, self._guarantee_ends = stage, start + guaranteed_work
            limit = start + int(min(allowed, NO_LIMIT // 2)) if allowed else -1
            self._meter[LIMIT] = -1 if self.abandoned else limit

    def _stop(self, abandoned: bool = False) -> None:
        with self._lock:
            self.stopped, self._meter[LIMIT] = True, -1
            self.abandoned |= abandoned
            for part in self._parts:
                part._stop(abandoned)
