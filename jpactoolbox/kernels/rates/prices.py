"""What the ascent and the proof of the most throughput share: rates, limits and prices.

With every target at 1, T_k(q) is link k's effective interference I_k, and its SINR is q_k / I_k.
A price is the throughput that the other links lose for each unit of one link's q.
docs/methods/throughput.md has the formulas.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..compiler.shortcuts import kernel, unsigned
from ..exact_test.one_matrix import has_one_matrix
from ..types import LAW, WORK, Demands, Floats, Indices

# Rows of `Throughput.of`, by link. First what is given: its weight, for a rate in nats; the SINR
# that it must reach, or 0; its greatest q, which is 0 if it is never heard; a q within all limits.
WEIGHT, FLOOR, TOP, ANCHOR = range(4)
# The least and the greatest I that it may meet, the weighted rate that it loses for each unit of
# I, and its price.
QUIET, LOUD, LOSS, PRICE = range(4, 8)
BEST = 8  # the incumbent's q
ROWS = 9
_BISECTIONS = 30
_DEAREST = 1e30  # a multiplier that leaves its limit broken is of a box that has no feasible point

Tangents = Callable[..., None]  # `support.tangents`, by address


class Throughput(NamedTuple):
    """A problem of the most weighted rate, its incumbent, and a linear model of it."""

    of: Floats  # (ROWS, K)
    total: Floats  # one cell: the incumbent's weighted sum of rates
    links: Indices  # 0 to K - 1
    rows: Floats  # (K, K + 1): I = rows @ (q, 1). With one gain matrix they never change
    limits: Floats  # the caps, and then the required links' floors: limits @ (q, 1) <= 0
    multipliers: Floats  # Lagrange's, one for each limit
    curvature: float  # of a fading law, for `box_model.py`; infinite if none is known


@kernel()
def affine(row: Floats, q: Floats) -> float:
    """Return  row @ (q, 1)."""
    value = row[len(q)]
    for j in range(unsigned(len(q))):
        value += row[j] * q[j]
    return value


@kernel()
def linearise(tangents: Tangents, d: Demands, goal: Throughput, q: Floats) -> None:
    """Make the rows I's tangents at q."""
    if not has_one_matrix(d):
        tangents(d, goal.links, q, goal.rows, d.kind == LAW, goal.links)


@kernel()
def write_limits(d: Demands, goal: Throughput) -> None:
    """Write  caps @ q - 1  and, by the present rows,  floor_k I_k - q_k."""
    count, limits, r = len(goal.links), goal.limits, len(d.caps)
    for cap in range(r):
        for j in range(count):
            limits[cap, j] = d.caps[cap, j]
        limits[cap, count] = -1.0
    for k in range(count):
        if goal.of[FLOOR, k] > 0:
            for j in range(count + 1):
                limits[r, j] = goal.of[FLOOR, k] * goal.rows[k, j]
            limits[r, k] = -1.0
            r += 1
    d.meter[WORK] += 4 * r * count


@kernel()
def modelled_rate(d: Demands, goal: Throughput, q: Floats) -> float:
    """Return the weighted sum of rates at q by the present rows, and leave their I in QUIET."""
    of, total = goal.of, 0.0
    for k in range(len(q)):
        of[QUIET, k] = affine(goal.rows[k], q)
        if q[k] > 0:
            total += of[WEIGHT, k] * math.log1p(q[k] / of[QUIET, k])
    d.meter[WORK] += len(q) * (len(q) + 15)
    return total


@kernel()
def marginal_loss(weight: float, q: float, heard: float) -> float:
    """Return the weighted rate that a link loses for each further unit of I."""
    return weight * q / (heard * (heard + q))


@kernel()
def best_response(weight: float, price: float, heard: float, low: float, high: float) -> float:
    """Return the q from `low` to `high` with the most  weight log(1 + q / I) - price q."""
    return min(max(weight / price - heard, low), high) if price > 0 else high


@kernel()
def set_prices(d: Demands, goal: Throughput) -> None:
    """Add up each link's price, from the others' losses and from the limits that it uses."""
    price, count = goal.of[PRICE], len(goal.links)
    for j in range(count):
        price[j] = 0.0
    for k in range(count):
        add_to(price, goal.of[LOSS, k], goal.rows[k])
    for r in range(len(goal.limits)):
        add_to(price, goal.multipliers[r], goal.limits[r])
    d.meter[WORK] += (count + len(goal.limits)) * (count + 12) // 4


@kernel()
def add_to(price: Floats, factor: float, row: Floats) -> None:
    """Add a multiple of a row's slopes to the prices."""
    if factor != 0:
        for j in range(unsigned(len(price))):
            price[j] += factor * row[j]


@kernel()
def fit_multipliers(d: Demands, goal: Throughput, low: Floats, high: Floats) -> None:
    """Give each limit in turn the least multiplier at which the best responses keep to it."""
    for r in range(len(goal.limits)):
        row, before = goal.limits[r], goal.multipliers[r]
        add_to(goal.of[PRICE], -before, row)
        cheap, dear, trials = 0.0, 0.0, 1
        while dear < _DEAREST and _excess(goal, row, dear, low, high) > 0:
            cheap, dear, trials = dear, max(4 * dear, before, 1e-6), trials + 1
        for _ in range(_BISECTIONS if dear > 0 else 0):
            middle, trials = 0.5 * (cheap + dear), trials + 1
            if _excess(goal, row, middle, low, high) > 0:
                cheap = middle
            else:
                dear = middle
        goal.multipliers[r] = dear if dear < _DEAREST else 0.0
        add_to(goal.of[PRICE], goal.multipliers[r], row)
        d.meter[WORK] += 3 * trials * len(low)


@kernel()
def _excess(goal: Throughput, row: Floats, multiplier: float, low: Floats, high: Floats) -> float:
    """Return by how much the best responses to a middling I break a limit, at this multiplier."""
    of, excess = goal.of, row[len(low)]
    for j in range(len(low)):
        if row[j] != 0:
            price, heard = of[PRICE, j] + multiplier * row[j], 0.5 * (of[QUIET, j] + of[LOUD, j])
            excess += row[j] * best_response(of[WEIGHT, j], price, heard, low[j], high[j])
    return excess
