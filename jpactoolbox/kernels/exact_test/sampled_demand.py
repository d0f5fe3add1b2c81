"""T_k(q) over samples: the least power at which link k is served, when the others send at q.

For every kind of problem T is a standard interference function (Yates 1995). A demand function
returns T for the link `links[i]` among `links[:members]`, whose powers are `q[:members]`. It also
writes its tangent to `rows[i]`: a slope for each of `links[:total]`, and then the constant.
"""

import math

from ..compiler import kernel
from ..types import WORK, Demands, Indices, Matrix, ReadOnlyMatrix, Vector

_PICKS = 0  # the row of `Demands.terms` that holds the indices of some samples
BLOCK = 32  # samples of `deep_fades` that are scanned together
WINDOW = 16  # samples about a quantile whose mean slope stands for the quantile's


@kernel(on_demand=True, simd=True, finite=True)
def sampled_demand(
    d: Demands,
    links: Indices,
    members: int,
    total: int,
    i: int,
    q: Vector,
    rows: Matrix,
    precise: bool,
) -> float:
    """T = the greatest of c_k^n + b_k^n . q over the samples n, after the allowed failures.

    Unless it is `precise`, the tangent is the mean of a few samples near the deciding
    sample, which predicts T over a wider range.
    """
    gain, c, values, picks = d.gain, d.c, d.values, d.terms[_PICKS]
    k, count, budget = links[i], d.c.shape[1], d.budget
    noise, allowed = d.noise[k], d.allowed[k]
    d.meter[WORK] += 40 + 3 * total
    if d.deep_fades.shape[2]:
        fades = d.deep_fades[k]
        worst, at, scanned = _scan_deepest(fades, d.ceiling[k], links, members, q, values)
        d.meter[WORK] += scanned * (members + 5) // 5
        if at >= 0:
            for j in range(total):
                rows[i, j] = fades[links[j], at]
            rows[i, total] = fades[len(c), at]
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

    for pick in range(found if precise else 0):
        picks[0] = picks[pick] if values[int(picks[pick])] == worst else picks[0]
    found = 1 if precise else found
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
    fades: Matrix, ceiling: Vector, links: Indices, members: int, q: Vector, values: Vector
) -> tuple[float, int, int]:
    """Look for the worst sample among the direct path's deepest fades, where it usually is.

    The scan stops once no shallower fade could be worse, even with the strongest interference.
    Returns the demand, its index in `fades` (-1 if the scan did not stop), and the count scanned.
    """
    c, strongest, worst, at = fades[len(fades) - 1], 1.0, -1.0, 0
    for j in range(members):
        strongest += ceiling[links[j]] * q[j]
    for start in range(0, len(c), BLOCK):
        for n in range(BLOCK):
            values[n] = c[start + n]
        for j in range(members):
            part, power = fades[links[j], start:], q[j]
            for n in range(BLOCK):
                values[n] += power * part[n]
        for n in range(BLOCK):
            if values[n] > worst:
                worst, at = values[n], start + n
        if c[start + BLOCK - 1] * strongest <= worst:
            return worst, at, start + BLOCK
    return worst, -1, len(c)


@kernel(finite=True)
def _select(values: Vector, count: int, allowed: float, picks: Vector) -> tuple[float, int, int]:
    """Return the greatest value after the `allowed` greatest, by bisection on counts.

    The indices of a few values about it go in `picks`. Also returns how many, and the passes made.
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


@kernel(entry=True)
def write_sorted_samples(
    gain: ReadOnlyMatrix, c: Vector, reach: Vector, order: Indices, others: Indices, rows: Matrix
) -> None:
    """Write one link's b from each of the `others`, and then its c, in the samples of `order`."""
    for n in range(len(order)):
        rows[len(others), n] = c[order[n]]
    for j in range(len(others)):
        for n in range(len(order)):
            rows[j, n] = gain[others[j], order[n]] * rows[len(others), n] * reach[others[j]]
