"""T_k(q) under fading laws; `sampled_demand.py` says what a demand function takes and gives."""

from ..compiler import kernel
from ..outage.contour import SLOPE, WEIGHT
from ..outage.need import find_need
from ..types import WORK, Demands, Indices, Matrix, Vector

_MARGIN = 1e-8  # power added, above every numerical error, so that the limit holds


@kernel(on_demand=True)
def law_demand(
    d: Demands,
    links: Indices,
    members: int,
    total: int,
    i: int,
    q: Vector,
    rows: Matrix,
    precise: bool,
) -> float:
    """Return the T at which  P(T X_0 < c + sum_j w_j X_j) = limit,  or NaN if it is not found.

    The X are the paths' unit-mean fading, and w_j = b_kj q_j is the mean interference from link j.
    """
    k, row, n = links[i], rows[i], 0
    c = d.c[k, 0]
    for j in range(total):
        row[j] = c * d.gain[k, links[j], 0] * d.budget[links[j]] / d.noise[k]
        if j < members and j != i:
            d.terms[WEIGHT, n] = row[j] * q[j]
            n += 1
    need, by_c, d.guess[k], work = find_need(
        c, n, d.allowed[k], d.guess[k], d.laws, precise, d.terms, d.values
    )
    d.meter[WORK] += 60 + 4 * total + work
    need *= 1 + _MARGIN
    _write_tangent(need, c, by_c, d.terms[SLOPE], members, total, i, q, row)
    return need


@kernel()
def _write_tangent(
    need: float,
    c: float,
    by_c: float,
    by_w: Vector,
    members: int,
    total: int,
    i: int,
    q: Vector,
    row: Vector,
) -> None:
    """Turn the b_kj in `row` into T's tangent, given the outage's slopes by c and by each w_j.

    T is homogeneous in (c, w), so scaling the slopes to give T at q makes them its tangent. A link
    that is still silent counts as noise would.
    """
    at_q, n = by_c * c, 0
    for j in range(total):
        if j < members and j != i:
            row[j] *= abs(by_w[n])
            at_q, n = at_q + row[j] * q[j], n + 1
        else:
            row[j] *= by_c
    row[i], row[total] = 0.0, by_c * c
    for j in range(total + 1):
        row[j] *= need / at_q
