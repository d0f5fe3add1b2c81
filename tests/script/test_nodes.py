"""Nodes, exclusive groups and the choice of a station in scenarios."""

import numpy as np
import pytest

import jpactoolbox as jp
from tests.script.test_running import steps

# All three links fit. Link 2 needs the least power, and link 1 the most.
THREE = "network matrix gains=[1 0.01 0.01; 0.01 4 0.01; 0.01 0.01 2]\n"
THREE += "set target=1x noise=0.1W budget=1W\n"
RELAY = "set transmitters=[A A C] receivers=[B C D]\n"
RELOAD = "save network to=n.nc\nload file=n.nc\n"
DRAW = "channel none\nsample count=1\n"


@pytest.mark.parametrize(
    ("lines", "admitted"),
    [
        (RELAY, [1, 2, 3]),
        (f"{RELAY}set exclusive=nodes", [1, 3]),
        (f"set exclusive=Transmitters\n{RELAY}", [2, 3]),
        ("set receivers=[7 8 8] exclusive=receivers", [1, 2]),
        ("set exclusive=[1 2; 2 3]", [1, 3]),
        ("set exclusive=[1:3]", [2]),
        ("set exclusive=[1 3\n 1 2 3]", [2]),
        ("set exclusive=[1:3]\nset exclusive=none", [1, 2, 3]),
        ("set exclusive=[1 2; 2 3]\nselect links=[1 3]", [1, 3]),
        ("set exclusive=[1:3]\nselect links=[1 3]", [3]),
        (f"{RELAY}set exclusive=nodes\nselect links=[2 3]", [2]),
        ("set exclusive=[1:3]\nsave network to=n.nc\nset exclusive=[1 2]\nload file=n.nc", [2]),
        (f"set exclusive=[1:3]\n{RELOAD}{DRAW}select links=[1 3]", [3]),
        (f"{RELAY}set exclusive=nodes\n{RELOAD}{DRAW}select links=[2 3]", [2]),
        (f"{RELAY}set exclusive=nodes\n{RELOAD}{DRAW}set exclusive=none", [1, 2, 3]),
        (f"{RELAY}set transmitters=none receivers=none\nnetwork matrix gains=1", [1]),
    ],
)
def test_solve_keeps_to_the_groups(scenario, lines, admitted):
    assert steps(scenario(f"{THREE}{lines}\nsolve", "--json"))[-1]["admitted"] == admitted


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("set transmitters=[A B]", "names 2 nodes, but there are 3 links"),
        ("set receivers=A", "names 1 node, but there are 3 links"),
        ("set exclusive=nodes", "needs to know which links share a node"),
        ("set transmitters=[A A B] exclusive=receivers", "set receivers=[...]"),
        ("set exclusive=node", "Did you mean 'nodes'"),
        ("set exclusive=[1 4]", "There is no link '4'"),
        ("set exclusive=[1; 2]", "Row 1 of exclusive must name two or more"),
        ("set exclusive=[1 2; 3 3]", "Row 2 of exclusive"),
        ("set exclusive=[]", "exclusive=none"),
        ("set exclusive=1,2", "a row for each group"),
        ("channel rayleigh\nsample count=5\nset transmitters=[A A B]", "There are no samples"),
    ],
)
def test_the_check_refuses_before_any_line_runs(scenario, lines, cause):
    done = scenario(f"{THREE}{lines}\nsolve")
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr


def test_samples_fade_as_one_from_a_transmitter_that_is_set(scenario, tmp_path):
    lines = "set transmitters=[A A B]\nchannel rayleigh\nsample count=9\nsave samples to=s.nc"
    assert scenario(THREE + lines).exit_code == 0
    (file,) = tmp_path.rglob("s.nc")
    gain = jp.load(file).gain.values
    np.testing.assert_allclose(gain[:, 0, 1], 0.01 * gain[:, 0, 0], rtol=1e-6)
    assert not np.allclose(gain[:, 0, 2], 0.01 * gain[:, 0, 0])


FADING = "channel rayleigh\nsolve outage=30%"


@pytest.mark.parametrize(
    ("model", "mine", "free", "verdict"),
    [
        (f"{RELAY}set exclusive=nodes\nsolve", "set exclusive=[3 2; 2 1]\nsolve", "", "the same"),
        ("set exclusive=[1:3]\nsolve", "set exclusive=[1 2; 2 3; 1 3]\nsolve", "", "the same"),
        ("set exclusive=[1:3]\nsolve", "set exclusive=[1 2]\nsolve", "", "in: exclusive"),
        ("solve", "set exclusive=[1 2]\nsolve", "free=[exclusive answer]", "the same"),
        (RELAY + FADING, f"set transmitters=[5 5 1]\n{FADING}", "", "the same"),
        (RELAY + FADING, f"set transmitters=none\n{FADING}", "", "in: transmitters"),
        ("solve", f"{RELAY}solve", "", "the same"),  # without fading, nodes alone change nothing
        ("solve", "save problem to=p.nc\nload file=p.nc\nsolve", "", "the same"),
        ("solve", "channel rician kappa=99\nsample count=1\nsolve", "", "in: fading"),
    ],
)
def test_like_compares_nodes_and_groups_but_not_their_names(scenario, model, mine, free, verdict):
    done = scenario(f"{THREE}{model} as model\n{mine} as mine\nexpect mine like=model {free}")
    assert done.exit_code == (verdict != "the same"), done.output
    assert verdict in done.stdout


HEARD = [[1, 0.8, 0.6], [0.1, 0.2, 0.5]]
STATIONS = "network stations gains=[1 0.8 0.6; 0.1 0.2 0.5] stations=[A B]"
ASKS = "\nset target=0.5x noise=0.1W budget=5W\n"


@pytest.mark.parametrize(
    ("layout", "lines", "settings", "options"),
    [
        ("", "solve", {}, {}),
        ("candidates=1", "solve", {"candidates": 1}, {}),
        ("uplink=no processing_gain=2", "solve", {"uplink": False, "processing_gain": 2}, {}),
        ("", "set target=[2 1 0.1]x\nsolve", {"sinr_target": [2, 1, 0.1]}, {}),
        ("", "set power_levels=[1; 1 2; 3]W\nsolve", {"power_levels_w": [[1], [1, 2], [3]]}, {}),
        ("", "set target=4x\nsolve required=2", {"sinr_target": 4}, {"required": [2]}),
        ("", "set target=4x\nsolve weights=[1 5 1]", {"sinr_target": 4}, {"weights": [1, 5, 1]}),
        (
            "uplink=no",
            "cap limit=0.1W station=each\nsolve",
            {"uplink": False},
            {"caps": [jp.PowerCap(0.1, station="A"), jp.PowerCap(0.1, station="B")]},
        ),
    ],
)
def test_a_scenario_poses_the_choice_as_python_does(scenario, layout, lines, settings, options):
    settings = {"sinr_target": 0.5, "noise_w": 0.1, "budget_w": 5} | settings
    network = jp.Network.from_stations(HEARD, stations=["A", "B"], **settings)
    expected = jp.solve(jp.SampledProblem(network, **options))
    done = steps(scenario(f"{STATIONS} {layout}{ASKS}{lines}", "--json"))[-1]
    assert done["admitted"] == expected.admitted != []
    assert done["power_w"] == pytest.approx(expected.power_w.values)


@pytest.mark.parametrize("drawn", ["", "channel none\nsample count=1\n"])
def test_a_selection_keeps_each_users_settings_and_its_choice(scenario, drawn):
    lines = f"set target=[9 0.1 0.2]x\n{drawn}select links=[2@A 3@A 2@B 3@B]\nsolve"
    done = steps(scenario(STATIONS + ASKS + lines, "--json"))[-1]
    assert done["sinr_target"] == pytest.approx([0.1, 0.2, 0.1, 0.2])
    assert done["admitted"] == ["2@A", "3@A"]


@pytest.mark.parametrize(
    ("layout", "lines", "cause"),
    [
        (STATIONS, "set target=[1 2]x\nsolve", "has 2 values, but there are 3 users"),
        (STATIONS, "set power_levels=[1; 2]W\nsolve", "has 2 rows, but there are 3 users"),
        (STATIONS, "solve weights=[1 2]", "has 2 values, but there are 3 users"),
        (STATIONS, "solve required=4", "There is no user '4'"),
        (STATIONS, "evaluate power=1W links=[1@C]", "There is no link '1@C'"),
        (STATIONS, "cap limit=1W station=A links=1@A", "not both"),
        (STATIONS, "sweep candidates=[1 2]", "cells with choose=yes"),
        (f"{STATIONS} labels=[a b]", "", "3 different names, one for each user"),
        (STATIONS.replace("B]", "A]"), "", "2 different names, one for each station"),
        ("network cells cells=2 users=2 candidates=1", "", "goes with choose=yes"),
    ],
)
def test_the_check_counts_users(scenario, layout, lines, cause):
    done = scenario(layout + ASKS + lines)
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr
