"""What the ascent and the proof of the most throughput share: rates, limits and prices.

With every target at 1, T_k(q) is link k's effective interference I_k, and its SINR is q_k / I_k.
A price is the throughput that the other links lose for each unit of one link's q.
Link k loses  weight_k q_k / (I_k (I_k + q_k))  for each further unit of I_k, and the price of q_j
is the sum of these losses, each times the slope of I_k by q_j. Caps and required links add their
Lagrange multipliers to the prices.
"""

import math
from typing import NamedTuple

from ..compiler import kernel, record
from ..exact_test.least_power import tangents
from ..exact_test.one_matrix import has_one_matrix
from ..types import LAW, WORK, Demands, Indices, Matrix, Vector

_BISECTIONS = 30
_LARGEST_MULTIPLIER = 1e30  # if a limit is still broken at this, the box has no feasible point


@record
class RateProblem(NamedTuple):
    """A problem of the most weighted rate, its incumbent, and a linear model of it."""

    links: Indices  # 0 to K - 1
    weight: Vector  # for a rate in nats
    min_sinr: Vector  # a required link's target, and otherwise 0
    max_q: Vector  # 1, or 0 for a link that is never heard
    feasible_q: Vector  # a point within all the limits
    curvature: float  # of a fading law, for `box_model.py`; infinite if none is known

    best_q: Vector  # the incumbent
    total: Vector  # one cell: the incumbent's weighted sum of rates

    rows: Matrix  # (K, K + 1): I = rows @ (q, 1). With one gain matrix they never change
    limits: Matrix  # the caps, and then the required links' targets: limits @ (q, 1) <= 0
    multipliers: Vector  # Lagrange's, one for each limit
    interference: Vector  # I at the present point, or at the low corner of a box
    high_interference: Vector  # I at the high corner
    loss: Vector  # the weighted rate that a link loses for each unit of its I
    price: Vector


@record
class Ascent(NamedTuple):
    """Working space for an ascent."""

    point: Vector  # the q that ascends
    response: Vector  # each link's best response to the prices there
    trial: Vector  # a step from the point towards those responses
    zeros: Vector


@kernel()
def affine(row: Vector, q: Vector) -> float:
    """Return  row @ (q, 1)."""
    value = row[len(q)]
    for j in range(len(q)):
        value += row[j] * q[j]
    return value


@kernel()
def linearise(d: Demands, problem: RateProblem, q: Vector) -> None:
    """Make the rows I's tangents at q."""
    if not has_one_matrix(d):
        tangents(d, problem.links, q, problem.rows, d.kind == LAW, problem.links)


@kernel()
def write_limits(d: Demands, problem: RateProblem) -> None:
    """Write  caps @ q - 1  and, by the present rows,  min_sinr_k I_k - q_k."""
    count, limits, r = len(problem.links), problem.limits, len(d.caps)
    for cap in range(r):
        for j in range(count):
            limits[cap, j] = d.caps[cap, j]
        limits[cap, count] = -1.0
    for k in range(count):
        if problem.min_sinr[k] > 0:
            for j in range(count + 1):
                limits[r, j] = problem.min_sinr[k] * problem.rows[k, j]
            limits[r, k] = -1.0
            r += 1
    d.meter[WORK] += 4 * r * count


@kernel()
def modelled_rate(d: Demands, problem: RateProblem, q: Vector) -> float:
    """Return the weighted sum of rates at q by the present rows, and write `interference`."""
    total = 0.0
    for k in range(len(q)):
        problem.interference[k] = affine(problem.rows[k], q)
        if q[k] > 0:
            total += problem.weight[k] * math.log1p(q[k] / problem.interference[k])
    d.meter[WORK] += len(q) * (len(q) + 15)
    return total


@kernel()
def marginal_loss(weight: float, q: float, interference: float) -> float:
    """Return the weighted rate that a link loses for each further unit of I."""
    return weight * q / (interference * (interference + q))


@kernel()
def best_response(
    weight: float, price: float, interference: float, low: float, high: float
) -> float:
    """Return the q from `low` to `high` with the most  weight log(1 + q / I) - price q."""
    return min(max(weight / price - interference, low), high) if price > 0 else high


@kernel()
def set_prices(d: Demands, problem: RateProblem) -> None:
    """Add up each link's price, from the others' losses and from the limits that it uses."""
    price, count = problem.price, len(problem.links)
    for j in range(count):
        price[j] = 0.0
    for k in range(count):
        add_to(price, problem.loss[k], problem.rows[k])
    for r in range(len(problem.limits)):
        add_to(price, problem.multipliers[r], problem.limits[r])
    d.meter[WORK] += (count + len(problem.limits)) * (count + 12) // 4


@kernel()
def add_to(price: Vector, factor: float, row: Vector) -> None:
    """Add a multiple of a row's slopes to the prices."""
    if factor != 0:
        for j in range(len(price)):
            price[j] += factor * row[j]


@kernel(entry=True)
def fit_multipliers(d: Demands, problem: RateProblem, low: Vector, high: Vector) -> None:
    """Give each limit in turn the least multiplier at which the best responses keep to it."""
    for r in range(len(problem.limits)):
        row, before = problem.limits[r], problem.multipliers[r]
        add_to(problem.price, -before, row)
        too_low, enough, trials = 0.0, 0.0, 1
        while enough < _LARGEST_MULTIPLIER and _excess(problem, row, enough, low, high) > 0:
            too_low, enough, trials = enough, max(4 * enough, before, 1e-6), trials + 1
        for _ in range(_BISECTIONS if enough > 0 else 0):
            middle, trials = 0.5 * (too_low + enough), trials + 1
            if _excess(problem, row, middle, low, high) > 0:
                too_low = middle
            else:
                enough = middle
        problem.multipliers[r] = enough if enough < _LARGEST_MULTIPLIER else 0.0
        add_to(problem.price, problem.multipliers[r], row)
        d.meter[WORK] += 3 * trials * len(low)


@kernel()
def _excess(
    problem: RateProblem, row: Vector, multiplier: float, low: Vector, high: Vector
) -> float:
    """Return by how much the best responses to a middling I break a limit, at this multiplier."""
    excess = row[len(low)]
    for j in range(len(low)):
        if row[j] != 0:
            price, interference = (
                problem.price[j] + multiplier * row[j],
                0.5 * (problem.interference[j] + problem.high_interference[j]),
            )
            excess += row[j] * best_response(
                problem.weight[j], price, interference, low[j], high[j]
            )
    return excess


@kernel()
def write_responses(d: Demands, problem: RateProblem, ascent: Ascent) -> None:
    """Write each link's best response to the prices at the point, given the `interference`."""
    q, interference = ascent.point, problem.interference
    for k in range(len(q)):
        problem.high_interference[k] = interference[k]
        problem.loss[k] = marginal_loss(problem.weight[k], q[k], interference[k])
    set_prices(d, problem)
    fit_multipliers(d, problem, ascent.zeros, problem.max_q)
    for k in range(len(q)):
        weight, price = problem.weight[k], problem.price[k]
        ascent.response[k] = best_response(weight, price, interference[k], 0.0, problem.max_q[k])


@kernel()
def copy(source: Vector, target: Vector) -> None:
    """Copy one row to another."""
    for j in range(len(source)):
        target[j] = source[j]
