"""Margins in dB for what samples do not show: rounding, and slow drift. See docs/confidence.md."""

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
        """Return the margin for the links that are flagged, and none for the rest."""
        return Margin(self.noise_db * links, self.cross_db * links)

    def applied(self, links: LinkArrays) -> LinkArrays:
        """Return links that are served when these are with the margin, on the same gains.

        S / (a n + b I) >= target  is the same as  S / (n a / b + I) >= b target.
        """
        noise = links.noise * from_db(self.noise_db - self.cross_db)
        return replace(links, noise=noise, target=links.target * from_db(self.cross_db))


def rounding_margin(step_db: float, links: int) -> Margin:
    """A direct gain may be half a step lower than it was logged, and a cross gain half higher."""
    return Margin(np.full(links, step_db / 2), np.full(links, step_db))


def drift_margin(
    drift: TraceDrift, limit: Floats, risk: float, *, counted: bool, independent: bool
) -> Margin:
    """Return what covers the drift that a trace shows, or cannot rule out, but for a link's risk.

    It adds to evidence that already allows for the error of fast fading. That error is a
    quantile's if failures are `counted`, and else a mean's. The evidence takes the samples as
    `independent`, or else as correlated as they are.
    """
    allowance = partial(_beyond_fast_fading, risk=risk, counted=counted, independent=independent)
    noise = np.maximum(allowance(drift.own, limit), allowance(drift.shared, limit))
    cross = np.zeros(len(limit))
    if drift.ratios is not None:
        np.maximum.at(cross, drift.links, allowance(drift.ratios, limit[drift.links]))
    return Margin(noise, cross)


def _beyond_fast_fading(
    series: Drift, limit: Floats, risk: float, counted: bool, independent: bool
) -> Floats:
    """Return each series' whole error in dB at this risk, less what the evidence has paid for.

    Levels are taken as normal, so that a link fails `z` standard deviations below their mean.
    """
    from scipy.special import ndtri

    z = -ndtri(limit)[:, None]
    fast = series.fast
    if counted:  # the variance of a normal law's quantile, over that of its mean
        fast = 2 * np.pi * np.exp(z**2) * (limit * (1 - limit))[:, None] * fast
    paid = (series.weights * fast).sum(axis=1)
    if independent:  # a correlation that is too weak to be noticed still widens the error
        paid = paid / max(series.correlation_time, 1.0)
    # What has gone into the trace's mean is missing from its spread, and so biases the quantile.
    variance = series.variance[:, None]
    bias = np.maximum(z, 0) * (np.sqrt(variance + series.slow) - np.sqrt(variance))
    whole = mixture_quantile(series.weights, bias, np.sqrt(fast + series.slow), risk)
    return np.maximum(whole + ndtri(risk) * np.sqrt(paid), 0.0)
