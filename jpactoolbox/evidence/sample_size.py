"""How many samples are enough for meeting all of them to imply an outage limit."""

from __future__ import annotations

import math
from bisect import bisect_left

from ..base.arguments import probability, whole_number
from ..base.errors import InputError, suggest


def sample_size(outage: float, confidence: float, links: int, *, bound: str = "paper") -> int:
    """Find how many samples the sample approximation needs to keep an outage limit.

    With probability `confidence`, the least power that meets the SINR targets in N independent
    samples keeps the outage within `outage`. That is proved for continuous powers, and for a set of
    links that is fixed before the samples are drawn. A solver chooses its set from the samples, so
    for a solver's answer use `ChanceProblem`, or validate the result.

    Parameters
    ----------
    outage : float
        The share of the time in which a link may miss its target, between 0 and 1: 0.1 is 10%.
    confidence : float
        The probability that the outage limit holds, between 0 and 1.
    links : int
        The number of links, K.
    bound : {"paper", "binomial"}, default "paper"
        "paper" is the closed form N* of the paper below. "binomial" is the exact bound of Campi and
        Garatti (2008): the least N with P(Binomial(N, outage) < K) <= 1 - confidence.

    Returns
    -------
    int
        The number of samples, N.

    Raises
    ------
    InputError
        If an argument is out of range, or `bound` is unknown.

    See Also
    --------
    SampledProblem : The problem of meeting the targets in every sample.

    References
    ----------
    Liu, Hong and Song, "Sample approximation-based deflation approaches for chance SINR constrained
    joint power and admission control", arXiv:1302.5973.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> jp.sample_size(0.1, 0.95, 10), jp.sample_size(0.1, 0.95, 10, bound="binomial")
    (200, 154)
    """
    outage, risk = probability("outage", outage), 1 - probability("confidence", confidence)
    spare = whole_number("links", links) - 1
    log = math.log(1 / risk)
    paper = math.ceil((spare + log + math.sqrt(2 * spare * log + log**2)) / outage)
    if bound == "paper":
        return paper
    if bound != "binomial":
        raise InputError(f"Unknown bound '{bound}'. {suggest(bound, ('paper', 'binomial'))}")
    from scipy.special import betaincc

    def enough(count: int) -> bool:
        return betaincc(spare + 1, count - spare, outage) <= risk

    return spare + 1 + bisect_left(range(spare + 1, paper), True, key=enough)
