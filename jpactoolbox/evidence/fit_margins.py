"""Margins in dB that cover the error of a fitted fading model.

Let R_kj be a path's sample mean over its true mean, whose law is gamma or non-central chi-squared.
A link's outage rises with its noise and with each interferer, both measured against its own mean
gain. So the truth is no worse than the fit with the noise times a and the interference times b, if

    R_kk <= a,    and    R_kk / R_kj <= b  for the main interferer j.

The factor a is set for the link's share of the risk. The factor b is set for as little as a third
of that share, since the solver may have chosen the main interferer for its lucky samples.

The direct path's law is uncertain too. Let Q be the gain's quantile at the outage limit, in dB,
under the law that is planned on, the likeliest law and the worst plausible law. The noise then gets

    Q_planned - Q_likeliest + sqrt(a_dB^2 + (Q_likeliest - Q_worst)^2),

and the interference gets this margin with b_dB in place of a_dB. Each margin is the greater of its
values in the Rician and the Nakagami family, unless the samples reject one family. The interference
gets a further margin for the law of the cross paths.
"""

import itertools
import math

import numpy as np

from ..base.arguments import Floats
from ..base.units import to_db
from ..kernels.types import Flags
from ..statistics.bayes import log_marginal_likelihood, mixture_quantile, posterior
from ..statistics.families import NAKAGAMI, RICIAN, Family
from ..statistics.fit import Fit, Paths
from .margins import Margin

_CROSS_LAW_RISK = 0.05  # the share of the risk for the cross paths' law; the links share the rest
# About this many links may be a link's main interferer; several errors average out.
_INTERFERERS = 3
_REJECTED = 7.0  # a family is rejected if its log-likelihood is this far below the other's
_FAVOURED = 1.0  # but it is kept for a path on which it is this far above the other's
# Hypotheses on how much the logarithms of the paths' depths differ, as a standard deviation.
_SPREADS = np.append(0.0, np.geomspace(0.03, 1, 12))
_SPREAD_PRIOR = np.append(0.88, np.full(12, 0.01))
_OUTLIER_PRIOR = 0.02  # the prior probability that some path's depth is unrelated to the others'
_OUTLIER_RANGE = 3.0  # the width, in logarithms, over which such a depth may lie


def fit_margin(fit: Fit, limit: Floats, risk: float) -> Margin:
    """Return margins that cover the true fading for every allocation, with probability 1 - risk.

    Solvers use the fitted laws. The errors of a link's mean gains and of its direct path's depth
    are independent, so their margins add as squares.
    """
    family, links = fit.family, len(limit)
    direct, cross = fit.parameters
    link_risk = (1 - _CROSS_LAW_RISK) * risk / links
    pair_risk = link_risk / min(max(links - 1, 1), _INTERFERERS)
    for_means = (
        to_db(family.quantile(direct, np.array(1 - link_risk), fit.count)),
        to_db(_ratio_quantile(family, direct, family, cross, pair_risk, fit.count)),
    )
    noise_db, cross_db = np.zeros((2, links))
    heard, share = fit.direct.receivers, limit[fit.direct.receivers]
    if len(heard) == 0:
        return Margin(noise_db, cross_db)
    depths = _depth_ranges(fit.direct, family, link_risk)
    planned = to_db(family.quantile(direct, share))
    for other, plausible in _plausible_families(fit.direct):
        # How much more a link needs under the likeliest, the deepest and the mildest of these laws.
        likeliest, *ends = (planned - to_db(_quantiles(other, depth, share)) for depth in depths)
        error = np.maximum(np.max(ends, axis=0) - likeliest, 0)
        for margin, of_means in zip((noise_db, cross_db), for_means, strict=True):
            needed = plausible * (likeliest + np.hypot(of_means, error))
            margin[heard] = np.maximum(margin[heard], needed)
    if fit.cross.factors.size:
        for outage in np.unique(limit):
            cross_db[limit == outage] += _cross_law_margin(fit, outage, _CROSS_LAW_RISK * risk)
    return Margin(noise_db, cross_db)


def _plausible_families(paths: Paths) -> list[tuple[Family, Flags]]:
    """Return each family, with the paths on which the samples do not reject it."""

    def log_likelihoods(family: Family) -> Floats:
        each = zip(paths.depths, paths.positive.T, strict=True)
        return np.array([family.log_density(family.parameter(d), x).sum() for d, x in each])

    lead = log_likelihoods(RICIAN) - log_likelihoods(NAKAGAMI)
    return [
        (family, (ahead.sum() > -_REJECTED) | (ahead > _FAVOURED))
        for family, ahead in ((RICIAN, lead), (NAKAGAMI, -lead))
    ]


def _depth_ranges(paths: Paths, family: Family, risk: float) -> tuple[Floats, Floats, Floats]:
    """Return each path's likeliest depth, and upper and lower confidence bounds at this risk.

    The logarithms of the depths are normal about a common value, with a spread that is estimated
    from the samples. So paths that look alike pool their samples, and outliers do not.
    """
    from scipy.special import digamma, polygamma

    # An estimate is its depth times a gamma variable with this shape and the mean 1.
    shape = (len(paths.factors) - 1) / family.depth_variance(family.parameter(paths.depth))
    logs = np.log(np.maximum(paths.depths, 1e-12)) + math.log(shape) - digamma(shape)
    variance = float(polygamma(1, shape))  # of each of these logarithms, about its true value
    count, common = len(logs), logs.mean()

    # Weigh the spreads, by how far the estimates lie from their common value.
    deviation, total = (logs - common)[:, None], variance + _SPREADS**2
    log_likelihood = -0.5 * ((deviation**2).sum(axis=0) / total + (count - 1) * np.log(total))
    spreads = posterior(_SPREAD_PRIOR, log_likelihood)

    # Each path has one more hypothesis: that it is an outlier, unrelated to the others.
    if_related = -0.5 * (deviation**2 / total + np.log(2 * np.pi * total))
    if_outlier = math.log(_OUTLIER_PRIOR / (count * _OUTLIER_RANGE))
    log_odds = if_outlier - log_marginal_likelihood(spreads, if_related)
    outlier = np.exp(-np.logaddexp(0, -log_odds))[:, None]
    weights = np.hstack([(1 - outlier) * spreads, outlier])

    # Each hypothesis shrinks a path's estimate towards the common value, keeping a share of it.
    own_share = np.append(_SPREADS**2 / total, 1.0)
    means = common + own_share * deviation
    errors = np.broadcast_to(np.sqrt(variance * (own_share + (1 - own_share) / count)), means.shape)
    deepest = mixture_quantile(weights, means, errors, risk)
    mildest = -mixture_quantile(weights, -means, errors, risk)
    return np.exp((weights * means).sum(axis=1)), np.exp(deepest), np.exp(mildest)


def _quantiles(family: Family, depths: Floats, shares: Floats) -> Floats:
    """Return each path's quantile. A depth beyond the Rician family takes a Nakagami law."""
    quantiles = np.empty(len(depths))
    for path, (depth, share) in enumerate(zip(depths, shares, strict=True)):
        law = family.covering(depth)
        quantiles[path] = law.quantile(law.parameter(depth), np.array(share))
    return quantiles


def _cross_law_margin(fit: Fit, limit: float, risk: float) -> float:
    """Return the extra dB that a link may need against one interferer, under a plausible law."""
    direct, cross = fit.parameters
    _, deepest, mildest = _depth_ranges(fit.cross, fit.family, risk)
    families = [family for family, plausible in _plausible_families(fit.cross) if plausible.all()]
    planned, worst = _ratio_quantile(fit.family, cross, fit.family, direct, limit, 1), 0.0
    for family, depth in itertools.product(families, (deepest.max(), mildest.min())):
        law = family.covering(depth)
        worst = max(worst, _ratio_quantile(law, law.parameter(depth), fit.family, direct, limit, 1))
    return float(to_db(max(worst / planned, 1.0)))


def _ratio_quantile(
    upper: Family, top: float, lower: Family, bottom: float, risk: float, count: int
) -> float:
    """Return the r with P(A / B > r) = risk, where A and B are means of `count` gains.

    A has the family `upper` with the parameter `top`, and B has `lower` with `bottom`.
    """
    from scipy.optimize import brentq
    from scipy.special import ndtr

    normal = np.linspace(-6, 7.5, 55)
    weights = np.exp(-(normal**2) / 2)
    tops = upper.quantile(top, ndtr(normal), count)

    def excess(log_ratio: float) -> float:
        return weights @ lower.cdf(bottom, tops / np.exp(log_ratio), count) / weights.sum() - risk

    return float(np.exp(brentq(excess, -60, 60, xtol=1e-6)))
