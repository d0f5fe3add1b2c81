"""A bound on the throughput in a box  low <= q <= high,  and the part of the box that it rules out.

Let the rows lie below I on the box, so that link k's I runs from QUIET to LOUD. For any charge,

    profit_k(I) = max over q_k of  weight_k log(1 + q_k / I) - charge_k q_k

is convex in I, and so lies below its chord, whose slope is -LOSS. That makes a plane above each
link's rate, and their sum is greatest at a corner of the box. It is least for charges near the
prices.
"""

import math

from ..compiler.shortcuts import kernel
from ..rates.prices import (
    LOSS,
    LOUD,
    PRICE,
    QUIET,
    WEIGHT,
    Throughput,
    add_to,
    affine,
    best_response,
    fit_multipliers,
    marginal_loss,
    set_prices,
)
from ..types import WORK, WORST, Demands, Floats

# Rows of a bound's notes, by link: its charge; its profit at QUIET; the mean of its best responses
# to QUIET and to LOUD; and what the bound may lose to each unit of its edge. Two more are spare.
_CHARGE, _PROFIT, RESPONSE, HARM, SPARE = range(5)
NOTE_ROWS = 6
_ROUNDING = 1e-13  # by which a limit is eased, so that no large multiplier magnifies its error


@kernel()
def keep_to_limits(goal: Throughput, low: Floats, high: Floats) -> bool:
    """Shrink the box to what each limit allows, and return whether anything is left."""
    for row in goal.limits:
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
    goal: Throughput,
    low: Floats,
    high: Floats,
    notes: Floats,
    sweeps: int,
    enough: float,
) -> float:
    """Return a bound after some sweeps over the charges, or as soon as it is down to `enough`."""
    of, count, bound = goal.of, len(low), math.inf
    for k in range(count):
        of[QUIET, k], of[LOUD, k] = affine(goal.rows[k], low), affine(goal.rows[k], high)
    set_prices(d, goal)
    for _ in range(sweeps):
        fit_multipliers(d, goal, low, high)
        for k in range(count):
            before = of[LOSS, k]
            _draw_chord(of, k, low[k], high[k], notes)
            add_to(of[PRICE], of[LOSS, k] - before, goal.rows[k])
        set_prices(d, goal)  # afresh, since the changes above may have cancelled
        bound = 0.0
        for k in range(count):
            bound += notes[_PROFIT, k] + of[LOSS, k] * (of[QUIET, k] - goal.rows[k, count])
            bound += _at_corner(notes[_CHARGE, k] - of[PRICE, k], low[k], high[k])
        for r in range(len(goal.limits)):
            bound -= goal.multipliers[r] * goal.limits[r, count]
        d.meter[WORK] += count * (count + 30)
        if bound <= enough:
            break
    if d.kind == WORST:
        for k in range(count):
            notes[HARM, k] = of[PRICE, k]
    return bound


@kernel()
def _draw_chord(of: Floats, k: int, low: float, high: float, notes: Floats) -> None:
    """Charge a link its price, and write the chord of its profit."""
    weight, charge, quiet, loud = of[WEIGHT, k], of[PRICE, k], of[QUIET, k], of[LOUD, k]
    most = best_response(weight, charge, quiet, low, high)
    least = best_response(weight, charge, loud, low, high)
    profit = _profit(weight, charge, quiet, most)
    if loud > quiet * (1 + 1e-9):
        of[LOSS, k] = (profit - _profit(weight, charge, loud, least)) / (loud - quiet)
    else:
        of[LOSS, k] = marginal_loss(weight, most, quiet)
    notes[_CHARGE, k], notes[_PROFIT, k], notes[RESPONSE, k] = charge, profit, 0.5 * (most + least)


@kernel()
def _profit(weight: float, charge: float, heard: float, q: float) -> float:
    return weight * math.log(1 + q / heard) - charge * q if q > 0 else 0.0


@kernel()
def _at_corner(slope: float, low: float, high: float) -> float:
    return max(slope * low, slope * high)


@kernel()
def narrow(
    d: Demands, goal: Throughput, low: Floats, high: Floats, notes: Floats, gap: float
) -> float:
    """Cut off the values of each q_k at which its term of the bound has fallen by over `gap`.

    That term is the greater of two concave functions, for QUIET and for LOUD, and each lies below
    its tangents at the ends. Returns the least share of an edge that is left; below 0 if none is.
    """
    of, left = goal.of, 1.0
    for k in range(len(low)):
        if high[k] > low[k]:
            weight, price, first, last = of[WEIGHT, k], of[PRICE, k], math.inf, -math.inf
            top = notes[_PROFIT, k] + _at_corner(notes[_CHARGE, k] - price, low[k], high[k])
            for heard in (of[QUIET, k], of[LOUD, k]):
                needed = top - gap - of[LOSS, k] * (heard - of[QUIET, k])
                start = _reaches(weight, price, heard, needed, low[k], 1.0)
                end = _reaches(weight, price, heard, needed, high[k], -1.0)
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
    weight: float, price: float, heard: float, needed: float, q: float, inwards: float
) -> float:
    """Return the nearest place, inwards from q, at which the profit's tangent is high enough."""
    short, slope = needed - _profit(weight, price, heard, q), weight / (heard + q) - price
    if not short > 0:
        return q
    return q + short / slope if slope * inwards > 0 else inwards * math.inf
