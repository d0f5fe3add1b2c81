import _thread
import itertools
import threading
from functools import cache

import numpy as np
import pytest

import jpactoolbox as jp
from jpactoolbox.scheduling import packing
from jpactoolbox.scheduling.bounds import FractionalBound
from jpactoolbox.scheduling.ejection import EjectionSearch
from tests import reference
from tests.admission.test_search import priorities


def every_partition(subsets, power):
    """Return a function that gives the fewest slots for any needs, by trying every next slot."""
    fitting = subsets[np.isfinite(power).all(axis=1) & subsets.any(axis=1)].astype(int)

    @cache
    def fewest(needs):
        if not any(needs):
            return 0
        slots = fitting[
            (fitting <= needs).all(axis=1) & (fitting[:, np.flatnonzero(needs)[0]] == 1)
        ]
        return 1 + min((fewest(tuple(needs - slot)) for slot in slots), default=np.inf)

    return fewest


def assert_best(kind, seed):
    network, rng = reference.small_network(seed), np.random.default_rng(seed)
    links = len(network.links)
    pose, subsets, power = reference.every_power(kind, network, seed)
    caps, power = reference.random_caps(power, seed) if seed % 7 == 0 else ([], power)
    wishes, fewest = priorities(seed, links), every_partition(subsets, power)
    needs = rng.integers(1, 3, links) if seed % 2 else np.ones(links, dtype=int)
    problem, given = pose(caps=caps, **wishes), int(rng.integers(1, 4))

    usable = np.array([fewest(tuple(one)) == 1 for one in np.eye(links, dtype=int)])
    plan = jp.schedule(problem, needs=needs)
    assert plan.bound <= len(plan.slots) == fewest(tuple(needs * usable))
    assert plan.unserved == (np.flatnonzero(~usable) + 1).tolist()
    assert plan.optimal == (kind != "counted" and plan.required_met)
    for slot in plan.slots:
        row = (subsets == slot.dataset["admitted"].values).all(axis=1)
        np.testing.assert_allclose(slot.power_w, power[row][0], rtol=1e-5)

    required = np.array(wishes["required"], dtype=int) - 1
    possible = [s for s in subsets if s[required].all() and fewest(tuple(needs * s)) <= given]
    plan = jp.schedule(problem, given, needs=needs)
    assert plan.required_met == bool(possible)
    assert len(plan.slots) <= given
    if possible:
        most = max(np.array(possible) @ wishes["weights"])
        assert plan.dataset["served"].values @ wishes["weights"] == most
        assert plan.optimal == (kind != "counted")
        assert (
            plan.bound
            >= most / (wishes["weights"][0] if np.ptp(wishes["weights"]) == 0 else 1) - 1e-9
        )


@pytest.mark.parametrize("kind", reference.KINDS)
@pytest.mark.parametrize("seeds", [range(30), pytest.param(range(30, 200), marks=pytest.mark.slow)])
def test_both_forms_equal_trying_every_partition(kind, seeds):
    for seed in seeds:
        assert_best(kind, seed)


def test_the_integer_program_needs_no_head_start(monkeypatch):
    def one_by_one(table, *_):
        return [frozenset([k]) for k in table.links for _ in range(table.needs[k])][
            : table.slots_given
        ]

    monkeypatch.setattr(packing, "first_fit", one_by_one)
    monkeypatch.setattr(packing, "largest_sets", one_by_one)
    for stage in (EjectionSearch, FractionalBound):
        monkeypatch.setattr(stage, "run", lambda *_: None)
    for seed in range(40):
        assert_best("sampled", seed)


def test_a_ring_of_five_needs_more_slots_than_any_clique():
    ring = np.eye(5) + np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)
    problem = jp.SampledProblem.from_gains(ring, noise_w=1, sinr_target=2, budget_w=9)
    for needs, slots in ((1, 3), (2, 5)):
        plan = jp.schedule(problem, needs=needs)
        assert (len(plan.slots), plan.bound, plan.optimal) == (slots, slots, True)


def test_28_links_are_proved_and_hold_on_fresh_samples(channel):
    network = jp.Network.random(28, budget_factor=40, rng=1)
    plan = jp.schedule(jp.ChanceProblem(network, channel, 0.1))
    assert plan.optimal
    assert sorted(itertools.chain(*(slot.admitted for slot in plan.slots))) == network.links
    np.testing.assert_allclose(plan.validate(channel, 20_000, rng=1).outage, 0.1, atol=0.01)


@pytest.mark.parametrize("evidence", ["certified", "fitted", "trace"])
@pytest.mark.parametrize("draws", [4, pytest.param(60, marks=pytest.mark.slow)])
def test_the_confidence_covers_the_whole_schedule(evidence, draws):
    network, broken = jp.Network.random(6, side_m=1500, budget_factor=400, rng=1), 0
    for seed in range(draws):
        samples = jp.RayleighChannel().sample(network, 400, rng=seed)
        plan = jp.schedule(jp.ChanceProblem(network, samples, 0.2, evidence=evidence), needs={1: 2})
        assert (plan.unserved, plan.optimal) == ([], False)
        outages = (reference.rayleigh_outage(network, slot.power_w.values) for slot in plan.slots)
        broken += max(map(max, outages)) > 0.2
    assert broken <= 0.05 * draws + 1


def test_a_link_that_its_certificate_turns_off_gets_a_slot_of_its_own():
    gain = np.tile(np.eye(2), (200, 1, 1)) * np.random.default_rng(0).uniform(0.9, 1, (200, 2, 2))
    gain[100:, 1, 1] /= 4  # link 2 is weaker than it was when the plan was made
    settings = {"noise_w": 1, "sinr_target": 1, "budget_w": 9}
    with reference.ignoring_warnings():
        problem = jp.ChanceProblem.from_gains(gain, 0.1, evidence="certified", **settings)
    plan = jp.schedule(problem)
    assert [slot.admitted for slot in plan.slots] == [[1], [2]]
    assert plan.slots[1].total_power_w > 4
    assert "could not be certified" in jp.schedule(problem, slots=1).why(2)


def weakening(weak, links=3, **wishes):
    """Links that do not interfere. The `weak` ones fade after the plans are made."""
    gain = np.eye(links) * np.random.default_rng(0).uniform(0.9, 1, (600, links, links))
    for link in weak:
        gain[300:, link - 1, link - 1] /= 4
    settings = {"noise_w": 1, "sinr_target": 1, "budget_w": 9} | wishes
    with reference.ignoring_warnings():
        return jp.ChanceProblem.from_gains(gain, 0.1, evidence="certified", **settings)


@pytest.mark.parametrize(
    ("slots", "needs", "wishes", "expected"),
    [
        (3, 1, {}, [[1], [2], [3]]),
        (2, 1, {"weights": [1, 1, 2]}, [[1], [3]]),
        (2, 1, {"weights": [1, 1, 2], "required": [2]}, [[1], [2]]),
        (1, 1, {"required": [2]}, [[2]]),  # it takes the place of links that are not required
        (1, 1, {"required": [2, 3]}, []),
        (2, {2: 2}, {"required": [1]}, [[1], [3]]),
        (3, 1, {"required": [2], "budget_w": 2}, []),  # no power is enough for it
    ],
)
def test_spare_slots_go_to_links_that_were_turned_off(slots, needs, wishes, expected):
    problem = weakening([2, 3], **wishes)
    plan = jp.schedule(problem, slots, needs=needs)
    assert [slot.admitted for slot in plan.slots] == expected
    assert plan.served == sorted(itertools.chain(*expected))
    assert plan.required_met == bool(expected)
    outage = plan.validate(jp.ChannelSamples(problem.dataset["gain"].values)).outage
    assert not (outage > 0.1).any()  # at the powers that were first planned, it is 50%


def test_a_link_that_is_short_of_slots_gives_up_those_that_it_has():
    gain = np.eye(3) * np.random.default_rng(0).uniform(0.9, 1, (600, 3, 3))
    gain[:, 0, 1] = gain[:, 1, 0] = 2  # links 1 and 2 take a slot each, and link 3 joins both
    gain[300:, 2, 1] = 5  # but then link 2 comes to disturb it
    with reference.ignoring_warnings():
        problem = jp.ChanceProblem.from_gains(
            gain, 0.1, evidence="certified", noise_w=1, sinr_target=1, budget_w=9
        )
    assert [s.admitted for s in jp.schedule(problem, 2, needs={3: 2}).slots] == [[1], [2]]
    assert jp.schedule(problem, 3, needs={3: 2}).unserved == []


def test_links_that_are_not_served_have_their_reason():
    gain = [[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 0.01, 0], [0, 0, 0, 1]]
    problem = jp.SampledProblem.from_gains(gain, noise_w=1, sinr_target=2, budget_w=9, required=[2])
    plan = jp.schedule(problem, slots=1, needs={4: 2})
    assert plan.served == [2]
    for link, words in ((1, "no room"), (3, "too small even alone"), (4, "more slots")):
        assert words in plan.why(link)
    with pytest.raises(jp.InputError, match="whole numbers"):
        jp.schedule(problem, needs=1.5)


def test_limits_and_ctrl_c(channel):
    problem = jp.ChanceProblem(jp.Network.random(120, budget_factor=40, rng=1), channel, 0.1)
    first, second = (jp.schedule(problem, work_limit=1e8) for _ in "12")
    assert first.dataset.equals(second.dataset)
    for plan in (first, jp.schedule(problem, time_limit_s=0)):
        assert (plan.unserved, plan.optimal) == ([], False)
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        jp.schedule(problem)
    for thread in threading.enumerate():
        if thread.name == "jpactoolbox search":
            thread.join(60)
            assert not thread.is_alive()


def test_negative_needs_get_no_advice_on_decibels():
    network = jp.Network([[1]], noise_w=0.1, sinr_target=1, budget_w=1)
    with pytest.raises(jp.InputError, match=r"needs must be positive.* for link 1\.$"):
        jp.schedule(network, needs=-1)
