"""Cuts: linear constraints  x(links) <= most  that every supportable set satisfies.

A clique has at most one link on, and an unsupportable set U at most |U| - 1. The second cut is
lifted by growing each link of U into a clique, as long as every choice of one link from each clique
stays unsupportable. A supportable set has at most one link of each clique and misses one clique
altogether, so it still has at most |U| - 1 of all their links.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..base.arguments import Indices
from ..feasibility.oracle import Oracle
from ..kernels.search.separation import RIVALS, Trial, find_obstacles, find_stand_ins
from ..kernels.types import Flags
from .conflicts import in_blocks

_CUT_WORK = 1e5  # units of work for handling one cut in Python


class Cut(NamedTuple):
    """No supportable set has more than `most` of these links."""

    links: list[int]
    most: int


class Separator:
    """Finds cuts among the `free` links, for sets that also hold the `fixed` links."""

    def __init__(self, oracle: Oracle, fixed: Indices, free: Indices, conflict: Flags) -> None:
        self._oracle, self._fixed, self._free, self._conflict = oracle, fixed, free, conflict
        self._known: set[frozenset[int]] = set()

    def cliques(self) -> Iterator[Cut]:
        """Yield maximal cliques until they cover every conflict, or the work limit is reached."""
        free = self._free
        conflict = self._conflict[np.ix_(free, free)] & ~np.eye(len(free), dtype=bool)
        uncovered = conflict.copy()
        for first in range(len(free)):
            near = np.flatnonzero(conflict[first])
            while uncovered[first, near].any() and self._oracle.spend(_CUT_WORK):
                clique, rest = [first], near
                while len(rest):  # take the link that covers the most uncovered conflicts
                    newly_covered = uncovered[np.array(clique)[:, None], rest].sum(axis=0)
                    clique.append(rest[newly_covered.argmax()])
                    rest = rest[conflict[clique[-1], rest]]
                uncovered[np.ix_(clique, clique)] = False
                yield Cut(free[clique].tolist(), 1)

    def among(self, links: Indices, thorough: bool) -> Iterator[Cut]:
        """Yield new cuts from minimal unsupportable sets of near neighbours among the links.

        If the neighbours give no cut and `thorough` is true, all the links are tested together.
        """
        oracle, known = self._oracle, len(self._known)
        for block in in_blocks(links):
            rows = np.column_stack([block, oracle.by_disturbance(block, links)[:, : 2 * RIVALS]])
            sizes = np.zeros(len(rows), dtype=np.int64)
            oracle.spend(50 * len(block) * len(links))
            find_obstacles(*self._kernel_arguments(RIVALS + 1), rows, sizes)
            for row, size in zip(rows[sizes > 0].tolist(), sizes[sizes > 0], strict=True):
                yield from self._cut_for(row[:size])
        whole = np.concatenate([self._fixed, links])
        if thorough and len(self._known) == known and oracle.spend(0) and not oracle.fits(whole):
            for link in links.tolist():
                if len(self._known) == known and oracle.spend(0):
                    interferers = oracle.by_disturbance(link, whole[whole != link]).tolist()
                    if (obstacle := oracle.obstacle(link, interferers)) is not None:
                        yield from self._cut_for([link, *obstacle])

    def _cut_for(self, failing: list[int]) -> Iterator[Cut]:
        """Yield the cut for an unsupportable set, unless the cut is known.

        The cut is lifted: it also counts links that can replace a member and leave the set
        unsupportable.
        """
        members = frozenset(failing).difference(self._fixed.tolist())
        if members in self._known or self._oracle.in_doubt:
            return
        self._known.add(members)
        self._oracle.spend(_CUT_WORK)
        groups = np.empty((len(failing), len(self._free) + 1), dtype=np.int64)
        groups[:, 0], sizes = failing, np.ones(len(failing), dtype=np.int64)
        find_stand_ins(*self._kernel_arguments(len(failing)), self._free, groups, sizes)
        grown = (group[:size].tolist() for group, size in zip(groups, sizes, strict=True))
        yield Cut([k for group in grown if group[0] in members for k in group], len(members) - 1)

    def _kernel_arguments(self, size: int) -> tuple[Any, ...]:
        trial = Trial(np.empty(size, dtype=np.int64), np.empty(size))
        return *self._oracle.for_kernel(size), trial, self._conflict
