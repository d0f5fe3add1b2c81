"""Loops over a stack of networks. They are compiled only for those who call them."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..compiler.shortcuts import BELOW, PRECISE, ROUGH, ZERO, kernel
from ..exact_test.least_power import Scratch
from ..exact_test.minorant import tangents_lie_below
from ..rates import prices
from ..rates.ascent import copy, start
from ..rates.boxes import Boxes, search_boxes
from ..rates.prices import Tangents, Throughput
from ..search.branch_and_bound import Tree, branch_and_bound
from ..search.lookahead import CROWDING, Lookahead
from ..search.scores import SIZE, Goal, ScoredSet, write_score
from ..types import BUDGET, DOUBTS, WORK, Demands, Flags, Floats


class Turns(NamedTuple):
    """Networks that take turns in one `Demands`, a row for each, and what is found for them."""

    slot: Floats  # the gains of the `Demands`, as an array that may be written
    gain: Floats
    c: Floats
    per_link: Floats
    weight: Floats
    q: Floats  # zero at first
    proved: Flags
    stop: Flags  # one cell, which another thread may set


@kernel(entry=True)
def search_each(
    settle: Callable[..., bool],
    look_ahead: Callable[..., None],
    d: Demands,
    scratch: Scratch,
    ahead: Lookahead,
    goal: Goal,
    best: ScoredSet,
    node: ScoredSet,
    probe: ScoredSet,
    tree: Tree,
    turns: Turns,
) -> None:
    """Run branch and bound on each network, within the meter's limit on work for each."""
    for n in range(len(turns.gain)):
        if turns.stop[0]:
            return
        _load(turns, n, d)
        for k in range(len(goal.free)):
            goal.weight[k], goal.budget[k] = turns.weight[n, k], d.per_link[BUDGET, k]
            tree.left[k] = 0
            for j in range(k if not tangents_lie_below(d) else 0):  # else the tree finds conflicts
                probe.links[0], probe.links[1], probe.q[0], probe.q[1] = j, k, 0.0, 0.0
                fits = settle(d, scratch, probe.links, ZERO + 2, probe.q, BELOW, ROUGH)
                goal.conflict[k, j] = goal.conflict[j, k] = not fits
        _start_greedily(settle, look_ahead, d, scratch, ahead, goal, best, probe)
        still_open = branch_and_bound(
            settle, look_ahead, d, scratch, ahead, goal, best, node, probe, tree
        )
        turns.proved[n] = still_open < 0 and d.meter[DOUBTS] == 0
        for i in range(int(best.score[SIZE])):
            turns.q[n, best.links[i]] = min(best.q[i], 1.0)


@kernel(entry=True)
def max_rate_each(
    climb: Callable[..., None],
    tangents: Tangents,
    d: Demands,
    goal: Throughput,
    boxes: Boxes,
    turns: Turns,
    gaps: Floats,
    bounds: Floats,
) -> None:
    """Write each network's best q and a bound, within its gap if the limit on work allows."""
    of = goal.of
    for n in range(len(turns.gain)):
        if turns.stop[0]:
            return
        _load(turns, n, d)
        for k in range(len(goal.links)):
            of[prices.WEIGHT, k] = turns.weight[n, k] / math.log(2)
            of[prices.TOP, k] = turns.gain[n, k, k] > 0
        start(climb, tangents, d, goal, boxes.space)
        bounds[n] = search_boxes(climb, tangents, d, goal, boxes, gaps[n])
        copy(of[prices.BEST], turns.q[n])


@kernel()
def _load(turns: Turns, n: int, d: Demands) -> None:
    for k in range(len(d.c)):
        for j in range(len(d.c)):
            turns.slot[k, j, 0] = turns.gain[n, k, j]
        for row in range(len(d.per_link)):
            d.per_link[row, k] = turns.per_link[n, row, k]
        d.c[k, 0] = turns.c[n, k]
    d.meter[WORK], d.meter[DOUBTS] = 0, 0


@kernel()
def _start_greedily(
    settle: Callable[..., bool],
    look_ahead: Callable[..., None],
    d: Demands,
    scratch: Scratch,
    ahead: Lookahead,
    goal: Goal,
    best: ScoredSet,
    probe: ScoredSet,
) -> None:
    """Make a first `best` by adding each link that fits, the least crowding for its weight first.

    The tree takes the most crowding links first, which suits a proof but finds good sets late.
    """
    links, total, size = best.links, len(goal.free), ZERO
    look_ahead(d, ahead, goal.free, ZERO, total, probe.q)
    crowding = ahead.of[CROWDING]
    for k in range(total):
        crowding[k] = (1 + crowding[k]) / goal.weight[k]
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
        if settle(d, scratch, links, size + 1, probe.q, BELOW, ROUGH):
            size += 1
            for i in range(size):
                best.q[i] = probe.q[i]
    fits = settle(d, scratch, links, size, best.q, BELOW, PRECISE)
    write_score(goal, links, best.q, size * fits, best.score)
