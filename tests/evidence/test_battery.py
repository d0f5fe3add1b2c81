"""A quick, seeded part of `scripts/maintenance/quality.py battery`."""

import numpy as np
import pytest
from scipy import stats

import jpactoolbox as jp
from scripts.maintenance import battery
from scripts.maintenance.battery import Cell, Channel
from tests import reference

HARD = [
    ("fitted", Cell(Channel(m=0.8), 50, limit=0.01)),
    ("fitted", Cell(Channel(kappa=(4, 6.3)), 1000, limit=0.01)),
    ("certified", Cell(Channel(kappa=10, step_db=1), 4000)),
    ("trace", Cell(Channel(kappa=10, step_db=1), 4000)),
    ("fitted", Cell(Channel(kappa=100, step_db=2), 200)),
    ("trace", Cell(Channel(kappa=100, step_db=1), 1000, interference=True)),
    ("trace", Cell(Channel(shadow_db=2, shadow_time=1000), 2000)),
    ("fitted", Cell(Channel(shadow_db=1, shadow_time=1000), 500)),
    ("trace", Cell(Channel(shadow_db=3, shadow_time=500, shared=True), 500)),
    ("fitted", Cell(Channel(doppler=0.3), 200)),
    ("trace", Cell(Channel(fast_db=2, sight=0.25, shadow_db=1, shadow_time=400), 400, links=1)),
]
UNSOUND = [
    (None, Cell(Channel(fast_db=3, shadow_db=3, shadow_time=200), 300, links=3)),
    ("certified", Cell(Channel(shadow_db=2, shadow_time=1000), 2000)),
    (None, Cell(Channel(kappa=10, loss=0.11, burst=15), 1000)),
]
DRAWS = [20, pytest.param(100, marks=pytest.mark.slow)]


def allowed(draws):
    return stats.binom.ppf(0.99, draws, 0.05)


@pytest.mark.parametrize("draws", DRAWS)
@pytest.mark.parametrize(("evidence", "cell"), HARD, ids=str)
def test_a_margin_keeps_the_claim_and_makes_it_true(evidence, cell, draws):
    tally = cell.tally(evidence, range(draws))
    assert tally["broken"] <= allowed(draws)
    assert tally["claimed"] >= 0.85 * draws
    assert tally["links"] >= 0.75 * cell.links * tally["claimed"]


@pytest.mark.parametrize(("evidence", "cell"), UNSOUND, ids=str)
def test_a_claim_that_no_margin_can_save_is_withdrawn(evidence, cell):
    tally = cell.tally(evidence, range(20))
    assert tally["claimed"] <= allowed(20)
    assert tally["links"] > 0


@pytest.mark.parametrize("evidence", ["certified", "fitted", "trace"])
def test_clean_samples_keep_their_claim(evidence):
    tally = next(battery.clean()).tally(evidence, range(30))
    assert tally["claimed"] >= 27
    assert tally["broken"] <= allowed(30)


def test_the_batterys_true_outage_is_the_closed_form_and_what_its_traces_show():
    network = jp.Network.random(3, budget_factor=40, rng=1)
    watts = network.budget_w.values
    np.testing.assert_allclose(
        Channel().true_outage(network, watts), reference.rayleigh_outage(network, watts), rtol=0.03
    )
    noise, target, _ = reference.arrays(network)
    for channel in (
        Channel(kappa=(2, 9), shadow_db=4, shadow_time=3, loss=0.05, burst=2),
        Channel(m=0.7, shadow_db=5, shared=True),
        Channel(kappa=1, doppler=0.2),
        Channel(fast_db=4, sight=0.4, sight_db=10),
    ):
        gain = channel.trace(network, 20_000, np.random.default_rng(1))
        seen = np.mean(reference.sinr(gain, watts, noise) < target, axis=0)
        np.testing.assert_allclose(channel.true_outage(network, watts), seen, atol=0.012)


@pytest.mark.parametrize("evidence", ["certified", "fitted", "trace"])
def test_the_confidence_holds_with_power_steps(evidence):
    cell = Cell(Channel(m=3), 500, interference=True)
    tally = cell.tally(evidence, range(20), steps=True)
    assert tally["claimed"] >= 18
    assert tally["broken"] <= allowed(20)
    assert tally["links"] >= 0.75 * cell.links * tally["claimed"]


@pytest.mark.parametrize("evidence", [None, "trace"])
@pytest.mark.parametrize("raised_db", [20, 30])
def test_stronger_samples_cost_neither_the_link_nor_much_power(evidence, raised_db):
    network = jp.Network([[1e-9]], noise_dbm=-100, budget_dbm=10, sinr_target_db=3)
    powers = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        gain_db = rng.normal(-90, 2, 400) + raised_db * (rng.random(400) < 0.25)
        samples = jp.ChannelSamples(10 ** (gain_db[:, None, None] / 10))
        result = jp.solve(jp.ChanceProblem(network, samples, 0.1, evidence=evidence))
        assert result.admitted == [1]
        powers.append(result.total_power_w)
    least_dbm = -100 + 3 - stats.norm.ppf(0.1 / 0.75, -90, 2)
    assert least_dbm < 10 * np.log10(np.median(powers) * 1e3) < least_dbm + 1.5
