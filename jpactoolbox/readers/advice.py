"""Advice for a block of numbers that is not understood: what was seen, and what can be done."""

import itertools
from collections.abc import Collection

import numpy as np

from .raw import RawArray

_OPTION_HINTS = {
    "shape": "shape, with axes, if the numbers in reading order are samples, receivers and "
    "transmitters in some order",
    "transmitters": "transmitters and receivers, if its rows and columns are nodes",
    "columns": "columns, if each row is one measurement of one path",
}
NAME_COLUMNS = (
    "If each row is one measurement of one path, name or number the transmitter's column, the "
    "receiver's and any sample's with the option columns."
)
RECIPE = (
    "A table of another form can be loaded with pandas or NumPy and then passed on: see the "
    "manual's page 'Your data', under 'Any other table'."
)


def not_understood(raw: RawArray, given: Collection[str]) -> str:
    """Return advice that lists the options not yet `given`, and shows the table's first rows."""
    if columns := long_table_advice(raw):
        return f"{columns}{_preview(raw)}"
    unsuited = set(given)
    if "layout" in given or any(isinstance(name, str) for name in raw.labels.get(1, ())):
        unsuited.add("shape")  # named columns are no flattened matrix
    if not raw.preview:  # it is an array, not a table
        unsuited.add("columns")
    hints = "; ".join(hint for name, hint in _OPTION_HINTS.items() if name not in unsuited)
    options = f"The options are: {hints}. " if hints else ""
    return f"{options}{RECIPE}{_preview(raw)}"


def block_advice(title: list[str]) -> str:
    """Return advice for a matrix that has the cells of a title among its rows."""
    return (
        f"If '{' '.join(title)[:40]}' starts another block, copy the block that you want to a file "
        "of its own. If the blocks are samples of the same matrix, give layout=stacked."
    )


def long_table_advice(raw: RawArray) -> str | None:
    """Return advice on `columns`, if the numbers look like a long table with no header.

    Such a table has two columns of labels, in which most pairs of labels occur.
    """
    table = raw.values
    if table.ndim != 2 or table.shape[1] > 10 or 1 in raw.labels or not raw.column_numbers:
        return None
    columns = dict(zip(raw.column_numbers, table.real.T, strict=True))
    # A few lines may be of another kind, such as the noise in a list of edges.
    label_columns = [n for n, c in columns.items() if np.mean((c % 1 == 0) & (c >= 0)) >= 0.75]
    distinct = {
        n: len(np.unique(c[c >= 0] if n in label_columns else c)) for n, c in columns.items()
    }
    distinct_pairs = {
        (a, b): len(np.unique([columns[a], columns[b]], axis=1).T)
        for a, b in itertools.combinations(
            [n for n in label_columns if 1 < distinct[n] <= len(table) / 2], 2
        )
    }
    complete_pairs = [
        (a, b)
        for (a, b), count in distinct_pairs.items()
        if 2 * count > max(distinct[a] * distinct[b], 6)
    ]
    if not complete_pairs or len(columns) < 3:
        return None
    a, b = max(complete_pairs, key=lambda p: (set(columns[p[0]]) == set(columns[p[1]]), p))
    others = sorted(set(columns) - {a, b}, key=lambda number: (distinct[number], number))
    sample = f",{others[0]}" if distinct_pairs[a, b] < len(table) and len(others) > 1 else ""
    value = f" variable={others[-1]}" if len(others) > 1 + bool(sample) else ""
    return (
        f"It looks like a long table with no header. Number its transmitter, receiver and sample "
        f"columns: columns={a},{b}{sample}{value} if column {a} is the transmitter, or "
        f"columns={b},{a}{sample}{value} if it is the receiver."
    )


def _preview(raw: RawArray) -> str:
    first = raw.preview or np.array2string(raw.values[:3], 88, 4, threshold=24)
    return "\nIt begins:" + "".join(f"\n    {line}" for line in first.splitlines()[:6])
