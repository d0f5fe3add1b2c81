"""Whether the first row and the first column of a block of numbers are labels.

Labels may be numbers too, and then only their pattern tells them from gains. Throughout, `top` is
the cells of the block's first row, and `left` is the cells of its first column.
"""

from ..labels import named_as_total
from ..tables.cells import NUMBER, TEXT, is_missing, is_text
from ..tables.sheet import Sheet
from .body import Body, label_pattern, without_repeated_headers


def find_labels(sheet: Sheet, body: Body, many_samples: bool, rows_are_samples: bool) -> None:
    """Move a first row and a first column out of the body, if they are labels."""
    if body.label_column is not None:
        body.columns.insert(0, body.label_column)
    top = sheet.cells[body.rows[0], body.columns].tolist()
    informative = sheet.has(NUMBER, TEXT).any(axis=1)  # a row of NaN says nothing of its label
    left = [sheet.cells[row, body.columns[0]] for row in body.rows if informative[row]]
    named_rows = all(map(is_text, left))
    surplus = len(body.rows) - len(top)  # of rows over columns
    if surplus == 2 and (sheet.cells[body.rows[1], body.columns] == "-").all():
        surplus = 1  # without a row of units that states none
    empty_rows = sheet.blank[body.rows[0] :].sum()

    if top[0] == "0" and _same_numbers(top, left):
        cause = "this row may be labels or gains. If labels, clear its first cell."
        raise sheet.error(sheet.lines[body.rows[0]], cause)
    # Above two columns of gains, 'Sample 1' is a title, and no corner beside a column's number.
    labels_below = all(is_text(cell) or cell.isdecimal() for cell in left[1:])
    may_be_header = informative[body.rows[0]] and (len(top) > 2 or labels_below or rows_are_samples)
    if may_be_header and _numbered_beside_a_corner(top, left, many_samples):
        body.header, body.label_column = body.rows.pop(0), body.columns.pop(0)
        if many_samples:
            body.rows = without_repeated_headers(sheet, body.rows, body.header)
    elif body.label_column is not None or (named_rows and len(top) > 1):
        body.label_column = body.columns.pop(0)
    elif _numbers_the_columns(top, left, surplus, empty_rows, many_samples):
        body.header = body.rows.pop(0)
    elif _numbers_the_rows(sheet, body, left, surplus == -1 and not many_samples) or (
        many_samples and not rows_are_samples and _counts_the_links(left, len(top) - 1)
    ):
        body.label_column = body.columns.pop(0)
    if not body.rows or not body.columns:
        raise sheet.error(sheet.lines[-1], "it has labels, and no numbers.")


def _numbered_beside_a_corner(top: list[str], left: list[str], many_samples: bool) -> bool:
    """Return whether the first row is a corner and then column numbers, as in ',5,7'."""
    corner, across, down = top[0], _without_corner_and_total(top), _without_corner_and_total(left)
    if len(left) < 2 or not _distinct_whole_numbers(across):
        return False
    named_below = all(map(is_text, left[1:]))
    if is_text(corner) and named_below:  # it may also be a labelled row of gains, like the others
        unlike_labels = label_pattern(corner) not in map(label_pattern, down)
        if many_samples:
            return unlike_labels and (len(down) == len(across) or _counts_up(across))
        return len(down) == len(across) and (unlike_labels or len(across) > 1)
    by_pandas = corner == "" and _counts_up(across) and all(map(str.isdecimal, down))
    each_matrix = many_samples and len(across) > 1 and set(across) == set(down) - {corner}
    blank = is_missing(corner) and (named_below or _same_numbers(top, left) or each_matrix)
    return is_text(corner) or blank or by_pandas


def _numbers_the_columns(
    top: list[str], left: list[str], surplus: int, empty_rows: int, many_samples: bool
) -> bool:
    """Return whether the first row counts up, like pandas's header, and is a row too many."""
    with_empty_rows = top[0] == "0" and surplus < 1 <= surplus + empty_rows
    return _counts_up(top) and len(left) > 1 and (many_samples or surplus == 1 or with_empty_rows)


def _numbers_the_rows(sheet: Sheet, body: Body, left: list[str], one_too_many: bool) -> bool:
    """Return whether the first column numbers the rows.

    Either it is the only column without a heading; or it is one too many for a square, and counts
    up or repeats the headings.
    """
    header = [] if body.header is None else sheet.cells[body.header, body.columns].tolist()
    if len(header) > 2 and not header[0] and all(header[1:]) and all(map(str.isdecimal, left)):
        return True
    headings = [] if body.header is None else sheet.texts(body.header)
    repeats_headings = _distinct_whole_numbers(left) and left == headings[-len(left) :]
    return one_too_many and (_counts_up(left) or repeats_headings)


def _counts_the_links(left: list[str], width: int) -> bool:
    """Return whether the first column counts up through all rows, or through each matrix's."""
    each_matrix = _counts_up(left[:width]) and left == left[:width] * (len(left) // width)
    return len(left) > 2 and width > 0 and (_counts_up(left) or each_matrix)


def _without_corner_and_total(cells: list[str]) -> list[str]:
    """Return a first row or column without its corner cell, and without a final 'Total'."""
    return cells[1 : -1 if cells and named_as_total(cells[-1]) else None]


def _same_numbers(top: list[str], left: list[str]) -> bool:
    """Return whether the first row and the first column hold one set of whole numbers."""
    across, down = _without_corner_and_total(top), _without_corner_and_total(left)
    return len(across) > 1 and _distinct_whole_numbers(across) and sorted(across) == sorted(down)


def _distinct_whole_numbers(cells: list[str]) -> bool:
    digits = all(cell.isascii() and cell.isdigit() for cell in cells)
    return digits and len(set(cells)) == len(cells)


def _counts_up(cells: list[str]) -> bool:
    """Return whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    runs = ([str(n + start) for n in range(len(cells))] for start in (0, 1))
    return len(cells) > 1 and cells in runs
