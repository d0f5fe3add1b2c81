"""A bound on the throughput in a box  low <= q <= high,  and the part of the box that it rules out.

Let the rows lie below I on the box, and so give each link a least and a greatest I. For any charge,

    profit_k(I) = max over q_k of  weight_k log(1 + q_k / I) - charge_k q_k

is convex in I, and so lies below its chord, whose slope is -loss. That makes a plane above each
link's rate, and their sum is greatest at a corner of the box. It is least for charges near the
prices.
"""

import math
from typing import NamedTuple

from ..compiler import kernel, record
from ..types import WORK, WORST, Demands, Vector
from .power_levels import available_response
from .prices import (
    RateProblem,
    add_to,
    affine,
    best_response,
    fit_multipliers,
    marginal_loss,
    set_prices,
)

_ROUNDING = 1e-13  # by which a limit is eased, so that no large multiplier magnifies its error


@record
class BoundTerms(NamedTuple):
    """Each link's terms of the bound on a box."""

    charge: Vector
    profit: Vector  # at the box's least I
    response: Vector  # the mean of the best responses to the least and the greatest I
    branch_score: Vector  # what the bound may overstate, for each unit of the link's edge
    slopes: Vector  # scratch
    middle: Vector  # scratch: the centre of the box


@kernel()
def keep_to_limits(problem: RateProblem, low: Vector, high: Vector) -> bool:
    """Shrink the box to what each limit allows, and return whether anything is left."""
    for r in range(len(problem.limits)):
        row = problem.limits[r]
        least, size = row[len(low)], abs(row[len(low)])
        for j in range(len(low)):
            least += min(row[j] * low[j], row[j] * high[j])
            size += abs(row[j]) * (low[j] if row[j] > 0 else high[j])
        row[len(low)] -= _ROUNDING * size
        spare = _ROUNDING * size - least
        if spare < 0:
            return False
        for j in range(len(low)):
            if row[j] > 0:
                high[j] = min(high[j], low[j] + spare / row[j])
            elif row[j] < 0:
                low[j] = max(low[j], high[j] + spare / row[j])
    return True


@kernel()
def box_bound(
    d: Demands,
    problem: RateProblem,
    low: Vector,
    high: Vector,
    terms: BoundTerms,
    sweeps: int,
    enough: float,
) -> float:
    """Return a bound after some sweeps over the charges, or as soon as it is down to `enough`."""
    count, bound = len(low), math.inf
    for k in range(count):
        problem.interference[k], problem.high_interference[k] = (
            affine(problem.rows[k], low),
            affine(problem.rows[k], high),
        )
    set_prices(d, problem)
    for _ in range(sweeps):
        fit_multipliers(d, problem, low, high)
        for k in range(count):
            before = problem.loss[k]
            _draw_chord(d, problem, k, low[k], high[k], terms)
            add_to(problem.price, problem.loss[k] - before, problem.rows[k])
        set_prices(d, problem)  # afresh, since the changes above may have cancelled
        bound = 0.0
        for k in range(count):
            bound += terms.profit[k] + problem.loss[k] * (
                problem.interference[k] - problem.rows[k, count]
            )
            bound += _at_corner(terms.charge[k] - problem.price[k], low[k], high[k])
        for r in range(len(problem.limits)):
            bound -= problem.multipliers[r] * problem.limits[r, count]
        d.meter[WORK] += count * (count + 30)
        if bound <= enough:
            break
    if d.kind == WORST:
        for k in range(count):
            terms.branch_score[k] = problem.price[k]
    return bound


@kernel()
def _draw_chord(
    d: Demands, problem: RateProblem, k: int, low: float, high: float, terms: BoundTerms
) -> None:
    """Charge a link its price, and write the chord of its profit."""
    weight, charge = problem.weight[k], problem.price[k]
    low_i, high_i = problem.interference[k], problem.high_interference[k]
    most = best_response(weight, charge, low_i, low, high)
    least = best_response(weight, charge, high_i, low, high)
    if d.restricted:
        most = available_response(d, k, weight, charge, low_i, most)
        least = available_response(d, k, weight, charge, high_i, least)
    profit = _profit(weight, charge, low_i, most)
    if high_i > low_i * (1 + 1e-9):
        problem.loss[k] = (profit - _profit(weight, charge, high_i, least)) / (high_i - low_i)
    else:
        problem.loss[k] = marginal_loss(weight, most, low_i)
    terms.charge[k], terms.profit[k], terms.response[k] = charge, profit, 0.5 * (most + least)


@kernel()
def _profit(weight: float, charge: float, interference: float, q: float) -> float:
    return weight * math.log(1 + q / interference) - charge * q if q > 0 else 0.0


@kernel()
def _at_corner(slope: float, low: float, high: float) -> float:
    return max(slope * low, slope * high)


@kernel()
def narrow(
    d: Demands, problem: RateProblem, low: Vector, high: Vector, terms: BoundTerms, gap: float
) -> float:
    """Cut off the values of each q_k at which its term of the bound has fallen by over `gap`.

    That term is the greater of two concave functions, for the least and the greatest I. Each lies
    below its tangents at the ends. Returns the least share of an edge that is left, or -1.
    """
    left = 1.0
    for k in range(len(low)):
        if high[k] > low[k]:
            weight, price, first, last = problem.weight[k], problem.price[k], math.inf, -math.inf
            top = terms.profit[k] + _at_corner(terms.charge[k] - price, low[k], high[k])
            for interference in (problem.interference[k], problem.high_interference[k]):
                needed = top - gap - problem.loss[k] * (interference - problem.interference[k])
                start = _reaches(weight, price, interference, needed, low[k], 1.0)
                end = _reaches(weight, price, interference, needed, high[k], -1.0)
                if start <= end:
                    first, last = min(first, start), max(last, end)
            if first > last:
                return -1.0
            left = min(left, (last - first) / (high[k] - low[k]))
            low[k], high[k] = first, last
            d.meter[WORK] += 50
    return left


@kernel()
def _reaches(
    weight: float, price: float, interference: float, needed: float, q: float, inwards: float
) -> float:
    """Return the nearest value, inwards from q, at which the profit's tangent is high enough."""
    short, slope = (
        needed - _profit(weight, price, interference, q),
        weight / (interference + q) - price,
    )
    if not short > 0:
        return q
    return q + short / slope if slope * inwards > 0 else inwards * math.inf
