"""A trace's effective number of samples, and the failures that it allows a link."""

import numpy as np

from ..base.arguments import Floats
from ..base.bisection import first_true
from ..statistics.bursts import burst_time
from ..statistics.dependence import correlation_time, distinct_samples
from ..statistics.drift import levels_db, rival_levels, without_drift


def correlation_times(gain: Floats, limit: Floats) -> Floats:
    """Return, for each link, how many samples are worth one for counting its outages.

    The outages depend on powers that are not yet known. So this is the longer of two times: of
    the deepest fades of the link's own path, and of those against its strongest rivals. A short
    trace hides long runs in some links by chance, so none gets less than the upper quartile.
    """
    copies, (ratios, links) = len(gain) / distinct_samples(gain), rival_levels(gain)
    times = np.full(len(limit), copies)
    for k, share in enumerate(limit):
        own = time_of_outages(gain[:, k, k], share)
        times[k] = max(copies, own, _time_of_lows(ratios[:, links == k], share))
    return np.maximum(times, np.quantile(times, 0.75))


def time_of_outages(series: Floats, share: float) -> float:
    """Return the correlation time of a gain's or an SINR's deepest fades, or of its blackouts."""
    return max(_time_of_lows(levels_db(series[:, None]), share), burst_time(series))


def _time_of_lows(levels: Floats, share: float) -> float:
    """Return the correlation time of being among the lowest values, for (N, series) levels.

    Drift has a margin of its own, so it is taken out wherever that shortens the time.
    """
    if levels.size == 0:
        return 1.0
    share = min(max(share, 10 / len(levels)), 0.5)  # a handful of events would show no pattern

    def time(levels: Floats) -> float:
        edge = np.quantile(levels, share, axis=0)
        below, up_to = levels < edge, levels <= edge  # these differ where levels repeat
        lows = [below] if np.array_equal(below, up_to) else [below, up_to]
        return max(correlation_time(events.astype(float)) for events in lows)

    return min(time(levels), time(without_drift(levels)))


def allowed_failures(count: int, time: float, limit: float, risk: float) -> int:
    """Return the most failures that still bound the outage by the limit; -1 if none would.

    It is the binomial test, with the failures and the samples both divided by the time.
    """
    from scipy.special import betaincc

    def too_many(failures: int) -> bool:
        return bool(betaincc(failures / time + 1, (count - failures) / time, limit) > risk)

    return first_true(too_many, 0, count) - 1
