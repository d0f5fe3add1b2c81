"""A stack with nodes and exclusive groups, against each of its networks alone."""

import numpy as np
import pytest

import jpactoolbox as jp
from tests import radios

GAINS = np.array([radios.network(seed, 5).path_gain.values for seed in range(6)])
SETTINGS = {"noise_w": 0.01, "sinr_target": 2, "budget_w": 1}
SETTINGS |= {"transmitters": list("AABBC"), "exclusive": [[1, 3], [3, 4, 5]]}


@pytest.mark.parametrize("channel", [None, jp.RayleighChannel(), jp.RicianChannel(10)])
def test_each_network_gets_its_own_answer(channel):
    fading = {"channel": channel, "outage": 0.2} if channel else {}
    links = jp.solve_many(GAINS, **fading, **SETTINGS)
    rates = jp.solve_many(GAINS, goal="rate", **fading, **SETTINGS)
    for place, gain in enumerate(GAINS):
        network = jp.Network(gain, **SETTINGS)
        problem = jp.ChanceProblem(network, channel, 0.2) if channel else jp.SampledProblem(network)
        assert links["power"][place].values == pytest.approx(jp.solve(problem).power_w.values)
        total = float(rates["rate"][place].sum())
        assert total == pytest.approx(jp.max_rate(problem).total_rate, abs=0.01)


def test_a_broken_group_is_reported():
    judged = jp.evaluate_many(GAINS[:2], [[1, 1, 0, 1, 0], [0, 1, 0, 1, 1]], **SETTINGS)
    assert judged["in_broken_group"].values.tolist() == [[0, 0, 0, 0, 0], [0, 0, 0, 1, 1]]
