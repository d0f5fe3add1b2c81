"""`max_rate` with a table of levels, against every combination of them."""

import itertools

import numpy as np
import pytest

import jpactoolbox as jp
from tests import reference
from tests.rates import known
from tests.rates.test_any_rates import answer_or_none


@pytest.mark.parametrize("kind", known.KINDS)
def test_against_brute_force(kind):
    solved = 0
    for seed in range(60 if kind == "steady" else 24):
        rng, network = np.random.default_rng(seed), known.small_network(seed, 4)
        (pose, need), wishes = known.posed(kind, network, seed), known.wishes(seed, network)
        problem, (_, floor, budget) = pose(**wishes), reference.arrays(network)
        levels_db = np.sort(rng.uniform(-8, 16, 3))
        rates = np.array([1, 2, 4]) if seed % 2 else np.log2(1 + 10 ** (levels_db / 10))
        choices = np.array(list(itertools.product(range(4), repeat=4)))
        must = problem.dataset["required"].values
        choices = choices[choices[:, must].all(axis=1)]
        target = np.maximum(np.append(0, 10 ** (levels_db / 10))[choices], floor * must)
        power = known.least_powers(need, target, budget)
        fits = known.allowed(problem, power, target)
        best = answer_or_none(problem, levels_db=levels_db, rates=rates if seed % 2 else None)
        assert (best is None) == (not fits.any())
        if best is not None:
            total = fits * (np.append(0, rates)[choices] @ problem.dataset["weight"].values)
            taken = np.searchsorted(rates, best.dataset["rate"].values * (1 + 1e-12))
            assert best.total_rate == pytest.approx(total.max(), rel=1e-12)
            np.testing.assert_allclose(best.power_w, power[(choices == taken).all(1)][0], rtol=1e-6)
            assert best.optimal == (kind != "counted")
            assert best.upper_bound == best.total_rate or kind == "counted"
            solved += 1
    assert solved > 15


def test_a_level_fails_just_as_often_as_allowed_on_fresh_samples(network, channel):
    problem = jp.ChanceProblem(network, channel, 0.1)
    best = jp.max_rate(problem, levels_db=[14, 2, 8], rates=[4, 1, 2])
    power, rate = best.power_w.values, best.dataset["rate"].values
    level = np.select([rate == 1, rate == 2, rate == 4], 10 ** (np.array([2, 8, 14]) / 10))
    fresh = reference.sinr(channel.sample(network, 50_000, rng=9).gain.values, power, 1e-9)
    assert len(set(rate[power > 0])) > 1
    np.testing.assert_allclose(np.mean(fresh < level, axis=0), 0.1 * (power > 0), atol=0.006)


def test_one_level_is_admission(problem):
    best, chosen = jp.max_rate(problem, levels_db=2, rates=1), jp.solve(problem)
    assert (best.admitted, best.total_rate) == (chosen.admitted, len(chosen.admitted))
    np.testing.assert_allclose(best.power_w, chosen.power_w, rtol=1e-9)


@pytest.mark.parametrize("required", [[], [1]])
def test_a_search_that_is_cut_short_still_bounds_the_optimum(required):
    network = jp.Network.random(16, budget_factor=400, rng=1)
    problem, levels = jp.SampledProblem(network, required=required), np.arange(0, 24, 4)
    optimum = jp.max_rate(problem, levels_db=levels)
    cut = [jp.max_rate(problem, levels_db=levels, work_limit=work) for work in (0, 1e6, 1e7)]
    assert optimum.optimal
    assert not cut[0].optimal
    for answer in cut:
        assert answer.total_rate - 1e-9 <= optimum.total_rate <= answer.upper_bound + 1e-9
        assert set(required) <= set(answer.admitted)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"rates": [1, 2]}, "rates goes with levels_db"),
        ({"levels_db": [2, 8], "rates": [1]}, "1 rate for 2 levels"),
        ({"levels_db": [2, 2]}, "2 dB comes twice"),
        ({"levels_db": [2, 8], "rates": [2, 1]}, "must rise with the levels"),
        ({"levels_db": [2, 8], "rates": [0, 1]}, "Off needs no level"),
        ({"levels_db": []}, "list of SINRs"),
        ({"levels_db": [2, np.nan]}, "list of SINRs"),
        ({"levels_db": [[2, 8], [3, 9]]}, "same for all"),
        ({"tolerance": 0}, "tolerance"),
        ({"method": "wmse"}, "wmmse"),
        ({"method": "wmmse"}, "wmmse takes no fading"),
        ({"outage": 0.1}, "belongs to a ChanceProblem"),
        ({"work_limit": -1}, "work_limit"),
    ],
)
def test_bad_arguments_are_named(problem, options, fault):
    with pytest.raises(jp.InputError, match=fault):
        jp.max_rate(problem, **options)


def test_an_unproved_answer_is_bounded_as_any_rates_are():
    network, levels_db = jp.Network.random(18, budget_w=100, rng=4), np.arange(-6, 23, 2)
    free = jp.max_rate(network)
    halves = np.log2(1 + 10 ** (levels_db / 10)) / 2
    best = jp.max_rate(network, levels_db=levels_db, rates=halves, work_limit=2e8)
    whole = jp.max_rate(network, levels_db=levels_db, rates=halves, work_limit=np.inf)
    assert (free.optimal, best.optimal, whole.optimal) == (True, False, True)
    assert best.total_rate <= whole.total_rate <= best.upper_bound
    assert best.upper_bound < 0.6 * free.total_rate  # by its levels alone, the bound is 0.8 of it
