"""Every value is used, missing, or left out by a named rule; nothing is guessed from a shape."""

import itertools

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io, sparse

import jpactoolbox as jp
from jpactoolbox.readers.account import Account
from tests import reference
from tests.readers.known import (
    AXES,
    DB,
    GAIN,
    NAMES,
    PAGES,
    assert_reads,
    folded,
    lines,
    read,
    suggestions,
    text_file,
)

SETTINGS = {"noise_w": 1e-12, "sinr_target": 2, "budget_w": 1}


def account(samples):
    return samples.dataset.attrs["reading"]


def containers(folder, levels, layout, word):
    """Yield each source of these levels, with its options."""
    array = xr.DataArray(levels, dims=("time", "rx", "tx"), name="gain")
    array.to_netcdf(folder / "a.nc", encoding={"gain": {"_FillValue": -999.0}})
    long = array.to_dataframe().reset_index()
    long.to_csv(folder / "long.csv", index=False, na_rep=word)
    yield from ((source, {}) for source in (array, long, folder / "a.nc", folder / "long.csv"))
    table = pd.DataFrame(folded(levels, layout))
    table.to_csv(folder / "bare.csv", index=False, header=False, na_rep=word)
    table.to_csv(folder / "labelled.csv", na_rep=word)
    table.to_excel(folder / "labelled.xlsx", na_rep=word)
    table.to_excel(folder / "bare.xlsx", index=False, header=False, na_rep=word or "NaN")
    io.savemat(folder / "a.mat", {"G": table.to_numpy()})
    for name in ("bare.csv", "labelled.csv", "bare.xlsx", "labelled.xlsx", "a.mat"):
        yield folder / name, {"layout": layout}
    yield table, {"layout": layout}


@settings(max_examples=40)
@given(
    st.integers(0, 9999),
    st.sampled_from(["stacked", "side_by_side", "rows_c", "rows_matlab", "columns_c"]),
    st.sampled_from(["", "NaN", "#N/A"]),
)
def test_gains_with_holes_read_as_the_array_does_or_are_refused(
    tmp_path_factory, seed, layout, word
):
    rng = np.random.default_rng(seed)
    count, links = rng.integers(2, 6), rng.integers(2, 4)
    levels = (rng.uniform(-90, -70, (count, links, links)) + 30 * np.eye(links)).round(2)
    whole = levels[(sure := rng.integers(count))].copy()
    levels[rng.random(levels.shape) < 0.15] = levels[rng.random(count) < 0.4] = np.nan
    levels[sure] = whole
    options = {"unit": "dB", "missing": "outage"}
    expected, refused = read(levels, axes=AXES, **options), []
    used = f"used {np.isfinite(levels).sum()} of {levels.size} values"
    assert used in account(expected)
    for source, more in containers(tmp_path_factory.mktemp("holes"), levels, layout, word):
        try:
            samples = read(source, **options, **more)
        except jp.JpacError as error:
            refused.append(str(error))
            continue
        np.testing.assert_allclose(samples.gain, expected.gain, err_msg=str(source))
        assert used in account(samples)
    assert all(word == "" and "bare" in cause and "empty" in cause for cause in refused), refused


def test_the_account_names_what_is_left_out():
    levels = np.random.default_rng(1).uniform(-90, -60, (5, 2, 4, 4))
    levels[:, :, range(4), range(4)] = levels[0, 0, 1, 0] = np.nan
    nodes = {"transmitters": [1, 2, 1], "receivers": [2, 3, 4], "axes": "sample,1,link,from_link"}
    with reference.ignoring_warnings():
        samples = read(levels, unit="dB", missing="drop", **nodes)
    assert account(samples).splitlines()[-1] == (
        "used 20 of 160 values; 80 at places that axes does not pick; 50 of nodes that are not "
        "listed; 5 from a node to itself; 1 missing; 4 in samples that were dropped"
    )


def test_counts_that_do_not_add_up_are_an_error():
    with pytest.raises(jp.JpacError, match="do not add up"):
        Account(9, "cell").close("read", 8)


def test_stacked_nodes_need_a_shape_and_are_not_cut_to_a_corner(tmp_path, scenario):
    gain = np.random.default_rng(1).uniform(1e-7, 2e-7, (7, 3, 6))
    path = text_file(tmp_path, lines(gain.reshape(21, 6)))
    nodes = {"unit": "linear", "transmitters": [2, 1, 5], "receivers": [1, 2, 3]}
    with pytest.raises(jp.FileError, match=r"first 3 rows.*options are: shape") as caught:
        read(path, **nodes)
    assert "transmitters and receivers, if" not in str(caught.value)
    assert_reads(path, gain[:, :, [1, 0, 4]], shape=(-1, 3, 6), axes=AXES, **nodes)
    assert_reads(path, gain[0][:, [1, 0, 4]], axes="link,from_link", **nodes)
    line = "load file=table.csv unit=linear transmitters=[2 1] receivers=[1 2] shape=[-1 3 6]"
    assert "N = 7 samples" in scenario(f"{line} axes=sample,link,from_link").stdout
    for shape, cause in (
        ((-1, 4, 6), "multiple of 24"),
        ((-1, -1, 6), "one may be"),
        ((0, 6), "1 or"),
    ):
        with pytest.raises(jp.FileError, match=cause):
            read(path, shape=shape, **nodes)


def test_a_separator_at_each_lines_end_is_not_reshaped_into_the_gains(tmp_path):
    path = text_file(tmp_path, lines([[*row, ""] for row in np.vstack([DB] * 3)]))
    with pytest.raises(jp.FileError, match="empty columns may be spacing or missing values: 4"):
        read(path, shape=(-1, 3, 3), axes=AXES, unit="dB", missing="outage")


def test_an_oblong_table_of_nodes_is_read_without_advice():
    gain = np.random.default_rng(1).uniform(1e-9, 2e-9, (8, 4))
    nodes = {"transmitters": [1, 2, 3, 4], "receivers": [2, 5, 7, 8]}
    samples = assert_reads(gain, gain[[1, 4, 6, 7]], unit="linear", **nodes)
    assert "used 16 of 32 values; 16 of nodes that are not listed" in account(samples)


def test_advice_counts_a_column_of_words(tmp_path):
    rows = [["gain", j, k, DB[k, j]] for j, k in np.ndindex(3, 3)]
    path = text_file(tmp_path, lines(rows, "\t"))
    with pytest.raises(jp.FileError, match="columns=2,3") as caught:
        read(path)
    assert_reads(path, unit="dB", **suggestions(caught.value)[0])
    path = text_file(tmp_path, lines([*rows, ["noise", 0, -105.5, 4], ["noise", 1, -104, 4]], "\t"))
    with pytest.raises(jp.FileError, match="columns=2,3") as caught:
        read(path)
    nodes = {"transmitters": [0, 1, 2], "receivers": [0, 1, 2]}
    assert_reads(path, unit="dB", **nodes, **suggestions(caught.value)[0])


def test_named_columns_are_no_flattened_matrix(tmp_path):
    rows = [["x", "y", "RSSI A", "RSSI B"], *([n / 2, 0.5, -60 - n, -70] for n in range(6))]
    with pytest.raises(jp.FileError, match="x, y, RSSI A") as caught:
        read(text_file(tmp_path, lines(rows)))
    assert suggestions(caught.value) == []
    assert "shape," not in str(caught.value)


def test_gains_that_no_channel_has(tmp_path):
    losses = [[0, 72.5 + n, 73, 0] for n in range(5)]
    with pytest.raises(jp.InputError, match="nodes, not links"):
        read(losses, layout="rows_c", unit="loss_dB")
    nodes = {"layout": "rows_c", "unit": "loss_dB", "transmitters": [1]}
    assert_reads(losses, np.full((5, 1, 1), 10**-7.3), receivers=[2], **nodes)
    with pytest.warns(jp.JpacWarning, match="exactly 0 dB"):
        read(losses, receivers=[1], **nodes)
    with pytest.raises(jp.InputError, match="every gain is 0"):
        read(np.zeros((2, 2)), unit="linear", missing_value="none")
    with pytest.raises(jp.InputError, match="has no units"):
        read({"dataLinear": np.array([[170.0, 12], [9, 150]])})
    assert_reads({"dataLinear": GAIN})


def test_a_small_square_is_not_taken_beside_a_larger_array(tmp_path):
    others = {"H_dB": np.ones((20, 3, 3, 2, 10)), "times": np.arange(9.0)}
    with pytest.raises(
        jp.InputError, match=r"H_dB \(20, 3, 3, 2, 10\).*temp \(2, 2\).*times \(9,\)"
    ):
        read(others | {"temp": np.eye(2)}, unit="linear")
    with pytest.raises(jp.InputError, match="any of data"):
        read({"data": np.ones((50, 9)), "temp": np.eye(2)}, unit="linear")
    samples = assert_reads({"results": np.ones((50, 9)), "G": GAIN}, unit="linear")
    assert "arrays not used: results (50, 9)" in account(samples)


@pytest.mark.parametrize("name", ["all", "avg", "Total"])
def test_a_link_that_is_named_like_a_total_is_kept(name):
    labels = ["a", name, "c"]
    assert_reads(pd.DataFrame(DB, labels, labels), links=labels, unit="dB")
    table = pd.DataFrame(GAIN, ["a", "b", "c"], ["a", "b", "c"])
    table.loc[name] = table.sum()
    table[name] = table.sum(axis=1)
    assert f"7 left out as totals: {name}" in account(assert_reads(table, unit="linear"))
    rows = pd.DataFrame(PAGES.reshape(4, 9))
    rows.loc[name] = rows.mean()
    assert_reads(rows, PAGES, unit="linear", layout="rows_c")


@pytest.mark.parametrize("layout", ["stacked", "side_by_side", "rows_c", "columns_c", "shape"])
@pytest.mark.parametrize("axes", [[0], [1], [0, 1]], ids=str)
def test_the_totals_of_a_table_are_not_folded_into_its_samples(tmp_path, layout, axes):
    pages = GAIN * np.arange(1, 10)[:, None, None]  # rising, as the samples' numbers would
    table = pd.DataFrame(folded(pages, "rows_c" if layout == "shape" else layout))
    for axis in axes:
        table.loc(axis=axis)["Total"] = table.sum(axis=axis)
    table.to_csv(tmp_path / "a.csv")
    options = {"shape": (-1, 3, 3), "axes": AXES} if layout == "shape" else {"layout": layout}
    for source in (table, tmp_path / "a.csv"):
        samples = assert_reads(source, pages, unit="linear", **options)
        assert "left out as totals: Total" in account(samples)


def test_each_stacked_matrix_may_have_totals_or_a_link_named_so():
    pages = [pd.DataFrame(page, NAMES, NAMES) for page in PAGES]
    renamed = pd.concat(pages).rename({"b": "all"}).rename(columns={"b": "all"})
    assert_reads(renamed, PAGES, ["a", "all", "c"], unit="linear", layout="stacked")
    for page, axis in itertools.product(pages, (0, 1)):
        page.loc(axis=axis)["Total"] = page.sum(axis=axis)
    assert_reads(pd.concat(pages), PAGES, NAMES, unit="linear", layout="stacked")


def test_a_packed_variable_reads_the_same_through_xarray(tmp_path):
    packed = ((DB + 100) * 100).astype("i2")
    packed[0, 1] = 30_000
    attrs = {"scale_factor": 0.01, "add_offset": -100.0, "valid_range": np.int16([700, 4900])}
    xr.Dataset({"gain_db": (("rx", "tx"), packed, attrs)}).to_netcdf(tmp_path / "a.nc")
    expected = np.where(packed == 30_000, 1e-12, GAIN)
    with xr.open_dataset(tmp_path / "a.nc") as opened:
        for source in (tmp_path / "a.nc", opened, opened["gain_db"]):
            assert_reads(source, expected, floor_db=-120)


def test_sparse_matlab_and_a_long_user_block(tmp_path):
    matrix = sparse.csc_array(np.triu(GAIN))
    with h5py.File(tmp_path / "s.mat", "w", userblock_size=4096) as file:
        group = file.create_group("G")
        group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(3))
        group.update(
            data=matrix.data, ir=matrix.indices.astype("u8"), jc=matrix.indptr.astype("u8")
        )
    assert_reads(tmp_path / "s.mat", np.triu(GAIN), unit="linear")


class Tensor:
    """Refuses NumPy as PyTorch's do, until it is detached, resolved and widened."""

    def __init__(self, values, *faults):
        self.values, self.faults = np.asarray(values), set(faults)
        self.dtype = "torch.bfloat16" if "narrow" in faults else "torch.float32"

    def __array__(self, dtype=None, copy=None):
        if self.faults:
            raise RuntimeError(self.faults)
        return self.values

    def detach(self):
        return Tensor(self.values, *self.faults - {"gradient"})

    def resolve_conj(self):
        return Tensor(self.values, *self.faults - {"conjugate"})

    def float(self):
        return Tensor(self.values, *self.faults - {"narrow"})


@pytest.mark.parametrize("fault", ["gradient", "conjugate", "narrow"])
def test_tensors_are_taken_wherever_arrays_are(fault):
    assert_reads(Tensor(GAIN, fault), unit="linear")
    assert jp.ChannelSamples([Tensor(page, fault) for page in PAGES]) == jp.ChannelSamples(PAGES)
    network = jp.Network(Tensor(GAIN, fault), **SETTINGS | {"budget_w": Tensor([1, 1, 1], fault)})
    assert network == jp.Network(GAIN, **SETTINGS)
    problem = jp.SampledProblem(network)
    mine = problem.evaluate(Tensor([1, 0.5, 0], fault))
    assert mine.dataset.equals(problem.evaluate([1, 0.5, 0]).dataset)


@pytest.mark.parametrize("suffix", ["npz", "tex", "xlsx"])
def test_a_name_of_another_format_brings_a_warning(samples, tmp_path, suffix):
    with pytest.warns(jp.JpacWarning, match="written as NetCDF"):
        samples.save(tmp_path / f"x.{suffix}")
    assert jp.load(tmp_path / f"x.{suffix}") == samples


def test_check_knows_axes_and_units_and_goes_by_the_contents(cli, tmp_path, problem):
    def check(text):
        return cli("check", text_file(tmp_path, text, "s.jpac"))

    text_file(tmp_path, "tx,rx,gain_db\n1,1,-50\n", "log.data")
    assert "Did you mean 'from_link'" in check("load file=log.data axes=link,form_link").output
    assert "Did you mean 'dBm'" in check("load file=log.data unit=dBmm").output
    assert check("load file=log.data\nsolve").exit_code == 2  # gains bring no settings
    problem.save(tmp_path / "problem.nc")
    (tmp_path / "problem.nc").rename(tmp_path / "problem.txt")
    assert check("load file=problem.txt\nsolve").exit_code == 0
