"""The table that gives each student a seed."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from ...readers.source import Source
from ...readers.tables.sheet import Sheet
from ...readers.tables.text import read_text
from ...readers.tables.workbook import from_workbook, is_workbook
from .submissions import MOODLE, Submission


def read_seeds(path: Path) -> dict[str, int]:
    """Return the seed of each student in a text table or a workbook."""
    source = Source(path)
    if is_workbook(source):
        return _seeds(from_workbook(source, None, None, lambda sheet: "seed" in _header(sheet)))
    return _seeds(read_text(source, None, None))


def with_seeds(
    found: Sequence[Submission], seeds: dict[str, int]
) -> list[tuple[Submission, int | None]]:
    """Pair each submission with its seed, and add the students who handed in nothing."""
    listed = {_normalised(student): student for student in seeds}
    pairs, absent = [], dict(seeds)
    for submission in found:
        moodle = MOODLE.match(submission.student)
        names = [submission.student, *((moodle[2], moodle[1]) if moodle else ())]
        student = next((listed[name] for name in map(_normalised, names) if name in listed), "")
        pairs.append((submission, seeds.get(student)))
        absent.pop(student, None)
    return pairs + [(Submission(s, note="Nothing was handed in."), absent[s]) for s in absent]


def _normalised(name: str) -> str:
    """Return a name in a form that ignores case, spacing and the encoding of accents."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def _header(sheet: Sheet) -> list[str]:
    return [cell.lower() for cell in sheet.rows[0].cells]


def _seeds(sheet: Sheet) -> dict[str, int]:
    header = _header(sheet)
    if not {"student", "seed"} <= {*header}:
        raise sheet.error(sheet.rows[0].line, "the header must name the columns student and seed.")
    seeds: dict[str, int] = {}
    for line, cells in sheet.rows[1:]:
        row = dict(zip(header, cells, strict=False))
        student, seed = row.get("student", ""), row.get("seed", "")
        if not student or not re.fullmatch(r"[0-9]{1,18}", seed):
            raise sheet.error(line, "it needs a student, and a whole number from 0 as the seed.")
        if _normalised(student) in map(_normalised, seeds):
            raise sheet.error(line, f"'{student}' is listed twice.")
        seeds[student] = int(seed)
    return seeds
