"""Codes for a missing value, impossible values, and the floor of an unheard path."""

import ast
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jpactoolbox as jp
from tests.readers.known import AXES, read

NODES = {"transmitters": ["A", "B"], "receivers": ["C", "D"]}
RSSI = {"axes": AXES, "unit": "dBm", "tx_power_dbm": 0}
pytestmark = pytest.mark.filterwarnings("error")


def levels(count=30):
    """Return whole decibels of two links."""
    return np.random.default_rng(1).normal([[-50, -80], [-78, -52]], 2, (count, 2, 2)).round()


def decibels(samples):
    with np.errstate(divide="ignore"):
        return 10 * np.log10(samples.gain.values)


def advised_codes(message):
    return ast.literal_eval(re.search(r"missing_value=(\[.*?\]|[-+\w.]*\d)", str(message))[1])


def survey():
    """Return levels from A, B and X to C, D and E. The two links never hear each other."""
    db = np.full((12, 3, 3), np.nan)
    db[:, [0, 1], [0, 1]] = levels(12)[:, [0, 1], [0, 1]]
    db[:, 2, 0], db[:, 2, 2] = -93, -70 - np.arange(12)
    coords = {"rx": ["C", "D", "E"], "tx": ["A", "B", "X"]}
    return xr.DataArray(db, coords, ("sample", "rx", "tx"), name="level")


def floor_of(source, **options):
    return decibels(read(source, missing="outage", **NODES | options))[0, 0, 1]


def test_the_floor_is_the_weakest_gain_in_any_container(tmp_path):
    db = survey()
    db.to_series().dropna().to_csv(tmp_path / "long.csv")
    db.to_series().unstack().to_csv(tmp_path / "wide.csv")
    db.to_netcdf(tmp_path / "survey.nc")
    for source in (db, db.to_series().reset_index(), db[0].to_pandas(), *tmp_path.iterdir()):
        assert floor_of(source, unit="dB") == pytest.approx(-93)
    numbered = {"transmitters": [1, 2], "receivers": [1, 2], "axes": AXES}
    assert floor_of(-db.values, unit="loss_dB", **numbered) == pytest.approx(-93)
    assert floor_of(1j * 10 ** (db / 20)) == pytest.approx(-93)
    assert floor_of(db, unit="dBm", tx_power_dbm=[10, 0]) == pytest.approx(-103)
    antennas = xr.concat([db, db], "antenna")
    assert floor_of(antennas, unit="dB", axes=("sum", *AXES)) == pytest.approx(-89.99, abs=0.01)


def test_the_floor_follows_each_row_of_transmit_power():
    table = survey().to_series().dropna().reset_index()
    table["tx_power_dbm"] = np.where(table.tx == "X", 20, 0)
    assert floor_of(table, unit="dBm", variable="level") == pytest.approx(-101)


@pytest.mark.parametrize("code", [-999, -300, -128, -117, 0, 114, 2147483647, -np.inf, np.inf])
def test_a_code_at_an_unlisted_node_decides_nothing(code):
    db = survey()
    db[3:5, 2, 2] = code
    assert floor_of(db, unit="dBm", tx_power_dbm=0) == pytest.approx(-93)


def test_declared_codes_totals_and_negative_powers_are_no_floor():
    db = survey()
    db[3, 2, 2] = -98
    assert floor_of(db, unit="dB", missing_value=-98) == pytest.approx(-93)
    linear = 10 ** (survey() / 10)
    linear[3, 2, 2] = -1
    assert floor_of(linear, unit="linear") == pytest.approx(-93)
    matrix = survey()[0].to_pandas()
    matrix.loc["Total"] = matrix.sum()
    assert floor_of(matrix, unit="dB") == pytest.approx(-93)


def test_a_floor_from_direct_paths_alone_brings_a_warning():
    with pytest.warns(jp.JpacWarning, match="too few links.*floor_db="):
        floor_of(survey(), unit="dB", where={"rx": ["C", "D"]})


@pytest.mark.parametrize("code", [-1, 114, 7.5, 2147483647, -20, -113, -140.5])
def test_any_repeated_far_value_is_named_and_the_advice_is_right(code):
    db = levels()
    db[[3, 9, 11], 0, [0, 1, 0]] = code
    with pytest.raises(jp.InputError if code > -3 else jp.JpacWarning, match="a code") as caught:
        read(db, **RSSI)
    samples = read(db, **RSSI, missing_value=advised_codes(caught.value), missing="outage")
    expected = levels()
    expected[[3, 11], 0, 0], expected[9, 0, 1] = -np.inf, db[db != code].min()
    np.testing.assert_allclose(decibels(samples), expected)
    if code < 400:
        np.testing.assert_allclose(decibels(read(db, **RSSI, missing_value="none")), db)


def test_several_codes_are_advised_together_and_recorded(tmp_path):
    db = levels()
    db[2, 0, 0], db[5, 1, 1], db[7, 1, 1] = -999, 2147483647, 255
    with pytest.raises(jp.InputError, match="look like codes") as caught:
        read(db, **RSSI, missing_value=255)
    codes = advised_codes(caught.value)
    samples = read(db, **RSSI, missing_value=np.array(codes), missing="outage")
    assert np.argwhere(samples.gain.values == 0)[:, 0].tolist() == [2, 5, 7]
    samples.save(tmp_path / "saved.nc")
    assert "[255, -999, 2147483647]" in jp.load(tmp_path / "saved.nc").dataset.attrs["reading"]
    for wrong in ([-1, "none"], "blank", [[1], [2, 3]], np.nan):
        with pytest.raises(jp.InputError, match="a list of numbers or 'none'"):
            read(db, **RSSI, missing_value=wrong)


def test_a_loss_of_zero_is_questioned_though_real_losses_come_near():
    loss = -levels() - 27
    loss[[0, 4, 8]] = 0
    with pytest.raises(jp.InputError, match="missing_value=0"):
        read(loss, axes=AXES, unit="loss_dB")


def test_a_code_that_fills_a_path_or_recurs_in_one_matrix_is_named():
    db = levels()
    db[:, 0, 1] = -120
    matrix = np.random.default_rng(2).normal(-80, 3, (5, 5)) + 30 * np.eye(5)
    matrix[[0, 1, 3], [2, 4, 0]] = -120
    for values in (db, matrix[None]):
        with pytest.warns(jp.JpacWarning, match="missing_value=-120"):
            read(values, axes=AXES, unit="dB")


def test_more_power_received_than_sent():
    with pytest.warns(jp.JpacWarning, match="more power is received.*unsigned byte"):
        read(levels() + 256, **RSSI)
    once = levels() + 40
    once[4, 1, 1] = 3
    with pytest.warns(jp.JpacWarning, match="by up to 3 dB, in 1 value.*2 to 2 in sample 5"):
        read(once, **RSSI)
    read(once, **RSSI | {"tx_power_dbm": 10})


def test_honest_values_bring_no_warning():
    fixed_diagonal, half_duplex, blocked = levels(), 10 ** (levels() / 10), levels(1).repeat(30, 0)
    fixed_diagonal[:, [0, 1], [0, 1]] = -3
    half_duplex[:, 0, 1] = 2.0**40
    blocked[::3, 0, 1] -= 30
    for db in (levels() + 90, fixed_diagonal, levels(1).repeat(30, 0), blocked):
        read(db, axes=AXES, unit="dB")
    read(half_duplex, axes=AXES, unit="linear")
    read(pd.DataFrame(np.eye(4) + 0.001), unit="linear")
