"""Slow change in a trace: how far may its mean level lie from the channel's long-run mean?

A level in dB is taken as fast fading plus a Gauss-Markov shadow. The slowest cosine waves in the
series tell the two apart: fast fading gives all of them the same variance, and a shadow gives the
slowest the most. Each pair of a strength and a time constant on a grid is one hypothesis, which is
weighed by Bayes' rule. The priors were chosen on the channels of `scripts/maintenance/battery.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..base.arguments import Floats, Indices
from .bayes import log_evidence, posterior
from .fit import strongest_cross_paths

_WAVES = 48  # change that is quicker than the last of these counts as fast fading
_RIVALS = 4  # so many of a receiver's strongest cross paths get a margin of their own
_RIVALS_WORTH = 0.3  # of an unrelated series, since ratios share paths, which were counted already
_WITNESSES = 400  # about so many cross paths help to tell whether the channel drifts
# The hypotheses. Strength is the shadow's variance in the slowest wave over the fast fading's.
_TIMES = 2 * 0.5 ** np.arange(8)  # as multiples of the trace's length
_TIME_PRIOR = np.array([12, 2, 1, 1, 1, 1, 1, 1]) / 20  # the slowest hide best, so weigh most
_STRENGTHS = np.geomspace(0.03, 3e5, 22)
_STEADY_PRIOR = 0.1  # of no shadow at all
_APART = 0.003  # the prior chance that some paths do not drift as the others do
_PLAIN_ODDS = 5.0  # as a logarithm; steady channels reach it less than once in 300 times


class Waves:
    """The slowest cosine waves in (N, series) levels."""

    def __init__(self, levels: Floats) -> None:
        self.count, self.variance = len(levels), levels.var(axis=0)
        self.varied = self.variance > 1e-18
        waves = min(_WAVES, max(self.count - 1, 1))
        amplitudes = _cosines(self.count, waves) @ (levels - levels.mean(axis=0)) / self.count
        self._power = amplitudes.T**2 + 1e-30
        self.prior, self._shadows, self.in_mean = _hypotheses(waves)
        self.typical = float(self._power[:, waves // 2 :].mean())  # the fast fading's, in a wave

    def fit(self, scale: float = 1.0) -> tuple[Floats, Floats]:
        """Return the fast fading's variance, and the log-likelihood, over (series, hypotheses).

        Every hypothesis's strength is taken times `scale`.
        """
        spectra = 1 + scale * self._shadows
        fast = self._power @ (1 / spectra.T) / spectra.shape[1]
        fit = -0.5 * (spectra.shape[1] * np.log(fast) + np.log(spectra).sum(axis=1))
        return fast, (fit - fit[:, :1]) * self.varied[:, None]


@dataclass(frozen=True)
class Drift:
    """For each of some series, the weighed hypotheses. Variances are in dB squared."""

    weights: Floats  # (series, hypotheses); the first hypothesis is that of no shadow
    fast: Floats  # (series, hypotheses): the variance of the series' mean, from fast fading
    slow: Floats  # (series, hypotheses): the same, from the shadow
    variance: Floats  # (series,): of one sample
    correlation_time: float  # of the fast fading: so many samples are worth one
    log_odds: float  # that there is a shadow, against none

    @property
    def expected_fast(self) -> Floats:
        """(series,): `fast`, averaged over the hypotheses."""
        return (self.weights * self.fast).sum(axis=1)

    def with_shadow_of(self, other: "Drift") -> "Drift":
        """Return these series, each with its own fast fading and the shadow of one other series."""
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
        cls, waves: Waves, witnesses: Sequence[Waves] = (), shadows: int = 1, worth: float = 1.0
    ) -> "Drift":
        """Weigh the hypotheses, for series that each hold so many paths' `shadows`.

        The `witnesses` are other paths, whose shadows are most likely as strong in dB. A series is
        `worth` so much of an unrelated one.
        """
        prior, varied = waves.prior, waves.varied
        fast, fit = waves.fit()

        # The witnesses' posterior is the prior for these series, unless they drift apart from them.
        witnessed = np.zeros(len(prior))
        for other in witnesses:
            witnessed += other.fit(waves.typical / (shadows * other.typical))[1].sum(axis=0)
        expected = (1 - _APART) * posterior(prior, witnessed) + _APART * prior

        # A series follows the hypothesis that is common to them all, or else stands alone under one
        # of its own. These three are log-likelihoods.
        alone = log_evidence(prior, fit)[:, None] + np.log(_APART / len(fit))
        either = np.logaddexp(fit, alone)
        together = worth * either.sum(axis=0)

        following = posterior(expected, together) * np.exp(fit - either)
        weights = following + (1 - following.sum(axis=1, keepdims=True)) * posterior(prior, fit)
        log_odds = max(float(log_evidence(prior, together)), alone.max() - np.log(_APART))

        # The mean of N samples with the correlation time t has t / N of one sample's variance.
        times = waves.count * (weights * fast).sum(axis=1)[varied] / waves.variance[varied]
        time = times.mean() if varied.any() else 1.0
        return cls(weights, fast, fast * waves.in_mean, waves.variance, time, log_odds)


@dataclass(frozen=True)
class TraceDrift:
    """The drift of what decides an outage: own paths against noise, and against their rivals."""

    own: Drift
    shared: Drift  # of the own paths' mean, in which a shadow that lies on them all shows best
    ratios: Drift | None  # None if there is no interference
    links: Indices  # whose each ratio is

    @classmethod
    def of(cls, gain: Floats) -> "TraceDrift":
        """Look at (N, K, K) gains in time order."""
        levels = _own_levels(gain)
        ratios, links = rival_levels(gain)
        direct, cross, against = Waves(levels), [], None
        if len(links):
            receivers, transmitters = strongest_cross_paths(gain.mean(axis=0), _WITNESSES)
            cross = [Waves(levels_db(gain[:, receivers, transmitters]))]
            against = Drift.of(Waves(ratios), [direct, *cross], shadows=2, worth=_RIVALS_WORTH)
        own = Drift.of(direct, cross)
        mean = Drift.of(Waves(levels.mean(axis=1)[:, None]), cross)
        return cls(own, own.with_shadow_of(mean), against, links)

    @property
    def is_plain(self) -> bool:
        """Whether the trace drifts beyond reasonable doubt."""
        return any(s and s.log_odds > _PLAIN_ODDS for s in (self.own, self.shared, self.ratios))


def _own_levels(gain: Floats) -> Floats:
    """Return the (N, K) levels of the direct paths of (N, K, K) gains."""
    return levels_db(np.einsum("nkk->nk", gain))


def rival_levels(gain: Floats) -> tuple[Floats, Indices]:
    """Return the levels of own paths over their strongest rivals, and each series' link."""
    receivers, transmitters = strongest_cross_paths(gain.mean(axis=0), _RIVALS * gain.shape[1])
    ratios = _own_levels(gain)[:, receivers] - levels_db(gain[:, receivers, transmitters])
    return ratios, receivers


def levels_db(paths: Floats) -> Floats:
    """Return (N, paths) in dB. An absence is counted apart, so here it is the typical level."""
    heard = paths > 0
    levels = np.log10(paths, out=np.zeros_like(paths), where=heard)  # no copies: they may be large
    levels *= 10
    np.copyto(levels, levels.sum(axis=0) / np.maximum(heard.sum(axis=0), 1), where=~heard)
    return levels


def without_drift(levels: Floats) -> Floats:
    """Return (N, series) levels less their slowest waves, which `Drift` answers for."""
    slowest = _cosines(len(levels), min(_WAVES // 4, len(levels) // 32))
    return levels - slowest.T @ (slowest @ levels) / len(levels)


def _cosines(count: int, waves: int) -> Floats:
    """Return (waves, count): cosines of 1, 2, ... half periods, with a mean square of 1."""
    time = (np.arange(count) + 0.5) / count
    return np.sqrt(2) * np.cos(np.pi * np.arange(1, waves + 1)[:, None] * time)


@cache
def _hypotheses(waves: int) -> tuple[Floats, Floats, Floats]:
    """Return each one's prior, and its shadow's variance in each wave and in the mean.

    The variances are multiples of the fast fading's.
    """
    points = 8 * _WAVES
    apart = np.abs(np.subtract.outer(np.arange(points), np.arange(points))) / points
    basis = np.vstack([np.ones(points), _cosines(points, waves)])
    shapes = np.array([((basis @ np.exp(-apart / time)) * basis).sum(axis=1) for time in _TIMES])
    shadows = (_STRENGTHS[:, None, None] * shapes / shapes[:, 1:2]).reshape(-1, waves + 1)
    shadows = np.vstack([np.zeros(waves + 1), shadows])
    prior = np.tile(_TIME_PRIOR, len(_STRENGTHS)) * (1 - _STEADY_PRIOR) / len(_STRENGTHS)
    return np.append(_STEADY_PRIOR, prior), shadows[:, 1:], shadows[:, 0]
