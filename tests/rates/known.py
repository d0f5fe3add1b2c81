"""Rates from the gains as they are, by plain formulas that share no code with the toolbox."""

import itertools
from functools import partial

import numpy as np

import jpactoolbox as jp
from tests import reference

KINDS = ("steady", "sampled", "rayleigh", "counted")


def small_network(seed, links):
    """Return strongly or weakly coupled links, some with no path between them, or scattered."""
    rng, style = np.random.default_rng(seed), seed % 4
    if style == 0:
        return jp.Network.random(links, side_m=900, budget_factor=rng.choice([40, 4000]), rng=rng)
    gain = rng.exponential([1, 0.05, 0.01][style - 1], (links, links))
    gain *= rng.random((links, links)) < 0.9
    np.fill_diagonal(gain, rng.uniform(0.5, 2, links))
    scale, noise = 10.0 ** rng.choice([0, -12]), [1e-2, 1e-3, 1e-4][style - 1]
    budget = rng.uniform(0.5, 2, links)
    return jp.Network(gain * scale, noise_w=noise * scale, sinr_target=2, budget_w=budget)


def posed(kind, network, seed):
    """Return what poses a problem of this kind, and the power that a link needs for SINR 1."""
    noise, gain = network.noise_w.values, network.path_gain.values
    samples = jp.RicianChannel(10).sample(network, 20, rng=seed)
    if kind == "steady":
        return partial(jp.SampledProblem, network), _over_samples(gain[None], noise)
    if kind == "sampled":
        return partial(jp.SampledProblem, network, samples), _over_samples(samples.gain, noise)
    if kind == "counted":
        pose = partial(jp.ChanceProblem, network, jp.ResampledChannel(samples), 0.2)
        return pose, _over_samples(samples.gain, noise, 4)
    pose = partial(jp.ChanceProblem, network, jp.RayleighChannel(), 0.1)
    return pose, reference.rayleigh_demand(gain, noise, 1.0, 0.1)


def _over_samples(gain, noise, allowed=0):
    return reference.order_statistic_demand(np.asarray(gain), noise, 1.0, allowed)


def wishes(seed, network):
    """Return weights, caps and required links: none, some or all of them."""
    rng, budget = np.random.default_rng([seed, 1]), network.budget_w.values
    chosen = {"weights": rng.uniform(0.3, 3, len(budget)) if rng.random() < 0.5 else 1.0}
    caps = [jp.PowerCap(budget.sum() * rng.uniform(0.02, 0.5))]
    caps.append(jp.PowerCap(rng.uniform(0.1, 1), gains=rng.random(len(budget)) / budget))
    chosen["caps"] = [cap for cap in caps if rng.random() < 0.35]
    chosen["required"] = [link for link in network.links[:2] if rng.random() < 0.25]
    return chosen


def allowed(problem, power, sinr):
    """Return which rows of powers keep the budgets, the caps and the required links' targets."""
    data = problem.dataset
    must, good = data["required"].values, (power <= data["budget"].values * (1 + 1e-9)).all(axis=1)
    if "cap_limit" in data:
        loads = np.nan_to_num(power, posinf=0) @ data["cap_gain"].values.T
        good &= (loads <= data["cap_limit"].values * (1 + 1e-9)).all(axis=1)
    return good & (sinr[:, must] >= data["sinr_target"].values[must] * (1 - 1e-7)).all(axis=1)


def totals(problem, need, power):
    """Return the weighted sum of rates for each row of powers; -inf where they are not allowed."""
    sinr = power / need(power)
    total = np.log2(1 + sinr) @ problem.dataset["weight"].values
    return np.where(allowed(problem, power, sinr), total, -np.inf)


def grid(budget, points):
    """Return every combination of 0 and of powers spaced evenly, in watts and in decibels."""
    shares = np.union1d(np.linspace(0, 1, points // 2), np.geomspace(1e-3, 1, points // 2))
    return np.array(list(itertools.product(shares, repeat=len(budget)))) * budget


def least_powers(need, target, budget):
    """Return the least powers for each row of targets, by plain iteration; inf for none."""
    power, live = np.zeros(target.shape), np.arange(len(target))
    while len(live):
        new = target[live] * need(power[live])
        over = (new > budget * (1 + 1e-9)).any(axis=1)
        moving = (new - power[live] > 1e-12 * new).any(axis=1)
        power[live] = np.where(over[:, None], np.inf, new)
        live = live[moving & ~over]
    return power


def wmmse(gain, noise, budget, weight=1.0, steps=500):
    """Shi, Razaviyayn, Luo and He (2011), for links with one antenna, from full power."""
    amplitude, v = np.sqrt(gain.diagonal()), np.sqrt(budget)
    for _ in range(steps):
        u = amplitude * v / (gain @ v**2 + noise)
        m = weight / (1 - u * amplitude * v)
        v = np.minimum(m * u * amplitude / (gain.T @ (m * u**2)), np.sqrt(budget))
    return v**2
