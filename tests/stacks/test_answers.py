"""A stack's answers, against one network at a time and against brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jpactoolbox as jp
from jpactoolbox.search import tuning
from jpactoolbox.search.weights import summable, summable_rows
from jpactoolbox.stacks import solving

PAPER = {"noise_w": 1e-9, "sinr_target_db": 2, "budget_factor": 40}
CHANNELS = [
    None,
    jp.RayleighChannel(),
    jp.RicianChannel(10),
    jp.NakagamiChannel(2),
    jp.NakagamiChannel(0.7),
    jp.RicianChannel(np.inf),
]


def problem_of(gain, channel, outage, weights=None, **links):
    network = jp.Network(gain, **(links or PAPER))
    if channel is None:
        return jp.SampledProblem(network, weights=weights)
    return jp.ChanceProblem(network, channel, outage, weights=weights)


def fading(channel, outage):
    return {} if channel is None else {"channel": channel, "outage": outage}


@pytest.mark.parametrize("varied", [False, True])
@pytest.mark.parametrize("channel", CHANNELS, ids=repr)
def test_solve_many_equals_solve(channel, varied, monkeypatch):
    rng, gains = np.random.default_rng(1), jp.draw_many(34, links=9, rng=2).values
    gains[0, 3, 3], gains[1], gains[2, 1, 2] = 0, gains[1] * np.eye(9), 1e10
    weights, outage, target = np.ones((34, 9)), np.full((34, 9), 0.1), np.full((34, 9), 2.0)
    if varied:
        weights = np.vstack([rng.uniform(1, 3, (14, 9)), rng.choice([0.1, 0.2, 0.3], (20, 9))])
        outage, target = outage * rng.uniform(0.5, 2, (34, 1)), rng.uniform(-2, 6, (34, 9))
    monkeypatch.setattr(solving, "solve", None)  # the compiled loop must prove them all itself
    links = PAPER | {"sinr_target_db": target}
    best = jp.solve_many(gains, weights=weights, workers=1, **fading(channel, outage), **links)
    assert best.optimal.all()
    for n, gain in enumerate(gains):
        links = PAPER | {"sinr_target_db": target[n]}
        one = jp.solve(problem_of(gain, channel, outage[n], weights[n], **links))
        assert best.link[best.admitted[n]].values.tolist() == one.admitted
        np.testing.assert_allclose(best.power[n], one.power_w, rtol=1e-6)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 6), st.integers(0, 10**6))
def test_solve_many_equals_brute_force(links, seed):
    gains = np.random.default_rng(seed).exponential(1, (3, links, links)) * (0.15 + np.eye(links))
    best = jp.solve_many(gains, noise_w=0.1, sinr_target=2, budget_w=1)
    for gain, power in zip(gains, best.power.values, strict=True):
        scores = [(0, 0.0)]
        for mask in itertools.product([False, True], repeat=links):
            part = gain[np.ix_(mask, mask)]
            p = np.linalg.solve(1.5 * np.diag(part.diagonal()) - part, np.full(len(part), 0.1))
            scores += [(len(p), -p.sum())] * bool(np.all((p > 0) & (p <= 1)))
        assert (np.count_nonzero(power), -power.sum()) == pytest.approx(max(scores))


def test_a_network_that_the_tree_leaves_open_is_solved_by_itself(monkeypatch):
    gains = jp.draw_many(4, links=12, rng=3)
    whole = jp.solve_many(gains, **PAPER)
    monkeypatch.setattr(tuning, "SHORT_TREE_WORK", 0)
    again = jp.solve_many(gains, **PAPER)
    assert again.admitted.equals(whole.admitted)
    assert again.optimal.all()
    monkeypatch.setattr(solving, "solve", lambda problem, **_: jp.solve(problem, "smart"))
    assert not jp.solve_many(gains, **PAPER).optimal.any()


@pytest.mark.parametrize("channel", CHANNELS[:3], ids=repr)
def test_wrong_powers_do_not_pass_the_check(channel, monkeypatch):
    noise = solving.normalised_noise
    monkeypatch.setattr(solving, "normalised_noise", lambda *given: 0.99 * noise(*given))
    with pytest.raises(jp.JpacError, match="failed the final check"):
        jp.solve_many(jp.draw_many(3, links=4, rng=1), **fading(channel, 0.1), **PAPER)


def test_any_number_of_threads_gives_the_same_answer():
    gains, law = jp.draw_many(100, links=8, rng=4), fading(jp.RicianChannel(10), 0.1)
    assert jp.solve_many(gains, workers=1, **law, **PAPER).identical(
        jp.solve_many(gains, workers=3, **law, **PAPER)
    )


@pytest.mark.parametrize("channel", CHANNELS, ids=repr)
def test_evaluate_many_equals_evaluate(channel):
    rng, gains = np.random.default_rng(5), jp.draw_many(12, links=6, rng=5).values
    powers = rng.exponential(100, (12, 6)) * (rng.random((12, 6)) < 0.7)
    powers[0], powers[1, 2], gains[1, 2, 2] = 0, 1, 0
    powers[2:5] = jp.solve_many(gains[2:5], **fading(channel, 0.1), **PAPER).power
    mine = jp.evaluate_many(gains, powers, **fading(channel, 0.1), **PAPER)
    assert mine.met.any()
    assert mine.over_budget.any()
    assert not mine.met.values[powers > 0].all()
    for n, gain in enumerate(gains):
        one = problem_of(gain, channel, 0.1).evaluate(powers[n]).dataset
        for name in mine:
            np.testing.assert_allclose(1.0 * mine[name][n], 1.0 * one[name], rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("channel", CHANNELS[:3], ids=repr)
def test_the_optimum_rounded_to_single_precision_is_still_met(channel):
    gains, law = jp.draw_many(30, links=6, rng=6).astype(np.float32), fading(channel, 0.1)
    best = jp.solve_many(gains, **law, **PAPER)
    rounded = best.power.astype(np.float32)
    assert jp.evaluate_many(gains, rounded, **law, **PAPER).met.equals(best.admitted)
    assert not jp.evaluate_many(gains, 0.999 * rounded, **law, **PAPER).met.any()


def test_weights_in_bulk_are_those_of_one_network():
    rng = np.random.default_rng(7)
    rows = rng.integers(1, 50, (200, 6)) * rng.choice([0.1, 0.01, 1 / 3, np.pi, 7], (200, 1))
    np.testing.assert_array_equal(summable_rows(rows), [summable(row) for row in rows])


@pytest.mark.parametrize(
    ("layout", "sizes"),
    [
        ("random", {"links": 5, "side_m": 500}),
        ("hexagonal", {"links": 7, "shadowing_db": 6}),
        ("clustered", {"links": 4, "labels": list("abcd"), "path_loss": jp.PowerLawPathLoss(3)}),
        ("cells", {"cells": 2, "users": 3, "processing_gain": 8, "shadowing_db": 4}),
    ],
)
def test_a_drawn_stack_holds_the_networks_of_one_generator(layout, sizes):
    stream = np.random.default_rng(8)
    for gain in jp.draw_many(5, layout, rng=8, **sizes):
        network = getattr(jp.Network, layout)(**sizes, rng=stream)
        np.testing.assert_allclose(gain, network.path_gain, rtol=1e-13)
        assert gain.link.values.tolist() == network.links
