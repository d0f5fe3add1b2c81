"""The outage at given powers under fading laws, apart from the search's own sums."""

import math

import numpy as np

from ..base.arguments import Floats, Indices
from ..kernels import outage as contour
from ..kernels.law_demand import OUT_OF_REACH
from ..kernels.types import Laws
from ..network.arrays import LinkArrays
from ..results.sinr import count_failures, sinr

LEAST_OUTAGE = 1e-9  # the lowest limit that may be asked for


def fades(laws: Laws) -> bool:
    """Return whether any path varies at all."""
    return any(law.los < 1 for law in laws)


def law_outage(links: LinkArrays, laws: Laws, index: Indices, power: Floats) -> Floats:
    """Return P(SINR < target) of the links at `index`, which are the ones that transmit."""
    gain, noise, target = links.path_gain, links.noise, links.target
    if not fades(laws):
        return count_failures(sinr(gain[None], power, noise, index), target[index]).astype(float)
    outage = np.ones(len(index))
    for row, k in enumerate(index):
        if gain[k, k] > 0:
            scale = target[k] / (gain[k, k] * power[k])
            w = (gain[k] * power * scale)[index[index != k]]
            outage[row] = _outage(noise[k] * scale, w, laws)
    return outage


def law_need(c: float, w: Floats, laws: Laws, limit: float) -> float:
    """Return the t at which  P(t X_0 < c + sum_j w_j X_j)  equals the limit."""
    from scipy.optimize import brentq

    mean = c + w.sum()

    def excess(level: float) -> float:
        t = mean * math.exp(level)
        return _outage(c / t, w / t, laws) - limit

    low, high = -0.1, 0.1
    while excess(high) > 0:
        low, high = high, 2 * high
    while excess(low) < 0:
        low, high = 2 * low, low
    return mean * math.exp(brentq(excess, low, high, xtol=1e-12))


def _outage(c: float, w: Floats, laws: Laws) -> float:
    """Return P(X_0 < c + sum_j w_j X_j), for unit-mean gains X."""
    own, cross = ((1 - los * los) / shape for shape, los in laws)  # variances
    lead = 1 - c - w.sum()
    if lead > OUT_OF_REACH * math.sqrt(own + cross * (w @ w)):
        return 0.0
    terms, lanes = np.empty((contour.TERM_ROWS, len(w) + 1)), np.empty(contour.LANE_SIZE)
    terms[contour.WEIGHT, : len(w)] = w
    logged = contour.log_outage(c, 1.0, len(w), laws, True, terms, lanes)[0]
    if (
        lead < 0 and not logged <= 1e-9
    ):  # a link this far from its target is past the method's reach
        return 1.0
    return min(math.exp(logged), 1.0)
