"""A download from each course platform, with placeholder students."""

from pathlib import Path

import pytest

from jpactoolbox.script.marking import process
from jpactoolbox.script.marking.gradescope import read_submitters
from tests.script.marking.test_marking import (  # noqa: F401  (the fixtures)
    PAIR,
    RIGHT,
    jobs,
    mark,
    text_of,
    write,
    zipped,
)

# ruff: noqa: F811

# In every download, student A hands in a scenario, a data file and a PDF; B hands in a zip; and
# C hands in no scenario. D is listed, and absent.
WORK = {"lab_1.jpac": "ok", "gains_2024.csv": "of A", "report.pdf": ""}
ZIP = zipped({"lab/lab_1.jpac": "ok"})
DATE, LATER = "2024-10-05-09-30-00", "2024-10-06-23-59-01"
METADATA = """---
submission_11:
  :submitters:
  - :name: Student A
    :sid: '101'
    :email: student_a@example.org
  :created_at: 2024-10-05 09:30:00.000000000 Z
  :results:
    output: |
      submission_12:
        :submitters:
        - :name: Student D
  :history:
  - :submitters:
    - :name: Student D
submission_12:
  :score: 0.0
  :submitters:
  - :sid: 102
    :name: "Stud\\xE9nt B"
    :email: student_b@example.org
submission_13:
  :submitters:
  - :name: Student C
    :sid: '103'
    :email: student_c@example.org
"""


def under(start, files=WORK):
    return {start + name: contents for name, contents in files.items()}


def attempt(letter, files, date=DATE):
    start = f"Lab_1 two_links_student_{letter.lower()}_attempt_{date}"
    receipt = (
        f"Name: Student {letter} (student_{letter.lower()})\r\nAssignment: Lab_1 two_links\r\n"
    )
    return {f"{start}.txt": receipt} | under(f"{start}_", files)


def moodle(end):
    return {
        **under(f"Student A_101_assignsubmission_file{end}"),
        f"Student A_101_assignsubmission_onlinetext{end}onlinetext.html": "",
        f"Studént B_102_assignsubmission_file{end}work.zip": ZIP,
        f"Studént C_103_assignsubmission_onlinetext{end}onlinetext.html": "",
    }


def brightspace(end):
    return {
        **under(f"101-77 - Student A - Oct 5, 2024 930 AM{end}"),
        f"102-77 - Studént B- 5 October 2024 1159 PM{end}work.zip": ZIP,
        f"103-77 - Student C - Oct 5, 2024 101 PM{end}report - final.pdf": "",
        "index.html": "",
    }


BLACKBOARD = attempt("A", WORK) | attempt("B", {"work.zip": ZIP}) | attempt("C", {})
DOWNLOADS = {
    "Blackboard": BLACKBOARD,
    "Brightspace": brightspace("/"),
    "Brightspace, flat": brightspace(" - "),
    "Canvas": {
        **{f"astudent_101_900{n}_{name}": WORK[name] for n, name in enumerate(WORK)},
        "bstudént_LATE_102_9007_work.zip": ZIP,
        "cstudent_103_text.html": "",
    },
    "GitHub": under(
        "lab-1-submissions/lab-1-student-",
        under("a/") | {"a/.git/HEAD": "", "b/work.zip": ZIP, "c/README.md": ""},
    ),
    "Gradescope": under(
        "assignment_77_export/submission_",
        under("11/") | {"12/work.zip": ZIP, "13/report.pdf": "", "metadata.yml": METADATA},
    ),
    "Moodle": moodle("/"),
    "Moodle 3": moodle("_/"),
    "Moodle, flat": moodle("_"),
}
NAMES = ["Student A", "STUDENT B", "Student  C", "Student D"]
FAMILY_FIRST = ["A, Student", "B, Studént", "c,student", "D, Student"]
IDS = ["101", "102", "103", "104"]
LOGINS = [f"student_{letter}" for letter in "aBcd"]
ROSTERS = {
    "Blackboard": [NAMES, FAMILY_FIRST, LOGINS],
    "GitHub": [[login.replace("_", "-") for login in LOGINS]],
    "Gradescope": [NAMES, FAMILY_FIRST, IDS, LOGINS, [f"{login}@example.org" for login in LOGINS]],
}


@pytest.fixture
def marked(mark, jobs, tmp_path):
    """Mark a zip of files. The listed students have the seeds 1, 2, 3 and so on."""

    def call(files, listed=None, status=0):
        lines = [f'"{student}",{seed}' for seed, student in enumerate(listed or [], start=1)]
        download = files if type(files) is bytes else zipped(files)
        write(tmp_path, {"all.zip": download, "seeds.csv": "\n".join(["student,seed", *lines])})
        jobs.clear()
        seeds = ["--seeds", tmp_path / "seeds.csv"] if listed else []
        rows = mark(tmp_path / "all.zip", *seeds, "--workers", 1, status=status)
        call.seeds, call.notes = [job.seed for job in jobs], [row["note"] for row in rows]
        return [(row["student"], row["passed"]) for row in rows]

    return call


@pytest.mark.parametrize("platform", DOWNLOADS)
def test_each_student_has_one_row_and_the_right_seed(marked, tmp_path, platform):
    files = DOWNLOADS[platform]
    assert [passed for _, passed in marked(files)] == ["1", "1", "0"]
    page = text_of(tmp_path / "out" / "marks.html")
    page += (tmp_path / "out" / "marks.csv").read_text("utf-8")
    for name in files:
        assert name.rpartition("/")[2] in page or "/.git/" in name
    for listed in ROSTERS.get(platform, [NAMES, FAMILY_FIRST, IDS]):
        students, passed = zip(*marked(files, listed), strict=True)
        assert (passed, marked.seeds) == (("1", "1", "0", "0"), [1, 2])
        assert marked.notes[:2] + marked.notes[3:] == ["", "", "Nothing was handed in."]
        assert list(students) == listed or platform.startswith("Moodle")


@pytest.mark.parametrize("platform", DOWNLOADS)
def test_no_one_gets_0_for_absence_while_a_submission_is_unmatched(marked, platform):
    listed = ROSTERS.get(platform, [IDS])[0]
    rows = marked(DOWNLOADS[platform], ["misspelt", *listed[1:]], status=2)
    assert [passed for _, passed in rows] == ["", "1", "0", "", ""]


@pytest.mark.parametrize("platform", ["Blackboard", "Brightspace", "Canvas", "Moodle, flat"])
def test_a_download_may_be_given_file_by_file(mark, jobs, tmp_path, platform):
    folder = write(tmp_path / "in", DOWNLOADS[platform])
    assert mark(*sorted(folder.iterdir())) == mark(folder)


@pytest.mark.slow
def test_a_scenario_finds_its_own_data_file_in_a_flat_download(mark, tmp_path):
    loading = RIGHT.replace(
        PAIR, "load file=gains.csv unit=ratio\nset target=2x noise=0.1W budget=1W\n"
    )
    files = {
        "astudent_101_9001_lab-1.jpac": loading,
        "astudent_101_9002_gains-1.csv": "1,0.1\n0.2,1",
        "bstudent_102_9003_lab.jpac": loading,
    }
    own, borrowed = mark(write(tmp_path / "in", files))
    assert (own["student"], own["passed"], own["note"]) == ("astudent (101)", "3", "")
    assert (borrowed["passed"], "gains.csv" in borrowed["note"]) == ("0", True)


def test_each_attempt_has_a_row_and_its_own_data(marked, monkeypatch, jobs):
    run, data = process.run, []

    def reading(job, *limits):
        data.append(Path(job.file).with_name("gains_2024.csv").read_text())
        return run(job, *limits)

    monkeypatch.setattr(process, "run", reading)
    files = attempt("A", WORK) | attempt("A", {"lab.jpac": "no", "gains_2024.csv": "new"}, LATER)
    assert marked(files) == [("Student A (student_a)", "1"), ("Student A (student_a)", "0")]
    assert data == ["of A", "new"]
    assert marked.notes[1] == f"Attempt of {LATER}. One of this student's 2 files."
    files = under("101-77 - Student A - Oct 5, 2024 930 AM/")
    files["101-77 - Student A - Oct 6, 2024 930 AM/report.pdf"] = ""
    assert marked(files, ["Student A"]) == [("Student A", "1")]


@pytest.mark.parametrize(
    "form",
    [
        "Student A_{}_assignsubmission_file/lab.jpac",
        "astudent_{0}_9{0}_lab.jpac",
        "{}-77 - Student A - Oct 5, 2024 930 AM/lab.jpac",
    ],
)
def test_namesakes_never_share_a_seed(marked, form):
    files = {form.format(number): "ok" for number in (101, 102)}
    assert len(set(marked(files))) == 2
    assert {passed for _, passed in marked(files, ["Student A"], status=2)} == {""}
    assert all(word in marked.notes[0] for word in ("101", "102", "by id"))
    for listed in (["102", "101"], ["102", "Student A"]):
        marked(files, listed)
        assert marked.seeds == [2, 1]


def test_a_name_that_fits_two_lines_is_not_guessed(marked):
    rows = marked({"ab_101_9001_lab.jpac": "ok"}, ["A B", "B A"], status=2)
    assert rows == [("ab (101)", ""), ("A B", ""), ("B A", "")]
    marked({"Studént A/x.jpac": "ok", "Student A/x.jpac": "ok"}, ["Studént A", "Student A"])
    assert marked.seeds == [2, 1]
    marked({"1-23.jpac": "ok"}, ["12-3"], status=2)


def test_a_login_is_matched_whole(marked):
    files = {f"lab-1-{login}/lab.jpac": "ok" for login in ("a", "b", "student-a", "student-c")}
    rows = marked(files, ["student-a", "a", "b", "c"], status=2)
    assert (marked.seeds, rows[3:]) == ([2, 3, 1], [("lab-1-student-c", ""), ("c", "")])
    only = {"lab-1-submissions/lab-1-student-a/work/lab.jpac": "ok"}
    assert marked(only, ["a", "student-a"]) == [("student-a", "1"), ("a", "0")]
    no_receipts = {name: data for name, data in BLACKBOARD.items() if not name.endswith(".txt")}
    marked(no_receipts, ["student_b", "student_a"])
    assert marked.seeds == [2, 1]


@pytest.mark.parametrize(
    "stems",
    [
        ["a_2024_1015_lab", "b_2024_1016_lab"],
        ["a_101_2024_lab", "b_102_2024_lab"],
        ["lab_1_20417_a", "lab_1_20533_b"],
        ["a", "b", "c_101_9001_lab"],
        ["index", "lab-a", "lab-b"],
    ],
)
def test_plain_names_are_not_taken_for_a_platforms(marked, stems):
    files = {f"{stem}.jpac": "ok" for stem in stems}
    assert marked(files) == marked(files, stems) == [(stem, "1") for stem in stems]


@pytest.mark.parametrize(("name", "page"), [("Студент А", "cp866"), ("学生甲", "gbk")])  # noqa: RUF001
def test_a_roster_finds_names_in_a_windows_code_page(marked, name, page):
    written = name.encode(page)
    download = zipped({"#" * len(written) + "/lab.jpac": "ok"}).replace(
        b"#" * len(written), written
    )
    marked(download, ["Student B", name])
    assert marked.seeds == [2]


def test_each_member_of_a_group_gets_the_groups_work(marked):
    metadata = "submission_1:\n  :submitters:\n  - :name: Student A\n  - :name: Student B\n"
    files = {"submission_1/lab.jpac": "ok", "submission_metadata.yml": metadata}
    assert marked(files, NAMES[:2]) == [(name, "1") for name in NAMES[:2]]
    assert (marked.seeds, marked.notes[1]) == ([1, 2], "Handed in by a group of 2.")
    rows = marked(files | {"submission_2/lab.jpac": "ok"}, NAMES[:3], status=2)
    assert rows[2:] == [("submission_2", ""), (NAMES[2], "")]


@pytest.mark.parametrize("style", [{}, {"allow_unicode": True}, {"width": 20}, {"indent": 4}])
def test_gradescopes_names_are_read_as_a_yaml_library_writes_them(tmp_path, style):
    yaml = pytest.importorskip("yaml")
    names = ["Student O'A", "Studént B", "学生", "C: #1", '"D"', "null", "Student of a long name E"]
    people = [{"name": name, "sid": f"00{n}"} for n, name in enumerate(names)]
    expected = {"submission_1": people[:1], "2.pdf": people[1:]}
    export = {
        key: {
            ":output": "x\n\n:submitters:\n- :name: no one\n",
            ":submitters": [{f":{field}": one[field] for field in one} for one in group],
        }
        for key, group in expected.items()
    }
    write(tmp_path, {"list.yml": yaml.safe_dump(export, **style).replace("\n", "\r\n")})
    assert read_submitters(tmp_path / "list.yml") == expected
