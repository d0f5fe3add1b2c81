"""Schedules for radios with power levels or a least power."""

import itertools

import numpy as np
import pytest

import jpactoolbox as jp
from jpactoolbox.scheduling.ejection import EjectionSearch
from tests.radios import LEVELS_W, least_settings, stepped
from tests.scheduling.timetables import first_fitted

CC2420_DB = np.array([0, -1, -3, -5, -7, -10, -15, -25])


@pytest.mark.parametrize("levels", LEVELS_W.values(), ids=LEVELS_W)
@pytest.mark.parametrize("seed", range(6))
def test_a_schedule_is_the_best_over_every_setting(seed, levels):
    net = stepped(seed, levels, links=6)
    samples = jp.RicianChannel(50).sample(net, 1 + 3 * (seed % 2), rng=seed)
    caps = [jp.PowerCap(limit_w=1.1)] if seed % 3 == 0 else None
    least = least_settings(net, levels, samples.gain.values)
    least = {links: power for links, power in least.items() if not caps or power.sum() <= 1.1}
    maximal = [links for links in least if not any(other > links for other in least)]

    def most_served(slots):
        choices = itertools.combinations_with_replacement(maximal, slots)
        return max(len(frozenset().union(*choice)) for choice in choices)

    problem = jp.SampledProblem(net, samples, caps=caps)
    fewest, in_two = jp.schedule(problem), jp.schedule(problem, 2)
    assert fewest.optimal
    assert len(fewest.slots) == next(n for n in range(1, 7) if most_served(n) == 6)
    assert (len(in_two.served), in_two.optimal) == (most_served(2), True)
    for slot in fewest.slots + in_two.slots:
        np.testing.assert_array_equal(slot.power_w, least[frozenset(slot.admitted)])


@pytest.mark.parametrize("channel", [None, jp.RayleighChannel()])
@pytest.mark.parametrize(
    "radios",
    [
        {"power_levels_w": 2000 * 10 ** (CC2420_DB / 10)},
        {"power_levels_w": [2000]},
        {"power_levels_w": dict.fromkeys(range(1, 30), (20, 2000)), "min_power_w": 10},
    ],
    ids=["steps", "fixed", "mixed"],
)
def test_the_ejection_search_beats_first_fit(radios, channel):
    net = jp.Network.random(60, budget_w=2000, rng=1).replace(**radios)
    problem = jp.ChanceProblem(net, channel, 0.2) if channel else jp.SampledProblem(net)
    table = first_fitted(problem, np.ones(60, dtype=np.int64))
    first_fit = len(table.best)
    EjectionSearch(table).run(patience=20)
    assert len(table.best) < first_fit
    for slot in table.best:
        assert problem.least_power([k + 1 for k in slot]) is not None


@pytest.mark.parametrize("evidence", ["certified", "fitted", "trace"])
def test_a_schedule_from_samples_keeps_its_limit_at_the_levels(evidence):
    net, channel = stepped(2, LEVELS_W["steps"], links=6), jp.RicianChannel(10)
    samples = channel.sample(net, 600, rng=1)
    plan = jp.schedule(jp.ChanceProblem(net, samples, 0.1, evidence=evidence))
    assert (plan.unserved, plan.confidence) == ([], 0.95)
    for slot in plan.slots:
        truth = jp.ChanceProblem(net, channel, 0.1).evaluate(slot.power_w)
        assert truth.admitted == slot.admitted
