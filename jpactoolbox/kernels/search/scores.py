"""The objective of a search over sets of links, and which of two sets is better."""

from typing import NamedTuple

from ..compiler import kernel, record
from ..types import FlagMatrix, Indices, Vector

TIE = 1e-9  # powers that agree this closely are equal
# Cells of `ScoredSet.score`.
SIZE, WEIGHT, WATTS = range(3)


@record
class ScoredSet(NamedTuple):
    """A set of links with their powers, in arrays that have room for all the links."""

    links: Indices
    q: Vector
    score: Vector


@record
class Objective(NamedTuple):
    """What is sought. Every `ScoredSet` starts with the `fixed` links that must be admitted."""

    weight: Vector  # whole numbers, so that their sums are exact
    budget: Vector
    fixed: int
    free: Indices  # the links that could join the fixed ones
    conflict: FlagMatrix  # (K, K): pairs proved unable to share the channel


@kernel()
def write_score(objective: Objective, links: Indices, q: Vector, size: int, score: Vector) -> None:
    """Write the score of a set."""
    weight, watts = 0.0, 0.0
    for i in range(size):
        weight += objective.weight[links[i]]
        watts += objective.budget[links[i]] * q[i]
    score[SIZE], score[WEIGHT], score[WATTS] = size, weight, watts


@kernel()
def may_beat(weight: float, watts: float, best: Vector) -> bool:
    """Return whether a score is better than `best`, or ties with it."""
    if weight != best[WEIGHT]:
        return weight > best[WEIGHT]
    return watts <= best[WATTS] * (1 + TIE)


@kernel(entry=True)
def keep_if_better(one: ScoredSet, best: ScoredSet) -> bool:
    """Copy `one` to `best` if it has more weight, or less power, or else the earlier links."""
    if not may_beat(one.score[WEIGHT], one.score[WATTS], best.score):
        return False
    tied = may_beat(best.score[WEIGHT], best.score[WATTS], one.score)
    if tied and _first_unshared(one, best) >= _first_unshared(best, one):
        return False
    for i in range(int(one.score[SIZE])):
        best.links[i], best.q[i] = one.links[i], one.q[i]
    for i in range(3):
        best.score[i] = one.score[i]
    return True


@kernel()
def _first_unshared(one: ScoredSet, other: ScoredSet) -> int:
    """Return the lowest link of `one` that is not in `other`; K if there is none."""
    first = len(one.links)
    for i in range(int(one.score[SIZE])):
        shared = False
        for j in range(int(other.score[SIZE])):
            shared |= one.links[i] == other.links[j]
        if not shared and one.links[i] < first:
            first = one.links[i]
    return first
