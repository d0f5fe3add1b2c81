"""Rounding, drift and bursts: what is noticed, and what is paid for it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import jpactoolbox as jp
from jpactoolbox.statistics.bayes import mixture_quantile
from jpactoolbox.statistics.dependence import burst_time
from jpactoolbox.statistics.drift import TraceDrift
from jpactoolbox.statistics.rounding import rounding_step
from scripts.maintenance.battery import Cell, Channel
from tests import reference

SETTINGS = {"noise_w": 1, "sinr_target": 1, "budget_w": 1e6}
KINDS = ["certified", "fitted", "trace"]


def drawn(channel, count, links=3, seed=1):
    network = Cell(channel, count, links, interference=True).network(seed)
    return network, channel.trace(network, count, np.random.default_rng(seed))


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


@pytest.mark.parametrize("evidence", ["certified", "trace"])
def test_a_plan_holds_at_the_worst_gains_that_round_to_those_logged(evidence):
    levels = np.tile([[-10.0, -30], [-30, -10]], (400, 1, 1))
    problem = jp.ChanceProblem.from_gains(10 ** (levels / 10), 0.1, evidence=evidence, **SETTINGS)
    result, worst = jp.solve(problem), 10 ** ((levels[:1] + 0.5 - np.eye(2)) / 10)
    assert reference.sinr(worst, result.power_w.values, 1).min() >= 1 - 1e-9
    assert "allows for rounding in steps of 1 dB" in result.guarantee


@pytest.mark.parametrize("evidence", KINDS)
def test_a_stated_step_is_paid_for_and_saved(evidence, tmp_path):
    gain = np.random.default_rng(1).gamma(9, 1 / 9, (400, 1, 1))
    watts = []
    for step in (0, 2):
        problem = jp.ChanceProblem.from_gains(
            gain, 0.1, evidence=evidence, rounding_db=step, **SETTINGS
        )
        problem.save(tmp_path / "p.nc")
        result = jp.solve(jp.load(tmp_path / "p.nc"))
        assert ("rounding in steps of 2 dB" in result.guarantee) == bool(step)
        watts.append(result.total_power_w)
    assert 0.9 < 10 * np.log10(watts[1] / watts[0]) < 2.1


def test_a_scenario_states_the_step(scenario):
    start = "network random links=2\nset target=2dB noise=-90dBW budget=400x\nchannel rayleigh\n"
    done = scenario(start + "sample count=300\nsolve outage=10% evidence=trace rounding=0.5dB")
    assert "steps of 0.5 dB" in " ".join(done.stdout.split())
    assert "rounding is for samples" in scenario(start + "solve outage=10% rounding=1dB").output
    assert "goes with outage" in scenario(start + "sample count=9\nsolve rounding=1dB").output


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


def test_one_path_that_drifts_among_many_steady_ones_pays_alone():
    network = jp.Network(np.eye(12) + 1e-9, **SETTINGS)
    gain = Channel(kappa=10).trace(network, 1000, np.random.default_rng(1))
    gain[:, 0, 0] *= 10 ** (np.linspace(-1, 1, 1000) / 10)
    result = jp.solve(jp.ChanceProblem(network, jp.ChannelSamples(gain), 0.1, evidence="trace"))
    levels = 10 * np.log10(result.power_w.values)
    assert levels[0] > levels[1:].max() + 2
    assert levels[1:].max() < -10 * np.log10(stats.ncx2.ppf(0.1, 2, 20) / 22) + 1.5
    assert "allows for the drift" in result.guarantee


def test_bursts_have_the_time_of_their_chain_and_lone_losses_have_none():
    rng, network = np.random.default_rng(1), jp.Network([[1.0]], **SETTINGS)
    bursty, lone = (
        Channel(kappa=10, loss=0.02, burst=burst).trace(network, 200_000, rng)[:, 0, 0]
        for burst in (10, 1)
    )
    assert burst_time(bursty) == pytest.approx(2 * 10 - 1, rel=0.2)
    assert burst_time(bursty + 1e-4) == pytest.approx(burst_time(bursty), rel=0.2)
    assert burst_time(lone) == 1


@pytest.mark.parametrize(("lost", "admitted"), [(1, [1, 2]), (32, [1, 2]), (33, [2])])
def test_a_short_trace_counts_unheard_samples_against_the_limit_and_meets_the_rest(lost, admitted):
    network = jp.Network(np.eye(2) + 1e-3, **SETTINGS)
    channel, rng = Channel(fast_db=0.1, shadow_db=1, shadow_time=50), np.random.default_rng(1)
    gain = channel.trace(network, 320, rng)
    gain[rng.permutation(320)[:lost], 0, 0] = 0
    result = jp.solve(jp.ChanceProblem(network, jp.ChannelSamples(gain), 0.1, evidence="trace"))
    assert (result.admitted, result.confidence) == (admitted, None)
    ratios, on = reference.sinr(gain, result.power_w.values, 1), np.array(admitted) - 1
    np.testing.assert_allclose(np.where(ratios > 0, ratios, np.inf).min(axis=0)[on], 1)


def test_a_backtest_of_no_links_has_not_held():
    problem = jp.ChanceProblem.from_gains(
        np.full((30, 1, 1), 1e-9), 0.1, evidence="trace", **SETTINGS
    )
    assert jp.solve(problem).dataset.attrs["backtest"].startswith("There is no backtest")
