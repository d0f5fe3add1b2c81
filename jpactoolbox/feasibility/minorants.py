"""Minorants: linear lower bounds on T under a fading law, tabulated for each outage limit.

A link's outage at power t is E H(R). Here R is its noise plus all interference but the strongest,
which has the mean w, and  H(x) = P(t X_0 < x + w X_1).  Choose t so that H(x) is the limit.

The gains have log-concave densities, so H is convex up to its mode and concave after it. If H is
above its tangent at x + D, it is therefore above it at every earlier point, and H never falls. So

    E H(R) >= limit + H'(x) * (E R - x - E max(R - x - D, 0)).

Since  max(z - d, 0) <= z^2 / (4 d),  the last mean is at most  Var R / (4 (x + D - E R)).  No
interferer's mean exceeds w, so  Var R <= v w E R,  where v is the variance of a cross path. With
E R = x + discount, a small discount makes the bracket positive, and then T >= t whatever R is made
of. T is homogeneous, so each w gives a point of a curve: T over the mean noise and interference,
against the strongest interferer's share of that mean. The minorants are lines below the curve.

The bound is proved only at those points. Between them it rests on an estimate: the lines are
lowered by four times the estimated error of interpolation. Nakagami fading with m < 1 is not
log-concave, so it has no minorants.
"""

import functools
import math

import numpy as np

from ..base.arguments import Floats
from ..kernels.outage import contour
from ..kernels.types import Laws

NO_MINORANTS = np.zeros((0, 2, 0))
LINKS_PER_TABLE = 8  # a search among fewer links takes less time than a table for their limit
_KNOTS = 13  # the curve is nearly a parabola, and chords between these knots miss it by under 0.1 %
_LEAST_NOISE = 1e-4  # of the mean, at the last knot: the contour needs some
_MARGIN = 5e-4  # of T, for that noise and for the errors of the roots
_LOOSEST = 1.06  # a bound further below T refuses too few sets to be quicker than integrals
_LEAST_VARIANCE = 1e-4  # of the direct path; with less, the first knot's H is nearly a step
_NEWTON_STEPS, _SHRINKINGS = 30, 6  # a law that needs more gets no table


def minorants(laws: Laws, limits: Floats) -> Floats:
    """Return each link's minorants, (K, 2, lines), or `NO_MINORANTS` if they would not pay."""
    listed = limits.tolist()
    if len(listed) < LINKS_PER_TABLE * len(set(listed)):
        return NO_MINORANTS
    tables = [table(laws, limit) for limit in listed]
    return NO_MINORANTS if any(one is None for one in tables) else np.array(tables)


@functools.lru_cache(maxsize=256)
def table(laws: Laws, limit: float) -> Floats | None:
    """Return the factors on the mean and on the strongest interferer, (2, lines).

    Returns None if no close bound can be proved, and for Rayleigh fading, which has a closed form.
    """
    log_concave = all(law.shape >= 1 for law in laws)
    if not log_concave or all(law == (1, 0) for law in laws):
        return None
    if (curve := _curve(laws, limit)) is None:
        return None
    share, factor = curve
    chords = np.diff(factor) / np.diff(share)
    sag = np.abs(np.diff(chords)).max() * np.diff(share).max() / 2  # four times a parabola's
    on_strongest = np.maximum(chords, 0.0)  # so that any interferer may stand for the strongest
    on_mean = (factor * (1 - _MARGIN) - sag - on_strongest[:, None] * share).min(axis=1)

    # Two equal interferers are the hardest case. They act much as one of the same variance would.
    typical = np.append(factor, np.interp(math.sqrt(0.5), share, factor))
    bound = (on_mean + on_strongest * np.append(share, 0.5)[:, None]).max(axis=1)
    close = on_mean.min() > 0 and np.all(typical <= _LOOSEST * bound)
    return np.array([on_mean, on_strongest]) if close else None


def _curve(laws: Laws, limit: float) -> tuple[Floats, Floats] | None:
    """Return shares of the strongest interferer, and lower bounds on T over the mean at them."""
    outage = _OneInterferer(laws)
    if outage.direct_variance < _LEAST_VARIANCE:
        return None
    w = np.linspace(0, 1 - _LEAST_NOISE, _KNOTS)
    needs, t, span = [], 1 + math.sqrt(outage.direct_variance), math.inf
    for strongest in w.tolist():
        t, density = outage.root(strongest, t, limit)
        span = outage.span_above_tangent(strongest, t, limit, density, span) if density > 0 else 0
        if not span > 0:
            return None
        needs.append(t)

    # The least discount with  v w (x + discount) <= 4 discount (D - discount).
    vw, x = outage.cross_variance * w, 1 - w
    linear = 4 * span - vw
    discriminant = linear**2 - 16 * vw * x
    if linear.min() <= 0 or discriminant.min() < 0:
        return None
    mean = 1 + 2 * vw * x / (linear + np.sqrt(discriminant))
    return w / mean, np.array(needs) / mean


class _OneInterferer:
    """H for one pair of laws, about the point x = 1 - w."""

    def __init__(self, laws: Laws) -> None:
        self._laws = laws
        self.direct_variance, self.cross_variance = laws.direct.variance, laws.cross.variance
        self._terms, self._lanes = np.empty((contour.TERM_ROWS, 2)), np.empty(contour.LANE_SIZE)

    def root(self, w: float, t: float, limit: float) -> tuple[float, float]:
        """Return the t at which H(x) is the limit, by Newton's method, and H'(x); or NaNs."""
        longest = 2 * math.sqrt(self.direct_variance + self.cross_variance * w * w)
        for _ in range(_NEWTON_STEPS):
            logged, by_x = self._log_outage(1 - w, w, t)
            by_log_t = t * float(self._terms[contour.SLOPE, 1])
            if not by_log_t > 0:
                break
            change = (logged - math.log(limit)) / by_log_t
            if abs(change) < 1e-6:
                return t, limit * by_x
            t *= math.exp(min(max(change, -longest), longest))
        return math.nan, math.nan

    def span_above_tangent(
        self, w: float, t: float, limit: float, density: float, most: float
    ) -> float:
        """Return a D <= `most` at which H(x + D) is above the tangent at x, or 0 if none is found.

        The first try is where the tangent nears 1, or H does, two standard deviations up.
        """
        deviation = math.sqrt(self.direct_variance * t * t + self.cross_variance * w * w)
        span = min(most, (0.95 - limit) / density, t - 1 + 2 * deviation)
        for _ in range(_SHRINKINGS if span > 0 else 0):
            tangent = limit + density * span
            if self._log_outage(1 - w + span, w, t)[0] > math.log(tangent) + _MARGIN:
                return span
            span *= 0.75
        return 0.0

    def _log_outage(self, x: float, w: float, t: float) -> tuple[float, float]:
        self._terms[contour.WEIGHT, 0] = w
        logged, by_x, _ = contour.log_outage(x, t, 1, self._laws, True, self._terms, self._lanes)
        return logged, by_x
