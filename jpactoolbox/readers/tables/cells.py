"""What the text of one cell means: a number, a missing value, a spreadsheet's error, or words."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from ...base.units import NUMBER as PLAIN_NUMBER
from ...base.units import PASTED

EMPTY, MISSING, NUMBER, TEXT = range(4)  # the kinds of cell; MISSING is written, as NaN or #N/A
ERROR = re.compile(r"#N/?[ADV]\b|#[¡¿]?\w+(?:/0)?[!?]|Err:\d{3}", re.I)  # in any language
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula that has no result
# For `str.translate`: typographic dashes and spaces, and full-width digits, become ASCII.
TO_ASCII = {code: sign for code, sign in PASTED.items() if sign in "- " and code != ord("\t")}
TO_ASCII |= {ord(sign) + 0xFEE0: sign for sign in "0123456789.+"}

_MISSING_WORDS = {"", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "?"}
_REAL = r"(?:[0-9]+[.,]?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_COMPLEX = re.compile(rf"\(?(?:[+-]?{_REAL} ?(?=[+-]))?(?:\+?-|\+)? ?{_REAL}\*?[ij]\)?", re.I)
_ACCOUNTING = re.compile(rf"\(({_REAL})\)|({_REAL})-", re.I)  # (60) and 60- are -60
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([ '.,])\d{3}(?:\1\d{3})*((?!\1)[.,]\d*)?", re.A)


class Row(NamedTuple):
    """A line's number in its file, and its cells as trimmed text."""

    line: int
    cells: list[str]


class StoredNumber(str):
    """The text of a cell that was stored as a number, so that its decimal mark is not in doubt."""


def as_cells(values: Iterable[Any]) -> list[str]:
    """Return values from a workbook or a DataFrame as the text of cells."""

    def as_cell(value: Any) -> str:
        if isinstance(value, float):
            whole = value.is_integer() and abs(value) < 1e15
            return StoredNumber(f"{value:.0f}" if whole else value)
        return " ".join(str(value).translate(TO_ASCII).split())

    return list(map(as_cell, values))


def address(line: int, column: int) -> str:
    """Return a cell's name in a spreadsheet. Both numbers count from 1.

    >>> address(3, 2), address(1, 27)
    ('B3', 'AA1')
    """
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{line}"


def error_cell(code: str, line: int, column: int) -> str:
    """Return the text of an error cell with its address, so that any message can point to it."""
    return f"{code} in {address(line, column)}"


def is_error(cell: str) -> bool:
    """Return whether a cell is a spreadsheet's error, or a formula that was never calculated."""
    return cell[:1] in "#E" and bool(ERROR.fullmatch(cell.partition(" in ")[0]))


def is_number(cell: str) -> bool:
    """Return whether a cell is a number, real or complex, with either decimal mark."""
    if PLAIN_NUMBER.fullmatch(cell.replace(",", ".")) or without_thousands_marks(cell) != cell:
        return True
    unusual_ending = cell[-1:] in ("i", "j", "I", "J", ")", "-")
    return unusual_ending and bool(_COMPLEX.fullmatch(cell) or _ACCOUNTING.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Return whether a cell is empty, is an error, or says that its value is missing."""
    return cell.lower() in _MISSING_WORDS or is_error(cell)


def is_text(cell: str) -> bool:
    """Return whether a cell is neither a number nor a missing value."""
    return not is_number(cell) and not is_missing(cell)


def kind_of_cell(cell: str) -> int:
    """Return `EMPTY`, `MISSING`, `NUMBER` or `TEXT`."""
    if not cell:
        return EMPTY
    if is_number(cell):
        return NUMBER
    return MISSING if is_missing(cell) else TEXT


def without_thousands_marks(cell: str) -> str:
    """Drop the marks between thousands where they cannot be decimal, as in 1 500 or 1.500,5."""
    grouped = _THOUSANDS.fullmatch(cell)
    if grouped and (grouped[1] in " '" or grouped[2]):
        return cell.replace(grouped[1], "")
    return cell


def parse_number(cell: str, decimal_mark: str) -> complex | None:
    """Return a cell's value under a decimal mark: NaN if it is missing, None if it is no number.

    >>> parse_number("1.500,5", ","), parse_number("(60)", "."), parse_number("0,5", ".")
    (1500.5, -60.0, None)
    """
    if isinstance(cell, StoredNumber) or (decimal_mark == "." and PLAIN_NUMBER.fullmatch(cell)):
        return float(cell)
    if is_missing(cell):
        return float("nan")
    grouped = _THOUSANDS.fullmatch(cell)
    if grouped and grouped[1] != decimal_mark:
        cell = cell.replace(grouped[1], "")
    other_mark = "," if decimal_mark == "." else "."
    if other_mark in cell or not is_number(cell):
        return None
    cell = cell.replace(",", ".")
    if PLAIN_NUMBER.fullmatch(cell):
        return float(cell)
    if _ACCOUNTING.fullmatch(cell):
        return -float(cell.strip("()-"))
    return complex(re.sub(r"[ ()*]", "", cell.lower()).replace("i", "j").replace("+-", "-"))
