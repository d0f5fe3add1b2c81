"""Bayes' rule over a grid of hypotheses, which lie along the last axis of each array."""

import numpy as np

from ..base.arguments import Floats

_BISECTION_STEPS = 18
# Hypotheses whose total probability is below this share of the risk are left out.
_NEGLIGIBLE = 1e-3


def posterior(prior: Floats, log_likelihood: Floats) -> Floats:
    """Return each hypothesis's posterior probability."""
    weights = prior * np.exp(log_likelihood - log_likelihood.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def log_marginal_likelihood(prior: Floats, log_likelihood: Floats) -> Floats:
    """Return the logarithm of the likelihood, averaged over the hypotheses with the prior."""
    top = log_likelihood.max(axis=-1)
    return top + np.log(np.exp(log_likelihood - top[..., None]) @ prior + 1e-300)


def mixture_quantile(weights: Floats, means: Floats, errors: Floats, risk: float) -> Floats:
    """Return the value that a mixture of normal laws exceeds with probability `risk`.

    Each row is one mixture. The columns hold its components' probabilities (`weights`), `means` and
    standard deviations (`errors`). The quantile is found by bisection, and is rounded up.
    """
    from scipy.special import ndtr, ndtri

    kept = (weights > _NEGLIGIBLE * risk / weights.shape[1]).any(axis=0)
    weights, means, errors = (part[:, kept] for part in (weights, means, errors))
    ends = means - ndtri(risk) * errors
    low, high = ends.min(axis=1), ends.max(axis=1)
    for _ in range(_BISECTION_STEPS):
        middle = (low + high) / 2
        above = (weights * ndtr((means - middle[:, None]) / errors)).sum(axis=1) > risk
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return high
