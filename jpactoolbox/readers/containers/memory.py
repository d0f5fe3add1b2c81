"""Arrays that are already in memory: NumPy's, xarray's, and tensors."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ...base.arguments import plain_array
from ..labels import axis_labels
from ..raw import RawArray
from .attributes import decode, stated_title, stated_unit
from .entry import Entry, numeric_entries


def memory_entries(given: Any) -> list[Entry]:
    """List one array, or the arrays of a Dataset or a dict."""
    arrays = given if isinstance(given, Mapping) else {getattr(given, "name", None): given}
    entries: list[Entry] = []
    for key, array in arrays.items():
        name = key if isinstance(key, str) else "the array"
        if isinstance(array, xr.DataArray):
            dims = tuple("" if str(dim).startswith("dim_") else str(dim) for dim in array.dims)
            entry = Entry(name, array.shape, "not numbers", dims, stated_unit(array.attrs))
            entries += numeric_entries(entry, array.dtype, partial(_read_data_array, array))
        else:
            plain = plain_array(name, array)
            entry = Entry(name, plain.shape, "not numbers")
            entries += numeric_entries(entry, plain.dtype, partial(_read_plain_array, plain))
    return entries


def _read_plain_array(array: Any, entry: Entry, field: str | None) -> RawArray:
    array = array if field is None else array[field]
    values = decode(np.array(array))  # a copy, since the caller's numbers must not change
    if np.ma.is_masked(array):
        values[array.mask] = np.nan
    return RawArray(entry.name, values)


def _read_data_array(array: xr.DataArray, entry: Entry, field: str | None) -> RawArray:
    stored = array.values if field is None else array.values[field]
    values = decode(np.array(stored), array.attrs, encoding=array.encoding)
    raw = RawArray(entry.name, values, entry.dims, entry.unit, stated_title(array.attrs))
    for name, coordinate in array.coords.items():
        if coordinate.ndim == 1:
            labels = axis_labels(coordinate.values)
            axis = array.dims.index(coordinate.dims[0])
            if name in array.dims:
                raw.labels[axis] = labels
            elif coordinate.dtype.kind in "OSUTiu" and stated_unit(coordinate.attrs) is None:
                raw.aliases.setdefault(axis, labels)
    return raw
