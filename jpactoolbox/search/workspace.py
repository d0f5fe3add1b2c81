"""The arrays of the compiled searches, and the calls into them."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.limits import check_memory
from ..feasibility.oracle import Oracle
from ..kernels.search.branch_and_bound import Tree, branch_and_bound
from ..kernels.search.local_search import local_search
from ..kernels.search.lookahead import Lookahead, round_up_candidates
from ..kernels.search.scores import SIZE, WEIGHT, Objective, ScoredSet
from ..kernels.search.stack import search_each
from ..kernels.stack import NetworkStack
from ..kernels.types import DOUBTS, Flags
from .conflicts import Solution

ONLY_ADD = -1  # a patience with which local search only adds links


class TreeOutcome(NamedTuple):
    """The incumbent and the bounds with which branch and bound ended."""

    best: Solution
    proved: bool
    bound: float  # on the number of links
    weight_bound: float
    log_size: float  # log10 of the tree's size, if all open branches were like the present branch


class Workspace:
    """Arrays for searching among sets that list the `fixed` links first. `conflict` is (K, K)."""

    def __init__(self, oracle: Oracle, weight: Floats, fixed: Solution, conflict: Flags) -> None:
        count = len(weight)
        check_memory(60 * count**2, f"A search over {count:,} links")
        self._oracle, self._fixed = oracle, fixed
        self._best, *self._spares = (
            ScoredSet(np.zeros(count, dtype=np.int64), np.zeros(count), np.zeros(3))
            for _ in range(4)
        )
        table, clash = np.empty((count, count + 2)), np.empty((count, count), dtype=bool)
        self._ahead = Lookahead(table, clash, *np.empty((5, count)))
        if oracle.demands.restricted:
            round_up_candidates.load()
        budget = oracle.demands.budget
        self._objective = Objective(weight, budget, len(fixed.links), fixed.links, conflict)

    def add_greedily(self, start: Solution, candidates: Indices) -> Solution:
        """Add to `start` the candidates that leave the most room for others, until none fits."""
        return self.local_search(start, candidates, ONLY_ADD, np.empty((0, 0)))

    def local_search(
        self, start: Solution, candidates: Indices, patience: int, coupling: Floats
    ) -> Solution:
        """Return the best set that local search reaches from `start`."""
        meter = self._oracle.demands.meter
        doubts = meter[DOUBTS]
        local_search(*self._arguments(start, candidates), *self._spares, patience, coupling)
        meter[DOUBTS] = doubts  # no proof rests on sets that local search leaves undecided
        return self._best_solution()

    def branch_and_bound(self, incumbent: Solution, candidates: Indices) -> TreeOutcome:
        """Search for a better set than the incumbent, until a proof or the work limit."""
        weight, fixed = self._objective.weight, self._objective.fixed
        tree = self._tree(candidates)
        node, probe, _ = self._spares
        node.links[:fixed], tree.q[0, :fixed] = self._fixed
        shared = self._arguments(incumbent, candidates)
        still_open, best = branch_and_bound(*shared, node, probe, tree), self._best_solution()
        if self._oracle.in_doubt:
            return TreeOutcome(best, False, math.inf, math.inf, math.inf)
        # With unequal weights, a finished branch may hold more links than the best set does.
        equal, best_weight = weight.min() == weight.max(), self._best.score[WEIGHT]
        if equal and still_open < 0:
            return TreeOutcome(best, True, len(best.links), best_weight, 0.0)
        colours = tree.colour[0, :still_open] if equal else tree.colour[0]
        bound = max(len(best.links), fixed + int(colours.max(initial=0)))
        log_size = sum(
            math.log10(1 + np.sum(tree.weight_bound[depth, : tree.left[depth]] >= best_weight))
            for depth in np.flatnonzero(tree.left)
        )
        heaviest = tree.weight_bound[0, : max(still_open, 0)].max(initial=best_weight)
        return TreeOutcome(best, still_open < 0, bound, heaviest, log_size)

    def branch_each(self, stack: NetworkStack) -> None:
        """Run branch and bound on each network of a stack, loaded in turn into the exact test."""
        every = np.arange(len(self._objective.weight))
        shared = self._arguments(self._fixed, every)
        search_each(*shared, *self._spares[:2], self._tree(every), stack)

    def _tree(self, candidates: Indices) -> Tree:
        count = len(self._objective.weight)
        shape = (len(candidates) + 1, count)
        return Tree(
            q=np.empty(shape),
            candidates=np.empty(shape, dtype=np.int64),
            colour=np.zeros(shape, dtype=np.int64),
            weight_bound=np.empty(shape),
            watts_bound=np.empty(shape),
            left=np.zeros(count + 1, dtype=np.int64),
            order=np.empty(count, dtype=np.int64),
        )

    def _arguments(self, start: Solution, candidates: Indices) -> tuple[object, ...]:
        """Return the kernels' first arguments, of which the last is the set to improve in place."""
        best, objective = self._best, self._objective._replace(free=candidates)
        links, q = start
        best.links[: len(links)], best.q[: len(links)] = links, q
        best.score[:] = len(links), objective.weight[links].sum(), objective.budget[links] @ q
        return *self._oracle.for_kernel(len(objective.weight)), self._ahead, objective, best

    def _best_solution(self) -> Solution:
        size = int(self._best.score[SIZE])
        return Solution(self._best.links[:size].copy(), self._best.q[:size].copy())
