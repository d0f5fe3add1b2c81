"""Searches over sets of links. They work for every kind of problem."""

import math
import time
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..base.progress import Progress
from ..problems.conclusion import Selection, conclude
from ..problems.problem import Problem, task_of
from ..results.result import Result
from ..search import stage_lists, tuning
from ..search.stages import run_stages
from ..search.state import SearchState, initial_state
from ..search.work import WorkLimit, check_limits
from .solver import Solver

_SLOW_TO_RECOMPUTE = 100  # for a set of more links, the search's powers are kept and not recomputed
_FEW_SAMPLES = 1000  # a tiny network with no more samples is solved without starting a thread


@dataclass(frozen=True, kw_only=True)
class Search(Solver):
    """The base class of the searches: their limits, and the running of their stages."""

    work_limit: float | None = None
    time_limit_s: float | None = None
    _default_work: ClassVar[float] = tuning.SOLVE_WORK
    _stages: ClassVar[stage_lists.StageList]

    def __post_init__(self) -> None:
        check_limits(self.work_limit, self.time_limit_s)

    def solve(self, problem: Problem) -> Result:
        task, started = task_of(problem), time.perf_counter()
        oracle, default_work = (
            task.evidence.oracle(),
            self._default_work * max(len(task.links) / 1000, 1),
        )
        work = WorkLimit(oracle.demands.meter, default_work, self.work_limit, self.time_limit_s)
        state: SearchState | None = None

        def search() -> Result:
            nonlocal state
            attrs = {"method": self.name, "solver": repr(self), "work": 0}
            if state := initial_state(oracle, task.weight, task.required, task.optional, work):
                state.provable = task.evidence.provable
                run_stages(state, self._stages)
            work.leave_if_abandoned()
            work.allow(
                "explaining",
                math.inf if work.set_by_user else tuning.EXPLAINING_SHARE * default_work,
            )
            attrs["seconds"] = time.perf_counter() - started
            return conclude(task, oracle, _selection(state, attrs))

        links, samples = oracle.gains.c.shape
        if links <= tuning.TINY and samples <= _FEW_SAMPLES and not work.is_timed:
            return search()
        with Progress(self.name) as bar:
            return work.run(search, bar, lambda: f"{state.size if state else 0} links")


def _selection(state: SearchState | None, attrs: dict[str, object]) -> Selection:
    if state is None:
        return Selection(None, attrs)
    order = np.argsort(state.incumbent.links)
    links, q = state.incumbent.links[order], state.incumbent.q[order]
    kept = q if len(q) > _SLOW_TO_RECOMPUTE else None
    return Selection(links, attrs, {}, state.proved, state.bound, kept)


class LocalSearch(Search):
    """Add, drop and swap moves, for networks that are too large for a proof.

    Takes the options of `ExactSearch`. The default `work_limit` is that of `auto`: 2e10, or so much
    for each thousand links.
    """

    name, _stages = "local", stage_lists.LOCAL


class ExactSearch(Search):
    """Branch and bound to the most links (or weight) and, among those sets, the least power.

    A search that is cut short returns its best set, `optimal=False` and a valid `upper_bound`.

    Parameters
    ----------
    work_limit
        Counted work for the whole solve, so that the answer does not depend on the computer's
        speed. 1e9 units take about a second. No limit by default.
    time_limit_s
        Stop searching after this many seconds. Building and verifying the result come on top.
    """

    name, _stages, _default_work = "exact", stage_lists.EXACT, math.inf


class AutoSearch(Search):
    """The method "auto": local search, and then a proof if one is in reach, or else a bound."""

    name, _stages = "auto", stage_lists.AUTO
