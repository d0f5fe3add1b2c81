"""Marking a class: every student gets a row, and a folder with their feedback."""

import os
import re
import tempfile
import threading
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import loky

from ...base.errors import FileError, InputError, counted, listing
from ...base.progress import Progress
from ...kernels.compiler.ahead import compile_all
from ..console import print_table, say
from ..folders import Folders
from . import mark_sheet, process
from .answer_key import read_key
from .mark_sheet import Mark
from .platforms import Student
from .process import NotMarked, ResourceLimits
from .seeds import Roster, normalised
from .student_run import Job, Verdicts
from .submissions import Finder, Submission
from .unpacking import Unpacker

_SHEET, _OVERVIEW, _FEEDBACK = "marks.csv", "marks.html", "feedback.html"


class Marker:
    """Marks students' files by one key, with the same limits and overrides for each."""

    def __init__(
        self, key: Path, out: Path, limits: ResourceLimits, overrides: Sequence[str]
    ) -> None:
        self._key_file, self._key = key, read_key(key, overrides)
        self._out, self._folders = out, Folders(Path(), out)
        self._limits, self._overrides = limits, list(overrides)
        self._stop = threading.Event()
        self._failures: list[NotMarked] = []
        self._left_out: list[str] = []  # the files of the download that are not marked
        self._unmatched = ""  # what to tell the instructor if the roster lacks some students

    def mark(self, given: Sequence[Path], seeds: Path | None, workers: int | None) -> None:
        """Write and print the marks. If any mark is blank, raise an error after all the runs."""
        try:
            self._folders.output(_SHEET)
            with tempfile.TemporaryDirectory(prefix=".unpacked-", dir=self._out) as unpacked:
                marks = self._blank_marks(given, seeds, Unpacker(Path(unpacked)))
                for mark in marks:  # whatever cannot be written is found before the work
                    self._write_feedback(mark)
                self._write_marks(marks)
                try:
                    self._run_all(marks, workers or loky.cpu_count())
                finally:
                    self._write_marks(marks)
                    print_table(mark_sheet.summary(self._key, marks))
                    if self._left_out:
                        others = counted(len(self._left_out), "other file")
                        say(f"Did not mark {others}, which {_OVERVIEW} lists.")
                    say(f"Wrote {self._out / _SHEET} and {self._out / _OVERVIEW}")
        except OSError as error:
            raise FileError(f"Cannot mark into {self._out}: {error}.") from error
        if self._failures:
            files = counted(len(self._failures), "file")
            also = self._unmatched and f"\n{self._unmatched}"
            raise NotMarked(f"{files} could not be marked. {self._failures[0]}{also}")
        if self._unmatched:
            raise NotMarked(self._unmatched)

    def _blank_marks(self, given: Sequence[Path], seeds: Path | None, zips: Unpacker) -> list[Mark]:
        """Return a row for each submission, and for each listed student who handed in nothing."""
        roster = Roster(seeds) if seeds else None
        instructors = [
            self._key_file,
            self._out / _SHEET,
            self._out / _OVERVIEW,
            *filter(None, [seeds]),
        ]
        instructors += [page.parent for page in self._out.glob(f"[0-9]*-*/{_FEEDBACK}")]
        if not any(path.resolve() == self._out.resolve() for path in given):
            instructors.append(self._out)
        finder = Finder(zips, instructors)
        found, self._left_out = finder.find(given), finder.left_out
        if not found:
            raise InputError("There is no file to mark, besides the key.")
        marks = self._with_seeds(found, roster) if roster else list(map(_mark_of, found))
        for number, mark in enumerate(marks, start=1):
            safe_name = re.sub(r"[^\w-]", "_", mark.submission.student)[:40]
            mark.folder = f"{number:03}-{safe_name}"
        return marks

    def _with_seeds(self, found: Sequence[Submission], roster: Roster) -> list[Mark]:
        """Give each submission its seed. An absence earns 0 only if every submission has one."""
        matched, doubts = roster.match(file.handed_in_by for file in found)
        marks = []
        for file in found:
            if (listed := matched.get(file.handed_in_by)) is None:
                marks.append(Mark(file._replace(path=None), why_blank=doubts[file.handed_in_by]))
                continue
            # Instructors' scripts rely on plain and Moodle names as the download spells them.
            respelt = normalised(listed) != normalised(file.student)
            if respelt and file.platform not in ("", "Moodle"):
                file = file._replace(student=listed)
            marks.append(_mark_of(file, roster.seeds[listed]))
        present = set(matched.values())
        absent = {listed: seed for listed, seed in roster.seeds.items() if listed not in present}
        for listed, seed in absent.items():
            if doubts:
                why = "The student's work may be among the unmatched submissions."
                marks.append(Mark(Submission(listed), seed, why_blank=why))
            else:
                marks.append(_mark_of(Submission(listed, note="Nothing was handed in."), seed))
        if doubts:
            self._unmatched = _unmatched_warning(doubts, roster.file, len(absent))
        return marks

    def _run_all(self, marks: Sequence[Mark], workers: int) -> None:
        with Progress("compiling") as bar:  # here, and not in some student's time
            compile_all(bar.update)
        with ThreadPoolExecutor(workers) as pool, Progress("marking") as bar:
            try:
                runs = [pool.submit(self._run, mark) for mark in marks]
                for done, run in enumerate(as_completed(runs), start=1):
                    run.result()
                    mark_sheet.write_sheet(self._folders.output(_SHEET), self._key, marks)
                    bar.update(done / len(runs))
            finally:
                self._stop.set()

    def _run(self, mark: Mark) -> None:
        if (file := mark.submission.path) is None or self._stop.is_set():
            return
        key, path, out = map(os.path.abspath, (self._key_file, file, self._out / mark.folder))
        with tempfile.TemporaryDirectory() as notes:
            job = Job(key, path, out, self._overrides, notes, mark.seed)
            try:
                mark.verdicts = process.run(job, self._limits, self._stop)
            except NotMarked as failure:
                mark.why_blank = str(failure)
                self._failures.append(failure)
        self._write_feedback(mark)

    def _write_feedback(self, mark: Mark) -> None:
        mark_sheet.write_feedback(
            self._folders.output(f"{mark.folder}/{_FEEDBACK}"), self._key, mark
        )

    def _write_marks(self, marks: Sequence[Mark]) -> None:
        title = f"Marks by {self._key_file.name}"
        mark_sheet.write_overview(
            self._folders.output(_OVERVIEW),
            title,
            self._key,
            marks,
            self._left_out,
            self._unmatched,
        )
        mark_sheet.write_sheet(self._folders.output(_SHEET), self._key, marks)


def _mark_of(file: Submission, seed: int | None = None) -> Mark:
    """Return a mark that waits for its run, or a mark of 0 if there is no scenario."""
    return Mark(file, seed, verdicts=None if file.path else Verdicts([], ""))


def _unmatched_warning(students: Iterable[Student], roster: str, absent: int) -> str:
    labels = dict.fromkeys(student.label for student in students)
    others = f", and so are the marks of {counted(absent, 'listed student')} with no work"
    return (
        f"The work of {counted(len(labels), 'student')} could not be matched to {roster}: "
        f"{listing(labels)}. These marks are blank{others if absent else ''}. The notes in "
        f"{_SHEET} say why. Correct {roster}, or remove from the download what is no student's "
        "work, and mark again into a new folder."
    )
