import numpy as np
import pytest

import jpactoolbox as jp
from jpactoolbox.evidence.fit_margins import fit_margin
from jpactoolbox.statistics.fit import fit_fading
from tests import reference
from tests.evidence.test_certified import OTHER_FADING


def fitted(network, channel, count=200, seed=1, outage=0.1):
    samples = channel.sample(network, count, rng=seed)
    return jp.ChanceProblem(network, samples, outage, evidence="fitted")


def test_the_result_names_the_law_and_uses_the_samples_means_not_the_networks(network, channel):
    samples = channel.sample(network, 200, rng=1)
    settings = {"noise_w": network.noise_w, "budget_w": network.budget_w, "sinr_target_db": 2}
    problems = [
        jp.ChanceProblem(net, samples, 0.1, evidence="fitted")
        for net in (network, jp.Network(np.eye(10), **settings))
    ]
    first, second = map(jp.solve, problems)
    assert first.power_w.equals(second.power_w)
    assert f"Rician or Nakagami laws (fitted as {problems[0].channel!r})" in first.guarantee
    assert 0.02 < first.validate(channel, 20_000, rng=1).outage.max() <= 0.1


@pytest.mark.parametrize("channel", [jp.RayleighChannel(), jp.RicianChannel(5)], ids=repr)
def test_the_margins_cover_the_true_means_as_often_as_they_should(channel):
    network = jp.Network(np.ones((4, 4)), noise_w=1, sinr_target=1, budget_w=1)
    fit = fit_fading(channel.sample(network, 100, rng=1).gain.values)
    margin = fit_margin(fit, np.full(4, 0.5), 0.5)  # the law hardly moves a median
    means = channel.sample(network, 100 * 2000, rng=2).gain.values.reshape(2000, 100, 4, 4).mean(1)
    levels = 10 * np.log10(means)
    direct = np.einsum("nkk->nk", levels)
    assert 0.1 < (direct > margin.noise_db).any(axis=1).mean() <= 0.5
    missed = direct[:, :, None] - levels > margin.cross_db[:, None]
    assert 0.1 < missed.any(axis=(1, 2)).mean() <= 0.5


@pytest.mark.slow
@pytest.mark.parametrize(("count", "outage", "draws"), [(200, 0.1, 600), (30, 0.6, 300)])
def test_the_guarantee_fails_no_more_often_than_allowed(count, outage, draws):
    network, broken, refused = jp.Network.random(5, side_m=3000, budget_factor=4000, rng=2), 0, 0
    for seed in range(draws):
        try:
            result = jp.solve(fitted(network, jp.RayleighChannel(), count, seed, outage))
        except jp.InputError:
            refused += 1
            continue
        assert result.admitted
        broken += np.any(reference.rayleigh_outage(network, result.power_w.values) > outage)
    assert broken <= 0.05 * draws
    assert refused <= 0.01 * draws


def drifting(rng, shape):
    slopes = rng.normal(0, 0.15, shape[1:])
    return rng.gamma(5, 0.2, shape) * 10 ** (np.linspace(-1, 1, shape[0])[:, None, None] * slopes)


@pytest.mark.parametrize(
    ("channel", "cause", "choices"),
    [
        (OTHER_FADING["shadowing"], "shadowing", ["certified", "trace"]),
        (OTHER_FADING["unlike"], "fade differently", ["certified", "trace"]),
        (OTHER_FADING["together"], "fade together", ["certified", "trace"]),
        (OTHER_FADING["unheard"], "is absent in", ["certified", "trace"]),
        (jp.CustomChannel(drifting), "not independent", ["trace"]),
    ],
)
def test_a_plainly_bad_fit_is_refused_with_the_choices_that_work(network, channel, cause, choices):
    samples = channel.sample(network, 200, rng=1)
    with pytest.raises(jp.InputError, match=cause) as caught:
        jp.ChanceProblem(network, samples, 0.1, evidence="fitted")
    assert reference.offered_evidence(caught.value) == choices
    for choice in choices:
        assert jp.solve(jp.ChanceProblem(network, samples, 0.1, evidence=choice)).admitted


@pytest.mark.parametrize("gain", [[[1.0]], [[1, 0], [0, 0]], [[1, 0.1], [0, 2]]])
@pytest.mark.parametrize("kappa", [3, np.inf])
def test_lone_dead_and_steady_links(gain, kappa):
    network = jp.Network(gain, noise_w=1, sinr_target=1, budget_w=99)
    result = jp.solve(fitted(network, jp.RicianChannel(kappa)))
    assert result.admitted == (np.flatnonzero(np.diag(gain)) + 1).tolist()
    assert result.validate(jp.RicianChannel(kappa), 5000, rng=1).outage.max() <= 0.1
