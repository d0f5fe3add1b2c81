"""Weights of 0, a direct path that never fades, and numbers too large to compute with."""

import itertools

import numpy as np
import pytest

import jpactoolbox as jp
from tests import reference

SETTINGS = {"noise_w": 0.1, "budget_w": 1, "sinr_target": 1}
GRID = np.array(list(itertools.product(np.linspace(0, 1, 41), repeat=3)))
WEIGHTS = np.array([0, 1, 2.0])


def gains(seed):
    return np.eye(3) + np.random.default_rng(seed).uniform(0, 0.4, (3, 3))


def sinr_on_the_grid(gain):
    signal = GRID * gain.diagonal()
    return signal / (GRID @ gain.T - signal + 0.1)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("required", [[], [1]])
@pytest.mark.parametrize("levels_db", [None, [0, 3, 6]])
def test_a_link_of_weight_zero_only_sends_if_it_is_required(seed, required, levels_db):
    gain = gains(seed)
    problem = jp.SampledProblem.from_gains(gain, weights=WEIGHTS, required=required, **SETTINGS)
    best = jp.max_rate(problem, levels_db=levels_db)
    sinr = sinr_on_the_grid(gain)
    sinr = sinr[sinr[:, 0] >= len(required)]
    if levels_db:
        levels = np.append(0, 10 ** (np.array(levels_db) / 10))
        sinr = levels[np.searchsorted(levels, sinr, side="right") - 1]
    on_the_grid = (np.log2(1 + sinr) @ WEIGHTS).max()
    assert best.optimal
    assert on_the_grid - 0.01 <= best.total_rate <= on_the_grid + (0.7 if levels_db else 0.1)
    assert best.total_rate == pytest.approx(WEIGHTS @ best.rate.values)
    assert (best.power_w[0] > 0) == bool(required)


@pytest.mark.parametrize(
    ("settings", "arguments"),
    [
        ({}, {"method": "wmmse"}),
        ({}, {"bands": 2}),
        ({}, {"bands": 2, "levels_db": [0, 3]}),
        ({"power_levels_w": [0.2, 1]}, {}),
        ({"min_power_w": 0.3}, {}),
        ({"exclusive": [[1, 2]]}, {}),
    ],
)
@pytest.mark.parametrize("gain", [np.eye(3), gains(5)])
def test_a_weight_of_zero_is_like_leaving_the_link_out(gain, settings, arguments):
    network = jp.Network(gain, **SETTINGS, **settings)
    best = jp.max_rate(jp.SampledProblem(network, weights=WEIGHTS), **arguments)
    without = jp.max_rate(jp.SampledProblem(network.select([2, 3]), weights=[1, 2]), **arguments)
    assert best.total_rate == pytest.approx(without.total_rate, abs=0.01)
    assert best.optimal or "method" in arguments


@pytest.mark.parametrize("from_samples", [False, True])
def test_a_weight_of_zero_under_fading(from_samples, tmp_path):
    network, channel = jp.Network(gains(1), **SETTINGS), jp.RicianChannel(10)
    known = channel.sample(network, 1000, rng=1) if from_samples else channel
    best = jp.max_rate(jp.ChanceProblem(network, known, 0.1, weights=WEIGHTS))
    assert best.power_w[0] == 0 < best.total_rate
    best.save(tmp_path / "best.nc")
    assert jp.load(tmp_path / "best.nc").total_rate == best.total_rate


@pytest.mark.parametrize("method", ["auto", "wmmse"])
def test_a_stack_takes_a_weight_of_zero_for_throughput(method):
    stack, weights = np.array([gains(0), np.eye(3)]), np.array([WEIGHTS, WEIGHTS[::-1]])
    found = jp.solve_many(stack, goal="rate", method=method, weights=weights, **SETTINGS)
    assert not found["power"].values[weights == 0].any()
    for gain, weight, rate in zip(stack, weights, found["rate"].values, strict=True):
        most = (np.log2(1 + sinr_on_the_grid(gain)) @ weight).max()
        assert weight @ rate >= most - (0.01 if method == "auto" else 1)


def test_choosing_links_refuses_a_weight_of_zero():
    problem = jp.SampledProblem.from_gains(gains(0), weights=WEIGHTS, **SETTINGS)
    for ask in (jp.solve, jp.Deflator().solve, lambda p: jp.schedule(p, slots=1)):
        with pytest.raises(jp.InputError, match="weight is 0 for link 1"):
            ask(problem)
    with pytest.raises(jp.InputError, match="Only throughput takes a weight of 0"):
        jp.solve_many([gains(0)], weights=WEIGHTS, **SETTINGS)
    with pytest.raises(jp.InputError, match="All the weights are 0"):
        jp.SampledProblem.from_gains(gains(0), weights=0, **SETTINGS)


@pytest.mark.parametrize("outage", [0.1, 0.5, 0.9])
def test_steady_direct_paths_without_interference_keep_their_rates(outage):
    channel = jp.RicianChannel(np.inf, cross_kappa=0)
    problem = jp.ChanceProblem(jp.Network(np.eye(2), **SETTINGS), channel, outage)
    assert jp.max_rate(problem).total_rate == pytest.approx(2 * np.log2(11))
    assert problem.evaluate(1.0).sinr.values == pytest.approx(10)


@pytest.mark.parametrize("name", ["gain", "budget_w", "noise_w", "sinr_target", "weights"])
def test_a_number_too_large_to_compute_with_is_refused(name):
    given = {"gain": gains(0), "weights": np.ones(3), **SETTINGS}
    given[name] = given[name] * 1e300
    gain = given.pop("gain")
    with pytest.raises(jp.InputError, match="too large to compute with"):
        jp.SampledProblem.from_gains(gain, **given)
    by_network = {key: np.full((2, 3), value) for key, value in given.items()}
    with pytest.raises(jp.InputError, match="too large to compute with"):
        jp.solve_many([gain, gain], **by_network)


def test_a_rate_too_large_to_compute_with_is_refused():
    with pytest.raises(jp.InputError, match="too large to compute with"):
        jp.max_rate(jp.Network(gains(0), **SETTINGS), levels_db=[0, 3], rates=[1, 1e300])


def test_a_budget_too_far_above_the_noise_is_refused():
    settings = {"noise_w": 1e-200, "budget_w": 1, "sinr_target": 1e-200}
    with pytest.raises(jp.InputError, match="too large to compute with"):
        jp.solve(jp.Network(gains(0), **settings))
    with pytest.raises(jp.InputError, match="too large to compute with"):
        jp.solve_many([gains(0)], **settings)


def test_a_scenario_takes_a_weight_of_zero_for_throughput(scenario):
    pair = "network matrix gains=[1 0.1; 0.2 1]\nset noise=0.1W budget=1W target=1x\n"
    assert "3.459" in scenario(pair + "max_rate weights=[0 1]\nplot rates to=r.png").output
    assert scenario(pair + "solve weights=[0 1]").exit_code == 2


@pytest.mark.parametrize(("scale", "noise"), [(1e99, 1), (1, 1e-200), (1e99, 1e-100)])
def test_the_largest_numbers_that_are_taken_give_verified_answers(scale, noise):
    gain = gains(0) * scale
    with reference.ignoring_warnings():
        network = jp.Network(gain, noise_w=noise, budget_w=scale, sinr_target=1)
    result = jp.solve(network)
    assert result.admitted == [1, 2, 3]
    assert reference.sinr(gain[None], result.power_w.values, noise) == pytest.approx(1)
