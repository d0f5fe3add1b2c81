import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import jpactoolbox as jp
from tests import reference

PAPER_A = np.array([[[1, -0.2], [1, -0.5]], [[-0.3, 1], [-0.5, 1]]])


def test_the_papers_example_is_exactly_on_its_budget():
    problem = reference.from_normalised(PAPER_A, np.full((2, 2), 0.5))
    np.testing.assert_allclose(problem.A, PAPER_A)
    np.testing.assert_allclose(problem.c, 0.5)
    np.testing.assert_allclose(problem.least_power(), [1, 1])
    assert problem.alpha == pytest.approx(0.999 * min(1 / 2, 0.5 / 2))
    assert reference.from_normalised(PAPER_A, np.full((2, 2), 0.5 + 1e-8)).least_power() is None


def test_the_power_control_example_of_cvx():
    gain = np.array(
        [[10, 1, 2, 1, 0], [1, 10, 1, 1, 0], [2, 1, 20, 2, 2], [1, 1, 2, 10, 1], [0, 0, 2, 1, 10]]
    )
    problem = jp.SampledProblem.from_gains(gain / 10, noise_w=0.5, sinr_target=2, budget_w=5)
    np.testing.assert_allclose(
        problem.least_power(), [3.6601, 3.1623, 2.9867, 4.1647, 3.0276], atol=1e-4
    )


@given(st.integers(0, 10**6), st.sampled_from([1, 7, 64, 300]), st.sampled_from([3, 30]))
def test_least_power_equals_the_linear_program(seed, count, kappa):
    network = reference.small_network(seed)
    problem = jp.SampledProblem(network, jp.RicianChannel(kappa).sample(network, count, rng=seed))
    for size in range(1, len(problem.links) + 1):
        links = problem.links[:size]
        expected, found = reference.least_power_lp(problem, links), problem.least_power(links)
        assert (found is None) == (expected is None)
        if found is not None:
            np.testing.assert_allclose(found[:size], expected, rtol=1e-6)
            assert problem.necessary_condition(links)


def test_normalised_constraints_say_what_the_sinr_says(problem):
    noise, target, budget = reference.arrays(problem)
    q = np.random.default_rng(1).uniform(0, 1, len(budget))
    met = reference.sinr(problem.samples.gain.values, q * budget, noise) >= target
    assert 0.1 < met.mean() < 0.9
    assert np.array_equal(problem.A.values @ q >= problem.c.values, met.T)


def test_the_necessary_condition_is_the_papers(problem):
    verdicts = set()
    for size in range(1, 11):
        a, c = problem.A.values[:size, :, :size].reshape(-1, size), problem.c.values[:size]
        mu = a.sum(axis=0)
        expected = np.maximum(mu, 0).sum() - np.maximum(-mu, 0) @ c.max(axis=1) - c.sum() >= 0
        assert problem.necessary_condition(problem.links[:size]) == expected
        verdicts.add(expected)
    assert verdicts == {True, False}


@pytest.mark.parametrize("seed", range(5))
def test_proposition_1_each_supported_link_has_a_tight_sample(seed):
    problem = reference.paper_problem(12, 10, 40, seed)
    result = jp.solve(problem)
    slack = problem.A.values @ (result.power_w / problem.network.budget_w).values - problem.c.values
    np.testing.assert_allclose(slack.min(axis=1)[result.dataset["admitted"].values], 0, atol=1e-10)


def test_sample_sizes():
    assert jp.sample_size(0.1, 0.95, 10) == 200
    assert jp.sample_size(0.1, 0.95, 10, bound="binomial") == 154


@given(st.floats(0.001, 0.5), st.floats(0.5, 0.9999), st.integers(1, 60))
def test_the_binomial_bound_is_the_least_and_below_the_papers(outage, confidence, links):
    size = jp.sample_size(outage, confidence, links, bound="binomial")
    now, before = stats.binom.cdf(links - 1, [size, size - 1], outage)
    assert now <= (1 - confidence) * (1 + 1e-9)
    assert before > (1 - confidence) * (1 - 1e-9)
    assert size <= jp.sample_size(outage, confidence, links)


def test_mismatched_labels_are_refused(network, samples):
    with pytest.raises(jp.InputError, match="link number 1 is 1 in the network and 'a'"):
        jp.SampledProblem(
            network, jp.ChannelSamples(samples.gain.values, labels=list("abcdefghij"))
        )
    with pytest.raises(jp.InputError, match="must be a ChannelSamples, not RayleighChannel"):
        jp.SampledProblem(network, jp.RayleighChannel())
