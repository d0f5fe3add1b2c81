"""`max_rate` where any rate will do. A false bound is worse than a weak one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import jpactoolbox as jp
from jpactoolbox.base.errors import UnsupportableSetError
from jpactoolbox.problems.problem import task_of
from jpactoolbox.rates import tuning
from jpactoolbox.rates.powers import PowerSpace
from tests import reference
from tests.rates import known


def exponential(links, seed):
    gain = np.random.default_rng(seed).exponential(size=(links, links))
    return jp.Network(gain, noise_w=0.01, budget_w=1)


def answer_or_none(problem, **options):
    try:
        return jp.max_rate(problem, **options)
    except UnsupportableSetError:
        return None


@given(st.lists(st.floats(-40, 10), min_size=4, max_size=4), st.floats(-40, 0))
def test_of_two_links_each_is_off_or_at_full_power(gains_db, noise_db):
    gain, noise = 10 ** (np.reshape(gains_db, (2, 2)) / 10), 10 ** (noise_db / 10)
    corners = [reference.sinr(gain[None], np.array(p), noise) for p in ([1, 0], [0, 1], [1, 1])]
    most = np.log2(1 + np.array(corners)).sum(axis=(1, 2)).max()
    best = jp.max_rate(jp.Network(gain, noise_w=noise, budget_w=1), tolerance=1e-5)
    assert best.optimal
    assert most - 1e-5 <= best.total_rate <= most * (1 + 1e-12) <= best.upper_bound * (1 + 1e-11)


@pytest.mark.parametrize("kind", known.KINDS)
def test_three_links_against_a_fine_grid(kind):
    inside = limited = 0
    for seed in range(40 if kind == "steady" else 16):
        network = known.small_network(seed, 3)
        (pose, need), wishes = known.posed(kind, network, seed), known.wishes(seed, network)
        problem, budget = pose(**wishes), network.budget_w.values
        on_grid = known.totals(problem, need, known.grid(budget, 32)).max()
        if (best := answer_or_none(problem)) is None:
            assert on_grid == -np.inf
            continue
        power = best.power_w.values
        assert best.total_rate == pytest.approx(known.totals(problem, need, power[None])[0], 1e-7)
        assert on_grid - 0.01 <= best.total_rate <= best.upper_bound
        assert on_grid <= best.upper_bound
        assert best.optimal == (kind != "counted")  # samples prove nothing of their channel
        inside += np.any((power > 0) & (power < 0.9 * budget))
        limited += bool(wishes["caps"] or wishes["required"])
    assert min(inside, limited) >= 3


@pytest.mark.parametrize("kind", known.KINDS)
def test_no_bound_is_below_a_local_optimum_even_from_a_poor_incumbent(kind):
    """The ascent finds the optimum so often that it would hide a false cut, so none comes first."""
    for seed in range(24 if kind == "steady" else 6):
        links = 8 if kind == "rayleigh" else 5  # from 8, a law has minorants
        network = known.small_network(seed, links)
        (pose, need), wishes = known.posed(kind, network, seed), known.wishes(seed, network)
        problem, budget = pose(**wishes | {"required": []}), network.budget_w.values
        rng = np.random.default_rng(seed)
        points = budget * rng.random((3000, links)) ** 3 * (rng.random((3000, links)) < 0.7)
        points = np.vstack([points, jp.max_rate(problem, work_limit=3e7).power_w.values])
        reached = known.totals(problem, need, points).max()
        task = task_of(problem)
        for work, gap in ((0, 1e-3), (1e5, 1e-3), (2e7, 0.3), (2e7, 1e-3)):
            oracle = task.with_targets(1.0).evidence.oracle()
            oracle.demands.meter[1] = work
            space = PowerSpace(oracle, task.weight, 0 * budget, 0 * budget)
            assert space.bound(gap) >= reached


@pytest.mark.parametrize("seed", [2, 3, 7, 11])
def test_weak_coupling_puts_the_best_powers_inside_their_range(seed):
    network = known.small_network(seed, 6)
    (pose, need), budget = known.posed("steady", network, seed), network.budget_w.values
    problem = pose()
    best = jp.max_rate(problem, tolerance=1e-4)
    found = [
        -optimize.minimize(
            lambda x: -known.totals(problem, need, np.exp(x)[None] * budget)[0],
            start,
            bounds=[(-25, -1e-7)] * 6,
        ).fun
        for start in np.random.default_rng(seed).uniform(-6, -0.1, (6, 6))
    ]
    share = best.power_w.values / budget
    assert np.any((share > 0.01) & (share < 0.95))
    assert best.optimal
    assert max(found) - 1e-4 <= best.total_rate
    assert max(found) <= best.upper_bound


def test_links_that_do_not_hear_each_other_fill_a_cap_like_water():
    floors = np.array([0.1, 0.5, 1.0, 4.0])  # noise over gain; 2 W fill them to 1.2
    network = jp.Network(np.diag(1 / floors), noise_w=1, budget_w=10)
    best = jp.max_rate(jp.SampledProblem(network, caps=[jp.PowerCap(2)]), tolerance=1e-5)
    np.testing.assert_allclose(best.power_w, [1.1, 0.7, 0.2, 0], atol=1e-4)
    assert best.optimal


@pytest.mark.parametrize(
    "channel", [jp.RayleighChannel(), jp.RicianChannel(10), jp.NakagamiChannel(3)], ids=repr
)
def test_each_rate_fails_just_as_often_as_allowed_on_fresh_samples(channel):
    network, limit = jp.Network.random(4, side_m=900, budget_factor=400, rng=2), [0.05, 0.1] * 2
    problem = jp.ChanceProblem(network, channel, limit)
    best = jp.max_rate(problem)
    power, rate = best.power_w.values, best.dataset["rate"].values
    fresh = reference.sinr(channel.sample(network, 100_000, rng=9).gain.values, power, 1e-9)
    outage = np.mean(np.log2(1 + fresh) < rate, axis=0)
    assert np.count_nonzero(power) > 1
    np.testing.assert_allclose(outage, np.where(power > 0, limit, 0), atol=0.004)
    measured = best.validate(channel, 100_000, rng=1).dataset["outage"].values
    np.testing.assert_allclose(np.nan_to_num(measured), outage, atol=0.006)
    assert (best.optimal, best.confidence) == (True, 1.0)
    np.testing.assert_allclose(problem.evaluate(power).dataset["rate"], rate, rtol=1e-12)


def test_under_rician_fading_two_links_agree_with_the_series():
    network = jp.Network([[1, 0.02], [0.05, 1]], noise_w=1e-3, budget_w=1)
    best = jp.max_rate(jp.ChanceProblem(network, jp.RicianChannel(4), 0.1, weights=[1, 1.6]))

    def rate(own, other):
        def excess(level):
            scale = np.exp(level) / own
            return reference.rician_outage(1e-3 * scale, [other * scale], 4, 4) - 0.1

        return np.log2(1 + np.exp(optimize.brentq(excess, -12, 9))) if own else 0

    def total(p):
        return rate(p[0], 0.02 * p[1]) + 1.6 * rate(p[1], 0.05 * p[0])

    shares = [0, *np.geomspace(0.01, 1, 12)]
    edge = max(total(p) for share in shares for p in ([share, 1], [1, share]))
    assert best.total_rate == pytest.approx(total(best.power_w.values), rel=1e-6)
    assert edge - 0.01 <= best.total_rate <= best.upper_bound
    assert edge <= best.upper_bound


@pytest.mark.parametrize("seed", range(8))
def test_wmmse_is_the_published_method(seed):
    network, weight = known.small_network(seed, 7), np.linspace(1, 2, 7)
    problem = jp.SampledProblem(network, weights=weight)
    noise, _, budget = reference.arrays(network)
    theirs = problem.evaluate(known.wmmse(network.path_gain.values, noise, budget, weight))
    ours = jp.max_rate(problem, method="wmmse")
    assert ours.total_rate == pytest.approx(theirs.total_rate, rel=1e-5)
    assert ours.upper_bound >= jp.max_rate(problem).total_rate


@pytest.mark.parametrize("limits", [{"work_limit": 0}, {"time_limit_s": 0}, {"work_limit": 1e7}])
@pytest.mark.parametrize("levels_db", [None, [0, 6, 12]])
def test_the_default_is_never_below_wmmse_or_full_power(limits, levels_db):
    for seed in range(8):
        network = known.small_network(seed, 24)
        full = jp.SampledProblem(network).evaluate(network.budget_w).dataset["sinr"].values
        if levels_db:
            steps = np.append(0, 10 ** (np.array(levels_db) / 10))
            full = steps[np.searchsorted(steps, full) - 1]
        best = jp.max_rate(network, levels_db=levels_db, **limits)
        baseline = jp.max_rate(network, "wmmse", levels_db=levels_db)
        assert best.total_rate >= max(baseline.total_rate, np.log2(1 + full).sum()) - 1e-9
        assert best.optimal == (best.upper_bound <= best.total_rate + 0.01)


def test_a_search_that_is_cut_short_still_bounds_the_optimum(monkeypatch):
    monkeypatch.setattr(tuning, "GROUP", 5)
    network = jp.Network.random(14, budget_factor=40, rng=0)
    optimum = jp.max_rate(network)
    cut = [jp.max_rate(network, work_limit=work) for work in (0, 1e5, 1e6, 5e6)]
    assert optimum.optimal
    assert not any(answer.optimal for answer in cut)
    assert all(answer.upper_bound >= optimum.total_rate for answer in cut)
    assert cut[-1].upper_bound - optimum.total_rate < (cut[0].upper_bound - optimum.total_rate) / 2
    assert f"at most {np.ceil(1e3 * cut[0].upper_bound) / 1e3:.3f} bit/s/Hz" in repr(cut[0])


def test_groups_far_apart_are_bounded_one_by_one():
    blocks = [exponential(16, seed) for seed in range(3)]
    gain = np.zeros((48, 48))
    for at, block in enumerate(blocks):
        gain[at::3, at::3] = block.path_gain
    best = jp.max_rate(jp.Network(gain, noise_w=0.01, budget_w=1))
    apart = sum(jp.max_rate(block).total_rate for block in blocks)
    assert apart <= best.upper_bound <= apart + 0.03 + 3 * tuning.ROUGH_GAP


def test_a_limit_on_work_gives_the_same_answer_again():
    one, other = (jp.max_rate(exponential(60, 1), work_limit=5e7) for _ in range(2))
    assert one.power_w.equals(other.power_w)
    assert one.upper_bound == other.upper_bound


@pytest.mark.parametrize("channel", [None, jp.RayleighChannel(), jp.RicianChannel(10)], ids=repr)
@pytest.mark.parametrize("levels_db", [None, [0, 10]])
def test_a_link_with_no_path_stays_off_and_links_of_one_node_exclude_each_other(channel, levels_db):
    gain = np.diag([1, 2, 0, 1.0])
    gain[0, 1] = 2.0**40
    network = jp.Network(gain, noise_w=0.01, budget_w=1)
    problem = jp.ChanceProblem(network, channel, 0.1) if channel else network
    best = jp.max_rate(problem, levels_db=levels_db)
    assert (best.admitted, best.optimal) == ([2, 4], True)
    deaf = jp.max_rate(jp.Network([[0.0]], noise_w=1, budget_w=1), levels_db=levels_db)
    assert (deaf.total_rate, deaf.optimal, deaf.admitted) == (0, True, [])
    assert "No link transmits" in repr(deaf)


def test_a_required_link_that_needs_all_its_budget_keeps_the_others_off():
    network = jp.Network([[1, 0.1], [0.1, 9]], noise_w=0.5, sinr_target=2, budget_w=1)
    best = jp.max_rate(jp.SampledProblem(network, required=[1]))
    np.testing.assert_allclose(best.power_w, [1, 0], atol=1e-9)
    assert best.optimal
    with pytest.raises(UnsupportableSetError, match="required link 1 cannot be supported"):
        jp.max_rate(jp.SampledProblem(network.replace(sinr_target=2.1), required=[1]))


def test_targets_play_no_part():
    network = known.small_network(2, 5)
    one, other = (jp.max_rate(network.replace(sinr_target=t)) for t in (1e-3, 1e6))
    assert one.power_w.equals(other.power_w)


def test_a_tolerance_that_rounding_hides_is_named_with_one_that_works():
    problem = jp.SampledProblem(jp.Network(np.eye(3) + 0.01, noise_w=1, budget_w=9), weights=1e6)
    with pytest.warns(jp.JpacWarning, match="Give one of at least 1\\."):
        assert not jp.max_rate(problem, work_limit=1e6).optimal
    assert jp.max_rate(problem, tolerance=1).optimal
