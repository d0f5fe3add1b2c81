"""Linear rows that lie below every link's interference I on a box  low <= q <= high.

Over worst samples I is convex, and its tangents at `low` will do. Otherwise the row starts from
I(low) too, but with slopes that are sure to be low enough. Fix a link with the outage limit e, and
write t = I(low) and step = q - low. Each other transmitter counts as one interferer j.

Under Rayleigh fading,  c / I + sum_j log(1 + b_j q_j / I) = g,  with g = -log(1 - e). Differentiate
this, and use  x / (1 + x) <= log(1 + x).  On the box, the slope of I by q_j is then at least

    b_j / g * max(1 / (1 + b_j high_j / t), 1 - e).

Under other laws, let F be the direct gain's distribution function, with F'' >= -M. Let S be the
noise and interference at `low`, with the mean mu, and let D be the interference that the step adds.
Let A be the outage's fall with log t, and r the slopes of I, both at `low`, so that the tangent
rises by the share  rho = r . step / t.  At the power t (1 + tau), with 0 <= tau <= rho, Taylor's
theorem shows that the outage  E F((S + D) / (t (1 + tau)))  is at least

    e + A (rho - tau) / (1 + tau) - M E (D - tau S)^2 / (2 t^2 (1 + tau)^2).

With a cross path's variance v,  E (D - tau S)^2 <= (1 + v) ((E D)^2 + rho^2 mu^2).  So the outage
is at least e, and I(q) >= t (1 + tau), if

    rho - tau >= C ((E D)^2 + rho^2 mu^2) / t^2,    where C = M (1 + v) / (2 A).

Bounding one factor of each square by its value at `high` leaves the slopes

    r_j - C (b_j E D(high) + r_j rho(high) mu^2 / t) / t.

A negative slope is replaced by 0, which amounts to keeping that link at `low`. All the slopes are 0
where there is no useful M, as for Nakagami fading with m < 1.
"""

import math

from ..compiler import kernel
from ..exact_test.least_power import tangents
from ..exact_test.minorant import has_minorants, minorant_demand
from ..outage.contour import SLOPE
from ..outage.need import is_rayleigh
from ..types import LAW, WORK, WORST, Demands, Vector
from .envelope import BoundTerms
from .prices import RateProblem, add_to, affine, linearise, marginal_loss, write_limits

_TRUSTED = 1 - 1e-4  # of a slope that comes from an integral


@kernel()
def model_box(
    d: Demands, problem: RateProblem, low: Vector, high: Vector, terms: BoundTerms
) -> None:
    """Write the rows and the limits. Unless I is convex, also write the `branch_score`."""
    if d.kind == WORST:
        linearise(d, problem, low)
    else:
        model_nonconvex(d, problem, low, high, terms)
    write_limits(d, problem)


@kernel(on_demand=True)
def model_nonconvex(
    d: Demands, problem: RateProblem, low: Vector, high: Vector, terms: BoundTerms
) -> None:
    """Write the rows and the `branch_score`, where I is a quantile or follows a fading law."""
    score, slopes, middle = terms.branch_score, terms.slopes, terms.middle
    for j in range(len(low)):
        score[j], middle[j] = 0.0, 0.5 * (low[j] + high[j])
    for k in range(len(low)):
        tangents(d, problem.links, low, problem.rows, d.kind == LAW, problem.links[k : k + 1])
        problem.interference[k] = affine(problem.rows[k], low)
        add_to(
            score,
            marginal_loss(problem.weight[k], high[k], problem.interference[k]),
            problem.rows[k],
        )
        _sure_slopes(d, problem, k, low, high, slopes)
        _write_row(d, problem, k, slopes, low, middle)
    for j in range(len(low)):  # flat rows err by a link's price, or by its own gain if less
        score[j] = min(score[j], problem.weight[j] / (problem.interference[j] + low[j]))
    d.meter[WORK] += 10 * len(low) ** 2


@kernel()
def _sure_slopes(
    d: Demands, problem: RateProblem, k: int, low: Vector, high: Vector, slopes: Vector
) -> None:
    """Write slopes that I exceeds from `low` on. It never falls, so 0 is always one.

    Under a law, the links of k's own transmitter add b_kj q_j to I, whatever the fading.
    """
    least, limit, own = problem.interference[k], d.allowed[k], d.transmitter[k]
    for j in range(len(low)):  # b_kj of the other transmitters, at first
        slopes[j] = _mean_slope(d, k, j)
        if d.transmitter[j] == own:
            least, slopes[j] = least - slopes[j] * low[j], 0.0
    if d.kind == LAW and is_rayleigh(d.laws):
        fade, loudest = -math.log1p(-limit), d.terms[SLOPE]  # each transmitter's most interference
        for j in range(len(low)):
            loudest[j] = 0.0
            loudest[d.transmitter[j]] += slopes[j] * high[j]
        for j in range(len(low)):
            slopes[j] *= max(1 / (1 + loudest[d.transmitter[j]] / least), 1 - limit) / fade
    elif d.kind == LAW and problem.curvature < math.inf:
        fall = limit * least * d.terms[SLOPE, len(low) - 1]  # of the outage, with log q_k
        _discount(problem.rows[k], problem.curvature / fall, d.c[k, 0], least, low, high, slopes)
    else:
        for j in range(len(low)):
            slopes[j] = 0.0
    for j in range(len(low) if d.kind == LAW else 0):
        if d.transmitter[j] == own:
            slopes[j] = _mean_slope(d, k, j)


@kernel()
def _mean_slope(d: Demands, k: int, j: int) -> float:
    """Return b_kj at the mean gains."""
    return d.c[k, 0] * d.gain[k, j, 0] * d.budget[j] / d.noise[k] if j != k else 0.0


@kernel()
def _discount(
    tangent: Vector, bend: float, c: float, least: float, low: Vector, high: Vector, slopes: Vector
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
    d: Demands, problem: RateProblem, k: int, slopes: Vector, low: Vector, middle: Vector
) -> None:
    """Write the row with these slopes, or a law's minorant if that is higher in the middle."""
    count, constant, minorant = len(low), problem.interference[k], 0.0
    at_middle = constant
    for j in range(count):
        constant -= slopes[j] * low[j]
        at_middle += slopes[j] * (middle[j] - low[j])
    if has_minorants(d):
        minorant = minorant_demand(d, problem.links, count, count, k, middle, problem.rows)
    if not minorant > at_middle:
        for j in range(count):
            problem.rows[k, j] = slopes[j]
        problem.rows[k, count] = constant
