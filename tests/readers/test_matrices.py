"""Which cells of a matrix's table are values, missing values, labels or spacing."""

from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

import jpactoolbox as jp
from jpactoolbox.readers.matrices.matrix import read_matrix
from jpactoolbox.readers.options import Options
from jpactoolbox.readers.source import Source
from jpactoolbox.readers.tables.text import read_text
from tests.readers.known import NAMES, PAGES, assert_reads, folded, read, text_file

N = np.nan


@pytest.fixture
def matrix(tmp_path):
    def read_lines(text, layout=None):
        path = text_file(tmp_path, text.replace("/", "\n") + "\n")
        return read_matrix(read_text(Source(path), None, None), layout, Options(missing="outage"))

    return read_lines


@pytest.mark.parametrize("layout", ["stacked", "side_by_side", "rows_c", "columns_c"])
@pytest.mark.parametrize("unheard", [[0], [1], [3], [0, 3]], ids=str)
@pytest.mark.parametrize(
    ("suffix", "hole", "labels"),
    [("csv", "", False), ("csv", "", True), ("csv", "NaN", False), ("xlsx", "", False)],
)
def test_samples_in_which_nothing_was_heard(tmp_path, layout, unheard, suffix, hole, labels):
    pages = PAGES.copy()
    pages[unheard] = N
    frame, path = pd.DataFrame(folded(pages, layout)), tmp_path / f"a.{suffix}"
    save = frame.to_csv if suffix == "csv" else frame.to_excel
    save(path, na_rep=hole, header=labels, index=labels)
    expected = np.nan_to_num(pages, nan=1e-20)
    may_be_spacing = pytest.warns(jp.JpacWarning, match="count as missing values")
    with nullcontext() if hole or labels else may_be_spacing:
        assert_reads(path, expected, unit="linear", layout=layout, floor_db=-200)


@pytest.mark.parametrize(
    ("text", "layout", "values"),
    [
        ("9,1,/2,8,/,,/,,", None, [[9, 1], [2, 8]]),
        ("9,1,3/,,/2,8,4", None, [[9, 1, 3], [N, N, N], [2, 8, 4]]),
        ("9,1,3/2,8,4/,,", None, [[9, 1, 3], [2, 8, 4], [N, N, N]]),
        (",1,3/,8,4/,5,7", None, [[N, 1, 3], [N, 8, 4], [N, 5, 7]]),
        ("a,b,c/9,1,/2,8,/,,", None, [[9, 1, N], [2, 8, N], [N, N, N]]),
        (",a,b,c/a,,,/b,2,8,1/c,1,,", None, [[N, N, N], [2, 8, 1], [1, N, N]]),
        (",a,b,note/a,9,1,/b,2,8,/End,,,", None, [[9, 1], [2, 8]]),
        ("0,1,2/9,1,3/,,/2,8,4", None, [[9, 1, 3], [N, N, N], [2, 8, 4]]),
        ("1,5;;/;2,5;/;;3,5", None, [[1.5, N, N], [N, 2.5, N], [N, N, 3.5]]),
        ("Lab,,,/,,,/9,1,2,8//7,1,2,6/,,,/End,,,", "rows_c", [[9, 1, 2, 8], [7, 1, 2, 6]]),
        (",,,,/,9,1,2,8", "rows_c", [[9, 1, 2, 8]]),
        ("9,1,2,8,/7,1,2,6,", "rows_c", [[9, 1, 2, 8], [7, 1, 2, 6]]),
        ("w,x,y,z/,,,/9,1,2,8", "rows_c", [[N] * 4, [9, 1, 2, 8]]),
        ("s9,,,,/s10,9,1,2,8/s11,,,,/End,,,,", "rows_c", [[N] * 4, [9, 1, 2, 8], [N] * 4]),
        ("mon,9,1,2,8/tue,,,,/wed,,,,", "rows_c", [[9, 1, 2, 8], [N] * 4, [N] * 4]),
        ("day,0,1,2,3/mon,9,1,2,8/tue,7,1,2,6", "rows_c", [[9, 1, 2, 8], [7, 1, 2, 6]]),
        ("9,1/2,8/,/9,1/2,8/,/9,1/2,8/,", "stacked", [[9, 1], [2, 8]] * 3),
        ("9,1/,/9,1/2,8", "stacked", [[9, 1], [N, N], [9, 1], [2, 8]]),
        ("9,1/2,8/,/,/9,1/2,8", "stacked", [[9, 1], [2, 8], [N, N], [N, N], [9, 1], [2, 8]]),
        ("9,1/2,8/9,1/,/,", "stacked", [[9, 1], [2, 8], [9, 1], [N, N]]),
        ("9,1,3/,,/2,8,4/,,/5,6,7", "stacked", [[9, 1, 3], [2, 8, 4], [5, 6, 7]]),
        ("Run 1,/9,1/2,8/Run 2,/,/,", "stacked", [[9, 1], [2, 8], [N, N], [N, N]]),
        ("a,9,1/b,2,8/,,/a,,/b,,", "stacked", [[9, 1], [2, 8], [N, N], [N, N]]),
        (",1,2/1,9,1/2,2,8/,1,2/1,9,1/2,2,8", "stacked", [[9, 1], [2, 8]] * 2),
        ("1,9,1/2,2,8/1,9,1/2,2,8/1,9,1/2,2,8", "stacked", [[9, 1], [2, 8]] * 3),
        ("0,9,7/1,1,1/2,2,2/3,8,6", "columns_c", [[9, 7], [1, 1], [2, 2], [8, 6]]),
        ("a,9,1/b,,8/a,7,1/b,2,", "stacked", [[9, 1], [N, 8], [7, 1], [2, N]]),
        ("Sample,1,/a,9,1/b,2,8/Sample,2,/a,9,1/b,2,8", "stacked", [[9, 1], [2, 8]] * 2),
        ("a,9,/b,1,/c,2,/d,8,", "columns_c", [[9, N], [1, N], [2, N], [8, N]]),
        ("9;/;8", None, [[9, N], [N, 8]]),
        ("link,a,b/-,-,-/a,9,1/b,2,8", None, [[9, 1], [2, 8]]),
        (",,,/,1,2,8", "rows_c", [[N] * 4, [N, 1, 2, 8]]),
        (",,,/2,8,2,8", "side_by_side", [[N] * 4, [2, 8, 2, 8]]),
        ("9,1,,9,1/2,8,,2,8", "side_by_side", [[9, 1, 9, 1], [2, 8, 2, 8]]),
        ("9,1,3/,,/2,8,4", "shape", [[9, 1, 3], [N, N, N], [2, 8, 4]]),
    ],
)
def test_empty_cells_are_missing_values_or_spacing(matrix, text, layout, values):
    np.testing.assert_array_equal(matrix(text, layout).values, values)


@pytest.mark.parametrize(
    ("text", "layout", "named"),
    [
        (",,/9,1,3/2,8,4/,,", None, "1, 4"),
        ("9,1,/,,/2,8,", None, "2"),
        ("9,1/2,8/,/,/9,1/2,8/,/,/9,1/2,8", "stacked", "3, 4, 7, 8"),
        ("9,1/2,8/,/9,1/2,8/,/,/,/,/9,1/2,8", "stacked", "3, 6, 7, 8, 9"),
        (",/9,1/2,8/,", "stacked", "1, 4"),
        ("9,1/,/2,8/9,1/2,8", "stacked", "2"),
        ("9,1,3/2,8,4/,,/9,1,3/2,8,4", "shape", "3"),
    ],
)
def test_empty_rows_with_two_readings_are_named(matrix, text, layout, named):
    with pytest.raises(jp.FileError, match=f"spacing or missing values: {named}\\."):
        matrix(text, layout)


def test_every_cell_is_accounted_for(matrix):
    raw = matrix("Lab,,/,a,b/a,9,NaN/b,2,8/,a,b/a,7,1/b,#REF!,6", "stacked")
    assert raw.notes[1:] == [
        "found numbers in 6 of 21 cells; 2 repeat the header; 1 are titles or remarks; "
        "6 are labels; 2 are missing values; 4 are empty margins or spacing",
    ]
    assert raw.error_cells == ["#REF! in B7"]
    assert raw.lines.tolist() == [[3, 3], [4, 4], [6, 6], [7, 7]]
    assert raw.preview == ", a, b\na, 9, NaN\nb, 2, 8\na, 7, 1"


def test_the_keywords_of_a_list_are_no_labels(matrix):
    raw = matrix("gain 0 1 -61.5/gain 1 0 -62.5/noise 0 -105 4/noise 1 -106 4")
    assert raw.values.tolist() == [[0, 1, -61.5], [1, 0, -62.5], [0, -105, 4], [1, -106, 4]]
    assert (raw.labels, raw.column_numbers) == ({}, [2, 3, 4])


def test_numbers_under_no_heading_are_labels(matrix):
    raw = matrix(",a,b/7,9,1/4,2,8/5,3,3")
    assert raw.labels == {0: [7, 4, 5], 1: ["a", "b"]}


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("levels", [["tx", "rx"], ["rx", "tx"]])
@pytest.mark.parametrize(("labels", "index"), [(NAMES, "sample"), ([1, 2, 3], None)])
def test_two_header_rows_name_the_paths(tmp_path, suffix, levels, labels, index):
    pages = PAGES.copy()
    pages[[0, 3]] = N
    columns = pd.MultiIndex.from_product([labels, labels], names=["rx", "tx"])
    frame = pd.DataFrame(pages.reshape(4, 9), pd.RangeIndex(4, name=index), columns)
    frame = frame.reorder_levels(levels, axis=1).sort_index(axis=1)
    frame.loc["Total"] = frame.sum()
    path = tmp_path / f"a.{suffix}"
    (frame.to_csv if suffix == "csv" else frame.to_excel)(path)
    expected, options = np.nan_to_num(pages, nan=1e-20), {"unit": "linear", "floor_db": -200}
    assert_reads(path, expected, labels, **options)
    right, wrong = ["rows_c", "rows_matlab"][:: 1 if levels[0] == "rx" else -1]
    assert_reads(path, expected, layout=right, **options)
    with pytest.raises(jp.FileError, match="leave out layout"):
        read(path, layout=wrong, **options)


@pytest.mark.parametrize(
    ("text", "layout", "values"),
    [
        ("rx\\tx,a,b/,-,-/a,9,1/b,2,8", None, [[9, 1], [2, 8]]),
        (",5,7/,-,-/5,9,1/7,2,8", None, [[9, 1], [2, 8]]),
        ("1,2/-,-/9,1/2,8", None, [[9, 1], [2, 8]]),
        (",a,b/a,-,-/b,2,8", None, [[N, N], [2, 8]]),
        (",a,b/,-,-/a,9,1/b,2,8/,a,b/,-,-/a,9,1/b,2,8", "stacked", [[9, 1], [2, 8]] * 2),
        ("a,b/-,-/9,1/2,8", "stacked", [[9, 1], [2, 8]]),
        ("a,b/-,-/2,8", "stacked", [[N, N], [2, 8]]),
        ("a,b,a,b/-,-,-,-/9,1,9,1/2,8,2,8", "side_by_side", [[9, 1, 9, 1], [2, 8, 2, 8]]),
        ("w,x,y,z/-,-,-,-/9,1,2,8", "rows_c", [[N] * 4, [9, 1, 2, 8]]),
        ("L1,9,1/L2,2,8/Noise,-95,", "stacked", [[9, 1], [2, 8]]),
        ("s1,9,,,8/s2,9,,,8/last,7,,,", "rows_c", [[9, N, N, 8]] * 2 + [[7, N, N, N]]),
        ("gains,,,,/sample,1,2,3,4/0,9,1,2,8/1,7,1,2,6", "rows_c", [[9, 1, 2, 8], [7, 1, 2, 6]]),
        ("9,1,3/,,/2,8,4/,,/5,6,7", "side_by_side", [[9, 1, 3], [2, 8, 4], [5, 6, 7]]),
        ("a,/a,9", None, [[9]]),
        ("0>1 51/1>0 52", None, [[51], [52]]),
    ],
)
def test_units_titles_and_remarks_are_no_values(matrix, text, layout, values):
    np.testing.assert_array_equal(matrix(text, layout).values, values)


def test_a_title_with_a_number_does_not_make_labels_of_gains(matrix):
    with pytest.raises(jp.FileError, match="'Sample' in column 1 is not a number"):
        matrix("Sample 1/-50 -80/-81 -51", "stacked")


@pytest.mark.parametrize("layout", ["stacked", "side_by_side", "rows_c", "columns_matlab"])
def test_empty_samples_at_the_edges_are_padding_unless_losses_are_expected(tmp_path, layout):
    pages, path = PAGES.copy(), tmp_path / "a.csv"
    pages[3] = N
    pd.DataFrame(folded(pages, layout)).to_csv(path, header=False, index=False)
    with pytest.warns(jp.JpacWarning, match="left out as padding.*give missing=outage"):
        assert_reads(path, PAGES[:3], unit="linear", layout=layout)
    assert not read(path, unit="linear", layout=layout, missing="outage").gain[3, 0, 0]
    pages[1] = N
    pd.DataFrame(folded(pages[:3], layout)).to_csv(path, header=False, index=False)
    with pytest.raises(jp.FileError, match="values are missing"):
        read(path, unit="linear", layout=layout)


def test_one_link_in_a_small_table_of_nodes(tmp_path):
    path = text_file(tmp_path, "-50,-80,-81\n-82,-51,-83\n")
    with pytest.warns(jp.JpacWarning, match="may hold several samples"):
        assert_reads(path, [[1e-5]], unit="dB", transmitters=[1], receivers=[1])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "Down:/tx 1 rx 1 50/tx 1 rx 2 80/Up:/tx 1 rx 1 52/tx 1 rx 2 82",
            {"columns": [2, 4]},
            "2 blocks: 'Down:' on lines 2 to 3, 'Up:' on lines 5 to 6. Copy the block",
        ),
        (
            "tx,rx,g/1,1,50/1,2,80/Uplink,,/tx,rx,g/1,1,52/1,2,82",
            {},
            "2 blocks: lines 2 to 3, 'Uplink' on lines 6 to 7",
        ),
        ("Down/50,80/81,51/Up/52,82/83,53", {}, "'Up' starts another block.*layout=stacked"),
        ("Down,/50,80/81,51/Up,/52,82/83,53", {}, "'Up' starts another block.*layout=stacked"),
        ("0>1:51,2:44/1>0:51,2:57", {}, "begins with '0>1:51'.*'Any other table'"),
        ("0>1 51/1>0 52", {}, "only a list of numbers.*'Any other table'"),
        ("t,mac,peer,g/1,aa,bb,60/2,aa,bb,61", {}, "option columns. The header has t, mac, peer"),
    ],
)
def test_tables_of_other_forms_are_named(tmp_path, text, options, message):
    with pytest.raises(jp.FileError, match=message):
        read(text_file(tmp_path, text.replace("/", "\n")), unit="loss_dB", **options)


def test_a_frame_keeps_the_corner_that_names_its_sides():
    frame = pd.DataFrame(PAGES[0].T, pd.Index(NAMES, name="tx\\rx"), NAMES)
    assert_reads(frame, PAGES[0], NAMES, unit="linear")
