"""What a file holds before it is interpreted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base.arguments import Label


@dataclass
class RawArray:
    """Numbers as their source gives them, with all that it states. Missing values are NaN."""

    name: str
    values: Any
    dims: tuple[str, ...] | None = None  # None, or "" for one axis, where there is no name
    unit: str | None = None
    title: str = ""  # a longer description, if the file has one
    labels: dict[int, list[Label]] = field(default_factory=dict)  # by axis
    aliases: dict[int, list[Label]] = field(default_factory=dict)  # other labels, by axis
    notes: list[str] = field(default_factory=list)  # on how the file was read
    error_cells: list[str] = field(default_factory=list)  # read as missing, with their addresses
    lines: Any = None  # for a table, each value's line, in their shape; 0 where it has no cell
    preview: str = ""  # a table's header and first rows, to show if it is not understood
    column_numbers: Sequence[int] = ()  # of a matrix in a table, counted from 1
    sent_w: Any = None  # the transmit power, in the shape of the values
    from_rows: bool = False  # it is made of a long table's rows, which `where` has picked already
    unplaced: "RawArray | None" = None  # unlisted nodes' values that are in no sample, in pages
    doubt: str = ""  # says why the missing values may be no real losses

    @property
    def filled(self) -> Any:
        """Where the source has a cell or an element, even if its value is missing."""
        return np.broadcast_to(True, self.values.shape) if self.lines is None else self.lines > 0

    def change(self, function: Callable[[Any], Any]) -> None:
        """Apply a function that rearranges an array to the values, their lines and `sent_w`."""
        parts = self.values, self.lines, self.sent_w
        self.values, self.lines, self.sent_w = (None if a is None else function(a) for a in parts)

    def transpose(self, order: Sequence[int] | None = None) -> None:
        """Put the axes in this order, or reverse them."""
        order = list(order or range(self.values.ndim)[::-1])
        self.change(lambda array: array.transpose(order))
        self.dims = self.dims and tuple(self.dims[axis] for axis in order)
        self.labels = {order.index(axis): names for axis, names in self.labels.items()}

    def delete(self, indices: list[int], axis: int) -> None:
        """Leave out some indices along an axis, with their labels."""
        self.change(lambda array: np.delete(array, indices, axis))
        gone = set(indices)
        for named in (self.labels, self.aliases):
            if axis in named:
                named[axis] = [name for index, name in enumerate(named[axis]) if index not in gone]
