"""One battery for every controller, and what is special to each."""

import cvxpy
import numpy as np
import pytest

import jpactoolbox as jp
from tests import reference


class FullPower(jp.PowerController):
    def control(self, relaxation, start):
        return jp.PowerControl(np.ones(len(relaxation)))


BUILT_IN = [
    jp.SOCPController(),
    jp.PABBController(),
    jp.LPController(),
    jp.FoschiniMiljanicController(),
]
every = pytest.mark.parametrize("controller", [*BUILT_IN, FullPower()], ids=lambda c: c.name)
SETTINGS = {"noise_w": 0.1, "sinr_target": 2, "budget_w": 1}


@every
@pytest.mark.parametrize("count", [1, 30])
def test_results_are_sound_and_maximal(controller, count):
    for seed in range(4):
        problem = reference.paper_problem(10, 10, 40, seed, count)
        result = jp.Deflator(controller).solve(problem)
        reference.assert_sound(problem, result)
        for link in set(problem.links) - set(result.admitted):
            assert reference.least_power_lp(problem, [*result.admitted, link]) is None


@every
def test_the_scale_of_the_gains_does_not_matter(controller):
    gain = np.random.default_rng(5).exponential(0.1, (20, 7, 7)) + np.eye(7)
    near_one, tiny = (
        jp.SampledProblem.from_gains(gain * scale, **SETTINGS | {"noise_w": 0.1 * scale})
        for scale in (1, 1e-14)
    )
    first, second = (jp.Deflator(controller).solve(problem) for problem in (near_one, tiny))
    assert 0 < len(first.admitted) < 7
    np.testing.assert_allclose(first.power_w, second.power_w, rtol=1e-9)
    reference.assert_sound(tiny, second)


@every
def test_edge_cases(controller):
    def admitted(gain):
        return (
            jp.Deflator(controller).solve(jp.SampledProblem.from_gains(gain, **SETTINGS)).admitted
        )

    assert admitted([[1.0]]) == [1]
    assert admitted([[0.2]]) == [1]  # exactly on its budget
    assert admitted([[0.1]]) == []
    assert admitted(np.zeros((2, 3, 3))) == []
    assert admitted([np.eye(3), np.diag([1, 0, 1])]) == [1, 3]


@every
def test_the_papers_example(controller):
    a = np.array([[[1, -0.2], [1, -0.5]], [[-0.3, 1], [-0.5, 1]]])
    result = jp.Deflator(controller).solve(reference.from_normalised(a, np.full((2, 2), 0.5)))
    np.testing.assert_allclose(result.power_w, [1, 1])


@pytest.mark.parametrize(
    "controller",
    [jp.SOCPController(), jp.PABBController((1e-1, 1e-2, 1e-3, 1e-4), 1e-6, 20_000), *BUILT_IN[2:]],
    ids=lambda c: c.name,
)
@pytest.mark.parametrize("seed", range(3))
def test_theorem_2_a_supportable_set_gets_its_least_power(controller, seed):
    gain = np.random.default_rng(seed).exponential(0.04, (10, 4, 4)) + np.eye(4)
    problem = jp.SampledProblem.from_gains(gain, **SETTINGS)
    q = controller.control(problem.relaxation(), None).q
    np.testing.assert_allclose(q, reference.least_power_lp(problem, problem.links), rtol=2e-3)


@pytest.mark.parametrize("seed", range(4))
def test_pabb_reaches_the_socps_objective(seed):
    relaxation = reference.paper_problem(10, 10, 40, seed, 50).relaxation()
    socp, pabb = (relaxation.objective(c.control(relaxation, None).q) for c in BUILT_IN[:2])
    assert pabb == pytest.approx(socp, rel=5e-3)


def test_pabb_and_socp_choose_the_same_links_at_28():
    for seed in range(4):
        problem = reference.paper_problem(28, 100, 4, seed)
        assert jp.solve(problem, "pabb").admitted == jp.solve(problem, "socp").admitted


def test_socp_finishes_when_clarabel_fails(monkeypatch):
    problem, solve = reference.paper_problem(8, 10, 40, 1, 10), cvxpy.Problem.solve
    expected = jp.solve(problem, "socp").admitted

    def without_clarabel(self, **options):
        if options["solver"] == "CLARABEL":
            raise cvxpy.SolverError
        return solve(self, **options)

    monkeypatch.setattr(cvxpy.Problem, "solve", without_clarabel)
    assert jp.solve(problem, "socp").admitted == expected


def test_foschini_miljanic_keeps_its_iterates():
    result = jp.solve(jp.SampledProblem.from_gains([[1, 0.1], [0.2, 1]], **SETTINGS), "smart")
    np.testing.assert_allclose(
        result.dataset["trace_power"][:3], [[0.2, 0.2], [0.24, 0.28], [0.256, 0.296]]
    )
