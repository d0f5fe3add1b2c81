"""The heaviest supportable set of a small group of links, by Russian doll search.

The group's first link is solved, then its first two, and so on. Each answer bounds what those
links can add to a set, which prunes the larger searches.
"""

from collections.abc import Callable
from typing import NamedTuple

from ..compiler.shortcuts import BELOW, ROUGH, ZERO, kernel
from ..exact_test.least_power import Scratch
from ..types import DOUBTS, LIMIT, WORK, Demands, Flags, Floats, Indices


class Dolls(NamedTuple):
    """A group of n links, which must come heaviest first. A place is an index into the group."""

    group: Indices
    weight: Floats
    conflict: Flags  # (K, K)
    best: Flags  # (n,): the heaviest set so far
    heaviest: Floats  # (n,): the most weight of a set within the places up to each
    candidates: Indices  # (n + 1, n): at each depth, the places that can join the set, in order
    untried: Indices  # (n + 1,): how many of them are left
    chosen: Indices  # (n,): the set's places
    links: Indices  # (n,): and its links
    q: Floats  # (n,)


@kernel(entry=True)
def heaviest_set(
    settle: Callable[..., bool], d: Demands, scratch: Scratch, dolls: Dolls, enough: float
) -> bool:
    """Leave the heaviest set in `best`, and return whether it is proved that none is heavier.

    It stops early at the limit on work, or with a set that is heavier than `enough`. The set is
    filled up with links of no weight. It has only passed the rough test, so it may just fail.
    """
    record, proved, count = 0.0, True, len(dolls.group)
    for last in range(count):
        if dolls.weight[last] > 0 and proved:
            record = _search_doll(settle, d, scratch, dolls, last, record)
            proved = record <= enough and d.meter[WORK] <= d.meter[LIMIT]
    size = ZERO
    for place in range(count):
        if dolls.best[place]:
            dolls.links[size] = dolls.group[place]
            size += 1
    for place in range(count):
        if not dolls.best[place] and _may_join(settle, d, scratch, dolls, size, place):
            dolls.best[place] = True
            size += 1
    return proved


@kernel()
def _search_doll(
    settle: Callable[..., bool],
    d: Demands,
    scratch: Scratch,
    dolls: Dolls,
    last: int,
    record: float,
) -> float:
    """Search the sets whose last place is `last`, depth first, and return the new record."""
    candidates, count, depth = dolls.candidates, dolls.untried, ZERO
    for place in range(last + 1):
        candidates[0, place] = place
    count[0], dolls.heaviest[last] = last + 1, record + dolls.weight[last]
    while (depth > 0 or count[0] > last) and d.meter[WORK] <= d.meter[LIMIT]:
        weight, rest, left = 0.0, 0.0, count[depth]
        for i in range(depth):
            weight += dolls.weight[dolls.chosen[i]]
        for i in range(left):
            rest += dolls.weight[candidates[depth, i]]
        d.meter[WORK] += 20 + depth + left
        if weight > record:
            record = weight
            for place in range(len(dolls.best)):
                dolls.best[place] = False
            for i in range(depth):
                dolls.best[dolls.chosen[i]] = True
        if left == 0 or weight + min(rest, dolls.heaviest[candidates[depth, left - 1]]) <= record:
            if depth == 0:
                break
            depth -= 1
            continue
        place = candidates[depth, left - 1]
        dolls.chosen[depth], dolls.links[depth] = place, dolls.group[place]
        count[depth], count[depth + 1] = left - 1, 0
        weight += dolls.weight[place]
        for i in range(left - 2, -1, -1):  # from the last, which decides whether to go on at all
            other = candidates[depth, i]
            if count[depth + 1] == 0 and weight + dolls.heaviest[other] <= record:
                break
            if _may_join(settle, d, scratch, dolls, depth + 1, other):
                candidates[depth + 1, count[depth + 1]] = other
                count[depth + 1] += 1
        depth += 1
        _reverse(candidates[depth], count[depth])
    dolls.heaviest[last] = record
    return record


@kernel()
def _reverse(places: Indices, count: int) -> None:
    for i in range(count // 2):
        places[i], places[count - 1 - i] = places[count - 1 - i], places[i]


@kernel()
def _may_join(
    settle: Callable[..., bool], d: Demands, scratch: Scratch, dolls: Dolls, size: int, place: int
) -> bool:
    """Put a link after `links[:size]`, and return False if they are proved not to fit."""
    link = dolls.links[size] = dolls.group[place]
    d.meter[WORK] += 10 + size
    for i in range(size):
        if dolls.conflict[link, dolls.links[i]]:
            return False
    for i in range(size + 1):
        dolls.q[i] = 0.0
    doubts = d.meter[DOUBTS]
    fits = settle(d, scratch, dolls.links, size + 1, dolls.q, BELOW, ROUGH)
    in_doubt, d.meter[DOUBTS] = d.meter[DOUBTS] > doubts, doubts
    return fits or in_doubt
