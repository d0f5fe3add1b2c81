"""Figures of radios with power levels or a least power, against their settings one by one."""

import itertools

import numpy as np
import pytest

import jpactoolbox as jp

LEVELS = [0.27, 0.3, 0.5, 0.8]
PAIR = jp.Network([[1, 0.1], [0.2, 1]], sinr_target=2, noise_w=0.1, budget_w=1)


def drawn(item, kind):
    """Return the points of each labelled line, without the gaps."""
    from matplotlib.figure import Figure

    lines = jp.plot(item, kind, ax=Figure().add_subplot()).lines
    return {x.get_label(): x.get_xydata()[~np.isnan(x.get_xydata()).any(axis=1)] for x in lines}


def watts(dbm):
    return 10 ** (dbm / 10 - 3)


def sinr(p1, p2):
    return p1 / (0.1 + 0.1 * p2), p2 / (0.1 + 0.2 * p1)


def test_the_region_marks_the_settings_that_work_and_the_least():
    problem = jp.SampledProblem(PAIR.replace(power_levels_w=LEVELS), caps=[jp.PowerCap(1.4)])
    lines, pairs = drawn(problem, "region"), list(itertools.product(LEVELS, repeat=2))
    good = [p for p in pairs if min(sinr(*p)) >= 2 - 1e-9 and sum(p) <= 1.4]
    np.testing.assert_allclose(watts(lines["setting works"]), good)
    assert len(lines["setting fails"]) == len(pairs) - len(good)
    np.testing.assert_allclose(watts(lines["least powers"]), [[0.3, 0.5]])


def test_the_region_with_a_least_power_or_one_stepped_link():
    lines = drawn(PAIR.replace(min_power_w={1: 0.4}), "region")
    np.testing.assert_allclose(watts(lines["least powers"]), [[0.4, 0.36]])
    works = watts(drawn(PAIR.replace(power_levels_w={1: [0.4]}), "region")["setting works"])
    np.testing.assert_allclose(works[[0, -1]], [[0.4, 0.36], [0.4, 1]], rtol=0.11)


def test_the_rates_are_those_of_the_settings():
    lines = drawn(PAIR.replace(power_levels_w=LEVELS), "rates")
    rates = np.log2(1 + np.array([sinr(*p) for p in itertools.product([0, *LEVELS], repeat=2)]))
    np.testing.assert_allclose(lines["the radios' settings"], rates)
    (best,) = (xy for label, xy in lines.items() if label.startswith("most"))
    assert best.sum() == pytest.approx(rates.sum(axis=1).max())


def test_lowest_powers_that_break_a_cap_have_no_curves():
    problem = jp.SampledProblem(PAIR.replace(min_power_w=0.6), caps=[jp.PowerCap(1)])
    with pytest.raises(jp.InputError, match="lowest powers break a cap"):
        drawn(problem, "feasibility")


def test_least_power_against_target_is_a_staircase():
    lines = drawn(PAIR.replace(power_levels_w=LEVELS), "feasibility")
    for (target_db, one), (_, two) in zip(lines["link 1"][:-1], lines["link 2"], strict=False):
        pairs = itertools.product(LEVELS, repeat=2)
        least = next(p for p in pairs if min(sinr(*p)) >= 10 ** (target_db / 10))
        assert watts(np.array([one, two])) == pytest.approx(least)
    assert len(lines["link 1"]) > 100
