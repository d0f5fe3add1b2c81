"""A look ahead from a supported set: which candidates still fit, at what cost, and which clash.

All of it is read off the tangents of T at the set's powers. Over worst samples the tangents lie
below T, as do a fading law's minorants, so what the look-ahead rules out is ruled out. With one
gain matrix they are T itself, so what it lets in also fits. For other problems it is a forecast.
"""

import math
from typing import NamedTuple

from ..compiler import kernel, record
from ..exact_test.elimination import eliminate
from ..exact_test.least_power import demand
from ..exact_test.minorant import has_minorants, minorant_demand, tangents_lie_below
from ..exact_test.one_matrix import has_one_matrix, write_system
from ..outage.need import ROUGH_ERROR
from ..types import LAW, ROUGH, WORK, Demands, FlagMatrix, Indices, Matrix, Vector

_BEYOND = 1 + 1e-9  # past `ON_BUDGET`, so that rounding rules out no set that the test would pass


@record
class Lookahead(NamedTuple):
    """What a look-ahead finds, by a candidate's position in the list of links."""

    table: Matrix  # (K, K + 2): how each candidate's power rises with each other candidate's
    clash: FlagMatrix  # (K, K): the pairs that cannot both join
    power: Vector  # the candidate's q on joining
    most_power: Vector  # the greatest q that the budgets and caps then allow it
    cost: Vector  # a lower bound on the watts that its joining adds
    crowding: Vector  # how much it hinders the other candidates


@kernel(entry=True)
def look_ahead(d: Demands, ahead: Lookahead, links: Indices, m: int, total: int, q: Vector) -> None:
    """Look at the candidates `links[m:total]` from the set `links[:m]`, whose powers are `q`.

    A candidate that does not fit is given a `power` above its `most_power`. The members' powers
    by the tangents are left in `table[:m, total]`. With one gain matrix, `q` is not read.
    """
    table, budget = ahead.table, d.budget
    if has_one_matrix(d):
        write_system(d, links, total, table)
    elif has_minorants(d):
        for i in range(total):
            minorant_demand(d, links, m, total, i, q, table)
    else:
        sure = 1 - ROUGH_ERROR if d.kind == LAW else 1.0
        for i in range(total):
            ahead.cost[i] = demand(d, links, m, total, i, q, table, ROUGH) * sure * budget[links[i]]
    d.meter[WORK] += m * total * (total + 24) // 5 + 3 * (total - m) * (total - m)
    stable = eliminate(table, m, total, total + 1, 1.0)
    for i in range(m, total):
        ahead.power[i], ahead.most_power[i], ahead.crowding[i] = 2.0, _BEYOND, 0.0
        if stable and table[i, i] < 1:
            watts = _join(ahead, budget, d.caps, links, m, total, i)
            if tangents_lie_below(d):
                ahead.cost[i] = watts
    _find_clashes(ahead, m, total)


@kernel()
def _join(
    ahead: Lookahead, budget: Vector, caps: Matrix, links: Indices, m: int, total: int, i: int
) -> float:
    """Write a candidate's `power` and `most_power`, and return the watts that its joining adds."""
    table = ahead.table
    margin = 1 - table[i, i]
    for j in range(m, total + 1):
        table[i, j] /= margin
    watts = budget[links[i]]
    for k in range(m):
        watts += budget[links[k]] * table[k, i]
        if table[k, total] + table[k, i] * ahead.most_power[i] > _BEYOND:
            ahead.most_power[i] = (_BEYOND - table[k, total]) / table[k, i]
    for cap in range(len(caps)):
        load, rise = 0.0, caps[cap, links[i]]
        for k in range(m):
            load += caps[cap, links[k]] * table[k, total]
            rise += caps[cap, links[k]] * table[k, i]
        if load + rise * ahead.most_power[i] > _BEYOND:
            ahead.most_power[i] = (_BEYOND - load) / rise
    ahead.power[i] = table[i, total]
    return watts * ahead.power[i]


@kernel()
def _find_clashes(ahead: Lookahead, m: int, total: int) -> None:
    """Mark the pairs of candidates that cannot both join, and add up each one's `crowding`."""
    table = ahead.table
    for i in range(m, total):
        fits, ahead.clash[i, i] = ahead.power[i] <= ahead.most_power[i], True
        for j in range(m, i):
            clash = False
            if fits and ahead.power[j] <= ahead.most_power[j]:
                # The share of its slack that each takes up when both join; above 1 they clash.
                loop = table[i, j] * table[j, i]
                one = (ahead.power[i] + table[i, j] * ahead.power[j]) / ahead.most_power[i]
                two = (ahead.power[j] + table[j, i] * ahead.power[i]) / ahead.most_power[j]
                clash = loop + (one if one > two else two) > 1
                one -= ahead.power[i] / ahead.most_power[i]
                two -= ahead.power[j] / ahead.most_power[j]
                coupling = 1.0 if clash else math.sqrt(loop + (one if one > two else two))
                ahead.crowding[i] += coupling
                ahead.crowding[j] += coupling
            ahead.clash[i, j] = ahead.clash[j, i] = clash
