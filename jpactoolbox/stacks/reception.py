"""What the receivers of a block hear at given powers: straight from the gains, in bulk."""

import numpy as np

from ..base.arguments import Floats
from ..kernels.outage import LANE_SIZE, TERM_ROWS
from ..kernels.stack import outage_of_each
from ..kernels.types import Laws
from .blocks import Block


def steady_sinr(block: Block, power: Floats) -> Floats:
    """Return every link's SINR without fading, (networks, K)."""
    cross = block.gain.copy()
    np.einsum("nkk->nk", cross)[:] = 0.0
    heard = block.noise + np.einsum("nkj,nj->nk", cross, power)
    return np.einsum("nkk->nk", block.gain) * power / heard


class Reception:
    """The links that transmit, under fading laws: one row for each, in the order of `sending`."""

    def __init__(self, block: Block, power: Floats, laws: Laws) -> None:
        self.sending = network, link = np.nonzero(power)
        own, received = (np.arange(len(link)), link), block.gain[network, link] * power[network]
        self._signal, received[own] = received[own], 0.0
        self._interference, self._noise, self._laws = received, block.noise[network, link], laws

    def outage(self, target: Floats) -> Floats:
        """Return P(SINR < target), from the targets of all the links."""
        heard, outage = np.flatnonzero(self._signal), np.ones(len(self._signal))
        outage[heard] = self._below(heard, self._signal[heard] / target[self.sending][heard])
        return outage

    def kept_sinr(self, limit: Floats) -> Floats:
        """Return the SINR that each link falls below just as often as its outage limit allows."""
        from scipy.optimize.elementwise import bracket_root, find_root

        mean, allowed = self._noise + self._interference.sum(axis=1), limit[self.sending]
        if len(mean) == 0:
            return mean

        def excess(level: Floats, places: Floats) -> Floats:
            rows = places.ravel().astype(int)
            outage = self._below(rows, mean[rows] * np.exp(level.ravel()))
            return (outage - allowed[rows]).reshape(level.shape)

        every = (np.arange(len(mean)),)
        bracket = bracket_root(excess, 0.0, 2.0, args=every).bracket
        level = find_root(excess, bracket, args=every, tolerances={"xatol": 1e-11}).x
        return self._signal / (mean * np.exp(level))

    def _below(self, rows: np.ndarray, signal: Floats) -> Floats:
        """Return how often a signal with this mean fades below the noise and interference."""
        c, w = self._noise[rows] / signal, self._interference[rows] / signal[:, None]
        terms, lanes = np.empty((TERM_ROWS, w.shape[1] + 1)), np.empty(LANE_SIZE)
        outage = np.empty(len(rows))
        outage_of_each(c, w, self._laws, terms, lanes, outage)
        return outage
