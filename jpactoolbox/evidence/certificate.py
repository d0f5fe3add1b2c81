"""Exact binomial tests of outage on samples that a plan has not seen. See docs/confidence.md."""

import numpy as np

from ..base.arguments import Floats, Indices


def p_values(failures: Indices, tested: int, outage: Floats) -> Floats:
    """Return the chance of so few failures, for links whose outage is on its limit."""
    from scipy.special import bdtr

    return bdtr(failures, tested, outage)


def most_failures(tested: int, outage: Floats, risk: float) -> Indices:
    """Return the most failures whose p-value is within the risk; -1 if even none is not."""
    from scipy.special import bdtrik

    near = np.floor(np.nan_to_num(bdtrik(risk, tested, outage))).astype(np.int64)
    return near - (p_values(near, tested, outage) > risk)


def certified(failures: Indices, tested: int, outage: Floats, confidence: float) -> Indices:
    """Return the places of the links whose outage is shown to be within its limit.

    Each link gets an exact binomial test, and Holm's method shares the risk among them.
    """
    chances = p_values(failures, tested, outage)
    order = np.argsort(chances, kind="stable")
    passes = chances[order] <= (1 - confidence) / np.arange(len(order), 0, -1)
    return np.sort(order[np.logical_and.accumulate(passes)])
