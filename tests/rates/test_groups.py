"""Throughput with exclusive groups, shared transmitters and long tables of levels."""

import itertools

import numpy as np
import pytest

import jpactoolbox as jp
from tests import radios

GROUPS = [[1, 2], [2, 3, 4]]
ALLOWED = ([1, 3, 5], [1, 4, 5], [2, 5])  # the largest sets that keep the groups


def posed(network, kind, **wishes):
    if kind in radios.CHANNELS:
        return jp.ChanceProblem(network, radios.CHANNELS[kind], 0.2, **wishes)
    return jp.SampledProblem(network, **wishes)


def only(network, links):
    data = network.dataset.sel(link=links, from_link=links)
    return data["path_gain"].values, data["sinr_target"].values


@pytest.mark.parametrize("table", [{}, {"levels_db": [0, 6, 12]}])
@pytest.mark.parametrize("powers", [{}, {"power_levels_w": [0.05, 0.3, 1]}])
@pytest.mark.parametrize(("seed", "kind"), [(0, "steady"), (1, "steady"), (2, "rayleigh")])
def test_groups_give_the_best_of_the_sets_that_keep_them(seed, kind, powers, table):
    network = radios.network(seed, 5, **powers)
    rates = []
    for links in ALLOWED:
        gain, target = only(network, links)
        part = jp.Network(gain, noise_w=0.01, sinr_target=target, budget_w=1, **powers)
        rates.append(jp.max_rate(posed(part, kind), **table).total_rate)
    best = jp.max_rate(posed(network.replace(exclusive=GROUPS), kind), **table)
    sending = set(np.flatnonzero(best.power_w.values) + 1)
    assert best.optimal
    assert any(sending <= set(links) for links in ALLOWED)
    assert best.total_rate == pytest.approx(max(rates), abs=0.01)


def test_a_required_link_silences_its_rivals_and_wmmse_keeps_the_groups():
    network = radios.network(3, 5).replace(exclusive=GROUPS)
    best = jp.max_rate(jp.SampledProblem(network, required=[2]))
    assert best.optimal
    assert np.flatnonzero(best.power_w.values).tolist() == [1, 4]
    sending = set(np.flatnonzero(jp.max_rate(network, "wmmse").power_w.values) + 1)
    assert sending
    assert any(sending <= set(links) for links in ALLOWED)


@pytest.mark.parametrize("kind", radios.CHANNELS)
def test_the_bound_holds_where_links_share_a_transmitter(kind):
    gain = [[1, 0.03, 0.02], [0.02, 0.7, 0.01], [0.04, 0.04, 1.2]]
    settings = {"noise_w": 0.01, "budget_w": 1, "transmitters": ["A", "A", "B"]}
    best = jp.max_rate(jp.ChanceProblem(jp.Network(gain, **settings), radios.CHANNELS[kind], 0.2))
    grid = np.array(list(itertools.product([0, *np.geomspace(0.03, 1, 9)], repeat=3)))
    fading = {"channel": radios.CHANNELS[kind], "outage": 0.2}
    rates = jp.evaluate_many(np.tile(gain, (len(grid), 1, 1)), grid, **fading, **settings)["rate"]
    most = float(rates.sum("link").max())
    assert best.optimal
    assert most <= best.upper_bound
    assert most - 0.01 <= best.total_rate < most + 0.1


@pytest.mark.parametrize("seed", range(3))
def test_many_levels_of_two_links_give_the_best_pair(seed):
    network, db = radios.network(seed, 2), np.linspace(0, 22, 400)
    (a, b), (c, d) = network.path_gain.values
    one, two = np.meshgrid(*[np.append(0, 10 ** (db / 10))] * 2)
    loop = 1 - one * two * b * c / (a * d)
    first, second = one / a * (1 + b * two / d), two / d * (1 + c * one / a)
    fits = (loop > 0) & (0.01 * np.maximum(first, second) <= loop)
    best = jp.max_rate(network, levels_db=db, tolerance=0)
    assert best.optimal
    assert best.total_rate == pytest.approx(np.log2((1 + one) * (1 + two))[fits].max(), rel=1e-12)


def test_ten_thousand_levels_come_close_to_any_rates():
    network = radios.network(1, 6)
    best = jp.max_rate(network, levels_db=np.linspace(-20, 30, 10_000), work_limit=3e8)
    assert best.total_rate == pytest.approx(jp.max_rate(network).total_rate, abs=0.1)
    assert best.total_rate <= best.upper_bound
