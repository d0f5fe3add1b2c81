"""The rows under a header, held column by column."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..account import Account
from ..names import known_unit
from .sheet import Row, Sheet, as_row, is_error, is_missing, is_number

_EMPTY = "in empty rows"


class Coded(NamedTuple):
    """A column's distinct labels, and each row's place among them."""

    labels: list[Any]
    places: Any


class Table:
    """Columns of numbers or of cells, each row's line, and the account of the cells.

    `sheet` has at least the header. `tidy` makes cells of a column's distinct entries.
    """

    def __init__(
        self, sheet: Sheet, columns: list[Any], lines: Any, tidy: Callable[[Any], list[str]]
    ) -> None:
        self.sheet, self.columns, self.lines, self._tidy = sheet, columns, lines, tidy
        self._coded: dict[int, Coded] = {}
        self.units = [""] * len(columns)
        self.counted = set(range(len(columns)))  # the columns whose cells are yet to be entered
        self.account = Account(len(lines) * len(columns), "cell")

    def kind(self, place: int) -> str:
        """Return NumPy's letter for a column's type."""
        return self.columns[place].dtype.kind

    def cells(self, place: int) -> Coded:
        """Return a column as text, in the order of first appearance."""
        import pandas as pd

        if place not in self._coded:
            column = self.columns[place]
            try:
                places, entries = pd.factorize(column)
            except TypeError:  # such as a list in a cell
                places, entries = pd.factorize(np.array(list(map(str, column))))
            absent = [""] if places.min(initial=0) < 0 else []  # pandas gives NaN the place -1
            cells = self._texts(place, entries.tolist()) + absent
            self._coded[place] = Coded(cells, places.astype(np.int32))
        return self._coded[place]

    def _texts(self, place: int, entries: Any) -> list[str]:
        return self._tidy(entries) if self.kind(place) == "O" else as_row(0, entries).cells

    def where(self, place: int, test: Callable[[str], bool]) -> Any:
        """Return the rows whose cell passes a test."""
        cells, places = self.cells(place)
        passed = np.array(list(map(test, cells)), bool)
        return passed[places] if passed.any() else np.zeros(len(places), bool)

    def missing(self, place: int) -> Any:
        """Return the rows that have nothing in a column."""
        numeric = self.kind(place) in "iufcMm"
        return np.isnan(self.columns[place]) if numeric else self.where(place, is_missing)

    def rows(self, which: Any) -> list[Row]:
        """Return some rows as cells."""
        import pandas as pd

        parts = (np.array(column[which], object) for column in self.columns)
        texts = (self._texts(p, np.where(pd.isna(x), "", x)) for p, x in enumerate(parts))
        cells = zip(*texts, strict=True)
        return list(map(Row, self.lines[which].tolist(), map(list, cells)))

    def numbers(self, places: Sequence[int]) -> list[Any]:
        """Return columns as numbers, with NaN for missing ones. Each text is parsed once."""
        texts = {place: self.cells(place) for place in places if self.kind(place) not in "iufc"}
        found = {p: self.columns[p] for p in places if p not in texts}
        found |= {p: found[p].astype(float) for p in found if self.kind(p) in "iu"}
        if texts:
            # For each column, the first row with each text, and which of those each row repeats.
            firsts = [
                np.unique(coded.places, return_index=True, return_inverse=True)[1:]
                for coded in texts.values()
            ]
            needed = np.unique(np.concatenate([first for first, _ in firsts]))
            parsed = self.sheet.numbers(self.rows(needed), list(texts))
            for place, (first, same), column in zip(texts, firsts, parsed.T, strict=True):
                found[place] = column[np.searchsorted(needed, first)][same]
        return [found[place] for place in places]

    def size_of(self, rows: Any) -> int:
        """Return how many cells the marked rows have in the account."""
        return int(np.count_nonzero(rows)) * len(self.counted)

    def leave_out(self, rule: str, rows: Any) -> None:
        """Drop the marked rows, and enter their cells under a rule."""
        if rows.any():
            self.account.enter(rule, self.size_of(rows))
            self.take(~rows)

    def take(self, rows: Any) -> None:
        """Keep these rows."""
        self.columns = [column[rows] for column in self.columns]
        self.lines, self._coded = self.lines[rows], {}

    def error(self, row: Any, cause: str) -> Exception:
        """Return an error that names a row's line."""
        return self.sheet.error(self.lines[row], cause)

    def no_label(self, row: Any, place: int) -> Exception:
        """Return the error for a cell that should hold a label."""
        cell = self.rows([row])[0].cells[place]
        self.sheet.check_calculated([cell])
        fault = f"holds the error {cell}" if is_error(cell) else "is empty or missing"
        return self.error(row, f"column {place + 1} {fault}.")

    def is_plain(self, names: list[str]) -> bool:
        """Return whether it surely has no row of units, no remark and no second header."""
        if not len(self.lines) or not all(names):
            return False
        first, last = (row.cells for row in self.rows([0, -1]))
        numeric = any(self.kind(place) in "iufc" for place in range(len(names)))
        again = not numeric and names[-1] in self.cells(len(names) - 1).labels
        return any(map(is_number, first)) and sum(map(bool, last)) > 1 and not again


def from_rows(sheet: Sheet, header: int, names: list[str]) -> Table:
    """Return the body of any sheet, without its row of units, remarks and repeated headers."""
    rows, below = sheet.body(header, names), sheet.rows[header + 1 :]
    width = max(place for place, name in enumerate(names) if name) + 1
    rows += [row for row in below if row.line > rows[-1].line and _is_a_time(row, rows[-1])]
    kept = {row.line for row in rows}
    units = sheet.units_row(rows, known_unit)
    columns = [np.array([row.cells[place] for row in rows], object) for place in range(width)]
    table = Table(sheet, columns, np.array([row.line for row in rows]), list)
    empty = sum(header < 0 or line > sheet.rows[header].line for line in sheet.empty)
    table.units, table.account = units or table.units, Account((len(below) + empty) * width, "cell")
    table.account.enter("in the row of units", width * bool(units))
    table.account.enter(_EMPTY, width * empty)
    for cells in (row.cells for row in below if row.line not in kept):
        rule = _EMPTY if all(map(is_missing, cells)) else "in remarks"
        table.account.enter("in repeated headers" if cells == names else rule, width)
    return table


def _is_a_time(row: Row, above: Row) -> bool:
    """Return whether what seems a remark is a time like the one above, with nothing heard."""
    forms = [[re.sub(r"\d", "0", cell) for cell in cells] for _, cells in (row, above)]
    pairs = zip(*forms, strict=True) if len(row.cells) == len(above.cells) else ()
    return any(one == other and one.count("0") > 3 for one, other in pairs)


def from_frame(sheet: Sheet, frame: Any, first_line: int, tidy: Any = None) -> Table:
    """Return the columns of a DataFrame as they are typed."""

    def typed(column: Any) -> Any:
        kind = column.dtype.kind
        if kind in "fc" or (kind in "iu" and column.hasnans):
            return column.to_numpy(complex if kind == "c" else float, na_value=np.nan)
        if kind == "M":
            return column.to_numpy("datetime64[ns]")
        return column.to_numpy() if kind in "ium" else np.asarray(column, object)

    columns = [typed(column) for _, column in frame.items()]
    lines = np.arange(first_line, first_line + len(frame), dtype=np.int32)
    table = Table(sheet, columns, lines, tidy or (lambda values: as_row(0, values).cells))
    # Numbers are the quickest to show that no row is empty.
    places = sorted(range(len(columns)), key=lambda place: table.kind(place) == "O")
    if all(table.missing(place).any() for place in places):
        table.leave_out(_EMPTY, np.all([table.missing(place) for place in places], axis=0))
    return table
