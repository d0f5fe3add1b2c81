"""Nodes and exclusive groups as settings of a network."""

import numpy as np
import pytest

import jpactoolbox as jp
from jpactoolbox.network.node_settings import nodes_from_settings

GAIN = np.eye(4) + 1e-3
SETTINGS = {"noise_w": 0.01, "sinr_target": 1, "budget_w": 1}
ENDS = {"transmitters": ["A", "A", "B", "C"], "receivers": ["B", "D", "E", "E"]}


def groups(item):
    data = item.dataset
    if "exclusive" not in data:
        return {}
    rows = zip(data["group"].values.tolist(), data["exclusive"].values, strict=True)
    return {name: data["link"].values[row].tolist() for name, row in rows}


@pytest.mark.parametrize(
    ("exclusive", "expected", "admitted"),
    [
        ("nodes", {"node A": [1, 2], "node B": [1, 3], "node E": [3, 4]}, 2),
        ("transmitters", {"node A": [1, 2]}, 3),
        ("receivers", {"node E": [3, 4]}, 3),
        ([[3, 1, 2], [2, 1, 3]], {"links 1, 2, 3": [1, 2, 3]}, 2),
        ("none", {}, 4),
        ([], {}, 4),
    ],
)
def test_groups_are_made_and_kept_to(exclusive, expected, admitted):
    net = jp.Network(GAIN, **SETTINGS, **ENDS, exclusive=exclusive)
    assert groups(net) == expected
    assert net == jp.Network(GAIN, **SETTINGS, **ENDS, exclusive=[[1, 4]]).replace(
        exclusive=exclusive
    )
    assert len(jp.solve(net).admitted) == admitted
    nodes = nodes_from_settings(ENDS | {"exclusive": exclusive}, 4)
    assert [(row.nonzero()[0] + 1).tolist() for row in nodes.groups] == list(expected.values())
    assert nodes.transmitter.tolist() == [0, 0, 2, 3]


def test_a_network_without_nodes_stores_none():
    net = jp.Network(GAIN, **SETTINGS)
    assert (net.transmitters, net.receivers) == (None, None)
    assert net == net.replace(exclusive=[[1, 2]]).replace(exclusive="none")


def test_groups_follow_the_nodes_and_outlast_other_settings():
    net = jp.Network(GAIN, **SETTINGS, **ENDS, exclusive="transmitters")
    assert groups(net.replace(noise_w=1)) == {"node A": [1, 2]}
    assert groups(net.replace(transmitters={4: "B"})) == {"node A": [1, 2], "node B": [3, 4]}
    assert groups(net.replace(transmitters=net.links)) == {}


def test_a_selection_keeps_what_is_left_of_each_group():
    net = jp.Network(GAIN, **SETTINGS, **ENDS, exclusive=[[1, 2, 3], [2, 4]]).select([3, 1, 4])
    assert groups(net) == {"links 3, 1": [3, 1]}
    assert (net.transmitters, net.receivers) == (["B", "A", "C"], ["E", "B", "E"])


def test_nodes_travel_into_every_object_and_its_file(tmp_path):
    net = jp.Network(GAIN, **SETTINGS, **ENDS, exclusive="nodes")
    problem, chance = jp.SampledProblem(net), jp.ChanceProblem(net, jp.RayleighChannel(), 0.1)
    made = [net, problem, chance, jp.solve(problem), problem.evaluate(0.1), jp.schedule(problem)]
    for item in [*made, jp.max_rate(net)]:
        item.save(tmp_path / "item.nc")
        item.save(tmp_path / "item.mat")
        loaded = jp.load(tmp_path / "item.nc")
        assert loaded == item
        assert groups(loaded) == groups(net)
        assert loaded.dataset["transmitter"].values.tolist() == ENDS["transmitters"]
    assert problem.network == net


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"transmitters": ["A", "B"]}, r"for each link \(4\), but has 2 labels"),
        ({"receivers": "AABB"}, "but has 1 label"),
        ({"receivers": {1: "A"}}, "no value for links 2, 3, 4"),
        ({"receivers": [1, 2, 3, None]}, "receivers: A label is"),
        ({"exclusive": "nodes"}, "Give transmitters and receivers"),
        ({"exclusive": "node"}, "Did you mean 'nodes'"),
        ({"exclusive": [1, 2]}, "a list of groups of links"),
        ({"exclusive": True}, "a list of groups of links"),
        ({"exclusive": [[1, 2], [3, 9]]}, "group 2: There is no link '9'"),
        ({"exclusive": [[1]]}, "two or more"),
        (
            {"transmitters": [1, 1, 2, 2], "receivers": [1, 2, 3, 4], "exclusive": "nodes"},
            "Link 1 has node 1 at both ends",
        ),
    ],
)
def test_bad_nodes_are_refused(given, message):
    with pytest.raises(jp.InputError, match=message):
        jp.Network(GAIN, **SETTINGS, **given)
