"""Bayes' rule over a grid of hypotheses, which lie along the last axis."""

import numpy as np

from ..base.arguments import Floats

_HALVINGS = 18
_NEGLIGIBLE = 1e-3  # of the risk: hypotheses that together weigh less are left out


def posterior(prior: Floats, log_likelihood: Floats) -> Floats:
    """Return the hypotheses' weights, given the data."""
    weights = prior * np.exp(log_likelihood - log_likelihood.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def log_evidence(prior: Floats, log_likelihood: Floats) -> Floats:
    """Return the logarithm of the likelihood's mean over the hypotheses."""
    top = log_likelihood.max(axis=-1)
    return top + np.log(np.exp(log_likelihood - top[..., None]) @ prior + 1e-300)


def mixture_quantile(weights: Floats, means: Floats, errors: Floats, risk: float) -> Floats:
    """Return what a mixture of normal laws exceeds with this risk. Each row is one mixture."""
    from scipy.special import ndtr, ndtri

    kept = (weights > _NEGLIGIBLE * risk / weights.shape[1]).any(axis=0)
    weights, means, errors = (part[:, kept] for part in (weights, means, errors))
    ends = means - ndtri(risk) * errors
    low, high = ends.min(axis=1), ends.max(axis=1)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        above = (weights * ndtr((means - middle[:, None]) / errors)).sum(axis=1) > risk
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return high
