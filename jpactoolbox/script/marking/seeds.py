"""The roster: a table that gives each student a seed, and the matching of submissions to it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ...base.errors import listing
from ...readers.source import Source
from ...readers.tables.sheet import Sheet
from ...readers.tables.text import read_text
from ...readers.tables.workbook import from_workbook, is_workbook
from .platforms import Student

# A zip made by Windows does not say which of these its names are in, and is read as cp437.
_CODE_PAGES = (437, 720, 737, 775, 850, 852, 857, 862, 866, 874, 932, 936, 949, 950, 1252)


class Roster:
    """The students of a text table or a workbook, each listed by a name, a login or an id."""

    def __init__(self, path: Path) -> None:
        source = Source(path)
        if is_workbook(source):
            sheet = from_workbook(source, None, None, lambda sheet: "seed" in _header(sheet))
        else:
            sheet = read_text(source, None, None)
        self.file, self.seeds = path.name, _seeds(sheet)
        self._exactly = {normalised(listed): listed for listed in self.seeds}
        self._by_letters: dict[str, set[str]] = defaultdict(set)
        for listed in self.seeds:
            words = re.split(r"[\s,]+", listed)
            for first in range(len(words)):  # the family name may come first or last
                self._by_letters[_letters(" ".join(words[first:] + words[:first]))].add(listed)
        self._by_letters.pop("", None)

    def match(self, students: Iterable[Student]) -> tuple[dict[Student, str], dict[Student, str]]:
        """Return how each student is listed, and for each of the others why there is no match.

        The surest rules come first. A student must fit one line, which no other student fits by
        as sure a rule.
        """
        matched: dict[Student, str] = {}
        doubts: dict[Student, str] = {}
        claims: dict[str, dict[str, str]] = defaultdict(dict)  # the students who fit each line
        waiting = list(dict.fromkeys(students))
        for rule in (self._by_entry, self._by_id, self._by_name, self._by_similar_name):
            fits = {student: sorted(found) for student in waiting if (found := rule(student))}
            waiting = [student for student in waiting if student not in fits]
            for student, lines in fits.items():
                for line in lines:
                    claims[line][normalised(student.label)] = student.label
            for student, lines in fits.items():
                where, claimants = f"{listing(map(repr, lines))} in {self.file}", claims[lines[0]]
                if len(lines) > 1:
                    doubts[student] = f"The student fits {where}. List each student once, by id."
                elif len(claimants) > 1:
                    doubts[student] = (
                        f"{where} fits {listing(claimants.values())}. List each by id."
                    )
                else:
                    matched[student] = lines[0]
        return matched, doubts | dict.fromkeys(waiting, f"The student is not in {self.file}.")

    def _listed(self, texts: Iterable[str]) -> list[str]:
        return [self._exactly[text] for text in map(normalised, texts) if text in self._exactly]

    def _by_entry(self, student: Student) -> set[str]:
        return set(self._listed([student.entry, student.label])[:1])

    def _by_id(self, student: Student) -> set[str]:
        return {*self._listed(student.ids), *self._listed(student.possible_logins)[:1]}

    def _by_name(self, student: Student) -> set[str]:
        return set(self._listed([student.name]))

    def _by_similar_name(self, student: Student) -> set[str]:
        """Match whatever the accents, the punctuation, the order of names and the code page."""
        spellings = [student.name]
        for page in _CODE_PAGES:
            with suppress(UnicodeError):
                spellings.append(student.name.encode("cp437").decode(f"cp{page}"))
        fits = [self._by_letters.get(_letters(name), set()) for name in spellings]
        return fits[0] or set().union(*fits)


def _letters(name: str) -> str:
    """Return a name without accents, spaces or punctuation, except between two digits."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold()))
    kept = "".join(c if unicodedata.category(c)[0] in "LMNS" else " " for c in bare)
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(kept.split()))


def normalised(name: str) -> str:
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
            hint = " Put a name with a comma in quotes." if len(cells) > len(header) else ""
            raise sheet.error(
                line, f"it needs a student, and a whole number from 0 as the seed.{hint}"
            )
        if normalised(student) in map(normalised, seeds):
            raise sheet.error(line, f"'{student}' is listed twice. List namesakes by login or id.")
        seeds[student] = int(seed)
    return seeds
