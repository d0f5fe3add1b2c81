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


def relay(**more):
    """Return a link into a relay, two links out of it, and a distant link."""
    tx, rx = [[0, 0], [9, 0], [9, 0], [900, 0]], [[9, 0], [20, 0], [9, 9], [909, 0]]
    return jp.Network.from_positions(tx, rx, noise_w=1e-9, sinr_target=0.1, budget_w=1, **more)


HALF_DUPLEX = {"node T2 (links 1, 2)": [1, 2], "node T2 (links 1, 3)": [1, 3]}


def test_positions_show_the_nodes():
    net = relay()
    assert net.transmitters == ["T1", "T2", "T2", "T4"]
    assert net.receivers == ["T2", "R2", "R3", "R4"]
    assert net.path_gain.values[0, 1:3].tolist() == [0, 0]
    assert groups(net) == HALF_DUPLEX
    assert groups(net.replace(exclusive="none", transmitters=net.links)) == HALF_DUPLEX
    assert groups(relay(self_interference_db=-90)) == {}
    assert groups(relay(self_interference_db=-90, exclusive="nodes")) == {"node T2": [1, 2, 3]}
    assert jp.Network.random(4, exclusive="nodes", rng=1).transmitters is None


def test_samples_give_half_duplex_to_every_problem(tmp_path):
    drawn = jp.RicianChannel(100).sample(relay(exclusive=[[3, 4]]), 200, rng=1)
    drawn.save(tmp_path / "samples.nc")
    settings = {"noise_w": 1e-9, "sinr_target": 0.1, "budget_w": 1}
    bare = jp.Network(relay().path_gain, **settings)
    first, second = drawn.split()
    for samples in (
        jp.load(tmp_path / "samples.nc"),
        second,
        jp.ChannelSamples(first.gain).join(second),
        jp.ResampledChannel(drawn).sample(bare, 200, rng=1),
    ):
        for problem in (
            jp.SampledProblem(bare, samples),
            jp.SampledProblem.from_gains(samples, **settings),
            jp.ChanceProblem(bare, samples, 0.3, evidence="trace"),
            jp.ChanceProblem(bare, jp.ResampledChannel(samples), 0.3),
        ):
            assert groups(problem) == HALF_DUPLEX
            assert jp.solve(problem).admitted == [2, 3, 4]
    assert groups(drawn.select(links=[3, 1])) == {"node T2 (links 1, 3)": [3, 1]}
    assert "inf" not in repr(drawn)
    with pytest.raises(jp.InputError, match=r"node T2 \(links 1, 2\) cannot have two links on"):
        jp.solve(bare).validate(drawn)
    with pytest.warns(jp.JpacWarning, match="exclude each other"):
        drawn.save(tmp_path / "samples.csv")


def test_huge_gains_still_keep_links_apart():
    gain = np.array([[1, 2.0**40], [0.01, 1]])
    samples = jp.ChannelSamples.read(gain, unit="linear")
    assert len(jp.solve(jp.SampledProblem.from_gains(samples, **SETTINGS)).admitted) == 1


def test_an_export_names_the_nodes_and_reads_back_as_a_table_of_links(tmp_path):
    net = jp.Network(GAIN, **SETTINGS, **ENDS, exclusive="nodes")
    jp.solve(net).save(tmp_path / "result.csv")
    with pytest.warns(jp.JpacWarning, match="not used: .*admitted"):
        settings = jp.read_links(tmp_path / "result.csv")
    assert jp.Network(GAIN, **settings, exclusive="nodes") == net
    rows = jp.schedule(net).to_dataframe().query("slot == 2")
    assert rows["receiver"].tolist() == ENDS["receivers"]
    assert rows["exclusive"].tolist() == ["node A; node B", "node A", "node B; node E", "node E"]


def test_a_table_of_links_needs_every_node(tmp_path):
    (tmp_path / "links.csv").write_text("link,transmitter,target_db\n1,A,3\n2,,3\n")
    with pytest.raises(jp.FileError, match=r"line 3.*'transmitter' has no value"):
        jp.read_links(tmp_path / "links.csv")
