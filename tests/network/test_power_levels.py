"""The settings `power_levels` and `min_power`, and what carries them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat

import jpactoolbox as jp

GAIN = [[1, 0.01], [0.02, 1]]
NAN = np.nan


def network(**settings):
    return jp.Network(GAIN, noise_w=1e-4, sinr_target=2, **settings)


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        ([2, 1, 2], [[1, 2], [1, 2]]),
        (0.5, [[0.5], [0.5]]),
        (range(1, 3), [[1, 2], [1, 2]]),
        (pd.Series([2, 1]), [[1, 2], [1, 2]]),
        ([[3], [2, 1]], [[3, NAN], [1, 2]]),
        (np.array([[3], [1]]), [[3], [1]]),
        (["any", [1]], [[NAN], [1]]),
        ({2: [2, 1]}, [[NAN, NAN], [1, 2]]),
        (pd.Series({2: [2, 1], 1: [3]}), [[3, NAN], [1, 2]]),
    ],
)
def test_levels_are_stored_sorted_and_padded(given, stored):
    net = network(power_levels_w=given, budget_w=2.5 if np.nanmax(stored) < 3 else 3)
    assert_array_equal(net.power_levels_w, stored)
    assert network(power_levels_w=net.power_levels_w, budget_w=net.budget_w) == net


def test_a_budget_that_was_not_given_follows_the_top_level(tmp_path):
    network(power_levels_dbm=[-25, 0], budget_w={2: 0.5}).save(tmp_path / "n.nc")
    net = jp.load(tmp_path / "n.nc")
    assert_allclose(net.budget_w, [1e-3, 0.5])
    assert_allclose(net.replace(power_levels_w=[0.1]).budget_w, [0.1, 0.5])
    assert_allclose(net.select([2, 1]).replace(power_levels_w=[0.1]).budget_w, [0.5, 0.1])
    assert_allclose(net.replace(budget_w={1: 2}).replace(power_levels_w=0.1).budget_w, [2, 0.5])
    assert_allclose(jp.SampledProblem(net).network.replace(power_levels_w=0.2).budget_w, [0.2, 0.5])


def test_the_papers_budget_is_only_for_links_without_levels():
    plain = jp.Network.random(2, rng=1).budget_w.values
    mixed = jp.Network.random(2, rng=1, power_levels_w={1: [1e4, 2e4]})
    assert mixed.budget_w.values.tolist() == [2e4, plain[1]]


def test_a_dict_leaves_the_other_links_and_both_settings_come_off():
    net = network(power_levels_w=[1, 2], min_power_w=0.5)
    changed = net.replace(power_levels_dbm={1: 30}, min_power_w={2: 0.25})
    assert_array_equal(changed.power_levels_w, [[1, NAN], [1, 2]])
    assert_array_equal(changed.min_power_w, [0.5, 0.25])
    bare = net.replace(power_levels_w="any", min_power_w=0)
    assert bare == network(budget_w=2)
    assert bare.power_levels_w.shape == (2, 0)
    assert_array_equal(bare.min_power_w, [0, 0])


def test_levels_are_printed_in_the_unit_that_they_were_given_in(tmp_path):
    net = network(power_levels_dbm=[0, -10, 5], budget_dbm=3, min_power_dbm=-40)
    result = jp.solve(net)
    result.save(tmp_path / "r.nc")
    assert jp.load(tmp_path / "r.nc") == result
    for item in (net, jp.SampledProblem(net), net.replace(noise_w=1, min_power_w=1e-7)):
        assert "[-10, 0 dBm]" in repr(item)
        assert "-40 dBm" in repr(item)
    assert result.dataset.attrs["power_unit"] == "dBm"
    assert_array_equal(result.dataset["power_levels"], net.power_levels_w)
    assert "[1 mW]" in repr(net.replace(power_levels_w=1e-3))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"power_levels_w": []}, "no levels for links 1, 2"),
        ({"power_levels_w": [[1], []]}, "no levels for link 2"),
        ({"power_levels_dbm": {2: [1, NAN]}}, "NaN for link 2"),
        ({"power_levels_w": [-25, 0]}, "use power_levels_dbm"),
        ({"power_levels_w": [0, 1]}, "Silence is always allowed"),
        ({"power_levels_w": [[1], [2], [3]]}, "has 3 lists"),
        ({"power_levels_w": {3: [1]}}, "no link '3'"),
        ({"power_levels_w": {1: [1]}}, "budget or power levels for link 2"),
        ({"power_levels_w": [2], "budget_w": [2, 1]}, "no power level of link 2 within its budget"),
        ({"power_levels_w": [1, 4], "budget_w": 3, "min_power_w": [0, 2]}, "link 2 from its least"),
        ({"min_power_dbm": [0, 31], "budget_w": 1}, r"link 2 \(31 dBm\) is above its budget"),
        ({"min_power_w": [0, NAN], "budget_w": 1}, "nan for link 2"),
        ({"levels_db": [-25, 0]}, "levels_db means SINRs"),
    ],
)
def test_bad_powers_are_refused_by_link(settings, message):
    with pytest.raises(jp.InputError, match=message):
        network(**settings)


def test_levels_that_were_meant_as_powers_are_pointed_out():
    net = network(budget_w=1)
    with pytest.raises(jp.InputError, match=r"network.replace\(power_levels_dbm="):
        jp.max_rate(net, power_levels_dbm=[-25, 0])
    for solver, name in ((jp.max_rate, "levels_dbm"), (jp.solve, "levels_db")):
        with pytest.raises(jp.InputError, match="levels_db means SINRs"):
            solver(net, **{name: [-25, 0]})
    with pytest.warns(jp.JpacWarning, match="look like powers"):
        jp.max_rate(net, levels_db=[-25, -10, 0])


@pytest.mark.filterwarnings("ignore:.*columns are not known")
def test_exports_carry_both_settings(tmp_path):
    net = network(power_levels_dbm={1: [-3, 0]}, min_power_w={2: 1e-3}, budget_w={2: 1})
    for name in ("r.csv", "r.mat"):
        jp.solve(net).save(tmp_path / name)
    again = jp.Network(GAIN, **jp.read_links(tmp_path / "r.csv"))
    matlab = loadmat(tmp_path / "r.mat")
    for levels in (again.power_levels_w, matlab["power_levels"]):
        assert_array_equal(levels, net.power_levels_w)
    for least in (again.min_power_w, matlab["min_power"].ravel()):
        assert_array_equal(least, [0, 1e-3])


@pytest.mark.parametrize(
    "text",
    [
        "link,power_levels_dbm,min_power_dbm\n1,-10 0.5,any\n2,any,-40\n",
        'Power levels (dBm),Least power (dBm)\n"[0.5, -10]",-inf\nANY,-40\n',
        "link;budget_w;power_levels_dbm;min_power_dbm\n2;1,0;any;-40\n1;1,0;-10 0,5;any\n",
        pd.DataFrame({"power_levels_dbm": [[-10, 0.5], "any"], "min_power_w": [0, 1e-7]}),
    ],
)
def test_a_table_of_links_gives_both_settings(text, tmp_path):
    if isinstance(text, str):
        (tmp_path / "links.csv").write_text(text)
    table = jp.read_links(tmp_path / "links.csv" if isinstance(text, str) else text)
    net = network(**{"budget_w": 1} | table)
    assert_allclose(net.power_levels_w, [[1e-4, 10**-2.95], [NAN, NAN]])
    assert_allclose(net.min_power_w, [0, 1e-7])
    assert "[-10, 0.5 dBm]" in repr(net)


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("power_levels_dbm", "", "line 3.*write any"),
        ("power_levels_dbm", "0 NaN", "line 3.*no value"),
        ("power_levels_dbm", '"0,5"', "line 3.*may be decimal marks"),
        ("power_levels_dbm", "0 high", "line 3.*'high' in column 2"),
        ("min_power_dbm", "0 5", "line 3.*one number"),
        ("power_levels_db", "0 5", "dBm or dBW"),
    ],
)
def test_a_doubtful_cell_of_powers_is_refused(column, cell, message, tmp_path):
    (tmp_path / "links.csv").write_text(f"link,{column},noise_w\n1,3,1\n2,{cell},1\n")
    with pytest.raises(jp.FileError, match=message):
        jp.read_links(tmp_path / "links.csv")
