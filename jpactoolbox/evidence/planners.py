"""What a certified plan is made on. The guarantee does not rest on any of it.

A planner is made from the first samples only, and gives an exact test for any outage level.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..base.arguments import Floats
from ..base.limits import check_memory
from ..base.units import EXCLUDED
from ..feasibility.normalised import NormalisedGains
from ..feasibility.oracle import Oracle
from ..kernels.types import Laws
from ..network.arrays import LinkArrays
from ..statistics.fit import fit_fading
from ..statistics.misfit import fading_together, misfit
from .least_samples import FEWEST_TO_FIT
from .margins import Margin, rounding_margin

_AMPLE_FAILURES = 100  # samples are ample to plan on if so many of them may fail
_OWN_SHARE = 0.85  # of a blended sample's variance
_SMOOTH_BYTES = 2e8
_POOLING_GAIN = 4  # a sample tells about this much more of a quantile once the paths are pooled


@dataclass(frozen=True)
class Planner:
    """Gains to plan on: the mean with `laws`, or else samples."""

    gains: NormalisedGains
    laws: Laws | None
    used: int  # how many of the user's samples it has seen
    worth: float  # it knows a quantile about as well as this many plain samples would

    def oracle(self, level: Floats) -> Oracle:
        """Return the test in which each link's outage may be its level."""
        if self.laws is not None:
            return Oracle(self.gains, level, self.laws)
        return Oracle.counting(self.gains, np.floor(level * (self.gains.c.shape[1] + 1)) - 1)


def choose_planner(gain: Floats, links: LinkArrays, limit: float, step_db: float) -> Planner:
    """Return the best planner for (N, K, K) samples, judging by their first fifth.

    That is a fitted law if it fits. Otherwise it is the first half as it is, if that is ample, or
    else the first third, smoothed. `step_db` is the step in which the gains were logged.
    """
    check_memory(gain.nbytes, "Solving this problem")
    fifth, third, half = (gain[: len(gain) // part] for part in (5, 3, 2))
    # The test counts all of a step as failing or none of it, so plans keep half a step clear.
    clear = np.full(len(links), step_db / 2)
    links = (rounding_margin(step_db, len(links)) + Margin(clear, clear)).applied(links)
    if len(fifth) >= FEWEST_TO_FIT:
        fit, worth = fit_fading(fifth, step_db), _POOLING_GAIN * len(fifth)
        if misfit(fit, links.labels) is None:
            return Planner(NormalisedGains(fit.mean[None], links), fit.laws, len(fifth), worth)
        count = max(round(_AMPLE_FAILURES / limit), len(third))
        if len(half) < count and count * gain[0].nbytes < _SMOOTH_BYTES:
            holes = (third.any(axis=0) & ~third.all(axis=0)).any()
            smooth = _blended if holes or fading_together(fit) else _pooled
            made = NormalisedGains(smooth(third, count), links)
            return Planner(made, None, len(third), 2 * len(third))
    return Planner(NormalisedGains(half, links), None, len(half), len(half))


def _blended(gain: Floats, count: int) -> Floats:
    """Return `count` made-up samples, each a given one with a little of another's swing in dB.

    Paths that fade together still do, and one that is absent stays so.
    """
    heard = gain > 0
    levels = np.log(gain, where=heard, out=np.zeros(gain.shape))
    mean = levels.sum(axis=0) / np.maximum(heard.sum(axis=0), 1)
    swings = (levels - mean) * heard
    own = np.arange(count) % len(gain)
    other = np.random.default_rng(0).integers(len(gain), size=count)
    blend = math.sqrt(_OWN_SHARE) * swings[own] + math.sqrt(1 - _OWN_SHARE) * swings[other]
    return np.exp(mean + blend) * heard[own]


def _pooled(gain: Floats, count: int) -> Floats:
    """Return `count` made-up samples, with finer tails than the few given ones have.

    In dB, each path keeps its own mean and, as far as they plainly differ, its own spread. The
    shape is pooled: over the direct paths, and over the cross paths.
    """
    links, heard = gain.shape[1], (gain[0] > 0) & (gain[0] != EXCLUDED)
    made = np.tile(gain[0], (count, 1, 1))
    shuffler = np.random.default_rng(0)  # it only pairs the paths' values, so one order will do
    for paths in (np.eye(links, dtype=bool) & heard, ~np.eye(links, dtype=bool) & heard):
        if paths.any():
            levels = np.log(gain[:, paths])
            swings = levels - levels.mean(axis=0)
            spread = _shrunk_spread(swings)
            shape = np.quantile(swings / spread, (np.arange(count) + 0.5) / count)
            drawn = shuffler.permuted(np.tile(shape[:, None], len(spread)), axis=0)
            made[:, paths] = np.exp(levels.mean(axis=0) + spread * drawn)
    return made


def _shrunk_spread(swings: Floats) -> Floats:
    """Return each path's mean swing, drawn towards the common one by the share due to chance."""
    size = np.abs(swings) + 1e-12
    spread = size.mean(axis=0)
    chance = (size / spread).var() / len(size)  # the variance of the logarithm of one estimate
    logs = np.log(spread)
    kept = max(1 - chance / max(logs.var(), 1e-12), 0.0)
    return np.exp(logs.mean() + kept * (logs - logs.mean()))
