"""Rows that were not asked for decide nothing, and bands are not mixed in silence."""

import gzip

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import jpactoolbox as jp
from jpactoolbox.script.cli import main
from tests.readers.known import lines, read, text_file

HEADER = ["time", "tx", "rx", "rssi"]
HEARD = [[n, "A", "C", -60 - n] for n in range(1, 7)]
LEVELS = [row[3] for row in HEARD]
LINK = {"transmitters": ["A"], "receivers": ["C"], "tx_power_dbm": 0}
K7 = '{"location": "x"}\ndatetime,src,dst,channel,mean_rssi\n'


def direct_db(samples):
    with np.errstate(divide="ignore"):
        return 10 * np.log10(samples.gain.values[:, 0, 0])


@pytest.fixture(params=["csv", "gz", "xlsx", "frame"])
def table(request, tmp_path):
    def make(rows, header=HEADER):
        frame, path = pd.DataFrame(rows, columns=header), tmp_path / f"log.{request.param}"
        if request.param == "xlsx":
            frame.to_excel(path, index=False)
        else:
            save = gzip.compress if request.param == "gz" else bytes
            path.write_bytes(save(frame.to_csv(index=False).encode()))
        return frame if request.param == "frame" else path

    return make


@pytest.mark.parametrize("layout", [None, "rounds"])
def test_faults_at_unlisted_nodes_change_nothing(table, layout):
    faults = [
        *([1, "A", "X", level] for level in (-80, -90)),
        [7, "A", "X", None],
        [2, "A", "X", "timeout"],
        [3, "Z", "C", "1+2i"],
        *([time, "A", "Y", -80] for time in (None, "boot", 2.5, -9000)),
        [4, None, "C", -61],
        [9, None, "X", None],
    ]
    for rows in (HEARD + faults, faults + HEARD):
        samples = read(table(rows), **LINK, layout=layout)
        np.testing.assert_allclose(direct_db(samples), LEVELS)
        assert "in rows of nodes that are not listed" in samples.dataset.attrs["reading"]
        assert "4 in rows with no source" in samples.dataset.attrs["reading"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([1, "A", "C", -70], "given already .* Remove one"),
        ([7, "A", "C", "timeout"], "'timeout' in column 4"),
        ([None, "A", "C", -70], "column 1 is empty"),
    ],
)
def test_the_same_faults_at_listed_nodes_are_refused(row, message):
    with pytest.raises(jp.InputError, match=message):
        read(pd.DataFrame([*HEARD, [1, "A", "X", "?!"], row], columns=HEADER), **LINK)


@pytest.mark.parametrize("times", [range(6), [0.1, 0.9, 1.3, 4.0, 4.7, 9.2], [*"abcdef"]])
def test_a_sample_that_only_others_heard_is_a_loss(times):
    rows = [[time, "A", rx, -60] for time in times for rx in "CX"]
    del rows[4]
    samples = read(pd.DataFrame(rows, columns=HEADER), **LINK, missing="outage")
    assert np.isinf(direct_db(samples)).tolist() == [n == 2 for n in range(6)]


def test_a_lone_row_among_uneven_times_is_left_out_with_a_warning():
    rows = [[time, "A", "C", -60] for time in (0.1, 0.9, 1.3, 4.0)] + [[2.6, "Z", "X", -70]]
    with pytest.warns(jp.JpacWarning, match="only unlisted nodes have rows at 1 value of 'time'"):
        assert len(read(pd.DataFrame(rows, columns=HEADER), **LINK)) == 4


def test_one_row_on_the_listed_times_shows_a_loss():
    rows = [*HEARD[:2], [3, "A", "X", -70], *HEARD[3:]]
    assert direct_db(read(pd.DataFrame(rows, columns=HEADER), **LINK, missing="outage"))[2] < -999


@pytest.mark.parametrize(("layout", "time"), [(None, 1), (None, 1.5), ("rounds", 1)])
def test_a_row_that_is_left_out_still_sets_the_floor(layout, time):
    rows = [*HEARD, *([n, "B", "D", -61] for n in range(1, 7))]
    rows = [*sorted(rows), [1, "A", "X", -85], [time, "A", "X", -93]]
    nodes = {"transmitters": ["A", "B"], "receivers": ["C", "D"], "tx_power_dbm": 0}
    samples = read(pd.DataFrame(rows, columns=HEADER), **nodes, missing="outage", layout=layout)
    np.testing.assert_allclose(samples.gain.values[:, 0, 1], 10**-9.3)


def test_other_columns_and_wide_tables():
    rows = [*([*row, "dBm", 0] for row in HEARD), [1, "A", "X", 3, "mW", "off"]]
    frame = pd.DataFrame(rows, columns=[*HEADER, "unit", "tx_power_dbm"])
    np.testing.assert_allclose(direct_db(read(frame, transmitters=["A"], receivers=["C"])), LEVELS)
    rows = [*([n, "C", level, "bad"] for n, _, _, level in HEARD), [1, "X", "bad", -80]]
    wide = pd.DataFrame(rows, columns=["sample", "rx", "A", "Z"])
    np.testing.assert_allclose(direct_db(read(wide, **LINK, unit="dBm")), LEVELS)


@pytest.mark.parametrize("later", [0, 1])
def test_a_repeat_in_a_k7_trace_starts_no_sample(tmp_path, later):
    rows = [[2 * n, "A", rx, 11 + n % 2, level] for n, _, _, level in HEARD for rx in "XC"]
    rows.insert(1, [2 + later, "A", "X", 12, -75])
    np.testing.assert_allclose(
        direct_db(read(text_file(tmp_path, K7 + lines(rows)), **LINK)), LEVELS
    )


@pytest.mark.parametrize("both", ["11-12", "[11;12]", "all"])
def test_a_row_for_several_bands_is_left_out(tmp_path, table, both):
    rows = [[0, "A", "C", 11, -60], [0, "A", "C", both, -65], [5, "A", "C", 12, -70]]
    trace = text_file(tmp_path, K7 + lines(rows), "site.k7")
    for source in (trace, table(rows, ["time", "tx", "rx", "Channel", "rssi"])):
        np.testing.assert_allclose(direct_db(read(source, **LINK)), [-60, -70])
    np.testing.assert_allclose(direct_db(read(trace, **LINK, where={"channel": both})), [-65])


@pytest.mark.parametrize("name", ["channel", "Freq (MHz)"])
def test_bands_that_differ_are_named(table, name):
    header, message = [*HEADER, name], "differs by 2. dB between .* 11 and 12.* where="
    hopping = [[n, tx, rx, level - 20 * (n % 2 == 0), 12 - n % 2] for n, tx, rx, level in HEARD]
    with pytest.warns(jp.JpacWarning, match=message):
        read(table(hopping, header), **LINK)
    assert len(read(table(hopping, header), **LINK, where={name: [11, 12]})) == 6
    both = [[*row[:3], row[3] - 20 * n, 11 + n] for row in HEARD for n in (0, 1)]
    with pytest.raises(jp.JpacError, match=message) as caught:
        read(table(both, header), **LINK)
    assert "columns=" not in str(caught.value)


def test_fading_alone_is_no_difference_of_bands():
    fading = np.random.default_rng(1).exponential(1e-6, 64)
    frame = pd.DataFrame({"time": range(64), "tx": 1, "rx": 1, "channel": np.arange(64) % 16})
    assert "pooled" not in repr(read(frame.assign(gain=fading), unit="linear"))


@pytest.mark.parametrize(
    ("others", "cause"),
    [(["A", "X"], "probably too weak"), (["Z", "C"], "did not send in them")],
)
def test_a_direct_path_that_is_mostly_missing_is_named(others, cause):
    frame = pd.DataFrame([*HEARD[:2], *([n, *others, -70] for n in range(1, 7))], columns=HEADER)
    message = f"from A to C has a row in 2 of 6 samples.*{cause}"
    with pytest.raises(jp.InputError, match=message):
        read(frame, **LINK)
    with pytest.warns(jp.JpacWarning, match=message):
        read(frame, **LINK, missing="outage")


def test_text_labels_bring_no_hint_about_positions():
    frame = pd.DataFrame({"up": [-70, -71, -72], "down": -80})
    with pytest.raises(jp.InputError, match=r"The transmitters are up, down\.$"):
        read(frame, transmitters=[1], receivers=[1], unit="dBm", tx_power_dbm=0)


def test_a_scenario_can_follow_the_advice(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [[*row[:3], row[3] - 20 * n, 11 + n] for row in HEARD for n in (0, 1)]
    text_file(tmp_path, lines([[*HEADER, "RF channel"], *rows, [1, "A", "X", "bad", 11]]))
    load = "load file=table.csv transmitters=[A] receivers=[C] tx_power=0dBm"

    def run(text):
        text_file(tmp_path, text, "one.jpac")
        return " ".join(CliRunner().invoke(main, ["run", "one.jpac", "--out", "."]).output.split())

    where = run(load).partition("in a scenario, ")[2].partition(")")[0]
    run(f"{load} where={where}\nsave to=picked.nc")
    np.testing.assert_allclose(direct_db(jp.load("picked.nc")), LEVELS)
