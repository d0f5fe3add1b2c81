import numpy as np
import pytest
from scipy import stats

import jpactoolbox as jp
from jpactoolbox.evidence.trace import allowed_failures
from scripts.maintenance.make_trace import gauss_markov
from tests import reference

SETTINGS = {"noise_w": 1, "sinr_target": 1, "budget_w": 1e4}


def solved(network, samples):
    return jp.solve(jp.ChanceProblem(network, samples, 0.1, evidence="trace"))


def test_independent_samples_get_the_exact_binomial_test():
    allowed = allowed_failures(500, 1.0, 0.1, 0.005)
    assert stats.binom.cdf(allowed, 500, 0.1) <= 0.005 < stats.binom.cdf(allowed + 1, 500, 0.1)
    assert allowed_failures(5000, 10.0, 0.1, 0.005) // 10 == allowed


@pytest.mark.parametrize("count", [1, 2, 7, 60])
def test_a_short_trace_meets_every_sample_and_claims_no_confidence(count):
    network = jp.Network.random(6, budget_factor=4000, rng=1)
    samples = gauss_markov(network, count, 0.95, 1)
    result = solved(network, samples)
    np.testing.assert_allclose(
        result.power_w, jp.solve(jp.SampledProblem(network, samples)).power_w
    )
    assert "only observed: there is no proved confidence" in result.guarantee


def test_a_long_trace_uses_its_allowance_and_says_what_it_assumes():
    network = jp.Network.random(10, budget_factor=400, rng=1)
    result = solved(network, gauss_markov(network, 5000, 0.95, 1))
    true = reference.rayleigh_outage(network, result.power_w.values)
    assert 0.04 < true.min() < true.max() <= 0.1
    assert "assumes that the channel goes on as in this trace" in result.guarantee


def test_the_backtest_is_planned_on_the_earlier_part_and_judged_on_the_later():
    gain = np.random.default_rng(1).uniform(1, 2, (45, 1, 1))
    gain[[33, 40]] = 0.9
    result = jp.solve(jp.ChanceProblem.from_gains(gain, 0.1, evidence="trace", **SETTINGS))
    expected = np.mean(gain[30:] < gain[:30].min())
    assert result.dataset["backtest_outage"].item() == expected >= 2 / 15
    assert "first 30 samples and judged on the last 15: link 1 broke" in " ".join(
        repr(result).split()
    )


def test_a_channel_that_gets_worse_loses_its_confidence():
    network = jp.Network(np.eye(2) + 1e-4, **SETTINGS)
    gain = gauss_markov(network, 3000, 0, 1).gain.values.copy()
    assert "95% confidence" in solved(network, jp.ChannelSamples(gain)).guarantee
    gain[2200:, 1, 1] /= 20
    result = solved(network, jp.ChannelSamples(gain))
    assert "no proved confidence" in result.guarantee
    assert result.dataset["outage"].max() <= 0.1


@pytest.mark.slow
def test_the_guarantee_fails_no_more_often_than_allowed_and_keeps_most_links():
    broken, counts = 0, np.zeros(2)
    for seed in range(200):
        network = jp.Network.random(10, budget_factor=400, rng=seed)
        result = solved(network, gauss_markov(network, 2000, 0.95, seed))
        model = jp.solve(jp.ChanceProblem(network, jp.RayleighChannel(), 0.1))
        broken += np.any(reference.rayleigh_outage(network, result.power_w.values) > 0.1)
        counts += len(result.admitted), len(model.admitted)
    assert broken <= 0.05 * 200
    assert counts[0] >= 0.85 * counts[1]


def test_a_slow_rival_that_is_loud_only_by_its_power_takes_the_confidence_away():
    path_gain = np.eye(7)
    path_gain[0, 1:] = [1e-4] * 5 + [5e-5]  # by gain, link 7 is the least of link 1's rivals
    network = jp.Network(path_gain, noise_w=[1] * 6 + [1e5], sinr_target=1, budget_w=1e9)
    results = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        gain = jp.RicianChannel(10).sample(network, 2000, rng=rng).gain.values.copy()
        gain[:, 0, 6] *= np.repeat(rng.exponential(size=40), 50) ** 2 / 2
        results.append(solved(network, jp.ChannelSamples(gain)))
    # Were these claims kept, about a quarter of them would be false.
    assert sum(result.confidence is not None for result in results) <= 2
    assert sum("the outages come in longer runs" in result.guarantee for result in results) >= 10


def test_a_backtest_that_breaks_no_limit_promises_nothing():
    gain = np.linspace(1, 2, 18)[:, None, None]
    result = jp.solve(jp.ChanceProblem.from_gains(gain, 0.1, evidence="trace", **SETTINGS))
    assert result.confidence is None
    assert "no limit was broken in those samples" in result.dataset.attrs["backtest"]
    assert result.dataset.attrs["backtest"].endswith("promises nothing about later samples.")
