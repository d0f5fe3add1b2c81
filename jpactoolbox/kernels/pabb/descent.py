"""The projected alternating Barzilai-Borwein method on the paper's smoothed problem.

`rows[k, j]` holds b_kj and `rows[k, K]` holds c_k, in single precision, with link k's deepest fade
first. The samples that a link fails in are then nearly all at the front, and the rest are skipped.
"""

import math

from ..compiler.shortcuts import ZERO, double, kernel, single, unsigned
from ..types import Floats, Indices, Singles

LANES = 32  # the samples are padded to a multiple of this
CHUNK = 256  # the most lanes in which the gradient is summed
_MEMORY = 10  # a step must improve on the worst of this many earlier values
_STALL = 50  # iterations without progress, after which single precision has no more to give


@kernel()
def smoothed(
    rows: Singles,
    ceiling: Floats,
    links: Indices,
    price: Floats,
    mu: float,
    q: Floats,
    gradient: Floats,
    sums: Singles,
    shortfall: Singles,
) -> float:
    """Return sum_k sqrt(||max(c_k - A_k q, 0)||^2 + mu^2) + price . q, and write its gradient.

    `sums` (K, CHUNK) and `shortfall` (N,) are scratch space. The gradient is summed lane by lane
    in `sums`, which vectorises without letting the compiler choose the order of additions.
    """
    m, width = len(links), LANES + ZERO
    while width < rows.shape[2] and width < CHUNK:
        width *= 2
    value, used = 0.0, LANES + ZERO  # the lanes beyond `used` would hold nothing but zeros
    _clear(sums, m, ZERO, used)
    for j in range(m):
        value += price[j] * q[j]
    for i in range(m):
        own = rows[links[i]]
        failing = _find_shortfall(own, ceiling[links[i]], links, i, q, shortfall)
        while used < failing and used < width:
            _clear(sums, m, used, used)
            used *= 2
        norm = _smooth_norm(shortfall, failing, mu)
        _add_gradient(own, links, i, shortfall, failing, norm, sums, width)
        value += norm
    for j in range(m):
        gradient[j] = price[j] + _add_lanes(sums[j], used)
    return value


@kernel()
def _clear(sums: Singles, m: int, start: int, count: int) -> None:
    for j in range(m):
        for n in range(unsigned(start), unsigned(start + count)):
            sums[j, n] = 0


@kernel()
def _find_shortfall(
    own: Singles, ceiling: Floats, links: Indices, i: int, q: Floats, shortfall: Singles
) -> int:
    """Write max(c_k - A_k q, 0) for k = links[i]. Return a length beyond which it is all zero."""
    m, c, strongest, mine = len(links), own[len(own) - 1], 1.0, single(q[i])
    for j in range(m):
        strongest += ceiling[links[j]] * q[j]
    reached = 0
    while reached < len(c) and c[reached] * strongest > q[i]:
        reached += LANES
    for n in range(reached):
        shortfall[n] = c[n] - mine
    for j in range(0, m - 3, 4):  # four links at a time, to pass over the samples less often
        b0, b1, b2, b3 = own[links[j]], own[links[j + 1]], own[links[j + 2]], own[links[j + 3]]
        q0, q1, q2, q3 = single(q[j]), single(q[j + 1]), single(q[j + 2]), single(q[j + 3])
        for n in range(reached):
            shortfall[n] += (q0 * b0[n] + q1 * b1[n]) + (q2 * b2[n] + q3 * b3[n])
    for j in range(m - m % 4, m):
        b0, q0 = own[links[j]], single(q[j])
        for n in range(reached):
            shortfall[n] += q0 * b0[n]
    for n in range(reached):
        shortfall[n] = shortfall[n] if shortfall[n] > 0 else 0
    failing = reached
    while failing > 0 and not _any_positive(shortfall[failing - LANES :]):
        failing -= LANES
    return failing


@kernel()
def _any_positive(lanes: Singles) -> bool:
    found = False
    for n in range(LANES):
        found |= lanes[n] > 0
    return found


@kernel()
def _smooth_norm(shortfall: Singles, failing: int, mu: float) -> float:
    """Return sqrt(||shortfall||^2 + mu^2)."""
    even, odd = mu * mu, 0.0
    for n in range(0, failing, 8):  # in pairs of pairs, so that few additions wait for another
        even += _four_squares(shortfall, unsigned(n))
        odd += _four_squares(shortfall, unsigned(n + 4))
    return math.sqrt(even + odd)


@kernel()
def _four_squares(values: Singles, n: int) -> float:
    a, b = double(values[n]), double(values[n + unsigned(1)])
    c, d = double(values[n + unsigned(2)]), double(values[n + unsigned(3)])
    return (a * a + b * b) + (c * c + d * d)


@kernel()
def _add_gradient(
    own: Singles,
    links: Indices,
    i: int,
    shortfall: Singles,
    failing: int,
    norm: float,
    sums: Singles,
    width: int,
) -> None:
    """Add link k's part of the gradient, -A_k^T shortfall / norm, to the lanes of `sums`."""
    for start in range(0, failing, width):
        part, size = shortfall[start:], min(width, failing - start)
        for n in range(size):
            part[n] *= single(1 / norm)
            sums[i, n] -= part[n]
        for j in range(len(links)):
            b = own[links[j], start:]
            for n in range(size):
                sums[j, n] += b[n] * part[n]


@kernel()
def _add_lanes(lanes: Singles, width: int) -> float:
    """Return the sum of the first lanes, by folding them in halves."""
    while width > 1:
        width //= 2
        upper = lanes[width:]
        for n in range(width):
            lanes[n] += upper[n]
    return lanes[0]


@kernel(entry=True)
def descend(
    rows: Singles,
    ceiling: Floats,
    links: Indices,
    price: Floats,
    metric: Floats,
    mu: float,
    tolerance: float,
    q: Floats,
    history: Floats,
    vectors: Floats,
    sums: Singles,
    shortfall: Singles,
) -> int:
    """Minimise `smoothed` over the unit box from q, in place, with steps scaled by `metric`.

    Writes the value at each iterate to `history`, whose length is the limit, and returns how many.
    `vectors` (3, K), `sums` and `shortfall` are scratch space.
    """
    m = len(links)
    gradient, trial, fresh = vectors[0], vectors[1], vectors[2]
    history[0] = smoothed(rows, ceiling, links, price, mu, q, gradient, sums, shortfall)
    step, least, since = mu, history[0], 0
    for iteration in range(1, len(history)):
        reference = history[iteration - 1]
        for back in range(max(0, iteration - _MEMORY), iteration):
            reference = max(reference, history[back])
        slope, steepest = 0.0, 0.0
        for j in range(m):
            trial[j] = min(max(q[j] - step * metric[j] * gradient[j], 0.0), 1.0)
            slope += gradient[j] * (trial[j] - q[j])
            if trial[j] != q[j]:
                steepest = max(steepest, gradient[j] * gradient[j] * metric[j])
        if steepest <= tolerance * tolerance:
            return iteration
        for attempt in range(30):
            value = smoothed(rows, ceiling, links, price, mu, trial, fresh, sums, shortfall)
            if value <= reference + 1e-4 * slope:
                break
            if attempt == 29:
                return iteration
            share = min(max(-0.5 * slope / (value - history[iteration - 1] - slope), 0.05), 0.5)
            slope *= share
            for j in range(m):
                trial[j] = q[j] + share * (trial[j] - q[j])
        ss, sy, yy = 0.0, 0.0, 0.0
        for j in range(m):
            s, y = trial[j] - q[j], fresh[j] - gradient[j]
            if s != 0:
                ss, sy, yy = ss + s * s / metric[j], sy + s * y, yy + y * y * metric[j]
            q[j], gradient[j] = trial[j], fresh[j]
        step = 10 * step if sy <= 0 else ss / sy if iteration % 2 else sy / yy
        history[iteration] = value
        since += 1
        if value < least * (1 - 1e-6):
            least, since = value, 0
        if since > _STALL:
            return iteration + 1
    return len(history)
