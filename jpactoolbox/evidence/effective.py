"""A trace's effective number of samples, and the failures that it allows a link."""

import numpy as np

from ..base.arguments import Floats
from ..base.bisection import first_true
from ..channels.dependence import correlation_time, distinct_samples

_RIVALS = 4  # so many of a receiver's strongest cross paths are looked at


def correlation_times(gain: Floats, limit: Floats) -> Floats:
    """Return, for each link, how many samples are worth one for counting its outages.

    The outages depend on powers that are not yet known. So this is the longer of two times: of
    the deepest fades of the link's own path, and of those against its strongest rivals. A short
    trace hides slow changes in some links by chance, so none gets less than the upper quartile.
    """
    mean, copies = gain.mean(axis=0), len(gain) / distinct_samples(gain)
    times = np.full(len(limit), copies)
    for k, share in enumerate(limit):
        own = gain[:, k, k, None]
        rivals = [j for j in np.argsort(-mean[k]) if j != k and mean[k, j] > 0][:_RIVALS]
        ratios = own / np.maximum(gain[:, k, rivals], 1e-9 * mean[k, rivals])
        times[k] = max(copies, time_of_lows(own, share), time_of_lows(ratios, share))
    return np.maximum(times, np.quantile(times, 0.75))


def time_of_lows(series: Floats, share: float) -> float:
    """Return the correlation time of being among the lowest values, for (N, series) values."""
    if series.size == 0:
        return 1.0
    share = min(max(share, 10 / len(series)), 0.5)  # a handful of events would show no pattern
    return correlation_time((series <= np.quantile(series, share, axis=0)).astype(float))


def allowed_failures(count: int, time: float, limit: float, risk: float) -> int:
    """Return the most failures that still bound the outage by the limit; -1 if none would.

    It is the binomial test, with the failures and the samples both divided by the time.
    """
    from scipy.special import betaincc

    def too_many(failures: int) -> bool:
        return bool(betaincc(failures / time + 1, (count - failures) / time, limit) > risk)

    return first_true(too_many, 0, count) - 1
