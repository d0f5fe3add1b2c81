"""T_k(q) under fading laws; `demand.py` says what a demand function takes and gives."""

import math

from ..compiler.shortcuts import ZERO, kernel
from ..outage.contour import SLOPE, WEIGHT, log_outage, variance
from ..types import ALLOWED, BUDGET, GUESS, NOISE, WORK, Demands, Floats, Indices

ROUGH_ERROR = 5e-4  # bounds the relative error of T, unless it is asked for precisely
OUT_OF_REACH = 60.0  # standard deviations, beyond which no outage is left to compute
_STEADY = 1e-8  # fading with less relative spread than this is below what the contour resolves
_MARGIN = 1e-8  # power added, above every numerical error, so that the limit holds


@kernel()
def law_demand(
    d: Demands,
    links: Indices,
    members: int,
    total: int,
    i: int,
    q: Floats,
    rows: Floats,
    precise: bool,
) -> float:
    """Return the T at which  P(T X_0 < c + sum_j w_j X_j) = limit,  or NaN if it is not found.

    The X are the paths' unit-mean fading, and w_j = b_kj q_j is the mean interference from link j.
    """
    k, (direct, cross), row = links[i], d.laws, rows[i]
    c, limit = d.c[k, 0], d.per_link[ALLOWED, k]
    n, mean, squares = _list_interference(d, links, members, total, i, q, row)
    spread = math.sqrt(variance(direct) + variance(cross) * squares / (mean * mean))

    if direct.shape == 1 and cross.shape == 1 and direct.los == 0 and cross.los == 0:
        demand, by_c = _rayleigh_root(c, n, mean, limit, d.terms, d.meter), 1.0
    elif spread > _STEADY:
        demand, by_c = _contour_root(d, k, n, mean, spread, precise)
    else:
        demand, by_c = mean * (1 + 1.1 * OUT_OF_REACH * spread), 1.0

    demand *= 1 + _MARGIN
    _write_tangent(demand, c, by_c, d.terms[SLOPE], members, total, i, q, row)
    return demand


@kernel()
def _list_interference(
    d: Demands, links: Indices, members: int, total: int, i: int, q: Floats, row: Floats
) -> tuple[int, float, float]:
    """Write b_kj to `row`, and the other members' w_j to the terms, each with the slope 1.

    Returns their number, c + sum w_j, and sum w_j^2.
    """
    k, budget = links[i], d.per_link[BUDGET]
    c = d.c[k, 0]
    n, mean, squares = ZERO, c, 0.0
    for j in range(total):
        row[j] = c * d.gain[k, links[j], 0] * budget[links[j]] / d.per_link[NOISE, k]
        if j < members and j != i:
            w = row[j] * q[j]
            d.terms[WEIGHT, n], d.terms[SLOPE, n] = w, 1.0
            n, mean, squares = n + 1, mean + w, squares + w * w
    d.meter[WORK] += 60 + 4 * total
    return n, mean, squares


@kernel()
def _rayleigh_root(
    c: float, n: int, mean: float, limit: float, terms: Floats, meter: Indices
) -> float:
    """Solve  c x + sum_j log(1 + w_j x) = -log(1 - limit)  for x = 1 / T, from below.

    This is Kandukuri and Boyd's closed form, and the method is Newton's.
    """
    goal = -math.log1p(-limit)
    x = goal / mean
    for _ in range(50):
        excess, slope = 0.0, c  # the excess is prod_j (1 + w_j x) - 1
        for j in range(n):
            w = terms[WEIGHT, j]
            excess += w * x * (1 + excess)
            terms[SLOPE, j] = 1 / (1 + w * x)
            slope += w * terms[SLOPE, j]
        change = (goal - c * x - math.log1p(excess)) / slope
        x += change
        meter[WORK] += 20 + 4 * n
        if change < 1e-7 * x:
            break
    return 1 / x


@kernel()
def _contour_root(
    d: Demands, k: int, n: int, mean: float, spread: float, precise: bool
) -> tuple[float, float]:
    """Solve  log outage(T) = log limit  for level = log(T / mean); also return the slope by c.

    The method is Newton's, in a bracket. It starts as many standard deviations above the mean as
    this link's last answer did.
    """
    c, log_limit, terms = d.c[k, 0], math.log(d.per_link[ALLOWED, k]), d.terms
    low = math.log(c / mean) if d.laws.direct.los == 1 else -math.inf
    high, level = math.inf, d.per_link[GUESS, k] * spread
    level = level if level > low else 0.0
    for _ in range(100):
        t = mean * math.exp(level)
        logged, by_c, nodes = log_outage(c, t, n, d.laws, precise, terms, d.values)
        d.meter[WORK] += 200 + 30 * n + int(nodes) * (25 + n)
        excess = logged - log_limit
        change = excess / (t * terms[SLOPE, n])
        if abs(excess * change) <= (1e-13 if precise else ROUGH_ERROR) and abs(excess) < 0.2:
            level += change
            d.per_link[GUESS, k] = level / spread
            return mean * math.exp(level), by_c if by_c > 0 else terms[SLOPE, n]
        low, high = (low, level) if excess <= 0 else (level, high)
        if not abs(change) < 2 * spread:
            change = -2 * spread if excess <= 0 else 2 * spread
        level = level + change if low < level + change < high else 0.5 * (low + high)
    return math.nan, math.nan


@kernel()
def _write_tangent(
    demand: float,
    c: float,
    by_c: float,
    by_w: Floats,
    members: int,
    total: int,
    i: int,
    q: Floats,
    row: Floats,
) -> None:
    """Turn the b_kj in `row` into T's tangent, given the outage's slopes by c and by each w_j.

    T is homogeneous in (c, w), so scaling the slopes to give T at q makes them its tangent. A link
    that is still silent counts as noise would.
    """
    at_q, n = by_c * c, ZERO
    for j in range(total):
        if j < members and j != i:
            row[j] *= abs(by_w[n])
            at_q, n = at_q + row[j] * q[j], n + 1
        else:
            row[j] *= by_c
    row[i], row[total] = 0.0, by_c * c
    for j in range(total + 1):
        row[j] *= demand / at_q
