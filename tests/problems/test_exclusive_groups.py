"""Exclusive groups in evaluations, reasons, deflations, balancing and iteration."""

import numpy as np
import pytest

import jpactoolbox as jp

DEFLATIONS = ["pabb", "socp", "nlpd", "smart", "lpd", "lq"]


def quiet(count=4, **settings):
    """Return links that would all fit together, but for their groups."""
    gain = np.diag(np.arange(count, 0, -1.0)) + 1e-3
    return jp.Network(gain, noise_w=0.1, sinr_target=1, budget_w=1, **settings)


def one_radio():
    return quiet(transmitters=list("ABCD"), receivers=list("XXYZ"), exclusive="nodes")


def test_evaluate_reports_a_broken_group(tmp_path):
    problem = jp.SampledProblem(one_radio())
    broken = problem.evaluate(0.5)
    broken.save(tmp_path / "broken.nc")
    for found in (broken, jp.load(tmp_path / "broken.nc")):
        assert (found.met, found.admitted, found.within_limits) == ([1, 2, 3, 4], [3, 4], False)
        assert found.dataset["in_broken_group"].values.tolist() == [True, True, False, False]
        assert "Broken: links 1, 2 exclude each other, as node X is in only one" in str(found)
    kept = problem.evaluate([0.5, 0, 0.5, 0.5])
    assert (kept.admitted, kept.within_limits, "Broken" in str(kept)) == ([1, 3, 4], True, False)


def test_why_names_the_node_or_the_group(tmp_path):
    jp.solve(one_radio()).save(tmp_path / "result.nc")
    result = jp.load(tmp_path / "result.nc")
    assert result.why(2) == "cannot be on with link 1, as node X is in only one link at a time"
    assert result.blockers(2) == [1]
    listed = jp.solve(quiet(exclusive=[[2, 3, 4]]))
    assert listed.why(4) == "cannot be on with link 2, as at most one of links 2, 3, 4 may be on"


@pytest.mark.parametrize("method", ["auto", "pabb"])
def test_required_links_that_exclude_each_other_get_a_reason(method):
    result = jp.solve(jp.SampledProblem(one_radio(), required=[1, 2, 3]), method)
    assert (result.required_met, result.admitted) == (False, [])
    assert "links 1, 2 exclude each other, as node X" in result.guarantee
    assert result.why(1).startswith("cannot be on with link 2, as node X")


@pytest.mark.parametrize("method", DEFLATIONS)
def test_deflations_keep_groups(method):
    star = quiet(exclusive=[[1, 2], [1, 3], [1, 4]])
    assert jp.solve(star, method).admitted == [2, 3, 4]
    assert jp.solve(jp.SampledProblem(star, required=[1]), method).admitted == [1]
    assert jp.solve(jp.SampledProblem(star, weights=[9, 1, 1, 1]), method).admitted == [1]


def test_questions_about_one_set_refuse_links_that_exclude_each_other():
    problem, cause = jp.SampledProblem(one_radio()), "Links 1, 2 exclude each other, as node X"
    for ask in (problem.balance, problem.iterate, lambda: problem.result([1, 2])):
        with pytest.raises(jp.InputError, match=cause):
            ask()
    with pytest.raises(jp.InputError, match="on together at step 5"):
        problem.iterate(joins={2: 5}, leaves={1: 6})
    assert problem.iterate(joins={2: 5}, leaves={1: 5}).dataset["met"].values[1:].all()
    assert problem.balance([1, 3, 4]).within_limits
    assert (problem.necessary_condition(), problem.necessary_condition([1, 3])) == (False, True)
    assert problem.spectral_radius() == np.inf


@pytest.mark.parametrize("settings", [{}, {"power_levels_w": [0.1, 0.3, 1]}])
def test_a_schedule_keeps_groups_and_is_bounded_by_them(settings):
    ring = [[k, k % 5 + 1] for k in range(1, 6)]  # an odd cycle needs three colours
    network = quiet(5, exclusive=ring, **settings)
    for problem in (network, jp.ChanceProblem(network, jp.RicianChannel(30), outage=0.2)):
        plan = jp.schedule(problem)
        assert (len(plan.slots), plan.optimal, plan.unserved) == (3, True, [])
        assert not any(set(pair) <= set(slot.admitted) for pair in ring for slot in plan.slots)
    assert len(jp.schedule(network, needs=2).slots) == 5
