"""The exact test for radios with power levels, or with a least power.

Let `up` raise a need to the next power that the radio has. up(T(q)) is monotone, so iterating it
from below rises to the least setting that serves the set, or passes a top level. With levels alone
that takes finitely many sweeps. Continuous powers would never get there, so Newton's method finds
them, with each link held at or above its present level.
"""

import math

from ..compiler import kernel
from ..outage.need import ROUGH_ERROR
from ..types import BELOW, DOUBTS, LAW, WORK, Demands, Indices, Matrix, Vector
from .minorant import has_minorants, minorant_demand
from .newton import ON_BUDGET, Scratch, demand, iterate_to_least_q, within_caps
from .one_matrix import has_one_matrix, write_system

_NEWTON_ERROR = 1e-6  # taken off Newton's q before it is rounded up, so as not to skip a level


@kernel()
def round_up(d: Demands, k: int, need: float) -> float:
    """Return the least q that link k has, from `need` on. It is infinite above the top level."""
    if d.level_count[k] == 0:
        return d.min_q[k] if need < d.min_q[k] else need
    level = level_reaching(d, k, need)
    return d.levels[k, level] if level < d.level_count[k] else math.inf


@kernel()
def round_down(d: Demands, k: int, q: float) -> float:
    """Return the greatest q that link k has, up to this q. It is 0 below the least power."""
    if q * ON_BUDGET < d.min_q[k]:
        return 0.0
    if d.level_count[k] == 0:
        return d.min_q[k] if q < d.min_q[k] else q
    return d.levels[k, level_reaching(d, k, q * ON_BUDGET**3) - 1]


@kernel()
def level_reaching(d: Demands, k: int, need: float) -> int:
    """Return the index of link k's lowest level that reaches a need, or its number of levels."""
    low, high = 0, d.level_count[k]
    while low < high:
        middle = (low + high) >> 1
        if d.levels[k, middle] * ON_BUDGET >= need:
            high = middle
        else:
            low = middle + 1
    return low


@kernel(on_demand=True)
def least_available_q(
    d: Demands, scratch: Scratch, links: Indices, m: int, q: Vector, below: bool, precise: bool
) -> bool:
    """Do the work of `find_least_q` over the powers that the radios have."""
    continuous = False
    for i in range(m):
        k = links[i]
        q[i] = q[i] if below and q[i] > d.min_q[k] else d.min_q[k]
        continuous |= d.level_count[k] == 0
    if has_one_matrix(d) and not continuous:
        write_system(d, links, m, scratch.rows)
    # Under a law, rough needs are far cheaper, and leave the precise ones little to do.
    exact, sweeps, doubts = d.kind != LAW, 0, d.meter[DOUBTS]
    while True:
        raised, sweeps = False, sweeps + 1
        if continuous or sweeps % (30 + m) == 0:  # or the levels are so fine that sweeps are slow
            if not _solve_above_levels(d, scratch, links, m, q, exact and precise):
                return False
            for i in range(m):
                raised |= d.level_count[links[i]] > 0 and q[i] > scratch.solved[i, 0]
            if has_one_matrix(d):
                write_system(d, links, m, scratch.rows)
        for i in range(m - 1, -1, -1):  # the newest link first: it is the likeliest to fail
            if d.level_count[links[i]] > 0:
                need = _need(d, scratch.rows, links, m, i, q, exact)
                if not need <= q[i] * ON_BUDGET:
                    d.meter[DOUBTS] = doubts + math.isnan(need)
                    q[i], raised = round_up(d, links[i], need), True
                    if not q[i] <= ON_BUDGET:
                        return False
        if not raised and (exact or not precise):
            return within_caps(d.caps, links, m, q)
        exact |= not raised


@kernel()
def _solve_above_levels(
    d: Demands, scratch: Scratch, links: Indices, m: int, q: Vector, precise: bool
) -> bool:
    """Raise q to the least continuous powers above the present levels, and round them up.

    The levels that the links had before are left in the first column of `scratch.solved`.
    """
    for i in range(m):
        d.floor[links[i]] = q[i] if d.level_count[links[i]] > 0 else d.min_q[links[i]]
    fits = iterate_to_least_q(d, scratch, links, m, q, BELOW, precise)
    for i in range(m):
        k = links[i]
        floor = scratch.solved[i, 0] = d.floor[k]
        need = q[i] * (1 - _NEWTON_ERROR) if d.level_count[k] > 0 else q[i]
        q[i], d.floor[k] = round_up(d, k, need) if need > floor else floor, 0.0
        fits = fits and q[i] <= ON_BUDGET
    return fits


@kernel()
def _need(
    d: Demands, rows: Matrix, links: Indices, m: int, i: int, q: Vector, exact: bool
) -> float:
    """Return T for `links[i]`, or a lower bound on it. With one gain matrix, `rows` holds T."""
    if has_one_matrix(d):
        need = rows[i, m]
        for j in range(m):
            need += rows[i, j] * q[j]
        d.meter[WORK] += 5 + m
        return need
    if not exact and has_minorants(d):
        return minorant_demand(d, links, m, m, i, q, rows)
    return demand(d, links, m, m, i, q, rows, exact) * (1.0 if exact else 1 - ROUGH_ERROR)
