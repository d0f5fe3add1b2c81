"""Weights that are close, wide or fractional, against brute force in exact arithmetic."""

import re
from fractions import Fraction

import numpy as np
import pytest

import jpactoolbox as jp
from jpactoolbox.scheduling import packing
from jpactoolbox.scheduling.ejection import EjectionSearch
from tests import reference

LINKS = 10
WEIGHTS = {
    "close": lambda rng: 1e6 + rng.integers(0, 4, LINKS),
    "closer": lambda rng: 1e13 + rng.integers(0, 4, LINKS),
    "ordinary": lambda rng: rng.integers(1, 100, LINKS),
    "wide": lambda rng: 10 ** rng.integers(0, 9, LINKS) + rng.integers(0, 3, LINKS),
    "any": lambda rng: rng.uniform(1, 5, LINKS),
    "with no common unit": lambda rng: rng.choice([1, np.pi], LINKS),
}
each_kind = pytest.mark.parametrize("kind", WEIGHTS)


def conflicting_pairs(kind, seed, slots):
    """Return a problem in which only pairs conflict, a set's exact weight, and the most of it."""
    rng = np.random.default_rng(seed)
    conflict = np.triu(rng.random((LINKS, LINKS)) < 0.5, 1)
    conflict, weights = conflict | conflict.T, WEIGHTS[kind](rng).astype(float)
    settings = {"noise_w": rng.uniform(1, 2, LINKS), "sinr_target": 2, "budget_w": 9}
    problem = jp.SampledProblem.from_gains(
        np.eye(LINKS) + conflict, weights=weights, required=[1] * (seed % 2), **settings
    )

    def weight(links):
        return sum(Fraction(weights[link - 1]) for link in links)

    subsets = reference.all_subsets(LINKS)
    fitting = subsets[~((subsets @ conflict) & subsets).any(axis=1)]
    sets = one = {frozenset(np.flatnonzero(row) + 1) for row in fitting}
    if slots == 2:
        sets = {first | second for first in one for second in one}
    return problem, weight, max(weight(each) for each in sets if 1 in each or seed % 2 == 0)


@each_kind
def test_the_exact_search_finds_the_most_weight(kind):
    for seed in range(12):
        problem, weight, most = conflicting_pairs(kind, seed, slots=1)
        result = jp.solve(problem, "exact")
        assert (weight(result.admitted), result.optimal) == (most, True)


@each_kind
def test_the_integer_program_alone_finds_and_proves_the_most_weight(kind, monkeypatch):
    monkeypatch.setattr(EjectionSearch, "run", lambda *_, **__: None)
    monkeypatch.setattr(packing, "largest_sets", lambda *_: [])
    for seed in range(8):
        problem, weight, most = conflicting_pairs(kind, seed, slots=2)
        plan = jp.schedule(problem, 2)
        assert (weight(plan.served), plan.optimal) == (most, True)
        assert plan.bound == pytest.approx(float(most), rel=1e-15, abs=0)


@pytest.mark.parametrize("kind", ["close", "wide"])
def test_a_schedule_that_is_cut_short_prints_a_valid_bound_and_no_proof(kind):
    unproved = 0
    for seed in range(4):
        problem, weight, most = conflicting_pairs(kind, seed, slots=2)
        for work in (0, 3e7, 2e8):
            plan = jp.schedule(problem, 2, work_limit=work)
            assert plan.bound >= most
            if plan.optimal:
                assert weight(plan.served) == most
            elif plan.required_met:
                text, unproved = " ".join(repr(plan).split()), unproved + 1
                assert re.search(r"a weight of (\S+)", text)[1] == f"{int(plan.bound):,}"
                assert all("no room was found" in plan.why(link) for link in plan.unserved)
    assert unproved


def test_weights_that_differ_only_by_rounding_tie_and_the_least_power_decides():
    gain = [[1, 0, 1], [0, 1, 1], [1, 1, 1]]
    problem = jp.SampledProblem.from_gains(
        gain, noise_w=1, sinr_target=2, budget_w=9, weights=[0.1, 0.2, 0.3]
    )
    assert jp.solve(problem).admitted == [3]  # though 0.1 + 0.2 > 0.3 in floats
