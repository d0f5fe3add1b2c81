"""Which empty rows and columns of a matrix are missing values, and which are only spacing.

An empty row between samples, or before or after them, is a sample in which nothing was heard. Where
the layout fixes a size, that size decides. Where two readings fit, the table is refused.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ...base.errors import FileError, listing

ANY_SHAPE = "shape"  # stands for the layout, where the user gave a shape instead


@dataclass
class Axis:
    """The rows, or the columns, that may be a matrix's. Each rule returns the places to keep."""

    places: Any
    empty: Any  # for each place
    labelled: bool  # whether each has a label, even if it is empty
    table: str
    noun: str
    name: Callable[[int], str]

    def __post_init__(self) -> None:
        filled = np.flatnonzero(~self.empty)
        self.filled = len(filled)
        self.before, self.after = int(filled[0]), len(self.empty) - 1 - int(filled[-1])
        self.span = len(self.empty) - self.before - self.after  # from the first filled to the last
        self.gaps = np.diff(filled) - 1  # after each filled one but the last

    def only_filled(self) -> Any:
        """Take every empty one for spacing."""
        return self.places[~self.empty]

    def with_edges(self, before: int, after: int) -> Any:
        """Take those inside, and so many at each edge, for missing values."""
        return self.places[self.before - before : self.before + self.span + after]

    def with_blank_pages(self, size: int) -> Any:
        """Take those inside for missing values, and those at an edge if they fill whole pages."""
        return self.with_edges(*(0 if edge % size else edge for edge in (self.before, self.after)))

    def sizes(self) -> range:
        """Return the sizes that it can have if those inside are missing values."""
        return range(self.span, len(self.places) + 1)

    def is_double_spaced(self) -> bool:
        """Return whether the same gap follows each of more than two."""
        return self.filled > 2 and self.gaps.min() == self.gaps.max() > 0

    def sized(self, size: int) -> Any:
        """Keep as many as the layout calls for."""
        needed = size - self.span
        if size == self.filled:
            return self.only_filled()
        if 0 < needed < self.before + self.after and self.before and self.after:
            self.refuse()
        before = needed if not self.after else self.before if needed else 0
        return self.with_edges(before, needed - before)

    def refuse(self) -> NoReturn:
        """Say that the empty ones have no single reading."""
        names = listing(self.name(place) for place in self.places[self.empty])
        raise FileError(
            f"{self.table}: these empty {self.noun}s may be spacing or missing values: {names}. "
            "Delete those that are spacing, and write NaN in the cells of the others."
        )


def settle_gaps(rows: Axis, columns: Axis, layout: str | None) -> tuple[Any, Any]:
    """Return the rows and the columns of the matrix."""
    if layout is None:
        return _one_matrix(rows, columns)
    if layout == "stacked":
        return _pages(rows, columns)
    if layout == "side_by_side":
        return _pages(columns, rows)[::-1]
    if layout.startswith("rows"):
        return rows.places, _paths(columns)
    if layout.startswith("columns"):
        return _paths(rows), columns.places
    # `ANY_SHAPE` fixes no size, and one empty column may be a separator at each line's end.
    if columns.after == 1 and not columns.labelled:
        columns.refuse()
    return _any_shape(rows), _any_shape(columns)


def _one_matrix(rows: Axis, columns: Axis) -> tuple[Any, Any]:
    """Make the matrix square if that can be done. Otherwise it is a table of nodes."""
    if columns.labelled and len(columns.places) in (rows.filled, *rows.sizes()):
        return rows.sized(len(columns.places)), columns.places
    size = max(rows.span, columns.span)
    with_holes = size in rows.sizes() and size in columns.sizes()
    if rows.filled == columns.span or (rows.filled == columns.filled and not with_holes):
        if with_holes and size > rows.filled and not rows.is_double_spaced():
            rows.refuse()
        return rows.only_filled(), columns.sized(rows.filled)
    if with_holes:
        return rows.sized(size), columns.sized(size)
    nodes = rows.only_filled() if rows.is_double_spaced() else rows.with_edges(rows.before, 0)
    return nodes, columns.places if columns.labelled else columns.with_edges(columns.before, 0)


def _paths(axis: Axis) -> Any:
    """Keep the K x K paths of a flattened matrix, and perhaps one more that numbers the samples."""
    whole = len(axis.places)
    spaced = [axis.filled] if axis.is_double_spaced() else []
    sizes = [whole] if axis.labelled or axis.span < 3 else []
    for size in (*spaced, *sizes, axis.span, whole, *axis.sizes(), axis.filled):
        if size - math.isqrt(size) ** 2 <= 1 and (size != 2 or axis.span == 2):
            return axis.sized(size)
    return axis.with_edges(0, 0)


def _pages(along: Axis, across: Axis) -> tuple[Any, Any]:
    """Keep whole square matrices, which follow one another `along` an axis."""
    stated = [len(across.places)] if across.labelled or across.span == 1 else []
    for size in (*stated, *across.sizes(), across.filled):
        if (kept := _whole_pages(along, size)) is not None:
            return kept, across.sized(size)
    if along.empty.any() and along.filled % across.span == 0:
        along.refuse()
    return along.only_filled(), across.with_edges(0, 0)


def _whole_pages(axis: Axis, size: int) -> Any:
    """Return the places of pages of this size, or None if there is no such reading."""
    between = axis.gaps[size - 1 :: size]
    if axis.filled % size == 0 and between.sum() == axis.gaps.sum() > 0 and size > 1:
        return _parted_pages(axis, between, size)
    if axis.filled % size == 0 and size > 2 and axis.is_double_spaced():
        return axis.only_filled()
    if axis.span % size == 0:
        if axis.before % size and len(axis.places) % size == 0:
            axis.refuse()
        return axis.with_blank_pages(size)
    if len(axis.places) % size == 0:
        return axis.places
    completed = size * math.ceil(axis.span / size)
    return axis.sized(completed) if completed in axis.sizes() else None


def _parted_pages(axis: Axis, gaps: Any, size: int) -> Any:
    """Tell separators from blank pages, where every gap lies between two complete pages."""
    regular, whole = gaps.min() == gaps.max(), not (gaps % size).any()
    if whole and not (regular and len(gaps) > 1):
        return axis.with_blank_pages(size)
    separators = not whole if regular else gaps.max() < size and axis.span % size
    if not separators or max(axis.before, axis.after) >= size + gaps.max():
        axis.refuse()
    return axis.only_filled()


def _any_shape(axis: Axis) -> Any:
    """Keep them all, unless they come at such even steps that they may part the samples."""
    parted = np.flatnonzero(axis.gaps) + 1
    step = parted[0] if len(parted) else 0
    if step > 1 and np.array_equal([*parted, axis.filled], np.arange(step, axis.filled + 1, step)):
        axis.refuse()
    return axis.places
