"""Bounds for dense networks, where no two links conflict but the interference of many adds up.

The bounds rest on a linear function that lies below each link's need for power:
every supportable set has  q_k >= c_k + b_k . q,  with  0 < q <= 1.

Each bound rules out one size of set. That rules out all larger sizes too, since every subset of a
supportable set is supportable. The bound on the links' powers also bounds a set's total power. If
the cheapest links can be supported with exactly that total, as in a CDMA cell, they are optimal.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.linear_bound import linear_bound
from ..feasibility.oracle import Oracle
from . import tuning
from .conflicts import Solution
from .state import SearchState

_ROUNDING = 1e-10
_ALONE_ERROR = 1e-7  # above the margin that a least power under a law includes
_SWEEPS = 300
_FEW_EXTRA_LINKS = 6  # with at most this many candidates beyond the set's size, the tree is small
# Give up if the bound at the root is below this share of the size to rule out.
_LEAST_ROOT_BOUND = 0.85


class PowerBound(NamedTuple):
    """The links that could be in a set of a given size, and a lower bound on each one's q."""

    links: Indices
    q: Floats


def bound_by_caps(state: SearchState) -> None:
    """Bound the number of links by how many fit under a cap at their interference-free powers."""
    fixed = state.fixed.links
    for loads in cap_loads(state):
        totals = loads[fixed].sum() + np.cumsum(np.sort(loads[state.candidates]))
        state.bound = min(state.bound, len(fixed) + int(np.sum(totals <= 1)))


def cap_loads(state: SearchState) -> Floats:
    """Return (caps, K): the least share of each cap that a link uses in any set."""
    return state.oracle.gains.caps * state.graph.alone * (1 - _ALONE_ERROR)


def bound_by_coupling(state: SearchState) -> None:
    """Rule out set sizes by the sums of many weak couplings; then try to prove the least power."""
    bounds = DenseBounds(state.oracle, state.fixed.links, state.candidates)
    most = int(min(state.bound, len(state.fixed.links) + len(state.candidates)))
    sizes = range(state.size + 1, most + 1)
    most = state.size + bisect_left(sizes, True, key=lambda n: bounds.power_bound(n) is None)
    while most > state.size and bounds.rules_out(most):
        most -= 1
    state.bound = most
    state.work.allow("bounding", min(tuning.DENSE_BOUND_WORK, state.work.left / 2))
    if np.ptp(state.weight) == 0 and (power_bound := bounds.power_bound(most)) is not None:
        _use_power_bound(state, power_bound, most)


def _use_power_bound(state: SearchState, power_bound: PowerBound, size: int) -> None:
    """Try the set that the bound says is cheapest, and drop candidates that cost too much power."""
    fixed, budget = len(state.fixed.links), state.oracle.gains.budget
    watts = power_bound.q * budget[power_bound.links]
    order = fixed + np.argsort(np.log(watts[fixed:]).round(10), kind="stable")
    cheapest = np.concatenate([np.arange(fixed), order[: size - fixed]])
    least, links = watts[cheapest].sum(), power_bound.links[cheapest]
    q = state.oracle.least_q(links)
    if q is not None and budget[links] @ q <= least * (1 + 1e-9):
        state.incumbent, state.proved = Solution(links, q), True
    elif size == state.size:
        spare = budget[state.incumbent.links] @ state.incumbent.q * (1 + 1e-8) - least
        kept = order[watts[order] <= watts[cheapest[-1]] + spare]
        state.candidates = np.sort(power_bound.links[kept])
        state.proof_prospect = 1.0 if len(kept) <= size + _FEW_EXTRA_LINKS else state.proof_prospect


class DenseBounds:
    """Bounds on the sets that hold the `fixed` links and any of the `free` links."""

    def __init__(self, oracle: Oracle, fixed: Indices, free: Indices) -> None:
        self._oracle, self._fixed_count = oracle, len(fixed)
        self._links = np.concatenate([fixed, free])
        self._b, self._c = linear_bound(oracle, self._links)

    def power_bound(self, size: int) -> PowerBound | None:
        """Bound the powers in every set of this size from below, or return None if there is none.

        Link k hears the fixed links, and at least the quietest of the others that make up the size:

            H_k(u) = sum over the fixed j of b_kj u_j + the least such sum over enough free j.

        Any u with  u <= c + H(u)  lies below the powers of every such set. A link whose u is over
        budget is in no such set.
        """
        fixed, positions, u = self._fixed_count, np.arange(len(self._c)), self._c
        for _ in range(_SWEEPS):
            b, c = self._b[np.ix_(positions, positions)], self._c[positions]
            interference = _least_sums(b * u, fixed, size - fixed)
            # H is homogeneous, so u can be scaled up until it first touches c + H(u).
            with np.errstate(divide="ignore", over="ignore"):
                scale = min(np.min(c / np.maximum(u - interference, 0)), 2 / u.min())
            before, u = u, c + max(scale, 1.0) * interference
            within = u <= 1 + 10 * _ROUNDING
            if not within[:fixed].all() or within.sum() < size:
                return None
            settled = np.all(u <= before * (1 + 1e-14))
            positions, u = positions[within], u[within]
            if settled or not self._oracle.spend(5e4 + 15 * b.size):
                break
        for loads in self._oracle.demands.caps[:, self._links[positions]] * u:
            if (
                loads[:fixed].sum() + np.sort(loads[fixed:])[: size - fixed].sum()
                > 1 + 10 * _ROUNDING
            ):
                return None
        return PowerBound(self._links[positions], u)

    def rules_out(self, size: int) -> bool:
        """Return whether a search by the following bound shows that no set has this size.

        Divide each link's inequality by q_k, and add them up. As  x + y >= 2 sqrt(x y),  the
        entries of  W = sqrt(b * b.T) + diag(c)  within a supportable set sum to its size at most.
        """
        fixed = self._fixed_count
        w = np.sqrt(self._b * self._b.T) + np.diag(self._c)
        cost = w.diagonal() + 2 * w[:fixed].sum(axis=0)  # what each link would add to the sum
        stack = [(np.arange(fixed), w[:fixed, :fixed].sum(), np.arange(fixed, len(w)), cost)]
        while stack:
            chosen, total, rest, cost = stack.pop()
            wanted = size - len(chosen)
            if not self._oracle.spend(4e4 + 15 * len(rest) ** 2):
                return False
            if wanted == 0 and not self._oracle.fails(self._links[chosen]):
                return False
            if wanted == 0 or len(rest) < wanted:
                continue
            least = cost[rest] + _least_sums(w[rest[:, None], rest], 0, wanted)
            order = np.argsort(least, kind="stable")
            if (
                len(chosen) == fixed
                and total + least[order[:wanted]].sum() < _LEAST_ROOT_BOUND * size
            ):
                return False
            room = size * (1 + _ROUNDING) - total - least[order[: wanted - 1]].sum()
            rest = rest[order[least[order] <= room]]
            if len(rest) >= wanted:
                link, rest = rest[0], rest[1:]
                stack.append((chosen, total, rest, cost))
                stack.append(
                    (np.append(chosen, link), total + cost[link], rest, cost + 2 * w[link])
                )
        return True


def _least_sums(terms: Floats, fixed: int, others: int) -> Floats:
    """Sum each row over the first `fixed` columns, and over its `others` least other entries.

    The row's diagonal entry counts as a zero among those entries.
    """
    rest = terms[:, fixed:].copy()
    np.fill_diagonal(rest[fixed:], 0.0)
    return terms[:, :fixed].sum(axis=1) + np.sort(rest, axis=1)[:, :others].sum(axis=1)
