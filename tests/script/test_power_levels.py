"""Power levels and least powers in scenarios."""

import json

import pytest

from tests.script.test_running import steps

# With any power, the links need 0.261 W and 0.304 W.
PAIR = "network matrix gains=[1 0.1; 0.2 1]\nset target=2x noise=0.1W\n"
LEVELS = "set power_levels=[0.27 0.3 0.5 0.8]W\n"


@pytest.mark.parametrize(
    ("lines", "power"),
    [
        (LEVELS, [0.3, 0.5]),
        ("set power_levels=[800 270 300 500 300]mW", [0.3, 0.5]),
        ("set power_levels=30dBm", [1, 1]),
        ("set power_levels=[0.4; 0.1 0.35 0.6]W", [0.4, 0.6]),
        ("set power_levels=[0.4\n any]W budget=1W", [0.4, 0.36]),
        ("set min_power=[0.4 0]W budget=1W", [0.4, 0.36]),
        ("set min_power=30dBm budget=2W", [1, 1]),
        (f"{LEVELS}set min_power=0.4W", [0.5, 0.5]),
        (
            f"{LEVELS}set min_power=0.4W budget=1W\nset power_levels=any min_power=0W",
            [6 / 23, 7 / 23],
        ),
        ("set power_levels=[0.4; 0.1 0.35 0.6]W\nselect links=2", [0.35]),
        ("set power_levels=[0.1 0.35]W\nselect links=[2]", [0.35]),
        ("set file=links.csv", [0.4, 0.6]),
    ],
)
def test_solve_keeps_to_the_powers_that_are_set(scenario, tmp_path, lines, power):
    (tmp_path / "links.csv").write_text("link,power_levels_w\n1,0.4\n2,0.1 0.35 0.6\n")
    done = steps(scenario(f"{PAIR}{lines}\nsolve", "--json"))
    assert done[-1]["power_w"] == pytest.approx(power)


@pytest.mark.parametrize("kind", ["network", "problem"])
def test_loading_brings_the_saved_powers_and_no_others(scenario, kind):
    done = scenario(f"""{PAIR}set budget=1W
        solve as free
        save {kind} to=free.nc
        set power_levels=[any; 20 27]dBm min_power=26dBm
        solve as mixed
        save {kind} to=mixed.nc
        load file=free.nc
        solve
        expect like=free free=fading
        load file=mixed.nc
        solve
        expect like=mixed free=fading power=[26 27]dBm
        select links=1
        solve
        expect power=26dBm
        load file=mixed.nc
        show network""")
    assert done.exit_code == 0, done.output
    assert "[27 dBm]" in done.stdout


def test_a_loaded_top_level_replaces_an_earlier_budget(scenario):
    lines = "save network to=n.nc\nset budget=0.28W\nload file=n.nc\nevaluate power=budget"
    assert steps(scenario(PAIR + LEVELS + lines, "--json"))[-1]["power_w"] == [0.8, 0.8]


def test_the_budget_is_the_top_usable_level_and_set_changes_the_levels(scenario):
    text = f"{PAIR}{LEVELS}set budget=0.7W\nevaluate power=budget"
    last = steps(scenario(text, "--json", "--set", "power_levels=[0.2 0.6 0.9; 0.1]W"))[-1]
    assert last["power_w"] == [0.6, 0.1]
    assert last["power_levels_w"] == [[0.2, 0.6, 0.9], [0.1]]


@pytest.mark.parametrize(
    ("levels", "words"),
    [("[0.27 0.31]W", "All the links can"), ("0.32W", "own powers"), ("0.2W", "radios or caps")],
)
def test_feasibility_says_when_the_radios_are_the_cause(scenario, levels, words):
    assert words in scenario(f"{PAIR}set power_levels={levels}\nshow feasibility").stdout


def test_like_tells_studies_of_lists_with_the_same_ends_apart(scenario):
    done = scenario(f"""{PAIR}sweep power_levels=[10 20:30; 30]dBm runs=1 as model
        sweep power_levels=[10 19 21:30; 30]dBm runs=1
        expect like=model""")
    assert "differs in: settings" in done.stdout


@pytest.mark.parametrize(
    ("lines", "totals"),
    [
        ("set budget=1W\nsweep power_levels=[any; 0.3 0.5; 1]W", [13 / 23, 0.8, 2]),
        ("sweep power_levels=[1; 2]W", [2, 4]),
        ("set power_levels=[1 2]W\nsweep noise=[0.1 0.4]W", [2, 4]),
        ("set budget=2W\nsweep min_power=[0 1]W", [13 / 23, 2]),
        (
            f"{LEVELS}save network to=n.nc\nload file=n.nc\nset power_levels=any budget=1W\nsweep",
            13 / 23,
        ),
    ],
)
def test_sweeps(scenario, lines, totals):
    done = steps(scenario(f"{PAIR}{lines} runs=1\nplot", "--json"))
    means = done[-2]["total_power"]["mean"]
    assert ([m for (m,) in means] if means[1:] else means[0]) == pytest.approx(totals)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("set levels=[-10 0]dBm", "set power_levels="),
        ("set budget=1W\nmax_rate levels=[-10 0]dBm", "means the SINRs"),
        ("set budget=1W\nsolve levels=[1 2]mW", "means the SINRs"),
        ("set power_levels=[]", "at least one level"),
        ("set power_levels=none", "write any"),
        ("set power_levels=[1 2; 1 nan]W", "In row 2"),
        ("set power_levels=[0 1]W", "positive"),
        ("set power_levels=[-10 0]", "needs its unit"),
        ("set power_levels=[1; 2; 3]W\nsolve", "3 rows, but there are 2 links"),
        ("set power_levels=[1; 2]W budget=1W\nsolve", "no power level of link 2 within"),
        ("set power_levels=[2; 1]W min_power=1.5W\nsolve", "link 2 from its least power"),
        ("set power_levels=[1; any]W\nsolve", "no top level for link 2"),
        ("set min_power=[1 2]W budget=1W\nsolve", "least power of link 2 (2 W)"),
        ("set min_power=none", "min_power=0W"),
        (f"{LEVELS}set power_levels=any\nsolve", "no budget"),
        ("sweep power_levels=[any; 1]W", "Set a budget"),
    ],
)
def test_the_check_refuses(cli, tmp_path, lines, words):
    (tmp_path / "a.jpac").write_text(PAIR + lines)
    (error,) = json.loads(cli("check", tmp_path / "a.jpac", "--json").stdout)["errors"]
    assert words in error["message"]


@pytest.mark.parametrize(
    ("mine", "free", "verdict"),
    [
        ("power_levels=[800 500 300 270 300]mW", "", "the same"),
        ("budget=5W min_power=0.1W", "", "the same"),
        ("power_levels=[0.3 0.5 0.8]W", "", "differs in: power_levels"),
        ("power_levels=[0.3 0.5 0.8]W", "free=power_levels", "the same"),
        ("power_levels=any budget=0.8W min_power=0.3W", "", "differs in: power_levels, min_power"),
        ("power_levels=any budget=0.8W", "free=power_levels", "another answer"),
    ],
)
def test_like_tells_other_powers_apart(scenario, mine, free, verdict):
    done = scenario(f"{PAIR}{LEVELS}solve as model\nset {mine}\nsolve\nexpect like=model {free}")
    assert f"{verdict}\n" in done.stdout
