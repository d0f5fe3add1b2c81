"""The methods by name, and `solve`."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, overload

import numpy as np

from ..base.errors import InputError, suggest
from ..base.methods import NOT_SOLVERS
from ..base.progress import showing
from ..network.network import Network
from ..power.foschini import FoschiniMiljanicController
from ..power.lp import BigMController, LPController, LqController
from ..power.pabb import PABBController
from ..power.socp import SOCPController
from ..problems.misplaced import refuses_misplaced
from ..problems.problem import Problem
from ..problems.sampled import SampledProblem, as_problem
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
@refuses_misplaced  # type: ignore[misc]
def solve(
    problem: Problem | Network,
    method: Method = "auto",
    *,
    work_limit: float | None = None,
    time_limit_s: float | None = None,
    progress: bool | None = None,
) -> Result | Evaluation:
    """Choose the links to admit, and their powers.

    Parameters
    ----------
    problem
        A problem; or a `Network`, which is solved without fading.
    method
        A name or a solver. "auto", "exact" and "local" solve every problem. "pabb", "socp", "nlpd",
        "smart", "lpd" and "lq" are deflations, for a `SampledProblem`. It may also be a function of
        the problem that returns labels, a mask, or `problem.evaluate(powers)`. In the last case
        the answer is an `Evaluation` of those very powers.
    work_limit, time_limit_s
        For the searches; see `ExactSearch`.
    progress
        Show a bar if the work is slow: by default only in a terminal or a notebook.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> net = jp.Network.random(12, budget_factor=40, rng=1)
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
    """Load a named method's code, once in a process, so that timings leave the loading out."""
    if name in METHODS:
        tiny = SampledProblem.from_gains([[1]], noise_w=1, sinr_target=1, budget_w=4)
        if "step_link" in solve(tiny, name, progress=False).dataset:
            tiny.relaxation().worst_samples(np.ones(1))  # what a removal would load
