"""Rounding, drift, bursts and dependence, as they are found in samples."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import jpactoolbox as jp
from jpactoolbox.statistics.bayes import mixture_quantile
from jpactoolbox.statistics.dependence import burst_time, correlation_time, dependence
from jpactoolbox.statistics.drift import TraceDrift
from jpactoolbox.statistics.rounding import rounding_step
from scripts.maintenance.battery import Channel
from scripts.maintenance.make_trace import gauss_markov
from tests.evidence.test_margins import SETTINGS, drawn


@given(st.sampled_from([0, 0.1, 0.5, 0.75, 1, 2]), st.integers(0, 999), st.integers(30, 300))
def test_the_step_is_found_whatever_each_paths_offset_and_precision(step, seed, count):
    _, gain = drawn(Channel(kappa=10, step_db=step), count, seed=seed)
    gain *= np.random.default_rng(seed).uniform(1, 9, (3, 3))
    gain[3, 0, 0], gain[5, 0, 1] = 0, 1.234e-30  # unheard, and floored
    assert rounding_step(gain.astype(np.float32).astype(float)) == step


def test_a_step_is_found_in_few_digits_in_one_path_and_in_steady_levels():
    _, gain = drawn(Channel(kappa=10, step_db=1), 500)
    printed = np.vectorize(lambda value: float(f"{value:.3e}"))(gain)
    mixed = np.where(np.eye(3), gain, drawn(Channel(kappa=10), 500)[1])
    steady = np.full((50, 1, 1), 10**-6.7)
    assert [rounding_step(each) for each in (printed, mixed, steady)] == pytest.approx(
        [1] * 3, 1e-2
    )
    assert rounding_step(np.repeat(drawn(Channel(), 50)[1], 4, axis=0)) == 0  # copies are no grid


def test_the_quantile_of_a_mixture():
    weights, means, errors = np.array([[[0.9, 0.1]], [[0.0, 1]], [[1.0, 5]]])
    (quantile,) = mixture_quantile(weights, means, errors, 0.01)
    assert weights @ stats.norm.sf(quantile, means, errors)[0] == pytest.approx(0.01, rel=1e-3)


def test_the_drift_of_the_mean_is_that_of_a_gauss_markov_shadow():
    _, gain = drawn(Channel(shadow_db=3, shadow_time=500), 2000, links=20)
    drift, share = TraceDrift.of(gain), 500 / 2000
    expected = 9 * 2 * share * (1 - share * (1 - np.exp(-1 / share)))
    assert drift.is_significant
    for series, shadows in ((drift.direct, 1), (drift.ratios, 2)):
        found = np.median((series.weights * series.slow).sum(axis=1))
        assert 0.5 < found / (shadows * expected) < 2
    assert not any(
        TraceDrift.of(drawn(Channel(), 300, seed=s)[1]).is_significant for s in range(30)
    )


def test_bursts_have_the_time_of_their_chain_and_lone_losses_have_none():
    rng, network = np.random.default_rng(1), jp.Network([[1.0]], **SETTINGS)
    bursty, lone = (
        Channel(kappa=10, loss=0.02, burst=burst).trace(network, 200_000, rng)[:, 0, 0]
        for burst in (10, 1)
    )
    assert burst_time(bursty) == pytest.approx(2 * 10 - 1, rel=0.2)
    assert burst_time(bursty + 1e-4) == pytest.approx(burst_time(bursty), rel=0.2)
    assert burst_time(lone) == 1


@pytest.mark.parametrize("stay", [0.5, 0.9, 0.98])
def test_the_correlation_time_of_a_two_state_chain(stay):
    flips = np.random.default_rng(1).random((60_000, 4)) > stay
    expected = stay / (1 - stay)  # (1 + r) / (1 - r), with r = 2 stay - 1
    assert correlation_time(np.cumsum(flips, axis=0) % 2.0) == pytest.approx(expected, rel=0.12)


def test_dependence_is_seen_when_it_is_weak_and_not_when_it_is_absent(network):
    for seed in range(30):
        assert dependence(gauss_markov(network, 200, 0, seed).gain.values) is None
        assert dependence(gauss_markov(network, 200, 0.5, seed).gain.values)
