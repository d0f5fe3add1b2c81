"""Drift: how far may a trace's mean gain in dB lie from the long-run mean?

A gain in dB is modelled as fast fading plus Gauss-Markov shadowing. The lowest frequencies of the
series' cosine transform tell the two apart: fast fading gives every frequency the same variance,
and shadowing gives the lowest frequency the most. Each pair of a shadowing strength and a time
constant on a grid is one hypothesis, which is weighed by Bayes' rule. The priors were chosen on the
simulated traces of `scripts/maintenance/battery.py`.

Shadowing with the deviation sigma and the time constant tau gives the mean of N samples the further
variance  2 sigma^2 x (1 - x (1 - exp(-1 / x))),  where x = tau / N.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..base.arguments import Floats, Indices
from ..network.nodes import Nodes
from .bayes import log_marginal_likelihood, posterior
from .fit import strongest_cross_paths

_FREQUENCIES = 48  # change above the highest of these frequencies counts as fast fading
_INTERFERERS = 4  # the number of strongest cross paths into a receiver that get a margin each
# A ratio counts as this share of an independent series, since ratios share paths that were counted
# already.
_RATIO_WEIGHT = 0.3
_REFERENCE_PATHS = 400  # roughly the number of cross paths that help to detect drift
# The hypotheses. A strength is the shadowing's variance at the lowest frequency, divided by the
# fast fading's variance.
_TIME_CONSTANTS = 2 * 0.5 ** np.arange(8)  # as multiples of the trace's length
_TIME_PRIOR = np.array([12, 2, 1, 1, 1, 1, 1, 1]) / 20  # slow shadowing is the hardest to see
_STRENGTHS = np.geomspace(0.03, 3e5, 22)
_STEADY_PRIOR = 0.1  # the prior probability of no shadowing
_OUTLIER_PRIOR = 0.003  # the prior probability that some paths drift unlike the others
_TAIL_SHARE = 0.25
_FEWEST_IN_TAIL = 20  # fewer values do not show how wide the lower tail is
# A series counts as right-skewed if its variance is this many times the variance of its rescaled
# lower tail. For a normal series the ratio is 0.5.
_SKEWED_VARIANCE_RATIO = 4
_SIGNIFICANT_LOG_ODDS = 5.0  # traces without drift reach this less than once in 300 times


class Spectrum:
    """The power at the lowest frequencies of the cosine transform of (N, series) values in dB."""

    def __init__(self, series_db: Floats) -> None:
        self.count, self.variance = len(series_db), series_db.var(axis=0)
        self.varied = self.variance > 1e-18
        frequencies = min(_FREQUENCIES, max(self.count - 1, 1))
        amplitudes = (
            _cosines(self.count, frequencies) @ (series_db - series_db.mean(axis=0)) / self.count
        )
        self._power = amplitudes.T**2 + 1e-30
        self.prior, self._shadows, self.in_mean = _hypotheses(frequencies)
        # The fast fading's variance at one frequency.
        self.fast_variance = float(self._power[:, frequencies // 2 :].mean())

    def fit(self, scale: float = 1.0) -> tuple[Floats, Floats]:
        """Return the fast fading's variance and the log-likelihood, each (series, hypotheses).

        Every hypothesis's shadowing strength is multiplied by `scale`.
        """
        spectra = 1 + scale * self._shadows
        fast = self._power @ (1 / spectra.T) / spectra.shape[1]
        fit = -0.5 * (spectra.shape[1] * np.log(fast) + np.log(spectra).sum(axis=1))
        return fast, (fit - fit[:, :1]) * self.varied[:, None]


@dataclass(frozen=True)
class Drift:
    """The posterior over the shadowing hypotheses, for each series. Variances are in dB squared."""

    weights: Floats  # (series, hypotheses): the posterior; hypothesis 0 is no shadowing
    fast: Floats  # (series, hypotheses): the variance of the series' mean, from fast fading
    slow: Floats  # (series, hypotheses): the variance of the series' mean, from shadowing
    variance: Floats  # (series,): the variance of one sample
    correlation_time: float  # of the fast fading, in samples
    log_odds: float  # of shadowing against no shadowing

    @property
    def expected_fast(self) -> Floats:
        """(series,): `fast`, averaged over the hypotheses."""
        return (self.weights * self.fast).sum(axis=1)

    def with_shadowing_of(self, other: "Drift") -> "Drift":
        """Return these series, each with its own fast fading and the shadowing of `other`."""
        shape = self.fast.shape
        return replace(
            self,
            weights=np.broadcast_to(other.weights, shape),
            fast=np.broadcast_to(self.expected_fast[:, None], shape),
            slow=np.broadcast_to(other.slow, shape),
            log_odds=other.log_odds,
        )

    @classmethod
    def of(
        cls,
        spectrum: Spectrum,
        references: Sequence[Spectrum] = (),
        paths: int = 1,
        weight: float = 1.0,
    ) -> "Drift":
        """Weigh the hypotheses, for series that each combine the shadowing of `paths` paths.

        The `references` are other paths, whose shadowing is most likely equally strong in dB. Each
        series counts as the share `weight` of an independent series.
        """
        prior, varied = spectrum.prior, spectrum.varied
        fast, fit = spectrum.fit()

        # The references' posterior is the prior for these series, unless the two drift differently.
        reference_fit = np.zeros(len(prior))
        for other in references:
            _, other_fit = other.fit(spectrum.fast_variance / (paths * other.fast_variance))
            reference_fit += other_fit.sum(axis=0)
        expected = (1 - _OUTLIER_PRIOR) * posterior(prior, reference_fit) + _OUTLIER_PRIOR * prior

        # A series follows the hypothesis that is common to all the series, or else is an outlier
        # with a hypothesis of its own. The next three values are log-likelihoods.
        alone = log_marginal_likelihood(prior, fit)[:, None] + np.log(_OUTLIER_PRIOR / len(fit))
        either = np.logaddexp(fit, alone)
        together = weight * either.sum(axis=0)

        following = posterior(expected, together) * np.exp(fit - either)
        weights = following + (1 - following.sum(axis=1, keepdims=True)) * posterior(prior, fit)
        log_odds = max(
            float(log_marginal_likelihood(prior, together)), alone.max() - np.log(_OUTLIER_PRIOR)
        )

        # The mean of N samples with the correlation time t has t / N of one sample's variance.
        times = spectrum.count * (weights * fast).sum(axis=1)[varied] / spectrum.variance[varied]
        time = times.mean() if varied.any() else 1.0
        return cls(weights, fast, fast * spectrum.in_mean, spectrum.variance, time, log_odds)


@dataclass(frozen=True)
class TraceDrift:
    """The drift of what decides an outage: direct gains, and their ratios to strong cross gains."""

    direct: Drift
    common: Drift  # of the direct gains' mean, where shadowing common to all links shows best
    ratios: Drift | None  # of direct over cross gains; None if there is no interference
    links: Indices  # the index of the link that each ratio belongs to

    @classmethod
    def of(cls, gain: Floats, nodes: Nodes | None = None) -> "TraceDrift":
        """Estimate the drift of (N, K, K) gains in time order."""
        series_db = lower_tail_if_skewed(_direct_db(gain))
        ratios, links = ratios_to_interferers(gain, nodes)
        direct, cross, ratio_drift = Spectrum(series_db), [], None
        if len(links):
            receivers, transmitters = strongest_cross_paths(gain, _REFERENCE_PATHS, nodes)
            losses_db = gains_db(gain[:, receivers, transmitters])
            losses_db *= -1  # a cross path does harm when its loss is low
            cross = [Spectrum(lower_tail_if_skewed(losses_db))]
            ratio_drift = Drift.of(
                Spectrum(lower_tail_if_skewed(ratios)),
                [direct, *cross],
                paths=2,
                weight=_RATIO_WEIGHT,
            )
        direct_drift = Drift.of(direct, cross)
        mean = Drift.of(Spectrum(series_db.mean(axis=1)[:, None]), cross)
        return cls(direct_drift, direct_drift.with_shadowing_of(mean), ratio_drift, links)

    @property
    def is_significant(self) -> bool:
        """Whether the trace drifts beyond reasonable doubt."""
        return any(
            s and s.log_odds > _SIGNIFICANT_LOG_ODDS
            for s in (self.direct, self.common, self.ratios)
        )


def lower_tail_if_skewed(series_db: Floats) -> Floats:
    """Cut each right-skewed series of (N, series) values in dB to its lower tail, in place.

    Only low values cause failures. If a line of sight comes and goes, the high values make up most
    of a series' variance, and would make its level seem far less certain than it is. Such a series
    is cut off at its lower quartile. It is then divided by the share of the values below the cut,
    so that a shadow of 1 dB still moves its mean by 1 dB.
    """
    for series in series_db.T:  # one at a time and in place, since the arrays may be large
        tail = np.minimum(series - np.quantile(series, _TAIL_SHARE), 0)
        if (below := np.count_nonzero(tail)) >= _FEWEST_IN_TAIL:
            tail *= len(series) / below
            if _SKEWED_VARIANCE_RATIO * tail.var() < series.var():
                series[:] = tail
    return series_db


def _direct_db(gain: Floats) -> Floats:
    """Return the (N, K) direct gains, in dB, of (N, K, K) gains."""
    return gains_db(np.einsum("nkk->nk", gain))


def ratios_to_interferers(gain: Floats, nodes: Nodes | None) -> tuple[Floats, Indices]:
    """Return (N, series) ratios in dB of direct to strong cross gains, and each ratio's link."""
    receivers, transmitters = strongest_cross_paths(gain, _INTERFERERS * gain.shape[1], nodes)
    ratios = _direct_db(gain)[:, receivers] - gains_db(gain[:, receivers, transmitters])
    return ratios, receivers


def gains_db(paths: Floats) -> Floats:
    """Return (N, paths) gains in dB. A zero, which is counted apart, becomes its path's mean."""
    heard = paths > 0
    # Work in place, since the arrays may be large.
    series_db = np.log10(paths, out=np.zeros_like(paths), where=heard)
    series_db *= 10
    np.copyto(series_db, series_db.sum(axis=0) / np.maximum(heard.sum(axis=0), 1), where=~heard)
    return series_db


def without_drift(series_db: Floats) -> Floats:
    """Return (N, series) values in dB without their lowest frequencies, which `Drift` covers."""
    slowest = _cosines(len(series_db), min(_FREQUENCIES // 4, len(series_db) // 32))
    return series_db - slowest.T @ (slowest @ series_db) / len(series_db)


def _cosines(count: int, frequencies: int) -> Floats:
    """Return (waves, count): cosines of 1, 2, ... half periods, with a mean square of 1."""
    time = (np.arange(count) + 0.5) / count
    return np.sqrt(2) * np.cos(np.pi * np.arange(1, frequencies + 1)[:, None] * time)


@cache
def _hypotheses(frequencies: int) -> tuple[Floats, Floats, Floats]:
    """Return each hypothesis's prior, and its shadowing's variance by frequency and in the mean.

    The variances are multiples of the fast fading's variance.
    """
    points = 8 * _FREQUENCIES
    lag = np.abs(np.subtract.outer(np.arange(points), np.arange(points))) / points
    basis = np.vstack([np.ones(points), _cosines(points, frequencies)])
    shapes = np.array(
        [((basis @ np.exp(-lag / time)) * basis).sum(axis=1) for time in _TIME_CONSTANTS]
    )
    shadows = (_STRENGTHS[:, None, None] * shapes / shapes[:, 1:2]).reshape(-1, frequencies + 1)
    shadows = np.vstack([np.zeros(frequencies + 1), shadows])
    prior = np.tile(_TIME_PRIOR, len(_STRENGTHS)) * (1 - _STEADY_PRIOR) / len(_STRENGTHS)
    return np.append(_STEADY_PRIOR, prior), shadows[:, 1:], shadows[:, 0]
