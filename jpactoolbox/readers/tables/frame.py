"""pandas DataFrames and Series, and NumPy record arrays, as sheets."""

import sys
from typing import Any

import numpy as np

from .cells import Row, as_cells
from .sheet import Sheet


def is_frame(given: Any) -> bool:
    """Return whether an object is a table in memory. This does not import pandas."""
    pandas = sys.modules.get("pandas")
    records = isinstance(given, np.ndarray) and given.ndim == 1 and bool(given.dtype.names)
    return records or (pandas is not None and isinstance(given, pandas.DataFrame | pandas.Series))


def frame_sheet(given: Any) -> Sheet:
    """Return the columns as rows of cells, under a header. A named index is a column too."""
    frame = with_index_as_columns(given)
    values = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [Row(line, as_cells(row)) for line, row in enumerate(values, start=1)]
    return Sheet("The table", [Row(0, list(map(str, frame.columns))), *rows], "a table in memory")


def with_index_as_columns(given: Any) -> Any:
    """Return a DataFrame in which each named level of the index has become a column."""
    import pandas as pd

    frame = pd.DataFrame(given)
    names = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(level=names) if names else frame
