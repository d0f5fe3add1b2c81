"""Layouts of tables and arrays, and the advice that leads to them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jpactoolbox as jp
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

SHAPES = {
    "stacked": ((-1, 3, 3), "sample,link,from_link"),
    "side_by_side": ((3, -1, 3), "link,sample,from_link"),
    "rows_c": ((4, 3, 3), "sample,link,from_link"),
    "rows_matlab": ((-1, 3, 3), "sample,from_link,link"),
    "columns_c": ((3, 3, -1), "link,from_link,sample"),
    "columns_matlab": ((3, 3, -1), "from_link,link,sample"),
}
FOLDED = {layout: folded(PAGES, layout) for layout in SHAPES}
FRAME = pd.DataFrame(DB, pd.Index(NAMES, name="rx"), pd.Index(NAMES, name="tx"))
LONG = FRAME.stack().rename("gain_db").reset_index()


@pytest.mark.parametrize("layout", FOLDED)
def test_a_layout_is_a_short_form_of_a_shape_and_is_never_guessed(tmp_path, layout):
    path, (shape, axes) = text_file(tmp_path, lines(FOLDED[layout])), SHAPES[layout]
    with pytest.raises(jp.FileError, match=r"shape, with axes.*Any other table") as caught:
        read(path, unit="linear")
    assert suggestions(caught.value) == []
    assert f"{FOLDED[layout].shape}" in str(caught.value)
    assert "1.584" in str(caught.value).partition("It begins")[2]
    for source in (path, FOLDED[layout], np.asfortranarray(FOLDED[layout])):
        assert_reads(source, PAGES, unit="linear", layout=layout)
        assert_reads(source, PAGES, unit="linear", shape=shape, axes=axes)


@pytest.mark.parametrize("layout", FOLDED)
@pytest.mark.parametrize("index", [False, True])
def test_layouts_with_the_header_and_index_that_pandas_adds(tmp_path, layout, index):
    pd.DataFrame(FOLDED[layout]).to_csv(tmp_path / "t.csv", index=index)
    assert_reads(tmp_path / "t.csv", PAGES, unit="linear", layout=layout)


def test_one_page_keeps_its_labels_and_an_empty_row_needs_no_number(tmp_path):
    assert_reads(FRAME.iloc[:, ::-1], links=NAMES, unit="dB", layout="side_by_side")
    text = lines([[10 * n + 5, *page.ravel()] for n, page in enumerate(PAGES)]) + ",,,,,,,,,\n"
    assert (
        len(read(text_file(tmp_path, text), unit="linear", layout="rows_c", missing="outage")) == 5
    )


def test_stacked_pages_with_titles_and_labels(tmp_path):
    pages = (pd.DataFrame(page.T, NAMES, NAMES).rename_axis("tx").to_csv() for page in PAGES)
    text = "".join(f"Sample {n}\n{page}\n" for n, page in enumerate(pages))
    assert_reads(text_file(tmp_path, text), PAGES, NAMES, unit="linear", layout="stacked")
    with pytest.raises(jp.FileError, match="cannot hold a sample in each row"):
        read(text_file(tmp_path, lines(np.vstack(PAGES))), unit="linear", layout="rows_c")


@pytest.mark.parametrize("labels", [NAMES, [1, 2, 3]])
@pytest.mark.parametrize("index", ["tx", "rx"])
@pytest.mark.parametrize("totals", [False, True])
@pytest.mark.parametrize("values", ["gain_db", ["gain_db"]])
def test_pivot_tables_follow_their_axis_names(tmp_path, labels, index, totals, values):
    long = LONG.assign(
        **{side: LONG[side].map(dict(zip(NAMES, labels, strict=True))) for side in ("tx", "rx")}
    )
    pivot = long.pivot_table(values, index, "rx" if index == "tx" else "tx", margins=totals)
    pivot.to_csv(tmp_path / "p.csv")
    pivot.to_excel(tmp_path / "p.xlsx")
    for source in (pivot, tmp_path / "p.csv", tmp_path / "p.xlsx"):
        samples = assert_reads(source, links=labels, unit="dB")
        assert ("left out as totals: All" in repr(samples)) == totals


def test_axis_titles_beside_and_above_a_matrix(tmp_path):
    rows = [["", "", "Receiver", "", ""], ["", "", *NAMES]]
    rows += [["Transmitter" * (k == 0), NAMES[k], *DB[:, k]] for k in range(3)]
    assert_reads(text_file(tmp_path, lines(rows)), links=NAMES, unit="dB")


def printed(matrix, name="G", factor=1e-5):
    blocks = ("Columns 1 through 2", matrix[:, :2]), ("Column 3", matrix[:, 2:])
    body = "".join(
        f"  {title}\n\n{lines(np.char.mod('%.12f', b / factor), '   ')}\n" for title, b in blocks
    )
    return f"{name} =\n\n   {factor:.1e} *\n\n{body}"


def test_what_matlab_prints(tmp_path):
    assert_reads(text_file(tmp_path, ">> G\n" + printed(GAIN)), unit="linear")
    pages = "".join(printed(p, f"H(:,:,{n})", 10.0**-n) for n, p in enumerate(PAGES, start=4))
    assert_reads(text_file(tmp_path, pages), PAGES, rtol=1e-5, unit="linear")
    with pytest.warns(jp.JpacWarning, match="rounded"):
        read(
            text_file(tmp_path, "G =\n 1.0e-03 *\n 0.1000 0.0000\n 0.0040 0.5012\n"), unit="linear"
        )


@pytest.mark.parametrize(
    ("form", "joint"),
    [("{}{:+}i", ","), ("({}{:+}j)", ","), ("{}+{}i", ";"), ("{} {:+}i", "  "), ("({}{:+}j)", " ")],
)
def test_complex_text(tmp_path, form, joint):
    amplitude = np.sqrt(GAIN) * np.exp(1j * DB)
    cells = [[form.format(h.real, h.imag) for h in row] for row in amplitude]
    assert_reads(text_file(tmp_path, lines(cells, joint)))


def test_a_long_table_with_no_header_is_read_by_its_advice(tmp_path):
    rows = [
        [0.25 * n, j + 1, k + 1, -10 * np.log10(PAGES[n, k, j])] for n, j, k in np.ndindex(4, 3, 3)
    ]
    path = text_file(tmp_path, lines(rows, " "))
    with pytest.raises(jp.FileError, match="no header") as caught:
        read(path, unit="loss_dB")
    forward, backward = suggestions(caught.value)
    assert_reads(path, PAGES, unit="loss_dB", **forward)
    assert_reads(path, PAGES.transpose(0, 2, 1), unit="loss_dB", **backward)
    assert_reads(path, PAGES, unit="loss_dB", columns=(2, 3, 1), variable=4)


def test_lines_of_words_and_numbers(tmp_path):
    text = "".join(
        f"CellId: {j + 1} IMSI: {k + 1} pathloss: {-DB[k, j]} dB\n" for j, k in np.ndindex(3, 3)
    )
    nodes = {"transmitters": [1, 2, 3], "receivers": [1, 2, 3]}
    assert_reads(text_file(tmp_path, text), columns=(2, 4), unit="loss_dB", **nodes)


@pytest.mark.parametrize(
    "table",
    [
        LONG.rename(columns={"gain_db": "gain"})
        .to_csv(index=False, lineterminator="\n")
        .replace("gain\n", "gain\n,,[dB]\n"),
        LONG.rename(columns={"gain_db": "gain"}).assign(unit="dB").to_csv(index=False),
        LONG.assign(rssi_dbm=LONG.gain_db + LONG.index, tx_power_dbm=LONG.index)
        .drop(columns="gain_db")
        .to_csv(),
        LONG.assign(h_re=0.6 * GAIN.ravel() ** 0.5, h_im=-0.8 * GAIN.ravel() ** 0.5)
        .drop(columns="gain_db")
        .to_csv(),
        LONG.to_csv(index=False) + "Total,,-665\n",
    ],
    ids=["row of units", "column of units", "logged power", "two parts", "total"],
)
def test_what_a_long_table_states(tmp_path, table):
    assert_reads(text_file(tmp_path, table), links=NAMES)


@pytest.mark.parametrize("slip", ["B,b", "b,B", "B,B"])
def test_one_odd_label_is_named_with_its_line(tmp_path, slip):
    path = text_file(tmp_path, LONG.to_csv(index=False).replace("b,b", slip))
    with pytest.raises(jp.FileError, match="line 6: 'B' looks like a slip for 'b'"):
        read(path)


@pytest.mark.parametrize("columns", [["shot"], ["day", "shot"], []])
def test_repeated_paths_are_told_apart_by_the_advice(tmp_path, columns):
    rows = [
        {
            "day": n // 2,
            "shot": n % 2 if "day" in columns else n,
            "tx": j,
            "rx": k,
            "gain_linear": PAGES[n, k, j],
        }
        for n, j, k in np.ndindex(4, 3, 3)
    ]
    table = pd.DataFrame(rows)[[*columns, "tx", "rx", "gain_linear"]]
    (table if columns else table.assign(time=table.index)).to_csv(tmp_path / "t.csv", index=False)
    with pytest.raises(jp.FileError) as caught:
        read(tmp_path / "t.csv")
    (advice,) = suggestions(caught.value)
    assert_reads(tmp_path / "t.csv", PAGES, **advice)


def test_a_k7_trace_with_empty_fields(tmp_path):
    rows = [["t", "", "", 11, -70, 0.7, 100]]
    for sweep in range(3):
        rows += [["t", 1, 3, "", "", 0.0, ""]] * 2
        rows += [
            ["t", a, b, "", (-50 if b == a + 1 else -80) - sweep, 1.0]
            for a in (1, 3)
            for b in (2, 4)
        ]
    text = '{"channels": [11]}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n' + lines(rows)
    expected = 10 ** ((np.array([[-50, -80], [-80, -50]]) - np.arange(3)[:, None, None]) / 10)
    nodes = {"transmitters": [1, 3], "receivers": [2, 4], "tx_power_dbm": 0}
    assert_reads(text_file(tmp_path, text), expected, **nodes)


def test_a_k7_trace_in_which_each_node_goes_through_the_channels(tmp_path):
    rows = [
        ["t", j, k + 5, 11 + channel, 10 * np.log10(PAGES[2 * sweep + channel, k, j])]
        for sweep, j, channel, k in np.ndindex(2, 3, 2, 3)
    ]
    text = '{"channels": [11, 12]}\ndatetime,src,dst,channel,mean_rssi\n' + lines(rows)
    nodes = {"transmitters": [0, 1, 2], "receivers": [5, 6, 7], "tx_power_dbm": 0}
    assert_reads(text_file(tmp_path, text), PAGES, **nodes)


@pytest.mark.parametrize("own", ["", "1,1,0\n2,2,0\n3,3,0\n"], ids=["absent", "zeros"])
def test_a_relay_cannot_send_and_receive_at_once(tmp_path, own):
    path = text_file(tmp_path, f"src,dst,rssi_dbm\n1,2,-48\n2,3,-52\n1,3,-85\n3,1,-85\n{own}")
    nodes = {"transmitters": [1, 2], "receivers": [2, 3], "tx_power_dbm": 0}
    settings = {"noise_dbm": -95, "sinr_target_db": 3, "budget_dbm": 0}
    for options, count in (({}, 1), ({"floor_db": -120}, 1), ({"self_interference_db": -110}, 2)):
        samples = read(path, **nodes, **options)
        assert len(jp.solve(jp.SampledProblem.from_gains(samples, **settings)).admitted) == count
        assert "node 2 both sends and receives" in repr(samples)


def test_sides_that_are_numbered_apart_are_not_one_node():
    cells = GAIN[[2, 0, 1]]  # transmitter 1 serves receiver 2, and transmitter 2 receiver 3
    assert_reads(cells, GAIN[:2, :2], unit="linear", transmitters=[1, 2], receivers=[2, 3])


def test_simulator_arrays(tmp_path):
    amplitude = np.sqrt(PAGES).astype(complex)
    np.save(tmp_path / "h.npy", amplitude[:, :, None, :, None, None, None])
    assert_reads(tmp_path / "h.npy", PAGES, axes=AXES)
    # batch, rx, rx antenna, tx, tx antenna, symbol, subcarrier
    h = amplitude.reshape(2, 2, 3, 3).transpose(0, 2, 3, 1)[:, :, None, :, None, None, :]
    h = h * np.array([1, 2j])[:, None, None, None, None]
    with pytest.raises(jp.InputError, match="one antenna at each end") as caught:
        read(h)
    assert_reads(h, PAGES, **suggestions(caught.value)[-1])
    for antenna, factor in ((2, 4), ("sum", 5), ("mean", 2.5)):
        assert_reads(h, factor * PAGES, axes=["sample", "link", antenna, "from_link", "sample"])
    with pytest.raises(jp.InputError, match="places 1 to 2, not 0"):
        read(h, axes=["sample", "link", 0, "from_link", "sample"])
    named = xr.DataArray(h, dims=("batch", "rx", "rx_ant", "tx", "tx_ant", "symbol", "subcarrier"))
    assert_reads(named.isel(rx_ant=0), PAGES)
    with pytest.raises(jp.InputError, match="one antenna at each end"):
        read(named[0, :, :, :, 0, 0, 0])


@pytest.mark.parametrize(
    "how", [{"layout": "rows_c"}, {"shape": [-1, 2, 2], "axes": ["sample", "link", "from_link"]}]
)
def test_subtotals_among_flattened_samples_are_left_out(tmp_path, how):
    rows = ["sample,a,b,c,d", "s1,1,.1,.2,1", "s2,2,.1,.2,1", "Subtotal,3,.2,.4,2", "s3,1,.1,.2,4"]
    rows += ["s4,1,.1,.3,1", "Subtotal,2,.2,.5,5", "Total,5,.4,.9,7"]
    (tmp_path / "flat.csv").write_text("\n".join(rows))
    samples = jp.load(tmp_path / "flat.csv", unit="linear", **how)
    assert samples.gain.values[:, 1, 1].tolist() == [1, 1, 4, 1]
    assert "left out as totals: Subtotal, Total" in repr(samples)
