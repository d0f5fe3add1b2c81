import csv
import io
import json
import os
import subprocess
import sys
import threading
import time
import zipfile
from pathlib import Path

import psutil
import pytest

import jpactoolbox as jp
from jpactoolbox.script.marking import marker, process
from jpactoolbox.script.marking.answer_key import read_key
from jpactoolbox.script.marking.student_run import STARTED, Verdict, Verdicts
from tests.script.reporting.test_page import Page
from tests.script.test_running import PAIR, RANDOM

KEY = "expect mine power=[0.2609 0.3044]W met=[1 2] tolerance=0.1%\nexpect best count=2\n"
RIGHT = f"{PAIR}solve as best\nevaluate power=[0.26092 0.3044]W as mine\n"
WRONG = f"{PAIR}solve as best\nevaluate power=0.1W as mine\n"
ENDLESS = RANDOM + "sweep links=60 runs=1e6"
# Each file, and the checks that it passes.
FEW = {
    "=Zoë&co.jpac": (RIGHT + "expect mine count=0\nexpect nonsense\nsave to=marks.csv", 3),
    "tolerant.jpac": (WRONG + "expect mine power=[0.26 0.3]W tolerance=100%", 1),
    "syntax.jpac": (f"{PAIR}solve as best\n<script>", 1),
    "endless.jpac": (RIGHT + ENDLESS, 3),
}
MORE = {
    "hungry.jpac": (RANDOM + "network random links=4000", 0),
    "copied.jpac": (f"{PAIR}solve as best\nload file=../answer.nc as mine", 1),
    "escapes.jpac": (RIGHT + "save to=../marks.csv", 3),
    "renamed.jpac": (RIGHT.replace("best", "top"), 2),
    "other kind.jpac": (f"{PAIR}solve as best\nsolve as mine", 2),
    "other size.jpac": (RANDOM + "solve outage=1e-9 as best\nbalance outage=0.1 as mine", 0),
    "fails late.jpac": (RIGHT + "load file=syntax.jpac", 3),
    "only checks.jpac": (KEY, 0),
    "empty.jpac": ("", 0),
    "matlab.jpac": ("clear all\nG = [1 0.1; 0.2 1];", 0),
    "twin/tolerant.jpac": (RIGHT, 3),
}


def write(folder, files):
    """Write files. A name that ends in a slash is an empty folder."""
    for name, contents in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if name.endswith("/"):
            (folder / name).mkdir()
        else:
            (folder / name).write_bytes(contents.encode() if type(contents) is str else contents)
    return folder


def zipped(files, encrypted=False):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, contents in files.items():
            archive.writestr(name, contents)
            archive.filelist[-1].flag_bits |= encrypted
    return stream.getvalue()


def rows_of(out):
    with (out / "marks.csv").open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def text_of(page):
    return Page(page.read_text(encoding="utf-8")).text


@pytest.fixture
def mark(cli, tmp_path):
    """Mark into tmp_path / "out", and return the rows."""
    write(tmp_path, {"key.jpac": KEY})

    def call(*words, status=0):
        call.done = cli("mark", tmp_path / "key.jpac", *words, "--out", tmp_path / "out")
        assert call.done.exit_code == status, call.done.output
        return rows_of(tmp_path / "out") if (tmp_path / "out" / "marks.csv").is_file() else None

    return call


@pytest.fixture
def jobs(monkeypatch):
    """Stand in for the processes. A file that says "ok" passes a check, and "^C" interrupts."""
    seen = []

    def run(job, limits, stop):
        seen.append(job)
        text = Path(job.file).read_text()
        if text == "^C":
            raise KeyboardInterrupt
        return Verdicts([Verdict(read_key(Path(job.key)).questions[0], text == "ok", "", "")], "")

    monkeypatch.setattr(process, "run", run)
    monkeypatch.setattr(marker, "compile_all", lambda report: None)
    return seen


@pytest.mark.parametrize("files", [FEW, pytest.param(FEW | MORE, marks=pytest.mark.slow)])
def test_submissions_are_marked_by_one_command(mark, tmp_path, files):
    write(tmp_path / "in", {name: text for name, (text, _) in files.items()})
    pair = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
    jp.SampledProblem(pair).evaluate([0.26092, 0.3044]).save(tmp_path / "answer.nc")
    limits = "--time-limit", 3, "--memory-limit", 450 if "hungry.jpac" in files else 2000
    rows = {row["file"]: row for row in mark(tmp_path / "in", *limits)}
    expected = {name.replace("=", "'="): (str(passed), "3") for name, (_, passed) in files.items()}
    assert {name: (row["passed"], row["total"]) for name, row in rows.items()} == expected
    for row in rows.values():
        assert list(row)[:6] == ["file", "passed", "total", "note", "folder", "student"]
        assert sum(map(int, list(row.values())[6:])) == int(row["passed"])
    assert "time limit" in rows["endless.jpac"]["note"]
    assert "memory" in rows.get("hungry.jpac", {"note": "memory"})["note"]
    page = Page((tmp_path / "out" / "marks.html").read_text(encoding="utf-8"))
    assert "script" not in dict(page.tags)
    for text in ("<script>", "=Zoë&co.jpac", "[100 mW, 100 mW]", "0.2609"):
        assert text in page.text
    own = tmp_path / "out" / rows["tolerant.jpac"]["folder"]
    assert "tolerant: 1 of 3" in text_of(own / "feedback.html")
    assert {file.name for file in own.iterdir()} == {"feedback.html", "output.txt"}
    assert "0.2609" not in (own / "output.txt").read_text("utf-8")
    assert not any(power in text_of(own / "feedback.html") for power in ("2609", "260.9", " 261"))


MOODLE = "Student A_123_assignsubmission_file_"
DOWNLOAD = {
    f"{MOODLE}/LAB1.JPAC": "ok",
    f"{MOODLE}/._LAB1.JPAC": "",
    f"{MOODLE}/.ipynb_checkpoints/LAB1-checkpoint.jpac": "",
    "__MACOSX/s1/lab1.jpac": "",
    ".DS_Store": "",
    "s1/work/lab1.jpac.txt": "ok",
    "s2/work.zip": zipped({"lab/lab1.jpac": "ok"}),
    "s3/report.pdf": "",
    "s4/": "",
    "s5/work.zip": "not a zip",
    "s6/work.zip": zipped({"lab1.jpac": "ok"}, encrypted=True),
    "s7/final.jpac": "ok",
    "s7/old.jpac": "no",
    "s8.jpac.txt": "ok",
    "s8.pdf": "",
    "s9.zip": zipped({"a.jpac": "ok", "b.jpac": "intact"}).replace(b"intact", b"broken"),
    "t1.pdf": "",
}
ROWS = [
    (MOODLE, "1", ""),
    ("s1", "1", ""),
    ("s2", "1", ""),
    ("s3", "0", "only report.pdf"),
    ("s4", "0", "empty"),
    ("s5", "0", "s5/work.zip is damaged"),
    ("s6", "0", "s6/work.zip is encrypted"),
    ("s7", "1", "2 files"),
    ("s7", "0", "2 files"),
    ("s8", "1", ""),
    ("s9", "1", "s9.zip/b.jpac is damaged"),
    ("t1", "0", "only t1.pdf"),
]


@pytest.mark.parametrize("top", ["", "lab 1/"])
@pytest.mark.parametrize("form", ["folder", "zip", "Windows zip"])
def test_every_student_of_a_download_gets_a_row(mark, jobs, tmp_path, form, top):
    slash = "\\" if form == "Windows zip" else "/"
    files = {(top + name).replace("/", slash): data for name, data in DOWNLOAD.items()}
    write(tmp_path / "in", files if form == "folder" else {"all.zip": zipped(files)})
    rows = mark(tmp_path / "in" / ("" if form == "folder" else "all.zip"))
    assert [(row["student"], row["passed"]) for row in rows] == [row[:2] for row in ROWS]
    for row, (_, _, note) in zip(rows, ROWS, strict=True):
        assert note in row["note"].replace(os.sep, "/") if note else not row["note"]
        assert row["note"] in text_of(tmp_path / "out" / row["folder"] / "feedback.html")
    assert len(list((tmp_path / "out").iterdir())) == len(ROWS) + 2


def test_names_in_a_zip_are_decoded_and_stay_inside(mark, jobs, tmp_path):
    names = ["a#/x.jpac", "b##/x.jpac", "../../c.jpac", "/d/x.jpac", "d/./x.jpac", "e?/aux.jpac"]
    data = zipped(dict.fromkeys(names, "ok"))
    data = data.replace(b"a#/", "aü/".encode("cp437")).replace(b"b##/", "bü/".encode())
    rows = mark(write(tmp_path, {"all.zip": data}) / "all.zip")
    assert [row["student"] for row in rows] == ["aü", "bü", "c", "d", "d", "e_"]
    assert all(Path(job.file).resolve().is_relative_to(tmp_path / "out") for job in jobs)
    assert {path.name for path in tmp_path.iterdir()} == {"all.zip", "key.jpac", "out"}


def test_unpacking_is_limited(mark, jobs, tmp_path):
    write(tmp_path / "in", {"s1.zip": zipped({"a.jpac": "x" * 2000}), "s2.jpac": "ok"})
    mark(tmp_path / "in" / "s1.zip", "--limit", "file_bytes=1000", status=2)
    assert "--limit file_bytes=2000" in mark.done.stderr
    large, small = mark(tmp_path / "in", "--limit", "file_bytes=1000")
    assert ("past the limit" in large["note"], small["passed"]) == (True, "1")


def test_files_may_be_given_one_by_one(mark, jobs, tmp_path):
    files = {"s1/lab.jpac": "ok", "s2/lab.jpac": "no", "s3.txt": "ok"}
    write(tmp_path / "in", files)
    rows = mark(*(tmp_path / "in" / name for name in files), tmp_path / "key.jpac")
    assert [row["file"] for row in rows] == list(files)
    assert [row["student"] + row["passed"] for row in rows] == ["s11", "s20", "s31"]


def test_every_path_that_is_given_gets_a_row(mark, jobs, tmp_path):
    files = {"a/s1/lab.jpac": "ok", "a/s2/report.pdf": "", "b/s3/lab.jpac": "ok"}
    folder = write(tmp_path / "in", files)
    rows = mark(*((folder / name).parent for name in files))
    assert [row["file"] for row in rows] == list(files)
    assert [row["passed"] for row in rows] == ["1", "0", "1"]


def test_the_only_student_is_not_taken_for_a_wrapper(mark, jobs, tmp_path):
    (row,) = mark(write(tmp_path / "in", {"s1/lab.jpac": "ok", "s1/report.pdf": ""}))
    assert row["student"] == "s1"


@pytest.mark.parametrize("out", ["", "marks"])
def test_earlier_marks_are_no_submissions(cli, jobs, tmp_path, out):
    write(tmp_path, {"key.jpac": KEY, "s1.jpac": "ok"})
    for _ in range(2):
        cli("mark", tmp_path / "key.jpac", tmp_path, "--out", tmp_path / out)
        assert [row["student"] for row in rows_of(tmp_path / out)] == ["s1"]


def test_a_table_gives_each_student_a_seed(mark, jobs, tmp_path):
    table = "Student;Seed\nstudent a;11\nS1;0\ns3;13\n"
    files = {f"{MOODLE}/lab.jpac": "ok", "s1.jpac": "ok", "s2.jpac": "ok", "seeds.csv": table}
    folder = write(tmp_path / "in", files)
    rows = mark(folder, "--seeds", folder / "seeds.csv", "--workers", 1, status=2)
    assert [job.seed for job in jobs] == [11, 0]
    assert [(row["student"], row["passed"], row["note"]) for row in rows[2:]] == [
        ("s2", "", "Not marked. The student is not in seeds.csv."),
        ("s3", "", "Not marked. The student's work may be among the unmatched submissions."),
    ]
    for text in (mark.done.stderr, text_of(tmp_path / "out" / "marks.html")):
        assert "could not be matched to seeds.csv: s2." in text
    (folder / "s2.jpac").unlink()
    rows = mark(folder, "--seeds", folder / "seeds.csv")
    assert [row["student"] for row in rows] == [MOODLE, "s1", "s3"]
    assert (rows[2]["passed"], rows[2]["note"]) == ("0", "Nothing was handed in.")
    mark(folder, "--seeds", folder / "seeds.csv", "--set", "seed=1", status=2)
    assert "not both" in mark.done.stderr


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("s1,1\ns2,2", "line 1: the header must name"),
        ("student,seed\ns1,1.5", "line 2: it needs a student, and a whole number"),
        ("student,seed\ns1,1\nA, Student,2", "Put a name with a comma in quotes"),
        ("student,seed\ns1,1\nS1,2", "line 3: 'S1' is listed twice"),
    ],
)
def test_a_bad_table_of_seeds_is_refused(mark, jobs, tmp_path, table, message):
    write(tmp_path, {"s1.jpac": "ok", "seeds.csv": table})
    assert mark(tmp_path / "s1.jpac", "--seeds", tmp_path / "seeds.csv", status=2) is None
    assert message in mark.done.stderr


def test_an_interrupt_keeps_the_finished_marks(mark, jobs, tmp_path):
    folder = write(tmp_path / "in", {"s1.jpac": "ok", "s2.jpac": "^C"})
    assert [row["passed"] for row in mark(folder, "--workers", 1, status=130)] == ["1", ""]
    assert "s2: not marked" in text_of(tmp_path / "out" / "marks.html")


@pytest.mark.parametrize("blocked", ["out", "out/marks.csv/", "out/marks.html/", "out/001-s1"])
def test_an_unwritable_output_is_refused_before_the_work(mark, jobs, tmp_path, blocked):
    mark(write(tmp_path, {"s1.jpac": "ok", blocked: ""}) / "s1.jpac", status=2)
    assert "Cannot" in mark.done.stderr
    assert not jobs


@pytest.mark.parametrize(
    ("program", "message"),
    [("import absent", "No module named"), (f"raise SystemExit({process.KEY_FAULT})", "The key")],
)
def test_a_failure_of_the_marker_gives_no_zero(mark, monkeypatch, tmp_path, program, message):
    monkeypatch.setattr(process, "_PROGRAM", program)
    (row,) = mark(write(tmp_path, {"s1.jpac": RIGHT}) / "s1.jpac", status=2)
    assert set(list(row.values())[6:]) == {row["passed"]} == {""}
    assert message in mark.done.stderr
    assert [file.name for file in (tmp_path / "out" / row["folder"]).iterdir()] == ["feedback.html"]


def test_waiting_for_the_processor_is_not_the_students_time(tmp_path):
    (started := tmp_path / STARTED).touch()
    program = "import time; print(flush=True); time.sleep(1)"
    with psutil.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as idle:
        idle.stdout.readline()
        assert (
            process._watch(idle, started, process.ResourceLimits(0.4, 2000), threading.Event())
            == ""
        )


def test_a_stray_pathlib_comes_after_the_standard_library(mark, monkeypatch, tmp_path):
    site = write(tmp_path / "site", {"pathlib.py": "from collections import Sequence"})
    monkeypatch.setattr(process, "__file__", str(site / "jpactoolbox/script/marking/process.py"))
    monkeypatch.setattr(sys, "path", [*sys.path, str(site)])
    (row,) = mark(write(tmp_path, {"s1.jpac": RIGHT}) / "s1.jpac")
    assert row["passed"] == "3"


@pytest.mark.slow
def test_no_process_outlives_a_killed_marker(tmp_path):
    write(tmp_path, {"key.jpac": KEY, "s1.jpac": ENDLESS, "temporary/": ""})
    command = [sys.executable, "-m", "jpactoolbox", "mark", "key.jpac", "s1.jpac", "--out", "out"]
    environment = os.environ | {"TMPDIR": str(tmp_path / "temporary")}
    parent = psutil.Popen(command, cwd=tmp_path, env=environment)
    while not list(tmp_path.glob(f"temporary/*/{STARTED}")):
        assert parent.poll() is None
        time.sleep(0.05)
    children = parent.children(recursive=True)
    parent.kill()
    parent.wait()
    _, left = psutil.wait_procs(children, timeout=30)
    alive = [child for child in left if child.status() != psutil.STATUS_ZOMBIE]
    for child in alive:
        child.kill()
    assert (bool(children), alive) == (True, [])


@pytest.mark.parametrize(
    ("key", "message"), [(RIGHT, "no expect"), ("% none", "no expect"), ("expect a", "Say what")]
)
def test_a_bad_key_marks_no_one(mark, tmp_path, key, message):
    write(tmp_path, {"key.jpac": key})
    mark("student.jpac", status=2)
    assert not (tmp_path / "out").exists()
    assert message in mark.done.stderr


@pytest.mark.parametrize("override", ["sede=3", "swep.runs=3", "links", "noise=loud"])
def test_a_bad_override_marks_no_one(mark, jobs, tmp_path, override):
    write(tmp_path, {"key.jpac": f"{PAIR}solve as model\nexpect mine like=model", "s1.jpac": "ok"})
    assert mark(tmp_path / "s1.jpac", "--set", override, status=2) is None
    assert override in mark.done.stderr


def test_check_accepts_a_key(cli, tmp_path):
    write(tmp_path, {"key.jpac": KEY, "bad.jpac": "expect mine powre=1W"})
    assert "a key, no faults" in cli("check", tmp_path / "key.jpac").stdout
    write(tmp_path, {"posing.jpac": f"{PAIR}solve as model\nexpect mine like=model"})
    assert cli("check", tmp_path / "posing.jpac", "--set", "noise=[1 2 3]W").exit_code == 2
    report = json.loads(cli("check", tmp_path / "bad.jpac", "--json").stdout)
    assert (report["status"], report["error"]["line"]) == (2, 1)


def test_keys_are_copied_only_on_request(cli, tmp_path):
    cli("examples", tmp_path)
    assert not (tmp_path / "keys").exists()
    cli("examples", tmp_path, "--keys")
    assert (tmp_path / "keys" / "lab1_two_links.jpac").exists()
