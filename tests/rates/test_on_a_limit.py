"""Throughput when a required link's least power is exactly on a limit."""

import numpy as np
import pytest

import jpactoolbox as jp


@pytest.mark.parametrize("least_w", [0.3, 0.7, 1.0])
@pytest.mark.parametrize("heard", [0, 0.2])
def test_the_other_links_still_send(least_w, heard):
    network = jp.Network([[1, 0], [heard, 1]], noise_w=0.1, sinr_target=10 * least_w, budget_w=1)
    caps = [jp.PowerCap(least_w, links=[1])]
    best = jp.max_rate(jp.SampledProblem(network, required=[1], caps=caps))
    rates = np.log2([1 + 10 * least_w, 1 + 1 / (0.1 + heard * least_w)])
    assert best.optimal
    assert best.total_rate == pytest.approx(rates.sum())
