"""`solve` over the powers that radios have, against trying every setting."""

import numpy as np
import pytest

import jpactoolbox as jp
from tests import radios, reference

CC2420 = 200 * 10 ** (np.array([0, -1, -3, -5, -7, -10, -15, -25]) / 10)


def priorities(problem):
    data = problem.dataset
    return data["weight"].values, np.flatnonzero(data["required"].values) + 1


@pytest.mark.parametrize("kind", radios.KINDS)
def test_the_proved_answer_is_the_best_of_every_setting(kind):
    sizes = set()
    for seed in range(12):
        network, levels = radios.with_levels(seed, 5)
        problem, powers = radios.posed(kind, network, seed), radios.every_setting(levels)
        met = (radios.sinrs(problem, powers) >= network.sinr_target.values) | (powers == 0)
        works = met.all(axis=1) & radios.within_caps(problem, powers)
        best, watts = reference.best_sets(powers[works] > 0, powers[works], *priorities(problem))
        result = jp.solve(problem)
        if not best:
            assert not result.required_met
            continue
        assert result.optimal
        assert result.admitted in best
        assert result.total_power_w == pytest.approx(watts, rel=1e-12)
        assert (powers[works] == result.power_w.values).all(axis=1).any()  # exactly those levels
        sizes.add(len(result.admitted))
    assert len(sizes) > 1


@pytest.mark.parametrize("kind", ["steady", "sampled", "rayleigh"])
@pytest.mark.parametrize("mixed", [False, True], ids=["least power", "mixed"])
def test_a_least_power_and_mixed_radios_equal_plain_iteration(kind, mixed):
    for seed in range(8):
        least = np.random.default_rng(seed).choice([0.02, 0.2, 0.5], 7)
        stepped = {"power_levels_w": {1: [0.5, 1], 4: [0.3, 0.6, 1]}} if mixed else {}
        network = radios.network(seed, 7, min_power_w=least, **stepped)
        problem = radios.posed(kind, network, seed)
        noise, target, budget = reference.arrays(problem)
        if kind == "rayleigh":
            demand = reference.rayleigh_demand(network.path_gain.values, noise, target, 0.2)
        else:
            demand = reference.order_statistic_demand(problem.dataset["gain"].values, noise, target)

        def rounded(power, demand=demand, least=least, stepped=stepped):
            need = np.maximum(demand(power), least)
            for link, levels in stepped.get("power_levels_w", {}).items():
                need[:, link - 1] = np.append(levels, 2)[np.searchsorted(levels, need[:, link - 1])]
            return need

        subsets, power = reference.yates(rounded, budget)
        power[~radios.within_caps(problem, np.minimum(power, 9))] = np.inf
        best, watts = reference.best_sets(subsets, power, *priorities(problem))
        result = jp.solve(problem)
        assert result.optimal == result.required_met == bool(best)
        if best:
            assert result.admitted in best
            assert result.total_power_w == pytest.approx(watts, rel=1e-6)


@pytest.mark.parametrize("channel", [None, jp.RicianChannel(10)], ids=repr)
def test_very_fine_levels_come_close_to_any_power(channel):
    network = jp.Network.random(12, budget_w=200, rng=1)
    answers = []
    for levels in ({}, {"power_levels_w": 200 * 10 ** (-np.arange(50_000) / 1e5 * 16)}):
        links = network.replace(**levels)
        answers.append(jp.solve(jp.ChanceProblem(links, channel, 0.1) if channel else links))
    free, stepped = answers
    assert stepped.admitted == free.admitted
    assert free.total_power_w < stepped.total_power_w < 1.01 * free.total_power_w


@pytest.mark.parametrize(
    "powers", [{"power_levels_w": CC2420}, {"power_levels_w": [200]}, {"min_power_w": 20}]
)
@pytest.mark.parametrize("links", [16, 400], ids=["with minorants", "wide"])
def test_larger_networks_get_available_powers_and_true_bounds(links, powers):
    side_m, channel = 2000 * (links / 28) ** 0.5, jp.RicianChannel(10)
    free = jp.Network.random(links, side_m=side_m, budget_w=200, rng=2)
    problem = jp.ChanceProblem(free.replace(**powers), channel, 0.1)
    result = jp.solve(problem, work_limit=3e8)
    power = result.power_w.values[result.power_w.values > 0]
    assert (
        np.isin(power, powers["power_levels_w"]).all()
        if "power_levels_w" in powers
        else power.min() >= 20
    )
    np.testing.assert_allclose(problem.least_power(result.admitted), result.power_w, rtol=1e-8)
    assert 0.2 * links < len(result.admitted) <= result.upper_bound
    if links == 16:
        every = reference.all_subsets(links)[::97]
        fitting = [
            s.sum()
            for s in every
            if s.any() and problem.least_power(np.flatnonzero(s) + 1) is not None
        ]
        assert result.optimal
        assert max(fitting) <= len(result.admitted)
