"""A table that holds one gain matrix, with or without labels."""

import re
from collections import Counter

from ..arguments import Label
from ..errors import FileError
from .raw import RECEIVER, TRANSMITTER, RawArray, as_label, role_of, words
from .sheet import Row, Sheet, is_missing, is_number

_SIDE = re.compile(r"(tx|rx|from|to|transmitter|receiver)[ _-]*(\d+|(?<=[ _-]).+)", re.I)


def read_matrix(sheet: Sheet) -> RawArray:
    """Return the block of numbers, leaving out titles, closing remarks and empty columns."""
    above, rows = _find_block(sheet)
    header = [cell for cell in above.cells if cell] if above else []
    first_column = [row.cells[0] for row in rows]
    height, width, top = len(rows), len(rows[0].cells), rows[0].cells

    # Labels may be numbers too, and then only their pattern tells them from gains.
    named_rows = all(map(_is_text, first_column))
    mirrored = (
        height == width > 2 and _whole(top[1:]) and sorted(top[1:]) == sorted(first_column[1:])
    )
    if mirrored and top[0] == "0" and _counting(top[1:]):
        raise sheet.error(
            rows[0].line, "this row may be labels or gains. If labels, clear its first cell."
        )
    corner = _is_text(top[0]) or (not top[0] and (mirrored or all(map(_is_text, first_column[1:]))))
    if corner and height > 1 and _whole(top[1:]) and (height == width or not named_rows):
        header, rows, named_rows = top, rows[1:], True
    elif not named_rows and height == width + 1 and _counting(top):
        header, rows = top, rows[1:]
    elif width == height + 1 and not named_rows:
        named_rows = _counting(first_column) or (
            _whole(first_column) and first_column == header[-height:]
        )

    columns = range(named_rows, width)
    raw = RawArray("the matrix", sheet.numbers(rows, columns), notes=[sheet.note()])
    raw.line_of = lambda index: rows[index[0]].line
    names = {0: [row.cells[0] for row in rows] if named_rows else []}
    names[1] = (
        header[-len(columns) :] if len(columns) <= len(header) <= width and len(columns) > 1 else []
    )
    if sheet.delimiter == " " and not named_rows and not all(re.search(r"\d", n) for n in names[1]):
        names[1] = []  # the words of a title
    roles = {axis: _take_labels(raw, axis, cells) for axis, cells in names.items() if cells}
    if named_rows and len(header) == width and not roles[0]:  # a corner such as "tx\rx"
        first = (words(header[0]) or ["link"])[0]
        roles[0] = None if first.startswith("link") else role_of(first)
    if TRANSMITTER in (roles.get(0), _other(roles.get(1))):
        raw.dims = (TRANSMITTER, RECEIVER)
    if RECEIVER in (roles.get(0), _other(roles.get(1))):
        if raw.dims:
            raise FileError(
                f"{sheet.path}: its rows and its columns are labelled as the same side."
            )
        raw.dims = (RECEIVER, TRANSMITTER)
    return raw


def _find_block(sheet: Sheet) -> tuple[Row | None, list[Row]]:
    """Return the row above the numbers, and the rows of numbers, all equally wide."""
    counts = [sum(map(is_number, row.cells)) for row in sheet.rows]
    if not any(counts):
        raise FileError(f"{sheet.path} has no numbers in it.")
    usual = Counter(len(r.cells) for r, n in zip(sheet.rows[::-1], counts[::-1], strict=True) if n)
    width = usual.most_common(1)[0][0]

    def holds_gains(row: Row, count: int) -> bool:
        texts = sum(map(_is_text, row.cells))
        labelled = texts == 1 and len(row.cells) == width and 2 * count >= max(counts)
        return count > texts or (count > 0 and labelled)

    places = [i for i, row in enumerate(sheet.rows) if holds_gains(row, counts[i])]
    if not places:
        raise FileError(
            f"{sheet.path} is neither a matrix of numbers nor a long table with a transmitter and "
            "a receiver column. If it is a long table, name its columns with the option columns."
        )
    rows = sheet.rows[places[0] : places[-1] + 1]
    filled = [
        i
        for i in range(max(len(r.cells) for r in rows))
        if any(any(r.cells[i : i + 1]) for r in rows)
    ]
    for line, cells in rows:
        if len(cells) <= filled[-1]:
            longest = max(rows, key=lambda row: len(row.cells))
            raise sheet.error(
                line,
                f"it has {len(cells)} cells, and line {longest.line} has {len(longest.cells)}.",
            )
    block = [Row(line, cells[filled[0] : filled[-1] + 1]) for line, cells in rows]
    return sheet.rows[places[0] - 1] if places[0] else None, block


def _take_labels(raw: RawArray, axis: int, cells: list[str]) -> str | None:
    """Keep an axis's labels, and return the side that they name, as tx1, tx2, ... do."""
    sides = [_SIDE.fullmatch(cell) for cell in cells]
    roles = {role_of(side[1]) if side else None for side in sides}
    role = roles.pop() if len(roles) == 1 else None
    labels: list[Label] = [
        as_label(s[2] if role and s else c) for s, c in zip(sides, cells, strict=True)
    ]
    raw.labels[axis] = labels
    return role


def _other(role: str | None) -> str | None:
    return {RECEIVER: TRANSMITTER, TRANSMITTER: RECEIVER}.get(role or "")


def _is_text(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def _whole(cells: list[str]) -> bool:
    return all(cell.isascii() and cell.isdigit() for cell in cells) and len(set(cells)) == len(
        cells
    )


def _counting(cells: list[str]) -> bool:
    return len(cells) > 1 and any(
        cells == [str(n + start) for n in range(len(cells))] for start in (0, 1)
    )
