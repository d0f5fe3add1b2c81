"""Linear rows that lie below every link's interference I on a box  low <= q <= high.

Over worst samples I is convex, and its tangents at `low` will do. Otherwise the row starts from
I(low) too, but with slopes that are sure to be low enough. docs/methods/throughput.md derives them.
"""

import math

from ..compiler.shortcuts import kernel
from ..exact_test.minorant import has_minorants, minorant_demand
from ..outage.contour import SLOPE
from ..rates.envelope import HARM, SPARE
from ..rates.prices import (
    QUIET,
    WEIGHT,
    Tangents,
    Throughput,
    add_to,
    affine,
    linearise,
    marginal_loss,
    write_limits,
)
from ..types import ALLOWED, BUDGET, LAW, NOISE, WORK, WORST, Demands, Floats

_TRUSTED = 1 - 1e-4  # of a slope that comes from an integral


@kernel(entry=True)
def model_box(
    tangents: Tangents, d: Demands, goal: Throughput, low: Floats, high: Floats, notes: Floats
) -> None:
    """Write the rows and the limits. Unless I is convex, also write each link's HARM."""
    if d.kind == WORST:
        linearise(tangents, d, goal, low)
    else:
        of, harm, slopes, middle = goal.of, notes[HARM], notes[SPARE], notes[SPARE + 1]
        for j in range(len(low)):
            harm[j], middle[j] = 0.0, 0.5 * (low[j] + high[j])
        for k in range(len(low)):
            tangents(d, goal.links, low, goal.rows, d.kind == LAW, goal.links[k : k + 1])
            of[QUIET, k] = affine(goal.rows[k], low)
            add_to(harm, marginal_loss(of[WEIGHT, k], high[k], of[QUIET, k]), goal.rows[k])
            _sure_slopes(d, goal, k, low, high, slopes)
            _write_row(d, goal, k, slopes, low, middle)
        for j in range(len(low)):  # flat rows err by a link's harm or its own gain, if that is less
            harm[j] = min(harm[j], of[WEIGHT, j] / (of[QUIET, j] + low[j]))
        d.meter[WORK] += 10 * len(low) ** 2
    write_limits(d, goal)


@kernel()
def _sure_slopes(
    d: Demands, goal: Throughput, k: int, low: Floats, high: Floats, slopes: Floats
) -> None:
    """Write slopes that I exceeds from `low` on. It never falls, so 0 is always one."""
    (direct, cross), least, limit = d.laws, goal.of[QUIET, k], d.per_link[ALLOWED, k]
    for j in range(len(low)):  # b_kj, at first
        slopes[j] = d.c[k, 0] * d.gain[k, j, 0] * d.per_link[BUDGET, j] / d.per_link[NOISE, k]
    slopes[k] = 0.0
    if d.kind == LAW and direct.shape == cross.shape == 1 and direct.los == cross.los == 0:
        fade = -math.log1p(-limit)
        for j in range(len(low)):
            slopes[j] *= max(1 / (1 + slopes[j] * high[j] / least), 1 - limit) / fade
    elif d.kind == LAW and goal.curvature < math.inf:
        fall = limit * least * d.terms[SLOPE, len(low) - 1]  # of the outage, with log q_k
        _discount(goal.rows[k], goal.curvature / fall, d.c[k, 0], least, low, high, slopes)
    else:
        for j in range(len(low)):
            slopes[j] = 0.0


@kernel()
def _discount(
    tangent: Floats, bend: float, c: float, least: float, low: Floats, high: Floats, slopes: Floats
) -> None:
    """Turn the b_kj in `slopes` into the tangent's slopes, less what I may bend on the box."""
    mean, growth, rise = c, 0.0, 0.0  # of the interference at `low`; of it and of I on the box
    for j in range(len(low)):
        mean += slopes[j] * low[j]
        growth += slopes[j] * (high[j] - low[j])
        rise += tangent[j] * (high[j] - low[j])
    for j in range(len(low)):
        lost = bend * (slopes[j] * growth + tangent[j] * rise * (mean / least) ** 2) / least
        sure = _TRUSTED * tangent[j] - lost
        slopes[j] = sure if sure > 0 and bend > 0 else 0.0


@kernel()
def _write_row(
    d: Demands, goal: Throughput, k: int, slopes: Floats, low: Floats, middle: Floats
) -> None:
    """Write the row with these slopes, or a law's minorant if that is higher in the middle."""
    count, constant, minorant = len(low), goal.of[QUIET, k], 0.0
    at_middle = constant
    for j in range(count):
        constant -= slopes[j] * low[j]
        at_middle += slopes[j] * (middle[j] - low[j])
    if has_minorants(d):
        minorant = minorant_demand(d, goal.links, count, count, k, middle, goal.rows)
    if not minorant > at_middle:
        for j in range(count):
            goal.rows[k, j] = slopes[j]
        goal.rows[k, count] = constant
