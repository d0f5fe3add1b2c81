"""Who handed in what, in a download from a course platform or in files given one by one."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ...base.errors import JpacError, listing
from .platforms import SCENARIO, Entry, Student, identify, is_students_folder
from .unpacking import Unpacker

_CLUTTER = re.compile(r"__MACOSX|Thumbs\.db|desktop\.ini|\._.*|\.(?!.*jpac$).*", re.I)
_MOST_NESTED_ZIPS = 3


class Submission(NamedTuple):
    """A row of the marks: a student's scenario file, or no `path` and a note that says why."""

    student: str
    name: str = ""
    path: Path | None = None
    note: str = ""
    handed_in_by: Student = Student("")
    platform: str = ""


class Finder:
    """Finds submissions, and passes over the instructor's `own` files and folders."""

    def __init__(self, unpacker: Unpacker, own: Iterable[Path]) -> None:
        self._unpacker, self._own = unpacker, set(map(os.path.realpath, own))
        self.left_out: list[str] = []  # the files that have no row

    def find(self, given: Sequence[Path]) -> list[Submission]:
        """Return at least one row for each student.

        One folder or zip is a whole class's download. Of several paths, each belongs to one
        student and gets a row, unless a platform has named it.
        """
        download = len(given) == 1 and _holds_files(given[0])
        paths = {p.name: p for p in self._unwrapped(given[0])} if download else self._named(given)
        groups: dict[tuple[str, str], list[tuple[Student, Entry]]] = defaultdict(list)
        entries = identify(paths)
        for entry in entries:
            by_platform = entry.platform not in ("", "GitHub") and "/" not in entry.name
            apart = "" if download or by_platform else entry.name
            for student in entry.students:
                groups[student.label, apart].append((student, entry))
        rows, files = [], [entry.name for entry in entries if not entry.students]
        for (_, apart), group in groups.items():
            found = list(self._files_of(group, any_name=bool(apart)))
            rows += _rows(group[0], found)
            files += [file.name for file in found]
        marked = {row.name for row in rows if row.path}
        self.left_out = [name for name in dict.fromkeys(files) if name not in marked]
        return _noting_several(rows)

    def _files_of(
        self, group: Sequence[tuple[Student, Entry]], any_name: bool
    ) -> Iterator[Submission]:
        """Yield one student's files. With `any_name`, every loose file is a scenario."""
        entries = [entry for _, entry in group]
        renamed, attempts = self._under_own_names(entries), {entry.attempt for entry in entries}
        for student, entry in group:
            files: Iterable[Submission] = self._contents(student.label, entry.name, entry.path)
            if any_name and not _holds_files(entry.path):
                files = [Submission(student.label, entry.name, entry.path)]
            notes = [f"Attempt of {entry.attempt}."] if len(attempts) > 1 else []
            if len(entry.students) > 1:
                notes.append(f"Handed in by a group of {len(entry.students)}.")
            for file in files:
                if file.path:
                    file = file._replace(
                        path=renamed.get(file.path, file.path), note=" ".join(notes)
                    )
                yield file._replace(handed_in_by=student, platform=entry.platform)

    def _under_own_names(self, entries: Sequence[Entry]) -> dict[Path, Path]:
        """Copy each attempt's loose files to a folder, where its scenario finds its data files."""
        copies: dict[Path, Path] = {}
        for attempt in {entry.attempt for entry in entries if SCENARIO.search(entry.uploaded_as)}:
            files = [entry for entry in entries if entry.attempt == attempt and entry.uploaded_as]
            names = [(entry.path, entry.uploaded_as) for entry in files]
            copies |= self._unpacker.gather(names + _before_resubmission(files))
        return copies

    def _named(self, given: Sequence[Path]) -> dict[str, Path]:
        """Return the paths by their names below the folder that they share."""
        paths = [Path(os.path.abspath(p)) for p in given if os.path.realpath(p) not in self._own]
        above = paths[0].parents if paths else ()
        shared = next((up for up in above if all(up in path.parents for path in paths)), None)
        return {(path.relative_to(shared) if shared else path).as_posix(): path for path in paths}

    def _unwrapped(self, path: Path) -> list[Path]:
        """Return the students' files and folders, from inside any folder that wraps them all."""
        entries = self._entries(path if path.is_dir() else self._unpacker.unpack(path, str(path)))
        while len(entries) == 1 and entries[0].is_dir() and not is_students_folder(entries[0]):
            inner = self._entries(entries[0])
            scenarios = sum(bool(SCENARIO.search(p.name)) or _is_zip(p) for p in inner)
            if scenarios < 2 and not any(p.is_dir() for p in inner):
                break  # the folder of the only student
            entries = inner
        return entries

    def _entries(self, folder: Path) -> list[Path]:
        in_order = sorted(folder.iterdir(), key=str)  # Windows would sort paths in another order
        paths = (path for path in in_order if not _CLUTTER.fullmatch(path.name))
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
                yield Submission(student, name, path if SCENARIO.search(name) else None)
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


def _before_resubmission(files: Sequence[Entry]) -> list[tuple[Path, str]]:
    """Return the data files that Canvas has numbered, as in `gains-1.csv`, by their first names."""
    data = [file for file in files if not SCENARIO.search(file.uploaded_as)]
    names = [re.sub(r"-\d+(?=\.\w+$)", "", file.uploaded_as) for file in data]
    return [
        (file.path, name)
        for file, name in zip(data, names, strict=True)
        if file.platform == "Canvas" and name != file.uploaded_as and names.count(name) == 1
    ]


def _rows(first: tuple[Student, Entry], files: Sequence[Submission]) -> list[Submission]:
    """Return a row for each of a student's scenario files, or one that says what else there is."""
    faults = [file.note for file in files if file.note and not file.path]
    if scenarios := [file for file in files if file.path]:
        return [file._replace(note=" ".join([*faults, file.note]).strip()) for file in scenarios]
    student, entry = first
    found = listing(Path(file.name).name for file in files)
    note = " ".join(faults) or (
        f"No .jpac file, only {found}." if files else "The folder is empty."
    )
    name = files[0].name if files else ""
    return [Submission(student.label, name, None, note, student, entry.platform)]


def _noting_several(rows: Sequence[Submission]) -> list[Submission]:
    """Add a note to each scenario file of a student who has more than one."""
    counts = Counter(row.student for row in rows if row.path)

    def noted(row: Submission) -> Submission:
        several = f"One of this student's {counts[row.student]} files."
        return row._replace(note=f"{row.note} {several}".lstrip())

    return [noted(row) if row.path and counts[row.student] > 1 else row for row in rows]
