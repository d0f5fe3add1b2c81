"""A result says no more than is known."""

import re

import numpy as np
import pytest
from scipy import signal, stats

import jpactoolbox as jp
from jpactoolbox.feasibility.oracle import Oracle
from jpactoolbox.kernels.types import DOUBTS
from scripts.maintenance.battery import Channel
from tests import reference

PROOF = re.compile(r"cannot|too small|fails even|would (fit|break)|no margin at|No powers serve")
RAYLEIGH = jp.RayleighChannel()
# Links 1 and 2 conflict, link 3 is weak, link 4 is not heard, and link 5 is under a cap.
GAIN = np.diag([1, 1, 1e-4, 0, 1.0])
GAIN[0, 1] = GAIN[1, 0] = 1
NETWORK = jp.Network(GAIN, noise_w=1, sinr_target=2, budget_w=500)


def posed(evidence, **wishes):
    samples = RAYLEIGH.sample(NETWORK, 600, rng=1)
    channel = {"model": RAYLEIGH, "observed": jp.ResampledChannel(samples)}.get(evidence, samples)
    named = evidence if channel is samples else None
    caps = [jp.PowerCap(1, links=[5])]
    return jp.ChanceProblem(NETWORK, channel, 0.2, evidence=named, caps=caps, **wishes)


def refusals(evidence):
    """Yield all that is said of links that do not fit."""
    problem, demanding = posed(evidence), posed(evidence, required=[1, 2])
    result, none = jp.solve(problem), jp.solve(demanding)
    assert set(result.dataset["reason"].values) == {"", "conflict", "budget", "unheard", "cap"}
    yield from (result.why(link) for link in set(problem.links) - set(result.admitted))
    yield from (none.why(3), none.guarantee, repr(none).splitlines()[1])
    yield from map(jp.schedule(problem).why, [3, 4, 5])
    yield problem.iterate(0.1, 1, joins=dict.fromkeys([3, 4], 1), leaves={5: 1}).dataset.outcome
    for ask in (
        lambda: problem.result([1, 2]),
        lambda: problem.balance([4]),
        lambda: problem.balance([4], measure="outage"),
    ):
        with pytest.raises(jp.InputError) as caught:
            ask()
        yield str(caught.value)
    yield jp.plot(problem, "region", links=[1, 2]).get_title()


def test_a_model_proves_each_refusal():
    assert [text for text in refusals("model") if not PROOF.search(text)] == []


@pytest.mark.parametrize("evidence", ["certified", "trace", "observed"])
def test_samples_prove_no_refusal(evidence):
    texts = list(refusals(evidence))
    assert [text for text in texts if PROOF.search(text)] == []
    assert all("may help" in text for text in texts[:4])
    assert ("certified" in " ".join(texts)) == (evidence != "observed")
    assert not PROOF.search(posed(evidence).result([]).why(1))


def test_a_test_in_doubt_proves_no_refusal(monkeypatch):
    least_q = Oracle.least_q

    def unsettled(self, index, below=None):
        if len(index) < 2:
            return least_q(self, index, below)
        self.demands.meter[DOUBTS] += 1
        return None

    monkeypatch.setattr(Oracle, "least_q", unsettled)
    settings = {"noise_w": 1, "sinr_target": 2, "budget_w": 9}  # all three do fit
    none = jp.solve(jp.SampledProblem.from_gains(np.eye(3), required=[1, 2], **settings))
    assert (none.required_met, none.upper_bound) == (False, 3)
    assert not PROOF.search(repr(none))
    one = jp.SampledProblem.from_gains(np.eye(3), **settings).result([1])
    assert one.why(2) == "the test could not settle whether it fits"


def test_a_balance_from_samples_claims_no_confidence_and_no_tiny_outage():
    problem = posed("certified")
    assert "95%" not in problem.balance([1]).dataset.attrs["balance"]
    strong = jp.Network([[1.0]], noise_w=1, sinr_target=1, budget_w=1e6)
    problem = jp.ChanceProblem(strong, RAYLEIGH.sample(strong, 300, rng=1), 0.2)
    assert "in all the samples" in problem.balance(measure="outage").dataset.attrs["balance"]


@pytest.mark.parametrize("start", [0.01, 50])
def test_an_iteration_has_converged_only_at_its_targets(start):
    gain = [[1, 0.4], [0.4, 1]]
    problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=99)
    said = []
    for steps in range(1, 60, 4):  # p = 1 + (start - 1) 0.8^steps
        power = 1 + (start - 1) * 0.8**steps
        there = abs(power / (0.1 + 0.4 * power) / 2 - 1) <= 1e-3
        said.append(problem.iterate(start, steps).dataset.attrs["outcome"])
        assert ("has reached its target" in said[-1]) == there
    assert "links 1, 2 need more steps" in said[0]
    assert "has reached" in said[-1]


def test_validation_on_a_slow_trace_allows_for_its_dependence():
    network = jp.Network([[1.0]], noise_w=1, sinr_target=1, budget_w=1e3)
    result = jp.solve(jp.ChanceProblem(network, RAYLEIGH, 0.1))  # the true outage is 10%
    covered = accused = 0
    for seed in range(60):
        noise = np.random.default_rng(seed).normal(size=3500)
        level = signal.lfilter([np.sqrt(1 - 0.97**2)], [1, -0.97], noise)[500:]
        check = result.validate(jp.ChannelSamples(-stats.norm.logsf(level)[:, None, None]))
        low, high = check.interval
        covered += bool(low <= 0.1 <= high)
        accused += "Above the limit" in repr(check)
    assert "about 95% interval" in repr(check)
    assert covered >= 52  # as independent samples, about 20 would be
    assert accused <= 1


@pytest.mark.parametrize("blocked", [0, 1e-3])
def test_validation_allows_for_rare_bursts_among_fades_that_do_not_last(blocked):
    network = jp.Network([[1.0]], noise_w=1, sinr_target=1, budget_w=500)
    mine, covered = jp.SampledProblem(network).evaluate(500), 0
    # Rayleigh fading, whose mean is `blocked` for 2% of the time.
    true = 0.98 * stats.expon.cdf(1 / 500) + 0.02 * (stats.expon.cdf(2) if blocked else 1)
    for seed in range(60):
        rng = np.random.default_rng(seed)
        in_burst = Channel(loss=0.02, burst=10).trace(network, 5000, rng) == 0
        gain = rng.exponential(size=in_burst.shape) * np.where(in_burst, blocked, 1)
        low, high = mine.validate(jp.ChannelSamples(gain)).interval
        covered += bool(low <= true <= high)
    assert covered >= 52


def test_the_seed_that_a_validation_names_repeats_it():
    problem = posed("model")
    for answer in (jp.solve(problem), jp.schedule(problem)):
        check = answer.validate(RAYLEIGH, 2000)
        seed = int(check.dataset.attrs["source"].split()[-1])
        assert answer.validate(RAYLEIGH, 2000, rng=seed) == check


def test_powers_are_certified_only_on_independent_samples():
    network, said = jp.Network([[1.0]], noise_w=1, sinr_target=1, budget_w=500), []
    for channel in (Channel(), Channel(shadow_db=3, shadow_time=100)):
        samples = jp.ChannelSamples(channel.trace(network, 1000, np.random.default_rng(1)))
        with reference.ignoring_warnings():
            problem = jp.ChanceProblem(network, samples, 0.1, evidence="certified")
        said.append(problem.evaluate(500).guarantee)
    assert ["95% confidence" in text for text in said] == [True, False]
    assert "proves nothing, because the samples are not independent" in said[1]


def test_the_worst_of_many_slots_is_not_taken_for_a_single_one():
    gain = np.eye(13) + np.pad(np.ones((12, 12)) - np.eye(12), (1, 0))
    network = jp.Network(gain, noise_w=1, sinr_target=2, budget_w=99)
    plan = jp.schedule(jp.ChanceProblem(network, RAYLEIGH, 0.1), needs={1: 12})
    check = plan.validate(RAYLEIGH, 500, rng=np.random.default_rng(1))
    for place, slots in ((0, 12), (1, 1)):
        found = stats.binomtest(int(check.dataset["failures"][place]), 500)
        low, high = found.proportion_ci(1 - 0.05 / slots).low, found.proportion_ci(0.95).high
        assert [end.values[place] for end in check.interval] == pytest.approx([low, high])
