"""Local search: add, drop and swap moves."""

from collections.abc import Callable

from .jit import kernel
from .search import SIZE, WATTS, WEIGHT, Choice, Goal, keep_if_better, may_beat, rate
from .support import Scratch
from .survey import CAP, COST, CROWDING, POWER, Outlook
from .types import ANYWHERE, LIMIT, PRECISE, ROUGH, WORK, ZERO, Demands, Flags, Floats, Indices

_MOST_EVICTED = 3
_CANDIDATES_PER_PICK = 24  # with many candidates, several join between two surveys


@kernel(entry=True)
def improve(
    settle: Callable[..., bool],
    survey: Callable[..., None],
    d: Demands,
    s: Scratch,
    o: Outlook,
    goal: Goal,
    best: Choice,
    current: Choice,
    trial: Choice,
    spare: Choice,
    patience: int,
) -> None:
    """Improve `best` in place. With `patience` below 0, only add links to it.

    A move takes one link: a member is dropped, an outsider is forced in at the cost of those in
    its way, and then the set is filled up again. Passes of moves that make the set better run
    until none does. One pass then accepts any set of the same weight, to leave that valley. The
    search ends after `patience` such passes that bring no more weight.
    """
    current.score[WEIGHT] = -1.0
    keep_if_better(best, current)
    links, q, free = trial.links, trial.q, goal.free
    wander, idle, first = False, 0, 0
    while True:
        changed, weight_before = False, best.score[WEIGHT]
        for turn in range(-1, len(free) if patience >= 0 else 0):
            if d.meter[WORK] > d.meter[LIMIT]:
                return
            mover = ZERO - 1 if turn < 0 else free[(first + turn) % len(free)]
            size, m, member = int(current.score[SIZE]), ZERO, False
            for i in range(size):
                link = current.links[i]
                member |= link == mover
                if mover < 0 or not goal.conflict[mover, link]:
                    links[m], q[m] = link, current.q[i]
                    m += 1
            if mover >= 0 and not member:
                links[m], q[m] = mover, 0.0
                m += 1

            # Make the set fit, and fill it up. Each survey offers links, and a test has the say.
            sound, total, picked, filling = m, m, ZERO, ANYWHERE
            while size - m < _MOST_EVICTED and d.meter[WORK] <= d.meter[LIMIT]:
                for i in range(m + picked):
                    spare.q[i] = q[i] if i < m else 0.0
                if settle(d, s, links, m + picked, spare.q, filling, ROUGH):
                    m += picked
                    for i in range(m):
                        q[i] = spare.q[i]
                    if not filling:
                        filling, sound, total = (
                            not filling,
                            m,
                            _list_candidates(goal.conflict, free, links, m, mover),
                        )
                        d.meter[WORK] += 15 * len(free)
                    if total == m:
                        break
                    survey(d, o, links, m, total, q)
                    picked, total = _pick(o, goal.worth, links, spare.links, m, total)
                    if picked == 0:
                        break
                elif picked > 1:
                    picked //= 2
                elif filling:
                    total, picked = total - picked, 0
                    links[m] = links[total]
                    if total == m:
                        break
                elif m > goal.fixed + 1:
                    worst = goal.fixed
                    for i in range(goal.fixed, m - 1):
                        if (
                            goal.strain[links[m - 1], links[i]]
                            > goal.strain[links[m - 1], links[worst]]
                        ):
                            worst = i
                    links[worst], q[worst] = links[m - 2], q[m - 2]
                    links[m - 2], q[m - 2] = links[m - 1], q[m - 1]
                    m -= 1
                else:
                    break

            # The tests above were rough. Only a precise one lets a set become the current one.
            while filling and m >= sound:
                rate(goal.worth, links, q, m, trial.score)
                watts = 0.0 if wander else trial.score[WATTS]
                if not may_beat(trial.score[WEIGHT], watts, current.score):
                    break
                if settle(d, s, links, m, q, ANYWHERE, PRECISE):
                    rate(goal.worth, links, q, m, trial.score)
                    if wander:
                        current.score[WEIGHT] = -1.0
                    changed |= keep_if_better(trial, current)
                    keep_if_better(trial, best)
                    break
                m -= 1
        idle = 0 if best.score[WEIGHT] > weight_before else idle + wander
        wander = not (changed or wander)
        if patience < 0 or (wander and idle >= patience):
            return
        first += 7


@kernel()
def _list_candidates(conflict: Flags, free: Indices, links: Indices, m: int, banned: int) -> int:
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
    o: Outlook, worth: Floats, links: Indices, spare: Indices, m: int, total: int
) -> tuple[int, int]:
    """Put the most promising candidates first, and drop those that do not fit.

    Returns how many were picked, and the new end of the list.
    """
    of, picked = o.of, 0
    for _ in range(1 + (total - m) // _CANDIDATES_PER_PICK):
        pick, merit = -1, 0.0
        for i in range(m, total):
            if of[POWER, i] <= of[CAP, i] and of[CROWDING, i] >= 0:
                value = worth[0, links[i]] / (1 + of[CROWDING, i])
                if value > merit or (value == merit and of[COST, i] < of[COST, pick]):
                    pick, merit = i, value
        if pick < 0:
            break
        spare[picked] = links[pick]
        picked += 1
        of[POWER, pick] = 2.0
        for i in range(m, total):
            if i != pick and o.clash[pick, i]:
                of[CROWDING, i] = -1.0
    kept = picked
    for i in range(m, total):
        if of[POWER, i] <= of[CAP, i]:
            spare[kept] = links[i]
            kept += 1
    for i in range(kept):
        links[m + i] = spare[i]
    return picked, m + kept
