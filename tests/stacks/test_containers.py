"""Stacks and settings in other libraries' containers."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jpactoolbox as jp

GAINS = 10 ** np.random.default_rng(1).uniform(-2, -0.5, (40, 3, 3)) + np.eye(3)
SETTINGS = {"noise_w": 0.01, "sinr_target": 3, "budget_w": 1}


def met(gains, powers):
    return jp.evaluate_many(gains, powers, **SETTINGS)["met"].values


@pytest.fixture(scope="module")
def best():
    return jp.solve_many(GAINS, **SETTINGS)


@pytest.mark.parametrize("index", [range(40), range(1, 41), [f"n{k}" for k in range(40)]])
def test_rows_follow_their_labels(best, index):
    named = isinstance(index, list)
    axes = ("network", "link", "from_link")
    gains = xr.DataArray(GAINS, {"network": index}, axes) if named else GAINS
    powers = pd.DataFrame(best["power"].values, index=index)
    for frame in (powers, powers[::-1], powers.sample(frac=1, random_state=1).convert_dtypes()):
        assert np.array_equal(met(gains, frame), best["admitted"])


def test_rows_that_name_other_networks_are_refused(best):
    with pytest.raises(jp.InputError, match="rows of powers_w are labelled 100, 101"):
        met(GAINS, pd.DataFrame(best["power"].values, index=range(100, 140)))


def test_gains_in_single_precision_meet_their_own_labels(best):
    assert np.array_equal(met(GAINS.astype(np.float32), best["power"].values), best["admitted"])


@pytest.mark.filterwarnings("error")
def test_networks_keep_a_multiindex(best):
    index = pd.MultiIndex.from_product([["a", "b"], range(20)], names=["site", "draw"])
    coords = xr.Coordinates.from_pandas_multiindex(index, "network")
    found = jp.solve_many(xr.DataArray(GAINS, coords, ("network", "link", "from_link")), **SETTINGS)
    assert np.array_equal(found["power"].sel(site="b"), best["power"][20:])


def test_a_link_that_a_dict_leaves_out_is_silent():
    assert np.array_equal(met(GAINS, {2: 1}), np.tile([False, True, False], (40, 1)))


def test_an_array_that_stays_on_its_device_and_a_list_as_the_goal_are_refused():
    class OnDevice:
        def __array__(self, *_, **__):
            raise TypeError("no implicit conversion")

    with pytest.raises(jp.InputError, match=r"on a GPU.*no implicit conversion"):
        jp.solve_many(OnDevice(), **SETTINGS)
    with pytest.raises(jp.InputError, match="goal"):
        jp.solve_many(GAINS, goal=["rate"], **SETTINGS)
