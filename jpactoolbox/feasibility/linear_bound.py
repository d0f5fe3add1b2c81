"""A linear lower bound on the interference function T, for every kind of problem."""

from bisect import bisect_left

import numpy as np

from ..base.arguments import Floats, Indices
from ..kernels.types import QUANTILE, WORST, Laws
from .law_outage import law_needs
from .oracle import Oracle

_FACTORS = np.geomspace(1e-3, 1e9, 2000)


def linear_bound(oracle: Oracle, index: Indices) -> tuple[Floats, Floats]:
    """Return b and c with  T_k(q) >= c_k + b_k . q  for every q, among the links at `index`."""
    d, gains, pairs = oracle.demands, oracle.gains, np.ix_(index, index)
    if d.kind == WORST:  # any one sample will do: take the worst at typical powers
        return oracle.worst_samples(index, np.minimum(d.c[index].mean(axis=1), 1))
    if d.kind == QUANTILE:
        c = d.c[index].min(axis=1)
        return gains.gain[pairs].min(axis=2) * gains.reach[pairs] * c[:, None], c
    limits, which = np.unique(d.allowed[index], return_inverse=True)
    factor = np.array([_factor_on_the_mean(d.laws, limit) for limit in limits])[which]
    shared = d.transmitter[index, None] == d.transmitter[index]  # fades with the signal
    return np.where(shared, 1.0, factor[:, None]) * gains.mean_b[pairs], factor * d.c[index, 0]


def _factor_on_the_mean(laws: Laws, limit: float) -> float:
    """Return an f such that a link needs at least f times its mean noise and interference Y.

    Under Rayleigh fading, the closed form and  e^z >= 1 + z  give  1 / (1 - limit) >= 1 + mean / T,
    so f = (1 - limit) / limit.

    Otherwise, Y / mean has at most a cross path's variance v, and Cantelli's inequality gives
    P(Y / mean > y) >= (1 - y)^2 / ((1 - y)^2 + v)  for y < 1. Summing that over slices of the
    direct gain X_0 bounds the outage P(Y / mean > f X_0) from below. The f returned is the greatest
    on a grid for which the sum is above the limit.
    """
    if all(law == (1, 0) for law in laws):
        return (1 - limit) / limit
    variance = laws.cross.variance
    if laws.direct.los == 1:  # the direct path is steady, so there is one slice
        return max(1 - (variance * limit / (1 - limit)) ** 0.5, 1e-300)
    shares = np.minimum(limit * np.geomspace(0.3, 12, 20), 0.999)
    tops = 1 / law_needs(np.ones(len(shares)), np.empty((len(shares), 0)), shares, laws)

    def allows(factor: float) -> bool:
        gap = np.maximum(1 - factor * tops, 0) ** 2
        return bool(np.diff(shares, prepend=0) @ (gap / (gap + variance + 1e-300)) <= limit)

    refuted = bisect_left(_FACTORS, True, key=allows)  # the factors that break the limit
    return float(_FACTORS[refuted - 1]) if refuted else 1e-300
