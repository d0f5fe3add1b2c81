"""The rows of a long table at nodes that the user did not list. They never refuse a file."""

from typing import Any

import numpy as np

from ...base.arguments import as_labels
from ..labels import as_label
from ..options import Options
from ..tables.cells import is_number, is_text
from ..tables.table import Table
from .columns import Columns
from .samples import as_numbers


def is_listed(labels: list[Any], nodes: Any) -> Any:
    """Return a mask of the labels that the user listed as `nodes`; all true if none is listed."""
    names = {as_label(node) for node in as_labels(() if nodes is None else nodes)}
    found = np.array([as_label(label) in names for label in labels], bool)
    return found if found.any() else ~found


def refuse_short_rows(table: Table, picked_lines: Any, columns: Columns, options: Options) -> None:
    """Refuse a row with too few cells, unless its nodes are unlisted or `where` did not pick it.

    A number that no full row has in its column may have slipped there, so it names no node.
    """
    if not table.short:
        return
    short, wanted = np.isin(table.lines, list(table.short)), np.isin(table.lines, picked_lines)
    nodes = {columns.transmitter: options.transmitters, columns.receiver: options.receivers}
    slipped = np.zeros(len(short), bool)
    for column in {*nodes, *columns.picking} - {-1}:
        cells, codes = table.categories(column)
        slipped |= ~table.matching(column, is_text) & ~np.isin(codes, codes[~short])
        wanted &= is_listed(cells, nodes.get(column))[codes]
    if (refused := short & (wanted | slipped)).any():
        raise table.short[table.lines[refused.argmax()]]


def lack_a_time(table: Table, sample_columns: list[int], listed: Any) -> Any:
    """Return a mask of the unlisted rows whose sample is blank, or unlike the listed rows'."""
    import pandas as pd

    lacking = np.zeros(len(listed), bool)
    for column in [] if listed.all() else sample_columns:
        lacking |= table.missing(column)
        if as_numbers(table, column) is not None:
            continue
        if (times := as_numbers(table.part(listed), column)) is None:
            continue
        if times.dtype.kind == "M":
            cells, codes = table.categories(column)
            dates = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
            lacking |= dates.isna()[codes]
        else:
            lacking |= ~table.matching(column, is_number)
    return lacking & ~listed
