"""Studies of exclusive groups, and of the choice of a station."""

import pytest

import jpactoolbox as jp

CELLS = {"network": "cells", "cells": 2, "users": 3, "processing_gain": 8, "runs": 3, "rng": 1}


def test_groups_are_swept_and_drawn_again(tmp_path):
    study = jp.Study({"exclusive": ["none", "receivers", [[1, 2, 3, 4, 5, 6]]]}, **CELLS)
    done = study.run(workers=1, checkpoint=tmp_path / "study.nc")
    counts = done.dataset["admitted_count"].squeeze().values
    assert (counts[0] > 2).all()
    assert counts[1:].tolist() == [[2] * 3, [1] * 3]
    loaded = jp.load(tmp_path / "study.nc")
    assert "receivers" in repr(loaded)
    assert len(jp.solve(loaded.problem(exclusive="receivers", run=1)).admitted) == 2


def test_a_choice_is_swept_on_the_same_networks(tmp_path):
    settings = CELLS | {"shadowing_db": 10, "budget_w": 100, "runs": 4}
    study = jp.Study({"choose": [False, True]}, **settings)
    study.run(workers=1, checkpoint=tmp_path / "study.nc")
    done = study.run(workers=1, checkpoint=tmp_path / "study.nc")
    assert (done.dataset["admitted_count"] == 6).all()
    fixed, chosen = done.dataset["total_power"].squeeze().values
    assert chosen[:3] == pytest.approx(fixed[:3])
    assert chosen[3] < fixed[3] / 2  # only in this run is another cell's station stronger
    loaded = jp.load(tmp_path / "study.nc")
    assert "True" in repr(loaded)
    plain, choice = (loaded.problem(choose=c, run=2).dataset for c in (False, True))
    assert set(plain["path_gain"].values.flat) <= set(choice["path_gain"].values.flat)


def test_a_checkpoint_knows_the_groups_of_its_network(tmp_path):
    net = jp.Network.cells(2, 2, rng=1)
    jp.Study(network=net, runs=1, rng=1).run(workers=1, checkpoint=tmp_path / "study.nc")
    other = jp.Study(network=net.replace(exclusive="receivers"), runs=1, rng=1)
    with pytest.raises(jp.InputError, match="network"):
        other.run(workers=1, checkpoint=tmp_path / "study.nc")


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ({"choose": [0, 1]}, r"such as \[False, True\]"),
        ({"exclusive": ["nodes", "nodes"]}, "different values"),
        ({"exclusive": ["node"]}, "Did you mean"),
        ({"transmitters": [1, 2]}, "Give it one value"),
        ({"candidates": [1, 2]}, "choose=True"),
    ],
)
def test_bad_sweeps_are_refused(sweep, message):
    with pytest.raises(jp.InputError, match=message):
        jp.Study(sweep, **CELLS)
