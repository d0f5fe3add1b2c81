"""Small problems whose radios have power levels, and every setting that they can take."""

import itertools

import numpy as np

import jpactoolbox as jp
from tests import reference

LEVELS = ([1.0], [0.1, 1.0], [0.03, 0.2, 0.5, 1.0], [0.05, 0.06, 0.7])
LEVELS_W = {"steps": [0.03, 0.1, 0.4, 1.0], "fixed": [0.5]}  # for all the links of a network
CHANNELS = {
    "rayleigh": jp.RayleighChannel(),
    "rician": jp.RicianChannel(10),
    "nakagami": jp.NakagamiChannel(3, cross_m=0.7),
}
KINDS = ("steady", "sampled", *CHANNELS)


def network(seed, links, **powers):
    rng = np.random.default_rng(seed)
    gain = rng.exponential(size=(links, links)) ** 2 * rng.choice([0.01, 0.04])
    gain[np.diag_indices(links)] = rng.uniform(0.3, 2, links)
    return jp.Network(
        gain, noise_w=0.01, sinr_target=rng.uniform(1, 4, links), budget_w=1, **powers
    )


def with_levels(seed, links):
    """Return a network in which each link has one of `LEVELS`, and those levels."""
    choice = np.random.default_rng([seed, 1]).integers(len(LEVELS), size=links)
    levels = [LEVELS[c] for c in choice]
    return network(seed, links, power_levels_w=dict(enumerate(levels, start=1))), levels


def posed(kind, network, seed):
    """Return a problem with weights, a required link or caps, by turns."""
    links = len(network.links)
    wishes = [
        {},
        {"weights": 1 + np.arange(links) % 3},
        {"caps": [jp.PowerCap(1.3), jp.PowerCap(0.6, links=[1, 2])]},
        {"required": [2], "caps": [jp.PowerCap(1.6)]},
    ][seed % 4]
    if kind in CHANNELS:
        return jp.ChanceProblem(network, CHANNELS[kind], 0.2, **wishes)
    samples = jp.RicianChannel(20).sample(network, 70, rng=seed) if kind == "sampled" else None
    return jp.SampledProblem(network, samples, **wishes)


def every_setting(levels):
    return np.array(list(itertools.product(*([0.0, *own] for own in levels))))


def within_caps(problem, powers):
    data = problem.dataset
    if "cap_limit" not in data:
        return np.ones(len(powers), dtype=bool)
    return (powers @ data["cap_gain"].values.T <= data["cap_limit"].values * (1 + 1e-12)).all(
        axis=1
    )


def sinrs(problem, powers):
    """Return the SINR that each link keeps at each row of powers, with no search."""
    noise, _, _ = reference.arrays(problem)
    if isinstance(problem, jp.SampledProblem):
        gain = problem.dataset["gain"].values
        return np.array([reference.sinr(gain, power, noise).min(axis=0) for power in powers])
    gains = np.tile(problem.network.path_gain.values, (len(powers), 1, 1))
    fading = {"channel": problem.channel, "outage": 0.2}
    return (
        jp.evaluate_many(gains, powers, **fading, noise_w=noise, budget_w=1).sinr.fillna(0).values
    )


def stepped(seed, levels, links=5):
    """Return links that interfere enough for the levels to matter."""
    rng = np.random.default_rng(seed)
    gain = 10 ** rng.uniform(-2, -0.4, (links, links))
    np.fill_diagonal(gain, 10 ** rng.uniform(-0.3, 0.4, links))
    return jp.Network(gain, noise_w=0.02, sinr_target=2, power_levels_w=levels)


def every_margin(network, levels, gain=None):
    """Return every setting, silence included, and each link's worst SINR over its target in it."""
    power = every_setting([levels] * len(network.links))
    gain = network.path_gain.values[None] if gain is None else gain
    noise, target, _ = reference.arrays(network)
    signal = power[:, None] * np.einsum("nkk->nk", gain)
    heard = np.einsum("nkj,sj->snk", gain, power) - signal
    return power, (signal / (noise + heard)).min(axis=1) / target


def least_settings(network, levels, gain=None):
    """Return the least powers of each supportable set of labels."""
    power, margin = every_margin(network, levels, gain)
    serving = power[np.all((margin >= 1) | (power == 0), axis=1)]
    labels = np.array(network.links)
    by_total = serving[np.argsort(-serving.sum(axis=1))]
    return {frozenset(labels[row > 0].tolist()): row for row in by_total}
