"""Small networks whose radios lack some powers, and every setting of their power levels."""

import itertools

import numpy as np

import jpactoolbox as jp
from tests import reference

LEVELS_W = {"steps": [0.03, 0.1, 0.4, 1.0], "fixed": [0.5]}


def stepped(seed, levels, links=5):
    """Return links that interfere enough for the levels to matter."""
    rng = np.random.default_rng(seed)
    gain = 10 ** rng.uniform(-2, -0.4, (links, links))
    np.fill_diagonal(gain, 10 ** rng.uniform(-0.3, 0.4, links))
    return jp.Network(gain, noise_w=0.02, sinr_target=2, power_levels_w=levels)


def every_setting(network, levels, gain=None):
    """Return every setting, silence included, and each link's worst SINR over its target in it."""
    power = np.array(list(itertools.product([0, *levels], repeat=len(network.links))))
    gain = network.path_gain.values[None] if gain is None else gain
    noise, target, _ = reference.arrays(network)
    signal = power[:, None] * np.einsum("nkk->nk", gain)
    heard = np.einsum("nkj,sj->snk", gain, power) - signal
    return power, (signal / (noise + heard)).min(axis=1) / target


def least_settings(network, levels, gain=None):
    """Return the least powers of each supportable set of labels."""
    power, margin = every_setting(network, levels, gain)
    serving = power[np.all((margin >= 1) | (power == 0), axis=1)]
    labels = np.array(network.links)
    by_total = serving[np.argsort(-serving.sum(axis=1))]
    return {frozenset(labels[row > 0].tolist()): row for row in by_total}
