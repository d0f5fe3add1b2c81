"""The rows under a header: which are records, and which are remarks, units or the header again."""

import re
from collections.abc import Callable
from typing import Any

from ...base.errors import FileError, counted, listing
from .cells import Row, is_missing, is_number, is_text
from .sheet import Sheet

# Why a row is left out, in the words of the account of cells.
EMPTY_ROW, REPEATED_HEADER, REMARK = "in empty rows", "in repeated headers", "in remarks"


class Records:
    """The rows of data under `sheet.rows[header]`, each at least as wide as the column `names`.

    `left_out` has every other row under the header, in the file's order, with the reason: all its
    cells are missing, it repeats the header (with any number of empty cells at its end), or it is a
    remark after the last record. `short` has an error for the line of each row that had too few
    cells. The caller raises it, unless the user did not ask for that row.
    """

    def __init__(self, sheet: Sheet, header: int, names: list[str]) -> None:
        self.width = width = max(column for column, name in enumerate(names) if name) + 1
        self.rows: list[Row] = []
        self.left_out: list[tuple[Row, str]] = []
        for row in sheet.rows[header + 1 :]:
            if all(map(is_missing, row.cells)):
                sheet.check_calculated(row.cells)
                self.left_out.append((row, EMPTY_ROW))
            elif row.cells[:width] == names[:width] and not any(row.cells[width:]):
                self.left_out.append((row, REPEATED_HEADER))
            else:
                self.rows.append(row)
        while self.rows and width > 1 and _is_remark(self.rows[-1]):
            self.left_out.append((self.rows.pop(), REMARK))
        self.left_out.sort()
        self.short: dict[int, FileError] = {}
        self._refuse_several_blocks(sheet, header)
        self._check_widths(sheet)
        if not self.rows:
            raise FileError(f"{sheet.name} has a header but no data.")

    def _refuse_several_blocks(self, sheet: Sheet, header: int) -> None:
        """Refuse titles among the records, as in a file with a downlink and an uplink block."""
        starts = [i for i in range(1, len(self.rows) - 1) if self._is_title(i)]
        if not starts or sheet.preamble:
            return
        above = [row for row in sheet.rows[: header + 1] if not _fills(row, self.width)]
        titles = [above[-1] if above else None, *(self.rows[start] for start in starts)]
        blocks = []
        for title, start, stop in zip(titles, [-1, *starts], [*starts, 0], strict=True):
            name = f"'{' '.join(title.cells).strip()[:40]}' on " if title else ""
            first, last = self.rows[start + 1].line, self.rows[stop - 1].line
            blocks.append(f"{name}{sheet.line_noun}s {first} to {last}")
        raise FileError(
            f"{sheet.name} has {len(blocks)} blocks: {listing(blocks)}. Copy the block that you "
            "want, with any header, to a file of its own."
        )

    def _is_title(self, index: int) -> bool:
        """Return whether a row is a text that is short, or after which the records start again."""
        row = self.rows[index]
        if _fills(row, self.width) or not is_text(next(filter(None, row.cells))):
            return False
        first, following = self.rows[0].cells, self.rows[index + 1].cells
        alike = sum(a == b != "" for a, b in zip(first, following, strict=False))
        cut_short = len(row.cells) < self.width and not any(map(is_number, row.cells))
        labels = min(3, self.width - 1)  # a record mostly begins with its sample and its nodes
        starts_again = first[:labels] == following[:labels] and alike >= max(2, self.width - 1)
        like_a_record = _pattern(row.cells[0]) in {_pattern(first[0]), _pattern(following[0])}
        return (cut_short or starts_again) and not like_a_record

    def _check_widths(self, sheet: Sheet) -> None:
        width = self.width
        for line, cells in self.rows:
            if len(cells) >= width and not any(cells[width:]):
                continue
            cause = f"it has {counted(len(cells), 'cell')}, and the header has {width}."
            if len(cells) > width:
                commas = sheet.delimiter == ","
                raise sheet.error(line, cause + (" Are there decimal commas?" if commas else ""))
            if not sheet.preamble:  # a K7 trace may leave out its last fields
                self.short[line] = sheet.error(line, cause)
            cells += [""] * (width - len(cells))

    def keep_trailing_times(self) -> None:
        """Take back the last rows that hold only a time: nothing was heard in those samples."""
        last, left_out = self.rows[-1], []
        for row, reason in self.left_out:
            if row.line > last.line and _has_a_time_like(row, last):
                self.rows.append(row)
            else:
                left_out.append((row, reason))
        self.left_out = left_out

    def take_units(self, is_unit: Callable[[str], Any]) -> list[str] | None:
        """Remove a first row that holds units and no numbers, and return those units."""
        first = self.rows[0].cells
        units = [cell.strip("()[] ") for cell in first]
        stated = units[0] == "-" or any(is_unit(unit) for unit in units if not is_number(unit))
        if len(self.rows) == 1 or not stated or any(map(is_number, first)):
            return None
        del self.rows[0]
        return units


def _is_remark(row: Row) -> bool:
    """Return whether a row has a single cell that is not empty, and that cell is no number."""
    written = list(filter(None, row.cells))
    return len(written) == 1 and not is_number(written[0])


def _fills(row: Row, width: int) -> bool:
    """Return whether a row is as wide as a record, and has several cells that are not empty."""
    return len(row.cells) >= width and len(row.cells) - row.cells.count("") > 1


def _pattern(cell: str) -> str:
    return re.sub(r"\d", "0", cell)


def _has_a_time_like(row: Row, record: Row) -> bool:
    """Return whether some cell has over three digits, in the pattern of the record's cell."""
    if len(row.cells) != len(record.cells):
        return False
    patterns = [list(map(_pattern, cells)) for _, cells in (row, record)]
    return any(own == above and own.count("0") > 3 for own, above in zip(*patterns, strict=True))
