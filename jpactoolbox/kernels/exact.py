"""Branch and bound: the most weight and, for that weight, the least power.

Subsets of a supportable set are supportable, and powers only rise as links join. So the search
grows sets one link at a time and keeps only the candidates that still fit. It colours them into
classes whose members exclude each other: each class can add one link at most.
"""

from collections.abc import Callable
from typing import NamedTuple

from .jit import kernel
from .search import WATTS, WEIGHT, Choice, Goal, keep_if_better, may_beat, rate
from .support import Scratch
from .survey import CAP, COST, CROWDING, POWER, Outlook
from .types import BELOW, BUDGET, LIMIT, PRECISE, ROUGH, WORK, WORST, ZERO, Demands, Floats, Indices


class Tree(NamedTuple):
    """The open nodes, a row for each depth. Candidates are in the order of their colours."""

    q: Floats
    candidates: Indices
    colour: Indices  # from 1
    weight_bound: Floats  # the most weight in the branch of a candidate
    watts_bound: Floats  # the least power at which that branch reaches this weight
    left: Indices  # candidates that are still to be branched on
    order: Indices  # scratch, (K,)


@kernel(entry=True)
def branch_and_bound(
    settle: Callable[..., bool],
    survey: Callable[..., None],
    d: Demands,
    s: Scratch,
    o: Outlook,
    goal: Goal,
    best: Choice,
    node: Choice,
    probe: Choice,
    t: Tree,
) -> int:
    """Improve `best` in place. `node` and `t.q[0]` start with the fixed links.

    Returns -1 if the search was completed. Otherwise it returns how many of the root's candidates
    have branches that are still open.
    """
    links, depth, m = node.links, ZERO, goal.fixed
    total = m + len(goal.free)
    for i in range(len(goal.free)):
        links[m + i] = goal.free[i]
    while True:
        # Open the node links[:m]: sift its candidates links[m:total], and colour those that fit.
        q = t.q[depth]
        rate(goal.worth, links, q, m, node.score)
        count = ZERO
        if total > m:
            survey(d, o, links, m, total, q)
        for i in range(m, total):
            fits = o.of[POWER, i] <= o.of[CAP, i]
            if not fits and d.kind != WORST and o.of[COST, i] <= d.per_link[BUDGET, links[i]]:
                # Only a forecast says that it does not fit, so ask for evidence.
                for j in range(m):
                    probe.links[j], probe.q[j] = links[j], q[j]
                probe.links[m], probe.q[m] = links[i], 0.0
                stopped = d.meter[WORK] > d.meter[LIMIT]
                fits = stopped or settle(d, s, probe.links, m + 1, probe.q, BELOW, ROUGH)
                o.of[CROWDING, i] = total
            if fits:
                at = count
                while at > 0 and o.of[CROWDING, t.order[at - 1]] > o.of[CROWDING, i]:
                    t.order[at] = t.order[at - 1]
                    at -= 1
                t.order[at] = i
                count += 1
        _colour(d.kind == WORST, o, goal, node, t, depth, count)
        d.meter[WORK] += 100 + 2 * count * count

        # Find the next branch that could beat the best set, backing up as nodes run out.
        while True:
            if t.left[depth] == 0:
                if depth == 0:
                    return -1
                depth, m = depth - 1, m - 1
                continue
            if d.meter[WORK] > d.meter[LIMIT]:
                return t.left[0] + (depth > 0)
            t.left[depth] -= 1
            at = t.left[depth]
            if not may_beat(t.weight_bound[depth, at], t.watts_bound[depth, at], best.score):
                continue
            link, q = t.candidates[depth, at], t.q[depth + 1]
            for j in range(m):
                q[j] = t.q[depth, j]
            links[m], q[m] = link, 0.0
            if not settle(d, s, links, m + 1, q, BELOW, ROUGH):
                continue
            rate(goal.worth, links, q, m + 1, probe.score)
            if may_beat(probe.score[WEIGHT], probe.score[WATTS], best.score):
                for j in range(m + 1):
                    probe.links[j], probe.q[j] = links[j], q[j]
                if not settle(d, s, links, m + 1, probe.q, BELOW, PRECISE):
                    continue
                rate(goal.worth, links, probe.q, m + 1, probe.score)
                keep_if_better(probe, best)
            total = m + 1
            for i in range(at):
                other = t.candidates[depth, i]
                if t.colour[depth, i] < t.colour[depth, at] and not goal.conflict[link, other]:
                    links[total] = other
                    total += 1
            depth, m = depth + 1, m + 1
            break


@kernel()
def _colour(
    trust_clash: bool, o: Outlook, goal: Goal, node: Choice, t: Tree, depth: int, count: int
) -> None:
    """Colour the candidates at the places `t.order[:count]` greedily, and bound each branch."""
    links, order = node.links, t.order
    weight, watts = node.score[WEIGHT], node.score[WATTS]
    done, colour = 0, 0
    while done < count:
        colour, start, heaviest, cheapest = colour + 1, done, 0.0, 1e300
        for at in range(start, count):
            i, j = order[at], start
            while j < done and (
                goal.conflict[links[i], links[order[j]]] or (trust_clash and o.clash[i, order[j]])
            ):
                j += 1
            if j < done:
                continue
            for j in range(at, done, -1):
                order[j] = order[j - 1]
            order[done] = i
            own, cost = goal.worth[0, links[i]], o.of[COST, i]
            t.candidates[depth, done], t.colour[depth, done] = links[i], colour
            t.weight_bound[depth, done], t.watts_bound[depth, done] = weight + own, watts + cost
            heaviest = own if own > heaviest else heaviest
            cheapest = cost if cost < cheapest else cheapest
            done += 1
        weight, watts = weight + heaviest, watts + cheapest
    t.left[depth] = count
