"""Networks that pose the choice of a station."""

import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jpactoolbox as jp

GAIN = np.array([[1.0, 0.1, 0.5], [0.2, 0.8, 0.6]])
SETTINGS = {"noise_w": 0.01, "sinr_target": 1, "budget_w": 1}


def stations(gain=GAIN, **more):
    return jp.Network.from_stations(gain, **SETTINGS | more)


def best_choice(gain, uplink, spreading, total_w):
    """Return the most users and their least power, by trying every choice of stations."""
    best = (0, 0.0)
    for choice in itertools.product(range(-1, len(gain)), repeat=gain.shape[1]):
        on = [(s, u) for u, s in enumerate(choice) if s >= 0]
        if not on:
            continue
        heard = np.array([[gain[s, v] if uplink else gain[t, u] for t, v in on] for s, u in on])
        direct = np.diag(heard.diagonal())
        power = np.linalg.solve(spreading * direct - (heard - direct), np.full(len(on), 0.01))
        sent = np.bincount([s for s, _ in on], power)
        if power.min() > 0 and power.max() <= 1 and sent.max() <= total_w:
            best = max(best, (len(on), -power.sum()))
    return best[0], -best[1]


@pytest.mark.parametrize(("uplink", "total_w"), [(True, np.inf), (False, np.inf), (False, 0.02)])
@pytest.mark.parametrize("seed", range(3))
def test_the_choice_is_the_best_of_all(uplink, total_w, seed):
    gain = 10 ** np.random.default_rng(seed).uniform(-2, 0, (3, 5))
    net = stations(gain, uplink=uplink, processing_gain=1.7)
    caps = [jp.PowerCap(total_w, station="each")] if total_w < np.inf else []
    result = jp.solve(jp.SampledProblem(net, caps=caps))
    count, power = best_choice(gain, uplink, 1.7, total_w)
    assert len({link.partition("@")[0] for link in result.admitted}) == count
    assert len(result.admitted) == count
    assert float(result.power_w.sum()) == pytest.approx(power)


def test_links_and_nodes_are_named():
    net = stations(uplink=False, stations=["N", "S"], candidates=1)
    assert net.links == ["1@N", "2@S", "3@S"]
    assert net.transmitters == ["station N", "station S", "station S"]
    assert stations().transmitters == ["user 1", "user 2", "user 3"] * 2


def test_labelled_gains_are_read_by_their_names():
    labels = {"stations": ["N", "S"], "users": ["a", "b", "c"]}
    array = xr.DataArray(GAIN, {"station": ["N", "S"], "user": labels["users"]})
    for gain in (array, array.T, array.to_pandas(), array.T.to_pandas()):
        assert stations(gain) == stations(**labels)
    assert stations(array[::-1], **labels) == stations(**labels)
    in_db = stations(None, gain_db=10 * np.log10(GAIN))
    np.testing.assert_allclose(in_db.path_gain, stations().path_gain)


@pytest.mark.parametrize(
    "target",
    [
        [1, 2, 3],
        np.array([[1], [2], [3]]),
        {3: 3, 1: 1, 2: 2},
        pd.Series({3: 3, 1: 1, 2: 2}),
        xr.DataArray([3, 1, 2], {"user": [3, 1, 2]}),
    ],
)
def test_settings_and_weights_go_by_user(target):
    gain = np.array([[0.1, 1, 1], [1, 0.1, 0.5], [0.5, 0.5, 0.1]])  # user 2 has the first link
    net = stations(gain, candidates=2, sinr_target=target)
    expected = [int(link[0]) for link in net.links]
    assert expected[0] == 2
    assert net.sinr_target.values.tolist() == expected
    assert stations(gain, candidates=2).replace(sinr_target=target) == net
    assert jp.SampledProblem(net, weights=target).dataset["weight"].values.tolist() == expected
    chance = jp.ChanceProblem(net, jp.RayleighChannel(), [0.1, 0.2, 0.3])
    np.testing.assert_allclose(chance.dataset["outage_limit"], np.divide(expected, 10))


def test_settings_by_station_and_lists_of_levels():
    net = stations(noise_w={"station 1": 1, "station 2": 2, "3@2": 3}, power_levels_w=[0.1, 0.5, 1])
    assert net.noise_w.values.tolist() == [1, 1, 1, 2, 2, 3]
    assert net.power_levels_w.values.tolist() == [[0.1, 0.5, 1]] * 6
    by_user = net.replace(power_levels_w=[[0.1], [0.2], [0.3]])
    assert by_user.power_levels_w.values.ravel().tolist() == [0.1, 0.2, 0.3] * 2


def test_a_budget_factor_gives_a_user_one_budget():
    net = stations(budget_w=None, budget_factor=4)
    np.testing.assert_allclose(net.budget_w, np.tile(0.04 / GAIN.max(axis=0), 2))


def test_a_user_keeps_to_one_station_whatever_the_settings(tmp_path):
    net = stations(exclusive="receivers").replace(exclusive="none")
    assert net == stations()
    assert net.select(["3@2", "1@1", "3@1"]).dataset["group"].values.tolist() == ["user 3"]
    problem = jp.SampledProblem(net, required=[2], weights=[1, 2, 3])
    assert problem.dataset["required"].values.tolist() == [False, True, False] * 2
    problem.save(tmp_path / "problem.nc")
    assert jp.load(tmp_path / "problem.nc") == problem


@pytest.mark.parametrize("uplink", [True, False])
def test_cells_with_a_choice_hold_the_cells_without(uplink):
    given = {"uplink": uplink, "processing_gain": 8, "shadowing_db": 6, "rng": 1}
    plain = jp.Network.cells(3, 2, **given)
    own = [f"{user}@{(user + 1) // 2}" for user in plain.links]
    chosen = jp.Network.cells(3, 2, choose=True, **given).select(own)
    for name in ("path_gain", "tx_position", "rx_position", "transmitter", "receiver"):
        np.testing.assert_array_equal(chosen.dataset[name], plain.dataset[name])
    assert len(jp.Network.cells(3, 2, choose=True, candidates=2, **given).links) == 12


def test_a_downlink_fades_as_one_unless_asked_otherwise():
    given = {"processing_gain": 16, "sinr_target_db": 5, "noise_dbm": -130, "budget_w": 1}
    net = jp.Network.cells(1, 2, uplink=False, rng=1, **given)
    networks = net, net.replace(transmitters=net.links)
    results = [jp.solve(jp.ChanceProblem(n, jp.RayleighChannel(), 0.1)) for n in networks]
    assert [len(result.admitted) for result in results] == [2, 1]


def capped(station, **more):
    return jp.SampledProblem(stations(**more), caps=[jp.PowerCap(1, station=station)])


def test_a_station_has_a_cap_without_a_list_of_links():
    assert capped(2, uplink=False).dataset["cap_gain"].values.tolist() == [[0, 0, 0, 1, 1, 1]]
    assert "cap 1 (1 W of power from station 2)" in repr(jp.solve(capped(2, uplink=False)))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: stations(noise_w=[1, 2]), r"one per user \(3\), but has 2 values"),
        (lambda: stations(noise_w=GAIN), "one per user"),
        (lambda: stations(noise_w={9: 1}), "There is no user '9'"),
        (lambda: stations(noise_w={1: 1, "station 1": 2}), "two values for link 1@1"),
        (lambda: stations(users=["a", "b"]), r"2 stations \(rows\) and 3 users"),
        (lambda: stations(stations=["a", "a"]), "Station labels must differ"),
        (lambda: stations(-GAIN), "station 1 and user 1 is -1.*gain_db"),
        (lambda: stations(GAIN[0]), "a row for each station"),
        (lambda: stations(candidates=0), "candidates must be"),
        (lambda: jp.Network.cells(2, 2, candidates=1), "choose=True"),
        (lambda: jp.SampledProblem(stations(), required=["1@1"]), "goes by user"),
        (lambda: jp.SampledProblem(stations(), required=[4]), "There is no user '4'"),
        (lambda: capped(1), "on an uplink"),
        (lambda: capped(3, uplink=False), "no station '3'"),
        (lambda: jp.PowerCap(1, links=[1], station=1), "not both"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(jp.InputError, match=message):
        make()


def test_the_worst_case_keeps_each_user_to_one_station():
    problem = jp.SampledProblem(stations(processing_gain=50), required=[2])
    assert jp.solve(problem, jp.WorstCase(1)).met == ["1@1", "2@2", "3@2"]
