"""The l1 relaxation as a linear program."""

from dataclasses import dataclass

import numpy as np

from ..arguments import Floats
from ..errors import JpacError
from ..problems.relaxation import Relaxation
from .controller import PowerControl, PowerController


@dataclass(frozen=True)
class LPController(PowerController):
    """NLPD's linear program, solved by HiGHS: the paper's one-sample benchmark.

    It minimises sum_k t_k + alpha * budget . q with t_k >= c_k^n - a_k^n . q and t_k >= 0. For one
    sample that is the paper's l1 problem. For more, t_k is link k's worst shortfall.
    """

    name = "nlpd"

    def control(self, relaxation: Relaxation, start: Floats | None) -> PowerControl:
        from scipy import sparse
        from scipy.optimize import linprog

        links, samples = relaxation.c.shape
        unit = relaxation._unit
        slack = sparse.kron(sparse.eye(links), np.ones((samples, 1)))
        gains = np.maximum(relaxation.A.reshape(-1, links), -1e14)  # HiGHS refuses entries of 1e15
        for method in ("highs", "highs-ipm"):
            answer = linprog(
                np.concatenate([relaxation.alpha * relaxation.budget_w, np.ones(links)]),
                A_ub=-sparse.hstack([sparse.csr_array(gains), slack]),
                b_ub=-relaxation.c.ravel() / unit,
                bounds=[(0, 1 / unit)] * links + [(0, None)] * links,
                method=method,
            )
            if answer.success:
                return PowerControl(np.clip(unit * answer.x[:links], 0, 1), answer.nit)
        raise JpacError(f"HiGHS failed on the LP for {links} links: {answer.message}")
