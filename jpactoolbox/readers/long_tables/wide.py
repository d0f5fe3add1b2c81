"""A table with a row for each sample and receiver, and a column for each transmitter.

pandas writes a stack of matrices so. The two sides may also be the other way round.
"""

import numpy as np

from ..labels import sided
from ..names import OTHER_SIDE, RECEIVER, SAMPLE, role_of
from ..tables.cells import (
    is_number,
    is_text,
)
from ..tables.sheet import HEADER_WITHIN, Sheet
from ..tables.table import Table
from .columns import Columns


def find_wide(sheet: Sheet) -> Columns | None:
    """Return the columns, if the sheet is laid out so. Melting adds the side that has none."""
    for place, (_, names) in enumerate(sheet.rows[:HEADER_WITHIN]):
        roles = [role_of(name) for name in names]
        sides = [i for i, role in enumerate(roles) if role in OTHER_SIDE]
        sample = [i for i, role in enumerate(roles) if role == SAMPLE]
        if len(sides) == 1 and sample:
            ends = (-1, sides[0]) if roles[sides[0]] == RECEIVER else (sides[0], -1)
            columns = Columns(place, names, *ends, sample, False, None)
            if len(columns.rest) > 1:
                return columns
    return None


def melt(table: Table, columns: Columns) -> Columns:
    """Give each value a row of its own, and return the columns of that long table."""
    import pandas as pd

    places, height = [p for p in columns.rest if not _is_remark(table, p)], len(table.lines)
    places = places if len(places) > 1 else columns.rest
    side = max(columns.transmitter, columns.receiver)
    values = np.column_stack(table.numbers(places)).ravel()
    labels, _ = sided(columns.names[place] for place in places)
    # The apostrophe keeps text that looks like a number from being read as one.
    written = [f"'{n}" if isinstance(n, str) and n[:1].isdigit() else str(n) for n in labels]
    table.account.enter("labels", height * (1 + len(columns.sample)))
    unnamed = len(table.columns) - len(places) - 1 - len(columns.sample)
    table.account.enter("in columns of remarks, or with no name", height * unnamed)

    other, value = places[:2]
    for place in places:
        table.columns[place] = np.zeros(height, bool)  # so that no numbers are repeated
    table.select(np.repeat(np.arange(height), len(places)))
    table.columns[other] = pd.Categorical(written)[np.tile(np.arange(len(places)), height)]
    table.columns[value], table.unaccounted = values, {value}
    if len({table.units[place] for place in places}) > 1:
        raise table.error(0, "the columns are in different units. Give all values in one unit.")
    names = ["" if place in columns.rest else name for place, name in enumerate(columns.names)]
    names[other], names[value] = OTHER_SIDE[role_of(names[side])], "matrix"
    ends = (other, side) if columns.transmitter < 0 else (side, other)
    return Columns(columns.header, names, *ends, columns.sample, False, None)


def _is_remark(table: Table, place: int) -> bool:
    """Return whether a column has words and no numbers."""
    cells = table.categories(place).labels if table.kind(place) == "O" else []
    return any(map(is_text, cells)) and not any(map(is_number, cells))
