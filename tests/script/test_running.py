import json
import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import jpactoolbox as jp

PAIR = "network matrix gains=[1 0.1; 0.2 1]\nset target=2x noise=0.1W budget=1W\n"
RANDOM = (
    "seed 7\nnetwork random links=6\nset target=2dB noise=-90dBW budget=40x\nchannel rician "
    "kappa=10\n"
)


def steps(done):
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)["steps"]


def test_solving_comparing_validating_and_saving(scenario, tmp_path):
    done = scenario(f"""{RANDOM}
        sample count=50
        solve method=pabb as fast
        solve method=socp as reference
        solve outage=0.1 as best
        compare fast reference best
        validate best count=1000
        save network to=net.nc
        save to=deep/best.nc
    """)
    assert done.exit_code == 0
    for text in ("worst SINR", "admitted, or why not", "Comparison", "95% interval"):
        assert text in done.stdout
    network, best = (jp.load(tmp_path / "out" / name) for name in ("net.nc", "deep/best.nc"))
    assert best.power_w.equals(
        jp.solve(jp.ChanceProblem(network, jp.RicianChannel(10), 0.1)).power_w
    )


def test_a_measured_file_is_found_beside_the_scenario(scenario, tmp_path):
    levels = np.array([[[-40, -70], [-60, -43]]] * 3, dtype="f4")  # over (time, tx, rx)
    xr.Dataset({"path_gain": (("time", "tx", "rx"), levels, {"units": "dB"})}).to_netcdf(
        tmp_path / "measured.nc"
    )
    done = scenario(
        "load file=measured.nc\nset target=6dB noise=-95dBm budget=0dBm\nsolve\nsave "
        "to=admission.nc"
    )
    assert "from the file's time, tx, rx" in done.stdout
    gain = 10 ** (levels[0].T.astype(float) / 10)
    expected = np.linalg.solve(gain * np.where(np.eye(2), 10**-0.6, -1), np.full(2, 10**-12.5))
    np.testing.assert_allclose(jp.load(tmp_path / "out" / "admission.nc").power_w, expected)


def test_a_sweep_is_over_the_scenarios_own_keys(scenario, tmp_path):
    text = (
        f"{RANDOM}sweep side=[1 2]km target=0:3:3dB budget=9x runs=2 method=pabb,exact "
        "checkpoint=s.nc as study\nplot study"
    )
    assert scenario(text).exit_code == 0
    data = jp.load(tmp_path / "out" / "s.nc").dataset
    assert data["seconds"].dims == ("side", "target", "budget", "method", "run")
    assert (data["target"].values.tolist(), data["target"].attrs["units"]) == ([0, 3], "dB")
    assert (tmp_path / "out" / "study.png").exists()
    assert "kappa=10" in scenario(text, "--set", "kappa=5").stderr


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            "network hexagonal links=7 radius=200m pathloss=uma frequency=3.5GHz los=yes",
            "TR38901PathLoss(scenario='uma', frequency_hz=3500000000.0, los=True",
        ),
        (
            "network clustered links=6 clusters=2 spread=30m exponent=3",
            "clustered(clusters=2, spread_m=30",
        ),
        (
            "network positions tx=[0 0; 1 0]km rx=[10 0; 990 0]m pathloss=freespace "
            "frequency=900MHz",
            "FreeSpacePathLoss",
        ),
        (
            "channel nakagami m=2 shadowing=4dB",
            "LogNormalChannel(sigma_db=4, on=NakagamiChannel(m=2))",
        ),
        ("channel lognormal shadowing=4dB", "LogNormalChannel(sigma_db=4)"),
        ("channel rician kappa=10dB cross_kappa=0", "RicianChannel(kappa=10, cross_kappa=0)"),
        ("sample count=30\nchannel resample", "ResampledChannel(30 samples)"),
        ("channel none", "kappa=inf"),
    ],
)
def test_every_model_is_reachable(scenario, line, expected):
    done = scenario(
        f"{RANDOM}{line}\nshow network\nsolve outage=30%\nvalidate count=100\nsweep runs=2"
    )
    assert done.exit_code == 0, done.output
    assert expected in " ".join(done.stdout.split())


def test_tables_of_gains_positions_and_settings(scenario, tmp_path):
    (tmp_path / "rssi.csv").write_text("a,b,level\n1,3,-20\n2,3,-50\n1,4,-999\n2,4,-30\n")
    (tmp_path / "links.csv").write_text(
        "link,target_db,noise_dbm,budget_w,tx_x_m,tx_y_m,rx_x_m,rx_y_m\n2,0,0,1e9,0,0,10,0\n1,10,0,1e9,1e6,0,1e6,10\n"
    )
    done = steps(
        scenario(
            """
        load file=rssi.csv columns=a,b unit=dBm tx_power=10dBm ...
             transmitters=[1 2] receivers=3:4 missing_value=[2147483647, -999] floor=-300dB
        set file=links.csv
        solve
        select links=2
        solve
        network positions file=links.csv
        solve
    """,
            "--json",
        )
    )
    assert done[2]["power_w"] == pytest.approx([10.1, 10])
    assert done[4]["power_w"] == pytest.approx([10])
    assert (done[6]["links"], done[6]["power_w"]) == ([2, 1], pytest.approx([10, 100]))


def test_split_join_and_held_out_validation(scenario):
    done = steps(
        scenario(
            f"""{RANDOM}sample count=300
        split share=20% rest=held as seen
        solve
        validate held
        validate seen
        join seen held
        solve outage=20% from=samples
    """,
            "--json",
        )
    )
    assert (done[7]["count"], "warnings" in done[7], "warnings" in done[8]) == (240, False, True)
    assert (done[9]["samples"], done[10]["confidence"]) == (300, 0.95)


def test_a_saved_problem_is_solved_as_it_was_posed(scenario):
    first = f"{RANDOM}solve outage=0.2 weights=[1 1 1 1 1 9] required=2\nsave problem to=p.nc\n"
    done = steps(
        scenario(
            f"{first}network random links=2\nset target=9dB\nload file=p.nc\nsolve\nsolve "
            "outage=0.01",
            "--json",
        )
    )
    assert done[-2]["power_w"] == done[4]["power_w"]
    assert (done[-1]["weight"][5], done[-1]["outage_limit"][0]) == (9, 0.01)


def test_a_new_network_is_not_solved_on_old_samples(scenario):
    done = steps(
        scenario(
            f"{RANDOM}sample count=9 as old\nsolve\nnetwork random links=6\nsample "
            "count=9\nsolve\nsolve old",
            "--json",
        )
    )
    assert done[-1]["power_w"] == done[5]["power_w"] != done[-2]["power_w"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{PAIR}solve as best\nshow bset", "Did you mean 'best'"),
        (f"{PAIR}sample count=5", "no channel yet"),
        (f"{PAIR}solve outage=0.1", "needs fading"),
        (f"{PAIR}set budget=[1 2 3]W\nsolve", "3 values, but there are 2 links"),
        (f"{PAIR}load file=absent.nc", "does not exist"),
        (f"{RANDOM}solve", "sample count=200"),
        (f"{RANDOM}sample count=5\nnetwork random links=6\nsolve", "no samples of this network"),
        (f"{RANDOM}sample count=5\nchannel rayleigh\nsolve", "no samples of this network"),
        (f"{RANDOM}solve method=pabb outage=0.1", "deflation"),
        (f"{RANDOM}solve outage=0.1\nplot sinr", "Validate"),
        (f"{RANDOM}network random links=100000", "80 GB"),
        (f"{RANDOM}network random links=4 pathloss=uma", "frequency="),
        (f"{RANDOM}sweep links=1:100 kappa=1:100 runs=1000", "--limit runs="),
        (f"{RANDOM}sweep m=[1 2]", "no m"),
        (f"{PAIR}sweep links=[1 2]", "must be random"),
        (f"{PAIR}solve required=3", "no link '3'"),
        (f"{PAIR}channel rayleigh\nsample count=20\nsolve outage=0.1 from=samples", "at least 72"),
        (f"{RANDOM}solve outage=0.1 evidence=fitted", "evidence is for samples"),
        (f"{RANDOM}sample count=9\nsolve evidence=trace", "goes with outage="),
        (f"{RANDOM}sample count=9\nsolve outage=0.1 evidence=fitted", "evidence=trace"),
        ("network random links=4\nsolve", "no target or noise or budget"),
    ],
)
def test_the_whole_file_is_checked_before_anything_runs(scenario, tmp_path, text, message):
    done = scenario(
        f"channel rayleigh\nsave channel to=early.nc\n{text}" if "channel" in text else text
    )
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "name",
    [
        "../x.nc",
        "a/../../x.nc",
        "..\\x.nc",
        "/x.nc",
        "C:x.nc",
        "C:\\x.nc",
        "\\\\host\\share\\x.nc",
        "~/x.nc",
        "nul.nc",
        "a:b.nc",
        "door/x.nc",
        "trap.nc",
    ],
)
@pytest.mark.parametrize("line", ["save to={}", "sweep runs=1 checkpoint={}"])
def test_nothing_is_written_outside_the_output_folder(scenario, tmp_path, name, line):
    (tmp_path / "out").mkdir()
    if name in ("door/x.nc", "trap.nc"):
        try:
            os.symlink(tmp_path, tmp_path / "out" / "door")
            os.symlink(tmp_path / "x.nc", tmp_path / "out" / "trap.nc")
        except OSError:
            pytest.skip("this account may not make links")
    assert scenario(PAIR + line.format(name)).exit_code == 2
    assert sorted(os.listdir(tmp_path)) == ["lab.jpac", "out"]


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ("admitted=[2 1] count=2 optimal=yes upper_bound=2 links=2", 0),
        ("admitted=[1]", 1),
        ("admitted=[]", 1),
        ("count>=3", 1),
        ("count<=first total_power>=first", 0),
        ("total_power=563mW", 0),
        ("total_power=563mW tolerance=0.1%", 1),
        ("total_power=563mW tolerance=3mW", 0),
        ("total_power<=563mW", 1),
        ("power=[0.304 0.261]W", 1),
        ("power=24.8dBm link=2 tolerance=0.05dB", 0),
        ("power=24.7dBm link=2 tolerance=0.05dB", 1),
        ("sinr=3dB", 0),
        ("total_power=563mW tolerance=0.1", 2),
        ("outage<=10%", 2),
        ("admitted=[3]", 2),
    ],
)
def test_expect_sets_the_exit_status(scenario, claim, status):
    done = scenario(f"{PAIR}solve as first\nsolve\nexpect {claim}\nshow network")
    assert done.exit_code == status, done.output
    assert ("FAILED" in done.stdout) == (status == 1)
    assert ("direct gain" in done.stdout) == (status < 2)


def test_overrides(scenario):
    text = f"{RANDOM}solve outage=0.1\nexpect links>=6"

    def solved(*overrides):
        return steps(scenario(text, "--json", *(word for o in overrides for word in ("--set", o))))[
            -2
        ]

    assert solved("seed=7")["power_w"] == solved()["power_w"] != solved("seed=8")["power_w"]
    assert len(solved("links=9")["links"]) == 9
    assert solved("solve.method=local")["method"] == "local"
    assert scenario(text, "--set", "links=5").exit_code == 1  # the marking is not overridden
    assert "Did you mean 'links'" in scenario(text, "--set", "lnks=5").stderr
    assert "--set kappa=-1: " in scenario(text, "--set", "kappa=-1").stderr


def test_json_reports_errors_too(scenario):
    report = json.loads(scenario("seed 1\nset noise=3", "--json").stdout)
    assert (report["status"], report["error"]["line"], report["error"]["column"]) == (2, 2, 11)


def test_limits_can_be_raised(scenario, monkeypatch):
    monkeypatch.setenv("JPAC_MAX_LINKS", "3")
    assert scenario(RANDOM).exit_code == 2
    assert scenario(RANDOM, "--limit", "links=6").exit_code == 0


def test_help_version_check_and_info(cli, network, tmp_path):
    assert jp.__version__ in cli("--version").stdout
    assert "outage=SHARE" in cli("help", "solve").stdout == cli("solve", "--help").stdout
    assert "Did you mean 'sweep'" in cli("help", "swep").stderr
    assert "Did you mean 'check'" in cli("chek").stderr
    (tmp_path / "a.jpac").write_text(f"{PAIR}save to=a.nc")
    assert cli("check", tmp_path / "a.jpac", "--out", tmp_path).exit_code == 0
    assert not (tmp_path / "a.nc").exists()
    network.save(tmp_path / "a.nc")
    assert "Network of 10 links" in cli("info", tmp_path / "a.nc").stdout
    assert "jpac-script info" in cli(tmp_path / "a.nc").stderr


def test_the_prompt_goes_on_after_an_error(cli):
    done = cli(
        stdin="network matrix gains=[1 0.1\n0.2 1]\nsolve\nset target=2x ...\nnoise=0.1W "
        "budget=1W\nhelp set\nsolve\nquit\nnonsense\n"
    )
    assert "prompt:3:1: The links have no target" in done.stderr
    assert "565.2 mW" in done.stdout
    assert "nonsense" not in done.stderr
    assert done.exit_code == 2


def test_examples_never_overwrite_a_students_work(cli, tmp_path):
    lab = tmp_path / "scripts" / "lab6_saved_samples.jpac"
    assert cli("examples", tmp_path).exit_code == cli("check", lab).exit_code == 0
    lab.write_text("mine")
    cli("examples", tmp_path)
    assert lab.read_text() == "mine"


def test_evidence_in_solve_save_load_and_sweep(scenario):
    text = f"""{RANDOM}sample count=150
        solve outage=20% evidence=fitted
        plot fit
        save problem to=p.nc
        load file=p.nc
        solve
        solve evidence=trace
        channel rician kappa=10
        sweep outage=20% evidence=certified,fitted,trace runs=2 checkpoint=s.nc as study
        plot study x=evidence
    """
    done = [
        step for step in steps(scenario(text, "--json")) if step["command"] in ("solve", "sweep")
    ]
    assert [step.get("evidence") for step in done] == ["fitted", "fitted", "trace", None]
    assert done[0]["power_w"] == done[1]["power_w"]
    assert (done[3]["axes"]["evidence"], done[3]["failures"]) == (
        ["certified", "fitted", "trace"],
        [],
    )
    assert scenario(text).exit_code == 0  # and the checkpoint resumes


def test_iterate_folds_its_table_and_uses_the_files_units(scenario):
    text = "network matrix gains=[1 0.1; 0.2 1]\nset target={} noise={} budget=1W\n"
    lines = scenario(
        text.format("2x", "0.1W") + "iterate steps=500 joins=[2 100]"
    ).stdout.splitlines()
    rows = {line.split()[0]: line.split()[1:] for line in lines if line.strip()}
    assert len(lines) < 45
    assert rows["500"] == ["0.2609", "W", "0.3043", "W", "2", "2"]
    assert {"17", "101", "..."} <= set(rows)
    assert "mW  " in scenario(text.format("3dB", "20dBm") + "iterate").stdout


NEW_SETTINGS = """
import json, sys
from dataclasses import replace
from jpactoolbox.base import options

def declare(key, kind, arguments, **more):
    fields = dict(key=key, variable=key, kind=kind, arguments=arguments, needed=False, **more)
    options.SETTING_BY_KEY[key] = replace(options.BUDGET, **fields)

declare("floor", "power", {"floor_w": "W", "floor_dbm": "dBm"})
declare("steps", "power levels", {"steps_w": "W", "steps_dbm": "dBm"}, is_list=True)
declare("masts", "labels", {"masts": ""}, sweep_summary="")
declare("duplex", "word", {"duplex": ""}, choices=("half", "full"), per_link=False)

from pathlib import Path
from jpactoolbox.script.folders import Folders
from jpactoolbox.script.scenario import checked_steps
from jpactoolbox.script.verbs.options import arguments_of, swept_argument

_, fixed, swept = checked_steps(sys.argv[1], "new.jpac", Folders(Path(), Path()))
settings = options.SETTING_BY_KEY
axes = dict(swept_argument(settings[key], value) for key, value in swept.values.items())
print(json.dumps([arguments_of(fixed, settings.values()), axes]))
"""


def test_a_setting_needs_only_its_entry_in_the_table_of_options():
    text = """network random links=2
        set target=2x noise=1W budget=4x floor=2W steps=[-5 0 5]dBm masts=[A A] duplex=half
        sweep floor=[0 3]dBm steps=[1 2; 1 4]W duplex=half,full"""
    done = subprocess.run([sys.executable, "-c", NEW_SETTINGS, text], capture_output=True)
    assert done.returncode == 0, done.stderr
    fixed, swept = json.loads(done.stdout)
    assert fixed == {
        **{"sinr_target": [2], "noise_w": [1], "budget_factor": [4], "floor_w": [2]},
        **{"steps_dbm": [-5, 0, 5], "masts": ["A", "A"], "duplex": "half"},
    }
    assert swept == {"floor_dbm": [0, 3], "steps_w": [[1, 2], [1, 4]], "duplex": ["half", "full"]}


def test_a_study_prints_the_settings_in_the_order_of_their_line(scenario):
    done = scenario("network random links=2\nset budget=4x noise=1W target=2x\nsweep runs=1")
    assert "budget_factor=4, noise_w=1, sinr_target=2" in done.stdout
