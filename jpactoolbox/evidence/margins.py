"""Margins in dB for what samples do not show: rounding, and slow drift.

Rounding needs a margin because least powers settle on a level of the logger's grid, where a gain
that is half a step too low would count as a pass. The step is treated as a known fact of the
logger, although it is found from all the samples unless the user states it.

The margin for drift is an upper quantile of the error in a trace's mean level, over the hypotheses
of `statistics/drift.py`. The noise gets the margin for the link's direct gain, or for the mean of
all the direct gains if that is greater. The interference gets the greatest margin for a ratio of
the direct gain to a strong cross gain. Drift that cannot be ruled out costs a margin too. A lone
path pays the most, because no other path helps to show that the channel is steady.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base.arguments import Floats
from ..base.units import from_db
from ..kernels.types import Flags
from ..network.arrays import LinkArrays
from ..statistics.bayes import mixture_quantile
from ..statistics.drift import Drift, TraceDrift


@dataclass(frozen=True)
class Margin:
    """By how many dB each link's noise, and its interference, count as stronger than measured."""

    noise_db: Floats
    cross_db: Floats

    def __add__(self, other: "Margin") -> "Margin":
        return Margin(self.noise_db + other.noise_db, self.cross_db + other.cross_db)

    def only(self, links: Flags) -> "Margin":
        """Return this margin for the flagged links, and 0 dB for the other links."""
        return Margin(self.noise_db * links, self.cross_db * links)

    def applied(self, links: LinkArrays) -> LinkArrays:
        """Return links whose noise and targets include the margin. The gains stay as they are.

        With the factor a on the noise n, and b on the interference I,
        S / (a n + b I) >= target  is equivalent to  S / (n a / b + I) >= b target.
        """
        noise = links.noise * from_db(self.noise_db - self.cross_db)
        return replace(links, noise=noise, target=links.target * from_db(self.cross_db))


def rounding_margin(step_db: float, links: int) -> Margin:
    """Return the margin for rounding: direct gains may be half a step lower, cross gains higher."""
    return Margin(np.full(links, step_db / 2), np.full(links, step_db))


def drift_margin(
    drift: TraceDrift, limit: Floats, risk: float, *, counted: bool, independent: bool
) -> Margin:
    """Return the margin for the drift that a trace shows, or cannot rule out, at a link's `risk`.

    The margin adds to evidence that already allows for the sampling error of fast fading. That is
    the error of a quantile if the evidence has `counted` failures, and otherwise of a mean.
    `independent` says whether the evidence treats the samples as independent, or allows for their
    correlation.
    """
    allowance = partial(_beyond_fast_fading, risk=risk, counted=counted, independent=independent)
    noise = np.maximum(allowance(drift.direct, limit), allowance(drift.common, limit))
    cross = np.zeros(len(limit))
    if drift.ratios is not None:
        np.maximum.at(cross, drift.links, allowance(drift.ratios, limit[drift.links]))
    return Margin(noise, cross)


def _beyond_fast_fading(
    series: Drift, limit: Floats, risk: float, counted: bool, independent: bool
) -> Floats:
    """Return each series' total error in dB at this risk, less the part that the evidence covers.

    Gains in dB are taken as normal, so that a link fails `z` standard deviations below the mean.
    """
    from scipy.special import ndtri

    z = -ndtri(limit)[:, None]
    fast = series.fast
    if counted:  # multiply by a normal quantile's variance, divided by the mean's variance
        fast = 2 * np.pi * np.exp(z**2) * (limit * (1 - limit))[:, None] * fast
    covered = (series.weights * fast).sum(axis=1)
    if independent:  # a correlation that is too weak to be noticed still widens the error
        covered = covered / max(series.correlation_time, 1.0)
    # Shadowing that has gone into the trace's mean is missing from its variance, which biases the
    # quantile.
    variance = series.variance[:, None]
    bias = np.maximum(z, 0) * (np.sqrt(variance + series.slow) - np.sqrt(variance))
    total = mixture_quantile(series.weights, bias, np.sqrt(fast + series.slow), risk)
    return np.maximum(total + ndtri(risk) * np.sqrt(covered), 0.0)
