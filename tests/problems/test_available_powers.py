"""`evaluate`, `balance`, `iterate` and `why`, for radios with power levels or a least power."""

import numpy as np
import pytest

import jpactoolbox as jp
from tests import reference
from tests.radios import LEVELS_W, every_margin, every_setting, least_settings, stepped

PAIR = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
# At equal powers link 2 fails, and with link 2 a level higher link 1 fails.
UNEVEN = jp.Network([[1, 0.2], [0.8, 1]], noise_w=1e-3, sinr_target=2, budget_w=1)


def words(item):
    return " ".join(str(item).split())


def test_evaluate_tells_unavailable_powers_from_those_over_budget(tmp_path):
    net = jp.Network(np.eye(7), noise_w=1e-6, sinr_target=1, budget_dbm=5)
    levels = {k: [-10, 0, 10] for k in range(1, 6)}
    problem = jp.SampledProblem(
        net.replace(power_levels_dbm=levels, min_power_dbm={6: -10, 7: -10})
    )
    mine = problem.evaluate([1e-3, 5e-4, 2e-3, 1e-2, 0, 1e-5, 5e-4])
    assert mine.dataset["unavailable"].values.tolist() == [0, 1, 1, 0, 0, 1, 0]
    assert mine.dataset["over_budget"].values.tolist() == [0, 0, 0, 1, 0, 0, 0]
    assert (mine.met, mine.admitted) == ([1, 2, 3, 4, 6, 7], [1, 7])
    for phrase in (
        "-3.01 dBm for link 2 (it has -10 dBm and 0 dBm)",
        "3.01 dBm for link 3 (its top usable level is 0 dBm)",
        "-20 dBm for link 6 (its least is -10 dBm)",
    ):
        assert phrase in words(mine)
    mine.save(tmp_path / "mine.nc")
    assert str(jp.load(tmp_path / "mine.nc")) == str(mine)
    between = problem.evaluate({1: 5e-4, 2: 5e-4})
    assert not between.within_limits
    assert "-3.01 dBm for links 1, 2 (it has" in words(between)
    assert problem.evaluate(np.array([1e-3, 1e-4, 0, 0, 0, 1e-4, 0], np.float32)).within_limits
    assert "unavailable" not in jp.SampledProblem(net).evaluate(1e-3).dataset


@pytest.mark.parametrize("levels", LEVELS_W.values(), ids=LEVELS_W)
@pytest.mark.parametrize("seed", range(5))
def test_balance_finds_the_best_setting(seed, levels):
    net = stepped(seed, levels, links=4)
    samples = jp.RicianChannel(30).sample(net, 1 + 9 * (seed % 2), rng=seed)
    power, margin = every_margin(net, levels, samples.gain.values)
    fair = jp.SampledProblem(net, samples).balance()
    assert fair.margin == pytest.approx(margin.min(axis=1).max(), rel=1e-8)
    best = power[margin.min(axis=1) >= fair.margin * (1 - 1e-8)]
    np.testing.assert_array_equal(fair.power_w, best.min(axis=0))
    assert "no other choice of the power levels does better" in words(fair)


def test_balance_finds_the_setting_with_the_least_common_outage():
    net = stepped(1, LEVELS_W["steps"], links=3)
    power = every_setting([LEVELS_W["steps"]] * 3)
    least = min(reference.rayleigh_outage(net, row).max() for row in power if row.all())
    fair = jp.ChanceProblem(net, jp.RayleighChannel(), 0.1).balance(measure="outage")
    assert fair.within_limits
    assert fair.dataset.attrs["common_outage"] == pytest.approx(least, rel=1e-6)


def test_many_links_are_balanced_at_their_radios_powers():
    net = jp.Network.random(45, budget_w=1, rng=1)
    fixed = jp.SampledProblem(net.replace(power_levels_w=[1]))
    assert fixed.balance().margin == pytest.approx(fixed.evaluate(1).margin, rel=1e-8)
    problem = jp.SampledProblem(net.replace(min_power_w=0.1))
    fair = problem.balance()
    assert fair.within_limits
    assert problem.evaluate(fair.power_w).margin == pytest.approx(fair.margin, rel=1e-8)
    assert fixed.balance().margin < fair.margin < jp.SampledProblem(net).balance().margin


@pytest.mark.parametrize("measure", ["margin", "outage"])
def test_balance_says_when_the_least_powers_break_a_cap(measure):
    problem = jp.SampledProblem(PAIR.replace(min_power_w=0.4), caps=[jp.PowerCap(limit_w=0.7)])
    with pytest.raises(jp.InputError, match="Even the least powers of links 1, 2 break"):
        problem.balance(measure=measure)


@pytest.mark.parametrize("seed", range(8))
def test_iterating_from_silence_reaches_the_least_setting(seed):
    net = stepped(seed, LEVELS_W["steps"], links=3)
    run = jp.SampledProblem(net).iterate(steps=15)
    assert np.isin(run.power_w, [0, *LEVELS_W["steps"]]).all()
    if (least := least_settings(net, LEVELS_W["steps"]).get(frozenset(net.links))) is None:
        assert "cannot all be supported" in words(run)
    else:
        np.testing.assert_array_equal(run.power_w[-1], least)
        assert words(run).endswith("has reached or passed its target, to 0.1%.")


@pytest.mark.parametrize(
    ("cross", "start", "steps", "outcome"),
    [
        ((0.3, 0.3), 0.9, 9, "stuck at higher levels than they need"),
        ((0.3, 0.3), [0.1, 1], 9, "the powers of links 1, 2 cycle"),
        ((0.1, 0.8), [0.1, 0.1], 1, "need more steps"),
        ((0.1, 0.8), 1, 9, "stuck at higher levels, and the SINR ends below its target for link 2"),
    ],
)
def test_iterating_from_above_says_why_it_misses_the_least_setting(cross, start, steps, outcome):
    levels = {1: [0.01, 0.1, 1], 2: [0.02, 0.1, 1]}
    gain = [[1, cross[0]], [cross[1], 1]]
    net = jp.Network(gain, noise_w=1e-4, sinr_target=2, power_levels_w=levels)
    run = jp.SampledProblem(net).iterate(start, steps)
    assert np.isin(run.power_w, [0.01, 0.02, 0.1, 1]).all()
    assert outcome.replace("need more", "more") in words(run)


def test_iterating_keeps_to_a_least_power():
    run = jp.SampledProblem(PAIR.replace(min_power_w={1: 0.5})).iterate(0.01)
    np.testing.assert_allclose(run.power_w[[0, -1]], [[0.5, 0.01], [0.5, 0.4]])
    assert "reached or passed" in words(run)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"power_levels_w": [0.1, 1]}, "power levels"),
        ({"min_power_w": 0.9}, "least powers"),
        ({"power_levels_w": {1: [0.1]}, "min_power_w": {2: 0.9}}, "power levels or least powers"),
    ],
)
def test_why_names_the_setting_that_keeps_a_link_out(settings, cause):
    assert jp.solve(UNEVEN).admitted == [1, 2]
    assert jp.SampledProblem(UNEVEN.replace(**settings)).result([1]).why(2) == (
        f"cannot share the channel with link 1; the cause is the {cause}, as it would fit if any "
        "power can be sent"
    )


@pytest.mark.parametrize("seed", range(6))
def test_why_blames_the_levels_exactly_when_any_power_would_do(seed):
    net = stepped(seed, [0.1, 0.5]).replace(budget_w=1 if seed % 2 else 0.5)
    free = jp.Network(net.path_gain, noise_w=0.02, sinr_target=2, budget_w=net.budget_w)
    result = jp.solve(net)
    for link in set(net.links) - set(result.admitted):
        fits = reference.least_power_lp(jp.SampledProblem(free), [*result.admitted, link])
        assert ("power levels" in result.why(link)) == (fits is not None)


def test_why_says_when_a_link_fails_alone_by_its_radio():
    net = jp.Network(np.diag([1, 0.1, 9]), noise_w=0.3, sinr_target=2, budget_w=1)
    net = net.replace(power_levels_w={1: [0.5, 2], 2: [0.5, 2]}, min_power_w={3: 0.8})
    problem = jp.SampledProblem(net, caps=[jp.PowerCap(limit_w=0.7)])
    for answer in (jp.solve(problem), jp.schedule(problem)):
        assert answer.why(1).endswith("level is too small even alone, though its budget is not")
        assert answer.why(2) == "its top usable power level is too small even alone"
        assert "the cause is the least powers" in answer.why(3)
    assert "at its radio's powers" in jp.solve(problem).guarantee


def test_tables_print_powers_in_dbm_if_the_levels_were_given_so():
    net = jp.Network([[1]], noise_w=1e-4, sinr_target=2, budget_w=1)
    for given, shown in (
        ({"power_levels_dbm": [-5]}, "-5 dBm"),
        ({"power_levels_w": [0.3]}, "300 mW"),
    ):
        problem = jp.SampledProblem(net.replace(**given))
        for item in (
            jp.solve(problem),
            problem.balance(),
            problem.iterate(steps=1),
            jp.schedule(problem),
        ):
            assert f"1 {shown}" in words(item)
