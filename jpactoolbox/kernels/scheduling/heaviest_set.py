"""The heaviest supportable set of a small group of links, by Russian doll search.

The group's first link is solved, then its first two, and so on. Each answer bounds what those
links can add to a set, which prunes the larger searches.
"""

from typing import NamedTuple

from ..compiler import kernel, record
from ..exact_test.least_power import find_least_q
from ..exact_test.newton import Scratch
from ..types import (
    BELOW,
    DOUBTS,
    LIMIT,
    ROUGH,
    WORK,
    Demands,
    FlagMatrix,
    Flags,
    IndexMatrix,
    Indices,
    Vector,
)


@record
class RussianDolls(NamedTuple):
    """A group of n links, which must come heaviest first. A position is an index into the group."""

    group: Indices
    weight: Vector
    conflict: FlagMatrix  # (K, K)
    best: Flags  # (n,): the heaviest set so far
    heaviest: Vector  # (n,): the most weight of a set within the positions up to each
    candidates: (
        IndexMatrix  # (n + 1, n): at each depth, the positions that can join the set, in order
    )
    untried: Indices  # (n + 1,): how many of them are left
    chosen: Indices  # (n,): the set's positions
    links: Indices  # (n,): and its links
    q: Vector  # (n,)


@kernel(entry=True)
def heaviest_set(d: Demands, scratch: Scratch, dolls: RussianDolls, enough: float) -> bool:
    """Leave the heaviest set in `best`, and return whether it is proved that none is heavier.

    It stops early at the limit on work, or with a set that is heavier than `enough`. The set is
    filled up with links of no weight. It has only passed the rough test, so it may just fail.
    """
    best_weight, proved, count = 0.0, True, len(dolls.group)
    for last in range(count):
        if dolls.weight[last] > 0 and proved:
            best_weight = _search_doll(d, scratch, dolls, last, best_weight)
            proved = best_weight <= enough and d.meter[WORK] <= d.meter[LIMIT]
    size = 0
    for position in range(count):
        if dolls.best[position]:
            dolls.links[size] = dolls.group[position]
            size += 1
    for position in range(count):
        if not dolls.best[position] and _may_join(d, scratch, dolls, size, position):
            dolls.best[position] = True
            size += 1
    return proved


@kernel()
def _search_doll(
    d: Demands, scratch: Scratch, dolls: RussianDolls, last: int, best_weight: float
) -> float:
    """Search the sets whose last position is `last`, depth first. Return the best weight."""
    candidates, count, depth = dolls.candidates, dolls.untried, 0
    for position in range(last + 1):
        candidates[0, position] = position
    count[0], dolls.heaviest[last] = last + 1, best_weight + dolls.weight[last]
    while (depth > 0 or count[0] > last) and d.meter[WORK] <= d.meter[LIMIT]:
        weight, rest, left = 0.0, 0.0, count[depth]
        for i in range(depth):
            weight += dolls.weight[dolls.chosen[i]]
        for i in range(left):
            rest += dolls.weight[candidates[depth, i]]
        d.meter[WORK] += 20 + depth + left
        if weight > best_weight:
            best_weight = weight
            for position in range(len(dolls.best)):
                dolls.best[position] = False
            for i in range(depth):
                dolls.best[dolls.chosen[i]] = True
        if (
            left == 0
            or weight + min(rest, dolls.heaviest[candidates[depth, left - 1]]) <= best_weight
        ):
            if depth == 0:
                break
            depth -= 1
            continue
        position = candidates[depth, left - 1]
        dolls.chosen[depth], dolls.links[depth] = position, dolls.group[position]
        count[depth], count[depth + 1] = left - 1, 0
        weight += dolls.weight[position]
        for i in range(left - 2, -1, -1):  # from the last, which decides whether to go on at all
            other = candidates[depth, i]
            if count[depth + 1] == 0 and weight + dolls.heaviest[other] <= best_weight:
                break
            if _may_join(d, scratch, dolls, depth + 1, other):
                candidates[depth + 1, count[depth + 1]] = other
                count[depth + 1] += 1
        depth += 1
        _reverse(candidates[depth], count[depth])
    dolls.heaviest[last] = best_weight
    return best_weight


@kernel()
def _reverse(positions: Indices, count: int) -> None:
    for i in range(count // 2):
        positions[i], positions[count - 1 - i] = positions[count - 1 - i], positions[i]


@kernel()
def _may_join(d: Demands, scratch: Scratch, dolls: RussianDolls, size: int, position: int) -> bool:
    """Put a link after `links[:size]`, and return False if they are proved not to fit."""
    link = dolls.links[size] = dolls.group[position]
    d.meter[WORK] += 10 + size
    for i in range(size):
        if dolls.conflict[link, dolls.links[i]]:
            return False
    for i in range(size + 1):
        dolls.q[i] = 0.0
    doubts = d.meter[DOUBTS]
    fits = find_least_q(d, scratch, dolls.links, size + 1, dolls.q, BELOW, ROUGH)
    in_doubt, d.meter[DOUBTS] = d.meter[DOUBTS] > doubts, doubts
    return fits or in_doubt
