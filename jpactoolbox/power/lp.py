"""Relaxations that are linear programs: NLPD's, LPD's, and the lq penalty."""

from dataclasses import dataclass

import numpy as np

from ..base.arguments import Floats, probability, whole_number
from ..base.errors import JpacError
from ..problems.relaxation import Relaxation, typical_q
from .controller import PowerControl, PowerController


@dataclass(frozen=True)
class LPController(PowerController):
    """NLPD's linear program, solved by HiGHS: the paper's one-sample benchmark.

    It minimises sum_k t_k + alpha * budget . q with t_k >= c_k^n - a_k^n . q and t_k >= 0. For one
    sample that is the paper's l1 problem. For more, t_k is link k's worst shortfall.
    """

    name = "nlpd"

    def control(self, relaxation: Relaxation, start: Floats | None) -> PowerControl:
        return _least_shortfall(relaxation, np.ones(len(relaxation)))


@dataclass(frozen=True)
class BigMController(PowerController):
    """LPD: the linear relaxation of the big-M integer program, as we reconstruct it.

    Link k may be dropped by a share s_k of  M_k = max_n (c_k^n + sum_j b_kj^n),  the most that it
    could fall short. The program minimises sum_k s_k, and then the power.
    """

    name = "lpd"

    def control(self, relaxation: Relaxation, start: Floats | None) -> PowerControl:
        largest_shortfall = (relaxation.c - np.minimum(relaxation.A, 0).sum(axis=2)).max(axis=1)
        return _least_shortfall(relaxation, largest_shortfall.max() / largest_shortfall)


@dataclass(frozen=True)
class LqController(PowerController):
    """The lq penalty  sum_k t_k^exponent  on the shortfalls, as we reconstruct it.

    Each linear program weights t_k by the penalty's slope at the last solution, until a local
    minimum or for so many `rounds`. It starts from NLPD's solution and from full power, and keeps
    the better.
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
