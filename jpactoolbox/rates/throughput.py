"""`max_rate`: the powers that give the most throughput."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from numpy.typing import ArrayLike

from ..base import arguments
from ..base.docstrings import shared_docs
from ..base.errors import InputError, suggest, warn
from ..base.methods import MAX_RATE_METHODS, refused_by
from ..base.options import TOLERANCE
from ..base.progress import Progress
from ..feasibility.oracle import new_meter
from ..kernels.compiler import clock
from ..network.network import Network
from ..problems.bands import Bands
from ..problems.misplaced import refuses_misplaced
from ..problems.problem import Problem
from ..problems.task import Task
from ..results.evaluation import Evaluation
from ..search.work import WorkLimit, check_limits
from . import tuning
from .bands import BandSearch
from .conclusion import conclude, conclude_bands, floors, planned
from .levels import checked_levels
from .one_band import OneBandSearch
from .powers import error_of


@refuses_misplaced
@shared_docs
def max_rate(
    problem: Problem | Network | Sequence[Problem | Network],
    method: str = "auto",
    *,
    bands: int | None = None,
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
    problem : SampledProblem, ChanceProblem or Network, or a list with one for each band
        A network is taken without fading. From samples alone, the rates are the ones that the
        evidence supports, and nothing is proved optimal. With several bands, each link uses at
        most one, exclusive groups hold across them, and a required link is served on some band.
    method : {"auto", "wmmse"}, default "auto"
        "auto" searches, and seeks a proof, with 6e9 units of work unless ``work_limit`` is given.
        "wmmse" is the usual baseline, the weighted minimum mean square error method. It takes no
        fading, caps, required links, bands or limits, and its powers are rounded to the radios'.
    bands : int, optional
        The number of equal bands, each with the one given problem.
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
        ``optimal`` if the two are within the tolerance. With several bands, ``dataset["band"]``
        has each link's band.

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
    posed, started = Bands.given(problem, bands).sharing_risk(), clock()
    task, levels = posed.tasks[0], checked_levels(levels_db, rates)
    method = checked_method(method, features_of(task) | {"bands": len(posed) > 1})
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
    seeks_proof = levels is None and method == "auto" and posed.provable
    if seeks_proof and tolerance <= 2 * (error := len(posed) * error_of(posed.weight)):
        warn(
            f"At these weights, a tolerance of {tolerance:g} is lost in rounding, so expect no "
            f"proof. Give one of at least {4 * error:.1g}."
        )
    attrs: dict[str, object] = {"method": method, "tolerance": tolerance}
    with Progress("max_rate", progress) as bar:
        if len(posed) > 1:
            default = tuning.RATE_WORK * (len(set(map(id, posed.tasks))) + 1)
            work = WorkLimit(new_meter(), default, work_limit, time_limit_s)
            tree = BandSearch(posed, levels, tolerance, work)
            work.run(tree.run, bar, lambda: f"{tree.total:.2f} bit/s/Hz")
            each, attrs["seconds"] = [answer.found for answer in tree.best], clock() - started
            return conclude_bands(posed, each, tree.bound, levels, attrs)
        floor, oracle = floors(task), planned(task, 1.0).evidence.oracle()
        work = WorkLimit(oracle.demands.meter, tuning.RATE_WORK, work_limit, time_limit_s)
        search = OneBandSearch(task, oracle, task.weight, floor, work, method == "wmmse")
        found = work.run(
            lambda: search.run(levels, tolerance), bar, lambda: f"{search.total():.2f} bit/s/Hz"
        )
    return conclude(task, found, levels, attrs | {"seconds": clock() - started})


def checked_method(method: str, has: Mapping[str, object]) -> str:
    """Return a method's name in lower case, or refuse it for what a problem `has`."""
    if not isinstance(method, str) or method.lower() not in MAX_RATE_METHODS:
        raise InputError(f"Unknown method '{method}'. {suggest(method, MAX_RATE_METHODS)}")
    method = method.lower()
    if unfit := unsuited(method, has):
        raise InputError(f"{method} takes no {unfit}. Leave the method out, to use the default.")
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
