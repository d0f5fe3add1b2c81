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
from .cells import (
    ERROR,
    TO_ASCII,
    Row,
    error_cell,
    is_number,
)
from .sheet import Sheet

_COMMENT = re.compile(rf"\s*(?!{ERROR.pattern})[#%]", re.I)
_TWO_NUMBERS = re.compile(r"\s*[-+\d.e]*\d\s+[-+]?\d[-+\d.e]*\s*", re.I)
_LINES_IN_A_CELL = 20
_TEXT_OVERHEAD = 25  # bytes of memory for each byte of a table, while its cells are strings
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SPACED_COMPLEX = re.compile(r"(?<=\d) ([+-]) ?(?=[\d.]+(?:e[+-]?\d+)?[ij]\b)", re.I)


def read_text(source: Source, encoding: str | None, decimal: str | None) -> Sheet:
    """Return the rows of a text table, gzipped or not."""
    path = source.path
    text, used = decode(source.contents(_TEXT_OVERHEAD), path, encoding)
    lines = text.translate(TO_ASCII).split("\n")
    longest = max(range(len(lines)), key=lambda number: len(lines[number]))
    check_limit("line_length", len(lines[longest]), f"Line {longest + 1} of {path}")
    if text.startswith("# Created by Octave"):
        raise FileError(f"{path} is in Octave's text format. Save it with: save -v7 FILE")
    preamble = _json_line(lines[0])
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.I)
    if declared or preamble:
        lines[0] = ""
    delimiter = declared[1] if declared else _find_delimiter(lines)
    how = f"{used} text, split at {_DELIMITERS.get(delimiter, delimiter)}"
    try:
        rows = list(_split(lines, delimiter))
    except csv.Error as error:
        raise FileError(f"{path} cannot be split into cells: {error}.") from None
    return Sheet(
        str(path),
        [row for row in rows if any(row.cells)],
        how,
        decimal,
        delimiter,
        empty_lines=[row.line for row in rows if not any(row.cells)],
        preamble=preamble,
        encoding=used,
        encoding_guessed=encoding is None and not used.startswith("utf"),
    )


def _split(lines: list[str], delimiter: str) -> Iterator[Row]:
    """Yield the lines that have cells, even empty ones. A blank line has none."""
    started = False
    for number, line in _records(lines):
        if _COMMENT.match(line):
            line = line.lstrip("#% ")  # before the numbers, a comment may be the header
            cells = _cells(line, delimiter)
            if started or not any(cells) or any(map(is_number, cells)):
                continue
        cells = _cells(line, delimiter)
        if "#" in line or "Err:" in line:
            for place in [place for place, cell in enumerate(cells) if ERROR.fullmatch(cell)]:
                cells[place] = error_cell(cells[place], number, place + 1)
        if cells != [""] or '"' in line:
            started = started or any(map(is_number, cells))
            yield Row(number, cells)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter != ";":
        line = line.rstrip("; ")  # MATLAB's end of a row
    if delimiter == " ":
        line = _SPACED_COMPLEX.sub(r"\1", " ".join(line.split()))
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _records(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Yield the lines with their numbers, joining those of a quoted cell with line breaks in it."""
    at = 0
    while at < len(lines):
        end = at
        if lines[at].count('"') % 2 and re.search(r'(^|[,;\t|])"[^"]*$', lines[at]):
            ahead = range(at + 1, min(at + _LINES_IN_A_CELL, len(lines)))
            end = next((i for i in ahead if lines[i].count('"') % 2), at)
        yield at + 1, " ".join(lines[at : end + 1])
        at = end + 1


def _find_delimiter(lines: list[str]) -> str:
    """Return the mark that parts most of the last lines. Commas come last: they may be decimal."""
    used = [line for line in lines if re.search(r"\w", line) and not _COMMENT.match(line)][-40:]
    used = [line for line in used if re.search(r"\d", line)] or used
    sample = [re.sub(r'"[^"]*"', "0", line) for line in used]
    parted = {}
    for mark in "\t;|,":
        if mark != "," or not any(map(_TWO_NUMBERS.fullmatch, "".join(sample[-1:]).split(","))):
            parted[mark] = 2 * sum(_parts(mark, line) for line in sample)
    for needed in (len(sample) + 1, max(len(sample), 1)):  # most lines or, failing that, half
        for mark, count in parted.items():
            if count >= needed:
                return mark
    return " "


def _parts(mark: str, line: str) -> bool:
    """Return whether a mark parts a line into several cells, or into one cell and empty ones."""
    cells = [cell.strip() for cell in line.split(mark) if cell.strip()]
    # A single mark may end a row, as MATLAB's semicolon does, or indent a row of commas.
    stray = mark != "," and line.count(mark) == 1 and ("," in line or line.rstrip().endswith(";"))
    if len(cells) != 1 or mark not in line or stray:
        return len(cells) > 1
    return is_number(cells[0]) or sum(map(is_number, re.split(r"[\s,;|]", cells[0]))) < 2


def _json_line(line: str) -> dict[str, Any]:
    try:
        return json.loads(line) if line.startswith("{") else {}
    except (ValueError, RecursionError):
        return {}
