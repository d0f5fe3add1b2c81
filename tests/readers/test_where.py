"""`where` gives what a file would give that held only the rows or the places picked."""

import itertools

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import jpactoolbox as jp
from jpactoolbox.script.cli import main

read = jp.ChannelSamples.read
COORDS = {"site": ["lab", "roof"], "band": [11, 12, 13], "time": [1, 2], "rx": [1, 2], "tx": [1, 2]}
GAIN_DB = np.random.default_rng(1).integers(-80, -70, (2, 3, 2, 2, 2)) + 30.0 * np.eye(2)
ARRAY = xr.DataArray(GAIN_DB, COORDS, name="gain_db")
LONG = ARRAY.to_dataframe().reset_index()
WIDE = ARRAY.to_series().unstack("tx").reset_index()


def in_db(samples):
    return 10 * np.log10(samples.gain.values)


@pytest.mark.parametrize("form", ["array", "nc", "frame", "csv", "semicolons", "wide"])
def test_one_site_and_band(form, tmp_path):
    given = {"array": ARRAY, "frame": LONG}.get(form, tmp_path / "gains")
    if form == "nc":
        ARRAY.to_netcdf(given)
    elif form == "semicolons":
        LONG.astype({"band": float}).to_csv(given, index=False, sep=";", decimal=",")
    elif form in ("csv", "wide"):
        (LONG if form == "csv" else WIDE).to_csv(given, index=False)
    samples = read(given, where={"Site": "roof", "band": 12}, unit="dB")
    np.testing.assert_allclose(in_db(samples), GAIN_DB[1, 1])
    left_out = {"array": "24", "nc": "24", "wide": "72 in rows"}.get(form, "144 in rows")
    assert f"{left_out} where 'site' is not roof" in samples.dataset.attrs["reading"]


def test_an_hdf5_file_with_dimension_scales(tmp_path):
    with h5py.File(tmp_path / "gains.h5", "w") as file:
        gain = file.create_dataset("gain_db", data=GAIN_DB[1, :, 0])
        file["band"] = [11, 12, 13]
        file["band"].make_scale("band")
        gain.dims[0].attach_scale(file["band"])
        for axis, name in zip(gain.dims, ARRAY[1, :, 0].dims, strict=True):
            axis.label = name
    samples = read(tmp_path / "gains.h5", where={"band": 12})
    np.testing.assert_allclose(in_db(samples), GAIN_DB[1, 1, :1])
    with pytest.raises(jp.FileError, match=r"has no 14\. It has 11, 12, 13"):
        read(tmp_path / "gains.h5", where={"band": 14})


@pytest.mark.parametrize("bands", [[13, 11], np.array([11.0, 13.0]), range(11, 14, 2), {"11", 13}])
def test_a_list_keeps_the_order_of_the_file(bands):
    for given in (ARRAY, LONG.drop(columns="time")[LONG.time == 1]):
        where = {"site": "lab", "band": bands} | ({"time": 1} if given is ARRAY else {})
        options = (
            {"axes": "sample,link,from_link"}
            if given is ARRAY
            else {"columns": ["tx", "rx", "band"]}
        )
        np.testing.assert_allclose(in_db(read(given, where=where, **options)), GAIN_DB[0, ::2, 0])


def test_rows_that_are_left_out_are_not_checked(tmp_path):
    rows = ["tx,rx,crc,level", "1,1,TRUE,-40", ",9,FALSE,junk", "1,2,TRUE,-70", "1,2,FALSE,-3"]
    (path := tmp_path / "log.csv").write_text("\n".join([*rows, "2,1,TRUE,-65", "2,2,TRUE,-45"]))
    for where in ({"crc": True}, {3: 1}):
        samples = jp.load(path, where=where, unit="dB")
        np.testing.assert_allclose(in_db(samples), [[[-40, -65], [-70, -45]]])


def test_a_path_that_one_sweep_missed_does_not_take_the_value_of_the_next(tmp_path):
    rows = ['{"location": "x"}', "datetime,src,dst,channel,mean_rssi"]
    for sweep, channel, tx, rx in itertools.product(range(3), (11, 12), (1, 2), (3, 4)):
        if (sweep, channel, tx, rx) != (0, 11, 1, 3):
            rssi = (-40 if rx - tx == 2 else -70) - sweep - channel / 2
            rows.append(f"2024-01-01 00:0{sweep}:00,{tx},{rx},{channel},{rssi}")
    (path := tmp_path / "site.k7").write_text("\n".join(rows))
    options = {"transmitters": [1, 2], "receivers": [3, 4], "tx_power_dbm": 0, "missing": "outage"}
    whole, one = read(path, **options), read(path, where={"channel": 11}, **options)
    assert one.gain.values[0, 0, 0] == 0
    np.testing.assert_array_equal(one.gain.values, whole.gain.values[::2])


@pytest.mark.parametrize(
    ("given", "where", "message"),
    [
        (LONG, {"band": [11, 14]}, "column 'band' has no 14. It has 11, 12, 13."),
        (ARRAY, {"site": "hall"}, "axis 'site' has no hall. It has lab, roof."),
        (LONG, {"crc": 1}, "no column 'crc'. The columns are site, band, time, rx, tx, gain_db."),
        (ARRAY, {"crc": 1}, "no axis 'crc'. The axes are site, band, time, rx, tx."),
        (ARRAY.drop_vars("band"), {"band": 1}, "'band' has no labels"),
        (GAIN_DB, {"band": 11}, "where is for a table with named columns"),
        (pd.DataFrame(GAIN_DB[0, 0, 0]), {"band": 11}, "where"),
        (LONG, "band == 11", "where is a dict"),
        (LONG, {"band": []}, "needs a value"),
        (LONG, None, "give where={'site': 'lab'}"),
        (ARRAY, None, "give where={'site': 'lab'}"),
    ],
)
def test_refusals(given, where, message):
    with pytest.raises(jp.InputError, match=message):
        read(given, where=where)


def test_a_value_in_another_case_is_not_left_out_in_silence():
    table = LONG.assign(site=LONG.site.mask(LONG.time == 2, LONG.site.str.title()))
    with pytest.warns(jp.JpacWarning, match="also has Lab"):
        assert len(read(table, where={"site": "lab", "band": 11})) == 1


def test_links_of_one_site():
    table = pd.DataFrame({"site": [*"aab"], "link": [1, 2, 1], "noise_w": [1, 2, None]})
    assert jp.read_links(table, where={"site": "a"}) == {"noise_w": {1: 1, 2: 2}}
    with pytest.raises(jp.InputError, match=r"has no c\. It has a, b"):
        jp.read_links(table, where={"site": "c"})


def test_in_a_scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    LONG.replace("roof", "Roof 2").to_csv("gains.csv", index=False)
    (path := tmp_path / "one.jpac").write_text(
        'load file=gains.csv where=[site "Roof 2"; band 12:13] columns=tx,rx,band,time\n'
        "save to=picked.nc\n"
    )
    assert CliRunner().invoke(main, ["run", str(path), "--out", "."]).exit_code == 0
    np.testing.assert_allclose(in_db(jp.load("picked.nc")), GAIN_DB[1, 1:].reshape(-1, 2, 2))
    for line, message in (
        ("load file=gains.csv where=[band]", "where=[channel 11]"),
        ("set noise=1W where=[site lab]", "goes with file="),
    ):
        path.write_text(line)
        assert message in CliRunner().invoke(main, ["check", str(path)]).output


@pytest.mark.parametrize("gains", [np.ones((3, 2, 2)), ARRAY[0, :, 0].rename("gain")])
def test_gains_of_several_bands_lead_to_schedule(gains):
    with pytest.raises(jp.InputError, match=r"jp.schedule\(\[jp.Network\(g, \.\.\.\) for g in"):
        jp.Network(gains, noise_w=1, sinr_target=1, budget_w=1)
