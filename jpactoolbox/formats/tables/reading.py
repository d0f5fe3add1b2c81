"""The gains in a table: long, a matrix, or as MATLAB prints one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...base.arguments import Label
from ...base.errors import InputError, JpacError
from ..names import ROUNDS
from ..raw import RawArray
from ..source import Source
from . import header
from .links import has_link_columns
from .longform import read_long
from .matrix import read_matrix
from .printed import is_printed, read_printed
from .sheet import Sheet
from .text import read_text
from .wide import melted
from .workbook import from_workbook, is_workbook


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


def read_table(source: Source, options: TableOptions, nodes: bool) -> RawArray:
    """Return the gains in a text table or a workbook. `nodes` if it need not be square."""

    def read(sheet: Sheet) -> RawArray:
        return read_sheet(sheet, options, nodes)

    def suits(sheet: Sheet) -> bool:
        try:
            if header.find_columns(sheet, options.columns or {}, options.variable):
                return True
            shape = read(sheet).values.shape
        except JpacError:
            return False
        square = shape[-1] == shape[-2] or nodes or bool(options.layout or options.shape)
        return square and min(shape[-2:]) > 1 and not has_link_columns(sheet)

    if is_workbook(source):
        return from_workbook(source, options.sheet, options.decimal, read, suits)
    if options.sheet is not None:
        raise InputError("sheet is for workbooks, and this is a text table.")
    return read(read_text(source, options.encoding, options.decimal))


def read_sheet(sheet: Sheet, options: TableOptions, nodes: bool) -> RawArray:
    """Return the gains in rows of cells."""
    columns = header.find_columns(sheet, options.columns or {}, options.variable)
    if columns is None and (long := melted(sheet)):
        return read_sheet(long, replace(options, variable=None), nodes)
    if columns is not None:
        if options.layout not in (None, ROUNDS):
            raise InputError(f"layout={options.layout} is for matrices, and this is a long table.")
        if options.shape is not None:
            raise InputError("shape is for a block of numbers, and this is a long table.")
        return read_long(sheet, columns, rounds=options.layout == ROUNDS, nodes=nodes)
    if options.variable is not None or options.layout == ROUNDS:
        raise InputError(
            f"{'layout=rounds' if options.variable is None else 'variable'} is for a long table, "
            "but no transmitter and receiver columns were found. Name them with the option columns."
        )
    if is_printed(sheet):
        return read_printed(sheet)
    return read_matrix(sheet, options.layout if options.shape is None else "shape")
