"""The bounds beyond pairs. A false bound is worse than a weak one, so each meets brute force."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import numpy as np
import pytest

import jpactoolbox as jp
from jpactoolbox.feasibility.linear_bound import linear_bound
from jpactoolbox.problems.problem import task_of
from jpactoolbox.search.cliques import CliqueProgram
from jpactoolbox.search.cuts import Separator
from jpactoolbox.search.dense import DenseBounds
from jpactoolbox.search.program import Program
from jpactoolbox.search.stage_lists import (
    BRANCH_AND_BOUND,
    CAP_BOUND,
    CLIQUE_BOUND,
    DENSE_BOUND,
    GREEDY,
)
from tests import reference
from tests.admission.test_search import priorities


def dense_network(seed):
    """Eight links: alike, all but the same, a CDMA cell, or scattered."""
    rng, style = np.random.default_rng(seed), seed % 4
    if style == 2:
        sizes = {"uplink": seed % 8 == 2, "processing_gain": rng.uniform(4, 40)}
        return jp.Network.cells(1, 8, **sizes, budget_w=rng.choice([10, 1e3]), rng=rng)
    if style == 3:
        return jp.Network.random(8, side_m=1200, budget_factor=40, rng=rng)
    spread = [0.5, rng.choice([0, 1e-6])][style]
    cross = rng.uniform(0.03, 0.3) * rng.uniform(1 - spread, 1 + spread, (8, 8))
    return jp.Network(np.where(np.eye(8), 1, cross), noise_w=1, sinr_target=1, budget_w=50)


def cases(kind, count):
    """Yield problems, some with caps, weights or required links, and what fits in each."""
    for seed in range(count):
        network, wishes = dense_network(seed), priorities(seed // 4, 8)
        if kind == "steady":
            gain, (noise, target, budget) = network.path_gain.values, reference.arrays(network)
            demand = reference.order_statistic_demand(gain[None], noise, target)
            subsets, power = reference.yates(demand, budget)
            pose = lambda network=network, **more: jp.SampledProblem(network, **more)  # noqa: E731
        else:
            pose, subsets, power = reference.every_power(kind, network, seed)
        caps, power = reference.random_caps(power, seed) if seed % 3 == 0 else ([], power)
        if reference.best_sets(subsets, power, **wishes)[0]:
            yield pose(caps=caps, **wishes), wishes, subsets, power


@pytest.mark.parametrize(("kind", "count"), [("steady", 90), *((k, 20) for k in reference.KINDS)])
def test_no_bound_cuts_off_a_supportable_set(kind, count):
    tight = np.zeros(3)
    for problem, _, subsets, power in cases(kind, count):
        task = task_of(problem)
        oracle, fixed = task.evidence.oracle(), task.required
        fits = np.isfinite(power).all(axis=1) & subsets[:, fixed].all(axis=1)
        free = np.array([k for k in task.optional if subsets[fits, k].any()], dtype=int)
        most, dense = subsets[fits].sum(axis=1).max(), DenseBounds(oracle, fixed, free)
        if len(free) == 0:
            continue
        for size in range(len(fixed) + 1, most + 1):
            power_bound, q = dense.power_bound(size), power[fits & (subsets.sum(axis=1) == size)]
            lowest = np.full(8, np.inf)
            lowest[power_bound.links] = power_bound.q * task.links.budget[power_bound.links]
            assert np.all((q == 0) | (q >= lowest * (1 - 1e-7)))
            assert not dense.rules_out(size)
        conflict = np.array([[a == b or oracle.fails([a, b]) for a in range(8)] for b in range(8)])
        program = CliqueProgram(oracle, fixed, free, conflict)
        bound = min(program.bounds(most - 1, 8, lambda _, most=most: most - 1))
        assert bound >= most
        tight += dense.power_bound(most + 1) is None, dense.rules_out(most + 1), bound == most
    assert np.all(tight > (0 if kind == "counted" else count / 6))


@pytest.mark.parametrize(("kind", "count"), [("steady", 40), *((k, 12) for k in reference.KINDS)])
def test_every_cut_holds_for_every_supportable_set(kind, count):
    cuts = with_stand_ins = 0
    for problem, _, subsets, power in cases(kind, count):
        oracle, fits = task_of(problem).evidence.oracle(), np.isfinite(power).all(axis=1)
        free = np.flatnonzero(subsets[fits].any(axis=0))
        conflict = np.array([[a == b or oracle.fails([a, b]) for a in range(8)] for b in range(8)])
        for links, most in Separator(oracle, free[:0], free, conflict).among(free, thorough=True):
            assert subsets[fits][:, links].sum(axis=1).max() <= most < len(set(links)) == len(links)
            cuts, with_stand_ins = cuts + 1, with_stand_ins + (len(links) > most + 1)
    assert cuts > 0
    assert with_stand_ins > 0 or kind != "steady"


def test_what_the_bounds_prove_is_the_optimum(monkeypatch):
    def noted_tree(state):
        needed_a_tree.append(True)
        BRANCH_AND_BOUND.run(state)

    needed_a_tree, solved = [], 0
    bounds = CAP_BOUND, DENSE_BOUND, replace(CLIQUE_BOUND, work=1e9)
    stages = GREEDY, *bounds, replace(BRANCH_AND_BOUND, run=noted_tree)
    monkeypatch.setattr(jp.ExactSearch, "_stages", stages)
    for problem, wishes, subsets, power in cases("steady", 120):
        sets, watts = reference.best_sets(subsets, power, **wishes)
        result = jp.solve(problem, "exact")
        assert result.optimal
        assert result.admitted in sets
        assert result.total_power_w == pytest.approx(watts, rel=1e-6)
        assert (
            result.upper_bound
            >= subsets[
                np.isfinite(power).all(axis=1) & subsets[:, task_of(problem).required].all(axis=1)
            ]
            .sum(axis=1)
            .max()
        )
        solved += 1
    assert solved - len(needed_a_tree) > 20


@pytest.mark.parametrize(
    "channel",
    [
        jp.RayleighChannel(),
        jp.RicianChannel(10),
        jp.NakagamiChannel(0.7),
        jp.RicianChannel(np.inf, cross_kappa=1),
    ],
    ids=repr,
)
def test_the_linear_bound_lies_below_the_demand(network, channel):
    limits, rng = np.resize([1e-4, 0.1, 0.6], 10), np.random.default_rng(0)
    oracle = task_of(jp.ChanceProblem(network, channel, limits)).evidence.oracle()
    b, c = linear_bound(oracle, np.arange(10))
    for q in 10.0 ** rng.uniform(-5, 1, (15, 10)):
        ratio = (c + b @ q) / oracle.needs(np.arange(10), q)
        assert np.all((ratio > 0) & (ratio <= 1))


@pytest.mark.parametrize("uplink", [True, False])
def test_a_cdma_cell_admits_its_nearest_users_up_to_the_pole(uplink):
    settings = {"processing_gain": 128, "sinr_target": 5.7, "budget_w": 1e4}
    cell = jp.Network.cells(1, 48, uplink=uplink, **settings, rng=1)
    result = jp.solve(jp.SampledProblem(cell))
    nearest = np.argsort(-cell.path_gain.values.diagonal())[: 1 + int(128 / 5.7)]
    assert (result.admitted, result.optimal) == (sorted(nearest + 1), True)


def test_copies_of_one_link_tie_to_the_earliest():
    gain = np.where(np.eye(60), 1, 1 / 30)
    result = jp.solve(jp.SampledProblem.from_gains(gain, noise_w=1e-3, sinr_target=1, budget_w=1))
    assert (result.admitted, result.optimal) == (list(range(1, 31)), True)


def test_a_proved_number_without_a_proved_power_is_said():
    gain = np.where(np.eye(32), 1, np.random.default_rng(0).uniform(0.03, 0.06, (32, 32)))
    result = jp.solve(jp.SampledProblem.from_gains(gain, noise_w=1e-3, sinr_target=1.5, budget_w=1))
    assert (len(result.admitted), result.upper_bound, result.optimal) == (16, 16, False)
    assert "proved, but not the least power" in repr(result)


@pytest.mark.parametrize(
    ("question", "links", "side_m"), [(jp.solve, 110, 4000), (jp.schedule, 40, 2000)]
)
def test_highs_works_after_the_user_has_run_it_with_several_threads(
    question, links, side_m, monkeypatch
):
    """HiGHS keeps its number of threads for each calling thread, and refuses to change it."""
    statuses, run = [], Program._run
    monkeypatch.setattr(Program, "_run", lambda self: statuses.append(run(self)) or statuses[-1])
    network = jp.Network.random(links, side_m=side_m, budget_factor=40, rng=2)

    def as_the_user():
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", 2)
        own.addVar(0, 1)
        own.run()
        assert Program(np.ones(1), lambda work: True).solve_relaxed()[1] == np.inf  # it fails here
        statuses.clear()
        question(jp.ChanceProblem(network, jp.RayleighChannel(), 0.1), work_limit=4e8)

    with ThreadPoolExecutor(1) as pool:  # so that no other test meets those two threads
        pool.submit(as_the_user).result()
    assert "kOptimal" in statuses
    assert "kSolveError" not in statuses
