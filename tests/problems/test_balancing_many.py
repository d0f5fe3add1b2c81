"""Newton's method on the margin, against bisection round the exact test."""

import numpy as np
import pytest

import jpactoolbox as jp
from jpactoolbox.base.progress import Progress
from jpactoolbox.feasibility import margin
from jpactoolbox.feasibility.oracle import Oracle
from jpactoolbox.problems import balancing

LINKS = 12


def posed(kind, links=LINKS, noise_w=0.01):
    """Two groups of links much alike, which barely hear each other."""
    group = np.arange(links) % 2
    gain = np.random.default_rng(1).uniform(0.1, 0.2, (links, links)) / links
    gain *= np.where(group[:, None] == group, 1, 1e-4)
    np.fill_diagonal(gain, 1)
    network = jp.Network(gain, noise_w=noise_w, sinr_target=4, budget_w=1)
    channel = jp.RicianChannel(10)
    samples = channel.sample(network, 200, rng=2)
    if kind == "steady":
        return jp.SampledProblem(network)
    if kind == "sampled":
        return jp.SampledProblem(network, samples)
    if kind == "capped":
        return jp.ChanceProblem(network, jp.RayleighChannel(), 0.1, caps=jp.PowerCap(2))
    return jp.ChanceProblem(network, samples if kind == "counted" else channel, 0.2)


def assert_same(found, expected):
    np.testing.assert_allclose(found.power_w, expected.power_w, rtol=1e-7)
    for name in ("margin", "common_outage"):
        wanted = expected.dataset.attrs.get(name, 0)
        assert found.dataset.attrs.get(name, 0) == pytest.approx(wanted, rel=1e-7)
    assert found.dataset.attrs["balance"] == expected.dataset.attrs["balance"]


@pytest.mark.parametrize("measure", ["margin", "outage"])
@pytest.mark.parametrize("kind", ["steady", "sampled", "rician", "capped", "counted"])
def test_newton_finds_what_bisection_does_without_its_tests(monkeypatch, kind, measure):
    problem = posed(kind)
    expected = problem.balance(measure=measure)
    monkeypatch.setattr(balancing, "_FEW_LINKS", 0)
    monkeypatch.delattr(Oracle, "least_q")
    assert_same(problem.balance(measure=measure), expected)


@pytest.mark.parametrize("measure", ["margin", "outage"])
def test_bisection_takes_over_if_newton_does_not_converge(monkeypatch, measure):
    problem = posed("rician")
    expected = problem.balance(measure=measure)
    monkeypatch.setattr(balancing, "_FEW_LINKS", 0)
    monkeypatch.setattr(margin, "_NEWTON_STEPS", 1)
    assert_same(problem.balance(measure=measure), expected)


def test_without_noise_the_margin_is_one_over_the_spectral_radius():
    problem = posed("steady", 120, noise_w=1e-12)
    assert problem.balance().margin == pytest.approx(1 / problem.spectral_radius(), rel=1e-8)


@pytest.mark.parametrize("measure", ["margin", "outage"])
def test_progress_is_shown_and_only_rises(monkeypatch, measure):
    shares = []
    monkeypatch.setattr(Progress, "update", lambda self, share, note="": shares.append(share))
    posed("capped", 42).balance(measure=measure)
    assert shares == sorted(shares)
    assert len(set(shares)) > 2
    assert shares[0] >= 0
    assert shares[-1] < 1
