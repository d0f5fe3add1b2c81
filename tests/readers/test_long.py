"""Long and wide tables: one reading by every route, with an account of every cell."""

import gzip
import warnings
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jpactoolbox as jp
from jpactoolbox.readers import frame_gains, table_gains
from jpactoolbox.readers.frame_gains import read_frame
from jpactoolbox.readers.options import Options
from jpactoolbox.readers.source import Source
from jpactoolbox.readers.table_gains import read_table
from tests.readers.known import lines, read, text_file

HEADER = ["sample", "tx", "rx", "gain_db"]
LEVELS = np.array([[-50.0, -81], [-72, -53]])


def rows_of(samples, links=(1, 2)):
    """Return rows in which the n-th sample is n dB down."""
    return [
        [sample, links[j], links[k], LEVELS[k, j] - n]
        for n, sample in enumerate(samples)
        for j, k in np.ndindex(2, 2)
    ]


def levels(samples):
    with np.errstate(divide="ignore"):
        return 10 * np.log10(samples.gain.values)


def raw_of(path):
    return read_table(Source(path), Options())


def outcome(work):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            raw = work()
        except jp.JpacError as error:
            return str(error)
    values = (raw.values + 0.0).tobytes(), raw.values.shape
    return values, raw.labels, raw.lines.tolist(), raw.notes, [str(w.message) for w in caught]


@pytest.fixture(params=["clean text", "other text", "frame"])
def table(request, tmp_path):
    """Return a function that gives rows to the reader by one of its three routes."""

    def make(rows, header=HEADER):
        if request.param == "frame":
            return pd.DataFrame([[None if c == "" else c for c in r] for r in rows], columns=header)
        comment = "# the end\n" * (request.param == "other text")
        return text_file(tmp_path, lines([header, *rows]) + comment)

    return make


ODD_CELLS = [
    *("", " ", "nan", "NaN", "NAN", "+nan", "-nan", "NA", "n/a", "None", "-", "#N/A", "Err:502"),
    *("inf", "-Infinity", "1e400", "1e", "1_0", "0x1", "True", "1d2", "(60)", "1+2i", "\u221260"),
    *("007", "+1", "1.0", "1.000", "2E+00", " 2 ", "1.250", "1,250", "0,5", "9" * 20, "1 2"),
    *('"1"', ' "2"', '"1" ', '""', '"a,b"', '"a""b"', 'a"b', '"', "a", "é", "Total", "dB", "tx"),
    *("2026-01-02", "\r", "\n", ";", "\t", "%"),
]
ODD_LINES = ["", ",,,", "NaN,NaN,NaN,NaN", ",".join(HEADER), "The end,,,", "1,1,1", ",,,dB", "9,,,"]


def test_a_remark_among_the_rows_is_a_title_only_if_the_records_start_again(tmp_path):
    rows = [[*row[:3], -60] for row in rows_of([1, 2])]
    remark = ["Uplink", "", "", ""]
    path = text_file(tmp_path, lines([HEADER, rows[0], remark, *rows[1:]]))
    assert np.count_nonzero(raw_of(path).values == -60) == 8
    with pytest.raises(jp.FileError, match="has 2 blocks"):
        raw_of(text_file(tmp_path, lines([HEADER, *rows, remark, *rows])))


@settings(max_examples=250, deadline=None)
@given(
    values=st.lists(st.floats(allow_nan=False), min_size=8, max_size=8),
    cells=st.lists(
        st.tuples(st.integers(0, 7), st.integers(0, 3), st.sampled_from(ODD_CELLS)), max_size=2
    ),
    extra=st.lists(st.tuples(st.integers(0, 8), st.sampled_from(ODD_LINES)), max_size=1),
    joint=st.sampled_from(",,,;\t|"),
    end=st.sampled_from(["\n", "\r\n"]),
    header=st.sampled_from([HEADER, HEADER, ["sample", "rx", "tx1", "tx2"]]),
)
def test_pandas_splits_a_file_as_the_sheet_does(
    tmp_path_factory, values, cells, extra, joint, end, header
):
    rows = [[*row[:3], value] for row, value in zip(rows_of([1, 2]), values, strict=True)]
    if header != HEADER:
        rows = [[n // 2, 1 + n % 2, value, -60] for n, value in enumerate(values)]
    for row, column, cell in cells:
        rows[row][column] = cell
    for place, line in extra:
        rows.insert(place, line.split(","))
    path = tmp_path_factory.getbasetemp() / "routes.csv"
    path.write_bytes(lines([header, *rows], joint).replace("\n", end).encode())
    by_columns = outcome(lambda: raw_of(path))
    with mock.patch.object(table_gains, "regular_table", return_value=None):
        assert by_columns == outcome(lambda: raw_of(path))


@settings(max_examples=100, deadline=None)
@given(
    cells=st.lists(
        st.tuples(
            st.integers(0, 7),
            st.integers(0, 3),
            st.sampled_from([None, np.nan, 1, 2.0, 0.5, "1", "x", "Total", "n/a", 1j, [1]]),
        ),
        max_size=3,
    ),
    convert=st.booleans(),
)
def test_a_dataframe_reads_as_its_cells_do(cells, convert):
    rows = rows_of([1, 2])
    for row, column, cell in cells:
        rows[row][column] = cell
    frame = pd.DataFrame(rows, columns=HEADER)
    frame = frame.convert_dtypes() if convert and 1j not in [c[2] for c in cells] else frame
    by_columns = outcome(lambda: read_frame(frame, Options()))
    with mock.patch.object(frame_gains, "long_columns", return_value=None):
        assert by_columns == outcome(lambda: read_frame(frame, Options()))


@pytest.mark.parametrize("save", [bytes, gzip.compress])
def test_a_large_clean_file_is_read_exactly_and_not_line_by_line(tmp_path, save):
    values = np.random.default_rng(1).normal(-70, 9, (9000, 2, 2))
    rows = [[n, f'"n{j}"', f'"n{k}"', values[n, k, j]] for n, j, k in np.ndindex(9000, 2, 2)]
    path, text = tmp_path / "t.csv", "A title\n\n" + lines([HEADER, *rows])
    with mock.patch.object(table_gains, "read_sheet", side_effect=AssertionError):
        path.write_bytes(save(text.encode()))
        raw = raw_of(path)
        assert np.array_equal(raw.values, values)
        assert raw.lines[-1].tolist() == [[36000, 36002], [36001, 36003]]
        for last, fault in (("9000,n0,n0,x", "'x' in column 4"), ("5,n0,n0,1", ".* on line 24")):
            path.write_bytes(save(f"{text}{last}\n".encode()))
            with pytest.raises(jp.FileError, match=f"line 36004: {fault}"):
                raw_of(path)


def test_every_cell_is_accounted_for(tmp_path):
    header = [*HEADER, "note"]
    rows = [[*row, "ok"] for row in rows_of([1, 2])]
    rows[2][3] = "NaN"
    del rows[5]
    rows = [["", "", "", "dB", ""], *rows[:4], header, [""] * 5, *rows[4:]]
    raw = raw_of(text_file(tmp_path, lines([header, *rows, ["Total", "", "", -9, ""], ["End"]])))
    assert set(raw.notes[2].split("; ")) == {
        "values in 6 of 60 cells",
        "1 missing values",
        "21 labels",
        "7 in columns that are not used",
        *(f"5 in {rule}" for rule in ("the row of units", "repeated headers", "empty rows")),
        *(f"5 in {rule}" for rule in ("rows of totals", "remarks")),
    }
    assert raw.lines.tolist() == [[[3, 5], [4, 6]], [[9, 10], [0, 11]]]


@pytest.mark.parametrize(("first", "again"), [(0, 1), (1, 0), (1, 3)])
def test_a_repeated_header_may_end_in_any_number_of_empty_cells(tmp_path, first, again):
    rows = rows_of([1, 2])
    rows = [HEADER + [""] * first, *rows[:4], HEADER + [""] * again, *rows[4:]]
    raw = raw_of(text_file(tmp_path, lines(rows)))
    assert np.array_equal(raw.values, [LEVELS, LEVELS - 1])
    assert "4 in repeated headers" in raw.notes[2]


def test_a_header_with_a_further_name_is_no_repeat(tmp_path):
    rows = [HEADER, *rows_of([1]), [*HEADER, "note"], *rows_of([2])]
    with pytest.raises(jp.FileError, match="line 6: it has 5 cells, and the header has 4"):
        raw_of(text_file(tmp_path, lines(rows)))


def test_a_wide_table_counts_each_cell_once(table):
    rows = [[n, k + 1, *(LEVELS[k] - n), "fine"] for n, k in np.ndindex(3, 2)]
    samples = read(table(rows, ["sample", "rx", "tx1", "tx2", "note"]), unit="dB")
    np.testing.assert_allclose(levels(samples), [LEVELS - n for n in range(3)])
    assert "values in 12 of 30 cells; 12 labels; 6 in columns of remarks" in repr(samples)


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("names", [[1, 2, 3], [f"2026-03-04 10:00:0{n}" for n in range(3)]])
@pytest.mark.parametrize("paths", [True, False])
def test_a_sample_with_nothing_heard_stays(table, place, names, paths):
    rows = rows_of(names)
    own = slice(4 * place, 4 * place + 4)
    rows[own] = [[*row[:3], ""] for row in rows[own]] if paths else [[names[place], "", "", ""]]
    direct = levels(read(table(rows), missing="outage"))[:, 0, 0]
    np.testing.assert_allclose(direct, [-np.inf if n == place else -50 - n for n in range(3)])


def test_skipped_samples_are_told_of_or_kept(table):
    rows = rows_of([1, 2, 4])
    with pytest.warns(jp.JpacWarning, match="'sample' skips 1 number, the first after 2"):
        samples = read(table(rows))
    assert len(samples.gain) == 3
    assert "skips 1 number" in repr(samples)
    rows[8:8] = [[""] * 4] * 4
    direct = levels(read(table(rows), missing="outage"))[:, 0, 0]
    np.testing.assert_allclose(direct, [-50, -51, -np.inf, -52])


@pytest.mark.parametrize(
    "times",
    [
        [0.25, 1.5, 10.125],
        [2**60, 2**60 + 1, 2**60 + 2],
        ["2026-01-02T09:00:00", "2026-01-02T09:00:00.5", "2026-02-01T00:00:00"],
        list(pd.date_range("2026-01-01", periods=3, tz="UTC")),
    ],
)
def test_times_out_of_order_are_sorted(table, times):
    samples = read(table(rows_of(times)[::-1], ["time", *HEADER[1:]]))
    np.testing.assert_allclose(levels(samples)[:, 0, 0], [-50, -51, -52])


def test_times_with_decimal_commas_are_sorted(tmp_path):
    text = lines([HEADER, *rows_of([0.25, 1.5, 10.125])[::-1]], ";").replace(".", ",")
    np.testing.assert_allclose(levels(read(text_file(tmp_path, text)))[:, 0, 0], [-50, -51, -52])


@pytest.mark.parametrize(
    ("written", "links"),
    [
        (["4E+00", "7.0"], [4, 7]),
        (["'+45", "'007"], ["+45", "007"]),
        (["+45", "007"], ["+45", "007"]),
    ],
)
def test_labels(table, written, links):
    assert read(table(rows_of([1], written))).links == links
    rows = [[1, written[k], *LEVELS[k]] for k in range(2)]
    assert read(table(rows, ["sample", "rx", *written]), unit="dB").links == links


def test_only_true_totals_are_left_out(table):
    assert read(table(rows_of([1], ["all", "b"]))).links == ["all", "b"]
    mean = [["mean", *row[1:3], row[3] - 0.5] for row in rows_of([0])]
    rows = [*mean, *rows_of([1, 2])[::-1]]
    np.testing.assert_allclose(levels(read(table(rows))), [LEVELS, LEVELS - 1])
    samples = read(table([[1, *row] for row in rows], ["run", "time", *HEADER[1:]]))
    np.testing.assert_allclose(levels(samples), [LEVELS, LEVELS - 1])
    assert "20 in rows of totals" in repr(samples)


def test_r_and_i_beside_a_gain_ask_which(table):
    source = table([[*row, 3e-3, 4e-3] for row in rows_of([1])], [*HEADER, "r", "i"])
    with pytest.raises(jp.JpacError, match=r"any of r\+i, gain_db. Give variable="):
        read(source)
    np.testing.assert_allclose(levels(read(source, variable="gain_db")), [LEVELS])
    np.testing.assert_allclose(read(source, variable="r+i").gain, 25e-6)


def test_advice_does_not_ask_for_an_option_that_was_given(table):
    source = table(rows_of([1, 2]), ["shot", "a", "b", "gain_db"])
    with pytest.raises(jp.JpacError, match=r"change columns to a,b,shot\.$"):
        read(source, columns=["a", "b"])
    with pytest.raises(jp.JpacError, match="shape is for a block of numbers"):
        read(source, columns=["a", "b"], shape=(-1, 2, 2))


def test_a_dataframe_matrix_has_a_preview():
    frame = pd.DataFrame({"east": [11, 22, 33, 44], "north": 0})
    preview = read_frame(frame, Options()).preview
    assert preview.split() == ["east", "north", "0", "11", "0", "1", "22", "0", "2", "33", "0"]
