"""The relaxation as a second-order cone program, through cvxpy."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arguments import Floats
from ..base.errors import JpacError
from ..problems.relaxation import Relaxation, typical_q
from .controller import PowerControl, PowerController

# Clarabel now and then stalls just short of its tolerance. Each attempt asks less than the last.
_ATTEMPTS: tuple[dict[str, Any], ...] = (
    {"solver": "CLARABEL"},
    {"solver": "CLARABEL", "tol_gap_abs": 1e-6, "tol_gap_rel": 1e-6, "tol_feas": 1e-6},
    {"solver": "CLARABEL", "accept_unknown": True, "max_step_fraction": 0.9},
    {"solver": "SCS", "eps": 1e-6},
)


@dataclass(frozen=True)
class SOCPController(PowerController):
    """Power control by solving the `Relaxation` as a second-order cone program (SOCP).

    In a `Deflator`, this is the method "socp": SOCP-D of the paper below. Clarabel solves the
    program, through cvxpy. If Clarabel stalls, looser tolerances are tried, and last the solver
    SCS.

    See Also
    --------
    PABBController : Solves the same relaxation much faster.

    References
    ----------
    Liu, Hong and Song, "Sample approximation-based deflation approaches for chance SINR constrained
    joint power and admission control", arXiv:1302.5973.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> jp.Deflator(jp.SOCPController()).solve(problem).admitted
    [2, 3]
    """

    name = "socp"

    def control(self, relaxation: Relaxation, start: Floats | None) -> PowerControl:
        import cvxpy as cp

        links, samples = relaxation.c.shape
        unit = typical_q(relaxation)  # solver tolerances are absolute, so make the typical power 1
        q, x = cp.Variable(links), cp.Variable((links, samples), nonneg=True)
        shortfall = relaxation.c.ravel() / unit - relaxation.A.reshape(-1, links) @ q
        cost = cp.sum(cp.norm(x, 2, axis=1)) + relaxation.alpha * relaxation.budget_w @ q
        limits = [shortfall <= cp.vec(x, order="C"), q >= 0, unit * q <= 1]
        program = cp.Problem(cp.Minimize(cost), limits)
        for options in _ATTEMPTS:
            try:
                with warnings.catch_warnings(action="ignore"):
                    program.solve(**options, warm_start=False)
            except cp.SolverError:
                continue
            if q.value is not None and np.isfinite(q.value).all():
                return PowerControl(np.clip(unit * q.value, 0, 1), program.solver_stats.num_iters)
        raise JpacError(
            f"Clarabel and SCS both failed on the SOCP for {links} links, whose normalised gains "
            f"reach {np.abs(relaxation.A).max():.1e}. The method pabb solves the same problem."
        )
