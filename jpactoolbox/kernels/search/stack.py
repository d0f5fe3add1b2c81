"""Branch and bound on each network of a stack."""

import math

from ..compiler import kernel
from ..exact_test.least_power import Scratch, find_least_q
from ..exact_test.minorant import tangents_lie_below
from ..stack import NetworkStack, load_network
from ..types import BELOW, DOUBTS, PRECISE, ROUGH, Demands
from .branch_and_bound import Tree, branch_and_bound
from .lookahead import Lookahead, look_ahead
from .scores import SIZE, Objective, ScoredSet, write_score


@kernel(entry=True)
def search_each(
    d: Demands,
    scratch: Scratch,
    ahead: Lookahead,
    objective: Objective,
    best: ScoredSet,
    node: ScoredSet,
    probe: ScoredSet,
    tree: Tree,
    stack: NetworkStack,
) -> None:
    """Run branch and bound on each network, within the meter's limit on work for each."""
    for n in range(len(stack.gain)):
        if stack.stop[0]:
            return
        load_network(stack, n, d)
        for k in range(len(objective.free)):
            objective.weight[k], objective.budget[k] = stack.weight[n, k], d.budget[k]
            tree.left[k] = 0
            for j in range(k if not tangents_lie_below(d) else 0):  # else the tree finds conflicts
                probe.links[0], probe.links[1], probe.q[0], probe.q[1] = j, k, 0.0, 0.0
                fits = find_least_q(d, scratch, probe.links, 2, probe.q, BELOW, ROUGH)
                objective.conflict[k, j] = objective.conflict[j, k] = not fits
        _start_greedily(d, scratch, ahead, objective, best, probe)
        still_open = branch_and_bound(d, scratch, ahead, objective, best, node, probe, tree)
        stack.proved[n] = still_open < 0 and d.meter[DOUBTS] == 0
        for i in range(int(best.score[SIZE])):
            stack.q[n, best.links[i]] = min(best.q[i], 1.0)


@kernel()
def _start_greedily(
    d: Demands,
    scratch: Scratch,
    ahead: Lookahead,
    objective: Objective,
    best: ScoredSet,
    probe: ScoredSet,
) -> None:
    """Make a first `best` by adding each link that fits, the least crowding for its weight first.

    The tree takes the most crowding links first, which suits a proof but finds good sets late.
    """
    links, total, size = best.links, len(objective.free), 0
    look_ahead(d, ahead, objective.free, 0, total, probe.q)
    crowding = ahead.crowding
    for k in range(total):
        crowding[k] = (1 + crowding[k]) / objective.weight[k]
    for _ in range(total):
        chosen = 0
        for k in range(total):
            chosen = k if crowding[k] < crowding[chosen] else chosen
        if not crowding[chosen] < math.inf:
            break
        crowding[chosen] = math.inf
        for i in range(size):
            probe.q[i] = best.q[i]
        links[size], probe.q[size] = chosen, 0.0
        if find_least_q(d, scratch, links, size + 1, probe.q, BELOW, ROUGH):
            size += 1
            for i in range(size):
                best.q[i] = probe.q[i]
    fits = find_least_q(d, scratch, links, size, best.q, BELOW, PRECISE)
    write_score(objective, links, best.q, size * fits, best.score)
