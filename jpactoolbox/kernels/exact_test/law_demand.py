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
    """Return the T at which  P(T X_0 < s X_0 + c + sum_t w_t X_t) = limit,  or NaN if not found.

    The X are the paths' unit-mean fading. w_t is the mean interference from transmitter t: the sum
    of b_kj q_j over its links. s comes from the link's own transmitter, and fades with the signal,
    so it is simply added to the need against the rest.
    """
    k, row, n, own = links[i], rows[i], 0, 0.0
    c = d.c[k, 0]
    for j in range(total):
        row[j] = c * d.gain[k, links[j], 0] * d.budget[links[j]] / d.noise[k]
        source = d.transmitter[links[j]]
        if j >= members or j == i:
            continue
        if source == d.transmitter[k]:
            own += row[j] * q[j]
        elif d.term_of[source] >= 0:
            d.terms[WEIGHT, d.term_of[source]] += row[j] * q[j]
        else:
            d.terms[WEIGHT, n], d.term_of[source] = row[j] * q[j], n
            n += 1
    need, by_c, d.guess[k], work = find_need(
        c, n, d.allowed[k], d.guess[k], d.laws, precise, d.terms, d.values
    )
    d.meter[WORK] += 60 + 4 * total + work
    need *= 1 + _MARGIN
    _write_tangent(d, links, members, total, i, q, row, need, by_c)
    d.terms[SLOPE, members - (i < members)] = d.terms[SLOPE, n]  # by the signal, for `box_model.py`
    return need + own * (1 + _MARGIN)


@kernel()
def _write_tangent(
    d: Demands,
    links: Indices,
    members: int,
    total: int,
    i: int,
    q: Vector,
    row: Vector,
    need: float,
    by_c: float,
) -> None:
    """Turn the b_kj in `row` into T's tangent, given the outage's slopes by c and by each w_t.

    The need is homogeneous in (c, w), so scaling the slopes to give the need at q makes them its
    tangent. A transmitter that is still silent counts as noise would.
    """
    c, own_source = d.c[links[i], 0], d.transmitter[links[i]]
    at_q = by_c * c
    for j in range(total):
        source = d.transmitter[links[j]]
        if source != own_source:
            term = d.term_of[source]
            row[j] *= abs(d.terms[SLOPE, term]) if term >= 0 else by_c
            at_q += row[j] * q[j] if j < members else 0.0
    scale = need / at_q
    for j in range(total):
        source = d.transmitter[links[j]]
        row[j] *= scale if source != own_source else 1 + _MARGIN
        d.term_of[source] = -1
    row[i], row[total] = 0.0, by_c * c * scale
