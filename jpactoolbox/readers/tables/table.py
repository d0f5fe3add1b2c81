"""The records under a header as typed columns, so that millions of rows need no Python loop."""

import copy
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import FileError
from ..account import Account
from ..names import known_unit
from .cells import Row, as_cells, is_error, is_missing, is_number, parse_number
from .records import EMPTY_ROW, Records
from .sheet import Sheet

ToCells = Callable[[Any], list[str]]  # turns a column's Python objects into the text of cells


class Categories(NamedTuple):
    """A column's distinct labels, and for each row the index of its label among them."""

    labels: list[Any]
    codes: Any


class Table:
    """Columns of numbers or of text, the line of each row, and the account of the cells.

    `sheet` has at least the header. It parses the numbers that are text, and words the errors.
    """

    def __init__(self, sheet: Sheet, columns: list[Any], lines: Any, to_cells: ToCells) -> None:
        self.sheet, self.columns, self.lines = sheet, columns, lines
        self.units = [""] * len(columns)
        self.account = Account(len(lines) * len(columns), "cell")
        self.unaccounted = set(range(len(columns)))  # columns not yet entered in the account
        self.runs: Any = None  # numbers each row's run of one channel, in the whole K7 trace
        self.short: dict[int, FileError] = {}  # as in `Records`
        self._to_cells = to_cells
        self._categories: dict[int, Categories] = {}

    def kind(self, column: int) -> str:
        """Return NumPy's letter for a column's type; "O" for text."""
        return self.columns[column].dtype.kind

    def categories(self, column: int) -> Categories:
        """Return a column's distinct cells as text, in the order of first appearance."""
        import pandas as pd

        if column not in self._categories:
            try:
                codes, distinct = pd.factorize(self.columns[column])
            except TypeError:  # such as a list in a cell
                codes, distinct = pd.factorize(np.array(list(map(str, self.columns[column]))))
            absent = [""] if codes.min(initial=0) < 0 else []  # pandas gives NaN the code -1
            cells = self._texts(column, distinct.tolist()) + absent
            self._categories[column] = Categories(cells, codes.astype(np.int32))
        return self._categories[column]

    def _texts(self, column: int, values: Any) -> list[str]:
        return self._to_cells(values) if self.kind(column) == "O" else as_cells(values)

    def matching(self, column: int, test: Callable[[str], bool]) -> Any:
        """Return a mask of the rows whose cell passes a test. Each distinct cell is tested once."""
        cells, codes = self.categories(column)
        passed = np.array(list(map(test, cells)), bool)
        return passed[codes] if passed.any() else np.zeros(len(codes), bool)

    def missing(self, column: int) -> Any:
        """Return a mask of the rows that have no value in a column."""
        numeric = self.kind(column) in "iufcMm"
        return np.isnan(self.columns[column]) if numeric else self.matching(column, is_missing)

    def rows(self, index: Any) -> list[Row]:
        """Return the rows that a NumPy index selects, as text."""
        import pandas as pd

        texts = []
        for column, values in enumerate(self.columns):
            selected = np.array(values[index], object)
            texts.append(self._texts(column, np.where(pd.isna(selected), "", selected)))
        cells = map(list, zip(*texts, strict=True))
        return list(map(Row, self.lines[index].tolist(), cells))

    def numbers(self, columns: Sequence[int]) -> list[Any]:
        """Return columns as numbers, with NaN for missing values. Each text is parsed once."""
        numbers, texts = {}, {}
        for column in columns:
            if self.kind(column) in "iu":
                numbers[column] = self.columns[column].astype(float)
            elif self.kind(column) in "fc":
                numbers[column] = self.columns[column]
            else:  # the first row with each text, and for each row which of those it repeats
                codes = self.categories(column).codes
                texts[column] = np.unique(codes, return_index=True, return_inverse=True)[1:]
        if texts:
            needed = np.unique(np.concatenate([first for first, _ in texts.values()]))
            parsed = self.sheet.numbers(self.rows(needed), list(texts))
            for (column, (first, inverse)), values in zip(texts.items(), parsed.T, strict=True):
                numbers[column] = values[np.searchsorted(needed, first)][inverse]
        return [numbers[column] for column in columns]

    def needed_numbers(self, columns: Sequence[int], needed: Any) -> list[Any]:
        """Return columns as numbers. Outside the `needed` rows, a bad cell is a missing value."""
        if needed.all() or all(self.kind(column) in "iuf" for column in columns):
            return self.numbers(columns)
        with suppress(FileError):
            if not any(map(np.iscomplexobj, numbers := self.numbers(columns))):
                return numbers
        strict = self.part(needed).numbers(columns) if needed.any() else [[]] * len(columns)
        numbers = []
        for column, own in zip(columns, strict, strict=True):
            cells, codes = self.categories(column)
            parsed = [parse_number(cell, self.sheet.decimal or ".") for cell in cells]
            values = np.array([np.nan if number is None else number for number in parsed])
            if np.iscomplexobj(values) and not np.any(np.imag(own)):
                values = np.where(values.imag == 0, values.real, np.nan)
            numbers.append(values[codes])
        return numbers

    def enter_rows(self, rule: str, mask: Any) -> None:
        """Enter the cells of the masked rows in the account, under a rule."""
        self.account.enter(rule, np.count_nonzero(mask) * len(self.unaccounted))

    def leave_out(self, rule: str, mask: Any) -> None:
        """Drop the masked rows, and enter their cells in the account under a rule."""
        if mask.any():
            self.enter_rows(rule, mask)
            self.select(~mask)

    def select(self, index: Any) -> None:
        """Keep the rows that a NumPy index selects, without a word in the account."""
        self.columns = [values[index] for values in self.columns]
        self.lines, self._categories = self.lines[index], {}
        self.runs = None if self.runs is None else self.runs[index]

    def part(self, mask: Any) -> "Table":
        """Return a table of the masked rows, which shares this one's sheet and account."""
        if mask.all():
            return self
        part = copy.copy(self)
        part.select(mask)
        return part

    def error(self, row: Any, cause: str) -> Exception:
        """Return an error that names a row's line."""
        return self.sheet.error(self.lines[row], cause)

    def missing_label_error(self, row: Any, column: int, remedy: str = "") -> Exception:
        """Return the error for a cell that should hold a label."""
        cell = self.rows([row])[0].cells[column]
        self.sheet.check_calculated([cell])
        fault = f"holds the error {cell}" if is_error(cell) else "is empty or missing"
        return self.error(row, f"column {column + 1} {fault}. {remedy}".strip())


def from_sheet(sheet: Sheet, header: int, names: list[str]) -> Table:
    """Return the records under `sheet.rows[header]`, and account for every other row below it."""
    records = Records(sheet, header, names)
    records.keep_trailing_times()
    units = records.take_units(known_unit)
    rows, width = records.rows, records.width
    columns = [np.array([row.cells[column] for row in rows], object) for column in range(width)]
    table = Table(sheet, columns, np.array([row.line for row in rows]), list)
    table.units, table.short = units or table.units, records.short

    empty = sum(header < 0 or line > sheet.rows[header].line for line in sheet.empty_lines)
    table.account = Account((len(sheet.rows) - header - 1 + empty) * width, "cell")
    table.account.enter("in the row of units", width * bool(units))
    table.account.enter(EMPTY_ROW, width * empty)
    for _, reason in records.left_out:
        table.account.enter(reason, width)
    return table


def from_frame(
    head: Sheet, names: list[str], frame: Any, first_line: int, to_cells: ToCells = as_cells
) -> Table | None:
    """Return a DataFrame's columns with their types; `head` has its header and first rows.

    Returns None if some row may be no record. Only `from_sheet` can then sort the rows.
    """
    columns = [_as_array(series) for _, series in frame.items()]
    lines = np.arange(first_line, first_line + len(frame), dtype=np.int32)
    table = Table(head, columns, lines, to_cells)
    # Columns of numbers come first: they are the quickest to show that no row is empty.
    order = sorted(range(len(columns)), key=lambda column: table.kind(column) == "O")
    if all(table.missing(column).any() for column in order):
        table.leave_out(EMPTY_ROW, np.all([table.missing(column) for column in order], axis=0))
    return table if _has_only_records(table, names) else None


def _as_array(series: Any) -> Any:
    kind = series.dtype.kind
    if kind in "fc" or (kind in "iu" and series.hasnans):
        return series.to_numpy(complex if kind == "c" else float, na_value=np.nan)
    if kind == "M":
        return series.to_numpy("datetime64[ns]")
    return series.to_numpy() if kind in "ium" else np.asarray(series, object)


def _has_only_records(table: Table, names: list[str]) -> bool:
    """Return whether the table surely has no row of units, no remark and no repeated header."""
    if not len(table.lines) or not all(names):
        return False
    first, last = (row.cells for row in table.rows([0, -1]))
    numeric = any(table.kind(column) in "iufc" for column in range(len(names)))
    header_again = not numeric and names[-1] in table.categories(len(names) - 1).labels
    return any(map(is_number, first)) and sum(map(bool, last)) > 1 and not header_again
