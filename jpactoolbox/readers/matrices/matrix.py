"""A table that holds one gain matrix, or several, with or without labels."""

import math
import re
from collections import Counter
from typing import Any

import numpy as np

from ...base.errors import InputError, listing, warn
from ..labels import named_as_total, sided
from ..names import OTHER_SIDE, role_of, words
from ..raw import RawArray
from ..tables.cells import (
    EMPTY,
    NUMBER,
    TEXT,
    address,
    is_missing,
    is_text,
)
from ..tables.sheet import Sheet
from .body import LABELS, TITLES, Body, find_body, form_of, read_block, take_titles, without_repeats
from .gaps import ANY_SHAPE, Axis, settle_gaps
from .two_headers import read_pairs


def read_matrix(sheet: Sheet, layout: str | None) -> RawArray:
    """Return the block of numbers. With a `layout` it may hold several samples."""
    layout = str(layout).lower() if layout else None
    several = layout is not None
    row_samples = str(layout).startswith(("rows", ANY_SHAPE))  # a single row may be a sample
    if paired := read_pairs(sheet, layout):
        return paired
    titles = take_titles(sheet, several)
    body = find_body(sheet, several, row_samples)
    _find_labels(sheet, body, several, row_samples)
    axes = _axes(sheet, body, row_samples)
    rows, columns = settle_gaps(*axes, layout)
    names, corner = _headings(sheet, body, columns)

    sheet.take(LABELS, [body.header] if names else [])
    sheet.take(LABELS, rows, [] if body.index is None else [body.index])
    sheet.take(TITLES, np.setdiff1d(range(len(sheet.lines)), rows))
    raw = read_block(sheet, titles.name, rows, columns, body.header)
    for axis, kept in zip(axes, (rows, columns), strict=True):
        if spacing := [axis.name(place) for place in np.setdiff1d(axis.places, kept)]:
            raw.notes.append(f"empty {axis.noun}s left out as spacing: {listing(spacing)}")
    _warn_of_a_bare_margin(sheet, rows, columns, layout)

    row_side = column_side = None
    index = [] if body.index is None else sheet.cells[rows, body.index].tolist()
    # A few words that begin the lines of a list, such as 'gain' and 'noise', label no rows.
    keywords = layout is None and len(rows) > len(columns) and 2 * len(set(index)) <= len(index)
    if index and not keywords:
        row_side = _keep_labels(sheet, raw, 0, index)
    if names:
        column_side = _keep_labels(sheet, raw, 1, names)
    orient(raw, row_side or titles.rows or _side_in(corner), column_side or titles.columns)
    return raw


def orient(raw: RawArray, row_side: str | None, column_side: str | None) -> None:
    """Name both axes, if the labels of either say which side it is."""
    if row_side == column_side and row_side in OTHER_SIDE:
        raise InputError("its rows and its columns are labelled as the same side.")
    rows_are = row_side if row_side in OTHER_SIDE else OTHER_SIDE.get(column_side)
    if rows_are is not None:
        raw.dims = (rows_are, OTHER_SIDE[rows_are])


def _find_labels(sheet: Sheet, body: Body, several: bool, row_samples: bool) -> None:
    """Move a first row and a first column out of the body, if they are labels.

    Labels may be numbers too, and then only their pattern tells them from gains.
    """
    if body.index is not None:
        body.columns.insert(0, body.index)
    top = sheet.cells[body.rows[0], body.columns].tolist()
    telling = sheet.has(NUMBER, TEXT).any(axis=1)  # a row of NaN says nothing of its label
    left = [sheet.cells[row, body.columns[0]] for row in body.rows if telling[row]]
    named_rows = all(map(is_text, left))
    surplus = len(body.rows) - len(top)  # of rows over columns

    if top[0] == "0" and _mirrored(top, left):
        cause = "this row may be labels or gains. If labels, clear its first cell."
        raise sheet.error(sheet.lines[body.rows[0]], cause)
    if _numbered_beside_a_corner(top, left if telling[body.rows[0]] else [], several):
        body.header, body.index = body.rows.pop(0), body.columns.pop(0)
        body.rows = without_repeats(sheet, body.rows, body.header) if several else body.rows
    elif body.index is not None or (named_rows and len(top) > 1):
        body.index = body.columns.pop(0)
    elif _numbers_the_columns(top, surplus, sheet.blank[body.rows[0] :].sum(), several, left):
        body.header = body.rows.pop(0)
    elif _numbers_the_rows(sheet, body, left, surplus == -1 and not several) or (
        several and not row_samples and _counts_the_links(left, len(top) - 1)
    ):
        body.index = body.columns.pop(0)
    if not body.rows or not body.columns:
        raise sheet.error(sheet.lines[-1], "it has labels, and no numbers.")


def _numbered_beside_a_corner(top: list[str], left: list[str], several: bool) -> bool:
    """The first row is a corner, and then the columns' numbers: ',5,7' or 'tx\\rx,5,7'."""
    across, down = _inner(top), _inner(left)
    if len(left) < 2 or not _whole(across):
        return False
    named_below = all(map(is_text, left[1:]))
    if is_text(top[0]) and named_below:  # or else it is a labelled row of gains like the others
        apart = form_of(top[0]) not in map(form_of, down)
        return len(down) == len(across) or (several and apart and _counting(across))
    by_pandas = top[0] == "" and _counting(across) and all(map(str.isdecimal, down))
    each_page = several and len(across) > 1 and set(across) == set(down) - {top[0]}
    blank = is_missing(top[0]) and (named_below or _mirrored(top, left) or each_page)
    return is_text(top[0]) or blank or by_pandas


def _numbers_the_columns(
    top: list[str], surplus: int, empty_rows: int, several: bool, left: list[str]
) -> bool:
    """The first row counts, as pandas's header does, and is one too many for a square."""
    with_empty_rows = top[0] == "0" and surplus < 1 <= surplus + empty_rows
    return _counting(top) and len(left) > 1 and (several or surplus == 1 or with_empty_rows)


def _numbers_the_rows(sheet: Sheet, body: Body, left: list[str], one_too_many: bool) -> bool:
    """The first column alone has no heading; or is one too many, and counts or repeats them."""
    header = [] if body.header is None else sheet.cells[body.header, body.columns].tolist()
    if len(header) > 2 and not header[0] and all(header[1:]) and all(map(str.isdecimal, left)):
        return True
    headings = [] if body.header is None else sheet.texts(body.header)
    return one_too_many and (_counting(left) or (_whole(left) and left == headings[-len(left) :]))


def _counts_the_links(left: list[str], width: int) -> bool:
    """The first column counts all the rows, or those of each page, and they are no samples."""
    each_page = _counting(left[:width]) and left == left[:width] * (len(left) // width)
    return len(left) > 2 and width > 0 and (_counting(left) or each_page)


def _axes(sheet: Sheet, body: Body, row_samples: bool) -> tuple[Axis, Axis]:
    """Return the body's rows and columns, with the empty ones that are no plain margin."""
    headed = _is_headed(sheet, body)
    header = body.header if headed and body.header is not None else -1
    titles = _lone_titles(sheet, [header, *body.rows])
    rows = _possible_rows(sheet, body, header, titles, row_samples)
    columns = _headed_columns(sheet, body) if headed else _possible_columns(sheet, body, titles)
    # Empty cells both above and to the left are a frame, unless they complete the K x K paths.
    framed = not headed and columns[0] < body.columns[0] and rows[0] < body.rows[0]
    if framed and not (row_samples and math.isqrt(len(columns)) ** 2 == len(columns)):
        rows, columns = rows[rows >= body.rows[0]], columns[columns >= body.columns[0]]

    def column_name(column: int) -> str:
        return str(column + 1) if sheet.delimiter else address(0, sheet.origin[1] + column + 1)[:-1]

    empty, noun = ~np.isin(columns, body.columns), sheet.line_noun
    return (
        Axis(rows, sheet.blank[rows], False, sheet.name, noun, lambda row: str(sheet.lines[row])),
        Axis(columns, empty, headed, sheet.name, "column", column_name),
    )


def _lone_titles(sheet: Sheet, table_rows: list[int]) -> list[int]:
    """Return the rows of titles and remarks, but not those of one form that head each page."""
    outside = ~sheet.blank & ~np.isin(range(len(sheet.lines)), table_rows)
    forms = {row: form_of(" ".join(sheet.cells[row])) for row in np.flatnonzero(outside).tolist()}
    counts = Counter(forms.values())
    return [row for row, form in forms.items() if counts[form] == 1]


def _possible_rows(
    sheet: Sheet, body: Body, header: int, titles: list[int], row_samples: bool
) -> Any:
    """Return the body's rows, and the empty ones under the header that may be missing values."""
    rows = _between(body.rows, [header], len(sheet.lines), [row for row in titles if row > header])
    rows = rows[sheet.blank[rows] | np.isin(rows, body.rows)]
    if body.index is None:
        return rows
    # A row of missing values would have its label, unless it is a sample among others.
    inside = (rows > body.rows[0]) & (rows < body.rows[-1]) & row_samples
    return rows[~sheet.blank[rows] | inside]


def _possible_columns(sheet: Sheet, body: Body, titles: list[int]) -> Any:
    """Return the body's columns, and the empty ones out to its labels and remarks."""
    written = np.flatnonzero((sheet.kinds[body.rows] != EMPTY).any(axis=0))
    beside = np.setdiff1d(written, body.columns).tolist()
    titled = np.flatnonzero((sheet.kinds[titles] != EMPTY).any(axis=0)).tolist()
    columns = _between(body.columns, beside, sheet.lengths[body.rows].min(), titled)
    # A sheet with titles is laid out by hand, and may be indented.
    return columns[columns >= body.columns[0]] if titles else columns


def _headed_columns(sheet: Sheet, body: Body) -> Any:
    """Return the body's columns, and those with a heading on its side of the rows' labels."""
    headed = np.flatnonzero(sheet.written()[body.header])
    if body.index is not None:
        labels_first = body.index < body.columns[0]
        headed = headed[headed > body.index] if labels_first else headed[headed < body.index]
    return np.union1d(body.columns, headed)


def _between(filled: list[int], bounds: list[int], end: int, titles: list[int]) -> Any:
    """Return the places out to the nearest `bounds`, but none on a side that has `titles`."""
    first, last = filled[0], filled[-1]
    start = max((place + 1 for place in bounds if place < first), default=0)
    stop = min((place for place in bounds if place > last), default=end)
    start = first if any(place < first for place in titles) else start
    stop = last + 1 if any(place > last for place in titles) else stop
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
    labelled = body.index is not None
    header = sheet.cells[body.header]
    if _is_headed(sheet, body):
        return header[columns].tolist(), header[body.index] if labelled else ""
    cells = sheet.texts(body.header)  # R writes no corner, and spaces keep no places
    if labelled and body.index > columns[-1] and len(cells) > len(columns):
        cells = cells[-1:] + cells[:-1]
    corner = cells[0] if labelled and len(cells) == len(columns) + 1 else ""
    wordy = sheet.delimiter == " " and not all(re.search(r"\d", cell) for cell in cells)
    fits = len(columns) > 1 and len(cells) - len(columns) in (0, labelled)
    return cells[-len(columns) :] if fits and (labelled or not wordy) else [], corner


def _warn_of_a_bare_margin(sheet: Sheet, rows: Any, columns: Any, layout: str | None) -> None:
    """A workbook may not record samples in which nothing was heard, if they come first."""
    top, left = sheet.origin
    if layout is None or rows[0] or columns[0] or bool(top) == bool(left):
        return
    run_that_way = ("rows", "stacked") if top else ("columns", "side_by_side")
    if layout == ANY_SHAPE or layout.startswith(run_that_way):
        warn(
            f"{sheet.name}: its numbers start at {address(top + 1, left + 1)}. If the empty cells "
            "before them are samples in which nothing was heard, write NaN there."
        )


def _keep_labels(sheet: Sheet, raw: RawArray, axis: int, cells: list[str]) -> str | None:
    """Keep an axis's labels, and return the side that they name, as tx1, tx2, ... do."""
    sheet.check_calculated(cells)
    raw.labels[axis], side = sided(cells)
    for label in raw.labels[axis]:
        sheet.label(str(label))
    return side


def _side_in(corner: str) -> str | None:
    """Return the side of the rows that a corner such as 'tx\\rx' names."""
    first = (words(corner) or ["link"])[0]
    return None if first.startswith("link") else role_of(first)


def _inner(cells: list[str]) -> list[str]:
    return cells[1 : -1 if cells and named_as_total(cells[-1]) else None]


def _mirrored(top: list[str], left: list[str]) -> bool:
    across, down = _inner(top), _inner(left)
    return len(across) > 1 and _whole(across) and sorted(across) == sorted(down)


def _whole(cells: list[str]) -> bool:
    digits = all(cell.isascii() and cell.isdigit() for cell in cells)
    return digits and len(set(cells)) == len(cells)


def _counting(cells: list[str]) -> bool:
    runs = ([str(n + start) for n in range(len(cells))] for start in (0, 1))
    return len(cells) > 1 and cells in runs
