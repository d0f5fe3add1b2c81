"""The projected alternating Barzilai-Borwein method on the paper's smoothed problem.

`rows[k, j]` holds b_kj and `rows[k, K]` holds c_k, in single precision, with link k's deepest fade
first. The samples that a link fails in are then nearly all at the front, and the rest are skipped.
"""

import math

from numba import float32, float64, uint64

from .jit import kernel
from .types import Floats, Indices, Singles

LANES = 32  # the samples are padded to a multiple of this
CHUNK = 256  # the most lanes in which the gradient is summed
_MEMORY = 10  # a step must improve on the worst of this many earlier values
_STALL = 50  # iterations without progress, after which single precision has no more to give


@kernel(entry=True)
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
    m, last, count = len(links), len(rows), rows.shape[2]
    width = LANES
    while width < count and width < CHUNK:
        width *= 2
    value = 0.0
    for j in range(m):
        value += price[j] * q[j]
        for n in range(width):
            sums[j, n] = 0
    for i in range(m):
        k, strongest, mine = links[i], 1.0, float32(q[i])
        for j in range(m):
            strongest += ceiling[k, links[j]] * q[j]
        c, reached = rows[k, last], 0
        while reached < count and c[reached] * strongest > q[i]:
            reached += LANES
        for n in range(reached):
            shortfall[n] = c[n] - mine
        for j in range(0, m - 3, 4):
            b0, b1 = rows[k, links[j]], rows[k, links[j + 1]]
            b2, b3 = rows[k, links[j + 2]], rows[k, links[j + 3]]
            q0, q1, q2, q3 = float32(q[j]), float32(q[j + 1]), float32(q[j + 2]), float32(q[j + 3])
            for n in range(reached):
                shortfall[n] += (q0 * b0[n] + q1 * b1[n]) + (q2 * b2[n] + q3 * b3[n])
        for j in range(m - m % 4, m):
            b0, q0 = rows[k, links[j]], float32(q[j])
            for n in range(reached):
                shortfall[n] += q0 * b0[n]
        failing = 0
        for n in range(reached):
            failing = n + 1 if shortfall[n] > 0 else failing
            shortfall[n] = shortfall[n] if shortfall[n] > 0 else 0
        failing = (failing + LANES - 1) // LANES * LANES
        even, odd = mu * mu, 0.0
        for n in range(uint64(0), uint64(failing), uint64(2)):
            one, two = float64(shortfall[n]), float64(shortfall[n + uint64(1)])
            even, odd = even + one * one, odd + two * two
        norm = math.sqrt(even + odd)
        value += norm
        for start in range(0, failing, width):
            part, size = shortfall[start:], min(width, failing - start)
            for n in range(size):
                part[n] *= float32(1 / norm)
                sums[i, n] -= part[n]
            for j in range(m):
                b0 = rows[k, links[j], start:]
                for n in range(size):
                    sums[j, n] += b0[n] * part[n]
    for j in range(m):
        lanes, size = sums[j], width
        while size > 1:
            size //= 2
            upper = lanes[size:]
            for n in range(size):
                lanes[n] += upper[n]
        gradient[j] = price[j] + lanes[0]
    return value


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
