"""The gains in a pandas DataFrame or Series, or in a NumPy record array."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..base.arguments import check_fits
from ..base.errors import FileError, InputError, warn
from .labels import labels_and_side
from .long_tables.columns import wanted_columns
from .matrices.matrix import orient
from .names import OTHER_SIDE, RECEIVER, ROUNDS, SAMPLE, TRANSMITTER, role_of, side_of, words
from .options import Options, check_no_value_column, needs_long_table, warn_of_unused
from .raw import RawArray
from .table_gains import long_columns, read_columns, read_sheet
from .tables.frame import frame_sheet, with_decimal_mark, with_index_as_columns
from .tables.sheet import HEADER_WITHIN
from .tables.table import from_frame


def read_frame(given: Any, options: Options) -> RawArray:
    """Return the gains in a long table, or in a matrix whose index and columns are labels."""
    import pandas as pd

    check_fits("The table", given)
    warn_of_unused("the table is in memory", sheet=options.sheet, encoding=options.encoding)
    frame = pd.DataFrame({"value": given} if getattr(given, "name", "") is None else given)
    name = "matrix"
    if frame.columns.nlevels == 2 and len(frame.columns.unique(0)) == 1:  # as pivot leaves it
        name, frame = str(frame.columns[0][0]), frame.droplevel(0, axis=1)
    if frame.columns.nlevels > 1:
        levels = list(range(frame.columns.nlevels))
        frame = frame.stack(levels, future_stack=True).to_frame("value")
    roles = {role_of(str(column)) for column in (*frame.columns, *frame.index.names)}
    long = roles >= {RECEIVER, TRANSMITTER} or (SAMPLE in roles and roles & OTHER_SIDE.keys())
    if not (long or options.columns):
        keys = [column for column in frame.columns if role_of(str(column)) in OTHER_SIDE]
        if options.layout == ROUNDS:
            raise InputError(needs_long_table("layout=rounds"))
        if options.variable != name:
            check_no_value_column(options.variable, frame.columns)
        frame = frame.set_index(keys) if keys else frame
        return _read_matrix_frame(name, with_decimal_mark(frame, options.decimal))
    if options.columns and isinstance(frame.columns, pd.RangeIndex):  # numbers are names here
        columns = {key: list(map(str, v)) for key, v in wanted_columns(options.columns).items()}
        options = replace(options, columns=columns)
    try:
        return _read_long_frame(with_index_as_columns(frame), options)
    except FileError as error:
        raise InputError(str(error).removeprefix("The table, ")) from None


def _read_long_frame(frame: Any, options: Options) -> RawArray:
    """Read the columns with their types or, if some rows are no records, as text cells."""
    head = frame_sheet(frame.head(HEADER_WITHIN), options.decimal)
    columns = long_columns(head, options)
    if columns and columns.header == 0:
        table = from_frame(head, columns.names, frame, first_line=1)
        if table is not None:
            return read_columns(table, columns, options)
    return read_sheet(frame_sheet(frame, options.decimal), options)


def _read_matrix_frame(name: str, frame: Any) -> RawArray:
    """Return a DataFrame's numbers, with its index and its columns as labels."""
    import pandas as pd

    if frame.empty:
        raise InputError("it has labels, and no numbers.")
    if frame.index.nlevels > 1:
        raise InputError("name the levels of its index, such as sample, tx and rx.")
    try:
        kind = complex if any(dtype.kind == "c" for dtype in frame.dtypes) else float
        raw = RawArray(name, frame.to_numpy(kind, copy=True, na_value=np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(
            "it is neither a matrix of numbers nor a long table with a transmitter and a receiver "
            f"column ({error}). Move its labels to the index and drop any row of units, or name "
            "the columns with the option columns."
        ) from None
    raw.unit = frame.attrs.get("units")
    raw.preview = frame.head(3).to_string(max_cols=10)
    sides, default_numbering = [], []
    for axis, index in enumerate((frame.index, frame.columns)):
        raw.labels[axis], side = labels_and_side(index)
        named = None if str(index.name).lower() == "link" else role_of(str(index.name))
        corner = [side_of(word) for word in words(str(index.name))]  # as read_csv keeps 'tx\rx'
        if axis == 0 and corner == [TRANSMITTER, RECEIVER]:
            named = TRANSMITTER
        sides.append(side or named)
        default_numbering.append(index.name is None and index.equals(pd.RangeIndex(len(index))))
    numbered = len(frame) > frame.shape[1] > 1 and all(isinstance(n, int) for n in raw.labels[1])
    if numbered and (raw.values == raw.labels[1]).all(axis=1).any():
        warn("A row of the table repeats its column labels. If it is a header, drop that row.")
    same_labels = set(raw.labels[0]) == set(raw.labels[1])
    for axis in (0, 1):  # pandas's own numbering says nothing, unless the other axis reorders it
        if default_numbering[axis] and (all(default_numbering) or not same_labels):
            del raw.labels[axis]
    orient(raw, *sides)
    return raw
