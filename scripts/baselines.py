"""The integer-programming baseline of the benchmark.

The other baseline, deflation with cvxpy and Clarabel, is the toolbox's own method "socp". It shares
the compiled exact test with the other methods, so it is at least as fast as one written by hand.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import jpactoolbox as jp


def big_m(problem: jp.SampledProblem) -> list[int | str]:
    """Return the links that HiGHS admits in the big-M form of the sampled problem.

        maximise  sum x - alpha * budget . q
        with      A_k q >= c_k - M_k (1 - x_k),    0 <= q <= x,    x binary.

    Each row has the least M that frees it, and links that fail even alone are fixed at 0.
    """
    whole = problem.relaxation()
    links, samples = whole.c.shape
    usable = whole.c.max(axis=1) <= 1
    a, c = (whole.A * usable).reshape(-1, links), whole.c.ravel()
    slack = c - np.minimum(a, 0).sum(axis=1)
    owner = sparse.kron(sparse.eye(links), np.ones((samples, 1)))
    rows = sparse.hstack([sparse.csr_array(a), -sparse.diags(slack) @ owner])
    silent = sparse.hstack([sparse.eye(links), -sparse.eye(links)])
    answer = milp(
        np.concatenate([0.999 * whole.budget_w / whole.budget_w.sum(), -np.ones(links)]),
        constraints=[LinearConstraint(rows, lb=c - slack), LinearConstraint(silent, ub=0)],
        integrality=np.repeat([0, 1], links),
        bounds=Bounds(0, np.tile(usable, 2)),
    )
    if not answer.success:
        raise RuntimeError(f"HiGHS failed: {answer.message}")
    return [link for link, x in zip(problem.links, answer.x[links:], strict=True) if x > 0.5]
