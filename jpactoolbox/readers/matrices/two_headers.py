"""A table with a row for each sample, and two header rows that name each column's two nodes.

pandas writes columns with the levels (tx, rx) so.
"""

import itertools
from typing import Any

import numpy as np

from ...base.errors import InputError
from ..labels import axis_labels, sided
from ..names import OTHER_SIDE, RECEIVER, SAMPLE, role_of
from ..raw import RawArray
from .body import form_of, side_of
from .gaps import ANY_SHAPE
from .grid import EMPTY, LABELS, MISSING, NUMBER, TITLES, Grid

_HEADER_WITHIN = 8  # rows


def read_pairs(grid: Grid, layout: str | None) -> RawArray | None:
    """Return the values over (sample, upper node, lower node), if the table is laid out so."""
    written = np.flatnonzero(~grid.blank)[:_HEADER_WITHIN].tolist()
    found = [rows for rows in itertools.pairwise(written) if _name_both_sides(grid, *rows)]
    if not found:
        return None
    upper, lower = found[0]
    columns = np.flatnonzero(grid.written()[lower])[1:]
    rows = _samples(grid, lower, columns)
    sides = [side_of(grid.filled(row)[0]) or "" for row in (upper, lower)]
    headings = grid.cells[upper, columns]
    for at in range(1, len(headings)):  # a merged or a blank heading is the one to its left
        headings[at] = headings[at] or headings[at - 1]
    nodes = [sided(headings)[0], sided(grid.cells[lower, columns])[0]]
    if len(set(zip(*nodes, strict=True))) < len(columns):
        raise grid.sheet.error(grid.lines[lower], "two columns are headed by the same two nodes.")
    above = set(grid.cells[upper - 1, columns]) if upper else set()  # as pandas names the values
    grid.take(LABELS, [upper, lower])
    grid.take(LABELS, rows, range(columns[0]))
    grid.take(TITLES, np.setdiff1d(range(len(grid.lines)), rows))
    grid.take(TITLES, rows, np.setdiff1d(range(grid.cells.shape[1]), columns))
    raw = grid.read((len(above) == 1 and min(above)) or "matrix", rows, columns, lower)
    raw.labels[0] = axis_labels(" ".join(cells) for cells in grid.cells[rows, : columns[0]])

    labels = [list(dict.fromkeys(side)) for side in nodes]
    first, second = ([own.index(n) for n in side] for own, side in zip(labels, nodes, strict=True))
    if layout is not None:
        in_order = list(zip(first, second, strict=True)) == list(np.ndindex(*map(len, labels)))
        if not in_order or layout != ("rows_c" if sides[0] == RECEIVER else "rows_matlab"):
            option = "shape" if layout == ANY_SHAPE else "layout"
            raise InputError(f"its two header rows name every path, so leave out {option}.")
        return raw

    def spread(table: Any, blank: float) -> Any:
        cube = np.full((len(rows), *map(len, labels)), blank, dtype=table.dtype)
        cube[:, first, second] = table
        return cube

    raw.values, raw.lines = spread(raw.values, np.nan), spread(raw.lines, 0)
    raw.dims = (SAMPLE, *sides)
    raw.labels |= {1: labels[0], 2: labels[1]}
    return raw


def _name_both_sides(grid: Grid, upper: int, lower: int) -> bool:
    """Return whether the rows start with the two sides' names, and the lower repeats its nodes."""
    (first, *_), (second, *nodes) = grid.filled(upper), grid.filled(lower)
    if side_of(first) is None or OTHER_SIDE[side_of(first)] != side_of(second):
        return False
    headings = grid.cells[upper, grid.kinds[lower] != EMPTY][1:]
    return len(set(nodes)) < len(nodes) and bool(headings[0])


def _samples(grid: Grid, header: int, columns: Any) -> list[int]:
    """Return the rows under the header, without the index's name and the remarks at the end."""
    rows = list(range(header + 1, len(grid.lines)))
    valued = grid.has(NUMBER, MISSING)[:, columns].any(axis=1)
    if not valued[rows].any():
        raise grid.sheet.error(grid.lines[header], "no numbers follow.")
    index = grid.cells[:, : columns[0]]
    forms = {form_of(cell) for cell in index[rows][valued[rows]].flat}

    def is_sample(row: int) -> bool:
        named = any(form_of(cell) in forms for cell in index[row] if cell and not role_of(cell))
        return valued[row] or named or NUMBER in grid.kinds[row]

    while not is_sample(rows[0]):
        rows.pop(0)
    while not is_sample(rows[-1]):
        rows.pop()
    for row in rows:
        if grid.lengths[row] <= columns[-1] or NUMBER in grid.kinds[row, columns[-1] + 1 :]:
            raise grid.sheet.error(grid.lines[row], "its cells do not match the header's.")
    return rows
