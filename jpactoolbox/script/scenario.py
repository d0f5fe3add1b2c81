"""Reading a whole scenario, and checking it before its first line runs."""

import difflib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..base.errors import FileError
from ..base.files import decode, existing_file
from ..base.options import SETTING_BY_KEY
from .folders import Folders
from .language.lexer import ScenarioError, Statement, Unfinished, Unreadable, located, statements
from .language.matlab import advice_on
from .language.overrides import apply_override
from .language.parser import Step, read_step
from .language.values import File
from .outline import Outline
from .scope import ANY, Item
from .verbs import VERBS

_MOST_BYTES = 100_000_000
_MOST_FAULTS = 100


def read_text(file: Path) -> str:
    """Return a scenario file's text."""
    path = existing_file(file)
    if path.stat().st_size > _MOST_BYTES or path.suffix.lower() in (".nc", ".mat"):
        raise FileError(
            f"{file} is not a scenario file. To see what it holds: jpac-script info {file}"
        )
    return decode(path.read_bytes(), path)[0]


def parse(text: str, file: str, overrides: Sequence[str] = (), first_line: int = 1) -> list[Step]:
    """Return a scenario's steps, or raise its first fault."""
    steps = []
    for step in _read(text, file, overrides, first_line):
        if isinstance(step, Unreadable):
            raise step.fault
        steps.append(step)
    return steps


def checked_steps(
    text: str, file: str, folders: Folders, overrides: Sequence[str] = ()
) -> list[Step]:
    """Return steps that have all passed the check, or raise the first fault."""
    steps, fault = steps_until_fault(text, file, folders, overrides)
    if fault:
        raise fault
    return steps


def steps_until_fault(
    text: str, file: str, folders: Folders, overrides: Sequence[str] = (), skipped_verb: str = ""
) -> tuple[list[Step], ScenarioError | None]:
    """Return the steps before the first fault, and that fault with the later faults in `others`.

    Lines with the verb `skipped_verb` are left out.
    """
    outline, steps = Outline(folders), []
    faults: list[ScenarioError] = []
    for step in _read(text, file, overrides, 1):
        if skipped_verb and re.match(rf"{skipped_verb}\b", step.source, re.I):
            continue
        try:
            if isinstance(step, Unreadable):
                raise step.fault
            check_step(outline, step)
            if not faults:
                steps.append(step)
        except ScenarioError as fault:
            faults += [fault, *fault.others]
            _assume_success(outline, step.source)
        if len(faults) >= _MOST_FAULTS:
            break
    if faults:
        faults[0].others = faults[1:]
        return steps, faults[0]
    if not steps:
        raise FileError(f"{file} has no commands.")
    return steps, None


def _read(
    text: str, file: str, overrides: Sequence[str], first_line: int
) -> Iterator[Step | Unreadable]:
    """Yield each command as a step, or as unreadable, with advice if it looks like MATLAB."""
    found = list(statements(text, file, first_line))
    for override in overrides:
        apply_override(VERBS, found, override)
    names: set[str] = set()
    for statement in found:
        try:
            if isinstance(statement, Unreadable):
                raise statement.fault
            yield read_step(VERBS, statement, names)
        except ScenarioError as fault:
            advice = advice_on(statement.source, VERBS, names)
            if advice is None or isinstance(fault, Unfinished):
                yield Unreadable(statement.source, fault)
            else:
                place = statement.verb.place if isinstance(statement, Statement) else fault.place
                yield Unreadable(advice.line or statement.source, ScenarioError(place, advice.text))
        if isinstance(statement, Statement) and statement.name:
            names.add(statement.name.word)


def check_step(outline: Outline, step: Step) -> None:
    """Add a step to the outline, or raise an error with its place if the step cannot run."""
    folders = outline.folders
    for key, pair in step.pairs.items():
        form, name = step.command.keys[key].type, step.values[key]
        if isinstance(form, File):
            with located(pair.value.place):
                if form.suffixes:
                    folders.plan_output(name)
                elif not folders.was_written(name):
                    folders.input(name)
    with located(step.place):
        VERBS[step.verb].check(outline, step)


def _assume_success(outline: Outline, source: str) -> None:
    """Act as if a faulty command had worked, so that later lines are not blamed for it."""
    words = [*re.findall(r"\w+", source.lower()), "", ""]
    verb = next(iter(difflib.get_close_matches(words[0], VERBS, n=1)), "")
    if verb in ("set", "load"):
        outline.settings = dict.fromkeys(SETTING_BY_KEY)
    if verb == "validate":
        for item in outline.scope.history:
            item.metadata.setdefault("validation", Item("validation"))
    if kind := VERBS[verb].makes if verb else "":
        outline.scope.set_aside(*(("network", "samples") if kind in ("network", ANY) else ()))
        name = re.search(r"\bas +(\w+)", source.lower())
        outline.scope.add(Item(kind, name=name and name[1], metadata={"layout": words[1]}))
