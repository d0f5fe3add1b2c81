"""The gains that `certified` evidence lets a solver plan on. Its guarantee rests on none of this.

A planner is made from the first samples only, and gives an exact test for any outage limit.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..base.arguments import Floats
from ..base.limits import check_memory
from ..channels.paths import distinct_cross_paths, fading_as_one, leading_paths
from ..feasibility.normalised import NormalisedGains
from ..feasibility.oracle import Oracle
from ..kernels.types import Laws
from ..network.arrays import LinkArrays
from ..network.nodes import Nodes
from ..statistics.fit import fit_fading
from ..statistics.misfit import fading_together, misfit
from .least_samples import FEWEST_TO_FIT
from .margins import Margin, rounding_margin

_AMPLE_FAILURES = 100  # raw samples suffice for planning if this many of them may fail
_OWN_SHARE = 0.85  # the share of a blended sample's variance that comes from its original
_SMOOTH_BYTES = 2e8  # the most memory for synthetic samples
_POOLING_GAIN = 4  # pooling the paths multiplies the effective number of samples by about this


@dataclass(frozen=True)
class Planner:
    """Gains to plan on: the mean gain with fading `laws`, or samples if `laws` is None."""

    gains: NormalisedGains
    laws: Laws | None
    used: int  # the number of the user's samples that it was made from
    effective_count: float  # the number of raw samples that would give a quantile as precisely

    def oracle(self, outage: Floats) -> Oracle:
        """Return the exact test with these outage limits, one for each link."""
        if self.laws is not None:
            return Oracle(self.gains, outage, self.laws)
        return Oracle.counting(self.gains, np.floor(outage * (self.gains.c.shape[1] + 1)) - 1)


def choose_planner(gain: Floats, links: LinkArrays, limit: float, step_db: float) -> Planner:
    """Return the best planner for (N, K, K) samples, judging by their first fifth.

    The first choice is a fading law, if one fits. Otherwise the first half of the samples is used
    if it is large enough, or else synthetic samples made from the first third. `step_db` is the
    step in which the gains were logged.
    """
    check_memory(gain.nbytes, "Solving this problem")
    fifth, third, half = (gain[: len(gain) // part] for part in (5, 3, 2))
    # The held-out test counts a whole rounding step as failing or as passing, so planning adds half
    # a step to the margin.
    half_step = np.full(len(links), step_db / 2)
    links = (rounding_margin(step_db, len(links)) + Margin(half_step, half_step)).applied(links)
    if len(fifth) >= FEWEST_TO_FIT:
        fit, effective_count = fit_fading(fifth, step_db, links.nodes), _POOLING_GAIN * len(fifth)
        if misfit(fit, links.labels) is None:
            return Planner(
                NormalisedGains(fit.mean[None], links), fit.laws, len(fifth), effective_count
            )
        count = max(round(_AMPLE_FAILURES / limit), len(third))
        if len(half) < count and count * gain[0].nbytes < _SMOOTH_BYTES:
            sometimes_absent = (third.any(axis=0) & ~third.all(axis=0)).any()
            if sometimes_absent or fit.fading_apart or fading_together(fit):
                synthetic = _blended(third, count)
            else:
                synthetic = _pooled(third, count, links.nodes)
            return Planner(NormalisedGains(synthetic, links), None, len(third), 2 * len(third))
    return Planner(NormalisedGains(half, links), None, len(half), len(half))


def _blended(gain: Floats, count: int) -> Floats:
    """Return `count` synthetic samples, each a given sample blended in dB with a random other.

    Paths that fade together still do, and a path that is absent in a sample stays absent.
    """
    heard = gain > 0
    log_gain = np.log(gain, where=heard, out=np.zeros(gain.shape))
    mean = log_gain.sum(axis=0) / np.maximum(heard.sum(axis=0), 1)
    deviations = (log_gain - mean) * heard
    own = np.arange(count) % len(gain)
    other = np.random.default_rng(0).integers(len(gain), size=count)
    blend = math.sqrt(_OWN_SHARE) * deviations[own] + math.sqrt(1 - _OWN_SHARE) * deviations[other]
    return np.exp(mean + blend) * heard[own]


def _pooled(gain: Floats, count: int, nodes: Nodes) -> Floats:
    """Return `count` synthetic samples, with finer tails than the few given samples have.

    In dB, each path keeps its own mean and, as far as the paths clearly differ, its own spread. The
    shape of the distribution is pooled: over the direct paths, and over the cross paths.
    """
    mean = gain.mean(axis=0)
    synthetic = np.tile(gain[0], (count, 1, 1))
    shuffler = np.random.default_rng(0)  # it only pairs the paths' values, so any seed will do
    for paths in (np.diag(mean.diagonal() > 0), distinct_cross_paths(gain, mean, nodes)):
        if paths.any():
            log_gain = np.log(gain[:, paths])
            deviations = log_gain - log_gain.mean(axis=0)
            spread = _shrunk_spread(deviations)
            shape = np.quantile(deviations / spread, (np.arange(count) + 0.5) / count)
            drawn = shuffler.permuted(np.tile(shape[:, None], len(spread)), axis=0)
            synthetic[:, paths] = np.exp(log_gain.mean(axis=0) + spread * drawn)
    if nodes.share_transmitters:
        return (
            fading_as_one(synthetic / np.where(mean > 0, mean, 1), leading_paths(nodes, mean))
            * mean
        )
    return synthetic


def _shrunk_spread(deviations: Floats) -> Floats:
    """Return each path's mean absolute deviation, shrunk towards the paths' common value.

    The shrinkage is the share of the paths' differences that sampling error explains.
    """
    size = np.abs(deviations) + 1e-12
    spread = size.mean(axis=0)
    # The variance of the logarithm of one estimate.
    sampling_variance = (size / spread).var() / len(size)
    logs = np.log(spread)
    kept = max(1 - sampling_variance / max(logs.var(), 1e-12), 0.0)
    return np.exp(logs.mean() + kept * (logs - logs.mean()))
