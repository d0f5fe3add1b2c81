"""`max_rate`: the powers that give the most throughput."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..base import arguments
from ..base.arguments import Floats
from ..base.docstrings import shared_docs
from ..base.errors import InputError, suggest, warn
from ..base.methods import MAX_RATE_METHODS, refused_by
from ..base.options import TOLERANCE
from ..base.progress import Progress
from ..kernels.compiler import clock
from ..network.network import Network
from ..problems.misplaced import refuses_misplaced
from ..problems.problem import Problem, task_of
from ..problems.sampled import as_problem
from ..problems.task import Task
from ..results.evaluation import Evaluation
from ..search.work import WorkLimit, check_limits
from . import tuning
from .conclusion import Found, conclude, floors, planned, refusal
from .level_search import LevelSearch
from .levels import Levels, checked_levels
from .powers import PowerSpace, best_powers, error_of, interior_point


@refuses_misplaced
@shared_docs
def max_rate(
    problem: Problem | Network,
    method: str = "auto",
    *,
    tolerance: float = TOLERANCE,
    levels_db: ArrayLike | None = None,
    rates: ArrayLike | None = None,
    work_limit: float | None = None,
    time_limit_s: float | None = None,
    progress: bool | None = None,
) -> Evaluation:
    """Choose the powers that give the most throughput, in bit/s/Hz:

        maximise  sum_k weight_k * rate_k(p),    within the budgets and caps.

    A link's rate is log2(1 + SINR), at the SINR that it keeps in its worst sample, or for all but
    its allowed outage. A required link must also meet its target. The other links need no target.

    Parameters
    ----------
    problem : SampledProblem, ChanceProblem or Network
        A network is taken without fading. From samples alone, the rates are the ones that the
        evidence supports, and nothing is proved optimal.
    method : {"auto", "wmmse"}, default "auto"
        "auto" searches, and seeks a proof, with 6e9 units of work unless ``work_limit`` is given.
        "wmmse" is the usual baseline, the weighted minimum mean square error method. It takes no
        fading, caps, required links or limits, and its powers are rounded to the radios' nearest.
    {tolerance}
    {levels_db}
    {rates}
    {work_limit}
    {time_limit_s}
    {progress}

    Returns
    -------
    Evaluation
        The verified powers, with their ``total_rate``, an ``upper_bound`` on any powers' rate, and
        ``optimal`` if the two are within the tolerance.

    Raises
    ------
    InputError
        If the required links cannot meet their targets, or the method cannot take the problem.

    See Also
    --------
    solve : Seek the most links instead.

    References
    ----------
    WMMSE: Shi, Razaviyayn, Luo and He, IEEE Trans. Signal Processing, 2011.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, budget_w=1)
    >>> best = jp.max_rate(net)
    >>> round(best.total_rate, 3), best.optimal, best.power_w.values
    (4.7, True, array([1., 1.]))
    >>> jp.max_rate(net, levels_db=[2, 8], rates=[1, 2]).rate.values
    array([2., 1.])
    """
    task, started = task_of(as_problem(problem)), clock()
    method, levels = checked_method(method, features_of(task)), checked_levels(levels_db, rates)
    if task.requires_users:
        raise InputError(
            "max_rate takes no required users while they choose their stations. Leave required "
            "out, or keep only the links that solve chose."
        )
    tolerance = arguments.real_number("tolerance", tolerance, closed=levels is not None)
    check_limits(work_limit, time_limit_s)
    limits = {"work_limit": work_limit, "time_limit_s": time_limit_s}
    if refused_by(method, (name for name, limit in limits.items() if limit is not None)):
        raise InputError(f"Limits on work and time are for auto, not for {method}.")
    seeks_proof = levels is None and method == "auto" and task.evidence.provable
    if seeks_proof and tolerance <= 2 * (error := error_of(task.weight)):
        warn(
            f"At these weights, a tolerance of {tolerance:g} is lost in rounding, so expect no "
            f"proof. Give one of at least {4 * error:.1g}."
        )
    with Progress("max_rate", progress) as bar:
        search = _Search(task, method, (work_limit, time_limit_s), bar)
        found = search.any_rates(tolerance) if levels is None else search.among(levels, tolerance)
    attrs = {"method": method, "tolerance": tolerance, "seconds": clock() - started}
    return conclude(task, found, levels, attrs)


def checked_method(method: str, has: Mapping[str, object]) -> str:
    """Return a method's name in lower case, or refuse it for what a problem `has`."""
    if not isinstance(method, str) or method.lower() not in MAX_RATE_METHODS:
        raise InputError(f"Unknown method '{method}'. {suggest(method, MAX_RATE_METHODS)}")
    method = method.lower()
    if unfit := unsuited(method, has):
        raise InputError(
            f"{method} takes no {unfit}. Leave the method out: the default takes them."
        )
    return method


def features_of(task: Task) -> dict[str, object]:
    """Return whether a problem has each of the features that some method cannot take."""
    return {
        "fading": task.evidence.steady_gain is None,
        "caps": len(task.links.caps),
        "required": len(task.required),
    }


def unsuited(method: str, has: Mapping[str, object]) -> str:
    """Name the features that a problem `has` and a method cannot take; "" if there are none."""
    refused = refused_by(method, (name for name, there in has.items() if there))
    return " or ".join(refused).replace("required", "required links")


class _Search:
    """One call's search, on a test in which every target is 1."""

    def __init__(
        self, task: Task, method: str, limits: tuple[float | None, float | None], bar: Progress
    ) -> None:
        self._task, self._baseline, self._limits, self._bar = task, method == "wmmse", limits, bar
        self._floor, self._oracle = floors(task), planned(task, 1.0).evidence.oracle()

    def any_rates(self, tolerance: float) -> Found:
        """Return the best powers."""
        task, space = self._task, self._space()

        def search(work: WorkLimit) -> Found:
            if not self._baseline:
                bound = best_powers(space, tolerance, work, task.evidence.provable)
                return Found(space.q, bound)
            q = space.wmmse()
            work.allow("bounding", 0)
            return Found(q, space.bound(tolerance))

        return self._run(search, lambda: space.total)

    def among(self, levels: Levels, tolerance: float) -> Found:
        """Return the best levels, starting from those that full power and WMMSE reach."""
        task, floor, count = self._task, self._floor, len(self._floor)
        copies = LevelSearch(self._oracle, task.weight, floor, levels)
        if not copies.offer(np.where(floor > 0, np.maximum(floor, levels.sinr[0]), 0.0)):
            raise refusal(task, f"{task.refusal(self._oracle)} with any of the levels")

        def search(work: WorkLimit) -> Found:
            if task.evidence.steady_gain is not None:
                copies.offer(self._sinr(self._space().wmmse()))
            if not self._baseline:
                copies.offer(self._sinr(np.ones(count)))
                if copies.has_ranges:  # fine levels are nearly any rates
                    copies.use_relaxation(*self._relaxation(work))
                copies.run(work)
                gap = copies.bound - copies.total
                if gap > tolerance and work.left > 0 and not copies.has_ranges:
                    copies.use_relaxation(*self._relaxation(work))
            q = copies.least_q(copies.level)
            assert q is not None
            return Found(q, copies.bound, copies.level)

        return self._run(search, lambda: copies.total)

    def _relaxation(self, work: WorkLimit) -> tuple[Floats, float]:
        """Return good SINRs at any rates, and a rough bound on the throughput."""
        task, space = self._task, self._space()
        with work.within(tuning.BOUND_SHARE * work.left):
            gap = tuning.ROUGH_GAP * task.weight.mean()
            bound = best_powers(space, gap, work, task.evidence.provable)
        return self._sinr(space.q), bound

    def _space(self) -> PowerSpace:
        task, floor, feasible_q = self._task, self._floor, np.zeros(len(self._floor))
        if len(task.required):
            oracle = planned(task, np.where(floor > 0, floor, 1.0)).evidence.oracle()
            if (least := oracle.least_q(task.required)) is None:
                raise refusal(task, task.refusal(oracle))
            feasible_q = interior_point(oracle, task.required, least)
        return PowerSpace(self._oracle, task.weight, floor, feasible_q)

    def _sinr(self, q: Floats) -> Floats:
        return q / self._oracle.needs(np.arange(len(q)), q)

    def _run(self, search: Callable[[WorkLimit], Found], total: Callable[[], float]) -> Found:
        work = WorkLimit(self._oracle.demands.meter, tuning.RATE_WORK, *self._limits)
        return work.run(lambda: search(work), self._bar, lambda: f"{total():.2f} bit/s/Hz")
