"""An instructor's key: lines that solve the exercise, and checks of a student's objects.

An `expect` line without a name is about the student's latest object. In a key with no comments such
as `% Question 3`, each `expect` line is a question. The key's own lines run first and apart, and
the student's file runs without its `expect` lines. A student's seed and `--set` apply to both, and
a file that has no line for a `--set` to change runs as it is.
"""

import difflib
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...base.errors import FileError, InputError, JpacError, suggest
from ..folders import Folders
from ..language.lexer import located
from ..language.overrides import applicable_overrides
from ..language.parser import Step
from ..outline import Outline
from ..scenario import check_step, parse, read_text
from ..scope import OBJECTS
from ..verbs import VERBS, expect

_HEADING = re.compile(r"\s*[%#]+\s*(?:question|q)\s*(\d+(?:\.\d+)*[a-z]?)\b", re.I)
_TITLE = re.compile(r"\s*[%#]+\s*key\b", re.I)
_MISSPELT = 0.7  # names at least this alike, by difflib's ratio, count as a misspelling


@dataclass(frozen=True)
class AnswerKey:
    """All of a key's steps, and the question of each expect line by its line number."""

    steps: list[Step]
    question_at: dict[int, str]

    @property
    def checks_in(self) -> dict[str, int]:
        """The number of checks in each question."""
        counts: Counter[str] = Counter()
        for step in _expect_lines(self.steps):
            counts[self.question_at[step.place.line]] += len(expect.expectations(step))
        return dict(counts)

    @property
    def questions(self) -> list[str]:
        """The names of the questions, in order."""
        return list(self.checks_in)

    @property
    def total(self) -> int:
        """The number of checks."""
        return sum(self.checks_in.values())


class KeyFolders(Folders):
    """The paths in marking: a data file may also be with the labs, a folder above the key."""

    def __init__(self, key: Path, out: Path, student: Path | None = None) -> None:
        super().__init__((student or key).parent, out, key.parent)
        self._above = key.resolve().parent.parent

    def input(self, name: str) -> Path:
        try:
            return super().input(name)
        except FileError:
            if os.path.isfile(self._above / name):
                return self._above / name
            raise


def read_key(path: Path, overrides: Sequence[str] = ()) -> AnswerKey:
    """Read and check a key. Overrides that change none of its lines are ignored."""
    key = _parsed(path, overrides)
    _check(key, KeyFolders(path, Path()))
    return key


def is_key(path: Path) -> bool:
    """Return whether a file is meant as a key, and is not a scenario with a misspelt name."""
    try:
        text = read_text(path)
        steps = parse(text, str(path))
    except JpacError:
        return False
    checks, key_names = _expect_lines(steps), _names_made(steps)
    if not checks or len(checks) == len(steps):
        return bool(checks)
    absent = {name for step in checks for name in _names_used(step)} - key_names - set(OBJECTS)
    if _TITLE.match(text):
        return bool(absent)
    # A key compares its answers with names that it does not make, and that are not misspelt.
    own_references = {
        n for step in checks if absent & _names_used(step) for n in _names_used(step) & key_names
    }
    misspellings = (
        difflib.get_close_matches(name, key_names - own_references, cutoff=_MISSPELT)
        for name in absent
    )
    references = {word.word for step in checks for word in expect.references(step)}
    return bool(own_references & references) and not any(misspellings)


def _parsed(path: Path, overrides: Sequence[str]) -> AnswerKey:
    text = read_text(path)
    steps = parse(text, str(path), applicable_overrides(VERBS, text, str(path), overrides))
    checks, key_names = _expect_lines(steps), _names_made(steps)
    if not checks:
        raise FileError(f"The key {path} has no expect lines. Is the key the first file given?")
    if len(checks) < len(steps) and not any(_is_about_student(step, key_names) for step in checks):
        raise FileError(
            f"The key {path} checks none of a student's names: those that it makes are its own. "
            "Is the key the first file given?"
        )
    return AnswerKey(steps, _questions(text, [step.place.line for step in checks]))


def _is_about_student(step: Step, key_names: set[str]) -> bool:
    """Return whether an `expect` line uses an object that the student must make."""
    names = _names_used(step)
    return bool(names - key_names) if step.objects else bool(names)


def _questions(text: str, lines: list[int]) -> dict[int, str]:
    """Name each of these lines by the heading above it, or else as a question of its own."""
    found = enumerate(map(_HEADING.match, text.split("\n")), start=1)
    headings = {line: f"q{match[1].lower()}" for line, match in found if match}
    if not headings:
        return {line: f"q{number}" for number, line in enumerate(lines, start=1)}
    above = {line: max((at for at in headings if at < line), default=0) for line in lines}
    return {line: headings.get(at, f"line{line}") for line, at in above.items()}


def _check(key: AnswerKey, folders: Folders) -> None:
    """Check the key's own lines as a scenario, and the form and names of its `expect` lines."""
    outline, key_names, made = Outline(folders), _names_made(key.steps), set[str | None]()
    for step in key.steps:
        if step.verb != "expect":
            check_step(outline, step)
            made.add(step.name)
            continue
        with located(step.place):
            expect.check_form(step)
            if early := (_names_used(step) & key_names) - made:
                raise InputError(f"The key makes '{min(early)}' only later. Move this line down.")
        if (model := step.values.get("like")) and model not in key_names:
            hint = suggest(model, sorted(key_names))
            raise step.error("like", f"The key makes nothing named '{model}'. {hint}")


def _expect_lines(steps: Sequence[Step]) -> list[Step]:
    return [step for step in steps if step.verb == "expect"]


def _names_made(steps: Sequence[Step]) -> set[str]:
    return {step.name for step in steps if step.name}


def _names_used(step: Step) -> set[str]:
    return {word.word for word in (*step.objects, *expect.references(step))}
