import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import jpactoolbox as jp

GAIN = [[1, 0.1], [0.2, 2]]
GOOD = {"noise_w": 0.1, "sinr_target": 2, "budget_w": 1}


def positions(network):
    return network.dataset["tx_position"].values, network.dataset["rx_position"].values


def test_rows_are_receivers():
    net = jp.Network.from_positions([[0, 0], [100, 0]], [[10, 0], [100, 20]], **GOOD)
    expected = np.array([[10, 90], [np.hypot(100, 20), 20]]) ** -4.0
    np.testing.assert_allclose(net.path_gain, expected)


def test_twins_agree():
    net = jp.Network(
        path_gain_db=[[0, -10], [-20, 10]], noise_dbm=0, sinr_target_db=10, budget_factor=4
    )
    np.testing.assert_allclose(net.path_gain, [[1, 0.1], [0.01, 10]])
    np.testing.assert_allclose(net.budget_w, [0.04, 0.004])
    np.testing.assert_allclose(net.replace(budget_dbm=30).budget_w, 1)


@pytest.mark.parametrize(
    "values",
    [
        {"b": 2, "a": 1},
        pd.Series({"b": 2, "a": 1}),
        xr.DataArray([2, 1], {"link": ["b", "a"]}),
        [[1], [2]],
    ],
)
def test_labelled_values_go_to_their_own_links(values):
    net = jp.Network(GAIN, labels=["a", "b"], **GOOD | {"budget_w": values})
    assert net.budget_w.values.tolist() == [1, 2]


def test_named_dimensions_beat_their_order():
    flipped = xr.DataArray(np.transpose(GAIN), dims=("from_link", "link"))
    assert jp.Network(flipped, **GOOD) == jp.Network(GAIN, **GOOD)


def test_a_network_does_not_change():
    gain = np.array(GAIN)
    net = jp.Network(gain, **GOOD)
    gain[0, 0] = 9
    net.dataset["noise"] = ("link", [5.0, 5.0])
    with pytest.raises(ValueError, match="read-only"):
        net.path_gain.values[0, 0] = 9
    assert net == jp.Network(GAIN, **GOOD)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"path_gain": [[1, np.nan], [0, 1]]}, "NaN from link 2 into link 1"),
        ({"path_gain": [[1, 0], [-3, 1]]}, r"negative \(-3\) from link 1 into link 2"),
        ({"path_gain": [[1, 0, 0], [0, 1, 0]]}, "square"),
        ({"path_gain": [[1, 0], [1]]}, "different lengths"),
        ({"path_gain": [[1j, 0], [0, 1]]}, "complex"),
        ({"path_gain": np.ma.masked_equal(GAIN, 2)}, "masked"),
        ({"noise_w": 0}, "noise_w must be positive"),
        ({"budget_w": [1, -1]}, "budget_w .* -1 for link 2"),
        ({"budget_w": [1, 2, 3]}, "3 values"),
        ({"budget_w": {1: 1, 3: 1}}, "no link '3'"),
        ({"budget_w": {1: 1}}, "no value for link 2"),
        ({"noise_dbm": -90}, "not both"),
        ({"noise_w": None}, "Give noise_w or noise_dbm"),
        ({"noise": 1}, "Name its unit"),
        ({"labels": ["a", "a"]}, "repeat"),
        ({"labels": ["a"]}, "1 label for 2 links"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(jp.JpacError, match=message):
        jp.Network(**{"path_gain": GAIN, **GOOD, **change})


def test_coincident_nodes_are_named():
    with pytest.raises(jp.InputError, match="link 2 stands on the transmitter of link 2"):
        jp.Network.from_positions([[0, 0], [5, 0]], [[9, 0], [5, 0]], **GOOD)


@pytest.mark.parametrize("method", ["auto", "pabb", "socp", "nlpd", "smart"])
def test_a_node_cannot_send_and_receive_at_once(method):
    def admitted(**options):
        ends = [[0, 0], [100, 0]], [[100, 0], [100, 1]]
        settings = {"noise_w": 1e-12, "sinr_target": 1, "budget_w": 1e3}
        network = jp.Network.from_positions(*ends, **options, **settings)
        assert ("send and receive at once: node T2 (links 1, 2)" in repr(network)) == (not options)
        return jp.solve(jp.SampledProblem(network, jp.ChannelSamples(network.path_gain)), method)

    assert len(admitted().admitted) == 1
    assert len(admitted(self_interference_db=-110).admitted) == 2


def test_positions_with_heights(tmp_path):
    network = jp.Network.from_positions([[0, 0, 13]], [[3, 4, 1]], **GOOD)
    assert network.path_gain.item() == pytest.approx(13.0**-4)
    network.save(tmp_path / "net.nc")
    assert jp.load(tmp_path / "net.nc").replace(noise_w=2).dataset["tx_height"].item() == 13
    law = jp.TR38901PathLoss("umi", 3.5e9)
    up = jp.Network.from_positions([[0, 0, 1.5]], [[50, 0, 10]], path_loss=law, **GOOD)
    assert up.path_gain.item() == pytest.approx(law.gain(np.array(50.0)))
    with pytest.raises(jp.InputError, match="heights for both"):
        jp.Network.from_positions([[0, 0, 13]], [[3, 4]], **GOOD)


def test_receivers_are_uniform_over_the_area_of_the_ring():
    tx, rx = positions(jp.Network.random(1500, rng=1))
    squared = ((rx - tx) ** 2).sum(axis=1)
    assert stats.kstest(squared, stats.uniform(10**2, 400**2 - 10**2).cdf).pvalue > 0.01
    assert stats.kstest(tx.ravel(), stats.uniform(0, 2000).cdf).pvalue > 0.01


def test_a_seed_fixes_the_network():
    assert jp.Network.random(5, rng=1) == jp.Network.random(5, rng=1) != jp.Network.random(5, rng=2)
    unseeded = jp.Network.random(5)
    assert unseeded == jp.Network.random(5, rng=int(unseeded.dataset.attrs["network_seed"]))


def test_each_hexagonal_cell_holds_its_own_receiver():
    tx, rx = positions(jp.Network.hexagonal(1027, radius_m=100, min_distance_m=0, rng=1))
    between = np.linalg.norm(tx[:, None] - tx, axis=2) + 1e9 * np.eye(len(tx))
    np.testing.assert_allclose(between.min(axis=1), 100 * np.sqrt(3))
    assert np.all(np.linalg.norm(rx[:, None] - tx, axis=2).argmin(axis=1) == np.arange(len(tx)))
    assert ((rx - tx) ** 2).sum(axis=1).mean() == pytest.approx(5 / 12 * 100**2, rel=0.05)


def test_clusters_scatter_by_their_spread():
    tx, _ = positions(jp.Network.clustered(900, clusters=3, spread_m=50, rng=1))
    scatter = tx.reshape(-1, 3, 2) - tx.reshape(-1, 3, 2).mean(axis=0)
    assert stats.kstest(scatter.ravel(), stats.norm(0, 50).cdf).pvalue > 0.01


@pytest.mark.parametrize("uplink", [True, False])
def test_cells_share_a_base_station_and_its_shadowing(uplink):
    plain = jp.Network.cells(3, 40, uplink=uplink, processing_gain=64, rng=1).dataset
    shadowed = jp.Network.cells(3, 40, uplink=uplink, processing_gain=64, shadowing_db=8, rng=1)
    tx, rx = plain["tx_position"].values, plain["rx_position"].values
    stations, users = (rx, tx) if uplink else (tx, rx)
    distance = np.linalg.norm(users[:, None] - stations[::40], axis=2)
    assert distance.argmin(axis=1).tolist() == np.repeat([0, 1, 2], 40).tolist()
    expected = np.linalg.norm(rx[:, None] - tx, axis=2) ** -4 * np.where(np.eye(120), 64, 1)
    np.testing.assert_allclose(plain["path_gain"], expected)
    levels = 10 * np.log10(shadowed.path_gain.values / expected)
    levels = levels if uplink else levels.T
    np.testing.assert_allclose(levels, np.repeat(levels[::40], 40, axis=0), atol=1e-9)
    assert levels.std() == pytest.approx(8, abs=1)


def test_selecting_links_keeps_their_labels_positions_and_settings(network):
    part = network.select([7, 2])
    assert part.dataset.equals(network.dataset.sel(link=[7, 2], from_link=[7, 2]))
