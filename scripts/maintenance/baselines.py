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


class _GrowingSlot:
    """Links that fit together, with M = (I - B)^-1 and their least powers q = M c."""

    def __init__(self, link: int, c: float) -> None:
        self.links, self.inverse, self.q = np.array([link]), np.ones((1, 1)), np.array([c])

    def take(self, link: int, into: np.ndarray, out_of: np.ndarray, c: float) -> bool:
        """Add a link if it fits, in O(size^2). `into` and `out_of` are its row and column of B."""
        into, rise = into[self.links], self.inverse @ out_of[self.links]
        margin = 1 - into @ rise
        if margin <= 0 or (own := (c + into @ self.q) / margin) > 1:
            return False
        q = np.append(self.q + rise * own, own)
        if q.max() > 1:
            return False
        inverse = np.outer(np.append(rise, 1), np.append(into @ self.inverse, 1) / margin)
        inverse[:-1, :-1] += self.inverse
        self.links, self.inverse, self.q = np.append(self.links, link), inverse, q
        return True


def iterated_greedy(network: jp.Network, limit_s: float, seed: int = 0) -> list[list[int]]:
    """Return slots of link indices, without fading, by iterated greedy in plain NumPy.

    First fit is run again and again, on the links taken slot by slot, which never adds a slot. The
    slots come reversed, largest first or shuffled. One that holds a link in conflict is skipped
    without a test. Every link must be able to work alone. A pass that has begun is finished.
    """
    deadline, rng = time.perf_counter() + limit_s, np.random.default_rng(seed)
    gain, budget = network.path_gain.values, network.budget_w.values
    scale = network.sinr_target.values / (np.diag(gain) * budget)
    b, c = scale[:, None] * gain * budget, scale * network.noise_w.values
    np.fill_diagonal(b, 0)
    columns, conflict = b.T.copy(), b * b.T >= 1

    def first_fit(order: np.ndarray) -> list[np.ndarray]:
        slots: list[_GrowingSlot] = []
        barred = np.zeros_like(conflict)  # by slot and link
        for link in order.tolist():
            for place in np.flatnonzero(~barred[: len(slots), link]).tolist():
                if slots[place].take(link, b[link], columns[link], c[link]):
                    break
            else:
                place = len(slots)
                slots.append(_GrowingSlot(link, c[link]))
            barred[place] |= conflict[link]
        return [slot.links for slot in slots]

    slots = first_fit(np.argsort(-conflict.sum(axis=1), kind="stable"))
    while time.perf_counter() < deadline:
        reverse, largest = np.arange(len(slots))[::-1], np.argsort([-len(s) for s in slots])
        ways = reverse, largest, rng.permutation(len(slots))
        order = ways[rng.choice(3, p=[0.5, 0.2, 0.3])]
        slots = first_fit(np.concatenate([rng.permutation(slots[place]) for place in order]))
    return [slot.tolist() for slot in slots]
