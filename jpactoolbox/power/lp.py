"""Relaxations that are linear programs: NLPD's, LPD's, and the lq penalty."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arguments import Floats, probability, whole_number
from ..base.errors import JpacError
from ..problems.relaxation import Relaxation, typical_q
from .controller import PowerControl, PowerController


@dataclass(frozen=True)
class LPController(PowerController):
    """Power control by NLPD's linear program. In a `Deflator`, this is the method "nlpd".

    It minimises  sum_k t_k + alpha * budget . q,  where t_k is the power that link k lacks in its
    worst sample:  t_k >= c_k^n - a_k^n . q  and  t_k >= 0.  For one sample, that is the l1 problem
    which the paper below uses as a benchmark. HiGHS solves it.

    See Also
    --------
    Relaxation : The meaning of q, a, c and alpha.

    References
    ----------
    Liu, Hong and Song, "Sample approximation-based deflation approaches for chance SINR constrained
    joint power and admission control", arXiv:1302.5973.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> jp.Deflator(jp.LPController()).solve(problem).admitted
    [2, 3]
    """

    name = "nlpd"

    def control(self, relaxation: Relaxation, start: Floats | None) -> PowerControl:
        return _least_shortfall(relaxation, np.ones(len(relaxation)))


@dataclass(frozen=True)
class BigMController(PowerController):
    """Power control by the relaxed big-M program. In a `Deflator`, this is the method "lpd".

    Link k may fall short of the power that it needs by a share s_k of  M_k = max_n (c_k^n + sum_j
    b_kj^n),  the most that it could lack. The linear program minimises sum_k s_k, and then the
    power. The method is reconstructed from its description in the paper below, and may differ from
    the original.

    See Also
    --------
    LPController : Minimises the shortfalls themselves.

    References
    ----------
    Liu, Hong and Song, "Sample approximation-based deflation approaches for chance SINR constrained
    joint power and admission control", arXiv:1302.5973.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> jp.Deflator(jp.BigMController()).solve(problem).admitted
    [2, 3]
    """

    name = "lpd"

    def control(self, relaxation: Relaxation, start: Floats | None) -> PowerControl:
        largest_shortfall = (relaxation.c - np.minimum(relaxation.A, 0).sum(axis=2)).max(axis=1)
        return _least_shortfall(relaxation, largest_shortfall.max() / largest_shortfall)


@dataclass(frozen=True)
class LqController(PowerController):
    """Power control by an lq penalty on the shortfalls. In a `Deflator`, this is the method "lq".

    It seeks a local minimum of  sum_k t_k^exponent,  where t_k is the power that link k lacks in
    its worst sample. Each of a series of linear programs weights t_k by the penalty's slope at the
    last solution. One series starts from NLPD's solution and one from full power, and the better
    end is kept. The method is reconstructed from its description in the paper below, and may differ
    from the original.

    Parameters
    ----------
    exponent : float, default 0.5
        Between 0 and 1. A smaller exponent comes closer to counting the unsupported links.
    rounds : int, default 4
        The most linear programs in each series.

    See Also
    --------
    LPController : The convex case, with the exponent 1.

    References
    ----------
    Liu, Hong and Song, "Sample approximation-based deflation approaches for chance SINR constrained
    joint power and admission control", arXiv:1302.5973.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.9, 0], [0.9, 2, 0], [0, 0, 1]]
    >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> jp.Deflator(jp.LqController(exponent=0.3)).solve(problem).admitted
    [2, 3]
    """

    exponent: float = 0.5
    rounds: int = 4

    name = "lq"

    def __post_init__(self) -> None:
        probability("exponent", self.exponent)
        object.__setattr__(self, "rounds", whole_number("rounds", self.rounds))

    def control(self, relaxation: Relaxation, start: Floats | None) -> PowerControl:
        starts = LPController().control(relaxation, start).q, np.ones(len(relaxation))
        q, values = min((self._descend(relaxation, q) for q in starts), key=lambda end: end[1][-1])
        return PowerControl(q, len(values), np.array(values))

    def _descend(self, relaxation: Relaxation, q: Floats) -> tuple[Floats, list[float]]:
        """Solve reweighted linear programs from q. Return the last q and the objective's values."""
        smoothing, values = 0.1 * typical_q(relaxation), []  # keeps the slope finite at t = 0
        while True:
            short = 1 + np.maximum(relaxation.c - relaxation.A @ q, 0).max(axis=1) / smoothing
            penalty = smoothing / self.exponent * np.sum(short**self.exponent)
            values.append(penalty + relaxation.alpha * relaxation.budget_w @ q)
            if len(values) > self.rounds or (len(values) > 1 and values[-1] > 0.9999 * values[-2]):
                return q, values
            q = _least_shortfall(relaxation, short ** (self.exponent - 1)).q


def _least_shortfall(relaxation: Relaxation, weights: Floats) -> PowerControl:
    """Minimise  weights . t + alpha * budget . q,  where t is each link's worst shortfall."""
    from scipy import sparse
    from scipy.optimize import linprog

    links, samples = relaxation.c.shape
    unit, a = typical_q(relaxation), relaxation.A.reshape(-1, links)
    slack = sparse.kron(sparse.eye(links), np.ones((samples, 1)))
    # Gains that span many decades can defeat HiGHS. It is then given columns of equal size.
    for scale in (
        np.ones(links),
        1 / np.sqrt(np.abs(a).max(axis=0)),
        1 / np.abs(a).max(axis=0),
    ):
        answer = linprog(
            np.concatenate([relaxation.alpha * relaxation.budget_w * scale, weights]),
            A_ub=-sparse.hstack([sparse.csr_array(a * scale), slack]),
            b_ub=-relaxation.c.ravel() / unit,
            bounds=[(0, most) for most in 1 / (unit * scale)] + [(0, None)] * links,
        )
        if answer.success:
            return PowerControl(np.clip(unit * scale * answer.x[:links], 0, 1), answer.nit)
    raise JpacError(
        f"HiGHS failed on the LP for {links} links, whose normalised gains reach "
        f"{np.abs(a).max():.1e}: {answer.message}"
    )
