"""Every array is asymmetric, so that a transposed reading cannot pass."""

import gzip
import pickle

import h5py
import netCDF4
import numpy as np
import pytest
import xarray as xr
from scipy import io

import jpactoolbox as jp

DB = -60.0 - np.arange(45).reshape(5, 3, 3) % 17 + 25 * np.eye(3)
GAIN = 10 ** (DB / 10)
AXES = ("sample", "link", "from_link")
read = jp.ChannelSamples.read


def assert_reads(path, expected=GAIN, **options):
    samples = read(path, **options)
    np.testing.assert_allclose(samples.gain, np.reshape(expected, samples.gain.shape), rtol=1e-6)
    return samples


def netcdf(
    folder, values=DB, dims=("time", "rx", "tx"), name="gain", attrs=None, coords=None, **options
):
    attrs = {"units": "dB"} if attrs is None else attrs
    xr.Dataset({name: (dims, values, attrs)}, coords).to_netcdf(folder / "theirs.nc", **options)
    return folder / "theirs.nc"


def mat73(path, **arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            if np.iscomplexobj(values):
                values = np.rec.fromarrays([values.real, values.imag], names="real,imag")
            file.create_dataset(name, data=values.T).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.0 MAT-file".ljust(124) + b"\0\2IM")


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4"])
def test_netcdf_that_says_what_it_is(tmp_path, form):
    path = netcdf(tmp_path, DB.transpose(2, 0, 1), ("tx", "time", "rx"), format=form)
    samples = assert_reads(path)
    assert jp.load(path) == samples
    for fact in (
        "'gain'",
        "from_link, sample, link",
        "unit: dB",
        "K = 3",
        "N = 5",
        "direct gains",
        "cross gains",
    ):
        assert fact in repr(samples)
    whole = path.read_bytes()
    (tmp_path / "packed.gz").write_bytes(gzip.compress(whole))
    assert_reads(tmp_path / "packed.gz")
    for cut in (4, 200):
        path.write_bytes(whole[:-cut])
        with pytest.raises(jp.FileError, match="cut short"):
            read(path)


def test_groups_packing_and_fill_values(tmp_path):
    holed = DB.copy()
    holed[3, 0, 1] = np.nan
    packing = {
        "gain": {"dtype": "int16", "scale_factor": 0.01, "add_offset": -50, "_FillValue": -32768}
    }
    path = netcdf(tmp_path, holed, group="site/monday", encoding=packing)
    with pytest.raises(jp.FileError, match=r"from 2 to 1 in sample 4.*missing=drop"):
        read(path)
    assert_reads(path, np.delete(GAIN, 3, axis=0), missing="drop", variable="monday/gain")
    assert_reads(path, np.where(np.isnan(holed), 1e-12, GAIN), floor_db=-120)


def test_values_that_were_never_written_are_missing(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        dims = [file.createDimension(*dim) for dim in zip(AXES, GAIN.shape, strict=True)]
        file.createVariable("g", "f8", dims).units = "1"
        file["g"][:4] = GAIN[:4]
    with pytest.warns(jp.JpacWarning, match="not heard"):
        assert_reads(tmp_path / "a.nc", GAIN[:4], missing="drop")


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_labels_are_matched_by_name(tmp_path, form):
    coords = {"rx": ["a", "bb", "c"], "tx": ["c", "bb", "a"]}
    assert assert_reads(netcdf(tmp_path, DB[:, :, ::-1], coords=coords, format=form)).links == [
        "a",
        "bb",
        "c",
    ]


def test_nodes_become_links_only_when_listed(tmp_path):
    sent = np.array([0, 10, 20])
    path = netcdf(
        tmp_path, DB + sent, attrs={"units": "dBm"}, coords={"rx": [4, 5, 6], "tx": [1, 2, 3]}
    )
    with pytest.raises(jp.FileError, match="transmitters= and receivers="):
        read(path)
    nodes = {"transmitters": [3, 1], "receivers": [6, 4]}
    with pytest.raises(jp.FileError, match="tx_power"):
        read(path, **nodes)
    assert_reads(path, GAIN[:, ::-2, ::-2], tx_power_dbm=[20, 0], **nodes)
    with pytest.raises(jp.FileError, match="no receiver '9'"):
        read(path, transmitters=[1], receivers=[9])


def test_a_loss_is_not_a_gain(tmp_path):
    assert_reads(netcdf(tmp_path, -DB, name="pathLoss"))
    with pytest.warns(jp.JpacWarning, match="loss_dB"):
        read(netcdf(tmp_path, -DB))
    assert_reads(netcdf(tmp_path, -DB), unit="loss_dB")


@pytest.mark.parametrize(
    ("contents", "message", "mend"),
    [
        ({"attrs": {}}, "no units.*unit=", {"unit": "dB"}),
        ({"attrs": {"units": "K"}}, "units 'K'", {"unit": "dB"}),
        ({"dims": ("a", "b", "c")}, "axes=sample,link,from_link", {"axes": AXES}),
        ({"dims": ("time", "link", "rx")}, "axes=", {"axes": AXES}),
        ({"attrs": {"units": "1"}}, "negative", {"unit": "dB"}),
        ({"name": "path_loss"}, "described as loss", {"unit": "dB"}),
        (
            {"values": GAIN**0.5, "attrs": {"units": "1", "long_name": "channel amplitude"}},
            "amplitude",
            {"unit": "amplitude"},
        ),
    ],
)
def test_doubt_stops_and_the_named_option_settles_it(tmp_path, contents, message, mend):
    path = netcdf(tmp_path, **contents)
    with pytest.raises(jp.FileError, match=message):
        read(path)
    assert_reads(path, **mend)


@pytest.mark.parametrize(
    ("values", "unit", "code"),
    [
        (DB, "dB", -999),
        (DB, "dB", 0),
        (DB, "dB", -128),
        (GAIN, "1", 9999),
        (GAIN, "1", 1e36),
        (GAIN, "1", -1),
        (GAIN**0.5, "amplitude", -1),
    ],
)
def test_a_missing_value_code_is_not_taken_for_a_gain(tmp_path, values, unit, code):
    coded = values.copy()
    coded[0, 1, 2] = code
    path = netcdf(tmp_path, coded, attrs={"units": unit})
    with pytest.raises(jp.FileError, match="missing_value="):
        read(path)
    assert_reads(path, GAIN[1:], missing_value=code, missing="drop")


def test_a_suspect_number_can_be_declared_real(tmp_path):
    path = netcdf(tmp_path, [[-30, -128], [-50, -31]], ("rx", "tx"))
    assert_reads(path, 10 ** (np.array([-30, -128, -50, -31]) / 10), missing_value="none")


def test_matlab_files_of_every_version(tmp_path):
    stack, amplitude = GAIN.transpose(1, 2, 0), GAIN[0] ** 0.5 * np.exp(1j * DB[0])
    options = {"axes": ("link", "from_link", "sample"), "unit": "linear"}
    io.savemat(
        tmp_path / "5.mat",
        {"H": stack, "n": 5, "note": "text", "run": {"inner": {"h": amplitude}}},
        do_compression=True,
    )
    mat73(tmp_path / "73.mat", **{"H": stack, "run/inner/h": amplitude})
    for path in (tmp_path / "5.mat", tmp_path / "73.mat"):
        with pytest.raises(jp.FileError, match=r"run\.inner\.h.*variable="):
            read(path)
        with pytest.raises(jp.FileError, match="axes=link,from_link,sample"):
            read(path, variable="H", unit="linear")
        assert_reads(path, variable="H", **options)
        assert_reads(path, GAIN[0], variable="run.inner.h")
        with pytest.raises(jp.FileError, match="complex"):
            read(path, variable="h", unit="dB")
        path.write_bytes(path.read_bytes()[:-20])
        with pytest.raises(jp.FileError, match="cut short"):
            read(path, variable="H", **options)


def test_hdf5_with_labels_and_attributes(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        stored = file.create_dataset("run/g", data=(2 * DB.transpose(0, 2, 1)).astype("i2"))
        stored.attrs.update(units="dB", scale_factor=0.5, _FillValue=-1)
        stored[4, 0, 0] = -1
        for dim, label in zip(stored.dims, ("time", "tx", "rx"), strict=True):
            dim.label = label
    with pytest.warns(jp.JpacWarning, match="not heard"):
        assert_reads(tmp_path / "a.h5", GAIN[:4], missing="drop")


def test_numpy_files(tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray(GAIN))
    np.savez_compressed(tmp_path / "b.npz", gain_db=DB[0], noise=np.ones(3))
    assert_reads(tmp_path / "a.npy", axes=AXES, unit="linear")
    assert "rows are receivers" in repr(assert_reads(tmp_path / "b.npz", GAIN[0]))
    with pytest.raises(jp.FileError, match="5 receivers and 3 transmitters"):
        read(tmp_path / "a.npy", axes=("link", "from_link", "sample"), unit="linear")
    (tmp_path / "a.npy").write_bytes((tmp_path / "a.npy").read_bytes()[:-8])
    with pytest.raises(jp.FileError, match="cut short"):
        read(tmp_path / "a.npy", axes=AXES, unit="linear")


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", GAIN.astype(object))
    np.savez(tmp_path / "b.npz", gain=GAIN.astype(object))
    (tmp_path / "c.pkl").write_bytes(pickle.dumps(GAIN))
    for path in tmp_path.iterdir():
        with pytest.raises(jp.FileError, match="never loaded"):
            read(path, axes=AXES, unit="linear")
