"""Every file in scripts/ runs: the long ones with few runs."""

import re
import subprocess
import sys

import numpy as np
import pytest

import jpactoolbox as jp
from jpactoolbox.script.marking.student_run import Job, mark
from tests.reference import ROOT

SCRIPTS = ROOT / "scripts"
SHORT = {
    "headline": ["runs=2"],
    "lab4_samples": ["runs=2"],
    "lab5_deflation": ["runs=2"],
    "lab9_channels": ["runs=2"],
    "paper_table1": ["runs=2"],
    "paper_table2": ["runs=2"],
    "paper_figures": ["runs=2", "sweep.links=[4 8]"],
}


@pytest.mark.parametrize("path", sorted(SCRIPTS.glob("*.jpac")), ids=lambda path: path.stem)
def test_scenario(path, cli, tmp_path):
    done = cli(
        path, "--out", tmp_path, *(w for o in SHORT.get(path.stem, ()) for w in ("--set", o))
    )
    assert done.exit_code == 0, done.output
    assert "warning" not in done.stderr
    if path.stem.startswith("lab"):
        assert "checks passed" not in done.stdout  # a student would take that for marks
    if path.stem == "make_data":
        np.testing.assert_allclose(
            jp.load(tmp_path / "office.nc").gain, jp.load(ROOT / "data" / "office.nc").gain
        )


KEYS = pytest.mark.parametrize("key", sorted(SCRIPTS.glob("keys/*.jpac")), ids=lambda p: p.stem)
# What a student changes in each sheet.
EDITS = {
    "lab1": {
        "[100 100]mW": "[260.9 304.4]mW",
        "[1 1]W": "[1.5 2]W",
        "steps=5": "steps=17",
        "2x budget=1kW": "7x budget=1kW",
        "20x": "7.1x",
    },
    "lab2": {"south middle]": "south far]", "=north as": "=middle as", " 1]mW": " 40]mW"},
    "lab3": {
        "2W outage=10%": "9.5W outage=10%",
        "2W outage=1%": "99.5W outage=1%",
        "\ncompare": "\nsolve outage=1% as strict\ncompare",
    },
    "lab4": {"\ncompare": "\nsolve outage=10% as model\ncompare"},
    "lab5": {"method=smart as": "method=exact as"},
    "lab6": {
        "10% as one_law": "10% evidence=fitted as one_law",
        "\nsave": "\nvalidate trace future as judged\nsave",
    },
    "lab7": {
        "evaluate power=1mW": "balance",
        "users=2": "users=9",
        "balance as shared": "cap limit=1W\nbalance as shared",
    },
    "lab8": {
        "[1 1 1 0]W": "[310.2 382.8 300.8 0]mW",
        "1]x\nshow": "5]x\nshow",
        "as leaving": "leaves=[4 40] as leaving",
    },
    "lab9": {"slots=1 as": "slots=3 as", "bands=2": "bands=3", "10% as strict": "0.1% as strict"},
    "lab10": {
        "[1 1]W": "[1 0]W",
        "evaluate power=budget": "max_rate",
        "method=wmmse as best": "as best",
        "as radio": "outage=10% as radio",
    },
    "lab11": {
        "evaluate power=budget": "solve",
        "[0 0 0]dBm": "[-15 -10 -10]dBm",
        "[-25 0]dBm": "[-25 -15 -10 -7 -5 -3 -1 0]dBm",
        "solve as fixed": "set power_levels=0dBm\nsolve as fixed",
    },
    "lab12": {
        "evaluate power=budget": "solve",
        "candidates=1 as pair": "candidates=2 as pair",
        "candidates=1 as town": "candidates=2 as town",
        "solve as downlink": "cap limit=0.2W station=each\nsolve as downlink",
    },
}


def sheet_of(key):
    return re.sub(r"^(plot|report|sweep) .*", "", (SCRIPTS / key.name).read_text(), flags=re.M)


def worked(key):
    text = sheet_of(key)
    for old, new in EDITS[key.stem.partition("_")[0]].items():
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


@pytest.fixture
def marked(tmp_path):
    """Mark a text, and return the questions that it passes and those that it fails."""

    def run(key, text, seed=None):
        (file := tmp_path / "student.jpac").write_text(text)
        verdicts = mark(Job(str(key), str(file), str(tmp_path), [], str(tmp_path), seed))
        assert not verdicts.broken
        return [[c.question for c in verdicts.checks if c.passed == want] for want in (True, False)]

    return run


@KEYS
def test_a_key_passes_its_model_answers(key, marked):
    answers = "".join(re.findall(r"^%> (.*\n)", key.read_text(), re.M))
    assert marked(key, sheet_of(key) + answers)[1] == []


@KEYS
def test_a_key_passes_the_sheet_as_a_student_works_it(key, marked):
    assert marked(key, worked(key))[1] == []


@KEYS
def test_the_untouched_sheet_earns_nothing(key, marked):
    assert marked(key, sheet_of(key))[0] == []


@KEYS
def test_the_right_lines_on_a_toy_network_earn_nothing(key, marked):
    def toy(match):
        size = re.search(r"(?:links|users)=(\d+)", match[0])
        links = int(size[1]) if size else max(match[0].count("\n"), match[0].count(";")) + 1
        rows = "; ".join(" ".join(map(str, row)) for row in 2 * np.eye(links) + 1e-3)
        nodes = f"\nset transmitters=1:{links}" if "uplink=no" in match[0] else ""  # for a cap
        return f"network matrix gains=[{rows}]{nodes}"

    text = re.sub(r"^network (matrix gains=\[[^]]*\]|.*)", toy, worked(key), flags=re.M)
    assert marked(key, text.replace("1001:1500", "1:500"))[0] == []


LAB8_POWERS = "evaluate power=[310.2 382.8 300.8 0]mW"
LAB12_CAP = "cap limit=0.2W station=each"
# Answers without the work, right answers by another route, and near misses; and what each loses.
MORE_TRIALS = [
    ("lab1", "[260.9 304.4]mW", "[24.165 24.835]dBm", []),
    ("lab1", "[260.9 304.4]mW", "[262 306]mW", ["q1"]),
    ("lab1", "target=5x", "target=6.99dB", []),
    ("lab1", "target=7.1x", "target=7.2x", ["q4"]),
    ("lab1", "target=7x", "target=7.07x", ["q4"]),
    ("lab2", "target=3dB", "target=1.995x", []),
    ("lab2", "[north south far]", "[far south north]", []),
    ("lab2", "[north south far]", "[north middle far]", ["q2"]),
    ("lab2", "balance links=[north south far]", "solve", ["q2"]),
    ("lab2", "required=middle", "required=middle method=exact", []),
    ("lab2", "required=middle", "required=south", ["q3"]),
    ("lab2", "[1000 1000 1000 40]mW", "40mW", []),
    ("lab2", "evaluate power=budget links=far", "select links=far\nevaluate power=budget", []),
    ("lab2", " 40]mW", " 39.8]mW", ["q4"]),
    ("lab2", " 40]mW", " 1000]mW", ["q4"]),
    ("lab3", "evaluate power=9.5W", "solve", ["q2"]),
    ("lab3", "9.5W outage=10%", "9.78dBW outage=0.1", []),
    ("lab3", "=9.5W", "=9.49W", ["q2"]),
    ("lab3", "=99.5W", "=100W", ["q2"]),
    ("lab3", "target=2dB", "target=1.585x", []),
    ("lab3", "1% as strict", "0.01 method=exact as strict", []),
    ("lab3", "solve outage=1% as", "channel rayleigh\nsolve outage=1% as", ["q3"]),
    ("lab4", "10% as model", "0.1 from=model method=exact as model", []),
    ("lab4", "10% as model", "10% from=samples as model", ["q2"]),
    ("lab4", "outage=10% as model", "as model", ["q2"]),
    ("lab5", "method=exact as", "as", []),
    ("lab5", "target=2dB", "target=1.585x", []),
    ("lab5", "method=exact as", "method=pabb as", ["q3"]),
    ("lab5", "method=exact as", "outage=1% as", ["q3"]),
    ("lab6", "few outage=10% evidence=fitted", "outage=0.1 evidence=fitted method=local", []),
    ("lab6", "solve few outage=10% evidence=fitted", "balance outage=10% evidence=fitted", ["q5"]),
    ("lab6", "few outage=10% evidence=fitted", "outage=10%", ["q5"]),
    ("lab6", "trace future as", "future trace confidence=0.99 as", []),
    ("lab6", "trace future as", "trace corridor as", ["q6"]),
    ("lab6", "trace future as", "every_sample future as", ["q6"]),
    ("lab7", "budget=200mW", "budget=23.01dBm", []),
    ("lab7", "balance as fair", "solve as fair", ["q2"]),
    ("lab7", "users=9", "users=8", ["q3"]),
    ("lab7", "cap limit=1W", "cap limit=30dBm station=each", []),
    ("lab7", "cap limit=1W", "set budget=166.7mW", ["q4"]),
    ("lab8", "[310.2 382.8 300.8 0]mW", "[310 382 300 0]mW", []),
    ("lab8", "300.8 0]mW", "300.8 1]mW links=1:3", []),
    ("lab8", "300.8 0]mW", "305 0]mW", ["q2"]),
    ("lab8", "[1.5 2 1.5 5]x", "[1.76 3.01 1.76 6.99]dB", []),
    ("lab8", "5]x\nshow", "6]x\nshow", ["q3"]),
    ("lab8", "steps=80", "steps=200", []),
    ("lab8", "steps=80", "steps=30", ["q4"]),
    ("lab8", "[4 40]", "[3 40]", ["q4"]),
    ("lab8", "[4 40]", "[4 40; 1 50]", ["q4"]),
    ("lab9", "slots=3", "slots=100", ["q2"]),
    ("lab9", "0.1% as strict", "0.001 slots=6 as strict", []),
    ("lab9", "0.1% as strict", "0.1% slots=5 as strict", ["q3"]),
    ("lab9", "0.1% as strict", "1% as strict", ["q3"]),
    ("lab9", "slots=1 bands=3", "bands=3", []),
    ("lab9", "bands=3", "bands=4", ["q5"]),
    ("lab9", "bands=3 shadowing=6dB", "bands=3", ["q5"]),
    ("lab10", "evaluate power=[1 0]W", "max_rate", ["q1"]),
    ("lab10", "[1 0]W", "budget links=1", []),
    ("lab10", "max_rate as best", "max_rate method=auto weights=1 as best", []),
    ("lab10", "[2 8 14 20]dB rates=[1 2 4 6]", "[20 14 8 2]dB rates=[6 4 2 1]", []),
    ("lab10", "outage=10% as radio", "outage=9% as radio", ["q4"]),
    ("lab11", "evaluate power=[-15 -10 -10]dBm", "solve", ["q2"]),
    ("lab11", "[-15 -10 -10]dBm", "[31.62 100 100]uW", []),
    (
        "lab11",
        "[-25 -15 -10 -7 -5 -3 -1 0]dBm",
        "[3.162 31.62 100 199.5 316.2 501.2 794.3 1000]uW",
        [],
    ),
    ("lab12", "solve as strongest", "evaluate power=[1 1 0]W as strongest", ["q1"]),
    ("lab12", "target=0.5x", "target=-3.01dB", []),
    ("lab12", LAB12_CAP, "cap limit=23.01dBm station=B\ncap limit=200mW links=[1@A 2@A 3@A]", []),
    ("lab12", LAB12_CAP, "set budget=0.2W", ["q4"]),
    ("lab12", "station=each", "station=A", ["q4"]),
]


@pytest.mark.parametrize(
    ("lab", "old", "new", "lost"),
    [
        ("lab1", "steps=17", "steps=16", ["q3"]),
        ("lab1", "steps=17", "steps=19", ["q3"]),
        ("lab1", "steps=17", "steps=500", ["q3"]),
        ("lab2", " 40]mW", " 41]mW", ["q4"]),
        ("lab7", "users=9", "users=10", ["q3"]),
        ("lab8", "% Question 4", "set target=[1.5 2 1.5 1]x\n%", []),
        ("lab8", "[4 40]", "[4 30]", ["q4"]),
        ("lab8", "[4 40]", "[4 41]", ["q4"]),
        ("lab10", "[1 0]W", "[0 1]W", ["q1"]),
        ("lab10", "[1 0]W", "[1.02 0]W", ["q1"]),
        ("lab10", "max_rate as three", "evaluate power=[1 1 0]W as three", ["q2"]),
        ("lab10", "[1 2 4 6] outage", "[1 2 4 7] outage", ["q4"]),
        ("lab11", "solve as ideal", "evaluate power=[-15.32 -11.82 -14.46]dBm as ideal", []),
        ("lab11", "solve as stepped", "evaluate power=[-10 -7 -10]dBm as stepped", []),
        ("lab11", "[-25 -15 -10 -7 -5 -3 -1 0]", "[0 -1 -3 -5 -7 -10 -15 -25]", []),
        ("lab11", "power_levels=0dBm", "power_levels=any min_power=1mW", []),
        ("lab11", "[-15 -10 -10]", "[-15 -10 -15]", ["q2"]),
        ("lab11", "solve as stepped", "evaluate power=[-7 -5 -7]dBm as stepped", ["q3"]),
        ("lab11", "-5 -3 -1 0]", "-5 -3 0]", ["q3"]),
        ("lab11", "power_levels=0dBm", "power_levels=-1dBm", ["q4"]),
        ("lab12", "candidates=2 as pair", "as pair", []),
        ("lab12", "candidates=2 as town", "candidates=3 as town", ["q3"]),
        ("lab12", " station=each", "", ["q4"]),
        ("lab9", "slots=3", "slots=2", ["q2"]),
        ("lab9", "slots=3", "slots=4", ["q2"]),
        ("lab1", "evaluate power=[260.9 304.4]mW", "solve", ["q1"]),
        ("lab1", "evaluate power=[1.5 2]W", "solve", ["q2"]),
        ("lab1", "target=2x noise", "target=3.01dB noise", []),
        ("lab1", "target=7x", "target=8.45dB", []),
        ("lab1", "target=2x noise", "target=3dB noise", ["q1"]),
        ("lab8", "steps=60", "steps=100", []),
        ("lab8", "[4 40]", "[4 37]", ["q4"]),
        ("lab8", "5]x\nshow", "4]x\nshow", ["q3"]),
        ("lab8", LAB8_POWERS, "select links=1:3\nevaluate power=[310 382 300]mW", []),
        ("lab8", LAB8_POWERS, "select links=1:3\nsolve", ["q2"]),
        *(pytest.param(*trial, marks=pytest.mark.slow) for trial in MORE_TRIALS),
    ],
)
def test_a_change_costs_only_its_own_question(lab, old, new, lost, marked):
    (key,) = SCRIPTS.glob(f"keys/{lab}_*")
    assert old in worked(key)
    assert marked(key, worked(key).replace(old, new))[1] == lost


@pytest.mark.parametrize("lab", ["lab3", "lab4", "lab5", "lab6", "lab7", "lab10", "lab12"])
def test_a_key_holds_for_a_seed_of_the_students_own(lab, marked):
    (key,) = SCRIPTS.glob(f"keys/{lab}_*")
    assert marked(key, worked(key), seed=20417)[1] == []


@pytest.mark.parametrize(
    ("lab", "claim", "holds"),
    [
        ("lab1", "steps step=17 met=[1 2]", True),
        ("lab1", "steps step=16 met=[1 2]", False),
        ("lab7", "full count=9", True),
        ("lab8", "before met=[1 2 3]", True),
    ],
)
def test_the_toolbox_shows_a_student_what_the_key_asks_for(lab, claim, holds, marked, tmp_path):
    (key,) = SCRIPTS.glob(f"keys/{lab}_*")
    (probe := tmp_path / "probe.jpac").write_text(f"expect {claim}")
    assert bool(marked(probe, worked(key))[0]) == holds


RELEASED = ROOT / "tests" / "fixtures" / "release1.2" / "labs"


@pytest.mark.slow
@pytest.mark.parametrize("sheet", sorted(RELEASED.glob("*.jpac")), ids=lambda path: path.stem)
def test_a_released_sheet_keeps_its_marks(sheet, marked):
    text = re.sub(r"^(plot|report|sweep) .*", "", sheet.read_text(), flags=re.M)
    for old, new in EDITS[sheet.stem.partition("_")[0]].items():
        text = text.replace(old, new)
    lacking = ["q5"] if sheet.stem.startswith("lab9") else []
    assert marked(SCRIPTS / "keys" / sheet.name, text)[1] == lacking


def test_the_manuals_key_marks_the_manuals_sheet(marked, tmp_path):
    page = (ROOT / "docs" / "labs.md").read_text(encoding="utf-8")
    sheet, key_text = re.findall(r"^```\w+\n(% (?:Sheet|Key).*?)^```", page, re.M | re.S)
    (key := tmp_path / "key.jpac").write_text(key_text)
    answers = "".join(re.findall(r"^%> (.*\n)", key_text, re.M))
    assert marked(key, sheet) == [[], ["q1", "q2"]]
    assert marked(key, sheet + answers) == [["q1", "q2"], []]


def test_every_lab_has_a_key():
    assert {p.name for p in SCRIPTS.glob("lab*")} == {p.name for p in SCRIPTS.glob("keys/*")}


def test_the_shipped_trace_is_what_its_script_makes():
    from scripts.maintenance.make_trace import corridor

    np.testing.assert_allclose(corridor().gain, jp.load(ROOT / "data" / "corridor.nc").gain)


def test_the_integer_program_of_the_benchmark_agrees_with_the_search():
    from scripts.maintenance.baselines import big_m, cliques_and_cuts
    from tests.reference import paper_problem

    for seed in range(3):
        problem = paper_problem(16, 10, 40, seed, 10)
        assert len(big_m(problem)) == len(jp.solve(problem).admitted)
        assert cliques_and_cuts(problem, 600) == len(big_m(problem))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["benchmark.py", "inner_loop"], "BLAS"),
        (["quality.py", "paper", "gain"], "| 1 | inf, 2 | 28 | 11.71 |"),
    ],
)
def test_the_measuring_scripts_start(words, expected):
    command = [sys.executable, *words, "--quick"]
    assert (
        expected
        in subprocess.run(
            command, cwd=SCRIPTS / "maintenance", check=True, capture_output=True, text=True
        ).stdout
    )
