"""`solve_many(goal="rate")` answers as `max_rate` does, network by network."""

import numpy as np
import pytest
import xarray as xr

import jpactoolbox as jp
from jpactoolbox.search import tuning

GAINS = np.random.default_rng(1).exponential(size=(24, 5, 5)) * np.where(np.eye(5), 1, 0.1)
GAINS[3, 2, 2] = GAINS[0, 1, 1] = 0
SETTINGS = {"noise_w": 0.01, "budget_w": 1}


@pytest.mark.parametrize("channel", [None, jp.RayleighChannel(), jp.RicianChannel(10)], ids=repr)
def test_each_network_has_the_rate_of_max_rate(channel):
    gains = GAINS[:6, :4, :4] if channel else GAINS
    rng = np.random.default_rng(2)
    weights, outage = rng.uniform(1, 3, gains.shape[:2]), rng.uniform(0.05, 0.2, (len(gains), 1))
    fading = {"channel": channel, "outage": outage} if channel else {}
    found = jp.solve_many(gains, goal="rate", weights=weights, **fading, **SETTINGS)
    assert list(found) == ["power", "rate", "optimal"]
    assert found.optimal.all()
    for n, gain in enumerate(gains):
        network = jp.Network(gain, **SETTINGS)
        problem = jp.SampledProblem(network, weights=weights[n])
        if channel:
            problem = jp.ChanceProblem(network, channel, outage[n], weights=weights[n])
        judged, best = problem.evaluate(found.power[n]), jp.max_rate(problem)
        np.testing.assert_allclose(found.rate[n], judged.dataset["rate"], rtol=1e-7)
        assert best.total_rate - 0.01 <= judged.total_rate <= best.upper_bound
    scored = jp.evaluate_many(gains, found.power, **fading, **SETTINGS)
    assert list(scored) == ["sinr", "rate", "over_budget"]
    assert scored.rate.equals(found.rate)


def test_wmmse_is_the_published_iteration_in_each_network():
    weights = np.random.default_rng(2).uniform(1, 3, (24, 5))
    found = jp.solve_many(GAINS, goal="rate", method="wmmse", weights=weights, **SETTINGS)
    assert not found.optimal.any()
    for gain, weight, power, rate in zip(GAINS, weights, found.power, found.rate, strict=True):
        h, v = np.sqrt(gain.diagonal()), np.ones(5)
        for _ in range(500):  # Shi, Razaviyayn, Luo and He's three updates
            u = h * v / (gain @ v**2 + 0.01)
            w = weight / (1 - u * h * v)
            v = np.minimum(w * u * h / ((w * u**2) @ gain), 1)
        network = jp.Network(gain, **SETTINGS)
        assert weight @ rate.values == pytest.approx(
            weight @ np.log2(1 + network.sinr(v**2).values), rel=1e-4
        )
        one = jp.max_rate(jp.SampledProblem(network, weights=weight), "wmmse")
        np.testing.assert_allclose(power, one.power_w, rtol=1e-12)


def test_the_answer_does_not_depend_on_workers_chunks_or_targets():
    one = jp.solve_many(GAINS, goal="rate", workers=1, **SETTINGS)
    chunked = xr.DataArray(GAINS, dims=["network", "link", "from_link"]).chunk(network=5)
    assert one.equals(jp.solve_many(GAINS, goal="rate", workers=3, sinr_target=9, **SETTINGS))
    assert one.equals(jp.solve_many(chunked, goal="rate", **SETTINGS).compute())


def test_a_network_that_is_not_proved_at_once_gets_the_whole_search(monkeypatch):
    quick = jp.solve_many(GAINS[:4], goal="rate", tolerance=1e-4, **SETTINGS)
    monkeypatch.setattr(tuning, "SHORT_TREE_WORK", 0)
    slow = jp.solve_many(GAINS[:4], goal="rate", tolerance=1e-4, **SETTINGS)
    assert slow.optimal.all()
    np.testing.assert_allclose(slow.rate.sum("link"), quick.rate.sum("link"), atol=1e-4)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({}, 'Only goal="rate" needs no target'),
        ({"goal": "rates"}, "Did you mean 'rate'"),
        ({"sinr_target": 1, "tolerance": 0.1}, "tolerance goes with"),
        ({"goal": "rate", "tolerance": -1}, "tolerance"),
        ({"method": "wmmse", "sinr_target": 1}, 'Give goal="rate"'),
        ({"goal": "rate", "method": "wmse"}, "Did you mean 'wmmse'"),
        ({"goal": "rate", "method": "wmmse", "tolerance": 0.1}, "seeks a proof"),
        (
            {"goal": "rate", "method": "wmmse", "channel": jp.RayleighChannel(), "outage": 0.1},
            "no fading",
        ),
    ],
)
def test_bad_arguments_are_named(options, fault):
    with pytest.raises(jp.InputError, match=fault):
        jp.solve_many(GAINS, **options, **SETTINGS)
