"""Schedules of users who choose a station, against brute force over every choice."""

import itertools
from functools import cache

import numpy as np
import pytest

import jpactoolbox as jp

USERS, STATIONS = range(1, 6), (1, 2)


def choice(seed, **settings):
    gain = np.random.default_rng(seed).uniform(0.1, 1, (2, 5)) ** 2
    return jp.Network.from_stations(
        gain,
        uplink=seed % 2 == 0,
        processing_gain=3,
        noise_w=0.05,
        sinr_target=2.5,
        budget_w=1,
        **settings,
    )


def user_of(link):
    return int(link.partition("@")[0])


def supportable_sets(problem):
    """Return every set of users that fits in a slot, at some choice of their stations."""
    found = set()
    for stations in itertools.product((None, *STATIONS), repeat=len(USERS)):
        links = [f"{u}@{s}" for u, s in zip(USERS, stations, strict=True) if s]
        if problem.least_power(links) is not None:
            found.add(frozenset(map(user_of, links)))
    return found


def fewest_slots(sets, needs):
    @cache
    def fewest(left):
        if not any(left):
            return 0
        first = next(u for u, n in zip(USERS, left, strict=True) if n)
        rests = (
            [max(n - (u in s), 0) for u, n in zip(USERS, left, strict=True)]
            for s in sets
            if first in s
        )
        return 1 + min(fewest(tuple(rest)) for rest in rests)

    return fewest(tuple(needs))


@pytest.mark.parametrize("seed", range(8))
def test_the_fewest_slots_are_those_of_brute_force(seed):
    settings = [{}, {"exclusive": "nodes"}, {"power_levels_w": [0.1, 0.3, 1]}][seed % 3]
    problem = jp.SampledProblem(choice(seed, **settings))
    sets, asked = supportable_sets(problem), np.array([1, 2, 1, 1, 3] if seed > 3 else [1] * 5)
    needs = asked * [frozenset([u]) in sets for u in USERS]
    plan = jp.schedule(problem, needs=asked)
    assert (len(plan.slots), plan.optimal) == (fewest_slots(sets, needs), True)
    on = [user_of(link) for slot in plan.slots for link in slot.admitted]
    assert [on.count(u) for u in USERS] == needs.tolist()
    assert sorted(map(user_of, plan.served)) == [u for u in USERS if needs[u - 1]]


@pytest.mark.parametrize("seed", range(6))
def test_the_most_weight_in_two_slots_is_that_of_brute_force(seed):
    weights, required = [1, 5, 2, 3, 4], [1] * (seed > 2)
    network = choice(seed).replace(sinr_target=4)
    problem = jp.SampledProblem(network, weights=weights, required=required)
    unions = {a | b for a, b in itertools.product(supportable_sets(problem), repeat=2)}
    best = max(sum(weights[u - 1] for u in s) for s in unions if s >= set(required))
    plan = jp.schedule(problem, 2)
    served = set(map(user_of, plan.served))
    assert (sum(weights[u - 1] for u in served), plan.bound, plan.optimal) == (best, best, True)
    assert set(map(user_of, plan.unserved)) == set(USERS) - served


def test_a_schedule_is_told_by_user(tmp_path):
    jp.schedule(choice(0, exclusive="nodes"), 2).save(tmp_path / "plan.nc")
    plan = jp.load(tmp_path / "plan.nc")
    left_out = user_of(plan.unserved[0])
    assert "4 of 5 users served in 2 slots" in str(plan)
    assert f"Not served: user {left_out}: the slots that are given have no room" in str(plan)
    assert [plan.why(u) == "served" for u in USERS] == [u != left_out for u in USERS]


def test_users_are_scheduled_from_samples():
    network, model = choice(2).replace(noise_w=1e-3), jp.RicianChannel(10)
    problem = jp.ChanceProblem(network, model.sample(network, 1000, rng=1), outage=0.1)
    plan = jp.schedule(problem)
    assert sorted(user_of(k) for slot in plan.slots for k in slot.admitted) == list(USERS)
    assert plan.validate(model, 5000, rng=2).outage.max() < 0.1


def test_needs_that_differ_among_a_users_links_are_refused():
    with pytest.raises(jp.InputError, match="needs must be the same for all of a user's links"):
        jp.schedule(choice(0), needs={"1@2": 2})
