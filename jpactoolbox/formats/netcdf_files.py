"""Opening and writing NetCDF and HDF5 files, with workarounds for the libraries' faults."""

import math
import mmap
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..base.errors import FileError
from ..base.files import FilePath, InUseError, reading, replacing

_NETCDF_LOCK = threading.RLock()  # the NetCDF library is not thread-safe


def write_dataset(data: xr.Dataset, path: FilePath) -> None:
    """Write a dataset. Numbers carry a checksum, so that later damage is an error."""
    import netCDF4

    encoding = {
        name: {"_FillValue": None, "fletcher32": values.size > 0}
        for name, values in data.variables.items()
        if values.dtype.kind in "fiub"
    }
    with replacing(path) as draft, _NETCDF_LOCK:
        direct = _library_can_open(draft)
        file = netCDF4.Dataset(draft, "w") if direct else netCDF4.Dataset("new", "w", memory=1)
        try:
            # `to_netcdf` would take a lock on any Dask cluster, and fail if that has stopped.
            data.dump_to_store(xr.backends.NetCDF4DataStore(file, lock=False), encoding=encoding)
        finally:
            contents = file.close()
        if not direct:
            draft.write_bytes(contents)


def whole_dataset(file: Any) -> xr.Dataset:
    """Return all of an open NetCDF file as a dataset in memory.

    `xarray.open_dataset` would ask each variable for its filters, which loads plugins.
    """
    file.set_auto_maskandscale(False)
    file.set_auto_chartostring(False)
    variables = {}
    for name, var in file.variables.items():
        values = np.asarray(var[...])
        values = values.astype(str) if var.dtype is str else values
        variables[name] = xr.Variable(var.dimensions, values, var.__dict__, fastpath=True)
    stored = xr.Dataset(variables, attrs=file.__dict__)
    return xr.decode_cf(stored, decode_times=False, decode_timedelta=False).load().drop_encoding()


@contextmanager
def open_netcdf(path: Path) -> Iterator[Any]:
    """Yield an open `netCDF4.Dataset`, having made sure that the file is whole."""
    import netCDF4

    with reading(path, "a NetCDF file"), _NETCDF_LOCK, ExitStack() as stack:
        stream = stack.enter_context(path.open("rb"))
        classic = stream.read(3) == b"CDF"
        if not classic:
            # Opening a file that this process has open already can crash the library, so it gets
            # only the bytes. h5py says whether they are whole, and that no one is writing them.
            stack.enter_context(open_hdf5(path))
            image = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_COPY)
            stack.callback(_close, image)
            opened = netCDF4.Dataset("contents", memory=image)
        elif _library_can_open(path):
            opened = netCDF4.Dataset(path)
        else:  # the library reads a classic header in blocks, which may run past the end
            opened = netCDF4.Dataset("contents", memory=path.read_bytes() + bytes(8192))
        file = stack.enter_context(opened)
        if classic:
            _check_classic_length(file, path)
        yield file


def _close(image: mmap.mmap) -> None:
    with suppress(BufferError):  # the library keeps a view of a file that it failed to open
        image.close()


def _library_can_open(path: Path) -> bool:
    """Return False for a path with accents on Windows, where the NetCDF library fails on it.

    Such files are read and written through memory.
    """
    return sys.platform != "win32" or str(path.absolute()).isascii()


def _check_classic_length(file: Any, path: Path) -> None:
    """Refuse a truncated classic file, whose missing tail the C library would read as zeros."""
    needed = sum(math.prod(var.shape) * var.dtype.itemsize for var in file.variables.values())
    parsed = file.data_model == "NETCDF3_64BIT_DATA" or _scipy_finds_all(path)
    if path.stat().st_size < needed or not parsed:
        raise FileError(f"{path} is cut short: its header declares {needed:,} bytes of data.")


def _scipy_finds_all(path: Path) -> bool:
    """Return whether SciPy finds every variable of a classic file complete.

    SciPy's error is not passed on: its traceback would keep the file mapped, and so locked on
    Windows.
    """
    from scipy.io import netcdf_file

    with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
        try:
            netcdf_file(stream, mmap=True).close()
        except (ValueError, TypeError, IndexError):
            return False
    return True


@contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    """Yield an open `h5py.File`. A NetCDF-4 file is an HDF5 file too."""
    import h5py

    with reading(path, "an HDF5, NetCDF-4 or MATLAB v7.3 file"):
        try:
            file = h5py.File(path, "r")
        except OSError as error:
            if any(words in str(error) for words in ("unable to lock", "already open")):
                raise InUseError(
                    f"{path} is in use: it is open for writing, here or in another program. Close "
                    "it there, and try again."
                ) from None
            raise
        with file:
            yield file
