"""A wide table has a row for each sample and receiver, and a column for each transmitter.

pandas writes a stack of matrices in this way. Transmitters and receivers may also be swapped.
"""

from itertools import compress

import numpy as np

from ..labels import labels_and_side
from ..names import OTHER_SIDE, RECEIVER, SAMPLE, role_of
from ..options import Options
from ..tables.cells import is_number, is_text
from ..tables.sheet import HEADER_WITHIN, Sheet
from ..tables.table import Table
from .columns import Columns
from .unlisted import is_listed


def find_wide(sheet: Sheet) -> Columns | None:
    """Return the roles of the columns, or None if the sheet is no wide table."""
    for header, (_, names) in enumerate(sheet.rows[:HEADER_WITHIN]):
        roles = [role_of(name) for name in names]
        sides = [i for i, role in enumerate(roles) if role in OTHER_SIDE]
        sample = [i for i, role in enumerate(roles) if role == SAMPLE]
        if len(sides) == 1 and sample:
            nodes = (-1, sides[0]) if roles[sides[0]] == RECEIVER else (sides[0], -1)
            columns = Columns(header, names, *nodes, sample)
            # 'rx,s,t' may head a matrix of two links, but 'sample,rx,1' heads none.
            if len(columns.others) > (1 if sides[0] < sample[0] else 0):
                return columns
    return None


def melt(table: Table, columns: Columns, options: Options) -> Columns:
    """Turn a wide table into a long one in place, and return the roles of its new columns.

    Two of the columns of values are reused: one for the node's label, and one for the value.
    """
    import pandas as pd

    nodes_named = [column for column in columns.others if column not in columns.picking]
    if len(nodes_named) < 2:
        remedy = "name the transmitter's and the receiver's column with columns"
        raise table.error(0, f"{remedy}. If the table lacks one of the two, add it.")
    value_columns = [column for column in nodes_named if not _holds_only_words(table, column)]
    height = len(table.lines)
    value_columns = value_columns if len(value_columns) > 1 else nodes_named
    side = max(columns.transmitter, columns.receiver)
    labels, _ = labels_and_side(columns.names[column] for column in value_columns)
    lists = options.transmitters, options.receivers
    across, down = lists if columns.transmitter < 0 else lists[::-1]
    cells, codes = table.categories(side)
    listed_rows, listed = is_listed(cells, down)[codes], is_listed(labels, across)
    numbers: dict[int, np.ndarray] = {}
    for group, needed in ((listed, listed_rows), (~listed, np.zeros(height, bool))):
        chosen = list(compress(value_columns, group))
        numbers |= dict(zip(chosen, table.needed_numbers(chosen, needed), strict=True))
    values = np.column_stack([numbers[column] for column in value_columns]).ravel()
    # The apostrophe keeps text that looks like a number from being read as one.
    written = [f"'{n}" if isinstance(n, str) and n[:1].isdigit() else str(n) for n in labels]
    table.account.enter("labels", height * (1 + len(columns.sample)))
    unnamed = len(table.columns) - len(value_columns) - 1 - len(columns.sample)
    table.account.enter("in columns of remarks, or with no name", height * unnamed)

    node_column, value_column = value_columns[:2]
    for column in value_columns:
        table.columns[column] = np.zeros(height, bool)  # so that no numbers are repeated
    table.select(np.repeat(np.arange(height), len(value_columns)))
    node_of_row = np.tile(np.arange(len(value_columns)), height)
    table.columns[node_column] = pd.Categorical(written)[node_of_row]
    table.columns[value_column], table.unaccounted = values, {value_column}
    if len({table.units[column] for column in value_columns}) > 1:
        raise table.error(0, "the columns are in different units. Give all values in one unit.")
    names = ["" if column in columns.others else name for column, name in enumerate(columns.names)]
    names[node_column], names[value_column] = OTHER_SIDE[role_of(names[side])], "matrix"
    nodes = (node_column, side) if columns.transmitter < 0 else (side, node_column)
    return Columns(columns.header, names, *nodes, columns.sample, picking=columns.picking)


def _holds_only_words(table: Table, column: int) -> bool:
    """Return whether a column has words and no numbers."""
    cells = table.categories(column).labels if table.kind(column) == "O" else []
    return any(map(is_text, cells)) and not any(map(is_number, cells))
