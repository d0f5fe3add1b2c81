"""Which empty rows and columns of a matrix are missing values, and which are only spacing.

An empty row between samples, or before or after them, is a sample in which nothing was heard. Where
the layout fixes a size, that size decides. Where two readings fit, the table is refused.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ...base.errors import FileError, listing, warn

ANY_SHAPE = "shape"  # stands for the layout, where the user gave a shape instead


@dataclass
class BlockAxis:
    """The rows, or the columns, that may belong to a block of numbers, the empty ones included.

    The methods say "rows" for either. Each method that decides returns the `indices` to keep.
    """

    indices: Any
    empty: Any  # whether each of `indices` is empty
    labelled: bool  # whether each has a label, even an empty row or column
    table_name: str
    noun: str  # "row", "line" or "column", for messages
    name: Callable[[int], str]  # gives the number or the letter that the user knows an index by

    def __post_init__(self) -> None:
        filled = np.flatnonzero(~self.empty)
        self.filled_count = len(filled)
        # The numbers of empty ones before the first filled one, and after the last.
        self.before, self.after = int(filled[0]), len(self.empty) - 1 - int(filled[-1])
        self.span = len(self.empty) - self.before - self.after  # from the first filled to the last
        self.gaps = np.diff(filled) - 1  # empty ones between successive filled ones

    def without_empty(self) -> Any:
        """Treat every empty row as spacing."""
        return self.indices[~self.empty]

    def with_edges(self, before: int, after: int) -> Any:
        """Keep as missing values the inner empty rows, and these numbers of them at the edges."""
        return self.indices[self.before - before : self.before + self.span + after]

    def with_blank_matrices(self, size: int) -> Any:
        """Keep the inner empty rows, and those at an edge that fill whole matrices of `size`."""
        return self.with_edges(*(0 if edge % size else edge for edge in (self.before, self.after)))

    def possible_sizes(self) -> range:
        """Return the numbers of rows that are possible if inner empty rows are missing values."""
        return range(self.span, len(self.indices) + 1)

    def is_double_spaced(self) -> bool:
        """Return whether there are over two filled rows, with equal gaps between them."""
        return self.filled_count > 2 and self.gaps.min() == self.gaps.max() > 0

    def with_size(self, size: int) -> Any:
        """Keep exactly `size` rows, or refuse if the empty rows of either edge would do."""
        needed = size - self.span
        if size == self.filled_count:
            return self.without_empty()
        if 0 < needed < self.before + self.after and self.before and self.after:
            self.refuse()
        before = needed if not self.after else self.before if needed else 0
        return self.with_edges(before, needed - before)

    def may_be_spacing(self, kept: Any) -> list[str]:
        """Return the names of the empty rows that were `kept`, and that no label vouches for."""
        empty = np.intersect1d(kept, self.indices[self.empty])
        return [] if self.labelled else list(map(self.name, empty))

    def refuse(self) -> NoReturn:
        """Raise the error for empty rows that may be either spacing or missing values."""
        names = listing(self.name(index) for index in self.indices[self.empty])
        raise FileError(
            f"{self.table_name}: these empty {self.noun}s may be spacing or missing values: "
            f"{names}. Delete those that are spacing, and write NaN in the cells of the others."
        )


def settle_gaps(rows: BlockAxis, columns: BlockAxis, layout: str | None) -> tuple[Any, Any]:
    """Return the indices of the rows and of the columns that hold values, missing or not."""
    if layout is None:
        return _one_matrix(rows, columns)
    if layout == "stacked":
        return _successive_matrices(rows, columns)
    if layout == "side_by_side":
        return _successive_matrices(columns, rows)[::-1]
    if layout.startswith("rows"):
        return rows.indices, _flattened_paths(columns)
    if layout.startswith("columns"):
        return _flattened_paths(rows), columns.indices
    # `ANY_SHAPE` fixes no size, and one empty column may be a separator at each line's end.
    if columns.after == 1 and not columns.labelled:
        columns.refuse()
    return _any_shape(rows), _any_shape(columns)


def without_padding(
    rows: BlockAxis, columns: BlockAxis, kept_rows: Any, kept_columns: Any, layout: str
) -> tuple[Any, Any]:
    """Leave out, with a warning, the empty samples at the edges or between all other samples."""
    if layout.startswith(("columns", "side_by_side")):
        turned = "stacked" if layout == "side_by_side" else "rows"
        return without_padding(columns, rows, kept_columns, kept_rows, turned)[::-1]
    if rows.labelled:
        return kept_rows, kept_columns
    size = len(kept_columns) if layout == "stacked" else 1
    filled = np.flatnonzero(np.isin(kept_rows, rows.without_empty()))
    start, stop = filled[0] // size * size, (filled[-1] // size + 1) * size
    kept = kept_rows[filled if size == 1 and rows.is_double_spaced() else slice(start, stop)]
    if padding := [rows.name(index) for index in np.setdiff1d(kept_rows, kept)]:
        warn(
            f"{rows.table_name}: these empty {rows.noun}s were left out as padding: "
            f"{listing(padding)}. If they are samples in which nothing was heard, give "
            "missing=outage."
        )
    return kept, kept_columns


def _one_matrix(rows: BlockAxis, columns: BlockAxis) -> tuple[Any, Any]:
    """Make the matrix square if that can be done. Otherwise it is a table of nodes."""
    if columns.labelled and len(columns.indices) in (rows.filled_count, *rows.possible_sizes()):
        return rows.with_size(len(columns.indices)), columns.indices
    size = max(rows.span, columns.span)
    fits_with_missing = size in rows.possible_sizes() and size in columns.possible_sizes()
    if rows.filled_count == columns.span or (
        rows.filled_count == columns.filled_count and not fits_with_missing
    ):
        if fits_with_missing and size > rows.filled_count and not rows.is_double_spaced():
            rows.refuse()
        return rows.without_empty(), columns.with_size(rows.filled_count)
    if fits_with_missing:
        return rows.with_size(size), columns.with_size(size)
    nodes = rows.without_empty() if rows.is_double_spaced() else rows.with_edges(rows.before, 0)
    return nodes, columns.indices if columns.labelled else columns.with_edges(columns.before, 0)


def _flattened_paths(axis: BlockAxis) -> Any:
    """Keep the K x K paths of a flattened matrix, and perhaps one more entry for sample numbers."""
    whole = len(axis.indices)
    spaced = [axis.filled_count] if axis.is_double_spaced() else []
    sizes = [whole] if axis.labelled or axis.span < 3 else []
    for size in (*spaced, *sizes, axis.span, whole, *axis.possible_sizes(), axis.filled_count):
        if size - math.isqrt(size) ** 2 <= 1 and (size != 2 or axis.span == 2):
            return axis.with_size(size)
    return axis.with_edges(0, 0)


def _successive_matrices(along: BlockAxis, across: BlockAxis) -> tuple[Any, Any]:
    """Keep whole square matrices, which follow one another `along` an axis."""
    headed_size = [len(across.indices)] if across.labelled or across.span == 1 else []
    spaced = [across.filled_count] if across.is_double_spaced() else []
    for size in (*headed_size, *spaced, *across.possible_sizes(), across.filled_count):
        if (kept := _whole_matrices(along, size)) is not None:
            return kept, across.with_size(size)
    if along.empty.any() and along.filled_count % across.span == 0:
        along.refuse()
    return along.without_empty(), across.with_edges(0, 0)


def _whole_matrices(axis: BlockAxis, size: int) -> Any:
    """Return the indices that make whole matrices of `size`; None if no reading does."""
    between = axis.gaps[size - 1 :: size]
    if axis.filled_count % size == 0 and between.sum() == axis.gaps.sum() > 0 and size > 1:
        return _separated_matrices(axis, between, size)
    if axis.filled_count % size == 0 and size > 2 and axis.is_double_spaced():
        return axis.without_empty()
    if axis.span % size == 0:
        if axis.before % size and len(axis.indices) % size == 0:
            axis.refuse()
        return axis.with_blank_matrices(size)
    if len(axis.indices) % size == 0:
        return axis.indices
    completed = size * math.ceil(axis.span / size)
    return axis.with_size(completed) if completed in axis.possible_sizes() else None


def _separated_matrices(axis: BlockAxis, gaps: Any, size: int) -> Any:
    """Tell separators from blank matrices, where every gap lies between two complete matrices."""
    regular, whole = gaps.min() == gaps.max(), not (gaps % size).any()
    if whole and not (regular and len(gaps) > 1):
        return axis.with_blank_matrices(size)
    separators = not whole if regular else gaps.max() < size and axis.span % size
    if not separators or max(axis.before, axis.after) >= size + gaps.max():
        axis.refuse()
    return axis.without_empty()


def _any_shape(axis: BlockAxis) -> Any:
    """Keep all empty rows, unless they come at even steps, and so may separate the samples."""
    breaks = np.flatnonzero(axis.gaps) + 1
    step = breaks[0] if len(breaks) else 0
    if step > 1 and np.array_equal(
        [*breaks, axis.filled_count], np.arange(step, axis.filled_count + 1, step)
    ):
        axis.refuse()
    return axis.indices
