"""Marking a class: every student gets a row, and a folder with their feedback."""

import os
import re
import tempfile
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import loky

from ...base.errors import FileError, InputError, counted
from ...base.progress import Progress
from ...kernels.compiler.ahead import compile_all
from ..console import print_table, say
from ..folders import Folders
from . import mark_sheet, process
from .answer_key import read_key
from .mark_sheet import Mark
from .process import NotMarked, ResourceLimits
from .seeds import read_seeds, with_seeds
from .student_run import Job, Verdicts
from .submissions import Finder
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

    def mark(self, given: Sequence[Path], seeds: Path | None, workers: int | None) -> None:
        """Write and print the marks. If a run failed, raise an error after all the others."""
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
                    say(f"Wrote {self._out / _SHEET} and {self._out / _OVERVIEW}")
        except OSError as error:
            raise FileError(f"Cannot mark into {self._out}: {error}.") from error
        if self._failures:
            files = counted(len(self._failures), "file")
            raise NotMarked(f"{files} could not be marked. {self._failures[0]}")

    def _blank_marks(self, given: Sequence[Path], seeds: Path | None, zips: Unpacker) -> list[Mark]:
        """Return a row for each submission, and for each listed student who handed in nothing."""
        table = read_seeds(seeds) if seeds else {}
        instructors = [
            self._key_file,
            self._out / _SHEET,
            self._out / _OVERVIEW,
            *filter(None, [seeds]),
        ]
        instructors += [page.parent for page in self._out.glob(f"[0-9]*-*/{_FEEDBACK}")]
        if not any(path.resolve() == self._out.resolve() for path in given):
            instructors.append(self._out)
        found = Finder(zips, instructors).find(given)
        if not found:
            raise InputError("There is no file to mark, besides the key.")
        marks = []
        for number, (file, seed) in enumerate(with_seeds(found, table), start=1):
            safe_name = re.sub(r"[^\w-]", "_", file.student)[:40]
            marks.append(mark := Mark(file, seed, f"{number:03}-{safe_name}"))
            if seeds and seed is None:
                mark.submission = file._replace(path=None)
                mark.why_blank = f"The student is not in {seeds.name}."
            elif file.path is None:
                mark.verdicts = Verdicts([], "")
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
        mark_sheet.write_overview(self._folders.output(_OVERVIEW), title, self._key, marks)
        mark_sheet.write_sheet(self._folders.output(_SHEET), self._key, marks)
