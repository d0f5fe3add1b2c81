"""The choice of a station, against brute force over every choice."""

import itertools

import numpy as np
import pytest

import jpactoolbox as jp

USERS, STATIONS, NOISE, TARGET = 5, 3, 0.01, 2.0


def gains(seed, users=USERS, stations=STATIONS):
    return 10 ** np.random.default_rng(seed).uniform(-2, 0, (stations, users))


def network(gain, uplink, spreading, **settings):
    settings = {"noise_w": NOISE, "sinr_target": TARGET, "budget_w": 1} | settings
    return jp.Network.from_stations(gain, uplink=uplink, processing_gain=spreading, **settings)


def every_choice(users, stations):
    """Yield the served users and their stations, for every way to serve some users."""
    for choice in map(np.array, itertools.product(range(-1, stations), repeat=users)):
        if (served := np.flatnonzero(choice >= 0)).size:
            yield served, choice[served]


def least_powers(gain, uplink, spreading, served, station, levels=None):
    """Return the least powers without fading, from the physical gains; None if there are none."""
    heard = gain[np.ix_(station, served)] if uplink else gain[np.ix_(station, served)].T
    scale = TARGET / (spreading * heard.diagonal())
    coupling = scale[:, None] * (heard - np.diag(heard.diagonal()))
    if levels is None:
        power = np.linalg.solve(np.eye(len(served)) - coupling, scale * NOISE)
        return power if np.all((power > 0) & (power <= 1)) else None
    power = np.zeros(len(served))
    while np.all(
        (place := np.searchsorted(levels, coupling @ power + scale * NOISE)) < len(levels)
    ):
        if np.array_equal(power, power := np.take(levels, place)):
            return power
    return None


@pytest.mark.parametrize("uplink", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_the_best_choice_without_fading_is_that_of_brute_force(seed, uplink):
    gain, spreading = gains(seed), (1, 3, 7)[seed % 3]
    levels = [0.02, 0.1, 0.3, 1] if seed % 4 == 1 else None
    weight = 1.0 + np.arange(USERS) % 3 if seed % 2 == 0 else np.ones(USERS)
    required = [1, 4] if seed in (2, 5) else []
    best = max(
        (weight[served].sum(), -power.sum())
        for served, station in every_choice(USERS, STATIONS)
        if set(required) <= set(served + 1)
        and (power := least_powers(gain, uplink, spreading, served, station, levels)) is not None
    )
    net = network(gain, uplink, spreading, **({"power_levels_w": levels} if levels else {}))
    result = jp.solve(jp.SampledProblem(net, weights=weight, required=required))
    on = result.dataset["admitted"]
    assert result.optimal
    assert set(required) <= set(result.dataset["user"][on].values)
    assert result.dataset["weight"][on].sum() == best[0]
    assert float(result.power_w.sum()) == pytest.approx(-best[1], rel=1e-6)


@pytest.mark.parametrize("uplink", [True, False])
@pytest.mark.parametrize("kind", ["rayleigh", "rician", "sampled"])
@pytest.mark.parametrize("spreading", [6, 100])
def test_the_best_choice_under_fading_is_that_of_brute_force(kind, uplink, spreading):
    net = network(gains(spreading, 4, 2), uplink, spreading)
    if kind == "sampled":
        problem = jp.SampledProblem(net, jp.RicianChannel(20).sample(net, 30, rng=1))
    else:
        problem = jp.ChanceProblem(net, jp.RicianChannel(10 * (kind == "rician")), 0.2)
    labels = np.reshape(net.links, (2, 4))
    best = max(
        (len(served), -float(power.sum()))
        for served, station in every_choice(4, 2)
        if (power := problem.least_power(labels[station, served].tolist())) is not None
    )
    result = jp.solve(problem)
    assert result.optimal
    assert len(result.admitted) == best[0]
    assert float(result.power_w.sum()) == pytest.approx(-best[1], rel=1e-6)


def test_a_large_uplink_gets_the_powers_of_the_iteration_of_yates_and_huang():
    gain = gains(1, 40, 6) ** 3
    power = np.zeros(40)
    for _ in range(500):
        heard = NOISE + (gain @ power)[:, None] - gain * power
        power = (TARGET * heard / (200 * gain)).min(axis=0)
    result = jp.solve(jp.SampledProblem(network(gain, True, 200, budget_w=100)))
    assert result.optimal
    assert len(result.admitted) == result.upper_bound == 40
    assert float(result.power_w.sum()) == pytest.approx(power.sum(), rel=1e-8)


@pytest.mark.parametrize("uplink", [True, False])
def test_a_short_search_does_not_trail_the_strongest_station(uplink):
    def served(candidates):
        net = network(gains(2, 14, 4) ** 2, uplink, 20, candidates=candidates)
        return len(
            jp.solve(jp.ChanceProblem(net, jp.RayleighChannel(), 0.1), work_limit=2e8).admitted
        )

    assert served(None) >= served(1) > 0


def test_required_users_who_fit_nowhere_together_are_named():
    problem = jp.SampledProblem(network(np.ones((2, 3)), True, 1), required=[1, 3])
    result = jp.solve(problem)
    assert result.admitted == []
    assert not result.required_met
    assert "the required users (1, 3) cannot all be supported" in " ".join(str(result).split())
    with pytest.raises(jp.InputError, match="no required users"):
        jp.max_rate(problem)
