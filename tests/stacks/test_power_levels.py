"""Stacks keep to the radios' powers, and answer as one network at a time does."""

import numpy as np
import pytest

import jpactoolbox as jp

GAINS = jp.draw_many(12, links=5, side_m=1000, rng=3).values
LEVELS = {1: [2, 20, 200], 2: [50], 4: [1, 3, 10, 30, 100, 300]}
BUDGET = np.linspace(50, 250, 12)[:, None]
LEAST = np.linspace(0, 6, 60).reshape(12, 5)


@pytest.mark.parametrize("channel", [None, jp.RicianChannel(10)], ids=repr)
@pytest.mark.parametrize("goal", ["links", "rate"])
def test_each_network_has_its_own_answer(goal, channel):
    shared = {"noise_w": 1e-9, "sinr_target": 2, "power_levels_w": LEVELS}
    given = shared | {"budget_w": BUDGET, "min_power_w": LEAST}
    given |= {"channel": channel, "outage": 0.1} if channel else {}
    found = jp.solve_many(GAINS, goal=goal, **given)
    assert found.optimal.all()
    assert not jp.evaluate_many(GAINS, found.power, **given).unavailable.any()
    for n, gain in enumerate(GAINS):
        network = jp.Network(gain, **shared, budget_w=BUDGET[n], min_power_w=LEAST[n])
        problem = jp.ChanceProblem(network, channel, 0.1) if channel else network
        if goal == "links":
            np.testing.assert_allclose(found.power[n], jp.solve(problem).power_w, rtol=1e-7)
        else:
            assert found.rate[n].sum() == pytest.approx(jp.max_rate(problem).total_rate, abs=0.01)


def test_the_top_level_is_the_budget_and_other_powers_are_named():
    given = {"noise_w": 1e-9, "power_levels_dbm": [30, 40]}
    scored = jp.evaluate_many(GAINS[:1], np.float32([0, 1, 3, 10, 11]), **given)
    assert scored.unavailable.values.tolist() == [[False, False, True, False, False]]
    assert scored.over_budget.values.tolist() == [[False, False, False, False, True]]
    baseline = jp.solve_many(GAINS, goal="rate", method="wmmse", **given)
    assert set(baseline.power.values.ravel()) == {0, 1, 10}


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        (
            {"power_levels_w": [60], "budget_w": BUDGET},
            "network 1: There is no power level of link 1",
        ),
        ({"min_power_w": BUDGET[::-1], "budget_w": 200}, "network 1: The least power of link 1"),
        ({"power_levels_w": {1: [2]}}, "Give a budget"),
        ({"power_levels_w": np.ones((12, 5))}, "one list for all the links or one for each"),
    ],
)
def test_bad_radios_are_named(given, fault):
    with pytest.raises(jp.InputError, match=fault):
        jp.solve_many(GAINS, noise_w=1e-9, sinr_target=2, **given)
