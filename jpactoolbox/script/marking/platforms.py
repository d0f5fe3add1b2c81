"""The names that course platforms give to the files and folders of a download."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .gradescope import METADATA, read_submitters

SCENARIO = re.compile(r"(\.jpac)+(\.txt)?$", re.I)

# `id` tells students apart, and `file` is the name under which a student uploaded a file.
# Gradescope's names are in a file, and GitHub Classroom's are plain folders that end in a login.
_PATTERNS = {
    "Moodle": r"(?P<folder>(?P<name>.+)_(?P<id>\d+)_assignsubmission_[a-z]*_?)(?P<file>.*)",
    "Blackboard": r"(?P<id>.+?)_attempt_(?P<attempt>\d{4}(-\d\d){5})(\.txt|_(?P<file>.+))",
    "Brightspace": r"(?P<id>\d+)-\d+ - (?P<name>.+?) ?- "
    r"(?P<attempt>((?! - ).)*\d{4}((?! - ).)*)( - (?P<file>.+))?",
    "Canvas": r"((?P<name>[^A-Z .]*?)_)??(LATE_|late_)?(?P<id>\d+|anon_[A-Za-z0-9]+)_"
    r"((?P<file_id>\d{3,})_(?P<file>.+)|text\.html|link\.html)",
}
_INDEXES = {"Brightspace": "index.html", "Gradescope": METADATA}  # no student's work
_RECEIPT = re.compile(r"[^:\n]+: *(?P<name>.+) \((?P<login>.+)\)\s*")  # Blackboard's first line


class Student(NamedTuple):
    """What one file or folder of a download tells about the student who handed it in."""

    label: str  # the same for all of one student's files, and different for namesakes
    entry: str = ""  # the name of the folder, or the stem of the file
    ids: tuple[str, ...] = ()  # numbers, logins and email addresses
    possible_logins: tuple[str, ...] = ()  # longest first, if the assignment's title has no end
    name: str = ""


class Entry(NamedTuple):
    """A file or folder at the top of a download. A platform's own index has no students."""

    name: str
    path: Path
    students: tuple[Student, ...]
    platform: str = ""  # "GitHub" stands for any folders that share the start of their names
    attempt: str = ""  # the date, as the platform writes it
    uploaded_as: str = ""  # the file's own name, if the platform has put the student's before it


def identify(paths: Mapping[str, Path]) -> list[Entry]:
    """Give each file and folder its students. The keys are the paths below the download."""
    plain = {name: _plain_name(name, path) for name, path in paths.items()}
    matches = _matches(paths)
    blackboard = _blackboard_students(matches, paths)
    repositories = [plain[name] for name in paths if paths[name].is_dir() or "/" in name]
    logins = _possible_logins(repositories, "-")
    metadata = paths.get(METADATA)
    submitters = read_submitters(metadata) if metadata else {}
    entries, moodle_folders = [], dict[str, str]()
    for name, path in paths.items():
        stem, top = plain[name], name.split("/")[0]
        if top in submitters:
            group = submitters[top]
            students = tuple(_submitter(one, stem, alone=len(group) == 1) for one in group)
            entries.append(Entry(name, path, students, "Gradescope"))
        elif name in matches:
            platform, parts = matches[name]
            label = f"{parts['name']} ({parts['id']})" if parts.get("name") else parts["id"]
            student = Student(label, ids=(parts["id"],), name=parts.get("name", ""))
            if platform == "Moodle":  # the label is the first of the student's folders
                student = student._replace(label=moodle_folders.setdefault(label, parts["folder"]))
            elif platform == "Blackboard":
                student = blackboard[parts["id"]]
            file = parts["file"] if top == name and not path.is_dir() else ""
            students = (student._replace(entry=stem),)
            entries.append(Entry(name, path, students, platform, parts.get("attempt", ""), file))
        else:
            student = Student(stem, stem, possible_logins=logins.get(stem, ()), name=stem)
            entries.append(Entry(name, path, (student,), "GitHub" if logins.get(stem) else ""))
    platforms = {entry.platform for entry in entries} | ({"Gradescope"} if metadata else set())
    indexes = {_INDEXES.get(platform) for platform in platforms}
    return [entry._replace(students=()) if entry.name in indexes else entry for entry in entries]


def is_students_folder(folder: Path) -> bool:
    """Return whether a platform made this folder for one student, so that it wraps no class."""
    assignment, classroom, _ = folder.parent.name.rpartition("-submissions")
    if classroom and folder.name.startswith(f"{assignment}-"):
        return True
    return any(re.fullmatch(_PATTERNS[name], folder.name) for name in ("Moodle", "Brightspace"))


def _plain_name(name: str, path: Path) -> str:
    """Return the first folder in the path `name`, or a loose file's stem."""
    if "/" in name or path.is_dir():
        return Path(name).relative_to(Path(name).anchor).parts[0]
    return SCENARIO.sub("", name) if SCENARIO.search(name[1:]) else path.stem


def _matches(paths: Mapping[str, Path]) -> dict[str, tuple[str, dict[str, str]]]:
    """Return the platform and the parts of each name that fits a pattern."""
    matches = {}
    for name in paths:
        for platform, pattern in _PATTERNS.items():
            if match := re.fullmatch(pattern, name.split("/")[0]):
                matches[name] = platform, match.groupdict("")
                break
    canvas = {name: parts for name, (platform, parts) in matches.items() if platform == "Canvas"}
    if _is_canvas(canvas, paths):
        return matches
    return {name: match for name, match in matches.items() if name not in canvas}


def _is_canvas(fitting: Mapping[str, dict[str, str]], paths: Mapping[str, Path]) -> bool:
    """Tell Canvas's names from others that hold two numbers, such as `lab_1_2024_name.jpac`."""
    file_ids = [parts["file_id"] for parts in fitting.values() if parts["file_id"]]
    ids = {parts["id"] for parts in fitting.values()}
    named_ids = {(parts["id"], parts["name"]) for parts in fitting.values()}
    scenarios = sum(bool(SCENARIO.search(name)) or name.endswith(".zip") for name in fitting)
    return (
        2 * len(fitting) >= len(paths)
        and not any("/" in name or paths[name].is_dir() for name in fitting)
        and len(set(file_ids)) == len(file_ids)
        and len(named_ids) == len(ids)
        and (len(ids) > 1 or scenarios < 2)
    )


def _blackboard_students(
    matches: Mapping[str, tuple[str, dict[str, str]]], paths: Mapping[str, Path]
) -> dict[str, Student]:
    """Return the student of each `title_login`. Only a receipt says where the title ends."""
    files = {name: parts for name, (platform, parts) in matches.items() if platform == "Blackboard"}
    logins = _possible_logins([parts["id"] for parts in files.values()], "_")
    students = {start: Student(start, possible_logins=logins[start]) for start in logins}
    for name in (name for name, parts in files.items() if not parts["file"]):
        with suppress(OSError), paths[name].open(encoding="utf-8", errors="replace") as stream:
            receipt, start = _RECEIPT.fullmatch(stream.readline(1000)), files[name]["id"]
            if receipt and start.endswith(f"_{receipt['login']}"):
                label = f"{receipt['name']} ({receipt['login']})"
                students[start] = Student(label, ids=(receipt["login"],), name=receipt["name"])
    return students


def _possible_logins(names: Sequence[str], separator: str) -> dict[str, tuple[str, ...]]:
    """Return what is left of each name after each title that most of the names begin with.

    Both an assignment's title and a login may hold the separator.
    """
    titles = {
        name: [name[: cut.end()] for cut in re.finditer(separator, name)] for name in set(names)
    }
    counts = Counter(title for own in titles.values() for title in own)
    return {
        name: tuple(name.removeprefix(title) for title in own if 2 * counts[title] > len(titles))
        for name, own in titles.items()
    }


def _submitter(fields: Mapping[str, str], folder: str, alone: bool) -> Student:
    """Return one of the students of a submission to Gradescope."""
    name, email = fields.get("name", ""), fields.get("email", "")
    ids = tuple(filter(None, (email, fields.get("sid"), email.partition("@")[0])))
    return Student(f"{name} ({(*ids, folder)[0]})".lstrip(), folder if alone else "", ids, (), name)
