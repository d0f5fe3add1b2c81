"""SINRs straight from the gains: the check on every result, apart from the search's own sums."""

import numpy as np

from ..base.arguments import Floats, Indices

SHORTFALL = 1e-9  # an SINR counts as meeting its target if it is within this share of it


def sinr(gain: Floats, power: Floats, noise: Floats, index: Indices) -> Floats:
    """Return the (len(index), N) SINRs of the links at `index`, for gains of shape (N, K, K)."""
    if len(gain) == 1:
        received = gain[0, index] * power
        own = (np.arange(len(index)), index)
        signal, received[own] = received[own], 0.0
        return (signal / (noise[index] + received.sum(axis=1)))[:, None]
    ratios = np.empty((len(index), len(gain)))
    for row, k in enumerate(index):
        others = power.copy()
        others[k] = 0.0
        ratios[row] = gain[:, k, k] * power[k] / (noise[k] + gain[:, k, :] @ others)
    return ratios


def count_failures(ratios: Floats, target: Floats) -> Indices:
    """Return, for each row of SINRs, how many are below that row's target."""
    return (ratios < target[:, None] * (1 - SHORTFALL)).sum(axis=1)
