"""The margins that cover the error of a fit. docs/confidence.md derives them."""

import itertools
import math

import numpy as np

from ..base.arguments import Floats
from ..base.units import to_db
from ..kernels.types import Flags
from ..statistics.bayes import log_evidence, mixture_quantile, posterior
from ..statistics.families import NAKAGAMI, RICIAN, Family
from ..statistics.fit import Fit, Paths
from .margins import Margin

_CROSS_LAW = 0.05  # of the risk; the links share the rest
_RIVALS = 3  # any of about so many may be a link's main rival; the errors of several average out
_REJECTED = 7.0  # a family is left out if its log-likelihood is this far below the other's
_FAVOURED = 1.0  # but it stays for a path on which it is this far above
# Hypotheses on how much the logarithms of the paths' depths differ, as a standard deviation.
_SPREADS = np.append(0.0, np.geomspace(0.03, 1, 12))
_SPREAD_PRIOR = np.append(0.88, np.full(12, 0.01))
_APART = 0.02  # the prior chance that some path's depth is unrelated to the others'
_UNRELATED = 3.0  # the width, in logarithms, over which such a depth may lie


def fit_margin(fit: Fit, limit: Floats, risk: float) -> Margin:
    """Return what covers the truth, whatever set and powers are chosen, but for this risk.

    Plans use the fitted laws. The errors of a link's means and of its own path's depth are
    independent, so their margins add as squares.
    """
    family, links = fit.family, len(limit)
    direct, cross = fit.parameters
    link_risk = (1 - _CROSS_LAW) * risk / links
    pair_risk = link_risk / min(max(links - 1, 1), _RIVALS)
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
        for level in np.unique(limit):
            cross_db[limit == level] += _for_cross_law(fit, level, _CROSS_LAW * risk)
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
    """Return each path's likeliest depth, and the greatest and the least but for the risk.

    The logarithms of the depths are normal about a common value, with a spread that is weighed
    from the samples. So paths that look alike share what is known, and others stand alone.
    """
    from scipy.special import digamma, polygamma

    # An estimate is its depth times a gamma variable with this shape and the mean 1.
    shape = (len(paths.factors) - 1) / family.depth_variance(family.parameter(paths.depth))
    logs = np.log(np.maximum(paths.depths, 1e-12)) + math.log(shape) - digamma(shape)
    variance = float(polygamma(1, shape))  # of each of these logarithms, about its true value
    count, common = len(logs), logs.mean()

    # Weigh the spreads, by how far the estimates lie from their common value.
    apart, total = (logs - common)[:, None], variance + _SPREADS**2
    log_likelihood = -0.5 * ((apart**2).sum(axis=0) / total + (count - 1) * np.log(total))
    spreads = posterior(_SPREAD_PRIOR, log_likelihood)

    # Each path has one more hypothesis: that it stands alone, unrelated to the others.
    in_line = -0.5 * (apart**2 / total + np.log(2 * np.pi * total))
    log_odds = math.log(_APART / (count * _UNRELATED)) - log_evidence(spreads, in_line)
    alone = np.exp(-np.logaddexp(0, -log_odds))[:, None]
    weights = np.hstack([(1 - alone) * spreads, alone])

    # Under each hypothesis a path keeps a share of its own estimate, and takes the rest from all.
    own = np.append(_SPREADS**2 / total, 1.0)
    means = common + own * apart
    errors = np.broadcast_to(np.sqrt(variance * (own + (1 - own) / count)), means.shape)
    deepest = mixture_quantile(weights, means, errors, risk)
    mildest = -mixture_quantile(weights, -means, errors, risk)
    return np.exp((weights * means).sum(axis=1)), np.exp(deepest), np.exp(mildest)


def _quantiles(family: Family, depths: Floats, shares: Floats) -> Floats:
    """Return each path's quantile. Rician fading that is deeper than Rayleigh's is Nakagami's."""
    quantiles = np.empty(len(depths))
    for path, (depth, share) in enumerate(zip(depths, shares, strict=True)):
        law = family.reaching(depth)
        quantiles[path] = law.quantile(law.parameter(depth), np.array(share))
    return quantiles


def _for_cross_law(fit: Fit, limit: float, risk: float) -> float:
    """Return how many dB more a link may need against one rival, under another plausible law."""
    direct, cross = fit.parameters
    _, deepest, mildest = _depth_ranges(fit.cross, fit.family, risk)
    families = [family for family, plausible in _plausible_families(fit.cross) if plausible.all()]
    planned, worst = _ratio_quantile(fit.family, cross, fit.family, direct, limit, 1), 0.0
    for family, depth in itertools.product(families, (deepest.max(), mildest.min())):
        law = family.reaching(depth)
        worst = max(worst, _ratio_quantile(law, law.parameter(depth), fit.family, direct, limit, 1))
    return float(to_db(max(worst / planned, 1.0)))


def _ratio_quantile(
    upper: Family, top: float, lower: Family, bottom: float, risk: float, count: int
) -> float:
    """Return the r with P(A / B > r) = risk, where A and B are means of `count` gains."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    normal = np.linspace(-6, 7.5, 55)
    weights = np.exp(-(normal**2) / 2)
    tops = upper.quantile(top, ndtr(normal), count)

    def excess(log_ratio: float) -> float:
        return weights @ lower.cdf(bottom, tops / np.exp(log_ratio), count) / weights.sum() - risk

    return float(np.exp(brentq(excess, -60, 60, xtol=1e-6)))
