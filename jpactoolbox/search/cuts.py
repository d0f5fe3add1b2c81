"""Cuts: what supportable sets cannot hold, as linear constraints  x(links) <= most."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.arguments import Indices
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags

_RIVALS = 12  # among which a link's obstacles are first sought


class Cut(NamedTuple):
    """No supportable set has more than `most` of these links."""

    links: list[int]
    most: int


class Separator:
    """Finds cuts among the `free` links, for sets that also hold the `fixed` ones."""

    def __init__(self, oracle: Oracle, fixed: Indices, free: Indices, conflict: Flags) -> None:
        self._oracle, self._fixed, self._free, self._conflict = oracle, fixed, free, conflict
        self._known: set[frozenset[int]] = set()

    def cliques(self) -> Iterator[Cut]:
        """Yield maximal cliques until every conflict is in one, or the limit is reached."""
        free = self._free
        conflict = self._conflict[np.ix_(free, free)] & ~np.eye(len(free), dtype=bool)
        uncovered = conflict.copy()
        for first in range(len(free)):
            near = np.flatnonzero(conflict[first])
            while uncovered[first, near].any() and self._oracle.spend(1e5):
                clique, rest = [first], near
                while len(rest):  # take the link that covers the most pairs that are still open
                    gain = uncovered[np.array(clique)[:, None], rest].sum(axis=0)
                    clique.append(rest[gain.argmax()])
                    rest = rest[conflict[clique[-1], rest]]
                uncovered[np.ix_(clique, clique)] = False
                yield Cut(free[clique].tolist(), 1)

    def among(self, links: Indices, thorough: bool) -> Iterator[Cut]:
        """Yield new cuts from minimal unsupportable sets of near neighbours among the links.

        If there are none, a `thorough` search tests the whole set.
        """
        oracle, known = self._oracle, len(self._known)
        for link in links.tolist():
            rivals: list[int] = []
            for rival in oracle.by_disturbance(link, links, 2 * _RIVALS):
                if not self._conflict[rival, [link, *rivals]].any():
                    rivals.append(rival)
            if oracle.spend(1e5):
                yield from self._exclude(link, rivals[:_RIVALS], quickly=True)
        whole = np.concatenate([self._fixed, links])
        if thorough and len(self._known) == known and oracle.spend(0) and not oracle.fits(whole):
            for link in links.tolist():
                if len(self._known) == known and oracle.spend(0):
                    rivals = oracle.by_disturbance(link, whole[whole != link])
                    yield from self._exclude(link, rivals, quickly=False)

    def _exclude(self, link: int, rivals: list[int], quickly: bool) -> Iterator[Cut]:
        obstacle = self._oracle.obstacle(link, rivals, quickly)
        if obstacle is not None and not self._oracle.in_doubt:
            members = [k for k in (link, *obstacle) if k not in self._fixed]
            if frozenset(members) not in self._known:
                self._known.add(frozenset(members))
                stand_ins = self._stand_ins([link, *obstacle], members)
                yield Cut([*members, *stand_ins], len(members) - 1)

    def _stand_ins(self, failing: list[int], members: list[int]) -> list[int]:
        """Return links that can be added to a constraint's left side with no change to its right.

        Each forms a clique with one member and its other stand-ins, so that a supportable set has
        one of that group at most. And every choice of one link from each group must fail.
        """
        groups = [[k] for k in failing]
        for group in (group for group in groups if group[0] in members):
            for link in self._free[self._conflict[group[0], self._free]].tolist():
                others = [other for other in groups if other is not group]
                if any(link in g for g in groups) or not self._conflict[link, group].all():
                    continue
                if math.prod(map(len, others)) <= 12 and all(
                    self._conflict[link, choice].any() or self._oracle.fails([*choice, link])
                    for choice in map(list, itertools.product(*others))
                ):
                    group.append(link)
        return [link for group in groups for link in group[1:]]
