"""A table that holds one gain matrix, or several, with or without labels."""

import math
import re
from collections import Counter
from typing import Any

import numpy as np

from ...base.errors import InputError, listing, warn
from ..advice import NAME_COLUMNS, RECIPE, block_advice
from ..labels import labels_and_side
from ..names import LAYOUTS, OTHER_SIDE, role_of, words
from ..options import Options
from ..raw import RawArray
from ..tables.cells import EMPTY, MISSING, TEXT, address
from ..tables.sheet import Sheet
from .body import (
    LABELS,
    TITLES,
    Body,
    find_body,
    label_pattern,
    read_block,
    take_titles,
)
from .gaps import ANY_SHAPE, BlockAxis, settle_gaps, without_padding
from .label_detection import find_labels
from .two_headers import read_two_headers


def read_matrix(sheet: Sheet, layout: str | None, options: Options) -> RawArray:
    """Return the block of numbers. With a `layout` it may hold several samples.

    Empty rows round the samples are padding, unless the user gave `missing`, or gave a floor for a
    table that has no other way to write a missing value.
    """
    layout = str(layout).lower() if layout else None
    many_samples = layout is not None
    rows_are_samples = str(layout).startswith(("rows", ANY_SHAPE))  # a single row may be a sample
    if by_two_headers := read_two_headers(sheet, layout):
        return by_two_headers
    titles = take_titles(sheet, many_samples)
    body = find_body(sheet, many_samples, rows_are_samples)
    find_labels(sheet, body, many_samples, rows_are_samples)
    if not rows_are_samples:
        _take_rows_of_dashes(sheet, body, flattened=str(layout).startswith("columns"))
    _refuse_other_tables(sheet, body, many_samples)
    axes = _block_axes(sheet, body, rows_are_samples)
    rows, columns = settle_gaps(*axes, layout)
    blanks_are_losses = options.floor_db is not None and MISSING not in sheet.kinds[body.rows]
    if layout in LAYOUTS and options.missing is None and not blanks_are_losses:
        rows, columns = without_padding(*axes, rows, columns, str(layout))
    names, corner = _headings(sheet, body, columns)

    sheet.take(LABELS, [body.header] if names else [])
    sheet.take(LABELS, rows, [] if body.label_column is None else [body.label_column])
    sheet.take(TITLES, np.setdiff1d(range(len(sheet.lines)), rows))
    raw = read_block(sheet, titles.name, rows, columns, body.header)
    for axis, kept in zip(axes, (rows, columns), strict=True):
        if spacing := [axis.name(index) for index in np.setdiff1d(axis.indices, kept)]:
            raw.notes.append(f"empty {axis.noun}s left out as spacing: {listing(spacing)}")
        if options.missing is None and (unsure := axis.may_be_spacing(kept)):
            raw.doubt += (" " if raw.doubt else "") + (
                f"These empty {axis.noun}s of {sheet.name} count as missing values: "
                f"{listing(unsure)}. Delete those that are only spacing, and write NaN in the "
                "others."
            )
    _warn_of_unwritten_samples(sheet, rows, columns, layout)

    row_side = column_side = None
    row_labels = [] if body.label_column is None else sheet.cells[rows, body.label_column].tolist()
    # A few words that begin the lines of a list, such as 'gain' and 'noise', label no rows.
    few_words = 2 * len(set(row_labels)) <= len(row_labels)
    keywords = layout is None and len(rows) > len(columns) and few_words
    if row_labels and not keywords:
        row_side = _keep_labels(sheet, raw, 0, row_labels)
    if names:
        column_side = _keep_labels(sheet, raw, 1, names)
    orient(raw, row_side or titles.rows or _side_in_corner(corner), column_side or titles.columns)
    return raw


def orient(raw: RawArray, row_side: str | None, column_side: str | None) -> None:
    """Name both axes, if the labels of either say which side it is."""
    if row_side == column_side and row_side in OTHER_SIDE:
        raise InputError("its rows and its columns are labelled as the same side.")
    rows_are = row_side if row_side in OTHER_SIDE else OTHER_SIDE.get(column_side)
    if rows_are is not None:
        raw.dims = (rows_are, OTHER_SIDE[rows_are])


def _take_rows_of_dashes(sheet: Sheet, body: Body, flattened: bool) -> None:
    """Take the rows of dashes under a header that cannot be missing values: they state no units.

    Such a row lacks the label that the other rows have, or is one too many for square matrices.
    """

    def holds_squares(height: int) -> bool:
        return max(height, len(body.columns)) % min(height, len(body.columns)) == 0

    dashes = (sheet.cells[np.ix_(body.rows, body.columns)] == "-").all(axis=1)
    if body.header is None or dashes.all() or not dashes.any():
        return
    if body.label_column is None:
        dashes[1:] = False
        dashes &= not (flattened or holds_squares(len(dashes))) and holds_squares(len(dashes) - 1)
    else:
        dashes &= np.isin(sheet.kinds[body.rows, body.label_column], (EMPTY, MISSING))
    sheet.take(TITLES, np.array(body.rows)[dashes])
    body.rows = np.array(body.rows)[~dashes].tolist()


def _refuse_other_tables(sheet: Sheet, body: Body, many_samples: bool) -> None:
    """Refuse a body with a column of names, as a long table has, or with a title in it."""
    texts = sheet.kinds[np.ix_(body.rows, body.columns)] == TEXT
    if (names := texts.all(axis=0)).any():
        row, column = body.rows[0], body.columns[names.argmax()]
        header = "" if body.header is None else listing(filter(None, sheet.cells[body.header]))
        raise sheet.error(
            sheet.lines[row],
            f"'{sheet.cells[row, column][:40]}' in column {column + 1} is not a number, so this "
            f"is no matrix. {NAME_COLUMNS}{header and f' The header has {header}.'} {RECIPE}",
        )
    for row in np.array(body.rows)[texts.any(axis=1)]:
        if len(title := sheet.texts(row)) == 1 < len(body.columns) and not many_samples:
            raise sheet.error(sheet.lines[row], f"it has no numbers. {block_advice(title)}")


def _block_axes(sheet: Sheet, body: Body, rows_are_samples: bool) -> tuple[BlockAxis, BlockAxis]:
    """Return the body's rows and columns, with the empty ones that may be missing values."""
    headed = _is_headed(sheet, body)
    header = body.header if headed and body.header is not None else -1
    titles = _lone_titles(sheet, [header, *body.rows])
    rows = _possible_rows(sheet, body, header, titles, rows_are_samples)
    columns = _headed_columns(sheet, body) if headed else _possible_columns(sheet, body, titles)
    # Empty cells both above and to the left are a frame, unless they complete the K x K paths.
    framed = not headed and columns[0] < body.columns[0] and rows[0] < body.rows[0]
    if framed and not (rows_are_samples and math.isqrt(len(columns)) ** 2 == len(columns)):
        rows, columns = rows[rows >= body.rows[0]], columns[columns >= body.columns[0]]

    def column_name(column: int) -> str:
        return str(column + 1) if sheet.delimiter else address(0, sheet.origin[1] + column + 1)[:-1]

    empty, noun = ~np.isin(columns, body.columns), sheet.line_noun
    return (
        BlockAxis(
            rows, sheet.blank[rows], False, sheet.name, noun, lambda row: str(sheet.lines[row])
        ),
        BlockAxis(columns, empty, headed, sheet.name, "column", column_name),
    )


def _lone_titles(sheet: Sheet, table_rows: list[int]) -> list[int]:
    """Return the rows of titles and remarks, but not the like titles that head each matrix."""
    outside = ~sheet.blank & ~np.isin(range(len(sheet.lines)), table_rows)
    patterns = {
        row: label_pattern(" ".join(sheet.cells[row])) for row in np.flatnonzero(outside).tolist()
    }
    counts = Counter(patterns.values())
    return [row for row, pattern in patterns.items() if counts[pattern] == 1]


def _possible_rows(
    sheet: Sheet, body: Body, header: int, titles: list[int], rows_are_samples: bool
) -> Any:
    """Return the body's rows, and the empty ones under the header that may be missing values."""
    rows = _extend(body.rows, [header], len(sheet.lines), [row for row in titles if row > header])
    rows = rows[sheet.blank[rows] | np.isin(rows, body.rows)]
    if body.label_column is None:
        return rows
    # A row of missing values would have its label, unless it is a sample among others.
    inside = (rows > body.rows[0]) & (rows < body.rows[-1]) & rows_are_samples
    return rows[~sheet.blank[rows] | inside]


def _possible_columns(sheet: Sheet, body: Body, titles: list[int]) -> Any:
    """Return the body's columns, and the empty ones out to its labels and remarks."""
    written = np.flatnonzero((sheet.kinds[body.rows] != EMPTY).any(axis=0))
    beside = np.setdiff1d(written, body.columns).tolist()
    titled = np.flatnonzero((sheet.kinds[titles] != EMPTY).any(axis=0)).tolist()
    columns = _extend(body.columns, beside, sheet.lengths[body.rows].min(), titled)
    # A sheet with titles is laid out by hand, and may be indented.
    return columns[columns >= body.columns[0]] if titles else columns


def _headed_columns(sheet: Sheet, body: Body) -> Any:
    """Return the body's columns, and those with a heading on its side of the rows' labels."""
    headed = np.flatnonzero(sheet.written()[body.header])
    if body.label_column is not None:
        if body.label_column < body.columns[0]:
            headed = headed[headed > body.label_column]
        else:
            headed = headed[headed < body.label_column]
    return np.union1d(body.columns, headed)


def _extend(filled: list[int], bounds: list[int], end: int, titles: list[int]) -> Any:
    """Return the indices of `filled`, extended on each side out to the nearest of `bounds`.

    A side that has `titles` is not extended. `end` is the number of rows or columns.
    """
    first, last = filled[0], filled[-1]
    start = max((index + 1 for index in bounds if index < first), default=0)
    stop = min((index for index in bounds if index > last), default=end)
    start = first if any(index < first for index in titles) else start
    stop = last + 1 if any(index > last for index in titles) else stop
    return np.arange(start, stop)


def _is_headed(sheet: Sheet, body: Body) -> bool:
    """Return whether a heading stands right above each column."""
    if body.header is None or sheet.lengths[body.header] != sheet.lengths[body.rows[0]]:
        return False
    above = sheet.cells[body.header, body.columns]
    return all(above) and len(sheet.texts(body.header)) > 1 and sheet.delimiter != " "


def _headings(sheet: Sheet, body: Body, columns: Any) -> tuple[list[str], str]:
    """Return the columns' labels, if the header is no mere title, and the cell in its corner."""
    if body.header is None:
        return [], ""
    labelled = body.label_column is not None
    header = sheet.cells[body.header]
    if _is_headed(sheet, body):
        return header[columns].tolist(), header[body.label_column] if labelled else ""
    cells = sheet.texts(body.header)  # R writes no corner, and spaces do not align cells
    if labelled and body.label_column > columns[-1] and len(cells) > len(columns):
        cells = cells[-1:] + cells[:-1]
    corner = cells[0] if labelled and len(cells) == len(columns) + 1 else ""
    wordy = sheet.delimiter == " " and not all(re.search(r"\d", cell) for cell in cells)
    fits = len(columns) > 1 and len(cells) - len(columns) in (0, labelled)
    return cells[-len(columns) :] if fits and (labelled or not wordy) else [], corner


def _warn_of_unwritten_samples(sheet: Sheet, rows: Any, columns: Any, layout: str | None) -> None:
    """Warn of an empty margin, since a workbook may not record leading samples that are blank."""
    top, left = sheet.origin
    if layout is None or rows[0] or columns[0] or bool(top) == bool(left):
        return
    layouts_along_margin = ("rows", "stacked") if top else ("columns", "side_by_side")
    if layout == ANY_SHAPE or layout.startswith(layouts_along_margin):
        warn(
            f"{sheet.name}: its numbers start at {address(top + 1, left + 1)}. If the empty cells "
            "before them are samples in which nothing was heard, write NaN there."
        )


def _keep_labels(sheet: Sheet, raw: RawArray, axis: int, cells: list[str]) -> str | None:
    """Keep an axis's labels, and return the side that they name, as tx1, tx2, ... do."""
    sheet.check_calculated(cells)
    raw.labels[axis], side = labels_and_side(cells)
    for label in raw.labels[axis]:
        sheet.label(str(label))
    return side


def _side_in_corner(corner: str) -> str | None:
    """Return the side of the rows that a corner such as 'tx\\rx' names."""
    first = (words(corner) or ["link"])[0]
    return None if first.startswith("link") else role_of(first)
