"""The value and the gradient of the paper's smoothed objective.

`rows[k, j]` holds b_kj and `rows[k, K]` holds c_k, in single precision, with link k's deepest fade
first. The samples that a link fails in are then nearly all at the front, and the rest are skipped.
"""

import math

from ..compiler import double, kernel, single
from ..types import Indices, Matrix, SingleMatrix, Singles, SingleTensor, Vector

LANES = 32  # the samples are padded to a multiple of this
CHUNK = 256  # the most lanes in which the gradient is summed


@kernel(entry=True, simd=True)
def smoothed(
    rows: SingleTensor,
    ceiling: Matrix,
    links: Indices,
    price: Vector,
    mu: float,
    q: Vector,
    gradient: Vector,
    sums: SingleMatrix,
    shortfall: Singles,
) -> float:
    """Return sum_k sqrt(||max(c_k - A_k q, 0)||^2 + mu^2) + price . q, and write its gradient.

    `sums` (K, CHUNK) and `shortfall` (N,) are scratch space. The gradient is summed lane by lane
    in `sums`, which vectorises without letting the compiler choose the order of additions.
    """
    m, width = len(links), LANES
    while width < rows.shape[2] and width < CHUNK:
        width *= 2
    value, used = 0.0, LANES  # the lanes beyond `used` would hold nothing but zeros
    _clear(sums, m, 0, used)
    for j in range(m):
        value += price[j] * q[j]
    for i in range(m):
        link_rows = rows[links[i]]
        failing = _find_shortfall(link_rows, ceiling[links[i]], links, i, q, shortfall)
        while used < failing and used < width:
            _clear(sums, m, used, used)
            used *= 2
        norm = _smooth_norm(shortfall, failing, mu)
        _add_gradient(link_rows, links, i, shortfall, failing, norm, sums, width)
        value += norm
    for j in range(m):
        gradient[j] = price[j] + _add_lanes(sums[j], used)
    return value


@kernel()
def _clear(sums: SingleMatrix, m: int, start: int, count: int) -> None:
    for j in range(m):
        for n in range(start, start + count):
            sums[j, n] = 0


@kernel()
def _find_shortfall(
    link_rows: SingleMatrix, ceiling: Vector, links: Indices, i: int, q: Vector, shortfall: Singles
) -> int:
    """Write max(c_k - A_k q, 0) for k = links[i]. Return a length beyond which it is all zero."""
    m, c, strongest, own_q = len(links), link_rows[len(link_rows) - 1], 1.0, single(q[i])
    for j in range(m):
        strongest += ceiling[links[j]] * q[j]
    reached = 0
    while reached < len(c) and c[reached] * strongest > q[i]:
        reached += LANES
    for n in range(reached):
        shortfall[n] = c[n] - own_q
    for j in range(0, m - 3, 4):  # four links at a time, to pass over the samples less often
        b0, b1, b2, b3 = (
            link_rows[links[j]],
            link_rows[links[j + 1]],
            link_rows[links[j + 2]],
            link_rows[links[j + 3]],
        )
        q0, q1, q2, q3 = single(q[j]), single(q[j + 1]), single(q[j + 2]), single(q[j + 3])
        for n in range(reached):
            shortfall[n] += (q0 * b0[n] + q1 * b1[n]) + (q2 * b2[n] + q3 * b3[n])
    for j in range(m - m % 4, m):
        b0, q0 = link_rows[links[j]], single(q[j])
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
        even += _four_squares(shortfall, n)
        odd += _four_squares(shortfall, n + 4)
    return math.sqrt(even + odd)


@kernel()
def _four_squares(values: Singles, n: int) -> float:
    a, b = double(values[n]), double(values[n + 1])
    c, d = double(values[n + 2]), double(values[n + 3])
    return (a * a + b * b) + (c * c + d * d)


@kernel()
def _add_gradient(
    link_rows: SingleMatrix,
    links: Indices,
    i: int,
    shortfall: Singles,
    failing: int,
    norm: float,
    sums: SingleMatrix,
    width: int,
) -> None:
    """Add link k's part of the gradient, -A_k^T shortfall / norm, to the lanes of `sums`."""
    for start in range(0, failing, width):
        part, size = shortfall[start:], min(width, failing - start)
        for n in range(size):
            part[n] *= single(1 / norm)
            sums[i, n] -= part[n]
        for j in range(len(links)):
            b = link_rows[links[j], start:]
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
