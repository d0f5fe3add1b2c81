"""Weights as whole numbers of one unit, so that their sums compare with no tolerance."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..base.arguments import Floats

_SIMPLE = 10**6  # the largest denominator of a ratio that is recognised
_ROUNDING = 4e-16  # of two weights: 0.3 is three times 0.1, though their floats are not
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
    distinct, places = np.unique(weight, return_inverse=True)
    least = Fraction(distinct[0])
    ratios = [_simplified(Fraction(each) / least) for each in distinct]
    parts = math.lcm(*(ratio.denominator for ratio in ratios))
    counts = np.array([int(ratio * parts) for ratio in ratios], dtype=object)
    return WholeWeights(counts[places], least / parts)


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


def _simplified(ratio: Fraction) -> Fraction:
    simple = ratio.limit_denominator(_SIMPLE)
    return simple if abs(simple - ratio) <= _ROUNDING * ratio else ratio
