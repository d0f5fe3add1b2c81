"""The power at which a link's outage equals its limit, under fading laws.

The link is in outage when  t X_0 < c + sum_j w_j X_j,  where the X are unit-mean gains. The caller
puts the n mean interferences w_j in `terms[WEIGHT]`, and gets the slopes by them in `terms[SLOPE]`.
"""

import math

from ..compiler import kernel
from ..types import Laws, Matrix, Vector
from .contour import SLOPE, WEIGHT, log_outage, variance

OUT_OF_REACH = 60.0  # standard deviations, beyond which no outage is left to compute
ROUGH_ERROR = 5e-4  # bounds the relative error of a need, unless it is asked for precisely
_STEADY = 1e-8  # fading with less relative spread than this is below what the contour resolves


@kernel()
def is_rayleigh(laws: Laws) -> bool:
    """Return whether all the paths have Rayleigh fading, whose outage has a closed form."""
    direct, cross = laws
    return direct.shape == 1 and cross.shape == 1 and direct.los == 0 and cross.los == 0


@kernel(entry=True)
def find_need(
    c: float,
    n: int,
    limit: float,
    guess: float,
    laws: Laws,
    precise: bool,
    terms: Matrix,
    lanes: Vector,
) -> tuple[float, float, float, int]:
    """Return the need t, the outage's slope by c, a guess for next time, and the work done.

    A guess is log(t / mean) in units of the relative standard deviation of the signal and the
    interference. The need is NaN if it is not found. The slopes are right only up to a factor.
    """
    mean, squares = c, 0.0
    for j in range(n):
        w, terms[SLOPE, j] = terms[WEIGHT, j], 1.0
        mean, squares = mean + w, squares + w * w
    if is_rayleigh(laws):
        need, work = _rayleigh_need(c, n, mean, limit, terms)
        return need, 1.0, guess, work
    spread = math.sqrt(variance(laws.direct) + variance(laws.cross) * squares / (mean * mean))
    if not spread > _STEADY:
        return mean * (1 + 1.1 * OUT_OF_REACH * spread), 1.0, guess, 0

    # Solve  log outage = log limit  for x = log(t / mean), by Newton's method in a bracket.
    low = math.log(c / mean) if laws.direct.los == 1 else -math.inf
    high, x, log_limit, work = math.inf, guess * spread, math.log(limit), 0
    x = x if x > low else 0.0
    for _ in range(100):
        t = mean * math.exp(x)
        logged, by_c, nodes = log_outage(c, t, n, laws, precise, terms, lanes)
        work += 200 + 30 * n + int(nodes) * (25 + n)
        excess = logged - log_limit
        change = excess / (t * terms[SLOPE, n])
        if abs(excess * change) <= (1e-13 if precise else ROUGH_ERROR) and abs(excess) < 0.2:
            x += change
            return mean * math.exp(x), by_c if by_c > 0 else terms[SLOPE, n], x / spread, work
        low, high = (low, x) if excess <= 0 else (x, high)
        if not abs(change) < 2 * spread:
            change = -2 * spread if excess <= 0 else 2 * spread
        x = x + change if low < x + change < high else 0.5 * (low + high)
    return math.nan, math.nan, guess, work


@kernel()
def _rayleigh_need(c: float, n: int, mean: float, limit: float, terms: Matrix) -> tuple[float, int]:
    """Solve  c x + sum_j log(1 + w_j x) = -log(1 - limit)  for x = 1 / t. Return t and the work.

    This is Kandukuri and Boyd's closed form, and the method is Newton's, from below.
    """
    goal, work = -math.log1p(-limit), 0
    x = goal / mean
    for _ in range(50):
        excess, slope = 0.0, c  # the excess is prod_j (1 + w_j x) - 1
        for j in range(n):
            w = terms[WEIGHT, j]
            excess += w * x * (1 + excess)
            terms[SLOPE, j] = 1 / (1 + w * x)
            slope += w * terms[SLOPE, j]
        change = (goal - c * x - math.log1p(excess)) / slope
        x += change
        work += 20 + 4 * n
        if change < 1e-7 * x:
            break
    return 1 / x, work
