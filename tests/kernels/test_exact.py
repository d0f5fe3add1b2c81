import numpy as np
import pytest

import jpactoolbox as jp
from tests import reference


def least_powers(gain, target, budget):
    """Return every subset and its least powers with a noise of 1e-9 W; inf where there are none."""
    subsets, scale = reference.all_subsets(len(gain)), target / gain.diagonal()
    b = scale[:, None] * gain * (1 - np.eye(len(gain))) * (subsets[:, None] & subsets[..., None])
    power = np.linalg.solve(np.eye(len(gain)) - b, (subsets * scale * 1e-9)[..., None])[..., 0]
    fits = ((power >= 0) & (power <= budget) | ~subsets).all(axis=1)
    return subsets, np.where(fits[:, None], power * subsets, np.inf)


def with_levels(links, rates, seed):
    """Return the gains, targets and budgets of copies of each link that exclude each other."""
    network = jp.Network.random(links, side_m=1200, budget_factor=40, rng=seed)
    own = np.repeat(np.arange(links), len(rates))
    gain = network.path_gain.values[np.ix_(own, own)]
    gain[(own[:, None] == own) & ~np.eye(len(own), dtype=bool)] *= 1e3
    return gain, np.tile(2.0**rates - 1, links), network.budget_w.values[own]


def solved(gain, target, budget, weights, **options):
    problem = jp.SampledProblem.from_gains(
        gain, noise_w=1e-9, sinr_target=target, budget_w=budget, weights=weights
    )
    return jp.solve(problem, "exact", **options)


@pytest.mark.parametrize("seed", range(40))
def test_layered_colours_keep_the_most_weight_at_the_least_power(seed):
    rates = np.array([1.0, 2.0, 3.0][: 1 + seed % 3])
    gain, target, budget = with_levels(12 // len(rates), rates, seed)
    weights = np.random.default_rng(seed).integers(1, 4, 12) if seed % 2 else np.log2(1 + target)
    subsets, power = least_powers(gain, target, budget)
    sets, watts = reference.best_sets(subsets, power, weights)
    result = solved(gain, target, budget, weights)
    assert result.optimal
    assert result.admitted in sets
    assert result.total_power_w == pytest.approx(watts, rel=1e-7)
    assert result.upper_bound >= len(reference.best_sets(subsets, power)[0][0])


def test_twenty_links_with_eight_levels_are_proved_with_little_work():
    gain, target, budget = with_levels(20, np.array([0.5, 1, 1.5, 2, 3, 4, 5, 6]), 1)
    assert solved(gain, target, budget, np.log2(1 + target), work_limit=1e9).optimal
