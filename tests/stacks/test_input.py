"""What a stack takes and refuses, Ctrl-C, and Dask."""

import time

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jpactoolbox as jp
from jpactoolbox.base.progress import Progress
from jpactoolbox.stacks import solving

LINKS = {"noise_w": 1e-9, "sinr_target": 2, "budget_w": 100}
GAINS = jp.draw_many(40, links=3, side_m=600, labels=list("abc"), rng=1)


class Tensor:
    """As much of a tensor that needs gradients as matters here."""

    def __init__(self, values):
        self._values, self.shape = values, values.shape

    def detach(self):
        return self._values


def with_value(value, *place, among=GAINS):
    changed = among.copy()
    changed[place] = value
    return changed


def test_labels_and_axis_names_are_followed():
    target = np.random.default_rng(1).uniform(1, 9, (40, 3))
    plain = jp.solve_many(Tensor(GAINS.values), **LINKS | {"sinr_target": Tensor(target)})
    shuffled = GAINS.sel(from_link=list("cab")).transpose("from_link", "network", "link")
    labelled = xr.DataArray(target, GAINS.coords.to_dataset().drop_dims("from_link").coords)
    labelled = labelled.sel(link=list("bca")).T
    for given in (labelled, labelled.T.to_pandas(), target.tolist()):
        best = jp.solve_many(shuffled.rename(network="drop"), **LINKS | {"sinr_target": given})
        np.testing.assert_array_equal(best.power, plain.power)
    assert best.link.values.tolist() == list("abc")
    assert best.power.units == "W"


def test_a_setting_for_each_link_or_for_each_network():
    levels = np.linspace(-90, -40, 40)
    links = {"sinr_target": {"c": 3, "a": 1, "b": 2}, "budget_w": pd.Series([9.0, 8, 7])}
    for noise in (levels[:, None], xr.DataArray(levels, dims="network")):
        best = jp.solve_many(GAINS, noise_dbm=noise, **links)
        for n in (0, 20, 39):
            one = jp.solve(jp.Network(GAINS[n].drop_vars("network"), noise_dbm=levels[n], **links))
            np.testing.assert_allclose(best.power[n], one.power_w)


@pytest.mark.parametrize(
    ("gains", "changes", "message"),
    [
        (with_value(np.nan, 39, 0, 2), {}, "In network 40: gains is NaN from link c into link a"),
        (with_value(-3, 6, 1, 1)[5:], {}, "In network 7: gains is negative .* not dB"),
        (GAINS.values[0], {}, "For one network"),
        (GAINS.values.T, {}, "moveaxis"),
        (GAINS.values * 1j, {}, "complex"),
        (GAINS * 1j, {}, "complex"),
        (np.ma.masked_greater(GAINS.values, 0), {}, "masked"),
        (GAINS.rename(link="tx", from_link="rx"), {}, "needs the axes"),
        (GAINS.assign_attrs(units="dB"), {}, "say that they are in dB"),
        (GAINS.assign_coords(from_link=list("abd")), {}, "no link 'c'"),
        (GAINS, {"noise_w": np.ones(40)}, r"shape \(40, 1\)"),
        (GAINS, {"noise_w": np.ones((3, 40))}, r"has the shape \(3, 40\)"),
        (GAINS, {"noise_w": with_value(0, 30, 1, among=np.ones((40, 3)))}, "network 31: .* link b"),
        (GAINS, {"weights": with_value(1e10, 2, 1, among=np.ones((40, 3)))}, "network 3: .*1e9"),
        (GAINS, {"weights": GAINS.sum("from_link")[::-1]}, "in another order"),
        (GAINS, {"outage": 0.1}, "both channel and outage"),
        (GAINS, {"outage": 10, "channel": jp.RayleighChannel()}, "between 0 and 1"),
        (GAINS, {"outage": 0.1, "channel": jp.LogNormalChannel(4)}, "cannot be calculated"),
        (GAINS, {"noise": 1}, "Name its unit"),
        (GAINS, {"workers": 0}, "workers must be"),
    ],
)
def test_bad_input_is_refused_before_any_work(gains, changes, message, monkeypatch):
    searched = []
    monkeypatch.setattr(solving, "_most_links", lambda *given: searched.append(given) or {})
    with pytest.raises(jp.InputError, match=message):
        jp.solve_many(gains, **LINKS | changes)
    assert not searched


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"layout": 10}, "links=10"),
        ({"layout": "hexagon"}, "hexagonal"),
        ({}, "needs links"),
        ({"links": 3, "noise_w": 1}, "go to solve_many"),
        ({"links": 3, "side_m": -1}, "side_m"),
    ],
)
def test_draw_many_refuses(given, message):
    with pytest.raises(jp.InputError, match=message):
        jp.draw_many(5, **given)


@pytest.mark.parametrize("gains", [GAINS, GAINS.values])
def test_a_network_points_a_stack_here(gains):
    with pytest.raises(jp.InputError, match="solve_many"):
        jp.Network(gains, **LINKS)


def test_ctrl_c_stops_the_threads_and_drops_the_waiting_blocks(monkeypatch):
    started, search = [], solving._most_links

    def until_stopped(laws, block, stop):
        started.append(block)
        while not stop[0]:
            time.sleep(0.01)
        found = search(laws, block, stop)
        started.append(found["optimal"].any())
        return found

    def interrupt(*_):
        if started:
            raise KeyboardInterrupt

    monkeypatch.setattr(solving, "_most_links", until_stopped)
    monkeypatch.setattr(Progress, "update", interrupt)
    with pytest.raises(KeyboardInterrupt):
        jp.solve_many(GAINS, workers=1, **LINKS)
    assert len(started) <= 4
    assert not started[1]


def test_a_chunked_stack_is_lazy():
    pytest.importorskip("dask")
    chunked = GAINS.chunk(network=15, link=2)
    links = LINKS | {"noise_w": np.linspace(1e-9, 1e-8, 40)[:, None]}
    best = jp.solve_many(chunked, **links)
    scored = jp.evaluate_many(GAINS, best.power, **links)
    assert best.power.chunks == scored.met.chunks == ((15, 15, 10), (3,))
    assert best.compute().identical(jp.solve_many(GAINS, **links))
    assert scored.met.equals(best.admitted)
    faulty = jp.solve_many(with_value(np.inf, 33, 0, 0).chunk(network=15), **LINKS)
    with pytest.raises(jp.InputError, match="In network 34"):
        faulty.compute()


@pytest.mark.slow
def test_from_netcdf_to_netcdf_on_a_cluster(tmp_path):
    from distributed import Client, LocalCluster

    GAINS.to_netcdf(tmp_path / "gains.nc")
    links = LINKS | {"channel": jp.RicianChannel(10), "outage": 0.1}
    expected = jp.solve_many(GAINS, **links)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster),
        xr.open_dataarray(tmp_path / "gains.nc", chunks={"network": 7}) as gains,
    ):
        jp.solve_many(gains, **links).to_netcdf(tmp_path / "labels.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "labels.nc"), expected)
