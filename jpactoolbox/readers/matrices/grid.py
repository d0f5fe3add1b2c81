"""A sheet as a rectangle of cells, each of which some named rule must take."""

from typing import Any

import numpy as np

from ...base.limits import check_memory
from ..account import Account
from ..raw import RawArray
from ..tables.sheet import Row, Sheet, is_missing, is_number

EMPTY, MISSING, NUMBER, TEXT = range(4)  # a missing cell says so, as NaN or #N/A does
LABELS, TITLES = "are labels", "are titles or remarks"
_CELL_BYTES = 24
_PREVIEW_WIDTH = 88


class Grid:
    """The cells of a sheet, with its empty rows. `free` is true of those that are not yet taken."""

    def __init__(self, sheet: Sheet) -> None:
        height, width = len(sheet.rows) + len(sheet.empty), max(len(r.cells) for r in sheet.rows)
        check_memory(_CELL_BYTES * height * width, f"Reading {sheet.name}")
        self.sheet = sheet
        self.lines = np.sort([row.line for row in sheet.rows] + sheet.empty)
        self.cells = np.full((height, width), "", dtype=object)
        self.kinds = np.full((height, width), EMPTY, dtype=np.int8)
        self.lengths = np.full(height, width)
        kind_of = {cell: _kind(cell) for cell in {c for row in sheet.rows for c in row.cells}}
        places = np.searchsorted(self.lines, [row.line for row in sheet.rows])
        for at, (_, cells) in zip(places.tolist(), sheet.rows, strict=True):
            self.lengths[at] = len(cells)
            self.cells[at, : len(cells)] = cells
            self.kinds[at, : len(cells)] = [kind_of[cell] for cell in cells]
        self.free = np.arange(width) < self.lengths[:, None]
        self.blank = (self.kinds == EMPTY).all(axis=1)  # for each row
        self._account = Account(self.free.sum(), "cell")

    def has(self, *kinds: int) -> Any:
        """Return where the free cells are of these kinds."""
        return self.free & np.isin(self.kinds, kinds)

    def written(self) -> Any:
        """Return where the free cells are not empty."""
        return self.free & (self.kinds != EMPTY)

    def filled(self, row: int) -> list[str]:
        """Return the free cells of a row that are not empty."""
        return list(filter(None, self.cells[row, self.free[row]]))

    def take(self, rule: str, rows: Any, columns: Any = None) -> None:
        """Enter the written cells of these rows and columns in the account, under a rule."""
        block = np.ix_(rows, range(self.free.shape[1]) if columns is None else columns)
        taken = self.free[block] & (self.kinds[block] != EMPTY)
        self._account.enter(rule, taken.sum())
        self.free[block] &= ~taken

    def read(self, name: str, rows: Any, columns: Any, header: int | None) -> RawArray:
        """Return a block as numbers, and close the account: only empty cells may be left."""
        sheet, block = self.sheet, np.ix_(rows, columns)
        values = sheet.numbers([Row(self.lines[at], self.cells[at]) for at in rows], list(columns))
        self.free[block] = False
        holes = np.isnan(values).sum()
        self._account.enter("are missing values", holes)
        self._account.enter("are empty margins or spacing", self.has(EMPTY).sum())
        account = self._account.close("found numbers in", values.size - holes)
        raw = RawArray(name, values, notes=[sheet.note(), account])
        raw.error_cells = list(sheet.error_cells)
        raw.lines = np.broadcast_to(self.lines[rows, None], values.shape)
        raw.column_numbers = [int(column) + 1 for column in columns]
        shown = [*([] if header is None else [header]), *rows[:3]]
        raw.preview = "\n".join(self._shown(at, max(columns) + 1) for at in shown)
        return raw

    def _shown(self, row: int, width: int) -> str:
        text = ", ".join(self.cells[row, :width])
        return text if len(text) <= _PREVIEW_WIDTH else text[: _PREVIEW_WIDTH - 4] + " ..."


def _kind(cell: str) -> int:
    if not cell:
        return EMPTY
    if is_number(cell):
        return NUMBER
    return MISSING if is_missing(cell) else TEXT
