"""A look ahead from a supported set: which candidates still fit, at what cost, and which clash.

All of it is read off the tangents of T at the set's powers. Over worst samples the tangents lie
below T, as do a fading law's minorants, so what the look-ahead rules out is ruled out. With one
gain matrix they are T itself, so what it lets in also fits. For other problems it is a forecast.

One elimination removes the members' powers from the linear equations. For candidate i it leaves

    q_i = a_i + sum_j r_ij q_j,

over the other candidates j that join. Let m_i be the most that q_i can be before i, a member or a
cap is over its limit. Then i fits only if a_i <= m_i, and its cost is the power that it and the
members add at q_i = a_i. If i and j both join,  q_i = (a_i + r_ij a_j) / (1 - r_ij r_ji).  So they
*clash* if  r_ij r_ji + (a_i + r_ij a_j) / m_i > 1,  either way round.
"""

import math
from typing import NamedTuple

from ..compiler import kernel, record
from ..exact_test.elimination import eliminate
from ..exact_test.groups import exclude_each_other, has_groups
from ..exact_test.minorant import has_minorants, minorant_demand, tangents_lie_below
from ..exact_test.newton import demand
from ..exact_test.one_matrix import has_one_matrix, write_system
from ..exact_test.power_levels import round_down, round_up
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
    need: Vector  # for restricted radios: the candidate's need if no member's power rose
    cost: Vector  # a lower bound on the watts that its joining adds
    crowding: Vector  # how much it hinders the other candidates


@kernel(entry=True)
def look_ahead(d: Demands, ahead: Lookahead, links: Indices, m: int, total: int, q: Vector) -> None:
    """Look at the candidates `links[m:total]` from the set `links[:m]`, whose powers are `q`.

    A candidate that does not fit is given a `power` above its `most_power`. The members' powers
    by the tangents are left in `table[:m, total]`. If T is linear, `q` is not read.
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
            need = demand(d, links, m, total, i, q, table, ROUGH) * sure
            ahead.cost[i] = (round_up(d, links[i], need) if d.restricted else need) * budget[
                links[i]
            ]
    d.meter[WORK] += m * total * (total + 24) // 5 + 3 * (total - m) * (total - m)
    if d.restricted:
        _write_needs(ahead, m, total, q)
    stable = eliminate(table, m, total, total + 1, 1.0)
    for i in range(m, total):
        ahead.power[i], ahead.most_power[i], ahead.crowding[i] = 2.0, _BEYOND, 0.0
        if stable and table[i, i] < 1:
            watts = _join(ahead, budget, d.caps, links, m, total, i)
            if tangents_lie_below(d):
                ahead.cost[i] = watts
    _find_clashes(ahead, m, total)
    for i in range(m, total if has_groups(d) else m):
        for j in range(m, i):
            if not ahead.clash[i, j] and exclude_each_other(d, links[i], links[j]):
                ahead.clash[i, j] = ahead.clash[j, i] = True
                ahead.crowding[i], ahead.crowding[j] = ahead.crowding[i] + 1, ahead.crowding[j] + 1
    if d.restricted and tangents_lie_below(d):
        round_up_candidates(d, ahead, links, m, total, q)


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


@kernel()
def _write_needs(ahead: Lookahead, m: int, total: int, q: Vector) -> None:
    """Write each candidate's `need`, from the tangents before their elimination."""
    for i in range(m, total):
        ahead.need[i] = ahead.table[i, total]
        for k in range(m):
            ahead.need[i] += ahead.table[i, k] * q[k]


@kernel(on_demand=True)
def round_up_candidates(
    d: Demands, ahead: Lookahead, links: Indices, m: int, total: int, q: Vector
) -> None:
    """Tighten a look-ahead, since each candidate must send a power that its radio has.

    A candidate's cost is then counted from the members' own powers q, which are levels too.
    """
    table = ahead.table
    for i in range(m, total):
        if ahead.power[i] <= ahead.most_power[i]:
            k, need = links[i], max(ahead.power[i], ahead.need[i])
            ahead.most_power[i] = round_down(d, k, ahead.most_power[i]) * _BEYOND
            ahead.power[i] = power = round_up(d, k, need / _BEYOND)
            ahead.cost[i] = d.budget[k] * power
            for j in range(m):
                rise = table[j, total] + table[j, i] * power - q[j]
                ahead.cost[i] += d.budget[links[j]] * rise if rise > 0 else 0.0
    for i in range(m, total):
        for j in range(m, total if ahead.power[i] <= ahead.most_power[i] else m):
            if j != i and table[i, total] + table[i, j] * ahead.power[j] > ahead.most_power[i]:
                ahead.clash[i, j] = ahead.clash[j, i] = True
    d.meter[WORK] += (total - m) * (20 + 2 * total)
