"""Bayes' rule over a grid of hypotheses, which lie along the last axis."""

import numpy as np

from ..base.arguments import Floats


def posterior(prior: Floats, log_likelihood: Floats) -> Floats:
    """Return the hypotheses' weights, given the data."""
    weights = prior * np.exp(log_likelihood - log_likelihood.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def log_evidence(prior: Floats, log_likelihood: Floats) -> Floats:
    """Return the logarithm of the likelihood's mean over the hypotheses."""
    top = log_likelihood.max(axis=-1)
    return top + np.log(np.exp(log_likelihood - top[..., None]) @ prior + 1e-300)
