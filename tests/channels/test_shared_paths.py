"""What a receiver hears from one transmitter fades as one: calculated, drawn and fitted."""

import warnings

import numpy as np
import pytest

import jpactoolbox as jp

TRANSMITTERS = ["A", "B", "A", "B", "B", "C"]
COUNT = 200_000


def rician(kappa):
    def draw(rng):
        scattered = (rng.normal(size=COUNT) + 1j * rng.normal(size=COUNT)) / np.sqrt(2)
        return np.abs(np.sqrt(kappa) + scattered) ** 2 / (kappa + 1)

    return draw


def nakagami(m):
    return lambda rng: rng.gamma(m, 1 / m, COUNT)


# Each model, with draws of its direct and its cross paths that do not use the toolbox.
LAWS = [
    (jp.RayleighChannel(), rician(0), rician(0)),
    (jp.RicianChannel(6, cross_kappa=1), rician(6), rician(1)),
    (jp.NakagamiChannel(3, cross_m=0.7), nakagami(3), nakagami(0.7)),
]


def downlink(**settings):
    rng = np.random.default_rng(1)
    station = np.unique(TRANSMITTERS, return_inverse=True)[1]
    heard = rng.uniform(0.003, 0.02, (6, 3))
    heard[np.arange(6), station] = rng.uniform(0.5, 1, 6)
    gain = heard[:, station] * (1 + 9 * np.eye(6))
    settings = {"transmitters": TRANSMITTERS, "sinr_target": 2, **settings}
    return jp.Network(gain, noise_w=0.01, budget_w=1, **settings)


def physical_outage(network, power, direct, cross):
    """Draw one fade for each receiver and transmitter, and count the failures."""
    rng, data = np.random.default_rng(7), network.dataset
    nodes, gain, outage = data["transmitter"].values, data["path_gain"].values, []
    for k in np.flatnonzero(power):
        fade = {node: (direct if node == nodes[k] else cross)(rng) for node in np.unique(nodes)}
        heard = [gain[k, j] * power[j] * fade[node] for j, node in enumerate(nodes)]
        signal = heard.pop(k)
        needed = data["sinr_target"].values[k] * (data["noise"].values[k] + sum(heard))
        outage.append(np.mean(signal < needed))
    return np.array(outage)


@pytest.mark.parametrize(("model", "direct", "cross"), LAWS)
def test_the_calculated_outage_is_that_of_the_physical_model(model, direct, cross):
    network, power = downlink(sinr_target=3), np.array([0.2, 0.3, 0.4, 0.25, 0.35, 0.05])
    found = jp.ChanceProblem(network, model, outage=0.1).evaluate(power)
    true = physical_outage(network, power, direct, cross)
    assert true.max() > 0.02
    assert found.outage.values == pytest.approx(true, abs=0.004)
    assert found.validate(model, 40_000, rng=1).outage.values == pytest.approx(true, abs=0.01)


@pytest.mark.parametrize(("model", "direct", "cross"), LAWS)
def test_least_powers_put_every_link_on_its_limit(model, direct, cross):
    network = downlink()
    result = jp.solve(jp.ChanceProblem(network, model, outage=0.1))
    assert len(result.admitted) == 6
    true = physical_outage(network, result.power_w.values, direct, cross)
    assert true == pytest.approx(0.1, abs=0.003)


@pytest.mark.parametrize(
    "model",
    [
        jp.RicianChannel(5, cross_kappa=0),
        jp.LogNormalChannel(3, on=jp.RayleighChannel()),
        jp.CustomChannel(lambda rng, shape: rng.uniform(0.5, 1.5, shape)),
    ],
)
def test_samples_copy_the_factors_that_separate_links_would_draw(model):
    shared, separate = downlink(), downlink(transmitters=None)
    copied, drawn = (
        model.sample(network, 5, rng=3).gain.values / network.dataset["path_gain"].values
        for network in (shared, separate)
    )
    for k, j in np.ndindex(6, 6):
        source = k if TRANSMITTERS[j] == TRANSMITTERS[k] else TRANSMITTERS.index(TRANSMITTERS[j])
        assert copied[:, k, j] == pytest.approx(drawn[:, k, source])


def test_a_law_is_fitted_to_each_path_once():
    network, model = downlink(), jp.RicianChannel(8, cross_kappa=1)
    samples = model.sample(network, 1500, rng=2)
    problem = jp.ChanceProblem(network, samples, outage=0.1, evidence="fitted")
    assert (problem.channel.kappa, problem.channel.cross_kappa) == pytest.approx((8, 1), rel=0.2)
    result = jp.solve(problem)
    assert len(result.admitted) == 6
    true = physical_outage(network, result.power_w.values, rician(8), rician(1))
    assert 0.04 < true.min() <= true.max() < 0.1


def test_no_law_fits_samples_that_contradict_the_nodes():
    shared, separate, model = downlink(), downlink(transmitters=None), jp.RayleighChannel()
    with pytest.raises(jp.InputError, match="links 1 and 3 have one transmitter, but their gains"):
        jp.ChanceProblem(shared, model.sample(separate, 300, rng=1), 0.1, evidence="fitted")
    unnamed = jp.ChannelSamples(model.sample(shared, 300, rng=1).gain.values)
    with pytest.raises(jp.InputError, match="fade together"):
        jp.ChanceProblem(separate, unnamed, 0.1, evidence="fitted")


@pytest.mark.parametrize("evidence", ["certified", "trace"])
@pytest.mark.parametrize("model", [jp.RicianChannel(8), jp.LogNormalChannel(2.5, on=LAWS[2][0])])
def test_evidence_from_samples_serves_a_downlink(evidence, model):
    network = downlink()
    samples = model.sample(network, 1500, rng=4)
    result = jp.solve(jp.ChanceProblem(network, samples, outage=0.1, evidence=evidence))
    assert (len(result.admitted), result.confidence is not None) == (6, True)
    assert result.validate(model, 20_000, rng=5).outage.max() < 0.1


def test_a_huge_constant_gain_is_no_misfit():
    network = downlink(transmitters=None)
    gain = jp.RayleighChannel().sample(network, 300, rng=1).gain.values.copy()
    gain[:, 0, 1] = 2.0**40
    with warnings.catch_warnings(action="ignore", category=jp.JpacWarning):  # it is implausible
        problem = jp.ChanceProblem(network, jp.ChannelSamples(gain), 0.1, evidence="fitted")
    assert not {1, 2} <= set(jp.solve(problem).admitted)


def test_two_users_of_one_station_both_fit():
    network = jp.Network.cells(
        1, 2, uplink=False, processing_gain=16, sinr_target_db=5, noise_dbm=-130, budget_w=1, rng=1
    )
    problem = jp.ChanceProblem(network, jp.RayleighChannel(), outage=0.1)
    assert len(jp.solve(problem).admitted) == 2
    assert problem.evaluate(0.5).outage.max() < 1e-4


def test_three_cells_serve_nearly_all_their_users():
    settings = {"sinr_target_db": 3, "noise_dbm": -100, "budget_w": 1, "rng": 1}
    network = jp.Network.cells(3, 6, uplink=False, processing_gain=32, shadowing_db=6, **settings)
    result = jp.solve(jp.ChanceProblem(network, jp.RayleighChannel(), outage=0.1))
    assert len(result.admitted) >= 16
    true = physical_outage(network, result.power_w.values, rician(0), rician(0))
    assert true == pytest.approx(0.1, abs=0.003)
