"""A convex lower bound on T_k(q) under fading laws, which costs no integral.

With w_j = b_kj q_j, each of link k's minorants is a pair of factors such that

    T_k(q) >= on_mean * (c_k + sum_j w_j) + on_strongest * max_j w_j    for every q.

`feasibility/minorants.py` finds them. Interference from the link's own transmitter is left out of
the w_j, and added as it is.
"""

from ..compiler import kernel
from ..types import WORK, WORST, Demands, Indices, Matrix, Vector

ON_MEAN, ON_STRONGEST = range(2)  # rows of a link's minorants


@kernel()
def has_minorants(d: Demands) -> bool:
    """Return whether minorants stand in for T in rough tests and in the look-ahead."""
    return d.minorants.shape[0] > 0


@kernel()
def tangents_lie_below(d: Demands) -> bool:
    """Return whether the look-ahead's tangents lie below T, so that what it rules out is proved."""
    return d.kind == WORST or has_minorants(d)


@kernel(on_demand=True)
def minorant_demand(
    d: Demands, links: Indices, members: int, total: int, i: int, q: Vector, rows: Matrix
) -> float:
    """Return the greatest minorant at q, and write it to `rows[i]` as a demand function would."""
    k = links[i]
    c = d.c[k, 0]
    per_watt = c / d.noise[k]
    for j in range(total):
        rows[i, j] = per_watt * d.gain[k, links[j], 0] * d.budget[links[j]]
    rows[i, i] = 0.0

    mean, own, strongest, source = c, 0.0, 0.0, i
    for j in range(members):
        w = rows[i, j] * q[j]
        if d.transmitter[links[j]] == d.transmitter[k]:
            own += w
        else:
            mean += w
            if w > strongest:
                strongest, source = w, j
    bound, best = 0.0, 0
    for line in range(d.minorants.shape[2]):
        value = d.minorants[k, ON_MEAN, line] * mean
        value += d.minorants[k, ON_STRONGEST, line] * strongest
        if value > bound:
            bound, best = value, line

    on_mean, extra = d.minorants[k, ON_MEAN, best], d.minorants[k, ON_STRONGEST, best]
    extra *= rows[i, source]
    for j in range(total):
        rows[i, j] *= on_mean if d.transmitter[links[j]] != d.transmitter[k] else 1.0
    rows[i, source] += extra
    rows[i, total] = on_mean * c
    d.meter[WORK] += 30 + 3 * total
    return bound + own
