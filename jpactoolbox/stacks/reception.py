"""What the receivers of a block hear at given powers: straight from the gains, in bulk."""

import numpy as np

from ..base.arguments import Floats
from ..feasibility.law_outage import outage_below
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
        signal = self._signal / target[self.sending]
        return outage_below(signal, self._noise, self._interference, self._laws)

    def kept_sinr(self, limit: Floats) -> Floats:
        """Return the SINR that each link falls below just as often as its outage limit allows."""
        from scipy.optimize.elementwise import bracket_root, find_root

        mean, allowed = self._noise + self._interference.sum(axis=1), limit[self.sending]
        if len(mean) == 0:
            return mean

        def excess(level: Floats, places: Floats) -> Floats:
            rows = places.ravel().astype(int)
            signal = mean[rows] * np.exp(level.ravel())
            outage = outage_below(signal, self._noise[rows], self._interference[rows], self._laws)
            return (outage - allowed[rows]).reshape(level.shape)

        every = (np.arange(len(mean)),)
        bracket = bracket_root(excess, 0.0, 2.0, args=every).bracket
        level = find_root(excess, bracket, args=every, tolerances={"xatol": 1e-11}).x
        return self._signal / (mean * np.exp(level))
