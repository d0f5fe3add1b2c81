"""A fading model fitted to samples: each path's mean gain, and two fading laws.

One law is for all the direct paths, and one for all the cross paths.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.units import from_db
from ..channels.model import ChannelModel
from ..channels.paths import distinct_cross_paths, fading_as_one, leading_paths
from ..kernels.types import Laws
from ..network.nodes import Nodes
from .families import NAKAGAMI, RICIAN, Family

_MOST_SAMPLES = 10_000  # more samples sharpen the means, but would hardly change the laws
# Roughly the number of cross gains that are fitted, from each receiver's strongest paths.
_CROSS_VALUES = 40_000
_NAKAGAMI_LEAD = 3.0  # Nakagami's log-likelihood must be this much greater, to be chosen
_COMPARED_SAMPLES = 100  # in about this many, a transmitter's gains are checked to fade as one
SAME_FADE_DB = 0.01  # the most by which they may differ, beside rounding


@dataclass(frozen=True)
class Paths:
    """Some paths, with each sample of a gain divided by its path's mean."""

    receivers: Indices
    transmitters: Indices
    factors: Floats  # (samples, paths)

    @classmethod
    def of(cls, gain: Floats, receivers: Indices, transmitters: Indices, step_db: float) -> "Paths":
        """Take paths from (N, K, K) gains. Rounded gains are dithered evenly over their step."""
        values = gain[:, receivers, transmitters]
        if step_db:
            values *= from_db(step_db * np.random.default_rng(0).uniform(-0.5, 0.5, values.shape))
        mean = values.mean(axis=0)
        return cls(receivers, transmitters, values / np.where(mean > 0, mean, 1))

    @cached_property
    def depths(self) -> Floats:
        """Each path's estimate of -E[log X], corrected for the use of the path's sample mean."""
        count = len(self.factors)
        return (self.factors - 1 - np.log(self.positive)).sum(axis=0) / max(count - 1, 1)

    @property
    def depth(self) -> float:
        """The mean of the paths' depths; 0 if there are no paths."""
        return float(self.depths.mean()) if self.factors.size else 0.0

    @cached_property
    def positive(self) -> Floats:
        """The factors, with a deep fade in place of zero."""
        return np.maximum(self.factors, 1e-12)


@dataclass(frozen=True)
class Fit:
    """The mean gains, and the likelier family of laws with its direct and cross parameters."""

    mean: Floats  # (K, K)
    count: int
    direct: Paths
    cross: Paths
    family: Family
    step_db: float  # the step in which the gains were logged; 0 if they were not rounded
    # A receiver and two links of one transmitter, whose gains into it do not fade as one.
    fading_apart: tuple[int, int, int] | None

    @cached_property
    def parameters(self) -> tuple[float, float]:
        """The parameters on the direct and on the cross paths, to three digits."""
        paths = self.direct, self.cross if self.cross.factors.size else self.direct
        direct, cross = (float(f"{self.family.parameter(p.depth):.3g}") for p in paths)
        return direct, cross

    @property
    def laws(self) -> Laws:
        """The two laws, as the kernels take them."""
        return Laws(*map(self.family.law, self.parameters))

    @property
    def model(self) -> ChannelModel:
        """The two laws, as a channel model."""
        return self.family.model(*self.parameters)


def fit_fading(gain: Floats, step_db: float = 0.0, nodes: Nodes | None = None) -> Fit:
    """Fit a fading model to (N, K, K) samples. `misfit` tests whether the fit is acceptable.

    The gains from one of the `nodes` into one receiver count as one path.
    """
    mean = gain.mean(axis=0)
    heard = np.flatnonzero(mean.diagonal() > 0)
    thinned = gain[:: math.ceil(len(gain) / _MOST_SAMPLES)]
    roughly = _CROSS_VALUES // len(thinned)
    direct = Paths.of(thinned, heard, heard, step_db)
    cross = Paths.of(thinned, *strongest_cross_paths(gain, roughly, nodes), step_db)

    def likelihood(family: Family) -> float:
        return sum(
            family.log_density(family.parameter(paths.depth), paths.positive).sum()
            for paths in (direct, cross)
        )

    # Near Rayleigh fading, which is in both families, chance alone favours Nakagami's.
    likelier = likelihood(NAKAGAMI) - likelihood(RICIAN) > _NAKAGAMI_LEAD
    apart = _fading_apart(gain, mean, nodes, step_db)
    return Fit(mean, len(gain), direct, cross, NAKAGAMI if likelier else RICIAN, step_db, apart)


def _fading_apart(
    gain: Floats, mean: Floats, nodes: Nodes | None, step_db: float
) -> tuple[int, int, int] | None:
    """Return a receiver and two links of one transmitter whose gains into it fade differently."""
    if nodes is None or not nodes.share_transmitters:
        return None
    leading = leading_paths(nodes, mean)
    compared = (mean > 0) & (np.take_along_axis(mean, leading, axis=1) > 0)
    tolerance, divisor = from_db(2 * step_db + SAME_FADE_DB), np.where(mean > 0, mean, 1)
    for sample in gain[:: math.ceil(len(gain) / _COMPARED_SAMPLES)]:
        own = sample / divisor
        led = fading_as_one(own[None], leading)[0]
        differs = np.maximum(own, led) > tolerance * np.minimum(own, led)
        for k, j in np.argwhere(compared & differs):
            return int(k), int(leading[k, j]), int(j)
    return None


def strongest_cross_paths(
    gain: Floats, roughly: int, nodes: Nodes | None = None
) -> tuple[Indices, Indices]:
    """Return the receivers and transmitters of the strongest cross paths into each receiver.

    `gain` is (N, K, K), and `roughly` is the number of paths that is wanted in all. Each
    receiver gets at least two, if it hears two.
    """
    mean = gain.mean(axis=0)
    cross = mean * distinct_cross_paths(gain, mean, nodes)
    transmitters = np.argsort(-cross, axis=1, kind="stable")[:, : max(2, roughly // len(mean))]
    receivers = np.broadcast_to(np.arange(len(mean))[:, None], transmitters.shape)
    heard = cross[receivers, transmitters] > 0
    return receivers[heard], transmitters[heard]
