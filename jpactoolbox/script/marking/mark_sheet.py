"""Writing the marks: the spreadsheet, the instructor's page, and each student's feedback."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from textwrap import shorten

from ...base.errors import counted
from ...base.files import replacing
from ...base.tables import Table
from ...formats.export import spreadsheet_cell
from ..reporting.page import Part, PassOrFail, StyledText, write_page
from .answer_key import AnswerKey
from .student_run import Verdicts
from .submissions import Submission


@dataclass
class Mark:
    """A row of the marks. Until it has verdicts it is blank, and `why_blank` says why."""

    submission: Submission
    seed: int | None = None
    folder: str = ""
    verdicts: Verdicts | None = None
    why_blank: str = "The marking was stopped."

    def passed(self, question: str | None = None) -> str:
        """Return the number of checks passed, in one question or in all."""
        if self.verdicts is None:
            return ""
        return str(sum(c.passed for c in self.verdicts.checks if question in (None, c.question)))

    @property
    def failure(self) -> str:
        """Say why there is no mark, or why the file did not run to its end."""
        return self.verdicts.broken if self.verdicts else f"Not marked. {self.why_blank}"

    @property
    def note(self) -> str:
        """Say in one line what the instructor should know."""
        return " ".join([*self.failure.splitlines()[:1], *self.submission.note.split()])


def summary(key: AnswerKey, marks: Sequence[Mark]) -> Table:
    """Return the table of marks."""
    rows = [
        (
            m.submission.student,
            _end_of(m.submission.name),
            m.passed(),
            str(key.total),
            shorten(m.note, 70),
        )
        for m in marks
    ]
    students = counted(len({mark.submission.student for mark in marks}), "student")
    return Table(f"Marks of {students}", (), ("student", "file", "passed", "total", "note"), rows)


def write_sheet(path: Path, key: AnswerKey, marks: Sequence[Mark]) -> None:
    """Write marks.csv."""
    rows = [["file", "passed", "total", "note", "folder", "student", *key.questions]]
    for mark in marks:
        file = mark.submission
        row = [file.name, mark.passed(), str(key.total), mark.note, mark.folder, file.student]
        rows.append([*row, *map(mark.passed, key.questions)])
    encoding = "ascii" if str(rows).isascii() else "utf-8-sig"  # Excel needs a byte order mark
    with (
        replacing(path) as draft,
        draft.open("w", encoding=encoding, errors="replace", newline="") as stream,
    ):
        csv.writer(stream).writerows(map(spreadsheet_cell, row) for row in rows)


def write_overview(
    path: Path,
    title: str,
    key: AnswerKey,
    marks: Sequence[Mark],
    left_out: Sequence[str],
    warning: str,
) -> None:
    """Write the instructor's page, which shows what the key expected and the files left out."""
    parts: list[Part | StyledText] = [PassOrFail(False, warning)] if warning else []
    parts.append(summary(key, marks))
    for mark in (mark for mark in marks if mark.note or mark.passed() != str(key.total)):
        parts += [StyledText("heading", f"{mark.submission.student}: {_score(key, mark)}")]
        parts += _submission_facts(mark)
        checks = mark.verdicts.checks if mark.verdicts else []
        parts += [PassOrFail(False, f"{c.question}: {c.detail}") for c in checks if not c.passed]
        if mark.failure:
            parts.append(StyledText("code", mark.failure))
    if left_out:
        parts += [StyledText("heading", "Other files"), StyledText("code", "\n".join(left_out))]
    write_page(path, title, parts)


def write_feedback(path: Path, key: AnswerKey, mark: Mark) -> None:
    """Write a student's page, which gives no answer away."""
    parts = _submission_facts(mark)
    if mark.verdicts and mark.submission.path:
        if mark.verdicts.broken:
            parts += [PassOrFail(False, "Your file did not run to its end.")]
            parts += [StyledText("code", mark.verdicts.broken)]
        for question in key.questions:
            score = f"{mark.passed(question)} of {key.checks_in[question]}"
            parts.append(StyledText("heading", f"{question}: {score}"))
            checks = (check for check in mark.verdicts.checks if check.question == question)
            parts += [
                PassOrFail(check.passed, check.feedback) for check in checks if check.feedback
            ]
    write_page(path, f"{mark.submission.student}: {_score(key, mark)}", parts)


def _end_of(name: str) -> str:
    """Shorten a platform's long file name, so that a table has room for the notes."""
    return name if len(name) <= 32 else f"...{name[-29:]}"


def _score(key: AnswerKey, mark: Mark) -> str:
    return f"{mark.passed()} of {key.total}" if mark.verdicts else "not marked"


def _submission_facts(mark: Mark) -> list[Part | StyledText]:
    file = f"File: {mark.submission.name}" if mark.submission.path else ""
    seed = "" if mark.seed is None else f"Seed: {mark.seed}"
    return [line for line in (file, seed, mark.submission.note) if line]
