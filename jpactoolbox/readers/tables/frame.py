"""pandas DataFrames and Series, and NumPy record arrays, as sheets."""

import sys
from typing import Any

import numpy as np

from .cells import Row, as_cells, parse_number
from .sheet import Sheet, decimal_mark


def is_frame(given: Any) -> bool:
    """Return whether an object is a table in memory. This does not import pandas."""
    pandas = sys.modules.get("pandas")
    records = isinstance(given, np.ndarray) and given.ndim == 1 and bool(given.dtype.names)
    return records or (pandas is not None and isinstance(given, pandas.DataFrame | pandas.Series))


def frame_sheet(given: Any, decimal: str | None = None) -> Sheet:
    """Return the columns as rows of cells, under a header. A named index is a column too."""
    frame = with_index_as_columns(given)
    values = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [Row(line, as_cells(row)) for line, row in enumerate(values, start=1)]
    header = Row(0, list(map(str, frame.columns)))
    return Sheet("The table", [header, *rows], "a table in memory", decimal)


def with_decimal_mark(frame: Any, decimal: str | None) -> Any:
    """Return a DataFrame whose texts have become numbers, if the user gave their decimal mark."""
    if decimal is None:
        return frame
    mark = decimal_mark(decimal)

    def as_number(cell: Any) -> Any:
        number = parse_number(as_cells([cell])[0], str(mark)) if isinstance(cell, str) else cell
        return f"'{cell}'" if number is None else number  # quoted, so that NumPy refuses it too

    return frame.map(as_number)


def with_index_as_columns(given: Any) -> Any:
    """Return a DataFrame in which each named level of the index has become a column."""
    import pandas as pd

    frame = pd.DataFrame(given)
    names = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(level=names) if names else frame
