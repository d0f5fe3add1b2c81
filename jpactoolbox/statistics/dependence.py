"""Tests of whether samples are independent, and correlation times for samples that are not.

N samples with the correlation time t carry as much information as N / t independent samples.

The tests cannot prove independence, and independent samples occasionally fail them by chance.
"""

import math

import numpy as np

from ..base.arguments import Floats

_LONGEST_LAG = 200
_MOST_SAMPLES = 50_000
_BURST_ALARM = 0.01  # the false-alarm probability of the test for bursts, over all links
_PARTS = 5  # the test for drift compares this many successive parts of the samples
DRIFTING = "the gains drift from one part of the samples to another"
_BLACKOUT_GAIN = 0.25  # a blackout lies at least 6 dB below the median gain
_BLACKOUT_QUARTILES = 8  # and, in dB, this many times as far below the median as the lower quartile
_BURST_LENGTH_RISK = 0.1  # the probability that the mean burst is longer than its estimate


def dependence(gain: Floats) -> str | None:
    """Return a phrase that says how (N, K, K) samples are clearly not independent, or None."""
    paths = _probed_paths(gain[:_MOST_SAMPLES])
    count = len(paths)
    if paths.size == 0 or count < 2 * _PARTS:
        return None
    # A path that is nearly always at one value has a heavy-tailed correlation, and is left out.
    varied = (paths == np.median(paths, axis=0)).mean(axis=0) < 0.8
    ranks = uniform_ranks(paths[:, varied])
    if ranks.size:
        correlation = _autocorrelation(ranks)[1 : min(count // 3, _LONGEST_LAG) + 1]
        by_lag = np.abs(correlation).max(axis=1)
        if by_lag.max() > max(0.1, 5.5 / math.sqrt(count)):
            return f"samples {by_lag.argmax() + 1} apart have a correlation of {by_lag.max():.2f}"
        if weak := _pooled_dependence(ranks, correlation[0].mean()):
            return weak
    direct = np.einsum("nkk->kn", gain[:_MOST_SAMPLES])
    if any(burst_time(path, _BURST_ALARM / len(direct)) > 1 for path in direct):
        return "a link's own path is lost in bursts"
    distinct = distinct_samples(gain[:_MOST_SAMPLES])
    return f"only {distinct:,} of {count:,} samples differ" if 30 < distinct < 0.9 * count else None


def distinct_samples(gain: Floats) -> int:
    """Return the number of distinct samples if whole samples are copies; otherwise return N.

    Repeats count as copies only if a single path never repeats a value by itself, as a rounded gain
    would.
    """
    paths = _probed_paths(gain)
    if paths.shape[1] < 2 or gain.shape[1] < 2:
        return len(gain)
    in_one_path = len(np.unique(paths[:, 0]))
    return (
        in_one_path
        if in_one_path < len(gain) and in_one_path == len(np.unique(paths, axis=0))
        else len(gain)
    )


def correlation_time(events: Floats) -> float:
    """Return the correlation time, in samples, for estimating how often an event happens.

    `events` is (N, series) of 0 or 1, and the series are pooled. The time is the sum of the
    autocorrelation over all lags, cut off by Geyer's initial monotone sequence. If the event counts
    in a few long parts of the trace differ more than this time explains, the trace drifts, and the
    variance between the parts gives the time instead.
    """
    from scipy.special import chdtri

    events = events[:, np.ptp(events, axis=0) > 0]
    if events.size == 0:
        return 1.0
    standard = (events - events.mean(axis=0)) / events.std(axis=0)
    correlation = _autocorrelation(standard).mean(axis=1)
    pairs = np.minimum.accumulate(correlation[:-1:2] + correlation[1::2])
    time = max(2 * pairs[pairs > 0].sum() - 1, 1.0)
    if len(events) < 2 * _PARTS:
        return time
    by_parts = _variance_between_parts(standard).mean()
    return by_parts if by_parts > time * chdtri(_PARTS - 1, 0.002) / (_PARTS - 1) else time


def uniform_ranks(columns: Floats) -> Floats:
    """Return the ranks within each column, scaled to mean 0 and variance 1. Ties share a rank."""
    ranks = np.empty(columns.shape)
    for index, column in enumerate(columns.T):
        _, where, ties = np.unique(column, return_inverse=True, return_counts=True)
        ranks[:, index] = (np.cumsum(ties) - ties / 2)[where] - len(column) / 2
    spread = ranks.std(axis=0)
    return ranks / np.where(spread > 0, spread, 1)


def _probed_paths(gain: Floats) -> Floats:
    """Return (N, paths): the direct gain and one cross gain of the first links, where they vary."""
    direct = np.arange(min(gain.shape[1], 32))
    paths = np.hstack([gain[:, direct, direct], gain[:, direct, direct - 1]])
    return paths[:, np.ptp(paths, axis=0) > 0]


def _autocorrelation(standard: Floats) -> Floats:
    """Return the correlation at each lag, for columns of mean 0 and variance 1."""
    count = len(standard)
    spectrum = np.fft.rfft(standard, 1 << (2 * count - 1).bit_length(), axis=0)
    return np.fft.irfft(np.abs(spectrum) ** 2, axis=0)[:count] / count


def _variance_between_parts(standard: Floats) -> Floats:
    """Return each column's variance between long parts, over its value for independent samples."""
    parts = np.array_split(standard, _PARTS)
    return np.sum([len(part) * part.mean(axis=0) ** 2 for part in parts], axis=0) / (_PARTS - 1)


def _pooled_dependence(ranks: Floats, lag_one_correlation: float) -> str | None:
    """Find a dependence that is too weak to see in one path, by pooling the paths."""
    from scipy.special import chdtri

    count, paths = ranks.shape
    # Paths that fade together count as fewer independent paths.
    overlap = ((ranks.T @ ranks / count) ** 2).sum() - paths * (paths - 1) / count
    effective_paths = paths**2 / max(overlap, paths)
    if lag_one_correlation > max(0.05, 5.5 / math.sqrt(count * effective_paths)):
        return f"successive samples have a mean correlation of {lag_one_correlation:.2f}"
    freedom, between = effective_paths * (_PARTS - 1), _variance_between_parts(ranks).mean()
    if between > max(chdtri(freedom, 1e-7) / freedom, 1 + 0.002 * count):
        return DRIFTING
    return None


def burst_time(series: Floats, false_alarm: float = 0.02) -> float:
    """Return the correlation time, in samples, of the blackouts in a series of gains or SINRs.

    A blackout is a sample that is zero, or far below the others. The time is 1 unless more
    blackouts are adjacent than independence explains, by a test with this `false_alarm`
    probability. Bursts of geometric length with the mean L then have the correlation time 2 L - 1.
    A trace holds few bursts, so L is taken at an upper confidence bound.

    >>> burst_time(np.array([1.0, 0, 1, 1] * 9)), burst_time(np.array([1.0] * 99 + [0] * 3)) > 3
    (1.0, True)
    """
    from scipy.special import gammainc, gammaincinv

    lost = series == 0
    if not lost.all():
        quartile, median = np.quantile(series[~lost], [0.25, 0.5], method="lower")
        lost = series < median * min((quartile / median) ** _BLACKOUT_QUARTILES, _BLACKOUT_GAIN)
        lost |= series == 0
    count, adjacent = int(lost.sum()), int((lost[1:] & lost[:-1]).sum())
    if adjacent == 0 or gammainc(adjacent, count * (count - 1) / len(series)) > false_alarm:
        return 1.0
    return 2 * count / float(gammaincinv(count - adjacent, _BURST_LENGTH_RISK)) - 1
