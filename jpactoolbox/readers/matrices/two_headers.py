"""A table with a row for each sample, and two header rows that name each column's two nodes.

pandas writes a DataFrame in this way if its columns have the MultiIndex (tx, rx).
"""

import itertools
from typing import Any

import numpy as np

from ...base.errors import InputError
from ..labels import axis_labels, labels_and_side
from ..names import OTHER_SIDE, RECEIVER, SAMPLE, role_of, side_of
from ..raw import RawArray
from ..tables.cells import EMPTY, MISSING, NUMBER
from ..tables.sheet import Sheet
from .body import LABELS, TITLES, label_pattern, read_block
from .gaps import ANY_SHAPE

_HEADER_WITHIN = 8  # rows


def read_two_headers(sheet: Sheet, layout: str | None) -> RawArray | None:
    """Return the values over (sample, upper node, lower node); None for any other layout."""
    written = np.flatnonzero(~sheet.blank)[:_HEADER_WITHIN].tolist()
    found = [rows for rows in itertools.pairwise(written) if _name_both_sides(sheet, *rows)]
    if not found:
        return None
    upper, lower = found[0]
    columns = np.flatnonzero(sheet.written()[lower])[1:]
    rows = _sample_rows(sheet, lower, columns)
    sides = [side_of(sheet.texts(row)[0]) or "" for row in (upper, lower)]
    headings = sheet.cells[upper, columns]
    for column in range(1, len(headings)):  # a merged or a blank heading is the one to its left
        headings[column] = headings[column] or headings[column - 1]
    nodes = [labels_and_side(headings)[0], labels_and_side(sheet.cells[lower, columns])[0]]
    if len(set(zip(*nodes, strict=True))) < len(columns):
        raise sheet.error(sheet.lines[lower], "two columns are headed by the same two nodes.")
    above = set(sheet.cells[upper - 1, columns]) if upper else set()  # as pandas names the values
    sheet.take(LABELS, [upper, lower])
    sheet.take(LABELS, rows, range(columns[0]))
    sheet.take(TITLES, np.setdiff1d(range(len(sheet.lines)), rows))
    sheet.take(TITLES, rows, np.setdiff1d(range(sheet.cells.shape[1]), columns))
    raw = read_block(sheet, (len(above) == 1 and min(above)) or "matrix", rows, columns, lower)
    raw.labels[0] = axis_labels(" ".join(cells) for cells in sheet.cells[rows, : columns[0]])

    labels = [list(dict.fromkeys(side)) for side in nodes]
    first, second = ([own.index(n) for n in side] for own, side in zip(labels, nodes, strict=True))
    if layout is not None:
        in_order = list(zip(first, second, strict=True)) == list(np.ndindex(*map(len, labels)))
        if not in_order or layout != ("rows_c" if sides[0] == RECEIVER else "rows_matlab"):
            option = "shape" if layout == ANY_SHAPE else "layout"
            raise InputError(f"its two header rows name every path, so leave out {option}.")
        return raw

    def as_array(table: Any, blank: float) -> Any:
        array = np.full((len(rows), *map(len, labels)), blank, dtype=table.dtype)
        array[:, first, second] = table
        return array

    raw.values, raw.lines = as_array(raw.values, np.nan), as_array(raw.lines, 0)
    raw.dims = (SAMPLE, *sides)
    raw.labels |= {1: labels[0], 2: labels[1]}
    return raw


def _name_both_sides(sheet: Sheet, upper: int, lower: int) -> bool:
    """Return whether the rows start with the two sides' names, and the lower repeats its nodes."""
    (first, *_), (second, *nodes) = sheet.texts(upper), sheet.texts(lower)
    if side_of(first) is None or OTHER_SIDE[side_of(first)] != side_of(second):
        return False
    headings = sheet.cells[upper, sheet.kinds[lower] != EMPTY][1:]
    return len(set(nodes)) < len(nodes) and bool(headings[0])


def _sample_rows(sheet: Sheet, header: int, columns: Any) -> list[int]:
    """Return the rows under the header, without the index's name and the remarks at the end."""
    rows = list(range(header + 1, len(sheet.lines)))
    has_values = sheet.has(NUMBER, MISSING)[:, columns].any(axis=1)
    if not has_values[rows].any():
        raise sheet.error(sheet.lines[header], "no numbers follow.")
    label_cells = sheet.cells[:, : columns[0]]
    patterns = {label_pattern(cell) for cell in label_cells[rows][has_values[rows]].flat}

    def is_sample(row: int) -> bool:
        named = any(
            label_pattern(cell) in patterns
            for cell in label_cells[row]
            if cell and not role_of(cell)
        )
        return has_values[row] or named or NUMBER in sheet.kinds[row]

    while not is_sample(rows[0]):
        rows.pop(0)
    while not is_sample(rows[-1]):
        rows.pop()
    for row in rows:
        if sheet.lengths[row] <= columns[-1] or NUMBER in sheet.kinds[row, columns[-1] + 1 :]:
            raise sheet.error(sheet.lines[row], "its cells do not match the header's.")
    return rows
