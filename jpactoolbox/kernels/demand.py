"""T_k(q): the least power at which link k meets its requirement, when the others send at q.

For every kind of problem T is a standard interference function (Yates 1995). The functions here
return T for the link `links[i]` among `links[:members]`, whose powers are `q[:members]`. They also
write its tangent to `rows[i]`: a slope for each of `links[:total]`, and then the constant.
"""

import math

from .jit import kernel
from .outage import SLOPE, WEIGHT, log_outage
from .types import ALLOWED, BUDGET, GUESS, NOISE, WORK, ZERO, Demands, Floats, Indices

BLOCK = 32  # samples of `head` that are scanned together
WINDOW = 16  # samples about a quantile whose mean slope stands for the quantile's
ROUGH_ERROR = 5e-4  # bounds the relative error of T under a law, unless it is asked for precisely
OUT_OF_REACH = 60.0  # standard deviations, beyond which no outage is left to compute
_STEADY = 1e-8  # fading with less relative spread than this is below what the contour resolves
MARGIN = 1e-8  # power added under a law, above every numerical error, so that the limit holds


@kernel(finite=True)
def sampled_demand(
    d: Demands, links: Indices, members: int, total: int, i: int, q: Floats, rows: Floats
) -> float:
    """T over samples: the greatest demand, or the greatest after the allowed failures."""
    gain, c, values, picks = d.gain, d.c, d.values, d.terms[0]
    k, count, budget = links[i], d.c.shape[1], d.per_link[BUDGET]
    noise, allowed = d.per_link[NOISE, k], d.per_link[ALLOWED, k]
    d.meter[WORK] += 40 + 3 * total
    if d.head.shape[2]:
        head = d.head[k]
        worst, at, scanned = _scan_deepest(head, d.ceiling[k], links, members, q, values)
        d.meter[WORK] += scanned * (members + 5) // 5
        if at >= 0:
            for j in range(total):
                rows[i, j] = head[links[j], at]
            rows[i, total] = head[len(c), at]
            return worst

    for n in range(count):
        values[n] = 1.0
    for j in range(members):
        part, power = gain[k, links[j]], budget[links[j]] * q[j] / noise
        if j != i:
            for n in range(count):
                values[n] += power * part[n]
    for n in range(count):
        values[n] *= c[k, n]
    worst, found, passes = _select(values, count, allowed, picks)
    d.meter[WORK] += count * (members + passes + 6) // 4 + 10 * found * total

    for j in range(total + 1):
        rows[i, j] = 0.0
    summed = 0.0
    for pick in range(found):
        summed += values[int(picks[pick])]
    for pick in range(found):
        at = int(picks[pick])
        share = c[k, at] * (worst / summed)
        for j in range(total):
            rows[i, j] += share * gain[k, links[j], at] * budget[links[j]] / noise
        rows[i, total] += share
    rows[i, i] = 0.0
    return worst


@kernel(finite=True)
def _scan_deepest(
    head: Floats, ceiling: Floats, links: Indices, members: int, q: Floats, values: Floats
) -> tuple[float, int, int]:
    """Look for the worst sample among a link's own deepest fades, where it nearly always is.

    The scan stops once no shallower fade could be worse, even with the strongest interference.
    Returns the demand, its place in `head` (-1 if that point is not reached) and the count scanned.
    """
    c, strongest, worst, at = head[len(head) - 1], 1.0, -1.0, 0
    for j in range(members):
        strongest += ceiling[links[j]] * q[j]
    for start in range(0, len(c), BLOCK):
        for n in range(BLOCK):
            values[n] = c[start + n]
        for j in range(members):
            part, power = head[links[j], start:], q[j]
            for n in range(BLOCK):
                values[n] += power * part[n]
        for n in range(BLOCK):
            if values[n] > worst:
                worst, at = values[n], start + n
        if c[start + BLOCK - 1] * strongest <= worst:
            return worst, at, start + BLOCK
    return worst, -1, len(c)


@kernel(finite=True)
def _select(values: Floats, count: int, allowed: float, picks: Floats) -> tuple[float, int, int]:
    """Return the greatest value after the `allowed` greatest, by bisection on counts.

    The places of a few values about it go in `picks`. Also returns how many, and the passes made.
    """
    low, high, passes = 1e300, 0.0, 0
    for n in range(count):
        low = values[n] if values[n] < low else low
        high = values[n] if values[n] > high else high
    low, above_low, above_high = 0.5 * low if allowed else high * (1 - 4e-16), count, 0
    while allowed and above_low - above_high > WINDOW and high > low * (1 + 1e-15):
        middle, above, passes = math.sqrt(low) * math.sqrt(high), 0, passes + 1
        for n in range(count):
            above += values[n] > middle
        if above > allowed:
            low, above_low = middle, above
        else:
            high, above_high = middle, above
    found = 0
    for n in range(count):
        if (values[n] > low) & (values[n] <= high) and found < WINDOW:
            picks[found] = n
            found += 1
    for pick in range(found):
        value, above = values[int(picks[pick])], above_high
        for other in range(found):
            above += values[int(picks[other])] > value
        if above <= allowed and value < high:
            high = value
    return high, found, passes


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
    """T under a fading law: the power at which the outage equals the limit."""
    k, law, terms, budget = links[i], d.law, d.terms, d.per_link[BUDGET]
    c, limit = d.c[k, 0], d.per_link[ALLOWED, k]
    n, mean, squares = ZERO, c, 0.0
    for j in range(total):
        rows[i, j] = c * d.gain[k, links[j], 0] * budget[links[j]] / d.per_link[NOISE, k]
        if j < members and j != i:
            w = rows[i, j] * q[j]
            terms[WEIGHT, n] = w
            n, mean, squares = n + 1, mean + w, squares + w * w
    own, cross = (1 - law[1] * law[1]) / law[0], (1 - law[3] * law[3]) / law[2]  # variances
    spread = math.sqrt(own + cross * squares / (mean * mean))
    d.meter[WORK] += 60 + 4 * total

    demand, by_c = mean * (1 + 1.1 * OUT_OF_REACH * spread), 1.0
    for j in range(n):
        terms[SLOPE, j] = 1.0
    if law[0] == 1 and law[2] == 1 and law[1] == 0 and law[3] == 0:
        # Rayleigh: solve c x + sum log(1 + w_j x) = -log(1 - limit) for x = 1 / T, from below.
        goal = -math.log1p(-limit)
        x = goal / mean
        for _ in range(50):
            excess, slope = 0.0, c
            for j in range(n):
                w = terms[WEIGHT, j]
                excess += w * x * (1 + excess)
                terms[SLOPE, j] = 1 / (1 + w * x)
                slope += w * terms[SLOPE, j]
            change = (goal - c * x - math.log1p(excess)) / slope
            x += change
            d.meter[WORK] += 20 + 4 * n
            if change < 1e-7 * x:
                break
        demand = 1 / x
    elif spread > _STEADY:
        # Newton's method on log(outage) against log(T / mean), in a bracket. It starts as many
        # standard deviations above the mean as this link's last answer did.
        low = math.log(c / mean) if law[1] == 1 else -math.inf
        high, level = math.inf, d.per_link[GUESS, k] * spread
        level = level if level > low else 0.0
        for _ in range(100):
            t = mean * math.exp(level)
            logged, by_c, nodes = log_outage(c, t, n, law, precise, terms, d.values)
            d.meter[WORK] += 200 + 30 * n + int(nodes) * (25 + n)
            excess = logged - math.log(limit)
            change = excess / (t * terms[SLOPE, n])
            if abs(excess * change) <= (1e-13 if precise else ROUGH_ERROR) and abs(excess) < 0.2:
                level += change
                break
            low, high = (low, level) if excess <= 0 else (level, high)
            if not abs(change) < 2 * spread:
                change = -2 * spread if excess <= 0 else 2 * spread
            level = level + change if low < level + change < high else 0.5 * (low + high)
        else:
            return math.nan
        d.per_link[GUESS, k] = level / spread
        demand = mean * math.exp(level)

    # T is homogeneous in (c, w), so scaling the slopes to give T makes them its tangent.
    demand *= 1 + MARGIN
    by_c = by_c if by_c > 0 else terms[SLOPE, n]
    at_q, n = by_c * c, ZERO
    for j in range(total):
        if j < members and j != i:
            rows[i, j] *= abs(terms[SLOPE, n])
            at_q, n = at_q + rows[i, j] * q[j], n + 1
        else:
            rows[i, j] *= by_c
    rows[i, i], rows[i, total] = 0.0, by_c * c
    for j in range(total + 1):
        rows[i, j] *= demand / at_q
    return demand


@kernel(entry=True)
def worst_rows(d: Demands, links: Indices, q: Floats, rows: Floats) -> None:
    """Write b and then c of each link's worst sample at q."""
    for i in range(len(links)):
        sampled_demand(d, links, len(links), len(links), i, q, rows)
