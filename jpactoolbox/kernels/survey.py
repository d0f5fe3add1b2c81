"""A look ahead from a supported set: which candidates still fit, at what cost, and which clash.

All of it is read off the tangents of T at the set's powers. Over worst samples the tangents lie
below T, so what the survey rules out is ruled out. For other problems it is a forecast.
"""

import math
from typing import NamedTuple

from .demand import ROUGH_ERROR, law_demand, sampled_demand
from .jit import kernel
from .support import eliminate
from .types import BUDGET, LAW, ROUGH, WORK, WORST, Demands, Flags, Floats, Indices

# Rows of `Outlook.of`, by a candidate's place in the list: its power on joining, the most that the
# budgets allow it, a lower bound on the watts that it adds, and how much it is in the others' way.
POWER, CAP, COST, CROWDING = range(4)
_BEYOND = 1 + 1e-9


class Outlook(NamedTuple):
    """What a survey finds."""

    table: Floats  # (K, K + 2): how each candidate's power answers each other candidate's
    of: Floats  # (4, K)
    clash: Flags  # (K, K), by place in the list


@kernel(entry=True, passed=True)
def survey(d: Demands, o: Outlook, links: Indices, m: int, total: int, q: Floats) -> None:
    """Survey the candidates `links[m:total]` from the set `links[:m]`, whose powers are `q`.

    A candidate that does not fit is given a POWER above its CAP.
    """
    table, of, budget = o.table, o.of, d.per_link[BUDGET]
    for i in range(total):
        if d.kind == LAW:
            need = law_demand(d, links, m, total, i, q, table, ROUGH) * (1 - ROUGH_ERROR)
        else:
            need = sampled_demand(d, links, m, total, i, q, table)
        of[COST, i] = need * budget[links[i]]
    d.meter[WORK] += m * total * (total + 24) // 5 + 3 * (total - m) * (total - m)
    stable = eliminate(table, m, total, total + 1, 1.0)
    for i in range(m, total):
        margin = 1 - table[i, i]
        of[POWER, i], of[CAP, i], of[CROWDING, i] = 2.0, _BEYOND, 0.0
        if stable and margin > 0:
            for j in range(m, total + 1):
                table[i, j] /= margin
            watts = budget[links[i]]
            for k in range(m):
                watts += budget[links[k]] * table[k, i]
                if table[k, total] + table[k, i] * of[CAP, i] > _BEYOND:
                    of[CAP, i] = (_BEYOND - table[k, total]) / table[k, i]
            of[POWER, i] = table[i, total]
            if d.kind == WORST:
                of[COST, i] = watts * of[POWER, i]
    for i in range(m, total):
        fits = of[POWER, i] <= of[CAP, i]
        for j in range(m, i):
            clash = False
            if fits and of[POWER, j] <= of[CAP, j]:
                # The share of its room that each takes up when both join; above 1 they clash.
                loop = table[i, j] * table[j, i]
                one = (of[POWER, i] + table[i, j] * of[POWER, j]) / of[CAP, i]
                two = (of[POWER, j] + table[j, i] * of[POWER, i]) / of[CAP, j]
                clash = loop + (one if one > two else two) > 1
                one -= of[POWER, i] / of[CAP, i]
                two -= of[POWER, j] / of[CAP, j]
                strain = 1.0 if clash else math.sqrt(loop + (one if one > two else two))
                of[CROWDING, i] += strain
                of[CROWDING, j] += strain
            o.clash[i, j] = o.clash[j, i] = clash
