"""`evaluate`, `balance`, the spectral radius and `iterate`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jpactoolbox as jp
from tests import reference

FIVE = [
    [1, 0.1, 0.2, 0.1, 0],
    [0.1, 1, 0.1, 0.1, 0],
    [0.2, 0.1, 2, 0.2, 0.2],
    [0.1, 0.1, 0.2, 1, 0.1],
    [0, 0, 0.2, 0.1, 1],
]
PRINCETON = [[1, 0.1, 0.3, 0.1], [0.2, 1, 0.3, 0.1], [0.2, 0.2, 1, 0.1], [0.1, 0.1, 0.1, 1]]


def posed(gain, target, noise=0.1, budget=100, **more):
    settings = {"noise_w": noise, "sinr_target": target, "budget_w": budget}
    return jp.SampledProblem.from_gains(gain, **settings, **more)


def test_princetons_ele_381_example_with_a_fourth_link_that_joins_and_leaves():
    problem = posed(PRINCETON, [1, 1.5, 1, 1])
    power = problem.iterate(start_w=1, steps=120, joins={4: 40}, leaves={4: 80}).power_w
    assert power.dims == ("step", "link")
    assert power.sel(step=[0, 40], link=4).values.tolist() == [0, 1]
    np.testing.assert_allclose(power[1, :3], [0.5, 0.9, 0.5])
    for step in (39, 120):
        np.testing.assert_allclose(power[step], [0.188525, 0.295082, 0.196721, 0], atol=1e-6)
    np.testing.assert_allclose(power[79], [0.222515, 0.348285, 0.232190, 0.180299], atol=1e-6)


def test_cuhks_ierg_3280_example_is_infeasible():
    problem = posed(np.where(np.eye(3), 1, 0.5), [1, 2, 1])
    assert problem.spectral_radius() == pytest.approx(1.280776, abs=1e-6)
    assert problem.spectral_radius([1, 3]) == pytest.approx(0.5)
    race = problem.iterate(1, 60)
    assert race.power_w.max() == 100
    assert "cannot all be supported" in repr(race)


def test_moseks_max_min_sinr_under_a_total_power():
    best = posed(FIVE, 1, noise=0.01, caps=[jp.PowerCap(0.5)]).balance()
    assert best.margin == pytest.approx(2.173925, abs=1e-6)
    published = [0.107566, 0.091487, 0.090046, 0.123223, 0.087678]
    np.testing.assert_allclose(best.power_w, published, atol=1e-6)
    assert best.within_limits
    assert "what binds is cap 1" in repr(best)


@given(st.integers(0, 10**6))
def test_the_margin_without_fading_is_the_perron_root(seed):
    network = reference.small_network(seed)
    noise, target, budget = reference.arrays(network)
    gain = network.path_gain.values
    scale, unit = target / gain.diagonal(), np.eye(len(gain))
    cross = scale[:, None] * gain * (1 - unit) * budget / budget[:, None]
    roots = [abs(np.linalg.eigvals(cross + np.outer(scale * noise / budget, e))) for e in unit]
    assert jp.SampledProblem(network).balance().margin == pytest.approx(1 / np.max(roots), rel=1e-7)


@given(st.integers(0, 10**6))
def test_an_evaluation_is_of_exactly_the_given_powers(seed):
    network, rng = reference.small_network(seed), np.random.default_rng(seed)
    noise, target, budget = reference.arrays(network)
    power = budget * rng.uniform(0, 1.3, len(budget)) * (rng.random(len(budget)) < 0.8)
    on, samples = power > 0, jp.RicianChannel(5).sample(network, 7, rng=rng)
    worst = reference.sinr(samples.gain.values, power, noise).min(axis=0)
    sampled = jp.SampledProblem(network, samples).evaluate(power)
    np.testing.assert_array_equal(sampled.power_w, power)
    np.testing.assert_allclose(sampled.dataset["rate"], np.log2(1 + worst))
    assert sampled.met == (np.flatnonzero(worst >= target) + 1).tolist()
    assert sampled.within_limits == np.all(power <= budget)
    chance = jp.ChanceProblem(network, jp.RayleighChannel(), 0.3).evaluate(power)
    outage = reference.rayleigh_outage(network, power)
    np.testing.assert_allclose(chance.dataset["outage"][on], outage, rtol=1e-6)
    assert chance.met == (np.flatnonzero(on)[outage <= 0.3] + 1).tolist()


def test_the_sinr_that_is_kept_is_the_quantile_of_fresh_samples(network, channel):
    mine = jp.ChanceProblem(network, channel, 0.1).evaluate(network.budget_w)
    fresh = channel.sample(network, 20_000, rng=1).gain.values
    ratios = reference.sinr(fresh, network.budget_w.values, network.noise_w.values)
    np.testing.assert_allclose(mine.dataset["sinr"], np.quantile(ratios, 0.1, axis=0), rtol=0.03)
    measured = mine.validate(channel, 20_000, rng=2).outage
    np.testing.assert_allclose(measured, mine.dataset["outage"], atol=0.015)


@pytest.mark.parametrize("evidence", ["certified", "fitted", "trace"])
def test_a_result_from_samples_evaluates_as_met(network, samples, evidence):
    problem = jp.ChanceProblem(network, samples, 0.2, evidence=evidence)
    result = jp.solve(problem)
    assert problem.evaluate(result.power_w).met == result.admitted
    assert problem.evaluate(result.power_w / 1e3).met == []
    assert "estimate from 200 samples" in repr(problem.balance(result.admitted))
    assert "rests on" in repr(problem.balance(result.admitted, measure="outage"))


def test_the_least_common_outage_is_equal_and_cannot_be_lowered(network):
    links, channel = [1, 2, 4], jp.RayleighChannel()
    best = jp.ChanceProblem(network, channel, 0.1).balance(links, measure="outage")
    outage = reference.rayleigh_outage(network, best.power_w.values)
    np.testing.assert_allclose(outage, best.dataset.attrs["common_outage"], rtol=1e-6)
    assert (best.power_w / network.budget_w).max() == pytest.approx(1, abs=1e-5)
    assert jp.ChanceProblem(network, channel, 0.999 * outage[0]).least_power(links) is None


def test_what_is_broken_is_named():
    mine = posed(FIVE, 1, budget=1, caps=[jp.PowerCap(1, links=[4, 5])]).evaluate(
        {1: 2, 4: 1, 5: 1}
    )
    assert (mine.met, mine.within_limits) == ([1, 4, 5], False)
    assert "Broken: the budget of link 1 by 100%, cap 1" in repr(mine)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda p: p.evaluate([1, 2]), "one per link"),
        (lambda p: p.evaluate(-1), "0 or more"),
        (lambda p: p.balance([]), "at least one link"),
        (lambda p: p.balance(measure="outge"), "Did you mean 'outage'"),
        (lambda p: p.spectral_radius(), "has fading"),
        (lambda p: p.iterate(joins={0: 3}), "no link '0'"),
        (lambda p: p.iterate(steps=5, joins={1: 9}), "after the last"),
        (lambda p: p.iterate(joins={1: 9}, leaves={1: 3}), "before it has joined"),
    ],
)
def test_bad_questions_are_explained(problem, ask, message):
    with pytest.raises(jp.InputError, match=message):
        ask(problem)


def test_an_evaluation_gives_its_sinr_rate_and_outage():
    gain = [[1, 0.1, 0], [0.2, 1, 0], [0, 0, 1]]
    network = jp.Network(gain, noise_w=0.1, sinr_target=2, budget_w=1, labels=list("abc"))
    steady = jp.SampledProblem(network).evaluate([0.3, 0.3, 0])
    np.testing.assert_allclose(steady.sinr, [0.3 / 0.13, 0.3 / 0.16, np.nan])
    np.testing.assert_allclose(steady.rate, np.log2([1 + 0.3 / 0.13, 1 + 0.3 / 0.16, 1]))
    np.testing.assert_array_equal(steady.outage, [0, 1, np.nan])
    assert steady.outage.sel(link="b") == 1

    fading = jp.ChanceProblem(network, jp.RayleighChannel(), 0.1).evaluate({"c": 1})
    np.testing.assert_allclose(fading.outage, [np.nan, np.nan, 1 - np.exp(-0.2)])
    np.testing.assert_allclose(fading.sinr.sel(link="c"), -10 * np.log(0.9), rtol=1e-7)


def test_an_iteration_gives_the_sinr_of_its_powers():
    network = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
    steps = jp.SampledProblem(network).iterate(0.5, steps=3)
    np.testing.assert_allclose(steps.sinr, [network.sinr(power) for power in steps.power_w])
