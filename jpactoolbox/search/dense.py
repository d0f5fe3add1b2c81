"""Bounds for dense networks, where no two links conflict but all of them add up.

They rest on a linear function below T:  any supportable set has  q_k >= c_k + b_k . q,  0 < q <= 1.
"""

from typing import NamedTuple

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.bisection import first_true
from ..feasibility.linear_bound import linear_bound
from ..feasibility.oracle import Oracle
from . import tuning
from .conflicts import Solution
from .state import SearchState

_ROUNDING = 1e-10
_ALONE_ERROR = 1e-7  # above the margin that a least power under a law includes
_SWEEPS = 300
_SPARE = 6  # with at most so many links beyond the size left, the tree is small
_HOPELESS = 0.85  # a bound at the root that reaches less of the size will not be raised in time


class Floor(NamedTuple):
    """The links that could be in a set of some size, and the least q that each would have there."""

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
    most = first_true(lambda size: bounds.floor(size) is None, state.size + 1, most + 1) - 1
    while most > state.size and bounds.rules_out(most):
        most -= 1
    state.bound = most
    state.work.allow("bounding", min(tuning.DENSE_BOUND_WORK, state.work.left / 2))
    if np.ptp(state.weight) == 0 and (floor := bounds.floor(most)) is not None:
        _use_floor(state, floor, most)


def _use_floor(state: SearchState, floor: Floor, size: int) -> None:
    """Try the links that should be cheapest, and leave out those that are plainly too dear."""
    fixed, budget = len(state.fixed.links), state.oracle.gains.budget
    watts = floor.q * budget[floor.links]
    order = fixed + np.argsort(np.log(watts[fixed:]).round(10), kind="stable")
    cheapest = np.concatenate([np.arange(fixed), order[: size - fixed]])
    least, links = watts[cheapest].sum(), floor.links[cheapest]
    q = state.oracle.least_q(links)
    if q is not None and budget[links] @ q <= least * (1 + 1e-9):
        state.incumbent, state.proved = Solution(links, q), True
    elif size == state.size:
        spare = budget[state.incumbent.links] @ state.incumbent.q * (1 + 1e-8) - least
        kept = order[watts[order] <= watts[cheapest[-1]] + spare]
        state.candidates = np.sort(floor.links[kept])
        state.proof_prospect = 1.0 if len(kept) <= size + _SPARE else state.proof_prospect


class DenseBounds:
    """Bounds on the sets that hold the `fixed` links and any of the `free` ones."""

    def __init__(self, oracle: Oracle, fixed: Indices, free: Indices) -> None:
        self._oracle, self._fixed = oracle, len(fixed)
        self._links = np.concatenate([fixed, free])
        self._b, self._c = linear_bound(oracle, self._links)

    def floor(self, size: int) -> Floor | None:
        """Bound the powers in every set of this size from below, or return None if there is none.

        Link k hears the fixed links, and at least the quietest of the others that make up the size:

            H_k(u) = sum over the fixed j of b_kj u_j + the least such sum over enough free j.

        Any u with  u <= c + H(u)  lies below the powers of every such set. A link whose u is over
        budget is in none of them.
        """
        fixed, places, u = self._fixed, np.arange(len(self._c)), self._c
        for _ in range(_SWEEPS):
            b, c = self._b[np.ix_(places, places)], self._c[places]
            heard = _least_sums(b * u, fixed, size - fixed)
            # H is homogeneous, so u can be scaled up until it first touches c + H(u).
            with np.errstate(divide="ignore", over="ignore"):
                scale = min(np.min(c / np.maximum(u - heard, 0)), 2 / u.min())
            before, u = u, c + max(scale, 1.0) * heard
            within = u <= 1 + 10 * _ROUNDING
            if not within[:fixed].all() or within.sum() < size:
                return None
            settled = np.all(u <= before * (1 + 1e-14))
            places, u = places[within], u[within]
            if settled or not self._oracle.spend(5e4 + 15 * b.size):
                break
        for loads in self._oracle.demands.caps[:, self._links[places]] * u:
            if (
                loads[:fixed].sum() + np.sort(loads[fixed:])[: size - fixed].sum()
                > 1 + 10 * _ROUNDING
            ):
                return None
        return Floor(self._links[places], u)

    def rules_out(self, size: int) -> bool:
        """Return whether a search by the following bound shows that no set has this size.

        Divide each link's inequality by q_k, and add them up. As  x + y >= 2 sqrt(x y),  the
        entries of  W = sqrt(b * b.T) + diag(c)  within a supportable set sum to its size at most.
        """
        fixed = self._fixed
        w = np.sqrt(self._b * self._b.T) + np.diag(self._c)
        cost = w.diagonal() + 2 * w[:fixed].sum(axis=0)  # that each link would add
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
            if len(chosen) == fixed and total + least[order[:wanted]].sum() < _HOPELESS * size:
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
    """Sum each row over the fixed links, and its `others` least entries, its own zero included."""
    rest = terms[:, fixed:].copy()
    np.fill_diagonal(rest[fixed:], 0.0)
    return terms[:, :fixed].sum(axis=1) + np.sort(rest, axis=1)[:, :others].sum(axis=1)
