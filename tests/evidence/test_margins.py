"""Rounding, drift and bursts: the margins that each kind of evidence pays for them."""

import numpy as np
import pytest
from scipy import stats

import jpactoolbox as jp
from scripts.maintenance.battery import Cell, Channel
from tests import reference

SETTINGS = {"noise_w": 1, "sinr_target": 1, "budget_w": 1e6}
KINDS = ["certified", "fitted", "trace"]


def drawn(channel, count, links=3, seed=1):
    network = Cell(channel, count, links, interference=True).network(seed)
    return network, channel.trace(network, count, np.random.default_rng(seed))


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


def test_one_path_that_drifts_among_many_steady_ones_pays_alone():
    network = jp.Network(np.eye(12) + 1e-9, **SETTINGS)
    gain = Channel(kappa=10).trace(network, 1000, np.random.default_rng(1))
    gain[:, 0, 0] *= 10 ** (np.linspace(-1, 1, 1000) / 10)
    result = jp.solve(jp.ChanceProblem(network, jp.ChannelSamples(gain), 0.1, evidence="trace"))
    levels = 10 * np.log10(result.power_w.values)
    assert levels[0] > levels[1:].max() + 2
    assert levels[1:].max() < -10 * np.log10(stats.ncx2.ppf(0.1, 2, 20) / 22) + 1.5
    assert "allows for the drift" in result.guarantee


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
