"""The gains in a table: long, a matrix, or as MATLAB prints one."""

import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..base.arguments import Label
from ..base.errors import InputError, JpacError
from .long_tables.columns import Columns, find_columns
from .long_tables.values import read_long
from .long_tables.wide import find_wide, melt
from .matrices.gaps import ANY_SHAPE
from .matrices.matrix import read_matrix
from .matrices.printed import is_printed, read_printed
from .names import ROUNDS
from .raw import RawArray
from .source import Source
from .tables.links import has_link_columns
from .tables.regular_text import Head, clean_table
from .tables.sheet import Sheet
from .tables.table import Table, from_rows
from .tables.text import read_text
from .tables.workbook import from_workbook, is_workbook


@dataclass(frozen=True)
class TableOptions:
    """What the user says about a table; `ChannelSamples.read` describes each."""

    variable: str | int | None = None
    layout: str | None = None
    columns: Mapping[str, Any] | Sequence[str | int] | None = None
    sheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None
    shape: Sequence[int] | None = None
    transmitters: Sequence[Label] | None = None
    receivers: Sequence[Label] | None = None

    @property
    def lists_nodes(self) -> bool:
        """Whether the rows and columns are nodes, of which the user lists each link's two."""
        return self.transmitters is not None

    @property
    def square(self) -> bool:
        """Whether the gains must be K x K as they stand."""
        return not self.lists_nodes and self.layout is None and self.shape is None


def read_table(source: Source, options: TableOptions) -> RawArray:
    """Return the gains in a text table or a workbook."""

    def read(sheet: Sheet) -> RawArray:
        return read_sheet(sheet, options)

    def suits(sheet: Sheet) -> bool:
        try:
            if find_columns(sheet, options.columns or {}, options.variable):
                return True
            shape = read(sheet).values.shape
        except JpacError:
            return False
        fits = shape[-1] == shape[-2] or not options.square
        return fits and min(shape[-2:]) > 1 and not has_link_columns(sheet)

    if is_workbook(source):
        return from_workbook(source, options.sheet, options.decimal, read, suits)
    if options.sheet is not None:
        raise InputError("sheet is for workbooks, and this is a text table.")
    clean = _clean_text(source, options)
    if clean is not None:
        return read_columns(*clean, options)
    return read(read_text(source, options.encoding, options.decimal))


def _clean_text(source: Source, options: TableOptions) -> tuple[Table, Columns] | None:
    """Return a long or a wide table, if it needs no reading line by line."""
    with suppress(JpacError, OSError, EOFError, zlib.error):  # that reading then names the fault
        head = read_text(Head(source.path), options.encoding, options.decimal)
        if columns := long_columns(head, options):
            ends = [place for place in (columns.transmitter, columns.receiver) if place >= 0]
            table = clean_table(source, head, columns.header, columns.names, ends)
            return (table, columns) if table else None
    return None


def long_columns(sheet: Sheet, options: TableOptions) -> Columns | None:
    """Return the columns of a long or a wide table, if the sheet is one."""
    return find_columns(sheet, options.columns or {}, options.variable) or find_wide(sheet)


def read_columns(table: Table, columns: Columns, options: TableOptions) -> RawArray:
    """Return the gains in a long or a wide table."""
    if options.layout not in (None, ROUNDS):
        raise InputError(f"layout={options.layout} is for matrices, and this is a long table.")
    if options.shape is not None:
        raise InputError("shape is for a block of numbers, and this is a long table.")
    if min(columns.transmitter, columns.receiver) < 0:
        columns = melt(table, columns)
    rounds = options.layout == ROUNDS
    return read_long(table, columns, rounds, options.transmitters, options.receivers)


def read_sheet(sheet: Sheet, options: TableOptions) -> RawArray:
    """Return the gains in rows of cells."""
    if columns := long_columns(sheet, options):
        return read_columns(from_rows(sheet, columns.header, columns.names), columns, options)
    if options.variable is not None or options.layout == ROUNDS:
        raise InputError(
            f"{'layout=rounds' if options.variable is None else 'variable'} is for a long table, "
            "but no transmitter and receiver columns were found. Name them with the option columns."
        )
    if is_printed(sheet):
        return read_printed(sheet)
    return read_matrix(sheet, options.layout if options.shape is None else ANY_SHAPE)
