import numpy as np
import pytest

import jpactoolbox as jp
from jpactoolbox.kernels.types import LIMIT, WORK
from jpactoolbox.scheduling.ejection import EjectionSearch
from jpactoolbox.scheduling.timetable import Timetable
from tests.scheduling.timetables import first_fitted

LINKS = 40


def crowded(kind):
    network = jp.Network.random(LINKS, budget_factor=40, rng=3)
    channel = jp.RicianChannel(10)
    if kind == "law":
        return jp.ChanceProblem(network, channel, 0.1)
    if kind == "samples":
        return jp.SampledProblem(network, channel.sample(network, 30, rng=1))
    if kind == "capped":
        limit = 1.1 * network.budget_w.values.max() / 40
        return jp.SampledProblem(network, caps=[jp.PowerCap(limit_w=limit)])
    return jp.SampledProblem(network)


@pytest.mark.parametrize("given", [None, 3])
@pytest.mark.parametrize("kind", ["one matrix", "capped", "samples", "law"])
def test_it_beats_first_fit_and_proposes_only_slots_that_fit(kind, given, monkeypatch):
    needs = 1 + np.arange(LINKS) % 2
    table = first_fitted(crowded(kind), needs, given)
    before, fits, verdicts = (table.weight_of(table.best), -len(table.best)), Timetable.fits, []

    def recorded(table, slot):
        verdicts.append(fits(table, slot))
        return verdicts[-1]

    monkeypatch.setattr(Timetable, "fits", recorded)
    EjectionSearch(table).run(patience=50)
    assert (table.weight_of(table.best), -len(table.best)) > before
    assert all(verdicts)
    turns = np.bincount([link for slot in table.best for link in slot], minlength=LINKS)
    assert np.all((turns == needs) | (turns == 0))
    assert len(table.best) <= given if given else turns[table.links].all()


def test_it_finds_a_planted_schedule():
    """Links of one class hardly disturb each other; a third of the other pairs conflict."""
    rng, classes = np.random.default_rng(0), np.arange(90) % 5
    strong = np.triu(rng.random((90, 90)) < 1 / 3, 1) & (classes[:, None] != classes)
    gain = np.where(strong | strong.T | np.eye(90, dtype=bool), 1, 0.02)
    problem = jp.SampledProblem.from_gains(gain, noise_w=1e-3, sinr_target=2, budget_w=1)
    table = first_fitted(problem, np.ones(90, dtype=int))
    table.best = [frozenset([link]) for link in range(90)]
    table.slots_bound = 5
    EjectionSearch(table).run(patience=1000)
    assert len(table.best) == 5


def test_it_counts_its_work_and_stops_at_the_limit():
    table = first_fitted(crowded("one matrix"), np.ones(LINKS, dtype=int))
    meter = table.oracle.demands.meter
    meter[LIMIT] = meter[WORK] + 2_000_000
    EjectionSearch(table).run(patience=10**6)
    assert 0 < meter[WORK] - meter[LIMIT] < 100_000
