"""The gains in a table: a long table, a matrix, or a matrix as MATLAB prints it."""

import copy
import zlib
from contextlib import suppress
from dataclasses import replace

from ..base.errors import InputError, JpacError
from .links import has_link_columns
from .long_tables.columns import Columns, find_columns
from .long_tables.samples import mark_k7_runs
from .long_tables.unlisted import refuse_short_rows
from .long_tables.values import read_long
from .long_tables.wide import find_wide, melt
from .matrices.gaps import ANY_SHAPE
from .matrices.matrix import read_matrix
from .matrices.printed import is_printed, read_printed
from .names import ROUNDS
from .options import Options, check_no_value_column, needs_long_table, warn_of_unused
from .raw import RawArray
from .source import Source
from .tables.regular_text import FirstLines, regular_table
from .tables.sheet import Sheet
from .tables.table import Table, from_sheet
from .tables.text import read_text
from .tables.workbook import from_workbook, is_workbook
from .where import pick_rows


def read_table(source: Source, options: Options) -> RawArray:
    """Return the gains in a text table or a workbook."""
    if is_workbook(source):
        warn_of_unused("a workbook states its own encoding", encoding=options.encoding)
        sheet = from_workbook(
            source, options.sheet, options.decimal, lambda sheet: _holds_gains(sheet, options)
        )
        return read_sheet(sheet, options)
    if options.sheet is not None:
        raise InputError("sheet is for workbooks, and this is a text table.")
    if regular := _regular_long_table(source, options):
        return read_columns(*regular, options)
    return read_sheet(read_text(source, options.encoding, options.decimal), options)


def _holds_gains(sheet: Sheet, options: Options) -> bool:
    """Return whether a sheet, one of several in a workbook, can be read as gains."""
    try:
        if find_columns(sheet, options.columns):
            return True
        shape = read_sheet(replace(sheet), options).values.shape  # a copy: reading takes its cells
    except JpacError:
        return False
    fits = shape[-1] == shape[-2] or not options.square
    return fits and min(shape[-2:]) > 1 and not has_link_columns(sheet)


def _regular_long_table(source: Source, options: Options) -> tuple[Table, Columns] | None:
    """Return a long or a wide table that pandas can split, which is far quicker than `read_text`.

    Any fault gives None, so that `read_text` reads the whole file and names the line.
    """
    with suppress(JpacError, OSError, EOFError, zlib.error):
        head = read_text(FirstLines(source.path), options.encoding, options.decimal)
        if columns := long_columns(head, options):
            nodes = [column for column in (columns.transmitter, columns.receiver) if column >= 0]
            table = regular_table(source, head, columns.header, columns.names, nodes)
            return (table, columns) if table else None
    return None


def long_columns(sheet: Sheet, options: Options) -> Columns | None:
    """Return the roles of the columns if the sheet is a long or a wide table, or else None."""
    return find_columns(sheet, options.columns) or find_wide(sheet)


def read_columns(table: Table, columns: Columns, options: Options) -> RawArray:
    """Return the gains in a long or a wide table.

    Text files, workbooks and DataFrames all pass through here, before any label or value has been
    checked. Rows that `where` leaves out at this point decide nothing, and are accounted for.
    """
    if options.layout not in (None, ROUNDS):
        raise InputError(f"layout={options.layout} is for matrices, and this is a long table.")
    if options.shape is not None:
        raise InputError("shape is for a block of numbers, and this is a long table.")
    whole = copy.copy(table)
    if options.where is not None:
        mark_k7_runs(table, columns)
        columns = replace(columns, picking=pick_rows(table, columns.names, options.where))
    refuse_short_rows(whole, table.lines, columns, options)
    if columns.is_wide:  # its values end up in one column, so there is none to choose
        check_no_value_column(options.variable, columns.names)
        columns, options = melt(table, columns, options), replace(options, variable=None)
    return read_long(table, columns, options)


def read_sheet(sheet: Sheet, options: Options) -> RawArray:
    """Return the gains in a sheet of any layout."""
    if columns := long_columns(sheet, options):
        return read_columns(from_sheet(sheet, columns.header, columns.names), columns, options)
    if options.variable is not None or options.layout == ROUNDS:
        raise InputError(
            needs_long_table("layout=rounds" if options.variable is None else "variable")
        )
    if is_printed(sheet):
        return read_printed(sheet)
    layout = options.layout if options.shape is None else ANY_SHAPE
    return read_matrix(sheet, layout, options)
