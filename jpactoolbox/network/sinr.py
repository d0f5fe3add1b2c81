"""SINRs straight from the gains. They check every answer, independently of the search's sums."""

import numpy as np

from ..base.arguments import Floats, Indices

SHORTFALL = 1e-9  # an SINR counts as meeting its target if it is within this share of it


class Reception:
    """What the receivers of some links hear without fading, in watts, with a row for each link.

    For one network, `gain` is (K, K), `power` and `noise` are (K,), and `links` is (index,). For a
    stack, each array has an axis of networks in front, and `links` is (network, index).
    """

    def __init__(
        self, gain: Floats, power: Floats, noise: Floats, links: tuple[Indices, ...]
    ) -> None:
        received = gain[links] * power[links[:-1]]
        direct = (np.arange(len(received)), links[-1])
        self.signal, received[direct] = received[direct], 0.0
        self.interference = received  # from each of the K links
        self.noise, self.link = noise[links], links[-1]

    @property
    def sinr(self) -> Floats:
        """Each link's SINR, as a ratio."""
        return self.signal / (self.noise + self.interference.sum(axis=1))


def by_transmitter(w: Floats, receiving: Indices, sending: Indices) -> tuple[Floats, Floats]:
    """Sum rows of interference by transmitter, since what comes from one transmitter fades as one.

    `receiving` has the transmitter of each row's own link, and `sending` has each column's. Returns
    what comes from the row's own transmitter, and a column for each transmitter without that.
    """
    sources, column = np.unique(sending, return_inverse=True)
    if len(sources) == len(sending):
        return np.zeros(len(w)), w
    own = receiving[:, None] == sending
    summed = np.zeros((len(sources), len(w)))
    np.add.at(summed, column, np.where(own, 0.0, w).T)
    return (w * own).sum(axis=1), summed.T


def sinr(gain: Floats, power: Floats, noise: Floats, index: Indices) -> Floats:
    """Return the (len(index), N) SINRs of the links at `index`, for gains of shape (N, K, K)."""
    if len(gain) == 1:
        return Reception(gain[0], power, noise, (index,)).sinr[:, None]
    ratios = np.empty((len(index), len(gain)))
    for row, k in enumerate(index):
        others = power.copy()
        others[k] = 0.0
        ratios[row] = gain[:, k, k] * power[k] / (noise[k] + gain[:, k, :] @ others)
    return ratios


def count_failures(ratios: Floats, target: Floats) -> Indices:
    """Return, for each row of SINRs, how many are below that row's target."""
    return (ratios < target[:, None] * (1 - SHORTFALL)).sum(axis=1)
