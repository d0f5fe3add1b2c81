"""A text file as rows of cells, however Excel, MATLAB or Windows saved it."""

import csv
import json
import re
from collections.abc import Iterator
from typing import Any

from ...base.errors import FileError
from ...base.files import decode
from ...base.limits import check_limit
from ..source import Source
from .cells import ERROR, TO_ASCII, Row, error_cell, is_number
from .sheet import HEADER_WITHIN, Sheet

_COMMENT = re.compile(rf"\s*(?!{ERROR.pattern})[#%]", re.I)
_TWO_NUMBERS = re.compile(r"\s*[-+\d.e]*\d\s+[-+]?\d[-+\d.e]*\s*", re.I)
_LINES_IN_A_CELL = 20  # the most that a quoted cell may span
_TEXT_OVERHEAD = 25  # bytes of memory for each byte of a table, while its cells are strings
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SPACED_COMPLEX = re.compile(r"(?<=\d) ([+-]) ?(?=[\d.]+(?:e[+-]?\d+)?[ij]\b)", re.I)


def read_text(
    source: Source, encoding: str | None, decimal: str | None, lists: bool = False
) -> Sheet:
    """Return the rows of a text table, gzipped or not. With `lists`, a cell may list numbers."""
    path = source.path
    text, found_encoding = decode(source.contents(_TEXT_OVERHEAD), path, encoding)
    lines = text.translate(TO_ASCII).split("\n")
    longest = max(range(len(lines)), key=lambda number: len(lines[number]))
    check_limit("line_length", len(lines[longest]), f"Line {longest + 1} of {path}")
    if text.startswith("# Created by Octave"):
        raise FileError(f"{path} is in Octave's text format. Save it with: save -v7 FILE")
    preamble = _json_line(lines[0])
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.I)
    if declared or preamble:
        lines[0] = ""
    delimiter = declared[1] if declared else _find_delimiter(lines, lists)
    description = f"{found_encoding} text, split at {_DELIMITERS.get(delimiter, delimiter)}"
    try:
        rows = list(_split(lines, delimiter))
    except csv.Error as error:
        raise FileError(f"{path} cannot be split into cells: {error}.") from None
    return Sheet(
        str(path),
        [row for row in rows if any(row.cells)],
        description,
        decimal,
        delimiter,
        empty_lines=[row.line for row in rows if not any(row.cells)],
        preamble=preamble,
        encoding=found_encoding,
        encoding_guessed=encoding is None and not found_encoding.startswith("utf"),
    )


def _split(lines: list[str], delimiter: str) -> Iterator[Row]:
    """Yield the lines that have cells, even empty ones. Blank lines and comments have none."""
    seen_numbers = False
    for number, line in _logical_lines(lines):
        if _COMMENT.match(line):
            line = line.lstrip("#% ")  # before the numbers, a comment may be the header
            cells = _cells(line, delimiter)
            if seen_numbers or not any(cells) or any(map(is_number, cells)):
                continue
        cells = _cells(line, delimiter)
        if "#" in line or "Err:" in line:
            for column in [column for column, cell in enumerate(cells) if ERROR.fullmatch(cell)]:
                cells[column] = error_cell(cells[column], number, column + 1)
        if cells != [""] or '"' in line:
            seen_numbers = seen_numbers or any(map(is_number, cells))
            yield Row(number, cells)


def _cells(line: str, delimiter: str) -> list[str]:
    """Split one line into trimmed cells."""
    if delimiter != ";":
        line = line.rstrip("; ")  # MATLAB's end of a row
    if delimiter == " ":
        line = _SPACED_COMPLEX.sub(r"\1", " ".join(line.split()))
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _logical_lines(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Yield each line with its number. The lines of a quoted cell are joined into one."""
    start = 0
    while start < len(lines):
        end = start
        if lines[start].count('"') % 2 and re.search(r'(^|[,;\t|])"[^"]*$', lines[start]):
            ahead = range(start + 1, min(start + _LINES_IN_A_CELL, len(lines)))
            end = next((i for i in ahead if lines[i].count('"') % 2), start)
        yield start + 1, " ".join(lines[start : end + 1])
        start = end + 1


def _find_delimiter(lines: list[str], lists: bool = False) -> str:
    """Return the mark that splits most of the last lines.

    Commas are tried last, since they may be decimal marks.
    """
    sample_lines = [line for line in lines if re.search(r"\w", line) and not _COMMENT.match(line)]
    headers = [line for line in sample_lines[:HEADER_WITHIN] if not re.search(r"\d", line)]
    sample_lines = sample_lines[-40:]
    sample_lines = [line for line in sample_lines if re.search(r"\d", line)] or sample_lines
    sample = [re.sub(r'"[^"]*"', "0", line) for line in sample_lines]
    last = "".join(sample[-1:]).split(",")
    decimal_commas = any(map(_TWO_NUMBERS.fullmatch, last))  # as in "1,5 2,5"
    if lists and any(line.count(",") == len(last) - 1 > 0 for line in headers):
        decimal_commas = False  # the header has these commas too
    scores = {}
    for mark in "\t;|,":
        if mark != "," or not decimal_commas:
            scores[mark] = 2 * sum(_splits_at(mark, line) for line in sample)
    for needed in (len(sample) + 1, max(len(sample), 1)):  # most lines or, failing that, half
        for mark, count in scores.items():
            if count >= needed:
                return mark
    return " "


def _splits_at(mark: str, line: str) -> bool:
    """Return whether a mark splits a line into several cells, or into one cell and empty ones."""
    cells = [cell.strip() for cell in line.split(mark) if cell.strip()]
    # A single mark may end a row, as MATLAB's semicolon does, or indent a row of commas.
    stray = mark != "," and line.count(mark) == 1 and ("," in line or line.rstrip().endswith(";"))
    if len(cells) != 1 or mark not in line or stray:
        return len(cells) > 1
    return is_number(cells[0]) or sum(map(is_number, re.split(r"[\s,;|]", cells[0]))) < 2


def _json_line(line: str) -> dict[str, Any]:
    """Return the JSON object that a K7 trace starts with, or {} for any other line."""
    try:
        return json.loads(line) if line.startswith("{") else {}
    except (ValueError, RecursionError):
        return {}
