"""How many samples are enough for meeting all of them to imply an outage limit."""

import math

from ..base.arguments import probability, whole_number
from ..base.bisection import first_true
from ..base.errors import InputError, suggest


def sample_size(outage: float, confidence: float, links: int, *, bound: str = "paper") -> int:
    """Return the number of samples N that the sample approximation needs.

    With probability `confidence`, the least power that meets N independent samples keeps the outage
    within `outage`. That is proved for a set of `links` links fixed before the samples are drawn.
    A solver chooses its set from the samples, so for that use `ChanceProblem` or validate.

    `bound="paper"` is the paper's N*. `bound="binomial"` is the exact bound of Campi and Garatti
    (2008): the least N with P(Binomial(N, outage) < links) <= 1 - confidence.

    >>> sample_size(0.1, 0.95, 10), sample_size(0.1, 0.95, 10, bound="binomial")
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

    return first_true(lambda n: betaincc(spare + 1, n - spare, outage) <= risk, spare + 1, paper)
