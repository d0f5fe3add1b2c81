"""A table that holds one gain matrix, or several, with or without labels."""

import re
from collections import Counter

import numpy as np

from ...base.errors import FileError, InputError, counted
from ..labels import named_as_total, sided
from ..raw import OTHER_SIDE, RawArray, role_of, words
from .sheet import Row, Sheet, is_missing, is_number


def read_matrix(sheet: Sheet, layout: str | None) -> RawArray:
    """Return the block of numbers, leaving out titles, remarks and empty columns."""
    name, row_side, column_side = _take_titles(sheet)
    header, rows = _find_block(sheet, pages=layout is not None)
    header, rows, named_rows = _find_labels(sheet, header, rows, pages=layout is not None)
    width = len(rows[0].cells)
    columns = range(named_rows, width)
    raw = RawArray(name, sheet.numbers(rows, columns), notes=[sheet.note()])
    raw.lines = np.broadcast_to([[row.line] for row in rows], raw.values.shape)

    if named_rows:
        row_side = _take_labels(sheet, raw, 0, [row.cells[0] for row in rows]) or row_side
        if len(header) == width and not row_side:  # a corner such as "tx\rx"
            first = (words(header[0]) or ["link"])[0]
            row_side = None if first.startswith("link") else role_of(first)
    wordy = sheet.delimiter == " " and not all(re.search(r"\d", name) for name in header)
    if 1 < len(columns) <= len(header) <= width and (named_rows or not wordy):
        column_side = _take_labels(sheet, raw, 1, header[-len(columns) :]) or column_side
    orient(raw, row_side, column_side)
    return raw


def orient(raw: RawArray, row_side: str | None, column_side: str | None) -> None:
    """Name both axes, if the labels of either say which side it is."""
    if row_side == column_side and row_side in OTHER_SIDE:
        raise InputError("its rows and its columns are labelled as the same side.")
    rows_are = row_side if row_side in OTHER_SIDE else OTHER_SIDE.get(column_side)
    if rows_are is not None:
        raw.dims = (rows_are, OTHER_SIDE[rows_are])


def _take_titles(sheet: Sheet) -> tuple[str, str | None, str | None]:
    """Take out what names the values and the axes, as pivot tables and people write it.

    Returns the name of the values, and the side of the rows and of the columns.
    """
    name, row_side, column_side = "matrix", None, None
    rows = sheet.rows
    for at, (_, cells) in enumerate(rows[:8]):
        filled = [cell for cell in cells if cell]
        if any(map(is_number, filled)) or len(set(filled)) > 1:
            continue
        side, above = _side(filled[0]), rows[at - 1].cells if at else [""]
        if side and cells[0] and sum(map(bool, above)) > 1 and not _is_title(above):
            # pandas: the columns' name stands in the corner, and the rows' on a line of its own.
            row_side, column_side = side, _side(above[0])
            above[0] = cells[0]
        elif side and not cells[0]:
            column_side = side
        elif len(filled) > 1:
            name = filled[0]
        else:
            continue
        cells[:] = [""]
    rows = sheet.rows = [row for row in rows if any(row.cells)]
    left = {row.cells[0] for row in rows} - {""}
    lone = len(left) == 1 and all(len(row.cells) > 3 for row in rows)
    if lone and _side(min(left)) and (rows[0].cells[0] == "" or rows[0].cells[1] == ""):
        row_side = _side(min(left))  # a title beside the rows
        sheet.rows = [Row(line, cells[1:]) for line, cells in rows]
    return name, row_side, column_side


def _side(cell: str) -> str | None:
    role = role_of(cell)
    return role if role in OTHER_SIDE else None


def _is_title(cells: list[str]) -> bool:
    return len(cells) > 2 and not cells[-1] and not cells[-2]


def _find_block(sheet: Sheet, pages: bool) -> tuple[list[str], list[Row]]:
    """Return the cells above the numbers, and the rows of numbers, with any text column first."""
    counts = [sum(map(is_number, row.cells)) for row in sheet.rows]
    if not any(counts):
        raise FileError(f"{sheet.name} has no numbers in it.")
    widths = Counter(len(row.cells) for row, n in zip(sheet.rows, counts, strict=True) if n)
    usual, fullest = max(reversed(widths), key=widths.__getitem__), max(counts)

    def holds_gains(row: Row, count: int) -> bool:
        texts = sum(map(_is_text, row.cells))
        like_the_rest = len(row.cells) == usual and 2 * count >= fullest
        return count > texts or (like_the_rest and count >= texts - 1)

    places = [i for i, row in enumerate(sheet.rows) if holds_gains(row, counts[i])]
    if not places:
        raise FileError(
            f"{sheet.name} is neither a matrix of numbers nor a long table with a transmitter and "
            "a receiver column. If it is a long table, name its columns with the option columns."
        )
    rows = sheet.rows[places[0] : places[-1] + 1]
    if pages:  # each may have a title, and the same header again
        header_row = sheet.rows[places[0] - 1].cells if places[0] else None
        rows = [r for r in rows if r.cells != header_row and not _is_page_title(r.cells, usual)]
    filled = {i for row in rows for i, cell in enumerate(row.cells) if cell}
    longest = max(rows, key=lambda row: len(row.cells))
    for line, cells in rows:
        if len(cells) <= max(filled):
            other = f"line {longest.line} has {len(longest.cells)}"
            raise sheet.error(line, f"it has {counted(len(cells), 'cell')}, and {other}.")

    # Text after the numbers is a remark or, if there is none before them, the labels.
    kept, trailing = list(range(min(filled), max(filled) + 1)), []
    while len(rows) > 1 and len(kept) > 2 and all(_is_text(row.cells[kept[-1]]) for row in rows):
        trailing.append(kept.pop())
    header = sheet.rows[places[0] - 1].cells if places[0] else []
    if trailing:
        names = {row.cells[trailing[-1]] for row in rows}
        if len(names) == len(rows) and is_number(rows[0].cells[kept[0]]):
            kept.insert(0, trailing[-1])
        header = [header[i] for i in kept if i < len(header)]
    block = [Row(line, [cells[i] for i in kept]) for line, cells in rows]
    return [cell for cell in header if cell], block


def _find_labels(
    sheet: Sheet, header: list[str], rows: list[Row], pages: bool
) -> tuple[list[str], list[Row], bool]:
    """Return the header, the rows under it, and whether their first cells are labels.

    Labels may be numbers too, and then only their pattern tells them from gains.
    """
    top, left = rows[0].cells, [row.cells[0] for row in rows]
    height, width = len(left), len(top)
    named_rows = all(map(_is_text, left))
    across, down = (cells[1 : -1 if named_as_total(cells[-1]) else None] for cells in (top, left))
    mirrored = len(across) == len(down) > 1 and _whole(across) and sorted(across) == sorted(down)
    if mirrored and top[0] == "0":
        cause = "this row may be labels or gains. If labels, clear its first cell."
        raise sheet.error(rows[0].line, cause)
    blank_corner = is_missing(top[0]) and (mirrored or all(map(_is_text, left[1:])))
    corner = blank_corner or _is_text(top[0])
    corner = corner or (top[0] == "" and _counting(across) and all(map(str.isdecimal, down)))
    if corner and height > 1 and _whole(across) and (len(down) == len(across) or not named_rows):
        return top, rows[1:], True
    if not named_rows and (height == width + 1 or pages) and _counting(top):
        return top, rows[1:], False
    if not named_rows and width == height + 1 and not pages:
        as_header = _whole(left) and left == header[-height:]
        return header, rows, as_header or _counting(left)
    return header, rows, named_rows


def _take_labels(sheet: Sheet, raw: RawArray, axis: int, cells: list[str]) -> str | None:
    """Keep an axis's labels, and return the side that they name, as tx1, tx2, ... do."""
    labels, side = sided(cells)
    raw.labels[axis] = labels
    for label in labels:
        sheet.label(str(label))
    return side


def _is_page_title(cells: list[str], usual: int) -> bool:
    filled = [cell for cell in cells if cell]
    return _is_text(filled[0]) and len(filled) < min(usual, 3)


def _is_text(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def _whole(cells: list[str]) -> bool:
    digits = all(cell.isascii() and cell.isdigit() for cell in cells)
    return digits and len(set(cells)) == len(cells)


def _counting(cells: list[str]) -> bool:
    runs = ([str(n + start) for n in range(len(cells))] for start in (0, 1))
    return len(cells) > 1 and cells in runs
