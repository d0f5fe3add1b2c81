"""The search for the most throughput on one band, at any rates or with a table of levels."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..base.arguments import Floats
from ..feasibility.oracle import Oracle
from ..kernels.types import DOUBTS
from ..problems.task import Task
from ..search.work import WorkLimit
from . import tuning
from .conclusion import Found, refusal
from .level_search import LevelSearch
from .levels import Levels
from .powers import PowerSpace, best_powers, interior_point


@dataclass
class OneBandSearch:
    """A search among some or all of a task's links. In their `oracle`, every target is 1."""

    task: Task
    oracle: Oracle
    weight: Floats
    floor: Floats  # the SINR that each link must reach
    work: WorkLimit
    baseline: bool = False  # whether only WMMSE is wanted
    total: Callable[[], float] = float  # gives the best throughput so far

    def run(self, levels: Levels | None, tolerance: float) -> Found:
        """Return the best powers, or refuse required links that do not fit."""
        return self._any_rates(tolerance) if levels is None else self._among(levels, tolerance)

    def _any_rates(self, tolerance: float) -> Found:
        space = self._space()
        self.total = lambda: space.total
        if not self.baseline:
            bound = best_powers(space, tolerance, self.work, self.task.evidence.provable)
            return Found(space.q, bound)
        q = space.wmmse()
        self.work.allow("bounding", 0)
        return Found(q, space.bound(tolerance))

    def _among(self, levels: Levels, tolerance: float) -> Found:
        """Return the best levels, starting from those that full power and WMMSE reach."""
        task, floor = self.task, self.floor
        copies = LevelSearch(self.oracle, self.weight, floor, levels)
        self.total = lambda: copies.total
        if not copies.offer(np.where(floor > 0, np.maximum(floor, levels.sinr[0]), 0.0)):
            raise refusal(task, f"{task.refusal(self.oracle)} with any of the levels")
        if task.evidence.steady_gain is not None:
            copies.offer(self._sinr(self._space().wmmse()))
        if not self.baseline:
            copies.offer(self._sinr(np.ones(len(floor))))
            if copies.has_ranges:  # fine levels are nearly any rates
                copies.use_relaxation(*self._relaxation())
            copies.run(self.work)
            gap = copies.bound - copies.total
            if gap > tolerance and self.work.left > 0 and not copies.has_ranges:
                copies.use_relaxation(*self._relaxation())
        q = copies.least_q(copies.level)
        assert q is not None
        return Found(q, copies.bound, copies.level)

    def _relaxation(self) -> tuple[Floats, float]:
        """Return good SINRs at any rates, and a rough bound on the throughput."""
        space = self._space()
        with self.work.within(tuning.BOUND_SHARE * self.work.left):
            gap = tuning.ROUGH_GAP * self.weight.mean()
            bound = best_powers(space, gap, self.work, self.task.evidence.provable)
        return self._sinr(space.q), bound

    def _space(self) -> PowerSpace:
        floor, feasible_q, links = self.floor, np.zeros(len(self.floor)), self.oracle.gains.links
        if len(required := np.flatnonzero(floor)):
            at_floors = replace(links, target=links.target * floor).taken(required)
            oracle = self.oracle.part(at_floors, required)
            if (least := oracle.least_q(np.arange(len(required)))) is None:
                self.oracle.demands.meter[DOUBTS] += oracle.doubts
                raise refusal(self.task, self.task.refusal(oracle))
            feasible_q, floor = interior_point(self.oracle, required, least, floor)
        return PowerSpace(self.oracle, self.weight, floor, feasible_q)

    def _sinr(self, q: Floats) -> Floats:
        return q / self.oracle.needs(np.arange(len(q)), q)
