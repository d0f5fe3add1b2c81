"""Are samples independent, and if not, how many independent ones are they worth?"""

import math

import numpy as np

from ..base.arguments import Floats

_LONGEST_LAG = 200
_MOST_SAMPLES = 50_000
_BURST_ALARM = 0.01  # the most that independent losses are taken for bursts
_PARTS = 5  # drift is sought among so many successive parts of the samples
DRIFTING = "the gains drift from one part of the samples to another"
_LEAST_DEPTH = 0.25  # a blackout lies at least 6 dB below the median
_FAR_OUT = 8  # and this many times as far below it as the lower quartile does, in dB
_LONGER = 0.1  # the chance that the bursts are on average longer than is allowed for


def dependence(gain: Floats) -> str | None:
    """Return plain evidence that (N, K, K) samples are not independent, or None."""
    paths = _some_paths(gain[:_MOST_SAMPLES])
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
        if weak := _shared_dependence(ranks, correlation[0].mean()):
            return weak
    own = np.einsum("nkk->kn", gain[:_MOST_SAMPLES])
    if any(burst_time(path, _BURST_ALARM / len(own)) > 1 for path in own):
        return "a link's own path is lost in bursts"
    distinct = distinct_samples(gain[:_MOST_SAMPLES])
    return f"only {distinct:,} of {count:,} samples differ" if 30 < distinct < 0.9 * count else None


def distinct_samples(gain: Floats) -> int:
    """Return how many samples differ, if whole samples repeat; otherwise all of them.

    A repeat is taken for a copy only if one path by itself never repeats by chance.
    """
    paths = _some_paths(gain)
    if paths.shape[1] < 2 or gain.shape[1] < 2:
        return len(gain)
    alone = len(np.unique(paths[:, 0]))
    return alone if alone < len(gain) and alone == len(np.unique(paths, axis=0)) else len(gain)


def correlation_time(events: Floats) -> float:
    """Return how many successive samples are worth one independent one, for counting events.

    `events` is (N, series) of 0 or 1, and the series are pooled. The time is the sum of the
    autocorrelation over all lags, cut off by Geyer's initial monotone sequence. If the counts in a
    few long parts differ more than that explains, the trace drifts, and they give the time.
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
    by_parts = _between_parts(standard).mean()
    return by_parts if by_parts > time * chdtri(_PARTS - 1, 0.002) / (_PARTS - 1) else time


def uniform_ranks(columns: Floats) -> Floats:
    """Return each column's ranks, ties sharing theirs, scaled to mean 0 and variance 1."""
    ranks = np.empty(columns.shape)
    for place, column in enumerate(columns.T):
        _, where, ties = np.unique(column, return_inverse=True, return_counts=True)
        ranks[:, place] = (np.cumsum(ties) - ties / 2)[where] - len(column) / 2
    spread = ranks.std(axis=0)
    return ranks / np.where(spread > 0, spread, 1)


def _some_paths(gain: Floats) -> Floats:
    """Return (N, paths): those that vary among the first links' own paths and a cross path each."""
    own = np.arange(min(gain.shape[1], 32))
    paths = np.hstack([gain[:, own, own], gain[:, own, own - 1]])
    return paths[:, np.ptp(paths, axis=0) > 0]


def _autocorrelation(standard: Floats) -> Floats:
    """Return the correlation at each lag, for columns of mean 0 and variance 1."""
    count = len(standard)
    spectrum = np.fft.rfft(standard, 1 << (2 * count - 1).bit_length(), axis=0)
    return np.fft.irfft(np.abs(spectrum) ** 2, axis=0)[:count] / count


def _between_parts(standard: Floats) -> Floats:
    """Return each column's variance between long parts, as a multiple of what chance gives."""
    parts = np.array_split(standard, _PARTS)
    return np.sum([len(part) * part.mean(axis=0) ** 2 for part in parts], axis=0) / (_PARTS - 1)


def _shared_dependence(ranks: Floats, next_sample: float) -> str | None:
    """Find a dependence that is too weak to see in one path, by pooling the paths."""
    from scipy.special import chdtri

    count, paths = ranks.shape
    # Paths that fade together are worth fewer than their number.
    overlap = ((ranks.T @ ranks / count) ** 2).sum() - paths * (paths - 1) / count
    worth = paths**2 / max(overlap, paths)
    if next_sample > max(0.05, 5.5 / math.sqrt(count * worth)):
        return f"successive samples have a mean correlation of {next_sample:.2f}"
    freedom, between = worth * (_PARTS - 1), _between_parts(ranks).mean()
    if between > max(chdtri(freedom, 1e-7) / freedom, 1 + 0.002 * count):
        return DRIFTING
    return None


def burst_time(series: Floats, chance: float = 0.02) -> float:
    """Return how many samples of a gain or an SINR are worth one, for counting its blackouts.

    That is 1, unless more of them are adjacent than would be but for this `chance`. Runs of
    geometric length with the mean L then have the correlation time 2 L - 1.

    >>> burst_time(np.array([1.0, 0, 1, 1] * 9)), burst_time(np.array([1.0] * 99 + [0] * 3)) > 3
    (1.0, True)
    """
    from scipy.special import gammainc, gammaincinv

    lost = series == 0
    if not lost.all():
        quartile, median = np.quantile(series[~lost], [0.25, 0.5], method="lower")
        lost = series < median * min((quartile / median) ** _FAR_OUT, _LEAST_DEPTH)
        lost |= series == 0
    count, adjacent = int(lost.sum()), int((lost[1:] & lost[:-1]).sum())
    if adjacent == 0 or gammainc(adjacent, count * (count - 1) / len(series)) > chance:
        return 1.0
    return 2 * count / float(gammaincinv(count - adjacent, _LONGER)) - 1
