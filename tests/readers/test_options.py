import inspect

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import jpactoolbox as jp
from jpactoolbox.readers.options import Options, ReadOptions
from jpactoolbox.script.cli import main
from tests.readers.known import DB, NAMES, assert_reads, read

ARRAY = xr.DataArray(DB, {"rx": NAMES, "tx": NAMES}, name="gain")
MATRIX, LONG = ARRAY.to_pandas(), ARRAY.to_dataframe().reset_index()
WIDE = MATRIX.reset_index().assign(sample=1)


def test_read_and_load_take_every_option_of_the_reader():
    of_read = set(inspect.signature(jp.ChannelSamples.read).parameters) - {"path"}
    assert set(vars(Options())) == set(ReadOptions.__annotations__) == of_read


@pytest.mark.parametrize("given", [DB, DB.tolist(), {"g": DB}, ARRAY, MATRIX], ids=type)
def test_rounds_need_a_long_table(given):
    with pytest.raises(jp.InputError, match="layout=rounds is for"):
        read(given, unit="dB", layout="rounds")


def test_a_scenario_refuses_rounds_in_an_array(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("g.npy", DB)
    (tmp_path / "a.jpac").write_text("load file=g.npy unit=dB layout=rounds\n")
    result = CliRunner().invoke(main, ["run", "a.jpac"])
    assert result.exit_code != 0
    assert "layout=rounds is for" in result.output


@pytest.mark.parametrize("given", [MATRIX, WIDE], ids=["matrix", "wide"])
def test_variable_where_every_column_holds_gains(given):
    with pytest.raises(jp.InputError, match="variable is for a long table"):
        read(given, unit="dB", variable="b")
    with pytest.warns(jp.JpacWarning, match="variable is not used"):
        assert_reads(given, unit="dB", variable="gain")


def test_variable_may_name_the_values_of_a_pivot_table():
    assert_reads(LONG.pivot(index="rx", columns="tx"), unit="dB", variable="gain")


def test_options_that_cannot_change_the_numbers_are_named(tmp_path):
    MATRIX.to_excel(tmp_path / "a.xlsx")
    for given, option in ((LONG, "sheet"), (MATRIX, "encoding"), (tmp_path / "a.xlsx", "encoding")):
        with pytest.warns(jp.JpacWarning, match=f"{option} is not used"):
            assert_reads(given, unit="dB", **{option: "cp1252"})
    with pytest.warns(jp.JpacWarning, match="sheet is not used"):
        jp.read_links(pd.DataFrame({"link": [1], "noise_w": [1]}), sheet=2)


def test_decimal_applies_to_the_text_in_a_frame():
    losses = MATRIX.map(lambda gain: f"{-gain:.0f},000")
    for given in (losses, losses.stack().rename("loss").reset_index()):
        assert_reads(given, unit="loss_dB", decimal="comma")
    links = pd.DataFrame({"link": [1], "noise_w": ["1,250"]})
    assert jp.read_links(links, decimal="comma") == {"noise_w": {1: 1.25}}
