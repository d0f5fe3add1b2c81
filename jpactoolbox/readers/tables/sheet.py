"""A table as rows of cells: from a text file, a workbook or a DataFrame."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...base.arguments import Label
from ...base.errors import FileError, InputError, counted, listing, warn
from ...base.units import NUMBER, PASTED
from ..labels import as_label

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "?"}
SIGNS = {code: sign for code, sign in PASTED.items() if sign in "- " and code != ord("\t")}
SIGNS |= {ord(sign) + 0xFEE0: sign for sign in "0123456789.+"}  # their full-width forms
_REAL = r"(?:[0-9]+[.,]?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_COMPLEX = re.compile(rf"\(?(?:[+-]?{_REAL} ?(?=[+-]))?(?:\+?-|\+)? ?{_REAL}\*?[ij]\)?", re.I)
_ACCOUNTING = re.compile(rf"\(({_REAL})\)|({_REAL})-", re.I)  # (60) and 60- are -60
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '.,])\d{3}(?:\1\d{3})*((?!\1)[.,]\d*)?", re.A)
ERROR = re.compile(r"#N/?[ADV]\b|#[¡¿]?\w+(?:/0)?[!?]|Err:\d{3}", re.I)  # in any language
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula that has no result
HEADER_WITHIN = 50  # rows


class Row(NamedTuple):
    """The trimmed cells of a line."""

    line: int
    cells: list[str]


class Exact(str):
    """A cell that was a number already, so that its decimal mark is not in doubt."""


def as_row(line: int, values: Iterable[Any]) -> Row:
    """Return the cells of a workbook or a DataFrame as text."""

    def cell(value: Any) -> str:
        if isinstance(value, float):
            return Exact(f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else value)
        return " ".join(str(value).translate(SIGNS).split())

    return Row(line, list(map(cell, values)))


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
    """Return the text that stands for an error cell, and names it wherever it is shown."""
    return f"{code} in {address(line, column)}"


def is_error(cell: str) -> bool:
    """Return whether a cell is a spreadsheet's error, or a formula that was never calculated."""
    return cell[:1] in "#E" and bool(ERROR.fullmatch(cell.partition(" in ")[0]))


def is_number(cell: str) -> bool:
    """Return whether a cell is a number, real or complex, with either decimal mark."""
    if NUMBER.fullmatch(cell.replace(",", ".")) or _without_groups(cell) != cell:
        return True
    odd = cell[-1:] in ("i", "j", "I", "J", ")", "-")
    return odd and bool(_COMPLEX.fullmatch(cell) or _ACCOUNTING.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Return whether a cell is empty, is an error, or says that its value is missing."""
    return cell.lower() in _MISSING or is_error(cell)


def is_text(cell: str) -> bool:
    """Return whether a cell is neither a number nor a missing value."""
    return not is_number(cell) and not is_missing(cell)


class Sheet:
    """The rows of a table that are not empty. `how` says how they were read."""

    def __init__(
        self, name: str, rows: list[Row], how: str, decimal: str | None = None, delimiter: str = ""
    ) -> None:
        marks = {None: None, "point": ".", "comma": ",", ".": ".", ",": ","}
        if decimal not in marks:
            raise InputError(f"decimal must be 'point' or 'comma', not {decimal!r}.")
        if not rows:
            raise FileError(f"{name} has no rows.")
        self.name, self.rows, self.delimiter = name, rows, delimiter
        self.empty: list[int] = []  # the lines that have cells, all of them empty
        self.origin = (0, 0)  # how many rows and columns of a workbook lie unwritten before it
        self.line_noun = "line" if delimiter else "row"
        self.preamble: dict[str, Any] = {}  # a first line of JSON
        self.encoding, self.encoding_guessed = "", False  # of a text file
        self.decimal = marks[decimal]  # as given, or once `numbers` has found it
        self.error_cells: dict[str, None] = {}  # those that `numbers` has read as missing values
        self._how = how

    def error(self, line: int, cause: str) -> FileError:
        """Return an error that names a line."""
        return FileError(f"{self.name}, {self.line_noun} {line}: {cause}")

    def note(self) -> str:
        """Say how the table was read."""
        return self._how + (", decimal commas" if self.decimal == "," else "")

    def check_calculated(self, cells: Iterable[str]) -> None:
        """Refuse formulas that have no result."""
        if places := [cell.split()[-1] for cell in cells if cell.startswith(UNCALCULATED)]:
            raise FileError(
                f"{self.name}: its formulas were never calculated ({listing(places)}). Open it in "
                "a spreadsheet program, recalculate it and save it."
            )

    def label(self, cell: str) -> Label:
        """Return a cell as a label, with a warning if its letters had to be guessed."""
        if self.encoding_guessed and not cell.isascii():
            warn(
                f"{self.name} does not name its encoding, and was read as {self.encoding}. "
                f"If the label '{cell}' is garbled, give encoding=, such as cp1251 or gbk."
            )
            self.encoding_guessed = False
        return as_label(cell)

    def body(self, header: int, names: list[str]) -> list[Row]:
        """Return the rows under `rows[header]`, each as wide as the names of the columns.

        Repeated headers, rows in which every cell is missing, and remarks at the end are left out.
        """
        width = max(place for place, name in enumerate(names) if name) + 1
        rows = []
        for row in self.rows[header + 1 :]:
            if all(map(is_missing, row.cells)):
                self.check_calculated(row.cells)
            elif row.cells != names:
                rows.append(row)
        while rows and width > 1 and _is_remark(rows[-1].cells):
            rows.pop()
        for line, cells in rows:
            if self.preamble:  # a K7 trace may leave out its last fields
                cells += [""] * (width - len(cells))
            if len(cells) < width or any(cells[width:]):
                cause = f"it has {counted(len(cells), 'cell')}, and the header has {width}."
                commas = self.delimiter == "," and len(cells) > width
                raise self.error(line, cause + (" Are there decimal commas?" if commas else ""))
        if not rows:
            raise FileError(f"{self.name} has a header but no data.")
        return rows

    def units_row(self, rows: list[Row], is_unit: Callable[[str], Any]) -> list[str] | None:
        """Take a first row that holds units and no numbers out of `rows`, and return its cells."""
        cells = [cell.strip("()[] ") for cell in rows[0].cells]
        stated = cells[0] == "-" or any(is_unit(cell) for cell in cells if not is_number(cell))
        if len(rows) == 1 or not stated or any(map(is_number, rows[0].cells)):
            return None
        del rows[0]
        return cells

    def numbers(self, rows: Sequence[Row], columns: Sequence[int]) -> Any:
        """Return the given columns as numbers, with NaN for missing ones."""
        seen: dict[str, tuple[int, int]] = {}
        for line, cells in rows:
            for column in columns:
                seen.setdefault(cells[column], (line, column + 1))
        self.check_calculated(seen)
        self.error_cells |= dict.fromkeys(filter(is_error, seen))
        self.decimal = self.decimal or self._find_decimal(seen)
        other = "," if self.decimal == "." else "."
        value: dict[str, complex] = {}
        for cell, (line, column) in seen.items():
            grouped = _GROUPED.fullmatch(cell)
            plain = cell.replace(grouped[1], "") if grouped and grouped[1] != self.decimal else cell
            if is_missing(cell):
                value[cell] = np.nan
            elif isinstance(cell, Exact):
                value[cell] = float(cell)
            elif other not in plain and is_number(plain):
                value[cell] = _number(plain.replace(",", "."))
            else:
                raise self.error(line, f"'{cell[:40]}' in column {column} is not a number.")
        return np.array([[value[cells[column]] for column in columns] for _, cells in rows])

    def _find_decimal(self, cells: dict[str, tuple[int, int]]) -> str:
        typed = [cell for cell in cells if not isinstance(cell, Exact) and is_number(cell)]
        commas, points = ([c for c in typed if mark in _without_groups(c)] for mark in ",.")
        mend = "Give decimal=point or decimal=comma."
        if commas and points:
            both = (
                f"'{commas[0]}' has a comma, but '{points[0]}' on line "
                f"{cells[points[0]][0]} a point"
            )
            raise self.error(cells[commas[0]][0], f"{both}. {mend}")
        # Files with semicolons come from places where the comma is the decimal mark.
        unusual = points if self.delimiter == ";" else commas
        if unusual and all(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell) for cell in unusual):
            raise self.error(cells[unusual[0]][0], f"'{unusual[0]}' may be in thousands. {mend}")
        return "," if commas else "."


def _without_groups(cell: str) -> str:
    """Drop the marks between thousands where they cannot be decimal, as in 1 500 or 1.500,5."""
    grouped = _GROUPED.fullmatch(cell)
    plainly = grouped and (grouped[1] in " '" or grouped[2])
    return cell.replace(grouped[1], "") if grouped and plainly else cell


def _number(cell: str) -> complex:
    if NUMBER.fullmatch(cell):
        return float(cell)
    if _ACCOUNTING.fullmatch(cell):
        return -float(cell.strip("()-"))
    return complex(re.sub(r"[ ()*]", "", cell.lower()).replace("i", "j").replace("+-", "-"))


def _is_remark(cells: list[str]) -> bool:
    return sum(map(bool, cells)) == 1 and not is_number(max(cells))
