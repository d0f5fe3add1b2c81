"""Who handed in what, in a download from a course platform or in files given one by one."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ...base.errors import JpacError, listing
from .unpacking import Unpacker

MOODLE = re.compile(r"(.+)_(\d+)_assignsubmission_.*")  # the student's name, and a number
_SCENARIO = re.compile(r"(\.jpac)+(\.txt)?$", re.I)
_CLUTTER = re.compile(r"__MACOSX|Thumbs\.db|desktop\.ini|\._.*|\.(?!.*jpac$).*", re.I)
_MOST_NESTED_ZIPS = 3


class Submission(NamedTuple):
    """A row of the marks: a student's scenario file, or no `path` and a note that says why."""

    student: str
    name: str = ""
    path: Path | None = None
    note: str = ""


class Finder:
    """Finds submissions, and passes over the instructor's `own` files and folders."""

    def __init__(self, unpacker: Unpacker, own: Iterable[Path]) -> None:
        self._unpacker, self._own = unpacker, set(map(os.path.realpath, own))

    def find(self, given: Sequence[Path]) -> list[Submission]:
        """Return at least one row for each student.

        One folder or zip is a whole class's download. Of several paths, each belongs to one
        student.
        """
        if len(given) == 1 and _holds_files(given[0]):
            return _noting_several(self._rows_of_download(given[0]))
        return _noting_several(self._rows_of_paths(given))

    def _rows_of_download(self, download: Path) -> list[Submission]:
        """Return the rows of a class. Loose files with the same stem are one student's."""
        students: dict[str, list[Submission]] = defaultdict(list)
        for path in self._unwrapped(download):
            student = _student(path.name, path)
            students[student] += self._contents(student, path.name, path)
        return [row for student, files in students.items() for row in _rows(student, files)]

    def _rows_of_paths(self, given: Sequence[Path]) -> list[Submission]:
        """Return at least one row for each path. A file is a scenario, whatever its name."""
        rows = []
        for name, path in self._named(given).items():
            student = _student(name, path)
            if _holds_files(path):
                rows += _rows(student, list(self._contents(student, name, path)))
            else:
                rows.append(Submission(student, name, path))
        return rows

    def _named(self, given: Sequence[Path]) -> dict[str, Path]:
        """Return the paths by their names below the folder that they share."""
        paths = [Path(os.path.abspath(p)) for p in given if os.path.realpath(p) not in self._own]
        above = paths[0].parents if paths else ()
        shared = next((up for up in above if all(up in path.parents for path in paths)), None)
        return {(path.relative_to(shared) if shared else path).as_posix(): path for path in paths}

    def _unwrapped(self, path: Path) -> list[Path]:
        """Return the students' files and folders, from inside any folder that wraps them all."""
        entries = self._entries(path if path.is_dir() else self._unpacker.unpack(path, str(path)))
        while len(entries) == 1 and entries[0].is_dir() and not MOODLE.match(entries[0].name):
            inner = self._entries(entries[0])
            scenarios = sum(bool(_SCENARIO.search(p.name)) or _is_zip(p) for p in inner)
            if scenarios < 2 and not any(p.is_dir() for p in inner):
                break  # the folder of the only student
            entries = inner
        return entries

    def _entries(self, folder: Path) -> list[Path]:
        paths = (path for path in sorted(folder.iterdir()) if not _CLUTTER.fullmatch(path.name))
        return [path for path in paths if os.path.realpath(path) not in self._own]

    def _contents(self, student: str, name: str, path: Path, zips: int = 0) -> Iterator[Submission]:
        """Yield every file at or below a path. Only a scenario file keeps its path."""
        inner: list[Path] = []
        try:
            if fault := self._unpacker.faults.get(path):
                yield Submission(student, name, note=f"{name} {fault}.")
            if path.is_dir() and not (path.is_symlink() and "/" in name):
                inner = self._entries(path)
            elif _is_zip(path) and not fault and zips < _MOST_NESTED_ZIPS:
                inner, zips = self._entries(self._unpacker.unpack(path, name)), zips + 1
            elif not fault:
                yield Submission(student, name, path if _SCENARIO.search(name) else None)
        except JpacError as error:
            yield Submission(student, name, note=str(error))
        except PermissionError:
            yield Submission(student, name, note=f"{name} cannot be read.")
        for entry in inner:
            yield from self._contents(student, f"{name}/{entry.name}", entry, zips)


def _is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def _holds_files(path: Path) -> bool:
    return path.is_dir() or _is_zip(path)


def _student(name: str, path: Path) -> str:
    """Return a student's name: the first folder in the path `name`, or a loose file's stem."""
    if "/" in name or path.is_dir():
        return Path(name).relative_to(Path(name).anchor).parts[0]
    return _SCENARIO.sub("", name) if _SCENARIO.search(name[1:]) else path.stem


def _rows(student: str, files: Sequence[Submission]) -> list[Submission]:
    """Return a row for each of a student's scenario files, or one that says what else there is."""
    scenarios = [file for file in files if file.path]
    notes = [file.note for file in files if file.note]
    if not scenarios:
        found = listing(Path(file.name).name for file in files)
        note = f"No .jpac file, only {found}." if files else "The folder is empty."
        return [Submission(student, files[0].name if files else "", note=" ".join(notes) or note)]
    return [file._replace(note=" ".join(notes)) for file in scenarios]


def _noting_several(rows: Sequence[Submission]) -> list[Submission]:
    """Add a note to each scenario file of a student who has more than one."""
    counts = Counter(row.student for row in rows if row.path)

    def noted(row: Submission) -> Submission:
        several = f"One of this student's {counts[row.student]} files."
        return row._replace(note=f"{row.note} {several}".lstrip())

    return [noted(row) if row.path and counts[row.student] > 1 else row for row in rows]
