"""Weights as whole numbers of one unit, so that their sums compare with no tolerance."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..base.arguments import Floats, Indices

_LARGEST_DENOMINATOR = 10**6  # of a ratio of two weights that is recognised as a fraction
_ROUNDING = 4e-16  # the relative error of a ratio: 0.3 is three times 0.1, but not in floats
_EXACT_SUMS = 2**52  # floats add whole numbers exactly up to twice this


class WholeWeights(NamedTuple):
    """Link k's weight is `counts[k] * unit`. The counts are Python's integers, of any size."""

    counts: np.ndarray
    unit: Fraction


def whole_weights(weight: Floats) -> WholeWeights:
    """Return the weights in their largest common unit.

    >>> whole_weights(np.array([0.2, 0.3, 0.1 + 0.2])).counts.tolist()
    [2, 3, 3]
    """
    distinct, inverse = np.unique(weight, return_inverse=True)
    least = Fraction(distinct[0])
    ratios = [_simplified(Fraction(each) / least) for each in distinct]
    denominator = math.lcm(*(ratio.denominator for ratio in ratios))
    counts = np.array([int(ratio * denominator) for ratio in ratios], dtype=object)
    return WholeWeights(counts[inverse], least / denominator)


def summable(weight: Floats) -> Floats:
    """Return the weights as floats that add up without rounding, in any order.

    If their common unit is too fine for that, they are rounded to the last bit of their total.
    """
    if weight.min() == weight.max():
        return np.ones(len(weight))
    counts = whole_weights(weight).counts
    unit = Fraction(counts.sum(), _EXACT_SUMS)
    if unit > 1:
        counts = np.array([max(round(count / unit), 1) for count in counts])
    return counts.astype(float)


def summable_rows(weight: Floats) -> Floats:
    """Return weights that add up without rounding, for each row of a stack of networks.

    `summable` uses exact fractions, which are too slow for a stack. The two agree on a row whose
    ratios to its least weight have a small common denominator. Any other row is rounded here to
    the last bit of its total, which can break a tie that `summable` keeps.

    >>> summable_rows(np.array([[0.2, 0.3, 0.1 + 0.2], [1 / 3, 1, 2 / 3]])).tolist()
    [[2.0, 3.0, 3.0], [1.0, 3.0, 2.0]]
    """
    if np.all(weight == weight[0]):
        return np.tile(summable(weight[0]), (len(weight), 1))
    ratios = weight / weight.min(axis=1, keepdims=True)
    denominator = np.ones(len(weight), dtype=np.int64)
    for denominators in _denominators(ratios).T:
        denominator = np.lcm(denominator, denominators)
        denominator[denominator > _LARGEST_DENOMINATOR] = 0
    simple = (denominator > 0) & (denominator * ratios.sum(axis=1) <= _EXACT_SUMS)
    fine = np.ldexp(weight, -np.frexp(weight.sum(axis=1, keepdims=True))[1]) * _EXACT_SUMS
    return np.ascontiguousarray(
        np.rint(np.where(simple[:, None], ratios * denominator[:, None], fine))
    )


def _denominators(ratios: Floats) -> Indices:
    """Return each ratio's denominator, by continued fractions; 0 if it has no small one."""
    found, before, now, rest = 0 * ratios, 0 * ratios, np.ones_like(ratios), ratios % 1
    with np.errstate(all="ignore"):
        while (pending := (found == 0) & (now <= _LARGEST_DENOMINATOR)).any():
            scaled = ratios * now
            whole = np.abs(scaled - np.rint(scaled)) <= _ROUNDING * scaled
            found = np.where(pending & whole, now, found)
            term = np.floor(1 / rest)
            before, now, rest = now, term * now + before, 1 / rest - term
    return found.astype(np.int64)


def _simplified(ratio: Fraction) -> Fraction:
    """Return the nearby fraction with a small denominator, if only rounding separates the two."""
    simple = ratio.limit_denominator(_LARGEST_DENOMINATOR)
    return simple if abs(simple - ratio) <= _ROUNDING * ratio else ratio
