"""The benchmark's baselines.

One more, deflation with cvxpy and Clarabel, is the toolbox's own method "socp". It shares
the compiled exact test with the other methods, so it is at least as fast as one written by hand.
"""

import itertools
import time

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import jpactoolbox as jp
from jpactoolbox.problems.problem import Problem, task_of
from jpactoolbox.search.cuts import Separator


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


def cliques_and_cuts(problem: Problem, limit_s: float) -> int | None:
    """Return the most links, as proved by HiGHS within the time, or None.

    The program starts with cliques of conflicting links. Unsupportable sets are added as they are
    met, until a solution can be supported. It has the compiled test, and says nothing of power.
    """
    deadline, oracle = time.perf_counter() + limit_s, task_of(problem).evidence.oracle()
    count = len(problem.links)
    usable = np.flatnonzero([oracle.fits([k]) for k in range(count)])
    conflict = np.eye(count, dtype=bool)
    for one, two in itertools.combinations(usable.tolist(), 2):
        conflict[one, two] = conflict[two, one] = oracle.fails([one, two])
    cuts = Separator(oracle, usable[:0], usable, conflict)
    rows = list(cuts.cliques())
    while (left := deadline - time.perf_counter()) > 0:
        matrix = np.reshape([np.isin(usable, links) for links, _ in rows], (-1, len(usable)))
        answer = milp(
            -np.ones(len(usable)),
            constraints=LinearConstraint(sparse.csr_array(1.0 * matrix), ub=[m for _, m in rows]),
            integrality=1,
            bounds=Bounds(0, 1),
            options={"time_limit": left},
        )
        if not answer.success:
            break
        if oracle.fits(chosen := usable[answer.x > 0.5]):
            return len(chosen)
        rows += cuts.among(chosen, thorough=True)
    return None


def greedy_slots(network: jp.Network, channel: jp.ChannelModel, outage: float) -> int:
    """Return the slots used by taking the largest set again and again, with `solve` as it is."""
    waiting, slots = network.links, 0
    while waiting:
        admitted = jp.solve(jp.ChanceProblem(network.select(waiting), channel, outage)).admitted
        if not admitted:
            break
        waiting, slots = [link for link in waiting if link not in admitted], slots + 1
    return slots
