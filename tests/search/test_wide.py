import numpy as np
import pytest

import jpactoolbox as jp
from jpactoolbox.feasibility.large_sets import trim
from jpactoolbox.problems.problem import task_of
from jpactoolbox.search import parallel, tuning
from tests import reference


@pytest.fixture(scope="module")
def wide():
    return jp.Network.random(300, side_m=9000, budget_factor=400, rng=1)


@pytest.mark.parametrize("kind", ["chance", "sampled"])
def test_neighbourhoods_give_a_sound_set_near_its_bound(wide, kind, monkeypatch):
    monkeypatch.setattr(tuning, "LARGEST_WHOLE", 0)
    wishes = {"required": [5, 9], "caps": [jp.PowerCap(300, links=range(100, 140))]}
    if kind == "chance":
        problem = jp.ChanceProblem(wide, jp.RayleighChannel(), 0.2, **wishes)
    else:
        problem = jp.SampledProblem(wide, jp.RicianChannel(30).sample(wide, 10, rng=1), **wishes)
    result = jp.solve(problem, work_limit=1.5e9)
    power = result.power_w.values
    if kind == "chance":
        np.testing.assert_allclose(reference.rayleigh_outage(wide, power), 0.2, rtol=1e-6)
    else:
        reference.assert_sound(problem, result)
    assert {5, 9} <= set(result.admitted)
    assert power[99:139].sum() <= 300
    assert 0.8 * result.upper_bound < len(result.admitted) <= result.upper_bound < 250
    assert result.dataset.attrs["work"] < 1.7e9


def test_a_limit_covers_the_whole_solve_and_repeats(wide, channel):
    first, second = (jp.solve(jp.ChanceProblem(wide, channel, 0.1), work_limit=6e8) for _ in "12")
    assert first.admitted == second.admitted
    assert first.dataset.attrs["work"] < 7e8


def test_trimming_leaves_a_set_at_its_least_power(channel):
    crowded = jp.Network.random(60, side_m=3000, budget_factor=40, rng=2)
    oracle = task_of(jp.ChanceProblem(crowded, channel, 0.1)).evidence.oracle()
    index, q = trim(oracle, np.arange(60), np.full(60, 0.1), kept=1)
    assert index[0] == 0
    assert 12 < len(index) < 60
    np.testing.assert_allclose(q, oracle.least_q(index), rtol=1e-7)


def test_links_that_need_nearly_all_their_budget_are_admitted():
    far_apart = jp.Network.random(260, side_m=1e7, budget_factor=1.02, rng=1)
    assert len(jp.solve(far_apart, work_limit=1e9).admitted) == 260


def test_the_answer_is_the_same_on_any_number_of_cores(wide, monkeypatch):
    monkeypatch.setattr(tuning, "LARGEST_INTEGER_PROGRAM", 0)  # so that the bound runs alongside
    monkeypatch.setattr(tuning, "LARGEST_WHOLE", 0)
    problem, results = jp.ChanceProblem(wide, jp.RayleighChannel(), 0.2), []
    for count in (1, 2, 5):
        monkeypatch.setattr(parallel, "cores", lambda count=count: count)
        results.append(jp.solve(problem, work_limit=6e8).dataset)
    for other in results[1:]:
        assert other.equals(results[0])
        assert [other.attrs[key] for key in ("upper_bound", "work")] == [
            results[0].attrs[key] for key in ("upper_bound", "work")
        ]
    assert results[0].attrs["upper_bound"] < 250


def test_a_time_limit_stops_the_jobs_and_leaves_a_set(wide, channel):
    result = jp.solve(jp.ChanceProblem(wide, channel, 0.1), time_limit_s=0)
    assert result.admitted
    assert not result.optimal


def test_a_cap_on_the_total_power_bounds_the_links_by_the_cheapest(wide):
    alone = (wide.sinr_target * wide.noise_w).values / wide.path_gain.values.diagonal()
    cheapest = np.cumsum(np.sort(alone))
    result = jp.solve(
        jp.SampledProblem(wide, caps=[jp.PowerCap(cheapest[59] * 1.0001)]), work_limit=5e8
    )
    assert 0.85 * result.upper_bound <= len(result.admitted) <= result.upper_bound <= 60
