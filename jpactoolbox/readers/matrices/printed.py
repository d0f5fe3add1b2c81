"""A matrix pasted from MATLAB's or Octave's window, with its scale factor and blocks of columns.

As in MATLAB, a page is one matrix `A(:,:,n)` of a 3-D array.
"""

import re

import numpy as np

from ...base.errors import warn
from ..names import SAMPLE
from ..raw import RawArray
from ..tables.cells import Row, is_missing, is_number
from ..tables.sheet import HEADER_WITHIN, Sheet

_FACTOR = re.compile(r"(\S+) \*|Common scale factor is (\S+)", re.I)
_COLUMNS = re.compile(r"Columns? \d+( (through|and) \d+)?:?")
_NAME = re.compile(r"([A-Za-z][\w.]*)(\(:,:(,\d+)+\))? =")


def is_printed(sheet: Sheet) -> bool:
    """Return whether some line is one that MATLAB prints about a matrix."""
    forms = (_FACTOR, _COLUMNS, _NAME)
    return any(
        form.fullmatch(_row_text(row)) for row in sheet.rows[:HEADER_WITHIN] for form in forms
    )


def read_printed(sheet: Sheet) -> RawArray:
    """Return the matrix, or its pages as samples."""
    name = "matrix"
    pages: list[list[list[Row]]] = []  # each is a list of blocks of columns
    factors: list[float] = []
    for row in sheet.rows:
        named, factor = _NAME.fullmatch(_row_text(row)), _FACTOR.fullmatch(_row_text(row))
        if named and pages and any(pages[-1]) and not named[2]:
            raise sheet.error(row.line, "a second variable starts here. Keep one in a file.")
        if not pages or (named and any(pages[-1])):
            pages.append([[]])
            factors.append(1.0)
        if named:
            name = named[1]
        elif factor:
            factors[-1] = sheet.numbers([Row(row.line, [factor[1] or factor[2]])], [0]).item()
        elif _COLUMNS.fullmatch(_row_text(row)):
            pages[-1].append([])
        elif is_number(row.cells[0]) or is_missing(row.cells[0]):
            pages[-1][-1].append(row)
        elif any(pages[-1]) and not row.cells[0].startswith(">>"):
            raise sheet.error(row.line, f"'{_row_text(row)[:40]}' is not a row of numbers.")

    matrices = [_join_blocks(sheet, [block for block in blocks if block]) for blocks in pages]
    if len({matrix.shape for matrix in matrices}) > 1:
        raise sheet.error(sheet.rows[-1].line, "the pages have different sizes.")
    values = np.stack([factor * matrix for factor, matrix in zip(factors, matrices, strict=True)])
    cells = (cell for blocks in pages for block in blocks for row in block for cell in row.cells)
    if any(re.fullmatch(r"-?0\.000\d", cell) for cell in cells):
        warn(
            f"{sheet.name}: MATLAB's display has rounded the smallest values to one digit or none. "
            "Write the matrix with save or writematrix instead."
        )
    scaled = [f"times the printed factor {factors[0]:g}"] if set(factors) != {1.0} else []
    raw = RawArray(name, values, (SAMPLE, "", ""), notes=[sheet.note(), *scaled])
    raw.error_cells = list(sheet.error_cells)
    if len(values) == 1:
        raw.values, raw.dims = values[0], None
    return raw


def _row_text(row: Row) -> str:
    return " ".join(filter(None, row.cells))


def _join_blocks(sheet: Sheet, blocks: list[list[Row]]) -> np.ndarray:
    """Return one page as a matrix, from the blocks of columns in which it was printed."""
    if not blocks:
        raise sheet.error(sheet.rows[-1].line, "no numbers follow.")
    for block in blocks:
        for line, cells in block:
            if (len(block), len(cells)) != (len(blocks[0]), len(block[0].cells)):
                raise sheet.error(line, "the rows or the blocks of columns differ in size.")
    return np.hstack([sheet.numbers(block, range(len(block[0].cells))) for block in blocks])
