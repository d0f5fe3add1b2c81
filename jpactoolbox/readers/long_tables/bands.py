"""A long table's column of frequency bands, which most logs call the channel.

A row for several bands, such as "11-12", is their mean. It is left out if those bands have rows
of their own. Pooling bands whose direct gains differ widely brings a warning, unless `where` or
`columns` names the column.
"""

import re
from typing import Any

import numpy as np

from ...base.units import to_db
from ..labels import as_label, named_as_total
from ..names import words
from ..tables.cells import is_number
from ..tables.table import Table
from .columns import Columns
from .rounds import Log

_BAND_WORDS = {"channel", "channels", "chan", "ch", "band", "freq", "frequency", "carrier"}
_FILLER = {"id", "index", "idx", "no", "nr", "num", "number", "rf", "hz", "khz", "mhz", "ghz"}
_FAR_APART_DB = 12
_SCATTER_DB = 1.5  # of a band's values, if each band has only one


def band_column(columns: Columns) -> int | None:
    """Return the first column whose name says that it holds bands."""
    for column in sorted({*columns.others, *columns.sample}):
        named = set(words(columns.names[column])) - _FILLER
        if named and named <= _BAND_WORDS:
            return column
    return None


def summary_rows(table: Table, column: int) -> Any:
    """Return a mask of the rows for several bands, such as 11-12, that have rows of their own."""
    cells = table.categories(column).labels
    single = {as_label(cell) for cell in (cell.strip("[]") for cell in cells) if is_number(cell)}

    def sums_up_bands(cell: str) -> bool:
        named = {int(number) for number in re.findall(r"\d+", cell)}
        several = len(named) > 1 and not is_number(cell.strip("[]")) and named <= single
        return several or (named_as_total(cell) and bool(single))

    return table.matching(column, sums_up_bands)


def band_difference(table: Table, columns: Columns, log: Log) -> str:
    """Say how far apart a direct path's bands are, and how to read one. Nothing if they agree."""
    import pandas as pd

    column, rows = band_column(columns), log.is_direct & np.isfinite(log.values)
    if column is None or not rows.any():
        return ""
    levels = log.values[rows]
    in_db = not np.iscomplexobj(levels) and (levels.min() < 0 or 20 < np.median(levels) < 300)
    if not in_db:
        levels = to_db(np.where(levels == 0, np.nan, np.abs(levels)))
        levels = levels * (2 if np.iscomplexobj(log.values) else 1)
    cells, codes = table.categories(column)
    groups = pd.Series(levels).groupby([log.paths[rows], codes[rows]])
    scatter = np.sqrt(groups.var().groupby(level=0).transform("mean")).fillna(_SCATTER_DB)
    medians, margins = groups.median(), 2 * scatter / np.sqrt(groups.count())
    apart = (medians - margins).groupby(level=0).max() - (medians + margins).groupby(level=0).min()
    if not apart.max() >= _FAR_APART_DB:
        return ""
    path = apart.idxmax()
    own = medians[path]
    first, second = (cells[code] for code in sorted((own.idxmin(), own.idxmax())))
    return (
        f"The path {log.describe(path)} differs by {own.max() - own.min():.0f} dB between "
        f"'{columns.names[column]}' {first} and {second}. "
        + where_remedy(table, columns, column, rows.argmax())
    )


def where_remedy(table: Table, columns: Columns, column: int, row: Any) -> str:
    """Show how to read only the rows that have one row's value in a column."""
    cells, codes = table.categories(column)
    name, value = columns.names[column], as_label(cells[codes[row]])
    entry = {name: value}
    action = f"add {entry} to where" if columns.picking else f"give where={entry}"
    key, text = (w if re.fullmatch(r"[\w.+-]+", w) else f'"{w}"' for w in (name, str(value)))
    return f"To read only the rows of one '{name}', {action} (in a scenario, [{key} {text}])."
