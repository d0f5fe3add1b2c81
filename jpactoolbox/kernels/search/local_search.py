"""Local search: add, drop and swap moves."""

from ..compiler import kernel
from ..exact_test.least_power import find_least_q
from ..exact_test.newton import Scratch
from ..types import (
    ANYWHERE,
    BELOW,
    LIMIT,
    PRECISE,
    ROUGH,
    WORK,
    Demands,
    FlagMatrix,
    Indices,
    Matrix,
    Vector,
)
from .lookahead import Lookahead, look_ahead
from .scores import SIZE, WATTS, WEIGHT, Objective, ScoredSet, keep_if_better, may_beat, write_score

_MOST_EVICTED = 3  # a move that evicts more members than this hardly ever wins them back
_CANDIDATES_PER_PICK = 24  # a look-ahead at many candidates is too costly to add only one link
_ROTATION = (
    7  # positions by which each pass starts later, so that it takes the links in another order
)


@kernel(entry=True)
def local_search(
    d: Demands,
    scratch: Scratch,
    ahead: Lookahead,
    objective: Objective,
    best: ScoredSet,
    current: ScoredSet,
    trial: ScoredSet,
    spare: ScoredSet,
    patience: int,
    coupling: Matrix,
) -> None:
    """Improve `best` in place. With `patience` below 0, only add links, which needs no `coupling`.

    A move takes one link: a member is dropped, an outsider is forced in at the cost of those in
    its way, and then the set is filled up again. Passes of moves that make the set better run
    until none does. One pass then accepts any set of the same weight, to cross that plateau. The
    search ends after `patience` such passes that bring no more weight.
    """
    current.score[WEIGHT] = -1.0
    keep_if_better(best, current)
    links, q, free = trial.links, trial.q, objective.free
    on_plateau, idle, first = False, 0, 0
    while True:
        changed, weight_before = False, best.score[WEIGHT]
        for turn in range(-1, len(free) if patience >= 0 else 0):
            if d.meter[WORK] > d.meter[LIMIT]:
                return
            moved = -1 if turn < 0 else free[(first + turn) % len(free)]
            m = _start_move(d, scratch, objective, coupling, current, trial, moved)
            if m < 0:
                continue
            total = _list_candidates(objective.conflict, free, links, m, moved)
            d.meter[WORK] += 15 * len(free)
            filled = _fill(d, scratch, ahead, objective.weight, trial, spare, m, total)

            # The tests so far were rough. Only a precise one lets a set become the current one.
            for size in range(filled, m - 1, -1):
                write_score(objective, links, q, size, trial.score)
                watts = 0.0 if on_plateau else trial.score[WATTS]
                if not may_beat(trial.score[WEIGHT], watts, current.score):
                    break
                if find_least_q(d, scratch, links, size, q, ANYWHERE, PRECISE):
                    write_score(objective, links, q, size, trial.score)
                    if on_plateau:
                        current.score[WEIGHT] = -1.0
                    changed |= keep_if_better(trial, current)
                    keep_if_better(trial, best)
                    break
        idle = 0 if best.score[WEIGHT] > weight_before else idle + on_plateau
        on_plateau = not (changed or on_plateau)
        if patience < 0 or (on_plateau and idle >= patience):
            return
        first += _ROTATION


@kernel()
def _start_move(
    d: Demands,
    scratch: Scratch,
    objective: Objective,
    coupling: Matrix,
    current: ScoredSet,
    trial: ScoredSet,
    moved: int,
) -> int:
    """Make `trial` the current set without a member, or with an outsider, or as it is (-1).

    The members most coupled with an outsider make way. Returns the size, or -1 if too many must.
    """
    links, q, size, m, member = trial.links, trial.q, int(current.score[SIZE]), 0, False
    for i in range(size):
        link = current.links[i]
        member |= link == moved
        if moved < 0 or not objective.conflict[moved, link]:  # a link conflicts with itself
            links[m], q[m] = link, current.q[i]
            m += 1
    if moved >= 0 and not member:
        links[m], q[m] = moved, 0.0
        m += 1
    while size - m < _MOST_EVICTED:
        if find_least_q(d, scratch, links, m, q, ANYWHERE, ROUGH):
            return m
        if moved < 0 or m <= objective.fixed + 1:
            break
        pressure, worst = coupling[links[m - 1]], objective.fixed
        for i in range(objective.fixed, m - 1):
            worst = i if pressure[links[i]] > pressure[links[worst]] else worst
        links[worst], links[m - 2], m = links[m - 2], links[m - 1], m - 1
        for i in range(m):
            q[i] = 0.0
    return -1


@kernel()
def _fill(
    d: Demands,
    scratch: Scratch,
    ahead: Lookahead,
    weight: Vector,
    trial: ScoredSet,
    spare: ScoredSet,
    m: int,
    total: int,
) -> int:
    """Add candidates to the m members of `trial` until none fits, and return the new size.

    Each look-ahead offers links, and the exact test decides. Several join at a time when the
    candidates are many, and twice as many as before if the last ones hardly hindered the others.
    """
    links, q, joined, offered = trial.links, trial.q, 0, total
    while total > m and d.meter[WORK] <= d.meter[LIMIT]:
        look_ahead(d, ahead, links, m, total, q)
        for i in range(m, total):
            offered -= ahead.power[i] <= ahead.most_power[i]
        most = 1 + (total - m) // _CANDIDATES_PER_PICK
        if joined > 1 and 2 * (offered - m) < joined:
            most = 2 * joined
        joined, total = _pick(ahead, weight, links, spare.links, m, total, most)
        while joined > 0:
            for i in range(m + joined):
                spare.q[i] = q[i] if i < m else 0.0
            if find_least_q(d, scratch, links, m + joined, spare.q, BELOW, ROUGH):
                for i in range(m + joined):
                    q[i] = spare.q[i]
                break
            joined //= 2
            if joined == 0:  # the look-ahead was wrong about its first pick
                total -= 1
                links[m] = links[total]
        m, offered = m + joined, total
    return m


@kernel()
def _list_candidates(
    conflict: FlagMatrix, free: Indices, links: Indices, m: int, banned: int
) -> int:
    """List, after the m members, the links that conflict with none of them."""
    total = m
    for link in free:
        i = 0
        while i < m and not conflict[link, links[i]]:
            i += 1
        if i == m and link != banned:
            links[total] = link
            total += 1
    return total


@kernel()
def _pick(
    ahead: Lookahead, weight: Vector, links: Indices, spare: Indices, m: int, total: int, most: int
) -> tuple[int, int]:
    """Put up to `most` of the most promising candidates first, and drop those that do not fit.

    Returns how many were picked, and the new end of the list.
    """
    picked = 0
    for _ in range(most):
        pick, merit = -1, 0.0
        for i in range(m, total):
            if ahead.power[i] <= ahead.most_power[i] and ahead.crowding[i] >= 0:
                value = weight[links[i]] / (1 + ahead.crowding[i])
                if value > merit or (value == merit and ahead.cost[i] < ahead.cost[pick]):
                    pick, merit = i, value
        if pick < 0:
            break
        spare[picked] = links[pick]
        picked += 1
        ahead.power[pick] = 2.0
        for i in range(m, total):
            if i != pick and ahead.clash[pick, i]:
                ahead.crowding[i] = -1.0
    kept = picked
    for i in range(m, total):
        if ahead.power[i] <= ahead.most_power[i]:
            spare[kept] = links[i]
            kept += 1
    for i in range(kept):
        links[m + i] = spare[i]
    return picked, m + kept
