"""The methods by name, and `solve`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, overload

from ..base.docstrings import shared_docs
from ..base.errors import InputError, suggest
from ..base.methods import DEFLATIONS, NOT_SOLVERS
from ..base.progress import showing
from ..network.network import Network
from ..power.foschini import FoschiniMiljanicController
from ..power.lp import BigMController, LPController, LqController
from ..power.pabb import PABBController
from ..power.socp import SOCPController
from ..problems.misplaced import refuses_misplaced
from ..problems.problem import Problem
from ..problems.sampled import as_problem
from ..results.evaluation import Evaluation
from ..results.result import Result
from .deflation import Deflator
from .removal import SmartRemoval
from .search import AutoSearch, ExactSearch, LocalSearch, Search
from .solver import FunctionSolver, Solver

METHODS: dict[str, Callable[[], Solver]] = {
    "auto": AutoSearch,
    "exact": ExactSearch,
    "local": LocalSearch,
    "pabb": lambda: Deflator(PABBController()),
    "socp": lambda: Deflator(SOCPController()),
    "nlpd": lambda: Deflator(LPController()),
    "smart": lambda: Deflator(FoschiniMiljanicController(), SmartRemoval()),
    "lpd": lambda: Deflator(BigMController()),
    "lq": lambda: Deflator(LqController()),
}


Method = str | Solver | Callable[[Problem], Any]


@overload
def solve(problem: Problem | Network, method: str = ..., **limits: Any) -> Result: ...
@overload
def solve(problem: Problem | Network, method: Method, **limits: Any) -> Any: ...
@shared_docs  # type: ignore[misc]
@refuses_misplaced
def solve(
    problem: Problem | Network,
    method: Method = "auto",
    *,
    work_limit: float | None = None,
    time_limit_s: float | None = None,
    progress: bool | None = None,
) -> Result | Evaluation:
    """Choose which links to admit, and their transmit powers.

    The aim is the most links (or weight) that reach their SINR targets and, among such sets, the
    least total power. The answer is verified before it is returned.

    Parameters
    ----------
    problem : SampledProblem, ChanceProblem or Network
        What to solve. A `Network` is solved without fading.
    method : str, Solver or function, default "auto"
        These names solve every problem:

        - "auto": local search, and then a proof if one is in reach, or else an upper bound.
        - "exact": branch and bound, until the answer is proved optimal.
        - "local": local search alone, for networks that are too large for a proof.

        The deflations are for a `SampledProblem`: "pabb" and "socp" from the paper below, and the
        baselines "nlpd", "smart", "lpd" and "lq". A function of your own takes the problem, and
        returns labels, a mask of booleans, or ``problem.evaluate(powers)``.
    {work_limit}
    {time_limit_s}
    {progress}

    Returns
    -------
    Result
        ``admitted`` lists the links, ``power_w`` has their powers in watts, and ``optimal`` says
        whether the answer is proved. If the method chooses its own powers, as `WorstCase` does, an
        `Evaluation` of those powers is returned instead.

    Raises
    ------
    InputError
        If the method is unknown or does not suit the problem, or a limit on work or time is given
        to a method other than "auto", "exact" and "local".
    LimitError
        If the problem would not fit in memory.

    See Also
    --------
    schedule : Serve all the links, over several slots.
    max_rate : Seek the most throughput instead.
    solve_many : Solve many small networks in one call.

    Notes
    -----
    For "auto" and "local" the default work limit is 2e10 units, about 20 s. Above 1,000 links it
    grows in proportion. "exact" has no limit by default.

    References
    ----------
    Liu, Hong and Song, "Sample approximation-based deflation approaches for chance SINR constrained
    joint power and admission control", arXiv:1302.5973.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> result = jp.solve(problem)
    >>> result.admitted, result.optimal
    ([2, 3], True)

    Under fading, with each link allowed to miss its target 10% of the time:

    >>> net = jp.Network.random(5, budget_factor=40, rng=1)
    >>> jp.solve(jp.ChanceProblem(net, jp.RicianChannel(kappa=10), outage=0.1)).optimal
    True
    """
    solver = solver_for(method)
    limits = {"work_limit": work_limit, "time_limit_s": time_limit_s}
    given: dict[str, Any] = {name: value for name, value in limits.items() if value is not None}
    if isinstance(solver, Search):
        solver = replace(solver, **given)
    elif given:
        raise InputError(f"{min(given)} is for auto, exact and local, not for {solver.name}.")
    with showing(progress):
        return solver.solve(as_problem(problem))


def solver_for(method: Method) -> Solver:
    """Return the solver for a method's name or for a function. A solver is returned as it is."""
    if isinstance(method, Solver):
        return method
    if callable(method) and not isinstance(method, type):
        return FunctionSolver(method)
    if not isinstance(method, str):
        hint = " Wrap a controller in Deflator(...)." if hasattr(method, "control") else ""
        raise InputError(f"method must be a name, a Solver or a function, not {method!r}.{hint}")
    if method.lower() not in METHODS:
        advice = NOT_SOLVERS.get(method.lower()) or suggest(method, METHODS)
        raise InputError(f"Unknown method '{method}'. {advice}")
    return METHODS[method.lower()]()


@cache
def warm_up(name: str) -> None:
    """Import a deflation's libraries, once in a process, so that timings leave the import out."""
    if name in DEFLATIONS:
        solve(Network([[1]], noise_w=1, sinr_target=1, budget_w=4), name, progress=False)
