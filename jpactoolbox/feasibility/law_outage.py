"""The outage at given powers under fading laws, apart from the search's own sums."""

import math

import numpy as np

from ..base.arguments import Floats, Indices
from ..kernels.given_powers import outage_of_each
from ..kernels.outage import LANE_SIZE, TERM_ROWS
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
    received = gain[np.ix_(index, index)] * power[index]
    signal = received.diagonal() / target[index]
    np.fill_diagonal(received, 0.0)
    return outage_below(signal, noise[index], received, laws)


def outage_below(signal: Floats, noise: Floats, interference: Floats, laws: Laws) -> Floats:
    """Return how often each signal fades below its noise and its row of interference.

    The signals and the interference are given by their means.
    """
    heard, outage = signal > 0, np.ones(len(signal))
    c, w = noise[heard] / signal[heard], interference[heard] / signal[heard, None]
    terms, lanes = np.empty((TERM_ROWS, w.shape[1] + 1)), np.empty(LANE_SIZE)
    found = np.empty(len(c))
    outage_of_each(c, np.ascontiguousarray(w), laws, terms, lanes, found)
    outage[heard] = found
    return outage


def law_need(c: float, w: Floats, laws: Laws, limit: float) -> float:
    """Return the t at which  P(t X_0 < c + sum_j w_j X_j)  equals the limit."""
    from scipy.optimize import brentq

    mean = c + w.sum()

    def excess(level: float) -> float:
        t = np.array([mean * math.exp(level)])
        return outage_below(t, np.array([c]), w[None], laws)[0] - limit

    low, high = -0.1, 0.1
    while excess(high) > 0:
        low, high = high, 2 * high
    while excess(low) < 0:
        low, high = 2 * low, low
    return mean * math.exp(brentq(excess, low, high, xtol=1e-12))
