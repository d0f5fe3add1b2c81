"""A table as rows of cells: from a text file, a workbook or a DataFrame."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...base.arguments import Label
from ...base.errors import FileError, InputError, counted, warn
from ...base.units import NUMBER, PASTED
from ..labels import as_label

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "?"}
SIGNS = {code: sign for code, sign in PASTED.items() if sign in "- " and code != ord("\t")}
SIGNS |= {ord(sign) + 0xFEE0: sign for sign in "0123456789.+"}  # their full-width forms
_REAL = r"(?:[0-9]+[.,]?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_COMPLEX = re.compile(rf"\(?(?:[+-]?{_REAL} ?(?=[+-]))?(?:\+?-|\+)? ?{_REAL}\*?[ij]\)?", re.I)
_ACCOUNTING = re.compile(rf"\(({_REAL})\)|({_REAL})-", re.I)  # (60) and 60- are -60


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


def is_number(cell: str) -> bool:
    """Return whether a cell is a number, real or complex, with either decimal mark."""
    if NUMBER.fullmatch(cell.replace(",", ".")):
        return True
    odd = cell[-1:] in ("i", "j", "I", "J", ")", "-")
    return odd and bool(_COMPLEX.fullmatch(cell) or _ACCOUNTING.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Return whether a cell is empty or says that its value is missing."""
    return cell.lower() in _MISSING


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
        self.preamble: dict[str, Any] = {}  # a first line of JSON
        self.guessed_encoding: str | None = None
        self._how, self._decimal = how, marks[decimal]

    def error(self, line: int, cause: str) -> FileError:
        """Return an error that names a line."""
        return FileError(f"{self.name}, {'line' if self.delimiter else 'row'} {line}: {cause}")

    def note(self) -> str:
        """Say how the table was read."""
        return self._how + (", decimal commas" if self._decimal == "," else "")

    def label(self, cell: str) -> Label:
        """Return a cell as a label, with a warning if its letters had to be guessed."""
        if self.guessed_encoding and not cell.isascii():
            warn(
                f"{self.name} does not name its encoding, and was read as {self.guessed_encoding}. "
                f"If the label '{cell}' is garbled, give encoding=, such as cp1251 or gbk."
            )
            self.guessed_encoding = None
        return as_label(cell)

    def body(self, header: int, names: list[str]) -> list[Row]:
        """Return the rows under `rows[header]`, each as wide as the names of the columns."""
        width = max(place for place, name in enumerate(names) if name) + 1
        rows = [row for row in self.rows[header + 1 :] if row.cells != names]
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
        stated = any(is_unit(cell) or cell == "-" for cell in cells if not is_number(cell))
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
        self._decimal = self._decimal or self._find_decimal(seen)
        other = "," if self._decimal == "." else "."
        grouped = re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{self._decimal}\d*)?")
        value: dict[str, complex] = {}
        for cell, (line, column) in seen.items():
            plain = cell.replace(other, "") if grouped.fullmatch(cell) else cell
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
        commas, points = ([cell for cell in typed if mark in cell] for mark in ",.")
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


def _number(cell: str) -> complex:
    if NUMBER.fullmatch(cell):
        return float(cell)
    if _ACCOUNTING.fullmatch(cell):
        return -float(cell.strip("()-"))
    return complex(re.sub(r"[ ()*]", "", cell.lower()).replace("i", "j").replace("+-", "-"))


def _is_remark(cells: list[str]) -> bool:
    return sum(map(bool, cells)) == 1 and not is_number(max(cells))
