"""The linear model of a problem, by which the ejection search chooses its moves."""

import numpy as np

from ..base.arguments import Floats
from ..feasibility.oracle import Oracle
from ..kernels.slot_inverse import LinearModel
from ..kernels.types import ALLOWED, LAW
from ..search.conflicts import ConflictGraph
from . import tuning


def linear_model(oracle: Oracle, graph: ConflictGraph) -> LinearModel:
    """Return the power that each link needs alone, and its slope in the others' powers.

    The slope is that in the fade which decides the link's power when it is alone.
    """
    d, gains = oracle.demands, oracle.gains
    exact = d.kind != LAW and gains.c.shape[1] == 1
    if d.kind == LAW:
        b = gains.mean_b * (graph.alone / gains.c[:, 0])[:, None]
    else:
        b = gains.mean_b if exact else _in_deciding_samples(oracle)
    oracle.spend(10 * b.size)
    b = np.ascontiguousarray(b)
    return LinearModel(b, b.T.copy(), graph.alone, d.caps, graph.conflict, bool(exact))


def _in_deciding_samples(oracle: Oracle) -> Floats:
    """Return b, averaged over each link's deepest fades after those in which it may fail."""
    gains = oracle.gains
    b = np.empty_like(gains.reach)
    for link, c in enumerate(gains.c):
        failures = min(int(oracle.demands.per_link[ALLOWED, link]), len(c) - 1)
        samples = np.argsort(-c, kind="stable")[failures : failures + tuning.FORECAST_SAMPLES]
        b[link] = (gains.gain[link][:, samples] * c[samples]).mean(axis=1)
    return b * gains.reach
