"""HDF5 files, and MATLAB's from v7.3 on."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ...formats.netcdf_files import open_hdf5
from ..labels import as_label, axis_labels
from ..names import role_of
from ..raw import RawArray
from ..source import Source
from .attributes import decode, stated_title, stated_unit, text_attribute
from .entry import Container, Entry, numeric_entries
from .hdf5_storage import is_hdf5, mark_unwritten
from .matlab import MATLAB_NUMBERS, cell_entry, matlab_array, not_numbers

_AXIS_ATTRIBUTES = ("axes", "dims", "dimensions", "_array_dimensions")


@contextmanager
def _entries(source: Source) -> Iterator[list[Entry]]:
    with source.unpacked() as path, open_hdf5(path) as file:
        yield list(_walk(file, "", [], linked=False))


def _walk(group: Any, prefix: str, ancestors: list[Any], linked: bool) -> Iterator[Entry]:
    """List the datasets under a group, following links but not round in a circle."""
    import h5py

    for key in (key for key in group if not key.startswith("#")):
        name, link, item = prefix + key, group.get(key, getlink=True), group.get(key)
        secondary = linked or not isinstance(link, h5py.HardLink)
        if item is None:
            target = f"{getattr(link, 'filename', 'this file')}, at {link.path}"
            yield Entry(name, (), f"a link to {target}, which is not there")
        elif "MATLAB_sparse" in item.attrs:
            shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
            yield Entry(name.replace("/", "."), shape, partial(_sparse, name, item, shape))
        elif isinstance(item, h5py.Group) and item not in (*ancestors, group):
            yield from _walk(item, f"{name}/", [*ancestors, group], secondary)
        elif isinstance(item, h5py.Dataset) and item.shape is not None:
            if "MATLAB_class" in item.attrs or "MATLAB_class" in group.attrs:
                yield _matlab_entry(name.replace("/", "."), item)
            else:
                unit = stated_unit(item.attrs)
                entry = Entry(name, item.shape, "not numbers", _dims(item), unit, secondary)
                yield from numeric_entries(entry, item.dtype, partial(_read, item))


def _dims(item: Any) -> tuple[str, ...] | None:
    """Return the names of the axes: from labels, from scales, or from an attribute."""
    dims = [d.label or (d[0].name.rpartition("/")[2] if len(d) else "") for d in item.dims]
    for key in (key for key in item.attrs if key.lower() in _AXIS_ATTRIBUTES and not any(dims)):
        text = " ".join(str(as_label(part)) for part in np.ravel(item.attrs[key]))
        names = re.findall(r"\w+", text)
        if len(names) == item.ndim and any(map(role_of, names)):
            dims = names
    return tuple(dims) if any(dims) else None


def _read(item: Any, entry: Entry, field: str | None) -> RawArray:
    stored = item[...] if field is None else item[...][field]
    fill = None if item.dtype.names or item.fillvalue == 0 else item.fillvalue
    values = decode(stored, dict(item.attrs), fill)
    mark_unwritten(values, item)
    raw = RawArray(entry.name, values, entry.dims, entry.unit, stated_title(item.attrs))
    for axis, dim in enumerate(item.dims):
        if len(dim) and dim[0].shape == (item.shape[axis],):
            raw.labels[axis] = axis_labels(dim[0][...])
    return raw


def _sparse(name: str, group: Any, shape: tuple[int, int]) -> RawArray:
    """Return a sparse matrix as a dense one.

    MATLAB keeps the values column by column, with their rows and where each column starts.
    """
    stored = decode(group["data"][...]) if "data" in group else np.empty(0)
    values = np.zeros(shape, stored.dtype)
    if len(stored):
        columns = np.repeat(np.arange(shape[1]), np.diff(group["jc"][...].astype(int)))
        values[group["ir"][: len(columns)], columns] = stored[: len(columns)]
    return matlab_array(name, values)


def _matlab_entry(name: str, item: Any) -> Entry:
    """Return the entry of a MATLAB variable. Its axes, stored in reverse, get their order back."""
    import h5py

    def is_numbers(part: Any) -> bool:
        kind = text_attribute(part.attrs, "matlab_class")
        return kind in MATLAB_NUMBERS and isinstance(part, h5py.Dataset)

    shape = item.shape[::-1]
    if "MATLAB_empty" in item.attrs:
        return Entry(name, (0, 0), "empty")
    if h5py.check_ref_dtype(item.dtype):  # a cell array, or a field of a struct array
        parts = [item.file[reference] for reference in item[...].flat]
        shapes = [part.shape[::-1] if is_numbers(part) else None for part in parts]
        return cell_entry(name, shape, shapes, lambda: [part[...].T for part in parts])
    if is_numbers(item):
        return Entry(name, shape, lambda: matlab_array(name, item[...].T))
    return Entry(name, shape, not_numbers(text_attribute(item.attrs, "matlab_class") or "object"))


MAT_73 = Container("MAT v7.3", lambda s: is_hdf5(s) and s.start.startswith(b"MATLAB"), _entries)
HDF5 = Container("HDF5", is_hdf5, _entries)
