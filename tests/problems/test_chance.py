import numpy as np
import pytest

import jpactoolbox as jp
from tests import reference


def solved(channel, outage, seed=1):
    network = jp.Network.random(10, side_m=3000, budget_factor=1e9, rng=seed)
    result = jp.solve(jp.ChanceProblem(network, channel, outage))
    assert result.optimal
    assert len(result.admitted) >= 1
    return network, result


@pytest.mark.parametrize("outage", [0.5, 0.1, 1e-2, 1e-4])
def test_rayleigh_sits_on_the_limit_by_the_closed_form(outage):
    network, result = solved(jp.RayleighChannel(), outage)
    true = reference.rayleigh_outage(network, result.power_w.values)
    assert np.all(true <= outage)
    np.testing.assert_allclose(true, outage, rtol=1e-6)


@pytest.mark.parametrize("outage", [0.5, 0.1, 1e-4])
@pytest.mark.parametrize(
    "kappas", [(0.01, 0.01), (10, 10), (100, 100), (520, 100), (30, 0), (0, 30), (1000, 1)]
)
def test_rician_sits_on_the_limit_by_the_series(kappas, outage):
    network, result = solved(jp.RicianChannel(kappas[0], cross_kappa=kappas[1]), outage)
    noise, target, _ = reference.arrays(network)
    received = network.path_gain.values * result.power_w.values
    for k in np.array(result.admitted) - 1:
        w = np.delete(received[k], k) * target[k] / received[k, k]
        true = reference.rician_outage(noise[k] * target[k] / received[k, k], w[w > 0], *kappas)
        assert outage * (1 - 1e-5) <= true <= outage + 1e-11


@pytest.mark.parametrize(
    "channel",
    [
        jp.NakagamiChannel(0.5),
        jp.NakagamiChannel(3.3),
        jp.RicianChannel(1e5),
        jp.RicianChannel(1e9),
        jp.RicianChannel(np.inf, cross_kappa=2),
        jp.RicianChannel(2, cross_kappa=np.inf),
    ],
    ids=repr,
)
def test_fresh_monte_carlo_confirms_the_outage(channel):
    _, result = solved(channel, 0.1)
    measured = result.validate(channel, 50_000, rng=1).outage.dropna("link")
    np.testing.assert_allclose(measured, 0.1, atol=0.006)


@pytest.mark.parametrize("kappa", [1e13, 1e15, 1e20, np.inf])
def test_vanishing_fading_gives_the_one_sample_problem(network, kappa):
    chance = jp.solve(jp.ChanceProblem(network, jp.RicianChannel(kappa), 0.1))
    plain = jp.solve(jp.SampledProblem(network, jp.ChannelSamples(network.path_gain)))
    np.testing.assert_allclose(chance.power_w, plain.power_w, rtol=1e-4)


@pytest.mark.parametrize("cross", [0, 1e10, 1e14])
@pytest.mark.parametrize("leak", [0, 1e-13, 1e-9, 1e-7, 1e-3])
def test_a_steady_signal_with_next_to_no_interference(cross, leak):
    network = jp.Network([[1, leak], [leak, 1]], noise_w=1, sinr_target=1, budget_w=2)
    result = jp.solve(jp.ChanceProblem(network, jp.RicianChannel(np.inf, cross_kappa=cross), 0.1))
    np.testing.assert_allclose(
        result.power_w, 1 / (1 - leak * (1 if cross else np.log(10))), rtol=1e-6
    )


def test_each_link_may_have_its_own_limit():
    limits = np.geomspace(0.3, 0.003, 10)
    network, result = solved(jp.RayleighChannel(), limits)
    true = reference.rayleigh_outage(network, result.power_w.values)
    np.testing.assert_allclose(true, limits[np.array(result.admitted) - 1], rtol=1e-6)


@pytest.mark.parametrize("outage", [0, 1, 10, -0.1, np.nan, [0.1, 0.2], "10%"])
def test_a_bad_limit_is_refused(network, channel, outage):
    with pytest.raises(jp.InputError, match="outage"):
        jp.ChanceProblem(network, channel, outage)


@pytest.mark.parametrize("kappa", [300, 500, 700, 1000, 3000])
def test_a_link_far_above_its_target_is_met_though_its_path_hardly_fades(kappa):
    channel = jp.RicianChannel(kappa)
    for noise in np.geomspace(1e-9, 0.1, 17):
        gain, settings = [[1, noise], [0, 1]], {"noise_w": noise, "sinr_target": 1, "budget_w": 1}
        mine = jp.ChanceProblem(jp.Network(gain, **settings), channel, 1e-6).evaluate(1)
        stack = jp.evaluate_many([gain], 1, channel=channel, outage=1e-6, **settings)
        assert mine.met == [1, 2]
        assert np.all((mine.dataset["outage"] < 1e-30) & (stack.outage < 1e-30))
