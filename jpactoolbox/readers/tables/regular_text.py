"""The quick way to read a long text table: pandas splits it, if every line is a full row.

`text.py` defines how a file is split. This module gives the same cells, or declines.
"""

import io
import re
import warnings
from collections.abc import Sequence
from typing import Any

from ...base.limits import limit
from ..source import Source
from .cells import TO_ASCII
from .sheet import Sheet
from .table import Table, from_frame

_HEAD_LINES = 200  # enough to find the header in
_OVERHEAD = 8  # bytes of memory for each byte of the table
_SPECIAL_BYTES = b'\n\r\t,;|"#%\0\f\x1a'  # the bytes that have a meaning to `text.py`
_OTHER_BYTES = bytes(set(range(256)) - set(_SPECIAL_BYTES))
_NOT_NUMBERS = ["", "nan", "NaN", "NA"]  # any other word makes its column one of text


class FirstLines(Source):
    """A file of which only the first lines are read."""

    def contents(self, overhead: float) -> bytes:
        """Return the unpacked bytes of the first lines."""
        with self.open() as stream:
            return b"".join(stream.readline(2**16) for _ in range(_HEAD_LINES))


def regular_table(
    source: Source, head: Sheet, header: int, names: list[str], label_columns: Sequence[int]
) -> Table | None:
    """Return the rows under the header, or None unless each line is a full row.

    `head` has the file's first lines, as `read_text` splits them. The cells in `label_columns` stay
    as they are written.
    """
    if (
        header + 1 >= len(head.rows)
        or not head.encoding.startswith("utf-8")
        or head.delimiter == " "
    ):
        return None
    first_line = head.rows[header + 1].line
    if any(line < first_line for line in head.empty_lines):
        return None
    stream = io.BytesIO(source.contents(_OVERHEAD))
    above = b"".join(stream.readline() for _ in range(first_line - 1))
    count, commas = _count_full_rows(stream, head.delimiter.encode(), len(names))
    if not count or above.count(b"\r") != above.count(b"\r\n"):
        return None
    # Where the decimal mark may be a comma, only the sheet can say what a number is.
    decimal_in_doubt = commas or head.delimiter == ";" or head.decimal == ","
    types = dict.fromkeys(range(len(names)) if decimal_in_doubt else (), "object")
    # A label such as +45 is a name, which pandas would read as a number.
    types |= dict.fromkeys(label_columns if b"+" in stream.getvalue() else (), "object")
    while True:
        stream.seek(len(above))
        try:
            frame = _parse(stream, head.delimiter, len(names), types)
        except (ValueError, OverflowError):
            return None
        changed = [
            column
            for column in frame
            if column not in types and not _is_as_written(frame[column], column in label_columns)
        ]
        if not changed:
            break
        types |= dict.fromkeys(changed, "object")
    if len(frame) != count:
        return None
    stream.close()  # frees the text
    return from_frame(head, names, frame, first_line, _as_cells)


def _count_full_rows(stream: io.BytesIO, delimiter: bytes, width: int) -> tuple[int, bool]:
    """Return the number of lines, or 0 if any is irregular; and whether a cell has a comma."""
    row, size = delimiter * (width - 1) + b"\n", min(limit("line_length") // 2, 2**19)
    count, commas = 0, False
    while block := stream.read(size) + stream.readline(size):
        if stream.tell() == len(stream.getvalue()):
            block = block.rstrip(b"\r\n") + b"\n"
        marks = block.translate(None, _OTHER_BYTES).replace(b"\r\n", b"\n")
        if delimiter != b"," and b"," in marks:
            commas, marks = True, marks.replace(b",", b"")
        marks = marks.replace(b'""', b"")
        full = block.endswith(b"\n") and marks == row * (len(marks) // len(row))
        if not full or (b"E" in block and b"Err:" in block):  # an error cell needs its address
            return 0, False
        if row[:-1] in block and re.search(rb"[A-Za-z:]" + re.escape(row[:-1]) + rb"\r?\n", block):
            return 0, False  # a text with no other cell may be the title of a second block
        count += len(marks) // len(row)
    return count, commas


def _parse(stream: io.BytesIO, delimiter: str, width: int, types: dict[int, str]) -> Any:
    """Return the rest of the stream as a DataFrame. The columns in `types` stay text."""
    import pandas as pd

    # From version 3.1 on, pandas always rounds correctly, and this option is deprecated.
    old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
        return pd.read_csv(
            stream,
            sep=delimiter,
            header=None,
            dtype=types,
            skipinitialspace=True,
            keep_default_na=False,
            na_values={column: _NOT_NUMBERS for column in range(width) if column not in types},
            **({"float_precision": "round_trip"} if old else {}),
        )


def _is_as_written(series: Any, holds_labels: bool) -> bool:
    """Return whether pandas has kept all that a column's cells say.

    Text loses nothing, nor do values that are numbers. Labels may only become small integers.
    """
    import pandas as pd

    if series.dtype.kind in "if":
        return not holds_labels or (series.dtype.kind == "i" and series.abs().max() < 10**18)
    return pd.api.types.infer_dtype(series) == "string"


def _as_cells(values: Any) -> list[str]:
    return [str(value).translate(TO_ASCII).strip() for value in values]
