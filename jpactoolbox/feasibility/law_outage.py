"""The outage at given powers under fading laws, found independently of the search's sums."""

import math

import numpy as np

from ..base.arguments import Floats, Indices
from ..kernels.outage.contour import LANE_SIZE, TERM_ROWS
from ..kernels.outage.given_powers import outage_of_each
from ..kernels.types import Laws
from ..network.arrays import LinkArrays
from ..network.sinr import Reception, count_failures

LEAST_OUTAGE = 1e-9  # the lowest limit that may be asked for


def fades(laws: Laws) -> bool:
    """Return whether any path varies at all."""
    return any(law.los < 1 for law in laws)


def law_outage(links: LinkArrays, laws: Laws, index: Indices, power: Floats) -> Floats:
    """Return P(SINR < target) of the links at `index`, which are the ones that transmit."""
    heard = Reception(links.path_gain, power, links.noise, (index,))
    return outage_of(heard, links.target[index], laws)


def outage_of(heard: Reception, target: Floats, laws: Laws) -> Floats:
    """Return P(SINR < target) for each row, if the received powers fade about their means."""
    if not fades(laws):
        return count_failures(heard.sinr[:, None], target).astype(float)
    return _outage_below(heard.signal / target, heard.noise, heard.interference, laws)


def kept_sinr_of(heard: Reception, limit: Floats, laws: Laws) -> Floats:
    """Return the SINR that each row falls below exactly as often as its outage limit allows."""
    from scipy.optimize.elementwise import bracket_root, find_root

    mean = heard.noise + heard.interference.sum(axis=1)
    if len(mean) == 0:
        return mean

    def excess(log_ratio: Floats, rows: Floats) -> Floats:
        index = rows.ravel().astype(int)
        signal = mean[index] * np.exp(log_ratio.ravel())
        outage = _outage_below(signal, heard.noise[index], heard.interference[index], laws)
        return (outage - limit[index]).reshape(log_ratio.shape)

    every = (np.arange(len(mean)),)
    bracket = bracket_root(excess, 0.0, 2.0, args=every).bracket
    log_ratio = find_root(excess, bracket, args=every, tolerances={"xatol": 1e-11}).x
    return heard.signal / (mean * np.exp(log_ratio))


def law_need(c: float, w: Floats, laws: Laws, limit: float) -> float:
    """Return the t at which  P(t X_0 < c + sum_j w_j X_j)  equals the limit."""
    from scipy.optimize import brentq

    mean = c + w.sum()

    def excess(log_ratio: float) -> float:
        t = np.array([mean * math.exp(log_ratio)])
        return _outage_below(t, np.array([c]), w[None], laws)[0] - limit

    low, high = -0.1, 0.1
    while excess(high) > 0:
        low, high = high, 2 * high
    while excess(low) < 0:
        low, high = 2 * low, low
    return mean * math.exp(brentq(excess, low, high, xtol=1e-12))


def _outage_below(signal: Floats, noise: Floats, interference: Floats, laws: Laws) -> Floats:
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
