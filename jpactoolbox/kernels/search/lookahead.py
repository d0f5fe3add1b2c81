"""A look ahead from a supported set: which candidates still fit, at what cost, and which clash.

All of it is read off the tangents of T at the set's powers. Over worst samples the tangents lie
below T, as do a fading law's minorants, so what the look-ahead rules out is ruled out. With one
gain matrix they are T itself, so what it lets in also fits. For other problems it is a forecast.
"""

import math
from typing import NamedTuple

from ..compiler.shortcuts import ROUGH, kernel
from ..exact_test.law_demand import ROUGH_ERROR
from ..exact_test.least_power import demand, eliminate
from ..exact_test.minorant import has_minorants, minorant_demand, tangents_lie_below
from ..exact_test.one_matrix import has_one_matrix, write_system
from ..types import BUDGET, LAW, WORK, Demands, Flags, Floats, Indices

# Rows of `Lookahead.of`, by a candidate's place in the list: its power on joining, the most that
# the budgets and caps allow it, a lower bound on the watts that it adds, and how much it is in the
# others' way.
POWER, CAP, COST, CROWDING = range(4)
_BEYOND = 1 + 1e-9  # past `ON_BUDGET`, so that rounding rules out no set that the test would pass


class Lookahead(NamedTuple):
    """What a look-ahead finds."""

    table: Floats  # (K, K + 2): how each candidate's power answers each other candidate's
    of: Floats  # (4, K)
    clash: Flags  # (K, K), by place in the list


@kernel(entry=True, passed=True)
def look_ahead(d: Demands, ahead: Lookahead, links: Indices, m: int, total: int, q: Floats) -> None:
    """Look at the candidates `links[m:total]` from the set `links[:m]`, whose powers are `q`.

    A candidate that does not fit is given a POWER above its CAP. The members' powers by the
    tangents are left in `table[:m, total]`. With one gain matrix, `q` is not read.
    """
    table, of, budget = ahead.table, ahead.of, d.per_link[BUDGET]
    if has_one_matrix(d):
        write_system(d, links, total, table)
    elif has_minorants(d):
        for i in range(total):
            minorant_demand(d, links, m, total, i, q, table)
    else:
        sure = 1 - ROUGH_ERROR if d.kind == LAW else 1.0
        for i in range(total):
            of[COST, i] = demand(d, links, m, total, i, q, table, ROUGH) * sure * budget[links[i]]
    d.meter[WORK] += m * total * (total + 24) // 5 + 3 * (total - m) * (total - m)
    stable = eliminate(table, m, total, total + 1, 1.0)
    for i in range(m, total):
        of[POWER, i], of[CAP, i], of[CROWDING, i] = 2.0, _BEYOND, 0.0
        if stable and table[i, i] < 1:
            watts = _join(ahead, budget, d.caps, links, m, total, i)
            if tangents_lie_below(d):
                of[COST, i] = watts
    _find_clashes(ahead, m, total)


@kernel()
def _join(
    ahead: Lookahead, budget: Floats, caps: Floats, links: Indices, m: int, total: int, i: int
) -> float:
    """Write a candidate's POWER and CAP, the members answering it, and return the watts added."""
    table, of = ahead.table, ahead.of
    margin = 1 - table[i, i]
    for j in range(m, total + 1):
        table[i, j] /= margin
    watts = budget[links[i]]
    for k in range(m):
        watts += budget[links[k]] * table[k, i]
        if table[k, total] + table[k, i] * of[CAP, i] > _BEYOND:
            of[CAP, i] = (_BEYOND - table[k, total]) / table[k, i]
    for cap in range(len(caps)):
        load, rise = 0.0, caps[cap, links[i]]
        for k in range(m):
            load += caps[cap, links[k]] * table[k, total]
            rise += caps[cap, links[k]] * table[k, i]
        if load + rise * of[CAP, i] > _BEYOND:
            of[CAP, i] = (_BEYOND - load) / rise
    of[POWER, i] = table[i, total]
    return watts * of[POWER, i]


@kernel()
def _find_clashes(ahead: Lookahead, m: int, total: int) -> None:
    """Mark the pairs of candidates that cannot both join, and add up each one's CROWDING."""
    table, of = ahead.table, ahead.of
    for i in range(m, total):
        fits = of[POWER, i] <= of[CAP, i]
        for j in range(m, i):
            clash = False
            if fits and of[POWER, j] <= of[CAP, j]:
                # The share of its slack that each takes up when both join; above 1 they clash.
                loop = table[i, j] * table[j, i]
                one = (of[POWER, i] + table[i, j] * of[POWER, j]) / of[CAP, i]
                two = (of[POWER, j] + table[j, i] * of[POWER, i]) / of[CAP, j]
                clash = loop + (one if one > two else two) > 1
                one -= of[POWER, i] / of[CAP, i]
                two -= of[POWER, j] / of[CAP, j]
                coupling = 1.0 if clash else math.sqrt(loop + (one if one > two else two))
                of[CROWDING, i] += coupling
                of[CROWDING, j] += coupling
            ahead.clash[i, j] = ahead.clash[j, i] = clash
