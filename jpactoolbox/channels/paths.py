"""Which gains belong to one path. What a receiver hears from one transmitter fades as one.

A sampled model draws a factor for every gain, and then copies the factors within each row. Rows
stay independent even if links share a receiver, which changes no link's outage.
"""

import numpy as np

from ..base.arguments import Floats, Indices
from ..kernels.types import FlagMatrix
from ..network.nodes import Nodes

_OVERWHELMING = 1e9  # times the direct gain


def leading_paths(nodes: Nodes, mean: Floats | None = None) -> Indices:
    """Return (K, K): for each gain, the column in its row whose fading the gain has.

    For the row's own transmitter, that is the direct path. For another transmitter it is the first
    of that transmitter's links or, if the (K, K) `mean` gain is given, the strongest.
    """
    transmitter, own = nodes.transmitter, np.arange(len(nodes.transmitter))[:, None]
    leading = np.tile(transmitter, (len(transmitter), 1))
    if mean is not None:
        for first in np.flatnonzero(np.bincount(transmitter) > 1):
            links = np.flatnonzero(transmitter == first)
            leading[:, links] = links[mean[:, links].argmax(axis=1), None]
    return np.where(transmitter[:, None] == transmitter, own, leading)


def fading_as_one(factors: Floats, leading: Indices) -> Floats:
    """Return (N, K, K) fading factors in which each gain has the factor of its leading path."""
    return factors[:, np.arange(len(leading))[:, None], leading]


def overwhelming(mean: Floats) -> FlagMatrix:
    """Return (K, K): the cross gains that are so huge as to drown the signal, however they fade."""
    direct = mean.diagonal()[:, None]
    return (direct > 0) & (mean > _OVERWHELMING * direct)


def distinct_cross_paths(gain: Floats, mean: Floats, nodes: Nodes | None) -> FlagMatrix:
    """Return (K, K): the cross paths whose (N, K, K) samples show fading, each path once.

    An overwhelming gain that never changes was not measured, and is left out.
    """
    distinct = (mean > 0) & ~np.eye(len(mean), dtype=bool)
    huge = overwhelming(mean)
    distinct[huge] = np.ptp(gain[:, huge], axis=0) > 0
    if nodes is not None and nodes.share_transmitters:
        distinct &= leading_paths(nodes, mean) == np.arange(len(mean))
    return distinct
