"""One search from start to finish: its arrays, its stages, and the thread that runs them.

The kernels run on a thread of their own, without the interpreter lock. The caller's thread is then
free to draw progress, watch the clock and take Ctrl-C; it stops them by lowering their work limit.
"""

import math
import threading
import time
from collections.abc import Callable

import numpy as np

from ..arguments import Floats, Indices
from ..kernels import exact, local, search, survey
from ..kernels.jit import by_address
from ..kernels.support import settle
from ..kernels.types import DOUBTS, LIMIT, WORK
from ..limits import check_memory
from ..problems.oracle import NO_LIMIT
from ..problems.problem import Problem
from ..problems.result import Result
from ..progress import Progress

_WATCH_S = 0.05
_DOUBTFUL = 0.1  # pairs that the survey sees pressing on each other this hard are tested


class Engine:
    """The state that the stages of a search share."""

    def __init__(self, problem: Problem) -> None:
        count = len(problem.links)
        check_memory(60 * count**2, f"A search over {count:,} links")
        self._problem, self._oracle = problem, problem._oracle()
        self._meter = self._oracle.demands.meter
        self._fixed = problem._required()
        self._weight = problem._array("weight") / problem._array("weight").max()
        self._best, *self._spares = (self._choice(count) for _ in range(4))
        self._outlook = survey.Outlook(
            np.empty((count, count + 2)), np.empty((4, count)), np.empty((count, count), dtype=bool)
        )
        self._goal = search.Goal(
            worth=np.array([self._weight, problem._array("budget")]),
            fixed=len(self._fixed),
            free=np.empty(0, dtype=np.int64),
            conflict=np.eye(count, dtype=bool),
            strain=np.zeros((count, count)),
        )
        self._fixed_q = np.empty(0)
        self._met = self._proved = self._stopped = False
        self._upper_bound: int | None = None
        self._lock = threading.Lock()
        self._stage, self._stage_start = "starting", 0
        self._clock = math.inf  # when the search proper began, after any compiling

    @property
    def candidates(self) -> int:
        """How many links could join the required ones."""
        return len(self._goal.free)

    def run(
        self,
        stages: Callable[["Engine"], None],
        attrs: dict[str, str],
        time_limit_s: float | None,
        progress: bool | None,
    ) -> Result:
        """Make a first set, run the stages on it, and return the best set found."""
        outcome: list[Result | BaseException] = []
        started = time.perf_counter()

        def work() -> None:
            try:
                if self._begin():
                    stages(self)
                outcome.append(self._result(attrs, started))
            except BaseException as error:
                outcome.append(error)

        thread = threading.Thread(target=work, name="jpactoolbox search", daemon=True)
        try:
            with Progress(attrs["method"], progress) as bar:
                thread.start()
                while thread.is_alive():
                    thread.join(min(_WATCH_S, time_limit_s or _WATCH_S))
                    if (
                        time_limit_s is not None
                        and time.perf_counter() - self._clock > time_limit_s
                    ):
                        self._stop()
                    bar.update(*self._progress())
        finally:
            self._stop()
        if isinstance(outcome[0], BaseException):
            raise outcome[0]
        return outcome[0]

    def improve(self, patience: int, work: float, stage: str = "local search") -> None:
        """Run the local search; see `kernels.local.improve`."""
        self._allow(stage, work)
        doubts = self._meter[DOUBTS]
        local.improve(*self._shared(), self._best, *self._spares, patience)
        self._meter[DOUBTS] = doubts  # no proof rests on what a local search passes over

    def prove(self, work: float) -> None:
        """Run branch and bound."""
        count, fixed = len(self._weight), self._goal.fixed
        shape = (self.candidates + 1, count)
        tree = exact.Tree(
            q=np.empty(shape),
            candidates=np.empty(shape, dtype=np.int64),
            colour=np.zeros(shape, dtype=np.int64),
            weight_bound=np.empty(shape),
            watts_bound=np.empty(shape),
            left=np.zeros(count + 1, dtype=np.int64),
            order=np.empty(count, dtype=np.int64),
        )
        node, probe, _ = self._spares
        node.links[:fixed], tree.q[0, :fixed] = self._fixed, self._fixed_q
        self._allow("branch and bound", work)
        still_open = exact.branch_and_bound(*self._shared(), self._best, node, probe, tree)
        if self._meter[DOUBTS]:  # a set was refused without evidence, so nothing is proved
            return
        self._proved = still_open < 0
        # With unequal weights, a finished branch may hold more links than the best set does.
        equal = np.ptp(self._weight) == 0
        colours = tree.colour[0, : max(still_open, 0)] if equal else tree.colour[0]
        self._upper_bound = max(len(self._members()), fixed + int(colours.max(initial=0)))

    def _begin(self) -> bool:
        """Find the candidates, a first set and the conflicts. False if the required links fail."""
        oracle, fixed = self._oracle, self._fixed
        fixed_q = oracle.least_q(fixed)
        if fixed_q is None:
            return False
        self._met, self._fixed_q = True, fixed_q
        others = np.flatnonzero(~self._problem._array("required")).tolist()
        free = np.array(
            [k for k in others if oracle.least_q([*fixed, k], fixed_q) is not None], np.int64
        )
        self._goal = self._goal._replace(free=free)
        self._set_best(fixed, fixed_q)

        self._measure_strain()
        self.improve(-1, -1, "compiling")
        self._clock = time.perf_counter()
        self.improve(-1, NO_LIMIT, "first set")
        self._find_conflicts()
        return True

    def _measure_strain(self) -> None:
        """Forecast how much of its room a link loses to each other link; near 1, they conflict."""
        free, links = self._goal.free, np.concatenate([self._fixed, self._goal.free])
        places = slice(len(self._fixed), len(links))
        survey.survey(
            self._oracle.demands, self._outlook, links, places.start, places.stop, self._fixed_q
        )
        answer = self._outlook.table[places, places]
        power, cap = self._outlook.of[[survey.POWER, survey.CAP], places]
        with np.errstate(all="ignore"):
            room = np.maximum(1 - power / cap, 1e-3)
            strain = (answer * answer.T + answer * power / cap[:, None]) / room[:, None]
        self._goal.strain[np.ix_(free, free)] = np.nan_to_num(np.maximum(strain, strain.T))

    def _find_conflicts(self) -> None:
        """Test the pairs that might conflict. Missing a conflict costs only time."""
        demands, scratch, conflict = self._oracle.demands, self._oracle.scratch, self._goal.conflict
        trial = np.append(self._fixed, [0, 0])
        q = np.empty(len(trial))
        for one, strains in enumerate(self._goal.strain):
            for two in np.flatnonzero(strains[:one] > _DOUBTFUL).tolist():
                if self._stopped:
                    return
                trial[-2], trial[-1], q[:] = one, two, 0.0
                if not settle(demands, scratch, trial, len(trial), q, True, False):
                    conflict[one, two] = conflict[two, one] = True

    def _result(self, attrs: dict[str, str], started: float) -> Result:
        if self._met and not self._proved:
            self._top_up()
        facts = {**attrs, "seconds": time.perf_counter() - started, "work": int(self._meter[WORK])}
        chosen = self._members() if self._met else None
        return self._problem._conclude(
            self._oracle, chosen, facts, proved=self._proved, upper_bound=self._upper_bound
        )

    def _top_up(self) -> None:
        """Add any link that still fits by the exact test, which the survey's forecast may miss."""
        members = self._members()
        q = self._best.q[: len(members)]
        free = self._goal.free[~self._goal.conflict[np.ix_(self._goal.free, members)].any(axis=1)]
        for link in free:
            if self._stopped:
                break
            larger = np.append(members, link)
            if (more := self._oracle.least_q(larger, q)) is not None:
                members, q = larger, more
        self._set_best(members, q)

    def _members(self) -> Indices:
        return self._best.links[: int(self._best.score[search.SIZE])].copy()

    def _set_best(self, links: Indices, q: Floats) -> None:
        best, watts = self._best, self._oracle.gains.budget[links] @ q
        best.links[: len(links)], best.q[: len(links)] = links, q
        best.score[:] = len(links), self._weight[links].sum(), watts

    def _shared(self) -> tuple[object, ...]:
        tests = by_address(settle), by_address(survey.survey)
        return *tests, self._oracle.demands, self._oracle.scratch, self._outlook, self._goal

    def _allow(self, stage: str, work: float) -> None:
        with self._lock:
            self._stage, self._stage_start = stage, int(self._meter[WORK])
            self._meter[LIMIT] = (
                -1 if self._stopped else self._stage_start + int(min(work, NO_LIMIT // 2))
            )

    def _stop(self) -> None:
        with self._lock:
            self._stopped, self._meter[LIMIT] = True, -1

    def _progress(self) -> tuple[float, str]:
        with self._lock:
            done, allowed = self._meter[[WORK, LIMIT]] - self._stage_start
        return min(
            max(done / max(allowed, 1), 0), 1
        ), f"{self._stage}: {len(self._members())} links"

    @staticmethod
    def _choice(count: int) -> search.Choice:
        return search.Choice(np.zeros(count, dtype=np.int64), np.zeros(count), np.zeros(3))
