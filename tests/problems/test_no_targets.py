"""The most throughput needs no targets. Every question that does need them says so."""

import numpy as np
import pytest

import jpactoolbox as jp

GAIN = [[1, 0.1], [0.2, 1]]
NETWORK = jp.Network(GAIN, noise_w=0.1, budget_w=1)
SAMPLES = jp.RayleighChannel().sample(NETWORK, 400, rng=1)
PROBLEMS = {
    "steady": lambda network: jp.SampledProblem(network),
    "sampled": lambda network: jp.SampledProblem(network, SAMPLES),
    "model": lambda network: jp.ChanceProblem(network, jp.RicianChannel(5), 0.1),
    **{
        name: lambda network, name=name: jp.ChanceProblem(network, SAMPLES, 0.1, evidence=name)
        for name in ("certified", "fitted", "trace")
    },
}
each_problem = pytest.mark.parametrize("pose", PROBLEMS.values(), ids=PROBLEMS)


@each_problem
@pytest.mark.parametrize(
    "ask",
    [
        jp.solve,
        jp.schedule,
        lambda problem: problem.least_power(),
        lambda problem: problem.result([1]),
        lambda problem: problem.balance(),
        lambda problem: problem.balance(measure="outage"),
        lambda problem: problem.iterate(),
        lambda problem: problem.spectral_radius(),
        lambda problem: problem.evaluate(1).validate(jp.RayleighChannel()),
        lambda problem: jp.plot(problem, "region"),
        lambda problem: jp.max_rate(jp.SampledProblem(problem.network, required=[1])),
    ],
)
def test_a_question_about_targets_asks_for_them(pose, ask):
    with pytest.raises(jp.InputError, match="no SINR target for link"):
        ask(pose(NETWORK))


@each_problem
def test_powers_are_evaluated_as_with_any_target(pose):
    mine, theirs = (pose(n).evaluate([1, 0.5]) for n in (NETWORK, NETWORK.replace(sinr_target=3)))
    np.testing.assert_allclose(mine.dataset["rate"], theirs.dataset["rate"], rtol=1e-10)
    assert (mine.optimal, mine.upper_bound, mine.confidence) == (False, np.inf, None)
    assert f"{mine.total_rate:.3f} bit/s/Hz from 2 of 2 links" in repr(mine)
    assert "nan" not in repr(mine) + repr(pose(NETWORK)) + repr(NETWORK)


@each_problem
def test_what_has_no_targets_is_saved_and_opens_whole(pose, tmp_path):
    problem = pose(NETWORK)
    answers = jp.max_rate(problem), jp.max_rate(problem, levels_db=-3), problem.evaluate(1)
    for item in (NETWORK, problem, *answers):
        item.save(tmp_path / "item.nc")
        assert jp.load(tmp_path / "item.nc") == item
        assert repr(jp.load(tmp_path / "item.nc")) == repr(item)


def test_a_budget_factor_needs_a_target():
    with pytest.raises(jp.InputError, match="budget_factor is a multiple of what a link needs"):
        jp.Network(GAIN, noise_w=0.1, budget_factor=4)
    assert np.isnan(NETWORK.replace(noise_w=1).select([2]).sinr_target.item())


@each_problem
def test_only_a_required_link_needs_a_target(pose, tmp_path):
    def required(network):
        problem = pose(network)
        weights = {"weights": [9, 1], "required": [2]}
        if isinstance(problem, jp.SampledProblem):
            return jp.SampledProblem(network, problem.samples, **weights)
        evidence = problem.dataset.attrs.get("evidence")
        source = SAMPLES if evidence else jp.RicianChannel(5)
        return jp.ChanceProblem(network, source, 0.1, evidence=evidence, **weights)

    some, every = (required(NETWORK.replace(sinr_target=t)) for t in ({2: 0.001}, 0.001))
    assert jp.max_rate(some).total_rate == jp.max_rate(every).total_rate
    assert jp.max_rate(some).power_w[1] > 0
    with pytest.raises(jp.InputError, match=r"no SINR target for link 1\."):
        jp.solve(some)
    some.save(tmp_path / "some.nc")
    assert jp.load(tmp_path / "some.nc") == some


def test_the_targets_that_are_given_are_kept_and_judged():
    network = NETWORK.replace(sinr_target={2: 4}).replace(budget_w=2)
    assert network.select([2]).sinr_target.item() == 4
    problem = jp.SampledProblem(network)
    assert (problem.evaluate(1).met, problem.evaluate([1, 2]).met) == ([1], [1, 2])
    assert problem.evaluate(1).margin == pytest.approx(10 / 3 / 4)
    faded = jp.ChanceProblem(network, jp.RayleighChannel(), 0.1).evaluate(1)
    assert "1 of 2 links met" in repr(faded)
    assert "nan" not in repr(faded) + repr(network)
    with pytest.raises(jp.InputError, match="for every link"):
        network.replace(budget_factor=4)
