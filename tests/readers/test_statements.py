"""What an input states is followed, and what it only seems to state is not."""

import struct

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import io

import jpactoolbox as jp
from tests.readers.known import AXES, DB, GAIN, NAMES, PAGES, assert_reads, read, suggestions

SETTINGS = {"noise_w": 1e-12, "sinr_target": 2, "budget_w": 1}
HOLE = np.arange(9).reshape(3, 3) == 3
PACKED = ((DB + 160) * 2).astype("u1")
CONVENTIONS = {
    "unsigned": (
        PACKED.view("i1"),
        {"_Unsigned": "true", "scale_factor": 0.5, "add_offset": -160.0},
    ),
    "double code": (np.where(HOLE, -99.9, DB).astype("f4"), {"missing_value": -99.9}),
    "unpacked code": (
        np.where(HOLE, -999, DB * 10).astype("i2"),
        {"scale_factor": 0.1, "missing_value": -99.9},
    ),
    "valid range": (np.where(HOLE, -7, DB), {"valid_range": np.array([-150.0, -20])}),
    "valid min": (np.where(HOLE, -131, DB).astype("i2"), {"valid_min": np.int16(-120)}),
    "two codes": (np.where(HOLE, -111, DB), {"missing_value": np.array([-1.0, -111])}),
}


def write_hdf5(path, values, attrs):
    with h5py.File(path, "w") as file:
        file.create_dataset("gain", data=values).attrs.update(attrs)
    return path


def write_netcdf(path, values, attrs):
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        stored = file.createVariable(
            "gain", values.dtype, [file.createDimension(d, 3) for d in ("rx", "tx")]
        )
        stored[...] = values
        for name, value in attrs.items():
            stored.setncattr(name, value)
    return path


def in_memory(path, values, attrs):
    return xr.DataArray(values, dims=("rx", "tx"), attrs=attrs)


@pytest.mark.parametrize("write", [write_hdf5, write_netcdf, in_memory])
@pytest.mark.parametrize("name", CONVENTIONS)
def test_one_set_of_conventions(tmp_path, write, name):
    values, attrs = CONVENTIONS[name]
    source = write(tmp_path / "g", values, attrs | {"units": "dB"})
    if name != "unsigned":
        with pytest.raises(jp.JpacError, match=r"missing.* 1 of 9 values"):
            read(source)
    assert_reads(source, np.where(HOLE & (name != "unsigned"), 1e-15, GAIN), floor_db=-150)


@pytest.mark.parametrize(
    "options",
    [{"chunks": (1, 3, 3)}, {"fillvalue": -110.0}, {"chunks": (3, 3, 3), "fillvalue": -110.0}],
)
def test_samples_that_were_never_written_are_missing(tmp_path, options):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("gain_db", (6, 3, 3), "f8", **options)[:4] = 10 * np.log10(PAGES)
    with pytest.raises(jp.FileError, match="in 2 of 6 samples") as caught:
        read(tmp_path / "a.h5", axes=AXES)
    with pytest.warns(jp.JpacWarning, match="not heard"):
        assert_reads(tmp_path / "a.h5", PAGES, axes=AXES, **suggestions(caught.value)[0])


def test_zeros_where_nothing_was_written_are_not_gains():
    with pytest.raises(jp.InputError, match="sample 5 is all zeros"):
        read(np.concatenate([PAGES, np.zeros((2, 3, 3))]), axes=AXES, unit="linear")


def test_virtual_datasets_and_links(tmp_path):
    write_hdf5(tmp_path / "part.h5", DB, {"units": "dB"})
    layout = h5py.VirtualLayout((3, 3), "f8")
    layout[...] = h5py.VirtualSource("part.h5", "gain", (3, 3))
    with h5py.File(tmp_path / "virtual.h5", "w") as file:
        file.create_virtual_dataset("gain_db", layout)
        file["alias"], file["round"] = h5py.SoftLink("/gain_db"), h5py.SoftLink("/")
    with h5py.File(tmp_path / "linked.h5", "w") as file:
        file["g"] = h5py.ExternalLink("part.h5", "/gain")
    for name in ("virtual.h5", "linked.h5"):
        assert_reads(tmp_path / name)
    (tmp_path / "part.h5").unlink()
    for name in ("virtual.h5", "linked.h5"):
        with pytest.raises(jp.FileError, match=r"part\.h5.* not there"):
            read(tmp_path / name)


def test_complex_numbers_however_they_are_packed(tmp_path):
    h = np.sqrt(GAIN) * np.exp(1j * DB)
    parts = np.stack([h.real, h.imag], axis=-1)
    xr.Dataset({"h": (("rx", "tx", "_pfnc_complex"), parts)}).to_netcdf(tmp_path / "a.nc")
    pair = xr.Dataset({"h_real": (("rx", "tx"), h.real), "h_imag": (("rx", "tx"), h.imag)})
    pair.to_netcdf(tmp_path / "b.nc")
    packed = np.rec.fromarrays(
        [np.round(x * 1e11).astype("i4") for x in (h.imag, h.real)], names="im,re"
    )
    write_hdf5(tmp_path / "c.h5", packed, {"scale_factor": 1e-11})
    for name in ("a.nc", "b.nc", "c.h5"):
        assert_reads(tmp_path / name, rtol=1e-5)
    assert_reads(parts, axes=("link", "from_link", "complex"))


def test_a_compound_is_not_complex_by_its_first_letters(tmp_path):
    path = write_hdf5(tmp_path / "a.h5", np.rec.fromarrays([DB, DB * 0 + 7], names="rssi,id"), {})
    with pytest.raises(jp.FileError, match=r"any of gain\.rssi .*gain\.id"):
        read(path)
    assert_reads(path, variable="rssi", tx_power_dbm=0)


def test_cf_label_coordinates(tmp_path):
    coords = {"rx_name": ("rx", NAMES), "tx_name": ("tx", NAMES[::-1])}
    array = xr.DataArray(DB[:, ::-1], coords, ("rx", "tx"), "gain", {"units": "dB"})
    for form in ("NETCDF3_CLASSIC", "NETCDF4"):
        array.to_netcdf(tmp_path / "a.nc", format=form)
        assert_reads(tmp_path / "a.nc", links=NAMES)
    assert_reads(array.assign_coords(rx=[0, 1, 2], tx=[0, 1, 2]), links=NAMES)


@pytest.mark.parametrize("name", ["gains_shadowing_8dB", "snr_10_dB", "at_100mW", "gain_db"])
def test_a_parameter_in_a_name_is_no_unit(tmp_path, name):
    np.save(tmp_path / f"{name}.npy", GAIN)
    with pytest.raises(jp.FileError, match="has no units") as caught:
        read(tmp_path / f"{name}.npy")
    assert_reads(tmp_path / f"{name}.npy", **suggestions(caught.value)[0])


@pytest.mark.parametrize("values", [DB, -DB, GAIN])
def test_the_first_unit_that_is_offered_fits_the_values(values):
    with pytest.raises(jp.InputError) as caught:
        read(values)
    assert_reads(values, **suggestions(caught.value)[0])


def matlab_object(name, kind):
    def tagged(code, data):
        return struct.pack("<II", code, len(data)) + data.ljust(-(-len(data) // 8) * 8, b"\0")

    def matrix(flags, *parts):
        return tagged(14, tagged(6, struct.pack("<II", flags, 0)) + b"".join(parts))

    ids = matrix(13, tagged(5, struct.pack("<ii", 1, 1)), tagged(1, b""), tagged(6, bytes(4)))
    return matrix(17, tagged(1, name), tagged(1, b"MCOS"), tagged(1, kind), ids)


def test_a_workspace_with_objects_cells_and_struct_arrays(tmp_path):
    path, cells = tmp_path / "w.mat", np.empty((1, 4), dtype=object)
    cells[0] = list(PAGES)
    runs = np.array([(page,) for page in PAGES], dtype=[("H", object)])
    io.savemat(path, {"G": GAIN, "cells": cells, "runs": runs})
    objects = matlab_object(b"note", b"string") + matlab_object(b"log", b"table")
    path.write_bytes(path.read_bytes()[:128] + objects + path.read_bytes()[128:])
    assert_reads(path, unit="linear")
    assert_reads(path, PAGES, unit="linear", variable="cells")
    assert_reads(
        path, PAGES, unit="linear", variable="runs.H", axes=("link", "from_link", "sample")
    )
    with pytest.raises(jp.FileError, match=r"a MATLAB table.*writetable"):
        read(path, variable="log")


def test_a_cell_array_of_version_7_3(tmp_path):
    with h5py.File(tmp_path / "c.mat", "w", userblock_size=512) as file:
        parts = [file.create_dataset(f"#refs#/{n}", data=page.T) for n, page in enumerate(PAGES)]
        for part in parts:
            part.attrs["MATLAB_class"] = np.bytes_("double")
        cell = file.create_dataset("H", data=[[part.ref] for part in parts], dtype=h5py.ref_dtype)
        cell.attrs["MATLAB_class"] = np.bytes_("cell")
    assert_reads(tmp_path / "c.mat", PAGES, unit="linear")


def test_a_librarys_warning_is_passed_on(tmp_path, monkeypatch):
    def read_array(*given, **options):
        import warnings

        warnings.warn("the data are odd", stacklevel=1)
        return GAIN.copy()

    np.save(tmp_path / "a.npy", GAIN)
    monkeypatch.setattr(np.lib.format, "read_array", read_array)
    with pytest.warns(jp.JpacWarning, match=r"a\.npy: the data are odd"):
        read(tmp_path / "a.npy", unit="linear")


@pytest.mark.parametrize("links", [[3, 2, 1], [2, 3, 1], [1, 2, 3]])
def test_a_series_goes_by_its_labels(links):
    table = pd.DataFrame({"link": links, "target": [10.0 * link for link in links]})
    for target in (table.set_index("link")["target"], table.set_index("link")):
        network = jp.Network(GAIN, **SETTINGS | {"sinr_target": target})
        assert network.sinr_target.values.tolist() == [10, 20, 30]
    by_position = jp.Network(GAIN, **SETTINGS | {"sinr_target": table["target"]})
    assert by_position.sinr_target.values.tolist() == table["target"].tolist()


def test_a_dataframe_is_aligned_by_name_and_label():
    frame = pd.DataFrame(DB, pd.Index(NAMES, name="rx"), pd.Index(NAMES, name="tx"))
    for given in (
        frame.T,
        frame.iloc[[2, 0, 1]],
        frame.rename_axis(index=None, columns=None).iloc[:, ::-1],
    ):
        network = jp.Network(path_gain_db=given, labels=NAMES, **SETTINGS)
        np.testing.assert_allclose(network.path_gain, GAIN)
    assert jp.Network(path_gain_db=pd.DataFrame(DB), **SETTINGS).links == [1, 2, 3]
    points = pd.DataFrame({"y": [0, 0], "x": [0, 9]}, index=["p", "q"])
    placed = jp.Network.from_positions(points, points[::-1] + np.array([2, 0]), **SETTINGS)
    assert placed.dataset["rx_position"].sel(link="q").values.tolist() == [9, 2]


def test_values_that_state_their_unit_are_not_converted_twice():
    net = jp.Network(GAIN, **SETTINGS)
    for attempt in (
        lambda: jp.Network(path_gain_db=net.path_gain, **SETTINGS),
        lambda: net.replace(noise_dbm=net.noise_w),
        lambda: net.replace(budget_dbm=net.budget_w),
        lambda: net.replace(sinr_target_db=net.sinr_target),
        lambda: net.replace(budget_w=net.budget_w.assign_attrs(units="mW")),
    ):
        with pytest.raises(jp.InputError, match="the values say that they are"):
            attempt()
    converted = {
        "path_gain_db": 10 * np.log10(net.path_gain),
        "noise_dbm": 10 * np.log10(net.noise_w) + 30,
    }
    again = jp.Network(**converted, sinr_target=2, budget_w=1)  # their attributes are stale
    np.testing.assert_allclose(again.noise_w, net.noise_w)


@pytest.mark.parametrize(
    ("attempt", "mistake"),
    [
        (lambda: jp.Network(path_gain_db=-DB, **SETTINGS), "look like losses"),
        (lambda: jp.Network(path_gain_db=GAIN, **SETTINGS), "look like power ratios"),
        (lambda: jp.Network(-DB, **SETTINGS), "look like losses in dB"),
        (lambda: jp.ChannelSamples(1 / PAGES), "give 1 / loss"),
        (lambda: read(GAIN, unit="dB"), "unit=linear"),
        (lambda: read(DB, unit="loss_dB"), "unit=dB"),
        (lambda: jp.Network(GAIN, noise_dbm=1e-9, sinr_target=1, budget_w=1), "looks like watts"),
        (lambda: jp.Network(GAIN, noise_dbm=95, sinr_target=1, budget_w=1), "minus missing"),
        (
            lambda: jp.Network(
                GAIN, **SETTINGS | {"sinr_target": pd.Series([3, 6, 3], name="target_db")}
            ),
            "target_db",
        ),
    ],
)
def test_what_does_not_look_like_gains_warns_with_the_likely_mistake(attempt, mistake):
    with pytest.warns(jp.JpacWarning, match=mistake):
        attempt()


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("set noise=1e-9", "write noise=1e-9W or"),
        ("expect power=[0.26 0.30]", "write power=[0.26 0.30]W or"),
        ("set budget=4", "write budget=4x or"),
        ("set noise=1e-9dBm", "looks like watts"),
        ("network matrix gains=[60 87; 74 53]dB", "look like losses"),
        ("network matrix gains=[-60 -87; -74 -53]", "write dB after them"),
    ],
)
def test_typed_values(scenario, line, advice):
    assert advice in scenario(line).stderr
