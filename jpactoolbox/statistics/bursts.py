"""Blackouts that come in runs. A trace holds few of them, so they say little of their length."""

import numpy as np

from ..base.arguments import Floats

_LEAST_DEPTH = 0.25  # a blackout lies at least 6 dB below the median
_FAR_OUT = 8  # and this many times as far below it as the lower quartile does, in dB
_LONGER = 0.1  # the chance that the bursts are on average longer than is allowed for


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
