"""Branch and bound: the most weight and, for that weight, the least power.

Subsets of a supportable set are supportable, and powers only rise as links join. So the search
grows sets one link at a time and keeps only the candidates that still fit. It colours them into
classes whose members exclude each other: each class can add one link at most.
"""

import math
from typing import NamedTuple

from ..compiler import kernel, record
from ..exact_test.least_power import find_least_q
from ..exact_test.minorant import tangents_lie_below
from ..exact_test.newton import Scratch
from ..exact_test.one_matrix import is_linear
from ..types import (
    BELOW,
    LIMIT,
    PRECISE,
    ROUGH,
    WORK,
    Demands,
    FlagMatrix,
    IndexMatrix,
    Indices,
    Matrix,
    Vector,
)
from .lookahead import Lookahead, look_ahead
from .scores import SIZE, WATTS, WEIGHT, Objective, ScoredSet, keep_if_better, may_beat, write_score


@record
class Tree(NamedTuple):
    """The open nodes, a row for each depth. Candidates are in the order of their colours."""

    q: Matrix
    candidates: IndexMatrix
    colour: IndexMatrix  # from 1
    weight_bound: Matrix  # the most weight in the branch of a candidate
    watts_bound: Matrix  # the least power at which that branch reaches this weight
    left: Indices  # candidates that are still to be branched on; 0 below the present node
    order: Indices  # scratch, (K,)


@kernel(entry=True)
def branch_and_bound(
    d: Demands,
    scratch: Scratch,
    ahead: Lookahead,
    objective: Objective,
    best: ScoredSet,
    node: ScoredSet,
    probe: ScoredSet,
    tree: Tree,
) -> int:
    """Improve `best` in place, depth first. `node` and `tree.q[0]` start with the fixed links.

    A node is a supported set `links[:m]` with its candidates `links[m:total]`. A branch is cut if

        weight(node) + sum over the colours of their layer of weight

    cannot beat the best set. Returns -1 if the search was completed. Otherwise it returns how many
    of the root's candidates have branches that are still open.
    """
    links, depth, m = node.links, 0, objective.fixed
    total = m + len(objective.free)
    for i in range(len(objective.free)):
        links[m + i] = objective.free[i]
    while True:
        q = tree.q[depth]
        if total > m:
            look_ahead(d, ahead, links, m, total, q)
            if tangents_lie_below(d) and not d.restricted:  # costs are counted from these powers
                for i in range(m):
                    q[i] = ahead.table[i, total]
        write_score(objective, links, q, m, node.score)
        count = _filter_candidates(d, scratch, ahead, links, m, total, q, probe, tree.order)
        if depth == 0 and count > 0 and best.score[SIZE] == m:
            _start_greedily(d, scratch, ahead, objective, best, probe, links, tree, count)
        _colour(tangents_lie_below(d), ahead, objective, node, tree, depth, count)
        d.meter[WORK] += 100 + 2 * count * count
        if count > 1 and _closed_by_all(d, scratch, objective, best, node, probe, tree, depth):
            tree.left[depth] = 0

        # Find the next branch that could beat the best set, backing up as nodes run out.
        while True:
            while tree.left[depth] == 0:
                if depth == 0:
                    return -1
                depth, m = depth - 1, m - 1
            if d.meter[WORK] > d.meter[LIMIT]:
                return tree.left[0] + (depth > 0)
            tree.left[depth] = at = tree.left[depth] - 1
            if may_beat(tree.weight_bound[depth, at], tree.watts_bound[depth, at], best.score):
                links[m] = tree.candidates[depth, at]
                if _grow(d, scratch, objective, best, probe, links, m, tree.q[depth:]):
                    break
        total = _list_children(objective, tree, links, m, depth, at)
        depth, m = depth + 1, m + 1


@kernel()
def _filter_candidates(
    d: Demands,
    scratch: Scratch,
    ahead: Lookahead,
    links: Indices,
    m: int,
    total: int,
    q: Vector,
    probe: ScoredSet,
    order: Indices,
) -> int:
    """List the candidates that may fit by position, the least crowding first. Return how many."""
    count = 0
    for i in range(m, total):
        fits = ahead.power[i] <= ahead.most_power[i]
        if not fits and not tangents_lie_below(d) and ahead.cost[i] <= d.budget[links[i]]:
            # Only a forecast says that it does not fit, so ask for evidence.
            for j in range(m):
                probe.links[j], probe.q[j] = links[j], q[j]
            probe.links[m], probe.q[m] = links[i], 0.0
            stopped = d.meter[WORK] > d.meter[LIMIT]
            fits = stopped or find_least_q(d, scratch, probe.links, m + 1, probe.q, BELOW, ROUGH)
            ahead.crowding[i] = total
        if fits:
            at = count
            while at > 0 and ahead.crowding[order[at - 1]] > ahead.crowding[i]:
                order[at] = order[at - 1]
                at -= 1
            order[at] = i
            count += 1
    return count


@kernel()
def _start_greedily(
    d: Demands,
    scratch: Scratch,
    ahead: Lookahead,
    objective: Objective,
    best: ScoredSet,
    probe: ScoredSet,
    links: Indices,
    tree: Tree,
    count: int,
) -> None:
    """At the root, add each candidate that fits to `best`, the least crowding for its weight first.

    The tree takes the most crowding links first, which suits a proof but finds good sets late.
    """
    order, size, q = tree.order, objective.fixed, tree.q[1]
    rank = tree.weight_bound[1]  # the next depth's rows are not in use yet
    for at in range(count):
        rank[at] = (1 + ahead.crowding[order[at]]) / objective.weight[links[order[at]]]
    for i in range(size):
        probe.links[i], probe.q[i] = links[i], tree.q[0, i]
    while True:
        chosen = 0
        for at in range(count):
            chosen = at if rank[at] < rank[chosen] else chosen
        if not rank[chosen] < math.inf:
            break
        rank[chosen] = math.inf
        for i in range(size):
            q[i] = probe.q[i]
        probe.links[size], q[size] = links[order[chosen]], 0.0
        if find_least_q(d, scratch, probe.links, size + 1, q, BELOW, ROUGH):
            size += 1
            for i in range(size):
                probe.q[i] = q[i]
            for at in range(count):
                rank[at] = math.inf if ahead.clash[order[chosen], order[at]] else rank[at]
    if is_linear(d) or find_least_q(d, scratch, probe.links, size, probe.q, BELOW, PRECISE):
        write_score(objective, probe.links, probe.q, size, probe.score)
        keep_if_better(probe, best)


@kernel()
def _closed_by_all(
    d: Demands,
    scratch: Scratch,
    objective: Objective,
    best: ScoredSet,
    node: ScoredSet,
    probe: ScoredSet,
    tree: Tree,
    depth: int,
) -> bool:
    """If no two candidates clash, test them all at once. Return whether that finishes the node.

    It does if they fit, or if no smaller set could beat the best. That saves a chain of nodes.
    """
    m, count = objective.fixed + depth, tree.left[depth]
    weight, lightest = node.score[WEIGHT], math.inf
    for at in range(count):
        link = probe.links[m + at] = tree.candidates[depth, at]
        weight, lightest = weight + objective.weight[link], min(lightest, objective.weight[link])
        probe.q[m + at] = 0.0
    if tree.weight_bound[depth, count - 1] < weight or d.meter[WORK] > d.meter[LIMIT]:
        return False
    if not may_beat(weight, tree.watts_bound[depth, count - 1], best.score):
        return False
    for i in range(m):
        probe.links[i], probe.q[i] = node.links[i], tree.q[depth, i]
    if _try_set(d, scratch, objective, best, probe, m + count):
        return True
    return weight - lightest < best.score[WEIGHT]


@kernel()
def _try_set(
    d: Demands, scratch: Scratch, objective: Objective, best: ScoredSet, probe: ScoredSet, size: int
) -> bool:
    """Return False if the probe's links fail. If they beat the best set, they become the best."""
    if not find_least_q(d, scratch, probe.links, size, probe.q, BELOW, ROUGH):
        return False
    write_score(objective, probe.links, probe.q, size, probe.score)
    if may_beat(probe.score[WEIGHT], probe.score[WATTS], best.score):
        exact = is_linear(d)
        if not (exact or find_least_q(d, scratch, probe.links, size, probe.q, BELOW, PRECISE)):
            return False
        write_score(objective, probe.links, probe.q, size, probe.score)
        keep_if_better(probe, best)
    return True


@kernel()
def _grow(
    d: Demands,
    scratch: Scratch,
    objective: Objective,
    best: ScoredSet,
    probe: ScoredSet,
    links: Indices,
    m: int,
    powers: Matrix,
) -> bool:
    """Return whether `links[m]` can join the first m, and keep that set if it is the best so far.

    `powers` has the node's powers in its first row, and gets the larger set's in its second. If
    T is linear the look-ahead has said that the link fits, so only a set that may be the best
    is tested. Until the next look-ahead, the node's powers serve as a lower bound on the others'.
    """
    before, q = powers[0], powers[1]
    for j in range(m):
        q[j] = before[j]
    q[m] = 0.0
    if not is_linear(d) and not find_least_q(d, scratch, links, m + 1, q, BELOW, ROUGH):
        return False
    write_score(objective, links, q, m + 1, probe.score)
    if may_beat(probe.score[WEIGHT], probe.score[WATTS], best.score):
        for j in range(m + 1):
            probe.links[j], probe.q[j] = links[j], q[j]
        if not find_least_q(d, scratch, links, m + 1, probe.q, BELOW, PRECISE):
            return False
        write_score(objective, links, probe.q, m + 1, probe.score)
        keep_if_better(probe, best)
    return True


@kernel()
def _list_children(
    objective: Objective, tree: Tree, links: Indices, m: int, depth: int, at: int
) -> int:
    """List, after the new member `links[m]`, the candidates of earlier colours that may join it."""
    total = m + 1
    for i in range(at):
        other = tree.candidates[depth, i]
        if (
            tree.colour[depth, i] < tree.colour[depth, at]
            and not objective.conflict[links[m], other]
        ):
            links[total] = other
            total += 1
    return total


@kernel()
def _colour(
    trust_clash: bool,
    ahead: Lookahead,
    objective: Objective,
    node: ScoredSet,
    tree: Tree,
    depth: int,
    count: int,
) -> None:
    """Colour the candidates at the positions `tree.order[:count]` greedily, and bound each branch.

    Each colour adds a layer of weight to the bound, and covers that much of each member's weight.
    The layer is the least that a member has left, and heavier members go on to further colours.
    At the root the layer is the most that a member has left. The colours are then few, and their
    number bounds the number of links.

    A set that reaches the bound has a member of every colour, so each colour also adds the least
    that a member pays for its layer, in watts.
    """
    tree.left[depth] = count
    if count == 0:
        return
    links, order, cost = node.links, tree.order, ahead.cost
    # The next depth's rows are not in use yet. The last two are indexed by a candidate's position.
    members = tree.candidates[depth + 1]
    uncovered, paid = tree.weight_bound[depth + 1], tree.watts_bound[depth + 1]
    for at in range(count):
        uncovered[order[at]], paid[order[at]] = objective.weight[links[order[at]]], 0.0
    weight, watts = node.score[WEIGHT], node.score[WATTS]
    done, colour = 0, 0
    while done < count:
        waiting = count - done
        size = _exclusive_class(
            objective.conflict, ahead.clash, trust_clash, links, order, waiting, members
        )
        colour, layer, cheapest = colour + 1, uncovered[members[0]], 1e300
        for j in range(size):
            rest = uncovered[members[j]]
            layer = min(layer, rest) if depth > 0 else max(layer, rest)
        for j in range(size):
            i = members[j]
            cheapest = min(cheapest, cost[i] * min(layer / objective.weight[links[i]], 1.0))
        for j in range(size):
            i = members[j]
            if uncovered[i] <= layer:
                tree.candidates[depth, done], tree.colour[depth, done] = links[i], colour
                tree.weight_bound[depth, done] = weight + uncovered[i]
                tree.watts_bound[depth, done] = watts - paid[i] + cost[i]
                done += 1
            uncovered[i] -= layer
            paid[i] += cheapest
        weight, watts = weight + layer, watts + cheapest
        kept = 0
        for at in range(waiting):
            order[kept] = order[at]
            kept += uncovered[order[at]] > 0


@kernel()
def _exclusive_class(
    conflict: FlagMatrix,
    clash: FlagMatrix,
    trust_clash: bool,
    links: Indices,
    order: Indices,
    count: int,
    members: Indices,
) -> int:
    """List each position of `order[:count]` that excludes all listed before it; return how many."""
    size = 0
    for at in range(count):
        i = order[at]
        for j in range(size):
            other = members[j]
            if not (conflict[links[i], links[other]] | (trust_clash & clash[i, other])):
                break
        else:
            members[size] = i
            size += 1
    return size
