"""An instructor's key: lines of its own that pose problems, and checks of the student's names."""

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
from ..language.overrides import without_idle
from ..language.parser import Step
from ..scenario import Checker, parse, read_text
from ..scope import OBJECTS
from ..verbs import VERBS, expect

_HEADING = re.compile(r"\s*[%#]+\s*(?:question|q)\s*(\d+(?:\.\d+)*[a-z]?)\b", re.I)
_TITLE = re.compile(r"\s*[%#]+\s*key\b", re.I)
_MISSPELT = 0.7  # how alike two names are, by difflib's ratio, if one is a slip for the other


@dataclass(frozen=True)
class Key:
    """All of a key's steps, and the question of each expect line by its line number."""

    steps: list[Step]
    question_at: dict[int, str]

    @property
    def checks_in(self) -> dict[str, int]:
        """The number of checks in each question."""
        counts: Counter[str] = Counter()
        for step in _expectations(self.steps):
            counts[self.question_at[step.place.line]] += len(expect.claims(step))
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
    """In marking, a data file may also be a folder above the key, where the sheets are."""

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


def read_key(path: Path, overrides: Sequence[str] = ()) -> Key:
    """Return a key that has passed the check, with those overrides that suit its own lines."""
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
    checks, own = _expectations(steps), _own_names(steps)
    if not checks or len(checks) == len(steps):
        return bool(checks)
    absent = {name for step in checks for name in _names_in(step)} - own - set(OBJECTS)
    if _TITLE.match(text):
        return bool(absent)
    # A key compares its answers with names that it does not make, and that are no slips.
    models = {n for step in checks if absent & _names_in(step) for n in _names_in(step) & own}
    slips = (difflib.get_close_matches(name, own - models, cutoff=_MISSPELT) for name in absent)
    references = {word.word for step in checks for word in expect.references(step)}
    return bool(models & references) and not any(slips)


def _parsed(path: Path, overrides: Sequence[str]) -> Key:
    text = read_text(path)
    steps = parse(text, str(path), without_idle(VERBS, text, str(path), overrides))
    checks, own = _expectations(steps), _own_names(steps)
    if not checks:
        raise FileError(f"The key {path} has no expect lines. Is the key the first file given?")
    if len(checks) < len(steps) and not any(_is_about_student(step, own) for step in checks):
        raise FileError(
            f"The key {path} checks none of a student's names: those that it makes are its own. "
            "Is the key the first file given?"
        )
    return Key(steps, _questions(text, [step.place.line for step in checks]))


def _is_about_student(step: Step, own: set[str]) -> bool:
    names = _names_in(step)
    return bool(names - own) if step.objects else bool(names)


def _questions(text: str, lines: list[int]) -> dict[int, str]:
    """Name each of these lines by the heading above it, or else as a question of its own."""
    found = enumerate(map(_HEADING.match, text.split("\n")), start=1)
    headings = {line: f"q{match[1].lower()}" for line, match in found if match}
    if not headings:
        return {line: f"q{number}" for number, line in enumerate(lines, start=1)}
    above = {line: max((at for at in headings if at < line), default=0) for line in lines}
    return {line: headings.get(at, f"line{line}") for line, at in above.items()}


def _check(key: Key, folders: Folders) -> None:
    checker, own, made = Checker(folders), _own_names(key.steps), set[str | None]()
    for step in key.steps:
        if step.verb != "expect":
            checker.check(step)
            made.add(step.name)
            continue
        with located(step.place):
            expect.check_form(step)
            if early := (_names_in(step) & own) - made:
                raise InputError(f"The key makes '{min(early)}' only later. Move this line down.")
        if (model := step.values.get("like")) and model not in own:
            hint = suggest(model, sorted(own))
            raise step.error("like", f"The key makes nothing named '{model}'. {hint}")


def _expectations(steps: Sequence[Step]) -> list[Step]:
    return [step for step in steps if step.verb == "expect"]


def _own_names(steps: Sequence[Step]) -> set[str]:
    return {step.name for step in steps if step.name}


def _names_in(step: Step) -> set[str]:
    return {word.word for word in (*step.objects, *expect.references(step))}
