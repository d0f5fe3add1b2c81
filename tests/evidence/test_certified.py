from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import jpactoolbox as jp
from jpactoolbox.evidence import certified
from jpactoolbox.problems.problem import task_of
from tests import reference

SETTINGS = {"noise_w": 1, "sinr_target": 1, "budget_w": 9}


def unlike(rng, shape):
    m = np.geomspace(1, 30, shape[1])[:, None]
    return rng.gamma(m, 1 / m, shape)


def together(rng, shape):
    return rng.lognormal(0, 0.7, (*shape[:2], 1)) * rng.gamma(8, 1 / 8, shape)


def unheard(rng, shape):
    return rng.gamma(8, 1 / 8, shape) * (rng.random(shape) > 0.01)


OTHER_FADING = {
    "shadowing": jp.LogNormalChannel(4, on=jp.RicianChannel(10)),
    **{draw.__name__: jp.CustomChannel(draw) for draw in (unlike, together, unheard)},
}


@pytest.mark.slow
@pytest.mark.parametrize(("count", "draws"), [(200, 1000), (5000, 300)])
@pytest.mark.filterwarnings("ignore:The samples are not independent")
def test_the_guarantee_from_samples_fails_no_more_often_than_allowed(count, draws):
    false_alarms = 0
    network, broken, admitted = jp.Network.random(5, side_m=3000, budget_factor=4000, rng=2), 0, 0
    for seed in range(draws):
        samples = jp.RayleighChannel().sample(network, count, rng=seed)
        problem = jp.ChanceProblem(network, samples, 0.1, confidence=0.95)
        false_alarms += problem.evidence != "certified"
        result = jp.solve(problem)
        broken += np.any(reference.rayleigh_outage(network, result.power_w.values) > 0.1)
        admitted += len(result.admitted)
    assert broken <= 0.05 * draws
    assert admitted >= 2 * draws
    assert false_alarms <= 0.01 * draws


def test_the_guarantee_holds_when_the_planning_samples_mislead():
    """The first fifth promises three times the signal, so the rungs straddle the limit."""
    network, broken, served = jp.Network(np.eye(3) + 0.002, **SETTINGS | {"budget_w": 1e3}), 0, 0
    for seed in range(150):
        gain = jp.RayleighChannel().sample(network, 200, rng=seed).gain.values.copy()
        gain[:40] *= 1 + 2 * np.eye(3) * (seed % 3 + 1) / 3
        samples = jp.ChannelSamples(gain)
        with reference.ignoring_warnings():
            result = jp.solve(jp.ChanceProblem(network, samples, 0.1, evidence="certified"))
        broken += np.any(reference.rayleigh_outage(network, result.power_w.values) > 0.1)
        served += bool(result.admitted)
    assert broken <= 0.05 * 150
    assert served >= 100


@pytest.mark.parametrize("channel", [jp.RicianChannel(10), *OTHER_FADING.values()], ids=repr)
def test_the_plans_do_not_depend_on_the_samples_that_test_them(network, channel):
    gain = channel.sample(network, 300, rng=1).gain.values
    problem = jp.ChanceProblem(network, jp.ChannelSamples(gain), 0.1)
    used = task_of(problem).evidence.planner.used
    other = np.concatenate([gain[:used], channel.sample(network, 300 - used, rng=2).gain.values])
    links = jp.solve(problem).admitted
    again = jp.ChanceProblem(network, jp.ChannelSamples(other), 0.1)
    assert used <= 100
    assert problem.least_power(links).equals(again.least_power(links))


def test_the_certificate_holds_its_level_when_links_are_just_over_the_limit():
    failures = np.random.default_rng(1).binomial(2000, 0.1001, (4000, 6))
    wrong = np.mean(
        [len(certified.certified_links(row, 2000, np.full(6, 0.1), 0.95)) > 0 for row in failures]
    )
    assert 0.02 < wrong <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / 4000)


@given(st.integers(1, 100_000), st.floats(1e-4, 0.9), st.floats(1e-4, 0.5))
def test_the_most_failures_are_the_binomial_quantile(tested, outage, risk):
    (most,) = certified.most_failures(tested, np.array([outage]), risk)
    below, above = stats.binom.cdf([most, most + 1], tested, outage)
    assert below <= risk * (1 + 1e-9)
    assert above > risk * (1 - 1e-9)


def test_a_link_that_fails_on_the_held_out_samples_is_not_admitted():
    gain = np.tile(np.eye(2), (400, 1, 1)) * np.random.default_rng(1).uniform(1, 2, (400, 2, 2))
    gain[200:, 1, 1] = np.where(np.random.default_rng(2).random(200) < 0.16, 0.01, gain[200:, 1, 1])
    pose = partial(jp.ChanceProblem.from_gains, gain, 0.1, evidence="certified", **SETTINGS)
    with reference.ignoring_warnings():
        result, required = jp.solve(pose()), jp.solve(pose(required=[2]))
    assert (result.admitted, result.optimal) == ([1], False)
    assert "do not certify" in result.why(2)
    assert "turned off 1 link. What may admit more: more samples" in " ".join(repr(result).split())
    assert not required.required_met


def test_following_the_advice_admits_more_links():
    network = jp.Network.random(16, budget_factor=40, rng=1)
    samples = jp.RayleighChannel().sample(network, 2000, rng=1)
    few = samples.select(samples=range(1, 201))
    first = jp.solve(jp.ChanceProblem(network, few, 0.1))
    assert "more samples; evidence=fitted" in first.dataset.attrs["advice"]
    for problem in (
        jp.ChanceProblem(network, samples, 0.1),
        jp.ChanceProblem(network, few, 0.1, evidence="fitted"),
    ):
        assert len(jp.solve(problem).admitted) > len(first.admitted)


@pytest.mark.parametrize("name", OTHER_FADING)
def test_other_fading_gets_more_links_than_meeting_every_sample_and_holds(name):
    channel, counts = OTHER_FADING[name], np.zeros(2)
    for seed in range(4):
        network = jp.Network.random(12, budget_factor=40, rng=seed)
        samples = channel.sample(network, 400, rng=seed)
        result = jp.solve(jp.ChanceProblem(network, samples, 0.1))
        assert result.validate(channel, 4000, rng=seed).outage.max() <= 0.1
        counts += len(result.admitted), len(jp.solve(jp.SampledProblem(network, samples)).admitted)
    assert counts[0] > counts[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("evidence", "kappa", "count", "networks", "share"),
    [
        ("certified", 10, 200, 100, 0.9),
        ("certified", 0, 200, 50, 0.4),
        ("certified", 10, 20_000, 6, 0.92),
        ("fitted", 10, 200, 40, 0.95),
        ("fitted", 0, 200, 50, 0.85),
    ],
)
def test_samples_admit_a_good_share_of_what_the_model_does(evidence, kappa, count, networks, share):
    channel, counts = jp.RicianChannel(kappa), np.zeros(2)
    for seed in range(networks):
        network = jp.Network.random(20, budget_factor=40, rng=seed)
        samples = channel.sample(network, count, rng=[seed, 1])
        alone = jp.ChanceProblem(network, samples, 0.1, evidence=evidence)
        problems = alone, jp.ChanceProblem(network, channel, 0.1)
        counts += [len(jp.solve(problem).admitted) for problem in problems]
    assert counts[0] >= share * counts[1]


def test_too_few_samples_say_how_many_are_needed_and_what_works(network, samples):
    assert stats.binom.cdf(0, 51, 0.1) <= 0.05 / 10 < stats.binom.cdf(0, 50, 0.1)
    jp.ChanceProblem(network, samples.select(samples=range(1, 103)), 0.1)
    for count, choices in ((101, ["fitted", "trace"]), (12, ["trace"])):
        few = samples.select(samples=range(1, count + 1))
        with pytest.raises(jp.InputError, match="at least 102 are needed") as caught:
            jp.ChanceProblem(network, few, 0.1)
        assert reference.offered_evidence(caught.value) == choices
        for choice in choices:
            assert jp.solve(jp.ChanceProblem(network, few, 0.1, evidence=choice)).admitted


@pytest.mark.parametrize(
    "order",
    [np.arange(200) // 4, np.arange(200) % 16, np.random.default_rng(1).permutation(400) % 200],
    ids=["slow", "periodic", "copies"],
)
def test_dependent_samples_void_a_certificate_and_are_a_trace_by_default(network, samples, order):
    dependent = samples.select(samples=order + 1)
    with pytest.warns(jp.JpacWarning, match="not independent"):
        problem = jp.ChanceProblem(network, dependent, 0.2, evidence="certified")
    assert "no proved confidence" in jp.solve(problem).guarantee
    with pytest.warns(jp.JpacWarning, match="treated as a trace"):
        problem = jp.ChanceProblem(network, dependent, 0.2)
    assert problem.evidence == "trace"
    assert "treated as a trace, because" in repr(jp.solve(problem))


def test_evidence_is_checked(network, channel, samples):
    with pytest.raises(jp.InputError, match="Did you mean 'fitted'"):
        jp.ChanceProblem(network, samples, 0.1, evidence="fited")
    with pytest.raises(jp.InputError, match="evidence is for samples"):
        jp.ChanceProblem(network, channel, 0.1, evidence="trace")
