"""Random asymmetric gains, written by other libraries in many ways, are read back equal."""

import h5py
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io

import jpactoolbox as jp

ROLES = {"time": "sample", "rx": "link", "tx": "from_link"}
UNITS = {
    "linear": lambda gain: gain,
    "dB": lambda gain: 10 * np.log10(gain),
    "loss_dB": lambda gain: -10 * np.log10(gain),
    "amplitude": lambda gain: np.sqrt(gain),
}


def labelled(array, path):
    yield array
    yield array.to_series()
    yield array.to_dataframe().reset_index()
    yield array.to_dataframe().reset_index().to_records(index=False)
    yield array.to_series().unstack("tx")
    yield array.to_series().unstack(["tx", "rx"])
    array.to_netcdf(path, engine="scipy")
    yield path
    array.to_netcdf(path, group="run")
    yield path
    array.to_dataframe().to_csv(path, sep=";", decimal=",")
    yield path
    array.to_series().unstack("rx").to_csv(path)
    yield path
    with h5py.File(path, "w") as file:
        stored = file.create_dataset("gain", data=array.values)
        for dim, name in zip(stored.dims, array.dims, strict=True):
            scale = file.create_dataset(name, data=array[name].values.tolist())
            scale.make_scale()
            dim.attach_scale(scale)
    yield path
    if array.sizes["time"] == 1:
        frame = array.isel(time=0).to_pandas()
        yield frame
        frame.to_csv(path, sep="\t")
        yield path


def bare(values, path):
    yield values
    yield values.tolist()
    for save in (np.save, np.savez_compressed):
        with path.open("wb") as stream:
            save(stream, values)
        yield path
    io.savemat(path, {"run": {"H": values}}, appendmat=False)
    yield path
    with h5py.File(path, "w") as file:
        file.create_dataset("a/b", data=values, compression="gzip")
    yield path


@settings(max_examples=40)
@given(
    st.integers(0, 2**32),
    st.integers(2, 5),
    st.integers(1, 4),
    st.permutations(list(ROLES)),
    st.sampled_from(list(UNITS)),
    st.booleans(),
)
def test_every_layout_is_read_equal_or_refused_with_the_true_cause(
    tmp_path_factory, seed, links, count, order, unit, named
):
    rng, path = np.random.default_rng(seed), tmp_path_factory.getbasetemp() / "gains"
    gain = 10 ** rng.uniform(-9, -7, (count, links, links)) * (1 + 1e3 * np.eye(links))
    labels = [f"L{k}" if named else 2 * k + 1 for k in range(links)]
    array = xr.DataArray(
        UNITS[unit](gain), {"time": range(count), "rx": labels, "tx": labels}, name="gain"
    )
    shuffled = array.isel(rx=rng.permutation(links), tx=rng.permutation(links)).transpose(*order)
    for source in labelled(shuffled, path):
        samples = jp.ChannelSamples.read(source, unit=unit)
        np.testing.assert_allclose(samples.select(links=labels).gain, gain, rtol=1e-9)

    values = np.expand_dims(array.transpose(*order).values, rng.integers(0, 4))
    axes = [ROLES[name] for name in order]
    for source in bare(values, path):
        samples = jp.ChannelSamples.read(source, unit=unit, axes=axes)
        np.testing.assert_allclose(samples.gain, gain, rtol=1e-9)
        for options, cause in (({"axes": axes}, "has no units"), ({"unit": unit}, "which axis")):
            if count > 1 or "axes" in options:
                with pytest.raises(jp.JpacError, match=cause):
                    jp.ChannelSamples.read(source, **options)
