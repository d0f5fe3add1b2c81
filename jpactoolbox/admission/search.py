"""Searches over sets of links. They work for every kind of problem."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.docstrings import shared_docs
from ..base.progress import Progress
from ..kernels.compiler import clock
from ..problems.conclusion import Selection, conclude
from ..problems.problem import Problem, task_of
from ..problems.task import Task
from ..results.result import Result
from ..search import stage_lists, tuning
from ..search.stages import run_stages
from ..search.state import SearchState, initial_state
from ..search.weights import summable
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
        """Search for the most links (or weight) and, among such sets, the least total power.

        Parameters
        ----------
        problem : SampledProblem or ChanceProblem
            What to solve.

        Returns
        -------
        Result
            The best set found within the limits, verified, with ``optimal`` and ``upper_bound``.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> problem = jp.SampledProblem(jp.Network.random(5, budget_factor=40, rng=1))
        >>> jp.ExactSearch().solve(problem).optimal
        True
        """
        task, started = task_of(problem), clock()
        task.require_weights()
        oracle, default_work = (
            task.evidence.oracle(),
            self._default_work * max(len(task.links) / 1000, 1),
        )
        work = WorkLimit(oracle.demands.meter, default_work, self.work_limit, self.time_limit_s)
        state: SearchState | None = None

        def search() -> Result:
            nonlocal state
            attrs = {"method": self.name, "solver": repr(self), "work": 0}
            choosing = task.links.nodes.user is not None
            if state := initial_state(oracle, *_priorities(task), work):
                state.provable = task.evidence.provable
                run_stages(
                    state, stage_lists.with_choices(self._stages) if choosing else self._stages
                )
            work.leave_if_abandoned()
            work.allow(
                "explaining",
                math.inf if work.set_by_user else tuning.EXPLAINING_SHARE * default_work,
            )
            attrs["seconds"] = clock() - started
            if state and task.requires_users:
                return _conclude_for_users(task, state, _selection(state, attrs))
            return conclude(task, oracle, _selection(state, attrs))

        links, samples = oracle.gains.c.shape
        if links <= tuning.TINY and samples <= _FEW_SAMPLES and not work.is_timed:
            return search()
        with Progress(self.name) as bar:
            return work.run(search, bar, lambda: f"{state.size if state else 0} links")


def _priorities(task: Task) -> tuple[Floats, Indices, Indices]:
    """Return the search's weights, and its required and optional links.

    None of a required user's links is required, but each outweighs all the other users together.
    """
    if not task.requires_users:
        return task.weight, task.required, task.optional
    weight = summable(task.weight)
    weight[task.required] += weight.sum()
    return weight, task.required[:0], np.arange(len(weight))


def _conclude_for_users(task: Task, state: SearchState, selection: Selection) -> Result:
    """Return the result, in which one link stands for each required user."""
    task = task.with_stations(state.incumbent.links)
    if not np.isin(task.required, state.incumbent.links).all():
        selection = Selection(None, selection.attrs, exhaustive=state.proved)
    return conclude(task, state.oracle, selection)


def _selection(state: SearchState | None, attrs: dict[str, object]) -> Selection:
    if state is None:
        return Selection(None, attrs)
    order = np.argsort(state.incumbent.links)
    links, q = state.incumbent.links[order], state.incumbent.q[order]
    kept = q if len(q) > _SLOW_TO_RECOMPUTE else None
    return Selection(links, attrs, {}, state.proved, state.bound, kept)


@shared_docs
class LocalSearch(Search):
    """Local search by adding, dropping and swapping links: the method "local".

    It is for networks that are too large for a proof, and solves every kind of problem.

    Parameters
    ----------
    {work_limit}
    {time_limit_s}

    See Also
    --------
    ExactSearch : Prove the optimum.
    solve : Its default method follows local search with a proof or an upper bound.

    Notes
    -----
    The default work limit is 2e10 units, about 20 s. Above 1,000 links it grows in proportion.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> jp.LocalSearch(work_limit=1e8).solve(problem).admitted
    [2, 3]
    """

    name, _stages = "local", stage_lists.LOCAL


@shared_docs
class ExactSearch(Search):
    """Branch and bound to the proved optimum: the method "exact".

    It finds the most links (or weight) and, among such sets, the least total power, for every kind
    of problem. A search that is cut short returns its best set, with ``optimal`` false and a valid
    ``upper_bound``.

    Parameters
    ----------
    {work_limit}
    {time_limit_s}

    See Also
    --------
    LocalSearch : For networks that are too large for a proof.

    Notes
    -----
    By default there is no work limit, and the work can grow exponentially with the number of links.
    Building and verifying the result come on top of a time limit.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> result = jp.ExactSearch().solve(problem)
    >>> result.admitted, result.optimal
    ([2, 3], True)
    """

    name, _stages, _default_work = "exact", stage_lists.EXACT, math.inf


class AutoSearch(Search):
    """The method "auto": local search, and then a proof if one is in reach, or else a bound."""

    name, _stages = "auto", stage_lists.AUTO
