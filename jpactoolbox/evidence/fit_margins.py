"""The margins that cover the error of a fit. docs/methods.md derives them."""

import itertools
from typing import NamedTuple

import numpy as np

from ..base.arguments import Floats
from ..channels.families import Family
from ..channels.fit import Fit
from ..kernels.types import Laws

# The shares of the risk. The first is for both laws' parameters, and the others for the means.
_LAWS, _NOISE, _CROSS = 0.2, 0.2, 0.6


class Margins(NamedTuple):
    """The harshest plausible laws, and factors on each link's noise and on its interference."""

    laws: Laws
    noise: Floats
    cross: Floats


def fit_margins(fit: Fit, limit: Floats, risk: float) -> Margins:
    """Return margins that cover the truth, for every set and all powers, but for this risk."""
    family, links = fit.family, len(limit)
    ranges = _parameter_ranges(fit, _LAWS * risk)
    direct, cross = (min(ends) for ends in ranges)
    noise = family.quantile(direct, np.array(1 - _NOISE * risk / links), fit.count)
    pair_risk = _CROSS * risk / max(links * (links - 1), 1)
    ratio = _ratio_quantile(family, direct, cross, pair_risk, fit.count)
    extra = np.empty((2, links))
    for level in np.unique(limit):
        extra[:, limit == level] = _milder_laws_factors(family, ranges, level)[:, None]
    return Margins(Laws(family.law(direct), family.law(cross)), noise * extra[0], ratio * extra[1])


def _parameter_ranges(fit: Fit, risk: float) -> list[list[float]]:
    """Return the ends of a large-sample interval, for the direct and for the cross paths."""
    from scipy.special import ndtri

    reach = -ndtri(risk / 4)
    depths = fit.direct.depth, (fit.cross if fit.cross.factors.size else fit.direct).depth
    return [
        [fit.family.parameter(depth + side * reach * error) for side in (1, -1)]
        for depth, error in depths
    ]


def _ratio_quantile(family: Family, top: float, bottom: float, risk: float, count: int) -> float:
    """Return the r with P(A / B > r) = risk, where A and B are means of `count` gains."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    normal = np.linspace(-6, 7.5, 55)
    weights = np.exp(-(normal**2) / 2)
    tops = family.quantile(top, ndtr(normal), count)

    def excess(log_ratio: float) -> float:
        return weights @ family.cdf(bottom, tops / np.exp(log_ratio), count) / weights.sum() - risk

    return float(np.exp(brentq(excess, -30, 30, xtol=1e-6)))


def _milder_laws_factors(family: Family, ranges: list[list[float]], limit: float) -> Floats:
    """Return by what factors a milder law could need more power: against noise, and one rival.

    Deeper fading is nearly always the worse, and then both are 1. It is not so for a high limit,
    nor for the interference on a path that itself fades deeply.
    """
    shares = np.array(limit)
    alone = [1 / family.quantile(direct, shares) for direct in ranges[0]]
    rivalled = [
        _ratio_quantile(family, cross, direct, limit, 1)
        for direct, cross in itertools.product(*ranges)
    ]
    return np.array([max(alone) / alone[0], max(rivalled) / rivalled[0]])
