"""`read_links`: per-link targets, noise, budgets and positions from any kind of table."""

from typing import Any

from ..base.errors import FileError, InputError
from .frames import frame_sheet, is_frame
from .source import Source
from .tables.links import has_link_columns, link_columns
from .tables.text import read_text
from .tables.workbook import from_workbook, is_workbook


def read_links(
    path: Any,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """Read a table with a row for each link, as keyword arguments for `Network` or a problem.

    It may be a text file, a workbook or a DataFrame. A column's name ends in its unit: `target_db`
    or `target_linear`; `noise_dbm` or `noise_w`; `budget_dbm`, `budget_mw` or `budget_factor`;
    `tx_x_m`, `tx_y_m`, `rx_x_m` and `rx_y_m`, with `tx_z_m` and `rx_z_m` for heights. The form
    `Noise (dBm)` is the same. With a column `link`, rows are matched to links by label.

    Returns those of `sinr_target`, `noise_w`, `budget_w` (or `budget_factor`), `tx_m` and `rx_m`
    that the table has.
    """
    if is_frame(path):
        return link_columns(frame_sheet(path))
    source = Source(path)
    if not is_workbook(source):
        return link_columns(read_text(source, encoding, decimal))
    try:
        return from_workbook(source, sheet, decimal, link_columns, has_link_columns)
    except InputError as error:
        raise FileError(f"{source.path}: {error}") from None
