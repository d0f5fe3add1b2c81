"""Keys that pose their own problems, `like=`, and files that stop early."""

import json
import subprocess
import sys

import pytest

import jpactoolbox as jp
from jpactoolbox.base.errors import JpacError
from jpactoolbox.script.marking import student_run
from jpactoolbox.script.marking.answer_key import is_key, read_key
from jpactoolbox.script.marking.student_run import Job, mark, read_verdicts

TWO = "network matrix gains=[1 0.1; 0.2 1]\nset target=2x noise=0.1W budget=1W\n"
RIVALS = "network matrix gains=[1 1; 1 1]\nset target=2x noise=0.1W budget=1W\n"
RANDOM = "network random links=4\nset target=2dB noise=-90dBW budget=40x\n"
FADING = TWO + "set budget=100W\nchannel rician kappa=10\n"
SAMPLED = FADING + "sample count=200\n"
RAYLEIGH = TWO + "set budget=100W\nchannel rayleigh\n"
RESAMPLED = TWO + "solve\nchannel rayleigh\nsample count=50\nchannel resample\n"
TOTAL, FIRST = "cap limit=9W\n", "cap limit=5W links=1\n"
KEY = TWO + "solve as model\nexpect mine like=model\n"


@pytest.fixture
def job(tmp_path):
    def make(key, text, seed=None, overrides=()):
        for folder in ("keys", "out", "notes"):
            (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / "keys" / "key.jpac").write_text(key)
        (tmp_path / "s.jpac").write_text(text)
        paths = [str(tmp_path / name) for name in ("keys/key.jpac", "s.jpac", "out")]
        return Job(*paths, list(overrides), str(tmp_path / "notes"), seed)

    return make


@pytest.fixture
def file(tmp_path):
    def write(text):
        (path := tmp_path / "file.jpac").write_text(text)
        return path

    return write


def passed(verdicts):
    return [check.passed for check in verdicts.checks]


@pytest.mark.parametrize(
    ("posed", "old", "new", "flaw"),
    [
        (TWO + "solve", "solve", "solve method=pabb", ""),
        (TWO + "solve", "0.1W", "100mW", ""),
        (TWO + "solve", "1]", "1] labels=[a b]", ""),
        (TWO + "solve", "solve", "evaluate power=[261 304]mW", ""),
        (TWO + "solve", "solve", "evaluate power=[300 304]mW", "another answer"),
        (TWO + "solve", "solve", "iterate", "an iteration in place of a result"),
        (TWO + "solve", "0.2 1", "0.201 1", "in: gains."),
        (TWO + "solve", "1 0.1; 0.2 1", "1", "in: number of links."),
        (TWO + "solve", "2x", "3dB", "in: target."),
        (TWO + "solve", "0.1W", "0.1001W", "in: noise."),
        (TWO + "solve", "=1W", "=2W", "in: budget."),
        (TWO + "solve", "2x", "3.01dB", ""),
        (TWO + "solve", "2x", "3.02dB", "may be rounding in the target"),
        (TWO + "set target=2dB\nsolve", "2dB", "1.585x", ""),
        (TWO + "set target=2dB\nsolve", "2dB", "1.6x", "may be rounding in the target"),
        (TWO + "set target=7x budget=1kW\nsolve", "7x", "8.45dB", ""),
        (TWO + "set target=7x budget=1kW\nbalance", "7x", "8.45dB", ""),
        (TWO + "set noise=0.2W\nsolve", "0.2W", "23.01dBm", ""),
        (TWO + "set budget=27dBm\nbalance", "27dBm", "501.2mW", ""),
        (TWO + "set budget=5x\nsolve", "2x", "3.01dB", ""),
        (TWO + "set budget=5x\nsolve", "2x", "3dB", "differs in: target. The cause"),
        (TWO + "set min_power=0.3W\nsolve", "0.3W", "24.77dBm", ""),
        (TWO + "set power_levels=[0.3 0.5]W\nsolve", "[0.3 0.5]W", "[24.77 26.99]dBm", ""),
        (TWO + "cap limit=2W\nsolve", "2W", "33.01dBm", ""),
        (TWO + "max_rate levels=[0 4]dB", "4]dB", "4]dB rates=[1 1.812]", ""),
        (TWO + "max_rate levels=[0 4]dB", "4]dB", "4]dB rates=[1 1.8]", "rounding in the levels"),
        (SAMPLED + "solve", "[1 0.1; 0.2 1]", "[0 -10; -6.99 0]dB", ""),
        (SAMPLED + "solve", "[1 0.1; 0.2 1]", "[0 -10; -7 0]dB", "differs in: gains. The cause"),
        (
            TWO + "evaluate power=[0 1]W",
            "evaluate power=[0 ",
            "select links=2\nevaluate power=[",
            "",
        ),
        (SAMPLED + "select links=1:2\nevaluate power=1W links=2", "1:2", "2", ""),
        (RAYLEIGH + "balance outage=9% links=2", "balance", "select links=2\nbalance", ""),
        (TWO + "evaluate power=1W", "evaluate", "select links=2\nevaluate", "number of links"),
        (TWO + "solve", "solve", "solve weights=[1 2]", "in: weights."),
        (TWO + "solve", "solve", "solve required=1", "in: required."),
        (TWO + "solve", "solve", "cap limit=9W\nsolve", "in: caps."),
        (TWO + TOTAL + FIRST + "solve", TOTAL + FIRST, FIRST + TOTAL, ""),
        (TWO + TOTAL + FIRST + "solve", "links=1", "links=2", "in: caps."),
        (TWO + "balance", "balance", "evaluate power=1W", "another answer"),
        (RIVALS + "solve", "solve", "evaluate power=[0.2 0]W", ""),
        (RIVALS + "solve", "solve", "evaluate power=[0 0.2]W", ""),
        (RIVALS + "solve", "solve", "evaluate power=[0.1 0.1]W", "another answer"),
        (RIVALS + "solve required=1", "solve required=1", "solve required=2", "in: required."),
        (FADING + "solve outage=10%", "10%", "11%", "in: outage."),
        (FADING + "solve outage=10%", "kappa=10", "kappa=10.01", "in: fading."),
        (RAYLEIGH + "solve outage=30%", "rayleigh", "rician kappa=0", ""),
        (RAYLEIGH + "solve outage=30%", "rayleigh", "nakagami m=1", ""),
        (RAYLEIGH + "solve outage=30%", "rayleigh", "nakagami m=1.1", "in: fading."),
        (SAMPLED + "solve", "sample ", "seed 1\nsample ", "in: fading."),
        (SAMPLED + "solve outage=20% evidence=fitted", "fitted", "certified", "in: evidence."),
        (SAMPLED + "solve outage=20% from=samples", "20%", "20% confidence=0.9", "in: evidence."),
        (TWO + "iterate steps=30", "30", "30 start=0W", ""),
        (TWO + "iterate steps=30", "30", "31", "another answer"),
        (TWO + "iterate steps=30", "30", "30 joins=[2 3]", "another answer"),
        (RIVALS + "schedule", "0.1W", "100mW", ""),
        (RIVALS + "schedule", "schedule", "schedule slots=2", "in: slots."),
        (SAMPLED + "solve\nvalidate count=500", "solve", "seed 3\nsolve", ""),
        (SAMPLED + "solve\nvalidate count=500", "500", "50", "in: number of samples."),
        (SAMPLED + "solve\nvalidate count=500", "2x", "1x", "a validation of another problem"),
        (SAMPLED + "solve\nvalidate count=500", "solve", "solve\nchannel rayleigh", "in: fading."),
        (RESAMPLED + "validate count=500", "count=50\n", "count=50 as others\n", ""),
        (RESAMPLED + "validate count=500", "rayleigh", "rician kappa=3", "in: fading."),
        (TWO + "max_rate", "2x", "3x", ""),
        (TWO + "max_rate required=1", "2x", "[2 3]x", ""),
        (TWO + "max_rate required=1", "2x", "[3 2]x", "in: target."),
        (TWO + "max_rate levels=[0 4]dB", "[0 4]dB", "[4 0]dB rates=[1.812246 1]", ""),
        (TWO + "evaluate power=1W", "evaluate power=1W", "max_rate", "max_rate in place of"),
        ("network random links=3", "network", "seed 0\nnetwork", ""),
        ("network random links=3", "network", "seed 1\nnetwork", "other gains"),
        (FADING + "sample count=5", "2x", "1x", ""),
        (FADING + "sample count=5", "=5", "=6", "other gains"),
        (RANDOM + "sweep links=3,4 runs=2 method=auto", "auto", "exact", ""),
        (RANDOM + "sweep links=3,4 runs=2", "3,4", "3,5", "in: settings."),
        (RANDOM + "sweep links=3,4 runs=2", "40x", "41x", "in: settings."),
        (RANDOM + "sweep links=3,4 runs=2", "=2 ", "=3 ", "in: number of runs."),
    ],
)
def test_like_asks_for_the_same_problem_and_answer(posed, old, new, flaw, job):
    text = f"{posed} as mine"
    assert text.count(old) == 1
    verdicts = mark(job(f"{posed} as model\nexpect mine like=model", text.replace(old, new)))
    (check,) = verdicts.checks
    assert not verdicts.broken
    assert check.passed == (not flaw), check.detail
    assert flaw in check.feedback


def test_feedback_names_rounding_only_for_a_close_value_and_gives_no_number(job):
    near, far = (
        mark(job(KEY, f"{TWO}set target={target}\nsolve as mine")).checks[0].feedback
        for target in ("3dB", "2.1x")
    )
    assert "rounding" in near
    assert "rounding" not in far
    assert not any(map(str.isdigit, near))


@pytest.mark.parametrize("through", ["as mine", "\nsave to=a.nc\nload file=a.nc as mine"])
def test_a_key_may_ask_for_typed_powers(through, job):
    key = KEY.replace("like=model", "like=model made_by=evaluate")
    assert passed(mark(job(key, f"{TWO}evaluate power=[261 305]mW {through}"))) == [True]
    (check,) = mark(job(key, f"{TWO}solve {through}")).checks
    assert not check.passed
    assert "work out the powers" in check.feedback


def test_a_key_may_leave_the_answer_or_a_part_of_the_problem_free(job):
    lines = ["", "free=answer", "free=[answer budget]", "free=[answer budget] total_power<0.6W"]
    key = TWO + "solve as model\n" + "".join(f"expect mine like=model {x}\n" for x in lines)
    text = TWO + "set budget=0.5W\nevaluate power=budget as mine"
    assert passed(mark(job(key, text))) == [False, False, True, False]


@pytest.mark.parametrize(("kappa", "right"), [(10, True), (99, False)])
def test_an_answer_keeps_its_problem_through_a_file(kappa, right, job):
    key = FADING + "solve outage=10% as model\nexpect mine like=model free=answer"
    text = f"{FADING}channel rician kappa={kappa}\nsolve outage=10%\n"
    assert passed(mark(job(key, text + "save to=a.nc\nload file=a.nc as mine"))) == [right]


def test_saving_anothers_answer_does_not_make_it_ones_own(job, tmp_path):
    pair = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
    jp.solve(pair).save(tmp_path / "theirs.nc")
    text = "load file=theirs.nc\nsave to=a.nc\nload file=a.nc as mine"
    (check,) = mark(job(KEY, text)).checks
    assert not check.passed
    assert "loaded from a file" in check.feedback


def test_like_works_in_an_ordinary_scenario(cli, file):
    lines = "evaluate power=[0.27 0.31]W as mine\nsolve as model\nexpect mine like=model"
    assert cli(file(f"{TWO}{lines} tolerance=5%")).exit_code == 0
    done = cli(file(TWO + lines))
    assert done.exit_code == 1
    assert "expected like=model, got another answer" in done.stdout


def test_the_keys_names_are_its_own_and_may_be_used_again(job):
    key = KEY + "set target=3x\nsolve as model\nexpect mine like=model\nexpect mine count>=model"
    text = TWO + "set target=3x\nsolve as mine\nset target=90x\nsolve as model"
    assert passed(mark(job(key, text))) == [False, True, True]


def test_a_seed_and_the_overrides_reach_the_key_too(job):
    key = f"seed 1\n{RANDOM}solve as model\nexpect mine like=model"
    text = f"seed 2\n{RANDOM}solve as mine\niterate steps=3"
    assert passed(mark(job(key, text))) == [False]
    assert passed(mark(job(key, text, 7, ["links=5", "steps=2"]))) == [True]


@pytest.mark.parametrize("override", ["steps=2", "sweep.runs=2"])
def test_an_override_of_a_line_that_the_student_left_out_costs_nothing(override, job):
    assert passed(mark(job(KEY, TWO + "solve as mine", overrides=[override]))) == [True]


def test_nothing_of_the_key_reaches_the_student(job, tmp_path, capsys):
    key = KEY + "save model to=answer.nc\nexpect mine total_power=565mW\nexpect mine met=far"
    verdicts = mark(job(key, TWO + "evaluate power=1W as mine\nload file=answer.nc"))
    assert passed(verdicts) == [False] * 3
    assert "answer.nc" in verdicts.broken
    assert not list(tmp_path.rglob("*.nc"))
    told = "".join([*capsys.readouterr(), *(check.feedback for check in verdicts.checks)])
    assert not [word for word in ("565", "model", "far") if word in told]
    assert "565" in verdicts.checks[1].detail


@pytest.mark.parametrize("mistake", ["slove", "set target=[1", "solve required=9", "show absent"])
def test_a_mistake_costs_only_what_follows(mistake, job):
    key = KEY + "expect late like=model"
    verdicts = mark(job(key, f"{TWO}solve as mine\n{mistake}\nsolve as late"))
    assert passed(verdicts) == [True, False]
    assert verdicts.broken.startswith("s.jpac:")


def test_what_was_earned_is_on_record_when_the_run_is_stopped(job, monkeypatch):
    run_step = student_run.run_step

    def stop_at_late(session, step, quiet=False):
        if step.name == "late":
            raise SystemExit
        run_step(session, step, quiet)

    monkeypatch.setattr(student_run, "run_step", stop_at_late)
    given = job(KEY + "expect late like=model", TWO + "solve as mine\nsolve as late")
    assert read_verdicts(given.notes) is None
    with pytest.raises(SystemExit):
        mark(given)
    verdicts = read_verdicts(given.notes)
    assert passed(verdicts) == [True, False]
    assert verdicts.broken


def test_a_key_that_fails_is_not_the_students_fault(job, tmp_path):
    given = job(KEY.replace("like=model", "like=model tolerance=2"), TWO + "solve as mine")
    command = [sys.executable, "-m", student_run.__name__, json.dumps(given)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == student_run.KEY_FAULT
    assert "The tolerance of power must be in" in done.stderr
    assert not list((tmp_path / "notes").iterdir())


@pytest.mark.parametrize(
    ("text", "checks"),
    [
        ("expect a count=1 links=2\n\nexpect b count=1", {"q1": 2, "q2": 1}),
        (
            f"expect a links=2\n% Question 3. Why?\n{KEY}% Aside\nexpect b like=model count=2\n"
            "% Question 4\n% question 5b\nexpect c count=1",
            {"line1": 1, "q3": 2, "q5b": 1},
        ),
    ],
)
def test_questions(text, checks, file):
    key = read_key(file(text))
    assert (key.checks_in, key.questions) == (checks, list(checks))
    assert key.total == sum(checks.values())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TWO, "has no expect lines"),
        (TWO + "solve as best\nexpect best count=2\nexpect links=2", "none of a student's names"),
        (KEY.replace("like=model", "like=modle"), "nothing named 'modle'. Did you mean"),
        ("expect mine like=model\n" + KEY, "makes 'model' only later"),
        ("solve as model\nexpect mine like=model", "nothing to solve yet"),
        ("expect mine count=1 free=answer", "free goes with like="),
        (KEY + "expect mine like=3", "takes the name of an object"),
        (KEY + "expect mine like=model free=bugdet", "Unknown free 'bugdet'"),
    ],
)
def test_a_bad_key_is_refused(text, cause, file):
    with pytest.raises(JpacError, match=cause):
        read_key(file(text))


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (KEY, True),
        ("expect mine count=2", True),
        (TWO + "solve as mine_key\nexpect mine count>=mine_key", True),
        (f"% Key to lab 1\n{TWO}solve as model\nexpect mine count=2", True),
        (TWO + "solve as best\nexpect bset count=2", False),
        (TWO + "solve as best\nexpect best like=other", False),
        (TWO + "solve as best\nsolve as model\nexpect bset like=model", False),
        (TWO + "solve as mine\nsolve as model\nexpect mine like=model", False),
    ],
)
def test_a_key_is_told_from_a_scenario(text, meant, file):
    assert is_key(file(text)) == meant
