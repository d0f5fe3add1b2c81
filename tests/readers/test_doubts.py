"""Tables with a plausible wrong reading: each is read rightly, or the reader says what to do."""

import numpy as np
import pandas as pd
import pytest

import jpactoolbox as jp
from tests.readers.known import AXES, DB, GAIN, assert_reads, lines, read, text_file

LINK = {"transmitters": ["A"], "receivers": ["C"], "tx_power_dbm": 0}
K7 = '{"channels": [11]}\ndatetime,src,dst,channel,mean_rssi\n'
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def table(tmp_path):
    return lambda text: text_file(tmp_path, text.replace("/", "\n") + "\n")


def direct_db(samples):
    with np.errstate(divide="ignore"):
        return np.round(10 * np.log10(samples.gain.values[:, 0, 0])).tolist()


def test_an_indented_pivot_table_is_not_transposed(table):
    assert_reads(table(",tx,a,b/,rx,,/,a,9,1/,b,2,8"), [[9, 1], [2, 8]], unit="linear")
    assert_reads(table(",tx,a,b,,/,rx,,,,/,a,9,1,,/,b,2,8,,"), [[9, 1], [2, 8]], unit="linear")
    assert_reads(table(",rx,a,b/,tx,,/,a,9,1/,b,2,8"), [[9, 2], [1, 8]], unit="linear")


def test_a_row_of_dashes_may_stop_short_of_the_remarks(table):
    assert_reads(table(",a,b,note/,-,-/a,9,1,ok/b,2,8,ok"), [[9, 1], [2, 8]], unit="linear")


def test_a_wide_table_of_one_link_is_no_matrix(table):
    with pytest.raises(jp.FileError, match="lacks one of the two, add it"):
        read(table("sample,rx,1/0,1,-48/1,1,-59/2,1,-45"), unit="dB")


def test_a_first_record_is_kept_if_only_later_lines_end_in_a_separator(table):
    path = table("0,A,C,-60/1,A,C,-61,/2,A,C,-62,")
    assert direct_db(read(path, columns=[2, 3, 1], unit="dBm", **LINK)) == [-60, -61, -62]


@pytest.mark.parametrize("turned", [False, True])
def test_numbers_that_may_be_labels_bring_a_warning(table, turned):
    def matrix(labels):
        rows = np.array([labels, *(DB.T if turned else DB)[:2]], object)
        return table(lines(rows.T if turned else rows))

    options = {"unit": "dB", "transmitters": [1, 2], "receivers": [1, 2]}
    with pytest.warns(jp.JpacWarning, match=f"first {'column' if turned else 'row'}.*1, 2, 3"):
        read(matrix([1, 2, 3]), **options)
    side = "rx" if turned else "tx"
    assert_reads(matrix([f"{side}{n}" for n in (1, 2, 3)]), GAIN[:2, :2], **options)


def test_a_header_among_the_rows_of_a_data_frame_is_named(table):
    frame = pd.read_csv(table("5,7/-50,-80/-81,-51" + "/5,7/-50,-80/-81,-51" * 2))
    with pytest.warns(jp.JpacWarning, match="repeats its column labels"):
        read(frame, unit="dB", layout="stacked")
    with pytest.raises(jp.InputError, match="no numbers"):
        read(frame[:0], unit="dB", layout="columns_c")


def test_empty_rows_that_count_as_losses_are_named(table):
    options = {"unit": "linear", "layout": "rows_c", "floor_db": -100}
    with pytest.warns(jp.JpacWarning, match=r"empty lines .* missing values: 2. Delete"):
        assert len(read(table("9,1,2,8/,,,"), **options).gain) == 2
    with pytest.warns(jp.JpacWarning, match="left out as padding"):  # NaN marks its losses
        assert_reads(table("9,NaN,2,8/,,,"), [[9, 1e-10], [2, 8]], **options)
    nodes = {"unit": "linear", "transmitters": [1, 2], "receivers": [1, 2], "axes": AXES[1:]}
    for empty in (",/", ",/,/"):
        with pytest.raises(jp.FileError, match=r"missing values: 1.* only spacing"):
            read(table(empty + "9,1/2,8/3,4"), **nodes)


@pytest.mark.parametrize("row", ["1,11,X,Y", "1,11,A,Y", "1,12,A,C"])
def test_a_short_row_that_was_not_asked_for_is_left_out(table, row):
    path = table(f"t,band,tx,rx,rssi/1,11,A,C,-60/{row}/2,11,A,C,-61/2,12,A,C,-70")
    assert direct_db(read(path, where={"band": 11}, **LINK)) == [-60, -61]


@pytest.mark.parametrize("row", ["3,11,A,C", "3,11,A,-62", "3,A,C,-62", "3,11,A"])
def test_a_short_row_that_may_be_of_a_link_is_refused(table, row):
    path = table(f"t,band,tx,rx,rssi/1,11,A,C,-60/{row}/2,11,A,C,-61")
    with pytest.raises(jp.FileError, match=r"line 3: it has . cells, and the header has 5"):
        read(path, where={"band": 11}, **LINK)


@pytest.mark.parametrize("codes", [[254, 255], [-127, -128]])
def test_neighbouring_codes_do_not_hide_each_other(codes):
    db = np.random.default_rng(1).normal([[-50, -80], [-78, -52]], 2, (30, 2, 2)).round()
    db[[3, 9], 0, 0], db[[4, 8], 1, 1] = codes
    with pytest.raises(jp.InputError, match=rf"missing_value=\[{codes[1]}, {codes[0]}\]"):
        read(db, axes=AXES, unit="dBm", tx_power_dbm=0)
    read(np.array([[60, 99], [100, 62]]), unit="loss_dB")


def test_the_shared_times_of_a_k7_trace_place_its_losses(table):
    heard = ["AC BC", "BC", "AC BC", "AC", "AC BC"]
    rows = [[t, *path, 11, -60 - t] for t, paths in enumerate(heard) for path in paths.split()]
    samples = read(table(K7 + lines(rows)), missing="outage", **LINK)
    assert direct_db(samples) == [-60, -np.inf, -62, -63, -64]


def test_a_coarse_clock_does_not_split_the_sweeps_of_a_k7_trace(table):
    rows = [[n // 3, "ABDE"[n % 4], "C", 11, -60 - n // 4] for n in range(20)]
    assert direct_db(read(table(K7 + lines(rows)), **LINK)) == [-60, -61, -62, -63, -64]


def test_rounds_that_only_unlisted_nodes_show_bring_a_warning(table):
    rows = [[t + 0.2, "B", "D", -70] for t in range(6)] + [[t, "A", "C", -60] for t in (0, 2, 4)]
    path = table("time,tx,rx,rssi/" + lines(sorted(rows)))
    with pytest.warns(jp.JpacWarning, match="lack 3 rounds of the path from B to D"):
        read(path, layout="rounds", **LINK)
    blanks = [[t, "A", "C", ""] for t in (1, 3, 5)]
    path = table("time,tx,rx,rssi/" + lines(sorted(rows + blanks)))
    assert direct_db(read(path, layout="rounds", missing="outage", **LINK)) == [-60, -np.inf] * 3
