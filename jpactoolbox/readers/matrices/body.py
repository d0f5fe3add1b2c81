"""Which rows and columns of a sheet are a matrix's body, and which are titles and remarks."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.errors import FileError, counted, listing
from ..advice import NAME_COLUMNS, RECIPE, block_advice
from ..labels import named_as_total
from ..names import SAMPLE, role_of, side_of
from ..raw import RawArray
from ..tables.cells import EMPTY, MISSING, NUMBER, TEXT, Row, is_error, is_text
from ..tables.sheet import Sheet

LABELS, TITLES = "are labels", "are titles or remarks"  # rules in the account of cells
_TITLES_WITHIN = 8  # rows
_PREVIEW_WIDTH = 88  # characters


@dataclass
class Titles:
    """What a table calls its values, and which side it says its rows and its columns are."""

    name: str = "matrix"
    rows: str | None = None
    columns: str | None = None


@dataclass
class Body:
    """The indices of the rows and columns of a block of numbers, and of its labels."""

    rows: list[int]
    columns: list[int]
    header: int | None = None  # the row above the numbers
    label_column: int | None = None  # the column that holds the rows' labels


def label_pattern(text: str) -> str:
    """Return a text with 0 for each number, so that s9 and s10, or two dates, become equal."""
    return re.sub(r"\d+", "0", text.casefold())


def take_titles(sheet: Sheet, many_samples: bool) -> Titles:
    """Take the lone words that name the values and the axes, as pivot tables have them."""
    titles, rows = Titles(), np.flatnonzero(~sheet.blank)
    for above, row in zip([None, *rows], rows[:_TITLES_WITHIN], strict=False):
        filled, start = sheet.texts(row), (sheet.kinds[row] != EMPTY).argmax()
        under_header = above is not None and set(sheet.kinds[above].tolist()) - {EMPTY} == {TEXT}
        if set(filled) == {"-"} and under_header and not many_samples:
            sheet.take(TITLES, [row])  # a row of units that states none
        if len(set(filled)) > 1 or TEXT not in sheet.kinds[row]:
            continue
        side = side_of(filled[0])
        under_full_row = side and above is not None and _is_full_row(sheet, above)
        if under_full_row and not any(sheet.cells[above, :start]):
            # pandas: the columns' name stands in the corner, and the rows' on a line of its own.
            titles.rows, titles.columns = side, side_of(sheet.cells[above, start])
            sheet.cells[above, start], sheet.kinds[above, start] = filled[0], TEXT
        elif side and start:
            titles.columns = side
        elif len(filled) > 1:
            titles.name = filled[0]
        else:
            continue
        sheet.take(TITLES, [row])
    rows = np.flatnonzero(sheet.written().any(axis=1))
    beside = set(sheet.cells[rows, 0]) - {""}
    lone = len(beside) == 1 and sheet.lengths[rows].min() > 3 and "" in sheet.cells[rows[0], :2]
    if lone and side_of(min(beside)):
        titles.rows = side_of(min(beside))
        sheet.take(TITLES, rows, [0])
    return titles


def find_body(sheet: Sheet, many_samples: bool, rows_are_samples: bool) -> Body:
    """Return the block of numbers, with the row above it as its header.

    With `many_samples`, the block may hold several matrices, each under a title and a header.
    """
    numeric, usual_length = _numeric_rows(sheet)
    mostly_missing = _rows_of_missing_values(sheet, numeric, rows_are_samples)
    written = np.flatnonzero(sheet.written().any(axis=1)).tolist()
    first, last = (written.index(row) for row in np.flatnonzero(numeric)[[0, -1]])
    if first and not many_samples:  # one link's header is the same text as its row's label
        above, label = written[first - 1], sheet.texts(written[first])[:1]
        mostly_missing[above] &= sheet.texts(above) != label or not is_text(label[0])
    while first > 0 and mostly_missing[written[first - 1]]:
        first -= 1
    while last + 1 < len(written) and mostly_missing[written[last + 1]]:
        last += 1
    header, rows = written[first - 1] if first else None, written[first : last + 1]
    if many_samples:  # each matrix may have a title, and the header again
        rows = without_repeated_headers(sheet, rows, header)
        titled = _matrix_titles(sheet, numeric, usual_length, rows_are_samples) & ~mostly_missing
        rows = [row for row in rows if not titled[row]]

    filled = np.flatnonzero(sheet.written()[rows].any(axis=0))
    if (short := sheet.lengths[rows] <= filled[-1]).any():
        row = rows[short.argmax()]
        longest = rows[sheet.lengths[rows].argmax()]
        other = f"line {sheet.lines[longest]} has {sheet.lengths[longest]}"
        cause = f"it has {counted(sheet.lengths[row], 'cell')}, and {other}."
        is_title = not many_samples and _matrix_titles(sheet, numeric, usual_length, False)[row]
        advice = block_advice(sheet.texts(row)) if is_title else RECIPE
        raise sheet.error(sheet.lines[row], f"{cause} {advice}")
    body = Body(rows, filled.tolist(), header)
    _take_trailing_text_columns(sheet, body)
    return body


def without_repeated_headers(sheet: Sheet, rows: list[int], header: int | None) -> list[int]:
    """Return `rows` without those that repeat the header, which are entered in the account."""
    if header is None:
        return rows
    again = (sheet.cells[rows] == sheet.cells[header]).all(axis=1)
    sheet.take("repeat the header", np.array(rows)[again])
    return np.array(rows)[~again].tolist()


def _numeric_rows(sheet: Sheet) -> tuple[Any, int]:
    """Return a mask of the rows that plainly hold gains, and the usual length of such a row."""
    numbers, texts = sheet.has(NUMBER).sum(axis=1), sheet.has(TEXT).sum(axis=1)
    if not numbers.any():
        errors = list(filter(is_error, sheet.cells.flat))
        sheet.check_calculated(errors)
        if errors:
            raise FileError(
                f"{sheet.name} has no numbers in it, only error cells: {listing(errors)}."
            )
        first = sheet.rows[0]
        raise FileError(
            f"{sheet.name} has no numbers in cells of their own: {sheet.line_noun} {first.line} "
            f"begins with '{first.cells[0][:40]}'. {RECIPE}"
        )
    lengths = Counter(sheet.lengths[numbers > 0].tolist())
    usual_length = max(reversed(lengths), key=lengths.__getitem__)
    like_the_rest = (sheet.lengths == usual_length) & (2 * numbers >= numbers.max())
    numeric = (numbers > texts) | (like_the_rest & (numbers >= texts - 1))
    if not numeric.any():
        raise FileError(
            f"{sheet.name} is neither a matrix of numbers nor a long table with a transmitter and "
            f"a receiver column. {NAME_COLUMNS} {RECIPE}"
        )
    return numeric, usual_length


def _rows_of_missing_values(sheet: Sheet, numeric: Any, rows_are_samples: bool) -> Any:
    """Mask the rows that have too few numbers to be `numeric`, and yet belong to the body.

    Such a row has no text among the numbers, and either says that values are missing, or has a
    label like the other rows' labels. Where samples are named by free words, any word will do as
    the label of a row next to the body.
    """
    text, written = sheet.has(TEXT), sheet.written()
    value_columns = sheet.has(NUMBER)[numeric].any(axis=0) & ~text[numeric].any(axis=0)
    full_width = sheet.lengths > np.flatnonzero(written[numeric].any(axis=0))[-1]
    candidates = ~numeric & full_width & written.any(axis=1) & ~text[:, value_columns].any(axis=1)
    patterns, word_counts = _label_patterns(sheet, numeric)
    most_texts = max(1, text[numeric].sum(axis=1).max())
    found, body_lines = np.zeros_like(numeric), set(sheet.lines[numeric].tolist())
    for row in np.flatnonzero(candidates):
        label = next(iter(sheet.cells[row, text[row]]), None)
        if label is None:
            found[row] = True
        elif text[row].sum() <= most_texts and not named_as_total(label):
            kinds = sheet.kinds[row, value_columns]
            marked_missing = written[row, value_columns].all() and MISSING in kinds
            adjacent = bool({sheet.lines[row] - 1, sheet.lines[row] + 1} & body_lines)
            any_word = len(label.split()) in word_counts and adjacent and not role_of(label)
            found[row] = (
                marked_missing
                or label_pattern(label) in patterns
                or (rows_are_samples and any_word)
            )
        if found[row]:
            body_lines.add(sheet.lines[row])
    return found


def _label_patterns(sheet: Sheet, numeric: Any) -> tuple[set[str], set[int]]:
    """Return the patterns of the labels and headings, and the word counts of free-word labels."""
    text = sheet.has(TEXT)
    labels = sheet.cells[text & numeric[:, None]].tolist()
    header_rows = (np.arange(len(numeric)) < numeric.argmax()) & (text.sum(axis=1) > 1)
    headings = sheet.cells[text & np.outer(header_rows, ~text[numeric].any(axis=0))]
    distinct = len(set(labels)) == len(labels) and 2 * len(labels) > numeric.sum()
    free_words = distinct and not re.search(r"\d", "".join(labels))
    word_counts = {len(label.split()) for label in labels} if free_words else set()
    return set(map(label_pattern, [*labels, *headings])), word_counts


def _take_trailing_text_columns(sheet: Sheet, body: Body) -> None:
    """Take the columns of text after the numbers as remarks.

    If no text comes before the numbers, the first such column may hold the rows' labels instead.
    """
    rows = np.array(body.rows)[sheet.has(NUMBER)[body.rows].any(axis=1)]

    def is_remark(column: int) -> bool:
        heading = "" if body.header is None else sheet.cells[body.header, column]
        empty_total = named_as_total(heading) and NUMBER not in sheet.kinds[rows, column]
        return empty_total or (len(body.rows) > 1 and (sheet.kinds[rows, column] == TEXT).all())

    remarks = []
    while len(body.columns) > 2 and is_remark(body.columns[-1]):
        remarks.append(body.columns.pop())
    first = sheet.kinds[rows, body.columns[0]]
    unlabelled = TEXT not in first and (first[0] != EMPTY or body.header is not None)
    if remarks and unlabelled and (sheet.kinds[rows, remarks[-1]] == TEXT).all():
        distinct = len(set(sheet.cells[rows, remarks[-1]])) == len(rows)
        body.label_column = remarks.pop() if distinct else None
    sheet.take(TITLES, range(len(sheet.lines)), remarks)


def _is_full_row(sheet: Sheet, row: int) -> bool:
    """Return whether a row has several cells, and reaches the right edge as no title does."""
    edge = np.flatnonzero((sheet.kinds != EMPTY).any(axis=0))[-1] + 2  # one empty cell may follow
    last = sheet.kinds[row, : min(edge, sheet.lengths[row])][-2:]
    return len(sheet.texts(row)) > 1 and (last != EMPTY).any()


def _matrix_titles(sheet: Sheet, numeric: Any, usual_length: int, rows_are_samples: bool) -> Any:
    """Mask the short rows that start with a text, as 'Sample 2' does.

    Among labelled rows, a text and a number are a row with missing values, unless the text names a
    sample, or is the only one of its pattern among the matrices' labels ('Noise' among L1, L2).
    """
    text, written = sheet.has(TEXT), sheet.written()
    first = np.arange(len(numeric)), written.argmax(axis=1)
    short = text[first] & (written.sum(axis=1) < min(usual_length, 3))
    full = numeric & ~short
    if full.any() and not text[full].any():
        return short
    patterns = Counter(map(label_pattern, sheet.cells[first][numeric]))
    for row in np.flatnonzero(short & numeric).tolist():
        label = sheet.texts(row)[0]
        unlike = patterns[label_pattern(label)] == 1 < max(patterns.values())
        short[row] = full.any() and (role_of(label) == SAMPLE or (unlike and not rows_are_samples))
    return short


def read_block(sheet: Sheet, name: str, rows: Any, columns: Any, header: int | None) -> RawArray:
    """Return a block of cells as numbers, and close the account: only empty cells may be left."""
    values = sheet.numbers([Row(sheet.lines[row], sheet.cells[row]) for row in rows], list(columns))
    sheet.free[np.ix_(rows, columns)] = False
    missing = np.isnan(values).sum()
    sheet.account.enter("are missing values", missing)
    sheet.account.enter("are empty margins or spacing", sheet.has(EMPTY).sum())
    account = sheet.account.close("found numbers in", values.size - missing)
    shown = [*([] if header is None else [header]), *rows[:3]]
    return RawArray(
        name,
        values,
        notes=[sheet.note(), account],
        error_cells=list(sheet.error_cells),
        lines=np.broadcast_to(sheet.lines[rows, None], values.shape),
        preview="\n".join(_preview_line(sheet.cells[row, : max(columns) + 1]) for row in shown),
        column_numbers=[int(column) + 1 for column in columns],
    )


def _preview_line(cells: Any) -> str:
    text = ", ".join(cells)
    return text if len(text) <= _PREVIEW_WIDTH else text[: _PREVIEW_WIDTH - 4] + " ..."
