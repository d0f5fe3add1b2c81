import numpy as np
import pytest
from scipy import stats

import jpactoolbox as jp

NET = jp.Network([[2, 0.5], [0.1, 4]], noise_w=1, sinr_target=1, budget_w=9)


def rice(kappa):
    return stats.ncx2(2, 2 * kappa, scale=0.5 / (1 + kappa))


def factors(model, count=5000):
    return model.sample(NET, count, rng=1).gain.values / NET.path_gain.values


@pytest.mark.parametrize(
    ("model", "direct", "cross"),
    [
        (jp.RayleighChannel(), stats.expon(), None),
        (jp.RicianChannel(3), rice(3), None),
        (jp.RicianChannel(kappa_db=20, cross_kappa=0), rice(100), stats.expon()),
        (jp.NakagamiChannel(0.7), stats.gamma(0.7, scale=1 / 0.7), None),
        (jp.LogNormalChannel(8), stats.lognorm(0.8 * np.log(10)), None),
        (jp.CustomChannel(lambda rng, shape: rng.uniform(0, 2, shape)), stats.uniform(0, 2), None),
    ],
)
def test_each_model_has_its_distribution(model, direct, cross):
    drawn = factors(model)
    assert stats.kstest(drawn[:, 1, 1], direct.cdf).pvalue > 0.001
    assert stats.kstest(drawn[:, 0, 1], (cross or direct).cdf).pvalue > 0.001
    assert abs(stats.spearmanr(drawn[:, 0, 0], drawn[:, 0, 1]).statistic) < 0.05


def test_shadowing_on_rayleigh_is_suzuki():
    shadows = stats.lognorm(0.6 * np.log(10)).ppf((np.arange(500) + 0.5) / 500)
    drawn = factors(jp.LogNormalChannel(6, on=jp.RayleighChannel()))[:, 0, 0]
    assert (
        stats.kstest(drawn, lambda x: 1 - np.exp(-x[:, None] / shadows).mean(axis=1)).pvalue > 0.001
    )


def test_no_fading_gives_the_path_gain():
    assert np.all(factors(jp.RicianChannel(np.inf), 3) == 1)


def test_resampling_draws_whole_matrices_evenly():
    measured = jp.RayleighChannel().sample(NET, 5, rng=2)
    drawn = jp.ResampledChannel(measured).sample(NET, 2000, rng=3).gain.values
    matches = (drawn[:, None] == measured.gain.values).all(axis=(2, 3))
    assert np.all(matches.sum(axis=1) == 1)
    assert stats.chisquare(matches.sum(axis=0)).pvalue > 0.001


def test_a_subclass_of_a_built_in_model_is_not_taken_for_it(tmp_path):
    class Halved(jp.RicianChannel):
        def fading(self, rng, shape):
            return super().fading(rng, shape) / 2

    result = jp.solve(jp.ChanceProblem(NET, Halved(50), 0.1, sample_count=4000, rng=1))
    assert "independent draws of Halved()" in result.guarantee
    assert result.validate(Halved(50), rng=2).outage.max() < 0.1
    with pytest.raises(jp.InputError, match="never hold code"):
        Halved(50).save(tmp_path / "model.nc")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: jp.RicianChannel(-1), "kappa"),
        (lambda: jp.RicianChannel(np.nan), "kappa"),
        (lambda: jp.NakagamiChannel(0.2), "0.5 or more"),
        (lambda: jp.RayleighChannel().sample(NET, 0), "count"),
        (lambda: jp.RayleighChannel().sample(NET, 5, rng=-1), "rng"),
        (lambda: factors(jp.CustomChannel(lambda rng, shape: np.ones(3))), "must have the shape"),
        (lambda: factors(jp.CustomChannel(lambda rng, shape: -np.ones(shape))), "negative"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(jp.InputError, match=message):
        make()
