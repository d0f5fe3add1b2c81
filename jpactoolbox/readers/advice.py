"""What to say of a block of numbers that is not understood: what was seen, and what can be done."""

import itertools
from collections.abc import Collection

import numpy as np

from .raw import RawArray

_WAYS = {
    "shape": "shape, with axes, if the numbers in reading order are samples, receivers and "
    "transmitters in some order",
    "transmitters": "transmitters and receivers, if its rows and columns are nodes",
    "columns": "columns, if each row is one measurement of one path",
}
_RECIPE = (
    "Otherwise load it with NumPy or pandas, and pass the array: see 'Any other table' in the "
    "manual's page 'Your data'."
)


def not_understood(raw: RawArray, given: Collection[str]) -> str:
    """Show the table, and list those options that were not `given`."""
    if columns := long_table_advice(raw):
        return f"{columns}{_shown(raw)}"
    unsuited = set(given)
    if "layout" in given or any(isinstance(name, str) for name in raw.labels.get(1, ())):
        unsuited.add("shape")  # named columns are no flattened matrix
    if not raw.preview:  # it is an array, not a table
        unsuited.add("columns")
    ways = "; ".join(way for name, way in _WAYS.items() if name not in unsuited)
    return f"{f'The options are: {ways}. ' if ways else ''}{_RECIPE}{_shown(raw)}"


def long_table_advice(raw: RawArray) -> str | None:
    """Recognise a long table with no header: two columns of labels, whose pairs fill a grid."""
    table = raw.values
    if table.ndim != 2 or table.shape[1] > 10 or 1 in raw.labels or not raw.column_numbers:
        return None
    columns = dict(zip(raw.column_numbers, table.real.T, strict=True))
    # A few lines may be of another kind, as those of the noise in a list of edges are.
    whole = [n for n, c in columns.items() if np.mean((c % 1 == 0) & (c >= 0)) >= 0.75]
    counts = {n: len(np.unique(c[c >= 0] if n in whole else c)) for n, c in columns.items()}
    pairs = {
        (a, b): len(np.unique([columns[a], columns[b]], axis=1).T)
        for a, b in itertools.combinations([n for n in whole if 1 < counts[n] <= len(table) / 2], 2)
    }
    grids = [(a, b) for (a, b), count in pairs.items() if 2 * count > max(counts[a] * counts[b], 6)]
    if not grids or len(columns) < 3:
        return None
    a, b = max(grids, key=lambda p: (set(columns[p[0]]) == set(columns[p[1]]), p))
    rest = sorted(set(columns) - {a, b}, key=lambda number: (counts[number], number))
    sample = f",{rest[0]}" if pairs[a, b] < len(table) and len(rest) > 1 else ""
    value = f" variable={rest[-1]}" if len(rest) > 1 + bool(sample) else ""
    return (
        f"It looks like a long table with no header. Number its transmitter, receiver and sample "
        f"columns: columns={a},{b}{sample}{value} if column {a} is the transmitter, or "
        f"columns={b},{a}{sample}{value} if it is the receiver."
    )


def _shown(raw: RawArray) -> str:
    first = raw.preview or np.array2string(raw.values[:3], 88, 4, threshold=24)
    return "\nIt begins:" + "".join(f"\n    {line}" for line in first.splitlines()[:6])
