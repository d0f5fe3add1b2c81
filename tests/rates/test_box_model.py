"""Every proof under fading rests on linear rows that lie below the interference on a box."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq

import jpactoolbox as jp
from jpactoolbox.feasibility.law_outage import outage_of
from jpactoolbox.kernels.rates.box_model import model_nonconvex
from jpactoolbox.problems.problem import task_of
from jpactoolbox.rates.powers import PowerSpace
from tests.rates import known

CHANNELS = [
    jp.RayleighChannel(),
    jp.RicianChannel(0.3),
    jp.RicianChannel(10),
    jp.RicianChannel(0, cross_kappa=np.inf),
    jp.NakagamiChannel(1.2, cross_m=0.5),
    jp.NakagamiChannel(5),
]
FLAT = [jp.NakagamiChannel(0.6), jp.RicianChannel(1000, cross_kappa=0)]  # little is sure of these


def needs_by_brent(oracle, q):
    """Find T(q) from the outage alone, apart from the kernels' Newton steps and tangents."""
    d, needs = oracle.demands, []
    for k, w in enumerate(oracle.gains.mean_b * q):
        c, mean = d.c[k, :1], d.c[k, 0] + w.sum()

        def excess(x, k=k, w=w, c=c, mean=mean):
            heard = SimpleNamespace(
                signal=np.array([mean * np.exp(x)]), noise=c, interference=w[None]
            )
            return outage_of(heard, np.ones(1), d.laws, oracle.gains.links.nodes)[0] - d.allowed[k]

        guess = np.log(oracle.needs(np.arange(len(q)), q)[k] / mean)
        needs.append(mean * np.exp(brentq(excess, guess - 0.01, guess + 0.01, xtol=1e-12)))
    return np.array(needs)


@pytest.mark.parametrize("channel", CHANNELS + FLAT, ids=repr)
def test_the_rows_lie_below_the_interference_and_close_in_on_it(channel):
    missed = []
    for seed in range(24):
        rng, links = np.random.default_rng(seed), 8 if seed < 2 else 3
        problem = jp.ChanceProblem(
            known.small_network(seed, links), channel, [0.1, 0.1, 1e-3, 0.5, 0.9][seed % 5]
        )
        oracle, zeros = task_of(problem).with_targets(1.0).evidence.oracle(), np.zeros(links)
        space, every = PowerSpace(oracle, zeros + 1, zeros, zeros), np.arange(links)
        for width in (1, 0.2, 0.01):
            low = rng.random(links) ** 2 * (rng.random(links) < 0.7)
            high = low + width * rng.random(links) * np.where(low > 0, low, 0.01)
            model_nonconvex(oracle.demands, space.problem, low, high, space.terms)
            slopes, constant = space.problem.rows[:, :-1], space.problem.rows[:, -1]
            for share in (1, rng.random(links), rng.random(links) < 0.5):
                q = low + share * (high - low)
                true = needs_by_brent(oracle, q)
                assert np.all(slopes @ q + constant <= true * (1 + 2e-8))
        if seed % 5 < 2:
            least, most = oracle.needs(every, low), oracle.needs(every, high)
            rises = most > least * (1 + 1e-4)
            missed += list((most - slopes @ high - constant)[rises] / (most - least)[rises])
    assert np.median(missed) < 0.1 or channel in FLAT
