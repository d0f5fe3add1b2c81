"""Marking one student's file, in a process of its own that `process.py` starts and watches."""

import io
import json
import sys
import tempfile
from contextlib import redirect_stderr
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...base.errors import JpacError
from ...base.files import replacing
from ..console import say
from ..language.lexer import ScenarioError
from ..language.overrides import applicable_overrides
from ..language.parser import Step
from ..runner import run_step
from ..scenario import read_text, steps_until_fault
from ..scope import OBJECTS, Item
from ..session import Session
from ..verbs import VERBS, expect
from .answer_key import KeyFolders, read_key

STARTED, VERDICTS = "started", "verdicts.json"  # files that tell the marker how far it has got
KEY_FAULT = 3  # the exit status if the key itself fails
_UNFINISHED = "The run ended abruptly."
_LOADABLE = ("network", "samples", "problem")  # the kinds that a student may load, not work out


class Job(NamedTuple):
    """The arguments of the process that marks one file. The paths are absolute."""

    key: str
    file: str
    out: str
    overrides: list[str]
    notes: str  # the folder for STARTED and VERDICTS
    seed: int | None = None  # for the file and the key, in place of their own


class Verdict(NamedTuple):
    """One check's outcome. `detail` is for the instructor; `feedback` gives no answer away."""

    question: str
    passed: bool
    detail: str
    feedback: str


class Verdicts(NamedTuple):
    """Every check of the key, and why the file did not run to its end, if it did not."""

    checks: list[Verdict]
    broken: str = ""


class _Check(NamedTuple):
    """One expectation of the key, with the objects that the key had named before that line."""

    question: str
    step: Step
    expect_key: str
    key_items: dict[str, Item]


def mark(job: Job) -> Verdicts:
    """Run the key's own lines, then the student's as far as they go, and judge what they made.

    Only a fault of the key is raised.
    """
    from ...admission.methods import solve
    from ...network.network import Network

    file, key = Path(job.file), Path(job.key)
    overrides = [*job.overrides, *([] if job.seed is None else [f"seed={job.seed}"])]
    checks = _run_key(key, overrides)
    places = key, Path(job.out), file
    session = Session(KeyFolders(*places), file.name, workers=1)

    def record(broken: str) -> Verdicts:
        """Judge the objects made so far, and save the verdicts where the marker reads them."""
        verdicts = Verdicts([_verdict(session, check) for check in checks], broken)
        with replacing(Path(job.notes, VERDICTS)) as draft:
            draft.write_text(json.dumps(verdicts))
        return verdicts

    # Loading the libraries is not the student's time.
    solve(Network([[1]], noise_w=1, sinr_target=1, budget_w=4), progress=False)
    record(_UNFINISHED)
    Path(job.notes, STARTED).touch()
    try:
        text = read_text(file)
        overrides = applicable_overrides(VERBS, text, file.name, overrides)
        steps, fault = steps_until_fault(text, file.name, KeyFolders(*places), overrides, "expect")
        for step in steps:
            run_step(session, step)
            if step.command.makes or step.verb in ("set", "cap"):
                record(_UNFINISHED)  # the next line may be stopped at a limit
        if fault:
            raise fault
    except JpacError as error:
        faults = "\n".join(map(str, [error, *getattr(error, "others", ())]))
        say(faults, error=True)
        return record(faults)
    return record("")


def read_verdicts(notes: str | Path) -> Verdicts | None:
    """Return what a process had found when it ended or was stopped, if it got that far."""
    try:
        checks, broken = json.loads(Path(notes, VERDICTS).read_text())
    except (OSError, ValueError):
        return None
    return Verdicts([Verdict(*check) for check in checks], broken)


def _run_key(path: Path, overrides: list[str]) -> list[_Check]:
    """Run a key's own lines, where no student sees what they print or write."""
    key, checks, key_items = read_key(path, overrides), list[_Check](), dict[str, Item]()
    with tempfile.TemporaryDirectory() as out, redirect_stderr(io.StringIO()):
        session = Session(KeyFolders(path, Path(out)), path.name, workers=1)
        for step in key.steps:
            if step.verb != "expect":
                run_step(session, step, quiet=True)
                key_items = session.scope.names()
                continue
            if "like" in step.pairs:
                _check_tolerance(session, step)
            question = key.question_at[step.place.line]
            checks += [
                _Check(question, step, expect_key, key_items)
                for expect_key in expect.expectations(step)
            ]
    return checks


def _check_tolerance(session: Session, step: Step) -> None:
    """Compare the key's answer with itself, so that a bad tolerance is the key's fault."""
    pairs = {key: pair for key, pair in step.pairs.items() if key in ("like", "free", "tolerance")}
    run_step(session, replace(step, objects=[pairs["like"].value], pairs=pairs), quiet=True)


def _verdict(student: Session, check: _Check) -> Verdict:
    """Judge one expectation of the key on the objects that the student's file has made."""
    from .expectations import judge, subject_of

    question, step, expect_key, key_items = check
    session = replace(student, scope=student.scope.with_names(key_items))
    name = step.objects[0].text if step.objects else "your last answer"
    names = "".join(f"{word.text} " for word in step.objects)
    expectation = expect.expectations(step)[expect_key]
    expected = f"Line {step.place.line} of the key: expected {names}{expectation}"
    known = {*session.scope.names(), *OBJECTS}
    for word in (*step.objects, *expect.references(step)):
        if word.word not in known:
            absent = f"Nothing is named '{word.text}'."
            return Verdict(question, False, f"{expected}. {absent}", absent)
    try:
        item = subject_of(session.scope, step, expect_key)
        if (
            item.metadata.get("foreign")
            and item.kind not in _LOADABLE
            and item not in key_items.values()
        ):
            loaded = f"{item.kind} was loaded from a file, not worked out."
            return Verdict(question, False, f"{expected}, but this {loaded}", f"The {loaded}")
        passed, shown, flaw = judge(session, step, expect_key)
    except JpacError as error:
        cause = error.cause if isinstance(error, ScenarioError) else error
        feedback = f"{name}: this is not the kind of answer that was asked for."
        return Verdict(question, False, f"{expected}. {cause}", feedback)
    feedback = f"{name}: {'right' if passed else flaw}."
    return Verdict(question, passed, f"{expected}, got {shown}", feedback)


if __name__ == "__main__":
    try:
        mark(Job(*json.loads(sys.argv[1])))
    except JpacError as key_fault:
        say(str(key_fault), error=True)
        sys.exit(KEY_FAULT)
