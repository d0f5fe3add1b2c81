"""A table as the text of its cells, whether from a text file, a workbook or a DataFrame."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...base.arguments import Label
from ...base.errors import FileError, InputError, listing, warn
from ...base.limits import check_memory
from ..account import Account
from ..labels import as_label
from .cells import (
    EMPTY,
    UNCALCULATED,
    Row,
    StoredNumber,
    is_error,
    is_number,
    kind_of_cell,
    parse_number,
    without_thousands_marks,
)

HEADER_WITHIN = 50  # a header is sought among this many first rows
_DECIMAL_MARKS = {None: None, "point": ".", "comma": ",", ".": ".", ",": ","}
_CELL_BYTES = 24  # of memory, for each cell of the rectangle


def decimal_mark(decimal: str | None) -> str | None:
    """Return the mark that the option `decimal` names."""
    if decimal not in _DECIMAL_MARKS:
        raise InputError(f"decimal must be 'point' or 'comma', not {decimal!r}.")
    return _DECIMAL_MARKS[decimal]


@dataclass
class Sheet:
    """The cells of a table as text, and the way to read them as numbers and labels.

    `rows` has the rows that are not empty, each at its own length. For readers that go by position,
    `cells` has all rows as a rectangle, which is built on first use. Such a reader assigns cells to
    rules with `take`, and the cells that are left are `free`.
    """

    name: str
    rows: list[Row]
    description: str  # of how the cells were read
    decimal: str | None = None  # as the user gave it, or once `numbers` has found it
    delimiter: str = ""  # of a text file
    empty_lines: list[int] = field(default_factory=list)  # they have cells, but all are empty
    origin: tuple[int, int] = (0, 0)  # a workbook's unwritten rows and columns before the table
    preamble: dict[str, Any] = field(default_factory=dict)  # a first line of JSON, as in K7 traces
    encoding: str = ""
    encoding_guessed: bool = False
    error_cells: dict[str, None] = field(default_factory=dict)  # read as missing values, in order

    def __post_init__(self) -> None:
        self.decimal = decimal_mark(self.decimal)
        if not self.rows:
            raise FileError(f"{self.name} has no rows.")
        self.line_noun = "line" if self.delimiter else "row"

    def error(self, line: int, cause: str) -> FileError:
        """Return an error that names a line."""
        return FileError(f"{self.name}, {self.line_noun} {line}: {cause}")

    def note(self) -> str:
        """Say how the table was read."""
        return self.description + (", decimal commas" if self.decimal == "," else "")

    def check_calculated(self, cells: Iterable[str]) -> None:
        """Refuse formulas that have no result."""
        if addresses := [cell.split()[-1] for cell in cells if cell.startswith(UNCALCULATED)]:
            raise FileError(
                f"{self.name}: its formulas were never calculated ({listing(addresses)}). Open it "
                "in a spreadsheet program, recalculate it and save it."
            )

    def label(self, cell: str) -> Label:
        """Return a cell as a label, with a warning if its letters rest on a guessed encoding."""
        if self.encoding_guessed and not cell.isascii():
            warn(
                f"{self.name} does not name its encoding, and was read as {self.encoding}. "
                f"If the label '{cell}' is garbled, give encoding=, such as cp1251 or gbk."
            )
            self.encoding_guessed = False  # one warning is enough
        return as_label(cell)

    def numbers(self, rows: Sequence[Row], columns: Sequence[int]) -> Any:
        """Return some columns of some rows as an array of numbers, with NaN for missing values."""
        first_seen: dict[str, tuple[int, int]] = {}  # the line and column of each distinct text
        for line, cells in rows:
            for column in columns:
                first_seen.setdefault(cells[column], (line, column + 1))
        self.check_calculated(first_seen)
        self.error_cells |= dict.fromkeys(filter(is_error, first_seen))
        self.decimal = self.decimal or self._find_decimal_mark(first_seen)
        values = {}
        for cell, (line, column) in first_seen.items():
            values[cell] = parse_number(cell, self.decimal)
            if values[cell] is None:
                raise self.error(line, f"'{cell[:40]}' in column {column} is not a number.")
        return np.array([[values[cells[column]] for column in columns] for _, cells in rows])

    def _find_decimal_mark(self, first_seen: dict[str, tuple[int, int]]) -> str:
        """Return the decimal mark that the cells use, or refuse if they leave a doubt."""
        written = [c for c in first_seen if not isinstance(c, StoredNumber) and is_number(c)]
        commas = [cell for cell in written if "," in without_thousands_marks(cell)]
        points = [cell for cell in written if "." in without_thousands_marks(cell)]
        remedy = "Give decimal=point or decimal=comma."
        if commas and points:
            raise self.error(
                first_seen[commas[0]][0],
                f"'{commas[0]}' has a comma, but '{points[0]}' on line "
                f"{first_seen[points[0]][0]} a point. {remedy}",
            )
        # Files with semicolons come from countries where the comma is the decimal mark.
        unusual = points if self.delimiter == ";" else commas
        if unusual and all(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell) for cell in unusual):
            line = first_seen[unusual[0]][0]
            raise self.error(line, f"'{unusual[0]}' may be in thousands. {remedy}")
        return "," if commas else "."

    # The rectangle. A row is given by its index in `lines`, and a column by its index from 0.

    @cached_property
    def lines(self) -> Any:
        """The line number of each row of the rectangle, the empty rows included."""
        return np.sort([row.line for row in self.rows] + self.empty_lines)

    @cached_property
    def lengths(self) -> Any:
        """The number of cells that the source has in each row. An empty row has the full width."""
        length_of = {line: len(cells) for line, cells in self.rows}
        width = max(length_of.values())
        return np.array([length_of.get(line, width) for line in self.lines.tolist()])

    @cached_property
    def cells(self) -> Any:
        """The text of every cell. Short rows are padded with empty cells."""
        height, width = len(self.lines), int(self.lengths.max())
        check_memory(_CELL_BYTES * height * width, f"Reading {self.name}")
        rectangle = np.full((height, width), "", dtype=object)
        indices = np.searchsorted(self.lines, [row.line for row in self.rows])
        for index, (_, cells) in zip(indices.tolist(), self.rows, strict=True):
            rectangle[index, : len(cells)] = cells
        return rectangle

    @cached_property
    def kinds(self) -> Any:
        """`EMPTY`, `MISSING`, `NUMBER` or `TEXT` for every cell."""
        kind_of = {cell: kind_of_cell(cell) for cell in set(self.cells.flat)}
        return np.fromiter(map(kind_of.get, self.cells.flat), np.int8).reshape(self.cells.shape)

    @cached_property
    def blank(self) -> Any:
        """Whether each row is wholly empty."""
        return (self.kinds == EMPTY).all(axis=1)

    @cached_property
    def free(self) -> Any:
        """Where the source has a cell that no rule has taken yet."""
        return np.arange(self.cells.shape[1]) < self.lengths[:, None]

    @cached_property
    def account(self) -> Account:
        """The number of cells that each rule has taken."""
        return Account(self.lengths.sum(), "cell")

    def has(self, *kinds: int) -> Any:
        """Return where the free cells are of these kinds."""
        return self.free & np.isin(self.kinds, kinds)

    def written(self) -> Any:
        """Return where the free cells are not empty."""
        return self.free & (self.kinds != EMPTY)

    def texts(self, row: int) -> list[str]:
        """Return the free cells of a row that are not empty."""
        return list(filter(None, self.cells[row, self.free[row]]))

    def take(self, rule: str, rows: Any, columns: Any = None) -> None:
        """Enter the written cells of these rows and columns in the account, under a rule."""
        block = np.ix_(rows, range(self.free.shape[1]) if columns is None else columns)
        taken = self.free[block] & (self.kinds[block] != EMPTY)
        self.account.enter(rule, taken.sum())
        self.free[block] &= ~taken
