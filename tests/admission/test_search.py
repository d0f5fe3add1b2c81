import _thread
import threading

import numpy as np
import pytest

import jpactoolbox as jp
from jpactoolbox.kernels.types import DOUBTS
from jpactoolbox.problems.problem import task_of
from jpactoolbox.search.stage_lists import BRANCH_AND_BOUND
from tests import reference


def priorities(seed, links):
    """Weights for one problem in four, and required links for one in five."""
    rng = np.random.default_rng([seed, 9])
    weights = rng.choice([1, 1, 2, 3.5], links) if seed % 4 == 0 else np.ones(links)
    required = (
        rng.permutation(links)[: rng.integers(1, 3)] + 1 if seed % 5 == 0 else np.array([], int)
    )
    return {"weights": weights, "required": required.tolist()}


def assert_best(problem, subsets, power, wishes):
    sets, watts = reference.best_sets(subsets, power, **wishes)
    for method in ("exact", "auto"):
        result = jp.solve(problem, method)
        assert result.required_met == result.optimal == bool(sets)
        if sets:
            assert result.admitted in sets
            assert result.total_power_w == pytest.approx(watts, rel=1e-5, abs=0)
            most = reference.best_sets(subsets, power, required=wishes["required"])[0][0]
            assert result.upper_bound >= len(most)
    return sets


def every_least_power(problem):
    subsets = reference.all_subsets(len(problem.links))
    oracle, power = task_of(problem).evidence.oracle(), np.zeros(subsets.shape)
    for row, subset in zip(power, subsets, strict=True):
        q = oracle.least_q(np.flatnonzero(subset))
        row[subset] = np.inf if q is None else q * oracle.gains.budget[subset]
    return subsets, power


def test_sampled_problems_equal_brute_force():
    ties = 0
    for seed in range(500):
        network = reference.small_network(seed)
        kappa, count = (np.inf, 1) if seed % 3 == 2 else (10, [1, 9, 70][seed // 3 % 3])
        samples, wishes = (
            jp.RicianChannel(kappa).sample(network, count, rng=seed),
            priorities(seed, len(network.links)),
        )
        noise, target, budget = reference.arrays(network)
        demand = reference.order_statistic_demand(samples.gain.values, noise, target)
        problem = jp.SampledProblem(network, samples, **wishes)
        sets = assert_best(problem, *reference.yates(demand, budget), wishes)
        if len(sets) > 1:
            ties += 1
            assert jp.solve(problem).admitted == min(sets)
    assert ties > 30


def test_rayleigh_problems_equal_brute_force():
    for seed in range(500):
        network = reference.small_network(seed)
        wishes = priorities(seed, len(network.links))
        limit = np.random.default_rng(seed).uniform(0.1, 0.5, len(network.links) if seed % 2 else 1)
        noise, target, budget = reference.arrays(network)
        demand = reference.rayleigh_demand(network.path_gain.values, noise, target, limit)
        problem = jp.ChanceProblem(network, jp.RayleighChannel(), limit, **wishes)
        assert_best(problem, *reference.yates(demand, budget), wishes)


def test_rician_and_nakagami_problems_equal_trying_every_set():
    channels = [
        jp.RicianChannel(3),
        jp.RicianChannel(100),
        jp.RicianChannel(20, cross_kappa=0),
        jp.NakagamiChannel(2.5),
    ]
    for seed in range(500):
        network = reference.small_network(seed)
        wishes = priorities(seed, len(network.links))
        problem = jp.ChanceProblem(
            network, channels[seed // 4 % 4], [0.5, 0.1, 0.01][seed // 3 % 3], **wishes
        )
        assert_best(problem, *every_least_power(problem), wishes)


def test_the_search_with_allowed_failures_equals_brute_force():
    for seed in range(500):
        network = reference.small_network(seed)
        count, allowed = (80, 24) if seed % 2 else (40, 2)
        samples = jp.RicianChannel(5).sample(network, count, rng=seed)
        problem = jp.ChanceProblem(network, jp.ResampledChannel(samples), allowed / count)
        noise, target, budget = reference.arrays(network)
        demand = reference.order_statistic_demand(samples.gain.values, noise, target, allowed)
        subsets, power = reference.yates(demand, budget)
        (best,), _ = reference.best_sets(subsets, power)
        expected = power[(subsets == np.isin(network.links, best)).all(axis=1)][0]
        for method in ("exact", "auto"):
            result = jp.solve(problem, method)
            assert result.admitted == best
            np.testing.assert_allclose(result.power_w, expected, rtol=1e-6)


def test_the_exact_test_always_ends_with_evidence_when_few_samples_may_fail():
    rng, channel = np.random.default_rng(0), jp.RayleighChannel()
    for seed in range(30):
        network = jp.Network.random(14, budget_factor=400, side_m=3000, rng=seed)
        resampled = jp.ResampledChannel(channel.sample(network, 56, rng=seed))
        oracle = task_of(jp.ChanceProblem(network, resampled, 0.1)).evidence.oracle()
        for _ in range(200):
            oracle.fits(rng.permutation(14)[: rng.integers(3, 9)])
        assert oracle.demands.meter[DOUBTS] == 0


@pytest.mark.parametrize("seed", range(8))
def test_branch_and_bound_finds_the_optimum_with_no_head_start(seed, monkeypatch):
    monkeypatch.setattr(jp.ExactSearch, "_stages", (BRANCH_AND_BOUND,))
    network = jp.Network.random(12, side_m=1500, budget_factor=40, rng=seed)
    channel, wishes = jp.RicianChannel(10), priorities(seed, 12)
    for problem in (
        jp.SampledProblem(network, channel.sample(network, 100, rng=seed), **wishes),
        jp.ChanceProblem(network, channel, 0.1, **wishes),
    ):
        assert_best(problem, *every_least_power(problem), wishes)


def test_the_optimum_at_28_links_is_proved_and_beats_the_paper(channel):
    totals = np.zeros(4)
    for seed in range(30):
        problem = reference.paper_problem(28, 10, 40, seed)
        best, chance = jp.solve(problem), jp.solve(jp.ChanceProblem(problem.network, channel, 0.1))
        assert best.optimal
        assert chance.optimal
        reference.assert_sound(problem, best)
        totals += [
            len(r.admitted)
            for r in (jp.solve(problem, "pabb"), jp.solve(problem, "local"), best, chance)
        ]
    paper, local, best, chance = totals
    assert paper < best
    assert local >= 0.99 * best
    assert chance >= 1.45 * paper


@pytest.mark.parametrize("links", [100, 300])
def test_local_search_beats_deflation_on_large_networks(links):
    problem = reference.paper_problem(links, 10, 40, 1)
    local = jp.solve(problem, "local")
    reference.assert_sound(problem, local)
    assert len(local.admitted) >= len(jp.solve(problem, "pabb").admitted)


@pytest.mark.parametrize("seed", range(3))
def test_a_search_cut_short_has_a_valid_bound_and_repeats(seed):
    problem = reference.paper_problem(90, 10, 40, seed)
    best = jp.solve(problem, "exact")
    assert best.optimal
    for work in (0, 3e5, 1e6):
        cut = jp.solve(problem, "exact", work_limit=work)
        reference.assert_sound(problem, cut)
        assert not cut.optimal
        assert 0 < len(cut.admitted) <= len(best.admitted) <= cut.upper_bound <= 90
        assert cut.admitted == jp.solve(problem, jp.ExactSearch(work_limit=work)).admitted


def endless():
    """Sixty links much alike, of which about thirty fit: far too many sets to go through."""
    gain = np.where(np.eye(60), 1, np.random.default_rng(0).uniform(0.9, 1.1, (60, 60)) / 29.5)
    return jp.SampledProblem.from_gains(gain, noise_w=1e-3, sinr_target=1, budget_w=1)


def test_a_time_limit_ends_a_search():
    result = jp.solve(endless(), "exact", time_limit_s=0.3)
    assert (len(result.admitted), result.optimal) == (30, False)


def test_with_no_time_a_large_result_is_sound_and_says_what_it_did_not_examine(channel):
    network = jp.Network.random(500, side_m=6000, budget_factor=40, rng=1)
    result = jp.solve(jp.ChanceProblem(network, channel, 0.1), time_limit_s=0)
    assert 40 < len(result.admitted) <= result.upper_bound
    assert not result.optimal
    assert any("time limit" in result.why(link) for link in network.links)


def test_ctrl_c_ends_a_search_and_its_thread():
    jp.solve(endless(), "exact", work_limit=1)
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        jp.solve(endless(), "exact")
    for thread in threading.enumerate():
        if thread.name == "jpactoolbox search":
            thread.join(60)
            assert not thread.is_alive()


@pytest.mark.parametrize("method", ["auto", "exact", "local", "pabb", "smart"])
def test_priorities_and_required_links(method):
    def solved(**wishes):
        gain = [[1, 1, 0], [1, 1, 1], [0, 1, 1]]
        return jp.solve(
            jp.SampledProblem.from_gains(
                gain, labels=list("abc"), noise_w=1, sinr_target=2, budget_w=9, **wishes
            ),
            method,
        )

    assert solved().admitted == ["a", "c"]
    assert solved(weights={"a": 1, "b": 5, "c": 1}).admitted == ["b"]
    assert solved(required=["b"]).admitted == ["b"]
    refused = solved(required=["a", "b"])
    assert (refused.admitted, refused.required_met, refused.optimal) == ([], False, False)
    assert refused.blockers("a") == ["b"]
    assert "required links (a, b) cannot" in refused.guarantee


@pytest.mark.parametrize("method", ["auto", "exact", "local"])
def test_no_admissible_link_is_a_result_that_says_why(method, channel):
    network = jp.Network([[1, 0], [0, 0]], noise_w=1, sinr_target=2, budget_w=1)
    for problem in (
        jp.ChanceProblem(network, channel, 0.1),
        jp.SampledProblem(network, channel.sample(network, 3)),
    ):
        result = jp.solve(problem, method)
        assert (result.admitted, result.total_power_w, result.upper_bound) == ([], 0, 0)
        assert "even alone" in result.why(2)
        assert "nothing to measure" in repr(result.validate(channel))
