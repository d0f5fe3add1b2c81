"""The paper's methods, for radios with power levels or a least power."""

import numpy as np
import pytest

import jpactoolbox as jp
from tests.radios import LEVELS_W, least_settings, stepped

DEFLATIONS = ["pabb", "socp", "nlpd", "smart", "lpd", "lq"]


@pytest.mark.parametrize("levels", LEVELS_W.values(), ids=LEVELS_W)
@pytest.mark.parametrize("method", DEFLATIONS)
def test_a_deflation_ends_at_the_least_setting_of_a_maximal_set(method, levels):
    for seed in range(3):
        net = stepped(seed, levels)
        samples = jp.RicianChannel(50).sample(net, 1 + 2 * seed, rng=seed)
        least = least_settings(net, levels, samples.gain.values)
        result = jp.solve(jp.SampledProblem(net, samples), method)
        np.testing.assert_array_equal(result.power_w, least[frozenset(result.admitted)])
        assert not any(links > set(result.admitted) for links in least)


@pytest.mark.parametrize("setting", [{"power_levels_w": {1: [1]}}, {"min_power_w": {1: 1}}])
@pytest.mark.parametrize("method", DEFLATIONS)
def test_the_link_that_cannot_turn_down_is_removed_though_the_relaxation_is_feasible(
    method, setting
):
    gain = [[100, 0, 0], [1, 1, 0.1], [1, 0.1, 1]]
    net = jp.Network(gain, noise_w=0.01, sinr_target=2, budget_w=1)
    assert jp.solve(net, method).admitted == [1, 2, 3]
    assert jp.solve(net.replace(**setting), method).admitted == [2, 3]


def test_the_worst_case_keeps_to_the_levels():
    net = stepped(1, LEVELS_W["steps"])
    worst = net.path_gain.values * 10 ** np.where(np.eye(5), -0.1, 0.1)
    least = least_settings(net, LEVELS_W["steps"], worst[None])
    robust = jp.solve(net, jp.WorstCase(uncertainty_db=1))
    assert len(robust.admitted) == max(map(len, least))
    np.testing.assert_array_equal(robust.power_w, least[frozenset(robust.admitted)])
