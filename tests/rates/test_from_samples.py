"""From samples alone, a rate carries its evidence's claim. The true outage is known here."""

import numpy as np
import pytest

import jpactoolbox as jp
from scripts.maintenance.make_trace import gauss_markov
from tests import reference

LEVELS = pytest.mark.parametrize("levels_db", [None, [-3, 0, 3, 6, 9, 12]], ids=["any", "levels"])


def true_outage(network, best):
    target = np.nan_to_num(best.dataset["sinr_target"].values, nan=1.0)
    return reference.rayleigh_outage(network.replace(sinr_target=target), best.power_w.values)


def draws(count, evidence, samples_of, levels_db):
    """Yield whether each draw claims its confidence, whether that is broken, and its rate."""
    for seed in range(count):
        network = jp.Network.random(4, side_m=1500, budget_factor=400, rng=seed % 5)
        with reference.ignoring_warnings():
            problem = jp.ChanceProblem(network, samples_of(network, seed), 0.1, evidence=evidence)
        best = jp.max_rate(problem, levels_db=levels_db, work_limit=None if levels_db else 1e7)
        assert not best.optimal
        assert best.upper_bound >= best.total_rate
        model = jp.max_rate(
            jp.ChanceProblem(network, jp.RayleighChannel(), 0.1), levels_db=levels_db
        )
        claimed = best.confidence == 0.95
        broken = claimed and np.any(true_outage(network, best) > 0.1)
        yield claimed, broken, best.total_rate / model.total_rate


def independent(network, seed):
    return jp.RayleighChannel().sample(network, 1000, rng=[seed, 3])


def in_whole_decibels(network, seed):
    gain = independent(network, seed).gain.values
    return jp.ChannelSamples(10 ** (np.round(10 * np.log10(gain)) / 10))


def correlated(network, seed):
    return gauss_markov(network, 4000, 0.9, seed)


CHANNELS = [
    ("certified", independent),
    ("certified", in_whole_decibels),
    ("fitted", independent),
    ("fitted", in_whole_decibels),
    ("trace", correlated),
]


@LEVELS
@pytest.mark.parametrize(("evidence", "samples_of"), CHANNELS)
@pytest.mark.parametrize("count", [5, pytest.param(60, marks=pytest.mark.slow)])
def test_the_confidence_holds_and_costs_little(evidence, samples_of, levels_db, count):
    claimed, broken, share = np.array(list(draws(count, evidence, samples_of, levels_db))).T
    assert claimed.mean() >= 0.8
    assert broken.sum() <= 0.05 * count + 2 * np.sqrt(0.05 * count)
    assert 0.7 < share.mean() < 1


@LEVELS
def test_dependent_samples_get_no_certificate(levels_db):
    assert not any(claimed for claimed, _, _ in draws(2, "certified", correlated, levels_db))


def test_a_level_that_the_held_out_samples_refuse_is_lowered_and_named():
    gain = np.random.default_rng(1).exponential(size=(2000, 1, 1))
    gain[400:] *= 0.6  # so the first fifth, which plans are made on, flatters the link
    with reference.ignoring_warnings():
        settings = {"noise_w": 1e-3, "budget_w": 1, "evidence": "certified"}
        problem = jp.ChanceProblem.from_gains(gain, 0.1, **settings)
    best = jp.max_rate(problem, levels_db=[10, 15], rates=[1, 2])
    assert best.total_rate == 1
    assert "did not certify the level that was planned for link 1" in " ".join(repr(best).split())


@pytest.mark.parametrize("evidence", ["certified", "fitted", "trace"])
def test_the_sinr_in_the_answer_is_the_one_that_its_rate_rests_on(evidence):
    network = jp.Network([[1, 0.002], [0.002, 1]], noise_w=1e-3, budget_w=1)
    problem = jp.ChanceProblem(network, independent(network, 1), 0.1, evidence=evidence)
    best = jp.max_rate(problem)
    np.testing.assert_allclose(np.log2(1 + best.dataset["sinr"]), best.dataset["rate"])
    assert best.total_rate < problem.evaluate(best.power_w).total_rate


@pytest.mark.parametrize(
    ("later", "verdict"), [(1, "no limit was broken"), (0.2, "by more than chance")]
)
def test_a_backtest_judges_every_rate_on_the_later_samples(later, verdict):
    network = jp.Network([[1, 1e-6], [1e-6, 1]], noise_w=1e-3, budget_w=1)
    gain = independent(network, 1).gain.values.copy()
    gain[667:, 1, 1] *= later
    with reference.ignoring_warnings():
        problem = jp.ChanceProblem(network, jp.ChannelSamples(gain), 0.1, evidence="trace")
    best = jp.max_rate(problem)
    assert best.dataset.attrs["backtest"].startswith("Backtest, of 2 rates")
    assert verdict in best.dataset.attrs["backtest"]
    assert (best.confidence is None) == (later < 1)
