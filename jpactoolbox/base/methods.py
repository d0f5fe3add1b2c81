"""The names of the methods, and what each method cannot take.

This module imports no array library, so that checking a scenario file stays quick.
"""

from collections.abc import Iterable

SEARCHES = ("auto", "exact", "local")
DEFLATIONS = ("pabb", "socp", "nlpd", "smart", "lpd", "lq")
SOLVE_METHODS = (*SEARCHES, *DEFLATIONS)
MAX_RATE_METHODS = ("auto", "wmmse")

# Methods of a study that `solve` does not take, and what to do instead.
NOT_SOLVERS = {
    "max_rate": "It seeks throughput, not links: use max_rate in place of solve.",
    "wmmse": "It seeks throughput, not links: give it to max_rate in place of solve.",
    "schedule": "It shares links out over slots: use schedule in place of solve.",
}

# What each method cannot take: names from the table of options, "caps", and "fading".
_LIMITS = ("work_limit", "time_limit_s")
_REFUSED = {
    **dict.fromkeys(DEFLATIONS, ("outage", *_LIMITS)),
    "wmmse": ("fading", "outage", "caps", "required", "bands", *_LIMITS),
}


def refused_by(method: str, given: Iterable[str]) -> list[str]:
    """Return the options, among those given, that a method cannot take.

    >>> refused_by("wmmse", ["weights", "caps"])
    ['caps']
    """
    return [name for name in given if name in _REFUSED.get(method, ())]
