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
MARGIN = 1e-8  # power added under a law, above every numerical error, so that the limit holds


@kernel(finite=True)
def sampled_demand(
    d: Demands, links: Indices, members: int, total: int, i: int, q: Floats, rows: Floats
) -> float:
    """T over samples: the greatest demand, or the greatest after the allowed failures."""
    gain, c, head, values, picks = d.gain, d.c, d.head, d.values, d.terms
    k, count, budget, last = links[i], d.c.shape[1], d.per_link[BUDGET], len(d.c)
    noise, allowed = d.per_link[NOISE, k], d.per_link[ALLOWED, k]
    d.meter[WORK] += 40 + 3 * total

    # The worst sample is nearly always one of the link's own deepest fades. Scan those first, and
    # stop as soon as no shallower fade could be worse, even with the strongest interference.
    ceiling = 1.0
    if head.shape[2]:
        for j in range(members):
            ceiling += d.ceiling[k, links[j]] * q[j]
    worst, at = -1.0, 0
    for block in range(head.shape[2] // BLOCK):
        part = head[k, last, block * BLOCK :]
        for n in range(BLOCK):
            values[n] = part[n]
        for j in range(members):
            part, power = head[k, links[j], block * BLOCK :], q[j]
            for n in range(BLOCK):
                values[n] += power * part[n]
        for n in range(BLOCK):
            if values[n] > worst:
                worst, at = values[n], block * BLOCK + n
        d.meter[WORK] += 30 + 6 * members
        if head[k, last, (block + 1) * BLOCK - 1] * ceiling <= worst:
            for j in range(total):
                rows[i, j] = head[k, links[j], at]
            rows[i, total] = head[k, last, at]
            return worst

    for n in range(count):
        values[n] = 1.0
    for j in range(members):
        part, power = gain[k, links[j]], budget[links[j]] * q[j] / noise
        if j != i:
            for n in range(count):
                values[n] += power * part[n]
    low, high = 1e300, 0.0
    for n in range(count):
        values[n] *= c[k, n]
        low = values[n] if values[n] < low else low
        high = values[n] if values[n] > high else high
    d.meter[WORK] += count * (members + 6) // 4

    # Narrow (low, high] until few samples lie in it, and the wanted one is among them.
    low, above_low, above_high = 0.5 * low if allowed else high * (1 - 4e-16), count, 0
    while allowed and above_low - above_high > WINDOW and high > low * (1 + 1e-15):
        middle, above = math.sqrt(low) * math.sqrt(high), 0
        for n in range(count):
            above += values[n] > middle
        if above > allowed:
            low, above_low = middle, above
        else:
            high, above_high = middle, above
        d.meter[WORK] += count // 6
    found = 0
    for n in range(count):
        if (values[n] > low) & (values[n] <= high) and found < WINDOW:
            picks[0, found] = n
            found += 1
    for j in range(total + 1):
        rows[i, j] = 0.0
    worst, summed = high, 0.0
    for pick in range(found):
        at, above = int(picks[0, pick]), above_high
        for other in range(found):
            above += values[int(picks[0, other])] > values[at]
        if above <= allowed and values[at] < worst:
            worst = values[at]
        summed += values[at]
        for j in range(total):
            rows[i, j] += c[k, at] * gain[k, links[j], at] * budget[links[j]] / noise
        rows[i, total] += c[k, at]
    for j in range(total + 1):
        rows[i, j] *= worst / summed
    rows[i, i] = 0.0
    d.meter[WORK] += 10 * found * total
    return worst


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
    variance = (1 - law[1] ** 2) / law[0] + (1 - law[3] ** 2) / law[2] * squares / mean**2
    spread = math.sqrt(variance)
    d.meter[WORK] += 60 + 4 * total

    demand, by_c = mean * (1 + 30 * spread), 1.0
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
    elif spread > 1e-10:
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
