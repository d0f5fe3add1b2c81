"""NetCDF files, classic and version 4."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arguments import Label
from ...formats.netcdf_files import open_hdf5, open_netcdf
from ..labels import axis_labels
from ..raw import RawArray
from ..source import Source
from .attributes import decode, stated_title, stated_unit, text_attribute
from .entry import Container, Entry, numeric_entries
from .hdf5_storage import is_hdf5, mark_unwritten


@contextmanager
def _entries(source: Source) -> Iterator[list[Entry]]:
    """List the variables in every group; only `gain`, if the toolbox saved the file."""

    def walk(group: Any, prefix: str) -> Iterator[Entry]:
        for name, var in group.variables.items():
            entry = Entry(
                prefix + name, var.shape, "text", var.dimensions, stated_unit(var.__dict__)
            )
            yield from numeric_entries(entry, var.dtype, partial(_read, path, var))
        for name, child in group.groups.items():
            yield from walk(child, f"{prefix}{name}/")

    with source.unpacked() as path, open_netcdf(path) as file:
        entries = list(walk(file, ""))
        saved_by_us = hasattr(file, "jpac_kind")
        saved_gains = [entry for entry in entries if saved_by_us and entry.name == "gain"]
        yield saved_gains or entries


def _read(path: Path, var: Any, entry: Entry, field: str | None) -> RawArray:
    from netCDF4 import default_fillvals

    var.set_auto_maskandscale(False)
    stored, attrs, group = var[...], var.__dict__, var.group()
    fill = default_fillvals.get(stored.dtype.str[1:]) if stored.dtype.itemsize > 1 else None
    values = decode(stored if field is None else stored[field], attrs, fill)
    if group.data_model.startswith("NETCDF4"):
        with open_hdf5(path) as file:
            mark_unwritten(values, file.get(f"{group.path.rstrip('/')}/{var.name}"))
    raw = RawArray(entry.name, values, var.dimensions, entry.unit, stated_title(attrs))
    listed = (text_attribute(attrs, "coordinates") or "").split()
    auxiliaries = [group.variables[name] for name in listed if name in group.variables]
    for axis, dim in enumerate(var.get_dims()):
        coordinate = dim.group().variables.get(dim.name)
        if coordinate is not None and coordinate.dimensions[:1] == (dim.name,):
            raw.labels[axis] = _labels(coordinate)
        for auxiliary in auxiliaries:
            if auxiliary.dimensions[:1] == (dim.name,) and _holds_labels(auxiliary):
                raw.aliases.setdefault(axis, _labels(auxiliary))
    return raw


def _holds_labels(var: Any) -> bool:
    """Return whether an auxiliary coordinate holds names, or whole numbers with no unit."""
    kind = np.dtype(var.dtype).kind
    return kind in "SU" or (kind in "iu" and var.ndim == 1 and stated_unit(var.__dict__) is None)


def _labels(var: Any) -> list[Label]:
    listed = np.asarray(var[...])
    if listed.ndim == 2:  # classic files keep strings as rows of characters
        listed = np.array([b"".join(row) for row in listed])
    return axis_labels(listed)


def _recognises(source: Source) -> bool:
    if not is_hdf5(source):
        return source.start.startswith(b"CDF") and source.start[3:4] in b"\1\2\5"
    with source.unpacked() as path, open_hdf5(path) as file:
        marked = file.visititems(lambda _, item: "_Netcdf4Dimid" in item.attrs or None)
        return "_NCProperties" in file.attrs or bool(marked)


NETCDF = Container("NetCDF", _recognises, _entries)
