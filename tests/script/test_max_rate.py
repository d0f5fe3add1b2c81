"""The verb `max_rate`, and what the other verbs make of its answer."""

import json

import pytest

import jpactoolbox as jp

PAIR = "network matrix gains=[1 0.1; 0.2 1]\nset noise=0.1W budget=1W\n"  # SINRs of 5 and 10 / 3


def test_it_needs_no_target_and_its_values_can_be_expected(scenario, tmp_path):
    done = scenario(
        PAIR + "show network\nevaluate power=[1 0.5]W as mine\nmax_rate as best\n"
        "expect total_rate=4.7004 upper_bound=4.71 tolerance=0.01%\n"
        "expect optimal=yes admitted=[1 2] total_rate>mine\n"
        "max_rate levels=[2 8]dB rates=[1 2] weights=[3 1]\n"
        "expect rate=[2 1] total_rate=7 upper_bound=7\ncompare\nsave best to=best.nc\nplot rates",
        "--json",
    )
    assert done.exit_code == 0, done.output
    steps = {step["line"]: step for step in json.loads(done.stdout)["steps"]}
    assert (steps[5]["optimal"], steps[8]["levels"]) == (True, [[2, 1], [8, 2]])
    assert steps[5]["total_rate"] == jp.load(tmp_path / "out" / "best.nc").total_rate


def test_powers_without_targets_are_compared_by_their_rates(scenario):
    done = scenario(PAIR + "evaluate power=1W\nevaluate power=[1 0]W\ncompare")
    assert "4.700" in done.stdout.partition("Comparison")[2]


def test_a_plain_evaluation_does_not_hide_the_result_before_it(scenario):
    text = PAIR + "set target=2x\nsolve\nevaluate power=1mW\nexpect optimal=yes upper_bound=2"
    assert scenario(text).exit_code == 0


@pytest.mark.parametrize(
    ("mine", "alike"),
    [
        ("max_rate method=wmmse", True),
        ("set target=9x\nmax_rate", True),
        ("evaluate power=[0 1]W", True),  # the other of two optima
        ("evaluate power=[0 1.5]W", False),
        ("evaluate power=[0 0.5]W", False),
        ("max_rate weights=[2 2]", False),
        ("max_rate levels=20dB", False),
    ],
)
def test_like_takes_any_powers_that_are_as_good(scenario, mine, alike):
    start = "network matrix gains=[1 0.9; 0.8 1]\nset noise=10mW budget=1W\nmax_rate as model\n"
    done = scenario(f"{start}{mine} as mine\nexpect mine like=model")
    assert done.exit_code == (0 if alike else 1), done.output


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("solve", "no target yet"),
        ("max_rate required=1", "no target yet"),
        ("set budget=4x\nmax_rate", "no target yet"),
        ("sweep method=[auto max_rate] runs=2", "no target yet"),
        ("max_rate rates=[1 2]", "rates goes with levels="),
        ("max_rate levels=[2 8]dB rates=1", "1 rate for 2 levels"),
        ("max_rate levels=[2 8]", "dB"),
        ("channel rayleigh\nmax_rate method=wmmse outage=10%", "wmmse takes no outage"),
        ("set target=2x\nsweep method=auto levels=2dB", "levels goes with method=max_rate"),
    ],
)
def test_a_mistake_is_found_before_any_line_runs(scenario, line, fault):
    done = scenario(PAIR + line)
    assert done.exit_code == 2
    assert fault in done.stderr
    assert "Network" not in done.stdout


def test_a_sweep_keeps_the_table_of_levels_whole(scenario):
    done = scenario(
        PAIR + "sweep noise=[0.1 10]W levels=[2 8]dB rates=[1 2] runs=2\n"
        "expect total_rate=[3 0]\nplot study"
    )
    assert done.exit_code == 0, done.output


@pytest.mark.parametrize(("claim", "status"), [("rate=[6.658 0]", 0), ("rate>=5", 1)])
def test_a_link_that_is_off_has_a_rate_of_0(scenario, claim, status):
    text = "network matrix gains=[1 0.3; 0.4 0.8]\nset noise=10mW budget=1W\nmax_rate\nexpect "
    done = scenario(text + claim)
    assert (done.exit_code, "FAILED" in done.output) == (status, status == 1)


def test_a_loaded_problem_keeps_its_one_target(scenario, tmp_path):
    network = jp.Network([[1, 0.9], [0.9, 1]], noise_w=0.01, budget_w=1, sinr_target={2: 0.5})
    jp.SampledProblem(network, weights=[9, 1], required=[2]).save(tmp_path / "posed.nc")
    done = scenario("load file=posed.nc\nmax_rate\nexpect rate>=0.58 link=2")
    assert done.exit_code == 0, done.output


@pytest.mark.parametrize("method", ["max_rate", "wmmse", "schedule"])
def test_solve_says_where_another_questions_method_belongs(scenario, network, method):
    assert "in place of solve" in scenario(f"{PAIR}solve method={method}").output
    with pytest.raises(jp.InputError, match="in place of solve"):
        jp.solve(network, method)
